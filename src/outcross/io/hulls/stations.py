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


def placed(stations: Stations, length: float | None, scale: float | None) -> Stations:
    """With places for stations that have only numbers."""
    if scale != 1 and scale and scale == stations.unit:
        raise InputError(
            f"scale is {scale:g}, but the header's unit is already turned into metres; leave it out"
        )
    if not stations.are_numbered:
        return stations
    x, half = stations.points[:, 0], np.abs(stations.points[:, 1]).max()
    unit = scale or (0.001 if half > 100 else 1.0)
    if length is None and (np.abs(x).max() <= 22 or np.ptp(x) < 5 * half):
        raise InputError(
            f"the stations {x.min():g} to {x.max():g} seem to be numbers, not places. Give `length`, "
            "or if they are places, name them x"
        )
    if length is None or 0.97 * length <= unit * np.ptp(x) < 1.15 * length:
        return stations
    last = next((n for n in (10, 20, 40) if n <= x.max() < 1.09 * n), x.max())
    first = 0 if x.min() < 0.5 else x.min()
    if last <= first or x.min() < -0.2 * last:
        raise InputError(f"the stations {x.min():g} to {x.max():g} must count from a perpendicular")
    points = np.column_stack([(x - first) / (last - first) * length / unit, stations.points[:, 1:]])
    note = f"The stations {first:g} and {last:g} are taken as her perpendiculars."
    return stations._replace(points=points, notes=(*stations.notes, note))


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
    first = int(np.argmax(own[:, 0] > 0))
    # Waterlines under the baseline are for a dome or a skeg; elsewhere the bottom is flat on it.
    own = own[first if own[first, 1] == 0 else max(first - 1, 0) :]
    return np.vstack([[0, own[0, 1]], own]) if own[0, 0] > 0 else own


def ribbons(lines: Lines) -> Array:
    """Triangles with the slopes of the sections."""
    parts = []
    for k, points in enumerate(lines.outlines):
        aft, fore = (np.insert(points, 0, x, axis=1) for x in lines.edges[k : k + 2])
        parts.append(np.stack([aft[:-1], aft[1:], fore[:-1]], axis=1))
    return np.concatenate(parts)
