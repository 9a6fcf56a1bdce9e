"""What the kernels need to sum components that are harmonics of one period."""

import functools
import math

import numpy as np

from outcross.runtime.lanes import Array
from outcross_kernels.layout import TimeGrid
from outcross_kernels.sea.harmonics import Harmonics
from outcross_kernels.sea.spline import LEAD, TAPS

_NONE = np.empty(0, np.int64)
NO_HARMONICS = Harmonics(_NONE, np.empty((0, 2)), _NONE, _NONE, np.empty((0, 2)), np.empty(0))


def transform_size(least: float) -> int:
    """The first size at which the transform is quick."""
    fours: int = 4 ** max(math.floor(math.log(least, 4)) - 1, 1)
    return next(fours * n for n in (4, 5, 6, 8, 10, 12, 16) if fours * n >= least - 1e-6)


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
def _single_roots(points: int) -> Array:
    return (_transform(points)[2] if points else NO_HARMONICS.roots).astype(np.float32)


def in_singles(harmonics: Harmonics) -> Harmonics:
    numbers, turns, places, radices, _, ramp = harmonics
    return Harmonics(
        numbers, turns.astype(np.float32), places, radices, _single_roots(len(places)), ramp
    )


def samples_of(numbers: Array, period: float, first: float, spacing: float) -> Harmonics:
    """For the plain values at first + i · spacing, in singles, with no spline to follow."""
    turns = 0.5 * np.exp(1j * math.tau * first / period * numbers)
    transform = _transform(round(period / spacing))
    return in_singles(Harmonics(numbers, turns.view(float).reshape(-1, 2), *transform, np.empty(0)))


def harmonics_of(
    numbers: Array, period: float, grid: TimeGrid, epoch: int, ramp: float
) -> Harmonics:
    """The normals give the phases at the sample `epoch`. The moment grows over `ramp` seconds."""
    spacing = grid.stride * grid.step
    points = round(period / spacing)
    turns = _turns(points, LEAD + epoch / grid.stride)[numbers]
    return Harmonics(numbers, turns, *_transform(points), _ramp(ramp / spacing))


@functools.lru_cache(maxsize=32)
def _turns(points: int, knot: float) -> Array:
    """[harmonic, re/im], for phases that are given at this knot."""
    shares = np.arange(points // 2 + 1) / points
    turns = 0.5 * np.exp(-1j * math.tau * knot * shares) / np.sinc(shares) ** TAPS
    return np.asarray(turns.view(float).reshape(-1, 2))


@functools.lru_cache(maxsize=32)
def _ramp(knots: float) -> Array:
    if not knots:
        return np.empty(0)
    return np.asarray(np.sin(np.arange(-LEAD, knots).clip(0.0) * (0.5 * math.pi / knots)) ** 2)
