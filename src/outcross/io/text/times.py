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
from outcross.runtime.units import factor, split_unit
from outcross.signals.record import seconds_of

from .dates import are_durations, elapsed_seconds, full_year, unix_seconds
from .serial_dates import days_or_seconds, is_serial, seconds_of_days
from .tables import Columns
from .units import unclear_column

_NAME = re.compile(
    r"(?:(?:base_?|gps_|unix_?|utc_|elapsed_|sim_)?(?:date_?)?time(?:_?stamp)?|t|date|epoch|elapsed"
    r"|timedelta|zeit|tid|temps|datum)(?:_utc)?|(?P<bare>seconds|secs?|minutes|hours|days)"
)
_CALENDAR = (
    ("year", "yyyy", "yy", "yr"),
    ("month", "mo", "mm"),
    ("day", "dd", "dy"),
    ("hour", "hh", "hr"),
    ("minute", "min", "mn", "mm"),
    ("second", "sec", "ss"),
)
_DAY_NAME = re.compile(r"(?:^|_)(?:date|datum|dato|day)(?!_time)(?:_|$)")
_MIDNIGHT = r"^(.{6,}?)[ T]0?0:00(?::00(?:\.0+)?)?$"
_COMPACT = {8: "%Y%m%d", 10: "%Y%m%d%H", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}


class Times(NamedTuple):
    seconds: Array
    columns: list[int]
    note: str
    doubts: tuple[str, ...] = ()


def _unit_in_name(name: str) -> str | None:
    """None if this is no name of a time."""
    stem, unit = split_unit(name, "s")
    found = _NAME.fullmatch(plain_word(stem))
    return found and (unit or found["bare"] or "")


def _kind(table: Columns, column: int) -> str:
    kind = table.kind(column)
    return "date" if kind == "text" and are_durations(table.frame[column]) else kind


def time_columns(table: Columns) -> list[int]:
    """All that seem to tell the time, the likeliest first."""
    kinds = [_kind(table, k) for k in range(len(table.names))]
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
        if (times := _of_calendar(table)) or (unclear := unclear_column(table, ["time"])) is None:
            return times
        raise InputError(
            f"{table.source}: {table.names[unclear]} may be the time, in a unit that is not known; "
            "give s, ms, min, h or d in the header, as in time [s]"
        )
    column = likely[0] if name is None else table.named(name, "time")
    if table.frame[column].dtype.kind in "Mm":
        if (missing := table.frame[column].isna()).any():
            raise table.error(int(missing.argmax()), f"{table.names[column]} is missing")
        return Times(seconds_of(table.frame[column]), [column], f"time: {table.names[column]}")
    if table.kind(column) == "number":
        return _of_day_and_share(table, column, likely) or times_of_numbers(table, column)
    texts, used = table.texts(column), [column]
    if are_durations(texts):
        return Times(elapsed_seconds(texts, table.error), used, f"time: {table.names[column]}")
    dated = [k for k in (*likely, column) if likely != [column] and table.kind(k) == "date"]
    clock = {k: _is_clock(table.frame[k].iloc[0]) for k in dated}
    if others := [k for k in clock if column in clock and clock[k] != clock[column]]:
        used = sorted([column, others[0]], key=clock.__getitem__)
        day = days_in(table, used[0])
        texts, used = (
            (day, used[:1]) if ":" in day.iloc[0] else (day + " " + table.texts(used[1]), used)
        )
    for k in used:
        if (missing := (texts if len(used) == 1 else table.texts(k)) == "").any():
            raise table.error(int(missing.argmax()), f"{table.names[k]} is missing")
    names = " and ".join(table.names[k] for k in used)
    seconds = unix_seconds(texts, day_first, table.error)
    return Times(seconds, used, f"time: {names}, as UTC unless a zone is given")


def is_day_name(name: str) -> bool:
    return bool(_DAY_NAME.search(plain_word(name)))


def days_in(table: Columns, column: int) -> pd.Series:
    """A column's texts, without the 00:00:00 that a spreadsheet may write after each of its days."""
    texts = table.texts(column)
    if not (is_day_name(table.names[column]) and re.match(_MIDNIGHT, texts.iloc[0])):
        return texts
    days = texts.str.replace(_MIDNIGHT, r"\1", regex=True)
    return texts if days.str.contains(":").any() else days


def refuse_unread_time(table: Columns) -> None:
    """Where no times were found, a column that is named for them tells why."""
    for k, name in enumerate(table.names):
        if _unit_in_name(name) is not None and table.kind(k) == "text":
            row = int((table.texts(k) != "").argmax())
            raise table.error(
                row,
                f"{name} is {table.texts(k).iloc[row][:60]!r}; it must be a date with its year, and "
                "a time, such as 2026-12-23 06:00",
            )


def _is_clock(cell: object) -> bool:
    return bool(re.match(r"\s*\d+:", str(cell)))


def _of_day_and_share(table: Columns, column: int, likely: list[int]) -> Times | None:
    """From a spreadsheet's date in one column, and its time of day in another."""
    for other in likely:
        if other != column and table.kind(other) == "number":
            pair = (table.numbers(column), table.numbers(other))
            day, share = sorted(pair, key=lambda values: -values[0])
            if is_serial(day[0]) and np.all((day % 1 == 0) & (share >= 0) & (share < 1)):
                names = f"{table.names[column]} and {table.names[other]}"
                seconds = seconds_of_days(day) + seconds_of_days(share)
                return Times(seconds, [column, other], f"time: {names}, in spreadsheet days")
    return None


def times_of_numbers(table: Columns, column: int) -> Times:
    values, name = table.numbers(column, complete=True), table.names[column]
    unit = table.units[column] or _unit_in_name(name) or split_unit(name, "s")[1]
    first = float(values[0])

    def found(seconds: Array, meaning: str, *doubts: str) -> Times:
        return Times(seconds, [column], f"time: {name}, {meaning}", doubts)

    if (scale := factor(unit, "s")) == 86400 and is_serial(first):
        return found(seconds_of_days(values), "in spreadsheet days")
    if scale:
        return found(values if scale == 1 else values * scale, f"in {unit}")
    digits = f"{first:.0f}"
    if first % 1 == 0 and len(digits) in _COMPACT and digits[:2] in ("19", "20"):
        with contextlib.suppress(ValueError, OverflowError), np.errstate(invalid="ignore"):
            texts = values.astype(np.int64).astype(str)
            dates = pd.to_datetime(texts, format=_COMPACT[len(digits)])
            return found(seconds_of(dates), "as the digits of dates")
    if unit.lower() not in ("", "-", "utc", "unix", "epoch"):
        raise InputError(f"{table.source}: {name} is in {unit!r}; it must be in s, ms, min, h or d")
    if "dat" in name.lower() and is_serial(first):
        return found(seconds_of_days(values), "in spreadsheet days")
    for scale, word in ((1e9, "ns"), (1e6, "µs"), (1e3, "ms")):
        if first > 1e8 * scale:
            return found(values / scale, f"as Unix time in {word}")
    in_days, doubts = (
        (False, ()) if unit.lower() in ("unix", "epoch") else days_or_seconds(values, name, table)
    )
    if in_days:
        return found(seconds_of_days(values), "in spreadsheet days", *doubts)
    return found(values, "in s", *doubts)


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
