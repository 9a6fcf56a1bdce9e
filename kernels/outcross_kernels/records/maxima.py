"""Local maxima of channels, and their merge in time order; Gaidai et al. (2023)."""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from outcross_kernels.cpu import LANES
from outcross_kernels.jit import inline, kernel
from outcross_kernels.simd.arrays import vectors
from outcross_kernels.simd.vector import Array, lane_bits, maximum

_Out = tuple[Array, Array]  # indices and heights


@inline
def _in_lanes(
    values: Array, up: float, down: float, start: int, rising: int, out: _Out, count: int
) -> tuple[int, int]:
    """The maxima that end within values[:-1], which is whole vectors and begins at `start`."""
    before, after = vectors(values[:-1]), vectors(values[1:])
    for block in range(len(after)):
        a = maximum(before[block] * up, before[block] * down)
        b = maximum(after[block] * up, after[block] * down)
        # In this sum, the bit after a rise is carried along any flat top that follows it.
        risen = (lane_bits(b > a) << 1 | rising) + lane_bits(b == a)
        peaks, rising = risen & lane_bits(b < a), risen >> LANES
        while peaks:
            i = np.uint64(block * LANES + trailing_zeros(peaks))
            out[0][np.uint64(count)] = start + np.int64(i)
            out[1][np.uint64(count)] = max(values[i] * up, values[i] * down)
            peaks, count = peaks & (peaks - 1), count + 1
    return count, rising


@kernel
def local_maxima(
    values: Array, up: float, down: float, breaks: Array, rising: bool, out: _Out
) -> tuple[int, bool]:
    """The maxima of max(up · x, down · x), each by the index of its last sample.

    `breaks` are the first samples after gaps, and a sample beside a gap may be a maximum. `rising`
    says whether the first sample ends a rise. Returned are the count, and the same of the last sample.
    """
    count, start, risen = 0, 0, int(rising)
    for segment in range(len(breaks) + 1):
        end = breaks[segment] if segment < len(breaks) else len(values)
        rest = start + (end - 1 - start) // LANES * LANES
        count, risen = _in_lanes(values[start : rest + 1], up, down, start, risen, out, count)
        for i in range(rest, end - 1):
            a = max(values[i] * up, values[i] * down)
            b = max(values[i + 1] * up, values[i + 1] * down)
            out[0][count], out[1][count] = i, a
            count, risen = count + (risen & (b < a)), (b > a) | (risen & (b == a))
        if segment < len(breaks):
            out[0][count], out[1][count] = (
                end - 1,
                max(values[end - 1] * up, values[end - 1] * down),
            )
            count, risen, start = count + risen, 1, end
    return count, bool(risen)


@kernel
def merge_maxima(times: Array, heights: Array, starts: Array) -> tuple[Array, Array]:
    """Channel c is [starts[c], starts[c + 1]). Maxima at one instant become their highest."""
    heads, count = starts[:-1].copy(), 0
    merged_times, merged = np.empty(len(times)), np.empty(len(times))
    for _ in range(len(times)):
        time, first = np.inf, 0
        for c in range(len(heads)):
            if heads[c] < starts[c + 1] and times[heads[c]] < time:
                time, first = times[heads[c]], c
        height = heights[heads[first]]
        heads[first] += 1
        if count and time == merged_times[count - 1]:
            merged[count - 1] = max(merged[count - 1], height)
        else:
            merged_times[count], merged[count], count = time, height, count + 1
    return merged_times[:count], merged[:count]
