"""Maps that are cut short, and maps that start from an earlier one."""

import threading

import numpy as np
import pytest
from scipy import stats

import outcross as oc
import ships
from outcross.guidance.maps import charting
from outcross.reliability.sampling.routes import importance
from references import STORM

pytestmark = pytest.mark.filterwarnings("ignore::outcross.OutcrossWarning")

CASE = oc.example("nielsen_a").replace(level=2)
GRID = {"speeds": [3, 6, 9], "headings_deg": range(0, 360, 30), "floor": 1e-6}


def stopped_at(share, case=CASE, **options):
    """As by a deadline, but at a share of the work, so that no clock decides the test."""
    cancel = threading.Event()
    found = oc.risk_map(
        case,
        threads=1,
        cancel=cancel,
        progress=lambda done: done > share and cancel.set(),
        **options,
    )
    assert found.stopped
    return found


def assert_alike(risk, other, name="acceleration"):
    meet = (risk.upper[name] >= other.lower[name]) & (risk.lower[name] <= other.upper[name])
    assert stats.binomtest(int(meet.sum()), meet.size, 0.99, "less").pvalue > 0.01


@pytest.fixture(scope="module")
def whole():
    return oc.risk_map(CASE, **GRID, seed=1)


@pytest.mark.parametrize("share", [0.0, 0.1, 0.4])
def test_a_stop_leaves_every_cell_an_interval_that_covers(whole, share):
    early = stopped_at(share, **GRID, seed=5, cov=0.05)
    assert not early.failed.any()
    assert early.upper["acceleration"].max() < 1
    assert_alike(early, whole)


def test_a_map_that_ends_in_time_is_the_one_without_a_deadline(whole):
    assert oc.risk_map(CASE, **GRID, seed=1, deadline=1e4).to_dict() == whole.to_dict()


def test_cells_that_share_their_rounds_have_the_bits_that_they_have_alone():
    """Without a deadline, small blocks go in batches."""
    case, grid = ships.near_onset(hs=8), {**GRID, "cov": 0.3, "seed": 1, "threads": 1}
    assert oc.risk_map(case, **grid).to_dict() == oc.risk_map(case, **grid, deadline=1e4).to_dict()


def test_the_storms_present_cell_is_refined_first_and_none_is_blank(data):
    early = stopped_at(0.0, ships.storm(data), floor=1e-7, seed=1)
    assert not early.failed.any()
    assert np.argwhere(early.cov["roll"] < 0.11).tolist() == [
        [6, 10],
        [6, 14],
    ]  # and its mirror image
    assert early.rate["roll"][6, 10] == pytest.approx(STORM["roll at 25°"][2], rel=0.4)


@pytest.mark.parametrize(
    ("changes", "searches"),
    [
        ({"hs.mean": 9.3, "tz.mean": 10.7}, False),
        ({"hs.mean": 12, "tz.mean": 8}, True),
        ({"spectrum": "jonswap"}, True),
        ({"point": (-100, 0, 30)}, True),
    ],
)
def test_a_previous_map_spares_the_searches_only_in_a_like_case(
    whole, changes, searches, monkeypatch
):
    case, calls, search = CASE.replace(changes), [], importance.searched_ways
    cold = oc.risk_map(case, **GRID, seed=2)
    monkeypatch.setattr(importance, "searched_ways", lambda *x: calls.append(x) or search(*x))
    warm = oc.risk_map(case, **GRID, seed=2, previous=whole)
    assert (warm.to_dict() == cold.to_dict()) == searches == (len(calls) > 5)
    assert_alike(warm, cold)


def test_small_changes_do_not_add_up_unseen():
    def chart(hs, previous=None):
        return oc.risk_map(CASE.at_means().replace(hs=hs), [9], [100], seed=1, previous=previous)

    second = chart(6.4, chart(6.0))
    assert second.to_dict() != chart(6.4).to_dict()
    assert chart(6.8, second).to_dict() == chart(6.8).to_dict()


def test_a_warm_start_has_the_same_bits_on_any_threads_and_leaves_its_map_alone(whole):
    one, three = (oc.risk_map(CASE, **GRID, seed=3, previous=whole, threads=n) for n in (1, 3))
    assert one.to_dict() == three.to_dict()


def test_a_large_map_keeps_few_lessons(monkeypatch):
    monkeypatch.setattr(charting, "_MOST_LESSONS", 2)
    risk = oc.risk_map(CASE.at_means(), [3, 6, 9], [100, 135], seed=1, floor=1e-6)
    assert len(risk._lessons) == 2
    assert (9.0, 135.0) in risk._lessons


def test_form_fills_the_storms_map_and_prints_bounds_as_bounds(data):
    risk = oc.risk_map(ships.storm(data), [0, 8], [0, 90, 180], "form", floor=1e-7)
    assert not risk.failed.any()
    following, _, head = (line.split() for line in repr(risk).splitlines()[2:5])
    assert following[1].startswith(">")
    assert not head[-2].startswith(">")
