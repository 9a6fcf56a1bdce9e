"""The polynomials of a righting arm: their values, and their fit to a curve."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from outcross.runtime.plain import Array
from outcross_kernels.layout import ARM_TERMS

from .distributions import Quantity, mean_of
from .ship import LARGEST_COEFFICIENT, RightingArm

GOOD, POOR = 0.005, 0.03  # errors, as shares of the largest arm

_FALL = math.radians(20)  # past a table that ends early, the arm is taken to vanish within this
_GUESSED = 0.03  # the weight of angles past the table


def odd_powers(phi: Array) -> Array:
    """[angle, power]: φ, φ³, ..."""
    return np.asarray(phi[:, None] ** np.arange(1, 2 * ARM_TERMS, 2))


def wave_factors(heights: ArrayLike, crests: ArrayLike, highest: float = 0.0) -> Array:
    """[wave, polynomial]: what multiplies each of an arm's polynomials in waves."""
    h, turn = np.broadcast_arrays(heights, math.tau * np.asarray(crests, float))
    harmonics = [h * 0 + 1, np.cos(turn), np.sin(turn), np.cos(2 * turn), np.sin(2 * turn)]
    first = h[:, None] * np.column_stack(harmonics).round(12)
    return np.hstack([first[:, :3], np.minimum(h, highest)[:, None] * first])


def arms_of(gz: RightingArm, gm: float, phi: Array, heights: ArrayLike, crests: ArrayLike) -> Array:
    """[curve, angle]: in still water, and then on each wave."""
    powers = odd_powers(phi)

    def odd(terms: Sequence[Quantity]) -> Array:
        return np.asarray(powers[:, : len(terms)] @ [*map(mean_of, terms)])

    still = gm * np.sin(phi) + odd((0.0, *gz.still_water))
    waves = wave_factors(heights, crests, gz.highest_wave or 0.0) @ [*map(odd, gz._in_waves())]
    return np.vstack([still, still + waves])


def vanishing_angle_deg(gz: RightingArm, gm: float) -> float:
    fine = np.radians(np.arange(0.5, 90.1, 0.5))
    return 0.5 * int(np.cumprod(arms_of(gz, gm, fine, (), ())[0] > 0).sum())


def odd_spline(angles: Array, tables: Array) -> Any:
    from scipy.interpolate import CubicSpline

    odd = np.hstack([-tables[:, ::-1], np.zeros((len(tables), 1)), tables])
    return CubicSpline(np.concatenate([-angles[::-1], [0], angles]), odd, axis=1)


def end_of(phi: Array, arm: Array) -> float:
    """Where the arm vanishes, in the table or, at a guess, past it; 90° at most."""
    k = int((arm <= 0).argmax()) or len(arm) - 1
    slope = (arm[k] - arm[k - 1]) / (phi[k] - phi[k - 1])
    return float(min(phi[k] + (min(-arm[k] / slope, _FALL) if slope < 0 else _FALL), math.pi / 2))


def resampled(phi: Array, tables: Array) -> tuple[Array, Array, Array]:
    """Angles to just past the end of the first curve, the curves[curve, angle] there, and weights.

    They are those of a spline through the table, so that no polynomial swings between its points.
    """
    end = end_of(phi, tables[0])
    x = np.linspace(0, min(end + 0.05, math.pi / 2), 121)[1:]
    spline = odd_spline(phi, tables)
    curves, past = spline(np.minimum(x, phi[-1])), np.maximum(x - phi[-1], 0)
    if past.any():
        slope, rest = float(spline(phi[-1], 1)[0]), max(end - phi[-1], 0.05)
        curves += slope * past - (max(tables[0, -1], 0) + slope * rest) * (past / rest) ** 2
    return x, curves, np.where(past > 0, _GUESSED, 1.0) * weights_of(x)


def weights_of(phi: Array) -> Array:
    """Small angles set the period, and so weigh more."""
    return np.asarray(1 / np.minimum(0.1 + phi, 0.5))


def fewest_terms(basis: Array, values: Array, weights: Array, tolerance: float) -> list[float]:
    """The coefficients of the first columns of basis[angle, power] that follow the values."""
    for count in range(1, basis.shape[1] + 1):
        own = basis[:, :count]
        trial = np.linalg.lstsq(own * weights[:, None], values * weights, rcond=None)[0]
        if count > 1 and np.abs(trial).max() > LARGEST_COEFFICIENT:
            break
        found = trial
        if (np.abs(own @ found - values) * weights).max() <= 2 * tolerance:
            break
    return rounded(found)


def rounded(terms: Array) -> list[float]:
    return [float(f"{each:.8g}") for each in terms]
