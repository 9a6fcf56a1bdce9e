"""The exact adjoint of `roll.integrate`: how the last state depends on the signals at every knot.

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
from outcross_kernels.sea.spline import interpolate, scatter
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


@routine
def _reverse_sea(
    knots: Vectors,
    knot: int,
    weights: Array,
    phase: int,
    ship: Ship,
    arm: Vectors,
    row_bar: Vectors,
    knots_bar: Vectors,
) -> None:
    """Of `load_sea`: empties a row of arm_bar into the knots."""
    a = interpolate(knots, knot, WAVE_COS, weights, phase)
    b = interpolate(knots, knot, WAVE_SIN, weights, phase)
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
    heave_bar = row_bar[WEIGHT] * ship.inverse_inertia
    scatter(row_bar[FORCING], knots_bar, knot, MOMENT, weights, phase)
    scatter(a_bar + amplitude_bar * a, knots_bar, knot, WAVE_COS, weights, phase)
    scatter(b_bar + amplitude_bar * b, knots_bar, knot, WAVE_SIN, weights, phase)
    scatter(heave_bar, knots_bar, knot, HEAVE_ACCELERATION, weights, phase)
    row_bar[FORCING], row_bar[WEIGHT] = splat(0.0), splat(0.0)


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

    `arm` is as `integrate` left it. `arm_bar` is all zeros, before and after.
    """
    h, v_bar = grid.step, splat(0.0)
    for sample in range(len(motion) - 1, 0, -1):
        knot, steps = divmod(sample - 1, grid.stride)
        phase = 2 * steps
        load_sea(knots, knot, weights, phase + 2, ship, arm)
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

        _reverse_sea(knots, knot, weights, phase + 2, ship, arm, arm_bar[END], knots_bar)
        _reverse_sea(knots, knot, weights, phase + 1, ship, arm, arm_bar[MIDDLE], knots_bar)
    start = min(grid.first, 0)  # a literal 0 would compile the routine a second time
    load_sea(knots, start, weights, start, ship, arm)
    _reverse_stage(a1_bar, motion[0, ANGLE], motion[0, RATE], ship, arm, END, arm_bar)
    _reverse_sea(knots, start, weights, start, ship, arm, arm_bar[END], knots_bar)
