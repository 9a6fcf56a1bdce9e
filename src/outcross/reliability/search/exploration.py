"""Searches for every way in which some goals can be reached, from many starts at once."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from outcross.runtime.lanes import Array, in_lanes
from outcross.runtime.threads import Control
from outcross.ship.model.instant import LogResponse
from outcross.ship.model.model import Model

from .initial_guesses import Goal
from .search import BEYOND, CONVERGED, RUNNING, Ends, search
from .starts import REACH, Starts
from .wave_groups import Group, tangent_groups

_SAME_PLACE = 1.5  # in standard deviations of the parameters
_SAME_POINT, _PATIENCE = 0.99, 12  # a cosine, and the steps before it is looked at
_MARGIN = 4.5  # a point at hypot(β, this) has 4·10⁻⁵ of the rate of one at β


class Thoroughness(NamedTuple):
    tolerance: float
    evaluations: int
    random_starts: int  # for each goal that roll can reach


class Found(NamedTuple):
    starts: Starts
    ends: Ends
    response: LogResponse

    def near_surface(self, within: float = 0.1) -> Array:
        """The lanes that ended on their goal, converged or not."""
        with np.errstate(invalid="ignore"):
            steep = np.isfinite(self.ends.gradient).all(axis=0) & self.ends.gradient.any(axis=0)
            return np.asarray((np.abs(self.ends.value) < within) & steep)

    def distinct(self, lanes: Array, likeness: float) -> list[int]:
        """Those of `lanes` that are unlike each nearer one of their goal, nearest first."""
        u = self.ends.u[:, lanes]
        u = u / (np.linalg.norm(u, axis=0) + 1e-300)
        goal = self.starts.goal[lanes]
        alike = (u.T @ u > likeness) & (goal[:, None] == goal)
        y = self.starts.clouds.mean[lanes]
        alike &= ((y[:, None] - y) ** 2).sum(axis=2) < _SAME_PLACE**2
        kept: list[int] = []
        distance = self.ends.beta[lanes] ** 2 + (y * y).sum(axis=1)
        for i in np.argsort(distance, kind="stable"):
            if not alike[i, kept].any():
                kept.append(i)
        return [int(lanes[i]) for i in kept]

    def groups(self, lanes: Sequence[int]) -> list[Group]:
        u, gradient, value = (
            part[..., lanes] for part in (self.ends.u, self.ends.gradient, self.ends.value)
        )
        return tangent_groups(
            self.response, lanes, np.einsum("ij,ij->j", u, gradient) + np.expm1(-value)
        )


def explore(
    model: Model,
    goals: Sequence[Goal],
    starts: Starts,
    how: Thoroughness,
    control: Control,
    sample: int | None = None,
) -> Found:
    """Search from all starts, and give up on those that settle far beyond the best, or where another
    has already ended."""
    responses = np.array([goals[i].weights for i in starts.goal])
    response = LogResponse(
        model, model.sea_of(in_lanes(starts.table)), responses, sample, sensitivities=True
    )
    levels = np.log([goals[i].level for i in starts.goal])
    calls, apart = itertools.count(), (starts.clouds.mean**2).sum(axis=1)
    earlier = np.linalg.norm(starts.u, axis=0)

    def watch(status: Array, beta: Array, u: Array) -> None:
        if control.stopped:
            status[status == RUNNING] = BEYOND
        if (call := next(calls)) > 4 and call % 2:
            best, distance = np.full(len(goals), math.inf), np.sqrt(beta * beta + apart)
            np.minimum.at(best, starts.goal[status == CONVERGED], distance[status == CONVERGED])
            best[-1] = min(best[-1], best[:-1].max())
            hopeless = distance > np.hypot(best[starts.goal], _MARGIN) + 0.7
            status[(status == RUNNING) & hopeless & (beta > 0.96 * earlier)] = BEYOND
            earlier[:] = beta
            if call > _PATIENCE and (done := status == CONVERGED).any():
                alike = u.T @ u[:, done] > _SAME_POINT * np.outer(beta, beta[done])
                alike &= (starts.goal[:, None] == starts.goal[done]) & (
                    apart[:, None] == apart[done]
                )
                status[
                    (status == RUNNING) & (alike & (beta[:, None] >= 0.999 * beta[done])).any(1)
                ] = BEYOND

    # A random start is as long as any draw, which says nothing of where it will end.
    farthest = np.maximum(REACH, 1.3 * earlier)
    ends = search(response, starts.u, levels, farthest, how.tolerance, how.evaluations, watch)
    return Found(starts, ends, response)
