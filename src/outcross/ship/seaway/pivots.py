"""Which components of the encounter spectrum a case needs, and how close its harmonics must lie."""

import math

import numpy as np

from outcross.runtime.lanes import Array
from outcross.ship.response import linear
from outcross.ship.response.survey import Survey
from outcross_kernels import layout
from outcross_kernels.sea.cross_spectrum import SPARE_BINS, factor, rank_pivots

from .settings import SLIGHT

_LEFT_OUT = 3e-4  # of the variances that matter, summed; rates fall by about ten times as much
_DETUNING = 0.15  # by which the roll's frequency may change with its amplitude
_SHARPNESS = 4.0


def _stiffness(survey: Survey) -> Array:
    """[amplitude, signal]: the relative change of the roll stiffness, at small and at large roll."""
    ship = survey.coefficients[:, 0]
    return np.array(
        [linear.stiffness_weights(ship, angle, layout.DRIVING) for angle in (0.05, 0.3)]
    )


def _variances(filters: Array, spectrum: Array) -> Array:
    """Of each of filters[bin, output, signal]."""
    count = filters.shape[2]
    packed = filters @ spectrum[: len(filters), :count, :count]
    return np.asarray(((1 + 1j) * np.einsum("kos,kos->o", packed, filters.conj())).real)


def _roll_filters(survey: Survey, frequency: Array, spectrum: Array) -> Array:
    """[bin, output, signal]: what drives the roll, each scaled to the variance by which it counts."""
    ratio = frequency[:, None] / survey.natural[0]
    filters = np.zeros((len(frequency), 8, spectrum.shape[1]), dtype=complex)
    # The forced roll, and its resonant part, which parametric roll grows from.
    filters[:, :1, layout.MOMENT] = linear.roll_transfer(1.0, ratio, 1.0, 0.05)
    filters[:, 1:2, layout.MOMENT] = 1 / (1 + ((ratio - 1) / 0.3) ** 4)
    # The stiffness, up to well past the roll's frequency and about twice that.
    stiffness = _stiffness(survey)
    filters[:, 2:4, : layout.DRIVING] = stiffness / (1 + (ratio[..., None] / 4) ** 2)
    filters[:, 4:6, : layout.DRIVING] = stiffness / (1 + ((ratio[..., None] - 2) / 0.6) ** 4)
    # The equivalent wave's height takes its two parts at any frequency, but matters less.
    if survey.coefficients[layout.WAVE_ARM :: 3].any():
        filters[:, 6, layout.WAVE_COS] = filters[:, 7, layout.WAVE_SIN] = 1.0
    variances = _variances(filters, spectrum)
    scales = np.maximum(variances, 1e-3 * variances[[0, 0, 2, 3, 2, 3, 6, 7]])
    scales *= np.array([1, 2, 4, 4, 2, 2, SLIGHT, SLIGHT])
    return np.asarray(filters * np.where(scales > 1e-24, (scales + 1e-300) ** -0.5, 0.0)[:, None])


def _response_filters(survey: Survey, frequency: Array, spectrum: Array) -> Array:
    """The same for the y and z of each acceleration."""
    natural = survey.natural[0]
    roll = linear.roll_transfer(natural**2 / layout.GRAVITY, frequency, natural, 0.05)
    found = [np.zeros((len(frequency), 0, spectrum.shape[1]), dtype=complex)]
    accelerations = [each for each in survey.weights.values() if not each[0, layout.ROLL]]
    for weights in accelerations if spectrum.shape[1] > layout.DRIVING else ():
        filters = np.zeros((len(frequency), 2, spectrum.shape[1]), dtype=complex)
        filters[:] = weights[:, layout.SIGNALS : layout.SIGNALS + spectrum.shape[1]]
        filters[..., layout.MOMENT] = (linear.roll_lever(weights, frequency) * roll).T
        variance = _variances(filters, spectrum).sum()
        found.append(filters * (variance**-0.5 if variance > 1e-24 else 0.0))
    return np.concatenate(found, axis=1)


def _needed(spectrum: Array, filters: Array, signals: int) -> tuple[Array, Array]:
    """The bins and pivots that leave out no more than is allowed."""
    pivots, worth = np.empty((len(filters), signals), np.int64), np.empty((len(filters), signals))
    rank_pivots(spectrum.copy(), filters.view(float).reshape(*filters.shape, 2), pivots, worth)
    # A pivot stays with any later one that is worth more.
    merit = np.maximum.accumulate(worth[:, ::-1], axis=1)[:, ::-1]
    order = np.argsort(merit, axis=None, kind="stable")
    dropped = np.searchsorted(np.cumsum(worth.ravel()[order]), _LEFT_OUT)
    kept = merit >= (merit.ravel()[order[dropped]] if dropped < merit.size else math.inf)
    return np.flatnonzero(kept) // signals, pivots[kept]


