"""The kernels that find ways to fail and learn from runs, against plain NumPy and SciPy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

import naive
import outcross as oc
from outcross.reliability.sampling.effort import Effort
from outcross.reliability.sampling.route import Request
from outcross.reliability.sampling.routes import failure_modes
from outcross.reliability.sampling.routes.importance import Importance
from outcross.reliability.search.exploration import Found
from outcross.reliability.search.initial_guesses import guesses, limit_goal, with_capsizing
from outcross.reliability.search.parameter_densities import even_normals
from outcross.reliability.search.search import Thoroughness
from outcross.reliability.search.starts import first_starts
from outcross.reliability.search.wave_groups import Bank
from outcross.reliability.targets import targets_of
from outcross.runtime.lanes import in_lanes
from outcross.runtime.threads import Control
from outcross.ship.model.model import Model
from outcross_kernels.reliability import ways as columns
from outcross_kernels.reliability.mixture import mixture_of
from outcross_kernels.reliability.refitting import judge_runs, refit_ways
from outcross_kernels.reliability.taken_ways import add_taken_ways
from outcross_kernels.reliability.ways import Ways, mixed
from outcross_kernels.search import search
from outcross_kernels.search.clouds import MEAN, clouds_about, fit_clouds
from outcross_kernels.search.exploration import distinct_ends
from outcross_kernels.search.groups import NUMBERS
from outcross_kernels.search.starts import FORCED, guessed_groups, with_lobes
from outcross_kernels.simd import picking
from ships import on_axis

generators = st.integers(0, 10**6).map(np.random.default_rng)


def goals_of(model):
    return with_capsizing(
        model, [limit_goal(model, x.name, x.level) for x in targets_of(model.case)]
    )


@given(generators, st.integers(0, 3))
def test_picking_is_numpys(random, size):
    first, second, which = random.random((5, size)), random.random((3, size)), random.permutation(8)
    np.testing.assert_array_equal(
        picking.rows_of(first, second, which), np.vstack([first, second])[which]
    )
    np.testing.assert_array_equal(
        picking.runs_of(first.T.copy(), which % 5), in_lanes(first.T[:, which % 5])
    )
    keys, places = random.integers(4, size=20) * 1.0, picking.count_up(20)
    picking.sort_by(keys, places)
    np.testing.assert_array_equal(places, np.argsort(keys, kind="stable"))


@given(generators)
def test_the_ends_are_measured_and_told_apart(random):
    u = random.normal(size=(6, 3))[:, random.integers(3, size=11)] + 0.2 * random.normal(
        size=(6, 11)
    )
    (values, targets), gradients = random.normal(0, 0.1, (2, 11)), random.normal(size=u.shape)
    searches = search.new_searches(np.ascontiguousarray(u), targets, targets, 0.1, 0)
    searches.state[search.STATUS, :11] = status = random.integers(2, size=11)
    ends = search.measure_ends(searches, in_lanes(values), in_lanes(gradients))
    steepness, along, distance = (
        np.linalg.norm(gradients, axis=0),
        (u * gradients).sum(0),
        np.linalg.norm(u, axis=0),
    )
    beta = distance - status * np.sign(along) * (values - targets) / steepness
    np.testing.assert_allclose(ends[:, :11], [values - targets, steepness, along, distance, beta])

    goal, y, kept = random.integers(2, size=11), random.normal(size=(2, 11)), []
    close = np.linalg.norm(y[:, None] - y[..., None], axis=0) < 1.5
    alike = (u.T @ u > 0.9 * np.outer(distance, distance)) & (goal == goal[:, None]) & close
    for lane in sorted(range(1, 11), key=lambda i: np.linalg.norm([beta[i], *y[:, i]])):
        kept += [lane] * (not alike[lane, kept].any())
    assert (
        distinct_ends(searches.u, ends, goal, clouds_about(y, 1.0), np.arange(1, 11), 0.9).tolist()
        == kept
    )


@pytest.mark.parametrize("components", [60, None])
@pytest.mark.parametrize("is_uncertain", [False, True])
def test_a_tangent_planes_group_is_the_gradient_and_lies_at_the_design_point(
    components, is_uncertain
):
    """With an uncertain GM, the lanes' filters have bins of different widths."""
    case = oc.example("nielsen_a" if is_uncertain else "nielsen_a_fixed")
    model = Model(case.replace(components=components, level=4))
    goals = goals_of(model)
    starts, _ = first_starts(model, goals, False, 0)
    found = Found.of(model, goals, starts, Thoroughness(1e-3, 100), Control())
    lanes = np.flatnonzero(found.ends.converged & (starts.goal == 0))
    sea = model.sea_of(in_lanes(starts.table[:, lanes]))
    directions, beta, _ = found.groups(lanes).aim(sea, np.arange(len(lanes)))
    own = directions.reshape(2 * model.components, -1)[:, : len(lanes)]
    cosines = (own * found.ends.gradient[:, lanes]).sum(axis=0) / found.ends.steepness[lanes]
    assert len(lanes) >= 2
    assert cosines.min() > 0.97
    np.testing.assert_allclose(beta[0, : len(lanes)], found.ends.beta[lanes], rtol=0.02)


