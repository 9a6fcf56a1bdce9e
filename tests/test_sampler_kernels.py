"""The sampler's kernels, and those that lay a case out, against plain NumPy and SciPy."""

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

import outcross as oc
from outcross.guidance.cells import heading_at, speed_at
from outcross.guidance.maps.strata import heading_strata, speed_strata
from outcross.reliability.sampling.tally import fixed_axis, gamma_interval
from outcross.reliability.search.parameter_densities import density_ratios
from outcross.reliability.search.wave_groups import Bank
from outcross.runtime.lanes import LANES, in_lanes, padded
from outcross.ship.model.model import Model
from outcross.ship.model.warm_up import Use
from outcross.ship.response import linear
from outcross.ship.response.parameters import values_of
from outcross.ship.response.responses import single_term
from outcross.ship.response.transfer import Columns, Sea
from outcross.ship.seaway.harmonics import NO_HARMONICS, in_singles
from outcross.ship.seaway.quadrature import Bins
from outcross_kernels import layout
from outcross_kernels.reliability import allotment, ensemble, tallies, tilting
from outcross_kernels.reliability.shares import axis_ratios, worth_of_runs
from outcross_kernels.sea import pivots, resonances, survey
from outcross_kernels.sea.cross_spectrum import SPARE_BINS, factor
from outcross_kernels.search import clouds
from outcross_kernels.search.groups import NUMBERS, pick_groups
from outcross_kernels.series.foresight import foresee, hand_back
from outcross_kernels.series.whittle import filtered_spectrum, whittle, yule_walker
from outcross_kernels.ship import pairs
from outcross_kernels.simd import singles
from outcross_kernels.simd.normals import draw_fours, fill_rough_normals
from ships import random_case

generators = st.integers(0, 10**6).map(np.random.default_rng)


def twin_of(law):
    if isinstance(law, oc.Uniform):
        return stats.uniform(law.lower, law.upper - law.lower)
    if isinstance(law, oc.Weibull):
        return stats.weibull_min(law.shape, law.lower, law.scale)
    if isinstance(law, oc.Lognormal):
        variance = np.log1p((law.std / (law.mean - law.lower)) ** 2)
        median = (law.mean - law.lower) * np.exp(-variance / 2)
        return stats.lognorm(variance**0.5, law.lower, median)
    ends = [-np.inf if law.lower is None else law.lower, np.inf if law.upper is None else law.upper]
    return stats.truncnorm(*(np.array(ends) - law.mean) / law.std, law.mean, law.std)


LAWS = [
    oc.Normal(mean=5, std=1, upper=6.5),
    oc.Uniform(lower=3, upper=7),
    oc.Weibull(shape=2.5, scale=3, lower=2),
    oc.Lognormal(mean=5, std=1, lower=0),
]


@pytest.mark.parametrize("law", [*LAWS, oc.Normal(mean=0, std=2, lower=9, upper=30)])
def test_values_are_the_quantiles(law):
    y = np.linspace(-6, 6, 49)
    assert values_of([law], y[None])[0] == pytest.approx(twin_of(law).ppf(stats.norm.cdf(y)), 1e-7)


def ratios(stratum, y):
    return axis_ratios(stratum.axis, y[None])[..., : len(y)].transpose(2, 0, 1)


@pytest.mark.parametrize("law", LAWS)
def test_a_speed_counts_by_the_ratio_of_the_densities(law):
    y, speeds = np.linspace(-2, 2, 9), np.arange(5.0, 15.0)
    for stratum in (strata := speed_strata(law, speeds.tolist(), True)):
        own = twin_of(stratum.value)
        x = own.ppf(stats.norm.cdf(y))
        cells = [
            twin_of(speed_at(law, speed)).pdf(x) / own.pdf(x) for speed in speeds[stratum.cells]
        ]
        np.testing.assert_allclose(ratios(stratum, y)[:, 0].T, cells, rtol=1e-8, atol=1e-30)
    assert strata[0].is_shared


