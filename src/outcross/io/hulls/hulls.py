"""A hull from a file."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from outcross.errors import InputError, warn
from outcross.hull.afloat import SIZE
from outcross.hull.decks import (
    OPEN,
    amidships,
    closed,
    deck_height,
    is_bulb,
    with_depth,
    without_deckhouse,
)
from outcross.hull.hull import Hull
from outcross.runtime.checks import Range
from outcross.runtime.files import PathLike, as_utf8, prefixed, read_bytes
from outcross.runtime.plain import Array

from ..text.spelling import checked_decimal
from .fairing import faired
from .lines import Lines
from .meshes import binary_triangles, is_binary_stl, is_mesh_text, suffix_of, text_triangles
from .orientation import Axes, axes_of, centre_plane, is_upside_down, sternness
from .slicing import sliced
from .stations import Stations, lines_of_points, placed, ribbons

MOST_BYTES = 500_000_000
MOST_OFFSET_BYTES = 10_000_000

_LONGEST = 500  # m; no ship is longer
_CLEARLY = 0.25  # of `sternness`


def read_hull(
    path: PathLike,
    scale: float | None = None,
    *,
    axes: str | Sequence[str] | None = None,
    length: float | None = None,
    depth: float | None = None,
    decimal: str | None = None,
) -> Hull:
    """From a mesh in STL or OBJ, ShipX's MGF, or a table of offsets; any of them may be gzipped.

    `scale` turns the file's numbers into metres. `axes` names the file's axes that point forward, to
    port and up, as in "x,y,-z". Left out, both are found from the hull, with a warning if she is
    scaled or turned. `length` is that between the perpendiculars, and `depth` closes her with a deck
    at that height amidships; both are in m.
    """
    scale = None if scale is None else Range(1e-6, 1e6).number(scale, "scale")
    length = None if length is None else SIZE.number(length, "length")
    depth = None if depth is None else SIZE.number(depth, "depth")
    given = None if axes is None else axes_of(axes)
    content = _content(path, checked_decimal(decimal))
    with prefixed(path):
        if isinstance(content, Stations):
            usual = Axes(forward=content.forward)
            lines, found = _of_stations(
                placed(content, length, scale), given or usual, given is None
            )
        else:
            usual = Axes()
            lines, found = _of_mesh(content, given)
        if not lines.half_breadth:
            raise InputError("encloses nothing")
        unit, mended = _unit(lines, scale)
        lines = _on_baseline(lines.scaled(unit), isinstance(content, Stations))
        if given is None:
            lines, found = _bow_first(lines, found)
            mended += _turns(found, usual)
        hull = _hull(_decked(lines.noting(*mended)), length)
        hull = hull if depth is None else with_depth(hull, depth)
    warn(f"{path}: {message}" for message in (*mended, *hull.warnings))
    return hull


def _content(path: PathLike, decimal: str | None) -> Array | Stations:
    data = read_bytes(path, MOST_BYTES)
    if is_binary_stl(data, path):
        return binary_triangles(data, path)
    if is_mesh_text(data := as_utf8(data, path, MOST_BYTES), path):
        return text_triangles(data, path)
    if len(data) > MOST_OFFSET_BYTES:
        raise InputError(
            f"{path}: is no STL or OBJ, and larger than the {MOST_OFFSET_BYTES:,} bytes that offsets "
            "may be"
        )
    # Only now, since they bring pandas.
    from ..text.tables import columns_of_text
    from .mgf import is_mgf, mgf_stations
    from .offsets import listed_stations
    from .waterlines import grid_of, tabled_stations

    if is_mgf(text := data.decode()) or suffix_of(path) == ".mgf":
        return mgf_stations(text, path)
    if grid := grid_of(text, path):
        return tabled_stations(grid, path, decimal)
    return listed_stations(columns_of_text(data, path, decimal))


def _of_mesh(triangles: Array, given: Axes | None) -> tuple[Lines, Axes]:
    extents = np.array([np.ptp(triangles[..., axis]) for axis in range(3)])
    if extents.min() <= 1e-6 * extents.max():
        raise InputError("is flat, and encloses nothing")
    along = given.along if given else 0 if extents[0] > 0.7 * extents.max() else extents.argmax()
    middle = centre_plane(triangles, int(along), given.across if given else None)
    axes = given or Axes(int(along), 3 - int(along) - middle.axis)
    own = triangles[..., [axes.along, axes.across, axes.up]]
    own[..., 1] -= middle.place
    own *= [axes.forward, middle.side or 1, axes.upward]
    if not given and is_upside_down(own):
        axes = axes._replace(upward=-1)
        own[..., 2] *= -1
    lines = sliced(own, not middle.side)
    if middle.side:
        return lines.noting(f"The file holds half of her, which is mirrored in {middle}."), axes
    return lines.noting(
        *[f"Her centre line is at {middle} in the file."] * bool(middle.place)
    ), axes


def _of_stations(stations: Stations, axes: Axes, may_turn: bool) -> tuple[Lines, Axes]:
    points = stations.points[:, [axes.along, axes.across, axes.up]] * [axes.forward, 1, axes.upward]
    lines = lines_of_points(points)
    if may_turn and is_upside_down(ribbons(lines)):
        return _of_stations(stations, axes._replace(upward=-1), False)
    return faired(replace(lines, length=stations.length, notes=stations.notes)), axes


def _unit(lines: Lines, scale: float | None) -> tuple[float, list[str]]:
    """The file's, in m, and what is to be said of it."""
    extent = float(np.ptp(lines.edges))
    if scale is not None or extent <= _LONGEST:
        if not 0.01 <= (metres := extent * (scale or 1.0)) <= SIZE.high:
            raise InputError(f"the hull would be {metres:.4g} m long; give the right `scale`")
        return scale or 1.0, []
    if not 4 * _LONGEST < extent < 1000 * _LONGEST:
        raise InputError(
            f"the hull is {extent:.6g} long, which cannot be metres. Give `scale`: 0.3048 for feet, "
            "0.001 for millimetres, and for a model that times her scale"
        )
    return 0.001, [
        f"The hull is {extent:,.0f} long, so she is taken to be in millimetres, as with scale=0.001."
    ]


