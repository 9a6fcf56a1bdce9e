"""Importance sampling around the design points.

Trial runs shape the proposal and are then thrown away. The estimate comes from fresh runs, each
weighed by the proposal that drew it, and so is unbiased.
"""

import math
from collections.abc import Callable, Container
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from outcross.reliability.sampling.account import TRIALS
from outcross.reliability.sampling.effort import Effort
from outcross.reliability.search.initial_guesses import limit_goal, with_capsizing
from outcross.reliability.targets import Target, watch_of
from outcross.runtime.lanes import Array
from outcross.runtime.threads import Control, run_chunks
from outcross.ship.model.model import Model
from outcross_kernels.reliability.tallies import HEAVY

from .failure_modes import Ways, first_proposal, fitted, searched_ways, taken_ways
from .proposal import Draw, Proposal

_WAYS, _WAYS_A_GOAL, _NEW_WAYS = 6, 2, 4
_CURVE_GOALS = 4
_KNOWN = 12  # effective runs
_TRIAL_RUNS, _ROUNDS = 192, 4
_GOOD = 7.0  # variance of a run's score over its squared mean, below which no refit pays
_KEPT_VALUES = 1_000_000  # normals in the runs of one round that are kept to learn from


def _goal_levels(target: Target) -> list[float]:
    """The limit's own level, and a few that span its curve."""
    levels = target.levels
    spaced = np.linspace(levels[0], levels[-1], _CURVE_GOALS + 1)
    nearest = {min(levels, key=lambda level: abs(level - each)) for each in spaced}
    return [target.level, *sorted(nearest - {target.level})]


class Lesson(NamedTuple):
    proposal: Proposal | None
    unreached: set[tuple[str, float]]  # the goals that no search reached, not even by capsizing
    variance: float = math.inf


