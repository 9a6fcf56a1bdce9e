"""exp, log, sine and cosine on vectors, to a few units in the last place.

LLVM would call the C library once a lane for these.
"""

import math

import numpy as np

from outcross_kernels.jit import inline

from .vector import Vector, minimum, reinterpret, where

# Adding this rounds a double to a whole number, and leaves that number in the lowest bits.
_ROUNDER = 1.5 * 2.0**52
_LN2_HIGH, _LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10
_ONE_BITS, _ROOT_HALF_BITS, _TWO_52_BITS = 0x3FF0 << 48, 0x3FE6A09E667F3BCD, 0x4330 << 48
_MANTISSA = 2**52 - 1

# Taylor series, highest power first.
_EXP = tuple(1 / math.factorial(n) for n in range(12, -1, -1))
ATANH = tuple(2 / n for n in range(19, 0, -2))
SINE = tuple((-1) ** n / math.factorial(2 * n + 1) for n in range(7, -1, -1))
COSINE = tuple((-1) ** n / math.factorial(2 * n) for n in range(8, -1, -1))
_NODES = 0.5 * np.cos(np.pi / 12 * np.arange(1, 12, 2))  # Chebyshev's
EXP2 = tuple(map(float, np.linalg.solve(np.vander(_NODES), 2**_NODES)))  # for singles


@inline
def horner(coefficients: tuple[float, ...], x: Vector) -> Vector:
    """A polynomial, with its highest power first."""
    total = coefficients[0] * x + coefficients[1]
    for power in range(2, len(coefficients)):
        total = total * x + coefficients[power]
    return total


@inline
def exp(x: Vector) -> Vector:
    """e^x. Zero below x = -200, so that no product of results is a slow subnormal number."""
    x = minimum(709.0, x)
    rounded = x * (1 / math.log(2)) + _ROUNDER
    doublings = rounded - _ROUNDER
    rest = x - doublings * _LN2_HIGH - doublings * _LN2_LOW
    scale = reinterpret((reinterpret(rounded) << 52) + _ONE_BITS)
    return where(x < -200.0, 0.0, horner(_EXP, rest) * scale)


@inline
def log(x: Vector) -> Vector:
    """The natural logarithm of a positive, normal number."""
    bits = reinterpret(x) + (_ONE_BITS - _ROOT_HALF_BITS)
    exponent = reinterpret((bits >> 52) | _TWO_52_BITS) - (2.0**52 + 1023)
    mantissa = reinterpret((bits & _MANTISSA) + _ROOT_HALF_BITS)
    s = (mantissa - 1.0) / (mantissa + 1.0)
    return exponent * math.log(2) + s * horner(ATANH, s * s)


@inline
def sincos_turns(turns: Vector) -> tuple[Vector, Vector]:
    """Sine and cosine of 2π · turns; exactly 0 and ±1 at the quarter turns."""
    rounded = 4.0 * turns + _ROUNDER
    x = (turns - 0.25 * (rounded - _ROUNDER)) * math.tau
    sine, cosine = x * horner(SINE, x * x), horner(COSINE, x * x)
    quadrant = reinterpret(rounded)
    even = (quadrant & 1) == 0
    return (
        reinterpret(reinterpret(where(even, sine, cosine)) ^ ((quadrant & 2) << 62)),
        reinterpret(reinterpret(where(even, cosine, sine)) ^ (((quadrant + 1) & 2) << 62)),
    )


@inline
def sincos(x: Vector) -> tuple[Vector, Vector]:
    """Sine and cosine of an angle in radians."""
    return sincos_turns(x * (1 / math.tau))


@inline
def roll_sine(x: Vector) -> Vector:
    """The sine of an angle up to 90°, within 10⁻¹¹."""
    return x * horner(SINE, x * x)


@inline
def sinc(x: Vector, sine: Vector) -> Vector:
    """sin x / x, from a sine that the caller has already."""
    return where(abs(x) < 0.01, 1.0 - x * x * (1 / 6 - x * x * (1 / 120)), sine / x)
