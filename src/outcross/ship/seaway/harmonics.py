"""What the kernels need to sum components that are harmonics of one period."""

import functools
import math

import numpy as np

from outcross.runtime.lanes import Array
from outcross_kernels.layout import TimeGrid
from outcross_kernels.series.harmonics import Harmonics
from outcross_kernels.series.spline import LEAD, TAPS
from outcross_kernels.series.transforms import Transform, new_transform, transform_size

_NONE = np.empty(0, np.int64)
NO_HARMONICS = Harmonics(_NONE, np.empty((0, 2)), _NONE, _NONE, np.empty((0, 2)), np.empty(0))


def transform_sizes(least: float, most: float) -> Array:
    """From that for `least` up to that for `most`."""
    return _sizes(transform_size(least), transform_size(max(least, most)))


@functools.lru_cache(maxsize=64)
def _sizes(first: int, last: int) -> Array:
    sizes = [first]
    while sizes[-1] < last:
        sizes.append(transform_size(sizes[-1] + 1))
    return np.array(sizes, float)


_transform = functools.lru_cache(maxsize=32)(new_transform)


@functools.lru_cache(maxsize=32)
def single_transform(points: int) -> Transform:
    places, radices, roots = _transform(points) if points else NO_HARMONICS[2:5]
    return places, radices, roots.astype(np.float32)


def in_singles(harmonics: Harmonics) -> Harmonics:
    numbers, turns, places, *_, ramp = harmonics
    return Harmonics(numbers, turns.astype(np.float32), *single_transform(len(places)), ramp)


def harmonics_of(numbers: Array, period: float, grid: TimeGrid, ramp: float) -> Harmonics:
    """The normals give the phases at t = 0. The moment grows over `ramp` seconds."""
    spacing = grid.stride * grid.step
    points = round(period / spacing)
    turns = _turns(points).take(numbers, axis=0)
    return Harmonics(numbers, turns, *_transform(points), _ramp(ramp / spacing))


@functools.lru_cache(maxsize=32)
def _turns(points: int) -> Array:
    """[harmonic, re/im]"""
    shares = np.arange(points // 2 + 1) / points
    turns = 0.5 * np.exp(-1j * math.tau * LEAD * shares) / np.sinc(shares) ** TAPS
    return np.asarray(turns.view(float).reshape(-1, 2))


@functools.lru_cache(maxsize=256)
def _knots_before(end: int) -> Array:
    return np.asarray(np.arange(-LEAD, end, dtype=float).clip(0.0))


def _ramp(knots: float) -> Array:
    if not knots:
        return np.empty(0)
    return np.asarray(np.square(np.sin(_knots_before(math.ceil(knots)) * (0.5 * math.pi / knots))))
