"""What the kernels need to sum components that are harmonics of one period."""

import bisect
import functools
import math

import numpy as np

from outcross.runtime.lanes import Array
from outcross_kernels.layout import TimeGrid
from outcross_kernels.series.harmonics import Harmonics
from outcross_kernels.series.spline import LEAD, TAPS

_SIZES: list[int] = [n * 4**k for k in range(1, 30) for n in (4, 5, 6, 8, 10, 12)]
_NONE = np.empty(0, np.int64)
NO_HARMONICS = Harmonics(_NONE, np.empty((0, 2)), _NONE, _NONE, np.empty((0, 2)), np.empty(0))


def transform_size(least: float) -> int:
    """The first size at which the transform is quick."""
    return _SIZES[bisect.bisect_left(_SIZES, least - 1e-6)]


def transform_sizes(least: float, most: float) -> Array:
    """From that for `least` up to that for `most`."""
    first, last = (bisect.bisect_left(_SIZES, each - 1e-6) for each in (least, most))
    return np.array(_SIZES[first : max(first, last) + 1], float)


@functools.lru_cache(maxsize=32)
def _transform(points: int) -> tuple[Array, Array, Array]:
    """The places, radices and roots."""
    radices, places = list[int](), np.zeros(points, np.int64)
    rest, length = np.arange(points), points
    for radix in (4, 2, 3, 5):
        while length % radix == 0:
            length //= radix
            places += rest % radix * length
            rest //= radix
            radices.insert(0, radix)
    roots = np.exp(1j * math.tau / points * np.arange(points))
    return places, np.array(radices), roots.view(float).reshape(-1, 2)


@functools.lru_cache(maxsize=32)
def single_transform(points: int) -> tuple[Array, Array, Array]:
    places, radices, roots = _transform(points) if points else NO_HARMONICS[2:5]
    return places, radices, roots.astype(np.float32)


def in_singles(harmonics: Harmonics) -> Harmonics:
    numbers, turns, places, *_, ramp = harmonics
    return Harmonics(numbers, turns.astype(np.float32), *single_transform(len(places)), ramp)


def samples_of(numbers: Array, period: float, first: float, spacing: float) -> Harmonics:
    """For the plain values at first + i · spacing, in singles, with no spline to follow."""
    points = round(period / spacing)
    turns = _plain_turns(points, first / period).take(numbers, axis=0)
    return Harmonics(numbers, turns, *single_transform(points), NO_HARMONICS.ramp)


@functools.lru_cache(maxsize=32)
def _plain_turns(points: int, share: float) -> Array:
    """[harmonic, re/im], for a first sample at this share of the period."""
    turns = 0.5 * np.exp(1j * math.tau * share * np.arange(points // 2 + 1))
    return np.asarray(turns, np.complex64).view(np.float32).reshape(-1, 2)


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


@functools.lru_cache(maxsize=32)
def _ramp(knots: float) -> Array:
    if not knots:
        return np.empty(0)
    return np.asarray(np.sin(np.arange(-LEAD, knots).clip(0.0) * (0.5 * math.pi / knots)) ** 2)
