"""A hull at a draught as strips, with all that does not depend on her loading or on the waves."""

import functools
import math
from typing import TYPE_CHECKING

import numpy as np

from outcross.hull.sections import Sections
from outcross.runtime.lanes import Array, empty_lanes, in_lanes, padded
from outcross_kernels.hull.excitation import AFT, AHEAD, IS_TRANSOM, X, wave_loads
from outcross_kernels.hull.hydrostatics import AREA, BREADTH, INERTIA, MOMENT_V
from outcross_kernels.hull.radiation import HEAVE, ROLL, SWAY, Y
from outcross_kernels.layout import GRAVITY

from .panels import PANELS, Panels, waterlines

if TYPE_CHECKING:
    from outcross.hull.hull import Hull

STRIPS, FREQUENCIES = 48, 18

_FINER = 3
_SHORTEST = 10.0  # the largest wavenumber that is solved for, times the half breadth
_BLUNT = 0.02  # of the length: a stern that closes within this is a transom


class Strips:
    """Sections at `stations`, from the centre of buoyancy; all varies linearly between them.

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
        chosen = _chosen(own, wet, draught, strips - 2)
        x, last = own.x[chosen], len(own.x) - 1
        # The end sections stand for the hull as far as her edges.
        aft, fore = (
            x[0] if chosen[0] else own.edges[0],
            x[-1] if chosen[-1] < last else own.edges[-1],
        )
        chosen, x = np.pad(chosen, 1, "edge"), np.array([aft, *x, fore])
        points = np.column_stack([own.y, own.z - draught])
        self.panels = Panels.on([points[own.first[i] : own.first[i + 1]] for i in chosen], panels)
        stern = int((wet[AREA, chosen] > 0).argmax())
        is_transom = (np.arange(padded(len(x))) == stern) & (x[stern] - aft < _BLUNT * (fore - aft))
        x = in_lanes(x - np.average(own.x, weights=wet[AREA] * own.lengths))
        self.stern = x[stern]
        steps = np.diff(x, prepend=x[0], append=x[-1])
        self.stations = np.array([x, -steps[:-1], steps[1:], is_transom])

        weights, panel = _weights(self.stations), self.panels.panels
        self.waterplane = -2 * panel[:, HEAVE].sum(axis=0) @ weights
        self.volume = 2 * (panel[:, SWAY] * panel[:, Y]).sum(axis=0) @ weights[:, 0]
        #: Over the waterline, by the same sums as the waves' moment, which so has the right limit.
        self.metacentre = (
            -2 * (panel[:, ROLL] * panel[:, Y]).sum(axis=0) @ weights[:, 0] / self.volume
        )

        #: The share of her length over which water lies between two hulls.
        self.parted = float((waterlines(self.panels.nodes)[0] > 0) @ weights[:, 0] / (fore - aft))

        half_breadth = panel[:, Y].max()
        longest = 1 / max(fore - aft, 2 * half_breadth)
        wavenumbers = np.geomspace(longest, _SHORTEST / half_breadth, frequencies)
        self.omega = np.sqrt(GRAVITY * wavenumbers[[0, -1]])
        solved, finer = self.panels.potentials(wavenumbers), _cubic(frequencies)
        masses = self.panels.added_masses(solved)
        self._masses = np.tensordot(finer, masses @ weights, 1)
        direct = masses[:, [HEAVE, SWAY], [HEAVE, SWAY]]
        lost = direct.imag + self.panels.radiated(wavenumbers, solved)[:, [HEAVE, SWAY]]
        errors, sizes = ((np.abs(each) @ weights[:, 0]).max(axis=0) for each in (lost, direct))
        #: How far the damping is from the energy of the waves, as a share of the added mass.
        self.imbalance = float((errors / sizes).max())
        self.potentials = empty_lanes(len(solved), len(finer), *solved.shape[2:])
        flat = self.potentials.reshape(len(solved), len(finer), -1)
        np.matmul(finer, solved.reshape(len(solved), frequencies, -1), out=flat)

    def _between(self, encounter: Array) -> tuple[Array, Array]:
        """Where each lies among our frequencies, and the share of the imaginary part that it takes.

        Beyond them the real part holds and the damping fades. A section's added mass in heave would
        grow without bound toward 0, but a ship's stops once her waves are far longer than she is.
        """
        size, (low, high) = np.abs(encounter), self.omega
        places = np.log(np.clip(size, low, high) / low) / math.log(high / low)
        shares = encounter / np.maximum(size, low) * (high / np.maximum(size, high))
        return places * (len(self._masses) - 1), shares

    def added_mass(self, encounter: Array, force: int, motion: int) -> Array:
        """a - ib/ω, as [sum, ...]."""
        places, shares = self._between(encounter)
        low = np.minimum(places.astype(int), len(self._masses) - 2)
        own = self._masses[:, force, motion].T
        found = own.take(low, axis=1) + (places - low) * np.diff(own).take(low, axis=1)
        found.imag *= shares
        return np.asarray(found)

    def loads(self, omega: Array, headings: Array, encounter: Array) -> tuple[Array, Array]:
        """The pressure's force and the momentum, as [motion, sum, speed, heading, frequency].

        `encounter` has the last three axes. The sums are those of the kernel's module.
        """
        out = np.zeros((len(omega), len(headings), 1 + len(encounter), 3, 3, 2))
        axes = np.array(omega, float), np.array(headings, float)
        places, shares = map(np.ascontiguousarray, self._between(encounter))
        wave_loads(self.stations, self.panels.panels, self.potentials, *axes, places, shares, out)
        out = out.view(complex)[..., 0].transpose(3, 4, 2, 1, 0).copy()
        return out[:, :, :1], out[:, :, 1:]


#: Sweeps ask again and again for one hull, at another GM, gyradius or damping.
strips_of = functools.lru_cache(maxsize=8)(Strips)


def _weights(stations: Array) -> Array:
    """[strip, sum]."""
    x, steps = stations[X], stations[[AFT, AHEAD]]
    area, first, second = ((np.abs(steps) * steps**n).sum(0) / (2, 6, 12)[n] for n in range(3))
    moment = x * area + first
    return np.column_stack([area, moment, x * (moment + first) + second, stations[IS_TRANSOM]])


def _cubic(count: int) -> Array:
    """The matrix that fills in `count` even nodes, so that straight lines then do between them."""
    places = np.linspace(0, count - 1, _FINER * (count - 1) + 1)
    first, matrix = np.clip(places.astype(int) - 1, 0, count - 4), np.zeros((len(places), count))
    for k in range(4):
        factors = ((places - first - other) / (k - other) for other in range(4) if other != k)
        matrix[np.arange(len(places)), first + k] = math.prod(factors)
    return matrix


def _chosen(sections: Sections, wet: Array, draught: float, most: int) -> Array:
    """The sections between which straight lines best give the others' buoyancy and added masses."""
    inside = np.flatnonzero(wet[AREA] > 0)
    first, last = max(inside[0] - 1, 0), min(inside[-1] + 1, len(sections.x) - 1)
    if last - first < most:
        return np.arange(first, last + 1)
    # A point is on the shell if it or a neighbour is off the centre line.
    is_shell = np.convolve(sections.y > 0, [True] * 3, "same")
    depth = np.maximum.reduceat((draught - sections.z).clip(0) * is_shell, sections.first[:-1])
    lever = wet[INERTIA] + wet[MOMENT_V] - draught * wet[AREA]
    shape = np.array([wet[BREADTH], wet[AREA], depth**2, lever])[:, first : last + 1]
    shape /= np.abs(shape).max(axis=1, keepdims=True)
    x, chosen = (
        sections.x[first : last + 1],
        np.unique([first, inside[0], inside[-1], last]) - first,
    )
    while len(chosen) < most:
        errors = sum(np.abs(each - np.interp(x, x[chosen], each[chosen])) for each in shape)
        errors = errors + 1e-9 * np.abs(x - x[chosen, None]).min(axis=0) / np.ptp(x)
        worst = np.maximum.reduceat(errors, chosen[:-1])
        gaps = np.argsort(-worst * np.diff(x[chosen]))[
            : min(len(chosen) // 4 + 1, most - len(chosen))
        ]
        best = [chosen[gap] + errors[chosen[gap] : chosen[gap + 1]].argmax() for gap in gaps]
        chosen = np.union1d(chosen, best)
    return np.asarray(first + chosen)
