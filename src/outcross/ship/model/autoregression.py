"""The signals that drive the roll as an autoregression, whose runs can be split at any knot."""

import copy
import math
from typing import NamedTuple

import numpy as np
from scipy import special

from outcross.runtime.lanes import Array
from outcross.ship.response import linear
from outcross.ship.seaway.quadrature import Bins, hermitian
from outcross.ship.seaway.settings import USABLE
from outcross_kernels.layout import DRIVING, SHIP, TimeGrid
from outcross_kernels.sea.seas import signal_scales
from outcross_kernels.series.foresight import foresee
from outcross_kernels.series.spline import TAPS
from outcross_kernels.ship.autoregression import fit_autoregression

from .model import Model

_LAGS = np.array([24, 32, 44, 56, 68, 84, 104, 128, 160, 200, 256])
POINTS = 1024
_EDGE = 0.05  # of the Nyquist frequency, over which the spectrum ends
_TOLERANCE = 0.06  # in a resonance's variance, over the cov; a rate moves five times as much
_TURNS = np.arange(POINTS // 2 + 1) / POINTS  # from knot to knot, of each harmonic
SMOOTHING = np.sinc(_TURNS) ** (2 * TAPS)
KEPT = 0.5 * special.erfc((2 * _TURNS - USABLE) / _EDGE)  # of the energy, at each harmonic
_TO_KNOTS = (KEPT / SMOOTHING).repeat(DRIVING * DRIVING).reshape(-1, DRIVING, DRIVING)
_LOWEST = 0.05  # of the height that a fit was made for: down to which it is scaled
_HORIZON = 3  # periods of roll, over which the waves are foreseen
_UNTUNED = 0.02  # the cov of the roll's period from which it smooths over a fit's ripples
_BROAD = 0.15  # the width of what is then left, over the roll's frequency


class Autoregression(NamedTuple):
    """A knot's signals are [history, four normals] @ `matrix`; the history is [knot · signal].

    The matrix is in singles, and is checked as it is after that rounding.
    """

    matrix: Array
    grid: TimeGrid  # of which the step and the stride count
    fitted_to: Array  # a spectrum as the kernels hold it
    scale: float  # of its own signals over those

    @property
    def spectrum(self) -> Array:
        """[harmonic, signal, signal], complex."""
        return hermitian(self.fitted_to * self.scale**2, 0)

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
    """As the spline's knots have it, and the kernels hold it. It ends smoothly, for a short fit."""
    assert model.spectra
    summed = model.spectra.summed(Bins(len(_TURNS), POINTS * spacing / math.tau), DRIVING)
    scales = signal_scales(model.parameters.table_at_means(), DRIVING)[:, :1]
    spectrum = summed[: len(_TURNS), :, :DRIVING] * _TO_KNOTS
    # An uncertain sea is summed over its corners.
    spectrum *= scales * scales.T / len(model.spectra.seas)
    spectrum[0] += spectrum[0].T  # it has no twin at a negative frequency
    return np.asarray(spectrum)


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
        self.survey = survey = model.survey
        self.grid, self._allowed = model.steps.endless_grid(model.cov), _TOLERANCE * model.cov
        spacing, natural = self.grid.stride * self.grid.step, survey.natural
        width = survey.width / natural
        is_tuned = len(model.parameters) and tuning_of(model).any()
        widths = np.array([width, max(width, _BROAD)] if is_tuned else [width])
        spectrum, harmonic = _knot_spectrum(model, spacing), math.tau / (POINTS * spacing * natural)
        self._given = spectrum, SMOOTHING, survey.driving[1], harmonic, widths
        self._scale, self._found = 1.0, dict[tuple[float, int], tuple[Array, Array]]()

    @classmethod
    def of(cls, model: Model) -> "Fitting":
        """With the fits that this sea, or a higher one of its shape, has had."""
        height, known = model.survey.hs, model.fits.get("autoregression")
        if not known or height < _LOWEST * known.survey.hs:
            known = model.fits["autoregression"] = cls(model)
        own: Fitting = known if height == known.survey.hs else copy.copy(known)
        own._scale = height / known.survey.hs
        return own

    def shortest(self, slack: float = 1.0, fewest: int = 0) -> Autoregression | None:
        """With `slack` times the error that the model's cov allows.

        Energy that piles up at one frequency, as in following seas, may need more lags than would pay.
        """
        if (slack, fewest) not in self._found:
            allowed, lags = (0.5 * self._allowed, slack * self._allowed), _LAGS[fewest <= _LAGS]
            self._found[slack, fewest] = fit_autoregression(*self._given, allowed, lags)
        matrix, spectrum = self._found[slack, fewest]
        if self._scale != 1:
            matrix = matrix.copy()
            matrix[-DRIVING:] *= self._scale
        return Autoregression(matrix, self.grid, spectrum, self._scale) if len(matrix) else None