def test_a_linear_response_starts_at_its_design_point_on_both_sides():
    model = Model(case := on_axis(3.0, gz={}))
    starts, (own, origins) = first_starts(model, goals_of(model), False, 0)
    u = starts.u[:, (starts.goal == 0) & (own[origins, FORCED] == 1)]
    (point, *_) = oc.crossing_rates(case, "form")["acceleration"].design_points
    np.testing.assert_allclose(np.linalg.norm(u, axis=0), [point.beta] * 2, rtol=0.01)
    np.testing.assert_array_equal(u[:, 0], -u[:, 1])


def test_a_fitted_cloud_has_the_mean_of_rices_rate():
    model = Model(case := on_axis(4.0, "nielsen_a", gz={}, linear=0.1))
    (bank, _), clouds = guesses(model, goals_of(model)), clouds_about(np.zeros((5, 1)), 1.0)
    for widening in (2.0, 1.5, 1.2):
        logs = fit_clouds(
            model.seas, bank[:], np.arange(1), clouds, even_normals(5, 2048), widening
        )
    assert 2 * np.exp(logs[0]) == pytest.approx(
        naive.mean_rice_rate(case, model.settings, 100, 4.0), 0.05
    )


def test_a_heading_about_following_seas_has_a_lobe_on_each_side():
    case = oc.example("quartering_roll").replace(heading_deg=oc.Normal(mean=2, std=20))
    model = Model(case)
    (bank, _), line = guesses(model, goals_of(model)), np.sinh(np.linspace(-2.5, 2.5, 24))
    logs = bank.aim(model.sea(line[None])).log_rate[0, :24] - 0.5 * line**2
    first, medians = np.arange(1), clouds_about(np.zeros((1, 1)), 1.0)
    groups, clouds = with_lobes(model.seas, bank[:], first, medians, first)
    peaks = line[signal.find_peaks(logs, height=logs.max() - 8, prominence=0.7)[0]]
    assert groups.tolist() == [0, 0, 0]
    np.testing.assert_allclose(clouds[1:, MEAN, 0], peaks)


def random_ways(random, count):
    """Each has its number as its threshold, its cloud's mean and its goal."""
    names, numbers = random.random(count), np.ones((count, columns.GOAL + 1))
    numbers[:, columns.SHARE] = random.dirichlet(np.ones(count)) * (np.arange(count) != 1)
    numbers[:, columns.ANY_TIME], numbers[:, columns.GOAL] = random.integers(2, size=count), names
    bank = np.ones((9, count, 4), np.complex64), 1.0, np.tile(names, (NUMBERS, 1))
    return Ways(bank, clouds_about(names[None], 1.0), numbers)


@given(generators, st.integers(1, 12))
def test_a_mixture_keeps_its_largest_ways_whole(random, most):
    first, second = random_ways(random, 6), random_ways(random, 4)
    both = np.vstack([first.numbers, second.numbers])
    both[:, columns.SHARE] *= np.repeat([0.75, 0.25], [6, 4])
    kept = both[np.sort(np.argsort(-both[:, columns.SHARE])[: min(most, 8)])]
    kept = kept[np.argsort(kept[:, columns.ANY_TIME], kind="stable")]
    kept[:, columns.SHARE] /= kept[:, columns.SHARE].sum()
    (_, _, thresholds), clouds, numbers = mixed(first, second, 0.25, most)
    np.testing.assert_allclose(numbers, kept)
    assert thresholds[0].tolist() == clouds[:, MEAN, 0].tolist() == kept[:, columns.GOAL].tolist()


@pytest.mark.parametrize(("floor", "has_slow_roll"), [(1e-15, False), (1e-15, True), (1.0, False)])
def test_the_first_shares_go_by_the_root_of_the_rates(floor, has_slow_roll):
    model = Model(oc.example("parametric_roll"))
    ways, guessed = failure_modes.searched_ways(model, goals_of(model), 1e-3, Control())
    lesson = failure_modes.first_proposal(model, ways, guessed, 1, floor, has_slow_roll)
    groups, _, numbers = lesson.proposal
    rates = np.exp(Bank(*groups).aim(model.sea(None)).log_rate[:, 0])
    shares = rates ** (0.075 if has_slow_roll else 0.5)
    assert len(shares) > 1
    np.testing.assert_allclose(numbers[:, columns.SHARE], shares / shares.sum())
    assert lesson.needs == np.clip(np.sqrt(10 * rates.max() / floor), 0.2, 1)


