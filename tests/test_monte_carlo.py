import json

import numpy as np
import pytest

import naive
import outcross as oc
from references import MONTE_CARLO, agree
from ships import boat, on_axis


def crude(case, **options):
    (estimate,) = oc.crossing_rates(case, "mcs", **{"seed": 1, **options}).values()
    return estimate


# benchmarks/test_long_studies.py has the others, and further cases of the coverage.
QUICK_EXAMPLES = ("nielsen_a", "nielsen_c", "nielsen_e", "parametric_roll")


@pytest.mark.parametrize("name", QUICK_EXAMPLES)
def test_the_examples_give_the_reference_rates(name):
    assert agree(crude(oc.example(name), cov=0.02), *MONTE_CARLO[name])


@pytest.mark.parametrize(
    ("changes", "level"),
    [
        ({}, 1.8),
        ({"speed": 0}, 0.9),
        ({"heading_deg": 180}, 1.5),
        ({"heading_deg": 90}, 1.5),
        ({"heading_deg": 0, "speed": 9.81 / 0.575}, 0.02),  # one component has ω_e = 0
    ],
)
def test_a_point_on_the_axis_gives_rices_rate(changes, level):
    case = on_axis(level, **changes)
    rates = oc.crossing_rates(case, "mcs", cov=0.01, seed=2, levels=[level / 8])
    nearly = case.replace(
        heading_deg=case.condition.heading_deg + 1e-5, speed=case.condition.speed + 1e-9
    )
    estimate = rates["acceleration"]
    assert agree(estimate, naive.rice_rate(nearly, rates.settings, 100, level))
    low = naive.rice_rate(nearly, rates.settings, 100, level / 8)
    assert estimate.curve.rates[0] == pytest.approx(low, rel=0.005 + 3 * estimate.curve.cov[0])


def test_chosen_settings_give_the_rate_of_the_continuous_spectrum():
    case = boat(point=(12, 0, 0), level=3)
    fine = oc.Settings(20_000, (0.1, 12), 0, 0, 0)
    assert agree(crude(case, cov=0.01), naive.rice_rate(case, fine, 12, 3))


@pytest.mark.parametrize(
    ("case", "runs"),
    [
        (boat(level=3.2, components=75), 8000),
        (oc.example("nielsen_e"), 20_000),
        (oc.example("parametric_roll").replace(level_deg=20), 20_000),
        (oc.example("quartering_roll").replace(level_deg=12), 20_000),
    ],
    ids=["boat", "nielsen_e", "parametric", "quartering"],
)
def test_the_chosen_step_errs_by_less_than_one_percent(case, runs):
    chosen = oc.crossing_rates(case, "mcs", runs=runs, seed=1)
    step, warm_up = chosen.settings.step, chosen.settings.warm_up
    (coarse,) = chosen.values()
    assert coarse.crossings > 1000
    assert coarse.rate == pytest.approx(
        crude(case.replace(step=step / 3, warm_up=warm_up), runs=runs).rate, rel=0.01
    )


@pytest.mark.parametrize("runs", [3, 40, 150, 600])
def test_the_interval_covers_rices_rate_however_few_crossings_are_seen(runs):
    case = on_axis(2.2)
    truth = naive.rice_rate(case, oc.crossing_rates(case, "mcs", runs=1).settings, 100, 2.2)
    intervals = [crude(case, runs=runs, seed=seed, threads=1).interval for seed in range(250)]
    assert np.mean([low <= truth <= high for low, high in intervals]) >= 0.92


@pytest.mark.parametrize("runs", [100, 400])
def test_the_interval_covers_the_rate_of_clustered_crossings(runs):
    case, (truth, _) = oc.example("parametric_roll"), MONTE_CARLO["parametric_roll"]
    intervals = [crude(case, runs=runs, seed=seed).interval for seed in range(120)]
    assert np.mean([low <= truth <= high for low, high in intervals]) >= 0.92


def test_the_cov_is_that_of_repeats():
    estimates = [crude(oc.example("nielsen_e"), runs=1000, seed=seed) for seed in range(150)]
    rates = [each.rate for each in estimates]
    assert np.std(rates) / np.mean(rates) == pytest.approx(
        np.mean([e.cov for e in estimates]), rel=0.15
    )


