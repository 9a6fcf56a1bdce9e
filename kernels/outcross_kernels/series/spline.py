"""Band-limited signals between the knots of a coarse grid.

The sum over the components is taken at the knots only, and smoothed by a B-spline of order 8.
Smoothing scales a component that advances θ a knot by sinc⁸(θ/2); `gain` undoes that beforehand.
What remains is an alias of relative size (θ / (2π - θ))⁸: 2·10⁻⁷ at θ = 0.8.
"""

import functools
import math

import numpy as np

from outcross_kernels.jit import inline
from outcross_kernels.simd.elementary import sinc
from outcross_kernels.simd.vector import Array, Vector, Vectors, where

TAPS = 8
LEAD = TAPS // 2 - 1  # knots before t = 0


@functools.cache
def spline_weights(stride: int) -> Array:
    """weights[p, tap] at p half steps after a knot, for p from 0 to 2 · stride."""
    x = np.arange(2 * stride + 1)[:, None] / (2 * stride) + LEAD - np.arange(TAPS)
    reach = TAPS / 2 - np.abs(x)
    powers = [
        (-1) ** j * math.comb(TAPS, j) * np.maximum(reach - j, 0.0) ** (TAPS - 1)
        for j in range(TAPS // 2)
    ]
    return np.asarray(np.sum(powers, axis=0) / math.factorial(TAPS - 1))


@functools.cache
def single_weights(stride: int) -> Array:
    return spline_weights(stride).astype(np.float32)


@inline
def gain(half: Vector, sine: Vector) -> Vector:
    """1 / sinc⁸(θ/2) from θ/2 and its sine, held at its Nyquist value beyond θ = π to stay finite."""
    factor = where(abs(half) < 0.5 * math.pi, 1.0 / sinc(half, sine), 0.5 * math.pi)
    factor *= factor
    factor *= factor
    return factor * factor


@inline
def interpolate(knots: Vectors, knot: int, signal: int, weights: Array, phase: int) -> Vector:
    """The signal at `phase` half steps after the knot at time knot · stride · step."""
    total = weights[phase, 0] * knots[knot, signal]
    for tap in range(1, TAPS):
        total += weights[phase, tap] * knots[knot + tap, signal]
    return total


@inline
def interpolate_step(
    knots: Vectors, knot: int, signals: tuple[int, int], weights: Array, phase: int
) -> tuple[tuple[Vector, Vector], tuple[Vector, Vector]]:
    """Two signals, each half a step before `phase` and at it, from one load of their knots."""
    before, at = weights[max(phase - 1, 0)], weights[phase]
    x, y = knots[knot, signals[0]], knots[knot, signals[1]]
    x0, x1, y0, y1 = before[0] * x, at[0] * x, before[0] * y, at[0] * y
    for tap in range(1, TAPS):
        x, y = knots[knot + tap, signals[0]], knots[knot + tap, signals[1]]
        x0, x1 = x0 + before[tap] * x, x1 + at[tap] * x
        y0, y1 = y0 + before[tap] * y, y1 + at[tap] * y
    return (x0, x1), (y0, y1)


@inline
def scatter(
    value: Vector, knots: Vectors, knot: int, signal: int, weights: Array, phase: int
) -> None:
    """The transpose of `interpolate`: adds `value` to the knots, each by its weight."""
    for tap in range(TAPS):
        knots[knot + tap, signal] += weights[phase, tap] * value


@inline
def scatter_step(
    values: tuple[Vector, Vector],
    knots: Vectors,
    knot: int,
    signal: int,
    weights: Array,
    phase: int,
) -> None:
    """The transpose of `interpolate_step`, for one signal."""
    before, at = weights[max(phase - 1, 0)], weights[phase]
    for tap in range(TAPS):
        own = knots[knot + tap, signal]
        knots[knot + tap, signal] = own + before[tap] * values[0] + at[tap] * values[1]
