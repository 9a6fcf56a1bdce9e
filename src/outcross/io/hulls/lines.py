"""A hull's sections on their way from a file to a `Hull`."""

from dataclasses import dataclass, replace

import numpy as np

from outcross.runtime.plain import Array

_TOLERANCE = 5e-4  # of the half-breadth, by which an outline may stray


@dataclass(frozen=True)
class Lines:
    """As `Hull` takes them, but in the file's unit and directions."""

    x: Array
    outlines: list[Array]
    edges: Array
    length: float | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def half_breadth(self) -> float:
        return max(float(each[:, 0].max()) for each in self.outlines)

    def backwards(self) -> "Lines":
        return replace(self, x=-self.x[::-1], outlines=self.outlines[::-1], edges=-self.edges[::-1])

    def scaled(self, scale: float) -> "Lines":
        return replace(
            self,
            x=scale * self.x,
            outlines=[scale * each for each in self.outlines],
            edges=scale * self.edges,
            length=self.length and scale * self.length,
        )

    def noting(self, *notes: str) -> "Lines":
        return replace(self, notes=(*self.notes, *notes))


def area(points: Array) -> float:
    """Between an outline and the centre line; negative if it runs from the top down."""
    y, z = points.T
    return float(0.5 * (y[1:] + y[:-1]) @ np.diff(z))


def simplified(points: Array, half_breadth: float) -> Array:
    """The few points that Douglas and Peucker's rule keeps, moved so that no area is lost."""
    path = points[:, 0] + 1j * points[:, 1]
    path = path[np.append(True, np.abs(np.diff(path)) > 1e-7 * half_breadth)]
    kept = _corners(path, _TOLERANCE * half_breadth)
    path = _with_area(path, kept, half_breadth) if len(kept) > 2 else path[kept]
    return np.column_stack([np.maximum(path.real, 0), path.imag])


def _corners(path: Array, tolerance: float) -> Array:
    """Each round splits every chord that strays too far, at its furthest point."""
    kept, every = np.unique([0, len(path) - 1]), np.arange(len(path) - 1)
    while len(every):
        chord = np.searchsorted(kept, every, side="right") - 1
        span, offset = np.diff(path[kept])[chord], path[:-1] - path[kept][chord]
        share = np.clip((offset * span.conj()).real / (np.abs(span) ** 2 + 1e-300), 0, 1)
        stray = np.abs(offset - share * span)
        furthest = (stray == np.maximum.reduceat(stray, kept[:-1])[chord]) & (stray > tolerance)
        if not furthest.any():
            break
        _, first = np.unique(chord[furthest], return_index=True)
        kept = np.union1d(kept, every[furthest][first])
    return kept


def _with_area(path: Array, kept: Array, size: float) -> Array:
    """Each chord's ends make up for what it cuts off, unless they lie on a straight part."""
    corners = path[kept]
    swept = np.append(0, np.cumsum((path[:-1].conj() * path[1:]).imag))
    lost = 0.5 * (np.diff(swept[kept]) - (corners[:-1].conj() * corners[1:]).imag)
    chords = np.diff(corners)
    is_fixed = np.minimum(np.abs(chords.real), np.abs(chords.imag)) < 1e-3 * np.abs(chords)
    free = np.pad(~(is_fixed[1:] | is_fixed[:-1]), 1) & (corners.real > 2 * _TOLERANCE * size)
    each = lost / np.maximum(free[1:].astype(int) + free[:-1], 1)
    across = corners[2:] - corners[:-2]
    width = np.abs(across) + 1e-300
    step = np.clip(2 * (each[1:] + each[:-1]) / width, -_TOLERANCE * size, _TOLERANCE * size)
    corners[1:-1] -= 1j * free[1:-1] * step * across / width
    return np.asarray(corners)
