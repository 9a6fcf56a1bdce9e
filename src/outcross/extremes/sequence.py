"""The channels' maxima as one sequence in time, chunk by chunk.

Only the time in which every channel is observed counts, for in any other a failure could go unseen.
"""

import math
from typing import NamedTuple

import numpy as np

from outcross.errors import InputError
from outcross.runtime.plain import Array
from outcross.signals.record import GAP, Observed
from outcross_kernels.records.maxima import local_maxima, merge_maxima

from .inputs import Bounds


class Maxima(NamedTuple):
    """Heights are 1 at the limit. `restarts` are the indices of those that follow a gap."""

    times: Array
    heights: Array
    restarts: Array


def scaled(values: Array, bounds: tuple[float, float]) -> Array:
    up, down = _factors(bounds)
    return np.asarray(np.maximum(values * up, values * down))


def _factors(bounds: tuple[float, float]) -> tuple[float, float]:
    up, down = 1 / bounds[1], 1 / bounds[0]
    return up or down, down or up


class _Channel:
    """Holds its last sample, and the maxima and gaps that wait for the other channels."""

    def __init__(self, bounds: tuple[float, float]) -> None:
        self.bounds, self.step = bounds, 0.0
        self.time, self.value, self.rising = -math.inf, 0.0, False
        self.maxima, self.gaps = np.empty((2, 0)), np.empty((2, 0))
        self.least, self.largest = math.inf, -math.inf

    def add(self, seen: Observed) -> None:
        if not len(seen.time):
            return
        if len(seen.time) > 100 or not self.step:  # a short chunk cannot tell its step from a gap
            self.step = seen.step
        time, values = np.append(self.time, seen.time), np.append(self.value, seen.values)
        breaks = np.flatnonzero(np.diff(time) > GAP * self.step) + 1
        most = len(time) // 2 + len(breaks) + 1
        at, heights = out = np.empty(most, np.int64), np.empty(most)
        count, self.rising = local_maxima(values, *_factors(self.bounds), breaks, self.rising, out)
        self.maxima = np.hstack([self.maxima, [time[at[:count]], heights[:count]]])
        self.gaps = np.hstack([self.gaps, [time[breaks - 1], time[breaks]]])
        self.time, self.value = float(time[-1]), float(values[-1])
        self.least = min(self.least, seen.values.min())
        self.largest = max(self.largest, seen.values.max())

    def end(self) -> None:
        if self.rising:
            last = np.array([[self.time], scaled(np.array([self.value]), self.bounds)])
            self.maxima = np.hstack([self.maxima, last])
        self.gaps = np.hstack([self.gaps, [[self.time], [math.inf]]])
        self.time, self.rising = -math.inf, False

    def take(self, until: float) -> tuple[Array, Array]:
        """The maxima and the gaps that begin before this time."""
        (maxima, self.maxima), (gaps, self.gaps) = (
            np.split(each, [np.searchsorted(each[0], until)], axis=1)
            for each in (self.maxima, self.gaps)
        )
        return maxima, gaps


class Sequence:
    """`add` and `end` return what has become certain: each channel's maxima, and last the merged."""

    def __init__(self, limits: Bounds) -> None:
        self.channels = {name: _Channel(bounds) for name, bounds in limits.items()}
        self.duration = self.unseen = 0.0
        self._begin()

    def _begin(self) -> None:
        self.gap = np.full((2, 1), -math.inf)  # the latest, which may go on
        self.latest = [-math.inf] * (len(self.channels) + 1)  # the time of each last maximum

    def follows(self, chunk: dict[str, Observed]) -> bool:
        return all(
            not len(seen.time) or seen.time[0] > self.channels[name].time
            for name, seen in chunk.items()
        )

    def add(self, chunk: dict[str, Observed]) -> list[Maxima]:
        for name, seen in chunk.items():
            self.channels[name].add(seen)
        return self._settle(min(channel.time for channel in self.channels.values()))

    def end(self) -> list[Maxima]:
        """Close a record. The next may start at any time."""
        for channel in self.channels.values():
            channel.end()
        found = self._settle(math.inf)
        self._begin()
        return found

    def _settle(self, until: float) -> list[Maxima]:
        maxima, gaps = zip(*(each.take(until) for each in self.channels.values()), strict=True)
        starts, ends = self._unite(np.hstack([self.gap, *gaps]))
        kept = [each[:, each[0] >= ends[np.searchsorted(starts, each[0]) - 1]] for each in maxima]
        self.unseen += sum(each.shape[1] for each in maxima) - sum(each.shape[1] for each in kept)
        merged = kept[0]
        if len(kept) > 1:
            first = np.cumsum([0, *(each.shape[1] for each in kept)])
            times, heights = np.ascontiguousarray(np.hstack(kept))
            merged = merge_maxima(times, heights, first)
        found = []
        for k, (times, heights) in enumerate([*kept, merged]):
            after = np.searchsorted(times, ends[ends > self.latest[k]])
            found.append(Maxima(times, heights, np.unique(after[after < len(times)])))
            self.latest[k] = times[-1] if len(times) else self.latest[k]
        return found

    def _unite(self, gaps: Array) -> tuple[Array, Array]:
        """The gaps of any channel. The time between them is observed."""
        starts, ends = gaps[:, np.argsort(gaps[0], kind="stable")]
        ends = np.maximum.accumulate(ends)
        new = np.append(True, (starts[1:] >= ends[:-1]) & np.isfinite(starts[1:]))
        starts, ends = starts[new], ends[np.append(new[1:], True)]
        # A sample before a gap stands for one step.
        step = min(each.step for each in self.channels.values())
        self.duration += float(np.sum(starts[1:] - ends[:-1]) + step * np.isfinite(ends[1:]).sum())
        self.gap = np.array([starts[-1:], ends[-1:]])
        return starts, ends

    def check(self) -> None:
        for name, channel in self.channels.items():
            if channel.least >= channel.largest:
                what = "has no values" if channel.least == math.inf else f"is {channel.least:g}"
                raise InputError(f"{name} {what} throughout; a constant channel has no extremes")
        if not self.duration:
            raise InputError("the channels are never observed at the same time")