def test_a_heading_counts_on_both_sides_and_across_north():
    law, y, headings = oc.Normal(mean=0, std=40), np.linspace(-2, 2, 9), np.arange(0.0, 360, 30)
    for stratum in heading_strata(law, headings.tolist(), True, True):
        own = twin_of(stratum.value)
        x, found = own.ppf(stats.norm.cdf(y)), ratios(stratum, y)
        for cell, heading in enumerate(headings[stratum.cells]):
            for side, sign in enumerate((1, -1)):
                turns = sign * x + 360 * np.arange(-3, 4)[:, None]
                density = twin_of(heading_at(law, heading)).pdf(turns).sum(axis=0)
                np.testing.assert_allclose(found[:, side, cell], density / own.pdf(x), rtol=1e-8)


@given(generators)
def test_tallies_and_their_measures(random):
    runs, window = 200, 50.0
    counts = random.poisson(0.5, (2, runs)).astype(float)
    weights, capsized = random.lognormal(size=runs), (random.random(runs) < 0.1) * 1.0
    along, across = random.random((1, 3)), random.random((2, 4))
    rest = (np.array([1, 0]), fixed_axis(along), fixed_axis(across))
    lost, sums = tallies.tally_runs(counts, capsized, weights, y := np.empty((0, runs)), *rest)
    assert lost == capsized.sum()
    cells = np.einsum("i,sj,sr->ijr", along[0], across, counts[::-1]).reshape(12, runs)
    scores = np.vstack([counts, cells]) * weights
    np.testing.assert_allclose(sums[:, tallies.LARGEST], scores.max(axis=1))
    np.testing.assert_allclose(sums[:, tallies.HITS], (scores > 0).sum(axis=1))

    asked = np.ones(2), np.full(2, np.inf), (0.1, window, 1.0)
    out = tallies.measure(sums, runs, tallies.Scores(), *rest, *asked)
    np.testing.assert_allclose(out[tallies.RATE], scores.mean(axis=1) / window)
    np.testing.assert_allclose(out[tallies.CAPSIZING], (scores * capsized).mean(axis=1) / window)
    np.testing.assert_allclose(out[tallies.VARIANCE], (stats.sem(scores, axis=1) / window) ** 2)
    assert (out[tallies.WARY] >= out[tallies.VARIANCE] * (1 - 1e-12)).all()

    (wary, allowed), entries = random.lognormal(0, 2, (2, 20)), random.permutation(20)[:12]
    urgency = ((wary / allowed).clip(0.1, 10) / allowed)[entries].reshape(3, 4)
    worth, urgency = worth_of_runs(*rest[1:], wary, allowed, entries, y), urgency / urgency.max()
    np.testing.assert_allclose(
        worth[:, 0] ** 2, np.einsum("ij,i,sj->s", urgency, along[0] ** 2, across**2)
    )


def test_what_stopping_at_a_target_takes_from_skewed_scores_is_given_back():
    random, cov, whole = np.random.default_rng(1), 0.1, fixed_axis(np.ones((1, 1)))

    def rate(scores, is_diluted):
        own = np.array([0]), whole, whole
        ones, y = np.ones(len(scores)), np.empty((0, len(scores)))
        _, sums = tallies.tally_runs(ones[None], 0 * ones, scores, y, *own)
        kind, rest = tallies.Scores(is_diluted=is_diluted), (np.ones(1), np.full(1, np.inf))
        out = tallies.measure(sums, len(scores), kind, *own, *rest, (cov, 1.0, 1.0))
        return out[tallies.RATE, 1]

    found = []
    for _ in range(1500):
        scores = random.lognormal(-0.5 * 1.4**2, 1.4, 8000)  # with a mean of 1
        runs = np.arange(1, len(scores) + 1)
        is_met = np.cumsum(scores**2) / np.cumsum(scores) ** 2 - 1 / runs < cov**2
        scores = scores[: np.argmax((is_met & (runs >= 100)) | (runs == runs[-1])) + 1]
        found.append([rate(scores, False), rate(scores, True)])
    plain, corrected = (np.mean(found, axis=0) - 1) / cov
    assert plain < -0.2
    assert abs(corrected) < 0.5 * abs(plain)
    short = random.lognormal(0, 2, 20)  # which something else has stopped
    assert rate(short, True) == pytest.approx(short.mean())


