"""The distribution that importance sampling draws from, and its refit to what the runs show.

It is a mixture over ways to fail. A run of one way draws its parameters from that way's cloud, and
has its waves pushed along that way's group at some instant. A share of the runs is drawn as in crude
Monte Carlo, so that no weight exceeds the inverse of that share.
"""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from outcross.reliability.search.parameter_densities import Clouds
from outcross.reliability.search.wave_groups import Bank
from outcross.runtime.lanes import LANES, Array, padded
from outcross.runtime.once import cached_property
from outcross.runtime.seeds import Stream, normal_rows
from outcross.ship.model.model import Model, Watch
from outcross.ship.response.transfer import Sea
from outcross.ship.seaway.encounter import Encounter
from outcross_kernels.reliability.aiming import (
    ANY_TIME,
    PACE,
    SHARE,
    SPREAD,
    Mixture,
    choose_ways,
    pushed_waves,
    weigh_runs,
)
from outcross_kernels.reliability.refitting import refit_mixture
from outcross_kernels.reliability.tilting import push
from outcross_kernels.search.groups import THRESHOLD

from .probes import NORMALS, second_pushes

_STREAMS = int(Stream.PARAMETERS), int(Stream.CHOICES)
_UNSHARED = np.empty((0, 0, 0, 0)), np.empty((0, 0)), np.empty((0, 0))
_SLOPES = 0.05, 1.0  # of a response's logarithm along its push
_PHASE = 2.6  # by which the quickest push goes out of phase from one instant to the next


class Draw(NamedTuple):
    """Of `runs` runs, those that crossed some level, and some padding that has no weight."""

    runs: int
    waves: list[tuple[Array, Array]]  # for each chunk, all runs' normals and the lanes that crossed
    y: Array
    crossings: Array  # [level, run]
    capsized: Array
    weights: Array
    moments: Array  # [way, row, run]: the way's part in the density, as from `density_ratios`

    @classmethod
    def joined(cls, parts: Sequence["Draw"]) -> "Draw":
        if len(parts) == 1:
            return parts[0]
        runs, waves, *arrays = zip(*parts, strict=True)
        joined = (np.concatenate(each, axis=-1) for each in arrays)
        return cls(sum(runs), [*itertools.chain(*waves)], *joined)

    def normals_of(self, run: int) -> Array:
        """[component, V/W]"""
        for normals, lanes in self.waves:
            if run < len(lanes):
                return normals[..., lanes[run]]
            run -= padded(len(lanes))
        raise IndexError(run)


class Proposal(NamedTuple):
    """It holds no model, and serves any of the same ship."""

    groups: Bank
    clouds: Clouds
    ways: Array  # [row, way], with shares that sum to 1

    def joined(self, more: "Proposal", share: float) -> "Proposal":
        """With the ways of `more`, which get `share` of the runs."""
        ways = np.concatenate([self.ways, more.ways], axis=1)
        ways[SHARE] *= np.repeat([1 - share, share], [self.groups.size, more.groups.size])
        groups = Bank.joined([self.groups, more.groups])
        return Proposal(groups, Clouds.joined([self.clouds, more.clouds]), ways)

    def pruned(self, most: int) -> "Proposal":
        """Less the ways that have no share, or are not among the largest; and capsizes last."""
        shares, any_time = self.ways[SHARE].tolist(), self.ways[ANY_TIME].tolist()
        kept = sorted((i for i, x in enumerate(shares) if x > 0), key=shares.__getitem__)[-most:]
        kept.sort(key=lambda i: (any_time[i], i))
        ways = self.ways.take(kept, axis=1)
        ways[SHARE] /= sum(shares[i] for i in kept)
        if kept == [*range(len(shares))]:
            return Proposal(self.groups, self.clouds, ways)
        return Proposal(self.groups.take(kept), self.clouds.take(kept), ways)

    def refitted(self, draw: Draw, scores: Array) -> "Proposal":
        """Moved toward those of its runs that have high scores[run]."""
        ways, clouds = self.ways.copy(), self.clouds.copy()
        if scores.any():
            refit_mixture(ways, clouds[:], draw.y, draw.weights, draw.moments, scores)
        return Proposal(self.groups, clouds, ways)


