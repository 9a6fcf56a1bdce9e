"""Searches for every way in which some goals can be reached, from many starts at once."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from outcross.runtime.lanes import Array, in_lanes
from outcross.runtime.seeds import Stream, normal_rows
from outcross.runtime.threads import Control
from outcross.ship.instant import LogResponse
from outcross.ship.model import Model

from .clouds import Clouds, fit_clouds
from .groups import Bank, Group, tangent_groups
from .guesses import Goal, capsize_goal, guesses
from .search import BEYOND, CONVERGED, RUNNING, Ends, search

REACH = 14.0  # a goal that is further away than this in every direction counts as out of reach
_FARTHEST_START = 10.0
_MARGIN = 4.5  # a point at hypot(β, this) has 4·10⁻⁵ of the rate of one at β


class Thoroughness(NamedTuple):
    tolerance: float
    evaluations: int
    random_starts: int  # for each goal that roll can reach


class Starts(NamedTuple):
    """The last axis of `u` and `table`, and the first of the others, is the lane."""

    goal: Array  # index
    u: Array
    table: Array  # of the parameters
    clouds: Clouds

    def take(self, lanes: Array | Sequence[int]) -> "Starts":
        return Starts(
            self.goal[lanes], self.u[:, lanes], self.table[:, lanes], self.clouds.take(lanes)
        )

    def then(self, more: "Starts") -> "Starts":
        u, table = np.hstack([self.u, more.u]), np.hstack([self.table, more.table])
        return Starts(
            np.concatenate([self.goal, more.goal]),
            u,
            table,
            Clouds.joined([self.clouds, more.clouds]),
        )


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
        kept: list[int] = []
        distance = self.ends.beta[lanes] ** 2 + (self.starts.clouds.mean[lanes] ** 2).sum(axis=1)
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


def with_capsizing(model: Model, goals: Sequence[Goal]) -> list[Goal]:
    """The goals and, last, capsizing, which counts as a crossing of them all."""
    return [*goals, capsize_goal(model)]


def first_starts(model: Model, goals: Sequence[Goal], at_means: bool, random_starts: int) -> Starts:
    """Each guess, at the means or else at the parameters where it matters most.

    `goals` end with capsizing. The random starts are the same for every seed.
    """
    pairs = [
        (i, guess)
        for i, goal in enumerate(goals)
        for guess in guesses(model, goal, goals[-1].level)
    ]
    goal, forced = np.array([(i, guess.forced) for i, guess in pairs]).T
    bank, lanes = Bank([guess.group for _, guess in pairs]), np.arange(len(pairs))
    clouds = Clouds.about(np.zeros((len(pairs), len(model.parameters))))
    if at_means or not len(model.parameters):
        table = in_lanes(model.parameters.table_at_means()[:, :1].repeat(len(pairs), axis=1))
    else:
        clouds, _ = fit_clouds(model, bank, clouds, (2.0, 1.5, 1.2))
        table = model.parameters.table(clouds.mean.T)
    aim = bank.aim(model.sea_of(table), lanes)
    beta = aim.beta[0, lanes]
    u = aim.directions[0][..., lanes].reshape(-1, len(pairs)) * np.clip(beta, 0.01, _FARTHEST_START)
    starts = Starts(goal, u, table[:, lanes], clouds)

    distance = np.hypot(beta, np.linalg.norm(clouds.mean, axis=1))
    nearest = [lanes[goal == i][np.argmin(distance[goal == i])] for i in range(len(goals))]
    plain = max(distance[(goal == i) & (forced == 1)].min() for i in range(len(goals) - 1))
    hopeful = distance < np.where(
        goal == len(goals) - 1, min(1.5 * plain + 2, 2 * REACH), 2 * REACH
    )
    hopeful[nearest[:-1]] = True
    mirrored = starts.take(lanes[hopeful & (forced == 1)])
    rolling = [nearest[i] for i, each in enumerate(goals[:-1]) if each.roll <= goals[-1].level]
    scattered = starts.take(np.repeat(np.array(rolling, dtype=int), random_starts))
    noise = normal_rows(0, Stream.STARTS, 0, len(u), len(scattered.goal))[:, : len(scattered.goal)]
    return (
        starts.take(lanes[hopeful])
        .then(mirrored._replace(u=-mirrored.u))
        .then(scattered._replace(u=noise))
    )


def explore(
    model: Model,
    goals: Sequence[Goal],
    starts: Starts,
    how: Thoroughness,
    control: Control,
    sample: int | None = None,
) -> Found:
    """Search from all starts, and give up on those that settle far beyond the best."""
    responses = np.array([goals[i].weights for i in starts.goal])
    response = LogResponse(
        model, model.sea_of(in_lanes(starts.table)), responses, sample, sensitivities=True
    )
    levels = np.log([goals[i].level for i in starts.goal])
    calls, apart = itertools.count(), (starts.clouds.mean**2).sum(axis=1)
    earlier = np.linalg.norm(starts.u, axis=0)

    def watch(status: Array, beta: Array) -> None:
        if control.stopped:
            status[status == RUNNING] = BEYOND
        if next(calls) % 3 == 2:
            best, distance = np.full(len(goals), math.inf), np.sqrt(beta * beta + apart)
            np.minimum.at(best, starts.goal[status == CONVERGED], distance[status == CONVERGED])
            best[-1] = min(best[-1], best[:-1].max())
            hopeless = distance > np.hypot(best[starts.goal], _MARGIN) + 1.5
            status[(status == RUNNING) & hopeless & (beta > 0.93 * earlier)] = BEYOND
            earlier[:] = beta

    # A random start is as long as any draw, which says nothing of where it will end.
    farthest = np.maximum(REACH, 1.3 * earlier)
    ends = search(response, starts.u, levels, farthest, how.tolerance, how.evaluations, watch)
    return Found(starts, ends, response)