@given(generators)
def test_what_finishes_under_the_floor_has_its_interval_there(random):
    parts, totals = np.zeros((tallies.MEASURES, 500)), np.zeros((allotment.ALLOWED + 1, 500))
    rate = parts[tallies.RATE] = 10 ** random.uniform(-3, 0.3, 500)
    deviation = rate * 10 ** random.uniform(-0.9, 0, 500)
    parts[[tallies.FOR_INTERVAL, tallies.WARY]] = deviation**2
    parts[tallies.UNSEEN] = deviation * random.uniform(0.1, 3, 500)
    allotment.sum_parts(parts, np.arange(500), np.full(500, 0.1), 1.0, np.inf, 0.0, totals)
    finished = totals[tallies.WARY] <= totals[allotment.ALLOWED]
    _, upper = gamma_interval(rate, deviation**2, parts[tallies.UNSEEN])
    assert 100 < finished.sum() < 450
    assert upper[finished].max() <= 1


@given(generators)
def test_the_growth_is_the_cheapest_that_finishes_all(random):
    variances, costs = random.uniform(0, 1, (4, 5)) ** 3, random.uniform(1, 10, 4)
    allowed = variances.sum(axis=0) / random.uniform(0.7, 5, 5)
    parts, (owner, entry) = np.zeros((tallies.MEASURES, 20)), np.indices((4, 5)).reshape(2, -1)
    parts[tallies.WARY], growth = variances.ravel(), np.ones(4)
    allotment.cheapest_growth(parts, entry, owner, allowed, costs, growth)
    room = {"type": "ineq", "fun": lambda x: 1 - (1 / x) @ variances / allowed}
    best = optimize.minimize(costs.dot, np.full(4, 5.0), bounds=[(1, 99)] * 4, constraints=room)
    assert room["fun"](growth).min() > -0.03
    assert costs @ growth == pytest.approx(best.fun, rel=0.04)


@given(generators)
def test_a_cloud_takes_the_moments_of_many_runs_and_has_their_density(random):
    turn, mean = stats.ortho_group.rvs(3, random_state=random), random.normal(size=3)
    y = mean[:, None] + turn @ (random.normal(size=(3, 20_000)) * [[0.7], [1], [1.3]])
    cloud, weights = clouds.clouds_about(np.zeros((3, 1)), 1.0), random.random(20_000)
    clouds.refit_cloud(cloud, 0, y, 0, weights, 0.0)
    centre, spread, axes = *cloud[0, : clouds.AXES], cloud[0, clouds.AXES :]
    shape = axes * spread**2 @ axes.T
    np.testing.assert_allclose(centre, np.average(y, axis=1, weights=weights))
    np.testing.assert_allclose(shape, 1.15 * np.cov(y, aweights=weights), atol=2e-3)

    points = in_lanes(y[:, :LANES])
    narrow, wide = (
        stats.multivariate_normal(centre, shape * scale**2).pdf(points.T)
        for scale in (1, clouds.WIDE_SCALE)
    )
    density = narrow + clouds.WIDE_SHARE * (wide - narrow)
    np.testing.assert_allclose(
        density_ratios(cloud, points)[0] * stats.norm.pdf(points).prod(axis=0), density
    )


@given(generators)
def test_whittles_recursion_solves_the_normal_equations(random):
    lags, size = 5, layout.DRIVING
    covariance = random_covariance(random, lags)
    filters, errors = np.zeros((2, lags + 1, size, size)), covariance[[0, 0]]
    filters[:, 0] = np.eye(size)
    whittle(covariance, filters, errors)
    at = {k: covariance[k] if k >= 0 else covariance[-k].T for k in range(-lags, lags + 1)}
    left = [sum(filters[0, k] @ at[lag - k] for k in range(lags + 1)) for lag in range(lags + 1)]
    np.testing.assert_allclose(left, [errors[0], *np.zeros((lags, size, size))], atol=1e-9)

    transform, innovation = np.fft.rfft(filters[0], 16, axis=0), np.linalg.cholesky(errors[0])
    gain = np.linalg.inv(transform) @ innovation
    spectrum = filtered_spectrum(filters[0], innovation, in_lanes(np.arange(9) / 16))
    np.testing.assert_allclose(
        spectrum[..., :9].T, (gain @ gain.conj().swapaxes(1, 2)).real, atol=1e-9
    )


@given(generators)
def test_weights_that_are_handed_back_give_the_mean_of_the_knots_to_come(random):
    matrix = random.normal(0, 0.2, (4 * 4, 4)).astype(np.float32)
    weights, knots = random.normal(size=(4 * 8, 4)), list(random.normal(size=4 * 3))
    for _ in range(5):
        knots += list(np.array(knots[-12:]) @ matrix[:12])
    hand_back(matrix, rows := weights.copy())
    np.testing.assert_allclose(knots[:12] @ rows[:12], knots @ weights)


