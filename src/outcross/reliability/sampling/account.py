"""What the runs of one case have counted for one limit, and the estimates that follow from it."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from outcross.reliability.results import Estimate
from outcross.reliability.targets import Target
from outcross.runtime.plain import Array
from outcross.ship.model.model import Model

from .tally import NONE_SEEN, Shares, Tally, gamma_interval, student_widening

TRIALS = 2**44  # run numbers from here on are for trials, beyond any that an estimate uses

_FEW = 5  # runs that count for a cell, under which its own largest score says little
_RULED_OUT = 1e-4  # the chance of the scouts' crossings, at which they contradict an estimate

#: The shares of the runs y[parameter, run] of a model; without `y`, the largest that there are.
Sharing = Callable[[Model, Array | None], Shares]

_WHOLE = Shares(np.ones((1, 1)), np.ones((1, 1, 1)))


def cluster_size(model: Model, name: str) -> float:
    """How many crossings a run that crosses at all may be expected to have, on the high side."""
    survey, window = model.survey, model.settings.window
    if name not in survey.weights or not survey.roll_driven(name):
        return min(max(2 * window / survey.tz[0], 1.0), 3.0)
    group = 2 * survey.time_constant(survey.limiting_roll(name))[0]
    return float(
        max(min(window, group) * survey.natural[0] / math.pi, 3.0 if window > group else 1.0)
    )


class Scores(NamedTuple):
    """What kind of scores a tally holds."""

    method: str
    largest_weight: float = 1.0  # that a run may have
    surprise: float = 0.0  # the next score that the interval allows for, over the largest so far
    goals: int = 0  # that weighted runs are aimed at
    fewest: int = 30  # with a crossing, before their variance is believed
    runs_each: int = 1
    is_trial: bool = False  # if so, the next tally takes its place
    is_even: bool = False  # whether all are about their mean, so that only an excess is a surprise


CRUDE = Scores("mcs")


class Part(NamedTuple):
    """What an account adds to each of its entries, as rates and their variances."""

    rate: Array
    capsizing: Array
    variance: Array
    for_interval: Array
    wary: Array  # the variance as far as it is believed
    unseen: Array  # the next run that the interval allows for


class Account:
    """An *entry* is one limit in one cell. A single rate has one, which its runs count for in whole.

    In a map, a run may count for many cells by its `sharing`, and through two `targets`: the limit
    and its mirror image. The tally has a row for each level of each target, and then for each entry.
    """

    def __init__(
        self, targets: Sequence[Target], entries: Array, cov: float, sharing: Sharing | None = None
    ) -> None:
        self.targets, self.entries, self.cov, self.sharing = list(targets), entries, cov, sharing
        self.levels = [(target, level) for target in targets for level in target.levels]
        #: The row of each target's own level.
        self.sides = np.array([self.levels.index((target, target.level)) for target in targets])
        #: For each target, a rate that it is under if no run crosses.
        self.ceilings = np.full(len(targets), math.inf)
        self.tally: Tally | None = None
        self.scouts: Tally | None = None
        self.scores, self._source = CRUDE, object()
        #: Set for each round: by what factor its runs should grow, and each entry's claim on them.
        self.growth, self.urgency = math.inf, np.ones(len(entries))
        # What the routes have found out, from which the next one is chosen.
        self.ruled_out: set[str] = set()
        self.crude_is_cheaper = self.is_wild = self.wants_own_runs = self.lower_is_reached = False
        self.crude_variance = math.inf
        self.is_stuck = False  # whether no route is left, or none can reach its entries
        self._part: Part | None = None

    def open(self, model: Model) -> None:
        self.model, self._largest = model, self.shares(model, None)
        clusters = {target: cluster_size(model, target.name) for target in self.targets}
        self._clusters = np.array([clusters[target] for target, _ in self.levels])
        self._target_of = np.array([self.targets.index(target) for target, _ in self.levels])

    def shares(self, model: Model, y: Array | None) -> Shares:
        return self.sharing(model, y) if self.sharing else _WHOLE

    def tally_of(
        self, counts: Array, capsized: Array, weights: Array | None, runs: int, y: Array
    ) -> Tally:
        """From counts[level, run] of those among `runs` that may have crossed."""
        shares = self.shares(self.model, y) if len(capsized) else self._largest
        return Tally.of(counts, capsized, weights, runs, self.sides, shares)

    def record(self, source: object, scores: Scores, tally: Tally) -> None:
        """Runs from another source than the last take the place of those."""
        if self.tally and self.runs_from(source) and not scores.is_trial:
            tally = self.tally + tally
        self._source, self.scores, self.tally, self._part = source, scores, tally, None

    def runs_from(self, source: object) -> int:
        counts = self.tally and source is self._source and not self.scores.is_trial
        return self.tally.runs if self.tally and counts else 0

    def bound(self, target: Target, rate: float, method: str) -> None:
        self.ceilings[self.targets.index(target)], self._part = rate, None
        if self.is_bounded:
            self.scores = self.scores._replace(method=method)

    @property
    def is_bounded(self) -> bool:
        return bool(np.isfinite(self.ceilings).all())

    @property
    def scouts_crossed(self) -> bool:
        return bool(self.scouts and self.scouts.hits[self.sides].any())

    @property
    def is_contradicted(self) -> bool:
        """Whether so many of the scouts crossed that the weighted runs are all but ruled out."""
        if not (self.tally and self.scouts and self.scores.goals and self.scouts_crossed):
            return False
        hits, most = self.scouts.hits[self.sides], self._intervals()[1, self.sides]
        chances = special.pdtrc(hits - 1, most * self.scouts.runs / self.tally.runs)
        return bool((chances[hits > 0] < _RULED_OUT).any())

    def _unseen(self, tally: Tally) -> tuple[Array, Array]:
        """For each row, its largest score as a surprise; for each level, the next score to allow for."""
        scores, levels = self.scores, len(self.levels)
        largest = tally.largest - tally.total / tally.runs if scores.is_even else tally.largest
        own, crossed = max(scores.surprise, 1.0) * largest[:levels], tally.hits[:levels] > 0
        ceilings = self.ceilings[self._target_of] * (tally.runs * self.window / NONE_SEEN)
        # Weighted runs that cross are aimed to, so only a bound need fear the largest weight.
        unseen = np.maximum(own, scores.largest_weight * self._clusters)
        return largest, np.where(
            crossed, own if scores.surprise else unseen, np.minimum(unseen, ceilings)
        )

    @property
    def window(self) -> float:
        return self.model.settings.window

    @property
    def part(self) -> Part:
        self._part = self._part or self._measure()
        return self._part

    def _measure(self) -> Part:
        if not (tally := self.tally):
            nothing, unknown = np.zeros(len(self.entries)), np.full(len(self.entries), np.inf)
            return Part(nothing, nothing, nothing, nothing, unknown, unknown)
        scores, rows = self.scores, slice(len(self.levels), None)
        (largest, most), hits, total = self._unseen(tally), tally.hits[rows], tally.total[rows]
        most = np.outer(self._largest.speeds, most[self.sides] @ self._largest.headings[..., 0])
        known = hits >= (_FEW if scores.surprise and self.sharing else math.inf)
        unseen = np.maximum(
            max(scores.surprise, 1.0) * largest[rows], np.where(known, 0.0, most.ravel())
        )
        variance, wary = tally.variances(rows, scores.goals)
        wary = np.maximum(wary, (self.cov * total) ** 2 * scores.fewest / np.maximum(hits, 1))
        wary = np.maximum(wary, (0.5 * unseen * (scores.is_trial | (hits < _FEW))) ** 2)
        for_interval = np.maximum(variance * student_widening(tally.runs), largest[rows] ** 2)
        scale = 1 / (tally.runs * self.window)
        squares = (scale**2 * each for each in (variance, for_interval, wary))
        return Part(scale * total, scale * tally.capsizing[rows], *squares, scale * unseen)  # type: ignore[call-arg]

    def _intervals(self) -> Array:
        """[low/high, level], of the totals."""
        assert self.tally
        tally, rows = self.tally, slice(len(self.levels))
        largest, unseen = self._unseen(tally)
        variance = tally.variances(rows)[0] * student_widening(tally.runs)
        variance = np.maximum(variance, largest[rows] ** 2)
        return np.array(gamma_interval(tally.total[rows], variance, unseen))

    def estimates(self, capped: bool) -> dict[float, Estimate]:
        """Of a single rate, at each of its levels; `capped` if the cap came before its target."""
        assert self.tally
        (target,), tally, doubts = self.targets, self.tally, self._doubts(self.tally, capped)
        scale, found = 1 / (tally.runs * self.window), {}
        for row, (low, high) in enumerate((scale * self._intervals()).T.tolist()):
            level, total = self.levels[row][1], float(tally.total[row])
            found[level] = Estimate(
                limit=target.name,
                level=level,
                unit=self.model.case.limits[target.name].unit,
                method=self.scores.method,
                rate=total / tally.runs / self.window if total else high,
                cov=tally.cov(row),
                interval=(low, high),
                is_bound=not total,
                runs=tally.runs * self.scores.runs_each,
                crossings=int(tally.crossings[row]),
                capsized=tally.capsized,
                capsize_share=float(tally.capsizing[row] / total) if total else 0.0,
                effective_sample_size=tally.effective_size(row),
                warnings=doubts,
            )
        return found

    def _doubts(self, tally: Tally, capped: bool) -> tuple[str, ...]:
        name, row = self.targets[0].name, self.sides[0]
        runs, doubts = tally.runs * self.scores.runs_each, list(self.model.warnings)
        if tally.capsized and self.scores.method == "mcs":
            doubts.append(
                f"The ship capsized in {tally.capsized:,} of {runs:,} runs. Each counts as one "
                "crossing of every limit, but is far worse than one."
            )
        elif tally.capsizing[row] > 0.01 * tally.total[row]:
            doubts.append(
                f"{name}: {tally.capsizing[row] / tally.total[row]:.0%} of this rate comes from runs "
                "in which the ship capsized. Each counts as one crossing, but is far worse than one."
            )
        if capped:
            seen = f"the cov is {tally.cov(row):.2g}" if tally.hits[row] else "no crossing was seen"
            doubts.append(
                f"{name}: the cap of {runs:,} runs came before the target cov of "
                f"{self.cov:g} was assured; {seen}. Raise max_runs for more."
            )
        return tuple(doubts)
