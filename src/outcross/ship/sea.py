"""The wave components as a ship meets them: what the roll kernels are given."""

from typing import NamedTuple

import numpy as np

from outcross.runtime.lanes import Array, empty_lanes
from outcross_kernels import layout
from outcross_kernels.closed_form import closed_form
from outcross_kernels.spectrum import pierson_moskowitz

from .case import Case
from .parameters import HEADING, HS, SHIP, SPEED, TZ


class Frequencies(NamedTuple):
    omega: Array  # rad/s
    spacing: Array  # the width of the band that each stands for

    @classmethod
    def even(cls, low: float, high: float, count: int) -> "Frequencies":
        spacing = (high - low) / count
        return cls(low + spacing * np.arange(0.5, count), np.full(count, spacing))

    @classmethod
    def geometric(cls, low: float, high: float, count: int) -> "Frequencies":
        edges = low * (high / low) ** (np.arange(count + 1) / count)
        return cls(0.5 * (edges[1:] + edges[:-1]), edges[1:] - edges[:-1])


class Sea(NamedTuple):
    """The last axis is the run. One block of runs stands for all, if no parameter is uncertain."""

    encounter: Array  # [component, run], rad/s
    transfer: Array  # [component, signal, re/im, run]: the amplitude for V + iW = 1
    coefficients: Array  # [row, run], of the roll equation

    def amplitudes(self) -> Array:
        """`transfer` as complex numbers [component, signal, run]."""
        return np.asarray(self.transfer[:, :, 0] + 1j * self.transfer[:, :, 1])


def meet(case: Case, frequencies: Frequencies, table: Array, elevation: bool = False) -> Sea:
    """The sea of each column of a parameter table."""
    ship, (omega, spacing), runs = case.ship, frequencies, table.shape[1]
    breadth = ship.effective_breadth or ship.breadth * ship.block_coefficient
    sigma = empty_lanes(len(omega), runs)
    pierson_moskowitz(omega, spacing, table[HS], table[TZ], sigma)
    transfer = empty_lanes(len(omega), layout.ELEVATION + elevation, 2, runs)
    sea = Sea(empty_lanes(len(omega), runs), transfer, table[SHIP:])
    hull = (ship.length, breadth, ship.draught)
    closed_form(
        hull, omega, sigma, table[HEADING], table[SPEED], sea.coefficients, sea.encounter, transfer
    )
    return sea


def wavenumbers_ahead(frequencies: Frequencies, table: Array) -> Array:
    """k cos χ of each component in the table's first run: how its phase falls toward the bow."""
    return np.asarray(frequencies.omega**2 / layout.GRAVITY * np.cos(table[HEADING, 0]))
