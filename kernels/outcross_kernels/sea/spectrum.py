"""Amplitudes of the wave components."""

import math

from outcross_kernels.jit import inline, routine, routine_on_demand
from outcross_kernels.simd.arrays import vectors
from outcross_kernels.simd.elementary import exp, log
from outcross_kernels.simd.vector import Array, Vector, floor, gather, maximum, minimum, sqrt

#: A shape is tabulated at this many values of ω Tz / 2π, in equal ratios over this range.
SHAPE_POINTS, SHAPE_RANGE = 8192, (0.02, 50.0)
_PER_LOG = (SHAPE_POINTS - 1) / math.log(SHAPE_RANGE[1] / SHAPE_RANGE[0])


@routine
def pierson_moskowitz(omega: Array, spacing: Array, hs: Array, tz: Array, out: Array) -> None:
    """σ = √(S(ω) Δω) into out[component, run]; Nielsen et al. (2009), (4.3) to (4.6)."""
    height, period, sigma = vectors(hs), vectors(tz), vectors(out)
    for block in range(len(height)):
        omega_z = math.tau / period[block]
        squared = omega_z * omega_z
        for n in range(len(omega)):
            inverse = 1.0 / omega[n]
            ratio = squared * (inverse * inverse)
            scale = math.sqrt(spacing[n] * inverse / (4 * math.pi))
            sigma[n, block] = scale * height[block] * ratio * exp(ratio * ratio * (-1 / math.tau))


@inline
def _share_above(shape: Array, place: Vector) -> Vector:
    place = maximum(minimum(place, SHAPE_POINTS - 1.000001), 0.0)
    low, high = gather(shape, place, 0), gather(shape, place, 1)
    return low + (place - floor(place)) * (high - low)


@routine_on_demand
def shaped_spectrum(
    shape: Array, omega: Array, spacing: Array, hs: Array, tz: Array, out: Array
) -> None:
    """The same from the share of the energy above each frequency.

    Each component gets all the energy of its band, so that no narrow peak falls between two.
    """
    height, period, sigma = vectors(hs), vectors(tz), vectors(out)
    for n in range(len(omega)):
        low = _PER_LOG * math.log(max(omega[n] - 0.5 * spacing[n], 1e-9))
        high = _PER_LOG * math.log(omega[n] + 0.5 * spacing[n])
        for block in range(len(height)):
            shift = _PER_LOG * log(period[block] * (1 / (math.tau * SHAPE_RANGE[0])))
            share = _share_above(shape, shift + low) - _share_above(shape, shift + high)
            sigma[n, block] = 0.25 * height[block] * sqrt(maximum(share, 0.0))
