"""The inverse discrete Fourier transform in place, with a run in each lane.

It is Cooley and Tukey's decimation in time. z[point, re/im] comes in digit-reversed order, and
leaves as Σₖ zₖ e^(2πi jk/N) in the natural one. roots[j, re/im] is e^(2πi j/N).
"""

from outcross_kernels.jit import inline, routine

from .vector import Array, Vector, Vectors, local_registers

LARGEST_RADIX = 5
_SLOTS = 2 * LARGEST_RADIX


@inline
def _turned(z: Vectors, point: int, roots: Array, root: int) -> tuple[Vector, Vector]:
    x, y, cosine, sine = z[point, 0], z[point, 1], roots[root, 0], roots[root, 1]
    return x * cosine - y * sine, x * sine + y * cosine


@inline
def _fours(z: Vectors, roots: Array, length: int) -> None:
    """Join each four transforms of this length into one."""
    stride = len(z) // (4 * length)
    for whole in range(stride):
        for j in range(length):
            a = 4 * length * whole + j
            b, c, d = a + length, a + 2 * length, a + 3 * length
            bx, by = _turned(z, b, roots, j * stride)
            cx, cy = _turned(z, c, roots, 2 * j * stride)
            dx, dy = _turned(z, d, roots, 3 * j * stride)
            sum_x, sum_y, less_x, less_y = z[a, 0] + cx, z[a, 1] + cy, z[a, 0] - cx, z[a, 1] - cy
            odd_x, odd_y, across_x, across_y = bx + dx, by + dy, dy - by, bx - dx
            z[a, 0], z[a, 1] = sum_x + odd_x, sum_y + odd_y
            z[b, 0], z[b, 1] = less_x + across_x, less_y + across_y
            z[c, 0], z[c, 1] = sum_x - odd_x, sum_y - odd_y
            z[d, 0], z[d, 1] = less_x - across_x, less_y - across_y


@inline
def _any_radix(z: Vectors, roots: Array, length: int, radix: int) -> None:
    """The same for any small number of transforms, by the defining sum."""
    held, stride = local_registers(_SLOTS), len(z) // (radix * length)
    for whole in range(stride):
        for j in range(length):
            first = radix * length * whole + j
            for q in range(radix):
                held[2 * q], held[2 * q + 1] = z[first + q * length, 0], z[first + q * length, 1]
            for p in range(radix):
                x, y, root, advance = held[0], held[1], 0, (j + p * length) * stride
                for q in range(1, radix):
                    root += advance - (len(z) if root + advance >= len(z) else 0)
                    x += held[2 * q] * roots[root, 0] - held[2 * q + 1] * roots[root, 1]
                    y += held[2 * q] * roots[root, 1] + held[2 * q + 1] * roots[root, 0]
                z[first + p * length, 0], z[first + p * length, 1] = x, y


@routine
def inverse_transform(z: Vectors, radices: Array, roots: Array) -> None:
    """The product of the `radices` is the number of points."""
    length = 1
    for stage in range(len(radices)):
        if radices[stage] == 4:
            _fours(z, roots, length)
        else:
            _any_radix(z, roots, length, radices[stage])
        length *= radices[stage]
