"""The roll equation, Nielsen et al. (2009), (5.1), stepped by the classical Runge-Kutta method."""

import math
from typing import NamedTuple

import numpy as np

from outcross_kernels.jit import inline, shared_routine
from outcross_kernels.layout import (
    ARM_TERMS,
    CUBIC_DAMPING,
    GM,
    GRAVITY,
    GYRADIUS,
    HEAVE_ACCELERATION,
    HIGHEST_WAVE,
    LINEAR_DAMPING,
    MOMENT,
    QUADRATIC_DAMPING,
    SQUARE_ARM,
    STILL_ARM,
    WAVE_ARM,
    WAVE_COS,
    WAVE_SIN,
    TimeGrid,
)
from outcross_kernels.series.spline import interpolate_step
from outcross_kernels.simd.precision import element_of, read
from outcross_kernels.simd.vector import (
    Array,
    Vector,
    Vectors,
    any_lane,
    maximum,
    minimum,
    splat_like,
    sqrt,
    where,
)

# The righting arm is one odd polynomial with sin φ folded in. Up to φ⁹, and fitted at Chebyshev
# points, that is within 10⁻⁷ as far as 90°; the last two powers are evaluated only if a ship has them.
USUAL_TERMS = 5
_FEW_TERMS = 2  # powers that the waves change in an arm that is given by hand
_NODES = np.pi / 2 * np.cos(np.pi / 16 * np.arange(1, 8, 2))
_FITTED = np.linalg.solve(_NODES[:, None] ** np.arange(3, 10, 2), np.sin(_NODES) - _NODES)
SINE_SERIES = (1.0, *map(float, _FITTED), 0.0, 0.0)

# Columns of motion[sample]
ANGLE, RATE, ACCELERATION = range(3)

# Rows of an arm table, whose columns are the powers φ, φ³, ... MIDDLE and END hold the sea there in
# a step, with its moment and its (g + z̈) / r² in two more columns. Five rows begin at SQUARE.
STILL, MEAN, COS, SIN, MIDDLE, END, SQUARE = range(7)
FORCING, WEIGHT = ARM_TERMS, ARM_TERMS + 1
ARM_ROWS, ARM_COLUMNS = SQUARE + 5, ARM_TERMS + 2


class Ship(NamedTuple):
    """The coefficients of the equation, each divided by the roll inertia."""

    linear: Vector
    quadratic: Vector
    cubic: Vector
    inverse_inertia: Vector  # 1 / r²
    wave_terms: int  # powers of φ that the waves change
    high_powers: bool  # whether any beyond USUAL_TERMS are there
    square_terms: int  # the same as wave_terms, or 0 if the arm is linear in the wave
    highest: Vector  # the amplitude past which the arm grows in proportion


@shared_routine
def load_ship(coefficients: Array, block: int, arm: Vectors) -> Ship:
    """The ship of one block of runs; its righting arm goes into the table `arm`."""
    like, c = element_of(arm), coefficients
    square_terms = max(len(c) - SQUARE_ARM, 0) // 5
    wave_terms = square_terms or (len(c) - WAVE_ARM) // 3
    gm, gyradius = read(like, c, (GM,), block), read(like, c, (GYRADIUS,), block)
    for k in range(ARM_TERMS):
        still = SINE_SERIES[k] * gm
        if k > 0:
            still += read(like, c, (STILL_ARM + k - 1,), block)
        arm[STILL, k] = arm[MIDDLE, k] = arm[END, k] = still
    for k in range(wave_terms, _FEW_TERMS):
        arm[MEAN, k] = arm[COS, k] = arm[SIN, k] = like
    for k in range(wave_terms):
        for row in range(3):
            # The equivalent wave enters as h = 2 √(a² + b²), 2a and 2b.
            arm[MEAN + row, k] = 2.0 * read(like, c, (WAVE_ARM + 3 * k + row,), block)
    for k in range(square_terms):
        for row in range(5):
            arm[SQUARE + row, k] = 4.0 * read(like, c, (SQUARE_ARM + 5 * k + row,), block)
    highest = abs(arm[STILL, ARM_TERMS - 2]) + abs(arm[STILL, ARM_TERMS - 1])
    inverse_inertia = 1.0 / (gyradius * gyradius)
    natural = sqrt(GRAVITY * gm * inverse_inertia)
    return Ship(
        2.0 * natural * read(like, c, (LINEAR_DAMPING,), block),
        read(like, c, (QUADRATIC_DAMPING,), block),
        read(like, c, (CUBIC_DAMPING,), block) / natural,
        inverse_inertia,
        wave_terms,
        wave_terms > USUAL_TERMS or any_lane(highest > 0.0),
        square_terms,
        0.5 * read(like, c, (HIGHEST_WAVE if square_terms else GM,), block),
    )


