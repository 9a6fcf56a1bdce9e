"""The signals that drive the roll as an autoregression, whose runs can be split at any knot."""

import math
from typing import NamedTuple

import numpy as np
from scipy import linalg

from outcross.runtime.lanes import Array
from outcross_kernels.layout import DRIVING, MOMENT
from outcross_kernels.spline import LEAD, TAPS

from .model import Model
from .pivots import resonance_error

_LAGS = (32, 48, 56, 64, 80, 96, 128)
_TOLERANCE = 0.04  # in a resonance's variance, over the cov of the rates
# Over a signal's peak. Where a spectrum falls further, the fit would spend its lags on following it.
_FLOOR, _RESONANT_FLOOR, _INCOHERENT = 1e-2, 1e-5, 1e-3
_HORIZON = 4  # periods of roll, over which the waves are foreseen


class Autoregression(NamedTuple):
    """A knot's signals are [history, four normals] @ `matrix`; the history is [knot · signal]."""

    matrix: Array
    spacing: float

    def foresight(self, natural: float, stiffness: Array, decay: float) -> Array:
        """[history, 4]: G and F in z + G z̄ + F, the complex roll amplitude that is to be expected.

        It is the first order of the roll equation under the mean of the signals to come. The present
        is the last instant that the spline reaches, and what lies ahead fades by `decay` a second.
        """
        lags, ahead = (
            len(self.matrix) // DRIVING - 1,
            math.ceil(_HORIZON * math.tau / natural / self.spacing),
        )
        rows = np.eye(DRIVING * (lags + ahead), DRIVING * lags)
        for first in range(0, DRIVING * ahead, DRIVING):
            own = slice(first + DRIVING * lags, first + DRIVING * (lags + 1))
            rows[own] = self.matrix[:-DRIVING].T @ rows[first : own.start]
        means = rows.reshape(-1, DRIVING, DRIVING * lags)[lags - 1 - LEAD :]
        time = self.spacing * np.arange(len(means))
        weights = self.spacing * np.exp(-decay * time) * np.where(time, 1.0, 0.5)
        gain = 0.5j * natural * (weights * np.exp(-2j * natural * time)) @ (stiffness @ means)
        push = -1j / natural * (weights * np.exp(-1j * natural * time)) @ means[:, MOMENT]
        return np.column_stack([gain.real, gain.imag, push.real, push.imag])


def _knot_spectrum(model: Model) -> Array:
    """[harmonic, signal, signal], as the spline's knots have it."""
    points, numbers = len(model.harmonics.places), model.harmonics.numbers
    amplitudes = model.sea(np.empty((0, 1))).amplitudes()[:, :DRIVING, 0]
    amplitudes = amplitudes / np.sinc(numbers / points)[:, None] ** TAPS
    spectrum = np.zeros((points // 2 + 1, DRIVING, DRIVING), complex)
    np.add.at(spectrum, numbers, amplitudes[:, :, None] * amplitudes[:, None].conj())
    spectrum[0] = 2 * spectrum[0].real  # it has no twin at a negative frequency
    return spectrum


def _factor(spectrum: Array, resonant: Array, lags: int) -> Array:
    """Cholesky's factor of the covariance of lags + 1 knots."""
    own = np.einsum("kss->ks", spectrum).real
    floor = np.tile(_FLOOR * own.max(axis=0) + 1e-30, (len(own), 1))
    floor[resonant, MOMENT] *= _RESONANT_FLOOR / _FLOOR
    added = floor * np.exp(-own / floor) + _INCOHERENT * own
    floored = (1 - _INCOHERENT) * spectrum + added[:, None] * np.eye(DRIVING)
    covariance = np.fft.irfft(floored, axis=0) * (len(own) - 1)
    knots = np.arange(lags + 1)
    blocks = covariance[knots[:, None] - knots].transpose(0, 2, 1, 3)
    return np.linalg.cholesky(blocks.reshape(DRIVING * len(knots), -1))


def fit_autoregression(model: Model) -> Autoregression | None:
    """The shortest that keeps the roll's resonances and the equivalent wave, if there is one.

    It has the covariances of the model's harmonics up to its last lag (Yule and Walker). Energy that
    piles up at one frequency, as in following seas, may need more lags than would pay.
    """
    spectrum, spacing = _knot_spectrum(model), model.grid.stride * model.grid.step
    points, natural = len(model.harmonics.places), float(model.survey.natural[0])
    frequency = np.arange(len(spectrum)) * (math.tau / points / spacing)
    smoothing = np.sinc(np.arange(len(spectrum)) / points)[:, None, None] ** (2 * TAPS)
    orders = [lags for lags in _LAGS if 3 * lags < points]
    factor = _factor(spectrum, frequency < 3 * natural, max(orders, default=0))
    for lags in orders:
        past, now = slice(DRIVING * lags), slice(DRIVING * lags, DRIVING * (lags + 1))
        weights = linalg.solve_triangular(
            factor[past, past], factor[now, past].T, trans="T", lower=True, check_finite=False
        )
        polynomial = np.vstack([-weights, np.eye(DRIVING)]).reshape(-1, DRIVING, DRIVING)[::-1]
        inverse = np.fft.rfft(polynomial.transpose(0, 2, 1), points, axis=0)
        transfer = np.linalg.solve(inverse, factor[None, now, now])
        fitted = transfer @ transfer.conj().transpose(0, 2, 1) * (2 / points)
        fitted[0] /= 2
        spectra = (smoothing * each.real for each in (fitted, spectrum))
        if resonance_error(model.survey, frequency, *spectra) < _TOLERANCE * model.cov:
            return Autoregression(np.vstack([weights, factor[now, now].T]).copy(), spacing)
    return None
