"""What a regular wave does to the strips, summed along the ship: Salvesen, Tuck & Faltinsen (1970).

The wave is e^(i(ωt - kx cos χ - ky sin χ)), and the water's density is 1. Each strip feels the
undisturbed pressure, and holds the momentum -∫ φ v·n of the wave's velocity v, where φ is the
potential of its own motion at the encounter frequency. Both vary linearly between stations.
"""

import math

from outcross_kernels.jit import kernel, routine
from outcross_kernels.layout import GRAVITY
from outcross_kernels.simd.elementary import exp, sincos
from outcross_kernels.simd.vector import Array, new_array, splat, vectors

from .radiation import HEAVE, ROLL, SWAY, Y, Z

#: Of a quantity along the ship: its integral, that of x times it, and its value at the transom.
TOTAL, MOMENT, END = range(3)


@routine
def _weights(x: Array, strips: Array, transom: int, along: float, out: Array) -> None:
    """out[sum, strip] for a factor e^(-i along x), exact however short the wave (Filon's rule)."""
    for s in range(out.shape[1]):
        out[TOTAL, s] = out[MOMENT, s] = out[END, s] = 0j
    for i in range(len(x) - 1):
        middle, half = 0.5 * (x[i + 1] + x[i]), 0.5 * (x[i + 1] - x[i])
        t = along * half
        mean, ratio = 1.0 - t * t * (1 / 6), 1 / 3 - t * t * (1 / 30)
        if abs(t) > 0.01:
            mean = math.sin(t) / t
            ratio = (mean - math.cos(t)) / (t * t)
        phase = complex(half * math.cos(along * middle), -half * math.sin(along * middle))
        for end in range(2):
            sign = 2.0 * end - 1.0
            total = phase * complex(mean, -sign * t * ratio)
            lever = phase * complex(sign * half * (mean - 2.0 * ratio), -half * t * ratio)
            out[TOTAL, strips[i + end]] += total
            out[MOMENT, strips[i + end]] += middle * total + lever
    if transom >= 0:
        out[END, transom] = complex(math.cos(along * x[0]), -math.sin(along * x[0]))


@kernel
def wave_loads(
    x: Array,
    strips: Array,
    transom: int,
    panels: Array,
    potentials: Array,
    omega: Array,
    headings: Array,
    places: Array,
    shares: Array,
    weights: Array,
    out: Array,
) -> None:
    """Fill out[heading, frequency, 1 + speed, motion, sum] with the momenta, after the pressure's.

    The station at x[i] has the section strips[i], and `transom` is a strip or -1. The potential at
    [heading, frequency, speed] lies `places` along the first axis of `potentials`, and takes `shares`
    of their imaginary part. weights[sum, strip] is complex work space.
    """
    panel, potential, count = vectors(panels), vectors(potentials), panels.shape[2]
    loads = new_array((places.shape[2] + 1, 3, 2, count))
    flows = new_array((len(panels), 3, count))
    load, flow = vectors(loads), vectors(flows)
    for f in range(len(omega)):
        k = omega[f] * omega[f] / GRAVITY
        for p in range(len(panel)):
            for s in range(panel.shape[2]):
                flow[p, 2, s] = -2.0 * exp(k * panel[p, Z, s])  # for both sides
        for h in range(len(headings)):
            across = math.sin(headings[h])
            _weights(x, strips, transom, k * math.cos(headings[h]), weights)
            for s in range(panel.shape[2]):
                heave = sway = roll = splat(0.0)
                for p in range(len(panel)):
                    sine, cosine = sincos(k * across * panel[p, Y, s])
                    sine, cosine = sine * flow[p, 2, s], cosine * flow[p, 2, s]
                    n_z, n_y = panel[p, HEAVE, s], panel[p, SWAY, s]
                    heave, sway = heave + cosine * n_z, sway + sine * n_y
                    roll += sine * panel[p, ROLL, s]
                    flow[p, 0, s] = omega[f] * (cosine * n_z - across * sine * n_y)
                    flow[p, 1, s] = omega[f] * (across * cosine * n_y + sine * n_z)
                load[0, HEAVE, 0, s], load[0, SWAY, 1, s] = GRAVITY * heave, -GRAVITY * sway
                load[0, ROLL, 1, s] = -GRAVITY * roll
                load[0, HEAVE, 1, s] = load[0, SWAY, 0, s] = load[0, ROLL, 0, s] = splat(0.0)
                for u in range(places.shape[2]):
                    low = min(int(places[h, f, u]), len(potential) - 2)
                    up = places[h, f, u] - low
                    for m in range(3):
                        re = im = next_re = next_im = splat(0.0)
                        for p in range(len(panel)):
                            normal = flow[p, min(m, 1), s]
                            re += normal * potential[low, p, m, 0, s]
                            im += normal * potential[low, p, m, 1, s]
                            next_re += normal * potential[low + 1, p, m, 0, s]
                            next_im += normal * potential[low + 1, p, m, 1, s]
                        re += up * (next_re - re)
                        im = shares[h, f, u] * (im + up * (next_im - im))
                        if m == HEAVE:  # the even part of v·n has a factor i
                            re, im = -im, re
                        load[u + 1, m, 0, s], load[u + 1, m, 1, s] = re, im
            for u in range(len(loads)):
                for m in range(3):
                    total = moment = end = 0j
                    for s in range(count):
                        value = complex(loads[u, m, 0, s], loads[u, m, 1, s])
                        total += weights[TOTAL, s] * value
                        moment += weights[MOMENT, s] * value
                        end += weights[END, s] * value
                    out[h, f, u, m, TOTAL], out[h, f, u, m, MOMENT] = total, moment
                    out[h, f, u, m, END] = end
