import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import naive
import outcross as oc
from outcross.runtime.lanes import LANES, in_lanes
from outcross.ship.model.instant import LogResponse
from outcross.ship.model.model import Model
from references import MONTE_CARLO
from ships import of_second_order, on_axis, random_case


def form(case, method="form", **options):
    (estimate,) = oc.crossing_rates(case, method, **options).values()
    return estimate


@given(st.integers(0, 10**6), st.sampled_from(["roll", "deck"]))
def test_the_adjoint_matches_differences_and_the_twin(seed, name):
    model = Model(of_second_order(random_case(seed, components=20, warm_up=25, window=1), seed))
    response = LogResponse.of(
        model, model.sea(None), np.array([model.survey.weights[name]] * LANES)
    )
    u, direction = 0.7 * np.random.default_rng(seed).normal(size=(2, 40, LANES))
    values, gradients = (part.copy() for part in response(u))
    ahead, behind = (response(u + step * direction)[0].copy() for step in (1e-7, -1e-7))
    np.testing.assert_allclose(
        (gradients * direction).sum(axis=0), (ahead - behind) / 2e-7, rtol=1e-4, atol=1e-6
    )

    waves = (u[0::2, 0] + 1j * u[1::2, 0]) * np.exp(
        -1j * model.sea(None).encounter[:, 0] * model.settings.warm_up
    )
    twin = naive.Run(model.case, model.settings, np.column_stack([waves.real, waves.imag]))
    time = model.grid.step * np.arange(model.grid.first + 1)
    expected = twin.response(model.case.limits[name], time, twin.runge_kutta(time))
    assert np.exp(values[0]) == pytest.approx(expected[-1], abs=3e-3 * expected.max())


def test_finished_blocks_are_left_alone():
    model = Model(oc.example("nielsen_a_fixed"))
    response = LogResponse.of(
        model, model.sea(None), np.array([model.survey.weights["acceleration"]] * 2 * LANES)
    )
    values, _ = response(in_lanes(np.ones((50, 2 * LANES))), np.repeat([1.0, 0.0], LANES))
    assert not values[:LANES].any()
    assert values[LANES:].all()


@pytest.mark.parametrize(
    ("name", "betas", "rate"),
    [
        ("nielsen_a_fixed", [3.9805, 3.9970], 3.608e-5 + 3.392e-5),
        ("quartering_roll", [2.9288, 3.4228], 5.157e-4 + 1.086e-4),
        ("parametric_roll", [3.2424, 3.444], 4.377e-4),  # the second is a copy of the first
    ],
)
def test_the_examples_give_the_reference_points_whatever_the_seed(name, betas, rate):
    estimate = form(oc.example(name), seed=1)
    assert [point.beta for point in estimate.design_points[:2]] == pytest.approx(betas, abs=0.002)
    assert estimate.rate == pytest.approx(rate, rel=0.01)
    assert estimate.to_dict() == form(oc.example(name), seed=2).to_dict()


@pytest.mark.parametrize("hs", [4, 5, 6.5, 8, 12, 15])
def test_the_nearest_parametric_point_is_found_in_any_sea(hs):
    """Waves scale with Hs, so β · Hs is the same in all."""
    estimate = form(oc.example("parametric_roll").replace(hs=hs))
    assert estimate.design_points[0].beta * hs / 10 == pytest.approx(3.2424, abs=0.002)


@pytest.mark.parametrize("method", ["form", "sorm"])
@pytest.mark.parametrize("level", [0.1, 2, 4.6])
def test_a_linear_response_gives_rices_rate(level, method):
    case = on_axis(level)
    rates = oc.crossing_rates(case, method)
    assert rates["acceleration"].rate == pytest.approx(
        naive.rice_rate(case, rates.settings, 100, level), rel=1e-3
    )


def test_the_mean_over_the_parameters_is_that_of_rices_rate():
    case = on_axis(3, "nielsen_a")
    rates = oc.crossing_rates(case, "form")
    assert rates["acceleration"].rate == pytest.approx(
        naive.mean_rice_rate(case, rates.settings, 100, 3), rel=0.03
    )
    assert rates["acceleration"].rate_at_means == pytest.approx(
        naive.rice_rate(case.at_means(), rates.settings, 100, 3), rel=1e-3
    )


@pytest.mark.parametrize("name", [f"nielsen_{letter}" for letter in "abcde"])
def test_form_is_near_sampling_on_the_papers_cases(name):
    assert form(oc.example(name)).rate == pytest.approx(MONTE_CARLO[name][0], rel=0.2)


@pytest.mark.filterwarnings("ignore::outcross.OutcrossWarning")
def test_sorm_repairs_form_in_quartering_seas():
    assert form(oc.example("quartering_roll"), "sorm").rate == pytest.approx(2.55e-4, rel=0.25)


def test_sorm_warns_in_parametric_roll():
    with pytest.warns(oc.OutcrossWarning, match="too strongly for SORM"):
        form(oc.example("parametric_roll"), "sorm")


