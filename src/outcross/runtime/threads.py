"""Fixed chunks of work on threads that last for one call.

No thread outlives the call, so a fork or another host thread meets no state of ours. The caller
works too, and between its chunks it sees Ctrl-C and reports progress.
"""

import math
import os
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeAlias, TypeVar

from outcross_kernels.turns import pass_turn

from .checks import POSITIVE, Range, refuse

T = TypeVar("T")
Progress: TypeAlias = Callable[[float], object]

_THREADS = Range(1, 1024)


def available_threads() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


@dataclass(frozen=True)
class Control:
    """How a computation runs, as opposed to what it computes."""

    threads: int = 1
    progress: Progress | None = None
    stop_at: float = math.inf  # on the clock of time.perf_counter
    cancel: threading.Event | None = None
    errors: Sequence[BaseException] = ()  # of the work that this is a part of, such as Ctrl-C

    @classmethod
    def checked(
        cls,
        threads: int | None,
        progress: Progress | None = None,
        deadline: float | None = None,
        cancel: threading.Event | None = None,
    ) -> "Control":
        if progress is not None and not callable(progress):
            raise refuse("progress", progress, "a function of the share that is done")
        if cancel is not None and not hasattr(cancel, "is_set"):
            raise refuse("cancel", cancel, "a threading.Event")
        seconds = math.inf if deadline is None else POSITIVE.number(deadline, "deadline")
        count = available_threads() if threads is None else _THREADS.whole(threads, "threads")
        return cls(count, progress, time.perf_counter() + seconds, cancel)

    @property
    def stopped(self) -> bool:
        is_late = time.perf_counter() >= self.stop_at
        return bool(is_late or self.errors or (self.cancel and self.cancel.is_set()))

    @property
    def may_stop(self) -> bool:
        return bool(self.cancel) or self.stop_at < math.inf

    def report(self, share: float) -> None:
        if self.progress:
            self.progress(min(share, 1.0))


class _Job(Generic[T]):
    def __init__(self, work: Callable[[int], T], count: int, fold: Callable[[T], object]) -> None:
        self.work, self.count, self.fold = work, count, fold
        self.taken = self.folded = 0
        self.waiting: dict[int, T] = {}
        self.errors: list[BaseException] = []
        self.lock = threading.Lock()

    def step(self, control: Control) -> bool:
        """Do the next chunk, if there is one. The first is done even after a stop."""
        with self.lock:
            index = self.taken
            if index >= self.count or self.errors or (index and control.stopped):
                return False
            self.taken += 1
        result = self.work(index)
        with self.lock:
            self.waiting[index] = result
            while self.folded in self.waiting:
                self.fold(self.waiting.pop(self.folded))
                self.folded += 1
        return True

    def assist(self, control: Control) -> None:
        try:
            while self.step(control):
                pass
        except BaseException as error:
            self.errors.append(error)
        pass_turn()


def run_chunks(
    work: Callable[[int], T],
    count: int,
    fold: Callable[[T], object],
    control: Control,
    share_done: Callable[[], float] | None = None,
    errors: list[BaseException] | None = None,
) -> None:
    """Call fold(work(0)), fold(work(1)), ... in this order, whichever thread did the work.

    A stop leaves a whole prefix of the chunks folded. What is raised goes into `errors` at once.
    """
    if count == 1 and not share_done:
        fold(work(0))
        return
    job, helpers = _Job(work, count, fold), []
    job.errors = job.errors if errors is None else errors
    try:
        for _ in range(min(control.threads, count) - 1):
            helper = threading.Thread(target=job.assist, args=(control,), daemon=True)
            helper.start()
            helpers.append(helper)
        while job.step(control):
            if share_done and control.progress:
                control.report(share_done())
    except BaseException as error:
        job.errors.append(error)
    for helper in helpers:
        pass_turn()
        helper.join()
    if job.errors:
        raise job.errors[0]


#: Does some work on any thread, and returns what is then to be done with it, in turn.
Job: TypeAlias = Callable[[Control], Callable[[], object]]


def run_jobs(
    jobs: Sequence[Job], control: Control, shares: tuple[float, float] = (0.0, 1.0)
) -> None:
    """Progress goes from one of the `shares` to the other. Fewer jobs than threads get several each."""
    if jobs and not control.progress and (len(jobs) == 1 or control.threads == 1):
        for index, job in enumerate(jobs):
            if not (index and control.stopped):
                job(control)()
        return
    done, (first, last) = [0], shares

    def share(own: float = 0.0) -> float:
        return first + (last - first) * (done[0] + own) / len(jobs)

    def fold(finish: Callable[[], object]) -> None:
        finish()
        done[0] += 1

    report = (lambda own: control.report(share(own))) if len(jobs) == 1 else None
    threads, errors = max(control.threads // max(len(jobs), 1), 1), list[BaseException]()
    inner = Control(threads, report, control.stop_at, control.cancel, errors)
    run_chunks(lambda i: jobs[i](inner), len(jobs), fold, control, share, errors)
