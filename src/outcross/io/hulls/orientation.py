"""How a hull lies in her file. Where her shape does not tell, she is taken as she is."""

import re
from typing import Any, NamedTuple

import numpy as np

from outcross.errors import InputError
from outcross.runtime.checks import refuse
from outcross.runtime.plain import Array

from .envelopes import strips
from .lines import Lines
from .slicing import cuts

_STATIONS, _LEVELS = 25, 21


class Axes(NamedTuple):
    """The file's axes, from 0, along and up the ship; and 1 or -1 for forward and up."""

    along: int = 0
    up: int = 2
    forward: int = 1
    upward: int = 1

    @property
    def across(self) -> int:
        return 3 - self.along - self.up

    def __str__(self) -> str:
        signs = ["-" * (sign < 0) for sign in (self.forward, 1, self.upward)]
        names = ["xyz"[axis] for axis in (self.along, self.across, self.up)]
        return ",".join(map(str.__add__, signs, names))


def axes_of(given: Any) -> Axes:
    """Of "x,y,-z". The middle one may be left out, for she is symmetric."""
    words = map(str, given) if isinstance(given, list | tuple) else [str(given)]
    text = re.sub(r"[\s,;+]", "", "".join(words).lower()).replace("−", "-")
    found = re.findall(r"(-?)([xyz])", text)
    if not re.fullmatch(r"(-?[xyz]){2,3}", text) or len({n for _, n in found}) < len(found):
        raise refuse(
            "axes", given, "the file's axes that point forward, to port and up, such as 'x,y,-z'"
        )
    (back, along), (down, up) = found[0], found[-1]
    return Axes("xyz".index(along), "xyz".index(up), -1 if back else 1, -1 if down else 1)


class Middle(NamedTuple):
    """The centre plane is at `place` on `axis`. A half hull lies on the `side` 1 or -1 of it."""

    axis: int
    place: float
    side: int

    def __str__(self) -> str:
        return f"{'xyz'[self.axis]} = {self.place:.6g}"


def centre_plane(triangles: Array, along: int, across: int | None) -> Middle:
    """The plane in which she is symmetric, or else the flat side at which she was halved."""
    others = [axis for axis in range(3) if axis != along]
    x = triangles[..., along]
    places = x.min() + np.ptp(x) * (np.arange(_STATIONS) + 0.5) / _STATIONS
    every = [cut for cut in cuts(triangles[..., [along, *others]], places) if len(cut)]
    # A flat deck looks like the cut of a half hull. But her ends close from the sides, mostly.
    normals, areas = _normals(_some(triangles))
    closing = (areas * np.abs(normals[:, along])) @ normals[:, others] ** 2
    narrows = np.clip(
        5 * (closing - closing[::-1]) / (closing.sum() + 1e-6 * areas.sum()), -1.2, 1.2
    )
    merits: dict[Middle, float] = {}
    for k, axis in enumerate(others):
        if across in (None, axis):
            own = [cut[..., [k, 1 - k]] for cut in every]
            for (place, side), merit in _planes(own, narrows[k] > 0).items():
                # By custom the last axis is up.
                if not side or k == 0 or narrows[k] > -1 or across is not None:
                    merits[Middle(axis, place, side)] = merit + (k == 0) + abs(side) * narrows[k]
    if not merits:
        raise InputError(
            "holds no hull that is clearly symmetric or halved along one of its axes. She must be "
            "alone in the file, without heel or yaw; if she is, give `axes`"
        )
    best = max(merits, key=lambda middle: merits[middle])
    for other, merit in merits.items():
        if best.side and other.side and other.axis != best.axis and merit > merits[best] - 1:
            raise InputError(
                f"holds half a hull, whose centre plane may be {best} or {other}; give `axes`"
            )
    return best


