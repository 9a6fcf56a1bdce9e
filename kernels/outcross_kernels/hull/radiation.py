"""The potentials of sections that heave, sway and roll in deep water: one strip in each lane.

Green's identity on panels of constant potential, with the wave source of deep water. For a
time factor e^(iωt), with K = ω²/g and w as in `panels.py`, it is

    G = ln r - ln |w| + 2 Re Q(Kw) + 2πi Re e^(-Kw),    Q(u) = e^(-u) Ei(u),

and its integrals along a straight panel are closed forms. The identity is also asked to hold at a few
points of the waterplane inside the hull, in least squares, which removes the irregular frequencies.
"""

import math

import numpy as np

from outcross_kernels.jit import inline, kernel, routine
from outcross_kernels.simd.arrays import new_table, reshaped, vectors
from outcross_kernels.simd.elementary import exp, sincos
from outcross_kernels.simd.vector import Array, Vector, Vectors, any_lane, minimum, splat, where

from .panels import ANGLE, DIPOLE, LOG_SIZE, SOURCE

HEAVE, SWAY, ROLL = range(3)
#: Of a panel: its normals for the three motions, times its length, and its middle. Where the length is
#: 0, the panel is not wetted. Roll is about the waterline's middle.
Y, Z, LENGTH = range(3, 6)

Complex = tuple[Vector, Vector]

_FAR = 12.0  # |u| beyond which the asymptotic series of Q is good to 2e-5
_SERIES = np.array([np.euler_gamma, *(1 / (n * math.factorial(n)) for n in range(1, 60))])


@inline
def _wave_source(u: Complex, logarithm: Complex, wave: Complex) -> Complex:
    """Q(u) for Re u >= 0, given ln u and e^(-u)."""
    (a, b), (log_size, angle), (wave_re, wave_im) = u, logarithm, wave
    square = a * a + b * b
    far = square > _FAR * _FAR
    near, terms = where(far, 0.0, square), 8
    while any_lane(near > 0.11 * (terms - 7) * (terms - 7)):
        terms += 4
    re, im = splat(0.0), splat(0.0)
    for n in range(terms, -1, -1):
        re, im = re * a + (_SERIES[n] - im * b), re * b + im * a
    re, im = re + log_size, im + angle
    q_re, q_im = re * wave_re - im * wave_im, re * wave_im + im * wave_re
    if any_lane(far):
        a, b, re, im = a / square, -b / square, splat(0.0), splat(0.0)
        for n in range(11, 0, -1):
            re, im = 1.0 + n * re, n * im
            re, im = re * a - im * b, re * b + im * a
        turn = where(angle > 0.0, math.pi, -math.pi)
        q_re, q_im = where(far, re - turn * wave_im, q_re), where(far, im + turn * wave_re, q_im)
    return q_re, q_im


@routine
def _waves(k: float, places: Vectors, s: int, out: Vectors) -> None:
    """e^(k (z + iy)) at each place."""
    for i in range(len(places)):
        sine, cosine = sincos(k * places[i, 0, s])
        decay = exp(k * places[i, 1, s])
        out[i, 0], out[i, 1] = decay * cosine, decay * sine


@routine
def _least_squares(a: Vectors) -> None:
    """By modified Gram-Schmidt on a[column, row, re/im], whose last two columns are right-hand sides.

    The last rows, one for each unknown, are 0 on entry. They record how the columns are combined, and
    so end with the solutions under the right-hand sides. A column of zeros gets 0.
    """
    unknowns = len(a) - 2
    rows = a.shape[1] - unknowns
    for j in range(unknowns):
        a[j, rows + j, 0] = splat(-1.0)
        norm = splat(1e-20)
        for i in range(rows):
            norm += a[j, i, 0] * a[j, i, 0] + a[j, i, 1] * a[j, i, 1]
        scale = 1.0 / norm
        for k in range(j + 1, len(a)):
            re, im = splat(0.0), splat(0.0)
            for i in range(rows):
                re += a[j, i, 0] * a[k, i, 0] + a[j, i, 1] * a[k, i, 1]
                im += a[j, i, 0] * a[k, i, 1] - a[j, i, 1] * a[k, i, 0]
            re, im = re * scale, im * scale
            for i in range(rows + j + 1):
                x, y = a[j, i, 0], a[j, i, 1]
                a[k, i, 0] = a[k, i, 0] - re * x + im * y
                a[k, i, 1] = a[k, i, 1] - re * y - im * x


