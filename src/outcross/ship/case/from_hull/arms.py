"""The polynomials of a hull's righting arms, fitted over the waves that matter in a sea."""

import functools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from outcross.errors import InputError
from outcross.hull.afloat import Afloat
from outcross.runtime.plain import Array
from outcross.sea.spectra import Spectrum
from outcross.ship.case.distributions import mean_of
from outcross.ship.case.polynomials import (
    GOOD,
    POOR,
    arms_of,
    end_of,
    fewest_terms,
    odd_powers,
    rounded,
    wave_factors,
    weights_of,
)
from outcross.ship.case.ship import LARGEST_COEFFICIENT, SQUARE_KEYS, WAVE_KEYS, RightingArm
from outcross.ship.case.waves import Condition, Swell, Waves
from outcross_kernels.layout import GRAVITY

HEIGHTS, CRESTS = 5, 8
_STILL_ANGLES, _WAVE_ANGLES = np.radians(np.arange(1.0, 90.1)), 16
_HIGHEST = 1.8  # times the significant height: one wave in 650 is higher
_RUNGS = 4  # of the highest wave to a doubling, so that seas near each other share a fit
_LOWEST, _STEEPEST = 1 / 200, 1 / 10  # of the length
_DEVIATIONS = 3  # from the mean GM to the highest
# The time step is set by the arm's slope up to 40°, so the fit must not soar before that.
_TAME, _SLIGHT = 41, 0.003  # angles; the weight of those at which she has capsized
_FAR_OFF = 0.2  # of GM's variation


class Span(NamedTuple):
    """The highest wave and the highest GM that matter in a case, in m."""

    wave: float
    gm: float


class HullArms(NamedTuple):
    """`tables` is [wave, angle], with the waves' `heights` and `crests`; all is in m and radians."""

    gz: RightingArm
    gm: float
    still_angles: Array
    still: Array
    angles: Array
    heights: Array
    crests: Array  # in lengths forward of the centre of gravity
    tables: Array
    floods: bool  # whether water comes over the rim of an open hull

    @property
    def still_error(self) -> float:
        fitted = arms_of(self.gz, self.gm, self.still_angles, (), ())[0]
        return float(np.abs(fitted - self.still).max())

    @property
    def metacentric(self) -> tuple[Array, Array]:
        """GM on each wave, as the arm at the first angle gives it: the hull's, and the fit's."""
        fitted = arms_of(self.gz, self.gm, self.angles[:1], self.heights, self.crests)[1:]
        return self.tables[:, 0] / np.sin(self.angles[0]), fitted[:, 0] / np.sin(self.angles[0])

    @property
    def wave_error(self) -> float:
        """The largest in GM, as a share of its variation on the highest wave."""
        own, fitted = self.metacentric
        return float(np.abs(fitted - own).max() / max(np.ptp(own), 0.1 * self.gm))

    def doubts(self) -> Iterator[str]:
        if self.floods:
            yield (
                "The hull is open at the top, and her arms are those of a deck there. If she is "
                "deeper, they are too low and the rates too high. Give her depth."
            )
        if self.still_error > 2 * POOR * self.still.max():
            yield (
                f"The polynomial of the hull's righting arm is {self.still_error:.2g} m off, "
                f"{self.still_error / self.still.max():.0%} of the largest arm, so rates of large "
                "roll may be off."
            )
        if self.wave_error > _FAR_OFF:
            yield (
                f"On waves of up to {self.gz.highest_wave:.3g} m the fit of the hull's GM is off by "
                f"{self.wave_error:.0%} of its variation, so rates of parametric roll may be far off."
            )


def fitted_arms(afloat: Afloat, span: Span, reach: float = 0.0) -> HullArms:
    """For angles to where the arm vanishes, or to `reach` if further."""
    (still,), (freeboard,) = afloat._arms(_STILL_ANGLES, [0.0], [0.0])
    if still[0] <= 0:
        raise InputError(
            f"she has no righting arm at 1° of heel; her GM of {afloat.gm:.3g} m or her freeboard "
            "is too small"
        )
    count, terms = _still_terms(still, afloat.gm, span.gm)
    phi, still, highest = _STILL_ANGLES[:count], still[:count], span.wave

    angles = max(phi[-1], reach) * np.linspace(0, 1, _WAVE_ANGLES + 1)[1:] ** 1.15
    heights = np.repeat(highest * np.arange(1, HEIGHTS + 1) / HEIGHTS, CRESTS)
    crests = np.tile(np.arange(CRESTS) / CRESTS, HEIGHTS)
    arms, _ = afloat._arms(angles, np.append(0.0, heights), np.append(0.0, crests))
    # Each wave's error counts against its own height, since the lower ones start the roll.
    factors = wave_factors(heights, crests, highest) / heights[:, None]
    parts = np.linalg.lstsq(factors, (arms[1:] - arms[0]) / heights[:, None], rcond=None)[0]
    polynomials = _in_step(angles, parts, factors)
    gz = RightingArm(
        still_water=tuple(terms),
        highest_wave=highest,
        **dict(zip((*WAVE_KEYS, *SQUARE_KEYS), map(rounded, polynomials), strict=True)),
    )
    floods = bool((freeboard[:count] < 0).any())
    return HullArms(gz, afloat.gm, phi, still, angles, heights, crests, arms[1:], floods)


