"""A sweep's batches on other processes or machines."""

import concurrent.futures as futures
import contextlib
import itertools
import pickle
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures.process import BrokenProcessPool
from typing import Any, Protocol

from outcross.runtime.checks import refuse
from outcross.runtime.threads import Control

from .task import Outcome

_AHEAD, _AHEAD_TIME = 4, 0.25  # batches out at once: at first, and for so many seconds of work
_MOST_AHEAD = 4096
_LOOK = 0.02  # s between two looks at the clock


class ExecutorError(BrokenProcessPool):
    """A sweep's cluster or pool has gone away. `done` is the result with what had finished."""

    done: Any


class Computes(Protocol):
    def compute(self, rows: Mapping[int, Sequence[Any]], control: Control) -> list[Outcome]: ...


def checked_executor(given: Any) -> Any:
    """A Dask `Client` gives way to its executor."""
    if hasattr(given, "get_executor"):
        return given.get_executor(pure=False)
    if given is not None and not hasattr(given, "submit"):
        raise refuse("executor", given, "a concurrent.futures.Executor or a Dask Client")
    return given


def _compute(task: Computes, rows: bytes, threads: int) -> list[Outcome]:
    """The rows come packed, for Dask would search them for its own keys."""
    return task.compute(pickle.loads(rows), Control(threads))


def _workers(executor: Any, client: Any) -> int:
    return sum(client.nthreads().values()) if client else getattr(executor, "_max_workers", 0)


def on_executor(
    executor: Any,
    task: Computes,
    rows: Callable[[int], Mapping[int, Sequence[Any]]],
    batches: int,
    threads: int,
    control: Control,
) -> Iterator[list[Outcome]]:
    """The batches' outcomes, as they come. Few are out at once, so that a stop has few to take back."""
    client, running = getattr(executor, "_client", None), set[futures.Future[list[Outcome]]]()
    waiting, recent, counted, workers = iter(range(batches)), list[float](), 0.0, 0
    try:
        # Unlike scattered data, the result of a task comes back if its worker is lost.
        shared = client.submit(pickle.loads, pickle.dumps(task), pure=False) if client else task
        while not control.stopped:
            if (now := time.monotonic()) > counted + 2:
                workers, counted = _workers(executor, client), now
            recent = [each for each in recent if each > now - _AHEAD_TIME]
            window = min(max(2 * workers or 16 * _AHEAD, _AHEAD, len(recent)), _MOST_AHEAD)
            for batch in itertools.islice(waiting, max(window - len(running), 0)):
                running.add(executor.submit(_compute, shared, pickle.dumps(rows(batch)), threads))
            if not running:
                return
            finished, running = futures.wait(running, _LOOK, futures.FIRST_COMPLETED)
            finished |= {each for each in running if each.cancelled()}
            recent += [now] * len(finished)
            for future in sorted(
                finished, key=lambda x: x.cancelled() or x.exception() is not None
            ):
                yield future.result()
            if client and client.status != "running":
                raise ConnectionError("its scheduler no longer answers")
    except MemoryError:
        raise
    except Exception as error:
        cause = str(error).partition("\n")[0] or type(error).__name__
        raise ExecutorError(f"The sweep's executor has failed: {cause.rstrip('.')}.") from error
    finally:
        for future in running:
            with contextlib.suppress(Exception):
                future.cancel()
