"""What the runs of one case have counted for one limit, and the estimates that follow from it."""

import functools
import math
import weakref
from collections.abc import Callable, Sequence

import numpy as np
from scipy import special

from outcross.reliability.results import Estimate
from outcross.reliability.targets import Target
from outcross.runtime.plain import Array
from outcross.ship.model.model import Model
from outcross_kernels.reliability import tallies
from outcross_kernels.reliability.allotment import ALLOWED
from outcross_kernels.reliability.shares import Axes, Axis, worth_of_runs
from outcross_kernels.reliability.tallies import Scores, measure, tally_runs
from outcross_kernels.sealed import seal

from .tally import Tally, fixed_axis, gamma_interval, student_widening

TRIALS = 2**44  # run numbers from here on are for trials, beyond any that an estimate uses
SLOW_HITS = 1200  # aimed runs that cross, of which enough go by a slow roll
_CRUDE = Scores()
_UNSEEN_ROLL = 1 / 8  # of the bound on what that roll adds
_RULED_OUT = 1e-4  # the chance of the scouts' crossings, at which they contradict an estimate
_RARE = 0.01  # crossings a run, under which a rate is made by the tails of the parameters
_NO_TOTALS = np.empty((0, 0))


@functools.cache
def _whole() -> Axes:
    """Of an account whose runs count for one entry alone."""
    return seal((fixed_axis(np.ones((1, 1))),) * 2)


@functools.lru_cache(maxsize=8)
def _unknown(rows: int) -> Array:
    """The measures of an account without runs."""
    column = np.where(np.arange(tallies.MEASURES) < tallies.WARY, 0.0, np.inf)
    return column[:, None].repeat(rows, 1)


_indices = functools.lru_cache(maxsize=64)(np.array)


@functools.lru_cache(maxsize=64)
def _by_level(values: tuple[float, ...]) -> Array:
    """Accounts share these arrays."""
    return np.array(values, float)


def cluster_size(model: Model, name: str) -> float:
    """How many crossings a run that crosses at all may be expected to have, on the high side."""
    survey, window = model.survey, model.settings.window
    if name not in survey.rolling:
        return min(max(2 * window / survey.tz, 1.0), 3.0)
    group = 2 * survey.time_constant(survey.limiting_roll(name))
    return float(max(min(window, group) * survey.natural / math.pi, 3.0 if window > group else 1.0))