@kernel
def potentials(
    wavenumbers: Array,
    nodes: Array,
    points: Array,
    panels: Array,
    still: Array,
    out: Array,
) -> None:
    """Fill out[vector, wavenumber, motion, panel, re/im, lane], for a velocity of 1.

    The identity at a point has the weight min(1, K points[point, 2, strip])². `still` is from
    `still_influences`.
    """
    node, point, panel = vectors(nodes), vectors(points), vectors(panels)
    count, zero = len(panels), splat(0.0)
    work = new_table(1, 4 * (count + 2) * (len(points) + count))
    a = reshaped(work, (2, count + 2, len(points) + count, 2))  # the even and the odd problem
    at_node, at_point = new_table(len(nodes), 2), new_table(len(points), 2)
    for s in range(len(out)):
        fixed, found = vectors(still[s]), vectors(out[s])
        for f in range(len(wavenumbers)):
            k, log_k = wavenumbers[f], math.log(wavenumbers[f])
            _waves(k, node, s, at_node)
            _waves(k, point, s, at_point)
            for i in range(work.shape[1]):
                work[0, i] = zero
            for i in range(len(points)):
                weight = minimum(1.0, k * point[i, 2, s])
                for side in range(2):
                    sign = 1.0 - 2.0 * side
                    y, z = sign * point[i, 0, s], point[i, 1, s]
                    own_re, own_im = at_point[i, 0], sign * at_point[i, 1]
                    before = (zero, zero, zero, zero, zero, zero)
                    for j in range(count + 1):
                        size, angle = fixed[i, side, j, LOG_SIZE, 0], fixed[i, side, j, ANGLE, 0]
                        e_re = own_re * at_node[j, 0] + own_im * at_node[j, 1]
                        e_im = own_im * at_node[j, 0] - own_re * at_node[j, 1]
                        u = (-k * (z + node[j, 1, s]), k * (node[j, 0, s] - y))
                        q_re, q_im = _wave_source(u, (size + log_k, angle), (e_re, e_im))
                        if j:
                            p, length = j - 1, panel[j - 1, LENGTH, s]
                            asked = where(length > 0.0, weight * weight, 0.0)
                            scale = where(length > 0.0, 1.0 / length, 0.0)
                            n_z, n_y = panel[p, HEAVE, s] * scale, panel[p, SWAY, s] * scale
                            n_roll = panel[p, ROLL, s] * scale
                            d_re, d_im = e_re - before[2], e_im - before[3]
                            dipole_re = fixed[i, side, p, DIPOLE, 0] + 2.0 * (q_im - before[1])
                            dipole_re, dipole_im = asked * dipole_re, asked * math.tau * d_im
                            source_re = fixed[i, side, p, SOURCE, 0] - (2.0 / k) * (
                                n_y * (size - before[4] - q_re + before[0])
                                + n_z * (angle - before[5] - q_im + before[1])
                            )
                            source_im = (math.tau / k) * (n_y * d_re + n_z * d_im)
                            source_re, source_im = asked * source_re, asked * source_im
                            a[0, p, i, 0] += dipole_re
                            a[0, p, i, 1] += dipole_im
                            a[1, p, i, 0] += sign * dipole_re
                            a[1, p, i, 1] += sign * dipole_im
                            a[0, count, i, 0] += source_re * n_z
                            a[0, count, i, 1] += source_im * n_z
                            source_re, source_im = sign * source_re, sign * source_im
                            a[1, count, i, 0] += source_re * n_y
                            a[1, count, i, 1] += source_im * n_y
                            a[1, count + 1, i, 0] += source_re * n_roll
                            a[1, count + 1, i, 1] += source_im * n_roll
                        before = (q_re, q_im, e_re, e_im, size, angle)
            for parity in range(2):
                _least_squares(a[parity])
            for p in range(count):
                for part in range(2):
                    found[f, HEAVE, p, part, 0] = a[0, count, len(points) + p, part]
                    found[f, SWAY, p, part, 0] = a[1, count, len(points) + p, part]
                    found[f, ROLL, p, part, 0] = a[1, count + 1, len(points) + p, part]
