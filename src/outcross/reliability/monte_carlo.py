"""Crude Monte Carlo: draw runs as they come, and count."""

from functools import partial

from outcross.runtime.threads import Control
from outcross.ship.model import Model, Watch

from .effort import Effort
from .sampled import Sampled
from .tally import Tally
from .targets import Target, watch_of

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
    """All limits and levels from the same runs."""
    watch = watch_of(model, targets)
    sampled = Sampled("mcs", targets, Tally.empty(len(watch.levels)))
    work = partial(crude_runs, model, watch, seed)
    sampled.fulfil(work, effort, first_round, effort.cap(model), model.chunk, control)
    return sampled
