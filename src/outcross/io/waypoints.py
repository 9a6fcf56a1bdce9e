"""A passage plan: waypoints with their times, or with the speed of each leg."""

import datetime
import re
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pyproj import Geod

from outcross.errors import InputError
from outcross.runtime.checks import refuse
from outcross.runtime.plain import Array
from outcross.runtime.text import KNOT, duration_text
from outcross.runtime.units import factor
from outcross.sea.forecast import TIME, time_text

from .text.dates import unix_seconds
from .text.days import with_plain_clock
from .text.positions import positions_in, table_of_positions, without_total
from .text.serial_dates import is_serial, seconds_of_days
from .text.tables import Columns, without_repeated_header
from .text.times import Times, refuse_unread_time, time_columns
from .text.units import column_in, unit_in, values_in, with_unit_of_cells
from .text.zones import utc_times

EARTH = Geod(ellps="WGS84")
MOST_WAYPOINTS = 5000
FASTEST = 60 * KNOT
LONGEST = 120 * 86400.0  # s

_SAME_PLACE = 1.0  # m
_EARLIEST = 1e8  # s; times before 1973 have no date, and count from the departure
_NAME = ("name", "waypoint", "waypoint_name", "wp_name", "wpt_name", "wp", "wpt", "place")
_SPEED = ("speed", "leg_speed", "planned_speed", "plan_speed", "stw", "sog", "spd")
_KNOTS = ("kn", "kt", "kts", "knots")
_TIME = ("eta", "eta_utc", "arrival", "utc")
_LEAVES = ("etd", "etd_utc", "departure")
_OF_A_LEG = re.compile(r"(?i)leg|ttg|to.?go|remain|duration|steaming")


class Waypoints(NamedTuple):
    """In degrees and Unix seconds. Each leg is the shortest way, sailed at one speed."""

    names: tuple[str, ...]
    lat: Array
    lon: Array
    time: Array
    warnings: tuple[str, ...]


def read_waypoints(
    source: Any, departure: Any = None, day_first: bool | None = None, decimal: str | None = None
) -> Waypoints:
    """From delimited text or a DataFrame. A `departure` moves all times that the table has."""
    table = without_total(without_repeated_header(table_of_positions(source, decimal)))
    if not 2 <= len(table.frame) <= MOST_WAYPOINTS:
        raise InputError(
            f"{table.source}: has {len(table.frame):,} waypoint(s); it must have 2 to {MOST_WAYPOINTS:,}"
        )
    lat, lon = positions_in(table)
    lengths = np.asarray(EARTH.inv(lon[:-1], lat[:-1], lon[1:], lat[1:])[2])
    lengths[lengths < _SAME_PLACE] = 0.0
    if not lengths.any():
        raise InputError(f"{table.source}: all its waypoints are at one position")
    start = None if departure is None else _moment(departure, day_first)
    time, doubts = _schedule(table, lengths, start, day_first)
    if time[-1] - time[0] > LONGEST:
        raise InputError(
            f"{table.source}: the voyage takes {duration_text(time[-1] - time[0])}; "
            f"it may take {duration_text(LONGEST)}"
        )
    if (waits := np.diff(time) * (lengths == 0)).any():
        doubts.append(
            f"{table.source}: she stays at one position for {duration_text(waits.sum())}, and is "
            "taken to keep her course there. A ship that drifts may lie beam on."
        )
    column = table.find(*_NAME)
    names = [""] * len(lat) if column is None else table.texts(column).tolist()
    return Waypoints(tuple(names), lat, (lon + 180) % 360 - 180, time, tuple(doubts))


def _moment(departure: Any, day_first: bool | None) -> float:
    if isinstance(departure, int | float | np.integer | np.floating):
        seconds = TIME.number(departure, "departure")
    elif isinstance(departure, str | datetime.date | np.datetime64):
        seconds = float(
            unix_seconds(
                pd.Series([str(departure).strip()]),
                day_first,
                lambda _, why: InputError(f"departure is not understood: {why}"),
            )[0]
        )
    else:
        seconds = 0.0
    if not _EARLIEST <= seconds <= TIME.high:
        raise refuse("departure", departure, "a date and time, such as 2026-01-18T12:00")
    return seconds


