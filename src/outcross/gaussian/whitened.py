"""A process in coordinates of unit covariance, and a user's boundary as it lies in them."""

import contextlib
from collections.abc import Callable
from typing import Any

import numpy as np

from outcross.errors import InputError
from outcross.runtime.checks import refuse
from outcross.runtime.plain import Array

from .moments import VectorMoments

STEP = 1e-5


def whitening(moments: VectorMoments) -> tuple[Array, Array, Array]:
    """The axes with x = mean + axes @ z, and z's τ = E[z żᵀ] and ρ = E[ż żᵀ] − τᵀτ.

    z has as many components as the covariance has rank.
    """
    scale = np.sqrt(np.diag(moments.covariance))
    scale = np.where(scale > 0, scale, 1.0)
    values, vectors = np.linalg.eigh(moments.covariance / np.outer(scale, scale))
    roots, vectors = np.sqrt(values[values > 1e-12]), vectors[:, values > 1e-12]
    back = (vectors / roots).T / scale
    tau = back @ moments.cross @ back.T
    rho = back @ moments.velocity_covariance @ back.T - tau.T @ tau
    return scale[:, None] * vectors * roots, tau, rho


class Surface:
    """Where function(x) = level. Called with z[component, ...], it is negative on the safe side."""

    def __init__(
        self, moments: VectorMoments, function: Callable[[Array], Any], level: float
    ) -> None:
        if not callable(function):
            raise refuse("function", function, "a function of x[component]")
        self.mean, self.function, self.level = moments.mean, function, level
        self.axes, self.tau, self.rho = whitening(moments)
        self.size, self.at_once = self.axes.shape[1], False
        # A function may take many points at once, and one that only seems to must not be believed.
        probes = np.random.default_rng(0).normal(size=(self.size, len(self.mean) + 2))
        singly = self(probes)
        with contextlib.suppress(TypeError, ValueError, IndexError):
            found = np.asarray(function(self.physical(probes))) - level
            self.at_once = found.shape == singly.shape and bool(np.allclose(found, singly, 1e-9, 0))
        if self(np.zeros(self.size)) >= 0:
            raise InputError(f"the mean is not safe: the function is not below {level:g} there")

    def physical(self, z: Array) -> Array:
        return np.asarray((np.tensordot(self.axes, z, 1).T + self.mean).T)

    def __call__(self, z: Array) -> Array:
        x = self.physical(z.reshape(self.size, -1))
        values = np.asarray(
            self.function(x) if self.at_once else [self.function(each) for each in x.T], float
        )
        if values.shape != x.shape[1:] or np.isnan(values).any():
            raise InputError("the function must give one number, and not NaN, at every point")
        return np.asarray(values.reshape(z.shape[1:]) - self.level)

    def gradient(self, z: Array, step: float = STEP) -> Array:
        shifts = step * np.eye(self.size).reshape(self.size, self.size, *[1] * (z.ndim - 1))
        return np.asarray((self(z[:, None] + shifts) - self(z[:, None] - shifts)) / (2 * step))

    def crossings(self, directions: Array, radii: Array) -> tuple[Array, Array]:
        """Every ray that crosses between two of the `radii`, and the radius at which it does."""
        outside = self(directions[:, :, None] * radii) >= 0
        rays, steps = np.nonzero(outside[:, 1:] != outside[:, :-1])
        low, high, own = radii[steps], radii[steps + 1], directions[:, rays]
        for _ in range(36 if len(rays) else 0):
            middle = 0.5 * (low + high)
            before = (self(own * middle) >= 0) == outside[rays, steps]
            low, high = np.where(before, middle, low), np.where(before, high, middle)
        return rays, 0.5 * (low + high)
