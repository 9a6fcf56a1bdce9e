"""Which components of the encounter spectrum a case needs, and how close its harmonics must lie."""

import math
from collections.abc import Callable

import numpy as np

from outcross.runtime.lanes import Array, in_lanes
from outcross.ship.response.survey import Survey
from outcross_kernels import layout
from outcross_kernels.sea.pivots import SLIGHT, chosen_pivots
from outcross_kernels.sea.resonances import energy_along, resolving_period

# Of the variances that matter, summed, over the cov. Rates fall by about ten times as much.
_LEFT_OUT, _LEAST_COV, _MOST_COV = 0.01, 0.03, 0.1
_DETUNINGS = np.linspace(-1, 1, 9)
_DETUNING = 0.15  # by which the roll's frequency may change with its amplitude
_DETUNED = in_lanes(1 + _DETUNING * _DETUNINGS)
_SHARPNESS = 4.0
_NO_RESPONSES = np.empty((0, 0, 0))


def choose_pivots(survey: Survey, width: float, spectrum: Array, cov: float) -> tuple[Array, Array]:
    """Each component's bin and pivot, where the bins have this `width` in rad/s.

    The spectrum is that of a ship whose GM / r² is 1.
    """
    natural, allowed = float(survey.natural[0]), _LEFT_OUT * min(max(cov, _LEAST_COV), _MOST_COV)
    accelerations = [x for name, x in survey.weights.items() if not survey.roll_only([name])]
    responses = np.array(accelerations) if accelerations else _NO_RESPONSES
    found = chosen_pivots(spectrum, width, natural, survey.driving, responses, allowed)
    return found[0], found[1]


def driving_energy(survey: Survey, spectrum: Array) -> Array:
    """[row, bin]: of the moment, and of the stiffness."""
    return energy_along(np.ascontiguousarray(spectrum), survey.driving[1])


def _least_variances(survey: Survey) -> Array:
    """A stiffness that varies by under a third of the damping cannot drive the roll."""
    return np.array([1e-24, (survey.width / survey.natural[0] / 3) ** 2])


def resonance_error(
    survey: Survey, frequency: Array, gain: Array, exact: Array
) -> Callable[[Array], float]:
    """The relative error of what drives the roll in a real spectrum[bin, signal, signal] times a gain.

    Roll that builds up slowly is sharply tuned, and feels even a ripple.
    """
    centres = survey.natural[0] * (1 + _DETUNING / math.sqrt(_SHARPNESS) * _DETUNINGS)
    off = frequency / [[[1]], [[2]]] - centres[:, None]
    weights = (_SHARPNESS * gain) / (1 + np.square(off * (_SHARPNESS / survey.width)))
    variances = weights @ driving_energy(survey, exact)[..., None]
    least = np.maximum(0.5 * variances.max(axis=(1, 2)), _least_variances(survey))
    scale = np.maximum(variances, least[:, None, None])
    height = gain @ exact[:, layout.WAVE_COS, layout.WAVE_COS] + 1e-30

    def error(found: Array) -> float:
        off = np.abs(weights @ driving_energy(survey, found)[..., None] - variances) / scale
        own = gain @ found[:, layout.WAVE_COS, layout.WAVE_COS] + 1e-30
        return float(max(off.max(), abs(own / height - 1) / SLIGHT))

    return error


def shortest_period(
    survey: Survey, energy: Array, resolution: float, periods: Array, run: float, allowed: float
) -> float:
    """As from `resolving_period`. A resonance is no sharper than a `run` so long lets it become."""
    sharpness = min(survey.width * run / 4, 1.0)
    centres = survey.natural[0] * _DETUNED
    curves = centres, sharpness / survey.width, _least_variances(survey) / sharpness
    return resolving_period(energy, resolution, *curves, periods, allowed)
