import numpy as np
import pytest
from scipy import optimize, stats

import naive
import outcross as oc
from outcross.reliability.sampling import choice
from outcross.reliability.sampling.effort import Effort
from outcross.reliability.sampling.route import Request
from outcross.reliability.sampling.routes import failure_modes, importance, probes
from outcross.reliability.sampling.routes.proposal import Draw
from outcross.reliability.search.initial_guesses import limit_goal, with_capsizing
from outcross.reliability.search.wave_groups import Bank
from outcross.reliability.targets import targets_of
from outcross.runtime.lanes import in_lanes
from outcross.runtime.threads import Control
from outcross.ship.model.model import Model
from outcross_kernels.reliability.aiming import place_runs, weigh_runs
from outcross_kernels.reliability.mixture import mixture_of
from outcross_kernels.reliability.ways import GOAL
from references import MONTE_CARLO, agree
from ships import near_onset, on_axis, random_case, storm, uncertain, with_rare_levels

quiet = pytest.mark.filterwarnings("ignore::outcross.OutcrossWarning")


def auto(case, method="auto", **options):
    (estimate,) = oc.crossing_rates(case, method, **{"seed": 1, **options}).values()
    return estimate


@pytest.mark.parametrize("name", MONTE_CARLO)
def test_the_examples_give_the_reference_rates(name):
    estimate = auto(oc.example(name))
    assert agree(estimate, *MONTE_CARLO[name])
    assert estimate.method == "importance"
    assert estimate.effective_sample_size == pytest.approx(
        1 / (estimate.cov**2 + 1 / estimate.runs), rel=0.01
    )


@pytest.mark.parametrize(
    "changes", [{}, {"components": None, "warm_up": 100, "window": 30}], ids=["given", "harmonics"]
)
def test_the_weights_have_a_mean_of_one(changes):
    model = Model(uncertain(oc.example("quartering_roll").replace(level_deg=8, **changes)))
    sampler = importance.Importance(
        model, targets_of(model.case), Request("auto", Effort(None, 0.05, None)), 1, Control()
    )
    while not sampler.settle():
        sampler.trial()
    mixture = mixture_of(
        model.seas, sampler.proposal, model.settings.warm_up, model.settings.window
    )
    crossed = np.ones((1, 16_000))
    source = np.uint64(1), (0, 1, 2), 0, 16_000
    _, y, sea, normals, groups, _ = place_runs(model.seas, mixture, source, False)
    weights = weigh_runs(mixture, sea, groups, y, normals, crossed, 0 * crossed[0], 16_000)[1][3]
    assert abs(weights.mean() - 1) < 3 * weights.std() / np.sqrt(len(weights)) < 0.1


@pytest.mark.parametrize("beyond", [-5.0, -0.7, 0.0, 0.4, 2.0, np.nan])
def test_second_pushes_have_the_plain_law_whatever_the_probe_says(beyond):
    normals, ones = np.random.default_rng(0).normal(size=(4, 400_000)), np.ones(400_000)
    x, factors = probes.second_pushes(6 * ones, 0.7 * ones, beyond * ones, normals)
    for point in (0, 4.5, 5.5, 6.5):
        above = factors * (x > point)
        expected = 0.7 * stats.norm.sf(point, 6, 0.7) + 0.3 * stats.norm.sf(point, 0.78 * 6)
        assert above.mean() == pytest.approx(expected, abs=4 * stats.sem(above) + 1e-5)
    assert factors.max() < 27


@pytest.mark.parametrize("name", ["nielsen_a_fixed", "nielsen_a"])
def test_probed_runs_give_rices_rate(name):
    case = on_axis(4.0, name, gz={}, linear=0.1)
    model, request = Model(case), Request("auto", Effort(None, 0.05, None))
    sampler = importance.Importance(model, targets_of(case), request, 1, Control())
    sampler.probes = True
    draw = sampler.draw(0, 20_001, 0)
    rice = naive.rice_rate if "fixed" in name else naive.mean_rice_rate
    rate = draw.crossings[0] @ draw.weights / (draw.runs * model.settings.window)
    assert rate == pytest.approx(rice(case, model.settings, 100, 4.0), rel=0.04)
    hits = draw.weights > 0
    assert 0.5 < np.median(draw.moments[:, 3, hits].sum(axis=0) * draw.weights[hits]) <= 1


