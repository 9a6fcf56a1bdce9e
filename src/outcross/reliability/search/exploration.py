"""Searches for every way in which some goals can be reached, from many starts at once."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from outcross.runtime.lanes import Array
from outcross.runtime.threads import Control
from outcross.ship.model.instant import LogResponse
from outcross.ship.model.model import Model
from outcross_kernels.search.exploration import NEAR, Exploration, distinct_ends, start_exploring
from outcross_kernels.search.tangents import tangent_groups

from .initial_guesses import Goal, in_arrays
from .search import Ends, Thoroughness, explore
from .starts import Starts
from .wave_groups import Bank, transform_for


class Found(NamedTuple):
    """The ends of an exploration, one by one."""

    starts: Starts
    ends: Ends
    exploration: Exploration

    @classmethod
    def of(
        cls,
        model: Model,
        goals: Sequence[Goal],
        starts: Starts,
        how: Thoroughness,
        control: Control,
    ) -> "Found":
        """Search from all starts, and give up on those that settle far beyond the best, or where another
        has already ended."""
        given = (
            model.seas,
            model.stepping,
            in_arrays(goals),
            starts[:],
            (how.tolerance, how.memory),
        )
        instant, searches, _ = exploration = start_exploring(*given, math.inf)
        explore(model, exploration, how, control)
        ends = Ends.of(
            searches, instant.values, instant.gradients, len(starts.goal), control.stopped
        )
        return cls(starts, ends, exploration)

    @property
    def response(self) -> LogResponse:
        return LogResponse(self.exploration.instant)

    def near_surface(self) -> Array:
        """The lanes that ended on their goal, converged or not."""
        return np.asarray((np.abs(self.ends.value) < NEAR) & (self.ends.steepness > 0))

    def distinct(self, lanes: Array, likeness: float) -> list[int]:
        """Those of `lanes` that are unlike each nearer one of their goal, nearest first."""
        (goal, *_, clouds), u = self.starts, self.exploration.searches.u
        return list(distinct_ends(u, self.ends.measures, goal, clouds, lanes, likeness).tolist())

    def groups(self, lanes: Sequence[int]) -> Bank:
        instant, own = self.exploration.instant, np.array(lanes, np.int64)
        transform = transform_for(instant.stepping[2])
        return Bank(*tangent_groups(instant, self.ends.measures, own, transform))