def choose_pivots(survey: Survey, frequency: Array, spectrum: Array) -> tuple[Array, Array]:
    """Each component's bin and pivot.

    The spectrum is that of a ship whose GM / r² is 1.
    """
    responses = _response_filters(survey, frequency, spectrum)
    bins, pivots = _needed(spectrum, _roll_filters(survey, frequency, spectrum), layout.DRIVING)
    if not len(bins):
        bins, pivots = np.ones(1, np.int64), np.zeros(1, np.int64)
    if not responses.size:
        return bins, pivots
    rest = spectrum[None].copy()
    factor(rest, bins, pivots, 0, np.empty((len(bins), 0, 2, 1)))
    more = _needed(rest[0], responses, spectrum.shape[1])
    return np.append(bins, more[0]), np.append(pivots, more[1])


def driving_energy(survey: Survey, spectrum: Array) -> Array:
    """[row, bin]: of the moment, and of the stiffness."""
    own, stiffness = spectrum[:, :, : layout.DRIVING], _stiffness(survey)[0]
    return np.array([own[:, layout.MOMENT, layout.MOMENT], own @ stiffness @ stiffness])


def _width(survey: Survey) -> float:
    return 1 / float(survey.time_constant(2 * survey.roll_of_interest)[0])


def _resonant(survey: Survey, frequency: Array, energy: Array, sharpness: float) -> Array:
    """[row, detuning]: the energy about the roll's frequency, and about twice that."""
    detuning = 1 + _DETUNING / math.sqrt(max(sharpness, 1.0)) * np.linspace(-1, 1, 9)[:, None]
    off = (frequency / [[[1]], [[2]]] - survey.natural[0] * detuning) * (sharpness / _width(survey))
    return np.asarray((sharpness / (1 + off * off) @ energy[..., None])[..., 0])


def _error(survey: Survey, found: Array, exact: Array) -> float:
    # A stiffness that varies by under a third of the damping cannot drive the roll.
    least = np.array([[1e-24], [(_width(survey) / survey.natural[0] / 3) ** 2]])
    scale = np.maximum(np.maximum(exact, 0.5 * exact.max(axis=1, keepdims=True)), least)
    return float((np.abs(found - exact) / scale).max())


def resonance_error(survey: Survey, frequency: Array, found: Array, exact: Array) -> float:
    """The relative error of what drives the roll, between two real spectra[bin, signal, signal].

    Roll that builds up slowly is sharply tuned, and feels even a ripple.
    """
    energies = (driving_energy(survey, each) for each in (found, exact))
    variances = (_resonant(survey, frequency, energy, _SHARPNESS) for energy in energies)
    heights = [x[:, layout.WAVE_COS, layout.WAVE_COS].sum() + 1e-30 for x in (found, exact)]
    return max(_error(survey, *variances), abs(heights[0] / heights[1] - 1) / SLIGHT)


class Resonances:
    """The variances of the roll, forced and parametric, as harmonics of some period would give them.

    Where the waves' energy piles up at one encounter frequency, as in following seas, moving it to
    the nearest harmonic may move it well along a resonance.
    """

    def __init__(self, survey: Survey, resolution: float, spectrum: Array) -> None:
        energy = driving_energy(survey, spectrum[:-SPARE_BINS])
        self.below = np.hstack([np.zeros((2, 1)), np.cumsum(energy, axis=1)])
        self.survey, self.resolution = survey, resolution
        self.edges = (np.arange(energy.shape[1] + 1) - 0.5) / resolution

    def _variances(self, resolution: float, sharpness: float) -> Array:
        k = np.arange(self.edges[-1] * resolution + 2)
        energy = np.diff([np.interp((k - 0.5) / resolution, self.edges, x) for x in self.below])
        return _resonant(self.survey, k[:-1] / resolution, energy, sharpness)

    def error(self, period: float, run: float) -> float:
        """A resonance is no sharper than a `run` so long lets it become."""
        sharpness = min(_width(self.survey) * run / 4, 1.0)
        found, exact = (self._variances(x, sharpness) for x in (period / math.tau, self.resolution))
        return _error(self.survey, found, exact)