@given(generators, st.sampled_from([0.0, 0.02, 0.9]))
def test_runs_are_judged_by_their_scores_and_the_highest_are_picked(random, lost):
    size, runs, window = 64, 200, 50.0
    crossings, weights = random.poisson(1.0, (4, size)) * 1.0, random.lognormal(-5, 1.5, size)
    capsized, worth = (random.random(size) < lost) * 1.0, random.uniform(0.5, 1, (3, size))
    hits = random.normal(size=(1, size)), crossings, capsized, weights, random.random((6, 4, size))
    verdict, scores, variances = judge_runs(
        hits, runs, np.array([3, -1, 0]), worth, (window, 1e-9, 0.1)
    )
    plain = crossings[[3, 0]] * weights
    own = plain * worth[::2] / (plain * worth[::2]).sum(axis=1, keepdims=True)
    np.testing.assert_allclose(scores[:3], [own[0], 0 * weights, own[1]])
    np.testing.assert_allclose(variances[::2], runs * (own**2).sum(axis=1) - 1)
    crude = runs * (own * crossings[[3, 0]]).sum(axis=1) / plain.sum(axis=1) - 1
    lost = own.max(axis=0) * capsized
    is_unsure = lost.sum() > 0.01 and lost.sum() ** 2 < 12 * lost @ lost
    expected = variances.max(), crude.max(), variances.max() > 40, lost.sum(), is_unsure
    assert np.array(verdict) == pytest.approx(np.array(expected))
    np.testing.assert_allclose(scores[3], 0.5 * lost / lost.sum() if is_unsure else 0)

    good, before = variances[::2].mean(), random_ways(random, 6)
    untouched, leader = before.numbers.copy(), variances.argmax()
    after, picked, goals = refit_ways(before, hits, scores, variances, good, (9, 4))
    assert picked.tolist() == np.argsort(-scores[leader] - scores[3])[:4].tolist()
    assert goals.tolist() == np.where(capsized[picked], 3, leader).tolist()
    credit = hits[4][:, 3] @ (weights * scores.sum(axis=0))
    shares = 0.3 * untouched[:, columns.SHARE] + 0.7 * credit / credit.sum()
    np.testing.assert_allclose(
        np.sort(after.numbers[:, columns.SHARE]), np.sort(shares / shares.sum())
    )
    np.testing.assert_array_equal(before.numbers, untouched)


@pytest.mark.parametrize("components", [25, None])
def test_a_run_of_a_linear_response_has_taken_the_way_of_its_design_point(components):
    model = Model(case := on_axis(3.5, gz={}, components=components))
    request = Request("auto", Effort(None, 0.05, None))
    sampler = Importance(model, targets_of(case), request, 1, Control())
    draw, ways, runs = sampler.trial(), sampler.proposal, [0, 1, 2]
    taken = np.zeros(3, np.int64), np.empty((0, 3)), np.array([*map(draw.normals_of, runs)])
    groups, _, numbers = add_taken_ways(model.seas, sampler._tangents, ways, taken, 99)
    beta = Bank(*groups).aim(model.sea(None)).beta[:, 0]
    assert numbers[-3:, columns.SHARE] == pytest.approx([0.25 / 3] * 3)
    assert beta[-3:] == pytest.approx([beta[0]] * 3, rel=0.02)


@given(generators)
def test_guessed_groups_are_sums_of_three_filters(random):
    filters, recipes = (
        random.normal(size=(7, 20, 8)).astype(np.float32),
        random.normal(size=(3, 11)),
    )
    recipes[:, :4], recipes[-1, 5:7] = [[0, 1, 1, 0], [1, 1, 0, 3], [1, 0, 0, 6]], 0.0
    groups, numbers, own = guessed_groups(filters, recipes.ravel())
    padded = np.concatenate([filters, filters]).view(np.complex64)
    expected = [np.tensordot(x[4:7], padded[int(x[3]) :][:3], 1) for x in recipes]
    np.testing.assert_allclose(groups.swapaxes(0, 1), expected, atol=1e-5)
    np.testing.assert_array_equal(
        np.hstack([own, numbers.T]), np.delete(recipes, range(3, 7), axis=1)
    )


@pytest.mark.parametrize("components", [25, None])
def test_a_mixture_has_close_instants_over_the_window_and_over_the_run(components):
    model = Model(case := on_axis(3.5, gz={}, components=components))
    ways = Importance(
        model, targets_of(case), Request("auto", Effort(None, 0.05, None)), 1, Control()
    ).proposal
    ways.numbers[-1, columns.ANY_TIME] = 1
    _, instants, sums = mixture_of(model.seas, ways, 100.0, 50.0)
    for (first, spacing, count), own, start in zip(instants, sums, (100, 0), strict=True):
        last = first + spacing * (count - 1)
        assert first == start
        assert abs(last - 150) <= spacing / 2
        assert 1.5 < spacing * ways.numbers[:, columns.PACE].max() < 2.6 / 0.8
        if not components:
            turns = 0.5 * np.exp(-2j * np.pi * model.waves.numbers * last / model.waves.period)
            np.testing.assert_allclose(own.turns @ [1, 1j], turns, atol=1e-6)
            assert len(own.places) * spacing == pytest.approx(model.waves.period)
