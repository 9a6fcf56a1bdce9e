"""The kernels that lay a case out, against plain NumPy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import outcross as oc
from outcross.runtime.lanes import LANES, in_lanes
from outcross.ship.model.model import Model
from outcross.ship.model.warm_up import Use
from outcross.ship.response import linear
from outcross.ship.response.responses import single_term
from outcross.ship.response.transfer import Columns
from outcross.ship.seaway.harmonics import in_singles, transform_sizes
from outcross.ship.seaway.quadrature import Bins
from outcross_kernels import layout
from outcross_kernels.sea import bounds, pivots, resonances, survey
from outcross_kernels.sea.cross_spectrum import SPARE_BINS, factor
from outcross_kernels.series.transforms import new_transform, transform_size
from outcross_kernels.ship import pairs
from outcross_kernels.ship.probes import probe_table
from ships import random_case

generators = st.integers(0, 10**6).map(np.random.default_rng)


def bounds_of(found, band):
    seen = found.look.arrays[0], found.look.arrays[1], found.look.omega, found.table, found.heights
    return bounds.step_bounds(*seen, band, found.look.closing, 0.1)


@pytest.mark.parametrize("seed", range(4))
def test_the_bounds_on_the_step_are_those_of_the_manual(seed):
    steps = Model(random_case(seed)).steps
    found, (m0, m4) = steps.survey, steps.moments[:, [0, 3, 4, 5, 6], : len(steps.survey.heights)]
    rates = bounds_of(found, (*steps.band, 1.2))[2]
    gm, gyradius, b1, b2, b3, *arms = found.coefficients
    fastest, natural = ((m4 / (m0 + 1e-20)) ** 0.25).max(axis=0), (9.81 * gm) ** 0.5 / gyradius
    damping = np.maximum(b1 + 0.4 / (3 * np.pi) * b2 + 0.03 / 8 * b3, 0.002)
    powers, angles = np.arange(3, 15, 2), np.radians(np.arange(0, 41, 5))[:, None]
    slope = gm + (powers * angles ** (powers - 1) @ arms[:6]).max(axis=0)
    stiffest = (
        9.81 * (slope + found.heights / 2 * np.abs(arms[6:9]).sum(axis=0))
    ) ** 0.5 / gyradius
    speed = np.radians(30) * np.maximum(natural, stiffest / 2)
    drag = 2 * b1 * natural + 2 * b2 * speed + 3 * b3 * speed**2 / natural
    peaks = np.maximum(fastest[0] / 0.42, fastest / 0.55)
    expected = (peaks, natural / (0.029 * damping) ** 0.2, stiffest / 0.28, drag / 0.5)
    np.testing.assert_allclose(rates[:4], np.max(expected, axis=1))
    np.testing.assert_allclose(found.natural, natural[0])
    omega = np.linspace(steps.band[0], 1.2, 2000)[:, None]
    closing = -found.table[layout.SPEED, 0] * np.cos(
        found.table[layout.HEADING, 0] + found.look.components.offsets
    )
    assert found.look.closing == pytest.approx((closing.max(), closing.min()))
    assert 2 * rates[4] == pytest.approx(abs(omega + omega**2 * closing / 9.81).max(), rel=1e-5)


@pytest.mark.parametrize("seed", range(4))
def test_the_survey_has_the_energy_of_the_linear_response(seed):
    case = random_case(seed).replace(limits={"at": oc.AccelerationLimit(point=(30, 8, 9), level=3)})
    model = Model(case)
    found, weights = model.survey, model.survey.weights["at"]
    sea = Columns.of(case, found.look.components, found.table).meet(elevation=True)
    omega, signals = sea.encounter[:, 0], sea.amplitudes()[..., 0]
    damping = max(linear.equivalent_damping(found.ship, np.radians(5)), 0.05)
    roll = linear.roll_transfer(signals[:, layout.MOMENT], omega, found.natural, damping)
    parts = weights[:, layout.SIGNALS :] @ signals.T + linear.roll_lever(weights, omega) * roll
    covariance, energy = (parts @ parts.conj().T).real, found.look.arrays[1][..., 0]
    np.testing.assert_allclose(found.look.variances["at"][:3], covariance[[0, 0, 1], [0, 1, 1]])
    np.testing.assert_allclose(energy[:, survey.RESPONSES], (abs(parts) ** 2).sum(axis=0))
    np.testing.assert_allclose(energy[:, : survey.FELT], abs(signals) ** 2)

    direct = weights[:, layout.SIGNALS :] @ signals.T + np.outer(
        weights[:, layout.ROLL_ACCELERATION], signals[:, 0]
    )
    assert found.direct("at") == pytest.approx(found.hs * np.linalg.norm(direct))

    inside, moments, _ = bounds_of(found, (0.4, 1.1, 1.1))
    np.testing.assert_array_equal(inside, (found.look.omega >= 0.4) & (found.look.omega <= 1.1))
    np.testing.assert_allclose(moments[..., 0], [inside @ energy, inside * omega**4 @ energy])
    turns = 0.5 * np.outer([2, 3, 4], abs(omega)) / (2 * np.pi)
    aliases = np.where(turns > 0.425, 1, (turns / (1 - turns + 1e-99)) ** 16)
    lost = inside * aliases @ energy / (inside @ energy + 1e-20)
    for stride, shares in enumerate(lost.clip(0, 0.9), 2):
        for margin in (0.99, 1.01):
            band = (found.look.arrays[0], found.look.arrays[1], inside, moments)
            longest = bounds.longest_stride(*band, 0.5, 0.85, margin * shares)
            fits = (lost <= margin * shares).all(axis=1)
            assert longest == 1 + fits.sum()
            assert margin > 1 or longest < stride

    tails, order = np.tile([1e-3, 0.02], (len(energy.T), 1)), np.arange(len(omega))[::-1].copy()
    felt = energy[order][:, energy.sum(axis=0) > 1e-20]
    below = felt.cumsum(axis=0) / felt.sum(axis=0)
    ends = (below > 1e-3).any(axis=1).argmax(), (below >= 0.98).all(axis=1).argmax()
    assert bounds.band_ends(found.look.arrays[1], order, tails) == ends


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
    energy, centres = random.random((2, 400)) ** 8, in_lanes(0.3 * np.linspace(0.85, 1.15, 9))
    spectrum, variance = np.zeros((400, 4, 4)), 10 ** random.uniform(-6, 0)
    spectrum[:, [0, 1], [0, 1]] = energy.T
    below = variance * np.pad(energy.cumsum(axis=1), [(0, 0), (1, 0)])
    least = np.array([0, (0.01 / 0.3 / 3) ** 2 / 0.5])
    periods, sums = 2 * np.pi * 400 / np.geomspace(40, 1, 12), np.zeros((12, 2, len(centres)))
    for period, out in zip(periods, sums, strict=True):
        width = 2 * np.pi / period
        resonances.resonant_variances(below, 400 * width, width, centres, 50.0, out)
    scale = np.maximum(sums[-1], np.maximum(0.5 * sums[-1].max(axis=1), least)[:, None])
    errors = (np.abs(sums - sums[-1]) / scale).max(axis=(1, 2))
    found = resonances.resolving_period(
        spectrum, np.eye(4)[1], variance, 400.0, (0.3, 0.01, 0.5), periods, 0.05
    )
    assert found == periods[np.argmax(errors <= 0.05)]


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


def test_the_quick_sizes_of_a_transform():
    sizes = np.array([n * 4**k for k in range(1, 9) for n in (4, 5, 6, 8, 10, 12)])
    for least in (
        0.5,
        *sizes[:-1],
        *(sizes[:-1] + 1e-9),
        *(sizes[:-1] + 0.01),
        *np.geomspace(1, 7e5, 99),
    ):
        assert transform_size(least) == sizes[np.searchsorted(sizes, least - 1e-6)]
    np.testing.assert_array_equal(transform_sizes(21, 100), [24, 32, 40, 48, 64, 80, 96, 128])


@pytest.mark.parametrize("points", [16, 20, 24, 32, 40, 48, 640, 3072])
def test_the_tables_of_a_transform(points):
    places, radices, roots = new_transform(points)
    np.testing.assert_allclose(
        roots @ [1, 1j], np.exp(2j * np.pi * np.arange(points) / points), atol=1e-14
    )
    np.testing.assert_array_equal(places, np.arange(points).reshape(radices[::-1]).T.ravel())


def test_the_probes_have_waves_of_unit_height():
    swell = oc.Swell(hs=oc.Lognormal(mean=3, cov=0.3), tz=12, offset_deg=40)
    parameters = Model(oc.example("nielsen_a").replace(swell=swell)).parameters
    y = np.random.default_rng(0).normal(size=(6, 11))
    (table, own, *found, ends), plain = probe_table(parameters.laws, y), parameters.table(y)
    heights = np.hypot(plain[layout.HS], plain[layout.SWELL_HS])
    plain[[layout.HS, layout.SWELL_HS]] /= heights
    periods = np.sort(plain[[layout.TZ, layout.SWELL_TZ]], axis=0)
    np.testing.assert_allclose(table, plain)
    np.testing.assert_allclose(own, heights[:11])
    assert found == pytest.approx(
        [heights[0], linear.natural_frequency(plain[layout.SHIP :])[0], periods[0, 0]]
    )
    assert ends == (periods.min(), periods.max())


@pytest.mark.parametrize("seed", range(4))
def test_the_highest_frequency_that_the_roll_feels(seed):
    look = Model(random_case(seed)).survey.look
    (encounter, energy), inside = look.arrays, look.omega < 1.5
    frequency, felt = abs(encounter[inside, 0]), energy[inside, survey.FELT : survey.RESPONSES, 0]
    order = np.argsort(-frequency)
    lost = (
        felt[order].cumsum(axis=0)
        / (felt.sum(axis=0) + 1e-20)
        / [1, pivots.SLIGHT, pivots.SLIGHT, 1]
    )
    expected = frequency[order][np.argmax(lost.max(axis=1) > 0.003)]
    assert bounds.highest_felt(encounter, energy, 1.0 * inside, 0.003) == pytest.approx(expected)
    look.let_go()
    np.testing.assert_array_equal(look.arrays[1], energy)


@pytest.mark.parametrize("swell", [None, oc.Swell(hs=2, tp=15, offset_deg=50)])
@pytest.mark.parametrize("name", ["nielsen_a", "nielsen_a_fixed"])
def test_the_corners_spectra_are_summed(name, swell):
    spectra = Model(oc.example(name).replace(components=None, spreading=8, swell=swell)).spectra
    each = spectra.quadrature.gather(
        spectra.seas.T, bins := Bins(90, 60.0), 5, lambda x: x.meet()[:2]
    )
    assert len(each) == (1 if spectra.fixed else 16)
    np.testing.assert_allclose(spectra.summed(bins, 5)[:90], each.sum(axis=0)[:90], atol=1e-12)