def test_a_wild_rate_is_probed_and_agrees_with_plain_runs():
    case = oc.example("nielsen_a_fixed").replace(level=4.95)
    plain, probed = auto(case, runs=150_000), [auto(case, seed=seed) for seed in range(5)]
    assert np.mean([each.rate for each in probed]) == pytest.approx(plain.rate, rel=0.11)
    variances = [each.cov**2 * each.runs for each in (plain, *probed)]
    assert np.median(variances[1:]) < 0.7 * variances[0]


@pytest.mark.parametrize(
    ("name", "rate"),
    [*(("nielsen_a_fixed", rate) for rate in (1e-4, 1e-6, 1e-9)), ("nielsen_a", 1e-9)],
)
def test_the_interval_covers_rices_rate(name, rate):
    # With this arm and damping the ship does not capsize, which would add to the rate.
    def case_at(level):
        return on_axis(level, name, gz={}, linear=0.1)

    settings = Model(case_at(3)).settings
    rice = naive.rice_rate if "fixed" in name else naive.mean_rice_rate
    level = optimize.brentq(lambda x: np.log(auto(case_at(x), "form").rate / rate), 2, 9, xtol=0.01)
    truth = rice(case_at(level), settings, 100, level)
    estimates = [auto(case_at(level), seed=seed) for seed in range(50)]
    assert np.mean([e.interval[0] <= truth <= e.interval[1] for e in estimates]) >= 0.9
    assert np.mean([e.rate for e in estimates]) == pytest.approx(truth, rel=0.03)


@quiet
@pytest.mark.parametrize("seed", range(2, 12))
def test_other_ships_agree_with_crude_monte_carlo(seed):
    case = random_case(seed, components=40, warm_up=60, window=30)
    case = with_rare_levels(uncertain(case) if seed % 2 else case, 2e-3)
    crude, ours = (
        oc.crossing_rates(case, "mcs", runs=100_000, seed=100 + seed),
        oc.crossing_rates(case, seed=seed),
    )
    for name in case.limits:
        assert agree(ours[name], crude[name].rate, crude[name].cov, errors=3.5)


@quiet
@pytest.mark.parametrize("method", ["auto", "form"])
def test_both_sides_of_following_seas_are_found(method):
    case = oc.example("quartering_roll").replace(
        gz={}, hs=oc.Lognormal(mean=5, cov=0.1), speed=10, level_deg=8
    )
    both, one = (
        auto(case.replace(heading_deg=oc.Normal(mean=0, std=10, lower=lower)), method)
        for lower in (None, 0)
    )
    assert both.rate == pytest.approx(one.rate, rel=0.2)
    assert both.rate < 1e-7


@quiet
def test_capsizing_counts_though_the_limit_is_deaf_to_roll():
    case = oc.example("quartering_roll").replace(
        still_water=[-5], hs=7, limits={"deck": oc.AccelerationLimit(point=(0, 0, 0), level=5)}
    )
    crude = auto(case, "mcs", runs=150_000)
    with pytest.warns(oc.OutcrossWarning, match="capsized"):
        assert agree(auto(case), crude.rate, crude.cov)
    assert crude.capsized == crude.crossings > 20


def test_subset_simulation_gives_rices_curve(monkeypatch):
    monkeypatch.setattr(choice, "Aimed", choice.Subset)
    rates = oc.crossing_rates(on_axis(3.4), cov=0.1, levels=[1, 2.5, 3.4], seed=1)
    curve = rates["acceleration"].curve
    truths = [naive.rice_rate(rates.case, rates.settings, 100, level) for level in curve.levels]
    assert rates["acceleration"].method == "subset"
    assert np.all(np.abs(curve.rates / truths - 1) < 3 * curve.cov)


def test_a_proposal_that_misses_is_noticed_and_left(monkeypatch):
    """The sampler is aimed at the wrong point of the ship, and may not learn."""
    case = on_axis(3.7)
    monkeypatch.setattr(importance.Importance, "_learn", lambda *_: False)
    elsewhere = Model(case.replace(point=(0, 0, 30))).survey.weights["acceleration"]
    right = importance.limit_goal
    monkeypatch.setattr(
        importance, "limit_goal", lambda *aim: right(*aim)._replace(weights=elsewhere, level=0.15)
    )
    rates = oc.crossing_rates(case, cov=0.15, seed=1)
    assert rates["acceleration"].method == "subset"
    assert agree(rates["acceleration"], naive.rice_rate(case, rates.settings, 100, 3.7))


@pytest.mark.parametrize(
    "case", [oc.example("parametric_roll").replace(gz={}), on_axis(3, hs=0), on_axis(50, gz={})]
)
@pytest.mark.parametrize("method", ["auto", "importance"])
def test_a_limit_out_of_reach_gives_a_bound(case, method):
    estimate = auto(case, method)
    assert estimate.is_bound
    assert 0 < estimate.rate == estimate.interval[1] < 1e-12


