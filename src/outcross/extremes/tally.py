"""The counts of one sequence of maxima, in a fixed amount of memory however long it grows.

Levels are whole multiples of a step, and blocks hold equally many maxima. When either runs out, the
step or the blocks double. That loses nothing which the coarser grid would have counted, so the
counts do not depend on how the sequence was cut into chunks.
"""

import itertools
import math

import numpy as np

from outcross.runtime.plain import Array
from outcross_kernels.records.exceedances import count_exceedances

LEVELS, BLOCKS = 1024, 64
KS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256)

# The first step over the first maximum. So no unit changes the grid, and no reading lies on a level.
_FIRST_STEP = math.pi * 2.0**-32


class Tally:
    """Level i is (lowest + i) × step. Level 0 is below all maxima, and the last is above them."""

    def __init__(self, ks: tuple[int, ...]) -> None:
        self.ks, self.count, self.block_size = np.array(ks), 0, 1
        self.step, self.lowest, self.least, self.largest = 0.0, 0, math.inf, -math.inf
        self.changes = np.zeros((BLOCKS, len(ks), LEVELS), np.int32)
        self.block_maxima = np.full(BLOCKS, -np.inf)
        self.recent = np.empty(0)

    def add(self, heights: Array, restarts: Array) -> None:
        """`restarts` are the indices of the maxima that follow a gap."""
        if not len(heights):
            return
        self._make_room(heights)
        edges = np.arange(-self.count % self.block_size, len(heights), self.block_size)
        cuts = np.unique(np.concatenate([[0, len(heights)], edges, restarts])).tolist()
        held, memory, fresh = len(self.recent), int(self.ks[-1]) - 1, set(restarts.tolist())
        whole, first = np.concatenate([self.recent, heights]), 0
        for start, end in itertools.pairwise(cuts):
            first = held + start if start in fresh else max(first, held + start - memory)
            block = (self.count + start) // self.block_size
            count_exceedances(
                whole[first : held + end],
                held + start - first,
                1 / (self.step or 1.0),
                float(self.lowest),
                self.ks,
                self.changes[block],
            )
        starts = np.union1d(0, edges)
        blocks = (self.count + starts) // self.block_size
        np.maximum.at(self.block_maxima, blocks, np.maximum.reduceat(heights, starts))
        self.count += len(heights)
        self.recent = whole[max(first, len(whole) - memory) :].copy()

    def _make_room(self, heights: Array) -> None:
        while self.count + len(heights) > BLOCKS * self.block_size:
            self.block_size *= 2
            if self.count:
                self.changes[: BLOCKS // 2] = self.changes[::2] + self.changes[1::2]
                self.block_maxima[: BLOCKS // 2] = self.block_maxima.reshape(-1, 2).max(axis=1)
                self.changes[BLOCKS // 2 :], self.block_maxima[BLOCKS // 2 :] = 0, -np.inf
        self.least = min(self.least, float(heights.min()))
        self.largest = max(self.largest, float(heights.max()))
        self.step = self.step or _FIRST_STEP * abs(float(heights[(heights != 0).argmax()]))
        step = self.step or 1.0
        scale, factor = 1 / step, 1
        while math.ceil(self.largest * scale) - math.ceil(self.least * scale) > LEVELS - 2:
            scale, factor = scale / 2, factor * 2
        lowest = math.ceil(self.least * scale) - 1
        if self.count and (factor > 1 or lowest != self.lowest):
            moved = [-(-(self.lowest + i) // factor) - lowest for i in range(1, LEVELS)]
            shifts = np.clip([0, *moved], 0, LEVELS - 1) - np.arange(LEVELS)
            flat = self.changes.reshape(-1)
            used = np.flatnonzero(flat != 0)
            values, flat[used] = flat[used], 0
            np.add.at(flat, used + shifts[used % LEVELS], values)
        self.step, self.lowest = self.step * factor, lowest

    @property
    def levels(self) -> Array:
        return (self.lowest + np.arange(LEVELS)) * self.step

    @property
    def sizes(self) -> Array:
        """The maxima in each block that has any."""
        return np.diff(np.append(np.arange(0, self.count, self.block_size), self.count))

    def totals(self) -> Array:
        """Exceedances [k, level]."""
        return np.asarray(self.changes.sum(axis=0).cumsum(axis=1))

    def by_block(self, k: int) -> Array:
        """Exceedances [block, level]."""
        return self.changes[: len(self.sizes), self.ks.tolist().index(k)].cumsum(
            axis=1, dtype=float
        )
