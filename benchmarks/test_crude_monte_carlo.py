"""Crude Monte Carlo on case A: whole calls, with drawing and set-up."""

import subprocess
import sys

import numpy as np
import pytest

import baselines
import outcross as oc
from outcross.ship.model.model import Model, Watch
from outcross_kernels.series.spline import TAPS

CASE = oc.example("nielsen_a")
RUNS = 50_000
PEERS = ("jax",)


def ours(threads=1, runs=RUNS):
    return oc.crossing_rates(CASE, "mcs", runs=runs, seed=1, threads=threads)


# Each baseline has the batch at which it is fastest.
@pytest.mark.parametrize(
    ("name", "batch", "batches", "target"),
    [("jax", 64, 48, 15), ("numpy", 2048, 2, 20), ("solve_ivp", 8, 1, 2000)],
)
def test_against(name, batch, batches, target, one_core, side_by_side, report):
    if name == "jax":
        pytest.importorskip("jax")
    model = Model(CASE)
    count = getattr(baselines, f"with_{name}")(CASE, model.settings)

    watch = Watch.of([model.survey.weights["acceleration"]], [[3.0]])
    y, u = model.draw(1, 0, 4096)
    counts = model.count(model.sea(y), u, watch).crossings[0]
    # The runs that cross come first, so that even the slowest baseline has something to count.
    order = np.argsort(-counts, kind="stable")[: max(batch * batches, 40)]
    for runs in order.reshape(-1, batch):
        assert np.array_equal(count(y[:, runs], u[..., runs]), counts[runs])

    def theirs():
        normal = np.random.default_rng(1).standard_normal
        return sum(
            int(count(normal((5, batch)), normal((25, 2, batch))).sum()) for _ in range(batches)
        )

    slow, fast = side_by_side(theirs, ours)
    slow, fast = 1e6 * slow / (batch * batches), 1e6 * fast / RUNS
    report(
        f"a run, against {name}",
        f"{slow / fast:,.1f} times ({fast:.2f} and {slow:,.0f} µs)",
        f"{target:,} times",
        slow / fast >= target,
    )


def test_two_threads(side_by_side, report):
    two, one = side_by_side(lambda: ours(2, 4 * RUNS), lambda: ours(1, 4 * RUNS))
    report("two threads against one", f"{one / two:.2f} times", "1.8 times", one / two >= 1.8)


def test_share_of_dgemm(side_by_side, report):
    """Counts what the kernel executes in its sums, splines and steps, with a fused pair as two."""
    model, matrix = Model(CASE), np.ones((1000, 1000))
    watch = Watch.of([model.survey.weights["acceleration"]], [[3.0]])
    y, u = model.draw(1, 0, model.chunk)
    sea, grid = model.sea(y), model.grid
    knots, window = grid.last / grid.stride + TAPS, grid.last - grid.first
    sums = 2 * model.components * (5 * knots + 2 * (window / grid.stride + TAPS))
    splines = (2 * TAPS - 1) * (8 * grid.last + 2 * window)
    steps = (2 * 18 + 4 * 23 + 22) * grid.last
    kernel, product = side_by_side(lambda: model.count(sea, u, watch), lambda: matrix @ matrix, 50)
    rate, peak = (sums + splines + steps) * model.chunk / kernel / 1e9, 2 / product
    report("the kernel's share of `dgemm`", f"{rate / peak:.0%} ({rate:.1f} of {peak:.1f} Gflop/s)")


def test_memory(report):
    def peak(runs):
        script = (
            "import outcross as oc; "
            f"oc.crossing_rates(oc.example('nielsen_a'), 'mcs', runs={runs});"
            "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
        )
        return int(subprocess.check_output([sys.executable, "-c", script])) / 1024

    few, many = peak(10**5), peak(10**7)
    report("peak memory at 10⁵ and 10⁷ runs", f"{few:.0f} and {many:.0f} MB", "the same")
    assert many < 1.05 * few
