"""Compiles what a first job on a ship needs last, while that job compiles the rest.

It keeps clear of the job's own kernels for as long as it can, so its first calls have empty inputs.
"""

import numpy as np

from outcross.io.cases import example
from outcross.reliability.sampling.effort import Effort
from outcross.reliability.sampling.route import Request
from outcross.reliability.sampling.routes.importance import Importance
from outcross.reliability.search.exploration import explore
from outcross.reliability.search.initial_guesses import guesses, limit_goal, with_capsizing
from outcross.reliability.search.search import Thoroughness
from outcross.reliability.search.starts import Starts
from outcross.reliability.search.wave_groups import transform_for
from outcross.reliability.targets import targets_of
from outcross.runtime.threads import Control
from outcross.ship.model.model import Model
from outcross.ship.seaway.harmonics import NO_HARMONICS
from outcross_kernels.layout import TimeGrid
from outcross_kernels.reliability.proposals import found_ways
from outcross_kernels.search.exploration import Exploration, Rivals, follow_searches
from outcross_kernels.search.search import Searches
from outcross_kernels.ship.gradient import Instant


def compile_searches() -> None:
    one, two, three, four = (np.empty((0,) * axes) for axes in range(1, 5))
    stepping = NO_HARMONICS, 0.0, TimeGrid(1.0, 1, 0, 0), two
    instant = Instant((two, four, two), stepping, three, one, two, three, two)
    rivals = Rivals(np.arange(0), one, one, one, 0.0)
    follow_searches(Exploration(instant, Searches(two, one, one, 0.0, two, three), rivals), 0, 0, 0)

    model, control = Model(example("nielsen_a_fixed")), Control()
    (target,), first = targets_of(model.case), np.arange(1)
    goals = with_capsizing(model, [limit_goal(model, target.name, target.level)])
    table = model.parameters.table_at_means()
    starts = Starts(first, np.ones((2 * model.components, 1)), table, np.empty((1, 2, 0)))
    exploration = explore(model, goals, starts, Thoroughness(0.1, 30), control)
    bank, own = guesses(model, goals)
    ways = found_ways(exploration, starts[:], (bank[:], own, first), 1, transform_for(model.grid))
    request = Request("auto", Effort(None, 0.1, None))
    sampler = Importance(model, [target], request, 0, control, searched=ways)
    sampler.trial()
    sampler.settle()


if __name__ == "__main__":
    compile_searches()
