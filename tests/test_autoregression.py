"""The kernels that fit an autoregression, against plain NumPy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from outcross.runtime.lanes import in_lanes
from outcross.ship.model import autoregression
from outcross.ship.model.model import Model
from outcross_kernels import layout
from outcross_kernels.sea import pivots
from outcross_kernels.series.foresight import foresee, hand_back
from outcross_kernels.series.whittle import filtered_spectrum, whittle, yule_walker
from outcross_kernels.ship.autoregression import covariances, fit_autoregression
from ships import near_onset

generators = st.integers(0, 10**6).map(np.random.default_rng)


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


def random_covariance(random, lags):
    taps = random.normal(size=(8, 4, 4)) + 3 * np.eye(4) * (np.arange(8) == 0)[:, None, None]
    return np.array([np.einsum("kia,kja->ij", taps[k:], taps[: 8 - k]) for k in range(lags + 1)])


@given(generators)
def test_an_autoregression_has_its_covariances_and_the_spectrum_that_is_claimed(random):
    covariance, matrix = random_covariance(random, 5), np.empty((24, 4), np.float32)
    yule_walker(covariance, matrix, fitted := np.empty((513, 4, 4)))
    spectrum = spectrum_of(matrix)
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


def spectrum_of(matrix):
    *filters, innovation = matrix.astype(float).reshape(-1, 4, 4).swapaxes(1, 2)
    transform = np.fft.rfft([np.eye(4), *(-each for each in filters[::-1])], 1024, axis=0)
    gain = np.linalg.inv(transform) @ innovation
    return gain @ gain.conj().swapaxes(1, 2)


@given(generators)
def test_covariances_are_the_transform_of_the_spectrum(random):
    columns, gains = random.normal(size=(33, 4, 4, 2)) @ [1, 1j], random.random(33)
    spectrum = columns @ columns.conj().swapaxes(1, 2)
    expected = 32 * np.fft.irfft(spectrum * gains[:, None, None], axis=0)[:21]
    np.testing.assert_allclose(
        covariances(spectrum.real + spectrum.imag, gains, 20), expected, atol=1e-10
    )


def error_of(found, exact, stiffness, spacing, width):
    """Of the variances about the roll's resonances, and of the equivalent wave's."""
    off = spacing * np.arange(513) / [[[1]], [[2]]] - np.linspace(0.925, 1.075, 9)[:, None]
    curves = 4 * autoregression.SMOOTHING / (1 + (4 * off / width) ** 2)
    own, true = (
        np.einsum("rdk,rk->rd", curves, [x[:, 0, 0], x @ stiffness @ stiffness])
        for x in (found, exact)
    )
    least = np.maximum(0.5 * true.max(axis=1), [1e-24, (width / 3) ** 2])
    waves = [autoregression.SMOOTHING @ x[:, 1, 1] for x in (found, exact)]
    return max(
        (abs(own - true) / np.maximum(true, least[:, None])).max(),
        abs(waves[0] / waves[1] - 1) / pivots.SLIGHT,
    )


@pytest.mark.parametrize("slack", [1.0, 10.0])
@pytest.mark.parametrize("changes", [{}, {"heading_deg": 120}, {"heading_deg": 60, "speed": 3}])
def test_a_fit_keeps_the_resonances_and_no_shorter_one_does(changes, slack):
    fitting = autoregression.Fitting(Model(near_onset(**changes)))
    (exact, _, stiffness, spacing, (width,)), sea = fitting._given, fitting.shortest(slack)
    given = exact, stiffness, spacing, width
    assert error_of(sea.spectrum.real, *given) < 0.5 * 0.003
    assert error_of(spectrum_of(sea.matrix).real / 512, *given) < slack * 0.003 * 1.001
    for lags in [x for x in autoregression._LAGS if x < sea.lags]:
        shorter = np.empty((4 * lags + 4, 4), np.float32)
        yule_walker(512 * np.fft.irfft(sea.spectrum, axis=0), shorter, np.empty((513, 4, 4)))
        assert error_of(spectrum_of(shorter).real / 512, *given) > slack * 0.003


@pytest.mark.parametrize("signals", [(0, 1), (1, 2), (2, 3)])
def test_a_failed_fit_is_refused(signals):
    white, lags = np.tile(np.eye(4), (513, 1, 1)), np.array([8])
    rest = autoregression.SMOOTHING, np.ones(4), 0.01, np.array([0.1]), (1e9, 1e9), lags
    assert len(fit_autoregression(white, *rest)[0]) == 36
    white[:, signals, signals[::-1]] = 2.0  # which no signals can have
    assert len(fit_autoregression(white, *rest)[0]) == 0
