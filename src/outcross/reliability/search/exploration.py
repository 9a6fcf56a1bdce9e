"""Searches for every way in which some goals can be reached, from many starts at once."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from outcross.runtime.lanes import Array
from outcross.runtime.threads import Control
from outcross.ship.model.instant import LogResponse
from outcross.ship.model.model import Model
from outcross_kernels.layout import TimeGrid
from outcross_kernels.search.exploration import NEAR, Rivals

from .initial_guesses import Goal
from .search import Ends, Thoroughness, search_response
from .starts import REACH, Starts
from .wave_groups import Bank, tangent_groups

_ASKEW = 0.4  # the least distance of a tangent plane, over that of its point
_SAME_PLACE = 1.5  # in standard deviations of the parameters


class Found(NamedTuple):
    starts: Starts
    ends: Ends
    response: LogResponse

    def near_surface(self, within: float = NEAR) -> Array:
        """The lanes that ended on their goal, converged or not."""
        return np.asarray((np.abs(self.ends.value) < within) & (self.ends.steepness > 0))

    def askew(self) -> Array:
        """The lanes whose tangent plane passes far nearer to the origin than their point lies."""
        ends = self.ends
        along = ends.along + np.expm1(-ends.value.clip(-50, 50))
        return np.asarray(along < _ASKEW * ends.beta * ends.steepness)

    def distinct(self, lanes: Array, likeness: float) -> list[int]:
        """Those of `lanes` that are unlike each nearer one of their goal, nearest first."""
        u, y = self.ends.u[:, lanes], self.starts.clouds.mean[lanes]
        products, goal = (u.T @ u).tolist(), self.starts.goal[lanes].tolist()
        places, beta, kept = y.tolist(), self.ends.beta[lanes].tolist(), list[int]()

        def is_alike(i: int, k: int) -> bool:
            close = products[i][k] > likeness * math.sqrt(products[i][i] * products[k][k])
            return close and goal[i] == goal[k] and math.dist(places[i], places[k]) < _SAME_PLACE

        for i in sorted(range(len(lanes)), key=lambda i: math.hypot(beta[i], *places[i])):
            if not any(is_alike(i, k) for k in kept):
                kept.append(i)
        return [int(lanes[i]) for i in kept]

    def groups(self, lanes: Sequence[int]) -> Bank:
        thresholds = self.ends.along[lanes] + np.expm1(-self.ends.value[lanes])
        return tangent_groups(self.response, lanes, thresholds)


def explore(
    model: Model,
    goals: Sequence[Goal],
    starts: Starts,
    how: Thoroughness,
    control: Control,
    grid: TimeGrid | None = None,
    floor: float = math.inf,
) -> Found:
    """Search from all starts, and give up on those that settle far beyond the best or the distance
    `floor`, or where another has already ended."""
    responses = np.array([goals[i].weights for i in starts.goal])
    response = LogResponse(model, model.sea_at(starts.table), responses, grid, sensitivities=True)
    levels = np.log([goals[i].level for i in starts.goal])
    apart, lengths = (
        (starts.clouds.mean**2).sum(axis=1),
        np.sqrt(np.einsum("ij,ij->j", starts.u, starts.u)),
    )
    # A random start is as long as any draw, which says nothing of where it will end.
    farthest = np.maximum(REACH, 1.3 * lengths)
    rivals = Rivals(np.ascontiguousarray(starts.goal), apart, lengths, np.empty(len(goals)), floor)
    ends = search_response(response, starts.u, levels, farthest, how, control, rivals)
    return Found(starts, ends, response)
