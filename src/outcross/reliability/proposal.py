"""The distribution that importance sampling draws from, and its refit to what the runs show.

It is a mixture over ways to fail. A run of one way draws its parameters from that way's cloud, and
has its waves pushed along that way's group at some instant. A share of the runs is drawn as in crude
Monte Carlo, so that no weight exceeds the inverse of that share.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from outcross.runtime.lanes import Array, empty_lanes
from outcross.runtime.seeds import Stream, normal_rows
from outcross.ship.model import Counts, Model, Watch
from outcross.ship.sea import Sea
from outcross_kernels.tilting import density_ratios, push

from .clouds import WIDE_SCALE, WIDE_SHARE, Clouds
from .groups import Bank, Group

CRUDE_SHARE = 0.05
_LONGEST_PUSH = 20.0
_SPREADS = (0.7, 2.0)
_INERTIA = 12.0  # runs that a present value counts as in a refit


class Draw(NamedTuple):
    """Some runs. The last axis is the run, padded."""

    y: Array
    normals: Array
    counts: Counts
    weights: Array
    moments: (
        Array  # [way, row, run]: the way's part in the density, in the rows of `density_ratios`
    )


@dataclass(frozen=True)
class Proposal:
    """Arrays have a row for each way."""

    model: Model
    groups: Sequence[Group]
    clouds: Clouds
    shares: Array  # sum to 1
    any_time: Array  # whether it is a capsize, which counts in the warm-up too
    offsets: Array  # of the push, beyond the group's threshold
    spreads: Array
    pace: float  # the largest β times frequency: how fast a push goes out of phase

    @cached_property
    def _bank(self) -> Bank:
        return Bank(self.groups)

    @cached_property
    def _instants(self) -> list[tuple[float, float, int]]:
        """First, spacing and count: in the window, and in the whole run."""
        warm_up, window = self.model.settings.warm_up, self.model.settings.window
        spans = [(start, warm_up + window - start) for start in (warm_up, 0.0)]
        counts = [math.ceil(span * self.pace / 2.0) + 1 for _, span in spans]
        return [
            (start, span / max(count - 1, 1), count)
            for (start, span), count in zip(spans, counts, strict=True)
        ]

    def joined(self, more: "Proposal", share: float) -> "Proposal":
        """With the ways of `more`, which get `share` of the runs."""
        return Proposal(
            self.model,
            [*self.groups, *more.groups],
            Clouds.joined([self.clouds, more.clouds]),
            np.concatenate([(1 - share) * self.shares, share * more.shares]),
            np.concatenate([self.any_time, more.any_time]),
            np.concatenate([self.offsets, more.offsets]),
            np.concatenate([self.spreads, more.spreads]),
            max(self.pace, more.pace),
        )

    def draw(self, watch: Watch, seed: int, first: int, runs: int) -> Draw:
        z, normals = self.model.draw(seed, first, runs)
        pick, when, wide, gentle = special.ndtr(normal_rows(seed, Stream.CHOICES, first, 4, runs))
        edges = CRUDE_SHARE + (1 - CRUDE_SHARE) * (np.cumsum(self.shares) - self.shares)
        ways = np.searchsorted(edges, pick) - 1
        y = np.where(
            ways < 0, z, self.clouds.place(ways, z * np.where(wide < WIDE_SHARE, WIDE_SCALE, 1.0))
        )
        sea = self.model.sea(y)
        moments = self._push(sea, normals, ways, when, gentle)
        moments *= ((1 - CRUDE_SHARE) * self.shares[:, None] * self.clouds.density_ratio(y))[
            :, None
        ]
        weights = 1 / (CRUDE_SHARE + moments[:, 3].sum(axis=0))
        return Draw(y, normals, self.model.count(sea, normals, watch), weights, moments)

    def _push(self, sea: Sea, normals: Array, ways: Array, when: Array, gentle: Array) -> Array:
        """Push the normals, and return each way's density ratio with its moments."""
        aim = self._bank.aim(sea)
        means = np.minimum(aim.beta, _LONGEST_PUSH) + self.offsets[:, None]
        start, spacing, count = np.array(self._instants)[self.any_time[ways].astype(int)].T
        instants = start + spacing * np.minimum(np.floor(when * count), count - 1)
        push(
            sea.encounter,
            aim.directions,
            means,
            self.spreads,
            ways.astype(float),
            gentle,
            instants,
            normals,
        )
        ratios = np.empty((len(self.shares), 4, len(ways)))
        for any_time, times in enumerate(self._instants):
            if len(own := np.flatnonzero(self.any_time == any_time)):
                out, directions = empty_lanes(len(own), 4, len(ways)), aim.directions
                directions = directions if len(own) == len(ratios) else directions[own]
                density_ratios(
                    sea.encounter, directions, means[own], self.spreads[own], *times, normals, out
                )
                ratios[own] = out
        return ratios

    def refitted(self, draw: Draw, scores: Array, most_ways: int) -> "Proposal":
        """One step of the cross-entropy method toward the runs with high scores[run]."""
        if not scores.any():
            return self
        credit = draw.moments * (draw.weights * scores / scores.sum())
        totals = credit.sum(axis=2)
        mass = totals[:, 0] + 1e-300
        effective = mass * mass / ((credit[:, 0] ** 2).sum(axis=1) + 1e-300)
        trust, shift = effective / (effective + _INERTIA), totals[:, 1] / mass
        variance = self.spreads**2 + trust * (
            1.2 * (totals[:, 2] / mass - shift**2) - self.spreads**2
        )
        shares = 0.7 * totals[:, 3] / (totals[:, 3].sum() + 1e-300) + 0.3 * self.shares
        kept = np.sort(np.argsort(-shares, kind="stable")[:most_ways])
        return replace(
            self,
            groups=[self.groups[i] for i in kept],
            clouds=self.clouds.refitted(draw.y[None], credit[:, 3], _INERTIA).take(kept),
            shares=shares[kept] / shares[kept].sum(),
            any_time=self.any_time[kept],
            offsets=(self.offsets + trust * shift)[kept],
            spreads=np.sqrt(np.clip(variance, _SPREADS[0] ** 2, _SPREADS[1] ** 2))[kept],
        )