@pytest.mark.parametrize("seed", range(4))
def test_the_bounds_on_the_step_are_those_of_the_manual(seed):
    steps, rates = Model(random_case(seed)).steps, np.zeros(4)
    found, (m0, m4) = steps.survey, steps.moments[:, [0, 3, 4, 5, 6], : len(steps.survey.hs)]
    survey.step_bounds(
        steps.moments, np.ascontiguousarray(found.coefficients), found.hs, 0.1, rates
    )
    gm, gyradius, b1, b2, b3, *arms = found.coefficients
    fastest, natural = ((m4 / (m0 + 1e-20)) ** 0.25).max(axis=0), (9.81 * gm) ** 0.5 / gyradius
    damping = np.maximum(b1 + 0.4 / (3 * np.pi) * b2 + 0.03 / 8 * b3, 0.002)
    powers, angles = np.arange(3, 15, 2), np.radians(np.arange(0, 41, 5))[:, None]
    slope = gm + (powers * angles ** (powers - 1) @ arms[:6]).max(axis=0)
    stiffest = (9.81 * (slope + found.hs / 2 * np.abs(arms[6:9]).sum(axis=0))) ** 0.5 / gyradius
    speed = np.radians(30) * np.maximum(natural, stiffest / 2)
    drag = 2 * b1 * natural + 2 * b2 * speed + 3 * b3 * speed**2 / natural
    peaks = np.maximum(fastest[0] / 0.42, fastest / 0.55)
    bounds = (peaks, natural / (0.029 * damping) ** 0.2, stiffest / 0.28, drag / 0.5)
    np.testing.assert_allclose(rates, np.max(bounds, axis=1))


@pytest.mark.parametrize("seed", range(4))
def test_the_survey_has_the_energy_of_the_linear_response(seed):
    case = random_case(seed).replace(limits={"at": oc.AccelerationLimit(point=(30, 8, 9), level=3)})
    model = Model(case)
    found, weights = model.survey, model.survey.weights["at"]
    sea = Columns.of(case, found.look.components, found.table).meet(elevation=True)
    omega, signals = sea.encounter[:, 0], sea.amplitudes()[..., 0]
    damping = max(linear.equivalent_damping(found.ship, np.radians(5)), 0.05)
    roll = linear.roll_transfer(signals[:, layout.MOMENT], omega, found.natural[0], damping)
    parts = weights[:, layout.SIGNALS :] @ signals.T + linear.roll_lever(weights, omega) * roll
    covariance, energy = (parts @ parts.conj().T).real, found.look.energy[..., 0]
    np.testing.assert_allclose(found.look.ellipses["at"], covariance[[0, 0, 1], [0, 1, 1]])
    np.testing.assert_allclose(energy[:, survey.RESPONSES], (abs(parts) ** 2).sum(axis=0))
    np.testing.assert_allclose(energy[:, : survey.FELT], abs(signals) ** 2)

    inside = np.arange(len(omega)) % 3 > 0
    moments = np.zeros((2, *found.look.energy.shape[1:]))
    survey.band_moments(found.look.encounter, found.look.energy, inside, moments)
    np.testing.assert_allclose(moments[..., 0], [inside @ energy, inside * omega**4 @ energy])
    turns = 0.5 * np.outer([2, 3, 4], abs(omega)) / (2 * np.pi)
    aliases = np.where(turns > 0.425, 1, (turns / (1 - turns + 1e-99)) ** 16)
    lost = inside * aliases @ energy / (inside @ energy + 1e-20)
    for stride, shares in enumerate(lost.clip(0, 0.9), 2):
        for margin in (0.99, 1.01):
            band = (found.look.encounter, found.look.energy, inside, moments)
            longest = survey.longest_stride(*band, 0.5, 0.85, margin * shares)
            fits = (lost <= margin * shares).all(axis=1)
            assert longest == 1 + fits.sum()
            assert margin > 1 or longest < stride

    tails, order = np.tile([1e-3, 0.02], (len(energy.T), 1)), np.arange(len(omega))[::-1].copy()
    felt = energy[order][:, energy.sum(axis=0) > 1e-20]
    below = felt.cumsum(axis=0) / felt.sum(axis=0)
    ends = (below > 1e-3).any(axis=1).argmax(), (below >= 0.98).all(axis=1).argmax()
    assert survey.band_ends(found.look.energy, order, tails) == ends


