"""Where the searches start: each guess, at the parameters where it matters most."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from outcross.runtime.lanes import Array, in_lanes
from outcross.runtime.seeds import Stream, normal_rows
from outcross.ship.model.model import Model

from .initial_guesses import Goal, guesses
from .parameter_densities import Clouds, fit_clouds, other_lobes
from .wave_groups import Bank

REACH = 14.0  # a goal that is further away than this in every direction counts as out of reach
_FARTHEST_START = 10.0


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


def _hopeful(goal: Array, forced: Array, distance: Array, capsize: int) -> Array:
    """The guesses worth a search. Theory is rough, so only the far-fetched are dropped."""
    plain = max(distance[(goal == i) & forced].min(initial=2 * REACH) for i in range(capsize))
    hopeful = distance < np.where(goal == capsize, min(1.5 * plain + 2, 2 * REACH), 2 * REACH)
    for i in range(capsize):
        hopeful[np.where(goal == i, distance, np.inf).argmin()] = True
    return np.flatnonzero(hopeful)


def first_starts(model: Model, goals: Sequence[Goal], at_means: bool, random_starts: int) -> Starts:
    """`goals` end with capsizing. The random starts are the same for every seed."""
    pairs = [
        (i, guess)
        for i, goal in enumerate(goals)
        for guess in guesses(model, goal, goals[-1].level)
    ]
    goal, forced = np.array([i for i, _ in pairs]), np.array([guess.forced for _, guess in pairs])
    bank, capsize = Bank([guess.group for _, guess in pairs]), len(goals) - 1
    clouds, which = (
        Clouds.about(np.zeros((len(pairs), len(model.parameters)))),
        np.arange(len(pairs)),
    )
    fixed = at_means or not len(model.parameters)
    if fixed:
        table = in_lanes(model.parameters.table_at_means()[:, :1].repeat(len(pairs), axis=1))
    else:
        clouds, log_rates = fit_clouds(model, bank, clouds, (2.0, 1.5))
        which = _hopeful(goal, forced, np.sqrt(np.maximum(-2 * log_rates - 6, 0.0)), capsize)
        ways, lobes = other_lobes(model, bank.take(which), clouds.take(which))
        clouds, which = Clouds.joined([clouds.take(which), lobes]), np.append(which, which[ways])
        clouds, _ = fit_clouds(model, bank.take(which), clouds, (1.2,))
        table, goal, forced = model.parameters.table(clouds.mean.T), goal[which], forced[which]
    lanes, aim = np.arange(len(which)), bank.aim(model.sea_of(table), which)
    beta = aim.beta[0, lanes]
    u = aim.directions[:, 0][..., lanes].reshape(-1, len(lanes)) * np.clip(
        beta, 0.01, _FARTHEST_START
    )
    starts, distance = (
        Starts(goal, u, table[:, lanes], clouds),
        np.hypot(beta, np.linalg.norm(clouds.mean, axis=1)),
    )

    kept = _hopeful(goal, forced, distance, capsize)
    scattered = []
    for i in (i for i in range(capsize) if goals[i].roll <= goals[capsize].level):
        near = (goal == i) & (distance < distance[goal == i].min() + 1)
        scattered += np.resize(lanes[near], random_starts).tolist()
    mirrored = kept[forced[kept]]
    starts = starts.take(np.array([*kept, *mirrored, *scattered]))
    starts.u[:, len(kept) :] *= -1
    if scattered:
        starts.u[:, -len(scattered) :] = normal_rows(0, Stream.STARTS, 0, len(u), len(scattered))[
            :, : len(scattered)
        ]
    return starts
