"""The distribution that importance sampling draws from.

It is a mixture over ways to fail. A run of one way draws its parameters from that way's cloud, and
has its waves pushed along that way's group at some instant. A share of the runs is drawn as in crude
Monte Carlo, so that no weight exceeds the inverse of that share.
"""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from outcross.runtime.lanes import LANES, Array, padded
from outcross.runtime.seeds import Stream, normal_rows
from outcross.ship.model.model import Model, Watch
from outcross.ship.response.transfer import Sea
from outcross_kernels.reliability.aiming import Hits, draw_runs, place_runs, weigh_runs
from outcross_kernels.reliability.mixture import mixture_of
from outcross_kernels.reliability.tilting import push
from outcross_kernels.reliability.ways import ANY_TIME, SPREAD, Ways
from outcross_kernels.sealed import seal
from outcross_kernels.search.groups import THRESHOLD

from .probes import NORMALS, second_pushes

_STREAMS = int(Stream.WAVES), int(Stream.PARAMETERS), int(Stream.CHOICES)
_SLOPES = 0.05, 1.0  # of a response's logarithm along its push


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

    @property
    def hits(self) -> Hits:
        return self[2:]

    def normals_of(self, run: int) -> Array:
        """[component, V/W]"""
        for normals, lanes in self.waves:
            if run < len(lanes):
                return normals[..., lanes[run]]
            run -= padded(len(lanes))
        raise IndexError(run)


class Source:
    """Draws the runs of any proposal in one model."""

    def __init__(self, model: Model, watch: Watch, seed: int) -> None:
        self.model, self.watch, self.seed = model, watch, seed
        self._times = float(model.settings.warm_up), float(model.settings.window)
        self._seed, self._given = np.uint64(seed), seal((model.counting, watch[:], *self._times))

    def draw(self, proposal: Ways, first: int, runs: int) -> Draw:
        source = self._seed, _STREAMS, first, runs
        normals, lanes, hits = draw_runs(self.model.seas, self._given, proposal, source)
        return Draw(runs, [(normals, lanes)], *hits)

    def draw_after_probes(self, proposal: Ways, first: int, runs: int) -> Draw:
        """The same in the mean, for one level. See `probes`."""
        model, watch, source = self.model, self.watch, (self._seed, _STREAMS, first, runs)
        mixture = mixture_of(model.seas, proposal, *self._times)
        chosen, y, sea, normals, groups, pushes = place_runs(model.seas, mixture, source, True)
        (directions, beta, _), sea = groups, Sea(*sea)
        _, largest, capsized = model.count(sea, normals, watch)
        ways, thresholds = (
            proposal.numbers[chosen].T,
            proposal.groups[2][THRESHOLD, chosen],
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
        crossings, _, capsized = model.count(sea, normals, watch)
        made = (own(y), normals, crossings, capsized, len(kept))
        crossed, hits = weigh_runs(mixture, sea[:], groups, *made)
        draw, factors = Draw(runs, [(normals, crossed)], *hits), factors[kept[crossed]]
        draw.weights[: len(factors)] *= factors
        draw.moments[..., : len(factors)] /= factors  # which stay shares of the weight's inverse
        return draw
