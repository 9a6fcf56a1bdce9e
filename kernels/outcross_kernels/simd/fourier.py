"""The inverse discrete Fourier transform in place, with a run in each lane.

It is Cooley and Tukey's decimation in time. z[point, re/im] comes in digit-reversed order, and
leaves as Σₖ zₖ e^(2πi jk/N) in the natural one. roots[j, re/im] is e^(2πi j/N).
"""

import math

from outcross_kernels.jit import inline, shared_routine

from .vector import Array, Vector, Vectors

_SIN_THIRD = math.sin(math.tau / 3)
_COS_FIFTHS = math.cos(math.tau / 5), math.cos(2 * math.tau / 5)
_SIN_FIFTHS = math.sin(math.tau / 5), math.sin(2 * math.tau / 5)


@inline
def _turned(z: Vectors, point: int, roots: Array, root: int) -> tuple[Vector, Vector]:
    x, y, cosine, sine = z[point, 0], z[point, 1], roots[root, 0], roots[root, 1]
    return x * cosine - y * sine, x * sine + y * cosine


@inline
def _opposite(z: Vectors, a: int, b: int, x: Vector, y: Vector, u: Vector, v: Vector) -> None:
    """z[a] and z[b] become x + iy ± i(u + iv)."""
    z[a, 0], z[a, 1], z[b, 0], z[b, 1] = x - v, y + u, x + v, y - u


@inline
def _twos(z: Vectors, roots: Array, length: int) -> None:
    """Join each two transforms of this length into one."""
    stride = len(z) // (2 * length)
    for whole in range(stride):
        for j in range(length):
            a = 2 * length * whole + j
            x, y = _turned(z, a + length, roots, j * stride)
            _opposite(z, a, a + length, z[a, 0], z[a, 1], y, -x)


@inline
def _fours(z: Vectors, roots: Array, length: int) -> None:
    stride = len(z) // (4 * length)
    for whole in range(stride):
        for j in range(length):
            a = 4 * length * whole + j
            b, c, d = a + length, a + 2 * length, a + 3 * length
            bx, by = _turned(z, b, roots, j * stride)
            cx, cy = _turned(z, c, roots, 2 * j * stride)
            dx, dy = _turned(z, d, roots, 3 * j * stride)
            x, y = z[a, 0], z[a, 1]
            _opposite(z, a, c, x + cx, y + cy, by + dy, -(bx + dx))
            _opposite(z, b, d, x - cx, y - cy, bx - dx, by - dy)


@inline
def _three(z: Vectors, a: int, b: int, c: int) -> None:
    """Transform these points."""
    x, y = z[b, 0] + z[c, 0], z[b, 1] + z[c, 1]
    u, v = _SIN_THIRD * (z[b, 0] - z[c, 0]), _SIN_THIRD * (z[b, 1] - z[c, 1])
    _opposite(z, b, c, z[a, 0] - 0.5 * x, z[a, 1] - 0.5 * y, u, v)
    z[a, 0], z[a, 1] = z[a, 0] + x, z[a, 1] + y


@inline
def _of_five(z: Vectors, a: int, gap: int, part: int) -> tuple[Vector, ...]:
    """The sum of five values, and their sums by the cosines and sines of one and of two turns."""
    (c1, c2), (s1, s2), first = _COS_FIFTHS, _SIN_FIFTHS, z[a, part]
    b, c, d, e = z[a + gap, part], z[a + 2 * gap, part], z[a + 3 * gap, part], z[a + 4 * gap, part]
    outer, inner, far, near = b + e, c + d, b - e, c - d
    once, twice = first + c1 * outer + c2 * inner, first + c2 * outer + c1 * inner
    return first + outer + inner, once, s1 * far + s2 * near, twice, s2 * far - s1 * near


@inline
def _odds(z: Vectors, roots: Array, length: int, radix: int) -> None:
    """Threes or fives. They come first, and so there is seldom a point to turn."""
    stride = len(z) // (radix * length)
    for whole in range(stride):
        for j in range(length):
            a = radix * length * whole + j
            for q in range(1, radix if j else 0):
                b = a + q * length
                z[b, 0], z[b, 1] = _turned(z, b, roots, q * j * stride)
            if radix == 3:
                _three(z, a, a + length, a + 2 * length)
                continue
            x, y = _of_five(z, a, length, 0), _of_five(z, a, length, 1)
            z[a, 0], z[a, 1] = x[0], y[0]
            _opposite(z, a + length, a + 4 * length, x[1], y[1], x[2], y[2])
            _opposite(z, a + 2 * length, a + 3 * length, x[3], y[3], x[4], y[4])


@shared_routine
def inverse_transform(z: Vectors, radices: Array, roots: Array) -> None:
    """The product of the `radices`, from 2 to 5, is the number of points."""
    length = 1
    for stage in range(len(radices)):
        if radices[stage] == 4:
            _fours(z, roots, length)
        elif radices[stage] == 2:
            _twos(z, roots, length)
        else:
            _odds(z, roots, length, radices[stage])
        length *= radices[stage]