def random_spectrum(random, bins, signals):
    """As complex matrices whose energy falls over the bins, and as the kernels hold them."""
    columns = random.normal(size=(bins, signals, 3, 2)) @ [1, 1j] * [1, 0.3, 0.03]
    matrices = columns @ columns.conj().swapaxes(1, 2) * 0.8 ** np.arange(bins)[:, None, None]
    held = np.zeros((bins + SPARE_BINS, signals, 8))
    held[:bins, :, :signals] = matrices.real + matrices.imag
    return matrices, held


def variances(filters, matrices):
    own = filters @ [1, 1j]
    size = own.shape[2]
    return np.einsum("koi,kij,koj->o", own, matrices[:, :size, :size], own.conj()).real


@given(generators, st.sampled_from([1e-4, 1e-2]))
def test_the_pivots_leave_out_about_what_is_allowed(random, allowed):
    (matrices, held), filters = random_spectrum(random, 80, 7), random.normal(size=(80, 2, 7, 2))
    filters /= variances(filters, matrices).sum() ** 0.5
    for k, pivot in pivots.needed_pivots(held, filters, allowed).T:
        column = matrices[k, :, pivot]
        matrices[k] -= np.outer(column, column.conj()) / column[pivot].real
    assert 0.7 * allowed < variances(filters, matrices).sum() <= allowed


@given(generators)
def test_the_filters_are_those_of_the_linear_roll(random):
    (matrices, held), ratio = random_spectrum(random, 60, 7), 0.07 * np.arange(60)
    parts = np.vstack([np.eye(4)[:1], random.normal(size=(2, 4)), np.eye(4)[1:3]])
    filters = pivots.roll_filters(held, 0.07, parts)
    assert variances(filters, matrices) == pytest.approx([1.5, 0.75, 0.75, 1 / 30, 1 / 30])

    weights = Model(oc.example("nielsen_a")).survey.weights["acceleration"]
    filters = pivots.response_filters(held, 0.07 * 0.3, 0.3, weights[None])
    own = np.tile(weights[:, layout.SIGNALS : layout.SIGNALS + 7] + 0j, (60, 1, 1))
    roll = linear.roll_transfer(1 / 9.81, ratio, 1.0, 0.05)
    own[..., layout.MOMENT] = (linear.roll_lever(weights, 0.3 * ratio) * roll).T
    own /= variances(own.view(float).reshape(filters.shape), matrices).sum() ** 0.5
    np.testing.assert_allclose(filters @ [1, 1j], own, atol=1e-12)


