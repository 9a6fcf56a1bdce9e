"""Each limit's response as weights on the roll motion and the linear signals.

Cases share these arrays, so none may be changed.
"""

import functools
import math
from collections.abc import Iterable

import numpy as np

from outcross.runtime.lanes import Array
from outcross.ship.case.limits import LateralLimit, RollLimit, SimulatedLimit
from outcross.ship.case.ship import Ship
from outcross_kernels import layout

WEIGHTS = layout.SIGNALS + layout.ELEVATION + 1


def response_weights(limit: SimulatedLimit, ship: Ship, signals: int) -> Array:
    """weights[y/z, term] of the vector whose length is limited; Nielsen et al. (2009), (3.1)."""
    if isinstance(limit, RollLimit):
        return single_term(layout.ROLL)
    point, is_lateral = limit._from_gravity(ship), isinstance(limit, LateralLimit)
    return _acceleration(*point, limit.gravity, is_lateral, signals)


@functools.lru_cache(maxsize=64)
def _acceleration(
    x: float, y: float, z: float, gravity: bool, is_lateral: bool, signals: int
) -> Array:
    weights = np.zeros((2, WEIGHTS))
    weights[0, layout.ROLL_ACCELERATION] = -z
    weights[0, layout.SINE_OF_ROLL] = layout.GRAVITY * gravity
    weights[1, layout.SIGNALS + layout.HEAVE_ACCELERATION] = 1.0
    weights[1, layout.ROLL_ACCELERATION] = y
    weights[1, layout.SIGNALS + layout.PITCH_ACCELERATION] = -x
    weights[0, layout.SIGNALS + layout.SWAY_ACCELERATION] = 1.0
    weights[0, layout.SIGNALS + layout.YAW_ACCELERATION] = x
    weights[:, layout.SIGNALS + signals :] = 0.0
    weights[1] *= not is_lateral
    return weights


@functools.cache
def single_term(term: int) -> Array:
    weights = np.zeros((2, WEIGHTS))
    weights[0, term] = 1.0
    return weights


def stacked(responses: Iterable[Array]) -> Array:
    """[response, y/z, term]"""
    return _stacked(b"".join(responses))  # type: ignore[arg-type]


@functools.lru_cache(maxsize=64)
def _stacked(responses: bytes) -> Array:
    return np.frombuffer(responses).reshape(-1, 2, WEIGHTS).copy()


def lever(weights: Array, natural: float) -> float:
    """The response to a radian of resonant roll."""
    (y, z), squared = weights.tolist(), natural * natural
    return math.hypot(
        y[layout.ROLL] + y[layout.SINE_OF_ROLL] - squared * y[layout.ROLL_ACCELERATION],
        z[layout.ROLL] + z[layout.SINE_OF_ROLL] - squared * z[layout.ROLL_ACCELERATION],
    )


def signals_used(responses: Array) -> int:
    """How many of the signals the kernel must sum for responses[..., term]."""
    last: int = max(responses.nonzero()[-1].tolist(), default=0)
    return max(layout.DRIVING, last + 1 - layout.SIGNALS)
