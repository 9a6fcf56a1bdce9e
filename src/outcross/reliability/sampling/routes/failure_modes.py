"""From ways to fail to proposals: those that searches find, and those that runs took."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from outcross.reliability.search.exploration import Thoroughness, explore
from outcross.reliability.search.initial_guesses import Goal
from outcross.reliability.search.parameter_densities import Clouds, fit_clouds
from outcross.reliability.search.starts import Starts, first_starts
from outcross.reliability.search.wave_groups import Bank, Group
from outcross.runtime.lanes import Array, in_lanes
from outcross.runtime.threads import Control
from outcross.ship.model.model import Model

from .proposal import Draw, Proposal

_QUICK = Thoroughness(tolerance=0.03, evaluations=30, random_starts=6)
_TANGENT = Thoroughness(tolerance=0.03, evaluations=3, random_starts=0)
_NEGLIGIBLE = 1e-4  # share of a goal's rate, under which a way is left out


class Ways(NamedTuple):
    """Each has a row in the arrays. Goals end with capsizing."""

    groups: Sequence[Group]
    goal: Array
    clouds: Clouds


def searched_ways(model: Model, goals: Sequence[Goal], control: Control) -> Ways:
    starts = first_starts(model, goals, False, _QUICK.random_starts)
    # Roll has had the longest to grow at the window's end, so its ways show best there.
    found = explore(model, goals, starts, _QUICK, control, model.grid.last)
    lanes = found.distinct(np.flatnonzero(found.near_surface()), 0.9)
    return Ways(found.groups(lanes) if lanes else [], starts.goal[lanes], starts.clouds.take(lanes))


def taken_ways(
    model: Model, goals: Sequence[Goal], draw: Draw, runs: Array, goal: Array, control: Control
) -> tuple[Ways, Array]:
    """Tangent planes near the peaks of some runs, and whether each came before the window."""
    y, normals, first = draw.y[:, runs], draw.normals[..., runs], model.grid.first
    table = model.parameters.table(y)
    sea = model.sea_of(table)
    series, lifetime = model.record(
        sea, in_lanes(normals), np.array([goals[i].weights for i in goal])
    )
    groups, kept, early = [], [], []
    for i, run in enumerate(runs):
        if control.stopped:
            break
        peak = first + (series[i, :, first:, i] ** 2).sum(axis=0).argmax()
        sample = int(max(lifetime[i] - 1, 0) if draw.capsized[run] else peak)
        turn = np.exp(1j * sea.encounter[:, i] * sample * model.grid.step)
        u = ((normals[:, 0, i] + 1j * normals[:, 1, i]) * turn).view(float)[:, None]
        start = Starts(goal[[i]], u, table[:, [i]], Clouds.about(y.T[[i]]))
        found = explore(model, goals, start, _TANGENT, control, sample)
        if found.near_surface(0.7)[0]:
            groups += found.groups([0])
            kept.append(i)
            early.append(sample < first)
    return Ways(groups, goal[kept], Clouds.about(y.T[kept])), np.array(early, dtype=bool)


def fitted(model: Model, ways: Ways, any_time: Array) -> tuple[Proposal, Array]:
    """A proposal with equal shares, and the logarithm of each way's rate by its tangent plane."""
    bank, count = Bank(ways.groups), len(ways.groups)
    clouds, log_rates = fit_clouds(model, bank, ways.clouds, (1.2,))
    aim = bank.aim(model.sea(clouds.mean.T))
    paces = np.clip(aim.beta, 1.0, 20.0) * aim.frequency
    own = np.arange(count)
    pace = paces[own, own % paces.shape[1]]
    ones = np.ones(count)
    return Proposal(
        model, ways.groups, clouds, ones / count, any_time, 0 * ones, ones, pace
    ), log_rates


def first_proposal(model: Model, goals: Sequence[Goal], ways: Ways) -> Proposal:
    """Each goal gets the same share of the runs, and each of its ways a share by its rate."""
    capsizes, settings = ways.goal == len(goals) - 1, model.settings
    proposal, log_rates = fitted(model, ways, capsizes)
    log_rates = log_rates + capsizes * math.log1p(settings.warm_up / settings.window)
    shares = np.zeros(len(capsizes))
    for own in (capsizes | (ways.goal == i) for i in range(len(goals) - 1)):
        if own.any():
            relative = own * np.exp(np.minimum(log_rates - log_rates[own].max(), 0.0))
            # The root leaves runs for a way that its tangent plane makes too little of.
            relative = np.sqrt(relative * (relative > _NEGLIGIBLE))
            shares += relative / relative.sum()
    return proposal.reshared(shares, len(shares))