def _schedule(
    table: Columns, lengths: Array, start: float | None, day_first: bool | None
) -> tuple[Array, list[str]]:
    """Times settle it if every waypoint has one. Else speeds do, and a first time is the departure."""
    speeds = column_in(table, _SPEED, "m/s")
    speeds = table.find(*_KNOTS) if speeds is None else speeds
    table = table if speeds is None else with_unit_of_cells(table, speeds, "m/s")
    timed = with_plain_clock(_without_durations(table))
    first = None if speeds is None else _first_time(timed, day_first)
    only_first = first and all((table.texts(k).iloc[1:] == "").all() for k in first.columns)
    if speeds is not None and (only_first or not first):
        if start is None and not (first and first.seconds[0] >= _EARLIEST):
            raise InputError(
                f"{table.source}: has speeds and no times, so give the option departure, "
                "as in 2026-01-18T12:00"
            )
        durations, doubts = _durations(table, speeds, lengths)
        if first and start is None:
            start, doubts = float(first.seconds[0]), [*first.doubts, *doubts]
        return start + np.append(0, np.cumsum(durations)), doubts
    if (times := utc_times(timed, _TIME, day_first)) is None:
        refuse_unread_time(table)
        raise InputError(
            f"{table.source}: needs a column time or speed [kn]; it has {', '.join(table.names)}"
        )
    time, doubts = times.seconds, list(times.doubts)
    if is_serial(time[0]) and _is_bare_number(timed, times.columns[0]):
        time, doubts = seconds_of_days(time), []  # as seconds, they would not start from 0
    if start is None and time[0] < _EARLIEST:
        raise InputError(
            f"{table.source}: {table.names[times.columns[0]]} has no date; write it as in "
            "2026-01-18 12:00, or give the option departure"
        )
    time = time if start is None else time - time[0] + start
    _check_times(table, time, lengths)
    if speeds is not None:
        planned = table.numbers(speeds) * (factor(_speed_unit(table, speeds), "m/s") or KNOT)
        made = lengths / np.maximum(np.diff(time), 1e-9)
        if not (np.isclose(made, planned[:-1], 0.1) | np.isclose(made, planned[1:], 0.1)).all():
            doubts.append(
                f"{table.source}: its times give other speeds than {table.names[speeds]} does. The "
                "times are used; leave them out to use the speeds."
            )
    if (leaves := table.find(*_LEAVES)) is not None and leaves not in times.columns:
        doubts.append(
            f"{table.source}: {table.names[leaves]} is not used, so she sails on at once and more "
            "slowly. For a stay, give its waypoint twice."
        )
    return time, doubts


def _without_durations(table: Columns) -> Columns:
    """A leg's 03:30 is no time of day, so such columns are emptied."""
    frame = table.frame.copy()
    for k in time_columns(table):
        if _OF_A_LEG.search(table.names[k]):
            frame[k] = np.nan
    return replace(table, frame=frame)


def _first_time(table: Columns, day_first: bool | None) -> Times | None:
    row = replace(table, frame=table.frame.iloc[:1])
    given = [name for name in _TIME if (k := row.find(name)) is not None and row.kind(k) != "empty"]
    return utc_times(row, given, day_first)


def _is_bare_number(table: Columns, column: int) -> bool:
    return table.kind(column) == "number" and not unit_in(table, column, "s")


def _speed_unit(table: Columns, column: int) -> str:
    return "kn" if table.names[column].lower() in _KNOTS else unit_in(table, column, "m/s")


def _durations(table: Columns, column: int, lengths: Array) -> tuple[Array, list[str]]:
    """A speed is that of the leg from its waypoint; or to it, if only the first row has none."""
    name = table.names[column]
    if not (unit := _speed_unit(table, column)):
        raise InputError(
            f"{table.source}: {name} may be in knots or in m/s; say which in the header, as in "
            f"{name} [kn]"
        )
    speeds = table.numbers(column) * KNOT if unit == "kn" else values_in(table, column, "m/s")
    first = int(not speeds[0] > 0 and speeds[-1] > 0)
    speeds = speeds[first : first + len(lengths)]
    if (wrong := ~((speeds > 0) & (speeds <= FASTEST)) & (lengths > 0)).any():
        leg = int(wrong.argmax())
        shown = "missing" if np.isnan(speeds[leg]) else f"{speeds[leg] / KNOT:.4g} kn"
        raise table.error(
            leg + first, f"{name} is {shown}; it must be above 0 and at most {FASTEST / KNOT:g} kn"
        )
    doubt = (
        f"{table.source}: its first row has no {name}, so each is that of the leg to its waypoint."
    )
    return lengths / np.where(lengths > 0, speeds, 1.0), [doubt] * (first and len({*speeds}) > 1)


def _check_times(table: Columns, time: Array, lengths: Array) -> None:
    if (wild := (time < TIME.low) | (time > TIME.high)).any():
        raise table.error(int(wild.argmax()), "its time is no date of this age")
    for leg, (length, duration) in enumerate(zip(lengths, np.diff(time), strict=True)):
        if duration < 0 or (length and not duration):
            raise table.error(
                leg + 1,
                f"its time is {time_text(time[leg + 1])}; it must be after that of the waypoint "
                f"before, {time_text(time[leg])}",
            )
        if length > FASTEST * duration:
            raise table.error(
                leg + 1,
                f"{length / 1852:,.1f} nmi in {duration_text(duration)} is "
                f"{length / duration / KNOT:,.0f} kn; the speed may be {FASTEST / KNOT:g} kn at "
                "most, so check the time and the position",
            )
