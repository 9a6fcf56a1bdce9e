"""A way to fail as a linear filter of the signals and a threshold for its output.

The wave group that takes the filter to its threshold can be worked out in any sea for the cost of a
sum. So one search, at one value of the uncertain parameters, serves all the others.
"""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from outcross.runtime.lanes import Array
from outcross.ship.model.instant import LogResponse
from outcross.ship.model.model import Model
from outcross.ship.response import linear
from outcross.ship.response.transfer import Sea
from outcross_kernels.layout import DRIVING, TimeGrid
from outcross_kernels.sea.spline import TAPS
from outcross_kernels.search.groups import DIRECT, NUMBERS, THRESHOLD, aim_groups

FARTHEST = 37.0  # exp(-β²/2) underflows beyond

_LONGEST = (
    2.0  # warm-ups of linear theory; a way that takes longer loses more to damping than it gains
)
_FINER = 6
_MOST_BINS = 4096  # which only the filter of a ship with next to no GM would be stretched beyond
_ALL = np.empty(0, np.int64)


class Aim(NamedTuple):
    """Groups in given seas."""

    directions: Array  # [component, slot, V/W, run], unit vectors
    beta: Array  # [slot, run], the distance along them to the threshold
    log_rate: Array


class Bank(NamedTuple):
    """Groups, as the kernels take them."""

    filters: Array  # [bin, group, driving signal], complex singles; the last stands for all beyond
    bins: float  # to the natural frequency of roll: a filter's time runs with the ship's
    numbers: Array  # [row, group]: the threshold, and the weights on the further signals

    @classmethod
    def joined(cls, parts: Sequence["Bank"]) -> "Bank":
        bins = max(each.bins for each in parts)
        size = max(_stretched(len(each.filters), bins / each.bins) for each in parts)
        filters = [x.filters.take(_nearest(size, x.bins / bins), 0, mode="clip") for x in parts]
        numbers = np.concatenate([each.numbers for each in parts], axis=1)
        return cls(np.concatenate(filters, axis=1), bins, numbers)

    @property
    def size(self) -> int:
        return int(self.filters.shape[1])

    def take(self, groups: Array | Sequence[int]) -> "Bank":
        return Bank(self.filters.take(groups, axis=1), self.bins, self.numbers.take(groups, axis=1))

    def aim(self, sea: Sea, which: Array = _ALL) -> Aim:
        """Every group in every run's sea, or else in one slot the group which[run]."""
        return Aim(*aim_groups(sea[:], self[:], which))

    def in_turn(self, sea: Sea) -> Aim:
        """In one slot, each group in a run of its own."""
        return self.aim(sea, np.arange(self.size))

    def shared(self, sea: Sea) -> Aim:
        """Every group in the one sea of all runs."""
        directions, *rest = (each[..., : self.size] for each in self.in_turn(sea))
        return Aim(directions.transpose(0, 3, 2, 1).copy(), *(each.T.copy() for each in rest))


def _stretched(size: int, ratio: float) -> int:
    """The bins that a filter of this size fills, if they are so many times as fine."""
    return min(round(size * ratio), max(size, _MOST_BINS))


def _nearest(size: int, ratios: Array | float) -> Array:
    """[bin, ...]: for so many bins, those of filters that have `ratios` times as many."""
    return np.asarray(np.multiply.outer(np.arange(size), ratios) + 0.5, np.intp)


def last_sample(model: Model) -> int:
    """Where ways show best: the roll has had the longest to grow, or long enough for any likely way."""
    start, grid = model.start, model.grid
    return min(grid.last, round(_LONGEST * start.linear / grid.step)) if start.needed else grid.last


def filter_bins(grid: TimeGrid, sample: int) -> tuple[int, float]:
    """Their number and width: up to the knots' Nyquist frequency, and fine for `sample` steps."""
    knots = sample // grid.stride + TAPS
    size = max(1 << (_FINER * knots).bit_length(), 1024)
    return size // 2 + 1, math.tau / (size * grid.stride * grid.step)


def tangent_groups(response: LogResponse, lanes: Sequence[int], thresholds: Array) -> Bank:
    """The response as it was last linearised in these lanes."""
    count, width = filter_bins(response.grid, response.grid.first)
    own, sensitivity = np.asarray(lanes, dtype=int), response.sensitivity
    backward = np.zeros((2 * count - 2, len(own), DRIVING), np.float32)
    backward[: len(sensitivity)] = sensitivity.take(own, axis=2)[::-1].swapaxes(1, 2)
    # Padded beforehand and with this norm, NumPy transforms several at once and in singles.
    filters = np.fft.rfft(backward, axis=0, norm="forward").astype(np.complex64, "C", copy=False)
    filters *= _unsmoothing(len(backward), response.last_knot)
    bins = linear.natural_frequency(response.sea.coefficients).take(own, mode="wrap") / width
    if len(set(bins.tolist())) > 1:
        places = _nearest(_stretched(count, bins.max() / bins.min()), bins / bins.max())
        places = np.minimum(places, count - 1) * len(own) + np.arange(len(own))
        filters = filters.reshape(-1, DRIVING).take(places, axis=0)
    numbers = np.zeros((NUMBERS, len(own)))
    numbers[THRESHOLD] = thresholds
    numbers[DIRECT : DIRECT + len(response.direct)] = response.direct[:, own]
    return Bank(filters, max(bins.tolist(), default=1.0), numbers)


@functools.lru_cache(maxsize=16)
def _unsmoothing(size: int, knot: float) -> Array:
    """[bin, 1, 1]: undoes the norm and the spline, back from this knot after the instant."""
    turns = np.arange(size // 2 + 1) / size
    gains = size * np.exp(1j * math.tau * knot * turns) / np.sinc(turns) ** TAPS
    return np.asarray(gains, np.complex64)[:, None, None]
