"""The design points of a case's limits: the likeliest waves that take each to its level."""

import math
from collections.abc import Sequence

import numpy as np

from outcross.errors import ConvergenceError
from outcross.reliability.search.exploration import Found
from outcross.reliability.search.initial_guesses import Goal
from outcross.reliability.search.search import Thoroughness
from outcross.reliability.search.starts import Starts, first_starts
from outcross.runtime.threads import Control
from outcross.ship.model.model import Model
from outcross_kernels.search.clouds import MEAN

from .distinct_points import mean_frequency

THOROUGH = Thoroughness(tolerance=3e-3, evaluations=200, random_starts=12)
_SHIFTS = (-2.0, -1.0, -0.5, 0.5, 1.0, 2.0)  # in periods of the wave group


def find_points(model: Model, goals: Sequence[Goal], at_means: bool, control: Control) -> Found:
    """Search from the guesses and, where roll can reach a goal, again about the nearest point."""
    starts = first_starts(model, goals, at_means, THOROUGH.random_starts)[0]
    found = Found.of(model, goals, starts, THOROUGH, control)
    rolling = [i for i, goal in enumerate(goals[:-1]) if goal.roll <= goals[-1].level]
    if not rolling:
        return found
    lanes = found.distinct(np.flatnonzero(found.near_surface()), 0.98)
    nearest = [next((lane for lane in lanes if starts.goal[lane] == i), None) for i in rolling]
    again = [_shifted(found, lane) for lane in nearest if lane is not None]
    if not again:
        return found
    kept = starts.take(lanes)._replace(u=found.ends.u.take(lanes, axis=1))
    for more in again:
        kept = kept.then(more)
    failed = np.flatnonzero(~np.isin(starts.goal, kept.goal))
    second = Found.of(model, goals, kept.then(starts.take(failed)), THOROUGH, control)
    second.ends.evaluations[: len(lanes)] += found.ends.evaluations[lanes]
    return second


def _shifted(found: Found, lane: int) -> Starts:
    """A lane's end point, upside down and at other times."""
    u, encounter = (
        found.ends.u[:, [lane]],
        found.response.sea.encounter.take([lane], 1, mode="wrap"),
    )
    period = math.tau / max(mean_frequency(u, encounter)[0], 1e-3)
    waves = (u[0::2] + 1j * u[1::2]) * np.exp(1j * encounter * period * np.array(_SHIFTS))
    shifted = np.stack([waves.real, waves.imag], axis=1).reshape(len(u), -1)
    return found.starts.take([lane] * (1 + len(_SHIFTS)))._replace(u=np.hstack([-u, shifted]))


def points_of(found: Found, goals: Sequence[Goal], goal: int, name: str) -> list[int]:
    """The lanes of a goal's distinct points, nearest first; none if it is out of reach.

    Capsizing is among them, unless roll must pass the goal's own level first.
    """
    ends, own = found.ends, found.starts.goal == goal
    beyond = bool(ends.beyond[own].any())
    if goals[goal].roll > goals[-1].level:
        own = own | (found.starts.goal == len(goals) - 1)
    lanes = found.distinct(np.flatnonzero(own & ends.converged), 0.98)
    stuck = own & ~ends.converged & ~ends.beyond
    if lanes and stuck.any():
        distance = np.hypot(ends.beta, np.linalg.norm(found.starts.clouds[:, MEAN], axis=1))
        stuck &= found.near_surface() & (distance < distance[lanes[0]] - 0.01)
    elif beyond and not lanes:
        stuck &= found.near_surface()
    if stuck.any():
        raise ConvergenceError(
            f"{name}: the search for the design point did not settle in {THOROUGH.evaluations} "
            "steps. The limit may be passed from the start, or the surface may be too rough for "
            'FORM. Use method="auto", which does not depend on it.'
        )
    return lanes
