import os
import subprocess
import sys
import threading
import time
import weakref

import numpy as np
import pytest

import outcross as oc
from outcross.cli.compiling_ahead import compile_ensembles, compile_searches
from outcross.reliability.sampling.tally import fixed_axis
from outcross.runtime import seeds
from outcross.runtime.files import replacing
from outcross.runtime.once import once_each
from outcross.runtime.threads import Control, run_chunks, run_jobs
from outcross_kernels import jit, turns
from outcross_kernels.reliability.aiming import draw_runs
from outcross_kernels.reliability.ensemble import roll_ensemble
from outcross_kernels.reliability.shares import worth_of_runs
from outcross_kernels.sealed import seal
from outcross_kernels.search.exploration import follow_searches, start_exploring
from outcross_kernels.ship.autoregression import fit_autoregression
from outcross_kernels.simd.normals import fill_normals
from ships import near_onset


def test_chunks_are_folded_in_order_and_no_thread_stays():
    folded, before = [], threading.active_count()
    run_chunks(
        lambda index: sum(range(index % 7 * 3000)) * 0 + index,
        200,
        folded.append,
        Control(threads=4),
    )
    assert folded == list(range(200))
    assert threading.active_count() == before


@pytest.mark.parametrize("error", [KeyboardInterrupt, MemoryError])
def test_an_error_in_any_thread_ends_the_work(error):
    def work(index):
        if index == 5:
            raise error

    with pytest.raises(error):
        run_chunks(work, 10**12, lambda _: None, Control(threads=3))


def test_an_interrupt_stops_the_jobs_that_other_threads_are_in():
    begun, seen = threading.Event(), []

    def job(control):
        if threading.current_thread() is threading.main_thread():
            begun.wait(60)
            raise KeyboardInterrupt
        begun.set()
        seen.append(any(control.stopped or time.sleep(0.01) for _ in range(6000)))
        return lambda: None

    with pytest.raises(KeyboardInterrupt):
        run_jobs([job, job], Control(threads=2))
    assert seen == [True]


def test_a_failed_write_leaves_the_earlier_file(tmp_path):
    def write():
        with replacing(tmp_path / "result") as partial:
            partial.write_text("half")
            raise OSError(28, "No space left on device")

    (tmp_path / "result").write_text("earlier")
    with pytest.raises(oc.InputError, match="no space left"):
        write()
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


def test_a_cached_kernel_compiles_a_lost_one_that_it_calls(tmp_path):
    script = (
        "from outcross_kernels import jit; jit.compile_listeners.append(print); import numpy as np;"
        "from outcross_kernels.search.search import new_searches; one = np.ones((1, 1));"
        "print(new_searches(3 * one, one[0], one[0], 0.1, 2).u[0, 1])"
    )
    environment = {**os.environ, "OUTCROSS_CACHE_DIR": str(tmp_path)}
    first = subprocess.check_output([sys.executable, "-c", script], env=environment).split()
    next(tmp_path.glob("count_up*")).unlink()
    again = subprocess.check_output([sys.executable, "-c", script], env=environment).split()
    assert again == [b"count_up", first[-1]]


@pytest.mark.skipif(not jit.HAS_INTERNALS, reason="all is compiled at once")
def test_a_branch_is_compiled_when_it_is_first_taken_even_after_an_interrupt(tmp_path):
    script = """
import numpy as np
from outcross_kernels import jit
from outcross_kernels.sea.meeting import amplitudes
given, table, plain = (np.ones((4, 1)), 1), np.ones((7, 16)), np.empty(0)
amplitudes(given, (plain, plain), table)
def interrupt(name):
    raise KeyboardInterrupt(name)
jit.compile_listeners.append(interrupt)
shape = np.linspace(1, 0, 8192)
try:
    amplitudes(given, (shape, plain), table)
except KeyboardInterrupt as error:
    print(error)
jit.compile_listeners.clear()
print(amplitudes(given, (shape, plain), table)[0, 0])
"""
    environment = {**os.environ, "OUTCROSS_CACHE_DIR": str(tmp_path)}
    name, sigma = subprocess.check_output([sys.executable, "-c", script], env=environment).split()
    assert name == b"shaped_spectrum"
    assert float(sigma) == pytest.approx(0.25 * np.sqrt(np.log(3) / np.log(2500)))


@pytest.mark.skipif(not jit.HAS_INTERNALS, reason="no cache of our own")
def test_the_other_processes_compile_what_rates_need():
    oc.crossing_rates(oc.example("nielsen_a"), seed=1)
    oc.crossing_rates(near_onset(), cov=0.3, seed=1)
    kernels = (
        follow_searches.callee,
        start_exploring.callee,
        draw_runs,
        fit_autoregression,
        roll_ensemble,
    )
    needed = [each.signatures for each in kernels]
    compile_searches()
    compile_ensembles()
    assert [each.signatures for each in kernels] == needed
    assert list(map(len, needed)) == [1] * len(kernels)


def test_a_sealed_value_keeps_its_arrays_for_as_long_as_it_lives():
    shares = np.full((1, 1), 2.0)
    alive, axes = weakref.ref(shares), seal((fixed_axis(shares),) * 2)
    del shares
    one, first = np.ones(1), np.arange(1)
    assert worth_of_runs(axes, one, one, first, np.empty((0, 1)))[0, 0] == 4
    assert alive() is not None
    del axes
    assert alive() is None


def test_what_follows_from_an_object_is_worked_out_once_and_goes_with_it():
    calls = []
    mean = once_each(lambda law: calls.append(law.mean) or np.array(law.mean))
    for value in range(1, 200):  # many of these take the address of an earlier one
        law = oc.Normal(mean=value, std=1)
        assert mean(law) == mean(law) == value
    kept = weakref.ref(mean(law))
    del law
    assert kept() is None
    assert calls == [*range(1, 200)]


def test_the_kernel_cache_is_used_repaired_and_dispensable(tmp_path, monkeypatch):
    def run(folder):
        """With a kernel that is new to this process: what was compiled, and then a result."""
        monkeypatch.setenv("OUTCROSS_CACHE_DIR", str(folder))
        monkeypatch.setattr(jit, "compile_listeners", [(names := []).append])
        monkeypatch.setattr(seeds, "fill_normals", jit.kernel(fill_normals.__wrapped__))
        number = seeds.normal_pairs(1, 0, 0, 1, 1)[0, 0, 0]
        return [*names, number]

    compiled = run(tmp_path)
    assert compiled[0] == "fill_normals"
    assert run(tmp_path) == compiled[1:]
    (stored,) = tmp_path.iterdir()
    stored.write_bytes(stored.read_bytes()[:1000])
    assert run(tmp_path) == run(stored / "not a folder") == compiled


@pytest.mark.skipif(not (jit.HAS_INTERNALS and turns.state[turns.PATIENCE]), reason="no turns")
def test_a_kernel_takes_its_turn_at_the_lock_even_if_another_thread_never_passes_it():
    out, taken = np.empty((2000, 2, 64)), []

    def take_and_keep():
        while not taken:
            turns.state[turns.IS_TAKEN] = 1

    turns.pass_turn()
    fill_normals(np.uint64(1), 0, 0, out)
    assert turns.state[: turns.PATIENCE] == [1, 0]
    (other := threading.Thread(target=take_and_keep)).start()
    try:
        for _ in range(5):
            np.testing.assert_array_equal(seeds.normal_pairs(1, 0, 0, 2000, 64), out)
    finally:
        taken.append(True)
        other.join()
    assert not turns.state[turns.IS_AWAITED]
