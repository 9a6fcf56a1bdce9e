"""The directions over which a wave system's energy is summed."""

import functools
import math
from typing import NamedTuple

import numpy as np

from outcross.runtime.lanes import Array
from outcross.sea.spectra import Spectrum
from outcross.ship.case.waves import _System
from outcross.ship.response.components import Components

_FAINTEST = 1e-6  # direction that is kept, as a share of the mean one's density
_GAUSS = np.array([-0.5, 0.5]) / math.sqrt(3)
_SLIVER = 1e-9


class Fan(NamedTuple):
    directions: Array  # rad, about the mean one
    widths: Array
    gains: Array  # [frequency, direction]: the roots of their shares of the energy


class Tables(NamedTuple):
    """The headings of some tables, and that of the mean direction, in radians."""

    headings: tuple[tuple[float, ...], ...]
    mean: float


def fan_of(system: _System, waves: Components, tz: float, step: float, tables: Tables) -> Fan:
    """Its directions are at most a `step` apart in the mean.

    Between a table's headings the square of a response dips, and even steps would beat with those
    scallops. So each stretch between two of them gets Gauss's pair of directions, which is exact for it.
    """
    if isinstance(spectrum := system.spectrum, Spectrum) and system._has_directions():
        omega = waves.omega * (tz / spectrum.tz)
        if not tables.headings:
            directions, widths, shares = spectrum._fan(omega, step)
            return Fan(directions, widths, np.sqrt(shares, order="C"))
        middles, sectors, shares = spectrum._fan(omega, math.tau)
        directions, widths, own = _in_pairs(middles, sectors, tables, step)
        return Fan(directions, widths, np.sqrt(shares[:, own] * (widths / sectors[own]), order="C"))
    if system.spreading is None:
        return Fan(np.zeros(1), np.zeros(1), np.ones((1, 1)))
    reach = 2 * math.acos(_FAINTEST ** (0.5 / system.spreading))
    step *= min(1.0, 2 * reach / math.pi)
    if not tables.headings:
        return _even_fan(system.spreading, reach, step)
    return _paired_fan(system.spreading, reach, step, tables)


def _spread(spreading: float, directions: Array, widths: Array) -> Fan:
    shares = np.cos(directions / 2) ** (2 * spreading) * widths
    return Fan(directions, widths, np.sqrt(shares[None] / shares.sum()))


@functools.lru_cache(maxsize=16)
def _even_fan(spreading: float, reach: float, step: float) -> Fan:
    count = math.ceil(reach / step)
    directions = np.arange(0.5 - count, count) * (reach / count)
    return _spread(spreading, directions, np.full(2 * count, reach / count))


@functools.lru_cache(maxsize=64)
def _paired_fan(spreading: float, reach: float, step: float, tables: Tables) -> Fan:
    """It serves a map's cells at all speeds."""
    pairs = _in_pairs(np.zeros(1), np.array([2 * reach]), tables, step)
    return _spread(spreading, *pairs[:2])


def _in_pairs(
    middles: Array, sectors: Array, tables: Tables, step: float
) -> tuple[Array, Array, Array]:
    """The directions that fill these sectors, their widths, and the sector of each."""
    kinks = (np.concatenate(tables.headings) - tables.mean) % math.tau
    ends = (middles - sectors / 2, middles + sectors / 2)
    edges = np.sort(np.concatenate([*ends, kinks, kinks - math.tau]))
    lengths = np.diff(edges)
    within = np.abs((edges[:-1] + lengths / 2)[:, None] - middles) < sectors / 2
    stretch, sector = np.nonzero(within & (lengths > _SLIVER)[:, None])
    pairs = np.ceil(lengths[stretch] / (2 * step) - _SLIVER).astype(int).clip(1)
    own = stretch.repeat(pairs)
    spans = lengths[own] / pairs.repeat(pairs)
    places = np.arange(len(own)) - (np.cumsum(pairs) - pairs).repeat(pairs) + 0.5
    directions = edges[own, None] + spans[:, None] * (places[:, None] + _GAUSS)
    return directions.ravel(), (spans / 2).repeat(2), sector.repeat(2 * pairs)
