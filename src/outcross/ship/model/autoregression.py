"""The signals that drive the roll as an autoregression, whose runs can be split at any knot."""

import copy
import math
from typing import NamedTuple

import numpy as np
from scipy import special

from outcross.runtime.lanes import Array, in_lanes
from outcross.ship.response import linear
from outcross.ship.seaway.pivots import driving_energy, resonance_error
from outcross.ship.seaway.quadrature import Bins
from outcross.ship.seaway.settings import USABLE
from outcross_kernels.layout import DRIVING, MOMENT, SHIP, TimeGrid
from outcross_kernels.series.foresight import foresee
from outcross_kernels.series.spline import TAPS
from outcross_kernels.series.whittle import yule_walker

from .model import Model

_LAGS = (24, 32, 44, 56, 68, 84, 104, 128, 160, 200, 256)
POINTS, _TRIES = 1024, 4
_EDGE = 0.05  # of the Nyquist frequency, over which the spectrum ends
_TOLERANCE = 0.06  # in a resonance's variance, over the cov; a rate moves five times as much
# Over a signal's peak. Where a spectrum falls further, the fit would spend its lags on following it.
_FLOORS = (1e-3, 1e-4, 1e-5)
_SILENT = 1e-36  # the floor of a signal that the sea lacks, as the equivalent wave in beam seas
_RESONANT = 1e-3  # of the floor, for the moment where the roll is so sensitive to it
_TURNS = np.arange(POINTS // 2 + 1) / POINTS  # from knot to knot, of each harmonic
_PADDED_TURNS = in_lanes(_TURNS)
SMOOTHING = np.sinc(_TURNS) ** (2 * TAPS)
KEPT = 0.5 * special.erfc((2 * _TURNS - USABLE) / _EDGE)  # of the energy, at each harmonic
_LOWEST = 0.05  # of the height that a fit was made for: down to which it is scaled
_HORIZON = 3  # periods of roll, over which the waves are foreseen
_UNTUNED = 0.02  # the cov of the roll's period from which it smooths over a fit's ripples
_RIPPLES, _BROAD = (
    10.0,
    0.15,
)  # on the error that they may then have; the width of what is left, over ω


class Autoregression(NamedTuple):
    """A knot's signals are [history, four normals] @ `matrix`; the history is [knot · signal].

    The matrix is in singles, and is checked as it is after that rounding.
    """

    matrix: Array
    grid: TimeGrid  # of which the step and the stride count
    spectrum: Array  # [harmonic, signal, signal], that it was fitted to

    @property
    def lags(self) -> int:
        return len(self.matrix) // DRIVING - 1

    @property
    def spacing(self) -> float:
        return self.grid.stride * self.grid.step

    def foresight(
        self, natural: float, stiffness: Array, moment: float, decay: float
    ) -> tuple[Array, Array]:
        """As from `foresee`, in singles."""
        ahead = math.ceil(_HORIZON * math.tau / natural / self.spacing)
        history, news = (np.empty((DRIVING * x, 4), np.float32) for x in (self.lags, ahead))
        foresee(self.matrix, self.spacing, (natural, decay), stiffness, moment, history, news)
        return history, news


def _knot_spectrum(model: Model, spacing: float) -> Array:
    """[harmonic, signal, signal], as the spline's knots have it. It ends smoothly, for a short fit."""
    assert model.spectra
    table = model.parameters.table_at_means()
    bins = Bins(len(_TURNS), POINTS * spacing / math.tau)
    spectrum, gain = model.spectra.scaled(table, bins, DRIVING), KEPT / SMOOTHING
    spectrum /= model.spectra.probes.shape[1]  # an uncertain sea is summed over its corners
    spectrum[0] = 2 * spectrum[0].real  # it has no twin at a negative frequency
    return np.asarray(spectrum * gain[:, None, None])


def _floored(spectrum: Array, resonant: Array, share: float) -> Array:
    """With a floor at this share of each peak, and as much of each signal on its own."""
    own = np.einsum("kss->ks", spectrum).real
    floor = np.tile(share * own.max(axis=0) + _SILENT, (len(own), 1))
    floor[resonant, MOMENT] *= _RESONANT
    added = floor * np.exp(-own / floor) + share * own
    return np.asarray((1 - share) * spectrum + added[:, None] * np.eye(DRIVING))


def _covariance(spectrum: Array) -> Array:
    """[lag, signal, signal]"""
    return np.multiply(np.fft.irfft(spectrum, axis=0)[: _LAGS[-1] + 1], POINTS / 2, order="C")


def _yule_walker(covariance: Array, lags: int) -> tuple[Array, Array]:
    """The matrix that has these covariances up to its last lag, and its own real spectrum."""
    matrix = np.empty(((lags + 1) * DRIVING, DRIVING), np.float32)
    yule_walker(
        covariance, _PADDED_TURNS, matrix, fitted := np.empty((len(_TURNS), DRIVING, DRIVING))
    )
    return matrix, fitted


def tuning_of(model: Model) -> Array:
    """[parameter]: the unit vector along which the roll's period changes; zeros if it hardly does."""
    if not (count := len(model.parameters)):
        return np.zeros(0)
    table = model.parameters.table(np.hstack([np.eye(count), -np.eye(count)]))
    logs = np.log(linear.natural_frequency(table[SHIP:, : 2 * count]))
    slopes = (logs[count:] - logs[:count]) / 2
    return np.asarray(slopes / size if (size := math.hypot(*slopes)) > _UNTUNED else 0 * slopes)


class Fitting:
    """Autoregressions of one sea, which keep the roll's resonances and the equivalent wave."""

    def __init__(self, model: Model) -> None:
        self.survey, self.grid = model.survey, model.steps.endless_grid(model.cov)
        spacing, self._allowed = self.grid.stride * self.grid.step, _TOLERANCE * model.cov
        spectrum = _knot_spectrum(model, spacing)
        frequency = math.tau / spacing * _TURNS
        self._error = resonance_error(self.survey, frequency, SMOOTHING, spectrum.real)
        if tuning_of(model).any():
            broad, sharp = copy.copy(self.survey), self._error
            broad.width = max(broad.width, _BROAD * float(broad.natural[0]))
            smooth = resonance_error(broad, frequency, SMOOTHING, spectrum.real)
            self._error = lambda found: max(smooth(found), sharp(found) / _RIPPLES)
        self._scale, self._found = 1.0, dict[tuple[float, int], Autoregression | None]()
        self._ratio = frequency / self.survey.natural[0]
        floored = (_floored(spectrum, self._ratio < 3, share) for share in _FLOORS)
        self._wanted = next((x for x in floored if self._error(x.real) < 0.5 * self._allowed), None)

    @classmethod
    def of(cls, model: Model) -> "Fitting":
        """With the fits that this sea, or a higher one of its shape, has had."""
        height, known = float(model.survey.hs[0]), model.fits.get("autoregression")
        if not known or height < _LOWEST * known.survey.hs[0]:
            known = model.fits["autoregression"] = cls(model)
        own: Fitting = copy.copy(known)
        own._scale = height / float(known.survey.hs[0])
        return own

    def shortest(self, slack: float = 1.0, fewest: int = 0) -> Autoregression | None:
        """With `slack` times the error that the model's cov allows.

        Energy that piles up at one frequency, as in following seas, may need more lags than would pay.
        """
        if (slack, fewest) not in self._found:
            self._found[slack, fewest] = self._fit(slack, fewest)
        if not (found := self._found[slack, fewest]):
            return None
        matrix = found.matrix.copy()
        matrix[-DRIVING:] *= self._scale
        return Autoregression(matrix, found.grid, found.spectrum * self._scale**2)

    def _fit(self, slack: float, fewest: int) -> Autoregression | None:
        if (wanted := self._wanted) is None:
            return None
        stiffness = driving_energy(self.survey, wanted.real)[1] + 1e-300
        near = np.exp(-np.square(np.square((self._ratio - 2) / 0.25)))
        first = _covariance(wanted)
        for lags in (each for each in _LAGS if each >= fewest):
            given = wanted
            for tries_left in range(_TRIES, 0, -1):
                matrix, fitted = _yule_walker(
                    first if given is wanted else _covariance(given), lags
                )
                if (off := self._error(fitted) / (slack * self._allowed)) < 1:
                    return Autoregression(matrix, self.grid, wanted)
                if off > 1.6**tries_left or tries_left == 1:
                    break
                # A fit ripples about its spectrum. Leaning against that moves it off the resonance.
                ripple = (driving_energy(self.survey, fitted)[1] + 1e-300) / stiffness
                given = given * (ripple ** (-1.6 * near))[:, None, None]
        return None
