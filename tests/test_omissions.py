"""A result names what it rests on and leaves out, and warns where that can lower a rate."""

import json
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pytest

import outcross as oc
import ships
from outcross.io.examples import example_names
from outcross.runtime.text import duration_text

FEEDER = oc.Case(
    ship={
        "length": 134,
        "breadth": 22.5,
        "draught": 8.2,
        "block_coefficient": 0.68,
        "roll_gyradius": 8.6,
        "roll_damping": {"linear": 0.03, "quadratic": 0.3},
    },
    condition={"hs": 7, "tp": 13, "heading_deg": 80, "speed": 7.7, "gm": 1.2},
    limits={"roll": oc.RollLimit(level_deg=20)},
)
BOW = oc.VerticalLimit(response="vertical-acceleration", point=(85, 0, 0), level=6)
SIDE = oc.VerticalLimit(response="relative-motion", point=(0, 11, 0), level=6)
DECK = oc.AccelerationLimit(point=(0, 0, 1), level=5)
TABLE = oc.Rao([0.1, 3], [0, 180], dict.fromkeys(["heave", "roll", "pitch"], np.full((2, 2), 0.01)))
ARMS = {"wave_cos": [-0.1]}


def said(case):
    with warnings.catch_warnings(record=True, action="always") as caught:
        found = oc.crossing_rates(case, "mcs", runs=8, seed=1)
    assert {str(each.message) for each in caught} == set(found.warnings)
    return " ".join(found.warnings), str(found.basis).replace("\n", " ")


@pytest.mark.parametrize(
    ("changes", "warning", "named", "mended"),
    [
        ({"limits": {"bow": BOW}}, "closed forms", "closed forms", {"ship.rao": TABLE}),
        ({"heading_deg": 180}, "parametric roll", "out parametric roll", {"gz": ARMS}),
        ({"gz": {"wave_cos": [0.0]}}, "parametric roll", "out parametric roll", {"gz": ARMS}),
        ({"heading_deg": 170}, "long crests", "long-crested", {"spreading": 10}),
        (
            {"ship.rao": TABLE, "limits": {"deck": DECK}},
            "no sway",
            "sway and yaw",
            {"limits": {"bow": BOW}},
        ),
        ({"limits": {"side": SIDE}}, "Linear limits", "linear limits", {"limits": FEEDER.limits}),
    ],
)
def test_what_can_lower_a_rate_is_named_until_it_is_given(changes, warning, named, mended):
    case = FEEDER.replace(changes)
    (warned, basis), (still, then) = said(case), said(case.replace(mended))
    assert (warning in warned, named in basis) == (True, True)
    assert (warning in still, named in then) == (False, False)


def test_a_limit_that_roll_cannot_reach_has_no_warning_of_roll():
    assert "parametric" not in said(FEEDER.replace(limits={"bow": BOW}))[0]


@pytest.mark.parametrize("name", sorted({*example_names()} - {"container_ship"}))
def test_the_papers_examples_say_it_in_one_line(name):
    found = oc.crossing_rates(oc.example(name), "mcs", runs=8, seed=1)
    assert not found.warnings
    assert repr(found).splitlines()[-1] == str(found.basis)
    assert "closed forms can be far too low" in str(found.basis)


def test_a_complete_case_has_no_warning(data):
    warned, basis = said(ships.storm(data))
    assert not warned
    assert "transfer functions; her righting arms in waves; a short-crested JONSWAP" in basis


def test_the_closed_forms_of_the_s175_are_millions_of_times_too_low(data):
    changes = {"hs": 5, "tp": 11, "speed": 7.717, "waves": {}, "limits": {"bow": BOW}}
    own = ships.storm(data).replace(changes)
    table, box = (oc.crossing_rates(c)["bow"] for c in (own, own.replace({"ship.rao": None})))
    assert table.return_period == pytest.approx(19 * 60, rel=0.03)
    assert 4e6 < table.rate / box.rate < 5e6


def a_map(case):
    return oc.risk_map(case, [4, 8], [80, 90], "mcs", runs=8, seed=1)


@pytest.mark.filterwarnings("ignore::outcross.OutcrossWarning")
@pytest.mark.parametrize(
    ("compute", "plot"),
    [
        (lambda case: oc.crossing_rates(case, "form"), "rates"),
        (lambda case: oc.simulate(case, seed=1), "time_series"),
        (a_map, "polar"),
        (lambda case: oc.advise(a_map(case)), "polar"),
        (lambda case: oc.sweep(case, {"hs": [6, 7]}, "mcs", runs=8, seed=1), "sweep"),
        (
            lambda case: oc.critical_episode(
                case, oc.crossing_rates(case, "form")["roll"].design_points[0]
            ),
            "episode",
        ),
        (
            lambda case: oc.rate_distribution(
                case.replace(hs=oc.Lognormal(mean=7, cov=0.1), components=20)
            ),
            "distribution",
        ),
    ],
)
def test_every_result_says_it_in_print_in_json_and_on_its_plot(compute, plot):
    found = compute(FEEDER)
    drawn = np.ravel(getattr(oc.plots, plot)(found))
    notes = " ".join(text.get_text() for ax in drawn for text in ax.texts)
    plt.close("all")
    for text in (repr(found), json.dumps(found.to_dict()["basis"]), notes):
        assert "closed forms" in " ".join(text.split())
        assert "parametric roll" in " ".join(text.split())


@pytest.mark.filterwarnings("ignore::outcross.OutcrossWarning")
def test_the_legend_of_one_limits_chart_gives_that_limits_figure():
    case = FEEDER.replace({"limits.bow": BOW.model_copy(update={"level": 0.01}), "level_deg": 12})
    advice = oc.advise(oc.risk_map(case, [7.7], [80], seed=1))
    figure = oc.plots.polar(advice, limit="roll").figure
    plt.close("all")
    period = 1 / advice.risk_map.rate["roll"].item()
    assert period > 3 / advice.present.rate
    assert figure.legends[0].texts[0].get_text().endswith(f"roll once in {duration_text(period)}")
