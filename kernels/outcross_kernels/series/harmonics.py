"""Sums of components whose frequencies are harmonics of one period, and the transpose of those sums.

Two real signals share one complex transform, as its real and its imaginary part.
"""

from typing import NamedTuple

from outcross_kernels.cpu import GROUPS
from outcross_kernels.jit import inline, routine, routine_on_demand
from outcross_kernels.layout import MOMENT
from outcross_kernels.simd.arrays import registers
from outcross_kernels.simd.fourier import inverse_transform
from outcross_kernels.simd.precision import element_of, read
from outcross_kernels.simd.vector import Array, Vector, Vectors

from .synthesis import Workspace


class Harmonics(NamedTuple):
    """The period is a whole number of knots. All arrays are empty for components that have none.

    The turns and the roots are in the precision of the sums.
    """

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
def _through(
    transfer: Array, n: int, signal: int, column: int, x: Vector, y: Vector
) -> tuple[Vector, Vector]:
    real = read(x, transfer, (n, signal, 0), column)
    return _times(real, read(x, transfer, (n, signal, 1), column), x, y)


@inline
def _clear(z: Vectors) -> None:
    for point in range(len(z)):
        z[point, 0] = z[point, 1] = element_of(z)


@routine
def ramp_moment(ramp: Array, knots: Vectors) -> None:
    for knot in range(min(len(ramp), len(knots))):
        knots[knot, MOMENT] *= ramp[knot]


@routine_on_demand
def sum_harmonics(
    harmonics: Harmonics,
    transfer: Array,
    first: int,
    normals: Array,
    block: int,
    room: Workspace,
    knots: Vectors,
) -> None:
    """Fill knots[knot, signal - first] for one block of runs."""
    (numbers, turns, places, radices, roots, ramp), z, waves = harmonics, room.spectrum, room.waves
    like = element_of(z)
    out, stop = registers(knots), min(first + knots.shape[1], transfer.shape[1])
    for group in range(GROUPS):
        column = block * GROUPS + group
        for n in range(len(transfer)):
            v, w = read(like, normals, (n, 0), column), read(like, normals, (n, 1), column)
            waves[n, 0], waves[n, 1] = _times(v, w, turns[n, 0], turns[n, 1])
        for s in range(first, stop, 2):
            t = min(s + 1, stop - 1)
            _clear(z)
            for n in range(len(transfer)):
                ahead, behind = places[numbers[n]], places[-numbers[n]]
                sx, sy = _through(transfer, n, s, column, waves[n, 0], waves[n, 1])
                tx, ty = _through(transfer, n, t, column, waves[n, 0], waves[n, 1])
                z[ahead, 0] += sx - ty
                z[ahead, 1] += sy + tx
                z[behind, 0] += sx + ty
                z[behind, 1] += tx - sy
            inverse_transform(z, radices, roots)
            point = 0
            for knot in range(len(knots)):
                out[knot, s - first, group], out[knot, t - first, group] = z[point, 0], z[point, 1]
                point = point + 1 if point + 1 < len(z) else 0
    ramp_moment(ramp, knots)


@routine_on_demand
def project_harmonics(
    harmonics: Harmonics, transfer: Array, knots_bar: Vectors, block: int, z: Vectors, out: Array
) -> None:
    """The transpose of `sum_harmonics` without its ramp, into out[component, V/W, run].

    The signals are even in number.
    """
    numbers, turns, places, radices, roots, _ = harmonics
    bar, u = registers(knots_bar), registers(out)
    for group in range(GROUPS):
        column = block * GROUPS + group
        for s in range(0, knots_bar.shape[1], 2):
            t, point = s + 1, 0
            _clear(z)
            for knot in range(len(knots_bar)):
                z[places[point], 0] += bar[knot, s, group]
                z[places[point], 1] += bar[knot, t, group]
                point = point + 1 if point + 1 < len(z) else 0
            inverse_transform(z, radices, roots)
            for n in range(len(transfer)):
                ax, ay = z[numbers[n], 0], z[numbers[n], 1]
                bx, by = z[-numbers[n], 0], z[-numbers[n], 1]
                sx, sy = _through(transfer, n, s, column, ax + bx, ay - by)
                tx, ty = _through(transfer, n, t, column, ay + by, bx - ax)
                v, w = _times(sx + tx, sy + ty, turns[n, 0], turns[n, 1])
                if s:
                    v, w = v + u[n, 0, column], w - u[n, 1, column]
                u[n, 0, column], u[n, 1, column] = v, -w
