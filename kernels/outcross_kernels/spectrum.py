"""Amplitudes of the wave components."""

import math

from .elementary import exp
from .jit import kernel
from .vector import Array, vectors


@kernel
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
