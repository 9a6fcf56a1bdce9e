"""Reverse arrangements: the pairs i < j with x[i] > x[j]."""

import numpy as np

from outcross_kernels.cpu import WIDTH
from outcross_kernels.jit import inline, kernel, routine
from outcross_kernels.simd.arrays import registers
from outcross_kernels.simd.vector import Array, lane_count

_SHORT = 16 * WIDTH  # values, up to which comparing all pairs in registers is fastest
_PLACES = np.arange(float(WIDTH))


@routine
def _of_short(x: Array, padded: Array) -> int:
    n, count = len(x), 0
    for i in range(n):
        padded[i] = x[i]
    for i in range(n, n + WIDTH):
        padded[i] = np.inf
    for start in range(0, n, WIDTH):
        later = registers(padded[start : start + WIDTH])[0]
        for i in range(start):
            count += lane_count(later < padded[np.uint64(i)])
    # What is left are the pairs within one register.
    for i in range(n - 1):
        after = registers(padded[i + 1 : i + 1 + WIDTH])[0] < padded[np.uint64(i)]
        count += lane_count(after & (registers(_PLACES)[0] < WIDTH - 1.0 - i % WIDTH))
    return count


@inline
def _partition(x: Array, pivot: float, high: Array) -> tuple[int, int]:
    """Put the values up to the pivot first, in their order. Their number, and the pairs it undid."""
    low = in_order = 0
    for i in range(len(x)):
        value = x[i]
        x[np.uint64(low)] = high[np.uint64(i - low)] = value
        in_order += low
        low += value <= pivot
    rest = x[low:]
    for i in range(len(rest)):
        rest[i] = high[i]
    return low, low * len(rest) - (in_order - low * (low - 1) // 2)


@routine
def _of_long(x: Array, high: Array, waiting: Array) -> int:
    """A stable quicksort that counts as it goes. Random pivots make it O(n log n) on any order."""
    count, depth, state = 0, 1, 1
    waiting[0, 0], waiting[0, 1] = 0, len(x)
    while depth:
        depth -= 1
        start, end = waiting[depth, 0], waiting[depth, 1]
        part = x[start:end]
        if len(part) <= _SHORT:
            count += _of_short(part, high)
            continue
        for k in range(3):
            state = (state * 6364136223846793005 + 1442695040888963407) & (2**62 - 1)
            high[k] = part[(state >> 20) % len(part)]
        pivot = max(min(high[0], high[1]), min(max(high[0], high[1]), high[2]))
        low, undone = _partition(part, pivot, high)
        if low == len(part):
            # The pivot is the largest: its copies go to the end, and are done with.
            low, undone = _partition(part, np.nextafter(pivot, -np.inf), high)
            end = start + low
        count += undone
        smaller = int(2 * low < end - start)
        waiting[depth + smaller, 0], waiting[depth + smaller, 1] = start, start + low
        waiting[depth + 1 - smaller, 0], waiting[depth + 1 - smaller, 1] = start + low, end
        depth += 2
    return count


@kernel
def reverse_arrangements(rows: Array, out: Array) -> None:
    """The count of each row of finite numbers."""
    size = rows.shape[1]
    own, room, waiting = np.empty(size), np.empty(size + WIDTH), np.empty((70, 2), np.int64)
    for row in range(len(rows)):
        if size <= _SHORT:
            out[row] = _of_short(rows[row], room)
        else:
            for i in range(size):
                own[i] = rows[row, i]
            out[row] = _of_long(own, room, waiting)
