"""Rates over a grid or a table of any case values, on threads or on an executor."""

import itertools
import threading
from collections.abc import Iterator
from typing import Any

import numpy as np

from outcross.errors import warn
from outcross.guidance.figures import Figures, one_of_each_kind
from outcross.reliability.rates import checked_method
from outcross.reliability.sampling.route import FLOORS
from outcross.reliability.targets import targets_of
from outcross.runtime.files import PathLike
from outcross.runtime.plain import frozen
from outcross.runtime.threads import Control, Progress
from outcross.ship.case.case import Case, checked_case
from outcross.ship.case.editing import Editor, Path

from .batches import Batches
from .cells import Layout
from .checkpoint import digest
from .results import Sweep
from .task import Outcome, Task

_BATCH_RUNS = 16_000  # what a batch of cells is to hold, a cell without `runs` counting as 4,000
_NOT_DONE = "The sweep was stopped before this cell."
_OUTDATED = (
    "The checkpoint has cells from the old model of release 0.1, whose rates may be several times "
    "off where a case leaves out waves.components or simulation.warm_up. They are kept as they are; "
    "name another checkpoint to compute them again."
)


def sweep(
    case: Case,
    values: Any,
    method: str = "auto",
    *,
    runs: int | None = None,
    cov: float | None = None,
    max_runs: int | None = None,
    floor: float | None = None,
    seed: int | None = None,
    checkpoint: PathLike | None = None,
    executor: Any = None,
    threads: int | None = None,
    progress: Progress | None = None,
    deadline: float | None = None,
    cancel: threading.Event | None = None,
) -> Sweep:
    """The rates of many changed copies of a case. A cell that fails marks itself, and stops nothing.

    Without a floor, a cell has the bits that `crossing_rates` gives for its case and the same seed.

    Args:
        values: A dict of lists, for the grid of all their combinations; or a table, as a DataFrame
            or a list of dicts. The keys are those of `Case.replace`. One with a unit, such as
            `speed [kn]` or `hs_ft`, is converted to the case's own. A table's other columns,
            such as a time or a remark, are carried to the output.
        floor: A cell that is surely under this rate stops there, and is marked as a bound.
        checkpoint: A file that keeps the cells as they finish. The same call resumes from it, and
            takes its seed from it if none is given.
        executor: A `concurrent.futures.Executor` or a Dask `Client`, to compute on. Each task then
            takes `threads` threads, one by default. If it goes away, `ExecutorError` is raised.

    The other arguments are those of `crossing_rates`, and count for each cell.
    """
    control = Control.checked(threads, progress, deadline, cancel)
    method, effort = checked_method(method, runs, cov, max_runs)
    names = [target.name for target in targets_of(checked_case(case))]
    floor = None if floor is None else FLOORS.number(floor, "floor")
    whole = Layout.checked(values, len(names)).converted(case)
    (layout, paths), done = whole.settings(case), _Done(len(names), whole.cells)
    batches = Batches(whole.cells, done.add, checkpoint, executor, threads)
    seed = batches.seed(seed)
    options, notes = effort.as_options(method) | ({"floor": floor} if floor else {}), []
    if carried := [key for key in whole.values if key not in layout.values]:
        notes.append(
            f"These columns are no keys of the case, and are only carried along: {', '.join(carried)}."
        )

    def inputs() -> dict[str, Any]:
        given = digest([paths, layout.shape, list(layout.values.values())])
        return {"case": case.to_dict(), "values": given, "options": options, "seed": seed}

    resumed = batches.resume(inputs)
    if resumed and batches.store and batches.store.is_outdated and _chooses(case, layout, paths):
        notes.append(_OUTDATED)
    task = Task(Editor(case, paths), method, effort, floor or 0.0, seed)
    most = min(_BATCH_RUNS // (effort.runs or 4000), 64)
    batches.run(task, layout.row, most, control, layout.order(paths))

    doubts = (*notes, *batches.doubts, *done.doubts())
    shape = (len(names), *layout.shape)
    result = Sweep(
        case=case,
        options=options,
        seed=seed,
        values=whole.values,
        is_grid=layout.is_grid,
        runs=dict(zip(names, frozen(done.runs.reshape(shape)), strict=True)),
        messages=tuple(done.messages),
        stopped=batches.stopped,
        warnings=doubts,
        _resumed=resumed,
        **Figures(*(each.reshape(shape) for each in done.figures)).by_limit(names),
    )
    batches.unless_lost(result)
    control.report(1.0)
    warn(doubts)
    return result


def _chooses(case: Case, layout: Layout, paths: list[Path]) -> bool:
    """Whether some cell may leave its components or its warm-up to be chosen."""
    settings = (("waves", "components"), ("simulation", "warm_up"))
    for path, values in zip(paths, layout.values.values(), strict=True):
        touched = any(path == setting[: len(path)] for setting in settings)
        if touched and not all(isinstance(value, int | float) for value in values):
            return True
    return not case.waves.components or case.simulation.warm_up is None


class _Done:
    """The outcomes so far."""

    def __init__(self, limits: int, cells: int) -> None:
        self.figures, self.runs = (
            Figures.unknown(limits, cells),
            np.zeros((limits, cells), np.int64),
        )
        self.messages, self._texts = [_NOT_DONE] * cells, dict[str, str]()

    def add(self, outcome: Outcome) -> None:
        cell, figures, message = outcome
        self.messages[cell] = self._texts.setdefault(message, message)
        for limit, (*own, runs) in enumerate(figures):
            self.figures.put((limit, cell), own)
            self.runs[limit, cell] = runs

    def doubts(self) -> Iterator[str]:
        failed = np.isnan(self.figures.rate[0])
        for kind, chosen in (("failed", failed), ("have warnings", ~failed)):
            texts = [text for text in itertools.compress(self.messages, chosen) if text]
            if texts:
                first = " ".join(one_of_each_kind(dict.fromkeys(texts))[:2])
                yield f"{len(texts):,} of {len(failed):,} cells {kind}; see their messages. {first}"
