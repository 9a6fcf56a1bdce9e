"""The ways to fail that searches find, and the first proposal from them."""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from outcross.reliability.search.initial_guesses import (
    Goal,
    in_arrays,
    limit_goal,
    roll_goal,
    with_capsizing,
)
from outcross.reliability.search.parameter_densities import fitting_points
from outcross.reliability.search.search import Thoroughness, follow
from outcross.reliability.search.starts import theory_of
from outcross.reliability.search.wave_groups import Bank, last_sample, transform_for
from outcross.reliability.targets import Target
from outcross.runtime.threads import Control
from outcross.ship.model.model import Model
from outcross_kernels.reliability.proposals import (
    begin_search,
    first_mixture,
    follow_search,
    found_ways,
)
from outcross_kernels.reliability.ways import GOAL, Ways
from outcross_kernels.series.spline import spline_weights
from outcross_kernels.ship.runs import Stepping

_QUICK = Thoroughness(tolerance=0.06, evaluations=30, random_starts=6, memory=5)
_SLOW_POWER = 0.15  # of the ways' rates, where slow roll matters
_USUAL_FREQUENCY = 0.1  # Hz, by which a rate is turned into a distance


class Lesson(NamedTuple):
    """What the searches and trials of a patch have shown."""

    proposal: Ways | None = None
    needs: float = 0.0  # the number of goals, less for those that are far under the floor
    is_guessed: bool = False  # whether a way that matters is theory's alone
    unreached: frozenset[tuple[str, float]] = frozenset()  # by any search, even by capsizing
    variance: float = math.inf  # of the worst goal's score over its squared mean


def search_stepping(model: Model) -> Stepping:
    """In long steps, up to where ways show best."""
    harmonics, heel, grid, _ = model.stepping
    grid = model.steps.rough_grid(grid._replace(first=last_sample(model)))
    return harmonics, heel, grid, spline_weights(grid.stride)


def searched_ways(
    model: Model, goals: Sequence[Goal], floor: float, control: Control
) -> tuple[Ways, Ways]:
    """As from `found_ways`. The goals end with capsizing."""
    far, count = math.sqrt(max(2 * math.log(_USUAL_FREQUENCY / floor), 0.0)), len(goals) - 1
    theory, stepping = theory_of(model, goals, False, _QUICK.random_starts), search_stepping(model)
    every = in_arrays([*goals[:-1], *(roll_goal(goal.roll) for goal in goals[:-1]), goals[-1]])
    how = _QUICK.tolerance, _QUICK.memory
    search, lanes = begin_search(model.seas, stepping, every, theory, how, far)
    follow(partial(follow_search, search), lanes, model, _QUICK, control)
    return found_ways(search, count, transform_for(stepping[2]))


def _ways_to(ways: Ways, goals: list[int]) -> Ways:
    """A copy of those to these goals, which are numbered anew."""
    found = [
        (way, goals.index(x)) for way, x in enumerate(ways.numbers[:, GOAL].tolist()) if x in goals
    ]
    own = np.array([way for way, _ in found], np.int64)
    numbers = ways.numbers[own]
    numbers[:, GOAL] = [goal for _, goal in found]
    return Ways(Bank(*ways.groups).take(own)[:], ways.clouds[own], numbers)


class SharedSearch:
    """The searches for some limits without curves, in seas that differ in their height alone.

    One for them all costs little more than one for any, unless the roll's memory is long.
    """

    def __init__(self, targets: Sequence[Target]) -> None:
        self.targets, self._found = tuple(targets), dict[object, tuple[Ways, Ways]]()

    def ways_to(
        self, targets: Sequence[Target], model: Model, floor: float, control: Control
    ) -> tuple[Ways, Ways]:
        """As from `searched_ways`. The model is one for all limits."""
        sought = tuple(targets) if model.start.is_slow else self.targets
        if not (found := self._found.get(key := (sought, model.start.is_slow))):
            model = model.only([each.name for each in sought])
            goals = [limit_goal(model, each.name, each.level) for each in sought]
            found = searched_ways(model, with_capsizing(model, goals), floor, control)
            self._found |= {} if control.stopped else {key: found}
        own = [*map(sought.index, targets), len(sought)]
        return _ways_to(found[0], own), _ways_to(found[1], own)


def first_proposal(
    model: Model, ways: Ways, guessed: Ways, goals: int, floor: float, has_slow_roll: bool
) -> Lesson:
    """Tangent planes make far too little of slow roll, so they count less where that matters."""
    power, whole_run = (
        _SLOW_POWER if has_slow_roll else 1.0,
        1 + model.settings.warm_up / model.settings.window,
    )
    given = (model.seas, fitting_points(model), ways, guessed)
    return Lesson(*first_mixture(*given, goals, float(floor), power, whole_run))
