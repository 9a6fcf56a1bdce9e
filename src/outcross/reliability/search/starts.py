"""Where the searches start: each guess, at the parameters where it matters most."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from outcross.runtime.lanes import Array
from outcross.runtime.seeds import Stream, normal_rows
from outcross.ship.model.model import Model

from .initial_guesses import Goal, guesses
from .parameter_densities import Clouds, fit_clouds, other_lobes
from .wave_groups import Bank

REACH = 14.0  # a goal that is further away than this in every direction counts as out of reach
_FARTHEST_START = 10.0
_RIVAL = 1.0  # of the forced guesses' distance, within which parametric roll gets random starts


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


def _nearest(goal: Array, distance: Array, goals: int) -> Array:
    found = np.full(goals, np.inf)
    np.minimum.at(found, goal, distance)
    return found


def _hopeful(goal: Array, forced: Array, distance: Array, goals: int, floor: float) -> Array:
    """The guesses worth a search. Theory is rough, so only the far-fetched are dropped."""
    best, plain = _nearest(goal, distance, goals), _nearest(goal[forced], distance[forced], goals)
    farthest = np.where(forced, 2 * REACH, np.minimum(1.15 * np.hypot(plain[goal], 4.5), 2 * REACH))
    farthest[goal == goals - 1] = 1.5 * min(best[:-1].max(), floor, REACH) + 2
    best[-1] = 0.0
    return np.flatnonzero((distance < farthest) | (distance == best[goal]))


def first_starts(
    model: Model, goals: Sequence[Goal], at_means: bool, random_starts: int, floor: float = math.inf
) -> Starts:
    """`goals` end with capsizing, which is left out if it lies far beyond the distance `floor`.

    The random starts, for goals that parametric roll may reach, are the same for every seed.
    """
    pairs = [
        (i, guess)
        for i, goal in enumerate(goals)
        for guess in guesses(model, goal, goals[-1].level)
    ]
    goal, forced = np.array([(i, guess.forced) for i, guess in pairs]).T
    bank, forced, which = (
        Bank.of([guess.group for _, guess in pairs]),
        forced > 0,
        np.arange(len(pairs)),
    )
    clouds = Clouds.about(np.zeros((len(pairs), len(model.parameters))))
    if at_means or not len(model.parameters):
        table = model.parameters.table_at_means()
        aim = bank.aim(model.sea_of(table) if len(model.parameters) else model.sea(table[:0]))
        directions, beta = aim.directions[..., 0].transpose(0, 2, 1), aim.beta[:, 0]
        table = table[:, :1].repeat(len(pairs), axis=1)
    else:
        clouds, log_rates = fit_clouds(model, bank, which, clouds, (2.0, 1.5))
        which = _hopeful(
            goal, forced, np.sqrt(np.maximum(-2 * log_rates - 6, 0.0)), len(goals), floor
        )
        clouds = clouds.take(which)
        ways, lobes = other_lobes(model, bank, which, clouds)
        which = np.append(which, which[ways])
        clouds, _ = fit_clouds(model, bank, which, Clouds.joined([clouds, lobes]), (1.2,))
        table, goal, forced = model.parameters.table(clouds.mean.T), goal[which], forced[which]
        aim = bank.aim(model.sea_of(table), which)
        directions, beta = aim.directions[:, 0], aim.beta[0, : len(which)]

    distance = np.sqrt(beta * beta + (clouds.mean**2).sum(axis=1))
    kept, scattered = _hopeful(goal, forced, distance, len(goals), floor), list[int]()
    if model.start.is_slow or not model.start.needed:
        plain, wild = (
            _nearest(goal[own], distance[own], len(goals))[:-1] for own in (forced, ~forced)
        )
        for i in np.flatnonzero(wild < _RIVAL * plain):
            near = (goal == i) & (distance < min(wild[i], plain[i]) + 1)
            scattered += np.resize(np.flatnonzero(near), random_starts).tolist()
    # The forced guesses settle first, so they go together into blocks that are then skipped.
    mirrored = kept[forced[kept]]
    lanes = np.array([*mirrored, *mirrored, *kept[~forced[kept]], *scattered])
    u = directions[..., lanes].reshape(-1, len(lanes)) * np.clip(beta[lanes], 0.01, _FARTHEST_START)
    u[:, len(mirrored) : 2 * len(mirrored)] *= -1
    if count := len(scattered):
        u[:, -count:] = normal_rows(0, Stream.STARTS, 0, len(u), count)[:, :count]
    return Starts(goal[lanes], u, table[:, lanes], clouds.take(lanes))
