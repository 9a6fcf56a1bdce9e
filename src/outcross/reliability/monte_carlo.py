"""Crude Monte Carlo: draw runs as they come, and count."""

from outcross.runtime.threads import Control, run_chunks
from outcross.ship.model import Model, Watch

from .effort import Effort
from .results import Estimate
from .sampled import estimate
from .tally import Tally
from .targets import Target, rows_of, watch_of

_FIRST_ROUND = 1000


def crude_runs(model: Model, watch: Watch, seed: int, first: int, runs: int) -> Tally:
    y, normals = model.draw(seed, first, runs)
    counts = model.count(model.sea(y), normals, watch)
    return Tally.of(counts.crossings[:, :runs], counts.capsized[:runs])


def monte_carlo(
    model: Model, targets: list[Target], effort: Effort, seed: int, control: Control
) -> list[Estimate]:
    """All limits and levels from the same runs."""
    watch, rows = watch_of(model, targets), rows_of(targets)
    own = [row[target.level] for target, row in zip(targets, rows, strict=True)]
    tally, cap, chunk = Tally.empty(len(watch.levels)), effort.cap(model), model.chunk

    def share_done() -> float:
        return tally.runs / min(effort.needed(tally, own), cap)

    def extend(start: int, stop: int) -> None:
        def work(index: int) -> Tally:
            first = start + index * chunk
            return crude_runs(model, watch, seed, first, min(chunk, stop - first))

        run_chunks(work, -((start - stop) // chunk), tally.add, control, share_done)

    while (total := effort.next_total(tally, own, _FIRST_ROUND, cap)) > tally.runs:
        if tally.runs and control.stopped:
            break
        extend(tally.runs, total)
    stopped = total > tally.runs
    return [
        estimate(model, t, r, tally, effort, "mcs", stopped)
        for t, r in zip(targets, rows, strict=True)
    ]
