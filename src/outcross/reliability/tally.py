"""Sums over runs, and the confidence interval of their mean."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from outcross.runtime.plain import Array

_TAIL = 0.025


@dataclass
class Tally:
    """Each array has a row for each level. A run's score is its count, times its weight if any."""

    runs: int
    total: Array
    squares: Array
    largest: Array
    hits: Array  # runs with a crossing
    crossings: Array  # unweighted
    capsized: int
    capsizing: Array  # the sum of their weights, and of the squares of those

    @classmethod
    def of(cls, counts: Array, capsized: Array, weights: Array | None = None) -> "Tally":
        """From counts[level, run]. Sums of whole counts are exact, in any order."""
        scores = counts if weights is None else counts * weights
        lost = capsized if weights is None else capsized * weights
        return cls(
            len(capsized),
            scores.sum(axis=1),
            (scores * scores).sum(axis=1),
            scores.max(axis=1, initial=0.0),
            (counts > 0).sum(axis=1),
            counts.sum(axis=1),
            int(capsized.sum()),
            np.array([lost.sum(), (lost * lost).sum()]),
        )

    @classmethod
    def empty(cls, levels: int) -> "Tally":
        return cls.of(np.zeros((levels, 0)), np.zeros(0))

    def add(self, other: "Tally") -> None:
        self.runs += other.runs
        self.total += other.total
        self.squares += other.squares
        self.largest = np.maximum(self.largest, other.largest)
        self.hits += other.hits
        self.crossings += other.crossings
        self.capsized += other.capsized
        self.capsizing += other.capsizing

    def variance(self, row: int) -> float:
        """Of the total, from the sample variance of the runs: crossings come in clusters."""
        if self.runs < 2:
            return float(self.squares[row])
        spread = max(self.squares[row] - self.total[row] ** 2 / self.runs, 0.0)
        return float(spread * self.runs / (self.runs - 1))

    def cov(self, row: int) -> float:
        total = float(self.total[row])
        return math.sqrt(self.variance(row)) / total if total else math.inf

    def effective_size(self, row: int) -> float:
        """The number of equal scores that would be as accurate; Kish (1965)."""
        return float(self.total[row] ** 2 / self.squares[row]) if self.squares[row] else 0.0

    def interval(self, row: int, unseen: float) -> tuple[float, float]:
        """The 95 % gamma interval of the mean score; Fay & Feuer (1997).

        The upper end allows for one more run as large as the largest so far, or as `unseen`.
        That keeps it honest when few runs have crossed, and above zero when none has.
        """
        total, largest = float(self.total[row]), float(self.largest[row])
        widening = special.stdtrit(max(self.runs - 1, 1), _TAIL) / special.ndtri(_TAIL)
        variance = max(self.variance(row) * widening**2, largest**2)
        extra = max(largest, unseen)
        low = _gamma_quantile(total, variance, _TAIL)
        high = _gamma_quantile(total + extra, variance + extra**2, 1 - _TAIL)
        return low / self.runs, high / self.runs


def _gamma_quantile(mean: float, variance: float, probability: float) -> float:
    if mean == 0 or variance == 0:
        return mean
    return float(special.gammaincinv(mean * mean / variance, probability) * variance / mean)