class Account:
    """An *entry* is one limit in one cell. A single rate has one, which its runs count for in whole.

    In a map, a run may count for many cells by its `axes`, and through two `targets`: the limit
    and its mirror image. The tally has a row for each level of each target, and then for each entry.
    """

    def __init__(
        self,
        targets: Sequence[Target],
        entries: Array,
        cov: float,
        axes: tuple[Axis, Axis] | None = None,
    ) -> None:
        self.targets, self.entries, self.cov = list(targets), entries, cov
        self.is_shared, self._given_axes, self._axes = axes is not None, axes or (), _whole()
        self.levels = [(target, level) for target in targets for level in target.levels]
        #: The row of each target's own level.
        self.sides = _indices(tuple([self.levels.index((x, x.level)) for x in targets]))
        #: For each level, a rate that it is under if no run crosses; and whether all have one.
        self._ceilings, self.is_bounded = _by_level((math.inf,) * len(self.levels)), False
        self.tally: Tally | None = None
        self.scouts: Tally | None = None
        self.scouts_crossed = False
        self.aimed: Tally | None = None  # the last of weighted runs, even if it has been dropped
        self.method, self.scores = "mcs", _CRUDE
        # Weak, since a route holds its accounts, and a cycle would keep their models for long.
        self._source: Callable[[], object] = lambda: None
        #: Set for each round: by what factor its runs should grow, and all accounts' totals[row, entry].
        self.growth, self.totals = math.inf, _NO_TOTALS
        # What the routes have found out, from which the next one is chosen.
        self.ruled_out: set[str] = set()
        self.crude_is_cheaper = self.is_wild = self.wants_own_runs = self.lower_is_reached = False
        self.crude_variance = math.inf
        self.is_led_by_roll = False  # whether slow roll may make most of an acceleration's rate
        self.by_ensembles = 0.0  # its rough rate, once they have looked
        self.roll_adds = 0.0  # a bound on that part, which aimed runs' intervals allow for
        self.may_miss_roll = False  # whether aimed runs could miss slow parametric roll unseen
        self.is_stuck = False  # whether no route is left, or none can reach its entries
        self._measures: tuple[Array, Array] | None = None

    def open(self, model: Model) -> None:
        if getattr(self, "model", None) is model:
            return
        self.model, names = model, model.parameters.names
        if self.is_shared:
            along, across = (
                axis if axis.parameter < 0 else axis._replace(parameter=names.index(name))
                for axis, name in zip(self._given_axes, ("speed", "heading_deg"), strict=True)
            )
            self._axes = seal((along, across))
        clusters = {target.name: cluster_size(model, target.name) for target in self.targets}
        self._clusters = _by_level(tuple([clusters[target.name] for target, _ in self.levels]))

    def tally_of(
        self, counts: Array, capsized: Array, weights: Array, y: Array, runs: int
    ) -> Tally:
        """From counts[level, run] of the first runs, which have `weights` and stand for `runs`."""
        return Tally(runs, *tally_runs(counts, capsized, weights, y, self.sides, self._axes))

    def worth(self, y: Array) -> Array:
        """[target, run]: how much a crossing at y[parameter, run] adds to the variances still sought."""
        wary, allowed = self.totals[tallies.WARY], self.totals[ALLOWED]
        return worth_of_runs(self._axes, wary, allowed, self.entries, y)

    def record(self, source: object, method: str, scores: Scores, tally: Tally) -> None:
        """Runs from another source than the last take the place of those."""
        if self.tally and self.runs_from(source) and not scores.is_trial:
            tally = self.tally + tally
        self._source, self.method, self.scores = weakref.ref(source), method, scores
        self.tally, self._measures = tally, None
        self.aimed = tally if scores.goals else self.aimed

    def forget(self) -> None:
        """Go back to what the scouts have counted."""
        assert self.scouts
        self.record(self, "mcs", _CRUDE, self.scouts)
        self.growth = math.inf

    def runs_from(self, source: object) -> int:
        counts = self.tally and source is self._source() and not self.scores.is_trial
        return self.tally.runs if self.tally and counts else 0

    def bound(self, target: Target, rate: float, method: str) -> None:
        pairs = zip(self.levels, self._ceilings.tolist(), strict=True)
        ceilings = [rate if own == target else earlier for (own, _), earlier in pairs]
        self._ceilings, self._measures = np.array(ceilings), None
        self.is_bounded = math.inf not in ceilings
        if self.is_bounded:
            self.method = method

    @property
    def scouts_rate(self) -> float:
        assert self.scouts
        return float(self.scouts.total[self.sides].max()) / (self.scouts.runs * self.window)

    @property
    def is_contradicted(self) -> bool:
        """Whether so many of the scouts crossed that the weighted runs are all but ruled out."""
        if not (self.tally and self.scouts and self.scores.goals and self.scouts_crossed):
            return False
        time, rates = self.scouts.runs * self.window, self._measured()[tallies.RATE]
        for side in self.sides.tolist():
            # The rate is far quicker to find than the interval's end, and mostly explains them.
            fewer = self.scouts.hits[side] - 1
            is_odd = fewer >= 0 and special.pdtrc(fewer, rates[side] * time) < _RULED_OUT
            if is_odd and special.pdtrc(fewer, self._intervals()[1, side] * time) < _RULED_OUT:
                return True
        return False

    @property
    def window(self) -> float:
        return self.model.settings.window

    @property
    def part(self) -> Array:
        """[measure, entry]: what it adds to each of its entries."""
        return (self._measures or self.measure())[1]

    def _measured(self) -> Array:
        """[measure, row]"""
        return (self._measures or self.measure())[0]

    def measure(self) -> tuple[Array, Array]:
        """Its tally, until that changes: all rows, and those of its entries."""
        if tally := self.tally:
            asked = (self.cov, self.window, student_widening(tally.runs))
            rest = (self.sides, self._axes, self._clusters, self._ceilings, asked)
            out = measure(tally.sums, tally.runs, self.scores[:], *rest)
            if missed := self._missed(tally):
                out[tallies.UNSEEN] = np.maximum(out[tallies.UNSEEN], missed)
        else:
            out = _unknown(len(self.levels) + len(self.entries))
        self._measures = out, out[:, len(self.levels) :]
        return self._measures

    def _missed(self, tally: Tally) -> float:
        """Ensembles miss the waves' part of an acceleration, and aimed runs that of a slow roll."""
        if self.is_led_by_roll and self.method == "splitting":
            return self.model.survey.linear_rate(self.targets[0].name, self.targets[0].level)
        if self.roll_adds and self.method == "importance":
            return _UNSEEN_ROLL * self.roll_adds / (1 + float(tally.hits[0]) / SLOW_HITS)
        return 0.0

    def _intervals(self) -> Array:
        """[low/high, level]"""
        rows, found = (tallies.RATE, tallies.FOR_INTERVAL, tallies.UNSEEN), self._measured()
        return np.array(gamma_interval(*(found[row, : len(self.levels)] for row in rows)))

    def estimates(self, interval: tuple[float, float], capped: bool) -> dict[float, Estimate]:
        """Of a single rate with this interval, and of its curve; `capped` if the cap came first."""
        assert self.tally
        (target,), tally, doubts = self.targets, self.tally, self._doubts(self.tally, capped)
        found, intervals = {}, self._intervals().T.tolist() if len(self.levels) > 1 else [interval]
        for row, (low, high) in enumerate(intervals):
            level, total = self.levels[row][1], tally.sums.item(row, tallies.TOTAL)
            found[level] = Estimate(
                limit=target.name,
                level=level,
                unit=self.model.case.limits[target.name].unit,
                method=self.method,
                rate=self._measured().item(tallies.RATE, row) if total else high,
                cov=tally.cov(row),
                interval=(low, high),
                is_bound=not total,
                runs=tally.runs * self.scores.runs_each,
                crossings=int(tally.sums.item(row, tallies.CROSSINGS)),
                capsized=tally.capsized,
                capsize_share=tally.sums.item(row, tallies.LOST) / total if total else 0.0,
                effective_sample_size=tally.effective_size(row),
                warnings=doubts,
            )
        return found

    @property
    def blind_spots(self) -> list[str]:
        """What its runs may have missed altogether, which no interval allows for."""
        if not (self.may_miss_roll and self.method == "importance"):
            return self._short_warm_up()
        return [
            f"{self.targets[0].name}: parametric roll builds up slowly and could pass this level, "
            "which aimed runs may miss. Compare with the sea's period, the speed and the heading "
            "fixed, or with a lower limit of roll."
        ]

    def _short_warm_up(self) -> list[str]:
        """Only ensembles settle for the warm-up of the low damping that a rare roll comes from."""
        if not (tally := self.tally):  # its case may have failed, and then it has no model
            return []
        model, name = self.model, self.targets[0].name
        if not (model.start.needed and model.start.is_light and name in model.survey.rolling):
            return []
        uncertain = any(each.startswith("roll_damping") for each in model.parameters.names)
        is_rare = 0 < tally.total[self.sides].sum() < _RARE * tally.runs
        if not (uncertain and is_rare and self.method != "splitting"):
            return []
        return [
            f"{name}: a rare roll comes from the ship's lowest damping, where it may not settle within "
            "the warm-up, so this rate can be ten times too low. Compare it with that of a "
            "simulation.warm_up five times as long."
        ]

    def _doubts(self, tally: Tally, capped: bool) -> tuple[str, ...]:
        name, row = self.targets[0].name, self.sides.item(0)
        total, lost = tally.sums.item(row, tallies.TOTAL), tally.sums.item(row, tallies.LOST)
        runs, doubts = tally.runs * self.scores.runs_each, list(self.model.warnings)
        if tally.capsized and self.method == "mcs":
            doubts.append(
                f"The ship capsized in {tally.capsized:,} of {runs:,} runs. Each counts as one "
                "crossing of every limit, but is far worse than one."
            )
        elif lost > 0.01 * total:
            doubts.append(
                f"{name}: {lost / total:.0%} of this rate comes from runs "
                "in which the ship capsized. Each counts as one crossing, but is far worse than one."
            )
        doubts += self.blind_spots
        if capped:
            seen = f"the cov is {tally.cov(row):.2g}" if tally.hits[row] else "no crossing was seen"
            doubts.append(
                f"{name}: the cap of {runs:,} runs came before the target cov of "
                f"{self.cov:g} was assured; {seen}. Raise max_runs for more."
            )
        return tuple(doubts)
