"""Where the searches start."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from outcross.runtime.lanes import Array
from outcross.runtime.seeds import Stream
from outcross.ship.model.model import Model
from outcross_kernels.search.starts import choose_starts

from .initial_guesses import Goal, guesses
from .parameter_densities import fitting_points
from .wave_groups import Bank

_LOBED = ("tz", "tp", "heading_deg", "speed")  # these move the waves across a resonance


class Starts(NamedTuple):
    """The last axis of `u` and `table`, and the first of the others, is the lane."""

    goal: Array  # index
    u: Array
    table: Array  # of the parameters
    clouds: Array

    def take(self, lanes: Array | Sequence[int]) -> "Starts":
        u, table = self.u.take(lanes, axis=1), self.table.take(lanes, axis=1)
        return Starts(self.goal[lanes], u, table, self.clouds[lanes])

    def then(self, more: "Starts") -> "Starts":
        return Starts(*map(np.concatenate, zip(self, more, strict=True), (0, 1, 1, 0)))


class Guessed(NamedTuple):
    """What theory has led to some starts."""

    bank: Bank
    guesses: Array  # [group, column]
    origins: Array  # each lane's group


def first_starts(
    model: Model, goals: Sequence[Goal], at_means: bool, random_starts: int, floor: float = math.inf
) -> tuple[Starts, Guessed]:
    """Each guess, at the parameters where it matters most.

    `goals` end with capsizing, which is left out if far beyond the distance `floor`. The random starts,
    for goals that parametric roll may reach, are the same for every seed.
    """
    (bank, own), points, parameters = guesses(model, goals), fitting_points(model), model.parameters
    lobed = np.array([p for p, name in enumerate(parameters.names) if name in _LOBED], np.int64)
    is_fixed, scatters = at_means or not len(points), model.start.is_slow or not model.start.needed
    fixed = parameters.table_at_means() if is_fixed else np.empty((0, 0))
    random = random_starts * scatters, int(Stream.STARTS)
    starts, origins = choose_starts(model.seas, bank[:], own, (points, lobed), fixed, random, floor)
    return Starts(*starts), Guessed(bank, own, origins)
