"""Boundary elements on the wet part of sections, and the potentials of their motions."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from outcross.runtime.lanes import LANES, Array, empty_lanes, padded
from outcross_kernels.hull import radiation
from outcross_kernels.hull.panels import place_nodes, still_influences

PANELS = 20  # on one side

# Shares of a waterline at which no low mode of the water inside a hull has all its nodes.
_LID = np.array([0.08, 0.33, 0.55, 0.81])
_THIN = 1e-5  # of the half breadth: what lies so near the centre line or the surface is on it
_STOUT = 0.3  # the least thickness of a fin, over the length of a panel on it


class Panels(NamedTuple):
    """As the kernels take them. The last axis is the strip, with dry ones to fill the lanes."""

    nodes: Array
    points: Array
    panels: Array

    @classmethod
    def on(cls, outlines: Sequence[Array], count: int = PANELS) -> "Panels":
        """From outlines[section][point, y/z], with z from the waterline."""
        nodes = np.zeros((count + 1, 2, padded(len(outlines))))
        y, z = np.concatenate(outlines).T.copy()
        place_nodes(np.cumsum([0, *map(len, outlines)]), y, z, _THIN * y.max(), nodes)
        _thicken(nodes)
        y, z = 0.5 * (nodes[1:] + nodes[:-1]).swapaxes(0, 1)
        dy, dz = np.diff(nodes, axis=0).swapaxes(0, 1) * ((y > 0) & (z < 0))
        lengths = np.hypot(dy, dz)
        points = np.stack([y, z, np.where(lengths > 0, np.inf, 0.0)], axis=1)
        return cls(
            nodes,
            np.concatenate([points, _lid(*waterlines(nodes), y)]),
            np.stack([-dy, dz, -y * dy - z * dz, y, z, lengths], axis=1),
        )

    def potentials(self, wavenumbers: Array) -> Array:
        """[vector, wavenumber, motion, panel, re/im, lane]."""
        vectors = self.nodes.shape[2] // LANES
        still = empty_lanes(vectors, len(self.points), 2, len(self.nodes), 4, LANES)
        still_influences(self.nodes, self.points, still)
        out = empty_lanes(vectors, len(wavenumbers), 3, len(self.panels), 2, LANES)
        radiation.potentials(wavenumbers, *self, still, out)
        return out

    def added_masses(self, potentials: Array) -> Array:
        """a - ib/ω over the density, as [wavenumber, force, motion, strip]."""
        normals = self.panels[:, :3].reshape(len(self.panels), 3, -1, LANES)
        parts = -2 * np.einsum("vfjpcl,pkvl->cfjkvl", potentials, normals, optimize=True)
        masses = (parts[0] + 1j * parts[1]).reshape(*parts.shape[1:4], -1)
        odd = np.arange(3) != radiation.HEAVE
        return np.asarray(masses * (odd == odd[:, None])[..., None])

    def radiated(self, wavenumbers: Array, potentials: Array) -> Array:
        """b/ω over the density, from the energy of the waves far away: [wavenumber, motion, strip]."""
        k, (n_z, n_y, _, y, z, _) = wavenumbers[:, None, None], self.panels.swapaxes(0, 1)
        own = np.concatenate(potentials[..., 0, :] + 1j * potentials[..., 1, :], axis=-1)
        wave = np.exp(k * (z + 1j * y))
        slope = k * wave * (n_z + 1j * n_y)
        far = [
            (own[:, m] * part(slope) - part(wave) * self.panels[:, m]).sum(axis=1)
            for m, part in enumerate((np.real, np.imag, np.imag))
        ]
        return np.asarray(4 * np.abs(np.stack(far, axis=1)) ** 2)


def _thicken(nodes: Array) -> None:
    """Part the two faces of a fin, such as a bilge keel, which panels could not tell apart."""
    places = nodes[:, 0] + 1j * nodes[:, 1]
    steps = np.diff(places, axis=0)
    middles, lengths = places[1:] - steps / 2, np.abs(steps)
    along = steps / (lengths + 1e-300) * ((middles.real > 0) & (middles.imag < 0))
    own, other, strip = np.nonzero((along[:, None] * along.conj()).real < -0.9)
    node, other, strip = np.append(own, own + 1), np.tile(other, 2), np.tile(strip, 2)
    # In lengths of the facing panel: along it, and behind it.
    seen = (places[node, strip] - places[other, strip]) / steps[other, strip]
    near = (np.abs(seen.real - 0.5) < 0.7) & (seen.imag > -0.01) & (seen.imag < _STOUT)
    near &= (node != other) & (node != other + 1)
    pushes = 0.5j * steps[other, strip] * (_STOUT - seen.imag)
    for k in sorted(np.flatnonzero(near), key=lambda k: abs(pushes[k])):
        place = places[node[k], strip[k]]
        moved = np.array([max((place + pushes[k]).real, 0), min((place + pushes[k]).imag, 0)])
        nodes[node[k], :, strip[k]] = moved * (place.real > 0, place.imag < 0)


def waterlines(nodes: Array) -> tuple[Array, Array]:
    """The inner and outer y of each section's outermost waterplane; both are 0 if it has none."""
    shores = nodes[:, 0] * (nodes[:, 1] == 0)
    outer = shores.max(axis=0)
    return (shores * (shores < outer)).max(axis=0), outer


def _lid(inner: Array, outer: Array, middles: Array) -> Array:
    """Points on the waterplane, which count only in waves short enough to fit inside it."""
    width = outer - inner
    places = inner + width * _LID[:, None]
    # Close over a shallow bottom, a constant potential is right only at its panel's middle.
    nearest = np.take_along_axis(middles, np.abs(middles - places[:, None]).argmin(axis=1), axis=0)
    places = np.where(np.abs(nearest - places) < 0.07 * width, nearest, places)
    return np.stack(np.broadcast_arrays(places, 0.0, 0.7 * width), axis=1)
