"""The flux of a standard normal pair out through half a parabola, (p + t, q − k t²) for t ≥ 0.

With r the distance from the origin, the outward velocity is normal with the mean ±D(t), D = d(r²/2)/dt,
and the deviation s(t). Its positive part has the mean (±D)⁺ + s ψ(|D|/s), where ψ(z) = φ(z) − z Q(z).
The first term integrates in closed form. The second is smooth between the zeros of D and D′, and takes
Gauss's rule on the part of each piece where it is not negligible.
"""

import math

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial, legendre

from outcross_kernels.jit import inline, kernel
from outcross_kernels.simd.arrays import registers
from outcross_kernels.simd.elementary import exp, horner
from outcross_kernels.simd.vector import Array, lane_sum, minimum, splat_register

_DEPTH = 44.0  # r² is followed this far above its least
_FAR = 6.5  # and |D|/s up to here
_BEND = 0.25

_Curve = tuple[float, float, float, float, float]  # p, q, k, and s = s₀ + s₁t


def _psi_over_density(u: Array) -> Array:
    z = (1 / u - 1) / _BEND
    tail = np.array([math.erfc(each / math.sqrt(2)) for each in z])
    return np.asarray(1 - z * math.sqrt(math.pi / 2) * tail * np.exp(z * z / 2))


_FIT = Chebyshev.interpolate(_psi_over_density, 12, [1 / (1 + 12 * _BEND), 1])
_PSI = tuple(_FIT.convert(kind=Polynomial).coef[::-1].tolist())  # in u = 1 / (1 + z/4)
_NODES, _WEIGHTS = (np.ascontiguousarray(each) for each in legendre.leggauss(32))


@inline
def _squared(curve: _Curve, t: float) -> float:
    return (curve[0] + t) * (curve[0] + t) + (curve[1] - curve[2] * t * t) * (
        curve[1] - curve[2] * t * t
    )


@inline
def _drift(curve: _Curve, t: float) -> float:
    return curve[0] + t - 2.0 * curve[2] * t * (curve[1] - curve[2] * t * t)


@inline
def _root(curve: _Curve, t: float) -> float:
    """A zero of D, which is convex, so that Newton's steps from above it never overshoot."""
    for _ in range(100):
        slope = 1.0 + curve[2] * (6.0 * curve[2] * t * t - 2.0 * curve[1])
        step = _drift(curve, t) / slope
        t -= step
        if abs(step) <= 1e-13 * t:
            break
    return t


@inline
def _turns(curve: _Curve) -> tuple[float, float, float]:
    """A farthest point, the zero of D′, and a nearest point; each is the one before if it is missing."""
    p, q, k = curve[0], curve[1], curve[2]
    excess = 2.0 * k * q - 1.0
    flat = math.sqrt(excess / 6.0) / abs(k) if excess > 0 else 0.0
    if _drift(curve, flat) >= 0:
        return 0.0, flat, flat
    above = 2.0 * flat + np.cbrt(max(-p, 0.0) / (2.0 * k * k + 1e-300))
    above = min(above, p / excess) if excess < 0 else above
    return _root(curve, 0.0) if p > 0 else 0.0, flat, _root(curve, above)


@inline
def _measure(curve: _Curve, t: float, by_distance: bool) -> float:
    t = max(t, 1e-100)
    return _squared(curve, t) if by_distance else abs(_drift(curve, t)) / (curve[3] + curve[4] * t)


@inline
def _trimmed(
    curve: _Curve, a: float, b: float, most: float, by_distance: bool
) -> tuple[float, float]:
    """The part of [a, b] in which a monotonic measure is below `most`, and a little more."""
    inner, outer = (
        (a, b) if _measure(curve, a, by_distance) < _measure(curve, b, by_distance) else (b, a)
    )
    if _measure(curve, inner, by_distance) >= most:
        return a, a
    within = inner
    for _ in range(200):
        middle = 0.5 * (within + outer)
        if _measure(curve, middle, by_distance) >= most:
            outer = middle
        else:
            within = middle
        if abs(outer - within) <= 0.26 * abs(outer - inner):
            break
    return min(inner, outer), max(inner, outer)


@inline
def _noisy_part(curve: _Curve, a: float, b: float, least: float) -> float:
    p, q, k, s0, s1 = curve
    nodes, weights, total = registers(_NODES), registers(_WEIGHTS), splat_register(0.0)
    for i in range(len(nodes)):
        t = 0.5 * (a + b) + 0.5 * (b - a) * nodes[i]
        x, y, s = p + t, q - k * t * t, s0 + s1 * t
        z = minimum(abs(x - 2.0 * k * t * y) / s, 12.0)
        density = exp(0.5 * minimum(least - x * x - y * y - z * z, 0.0))
        total += weights[i] * s * density * horner(_PSI, 1.0 / (1.0 + _BEND * z))
    return float(lane_sum(total)) * (b - a) / (2 * math.sqrt(math.tau))


@kernel
def parabola_flux(curves: Array, sign: float, out: Array) -> None:
    """For curves[p/q/k/s₀/s₁, case], out[0] is log(2π × flux), and out[1] the nearest point's t."""
    for i in range(curves.shape[1]):
        curve = (curves[0, i], curves[1, i], curves[2, i], curves[3, i], curves[4, i])
        far, flat, near = _turns(curve)
        least = min(_squared(curve, 0.0), _squared(curve, near))
        ends, total = (0.0, far, flat, near, near + abs(curve[0]) + math.sqrt(least + _DEPTH)), 0.0
        for piece in range(4):
            a, b = ends[piece], ends[piece + 1]
            if b <= a:
                continue
            first, last = _squared(curve, a), _squared(curve, b) if piece < 3 else np.inf
            total += max(
                sign * (math.exp(0.5 * (least - first)) - math.exp(0.5 * (least - last))), 0.0
            )
            if curve[3] + curve[4] > 0:
                a, b = _trimmed(curve, a, b, least + _DEPTH, True)
                a, b = _trimmed(curve, a, b, _FAR, False)
                total += _noisy_part(curve, a, b, least) if b > a else 0.0
        out[0, i], out[1, i] = np.log(total) - 0.5 * least, near
