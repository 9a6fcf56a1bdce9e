"""A section's outline from loose segments: what is seen of them from below, the side and above.

This needs neither normals nor a watertight mesh, and does not see what lies within the hull.
Segments are [segment, end, y/z], of the half with y of at least 0.
"""

from typing import NamedTuple

import numpy as np

from outcross.errors import InputError
from outcross.runtime.plain import Array

# As shares of the hull's half-breadth:
_CRACK = 0.01  # a narrower gap is no opening
_HOLLOW = 0.001  # a shallower hollow in the bottom or the deck is filled
_HAIR = 1e-8

_MOST_PAIRS = 20_000_000


class Strips(NamedTuple):
    """[strip, end] of the strips between the segments' ends in which there is any segment."""

    at: Array
    low: Array
    high: Array


class Outline(NamedTuple):
    points: Array
    has_hole: bool


def strips(along: Array, across: Array) -> Strips:
    """The least and the largest of `across` as functions of `along`; both are [segment, end]."""
    breaks, index = np.unique(along, return_inverse=True)
    index = index.reshape(along.shape)
    first, counts = index.min(axis=1), np.ptp(index, axis=1)
    if counts.sum() > _MOST_PAIRS:
        raise InputError("has too many surfaces behind each other; export the hull's shell alone")
    owner = np.repeat(np.arange(len(along)), counts)
    strip = np.arange(len(owner)) + (first + counts - np.cumsum(counts))[owner]
    (a0, a1), (b0, b1) = along[owner].T, across[owner].T
    low, high = np.full((2, len(breaks) - 1), np.inf), np.full((2, len(breaks) - 1), -np.inf)
    for end in (0, 1):
        values = b0 + (b1 - b0) * ((breaks[strip + end] - a0) / (a1 - a0))
        np.minimum.at(low[end], strip, values)
        np.maximum.at(high[end], strip, values)
    filled = np.isfinite(low[0])
    return Strips(np.column_stack([breaks[:-1], breaks[1:]])[filled], low.T[filled], high.T[filled])


def _columns(segments: Array, size: float) -> tuple[Strips, Array, Array]:
    """Strips along y; which of them hold one skin only; and which of those are in the upper half."""
    y, z = segments[..., 0].copy(), segments[..., 1]
    y[y[:, 0] == y[:, 1], 0] -= _HAIR * size  # so that a wall has a strip
    found = strips(y, z)
    single = (found.high - found.low).max(axis=1) < _HOLLOW * size
    return found, single, single & (found.low.min(axis=1) > 0.5 * (z.min() + z.max()))


def lacks_deck(segments: Array, size: float) -> bool:
    if not len(segments):
        return False
    found, single, upper = _columns(segments, size)
    widths = np.ptp(found.at, axis=1)
    return bool(widths[single].sum() > 0.5 * widths.sum() and not upper[0])


def _skin(at: Array, out: Array, size: float) -> Array:
    """[point, at/out] of an envelope, without the notches through which a crack shows the inside."""
    crack, own = _CRACK * size, np.arange(len(at))
    before = _largest(out[:, 1], np.searchsorted(at[:, 1], at[:, 1] - crack), own + 1)
    after = _largest(out[:, 0], own, np.searchsorted(at[:, 0], at[:, 0] + crack))
    before[at[:, 1] < 0.5 * crack] = np.inf  # on the centre line, a notch has one edge
    kept = out.max(axis=1) > np.minimum(before, after) - 5 * crack
    return np.column_stack([at[kept].ravel(), out[kept].ravel()])


def _largest(values: Array, starts: Array, ends: Array) -> Array:
    return np.maximum.reduceat(np.append(values, 0), np.column_stack([starts, ends]).ravel())[::2]


def _within_peak(skin: Array, size: float) -> Array:
    """The skin from the centre line to its outermost peak; nothing if it only rises inward."""
    inward = skin[::-1, 1]
    fallen = np.flatnonzero(np.maximum.accumulate(inward) - inward > _HOLLOW * size)
    if not len(fallen):
        return skin[:0]
    return skin[: len(skin) - int(np.argmax(inward > inward[: fallen[0]].max() - 1e-5 * size))]


def outline(segments: Array, size: float, deckless: bool) -> Outline:
    """As `Hull` takes it. `size` is the hull's half-breadth, and `deckless` holds amidships."""
    y, z = segments[..., 0], segments[..., 1]
    if np.ptp(z) < _HAIR * size:
        return Outline(np.array([[0.0, z.min()]]), False)
    columns, single, upper = _columns(segments, size)
    widths = np.ptp(columns.at, axis=1)
    # The underside of the deck, through a hole in the bottom:
    seen = upper & (
        np.minimum.accumulate(columns.low[::-1, 0])[::-1] < columns.low[:, 0] - size / 9
    )
    if deckless:
        seen &= columns.low[:, 0] > z.max() - 0.05 * np.ptp(z)
    bottom = _within_peak(_skin(columns.at[~seen], -columns.low[~seen], size), size) * [1, -1]
    deck = _within_peak(_skin(columns.at, columns.high, size), size)

    rows = strips(z, y)
    side = _skin(rows.at - z.min() + size, rows.high, size)[:, ::-1] + [0, z.min() - size]
    gaps = (side[2::2, 1] - side[1:-1:2, 1] > _CRACK * size) & (side[2::2, 0] > 0.1 * size)
    has_hole = (gaps & (side[1:-1:2, 0] > 0.1 * size)).any() or widths[seen].sum() > _CRACK * size

    if y.min() > _CRACK * size:
        heights = np.ptp(rows.at, axis=1)
        if heights @ ((rows.high - rows.low).max(axis=1) > _HOLLOW * size) > 0.5 * heights.sum():
            return Outline(_twin(rows, side, deckless), bool(has_hole))
        has_hole = True

    is_open = False
    if len(deck):
        rim = min(deck[-1, 1], columns.high[columns.at[:, 1] > 0.85 * y.max()].max())
        floor = deck[:, 1].min()
        is_open = rim - floor > max(0.4 * (rim - z.min()), 0.2 * size)
        is_open |= deckless and widths[single].sum() > 0.02 * widths.sum()
        deck = deck[-1:] if is_open else deck
        side = _beside(side[::-1] * [1, -1], deck * [1, -1])[::-1] * [1, -1]
    if len(bottom):
        side = _beside(side, bottom)
    if not len(points := np.vstack([bottom, side, deck[::-1]])):
        return Outline(np.array([[0.0, z.min()]]), True)
    start, end = [[0.0, points[0, 1]]], [[0.0, points[-1, 1]]]
    points = np.vstack([start, points] if is_open else [start, points, end])
    points[:, 0] = np.where(points[:, 0] < 1e-4 * size, 0.0, points[:, 0])
    return Outline(points, bool(has_hole))


def _twin(rows: Strips, side: Array, deckless: bool) -> Array:
    """Of two hulls with nothing between them here, which are joined along their top."""
    inner, top = np.column_stack([rows.low.ravel(), rows.at.ravel()]), [[0.0, side[-1, 1]]]
    return np.vstack([top, inner[::-1], side, *[top] * (not deckless)])


def _beside(side: Array, bottom: Array) -> Array:
    """The side above the end of `bottom`, and outside it as far up as that reaches."""
    side = side[side[:, 1] >= bottom[-1, 1] - 1e-12 * np.ptp(side[:, 1])] if len(side) else side
    under = side[:, 1] < bottom[:, 1].max()
    return np.asarray(side[~under | (side[:, 0] >= bottom[-1, 0])])
