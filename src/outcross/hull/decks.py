"""Where a hull's deck is, and the hull with her deck at another height."""

from collections.abc import Sequence

import numpy as np

from outcross.runtime.checks import refuse
from outcross.runtime.plain import Array

from .afloat import SIZE
from .hull import Hull

#: How the note on an open hull starts, which a deck makes untrue.
OPEN = "She is open"

_NARROW = 0.4  # of her half-breadth: no bulb is wider


def with_depth(hull: Hull, depth: float) -> Hull:
    """The hull closed by a deck that is `depth` above the baseline amidships, with her own sheer.

    Her sides go straight up to a higher deck. A lower one cuts off all that is above it.
    """
    depth, own = SIZE.number(depth, "depth"), hull._sections
    outlines = list(own.outlines())
    size, height = float(own.y.max()), deck_height(own.x, outlines)
    if not 0.1 * height < depth < 10 * height:
        raise refuse("depth", depth, f"in m, and near the hull's own {height:.4g} m")
    rise = depth - height if abs(depth - height) > 1e-4 * height else 0.0
    if not rise and not any(points[-1, 0] for points in outlines):
        return hull
    moved = []
    for points in outlines:
        edge = _deck_edge(points, height)
        if is_bulb(points, size, height):
            points = below(points, depth)
        elif rise < 0:
            # A deck that is a step lower than that amidships is no sheer.
            level = points[edge, 1]
            points = below(points, level + rise if level > 0.75 * height else min(level, depth))
        elif rise > 0:
            points = np.vstack([points[: edge + 1], points[edge:] + np.array([0, rise])])
        moved.append(closed(points))
    how = "raised by vertical sides" if rise > 0 else "cut down"
    change = f", {how} from {height:.4g} m" * bool(rise)
    return Hull(
        own.x,
        moved,
        edges=own.edges,
        length=hull.length,
        estimated=[*hull.estimated, *[f"sides above {height:.4g} m"] * (rise > 0.01 * height)],
        notes=[
            *(note for note in hull.notes if not note.startswith(OPEN)),
            f"She is closed by a deck at {depth:.4g} m amidships{change}.",
        ],
        warnings=hull.warnings,
    )


def amidships(x: Array, outlines: Sequence[Array]) -> list[Array]:
    """The three sections nearest the middle, or fewer if they are far from it."""
    away = np.abs(x - 0.5 * (x[0] + x[-1]))
    nearest = np.argsort(away, kind="stable")[:3]
    return [outlines[k] for k in nearest if away[k] <= away.min() + 0.03 * np.ptp(x)]


def deck_height(x: Array, outlines: Sequence[Array]) -> float:
    """At her side amidships."""
    return float(np.median([each[_deck_edge(each, 0.0), 1] for each in amidships(x, outlines)]))


def is_bulb(points: Array, half_breadth: float, height: float) -> bool:
    """Whether a section is narrow and ends well under the deck, and so is whole in itself."""
    return bool(points[:, 0].max() < _NARROW * half_breadth and points[:, 1].max() < 0.9 * height)


def without_deckhouse(points: Array, half_breadth: float, height: float) -> Array:
    """Up to the foot of the first wall that stands on deck, well in from her side."""
    if points[-1, 0] > 0 or points[:, 0].max() < _NARROW * half_breadth:
        return points
    edge = _deck_edge(points, height)
    dy, dz = np.diff(points[edge:], axis=0).T
    is_on_deck = np.maximum.accumulate(np.abs(dz) < -0.3 * dy)
    walls = np.flatnonzero(is_on_deck & (dz > np.maximum(np.abs(dy), 0.05 * half_breadth)))
    return closed(points[: edge + walls[0] + 1]) if len(walls) else points


def closed(points: Array) -> Array:
    return np.vstack([points, [0, points[-1, 1]]]) if points[-1, 0] else points


def _deck_edge(points: Array, height: float) -> int:
    """The rim, or the corner between side and deck: not that of a bulb or a deckhouse."""
    y, z = points.T
    if y[-1] > 0:
        return len(y) - 1
    is_high = z >= min(0.75 * height, z.max())
    return int(np.where(is_high & (y >= 0.8 * y[is_high].max()), z + 0.3 * y, -np.inf).argmax())


def below(points: Array, level: float) -> Array:
    """What lies under `level`."""
    is_under = points[:, 1] <= level
    crossed = np.flatnonzero(np.diff(is_under))
    (y0, z0), (y1, z1) = points[crossed].T, points[crossed + 1].T
    at_level = np.column_stack([y0 + (y1 - y0) * (level - z0) / (z1 - z0), np.full(len(y0), level)])
    kept = np.insert(points, crossed + 1, at_level, axis=0)[np.insert(is_under, crossed + 1, True)]
    return kept if len(kept) else np.array([[0.0, level]])
