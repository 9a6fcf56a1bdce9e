"""A hull at a draught as strips, with all that does not depend on her loading or on the waves."""

import functools
import math
from typing import TYPE_CHECKING

import numpy as np

from outcross.runtime.plain import Array
from outcross_kernels.hull.excitation import wave_loads
from outcross_kernels.hull.hydrostatics import AREA, BREADTH, MOMENT_V
from outcross_kernels.hull.radiation import HEAVE, ROLL, SWAY, Y
from outcross_kernels.layout import GRAVITY

from .panels import PANELS, Panels

if TYPE_CHECKING:
    from outcross.hull.hull import Hull

STRIPS, FREQUENCIES = 32, 32

_SHORTEST = 10.0  # the largest wavenumber that is solved for, times the half breadth
_BLUNT = 0.02  # of the length: a stern that closes within this is a transom


class Strips:
    """Sections at the stations `x`, from the centre of buoyancy; all varies linearly between them.

    The water's density is 1, and roll is about the waterline. Sums along the ship have a last axis of
    the integrals of 1, x and x² times a quantity, and then its value at the transom.
    """

    def __init__(
        self,
        hull: "Hull",
        draught: float,
        strips: int = STRIPS,
        panels: int = PANELS,
        frequencies: int = FREQUENCIES,
    ) -> None:
        own = hull._sections
        wet = own.wet(draught)
        chosen = _chosen(own.x, wet, draught, strips)
        rows = [slice(own.first[i], own.first[i + 1]) for i in chosen]
        self.panels = Panels.on(
            [np.column_stack([own.y[each], own.z[each] - draught]) for each in rows], panels
        )
        # The end sections stand for the hull as far as her edges.
        aft = own.edges[0] if chosen[0] == 0 else own.x[chosen[0]]
        fore = own.edges[-1] if chosen[-1] == len(own.x) - 1 else own.x[chosen[-1]]
        centre = np.average(own.x, weights=wet[AREA] * own.lengths)
        self.x = np.array([aft, *own.x[chosen], fore]) - centre
        self.strips = np.array([0, *range(len(chosen)), len(chosen) - 1])
        first = int((wet[AREA, chosen] > 0).argmax())
        blunt = first == 0 or own.x[chosen[first]] - aft < _BLUNT * (fore - aft)
        self.transom = first if blunt else -1

        weights, panel = self._weights(), self.panels.panels
        self.waterplane = -2 * panel[:, HEAVE].sum(axis=0) @ weights
        self.volume = 2 * (panel[:, SWAY] * panel[:, Y]).sum(axis=0) @ weights[:, 0]
        #: Over the waterline, by the same sums as the waves' moment, which so has the right limit.
        self.metacentre = (
            -2 * (panel[:, ROLL] * panel[:, Y]).sum(axis=0) @ weights[:, 0] / self.volume
        )

        half_breadth = panel[:, Y].max()
        longest = 1 / max(fore - aft, 2 * half_breadth)
        wavenumbers = np.geomspace(longest, _SHORTEST / half_breadth, frequencies)
        self.omega = np.sqrt(GRAVITY * wavenumbers)
        self.potentials = self.panels.potentials(wavenumbers)
        self._masses = self.panels.added_masses(self.potentials) @ weights

    def _weights(self) -> Array:
        """[strip, sum]."""
        weights = np.zeros((self.panels.nodes.shape[2], 4))
        for gauss in (0.5 - math.sqrt(1 / 12), 0.5 + math.sqrt(1 / 12)):
            lengths = np.diff(self.x)[:, None]
            powers = 0.5 * lengths * (self.x[:-1, None] + gauss * lengths) ** np.arange(3)
            np.add.at(weights[:, :3], self.strips[:-1], (1 - gauss) * powers)
            np.add.at(weights[:, :3], self.strips[1:], gauss * powers)
        weights[self.transom, 3] = self.transom >= 0
        return weights

    def _between(self, encounter: Array) -> tuple[Array, Array]:
        """Where each lies among our frequencies, and the share of the imaginary part that it takes.

        Beyond them the real part holds and the damping fades. A section's added mass in heave would
        grow without bound toward 0, but a ship's stops once her waves are far longer than she is.
        """
        size, (low, high) = np.abs(encounter), self.omega[[0, -1]]
        places = np.log(np.clip(size, low, high) / low) / math.log(high / low)
        shares = encounter / np.maximum(size, low) * (high / np.maximum(size, high))
        return places * (len(self.omega) - 1), shares

    def added_mass(self, encounter: Array, force: int, motion: int) -> Array:
        """a - ib/ω, as [sum, ...]."""
        places, shares = self._between(encounter)
        low = np.minimum(places.astype(int), len(self.omega) - 2)
        own = self._masses[:, force, motion].T
        found = own.take(low, axis=1) + (places - low) * np.diff(own).take(low, axis=1)
        found.imag *= shares
        return np.asarray(found)

    def loads(self, omega: Array, headings: Array, encounter: Array) -> tuple[Array, Array]:
        """The pressure's force and the momentum, as [motion, sum, speed, heading, frequency].

        `encounter` has the last three axes. The sums are those of the kernel's module.
        """
        places, shares = (each.transpose(1, 2, 0).copy() for each in self._between(encounter))
        out = np.empty((len(headings), len(omega), 1 + len(encounter), 3, 3), complex)
        wave_loads(
            self.x,
            self.strips,
            self.transom,
            self.panels.panels,
            self.potentials,
            np.array(omega, float),
            np.array(headings, float),
            places,
            shares,
            np.empty((3, self.potentials.shape[-1]), complex),
            out,
        )
        out = out.transpose(3, 4, 2, 0, 1).copy()
        return out[:, :, :1], out[:, :, 1:]


#: Sweeps ask again and again for one hull, at another GM, gyradius or damping.
strips_of = functools.lru_cache(maxsize=8)(Strips)


def _chosen(x: Array, wet: Array, draught: float, most: int) -> Array:
    """The sections between which straight lines best give the others' breadth, area and moment."""
    inside = np.flatnonzero(wet[AREA] > 0)
    first, last = max(inside[0] - 1, 0), min(inside[-1] + 1, len(x) - 1)
    if last - first < most:
        return np.arange(first, last + 1)
    shape = [wet[BREADTH], wet[BREADTH] ** 2, wet[AREA], wet[MOMENT_V] - draught * wet[AREA]]
    shape = [each[first : last + 1] / np.abs(each).max() for each in shape]
    own, chosen = x[first : last + 1], np.unique([first, inside[0], inside[-1], last]) - first
    while len(chosen) < most:
        errors = sum(np.abs(each - np.interp(own, own[chosen], each[chosen])) for each in shape)
        errors = errors + 1e-9 * np.abs(own - own[chosen, None]).min(axis=0) / np.ptp(own)
        gap = (np.maximum.reduceat(errors, chosen[:-1]) * np.diff(own[chosen])).argmax()
        best = chosen[gap] + errors[chosen[gap] : chosen[gap + 1]].argmax()
        chosen = np.insert(chosen, gap + 1, best)
    return np.asarray(first + chosen)