def _on_baseline(lines: Lines, of_offsets: bool) -> Lines:
    """The file's z = 0 stays if the keel amidships is as good as on it."""
    keel = float(np.median([each[:, 1].min() for each in amidships(lines.x, lines.outlines)]))
    if abs(keel) < 0.005 * lines.half_breadth:
        return lines
    if of_offsets and 0 < keel < 0.25 * deck_height(lines.x, lines.outlines):
        return lines.noting(
            f"Her offsets amidships start {keel:.4g} m above the baseline; nothing under that counts."
        )
    return replace(lines, outlines=[each - [0, keel] for each in lines.outlines]).noting(
        f"Heights are from her keel amidships, {abs(keel):.4g} m "
        f"{'above' if keel > 0 else 'below'} the file's zero."
    )


def _bow_first(lines: Lines, axes: Axes) -> tuple[Lines, Axes]:
    vote = sternness(lines, deck_height(lines.x, lines.outlines))
    if vote < -_CLEARLY:
        return lines.backwards(), axes._replace(forward=-axes.forward)
    end = f"{'largest' if axes.forward > 0 else 'least'} {'xyz'[axes.along]}"
    unclear = f"Her shape does not show which end is the bow; it is taken to be at the {end}."
    return lines.noting(*[unclear] * (vote < _CLEARLY)), axes


def _turns(found: Axes, usual: Axes) -> list[str]:
    faults = {
        f"along {'xyz'[found.along]}": found.along != usual.along,
        f"with her height along {'xyz'[found.up]}": found.up != usual.up,
        "backwards": found.forward != usual.forward,
        "upside down": found.upward != usual.upward,
    }
    how = " and ".join(fault for fault, holds in faults.items() if holds)
    return [f"The hull lies {how} in the file, and is turned as with axes='{found}'."] * bool(how)


def _decked(lines: Lines) -> Lines:
    """With what is buoyant alone."""
    size, height = lines.half_breadth, deck_height(lines.x, lines.outlines)
    whole = [closed(each) if is_bulb(each, size, height) else each for each in lines.outlines]
    outlines, notes = [without_deckhouse(each, size, height) for each in whole], []
    if any(bare is not each for bare, each in zip(outlines, whole, strict=True)):
        notes.append("What stands on her deck, in from her sides, is left out.")
    if (top := max(each[:, 1].max() for each in outlines)) > 1.6 * height:
        notes.append(
            f"All up to {top:.4g} m counts as buoyant, though her deck is at {height:.4g} m."
        )
    if rims := [each[-1, 1] for each in outlines if each[-1, 0] > 0]:
        notes.append(
            f"{OPEN} at the top, from {min(rims):.4g} m up, so her righting arms end where that goes "
            "under. To close her, give her depth."
        )
    return replace(lines, outlines=outlines).noting(*notes)


def _hull(lines: Lines, length: float | None) -> Hull:
    extent, length = float(np.ptp(lines.edges)), length or lines.length
    if length and not 0.7 * extent < length < 1.12 * extent:
        raise InputError(
            f"length is {length:g} m, but the hull is {extent:.5g} m long over all. If the file is of "
            "a model or not in metres, give `scale`"
        )
    shift = lines.edges[0] if np.abs(lines.edges).max() > 2 * extent else 0.0
    return Hull(
        lines.x - shift,
        lines.outlines,
        edges=lines.edges - shift,
        length=length,
        notes=lines.notes,
        warnings=lines.warnings,
    )
