"""Sums over runs, and the confidence interval of their mean."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from outcross.runtime.plain import Array

_TAIL = 0.025

#: The variance of a run's score over its squared mean, for each goal of a sampler, above which the
#: weights have a long tail and their sample variance is too small.
HEAVY = 20.0
_TRUSTED = 250  # effective runs, from which that variance is believed even so
_MOST_DOUBT = 3.0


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
    capsizing: Array  # [2, level]: the part of `total` and of `squares` from those runs

    @classmethod
    def of(
        cls, counts: Array, capsized: Array, weights: Array | None = None, runs: int = 0
    ) -> "Tally":
        """From counts[level, run], which may leave out those of `runs` that did not cross.

        Sums of whole counts are exact, in any order.
        """
        scores = counts if weights is None else counts * weights
        lost = scores[:, capsized > 0]
        return cls(
            runs or len(capsized),
            scores.sum(axis=1),
            (scores * scores).sum(axis=1),
            scores.max(axis=1, initial=0.0),
            (counts > 0).sum(axis=1),
            counts.sum(axis=1),
            lost.shape[1],
            np.array([lost.sum(axis=1), (lost * lost).sum(axis=1)]),
        )

    @classmethod
    def empty(cls, levels: int) -> "Tally":
        return cls.of(np.zeros((levels, 0)), np.zeros(0))

    def take(self, rows: slice) -> "Tally":
        arrays = (self.total, self.squares, self.largest, self.hits, self.crossings)
        total, squares, largest, hits, crossings = (each[rows] for each in arrays)
        lost = self.capsizing[:, rows]
        return Tally(self.runs, total, squares, largest, hits, crossings, self.capsized, lost)

    def add(self, other: "Tally") -> None:
        self.runs += other.runs
        self.total += other.total
        self.squares += other.squares
        self.largest = np.maximum(self.largest, other.largest)
        self.hits += other.hits
        self.crossings += other.crossings
        self.capsized += other.capsized
        self.capsizing += other.capsizing

    @property
    def variance(self) -> Array:
        """Of the total, from the sample variance of the runs: crossings come in clusters."""
        if self.runs < 2:
            return self.squares
        spread = np.maximum(self.squares - self.total**2 / self.runs, 0.0)
        return np.asarray(spread * (self.runs / (self.runs - 1)))

    @property
    def effective_size(self) -> Array:
        """The number of equal scores that would be as accurate; Kish (1965)."""
        return _effective(self.total, self.squares)

    def cov(self, row: int) -> float:
        total = float(self.total[row])
        return math.sqrt(self.variance[row]) / total if total else math.inf

    def wary_variance(self, goals: int, pooled: int = 1) -> Array:
        """The variance of weighted runs as far as it can be believed, for deciding when to stop.

        Each `pooled` successive rows weigh the same scores, and so share what is known of them.
        """

        def known(effective: Array) -> Array:
            return np.asarray(effective.reshape(-1, pooled).max(axis=1).repeat(pooled) + 1e-9)

        effective = known(self.effective_size)
        heavy = self.runs > HEAVY * goals * effective
        doubt = np.where(heavy, np.clip(_TRUSTED / effective, 1.0, _MOST_DOUBT), 1.0)
        # Runs capsize by many routes, and the first few that are seen understate the rest.
        capsizes = np.clip(_TRUSTED / known(_effective(*self.capsizing)), 1.0, _MOST_DOUBT)
        capsizing = capsizes * np.minimum(self.capsizing[1], self.variance)
        single = (self.largest / np.where(heavy, 0.4, 0.7)) ** 2
        return np.asarray(np.maximum(np.maximum(doubt * self.variance, capsizing), single))

    def stopping_variance(self, goals: int) -> Array:
        """The same, with the doubt on all scores but the largest.

        Runs that are added to outweigh a large score bias the mean downward, so that score asks for
        no more of them than its own variance does.
        """
        rest = replace(
            self,
            total=self.total - self.largest,
            squares=np.maximum(self.squares - self.largest**2, 0.0),
            largest=0 * self.largest,
        )
        return np.asarray(np.maximum(rest.wary_variance(goals), self.variance))

    @property
    def interval_variance(self) -> Array:
        """Widened as Student's t is for few runs, and never below that of the largest one."""
        widening = special.stdtrit(max(self.runs - 1, 1), _TAIL) / special.ndtri(_TAIL)
        return np.asarray(np.maximum(self.variance * widening**2, self.largest**2))


def _effective(total: Array, squares: Array) -> Array:
    return np.asarray(total * total / (squares + 1e-300))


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
