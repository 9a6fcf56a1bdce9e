"""Which components of the encounter spectrum a case needs, and how close its harmonics must lie."""

import math
from collections.abc import Callable

import numpy as np

from outcross.runtime.lanes import Array, in_lanes
from outcross.ship.response.survey import Survey
from outcross_kernels import layout
from outcross_kernels.cpu import WIDTH
from outcross_kernels.sea.cross_spectrum import SPARE_BINS, factor
from outcross_kernels.sea.pivots import (
    SLIGHT,
    energy_along,
    needed_pivots,
    resonant_variances,
    response_filters,
    roll_filters,
)

# Of the variances that matter, summed, over the cov. Rates fall by about ten times as much.
_LEFT_OUT, _LEAST_COV, _MOST_COV = 0.01, 0.03, 0.1
_DETUNINGS = np.linspace(-1, 1, 9)
_DETUNING = 0.15  # by which the roll's frequency may change with its amplitude
_SHARPNESS = 4.0
_UNIT = np.eye(layout.DRIVING).tolist()


def choose_pivots(survey: Survey, width: float, spectrum: Array, cov: float) -> tuple[Array, Array]:
    """Each component's bin and pivot, where the bins have this `width` in rad/s.

    The spectrum is that of a ship whose GM / r² is 1.
    """
    natural, allowed = float(survey.natural[0]), _LEFT_OUT * min(max(cov, _LEAST_COV), _MOST_COV)
    parts, arm = [_UNIT[layout.MOMENT], *survey.stiffness.tolist()], survey.coefficients
    if arm[layout.WAVE_ARM : layout.HIGHEST_WAVE : 3].any() or arm[layout.SQUARE_ARM :].any():
        parts += [_UNIT[layout.WAVE_COS], _UNIT[layout.WAVE_SIN]]
    filters = roll_filters(spectrum, width / natural, np.array(parts))
    driving = spectrum[:, : layout.DRIVING, : max(layout.DRIVING, WIDTH)].copy()
    found = needed_pivots(driving, filters, allowed)
    found = found if found.size else np.array([[1], [0]])
    accelerations = [each for each in survey.weights.values() if not each[0, layout.ROLL]]
    if accelerations and spectrum.shape[1] > layout.DRIVING:
        filters, rest = (
            response_filters(spectrum, width, natural, np.array(accelerations)),
            spectrum.copy(),
        )
        factor(rest[None], found[0], found[1], 0, np.empty((0, 0, 2, 1)))
        found = np.concatenate([found, needed_pivots(rest, filters, allowed)], axis=1)
    return found[0], found[1]


def driving_energy(survey: Survey, spectrum: Array) -> Array:
    """[row, bin]: of the moment, and of the stiffness."""
    return energy_along(np.ascontiguousarray(spectrum), survey.stiffness[0])


def _centres(survey: Survey, sharpness: float) -> Array:
    """Of the roll's resonance, at each detuning."""
    return np.asarray(survey.natural[0] * (1 + _DETUNING / math.sqrt(sharpness) * _DETUNINGS))


def _scale(survey: Survey, exact: Array) -> Array:
    # A stiffness that varies by under a third of the damping cannot drive the roll.
    least = np.array([[[1e-24]], [[(survey.width / survey.natural[0] / 3) ** 2]]])
    return np.asarray(np.maximum(np.maximum(exact, 0.5 * exact.max(axis=1, keepdims=True)), least))


def resonance_error(
    survey: Survey, frequency: Array, gain: Array, exact: Array
) -> Callable[[Array], float]:
    """The relative error of what drives the roll in a real spectrum[bin, signal, signal] times a gain.

    Roll that builds up slowly is sharply tuned, and feels even a ripple.
    """
    off = frequency / [[[1]], [[2]]] - _centres(survey, _SHARPNESS)[:, None]
    weights = (_SHARPNESS * gain) / (1 + np.square(off * (_SHARPNESS / survey.width)))
    variances = weights @ driving_energy(survey, exact)[..., None]
    scale, height = (
        _scale(survey, variances),
        gain @ exact[:, layout.WAVE_COS, layout.WAVE_COS] + 1e-30,
    )

    def error(found: Array) -> float:
        off = np.abs(weights @ driving_energy(survey, found)[..., None] - variances) / scale
        own = gain @ found[:, layout.WAVE_COS, layout.WAVE_COS] + 1e-30
        return float(max(off.max(), abs(own / height - 1) / SLIGHT))

    return error


class Resonances:
    """The variances of the roll, forced and parametric, as harmonics of some period would give them.

    Where the waves' energy piles up at one encounter frequency, as in following seas, moving it to
    the nearest harmonic may move it well along a resonance.
    """

    def __init__(self, survey: Survey, resolution: float, spectrum: Array) -> None:
        energy = driving_energy(survey, spectrum[:-SPARE_BINS])
        self.below = np.zeros((2, energy.shape[1] + 1))
        np.cumsum(energy, axis=1, out=self.below[:, 1:])
        self.survey, self.resolution = survey, resolution
        self._centres, self._exact = (
            in_lanes(_centres(survey, 1.0)),
            dict[float, tuple[Array, Array]](),
        )

    def _variances(self, resolution: float, sharpness: float) -> Array:
        """[row, detuning, 1], over the sharpness."""
        out, fineness = np.zeros((2, len(self._centres))), self.resolution / resolution
        curves = (self._centres, sharpness / self.survey.width)
        resonant_variances(self.below, fineness, 1 / resolution, *curves, out)
        return out[..., None]

    def error(self, period: float, run: float) -> float:
        """A resonance is no sharper than a `run` so long lets it become."""
        if (sharpness := min(self.survey.width * run / 4, 1.0)) not in self._exact:
            exact = self._variances(self.resolution, sharpness)
            self._exact[sharpness] = exact, _scale(self.survey, sharpness * exact) / sharpness
        exact, scale = self._exact[sharpness]
        return float((np.abs(self._variances(period / math.tau, sharpness) - exact) / scale).max())