class _Placed(NamedTuple):
    """Some runs before they are made, padded."""

    chosen: Array  # each one's way, or -1
    y: Array
    sea: Sea
    normals: Array
    aim: tuple[Array, Array, Array]
    pushes: Array


class Source:
    """Draws the runs of a proposal in one model."""

    def __init__(self, proposal: Proposal, model: Model, seed: int) -> None:
        self.proposal, self.model, self.seed = proposal, model, seed

    @cached_property
    def mixture(self) -> Mixture:
        (bank, clouds, ways), model = self.proposal, self.model
        warm_up, window = model.settings.warm_up, model.settings.window
        instants, sums = [], []
        about = _PHASE / (max(ways[PACE].tolist()) + 1e-9)
        for first, span in ((warm_up, window), (0.0, warm_up + window))[
            : 1 + bool(ways[ANY_TIME].any())
        ]:
            spacing = span / math.ceil(span / about)
            if isinstance(model.waves, Encounter):
                spacing = model.waves.quick_spacing(about)
            gaps = round(span / spacing)
            instants.append((first, spacing, gaps + 1))
            sums.append(model.waves.samples(-first - gaps * spacing, spacing))
        shared = _UNSHARED if len(model.parameters) else bank.shared(model.sea(np.empty((0, 1))))[:]
        return Mixture(ways, clouds[:], bank[:], np.array(instants), (sums[0], sums[-1]), shared)

    def place(self, first: int, runs: int, is_probe: bool = False) -> _Placed:
        model, mixture, seed = self.model, self.mixture, np.uint64(self.seed)
        chosen, y, choices = choose_ways(mixture.ways, mixture.clouds, seed, _STREAMS, first, runs)
        sea, source = model.sea(y), (seed, int(Stream.WAVES), first)
        pushed = pushed_waves(mixture, sea[:], chosen, choices, source, is_probe)
        return _Placed(chosen, y, sea, *pushed)

    def _weighed(
        self, watch: Watch, y: Array, sea: Sea, normals: Array, runs: int
    ) -> tuple[Draw, Array]:
        """Also all runs' crossings. Weighing is dear, and so only for those that cross."""
        crossings, _, capsized = self.model.count(sea, normals, watch)
        lanes, *found = weigh_runs(self.mixture, sea[:], y, normals, crossings, capsized, runs)
        return Draw(runs, [(normals, lanes)], *found), crossings[:, :runs]

    def draw(self, watch: Watch, first: int, runs: int) -> Draw:
        _, y, sea, normals, *_ = self.place(first, runs)
        return self._weighed(watch, y, sea, normals, runs)[0]

    def draw_after_probes(self, watch: Watch, first: int, runs: int) -> Draw:
        """The same in the mean, for one level. See `probes`."""
        chosen, y, sea, normals, (directions, beta, _), pushes = self.place(
            first, runs, is_probe=True
        )
        _, largest, capsized = self.model.count(sea, normals, watch)
        ways, thresholds = (
            self.proposal.ways[:, chosen],
            self.proposal.groups.numbers[THRESHOLD, chosen],
        )
        # A tangent plane's threshold is its distance times the slope of the response's logarithm.
        slopes = thresholds / (beta[0] if len(y) else beta[chosen, 0]).clip(1.0)
        beyond = (math.log(watch.levels[0]) - np.log(largest[0] + 1e-300)) / slopes.clip(*_SLOPES)
        beyond[(chosen < 0) | (capsized > 0) | (ways[ANY_TIME] > 0)] = np.nan
        noise = normal_rows(self.seed, Stream.PROBES, first, NORMALS, runs)
        pushes[1], factors = second_pushes(pushes[1], ways[SPREAD], beyond, noise)
        kept = np.flatnonzero(factors[:runs])
        lanes = np.resize(kept, padded(len(kept))) if len(kept) else np.arange(LANES)

        def own(values: Array) -> Array:
            return values.take(lanes, axis=-1) if values.shape[-1] == len(chosen) else values

        sea, normals = sea.take(lanes) if len(y) else sea, own(normals)
        push(sea.encounter, own(directions), own(pushes), normals)
        draw, crossings = self._weighed(watch, own(y), sea, normals, len(kept))
        factors = factors[kept][crossings[0] > 0]
        draw.weights[: len(factors)] *= factors
        draw.moments[..., : len(factors)] /= factors  # which stay shares of the weight's inverse
        return draw._replace(runs=runs)
