"""The exact adjoint of `roll.advance`: how the last state depends on the signals at every knot.

A name that ends in `_bar` is the derivative of the response with respect to what it names.
"""

from outcross_kernels.jit import inline, routine
from outcross_kernels.layout import (
    ARM_TERMS,
    HEAVE_ACCELERATION,
    MOMENT,
    WAVE_COS,
    WAVE_SIN,
    TimeGrid,
)
from outcross_kernels.series.spline import scatter_step
from outcross_kernels.simd.vector import Array, Vector, Vectors, splat, sqrt, where

from .roll import (
    ACCELERATION,
    ANGLE,
    COS,
    END,
    FORCING,
    MEAN,
    MIDDLE,
    RATE,
    SIN,
    SQUARE,
    USUAL_TERMS,
    WEIGHT,
    Ship,
    load_sea,
    roll_acceleration,
)


@inline
def _reverse_stage(
    a_bar: Vector, phi: Vector, rate: Vector, ship: Ship, arm: Vectors, row: int, arm_bar: Vectors
) -> tuple[Vector, Vector]:
    """Of `roll_acceleration`: returns phi_bar and rate_bar, and adds to arm_bar[row]."""
    squared, terms = phi * phi, ARM_TERMS if ship.high_powers else USUAL_TERMS
    even, slope = arm[row, terms - 1], splat(0.0)
    for k in range(terms - 2, -1, -1):
        slope = slope * squared + even
        even = even * squared + arm[row, k]
    restoring_bar = -a_bar * arm[row, WEIGHT]
    arm_bar[row, FORCING] += a_bar
    arm_bar[row, WEIGHT] -= a_bar * even * phi
    power = restoring_bar * phi
    for k in range(ship.wave_terms):
        arm_bar[row, k] += power
        power *= squared
    speed = abs(rate)
    drag = ship.linear + speed * (2.0 * ship.quadratic + 3.0 * speed * ship.cubic)
    return restoring_bar * (even + 2.0 * squared * slope), -a_bar * drag


@inline
def _reverse_squares(
    a: Vector, b: Vector, amplitude: Vector, ship: Ship, arm: Vectors, row_bar: Vectors
) -> tuple[Vector, Vector, Vector]:
    """Of the arm's second order in `load_sea`: a_bar, b_bar and amplitude_bar."""
    mean, cos, sin, cos2, sin2 = splat(0.0), splat(0.0), splat(0.0), splat(0.0), splat(0.0)
    for k in range(ship.square_terms):
        mean += row_bar[k] * arm[SQUARE, k]
        cos += row_bar[k] * arm[SQUARE + 1, k]
        sin += row_bar[k] * arm[SQUARE + 2, k]
        cos2 += row_bar[k] * arm[SQUARE + 3, k]
        sin2 += row_bar[k] * arm[SQUARE + 4, k]
    past = amplitude > ship.highest
    held = where(past, ship.highest / amplitude, 1.0)
    single = amplitude * mean + a * cos + b * sin
    double = (a * a - b * b) * cos2 + 2.0 * a * b * sin2
    return (
        held * (amplitude * cos + 2.0 * (a * cos2 + b * sin2)),
        held * (amplitude * sin + 2.0 * (a * sin2 - b * cos2)),
        held * (amplitude * mean + where(past, -double / amplitude, single)),
    )


@inline
def _reverse_wave(
    a: Vector, b: Vector, ship: Ship, arm: Vectors, row_bar: Vectors
) -> tuple[Vector, Vector]:
    """Of the arm on a wave: returns a_bar and b_bar, and empties the powers in a row of arm_bar."""
    amplitude = sqrt(a * a + b * b + 1e-100)
    a_bar, b_bar, amplitude_bar = splat(0.0), splat(0.0), splat(0.0)
    if ship.square_terms:
        a_bar, b_bar, amplitude_bar = _reverse_squares(a, b, amplitude, ship, arm, row_bar)
    for k in range(ship.wave_terms):
        a_bar += row_bar[k] * arm[COS, k]
        b_bar += row_bar[k] * arm[SIN, k]
        amplitude_bar += row_bar[k] * arm[MEAN, k]
        row_bar[k] = splat(0.0)
    amplitude_bar = amplitude_bar / amplitude
    return a_bar + amplitude_bar * a, b_bar + amplitude_bar * b


