"""A way to fail as a linear filter of the signals and a threshold for its output.

The wave group that takes the filter to its threshold can be worked out in any sea for the cost of a
sum. So one search, at one value of the uncertain parameters, serves all the others.
"""

import copy
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from outcross.runtime.lanes import Array, empty_lanes, in_lanes
from outcross.ship.model.instant import LogResponse
from outcross.ship.model.model import Model
from outcross.ship.response import linear
from outcross.ship.response.transfer import Sea
from outcross_kernels.reliability.tilting import aim_groups
from outcross_kernels.sea.spline import TAPS

FARTHEST = 37.0  # exp(-β²/2) underflows beyond


class Group(NamedTuple):
    filter: Array  # [bin, signal], complex; 0 beyond its end, unless it is the longest
    bins: float  # to the natural frequency of roll: the filter's time runs with the ship's
    threshold: float


class Aim(NamedTuple):
    """Groups in given seas."""

    directions: Array  # [component, slot, V/W, run], unit vectors
    beta: Array  # [slot, run], the distance along them to the threshold
    frequency: Array  # [slot, run], rad/s

    @property
    def log_rate(self) -> Array:
        return np.asarray(np.log(self.frequency / math.tau + 1e-100) - 0.5 * self.beta**2)


class Bank:
    """Groups stacked for the kernel."""

    def __init__(self, groups: Sequence[Group]) -> None:
        bins, signals = map(max, zip(*(group.filter.shape for group in groups), strict=True))
        self.filters = np.zeros((len(groups), bins + 1, signals), dtype=complex)
        for row, group in zip(self.filters, groups, strict=True):
            row[: len(group.filter), : group.filter.shape[1]] = group.filter
        self.filters[:, -1] = self.filters[:, -2]  # it stands for all higher frequencies
        self.bins = np.array([group.bins for group in groups], dtype=float)
        self.thresholds = np.array([group.threshold for group in groups])

    def __len__(self) -> int:
        return len(self.bins)

    def take(self, which: Array) -> "Bank":
        part = copy.copy(self)
        part.filters, part.bins, part.thresholds = (
            self.filters[which],
            self.bins[which],
            self.thresholds[which],
        )
        return part

    def aim(self, sea: Sea, which: Array | None = None) -> Aim:
        """Every group in every run's sea, or else in one slot the group which[run]."""
        components, runs = sea.encounter.shape
        if which is None:
            slots = np.arange(len(self))[:, None].repeat(runs, axis=1)
        else:
            slots = in_lanes(which[None]).astype(np.int64)
        directions, moments = (
            empty_lanes(components, len(slots), 2, runs),
            empty_lanes(len(slots), 2, runs),
        )
        natural = linear.natural_frequency(sea.coefficients)
        aim_groups(
            sea.encounter,
            sea.transfer,
            natural,
            self.filters,
            self.bins,
            slots.astype(float),
            directions,
            moments,
        )
        return Aim(
            directions, np.clip(self.thresholds[slots] / moments[:, 0], 0.0, 1e3), moments[:, 1]
        )


def filter_frequencies(model: Model) -> Array:
    """The bins of a model's filters: up to the knots' Nyquist frequency, and fine for their span."""
    knots = model.grid.last // model.grid.stride + TAPS
    size = max(1 << (8 * knots).bit_length(), 1024)
    return np.arange(size // 2 + 1) * (math.tau / (size * model.grid.stride * model.grid.step))


def tangent_groups(response: LogResponse, lanes: Sequence[int], thresholds: Array) -> list[Group]:
    """The response as it was last linearised in these lanes."""
    model = response.model
    omega = filter_frequencies(model)
    advance = omega * (model.grid.stride * model.grid.step)
    correction = np.exp(1j * omega * response.first_knot) / np.sinc(advance / math.tau) ** TAPS
    sums = np.fft.rfft(response.sensitivity[..., lanes].T, 2 * (len(omega) - 1)).conj()
    filters = (sums * correction).transpose(0, 2, 1)
    natural = linear.natural_frequency(response.sea.coefficients)
    bins = natural[np.asarray(lanes, dtype=int) % len(natural)] / omega[1]
    return [Group(*each) for each in zip(filters, bins, thresholds, strict=True)]
