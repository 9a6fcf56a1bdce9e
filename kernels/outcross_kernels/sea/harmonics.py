"""Sums of components whose frequencies are harmonics of one period, and the transpose of those sums.

Two real signals share one complex transform, as its real and its imaginary part.
"""

from typing import NamedTuple

from outcross_kernels.cpu import GROUPS
from outcross_kernels.jit import inline, routine, shared_routine
from outcross_kernels.layout import MOMENT
from outcross_kernels.simd.fourier import inverse_transform
from outcross_kernels.simd.vector import Array, Vector, Vectors, registers, splat_register


class Harmonics(NamedTuple):
    """The period is a whole number of knots. All arrays are empty for components that have none."""

    numbers: Array  # [component]: how many of its waves fill the period
    turns: Array  # [component, re/im]: half the spline's gain, times the phase at the first knot
    places: Array  # [point]: where the transform takes it in
    radices: Array
    roots: Array
    ramp: Array  # [knot]: the share of the roll moment that acts, until all of it does


@inline
def _times(x: Vector, y: Vector, other_x: Vector, other_y: Vector) -> tuple[Vector, Vector]:
    return x * other_x - y * other_y, x * other_y + y * other_x


@inline
def _clear(z: Vectors) -> None:
    for group in range(GROUPS):
        for point in range(z.shape[1]):
            z[group, point, 0] = z[group, point, 1] = splat_register(0.0)


@routine
def ramp_moment(ramp: Array, knots: Vectors) -> None:
    for knot in range(min(len(ramp), len(knots))):
        knots[knot, MOMENT] *= ramp[knot]


@shared_routine
def sum_harmonics(
    harmonics: Harmonics,
    transfer: Array,
    first: int,
    normals: Array,
    block: int,
    z: Vectors,
    knots: Vectors,
) -> None:
    """Fill knots[knot, signal - first] for one block of runs. z[group, point, re/im] is work space."""
    h, u, out = registers(transfer), registers(normals), registers(knots)
    numbers, turns, places, radices, roots, ramp = harmonics
    own, shared, points = block * GROUPS, block * GROUPS % h.shape[3], len(places)
    stop = min(first + knots.shape[1], h.shape[1])
    for s in range(first, stop, 2):
        t = min(s + 1, stop - 1)
        _clear(z)
        for n in range(len(h)):
            ahead, behind = places[numbers[n]], places[-numbers[n]]
            for g in range(GROUPS):
                v, w = _times(u[n, 0, own + g], u[n, 1, own + g], turns[n, 0], turns[n, 1])
                sx, sy = _times(h[n, s, 0, shared + g], h[n, s, 1, shared + g], v, w)
                tx, ty = _times(h[n, t, 0, shared + g], h[n, t, 1, shared + g], v, w)
                z[g, ahead, 0] += sx - ty
                z[g, ahead, 1] += sy + tx
                z[g, behind, 0] += sx + ty
                z[g, behind, 1] += tx - sy
        for g in range(GROUPS):
            inverse_transform(z[g], radices, roots)
        point = 0
        for knot in range(len(knots)):
            for g in range(GROUPS):
                out[knot, s - first, g] = z[g, point, 0]
                out[knot, t - first, g] = z[g, point, 1]
            point = point + 1 if point + 1 < points else 0
    ramp_moment(ramp, knots)


@routine
def project_harmonics(
    harmonics: Harmonics, transfer: Array, knots_bar: Vectors, block: int, z: Vectors, out: Array
) -> None:
    """The transpose of `sum_harmonics` without its ramp, into out[component, V/W, run]."""
    h, bar, u = registers(transfer), registers(knots_bar), registers(out)
    numbers, turns, places, radices, roots, _ = harmonics
    own, shared, points = block * GROUPS, block * GROUPS % h.shape[3], len(places)
    for s in range(0, knots_bar.shape[1], 2):
        t = min(s + 1, knots_bar.shape[1] - 1)
        _clear(z)
        point, paired = 0, 1.0 if t > s else 0.0
        for knot in range(len(knots_bar)):
            for g in range(GROUPS):
                z[g, places[point], 0] += bar[knot, s, g]
                z[g, places[point], 1] += paired * bar[knot, t, g]
            point = point + 1 if point + 1 < points else 0
        for g in range(GROUPS):
            inverse_transform(z[g], radices, roots)
        for n in range(len(h)):
            for g in range(GROUPS):
                ax, ay = z[g, numbers[n], 0], z[g, numbers[n], 1]
                bx, by = z[g, -numbers[n], 0], z[g, -numbers[n], 1]
                sx, sy = _times(h[n, s, 0, shared + g], h[n, s, 1, shared + g], ax + bx, ay - by)
                tx, ty = _times(h[n, t, 0, shared + g], h[n, t, 1, shared + g], ay + by, bx - ax)
                v, w = _times(sx + tx, sy + ty, turns[n, 0], turns[n, 1])
                if s:
                    v, w = v + u[n, 0, own + g], w - u[n, 1, own + g]
                u[n, 0, own + g], u[n, 1, own + g] = v, -w
