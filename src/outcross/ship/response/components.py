"""Plain wave components, each with one direction: those that a case gives, and those of a survey."""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import special

from outcross.runtime.lanes import Array
from outcross.runtime.once import once_each
from outcross.sea.spectra import Spectrum
from outcross.ship.case.waves import Swell, Waves
from outcross_kernels.sea import meeting

from .parameters import SYSTEM_ROWS

SPREAD_FACTOR = 6  # how many more components a sea needs if they must cover its directions too

_FLATTER = 0.3
_GOLDEN = (math.sqrt(5) - 1) / 2

_Bands: TypeAlias = Callable[[float, float, int], tuple[Array, Array]]


class Components(NamedTuple):
    """The wind sea's come first, and then the swell's."""

    rows: Array  # [row, component]
    swell: int  # the first of those

    @property
    def omega(self) -> Array:
        return self.rows[meeting.OMEGA]  # type: ignore[no-any-return]

    @property
    def offsets(self) -> Array:
        return self.rows[meeting.OFFSET]  # type: ignore[no-any-return]

    @classmethod
    def even(cls, waves: Waves, table: Array, low: float, high: float, count: int) -> "Components":
        return cls._laid(waves, table, count, _even_bands, low, high)

    @classmethod
    def geometric(
        cls, waves: Waves, table: Array, low: float, high: float, count: int
    ) -> "Components":
        return cls._laid(waves, table, count, _geometric_bands, low, high)

    @classmethod
    def of_system(cls, system: int, omega: Array, spacing: Array) -> "Components":
        """Of the wind sea (0) or the swell (1) alone, and all in the mean direction."""
        return cls(
            np.array([omega, spacing, *_one_direction(len(omega))]), 0 if system else len(omega)
        )

    @classmethod
    def _laid(
        cls, waves: Waves, table: Array, count: int, bands: _Bands, low: float, high: float
    ) -> "Components":
        """The directions are those at the periods in the first column of the parameter table."""
        if multiple(waves) == 1:
            return cls(_long_crested(bands, low, high, count), count)
        tz, swell_tz = (table[row, 0] for _, row in SYSTEM_ROWS)
        own = max(count * (SPREAD_FACTOR if waves._is_spread() else 1) // multiple(waves), 1)
        omega, spacing = bands(low, high, own)
        rows = np.array([omega, spacing, *_directions(waves, omega, tz)])
        if not waves.swell:
            return cls(rows, own)
        omega, spacing = bands(low, high, count - own)
        more = np.array([omega, spacing, *_directions(waves.swell, omega, swell_tz)])
        more[meeting.OFFSET] += math.radians(waves.swell.offset_deg)
        return cls(np.hstack([rows, more]), own)


@functools.lru_cache(maxsize=64)
def _long_crested(bands: _Bands, low: float, high: float, count: int) -> Array:
    return np.array([*bands(low, high, count), *_one_direction(count)])


def _even_bands(low: float, high: float, count: int) -> tuple[Array, Array]:
    """Their middles and widths."""
    spacing = (high - low) / count
    return low + spacing * np.arange(0.5, count), np.full(count, spacing)


@functools.lru_cache(maxsize=64)
def _geometric_bands(low: float, high: float, count: int) -> tuple[Array, Array]:
    ratio = (high / low) ** (1 / count)
    lower = low * np.exp(math.log(ratio) * np.arange(count))
    return lower * (0.5 + 0.5 * ratio), lower * (ratio - 1)


@once_each
def multiple(waves: Waves) -> int:
    """The components of this sea for each one of a single long-crested system."""
    return sum(SPREAD_FACTOR if system._is_spread() else 1 for system in waves._systems())


def _directions(system: Waves | Swell, omega: Array, tz: float) -> tuple[Array, Array]:
    """Each component's one direction, and its gain. By the golden ratio, any few neighbours cover all.

    They follow a flatter power of the spreading, since waves far off the mean may be the resonant ones.
    """
    if not system._is_spread():
        return _one_direction(len(omega))
    if system.spreading is None:
        assert isinstance(system.spectrum, Spectrum)
        own = omega * (tz / system.spectrum.tz)
        return system.spectrum._directions(own, _quantiles(len(omega)), _FLATTER)
    return _spread_directions(system.spreading, len(omega))


@functools.lru_cache(maxsize=16)
def _one_direction(count: int) -> tuple[Array, Array]:
    return np.zeros(count), np.ones(count)


def _quantiles(count: int) -> Array:
    return np.asarray((0.5 + _GOLDEN * np.arange(count)) % 1)


@functools.lru_cache(maxsize=16)
def _spread_directions(spreading: float, count: int) -> tuple[Array, Array]:
    # Under cos^(2s)(θ/2), (1 + sin(θ/2)) / 2 has a symmetric beta distribution.
    own, laid = spreading + 0.5, _FLATTER * spreading + 0.5
    x = special.betaincinv(laid, laid, _quantiles(count))
    logs = (
        (own - laid) * np.log(x * (1 - x)) + special.betaln(laid, laid) - special.betaln(own, own)
    )
    return 2 * np.arcsin(2 * x - 1), np.exp(logs / 2)
