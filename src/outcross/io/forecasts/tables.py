"""A forecast as a table, with a row for each time, or for each time and position."""

import numpy as np

from outcross.errors import InputError
from outcross.runtime.files import prefixed
from outcross.sea.forecast import TIME, Forecast, SeaState, time_text
from outcross.sea.places import Everywhere, Grid, Index, Places, Points

from ..text.days import with_plain_clock
from ..text.positions import positions_in
from ..text.tables import Columns, without_repeated_header
from ..text.times import Times, refuse_unread_time, time_columns
from ..text.units import column_in, values_in, with_unit_of_cells
from ..text.zones import utc_times
from .bulk import lacking, of_system
from .columns import fields_of
from .names import LAT, LON, UNITS
from .rows import Rows

MOST_BYTES = 100_000_000
MOST_ROWS = 500_000

_VALID = ("valid_time", "validtime", "valid", "valid_at", "valid_utc", "valid_time_utc")
_EARLIEST = 1e8  # s; a smaller number is a time elapsed


def is_forecast_table(table: Columns) -> bool:
    """A buoy's record has the same columns, but among many others."""
    fields = fields_of(table)
    numeric = sum(table.kind(k) == "number" for k in range(len(table.names)))
    complete = any(not lacking(of_system(fields, system)) for system in ("", "wind sea"))
    dated = any(table.kind(k) == "date" for k in time_columns(table))
    return complete and dated and 2 * len(fields) >= numeric


def of_table(table: Columns, name: str, day_first: bool | None, directions: str | None) -> Forecast:
    if len(table.frame) > MOST_ROWS:
        raise InputError(
            f"{table.source}: has {len(table.frame):,} rows; it may have {MOST_ROWS:,}"
        )
    table = with_plain_clock(without_repeated_header(table))
    for field in fields_of(table):
        table = with_unit_of_cells(table, field.key, UNITS[field.meaning.quantity])
    times = _times(table, day_first)
    rows = Rows(table, times.columns, directions)
    moments, steps = np.unique(times.seconds, return_inverse=True)
    places, indices, doubts = _places(table, len(moments))
    seas: dict[tuple[int, Index], tuple[int, SeaState | str]] = {}
    for row, key in enumerate(zip(steps.tolist(), indices, strict=True)):
        sea = rows.sea(row)
        if (other := seas.setdefault(key, (row, sea)))[1] != sea:
            raise table.error(
                row,
                f"gives another sea for {time_text(moments[key[0]])} than {table.row_word} "
                f"{table.frame.index[other[0]]}; keep one of them",
            )
    empty = [sea for _, sea in seas.values() if isinstance(sea, str)]
    if len(empty) == len(seas):
        raise InputError(f"{table.source}: no row holds a whole sea; {empty[0]}")
    if empty:
        doubts.append(f"rows without a sea: {len(empty):,}; {empty[0]}")

    def node(step: int, index: Index) -> SeaState | str:
        return seas.get((step, index), (0, "it has no row for the nearest point, as on land"))[1]

    description = "; ".join([f"{name}: a table of {rows.main}", *rows.notes])
    doubts = [f"{table.source}: {each}" for each in (*rows.doubts, *doubts)]
    return Forecast(moments, places, node, description, [*times.doubts, *doubts])


def _times(table: Columns, day_first: bool | None) -> Times:
    if (times := utc_times(table, _VALID, day_first)) is None:
        refuse_unread_time(table)
        raise InputError(
            f"{table.source}: no column seems to hold times; a forecast needs one named time, with "
            f"dates and times in UTC. It has {', '.join(table.names[:20])}"
        )
    column = times.columns[-1]
    if (wrong := (times.seconds < _EARLIEST) | (times.seconds > TIME.high)).any():
        row = int(wrong.argmax())
        raise table.error(
            row,
            f"{table.names[column]} is {table.texts(column).iloc[row][:60]!r}; it must be a date "
            "and time after 1973, such as 2026-12-23 06:00",
        )
    return times


def _places(table: Columns, times: int) -> tuple[Places, list[Index], list[str]]:
    """With each row's index among them, and doubts."""
    same: list[Index] = [()] * len(table.frame)
    north, east = (column_in(table, names, "deg", ask=False) for names in (LAT, LON))
    if north is None or east is None:
        return Everywhere(), same, []
    if times == len(same):
        return (
            Everywhere(),
            same,
            ["its positions are not used: a row holds wherever the ship is then"],
        )
    if "text" in (table.kind(north), table.kind(east)):
        lat, lon = positions_in(table)
    else:
        lat, lon = (values_in(table, k, "deg", complete=True) for k in (north, east))
    (lats, i), (lons, j) = (np.unique(each, return_inverse=True) for each in (lat, lon))
    _, first, point = np.unique(i * len(lons) + j, return_index=True, return_inverse=True)
    sides = len(lats), len(lons)
    with prefixed(table.source):
        # A grid may lack its rows for land, but has more points than scattered stations would.
        if min(sides) > 1 and len(first) >= sum(sides):
            return Grid(lats, lons), list(zip(i.tolist(), j.tolist(), strict=True)), []
        return Points(lat[first], lon[first]), [(k,) for k in point.tolist()], []