def test_an_approximation_says_so():
    rates = oc.crossing_rates(oc.example("nielsen_a_fixed"), "form", levels=[2, 3])
    estimate = rates["acceleration"]
    assert (estimate.interval, estimate.cov, estimate.is_approximation) == (None, None, True)
    assert "approximation" in str(rates)
    assert estimate.curve.rates[0] > estimate.curve.rates[1] == estimate.rate
    with pytest.raises(oc.InputError, match="makes no runs"):
        form(rates.case, runs=100)


def test_a_limit_out_of_reach_gives_a_bound():
    estimate = form(oc.example("parametric_roll").replace(gz={}))
    assert estimate.is_bound
    assert 0 < estimate.rate < 1e-15


@pytest.mark.filterwarnings("ignore::outcross.OutcrossWarning")
def test_a_limit_passed_from_the_start_raises():
    case = oc.example("quartering_roll").replace(warm_up=0, initial_roll_deg=20)
    with pytest.raises(oc.ConvergenceError, match='method="auto"'):
        form(case)


def test_a_ship_that_capsizes_first_has_no_low_rate():
    case = oc.example("quartering_roll").replace(
        still_water=[-9], limits={"deck": oc.AccelerationLimit(point=(0, 0, 0), level=5)}
    )
    with pytest.warns(oc.OutcrossWarning, match="capsizing"):
        estimate = form(case)
    assert estimate.design_points[0].capsizes
    assert estimate.rate > 1e-5


@pytest.mark.parametrize("name", ["nielsen_c", "parametric_roll"])
def test_the_episode_reaches_the_level_in_the_twin(name):
    case = oc.example(name)
    ((key, limit),), rates = case.limits.items(), oc.crossing_rates(case, "form")
    point = rates[key].design_points[0]
    episode, twin = (
        oc.critical_episode(case, point),
        naive.Run(case.at_means(), rates.settings, point.normals),
    )
    at = np.argmin(np.abs(episode.time - episode.instant))
    assert np.linalg.norm(point.normals) == pytest.approx(point.beta, abs=0.01)
    assert episode.responses[key][at] == pytest.approx(limit.level, rel=0.003)
    assert twin.response(limit, episode.time, twin.tight(episode.time))[at] == pytest.approx(
        limit.level, rel=0.003
    )

    # The part of the profile that is as long as the ship is the equivalent wave.
    hull = np.abs(episode.x) <= case.ship.length / 2 + 1e-9
    shapes = np.exp(2j * np.pi * episode.x[hull] / case.ship.length) * episode.profile[hull]
    fourier = (shapes[1:] + shapes[:-1]).mean()
    assert [fourier.real, fourier.imag] == pytest.approx(
        twin.signals(episode.instant)[1:3], abs=0.01
    )
    with pytest.raises(oc.InputError, match="another case"):
        oc.critical_episode(case.replace(components=30), point)


@pytest.fixture(scope="module")
def distribution():
    return oc.rate_distribution(oc.example("nielsen_a"))["acceleration"]


def test_the_distribution_is_that_of_the_sampled_inner_rate(distribution):
    case, random = oc.example("nielsen_a"), np.random.default_rng(0)
    drawn = naive.parameter_values(case, stats.qmc.Sobol(5, seed=random).random(256))
    inner = np.array([form(case.replace(values)).rate for values in drawn])
    assert (
        np.abs((inner[:, None] < distribution.rates).mean(axis=0) - distribution.cdf).max() < 0.04
    )
    assert distribution.mean == pytest.approx(form(case).rate, rel=0.05)


def test_each_target_has_its_parameters_and_their_importance(distribution):
    assert np.all(np.diff(distribution.rates) > 0)
    assert distribution.cdf[0] < 0.01 < 0.9999 < distribution.cdf[-1]
    assert sum(distribution.importance.values()) == pytest.approx(1)
    for i in (8, 16, 24):
        values = {name: each[i] for name, each in distribution.parameters.items()}
        assert form(oc.example("nielsen_a").replace(values)).rate == pytest.approx(
            distribution.rates[i], rel=0.05
        )
    episode = oc.critical_episode(oc.example("nielsen_a"), distribution.point_near(1e-5))
    assert episode.responses["acceleration"][200] == pytest.approx(3, rel=0.003)


def test_one_parameter_gives_its_own_distribution():
    found = oc.rate_distribution(on_axis(3, hs=oc.Uniform(lower=7, upper=11)))
    each = found["acceleration"]
    assert each.cdf == pytest.approx((each.parameters["hs"] - 7) / 4, abs=0.005)
    rice = [
        naive.rice_rate(on_axis(3, hs=hs), found.settings, 100, 3) for hs in each.parameters["hs"]
    ]
    assert each.rates == pytest.approx(rice, rel=0.02)


def test_a_distribution_that_nested_form_cannot_give_says_so():
    with pytest.raises(oc.InputError, match="no uncertain parameter"):
        oc.rate_distribution(oc.example("nielsen_a_fixed"))
    with pytest.warns(oc.OutcrossWarning, match="peaks inside their range"):
        oc.rate_distribution(
            oc.example("nielsen_a_fixed").replace(tz=oc.Normal(mean=10.5, cov=0.1))
        )
