"""`pytest benchmarks` times each job beside its peers, and prints the ratios with their targets."""

import contextlib
import os
import platform
import time
from pathlib import Path

import pytest

for _name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[_name] = "1"

_rows = []


def machine():
    from outcross_kernels.cpu import WIDTH

    cpu = {}
    with contextlib.suppress(OSError):
        pairs = (line.partition(":") for line in Path("/proc/cpuinfo").read_text().splitlines())
        cpu = {key.strip(): value.strip() for key, _, value in pairs}
    name = (
        "{model name} (family {cpu family}, model {model})".format(**cpu)
        if "model name" in cpu
        else platform.processor()
    )
    return f"{name}, {WIDTH} doubles a register, {os.cpu_count()} cores"


@pytest.fixture
def report():
    """Adds a line to the summary."""
    return lambda job, measured, target="": _rows.append((job, measured, target))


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


def pytest_terminal_summary(terminalreporter):
    terminalreporter.section(machine())
    for row in [("job", "measured", "target"), ("---",) * 3, *_rows]:
        terminalreporter.write_line(f"| {' | '.join(row)} |")
