"""A response at one instant, as a function of the waves: the surface that FORM seeks."""

from typing import NamedTuple

import numpy as np

from outcross.runtime.lanes import Array
from outcross.ship.response.transfer import Sea
from outcross_kernels.ship.gradient import Instant, log_response_gradient, new_instant

from .model import Model


class LogResponse(NamedTuple):
    """The normals u[2 · component + V/W, lane] give the phases at the instant itself, so that a wave
    group keeps its shape when the speed or the heading changes."""

    instant: Instant

    @classmethod
    def of(cls, model: Model, sea: Sea, responses: Array) -> "LogResponse":
        """At the end of the warm-up. Each lane has its own sea and responses[lane, y/z, term]."""
        own = np.ascontiguousarray(responses)
        return cls(new_instant(sea[:], model.stepping, own, np.arange(len(own)), False))

    @property
    def sea(self) -> Sea:
        return Sea(*self.instant.sea)

    def __call__(self, u: Array, finished: Array | None = None) -> tuple[Array, Array]:
        """The logarithms and their gradients, in arrays that the next call overwrites."""
        log_response_gradient(
            self.instant, u, np.zeros(u.shape[1]) if finished is None else finished
        )
        return self.instant.values, self.instant.gradients
