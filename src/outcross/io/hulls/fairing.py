"""A hull bulges between her offsets, so that straight lines between few of them lose volume."""

from dataclasses import replace

import numpy as np

from outcross.hull.decks import below, deck_height
from outcross.runtime.plain import Array

from .lines import Lines, area, simplified

_FEWEST_STATIONS, _FEWEST_WATERLINES = 7, 4  # fewer are taken for corners
_PARTS = 6
_SMALL, _COARSE = 0.001, 0.03  # of the volume


def faired(lines: Lines) -> Lines:
    """Along curves, if the offsets are on common waterlines, and so not at her own corners."""
    size = lines.half_breadth
    fair = replace(
        lines,
        outlines=[_curved(each, size) for each in lines.outlines],
        edges=_edges(lines.x, lines.edges),
    )
    gain = _volume(fair) / max(_volume(lines), 1e-300) - 1
    levels = np.unique(np.concatenate(lines.outlines)[:, 1])
    if abs(gain) < _SMALL:
        return lines
    if abs(gain) > _COARSE:
        doubt = (
            "The hull's offsets are so few that her volume and KM may be off by a per cent or more."
        )
        lines, fair = (replace(each, warnings=(doubt,)) for each in (lines, fair))
    if len(levels) <= max(map(len, lines.outlines)):
        return fair.noting(
            f"Her offsets are joined by curves, which change her volume by {gain:+.1%}."
        )
    return lines.noting(
        *[
            f"Her offsets are joined by straight lines; curves would change her volume by {gain:+.1%}."
        ]
        * (abs(gain) > 3 * _SMALL)
    )


def _volume(lines: Lines) -> float:
    """Up to a usual draught."""
    keel = min(each[:, 1].min() for each in lines.outlines)
    level = keel + 0.75 * (deck_height(lines.x, lines.outlines) - keel)
    areas = [area(below(each, level)) for each in lines.outlines]
    return float(np.diff(lines.edges) @ areas)


def _curved(points: Array, size: float) -> Array:
    """Akima's curve keeps a knuckle between two straight runs."""
    from scipy.interpolate import Akima1DInterpolator

    # The side alone: not a flat bottom, a deck, or the centre line under an overhang.
    rising = np.flatnonzero((np.diff(points[:, 1]) > 0) & (points[1:, 0] + points[:-1, 0] > 0))
    if (
        len(rising) < _FEWEST_WATERLINES - 1
        or (np.diff(points[rising[0] : rising[-1] + 2, 1]) <= 0).any()
    ):
        return points
    y, z = points[rising[0] : rising[-1] + 2].T
    # A bilge leaves a flat bottom as the root of the height.
    slopes = np.diff(y[:3]) / np.diff(z[:3])
    power = 2 if y[0] > 0 and slopes[0] > 1.5 * abs(slopes[1]) else 1
    t = (z - z[0]) ** (1 / power)
    fine = np.interp(np.arange((len(t) - 1) * _PARTS + 1) / _PARTS, np.arange(len(t)), t)
    halves = np.clip(Akima1DInterpolator(t, y)(np.minimum(fine, t[-1])), 0, size)
    side = np.column_stack([halves, z[0] + fine**power])
    return simplified(np.vstack([points[: rising[0]], side, points[rising[-1] + 2 :]]), size)


def _edges(x: Array, halfway: Array) -> Array:
    """Such that a sum over the stations is the integral of a spline, as with Simpson's multipliers."""
    from scipy.interpolate import CubicSpline

    steps = np.diff(x)
    if len(x) < _FEWEST_STATIONS or (np.abs(np.diff(np.log(steps))) > 1.2).any():
        return halfway
    weights = CubicSpline(x, np.eye(len(x))).integrate(x[0], x[-1])
    edges = np.concatenate([x[:1], x[0] + np.cumsum(weights[:-1]), x[-1:]])
    return edges if (edges[:-1] <= x).all() and (edges[1:] >= x).all() else halfway