def _planes(sections: list[Array], is_likely: bool) -> dict[tuple[float, int], float]:
    """The merit of each place and side of a centre plane across the first coordinate."""
    rows = [row for cut in sections if (row := _spans(cut)) is not None]
    if len(rows) < 3:
        return {}
    low, high = np.transpose(rows, (1, 0, 2))
    sides = np.array([[cut[..., 0].min(), cut[..., 0].max()] for cut in sections])
    width, widths = np.ptp(sides), np.ptp(sides, axis=1)
    found, centre = {}, float(np.median(low + high) / 2)
    lopsided = np.quantile(np.abs(low + high - 2 * centre), 0.8)
    if lopsided < 0.1 * width and np.median(high - low) > 0.02 * width:
        is_zero, tapers = abs(centre) < 0.002 * width, widths.min() < 0.9 * width
        found[0.0 if is_zero else centre, 0] = (
            4 + 2 * is_zero + 2 * tapers - 3 * (lopsided > 0.01 * width)
        )
    for side, ends, skin in ((1, sides[:, 0], low), (-1, sides[:, 1], high)):
        place = float(np.median(ends))
        is_flat = np.quantile(np.abs(ends - place), 0.9) < 0.003 * width
        # A half that was made by dropping triangles has a ragged edge about zero.
        is_ragged = np.mean(side * skin > -0.003 * width) > 0.97 and abs(place) < 0.2 * width
        if is_flat or (is_likely and is_ragged):
            place = place if is_flat and abs(place) > 0.003 * width else 0.0
            is_open = np.median(np.abs(skin - place)) > 0.1 * width
            found[place, side] = 1.6 + 0.75 * is_open + (2 * (place == 0) if is_flat else -0.1)
    return found


def _spans(cut: Array) -> Array | None:
    """[least/largest, level] of the first coordinate, at even levels of the second."""
    found = strips(cut[..., 1], cut[..., 0])
    if not len(found.at):
        return None
    levels = found.at.min() + np.ptp(found.at) * (np.arange(_LEVELS) + 0.5) / _LEVELS
    return np.array([np.interp(levels, found.at.ravel(), each.ravel()) for each in found[1:]])


def _some(triangles: Array) -> Array:
    """Enough to judge by. The stride is odd, for meshes come in pairs of triangles."""
    return triangles[:: len(triangles) // 400_000 * 2 + 1]


def _normals(triangles: Array) -> tuple[Array, Array]:
    """Of unit length, to either side; and twice the areas."""
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    areas = np.linalg.norm(normals, axis=1)
    return normals / (areas[:, None] + 1e-300), areas


def is_upside_down(triangles: Array) -> bool:
    """A hull's sloping surfaces face down; what stands on her has walls and flat roofs."""
    normals, areas = _normals(own := _some(triangles))
    x, y, _ = own.mean(axis=1).T
    x = x - 0.5 * (x.min() + x.max())
    outward = np.sign(
        normals[:, 0] * x / np.ptp(own[..., 0]) + normals[:, 1] * y / np.ptp(own[..., 1])
    )
    rise = normals[:, 2]
    weights = areas * rise**2 * (1 - rise**2) * (np.abs(rise) < 0.97)
    up = float(weights @ (outward * np.sign(rise)))
    return bool(up > 0.3 * weights.sum() and up > 5e-4 * areas.sum())


def sternness(lines: Lines, height: float) -> float:
    """From 1 if the stern is clearly at the least x, to -1 if the bow is.

    A stern is wider than a bow at its very end, and overhangs the water with a flatter underside.
    z is from the keel, and `height` that of the deck.
    """
    size, along = lines.half_breadth, (lines.x - lines.edges[0]) / np.ptp(lines.edges)
    widths = np.array([each[:, 0].max() for each in lines.outlines]) / size
    flats = np.array([_overhang(each, height) for each in lines.outlines]) / size
    tips, undersides = (
        [np.interp(places, along, values).mean() for places in (near, 1 - near)]
        for values, near in ((widths, np.linspace(0, 0.03, 7)), (flats, np.linspace(0, 0.12, 13)))
    )
    if min(tips) > 0.75:  # a barge, whose bow may be either
        return 0.0
    votes = [np.log((aft + 0.03) / (fore + 0.03)) for aft, fore in (tips, undersides)]
    return float(np.clip(votes, -1, 1).mean())


def _overhang(points: Array, height: float) -> float:
    """The breadth of what faces straight down, well above the keel."""
    dy, dz = np.diff(points, axis=0).T
    is_high = points[:-1, 1] > 0.15 * height
    return float(np.sum(is_high * np.maximum(dy, 0) ** 5 / (np.hypot(dy, dz) ** 4 + 1e-300)))
