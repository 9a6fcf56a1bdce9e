"""Importance sampling around the design points.

Trial runs shape the proposal and are then thrown away. The estimate comes from fresh runs, each
weighed by the proposal that drew it, and so is unbiased.
"""

import math
from collections.abc import Callable, Container

import numpy as np

from outcross.reliability.sampling.account import TRIALS
from outcross.reliability.sampling.route import Request
from outcross.reliability.search.initial_guesses import in_arrays, limit_goal, with_capsizing
from outcross.reliability.search.parameter_densities import fitting_points
from outcross.reliability.search.wave_groups import transform_for
from outcross.reliability.targets import Target, watch_of
from outcross.runtime.lanes import Array, padded
from outcross.runtime.once import cached_property
from outcross.runtime.threads import Control, run_chunks
from outcross.ship.model.model import USUAL_COV, Model
from outcross_kernels.reliability.refitting import judge_runs, refit_ways
from outcross_kernels.reliability.taken_ways import Tangents, add_taken_ways
from outcross_kernels.reliability.tallies import HEAVY
from outcross_kernels.reliability.ways import GOAL, Ways
from outcross_kernels.sealed import seal

from .failure_modes import Lesson, first_proposal, search_stepping, searched_ways
from .proposal import Draw, Source

_WAYS_A_GOAL = 2
_WAYS, _DEAR_WAYS = (6, 4), (8, 6)  # that a refit keeps besides, and that it adds
_CURVE_GOALS = 4
_TRIAL_RUNS, _ROUNDS, _MOST_ROUNDS = 192, 4, 6
_NOTABLE = 0.01
_PROBE_COST = 0.6
_GOOD = 7.0  # variance of a run's score over its squared mean, below which no refit pays
_KEPT_VALUES = 1_000_000  # normals in the runs of one round that are kept to learn from
_ALIKE = np.empty((0, 0))


def _goal_levels(target: Target) -> list[float]:
    """The limit's own level, and a few that span its curve."""
    if len(levels := target.levels) == 1:
        return levels
    spaced = np.linspace(levels[0], levels[-1], _CURVE_GOALS + 1)
    nearest = {min(levels, key=lambda level: abs(level - each)) for each in spaced}
    return [target.level, *sorted(nearest - {target.level})]


