"""Cells in batches, on threads or on an executor, and kept in a checkpoint as they finish."""

import logging
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from outcross.runtime.files import PathLike
from outcross.runtime.plain import Array
from outcross.runtime.seeds import checked_seed
from outcross.runtime.threads import Control, run_chunks

from .checkpoint import Checkpoint
from .executors import Computes, ExecutorError, checked_executor, on_executor
from .task import Outcome

T = TypeVar("T")

_LOG = logging.getLogger("outcross")


class Batches:
    """`add` gets each cell's outcome once. `threads` is what the caller gave, if anything."""

    def __init__(
        self,
        cells: int,
        add: Callable[[Outcome], object],
        checkpoint: PathLike | None,
        executor: Any,
        threads: int | None,
        noun: str = "cells",
    ) -> None:
        self.add, self.threads, self.executor = add, threads, checked_executor(executor)
        self.store = None if checkpoint is None else Checkpoint(checkpoint)
        self.is_done, self.count = np.zeros(cells, dtype=bool), 0
        self._noun = noun
        self._lost: ExecutorError | None = None

    def seed(self, given: int | None) -> int:
        """That of the checkpoint, if none is given."""
        begun = self.store and self.store.inputs
        return checked_seed(begun["seed"] if begun and given is None else given)

    def resume(self, inputs: Callable[[], Mapping[str, Any]]) -> int:
        """Returns how many cells the checkpoint holds."""
        if self.store:
            self._take(self.store.resume(inputs()))
            if self.count:
                _LOG.info(f"resuming: {self._share_text} are in {self.store.path}")
        return self.count

    def _take(self, outcomes: Iterable[Outcome]) -> None:
        for outcome in outcomes:
            if not self.is_done[outcome.cell]:
                self.is_done[outcome.cell], self.count = True, self.count + 1
                self.add(outcome)

    def _keep(self, outcomes: Sequence[Outcome]) -> None:
        self._take(outcomes)
        if self.store:
            self.store.add(outcomes)

    def run(
        self,
        task: Computes,
        row: Callable[[int], Sequence[Any]],
        most: int,
        control: Control,
        order: Array | None = None,
    ) -> None:
        """The cells that are left, at `most` so many in a batch."""
        left = np.flatnonzero(~self.is_done) if order is None else order[~self.is_done[order]]
        cells = len(self.is_done)
        # Every thread is to have as many as the others, and four at least.
        each = len(left) / control.threads
        turns = max(math.ceil(each / max(most, 1)), 1)
        size = max(min(math.ceil(each / turns), int(each / 4)), 1)
        batches = -(-len(left) // size)

        def rows(batch: int) -> dict[int, Sequence[Any]]:
            return {cell: row(cell) for cell in left[batch * size : (batch + 1) * size].tolist()}

        if self.executor:
            threads = control.threads if self.threads else 1
            try:
                for outcomes in on_executor(self.executor, task, rows, batches, threads, control):
                    self._keep(outcomes)
                    control.report(self.count / cells)
            except ExecutorError as error:
                self._lost = error
        elif batches:
            inner = replace(control, threads=max(control.threads // batches, 1), progress=None)
            run_chunks(
                lambda i: task.compute(rows(i), inner),
                batches,
                self._keep,
                control,
                lambda: self.count / cells,
            )

    @property
    def stopped(self) -> bool:
        return self.count < len(self.is_done)

    @property
    def doubts(self) -> list[str]:
        return [self.store.failure] if self.store and self.store.failure else []

    @property
    def _share_text(self) -> str:
        return f"{self.count:,} of {len(self.is_done):,} {self._noun}"

    def unless_lost(self, result: T) -> T:
        """Raises with the result so far if the executor has gone away."""
        if lost := self._lost:
            kept = self.store and not self.store.failure and self.store.path
            resumes = f" The same call resumes from {kept}." * bool(kept)
            lost.args, lost.done = (f"{lost} {self._share_text} are done.{resumes}",), result
            raise lost
        return result
