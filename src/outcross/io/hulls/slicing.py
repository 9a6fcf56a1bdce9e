"""From the triangles of a hull that lies the right way to her sections."""

from collections.abc import Iterator

import numpy as np

from outcross.errors import InputError
from outcross.hull.decks import below
from outcross.runtime.plain import Array

from .envelopes import lacks_deck, outline
from .lines import Lines, area, simplified

STATIONS = 120

_ASYMMETRY = 0.01  # between the volumes of the two halves
_MOST_SEGMENTS = 200_000


def cuts(triangles: Array, places: Array) -> Iterator[Array]:
    """[segment, end, y/z] at each of these x."""
    a, b, c = triangles[..., 0].T
    low, high = np.minimum(np.minimum(a, b), c), np.maximum(np.maximum(a, b), c)
    for x in places:
        own = triangles[(low < x) & (high >= x)]
        if len(own) > _MOST_SEGMENTS:
            raise InputError(
                f"has {len(own):,} triangles in one section; it may have {_MOST_SEGMENTS:,}"
            )
        after = own[:, [1, 2, 0]]
        crosses = (own[..., 0] < x) != (after[..., 0] < x)
        one, other = own[crosses], after[crosses]
        # From the same end for both triangles of an edge, so that their segments meet to the bit.
        is_aft = one[:, :1] < x
        aft, fore = np.where(is_aft, one, other), np.where(is_aft, other, one)
        share = (x - aft[:, :1]) / (fore[:, :1] - aft[:, :1])
        yield (aft[:, 1:] + share * (fore[:, 1:] - aft[:, 1:])).reshape(-1, 2, 2)


def _half(segments: Array, side: int, size: float) -> Array:
    """Without a wall on the centre line, as closes a half hull."""
    own = segments * [side, 1]
    own = own[own[..., 0].max(axis=1) > 1e-5 * size]
    for end in (0, 1):
        over = own[:, end, 0] < 0
        (y0, z0), (y1, z1) = own[over, end].T, own[over, 1 - end].T
        own[over, end, 0], own[over, end, 1] = 0.0, z0 + (z1 - z0) * y0 / (y0 - y1)
    return np.asarray(own)


def _edges(triangles: Array) -> Array:
    """Closer at the ends, where the waterplane changes fast, and on any step such as a transom."""
    x = triangles[..., 0]
    even = np.linspace(0, 1, STATIONS + 1)
    edges = x.min() + np.ptp(x) * (even - 0.65 * np.sin(2 * np.pi * even) / (2 * np.pi))
    across = triangles[(x[:, 0] == x[:, 1]) & (x[:, 0] == x[:, 2])]
    areas = np.abs(np.cross(across[:, 1] - across[:, 0], across[:, 2] - across[:, 0])[:, 0])
    steps, index = np.unique(across[:, 0, 0], return_inverse=True)
    usual = edges.copy()
    for step in steps[np.argsort(np.bincount(index, areas))[-STATIONS // 10 :]]:
        if 0 < (nearest := int(np.abs(usual - step).argmin())) < STATIONS:
            edges[nearest] = step
    return np.asarray(edges)


def _areas_below_deck(every: list[Array], size: float, deckless: bool) -> Array:
    """[port/starboard, section]. What stands on deck need not be symmetric."""
    areas = np.zeros((2, len(every)))
    top = float(np.median([cut[..., 1].max() for cut in every if len(cut)] or 0.0))
    for k, cut in enumerate(every):
        for row, side in enumerate((1, -1)):
            if len(half := _half(cut, side, size)):
                areas[row, k] = area(below(outline(half, size, deckless).points, top))
    return areas


def sliced(triangles: Array, is_whole: bool) -> Lines:
    """The centre line is y = 0, and a half hull lies at y > 0."""
    edges, size = _edges(triangles), float(np.abs(triangles[..., 1]).max())
    x = 0.5 * (edges[1:] + edges[:-1])
    every = list(cuts(triangles, x))
    middle = every[STATIONS * 2 // 5 : STATIONS * 3 // 5 : 5]
    deckless = bool(np.mean([lacks_deck(_half(cut, 1, size), size) for cut in middle]) > 0.5)

    side, doubts = 1, []
    if is_whole:
        port, other = _areas_below_deck(every[2::6], size, deckless) @ np.diff(edges)[2::6]
        if abs(port - other) > _ASYMMETRY * max(port, other):
            side = 1 if port < other else -1
            doubts = [
                f"The hull is not symmetric: one half is {abs(port - other) / max(port, other):.1%} "
                "smaller than the other, and stands for both."
            ]
    found = {
        k: outline(half, size, deckless)
        for k, cut in enumerate(every)
        if len(half := _half(cut, side, size))
    }
    if len(found) < STATIONS / 2:
        raise InputError("holds no hull, or more than one thing: most of its length is empty")
    if min(area(each.points) for each in found.values()) < -1e-7 * size**2:
        raise InputError("has sections that are not a hull's; if she lies askew, give `axes`")
    holes = [x[k] for k, each in found.items() if each.has_hole]
    holes += [x[k] for k in range(min(found), max(found)) if k not in found]
    if holes:
        doubts.append(
            f"The hull's shell has holes at {len(holes)} of {STATIONS} sections. They are closed by "
            "straight lines; look at them with `outcross inspect --plot`."
        )
    kept = np.array(list(found))
    between = 0.5 * (edges[kept[:-1] + 1] + edges[kept[1:]])
    return Lines(
        x[kept],
        [simplified(each.points, size) for each in found.values()],
        np.concatenate([edges[kept[:1]], between, edges[kept[-1:] + 1]]),
        warnings=tuple(doubts),
    )
