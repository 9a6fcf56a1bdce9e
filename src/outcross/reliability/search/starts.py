"""Where the searches start."""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from outcross.runtime.lanes import Array
from outcross.runtime.seeds import Stream
from outcross.ship.model.model import Model
from outcross_kernels.search.starts import Theory, choose_starts

from .initial_guesses import Goal, guesses
from .parameter_densities import fitting_points

_LOBED = ("tz", "tp", "heading_deg", "speed")  # these move the waves across a resonance
_UNFIXED = np.empty((0, 0))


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

    guesses: Array  # [group, column]
    origins: Array  # each lane's group


@functools.lru_cache(maxsize=16)
def _lobed(names: tuple[str, ...]) -> Array:
    return np.array([p for p, name in enumerate(names) if name in _LOBED], np.int64)


def theory_of(model: Model, goals: Sequence[Goal], at_means: bool, random_starts: int) -> Theory:
    """`goals` end with capsizing. The random starts are the same for every seed."""
    (bank, own), points, parameters = guesses(model, goals), fitting_points(model), model.parameters
    fixed = parameters.table_at_means() if at_means or not len(points) else _UNFIXED
    random = random_starts * (model.start.is_slow or not model.start.needed), int(Stream.STARTS)
    return bank[:], own, (points, _lobed(tuple(parameters.names))), fixed, random


def first_starts(
    model: Model, goals: Sequence[Goal], at_means: bool, random_starts: int
) -> tuple[Starts, Guessed]:
    """Each guess, at the parameters where it matters most."""
    theory = theory_of(model, goals, at_means, random_starts)
    starts, origins = choose_starts(model.seas, theory, math.inf)
    return Starts(*starts), Guessed(theory[1], origins)
