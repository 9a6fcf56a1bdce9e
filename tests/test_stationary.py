"""Rates that do not depend on the start, where a case leaves its warm-up out."""

import json
import math
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import long_twin
import outcross as oc
import ships
from outcross.ship.model.autoregression import Fitting
from outcross.ship.model.model import Model
from outcross_kernels.series.spline import spline_weights
from references import STORM, agree

RANDOM_SEAS = json.loads((Path(__file__).parents[1] / "benchmarks/random_seas.json").read_text())


@pytest.mark.parametrize("method", ["auto", "mcs"])
@pytest.mark.parametrize("row", STORM)
def test_the_storm_gives_its_reference_rates(data, row, method):
    changes, name, rate, error = STORM[row]
    case = ships.storm(data).replace(changes)
    case = case.replace(limits={name: case.limits[name]})
    cov = 0.2 if (row, method) == ("roll at 25°", "mcs") else 0.04
    seeds = (1, 2, 3) if method == "auto" else (1,)
    found = [oc.crossing_rates(case, method, cov=cov, seed=seed)[name] for seed in seeds]
    own = math.hypot(*(each.cov for each in found)) / len(found)
    mean = SimpleNamespace(rate=np.mean([each.rate for each in found]), cov=own)
    assert agree(mean, rate, error)


@pytest.mark.parametrize("index", [1, 3, 10, 27])
def test_random_seas_give_the_long_twins_rates(index):
    """One plain, one that overtakes the waves, and one on each side of the onset."""
    found = oc.crossing_rates(oc.Case(**RANDOM_SEAS[index]["case"]), seed=1)
    for name, (rate, error) in RANDOM_SEAS[index]["rates"].items():
        assert agree(found[name], rate, error)


@pytest.mark.filterwarnings("ignore:.*the cap of")
@pytest.mark.parametrize("changes", [{"hs": 3.15}, {"heading_deg": 150}])
def test_an_acceleration_that_rare_parametric_roll_passes_is_as_common_as_that_roll(changes):
    """Its forced response is ten thousand times rarer, and all gradients lead there."""
    case = oc.Case(**RANDOM_SEAS[0]["case"]).replace(changes | {"roll.level_deg": 16})
    found = oc.crossing_rates(case, cov=0.25, max_runs=40_000, seed=1)
    assert 3e-7 < found["roll"].rate < 5e-6
    assert 0.4 < found["deck"].rate / found["roll"].rate < 4


@pytest.mark.filterwarnings("ignore::outcross.OutcrossWarning")
def test_one_unlucky_trial_ensemble_does_not_put_a_cell_under_the_floor():
    """This seed's trial puts the rate at 3e-12; long runs give 5e-8."""
    case = oc.Case(**RANDOM_SEAS[0]["case"]).replace({"limits.deck": None})
    risk = oc.risk_map(case, [1.244 * 4 / 6], [120], cov=0.3, floor=1e-8, seed=1, max_runs=2000)
    assert risk.upper["roll"].item() > 2e-8


@pytest.mark.filterwarnings("ignore::outcross.OutcrossWarning")
def test_wild_aimed_runs_do_not_put_a_roll_under_the_floor():
    """Those of this seed give 2e-12; long runs of ensembles give 1.4e-9."""
    case = oc.Case(**RANDOM_SEAS[15]["case"])
    risk = oc.risk_map(case, [case.condition.speed], [90], cov=0.3, floor=1e-9, seed=2)
    assert risk.upper["roll"].item() > 1.4e-9


@pytest.mark.filterwarnings("ignore:.*the cap o")
def test_a_map_warns_where_aimed_runs_may_miss_that_roll():
    case = oc.Case(**RANDOM_SEAS[0]["case"]).replace({"hs": 3.15, "limits.roll": None})
    case = case.replace(speed=oc.Normal(mean=1.244, std=0.02))
    with pytest.warns(oc.OutcrossWarning, match="deck: parametric roll builds up slowly"):
        oc.risk_map(case, [1.244], [40], cov=0.3, max_runs=200, seed=1)


def test_form_warns_where_it_misses_that_roll():
    case = oc.Case(**RANDOM_SEAS[0]["case"]).replace({"hs": 3.15, "limits.roll": None})
    with pytest.warns(oc.OutcrossWarning, match="deck: parametric roll may pass"):
        oc.crossing_rates(case, "form")


