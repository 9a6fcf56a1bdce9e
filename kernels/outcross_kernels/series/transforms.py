"""The tables of a Fourier transform, and the sizes at which it is quick."""

import math
from typing import TypeAlias

from numba.extending import register_jitable

from outcross_kernels.jit import shared_kernel
from outcross_kernels.simd.arrays import new_array, new_indices, new_lanes, vectors
from outcross_kernels.simd.elementary import sincos_turns
from outcross_kernels.simd.picking import count_up
from outcross_kernels.simd.vector import Array

#: The places, radices and roots, as in `Harmonics`.
Transform: TypeAlias = tuple[Array, Array, Array]


@register_jitable  # type: ignore[untyped-decorator]
def transform_size(least: float) -> int:
    """The first quick one that is large enough: 4, 5, 6, 8, 10 or 12 times a power of 4, from 16 on."""
    power, least = 4, least - 1e-6
    while 12 * power < least and power < 4**29:
        power *= 4
    factor = max(math.ceil(least / power), 4)
    return power * (factor if factor < 7 else factor + factor % 2)


@shared_kernel
def phasors(numbers: Array, share: float) -> Array:
    """[number, re/im], at so many times this share of a turn."""
    parts, out = new_lanes((2, len(numbers))), new_array((len(numbers), 2))
    for i in range(parts.shape[1]):
        parts[0, i] = share * numbers[min(i, len(numbers) - 1)]
    own = vectors(parts)
    for block in range(own.shape[1]):
        own[1, block], own[0, block] = sincos_turns(own[0, block])
    for i in range(len(out)):
        out[i, 0], out[i, 1] = parts[0, i], parts[1, i]
    return out


@shared_kernel
def new_transform(points: int) -> Transform:
    """In doubles, for a `transform_size` or for no points."""
    places, radices, first, size = count_up(points), new_indices((64,)), 64, 1
    while size < points:
        rest = points // size
        radix = 4 if rest % 4 == 0 else 2 if rest % 2 == 0 else 3 if rest % 3 == 0 else 5
        for i in range(size, radix * size):
            places[i] = places[i - size] + rest // radix
        first, size = first - 1, radix * size
        radices[first] = radix
    return places, radices[first:], phasors(count_up(points), 1 / max(points, 1))