@inline
def _reverse_sea(
    waves: tuple[tuple[Vector, Vector], tuple[Vector, Vector]],
    knot: int,
    weights: Array,
    phase: int,
    ship: Ship,
    arm: Vectors,
    arm_bar: Vectors,
    knots_bar: Vectors,
) -> None:
    """Of `load_sea`, which returned the `waves`: empties arm_bar into the knots."""
    (a, b), middle, end = waves, arm_bar[MIDDLE], arm_bar[END]
    a0, b0 = _reverse_wave(a[0], b[0], ship, arm, middle)
    a1, b1 = _reverse_wave(a[1], b[1], ship, arm, end)
    heave = middle[WEIGHT] * ship.inverse_inertia, end[WEIGHT] * ship.inverse_inertia
    scatter_step((a0, a1), knots_bar, knot, WAVE_COS, weights, phase)
    scatter_step((b0, b1), knots_bar, knot, WAVE_SIN, weights, phase)
    scatter_step((middle[FORCING], end[FORCING]), knots_bar, knot, MOMENT, weights, phase)
    scatter_step(heave, knots_bar, knot, HEAVE_ACCELERATION, weights, phase)
    middle[FORCING] = middle[WEIGHT] = end[FORCING] = end[WEIGHT] = splat(0.0)


@routine
def reverse_steps(
    knots: Vectors,
    weights: Array,
    grid: TimeGrid,
    ship: Ship,
    arm: Vectors,
    motion: Vectors,
    phi_bar: Vector,
    a1_bar: Vector,
    arm_bar: Vectors,
    knots_bar: Vectors,
) -> None:
    """Add to knots_bar, from the derivatives by the last angle and acceleration in `motion`.

    `arm` is as `advance` left it. `arm_bar` is all zeros, before and after.
    """
    h, v_bar = grid.step, splat(0.0)
    knot, steps = divmod(len(motion) - 1, grid.stride)
    for sample in range(len(motion) - 1, 0, -1):
        if not steps:
            knot, steps = knot - 1, grid.stride
        waves = load_sea(knots, knot, weights, 2 * steps, ship, arm)
        phi, v, a1 = (
            motion[sample - 1, ANGLE],
            motion[sample - 1, RATE],
            motion[sample - 1, ACCELERATION],
        )
        phi2, v2 = phi + 0.5 * h * v, v + 0.5 * h * a1
        phi3, v3 = phi + 0.5 * h * v2, v + 0.5 * h * roll_acceleration(phi2, v2, ship, arm, MIDDLE)
        phi4, v4 = phi + h * v3, v + h * roll_acceleration(phi3, v3, ship, arm, MIDDLE)

        p, q = _reverse_stage(
            a1_bar, motion[sample, ANGLE], motion[sample, RATE], ship, arm, END, arm_bar
        )
        phi_bar, v_bar = phi_bar + p, v_bar + q
        shared = h * h / 6 * phi_bar + h / 6 * v_bar
        p4, q4 = _reverse_stage(h / 6 * v_bar, phi4, v4, ship, arm, END, arm_bar)
        p3, q3 = _reverse_stage(
            shared + h / 6 * v_bar + h * q4, phi3, v3, ship, arm, MIDDLE, arm_bar
        )
        q3 += h * p4
        p2, q2 = _reverse_stage(
            shared + h / 6 * v_bar + 0.5 * h * q3, phi2, v2, ship, arm, MIDDLE, arm_bar
        )
        q2 += 0.5 * h * p3
        a1_bar = shared + 0.5 * h * q2
        v_bar += h * phi_bar + q4 + q3 + q2 + 0.5 * h * p2
        phi_bar += p4 + p3 + p2

        _reverse_sea(waves, knot, weights, 2 * steps, ship, arm, arm_bar, knots_bar)
        steps -= 1
    waves = load_sea(knots, knot, weights, steps, ship, arm)
    _reverse_stage(a1_bar, motion[0, ANGLE], motion[0, RATE], ship, arm, END, arm_bar)
    _reverse_sea(waves, knot, weights, steps, ship, arm, arm_bar, knots_bar)