def _still_terms(still: Array, gm: float, highest_gm: float) -> tuple[int, list[float]]:
    """How many of the angles are fitted, and the coefficients.

    A polynomial soars past its last angle, so that a ship whose arm has not vanished by then could
    never capsize. The angles therefore go on until it does, at her highest GM too.
    """
    sines = np.sin(_STILL_ANGLES)
    end = end_of(_STILL_ANGLES, still + (highest_gm - gm) * sines) + 0.05
    for count in range(int((end + 1e-9 >= _STILL_ANGLES).sum()), len(still) + 1):
        phi = _STILL_ANGLES[: max(count, _TAME)]
        powers, weights = odd_powers(phi)[:, 1:], weights_of(phi)
        weights[count:] *= _SLIGHT
        beside = (still - gm * sines)[: len(phi)]
        terms = fewest_terms(powers, beside, weights, GOOD * still[:count].max())
        if (powers[:count, : len(terms)] @ terms + highest_gm * sines[:count] < 0).sum() > 1:
            break
    return count, terms


def _in_step(angles: Array, parts: Array, factors: Array) -> Array:
    """[polynomial, power] for parts[polynomial, angle], with the fewest powers that keep their sums.

    All get the same powers, since their errors then cancel as they themselves do.
    """
    weights = weights_of(angles)
    powers, wanted = odd_powers(angles) * weights[:, None], parts * weights
    for count in range(1, powers.shape[1] + 1):
        trial = np.linalg.lstsq(powers[:, :count], wanted.T, rcond=None)[0].T
        if count > 1 and np.abs(trial).max() > LARGEST_COEFFICIENT:
            break
        found, error = trial, factors @ (trial @ powers[:, :count].T - wanted)
        if np.linalg.norm(error) <= POOR * np.linalg.norm(factors @ wanted):
            break
    return np.asarray(found)


def span_of(length: float, condition: Condition, waves: Waves) -> Span:
    gm = condition.gm
    highest = gm if isinstance(gm, float) else gm._mean() + _DEVIATIONS * gm._spread()
    return Span(_highest_wave(length, condition, waves), highest)


def _highest_wave(length: float, condition: Condition, waves: Waves) -> float:
    """The highest equivalent wave that matters in this sea, at the heading where it is highest."""
    variance = 0.0
    for system in waves._systems():
        scale, own = system if isinstance(system, Swell) else condition, system.spectrum
        measured = (own.hs, own.tz) if isinstance(own, Spectrum) else (0.0, 0.0)
        hs, tz = measured[0] if scale.hs is None else scale.hs, scale.tz or measured[1]
        period = mean_of(scale.tp) * system._shape().tz_over_tp if scale.tp else mean_of(tz)
        lengths = GRAVITY * period * period / (math.tau * length)
        high = hs if isinstance(hs, float) else hs._mean() + hs._spread()
        variance += high * high * _equivalent_share(round(math.log(lengths), 1), system.spreading)
    height = min(max(_HIGHEST * math.sqrt(variance), _LOWEST * length), _STEEPEST * length)
    return float(f"{2 ** (math.ceil(_RUNGS * math.log2(height)) / _RUNGS):.3g}")


@functools.lru_cache(maxsize=256)
def _equivalent_share(log_lengths: float, spreading: float | None) -> float:
    """Of a sea's variance, in the wave of Grim (1961), if Tz is that of a wave of so many lengths.

    It only sets a range, for which any spectrum may be taken as Pierson-Moskowitz's.
    """
    wavenumbers = (-math.pi * np.log(np.arange(0.5, 64) / 64)) ** -0.5  # of equal energy
    turns = np.radians(np.arange(0.0, 360.0, 5.0))
    waves = np.outer(np.cos(turns), wavenumbers * math.exp(-log_lengths))
    shares = (np.sinc(waves - 1) ** 2 + np.sinc(waves + 1) ** 2).mean(axis=1)
    spread = np.abs(np.cos(0.5 * (turns - turns[:19, None]))) ** (2 * (spreading or 1e4))
    return float((spread @ shares / spread.sum(axis=1)).max())