class Importance:
    """The proposal for some limits of one case, and how it learns. A `lesson` spares the searches."""

    def __init__(
        self,
        model: Model,
        targets: list[Target],
        seed: int,
        control: Control,
        lesson: Lesson | None = None,
    ) -> None:
        self.model, self.seed, self.control = model, seed, control
        self.watch = watch_of(model, targets)
        aims = [(target.name, level) for target in targets for level in _goal_levels(target)]
        self.goals = with_capsizing(model, [limit_goal(model, *aim) for aim in aims])
        levels = [(target.name, level) for target in targets for level in target.levels]
        self._rows = list(map(levels.index, aims))
        if not lesson:
            ways = searched_ways(model, self.goals, control)
            usable = ways.groups and not control.stopped
            unreached = {aim for i, aim in enumerate(aims) if not {i, len(aims)} & {*ways.goal}}
            lesson = Lesson(first_proposal(model, self.goals, ways) if usable else None, unreached)
        self._proposal = lesson.proposal and replace(lesson.proposal, model=model)
        self.unreached = lesson.unreached
        #: Of the worst goal's score over its squared mean, here and in crude Monte Carlo.
        self.variance = self.crude_variance = math.inf
        #: Whether trials no longer pay.
        self.settled = False
        #: worth(y)[goal, run]: how much a crossing at these parameters matters, if not all alike.
        self.worth: Callable[[Array], Array] | None = None
        self._trials = self._trial_runs = 0
        self._kept: dict[int, Draw] = {}
        self._names = [name for name, _ in aims]
        self._wanted = np.ones((len(aims), 1))  # 0 for the goals of a limit that is known

    @property
    def lesson(self) -> Lesson:
        """It holds no model, and so little memory."""
        proposal = self._proposal and replace(self._proposal, model=None)  # type: ignore[arg-type]
        return Lesson(proposal, self.unreached, self.variance)

    @property
    def wanted_goals(self) -> int:
        return int(self._wanted.sum())

    @property
    def proposal(self) -> Proposal:
        assert self._proposal is not None, "every goal is unreached"
        return self._proposal

    @property
    def cost(self) -> float:
        """Of a run, in crude runs. A count and not a time, so that a seed gives one result."""
        return 1.6 + len(self.proposal.shares) * (0.09 if len(self.model.parameters) else 0.05)

    @property
    def chunk(self) -> int:
        return min(max(int(self.model.chunk / self.cost) // 32, 1) * 32, 512)

    def trial(self, effort: Effort, floor: float) -> Draw:
        """One round of trial runs, and what they teach."""
        goals, chunk, first = self.wanted_goals, self.chunk, TRIALS + self._trial_runs
        runs = int(_TRIAL_RUNS * 1.5**self._trials)
        runs = min(runs * (1 + goals) // 2, 4 * self.model.chunk + runs)
        parts: list[Draw] = []

        def work(index: int) -> Draw:
            count = min(chunk, runs - index * chunk)
            return self.proposal.draw(self.watch, self.seed, first + index * chunk, count)

        run_chunks(work, -(-runs // chunk), parts.append, self.control)
        draw = Draw.joined(parts)
        self._trials, self._trial_runs = self._trials + 1, self._trial_runs + runs
        unsure = self._learn(draw, effort, floor, _GOOD)
        needed = effort.runs or self.variance / effort.cov**2
        enough = self._trial_runs > needed / 3 and self.variance < min(2 * HEAVY * goals, runs / 20)
        good = self.variance < _GOOD * goals
        self.settled = ((good or enough) and not unsure) or self._trials >= _ROUNDS
        return draw

    def _scores(self, draw: Draw) -> tuple[Array, Array]:
        """Each run's share in each goal's estimate, and the goals' summed weighted counts."""
        counts = draw.crossings[self._rows] * draw.weights * self._wanted
        scores = counts * self.worth(draw.y) if self.worth else counts
        return scores / (scores.sum(axis=1, keepdims=True) + 1e-300), counts.sum(axis=1)

    def _learn(self, draw: Draw, effort: Effort, floor: float, good: float) -> bool:
        """Refit, and add the ways that the highest scores took; say if capsizing is still unsure."""
        if self.control.stopped:
            return True
        goals, (scores, totals) = len(self._rows), self._scores(draw)
        wanted = self.wanted_goals
        matters = totals > 1e-3 * floor * self.model.settings.window * draw.runs
        variances = (draw.runs * (scores * scores).sum(axis=1) - 1) * matters
        crude = (
            draw.runs * (scores * draw.crossings[self._rows]).sum(axis=1) / (totals + 1e-300) - 1
        )
        self.variance = float(variances.max()) if totals.any() else math.inf
        self.crude_variance = float(crude.max()) if np.count_nonzero(totals) == wanted else math.inf
        # Capsizing gets runs of its own until it is known well or known not to matter.
        lost = (scores * draw.capsized).max(axis=0)
        share = lost.sum()
        unsure = bool(share > 0.1 * effort.cov and share**2 < _KNOWN * (lost * lost).sum())
        lost *= 0.5 * unsure / (share + 1e-300)
        most_ways = _WAYS + _WAYS_A_GOAL * goals
        self._proposal = self.proposal.refitted(draw, scores.sum(axis=0) + lost, most_ways)

        scores = scores * (variances[:, None] >= good * wanted) + lost
        best = scores.max(axis=0)
        if len(runs := np.argsort(-best, kind="stable")[: min(_NEW_WAYS, np.count_nonzero(best))]):
            goal = np.where(draw.capsized[runs], goals, scores[:, runs].argmax(axis=0))
            self._add(*taken_ways(self.model, self.goals, draw, runs, goal, self.control))
        return unsure

    def _add(self, ways: Ways, any_time: Array) -> None:
        if ways.groups and not self.control.stopped:
            self._proposal = self.proposal.joined(fitted(self.model, ways, any_time)[0], 0.25)

    def draw(self, first: int, runs: int, round_start: int) -> Draw:
        """Runs for the estimate. The early ones of a round are kept for `review`."""
        draw = self.proposal.draw(self.watch, self.seed, first, runs)
        if (first - round_start) * 2 * self.model.components < _KEPT_VALUES:
            self._kept[first] = draw
        return draw

    def review(self, effort: Effort, floor: float) -> None:
        """Learn from the last round, if its weights were wild."""
        kept, self._kept = self._kept, {}
        if not kept:
            return
        draw = Draw.joined([kept[first] for first in sorted(kept)])
        scores, _ = self._scores(draw)
        variance = draw.runs * (scores * scores).sum(axis=1).max()
        if variance >= (_GOOD if self.worth else HEAVY * self.wanted_goals):
            self._learn(draw, effort, floor, HEAVY)

    def retire(self, known: Container[str]) -> None:
        """Give the runs that were aimed at these limits to the others."""
        wanted = np.array([[float(name not in known)] for name in self._names])
        changed, self._wanted = (wanted != self._wanted).any(), wanted
        if changed and self._kept:
            draw = Draw.joined([d for _, d in sorted(self._kept.items())])
            scores, ways = self._scores(draw)[0].sum(axis=0), len(self.proposal.shares)
            self._proposal = self.proposal.refitted(draw, scores, ways)
