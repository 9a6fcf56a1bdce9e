"""Normal distributions that say where, among the uncertain parameters, a way to fail lies."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from outcross.runtime.lanes import Array, empty_lanes, in_lanes
from outcross.ship.model.model import Model
from outcross_kernels.search.clouds import cloud_ratios, fit_to_rates, place_in_clouds

from .wave_groups import Bank

_POINTS = 64
_LOBED = ("tz", "tp", "heading_deg", "speed")  # these move the waves across a resonance
_LINE = np.sinh(np.linspace(-2.5, 2.5, 24))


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
    return np.ascontiguousarray(np.linalg.solve(whiten, points))


class Clouds(NamedTuple):
    """In the standard normal space of the parameters; the first axis is the way to fail."""

    mean: Array  # [way, parameter]
    axes: Array  # [way, parameter, axis], orthonormal
    spread: Array  # [way, axis]

    @classmethod
    def about(cls, mean: Array, spread: float = 1.0) -> "Clouds":
        ways, size = mean.shape
        return cls(
            np.ascontiguousarray(mean),
            np.eye(size)[None].repeat(ways, 0),
            np.full(mean.shape, spread),
        )

    @classmethod
    def joined(cls, parts: Sequence["Clouds"]) -> "Clouds":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def take(self, ways: Array | Sequence[int]) -> "Clouds":
        own = np.asarray(ways, np.intp)
        return Clouds(self.mean.take(own, 0), self.axes.take(own, 0), self.spread.take(own, 0))

    def copy(self) -> "Clouds":
        return Clouds(*(part.copy() for part in self))

    def place(self, ways: Array, z: Array) -> Array:
        """y[parameter, run] from standard z[parameter, run], each run in the cloud ways[run]."""
        y = np.empty((len(z), len(ways)))
        place_in_clouds(self[:], ways, np.ascontiguousarray(z), y)
        return y

    def density_ratio(self, y: Array) -> Array:
        """[way, run]: the density of a cloud with its wide share, over the standard normal one."""
        ratios = empty_lanes(len(self.mean), y.shape[1])
        cloud_ratios(self[:], in_lanes(y), ratios)
        return ratios[:, : y.shape[1]]


def fit_clouds(
    model: Model, bank: Bank, groups: Array, clouds: Clouds, widenings: Sequence[float]
) -> tuple[Clouds, Array]:
    """Fit to density × the Rice rate of groups[way], a round for each widening; also log mean rates."""
    ways, size = clouds.mean.shape
    if not size:
        return clouds, bank.aim(model.sea(np.empty((0, 1))), groups).log_rate[0, :ways]
    count, clouds, log_means = _POINTS * (1 + size // 8), clouds.copy(), np.empty(ways)
    for widening in widenings:
        z = widening * even_normals(size, count)
        y = clouds.place(np.arange(ways).repeat(count), z)
        log_rates = bank.aim(model.sea(y), groups.repeat(count)).log_rate[0]
        fit_to_rates(clouds[:], z, widening, y, log_rates, log_means)
    return clouds, log_means


def other_lobes(model: Model, bank: Bank, groups: Array, clouds: Clouds) -> tuple[Array, Clouds]:
    """Further peaks of density × rate, on lines through each cloud: their ways, and clouds there.

    A heading that may lie on either side of head or following seas gives two, and a single cloud
    would take one of them for the whole.
    """
    size = clouds.mean.shape[1]
    axes = [p for p, name in enumerate(model.parameters.names) if name in _LOBED]
    y = np.tile(clouds.mean.T[:, :, None, None], (1, 1, len(axes), len(_LINE)))
    for line, p in enumerate(axes):
        y[p, :, line] = _LINE
    found: list[tuple[int, Array]] = []
    if axes:
        flat, which = y.reshape(size, -1), groups.repeat(y[0, 0].size)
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
