"""A vertical motion that is linear in the waves, with the roll linearised."""

import math

from .elementary import sincos
from .jit import inline, kernel
from .layout import (
    CUBIC_DAMPING,
    ELEVATION,
    GM,
    GRAVITY,
    GYRADIUS,
    HEAVE_ACCELERATION,
    LINEAR_DAMPING,
    MOMENT,
    PITCH_ACCELERATION,
    QUADRATIC_DAMPING,
)
from .vector import Array, Vector, Vectors, maximum, splat, sqrt, vectors

LEAST_DAMPING = 0.005
_ITERATIONS = 6


@inline
def _roll(
    transfer: Vectors, n: int, block: int, omega: Vector, natural: Vector, damping: Vector
) -> tuple[Vector, Vector]:
    x, y = natural * natural - omega * omega, 2.0 * damping * natural * omega
    real, imaginary = transfer[n, MOMENT, 0, block], transfer[n, MOMENT, 1, block]
    scale = 1.0 / (x * x + y * y)
    return (real * x + imaginary * y) * scale, (imaginary * x - real * y) * scale


@inline
def _damping(
    ship: Vectors, omega: Vectors, transfer: Vectors, block: int, natural: Vector
) -> Vector:
    """The share of critical damping that takes as much energy from the Gaussian roll it leaves."""
    linear = maximum(ship[LINEAR_DAMPING, block], LEAST_DAMPING)
    damping = linear + 0.02
    for _ in range(_ITERATIONS):
        variance = splat(0.0)  # of the roll rate over the natural frequency
        for n in range(len(omega)):
            x, y = _roll(transfer, n, block, omega[n, block], natural, damping)
            variance += (x * x + y * y) * omega[n, block] * omega[n, block]
        variance = variance / (natural * natural)
        nonlinear = math.sqrt(2 / math.pi) * ship[QUADRATIC_DAMPING, block] * sqrt(variance)
        damping = sqrt(damping * (linear + nonlinear + 1.5 * ship[CUBIC_DAMPING, block] * variance))
    return damping


@kernel
def vertical_response(
    encounter: Array,
    transfer: Array,
    coefficients: Array,
    wavenumbers: Array,
    offsets: Array,
    heading: Array,
    point: tuple[float, float],
    acceleration: bool,
    relative: bool,
    out: Array,
) -> None:
    """out[component, re/im, run]: the motion of the `point` (x, y), or its `acceleration`, or else
    the height of the undisturbed wave there `relative` to it. Other arrays are as in `runs`."""
    omega, h, ship = vectors(encounter), vectors(transfer), vectors(coefficients)
    x, y = point
    for block in range(omega.shape[1]):
        natural = sqrt(GRAVITY * ship[GM, block]) / ship[GYRADIUS, block]
        damping = _damping(ship, omega, h, block, natural) if y else splat(1.0)
        for n in range(len(omega)):
            squared = omega[n, block] * omega[n, block]
            roll = _roll(h, n, block, omega[n, block], natural, damping)
            wave = (splat(0.0), splat(0.0))
            if relative:
                across, along = sincos(vectors(heading)[block] + offsets[n])
                sine, cosine = sincos(wavenumbers[n] * (x * along + y * across))
                wave = (h[n, ELEVATION, 0, block] * cosine, -h[n, ELEVATION, 0, block] * sine)
            for part in range(2):
                heaving = (
                    h[n, HEAVE_ACCELERATION, part, block]
                    - x * h[n, PITCH_ACCELERATION, part, block]
                )
                motion = y * roll[part] - heaving / (squared + 1e-300)
                value = (
                    wave[part] - motion
                    if relative
                    else -squared * motion
                    if acceleration
                    else motion
                )
                vectors(out)[n, part, block] = value
