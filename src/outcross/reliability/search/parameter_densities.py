"""Normal distributions that say where, among the uncertain parameters, a way to fail lies."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from outcross.runtime.lanes import Array
from outcross.ship.model.model import Model

from .wave_groups import Bank

_POINTS = 64
_LOBED = ("tz", "tp", "heading_deg", "speed")  # these move the waves across a resonance
_LINE = np.sinh(np.linspace(-2.5, 2.5, 24))
_NARROWEST, _WIDEST = 0.45, 2.5  # variances

# A share of the draws is spread wider, which keeps the weights' tails light.
WIDE_SHARE, WIDE_SCALE = 0.15, 1.8


@functools.cache
def even_normals(dimensions: int, count: int) -> Array:
    """[dimension, count] evenly spread standard normals, in opposite pairs: a Kronecker sequence."""
    root = 2.0
    for _ in range(60):
        root = (1 + root) ** (1 / (dimensions + 1))
    steps = root ** -np.arange(1.0, dimensions + 1)
    half = special.ndtri((0.5 + np.outer(steps, np.arange(1, count // 2 + 1))) % 1)
    points = np.stack([half, -half], axis=-1).reshape(dimensions, -1)
    # Whitened, so that the first two moments are exact.
    whiten = np.linalg.cholesky(points @ points.T / count + 1e-9 * np.eye(dimensions))
    return np.asarray(np.linalg.solve(whiten, points))


class Clouds(NamedTuple):
    """In the standard normal space of the parameters; the first axis is the way to fail."""

    mean: Array  # [way, parameter]
    axes: Array  # [way, parameter, axis], orthonormal
    spread: Array  # [way, axis]

    @classmethod
    def about(cls, mean: Array, spread: float = 1.0) -> "Clouds":
        ways, size = mean.shape
        return cls(mean, np.tile(np.eye(size), (ways, 1, 1)), np.full(mean.shape, spread))

    @classmethod
    def joined(cls, parts: Sequence["Clouds"]) -> "Clouds":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def take(self, ways: Array | Sequence[int]) -> "Clouds":
        return Clouds(*(part[ways] for part in self))

    def place(self, ways: Array, z: Array) -> Array:
        """y[parameter, run] from standard z[parameter, run], each run in the cloud ways[run]."""
        scaled = z * self.spread[ways].T
        return np.asarray(self.mean[ways].T + np.einsum("rpa,ar->pr", self.axes[ways], scaled))

    def density_ratio(self, y: Array) -> Array:
        """[way, run]: the density of a cloud with its wide share, over the standard normal one."""
        whiten = self.axes.transpose(0, 2, 1) / self.spread[..., None]
        z = whiten @ y - whiten @ self.mean[..., None]
        squared = np.einsum("war,war->wr", z, z)
        base = 0.5 * np.einsum("pr,pr->r", y, y) - np.log(self.spread).sum(axis=1)[:, None]
        wide = WIDE_SHARE / WIDE_SCALE ** len(y) * np.exp(base - squared * (0.5 / WIDE_SCALE**2))
        return np.asarray((1 - WIDE_SHARE) * np.exp(base - 0.5 * squared) + wide)

    def refitted(self, y: Array, weights: Array, inertia: float) -> "Clouds":
        """Moved toward the moments of y[way or 1, parameter, run] under weights[way, run].

        A present cloud counts as much as `inertia` runs, and its shape as more.
        """
        size = self.mean.shape[1]
        if not size:
            return self
        weights = weights / (weights.sum(axis=1, keepdims=True) + 1e-300)
        effective = weights.sum(axis=1) / ((weights * weights).sum(axis=1) + 1e-300)
        mean = (y * weights[:, None]).sum(axis=2)
        centred = y - mean[..., None]
        fitted = (centred * weights[:, None]) @ centred.transpose(0, 2, 1)
        present = np.einsum("wpa,wa,wqa->wpq", self.axes, self.spread**2, self.axes)
        trust = (effective / (effective + 2 * inertia + size * size / 2))[:, None, None]
        variances, axes = np.linalg.eigh(present + trust * (1.15 * fitted - present))
        mean = self.mean + (effective / (effective + inertia + 1e-9))[:, None] * (mean - self.mean)
        return Clouds(mean, axes, np.sqrt(np.clip(variances, _NARROWEST, _WIDEST)))


def fit_clouds(
    model: Model, bank: Bank, clouds: Clouds, widenings: Sequence[float]
) -> tuple[Clouds, Array]:
    """Fit to density × each group's own Rice rate, a round for each widening; also log mean rates."""
    ways, size = clouds.mean.shape
    if not size:
        return clouds, bank.aim(model.sea(np.empty((0, 1)))).log_rate[:, 0]
    count = _POINTS * (1 + size // 8)
    z, which = even_normals(size, count), np.arange(ways).repeat(count)
    for widening in widenings:
        y = clouds.place(which, np.tile(widening * z, ways))
        log_rate = bank.aim(model.sea(y), which).log_rate[0, : len(which)]
        logs = (log_rate - 0.5 * np.einsum("pr,pr->r", y, y)).reshape(ways, count)
        logs += (
            0.5 * np.einsum("pr,pr->r", z, z)
            + np.log(widening * clouds.spread).sum(axis=1)[:, None]
        )
        top = logs.max(axis=1)
        logs -= top[:, None]
        log_mean = top + np.log(np.exp(logs).mean(axis=1))
        # Tempered, so that the best sixth of the points has a say.
        gap = -np.partition(logs, -count // 6, axis=1)[:, -count // 6]
        weights = np.exp(logs / np.maximum(gap / 3, 1.0)[:, None])
        clouds = clouds.refitted(y.reshape(size, ways, count).transpose(1, 0, 2), weights, 0.0)
    return clouds, log_mean


def other_lobes(model: Model, bank: Bank, clouds: Clouds) -> tuple[Array, Clouds]:
    """Further peaks of density × rate, on lines through each cloud: their ways, and clouds there.

    A heading that may lie on either side of head or following seas gives two, and a single cloud
    would take one of them for the whole.
    """
    ways, size = clouds.mean.shape
    axes = [p for p, name in enumerate(model.parameters.names) if name in _LOBED]
    y = np.tile(clouds.mean.T[:, :, None, None], (1, 1, len(axes), len(_LINE)))
    for line, p in enumerate(axes):
        y[p, :, line] = _LINE
    found: list[tuple[int, Array]] = []
    if axes:
        flat, which = y.reshape(size, -1), np.arange(ways).repeat(y[0, 0].size)
        logs = bank.aim(model.sea(flat), which).log_rate[0, : len(which)] - 0.5 * (flat * flat).sum(
            axis=0
        )
        logs = logs.reshape(y.shape[1:])
        # A peak counts if a valley parts it from the line's highest point.
        order, top = np.arange(len(_LINE)), logs.argmax(axis=2)[..., None]
        rightward = np.minimum.accumulate(np.where(order >= top, logs, np.inf), axis=2)
        leftward = np.minimum.accumulate(np.where(order <= top, logs, np.inf)[..., ::-1], axis=2)[
            ..., ::-1
        ]
        peaks = (logs > np.minimum(leftward, rightward) + 0.7) & (
            logs > logs.max(axis=(1, 2), keepdims=True) - 8
        )
        peaks[..., 1:] &= logs[..., 1:] >= logs[..., :-1]
        peaks[..., :-1] &= logs[..., :-1] > logs[..., 1:]
        peaks |= (order == top) & peaks.any(axis=2, keepdims=True)
        points = (
            (way, y[:, way, line, i]) for way, line, i in zip(*np.nonzero(peaks), strict=True)
        )
        found = [
            (way, point) for way, point in points if np.linalg.norm(point - clouds.mean[way]) > 0.5
        ]
    means = np.array([point for _, point in found]).reshape(-1, size)
    return np.array([way for way, _ in found], dtype=int), Clouds.about(means, 0.6)
