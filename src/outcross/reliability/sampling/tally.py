"""Sums over runs, and the confidence interval of their mean."""

import functools
import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from outcross.runtime.plain import Array
from outcross_kernels.reliability import tallies
from outcross_kernels.reliability.shares import Axis

_TAIL = 0.025
_TAILS = np.array([[_TAIL], [1 - _TAIL]])


def fixed_axis(shares: Array) -> Axis:
    """On which every run has the same shares[target, cell]."""
    return Axis(
        np.ascontiguousarray(shares), -1, np.empty((0, 0)), np.empty(0), 0, np.empty(0, np.int64)
    )


@dataclass
class Tally:
    """sums[row] is for a level or a cell. A run's score is its count, times its weight if any."""

    runs: int
    capsized: int
    sums: Array

    def __add__(self, other: "Tally") -> "Tally":
        sums = tallies.added_sums(self.sums, other.sums)
        return Tally(self.runs + other.runs, self.capsized + other.capsized, sums)

    @property
    def total(self) -> Array:
        return self.sums[:, tallies.TOTAL]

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

    def effective_size(self, row: int, rest: bool = False) -> float:
        """As many equal scores would be as accurate (Kish 1965). The `rest` lack the largest."""
        sums = self.sums[row].tolist()
        total, squares, largest = (
            sums[tallies.TOTAL],
            sums[tallies.SQUARES],
            rest * sums[tallies.LARGEST],
        )
        return float((total - largest) ** 2 / max(squares - largest**2, 1e-12 * squares + 1e-300))

    def cov(self, row: int) -> float:
        if not self.sums.item(row, tallies.TOTAL):
            return math.inf
        squared = 1 / self.effective_size(row)
        return math.sqrt(
            max(squared * self.runs - 1, 0.0) / (self.runs - 1) if self.runs > 1 else squared
        )


@functools.lru_cache(maxsize=4096)
def student_widening(runs: int) -> float:
    """Of a variance, so that a normal interval is as wide as Student's."""
    return float(special.stdtrit(max(runs - 1, 1), _TAIL) / special.ndtri(_TAIL)) ** 2


def gamma_interval(total: Array, variance: Array, unseen: Array) -> tuple[Array, Array]:
    """The 95 % interval of a sum of scores; Fay & Feuer (1997).

    The upper end allows for one more score, as large as `unseen`. That keeps it honest when few
    runs have crossed, and above zero when none has. It is infinite if `unseen` is.
    """
    shapes, scales = tallies.gamma_laws(total, variance, unseen)
    ends = special.gammaincinv(shapes, _TAILS) * scales
    return ends[0], ends[1]