class Importance:
    """The proposal for some limits of one case, and how it learns. A `lesson` spares the searches."""

    def __init__(
        self,
        model: Model,
        targets: list[Target],
        request: Request,
        seed: int,
        control: Control,
        lesson: Lesson | None = None,
        has_slow_roll: bool = False,
        searched: tuple[Ways, Ways] | None = None,
    ) -> None:
        self.model, self.control = model, control
        self.effort, self.floor = request.effort, request.floor
        self.source = Source(model, watch_of(model, targets), seed)
        aims = [(target.name, level) for target in targets for level in _goal_levels(target)]
        self.goals = with_capsizing(model, [limit_goal(model, *aim) for aim in aims])
        levels = [(target.name, level) for target in targets for level in target.levels]
        self._rows = list(map(levels.index, aims))
        if not lesson:
            ways, guessed = searched or searched_ways(model, self.goals, self.floor, control)
            reached, lesson = {*ways.numbers[:, GOAL].tolist()}, Lesson()
            unreached = {aim for i, aim in enumerate(aims) if not {i, len(aims)} & reached}
            if reached and not control.stopped:
                lesson = first_proposal(model, ways, guessed, len(aims), self.floor, has_slow_roll)
            lesson = lesson._replace(unreached=frozenset(unreached))
        self._proposal, self._needs, self.is_guessed, self.unreached, self.variance = lesson
        self.crude_variance = math.inf
        #: worth(y)[goal, run]: how much a crossing at these parameters matters, if not all alike.
        self.worth: Callable[[Array], Array] | None = None
        self.trials = self._trial_runs = 0
        self.is_dear = False  # whether wild runs must, alone, give a rate above the floor
        self.capsizes = False  # whether that has been a notable part of some runs' scores
        self.probes = False  # whether the runs of the estimate are probed first
        self._kept: dict[int, Draw] = {}  # runs of the present proposal, to learn from
        self._names = [name for name, _ in aims]
        #: Each goal's row among the levels, or -1 once its limit is known.
        self._wanted, self.wanted_goals = np.array(self._rows), len(aims)
        self._retired = False  # whether some have become known since the last refit
        self.serves_all = True  # until then

    @property
    def lesson(self) -> Lesson:
        return Lesson(self._proposal, self._needs, self.is_guessed, self.unreached, self.variance)

    @property
    def proposal(self) -> Ways:
        assert self._proposal is not None, "every goal is unreached"
        return self._proposal

    @property
    def cost(self) -> float:
        """Of a run, in crude runs. A count and not a time, so that a seed gives one result."""
        each = 0.09 if len(self.model.parameters) else 0.05
        return 1.6 + len(self.proposal.numbers) * each + _PROBE_COST * self.probes

    @property
    def chunk(self) -> int:
        return min(padded(int(2 * self.model.chunk / self.cost)), 1000)

    def retire(self, known: Container[str]) -> None:
        """The runs that were aimed at these limits are to go to the others."""
        wanted = [-1 if x in known else row for x, row in zip(self._names, self._rows, strict=True)]
        if wanted != self._wanted.tolist():
            self._wanted, self.wanted_goals = np.array(wanted), len(wanted) - wanted.count(-1)
            self._retired, self.serves_all = True, False

    def trial(self) -> Draw:
        chunk, first = self.chunk, TRIALS + self._trial_runs
        parts: list[Draw] = []
        runs = _TRIAL_RUNS * min(USUAL_COV / self.effort.cov, 1.0) ** 0.7 * 1.5**self.trials
        needs = min(self.wanted_goals, self._needs + self.trials)
        runs = padded(int(min(runs * min(needs, (1 + needs) / 2), 4 * self.model.chunk + runs)))

        def work(index: int) -> Draw:
            return self.source.draw(
                self.proposal, first + index * chunk, min(chunk, runs - index * chunk)
            )

        run_chunks(work, -(-runs // chunk), parts.append, self.control)
        self.trials, self._trial_runs = self.trials + 1, self._trial_runs + runs
        self._kept = {0: Draw.joined(parts)}
        return self._kept[0]

    def settle(self) -> bool:
        """Learn from the last trial, and say whether no further one would pay."""
        goals = self.wanted_goals
        if not self._kept:
            return self.variance < HEAVY * min(goals, 2)
        runs, unsure = self._kept[0].runs, self._learn(0.0, _GOOD)
        needed = self.effort.runs or self.variance / self.effort.cov**2
        paid = self._trial_runs > needed / 3
        enough = paid and self.variance < min(2 * HEAVY * goals, runs / 20)
        rounds = _MOST_ROUNDS if self.is_dear and not paid else _ROUNDS
        return ((self.variance < _GOOD * goals or enough) and not unsure) or self.trials >= rounds

    def review(self) -> None:
        """Learn from the last round, if its weights were wild."""
        if self._kept:
            self._learn(_GOOD if self.worth else HEAVY * self.wanted_goals, HEAVY)

    def _learn(self, wild: float, good: float) -> bool:
        """Refit if the variance is `wild`, and add the ways that the highest scores took unless it is
        `good`. Says if capsizing is still unsure."""
        draw, self._kept = Draw.joined([each for _, each in sorted(self._kept.items())]), {}
        worth, hits = self.worth(draw.y) if self.worth else _ALIKE, draw.hits
        asked = float(self.model.settings.window), float(self.floor), self.effort.cov
        verdict, scores, variances = judge_runs(hits, draw.runs, self._wanted, worth, asked)
        if wild and not (self._retired or wild <= verdict.variance < math.inf):
            return False
        self.variance, self.crude_variance = verdict.variance, verdict.crude_variance
        self.is_dear = self.probes or (verdict.is_wild and not self.worth)
        self.capsizes |= verdict.capsizing > _NOTABLE
        kept, new = _DEAR_WAYS if self.is_dear else _WAYS
        sizes, good = (kept + _WAYS_A_GOAL * len(self._rows), new), good * self.wanted_goals
        ways, runs, goals = refit_ways(self.proposal, hits, scores, variances, good, sizes)
        if len(runs) and not self.control.stopped:
            normals = np.array([*map(draw.normals_of, runs.tolist())])
            taken, most = (goals, draw.y.take(runs, axis=1), normals), kept * len(self.goals) + new
            ways = add_taken_ways(self.model.seas, self._tangents, ways, taken, most)
        self._proposal, self._retired = ways, False
        return verdict.is_unsure

    @cached_property
    def _tangents(self) -> Tangents:
        """What `add_taken_ways` needs of the model."""
        model, rough = self.model, search_stepping(self.model)
        goals, points = in_arrays(self.goals), fitting_points(model)
        return seal(((model.stepping, rough), goals, points, transform_for(rough[2])))

    def draw(self, first: int, runs: int, round_start: int) -> Draw:
        """Runs for the estimate. The early ones of a round are kept for `review`."""
        source = self.source
        draw = (source.draw_after_probes if self.probes else source.draw)(
            self.proposal, first, runs
        )
        if (first - round_start) * 2 * self.model.components < _KEPT_VALUES:
            self._kept[first] = draw
        return draw
