import concurrent.futures as futures
import multiprocessing
import subprocess
import sys
import threading

import numpy as np
import pytest

import outcross as oc

pytestmark = pytest.mark.filterwarnings("ignore::outcross.OutcrossWarning")

CASE = oc.example("nielsen_a")


def compute(_=None):
    risk = oc.risk_map(CASE, [6, 9], [120, 200], seed=1, threads=2)
    return risk.to_dict(), oc.crossing_rates(CASE, seed=1, threads=2).to_dict()


def test_eight_host_threads_get_the_same_bits():
    with futures.ThreadPoolExecutor(8) as pool:
        assert list(pool.map(compute, range(8))) == [compute()] * 8


@pytest.mark.parametrize(
    "start", sorted({"fork", "spawn"} & set(multiprocessing.get_all_start_methods()))
)
def test_children_of_a_process_that_has_computed_get_the_same_bits(start):
    expected = compute()
    with multiprocessing.get_context(start).Pool(2) as pool:
        assert pool.map_async(compute, range(2)).get(timeout=200) == [expected] * 2


def test_after_prepare_nothing_is_loaded_printed_or_changed():
    script = """
import logging, random, signal, sys, threading, warnings
import numpy as np
import outcross as oc
from outcross_kernels import cache

oc.prepare()
warnings.simplefilter("ignore")

def state():
    return (np.geterr(), np.random.get_state()[1].tolist(), random.getstate(), warnings.filters[:],
            logging.root.handlers[:], signal.getsignal(2), threading.active_count(), set(sys.modules))

before, loaded = state(), []
load = cache.Cache.load_overload
cache.Cache.load_overload = lambda self, *rest: loaded.append(self._name) or load(self, *rest)
for name in ("nielsen_a", "parametric_roll"):
    case = oc.example(name)
    oc.advise(oc.risk_map(case, [0, 9], [20, 170], cov=0.3, floor=1e-8))
    oc.risk_map(case, cov=0.5, floor=1e-4, deadline=0.2)
    oc.sweep(case, {"gm": [1.0]})
    oc.crossing_rates(case, "sorm")
    oc.crossing_rates(case, "mcs", runs=5000)
    oc.crossing_rates(case.replace(components=None), "mcs", runs=50)
heave = oc.VerticalLimit(response="vertical-motion", point=(0, 5, 0), level=9)
a = oc.example("nielsen_a")
oc.crossing_rates(a.replace({"level": 8.8, "limits.heave": heave}), cov=0.3, seed=1)
oc.crossing_rates(a.replace(components=None, level=5), cov=0.3, seed=1)
case = case.replace(components=None, warm_up=None, spreading=5, heading_deg=150, linear=0.03, hs=9)
assert oc.crossing_rates(case, cov=0.2, seed=1)["roll"].method == "splitting"
assert not loaded, loaded
assert state() == before, state()[-1] - before[-1]
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("", "")


@pytest.mark.parametrize("method", ["auto", "mcs", "importance"])
def test_a_deadline_that_has_passed_gives_an_honest_interval(method):
    rates = oc.crossing_rates(CASE, method, cov=0.001, deadline=1e-9, seed=1)
    low, high = rates["acceleration"].interval
    assert rates.stopped
    assert low < 5.3e-4 < high


def test_a_map_without_time_has_no_rates_and_says_so():
    with pytest.warns(oc.OutcrossWarning, match="stopped before"):
        risk = oc.risk_map(CASE, deadline=1e-9)
    assert risk.failed.all()


@pytest.mark.parametrize(
    "call", [oc.crossing_rates, lambda *a, **k: oc.risk_map(*a, [6, 9], [120, 150], **k)]
)
def test_progress_comes_on_the_callers_thread_and_ends_at_one(call):
    seen = []
    call(
        CASE,
        cov=0.03,
        threads=2,
        progress=lambda share: seen.append((share, threading.get_ident())),
    )
    shares, threads = zip(*seen, strict=True)
    assert set(threads) == {threading.get_ident()}
    assert 0 <= min(shares) < shares[-1] == max(shares) == 1


def results():
    form = oc.crossing_rates(CASE, "sorm", levels=[2, 3])
    risk = oc.risk_map(CASE.replace(hs=4), [0, 9], [0, 135], seed=1, floor=1e-7, waves_from_deg=10)
    yield from (form, risk, oc.advise(risk), oc.crossing_rates(CASE, "mcs", runs=10, levels=[1, 9]))
    yield oc.sweep(CASE, {"hs": [9, -1], "point": [(100, 0, 0)]}, seed=2**64 - 1)
    yield oc.rate_distribution(CASE)
    yield oc.critical_episode(CASE, form["acceleration"].design_points[0])


def same(a, b):
    if isinstance(a, np.ndarray):
        return a.dtype == b.dtype and np.array_equal(a, b, equal_nan=True)
    if hasattr(a, "__dataclass_fields__"):
        return type(a) is type(b) and all(
            same(getattr(a, k), getattr(b, k))
            for k, each in a.__dataclass_fields__.items()
            if each.compare
        )
    if isinstance(a, dict):
        return list(a) == list(b) and same(tuple(a.values()), tuple(b.values()))
    if isinstance(a, tuple):
        return isinstance(b, tuple) and len(a) == len(b) and all(map(same, a, b))
    return a == b or (a != a and b != b)


def test_results_load_back_whole(tmp_path):
    for result in results():
        result.save(tmp_path / "result.json")
        loaded = oc.load_result(tmp_path / "result.json")
        assert same(result, loaded), type(result)
        assert repr(loaded) == repr(result)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"kind": "Rates", "format": 1, "ca', "cut off"),
        ("[1]", "names no kind"),
        ('{"kind": "Rates", "format": 99}', "upgrade"),
        ('{"kind": "prepare", "format": 1}', "does not know"),
        ('{"kind": "Rates", "format": 1}', "damaged"),
    ],
)
def test_a_file_that_is_no_result_is_refused(tmp_path, text, message):
    (tmp_path / "result.json").write_text(text)
    with pytest.raises(oc.InputError, match=message):
        oc.load_result(tmp_path / "result.json")