def test_a_curve_runs_from_common_levels_to_one_out_of_reach():
    case = on_axis(50, gz={})
    rates = oc.crossing_rates(case, levels=[1, 3, 4], seed=1)
    curve = rates["acceleration"].curve
    truths = [naive.rice_rate(case, rates.settings, 100, level) for level in curve.levels]
    assert np.all(np.abs(curve.rates / truths - 1) < 3 * curve.cov)
    assert curve.cov.max() < 0.1


@pytest.mark.parametrize(("method", "route"), [("auto", "mcs"), ("importance", "importance")])
def test_a_limit_passed_most_of_the_time_has_its_high_rate(method, route):
    rates = oc.crossing_rates(on_axis(0.1), method, seed=1)
    assert rates["acceleration"].method == route
    assert agree(rates["acceleration"], naive.rice_rate(rates.case, rates.settings, 100, 0.1))


@pytest.mark.parametrize("effort", [{"runs": 777}, {"cov": 0.03}])
def test_a_seed_gives_the_same_bits_at_any_thread_count(effort):
    results = [
        auto(oc.example("nielsen_a"), threads=threads, **effort).to_dict() for threads in (1, 3)
    ]
    assert results[0] == results[1]
    assert results[0]["runs"] == effort.get("runs", results[0]["runs"])


def test_a_chaotic_search_for_capsizing_leaves_the_other_ways_their_runs(data):
    """With the mirror image beside it, that search ends on a plane behind the origin."""
    case = storm(data).replace(hs=10, tp=13, speed=7 / 6, heading_deg=165)
    case = case.replace(limits={"bow": case.limits["bow"]})
    risk = oc.risk_map(case, [7 / 6], [165, 195], floor=1e-7, cov=0.15, seed=1)
    alone = oc.crossing_rates(case, cov=0.1, seed=2)["bow"]
    assert risk.runs < 3000
    assert risk.rate["bow"][0, 0] == pytest.approx(alone.rate, rel=0.5)


def nearest_ways(model, ways, goals):
    """Each goal's least distance to a tangent plane."""
    beta = Bank(*ways.groups).aim(model.sea(np.empty((0, 1)))).beta[:, 0]
    return [beta[ways.numbers[:, GOAL] == goal].min() for goal in range(goals)]


@quiet
@pytest.mark.parametrize("name", ["nielsen_a_fixed", "quartering_roll", "parametric_roll"])
def test_a_search_in_long_steps_comes_to_forms_design_point(name):
    model = Model(case := oc.example(name).at_means())
    ((limit, own),) = case.limits.items()
    goals = with_capsizing(model, [limit_goal(model, limit, own.level)])
    ways, _ = failure_modes.searched_ways(model, goals, 1e-15, Control())
    form = oc.crossing_rates(case.replace(warm_up=model.grid.last * model.grid.step), "form")
    assert model.steps.rough_grid(model.grid).stride < model.grid.stride
    assert nearest_ways(model, ways, 1) == pytest.approx([form[limit].design_points[0].beta], 0.02)


def test_each_limit_takes_from_a_shared_search_what_its_own_would_find():
    model = Model(case := storm(None).replace(heading_deg=60, hs=9))
    shared = failure_modes.SharedSearch(targets_of(case))
    for target in targets_of(case)[::-1]:
        goals = with_capsizing(model, [limit_goal(model, target.name, target.level)])
        own = failure_modes.searched_ways(model, goals, 1e-15, Control())[0]
        taken = shared.ways_to([target], model, 1e-15, Control())[0]
        assert nearest_ways(model, taken, 1) == pytest.approx(nearest_ways(model, own, 1), 0.01)
    assert len(shared._found) == 1


def test_joined_draws_give_each_run_the_waves_that_it_crossed_in():
    model, request = Model(near_onset(heading_deg=60)), Request("auto", Effort(None, 0.05, None))
    sampler = importance.Importance(model, targets_of(model.case), request, 1, Control())
    draw = Draw.joined([sampler.source.draw(sampler.proposal, first, 45) for first in (0, 45, 90)])
    runs = np.flatnonzero(draw.weights)
    normals = in_lanes(np.stack([*map(draw.normals_of, runs)], axis=-1))
    counts = model.count(model.sea(draw.y), normals, sampler.source.watch).crossings
    assert 20 < len(runs) < len(draw.weights)
    np.testing.assert_array_equal(counts[:, : len(runs)], draw.crossings[:, runs])
