"""Drives the search kernel on any surface, from several starts at once."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from outcross.runtime.lanes import Array
from outcross.runtime.threads import Control
from outcross.ship.model.instant import LogResponse
from outcross.ship.model.model import Model
from outcross_kernels.search import search as kernel
from outcross_kernels.search.exploration import Exploration, Rivals, follow_searches
from outcross_kernels.search.search import BEYOND, CONVERGED, FAILED, RUNNING, Searches

#: surface(u[dimension, lane], finished[lane]) gives values[lane] and gradients[dimension, lane].
#: It may leave out the lanes that are finished.
Surface = Callable[[Array, Array], tuple[Array, Array]]

_NO_RIVALS = Rivals(np.empty(0, np.int64), np.empty(0), np.empty(0), np.empty(0), 0.0)


class Thoroughness(NamedTuple):
    tolerance: float
    evaluations: int
    random_starts: int = 0  # for each goal that parametric roll may reach
    memory: int = kernel.MEMORY


class Ends(NamedTuple):
    """Where each search ended. The last axis is the start."""

    u: Array
    gradient: Array
    status: Array
    evaluations: Array
    residual: Array
    value: Array  # less the target
    steepness: Array  # 0 where the gradient is not finite
    beta: Array  # the distance from the origin, corrected to first order for that to the surface
    measures: Array  # the last three and more, as the kernels take them

    @classmethod
    def of(
        cls, searches: Searches, values: Array, gradients: Array, count: int, stopped: bool = False
    ) -> "Ends":
        state, measures = (
            searches.state[:, :count],
            kernel.measure_ends(searches, values, gradients),
        )
        status, evaluations, residual = state[: kernel.BEST]
        status[status == RUNNING] = BEYOND if stopped else FAILED
        value, steepness, *_, beta = measures[:, :count]
        u, gradient = searches.u[:, :count], gradients[:, :count]
        return cls(u, gradient, status, evaluations, residual, value, steepness, beta, measures)

    @property
    def converged(self) -> Array:
        return np.asarray(self.status == CONVERGED)

    @property
    def beyond(self) -> Array:
        return np.asarray(self.status == BEYOND)

    def on_surface(self, within: float) -> Array:
        """Converged, or still creeping along a kink with its distance all but exact."""
        with np.errstate(all="ignore"):
            off = np.abs(self.value) / self.steepness
            creeping = (off < within) & (self.residual < 5 * within * (1 + self.beta))
        return np.asarray(self.converged | (~self.beyond & creeping))


def _started(starts: Array, targets: Array | float, farthest: float, how: Thoroughness) -> Searches:
    own, limits = (np.full(starts.shape[1], each, float) for each in (targets, farthest))
    return kernel.new_searches(
        np.array(starts, float, order="C"), own, limits, how.tolerance, how.memory
    )


def search(
    surface: Surface, starts: Array, targets: Array | float, farthest: float, how: Thoroughness
) -> Ends:
    """Seek the nearest point with value = target, from each of starts[dimension, start]."""
    searches = _started(starts, targets, farthest, how)
    for step in range(how.evaluations):
        values, gradients = surface(searches.u, searches.state[kernel.STATUS])
        if not kernel.advance_search(
            searches, values, gradients, step, step + 1 == how.evaluations
        ):
            break
    return Ends.of(searches, values, gradients, starts.shape[1])


def follow(
    advance: Callable[[int, int, int], int],
    lanes: int,
    model: Model,
    how: Thoroughness,
    control: Control,
) -> None:
    """As by `follow_searches`, with about a chunk's worth of steps between two looks at the clock."""
    each, steps = max(model.chunk // lanes, 1), how.evaluations
    for first in range(0, steps, each):
        if not advance(first, min(first + each, steps), steps) or control.stopped:
            break


def explore(model: Model, exploration: Exploration, how: Thoroughness, control: Control) -> None:
    follow(
        partial(follow_searches, exploration), len(exploration.instant.values), model, how, control
    )


def search_response(
    model: Model,
    response: LogResponse,
    starts: Array,
    targets: Array,
    farthest: float,
    how: Thoroughness,
    control: Control,
) -> Ends:
    """As `search`, in a kernel."""
    searches, instant = _started(starts, targets, farthest, how), response.instant
    explore(model, Exploration(instant, searches, _NO_RIVALS), how, control)
    return Ends.of(searches, instant.values, instant.gradients, starts.shape[1], control.stopped)
