"""`pytest benchmarks` times each job beside its peers, and prints the ratios with their targets.

With `--write-docs` the measured figures also replace those in the docs.
"""

import collections
import contextlib
import os
import sys
import time

import pytest

from yardstick import against, ours, theirs  # noqa: F401

for _name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[_name] = "1"

_rows = collections.defaultdict(list)


def pytest_addoption(parser):
    parser.addoption("--write-docs", action="store_true", help="write the tables into the docs")


@pytest.fixture
def report(request):
    """Adds a line to the module's table."""

    def add(job, measured, target="", met=True, listed=True):
        _rows[request.module].append((job, measured, target + ", **missed**" * (not met), listed))

    return add


@pytest.fixture
def one_core():
    """Holds every thread to one core, since XLA takes no thread count."""
    if not hasattr(os, "sched_setaffinity"):
        pytest.skip("threads cannot be pinned here")
    cores = os.sched_getaffinity(0)

    def pin(allowed):
        for thread in os.listdir("/proc/self/task"):
            with contextlib.suppress(ProcessLookupError):
                os.sched_setaffinity(int(thread), allowed)

    pin({max(cores)})
    yield
    pin(cores)


@pytest.fixture
def side_by_side(benchmark):
    """The best seconds of a job and of its yardstick, which take turns so as to share any noise."""

    def measure(job, yardstick, rounds=9):
        job(), yardstick()
        times = {job: [], yardstick: []}

        def timed(work):
            start = time.perf_counter()
            work()
            times[work].append(time.perf_counter() - start)

        benchmark.pedantic(lambda: timed(job), setup=lambda: timed(yardstick), rounds=rounds)
        return min(times[job]), min(times[yardstick])

    return measure


def pytest_terminal_summary(terminalreporter, config):
    from recording import machine, table, versions, write_docs

    for module, rows in _rows.items():
        peers = [name for name in getattr(module, "PEERS", ()) if name in sys.modules]
        where = f"\n{machine()}; {versions(*peers)}.\n"
        terminalreporter.section(module.__name__)
        terminalreporter.write(
            table(("job", "measured", "target"), *(row[:3] for row in rows)) + where
        )
        if config.getoption("--write-docs"):
            figures = (row[:2] for row in rows if row[3])
            write_docs(module.__name__, table(("job", "measured"), *figures) + where)
