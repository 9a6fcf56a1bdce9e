"""The sections of a symmetric hull, as the kernels take them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from outcross.runtime.plain import Array, frozen
from outcross_kernels.hull.hydrostatics import FREEBOARD, wet_sections


class Sections(NamedTuple):
    """Section i lies at x[i], stands for the hull from edges[i] to edges[i + 1], and has the points
    first[i]:first[i + 1] of y and z.

    x points forward and z up from the baseline. The points are the port half, from the keel outward
    and up. Those of a section with a deck end on the centre line; one that ends at y > 0 is open.
    """

    x: Array
    edges: Array
    first: Array
    y: Array
    z: Array

    @classmethod
    def of(cls, x: Array, edges: Array, outlines: Sequence[Array]) -> "Sections":
        """From outlines[section][point, y/z]."""
        first = np.cumsum([0, *map(len, outlines)], dtype=np.int64)
        y, z = np.concatenate(outlines).T
        x, edges, y, z = (frozen(np.array(each, float)) for each in (x, edges, y, z))
        return cls(x, edges, frozen(first), y, z)

    @property
    def lengths(self) -> Array:
        return np.diff(self.edges)

    def outlines(self) -> Iterator[Array]:
        """[point, y/z] of each section."""
        yield from np.split(np.column_stack([self.y, self.z]), self.first[1:-1])

    def beam(self, draught: float) -> float:
        """From side to side of the waterline, across any water between two hulls."""
        rises = (self.z[:-1] < draught) & (draught <= self.z[1:])
        k = np.setdiff1d(np.flatnonzero(rises), self.first - 1)
        share = (draught - self.z[k]) / (self.z[k + 1] - self.z[k])
        return 2 * float((self.y[k] + share * (self.y[k + 1] - self.y[k])).max(initial=0))

    def wet(self, draught: float) -> Array:
        """[sum, section] of the upright hull, with the rows of the kernel's module."""
        out = np.empty((len(self.x), FREEBOARD + 1))
        wet_sections(self.first, self.y, self.z, float(draught), out)
        return out.T
