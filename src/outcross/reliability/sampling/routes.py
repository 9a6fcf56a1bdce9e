"""`method="auto"` and `"importance"`: which sampler each limit gets, and when to change."""

import math
from dataclasses import dataclass, field, replace

from scipy import special

from outcross.reliability.results import Estimate
from outcross.reliability.targets import Target, watch_of
from outcross.runtime.threads import Control
from outcross.ship.model.model import Model, Watch

from .bounds import confirmed_bound
from .effort import Effort
from .importance import Importance
from .monte_carlo import crude_runs, monte_carlo
from .sampled import TRIALS, Sampled
from .splitting import can_split, splitting
from .subset import subset
from .tally import Tally

LOWEST_FLOOR = 1e-15  # per second: once in 30 million years

SCOUTING = 3 * TRIALS  # the number of the first crude run that looks ahead
_SEARCH_COST = 2000  # in crude runs, with its trials
_SUBSET_VARIANCE = 2500.0  # of a score over its squared mean, for each crude run's worth of work
_SPLITTING_VARIANCE = 40.0  # the same

Levels = dict[float, Estimate]


def scout(model: Model, watch: Watch, seed: int) -> Tally:
    return crude_runs(model, watch, seed, SCOUTING, scout_count(model))


def scout_count(model: Model) -> int:
    return min(128, model.chunk)


def is_common(scouts: Tally, row: int, cov: float) -> bool:
    """Whether crude runs reach `cov` for less than the searches would cost."""
    variance = scouts.runs * scouts.cov(row) ** 2
    return bool(scouts.hits[row] >= 5 and (variance < 4 or variance / cov**2 < _SEARCH_COST))


def contradicts(hits: int, most_expected: float) -> bool:
    """Whether so many crude runs crossed that a weighted estimate is all but ruled out."""
    return bool(hits and special.pdtrc(hits - 1, most_expected) < 1e-4)


@dataclass
class Router:
    """Estimates by limit and level. With `free`, a route may be left for a cheaper one."""

    model: Model
    effort: Effort
    seed: int
    control: Control
    free: bool
    floor: float = LOWEST_FLOOR
    _tried: set[Target] = field(default_factory=set)

    def estimates(self, targets: list[Target]) -> dict[str, Levels]:
        watch = watch_of(self.model, targets)
        self.scouts = Sampled("mcs", targets, scout(self.model, watch, self.seed))
        common = [target for target in targets if self.free and self._is_common(target)]
        rare = [target for target in targets if target not in common]
        # A memory that is longer than that of the damping is the mark of parametric roll.
        start = self.model.start
        slow = [t for t in rare if start.needed > start.linear and can_split(self.model, t)]
        found = self._crude(common) | self._aimed([t for t in rare if t not in slow])
        found |= self._split(slow)
        return found | self._aimed([target for target in slow if target.name not in found])

    def _split(self, targets: list[Target]) -> dict[str, Levels]:
        """Those of the targets that splitting can serve, and has not been tried on."""
        found: dict[str, Levels] = {}
        for target in targets if self.free and not self.effort.runs else ():
            if can_split(self.model, target) and target not in self._tried:
                self._tried.add(target)
                model = self.model.only([target.name])
                if sampled := splitting(model, target, self.effort, self.seed, self.control):
                    found |= self._of(sampled, [target])
        return found

    def _is_common(self, target: Target) -> bool:
        row = self.scouts.rows[target.name][target.levels[-1]]
        return is_common(self.scouts.tally, row, self.effort.cov)

    def _of(self, sampled: Sampled | None, targets: list[Target]) -> dict[str, Levels]:
        """After a stop that left no sample, the scouts' runs are the best there is."""
        source = sampled or self.scouts
        return {target.name: source.estimates(self.model, target) for target in targets}

    def _crude(self, targets: list[Target]) -> dict[str, Levels]:
        if not targets or self.control.stopped:
            return self._of(None, targets)
        return self._of(
            monte_carlo(self.model, targets, self.effort, self.seed, self.control, 160), targets
        )

    def _aimed(self, targets: list[Target]) -> dict[str, Levels]:
        if not targets or self.control.stopped:
            return self._of(None, targets)
        models = [self.model.only([target.name]) for target in targets]
        if len(set(models)) > 1:
            whole = [t for t, model in zip(targets, models, strict=True) if model is self.model]
            return self._aimed(whole) | self._aimed([t for t in targets if t not in whole])
        sampler = Importance(models[0], targets, self.seed, self.control)
        if self.control.stopped:
            return self._of(None, targets)
        lost = [target for target in targets if (target.name, target.level) in sampler.unreached]
        if lost:
            found = {target.name: self._out_of_reach(target, sampler) for target in lost}
            return found | self._aimed([target for target in targets if target not in lost])

        sampler.adapt(self.effort, self.floor)
        if self.control.stopped:
            return self._of(None, targets)
        if self.free and sampler.crude_variance < sampler.variance * sampler.cost:
            return self._crude(targets)
        if sampler.variance > _SPLITTING_VARIANCE and (found := self._split(targets)):
            return found | self._aimed([target for target in targets if target.name not in found])
        limit = min(sampler.crude_variance, _SUBSET_VARIANCE) if self.free else _SUBSET_VARIANCE

        def hopeless(sampled: Sampled, target: Target) -> bool:
            tally, row = sampled.tally, sampled.row(target)
            if sampled.below(self.model, self.floor, target):
                return False
            variance = tally.runs * tally.cov(row) ** 2 if tally.hits[row] else 10.0 * tally.runs
            return variance * sampler.cost > 1.5 * limit or self._contradicted(sampled, target)

        def carry_on(sampled: Sampled) -> bool:
            return not sampled.below(self.model, self.floor) and not any(
                hopeless(sampled, t) for t in sampled.unknown
            )

        sampled = sampler.sample(self.effort, self.floor, carry_on)
        doubtful = [t for t in sampled.unknown if not self.control.stopped and hopeless(sampled, t)]
        if doubtful and len(targets) > 1:
            return {name: levels for t in targets for name, levels in self._aimed([t]).items()}
        results = self._of(sampled, targets)
        for target in doubtful:
            results[target.name] = (
                self._fall_back(target, sampler.crude_variance) or results[target.name]
            )
        return results

    def _contradicted(self, sampled: Sampled, target: Target) -> bool:
        hits = self.scouts.tally.hits[self.scouts.rows[target.name][target.level]]
        _, high = sampled.interval(self.model, target.name, target.level)
        return contradicts(hits, high * self.model.settings.window * self.scouts.tally.runs)

    def _fall_back(self, target: Target, crude_variance: float) -> Levels | None:
        if crude_variance < _SUBSET_VARIANCE or self.scouts.tally.hits[self.scouts.row(target)]:
            return self._crude([target])[target.name]
        sampled = subset(self.model, target, self.effort, self.seed, self.control, self.floor)
        return sampled.estimates(self.model, target) if sampled else None

    def _out_of_reach(self, target: Target, sampler: Importance) -> Levels:
        """A bound where runs in a far heavier sea confirm the searches, and else subset simulation."""
        if not (bound := confirmed_bound(self.model, target.name, target.level, self.seed)):
            return self._fall_back(target, math.inf) or self._of(None, [target])[target.name]
        found = {level: replace(bound, level=level) for level in target.levels}
        lower = tuple(level for level in target.curve if level < target.level)
        if any((target.name, level) not in sampler.unreached for level in lower):
            found |= self._aimed([Target(target.name, lower[-1], lower)])[target.name]
        return found