@pytest.mark.parametrize("effort", [{"runs": 1}, {"runs": 1237}, {"runs": 5003}, {"cov": 0.03}])
def test_a_seed_gives_the_same_bits_at_any_thread_count(effort):
    results = [
        crude(oc.example("nielsen_e"), threads=threads, **effort).to_dict() for threads in (1, 2, 5)
    ]
    assert results[0] == results[1] == results[2]


def test_a_run_is_the_same_among_any_number_of_runs():
    few, many = (oc.simulate(oc.example("nielsen_a"), runs=runs, seed=9) for runs in (13, 1001))
    assert np.array_equal(few.roll, many.roll[:13])
    assert np.array_equal(few.responses["acceleration"], many.responses["acceleration"][:13])


def test_a_fresh_seed_is_recorded():
    first = oc.crossing_rates(oc.example("nielsen_e"), "mcs", runs=500)
    assert crude(first.case, runs=500, seed=first.seed).rate == first["acceleration"].rate


def test_limits_and_levels_come_from_the_same_runs():
    case = oc.example("nielsen_e").replace({"limits.heel": oc.RollLimit(level_deg=50)})
    both = oc.crossing_rates(case, "mcs", runs=3000, seed=1, levels=[4, 2], levels_deg=[5])
    alone = oc.example("nielsen_e")
    assert both["acceleration"].rate == crude(alone, runs=3000).rate
    assert list(both["acceleration"].curve.rates) == [
        crude(alone.replace(level=x), runs=3000).rate for x in (2, 4)
    ]
    assert both["heel"].curve.levels == pytest.approx([np.radians(5)])
    assert both["heel"].curve.rates[0] > 1e-3


def test_no_crossing_is_an_upper_bound_and_not_zero():
    estimate = crude(on_axis(10), runs=1000)
    assert estimate.is_bound
    assert estimate.interval == (0, estimate.rate)
    assert estimate.rate > 3 / (1000 * 50)
    assert json.loads(json.dumps(estimate.to_dict(), allow_nan=False))["cov"] == "Infinity"


def test_the_cap_ends_a_target_with_a_warning():
    with pytest.warns(oc.OutcrossWarning, match="cap of 3,000 runs") as caught:
        estimate = crude(oc.example("nielsen_a"), cov=0.01, max_runs=3000)
    assert estimate.runs == 3000
    assert caught[0].filename == __file__


def test_a_capsizing_ship_has_a_high_rate_and_a_warning():
    case = oc.example("quartering_roll").replace(still_water=[-40], hs=14, level_deg=60)
    with pytest.warns(oc.OutcrossWarning, match="capsized"):
        estimate = crude(case, runs=500)
    assert estimate.capsized > 450
    assert estimate.rate == estimate.capsized / 500 / 50
    assert estimate.interval[0] < estimate.rate < estimate.interval[1]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"omega": (0.15, 0.4)}, "waves.omega leaves out"),
        ({"step": 2}, "simulation.step is"),
        ({"step": 3}, "this long the rate can be far too low"),
        ({"warm_up": 30}, "roll needs"),
        ({"components": 5}, "too few"),
        ({"heading_deg": 180, "initial_roll_deg": 0}, "can never start"),
    ],
)
def test_settings_that_lower_the_rate_are_warned_of(changes, message):
    with pytest.warns(oc.OutcrossWarning) as caught:
        crude(oc.example("quartering_roll").replace(changes), runs=8)
    assert any(message in str(each.message) for each in caught)


def test_progress_rises_to_the_end():
    shares = []
    crude(oc.example("nielsen_a"), runs=5000, threads=1, progress=shares.append)
    assert shares == sorted(shares)
    assert shares[0] < shares[-1] == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"runs": 0}, "runs is 0"),
        ({"runs": 2.5}, "whole number"),
        ({"runs": 10, "cov": 0.1}, "beside cov"),
        ({"cov": float("nan")}, "cov is nan"),
        ({"seed": -1}, "seed is -1"),
        ({"threads": 0}, "threads is 0"),
        ({"levels": [1, -1]}, r"levels\[1\] is -1"),
        ({"levels": range(1, 10**12)}, "more than 1,000"),
        ({"levels_deg": [5]}, "fits no limit"),
        ({"levels": {"aceleration": [1]}}, "did you mean acceleration"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(oc.InputError, match=message):
        crude(oc.example("nielsen_a"), **options)
