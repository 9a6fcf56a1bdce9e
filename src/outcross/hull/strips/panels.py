"""Boundary elements on the wet part of sections, and the potentials of their motions."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from outcross.runtime.lanes import Array, empty_lanes, padded
from outcross_kernels.hull import radiation
from outcross_kernels.hull.panels import place_nodes, still_influences

PANELS = 20  # on one side

# Shares of a waterline at which no low mode of the water inside a hull has all its nodes.
_LID = np.array([0.08, 0.33, 0.55, 0.81])
_THIN = 1e-5  # of a section's size: what lies so near the centre line or the surface is on it


class Panels(NamedTuple):
    """As the kernels take them. The last axis is the strip, with dry ones to fill the lanes."""

    nodes: Array
    points: Array
    panels: Array

    @classmethod
    def on(cls, outlines: Sequence[Array], count: int = PANELS) -> "Panels":
        """From outlines[section][point, y/z], with z from the waterline."""
        nodes = np.zeros((count + 1, 2, padded(len(outlines))))
        points = np.zeros((count + len(_LID), 3, nodes.shape[2]))
        for s, outline in enumerate(outlines):
            y, z, wet = _wet_outline(outline)
            if not len(wet):
                continue
            steps, placed = np.hypot(np.diff(y), np.diff(z)), np.empty((count + 1, 5))
            along, wetted = (np.append(0.0, each.cumsum()) for each in (steps, steps * wet))
            place_nodes(np.column_stack([y, z, np.arange(len(y)), along, wetted]), placed)
            nodes[..., s] = placed[:, :2]
            if len(lid := _lid(y, z, 0.5 * (placed[1:, 0] + placed[:-1, 0]))):
                points[count:, 0, s], points[count:, 2, s] = lid, 1.0
        points[:count, :2] = 0.5 * (nodes[1:] + nodes[:-1])
        y, z = points[:count, 0], points[:count, 1]
        dy, dz = np.diff(nodes, axis=0).transpose(1, 0, 2)
        wet = (y > 0) & (z < 0) & (np.hypot(dy, dz) > 0)
        points[:count, 2], dy, dz = wet, dy * wet, dz * wet
        return cls(nodes, points, np.stack([-dy, dz, -y * dy - z * dz, y, z, np.hypot(dy, dz)], 1))

    def potentials(self, wavenumbers: Array) -> Array:
        """[wavenumber, panel, motion, re/im, strip]."""
        strips = self.nodes.shape[2]
        still = empty_lanes(len(self.points), 2, len(self.nodes), 4, strips)
        still_influences(self.nodes, self.points, still)
        out = empty_lanes(len(wavenumbers), len(self.panels), 3, 2, strips)
        radiation.potentials(wavenumbers, *self, still, out)
        return out

    def added_masses(self, potentials: Array) -> Array:
        """a - ib/ω over the density, as [wavenumber, force, motion, strip]."""
        parts = -2 * np.einsum("fpjcs,pks->cfjks", potentials, self.panels[:, :3])
        odd = np.arange(3) != radiation.HEAVE
        return np.asarray((parts[0] + 1j * parts[1]) * (odd == odd[:, None])[..., None])


def _wet_outline(outline: Array) -> tuple[Array, Array, Array]:
    """y and z from the first wetted edge to the last, and which edges between them are wetted."""
    y, z = np.concatenate([outline[:1] * (0, 1), outline, outline[-1:] * (0, 1)]).T
    thin = _THIN * max(y.max(), -z.min())
    y, z = np.where(y > thin, y, 0.0), np.where(np.abs(z) > thin, z, 0.0)
    cut = np.flatnonzero(z[:-1] * z[1:] < 0)
    crossings = y[cut] + (y[cut + 1] - y[cut]) * z[cut] / (z[cut] - z[cut + 1])
    y, z = np.insert(y, cut + 1, crossings), np.insert(z, cut + 1, 0.0)
    y, z = y[z <= 0], z[z <= 0]
    wet = (y[1:] + y[:-1] > 0) & (z[1:] + z[:-1] < 0) & ((y[1:] != y[:-1]) | (z[1:] != z[:-1]))
    edges = np.flatnonzero(wet)
    first, last = (edges[0], edges[-1] + 1) if len(edges) else (0, 0)
    return y[first : last + 1], z[first : last + 1], wet[first:last]


def _lid(y: Array, z: Array, middles: Array) -> Array:
    """Places on the widest stretch of waterplane inside the section; none if it is submerged."""
    leaving, entering = y[1:][(z[1:] == 0) & (z[:-1] < 0)], y[:-1][(z[:-1] == 0) & (z[1:] < 0)]
    shores = np.sort(
        np.concatenate([leaving, entering, [0.0] * ((len(leaving) + len(entering)) % 2)])
    )
    widths = shores[1::2] - shores[::2]
    if not widths.any():
        return np.empty(0)
    places = shores[2 * widths.argmax()] + widths.max() * _LID
    # Close over a shallow bottom, a constant potential is right only at its panel's middle.
    nearest = middles[np.abs(middles - places[:, None]).argmin(axis=1)]
    return np.asarray(np.where(np.abs(nearest - places) < 0.07 * widths.max(), nearest, places))