def test_the_twin_itself_agrees_near_the_onset():
    case = ships.near_onset(level_deg=5)
    rate, error = long_twin.rates(case, 4e6, 0)["roll"]
    assert error < 0.06
    assert agree(oc.crossing_rates(case, cov=0.03, seed=1)["roll"], rate, error)


def test_the_start_does_not_matter():
    case = ships.near_onset(level_deg=5)
    usual = oc.crossing_rates(case, cov=0.03, seed=1)
    heeled = oc.crossing_rates(case.replace(initial_roll_deg=25), "importance", seed=2)["roll"]
    longer = case.replace(warm_up=3 * usual.settings.warm_up)
    for other in (heeled, oc.crossing_rates(longer, "mcs", cov=0.03, seed=3)["roll"]):
        assert agree(usual["roll"], other.rate, other.cov)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            {"spreading": None, "heading_deg": 180},
            "no stationary rate. The rate of roll is that from",
        ),
        ({"hs": 25, "gm": 0.3}, "capsizes too often for a stationary rate"),
    ],
)
def test_a_rate_that_is_not_stationary_says_what_it_is(changes, words):
    with pytest.warns(oc.OutcrossWarning) as caught:
        oc.crossing_rates(ships.near_onset(**changes), "mcs", runs=50, seed=1)
    assert any(words in str(each.message) for each in caught)


def test_form_says_that_it_is_low_for_parametric_roll():
    with pytest.warns(oc.OutcrossWarning, match="parametric roll.*too low"):
        form = oc.crossing_rates(ships.near_onset(), "form")["roll"]
    assert form.rate < oc.crossing_rates(ships.near_onset(), cov=0.2, seed=1)["roll"].rate / 3


def test_splitting_gives_the_curve_of_crude_runs_and_the_same_bits_on_any_threads():
    case, levels = ships.near_onset(level_deg=18), [2, 8]
    one, two = (oc.crossing_rates(case, levels_deg=levels, seed=1, threads=n) for n in (1, 2))
    assert one["roll"].method == "splitting"
    assert one.to_dict() == two.to_dict()
    crude = oc.crossing_rates(case, "mcs", cov=0.08, levels_deg=levels, seed=2)["roll"]
    split, plain = one["roll"].curve, crude.curve
    assert agree(one["roll"], crude.rate, crude.cov)
    assert (np.abs(np.log(split.rates / plain.rates)) < 3 * np.hypot(split.cov, plain.cov)).all()


def test_the_autoregression_has_the_variances_of_the_harmonics_in_either_precision():
    model = Model(ships.near_onset())
    sea, rng = Fitting(model).shortest(), np.random.default_rng(0)
    knots = np.zeros((400, len(sea.matrix) - 4))
    singles = knots.astype(np.float32)
    for normals in rng.standard_normal((400, 400, 4), np.float32):
        knots, singles = (
            np.hstack([past[:, 4:], np.hstack([past, normals]) @ sea.matrix])
            for past in (knots, singles)
        )
    assert singles.dtype == np.float32
    assert ((singles - knots).std(axis=0) < 1e-4 * knots.std(axis=0)).all()
    rows = knots.reshape(400, -1, 4)
    smooth = sum(weight * rows[:, tap : tap - 8] for tap, weight in enumerate(spline_weights(1)[0]))
    expected = (np.abs(model.sea(None).amplitudes()[:, :4, 0]) ** 2).sum(axis=0)
    np.testing.assert_allclose((smooth**2).mean(axis=(0, 1))[1:], expected[1:], rtol=0.08)


@pytest.mark.parametrize("method", ["mcs", "importance"])
def test_a_limit_that_is_known_takes_no_further_runs(method):
    case = oc.example("nielsen_a_fixed")
    (rare,) = case.limits.values()
    rare = oc.AccelerationLimit(point=rare.point, level=3 if method == "mcs" else 4.5)
    common = oc.AccelerationLimit(point=(100, 0, 0), level=1.5)
    found = oc.crossing_rates(case.replace(limits={"common": common, "rare": rare}), method, seed=1)
    assert found["common"].runs < found["rare"].runs / 2
    assert max(each.cov for each in found.values()) <= 0.05


def test_the_round_off_of_a_table_is_no_roll_moment(data):
    case = ships.storm(data).replace(heading_deg=180, spreading=None)
    with pytest.warns(oc.OutcrossWarning, match="exert no roll moment"):
        oc.crossing_rates(case, "mcs", runs=8, seed=1)
