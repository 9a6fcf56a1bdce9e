"""What a regular wave does to the strips, summed along the ship: Salvesen, Tuck & Faltinsen (1970).

The wave is e^(i(ωt - kx cos χ - ky sin χ)), and the water's density is 1. Each strip feels the
undisturbed pressure, and holds the momentum -∫ φ v·n of the wave's velocity v, where φ is the
potential of its own motion at the encounter frequency. Both vary linearly between stations.
"""

import math

from outcross_kernels.jit import inline, kernel, routine
from outcross_kernels.layout import GRAVITY
from outcross_kernels.simd.arrays import new_table, vectors
from outcross_kernels.simd.elementary import exp, sincos
from outcross_kernels.simd.vector import Array, Vector, Vectors, lane_sum, splat, where

from .radiation import HEAVE, ROLL, SWAY, Y, Z

#: Of a strip: its x, how far the one aft and the one ahead lie from it, and 1 if it is a transom.
X, AFT, AHEAD, IS_TRANSOM = range(4)
#: Of a quantity along the ship: its integral, that of x times it, and its value at the transom.
TOTAL, MOMENT, END = range(3)


@routine
def _weights(stations: Vectors, s: int, along: float, out: Vectors) -> None:
    """out[sum, re/im] for a factor e^(-i along x), exact however short the wave (Filon's rule)."""
    x = stations[X, s]
    total_re = total_im = lever_re = lever_im = splat(0.0)
    for side in range(AFT, AHEAD + 1):
        # ∫ (1 - τ) e^(-itτ) and ∫ τ (1 - τ) e^(-itτ), from 0 to 1
        step = stations[side, s]
        t = along * step
        (sine, cosine), square, small = sincos(t), t * t, abs(t) < 0.02
        inverse = 1.0 / t
        even = where(small, 0.5 - square * (1 / 24), (1.0 - cosine) * inverse * inverse)
        odd = where(small, t * (1 / 6 - square * (1 / 120)), (t - sine) * inverse * inverse)
        bell = where(small, 1 / 6 - square * (1 / 40), even - 2.0 * odd * inverse)
        skew = where(small, t * (1 / 12 - square * (1 / 180)), odd + (2.0 * even - 1.0) * inverse)
        total_re, total_im = total_re + abs(step) * even, total_im - abs(step) * odd
        lever_re, lever_im = lever_re + abs(step) * step * bell, lever_im - abs(step) * step * skew
    out[TOTAL, 0], out[TOTAL, 1] = total_re, total_im
    out[MOMENT, 0], out[MOMENT, 1] = x * total_re + lever_re, x * total_im + lever_im
    out[END, 0], out[END, 1] = stations[IS_TRANSOM, s], splat(0.0)
    sine, cosine = sincos(along * x)
    for k in range(3):
        re, im = out[k, 0], out[k, 1]
        out[k, 0], out[k, 1] = re * cosine + im * sine, im * cosine - re * sine


@inline
def _add(weights: Vectors, re: Vector, im: Vector, out: Array) -> None:
    for k in range(3):
        out[k, 0] += lane_sum(weights[k, 0] * re - weights[k, 1] * im)
        out[k, 1] += lane_sum(weights[k, 0] * im + weights[k, 1] * re)


@kernel
def wave_loads(
    stations: Array,
    panels: Array,
    potentials: Array,
    omega: Array,
    headings: Array,
    places: Array,
    shares: Array,
    out: Array,
) -> None:
    """Add to out[frequency, heading, 1 + speed, motion, sum, re/im] the momenta, after the pressure.

    The potential at [speed, heading, frequency] lies `places` along the wavenumbers of `potentials`,
    and takes `shares` of their imaginary part.
    """
    station, panel, zero = vectors(stations), vectors(panels), splat(0.0)
    flow, weights = new_table(3, len(panels)), new_table(3, 2)
    for s in range(len(potentials)):
        potential = vectors(potentials[s])
        for f in range(len(omega)):
            k = omega[f] * omega[f] / GRAVITY
            for p in range(len(panel)):
                flow[2, p] = -2.0 * exp(k * panel[p, Z, s])  # for both sides
            for h in range(len(headings)):
                across, own = math.sin(headings[h]), out[f, h]
                _weights(station, s, k * math.cos(headings[h]), weights)
                heave = sway = roll = zero
                for p in range(len(panel)):
                    sine, cosine = sincos(k * across * panel[p, Y, s])
                    sine, cosine = sine * flow[2, p], cosine * flow[2, p]
                    n_z, n_y = panel[p, HEAVE, s], panel[p, SWAY, s]
                    heave, sway = heave + cosine * n_z, sway + sine * n_y
                    roll += sine * panel[p, ROLL, s]
                    flow[0, p] = omega[f] * (cosine * n_z - across * sine * n_y)
                    flow[1, p] = omega[f] * (across * cosine * n_y + sine * n_z)
                _add(weights, GRAVITY * heave, zero, own[0, HEAVE])
                _add(weights, zero, -GRAVITY * sway, own[0, SWAY])
                _add(weights, zero, -GRAVITY * roll, own[0, ROLL])
                for u in range(len(places)):
                    low = min(int(places[u, h, f]), len(potential) - 2)
                    up = places[u, h, f] - low
                    for m in range(3):
                        re = im = next_re = next_im = zero
                        for p in range(len(panel)):
                            normal = flow[min(m, 1), p]
                            re += normal * potential[low, m, p, 0, 0]
                            im += normal * potential[low, m, p, 1, 0]
                            next_re += normal * potential[low + 1, m, p, 0, 0]
                            next_im += normal * potential[low + 1, m, p, 1, 0]
                        re += up * (next_re - re)
                        im = shares[u, h, f] * (im + up * (next_im - im))
                        if m == HEAVE:  # the even part of v·n has a factor i
                            re, im = -im, re
                        _add(weights, re, im, own[u + 1, m])
