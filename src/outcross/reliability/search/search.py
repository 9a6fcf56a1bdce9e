"""Drives the search kernel on any surface, from several starts at once."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from outcross.runtime.lanes import Array, empty_lanes, in_lanes
from outcross.runtime.once import cached_property
from outcross.runtime.threads import Control
from outcross.ship.model.instant import LogResponse
from outcross_kernels.search import search as kernel
from outcross_kernels.search.exploration import Rivals, follow_searches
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


@dataclass(frozen=True)
class Ends:
    """Where each search ended. The last axis is the start."""

    u: Array
    value: Array  # less the target
    gradient: Array
    status: Array
    evaluations: Array
    residual: Array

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

    @cached_property
    def steepness(self) -> Array:
        """0 where the gradient is not finite."""
        squared = np.einsum("ij,ij->j", self.gradient, self.gradient)
        return np.sqrt(np.where(squared < np.inf, squared, 0.0))

    @cached_property
    def beta(self) -> Array:
        """The distance from the origin, corrected to first order for the distance to the surface."""
        distance, found = np.sqrt(np.einsum("ij,ij->j", self.u, self.u)), self.converged
        distance[found] -= np.sign(self.along[found]) * self.value[found] / self.steepness[found]
        return np.asarray(distance)

    @cached_property
    def along(self) -> Array:
        """The product of each point and its gradient."""
        return np.asarray(np.einsum("ij,ij->j", self.u, self.gradient))


def _started(
    starts: Array, targets: Array | float, farthest: Array | float, how: Thoroughness
) -> Searches:
    count, u = starts.shape[1], in_lanes(starts)
    state, (goal, limit) = np.zeros((kernel.STATE_ROWS, u.shape[1])), np.zeros((2, u.shape[1]))
    work = empty_lanes(kernel.MOVES + 2 * how.memory, *u.shape)
    goal[:count], limit[:count], work[: kernel.MOVES] = targets, farthest, 0.0
    state[kernel.STATUS, count:] = FAILED
    return Searches(u, goal, limit, how.tolerance, state, work)


def _ends(searches: Searches, values: Array, gradients: Array, count: int, unsettled: int) -> Ends:
    status, evaluations, residual = searches.state[: kernel.BEST, :count]
    status[status == RUNNING] = unsettled
    value = (values - searches.targets)[:count]
    return Ends(searches.u[:, :count], value, gradients[:, :count], status, evaluations, residual)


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
    return _ends(searches, values, gradients, starts.shape[1], FAILED)


def search_response(
    response: LogResponse,
    starts: Array,
    targets: Array,
    farthest: Array | float,
    how: Thoroughness,
    control: Control,
    rivals: Rivals = _NO_RIVALS,
) -> Ends:
    """The same in a kernel, with about a chunk's worth of steps between two looks at the clock."""
    searches, model = _started(starts, targets, farthest, how), response.model
    grid, weights = response.grid, response.weights
    run = (response.harmonics, model.initial_roll, grid, weights, response.responses)
    found = (response.values, response.gradients, response.sensitivity, response.direct)
    each = max(model.chunk // len(response.values), 1)
    for first in range(0, how.evaluations, each):
        steps = (first, min(first + each, how.evaluations), how.evaluations)
        if (
            not follow_searches(response.sea[:], run, found, searches, rivals, steps)
            or control.stopped
        ):
            break
    return _ends(searches, *found[:2], starts.shape[1], BEYOND if control.stopped else FAILED)
