"""Maps of 8 speeds by 24 headings to 10 %, and deadlines. The storm needs OUTCROSS_TEST_DATA."""

import ctypes
import gc
import itertools
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np
import pytest

import outcross as oc
from recording import peaks
from timed_jobs import case_of, map_of, moved

NAMES = {"nielsen_a": "case A, floor 10⁻⁹", "storm": "the storm, floor 10⁻⁷"}

pytestmark = pytest.mark.filterwarnings("ignore::outcross.OutcrossWarning")


@pytest.mark.parametrize(("name", "seeds", "target"), [("nielsen_a", 4, 3), ("storm", 1, 30)])
def test_map(name, seeds, target, against, ours, report):
    """The mean over seeds, since the effort depends on what the runs show."""
    title = f"map of {NAMES[name]}, two threads"
    ours(f"{name} map2 1")
    against(title, f"{name} map2 4", f"{name} map2 {seeds}", 2, target)
    pairs = [(ours(f"{name} map2 3"), ours(f"{name} map1 3")) for _ in range(3)]
    two, one = map(min, zip(*pairs, strict=True))
    report(title, f"{two:.1f} s")
    figure = f"{one / two:.2f} times ({one:.1f} s on one)"
    report("the same, against one thread", figure, "1.8 times", one >= 1.8 * two)


@pytest.mark.parametrize("name", NAMES)
def test_warm_start(name, side_by_side, report):
    previous, case = map_of(name, case_of(name), seed=0), moved(case_of(name), 1.03)
    warm, cold = side_by_side(
        lambda: [map_of(name, case, seed=seed, previous=previous) for seed in (1, 2)],
        lambda: [map_of(name, case, seed=seed) for seed in (1, 2)],
        rounds=2,
    )
    job = f"{NAMES[name]}, with `previous` after height and period move by 3 %"
    report(job, f"{warm / cold:.2f} of the cold time", "a third", 3 * warm <= cold)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.skipif(sys.version_info >= (3, 12), reason="no thread can ask who holds the lock")
def test_lock(name, report):
    holder = ctypes.CFUNCTYPE(ctypes.c_ssize_t)(("_PyThreadState_UncheckedGet", ctypes.pythonapi))

    @numba.njit(nogil=True)
    def watch(flags):
        held, looks, pause = 0, 1, 1.0
        while not flags[0]:
            for _ in range(1000):
                pause = np.sin(pause) + 1
            flags[1], held, looks = pause, held + (holder() != 0), looks + 1
        return held / looks

    case, flags = case_of(name), np.zeros(2)
    oc.prepare()
    watch(flags + 1)
    map_of(name, case, seed=0, threads=1)
    with ThreadPoolExecutor(1) as pool:
        watching = pool.submit(watch, flags)
        try:
            for seed in range(1, 7):
                map_of(name, case, seed=seed, threads=1)
        finally:
            flags[0] = 1
    share = watching.result()
    job = f"{NAMES[name]}: the share of one thread's time that holds Python's lock"
    report(job, f"{share:.1%}", "under 10%", share < 0.1)


@pytest.mark.parametrize(
    ("name", "job", "deadline", "calls", "allowed", "is_frozen"),
    [
        ("nielsen_a", "rate", 0.01, 300, 0.02, False),
        ("nielsen_a", "rate", 0.1, 200, 0.02, False),
        ("nielsen_a", "map", 0.05, 200, 0.02, False),
        ("nielsen_a", "map", 0.05, 200, 0.02, True),
        ("nielsen_a", "map", 0.5, 60, 0.05, False),
        ("storm", "map", 0.5, 60, 0.05, False),
    ],
)
def test_deadline(name, job, deadline, calls, allowed, is_frozen, benchmark, report):
    oc.prepare()
    if is_frozen:
        gc.freeze()
    seeds, overruns, blank = itertools.count(), [], []
    case = case_of(name) if job == "map" else case_of(name).replace(level=8.8)

    def timed():
        start, options = time.perf_counter(), {"seed": next(seeds), "deadline": deadline}
        found = (
            map_of(name, case, **options)
            if job == "map"
            else oc.crossing_rates(case, cov=0.01, **options)
        )
        overruns.append(time.perf_counter() - start - deadline)
        assert found.stopped
        blank.append(found.failed.sum() if job == "map" else 0)

    benchmark.pedantic(timed, rounds=calls, warmup_rounds=1)
    gc.unfreeze()
    worst, cells = np.quantile(overruns[1:], 0.99), max(blank[1:])
    report(
        f"overrun of {deadline:g} s, 99th percentile: a {job} of {NAMES[name].partition(',')[0]}"
        + ", after `gc.freeze()`" * is_frozen,
        f"{1e3 * worst:.0f} ms" + f"; {cells} blank cells at most" * (job == "map"),
        f"{1e3 * allowed:.0f} ms",
        worst <= allowed and not (cells and deadline >= 0.5),
    )


def test_memory_over_maps(report):
    early, late = peaks(
        "risk = None\n"
        "for i in range(1000):\n"
        "    now = case.replace({'hs.mean': 8 + i / 500})\n"
        "    risk = oc.risk_map(now, [6, 9], [120, 150], cov=0.2, previous=risk if i % 2 else None)\n"
        "    if i in (99, 999): mark()"
    )
    figure = f"{early:.0f} and {late:.0f} MB"
    report("peak memory after 100 and 1,000 maps", figure, "flat", late < 1.05 * early)


@pytest.mark.parametrize("name", NAMES)
def test_memory_over_cells(name, report):
    small, large = peaks(
        "from timed_jobs import case_of, map_of\n"
        f"map_of({name!r}, case_of({name!r}), seed=1); mark()\n"
        "grid = {'speeds': [i / 3 for i in range(27)], 'headings_deg': range(0, 360, 5)}\n"
        f"map_of({name!r}, case_of({name!r}), seed=1, **grid); mark()"
    )
    job, figure = (
        f"{NAMES[name]}: peak memory at 192 and 1,944 cells",
        f"{small:.0f} and {large:.0f} MB",
    )
    report(job, figure, "flat", large < 1.25 * small)
