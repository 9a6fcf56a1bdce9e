"""Sums over runs, and the confidence interval of their mean."""

import functools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from outcross.runtime.plain import Array
from outcross_kernels.reliability import tallies
from outcross_kernels.reliability.tallies import tally_runs, variances

_TAIL = 0.025

#: The upper end of the interval where no run has crossed, in scores that the next one may have.
NONE_SEEN = -math.log(_TAIL)


class Shares(NamedTuple):
    """How much some runs count for each cell (i, j); the last axis is the run, or 1 for all alike."""

    speeds: Array  # [i, run]
    headings: Array  # [side, j, run]


_NO_SIDES, _NO_CELLS = np.zeros(0, np.int64), Shares(np.ones((0, 1)), np.ones((0, 0, 1)))


@dataclass
class Tally:
    """sums[row] is for a level or a cell. A run's score is its count, times its weight if any."""

    runs: int
    capsized: int
    sums: Array

    @classmethod
    def of(
        cls,
        counts: Array,
        capsized: Array,
        weights: Array | None = None,
        runs: int = 0,
        sides: Array = _NO_SIDES,
        shares: Shares = _NO_CELLS,
    ) -> "Tally":
        """From counts[level, run], which may leave out those of `runs` that did not cross.

        The rows of the levels are followed by those of the cells, to which the levels `sides` count.
        """
        rows = len(counts) + len(shares.speeds) * shares.headings.shape[1]
        sums, weights = (
            np.zeros((rows, tallies.COLUMNS)),
            np.ones(len(capsized)) if weights is None else weights,
        )
        tally_runs(np.ascontiguousarray(counts), weights, capsized, sides, *shares, sums)
        return cls(runs or len(capsized), int(np.count_nonzero(capsized)), sums)

    def __add__(self, other: "Tally") -> "Tally":
        sums = self.sums + other.sums
        sums[:, tallies.LARGEST] = np.maximum(self.largest, other.largest)
        return Tally(self.runs + other.runs, self.capsized + other.capsized, sums)

    @property
    def total(self) -> Array:
        return self.sums[:, tallies.TOTAL]

    @property
    def largest(self) -> Array:
        return self.sums[:, tallies.LARGEST]

    @property
    def hits(self) -> Array:
        """The runs with a crossing."""
        return self.sums[:, tallies.HITS]

    @property
    def crossings(self) -> Array:
        """Unweighted."""
        return self.sums[:, tallies.CROSSINGS]

    @property
    def capsizing(self) -> Array:
        """The part of the total that is from runs that capsized."""
        return self.sums[:, tallies.LOST]

    def effective_size(self, row: int) -> float:
        """The number of equal scores that would be as accurate; Kish (1965)."""
        return float(self.total[row] ** 2 / (self.sums[row, tallies.SQUARES] + 1e-300))

    def variances(self, rows: slice, goals: int = 0) -> Array:
        """Of the totals: the sample variance, and that by which runs with so many `goals` stop."""
        sums = self.sums[rows]
        out = np.empty((2, len(sums)))
        variances(sums, self.runs, goals, out)
        return out

    def cov(self, row: int) -> float:
        total = float(self.total[row])
        return math.sqrt(self.variances(slice(row, row + 1))[0, 0]) / total if total else math.inf


@functools.lru_cache(maxsize=256)
def student_widening(runs: int) -> float:
    """Of a variance, so that a normal interval is as wide as Student's."""
    return float(special.stdtrit(max(runs - 1, 1), _TAIL) / special.ndtri(_TAIL)) ** 2


def gamma_interval(total: Array, variance: Array, unseen: Array) -> tuple[Array, Array]:
    """The 95 % interval of a sum of scores; Fay & Feuer (1997).

    The upper end allows for one more score, as large as `unseen`. That keeps it honest when few
    runs have crossed, and above zero when none has.
    """
    low = _gamma_quantile(total, variance, _TAIL)
    return low, _gamma_quantile(total + unseen, variance + unseen * unseen, 1 - _TAIL)


def _gamma_quantile(mean: Array, variance: Array, probability: float) -> Array:
    scale = np.maximum(variance / (mean + 1e-300), 1e-16 * mean + 1e-300)
    return np.asarray(special.gammaincinv(mean / scale + 1e-300, probability) * scale)
