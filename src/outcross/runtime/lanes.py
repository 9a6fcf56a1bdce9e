"""Arrays as the kernels want them: the run is the last axis, and fills whole vectors."""

import ctypes
import functools
import math

import numpy as np

from outcross_kernels.cpu import LANES, TEAM

from .plain import Array

__all__ = [
    "LANES",
    "TEAM",
    "Array",
    "empty_lanes",
    "even_chunk",
    "in_lanes",
    "keep_work_space",
    "padded",
]

_WORTH_ALIGNING = 4096  # finding the address costs more than a small array's split loads
_address, _first_byte = ctypes.addressof, ctypes.c_char.from_buffer
_LARGEST_KEPT = 4_000_000  # doubles; past 32 MiB the allocator learns nothing


def padded(runs: int) -> int:
    return -(-runs // LANES) * LANES


def even_chunk(runs: int, most: int) -> int:
    """Cuts `runs` into like parts of whole teams. An odd count keeps rows apart in the cache."""
    return min(TEAM * (-(-runs // (-(-runs // most) * TEAM)) | 1), most)


def empty_lanes(*shape: int) -> Array:
    """An uninitialised array with its last axis padded; a large one starts on a cache line."""
    if shape[-1] % LANES:
        shape = (*shape[:-1], padded(shape[-1]))
    size = math.prod(shape)
    if size < _WORTH_ALIGNING:
        return np.empty(shape)
    room = np.empty(size + 8)
    return np.ndarray(shape, float, room.data, -_address(_first_byte(room.data)) % 64)


@functools.cache
def keep_work_space() -> None:
    """Have the allocator keep what kernels free, since fresh pages can take a third of a run's time.

    GNU's keeps up to twice the largest block that it has had back. This block is never touched.
    """
    np.empty(_LARGEST_KEPT)


def in_lanes(values: Array) -> Array:
    """A copy of `values` whose last run is repeated into the padding."""
    out, runs = empty_lanes(*values.shape), values.shape[-1]
    out[..., :runs] = values
    if runs % LANES:
        out[..., runs:] = values[..., -1:]
    return out
