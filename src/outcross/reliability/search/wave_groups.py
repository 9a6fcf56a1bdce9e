"""Ways to fail as linear filters of the signals, and how fine those filters are."""

import math
from typing import NamedTuple

import numpy as np

from outcross.runtime.lanes import Array
from outcross.ship.model.model import Model
from outcross.ship.response.transfer import Sea
from outcross.ship.seaway.harmonics import single_transform
from outcross_kernels.layout import TimeGrid
from outcross_kernels.search.groups import aim_groups, pick_groups
from outcross_kernels.series.spline import TAPS
from outcross_kernels.series.transforms import Transform

FARTHEST = 37.0  # exp(-β²/2) underflows beyond

# Warm-ups of linear theory; a way that takes longer loses more to damping than it gains.
_LONGEST = 2.0
_FINER = 6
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

    def take(self, groups: Array) -> "Bank":
        return Bank(*pick_groups(self[:], self[:], groups))

    def aim(self, sea: Sea, which: Array = _ALL) -> Aim:
        """Every group in every run's sea, or else in one slot the group which[run]."""
        return Aim(*aim_groups(sea[:], self[:], which))


def last_sample(model: Model) -> int:
    """Where ways show best: the roll has had the longest to grow, or long enough for any likely way."""
    start, grid = model.start, model.grid
    return min(grid.last, round(_LONGEST * start.linear / grid.step)) if start.needed else grid.last


def _points(grid: TimeGrid, sample: int) -> int:
    """Of a transform that is fine for `sample` steps."""
    return max(1 << (_FINER * (sample // grid.stride + TAPS)).bit_length(), 1024)


def bin_width(grid: TimeGrid, sample: int) -> float:
    return math.tau / (_points(grid, sample) * grid.stride * grid.step)


def transform_for(grid: TimeGrid) -> Transform:
    """Of the tangent planes at its first sample."""
    return single_transform(_points(grid, grid.first))
