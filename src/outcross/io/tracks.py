"""Ship tracks from a table of fixes."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from outcross.errors import InputError, warn
from outcross.runtime.checks import POSITIVE
from outcross.runtime.files import prefixed
from outcross.runtime.plain import Array
from outcross.signals.axis import along_and_across
from outcross.signals.fixes import Fixes, resampled
from outcross.signals.tracks import Tracks

from .tables import Columns, columns_of
from .times import read_times, time_columns
from .units import metres

_TRANSIT = ("transit", "transit_id", "track", "track_id", "run", "passage", "trip", "mmsi", "id")
_OFFSET = ("offset", "offset_m", "cross_track", "xte", "lateral")
_LON, _LAT = ("lon", "longitude", "long", "lng", "lon_deg"), ("lat", "latitude", "lat_deg")
_OTHERS = {
    "along": ("along", "along_m", "distance", "chainage"),
    "beam": ("beam", "breadth", "width"),
    "vertical": ("vertical",),
}


def is_tracks(table: Columns) -> bool:
    return table.find(*_TRANSIT) is not None and table.find(*_OFFSET, *_LON) is not None


def read_tracks(
    source: Any,
    *,
    axis_deg: ArrayLike | None = None,
    beam: float | None = None,
    length: float | None = None,
    time: str | None = None,
    dt: float | None = None,
    day_first: bool | None = None,
    decimal: str | None = None,
) -> Tracks:
    """From delimited text or a DataFrame, with a row for each fix.

    The columns are `transit`, `time`, and `offset` in m to starboard or else `lon` and `lat`. Optional
    are `along`, `beam`, `length` and `vertical` in m, and `drift` in degrees. Without a column of
    transits or offsets, each column beside the time is one transit's offsets.

    Args:
        axis_deg: The channel's axis through the reach, as two or more pairs (lon, lat).
        beam: Of the ship, in m, to widen the track to the swept path.
        length: Of the ship, in m, for a table with drift angles.

    The other options are those of `read_record`.
    """
    table = columns_of(source, decimal)
    times = None if dt is not None else read_times(table, time, day_first)
    if dt is None and times is None:
        raise InputError(
            f"{table.source}: no column seems to hold times; give the option time or dt"
        )
    ship = {key: value for key, value in (("beam", beam), ("length", length)) if value is not None}
    names, doubts = table.find(*_TRANSIT), []
    if names is None and table.find(*_OFFSET, *_LON) is None:
        skipped = [*time_columns(table), *(times.columns if times else ())]
        used = [
            k for k in range(len(table.names)) if k not in skipped and table.kind(k) == "number"
        ]
        clock = times.seconds if times else np.arange(len(table.frame)) * POSITIVE.number(dt, "dt")
        transits = {table.names[k]: {"time": clock, "offset": metres(table, k)} for k in used}
        reach = None
    else:
        columns, reach = _columns(table, axis_deg)
        columns = {key: each for key, each in columns.items() if key not in ship}
        if "length" not in {*columns, *ship} and columns.pop("drift_deg", None) is not None:
            doubts.append(
                "The drift angles are left out, which narrows the swept path. Give the option length."
            )
        labels = (
            table.texts(names).replace("", None).ffill().fillna("").to_numpy()
            if names is not None
            else np.ones(len(table.frame), int)
        )
        transits = {}
        for name, rows in pd.Series(labels).groupby(labels, sort=False).indices.items():
            clock = (
                times.seconds[rows] if times else np.arange(len(rows)) * POSITIVE.number(dt, "dt")
            )
            transits[str(name)] = {"time": clock} | {
                key: each[rows] for key, each in columns.items()
            }
    if axis_deg is not None and table.find(*_LON) is None:
        raise InputError(f"{table.source}: axis_deg is given, but there are no columns lon and lat")
    with prefixed(table.source):
        tracks = resampled(
            {n: own for n, f in transits.items() if len((own := _complete(f))["time"])},
            reach,
            ship,
            doubts,
        )
    warn(tracks.warnings)
    return tracks


def _complete(fixes: Fixes) -> Fixes:
    """A fix without a place is dropped, and any other missing value is interpolated."""
    placed = ~np.isnan(fixes["offset"] + fixes.get("along", 0))
    own = {key: values[placed] for key, values in fixes.items()}
    for key, values in own.items():
        if (missing := np.isnan(values)).any():
            if missing.all():
                raise InputError(f"{key} is missing throughout a transit")
            at = np.arange(len(values))
            own[key] = np.interp(at, at[~missing], values[~missing])
    return own


def _columns(table: Columns, axis_deg: ArrayLike | None) -> tuple[dict[str, Array], float | None]:
    """The values of the fixes by our names, and the length of the reach if it is known."""
    found = {key: table.find(*names) for key, names in _OTHERS.items()}
    if (drift := table.find("drift", "drift_deg", "drift_angle")) is not None:
        found["length"] = table.find("length", "loa")
    columns = {key: metres(table, k) for key, k in found.items() if k is not None}
    if drift is not None:
        in_radians = table.units[drift].lower() == "rad"
        columns["drift_deg"] = table.numbers(drift) * (180 / np.pi if in_radians else 1)
    offset, lon, lat = (table.find(*names) for names in (_OFFSET, _LON, _LAT))
    if offset is not None and axis_deg is None:
        columns["offset"], reach = metres(table, offset), None
        if "along" in columns and not np.isnan(columns["along"]).all():
            columns["along"] = columns["along"] - np.nanmin(columns["along"])
            reach = float(np.nanmax(columns["along"]))
        return columns, reach or None
    if lon is None or lat is None:
        raise InputError(
            f"{table.source}: needs a column offset, or lon and lat; it has {', '.join(table.names)}"
        )
    if axis_deg is None:
        raise InputError(
            f"{table.source}: holds lon and lat, and so needs the channel's axis; give it with the "
            "option axis_deg, as two or more pairs of lon and lat"
        )
    places = np.array([table.numbers(lon), table.numbers(lat)])
    known = ~np.isnan(places).any(axis=0)
    with prefixed(table.source):
        along, across, reach = along_and_across(places[0, known], places[1, known], axis_deg)
    columns["along"], columns["offset"] = np.full((2, len(known)), np.nan)
    columns["along"][known], columns["offset"][known] = along, across
    return columns, reach
