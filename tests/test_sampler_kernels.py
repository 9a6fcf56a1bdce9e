"""The sampler's kernels, against plain NumPy and SciPy."""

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
from outcross.runtime.lanes import LANES, in_lanes
from outcross.ship.response import linear
from outcross.ship.response.parameters import values_of
from outcross.ship.response.transfer import Sea
from outcross.ship.seaway.harmonics import NO_HARMONICS, in_singles
from outcross_kernels import layout
from outcross_kernels.reliability import allotment, ensemble, tallies, tilting
from outcross_kernels.reliability.shares import axis_ratios, worth_of_runs
from outcross_kernels.sealed import seal
from outcross_kernels.search import clouds
from outcross_kernels.search.groups import NUMBERS, pick_groups
from outcross_kernels.simd import singles
from outcross_kernels.simd.normals import draw_fours, rough_normals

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
    rest = (np.array([1, 0]), seal((fixed_axis(along), fixed_axis(across))))
    lost, sums = tallies.tally_runs(counts, capsized, weights, y := np.empty((0, runs)), *rest)
    assert lost == capsized.sum()
    cells = np.einsum("i,sj,sr->ijr", along[0], across, counts[::-1]).reshape(12, runs)
    scores = np.vstack([counts, cells]) * weights
    np.testing.assert_allclose(sums[:, tallies.LARGEST], scores.max(axis=1))
    np.testing.assert_allclose(sums[:, tallies.HITS], (scores > 0).sum(axis=1))
    halves = (
        tallies.tally_runs(counts[:, x].copy(), capsized[x], weights[x], y[:, x].copy(), *rest)[1]
        for x in (slice(70), slice(70, None))
    )
    np.testing.assert_allclose(tallies.added_sums(*halves), sums)

    asked = np.ones(2), np.full(2, np.inf), (0.1, window, 1.0)
    out = tallies.measure(sums, runs, tallies.Scores()[:], *rest, *asked)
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
        own = np.array([0]), seal((whole, whole))
        ones, y = np.ones(len(scores)), np.empty((0, len(scores)))
        _, sums = tallies.tally_runs(ones[None], 0 * ones, scores, y, *own)
        kind, rest = tallies.Scores(is_diluted=is_diluted), (np.ones(1), np.full(1, np.inf))
        out = tallies.measure(sums, len(scores), kind[:], *own, *rest, (cov, 1.0, 1.0))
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
    chunks = [
        rough_normals(np.uint64(3), 0, first, 20_001, runs) for first, runs in ((0, 5), (5, 24))
    ]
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
def test_an_interval_is_that_of_two_gamma_distributions(random):
    total, variance, unseen = 10 ** random.uniform(-2, 1, (3, 9))
    unseen[-1], total[0], variance[0] = np.inf, 0.0, 0.0
    lower, upper = gamma_interval(total, variance, unseen)
    mean, spread = (total + unseen)[:-1], (variance + unseen**2)[:-1]
    np.testing.assert_allclose(
        upper[:-1], stats.gamma.ppf(0.975, mean**2 / spread, scale=spread / mean)
    )
    mean, spread = total[1:], variance[1:]
    np.testing.assert_allclose(
        lower[1:], stats.gamma.ppf(0.025, mean**2 / spread, scale=spread / mean)
    )
    assert (lower[0], upper[-1]) == (0, np.inf)
    assert np.isnan(gamma_interval(total, np.nan * variance, unseen)[1][:-1]).all()
