"""Drives the search kernel on any surface, from several starts at once."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from outcross.runtime.lanes import Array, empty_lanes, in_lanes
from outcross_kernels.reliability import search as kernel
from outcross_kernels.reliability.search import BEYOND, CONVERGED, FAILED, RUNNING

__all__ = ["BEYOND", "CONVERGED", "RUNNING", "Ends", "search"]

#: surface(u[dimension, lane], finished[lane]) gives values[lane] and gradients[dimension, lane].
#: It may leave out the lanes that are finished.
Surface = Callable[[Array, Array], tuple[Array, Array]]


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
            off = np.abs(self.value) / np.linalg.norm(self.gradient, axis=0)
            creeping = (off < within) & (self.residual < 5 * within * (1 + self.beta))
        return np.asarray(self.converged | (~self.beyond & creeping))

    @cached_property
    def beta(self) -> Array:
        """The distance from the origin, corrected to first order for the distance to the surface."""
        with np.errstate(all="ignore"):
            distance = np.sqrt(np.einsum("ij,ij->j", self.u, self.u))
            along = np.einsum("ij,ij->j", self.u, self.gradient)
            steepness = np.sqrt(np.einsum("ij,ij->j", self.gradient, self.gradient))
            correction = np.sign(along) * self.value / steepness
        return np.asarray(distance - np.where(self.converged, correction, 0.0))


def search(
    surface: Surface,
    starts: Array,
    targets: Array | float,
    farthest: Array | float,
    tolerance: float,
    evaluations: int,
    watch: Callable[[Array, Array, Array], object] | None = None,
) -> Ends:
    """Seek the nearest point with value = target, from each of starts[dimension, start].

    `watch(status, distance, u)` may end searches that are not worth finishing, by setting a status.
    """
    count, u = starts.shape[1], in_lanes(starts)
    state, work = empty_lanes(kernel.STATE_ROWS, count), empty_lanes(kernel.WORK_ROWS, *u.shape)
    goal, limit = empty_lanes(2, count)
    state[:], work[:], goal[:], limit[:] = 0.0, 0.0, 0.0, 0.0
    goal[:count], limit[:count], status = targets, farthest, state[kernel.STATUS]
    status[count:] = FAILED
    for iteration in range(evaluations):
        values, gradients = surface(u, status)
        evaluated = u.copy()
        busy = kernel.advance_search(
            values, goal, gradients, limit, tolerance, iteration, u, state, work
        )
        if not busy:
            break
        if watch:
            watch(status[:count], state[kernel.BEST, :count], u[:, :count])
    status[status == RUNNING] = FAILED
    rows = (
        evaluated,
        values - goal,
        gradients,
        status,
        state[kernel.EVALUATIONS],
        state[kernel.RESIDUAL],
    )
    return Ends(*(row[..., :count] for row in rows))
