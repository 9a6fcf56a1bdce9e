"""Which columns of a table tell the time, and what time they tell."""

import contextlib
import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from outcross.errors import InputError
from outcross.runtime.checks import plain_word, refuse
from outcross.runtime.plain import Array
from outcross.runtime.text import seconds_in
from outcross.signals.record import seconds_of

from .dates import full_year, unix_seconds
from .tables import Columns

_NAME = re.compile(
    r"(?:(?:base_?|gps_|unix_?|utc_|elapsed_|sim_)?(?:date_?)?time(?:_?stamp)?|t|date|epoch|elapsed"
    r"|zeit|tid|temps|datum)(?:_(?:utc|(?P<unit>[a-zµ]+)))?|(?P<bare>seconds|secs?|minutes|hours|days)"
)
_CALENDAR = (
    ("year", "yyyy", "yy", "yr"),
    ("month", "mo", "mm"),
    ("day", "dd", "dy"),
    ("hour", "hh", "hr"),
    ("minute", "min", "mn", "mm"),
    ("second", "sec", "ss"),
)
_COMPACT = {8: "%Y%m%d", 10: "%Y%m%d%H", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}
_SPREADSHEET_EPOCH = 25569  # days


class Times(NamedTuple):
    seconds: Array
    columns: list[int]
    note: str


def _unit_in_name(name: str) -> str | None:
    """None if this is no name of a time."""
    found = _NAME.fullmatch(plain_word(name))
    unit = found and (found["unit"] or found["bare"] or "")
    return unit if unit is None or seconds_in(unit) else None


def time_columns(table: Columns) -> list[int]:
    """All that seem to tell the time, the likeliest first."""
    kinds = [table.kind(k) for k in range(len(table.names))]
    named = [
        k
        for k, name in enumerate(table.names)
        if _unit_in_name(name) is not None
        and kinds[k] in ("number", "date")
        and not (name.lower() == "t" and (k or seconds_in(table.units[k]) is None))
    ]
    named.sort(key=lambda k: plain_word(table.names[k]) != "time")
    return named + [k for k, kind in enumerate(kinds) if kind == "date" and k not in named]


def read_times(table: Columns, name: str | None, day_first: bool | None) -> Times | None:
    """From the column `name`, or from those that seem to hold times."""
    if day_first not in (None, True, False):
        raise refuse("day_first", day_first, "true or false")
    likely = time_columns(table)
    if name is None and not likely:
        return _of_calendar(table)
    column = likely[0] if name is None else table.named(name, "time")
    if table.frame[column].dtype.kind in "Mm":
        if (missing := table.frame[column].isna()).any():
            raise table.error(int(missing.argmax()), f"{table.names[column]} is missing")
        return Times(seconds_of(table.frame[column]), [column], f"time: {table.names[column]}")
    if table.kind(column) == "number":
        return times_of_numbers(table, column)
    texts, used = table.texts(column), [column]
    clock = {
        k: _is_clock(table.texts(k).iloc[0]) for k in (*likely, column) if table.kind(k) == "date"
    }
    if others := [k for k in clock if column in clock and clock[k] != clock[column]]:
        used = sorted([column, others[0]], key=clock.__getitem__)
        day = table.texts(used[0])
        texts, used = (
            (day, used[:1]) if ":" in day.iloc[0] else (day + " " + table.texts(used[1]), used)
        )
    if (missing := texts == "").any():
        raise table.error(int(missing.argmax()), f"{table.names[column]} is missing")
    names = " and ".join(table.names[k] for k in used)
    seconds = unix_seconds(texts, day_first, table.error)
    return Times(seconds, used, f"time: {names}, as UTC unless a zone is given")


def _is_clock(text: str) -> bool:
    return bool(re.match(r"\d+:", text))


def times_of_numbers(table: Columns, column: int) -> Times:
    values, name = table.numbers(column, complete=True), table.names[column]
    unit, first = table.units[column] or _unit_in_name(name) or "", float(values[0])

    def found(seconds: Array, meaning: str) -> Times:
        return Times(seconds, [column], f"time: {name}, {meaning}")

    if unit and (scale := seconds_in(unit)):
        return found(values if scale == 1 else values * scale, f"in {unit}")
    digits = f"{first:.0f}"
    if first % 1 == 0 and len(digits) in _COMPACT and digits[:2] in ("19", "20"):
        with contextlib.suppress(ValueError, OverflowError), np.errstate(invalid="ignore"):
            texts = values.astype(np.int64).astype(str)
            dates = pd.to_datetime(texts, format=_COMPACT[len(digits)])
            return found(seconds_of(dates), "as the digits of dates")
    if unit.lower() not in ("", "-", "utc", "unix", "epoch"):
        raise InputError(f"{table.source}: {name} is in {unit!r}; it must be in s, ms, min, h or d")
    if "dat" in name.lower() and _SPREADSHEET_EPOCH < first < 3 * _SPREADSHEET_EPOCH:
        return found(np.round((values - _SPREADSHEET_EPOCH) * 86400, 3), "in spreadsheet days")
    for scale, word in ((1e9, "ns"), (1e6, "µs"), (1e3, "ms")):
        if first > 1e8 * scale:
            return found(values / scale, f"as Unix time in {word}")
    return found(values, "in s")


def _of_calendar(table: Columns) -> Times | None:
    """From a column each for the year, the month, the day and so on."""
    names = [plain_word(name).split("_(column")[0] for name in table.names]
    used: list[int] = []
    for words in _CALENDAR:
        if (
            k := next((k for k, n in enumerate(names) if n in words and k not in used), None)
        ) is None:
            break
        used.append(k)
    if len(used) < 3:
        return None
    year, month, day, *clock = (table.numbers(k, complete=True) for k in used)
    parts = {"year": np.vectorize(full_year)(year), "month": month, "day": day}
    with np.errstate(invalid="ignore"):
        dates = pd.to_datetime(pd.DataFrame(parts).clip(-1, 9999), errors="coerce")
    if dates.isna().any():
        raise table.error(int(dates.isna().argmax()), "holds no valid date")
    seconds = seconds_of(dates) + sum(x * s for x, s in zip(clock, (3600, 60, 1), strict=False))
    return Times(seconds, used, f"time: {', '.join(table.names[k] for k in used)}")