@inline
def _arm_per_radian(ship: Ship, arm: Vectors, row: int, phi: Vector) -> Vector:
    squared, total = phi * phi, arm[row, USUAL_TERMS - 1]
    if ship.high_powers:
        total += squared * (arm[row, ARM_TERMS - 2] + squared * arm[row, ARM_TERMS - 1])
    for k in range(1, USUAL_TERMS):
        total = total * squared + arm[row, USUAL_TERMS - 1 - k]
    return total


@shared_routine
def safe_angle(ship: Ship, arm: Vectors, largest: Vector) -> Vector:
    """The first zero of the still-water arm, or 90°; or any less, if `largest` stays under that."""
    width = 0.5 * math.pi / 45
    low = splat_like(largest, 0.0)
    positive = low == 0.0
    for i in range(1, 46):
        positive &= _arm_per_radian(ship, arm, STILL, splat_like(low, i * width)) > 0.0
        low = where(positive, i * width, low)
        if not any_lane(~(largest <= low)):
            return low
    for _ in range(24):
        width *= 0.5
        low = where(
            ~positive & (_arm_per_radian(ship, arm, STILL, low + width) > 0.0), low + width, low
        )
    return low


@inline
def upright_samples(motion: Vectors, largest: Vector, safe: Vector) -> Vector:
    """Those before each run passes the safe angle."""
    if not any_lane(~(largest <= safe)):
        return splat_like(safe, len(motion))
    lifetime = splat_like(safe, 0.0)
    upright = lifetime == 0.0
    for sample in range(len(motion)):
        upright &= abs(motion[sample, ANGLE]) <= safe
        lifetime = where(upright, lifetime + 1.0, lifetime)
    return lifetime


@inline
def load_sea(
    knots: Vectors, knot: int, weights: Array, phase: int, ship: Ship, arm: Vectors
) -> tuple[tuple[Vector, Vector], tuple[Vector, Vector]]:
    """Put the sea at the middle and the end of a step into the arm table; return its a and b there.

    The step ends `phase` half steps after the knot. Two signals at a time fill the registers.
    """
    moment, heave = interpolate_step(knots, knot, (MOMENT, HEAVE_ACCELERATION), weights, phase)
    arm[MIDDLE, FORCING], arm[END, FORCING] = moment
    arm[MIDDLE, WEIGHT] = (GRAVITY + heave[0]) * ship.inverse_inertia
    arm[END, WEIGHT] = (GRAVITY + heave[1]) * ship.inverse_inertia
    a, b = interpolate_step(knots, knot, (WAVE_COS, WAVE_SIN), weights, phase)
    _load_wave(a[0], b[0], ship, arm, MIDDLE)
    _load_wave(a[1], b[1], ship, arm, END)
    return a, b


