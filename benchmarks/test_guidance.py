"""Maps, sweeps and deadlines."""

import itertools
import subprocess
import sys
import time

import numpy as np
import pytest

import outcross as oc

CASE = oc.example("nielsen_a")

pytestmark = pytest.mark.filterwarnings("ignore::outcross.OutcrossWarning")


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("floor", [1e-9, 1e-7])
def test_map(floor, threads, side_by_side, report):
    """The mean over seeds, since the effort depends on what the runs show."""
    seeds = 4

    def maps():
        for seed in range(seeds):
            risk = oc.risk_map(CASE, cov=0.1, floor=floor, seed=seed, threads=threads)
            assert np.all((risk.cov["acceleration"] <= 0.1) | (risk.rate["acceleration"] <= floor))

    def crude():
        oc.crossing_rates(CASE, "mcs", runs=500_000, seed=1, threads=threads)

    seconds, budget = side_by_side(maps, crude, rounds=1)
    runs = 500_000 * seconds / seeds / budget
    report(
        f"map of case A, 8 × 24 cells to 10 %, floor {floor:.0e}, {threads} thread{'s' * (threads > 1)}",
        f"{runs:,.0f} runs ({seconds / seeds:.1f} s)",
        "500,000 runs" * (floor == 1e-9),
        runs <= 500_000 or floor != 1e-9,
    )


@pytest.mark.parametrize("runs", [200, 1000])
def test_sweep(runs, side_by_side, report):
    grid = {
        "hs.mean": np.linspace(7, 11, 10),
        "tz.mean": np.linspace(10, 12, 10),
        "gm.mean": np.linspace(0.8, 1.0, 10),
        "level": np.linspace(2.5, 3.5, 10),
    }
    cells, whole = side_by_side(
        lambda: oc.sweep(CASE, grid, "mcs", runs=runs, seed=1, threads=1),
        lambda: oc.crossing_rates(CASE, "mcs", runs=10_000 * runs, seed=1, threads=1),
        rounds=1,
    )
    report(
        f"sweep of 10,000 cells of {runs:,} runs, over the same runs in one call",
        f"{cells / whole:.2f} times ({cells:.0f} s)",
        "1.2 times",
        cells <= 1.2 * whole,
    )


@pytest.mark.parametrize(
    ("job", "deadline", "calls"),
    [("rate", 0.01, 300), ("rate", 0.1, 200), ("map", 0.05, 200), ("map", 0.5, 100)],
)
def test_deadline(job, deadline, calls, benchmark, report):
    oc.prepare()
    seeds, overruns = itertools.count(), []
    call = oc.risk_map if job == "map" else oc.crossing_rates
    case = CASE if job == "map" else CASE.replace(level=8.8)

    def timed():
        start = time.perf_counter()
        assert call(case, cov=0.01, seed=next(seeds), deadline=deadline).stopped
        overruns.append(time.perf_counter() - start - deadline)

    benchmark.pedantic(timed, rounds=calls)
    worst, allowed = np.quantile(overruns, 0.99), max(0.02, 0.1 * deadline)
    report(
        f"overrun of a {job}'s deadline of {deadline:g} s, 99th percentile, all cores",
        f"{1e3 * worst:.0f} ms",
        f"{1e3 * allowed:.0f} ms",
        worst <= allowed,
    )


def peaks(script):
    """The peak memory in MB at each call of mark()."""
    head = (
        "import warnings, outcross as oc; warnings.simplefilter('ignore'); oc.prepare()\n"
        "case = oc.example('nielsen_a')\n"
        "def mark(): print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])\n"
    )
    output = subprocess.check_output([sys.executable, "-c", head + script])
    return [int(word) / 1024 for word in output.split()]


def test_memory_of_maps(report):
    early, late = peaks(
        "for i in range(1000):\n"
        "    oc.risk_map(case.replace({'hs.mean': 8 + i / 500}), [6, 9], [120, 150], cov=0.2)\n"
        "    if i in (99, 999): mark()"
    )
    report(
        "peak memory after 100 and 1,000 maps",
        f"{early:.0f} and {late:.0f} MB",
        "flat",
        late < 1.05 * early,
    )


def test_memory_of_sweeps(report):
    small, large = peaks(
        "for n in (10, 100):\n"
        "    grid = {'hs.mean': [8 + i / n for i in range(n)], 'level': [2 + i / 300 for i in "
        "range(300)]}\n"
        "    oc.sweep(case, grid, 'mcs', runs=16); mark()"
    )
    report(
        "peak memory of sweeps of 3,000 and 30,000 cells",
        f"{small:.0f} and {large:.0f} MB",
        "flat",
        large < 1.05 * small,
    )
