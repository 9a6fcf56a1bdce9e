"""From offsets, which are points at a few stations, to sections."""

from typing import NamedTuple

import numpy as np

from outcross.errors import InputError
from outcross.hull.hull import MOST_POINTS, MOST_SECTIONS
from outcross.runtime.plain import Array

from .lines import Lines, area


class Stations(NamedTuple):
    """What a file of offsets holds: points[point, x/y/z], and what it says of them."""

    points: Array
    length: float | None = None
    forward: int = 1  # the sign of x toward the bow
    unit: float | None = None  # in m, if the file has one; the points are then in m
    are_numbered: bool = False  # x may be the stations' numbers
    notes: tuple[str, ...] = ()


def lines_of_points(points: Array) -> Lines:
    x, counts = np.unique(points[:, 0], return_counts=True)
    if len(points) > MOST_POINTS:
        raise InputError(f"has {len(points):,} points; offsets may have {MOST_POINTS:,}")
    if not 2 <= len(x) <= MOST_SECTIONS or np.median(counts) < 2:
        raise InputError(
            f"has {len(points):,} points at {len(x):,} values of x; offsets must have 2 to "
            f"{MOST_SECTIONS:,} stations, each with several points at one x"
        )
    ordered = points[np.argsort(points[:, 0], kind="stable"), 1:]
    if -ordered[:, 0].min() > 1.01 * ordered[:, 0].max():
        ordered = ordered * [-1, 1]
    if not np.ptp(ordered[:, 1]) or not ordered[:, 0].max() > 0:
        raise InputError("its offsets enclose nothing")
    outlines = [_outline(each) for each in np.split(ordered, np.cumsum(counts)[:-1])]
    return Lines(x, outlines, np.concatenate([x[:1], 0.5 * (x[1:] + x[:-1]), x[-1:]]))


def _outline(points: Array) -> Array:
    """In the file's order if that runs along the section, and else by height."""
    y = points[:, 0]
    own = points[y >= 0] if (y > 0).any() else np.column_stack([np.abs(y), points[:, 1]])
    own = own[np.sort(np.unique(own, axis=0, return_index=True)[1])]
    y, z = own.T
    by_height = own[np.lexsort([np.where((z == z.max()) & (z > z.min()), -y, y), z])]
    girths = [np.hypot(*np.diff(each, axis=0).T).sum() for each in (own, by_height)]
    own = by_height if girths[1] <= girths[0] else own if area(own) >= 0 else own[::-1]
    return np.vstack([[0, own[0, 1]], own]) if own[0, 0] > 0 else own


def ribbons(lines: Lines) -> Array:
    """Triangles with the slopes of the sections."""
    parts = []
    for k, points in enumerate(lines.outlines):
        aft, fore = (np.insert(points, 0, x, axis=1) for x in lines.edges[k : k + 2])
        parts.append(np.stack([aft[:-1], aft[1:], fore[:-1]], axis=1))
    return np.concatenate(parts)
