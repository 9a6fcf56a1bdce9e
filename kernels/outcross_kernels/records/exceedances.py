"""Conditional exceedance counts for all levels and all k, in one pass; Gaidai et al. (2023)."""

import numpy as np

from outcross_kernels.jit import kernel
from outcross_kernels.simd.vector import Array

_PIECE = 2048  # maxima that are worked on together, within the first cache


@kernel
def count_exceedances(
    heights: Array, known: int, scale: float, lowest: float, ks: Array, changes: Array
) -> None:
    """Add to changes[k, level] the steps, from level to level, of how many maxima are above a level
    while the k - 1 before them are not.

    Level i is (lowest + i) / scale, and the last one is above all. The first `known` heights serve only
    as predecessors, and any before them count as low. `ks` ascends.
    """
    memory, top = ks[-1] - 1, changes.shape[1] - 1.0
    places = np.zeros(memory + _PIECE, np.int32)
    alive, highest = np.empty(_PIECE, np.int32), np.empty(_PIECE, np.int32)
    for start in range(known, len(heights), _PIECE):
        size, back = min(_PIECE, len(heights) - start), min(start, memory)
        given, own = heights[start - back : start + size], places[memory - back :]
        for j in range(len(given)):
            own[j] = min(max(np.ceil(given[j] * scale) - lowest, 0.0), top)
        for j in range(size):
            alive[j], highest[j] = memory + j, 0
        looked = 1
        for row in range(len(ks)):
            # A maximum that is no higher than a predecessor counts for no larger k, and is dropped.
            for distance in range(looked, ks[row]):
                kept = 0
                for j in range(size):
                    at = alive[j]
                    before = max(highest[j], places[np.uint32(at - distance)])
                    alive[np.uint32(kept)], highest[np.uint32(kept)] = at, before
                    kept += before < places[np.uint32(at)]
                size = kept
            steps, looked = changes[row], ks[row]
            for j in range(size):
                steps[np.uint32(highest[j])] += 1
                steps[np.uint32(places[np.uint32(alive[j])])] -= 1