@inline
def _load_wave(a: Vector, b: Vector, ship: Ship, arm: Vectors, row: int) -> None:
    amplitude = sqrt(a * a + b * b)
    for k in range(ship.wave_terms):
        arm[row, k] = arm[STILL, k] + a * arm[COS, k] + b * arm[SIN, k] + amplitude * arm[MEAN, k]
    if ship.square_terms:
        held = minimum(ship.highest / amplitude, 1.0)
        reach = held * amplitude
        cos2, sin2 = held * (a * a - b * b), held * 2.0 * a * b
        for k in range(ship.square_terms):
            single = amplitude * arm[SQUARE, k] + a * arm[SQUARE + 1, k] + b * arm[SQUARE + 2, k]
            arm[row, k] += reach * single + cos2 * arm[SQUARE + 3, k] + sin2 * arm[SQUARE + 4, k]


@inline
def roll_acceleration(phi: Vector, rate: Vector, ship: Ship, arm: Vectors, row: int) -> Vector:
    speed = abs(rate)
    damping = ship.linear + speed * (ship.quadratic + speed * ship.cubic)
    driving = arm[row, FORCING] - damping * rate
    return driving - (arm[row, WEIGHT] * phi) * _arm_per_radian(ship, arm, row, phi)


@inline
def _step_on(
    knots: Vectors,
    weights: Array,
    grid: TimeGrid,
    ship: Ship,
    arm: Vectors,
    start: tuple[Vector, Vector],
    motion: Vectors,
) -> Vector:
    (phi, v), h = start, grid.step
    load_sea(knots, 0, weights, 0, ship, arm)
    a1 = roll_acceleration(phi, v, ship, arm, END)
    largest = abs(phi)
    motion[0, ANGLE], motion[0, RATE], motion[0, ACCELERATION] = phi, v, a1
    knot, phase = 0, 0
    for sample in range(1, len(motion)):
        load_sea(knots, knot, weights, phase + 2, ship, arm)
        v2 = v + 0.5 * h * a1
        a2 = roll_acceleration(phi + 0.5 * h * v, v2, ship, arm, MIDDLE)
        v3 = v + 0.5 * h * a2
        a3 = roll_acceleration(phi + 0.5 * h * v2, v3, ship, arm, MIDDLE)
        a4 = roll_acceleration(phi + h * v3, v + h * a3, ship, arm, END)
        phi = phi + h * v + h * h / 6 * (a1 + a2 + a3)
        v = v + h / 6 * (a1 + 2.0 * (a2 + a3)) + h / 6 * a4
        a1 = roll_acceleration(phi, v, ship, arm, END)

        motion[sample, ANGLE], motion[sample, RATE], motion[sample, ACCELERATION] = phi, v, a1
        largest = maximum(largest, abs(phi))  # NaN, once there, stays in phi and so in this
        phase += 2
        if phase == 2 * grid.stride:
            knot, phase = knot + 1, 0
    return largest


@shared_routine
def advance(
    knots: Vectors,
    weights: Array,
    grid: TimeGrid,
    ship: Ship,
    arm: Vectors,
    phi: Vector,
    v: Vector,
    motion: Vectors,
) -> Vector:
    """Fill motion[sample] from this angle and rate; return the largest |φ|.

    A capsized run is stepped on, perhaps into NaN; callers read its upright samples only.
    """
    if ship.high_powers or ship.square_terms or ship.wave_terms > _FEW_TERMS:
        return _step_on(knots, weights, grid, ship, arm, (phi, v), motion)
    # With constants in their place, the loop has no branch, and is a tenth quicker.
    plain = Ship(
        ship.linear,
        ship.quadratic,
        ship.cubic,
        ship.inverse_inertia,
        _FEW_TERMS,
        False,
        0,
        ship.highest,
    )
    return _step_on(knots, weights, grid, plain, arm, (phi, v), motion)


@inline
def lifetimes(ship: Ship, arm: Vectors, motion: Vectors, largest: Vector) -> Vector:
    """The upright samples of a whole `motion`."""
    return upright_samples(motion, largest, safe_angle(ship, arm, largest))
