"""Rates of the examples from an independent plain implementation (RK4, 0.1 s step, samples only)."""

# Per second, and the relative standard error.
MONTE_CARLO = {
    "nielsen_a": (5.39e-4, 0.009),
    "nielsen_b": (3.04e-4, 0.012),
    "nielsen_c": (4.82e-4, 0.013),
    "nielsen_d": (1.50e-4, 0.014),
    "nielsen_e": (4.04e-3, 0.007),
    "nielsen_a_fixed": (7.67e-5, 0.017),
    "parametric_roll": (5.89e-4, 0.015),
    "quartering_roll": (2.55e-4, 0.018),
}

# The storm's stationary rates, from another such implementation (0.2 s step, 1,500 s of warm-up):
# the changes to the case, the limit, its rate and that rate's relative standard error.
STORM = {
    "roll at 10°, long crests": ({"level_deg": 10, "spreading": None}, "roll", 8.84e-4, 0.021),
    "roll at 10°": ({"level_deg": 10}, "roll", 4.03e-4, 0.022),
    "roll at 25°": ({}, "roll", 4.36e-6, 0.046),
    "bow": ({}, "bow", 3.386e-3, 0.01),  # the error allows for peaks between its samples
}


def agree(estimate, rate, cov=0.0, errors=3):
    """Whether the two lie within so many standard errors of their difference."""
    spread = ((estimate.rate * estimate.cov) ** 2 + (rate * cov) ** 2) ** 0.5
    return abs(estimate.rate - rate) <= errors * spread < float("inf")