@pytest.mark.parametrize("hs", [0.5, 7.0])
def test_pairs_in_singles_drift_as_plain_ones_in_doubles(hs):
    """In the lower sea the gap fades by far more than singles can hold."""
    case = oc.example("quartering_roll").replace({"hs": hs, "roll_damping.linear": 0.1})
    model = Model(case.at_means().replace(warm_up=0, window=900), Use.CRUDE_RUNS)
    (y, normals), (harmonics, heel, grid, weights) = model.draw(1, 0, 48), model.stepping
    sea, angle, rolls = model.sea(y), single_term(layout.ROLL)[None], []
    for start in (heel, heel + pairs.NUDGE):
        model.stepping = harmonics, start, grid, weights
        rolls.append(model.record(sea, normals, angle)[0][0, 0])
    ends = grid.stride * (grid.last // grid.stride * np.arange(1, 7) // 6)
    stepping = in_singles(harmonics), heel, grid, weights.astype(np.float32)
    found, roll = pairs.follow_pairs(model.seas, stepping, y, normals, ends, 40, ends[-1] + 1)
    upright, means, squares = pairs.log_gaps(found)
    logs = np.log(found + 1e-12)
    np.testing.assert_allclose(means, logs.mean(axis=1))
    assert squares == pytest.approx(upright * np.diff(logs[pairs.GAPS :], axis=0).var(axis=1).sum())
    last = ends[:, None] - np.arange(40)
    gaps = np.sqrt(2 * np.mean((rolls[1] - rolls[0])[last] ** 2, axis=1)) / pairs.NUDGE
    assert gaps[-1].min() < 1e-7
    off = np.abs(np.log((found[pairs.GAPS :] + 1e-11) / (gaps + 1e-11)))
    assert np.median(off) < 0.02
    assert off.max() < 0.5
    np.testing.assert_allclose(roll, rolls[0][: len(roll)], atol=2e-4)
    np.testing.assert_allclose(found[pairs.LATE], np.mean(roll[last[-1]] ** 2, axis=0) ** 0.5, 1e-5)
    assert found[pairs.UPRIGHT].all()


@pytest.mark.parametrize("distance", [1.0, 6.0, 20.0])
def test_density_ratios_in_singles_are_those_of_the_mixture_however_far_out(distance):
    random, times = np.random.default_rng(1), 100 + 1.5 * np.arange(30)
    omega = random.uniform(0.2, 1.5, (25, 1))
    groups = random.normal(size=(25, 5, 2, 1))
    groups /= np.sqrt((groups**2).sum(axis=(0, 2), keepdims=True))
    runs, spreads, means = 3 * LANES, random.uniform(0.6, 2, 5), np.full((5, 1), distance)
    chosen, normals = np.arange(runs) % 5, random.normal(size=(25, 2, runs))
    instants, before = random.choice(times, runs), normals[:, 0] + 1j * normals[:, 1]
    pushes = np.array([chosen, means[chosen, 0], spreads[chosen], instants], float)
    tilting.push(omega, groups, pushes, normals)

    def coordinates(waves, time):
        """[group, run]"""
        return (
            (groups[:, :, 0, 0] - 1j * groups[:, :, 1, 0]).T @ (waves * np.exp(1j * omega * time))
        ).real

    waves, own = normals[:, 0] + 1j * normals[:, 1], (chosen, np.arange(runs))
    pushed = distance + spreads[chosen] * coordinates(before, instants)[own]
    np.testing.assert_allclose(coordinates(waves, instants)[own], pushed, atol=1e-4)

    out, sums = np.empty((5, 4, runs)), in_singles(NO_HARMONICS)
    at, conjugates = np.array([100, 1.5, 30]), normals * [[1], [-1]]
    tilting.density_ratios(omega, sums, groups, 0, means, spreads, at, conjugates, out)
    x, (share, reach) = np.array([coordinates(waves, time) for time in times]), tilting.GENTLE
    full = (1 - share) * stats.norm.pdf(x, distance, spreads[:, None]) / stats.norm.pdf(x)
    whole = (full + share * stats.norm.pdf(x, reach * distance) / stats.norm.pdf(x)).mean(axis=0)
    rows = [*((full * (x - distance) ** k).mean(axis=0) for k in range(3)), whole]
    error = np.abs(out - np.swapaxes(rows, 0, 1)) / whole.sum(axis=0)
    assert error.max() < 2e-5 * (1 + distance**2)


def test_rough_normals_are_independent_also_from_one_chunk_to_the_next():
    chunks = [np.empty((20_001, 2, padded(runs))) for runs in (5, 24)]
    for first, out in zip((0, 5), chunks, strict=True):
        fill_rough_normals(np.uint64(3), 0, first, out)
    normals = np.concatenate([chunks[0][..., :5], chunks[1][..., :24]], axis=2)
    assert stats.kstest(normals.ravel(), "norm").pvalue > 0.01
    columns = np.concatenate([normals[1:], normals[:-1]], axis=1).reshape(20_000, -1)
    assert np.abs(np.corrcoef(columns.T) - np.eye(columns.shape[1])).max() < 0.04


def test_normals_in_singles_are_independent_standard_normals():
    fill = numba.njit(lambda out: draw_fours(np.uint64(3), 4, 96, 0, singles.teams(out)))
    fill(normals := np.empty((20_000, 4 * singles.TEAM), np.float32))
    assert stats.kstest(normals.ravel().astype(float), "norm").pvalue > 0.01
    assert np.mean(np.abs(normals) > 3.5) == pytest.approx(2 * stats.norm.sf(3.5), rel=0.15)
    for values in (normals, normals**2):
        assert np.abs(np.corrcoef(values.T) - np.eye(values.shape[1])).max() < 0.04


def random_bank(random, size, groups, bins):
    filters = random.normal(size=(size, groups, 8)).astype(np.float32).view(np.complex64)
    return Bank(filters, bins, random.uniform(0.5, 2, (NUMBERS, groups)))


@given(generators)
def test_groups_are_aimed_along_the_filtered_waves_of_each_runs_sea(random):
    """Some waves are overtaken, and some lie beyond the filters' last bin."""
    runs, bank = 2 * LANES, random_bank(random, 60, 3, 20.0)
    omega, transfer = random.uniform(-1, 2, (9, runs)), random.normal(size=(9, 7, 2, runs))
    sea = Sea(omega, transfer, np.array([random.uniform(0.5, 2, runs), np.full(runs, 8.0)]))
    places = np.rint(np.abs(omega) * 20 / linear.natural_frequency(sea.coefficients)).clip(0, 59)
    gains = bank.filters[places.astype(int)]
    gains = np.where(omega[..., None, None] < 0, gains.conj(), gains)
    waves = np.einsum("nrgs,nsr->ngr", gains, sea.amplitudes()[:, :4])
    waves += np.einsum("sg,nsr->ngr", bank.numbers[1:], sea.amplitudes()[:, 4:])
    deviation = np.linalg.norm(waves, axis=0)
    directions, beta, log_rate = bank.aim(sea)
    np.testing.assert_allclose(directions[:, :, 0] - 1j * directions[:, :, 1], waves / deviation)
    np.testing.assert_allclose(beta, bank.numbers[0, :, None] / deviation)
    frequency = np.linalg.norm(waves * omega[:, None], axis=0) / deviation
    np.testing.assert_allclose(np.exp(log_rate + beta**2 / 2), frequency / (2 * np.pi))
    which = random.integers(3, size=runs)
    np.testing.assert_allclose(bank.aim(sea, which).beta[0], beta[which, np.arange(runs)])


@given(generators)
def test_joined_banks_keep_each_filter_at_its_frequencies(random):
    coarse, fine = random_bank(random, 30, 2, 10.0), random_bank(random, 70, 1, 30.0)
    omega = (0.5 * np.arange(40)[:, None] / 10).repeat(LANES, axis=1)
    ship = np.tile([[0.25 / layout.GRAVITY], [1.0]], LANES)
    sea = Sea(omega, random.normal(size=(40, 5, 2, LANES)), ship)
    apart = np.concatenate([each.aim(sea).directions for each in (coarse, fine)], axis=1)
    joined = Bank(*pick_groups(coarse[:], fine[:], np.array([2, 0, 1])))
    np.testing.assert_allclose(joined.aim(sea).directions, apart[:, [2, 0, 1]])


@pytest.mark.parametrize("bend", [0.0, 0.25])
def test_a_tail_goes_on_past_the_last_bin_that_was_seen(bend):
    shares = np.exp(-0.8 * np.arange(12.0))
    mass = 7 * np.append(-np.diff(shares, append=0.0), np.zeros(30))
    beyond = np.log(shares[-1]) - 0.8 * np.cumsum(np.exp(bend * np.arange(30)))
    expected = np.append(np.log(shares), beyond).clip(-100)
    np.testing.assert_allclose(ensemble.log_tail(mass, bend), expected, atol=1e-12)


@given(generators)
def test_resonant_variances_are_sums_of_coarse_bins_under_lorentzs_curves(random):
    energy, centres = random.random((2, 92)), random.uniform(0.2, 0.4, LANES)
    below, out = np.pad(energy.cumsum(axis=1), [(0, 0), (1, 0)]), np.zeros((2, LANES))
    resonances.resonant_variances(below, 3.0, 0.03, centres, 25.0, out)
    coarse = np.pad(energy, [(0, 0), (1, 0)]).reshape(2, -1, 3).sum(axis=2)
    off = 0.03 * np.arange(31)[:, None] / [[[1]], [[2]]] - centres
    np.testing.assert_allclose(out, (coarse[..., None] / (1 + (25 * off) ** 2)).sum(axis=1))


@given(generators)
def test_the_period_is_the_first_that_resolves_the_resonances(random):
    energy, centres = random.random((2, 400)) ** 8, in_lanes(random.uniform(0.2, 0.4, 9))
    below, least = (
        np.pad(energy.cumsum(axis=1), [(0, 0), (1, 0)]),
        np.array([0, random.uniform(0, 9)]),
    )
    periods, sums = 2 * np.pi * 400 / np.geomspace(40, 1, 12), np.zeros((12, 2, len(centres)))
    for period, out in zip(periods, sums, strict=True):
        width = 2 * np.pi / period
        resonances.resonant_variances(below, 400 * width, width, centres, 50.0, out)
    scale = np.maximum(sums[-1], np.maximum(0.5 * sums[-1].max(axis=1), least)[:, None])
    errors = (np.abs(sums - sums[-1]) / scale).max(axis=(1, 2))
    found = resonances.resolving_period(energy, 400.0, centres, 50.0, least, periods, 0.05)
    assert found == periods[np.argmax(errors <= 0.05)]


def random_covariance(random, lags):
    taps = random.normal(size=(8, 4, 4)) + 3 * np.eye(4) * (np.arange(8) == 0)[:, None, None]
    return np.array([np.einsum("kia,kja->ij", taps[k:], taps[: 8 - k]) for k in range(lags + 1)])


@given(generators)
def test_an_autoregression_has_its_covariances_and_the_spectrum_that_is_claimed(random):
    covariance, matrix = random_covariance(random, 5), np.empty((24, 4), np.float32)
    yule_walker(
        covariance, in_lanes(np.arange(513) / 1024), matrix, fitted := np.empty((513, 4, 4))
    )
    *filters, innovation = matrix.astype(float).reshape(6, 4, 4).swapaxes(1, 2)
    transform = np.fft.rfft([np.eye(4), *(-each for each in filters[::-1])], 1024, axis=0)
    gain = np.linalg.inv(transform) @ innovation
    spectrum = gain @ gain.conj().swapaxes(1, 2)
    np.testing.assert_allclose(np.fft.irfft(spectrum, axis=0)[:6], covariance, atol=1e-3)
    np.testing.assert_allclose(512 * fitted, spectrum.real, rtol=1e-4, atol=1e-3)


@given(generators)
def test_foresight_is_the_first_order_of_the_roll_under_the_knots_to_come(random):
    matrix, stiffness = random.normal(0, 0.15, (4 * 7, 4)).astype(np.float32), random.normal(size=4)
    history, news = np.empty((24, 4), np.float32), np.empty((40, 4), np.float32)
    foresee(matrix, 1.5, (0.3, 0.02), stiffness, 2.0, history, news)
    knots, normals = list(random.normal(size=24)), random.normal(size=(10, 4))
    found = (knots @ history + normals.ravel() @ news).view(complex)
    for own in normals:
        knots += list(np.append(knots[-24:], own) @ matrix)
    signals, time = np.reshape(knots, (-1, 4))[-14:], 1.5 * np.arange(14)
    weights = 1.5 * np.exp(-0.02 * time) * np.where(time, 1, 0.5)
    twice, once = (
        np.sinc(x * 0.75 / np.pi) ** 8 * weights * np.exp(-1j * x * time) for x in (0.6, 0.3)
    )
    expected = 0.15j * twice @ signals @ stiffness, -2j / 0.3 * once @ signals[:, layout.MOMENT]
    np.testing.assert_allclose(found, expected, rtol=1e-4, atol=1e-4)


@pytest.mark.parametrize("swell", [None, oc.Swell(hs=2, tp=15, offset_deg=50)])
def test_each_run_has_the_harmonics_of_its_own_cross_spectrum(swell):
    """Some runs differ in their height and GM alone, and share their factors."""
    model = Model(oc.example("nielsen_a").replace(components=None, spreading=8, swell=swell))
    y, waves = np.random.default_rng(1).normal(size=(5, 19)), model.waves
    y[1:4, 10:] = y[1:4, :9]
    table, found = model.parameters.table(y), model.sea(y).transfer
    bins = Bins(waves.numbers.max() + 1, waves.period / (2 * np.pi))
    for run in (0, 7, 17, 18):
        own = model.spectra.quadrature.gather(
            table[:, [run]], bins, waves.signals, lambda x: x.meet()[:2]
        )
        factor(own, waves.numbers, waves.pivots, 0, expected := np.empty((*found.shape[:-1], 1)))
        np.testing.assert_allclose(found[..., [run]], expected, rtol=1e-6, atol=1e-8)
