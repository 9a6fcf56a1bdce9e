"""The distribution that importance sampling draws from, and its refit to what the runs show.

It is a mixture over ways to fail. A run of one way draws its parameters from that way's cloud, and
has its waves pushed along that way's group at some instant. A share of the runs is drawn as in crude
Monte Carlo, so that no weight exceeds the inverse of that share.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from outcross.reliability.search.parameter_densities import WIDE_SCALE, WIDE_SHARE, Clouds
from outcross.reliability.search.wave_groups import Aim, Bank, Group
from outcross.runtime.lanes import Array, empty_lanes, in_lanes
from outcross.runtime.seeds import Stream, normal_rows
from outcross.ship.model.model import Model, Watch
from outcross.ship.response.transfer import Sea
from outcross.ship.seaway.encounter import Encounter
from outcross_kernels.reliability.tilting import density_ratios, push
from outcross_kernels.sea.harmonics import Harmonics

CRUDE_SHARE = 0.05
# A share of the pushes is shorter. It reaches the runs that fail by a route which the
# group catches only in part, and which would otherwise have rare and very large weights.
_GENTLE = (0.3, 0.78, 1.0)  # share, mean over that of a full push, and spread
_LONGEST_PUSH = 20.0
_SPREADS = (0.85, 2.0)
_INERTIA = 12.0  # runs that a present value counts as in a refit


class Draw(NamedTuple):
    """Of `runs` runs, those that crossed some level; the others score 0 whatever their weights."""

    runs: int
    y: Array
    normals: Array
    crossings: Array  # [level, run]
    capsized: Array
    weights: Array
    moments: Array  # [way, row, run]: the way's part in the density, as from `density_ratios`

    @classmethod
    def joined(cls, parts: Sequence["Draw"]) -> "Draw":
        runs, *arrays = zip(*parts, strict=True)
        return cls(sum(runs), *(np.concatenate(each, axis=-1) for each in arrays))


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
    paces: Array  # β times frequency: how fast a push goes out of phase

    @cached_property
    def _bank(self) -> Bank:
        return Bank(self.groups)

    @cached_property
    def _instants(self) -> Array:
        """First, spacing and count: in the window, and in the whole run."""
        warm_up, window = self.model.settings.warm_up, self.model.settings.window
        starts, spans = np.array([warm_up, 0.0]), np.array([window, warm_up + window])
        gaps = np.ceil(spans * self.paces.max() / 2.0)
        spacing = spans / np.maximum(gaps, 1)
        if isinstance(waves := self.model.waves, Encounter):
            spacing[:] = waves.quick_spacing(2.0 / (self.paces.max() + 1e-9))
            gaps = np.round(spans / spacing)
        return np.column_stack([starts, spacing, gaps + 1])

    @cached_property
    def _sums(self) -> list[tuple[Harmonics, tuple[float, float, int]]]:
        """For each row of the instants, as `density_ratios` takes them."""
        waves, found = self.model.waves, []
        for start, spacing, count in self._instants.tolist():
            last = start + (count - 1) * spacing
            found.append((waves.samples(-last, spacing), (last, spacing, int(count))))
        return found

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
            np.concatenate([self.paces, more.paces]),
        )

    def reshared(self, shares: Array, most_ways: int) -> "Proposal":
        """With these shares, less the ways that have none or are not among the largest."""
        kept = np.sort(np.argsort(-shares, kind="stable")[: min(most_ways, (shares > 0).sum())])
        rows = (self.any_time, self.offsets, self.spreads, self.paces)
        groups, shares = [self.groups[i] for i in kept], shares[kept] / shares[kept].sum()
        return Proposal(
            self.model, groups, self.clouds.take(kept), shares, *(row[kept] for row in rows)
        )

    def draw(self, watch: Watch, seed: int, first: int, runs: int) -> Draw:
        y, sea, normals = self.place(seed, first, runs)
        counts = self.model.count(sea, normals, watch)
        # Weighing costs a run for every few ways, and most runs need none.
        hits = np.flatnonzero(counts.crossings[:, :runs].any(axis=0))
        y, normals = y[:, hits], normals[..., hits]
        moments = self.densities(y, normals)
        weights = 1 / (CRUDE_SHARE + moments[:, 3].sum(axis=0))
        return Draw(
            runs, y, normals, counts.crossings[:, hits], counts.capsized[hits], weights, moments
        )

    def place(self, seed: int, first: int, runs: int) -> tuple[Array, Sea, Array]:
        """The parameters, seas and pushed waves of some runs, padded."""
        z, normals = self.model.draw(seed, first, runs)
        pick, when, wide, gentle = special.ndtr(normal_rows(seed, Stream.CHOICES, first, 4, runs))
        edges = CRUDE_SHARE + (1 - CRUDE_SHARE) * (np.cumsum(self.shares) - self.shares)
        ways = np.searchsorted(edges, pick) - 1
        z_wide = z * np.where(wide < WIDE_SHARE, WIDE_SCALE, 1.0)
        y = np.where(ways < 0, z, self.clouds.place(ways, z_wide))
        sea = self.model.sea(y)
        if len(y):
            aim, slots = self._bank.aim(sea, np.maximum(ways, 0)), np.minimum(ways, 0)
            beta = aim.beta[0]
        else:
            aim, slots = self._shared_aim, ways
            beta = aim.beta[ways, 0]
        means = np.minimum(beta, _LONGEST_PUSH) + self.offsets[ways]
        start, spacing, count = self._instants[self.any_time[ways].astype(int)].T
        instants = start + spacing * np.minimum(np.floor(when * count), count - 1)
        softly = gentle < _GENTLE[0]
        spreads = np.where(softly, _GENTLE[2], self.spreads[ways])
        pushes = np.array([slots, np.where(softly, _GENTLE[1] * means, means), spreads, instants])
        push(sea.encounter, aim.directions, pushes, normals)
        return y, sea, normals

    @cached_property
    def _shared_aim(self) -> Aim:
        return self._bank.aim(self.model.sea(np.empty((0, 1))))

    def densities(self, y: Array, normals: Array) -> Array:
        """[way, row, run]: each way's part in the density over the true one, with its moments."""
        runs = normals.shape[-1]
        if not runs:
            return np.empty((len(self.shares), 4, 0))
        sea, normals = self.model.sea(y), in_lanes(normals)
        aim = self._bank.aim(sea) if len(y) else self._shared_aim
        means = np.minimum(aim.beta, _LONGEST_PUSH) + self.offsets[:, None]
        ratios = np.empty((len(self.shares), 4, runs))
        normals[:, 1] *= -1
        for any_time, (harmonics, times) in enumerate(self._sums):
            if len(own := np.flatnonzero(self.any_time == any_time)):
                out = empty_lanes(len(own), 4, runs)
                directions = (
                    aim.directions if len(own) == len(ratios) else aim.directions.take(own, 1)
                )
                pushes = (directions, means[own], self.spreads[own], _GENTLE, times)
                density_ratios(sea.encounter, harmonics, *pushes, normals, out)
                ratios[own] = out[..., :runs]
        ratios *= ((1 - CRUDE_SHARE) * self.shares[:, None] * self.clouds.density_ratio(y))[:, None]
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
        return replace(
            self,
            clouds=self.clouds.refitted(draw.y[None], credit[:, 3], _INERTIA),
            offsets=self.offsets + trust * shift,
            spreads=np.sqrt(np.clip(variance, _SPREADS[0] ** 2, _SPREADS[1] ** 2)),
        ).reshared(shares, most_ways)
