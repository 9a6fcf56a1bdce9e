"""Crude Monte Carlo: draw runs as they come, and count."""

from functools import cache

import numpy as np

from outcross.reliability.targets import Target, watch_of
from outcross.runtime.threads import Control
from outcross.ship.model.model import Model, Watch

from .effort import Effort
from .sampled import Sampled
from .tally import Tally

_FIRST_ROUND = 1000


def crude_runs(model: Model, watch: Watch, seed: int, first: int, runs: int) -> Tally:
    y, normals = model.draw(seed, first, runs)
    counts = model.count(model.sea(y), normals, watch)
    return Tally.of(counts.crossings[:, :runs], counts.capsized[:runs])


def monte_carlo(
    model: Model,
    targets: list[Target],
    effort: Effort,
    seed: int,
    control: Control,
    first_round: int = _FIRST_ROUND,
) -> Sampled:
    """All limits and levels from the same runs, which get cheaper as limits become known."""
    levels = sum(len(target.levels) for target in targets)
    sampled = Sampled("mcs", targets, Tally.empty(levels))

    @cache
    def watching(*unknown: Target) -> tuple[Model, Watch, list[int]]:
        rows = [row for target in unknown for row in sampled.rows[target.name].values()]
        # Where the runs are counted, they are those of `simulate`.
        own = model if effort.runs else model.only([target.name for target in unknown])
        return own, watch_of(own, list(unknown)), rows

    def work(first: int, runs: int) -> Tally:
        own, watch, rows = watching(*sampled.unknown)
        y, normals = own.draw(seed, first, runs)
        counts, crossings = own.count(own.sea(y), normals, watch), np.zeros((levels, runs))
        crossings[rows] = counts.crossings[:, :runs]
        return Tally.of(crossings, counts.capsized[:runs])

    sampled.fulfil(work, effort, first_round, effort.cap(model), model.chunk, control)
    return sampled
