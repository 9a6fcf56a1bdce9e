"""Normal distributions that say where, among the uncertain parameters, a way to fail lies."""

import functools

import numpy as np
from scipy import special

from outcross.runtime.lanes import Array, empty_lanes, in_lanes
from outcross.ship.model.model import Model
from outcross_kernels.search.clouds import cloud_ratios, place_in_clouds

_POINTS = 64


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


def fitting_points(model: Model) -> Array:
    """To which `fit_clouds` fits the clouds of a model; none if it has no parameters."""
    size = len(model.parameters)
    return even_normals(size, _POINTS * (1 + size // 8)) if size else np.empty((0, 0))


def placed(clouds: Array, ways: Array, z: Array) -> Array:
    """y[parameter, run] from standard z[parameter, run], each run in the cloud ways[run]."""
    y = np.empty((len(z), len(ways)))
    place_in_clouds(clouds, ways, np.ascontiguousarray(z), y)
    return y


def density_ratios(clouds: Array, y: Array) -> Array:
    """[way, run]: the density of a cloud with its wide share, over the standard normal one."""
    ratios = empty_lanes(len(clouds), y.shape[1])
    cloud_ratios(clouds, in_lanes(y), ratios)
    return ratios[:, : y.shape[1]]
