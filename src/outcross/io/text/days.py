"""A column of days beside one of times of day, as plans and forecasts have them: 0600, 06Z or 6."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from outcross.runtime.checks import plain_word
from outcross.runtime.units import factor

from .serial_dates import is_serial, seconds_of_days
from .spelling import MISSING, typed
from .tables import Columns
from .times import days_in, is_day_name

_CLOCK_NAME = re.compile(
    r"(?:(?:eta|arrival|valid|local|utc)_)?(?:time|(?P<hour>hour|hr|hh)|hhmm|utc|eta|arrival|zeit|tid)"
    r"(?:_(?:utc|gmt|z|lt|local))?"
)
_SPELT = re.compile(r"(?i)(\d\d?)(?:[h:.]?(\d\d))? ?(?:h|hrs?|([ap]m|z|utc|gmt))?")


def with_plain_clock(table: Columns) -> Columns:
    """With such a pair as 2026-01-18 and 06:00, so that neither is taken for the whole time."""
    named = [
        k
        for k, name in enumerate(table.names)
        if _CLOCK_NAME.fullmatch(plain_word(name)) and not factor(table.units[k], "s")
    ]
    days = {k: day for k in range(len(table.names)) if (day := _days(table, k)) is not None}
    clocks = [k for k in named if k not in days and table.kind(k) != "empty"]
    others = (k for k in range(len(table.names)) if k not in days)
    if not (days and clocks) or any(_is_whole(table, k) for k in others):
        return table
    frame = table.frame.copy()
    if not any(table.kind(k) == "date" for k in clocks):
        for k in clocks:
            if (clock := _clocks(table, k)) is None:
                return table
            frame[k] = clock
    for k, day in days.items():
        frame[k] = day
    return replace(table, frame=frame)


def _is_whole(table: Columns, column: int) -> bool:
    """Whether this is the table's time, with both its day and its clock."""
    name = plain_word(table.names[column])
    is_time = (
        _CLOCK_NAME.fullmatch(name)
        or is_day_name(name)
        or re.match("valid|date_?time|timestamp", name)
    )
    if not is_time or table.kind(column) != "date":
        return False
    return bool(table.texts(column).str.contains(r"^[^:]{6,}:").any())


def _days(table: Columns, column: int) -> pd.Series | None:
    """None unless the column holds whole days."""
    if (kind := table.kind(column)) == "date":
        texts = days_in(table, column)
        return None if texts.str.contains(":").any() else texts.where(texts != "")
    if kind != "number" or not is_day_name(table.names[column]):
        return None
    values = pd.Series(table.numbers(column), table.frame.index)
    if ((given := values.dropna()) % 1).any():
        return None
    if given.between(19730101, 21001231).all():
        return given.map("{:.0f}".format).str.replace(r"(....)(..)", r"\1-\2-", regex=True)
    if is_serial(given.min()) and is_serial(given.max()):
        return pd.to_datetime(given, unit="D", origin="1899-12-30").dt.strftime("%Y-%m-%d")
    return None


def _clocks(table: Columns, column: int) -> pd.Series | None:
    """None for numbers so large that they must be whole times."""
    texts = table.texts(column)
    texts = texts[~texts.str.lower().isin(MISSING)]
    if table.kind(column) == "text":
        clocks = texts.map(_of_text)
    elif (values := pd.Series(table.numbers(column), table.frame.index).dropna()).max() > 2400:
        return None
    else:
        clocks = _of_numbers(table, column, values)
    if (wrong := (clocks == "").reindex(table.frame.index, fill_value=False)).any():
        row = int(wrong.argmax())
        raise table.error(
            row,
            f"{table.names[column]} is {table.texts(column).iloc[row][:60]!r}, which is no clear "
            "time of day for the date beside it; write it as in 06:30",
        )
    return clocks


def _of_text(text: str) -> str:
    found = _SPELT.fullmatch(typed(text))
    return f"{found[1]}:{found[2] or '00'}{found[3] or ''}" if found else ""


def _of_numbers(table: Columns, column: int, values: pd.Series) -> pd.Series:
    """Shares of a day, hours, or hours and minutes. 6.30 may be either of the last, and gives ""."""
    name = _CLOCK_NAME.fullmatch(plain_word(table.names[column]))
    is_hour, most = bool(name and name["hour"]), values.max()
    is_clear = (values % 1 == 0) & (values >= 0)
    if most < 1 and not is_hour:
        seconds, is_clear = seconds_of_days(values.to_numpy()), values >= 0
    elif most < 100:
        minute = table.find("minute", "min", "mn") if is_hour else None
        minutes = (
            0 if minute is None else table.numbers(minute)[table.frame.index.isin(values.index)]
        )
        seconds = 3600 * values.to_numpy() + 60 * np.nan_to_num(minutes)
        # A lone 15 may have been 0015.
        is_clear &= (values <= 24) & (is_hour or len(values) > 1)
    else:
        seconds = (3600 * (values // 100) + 60 * (values % 100)).to_numpy()
        is_clear &= values % 100 < 60
    clocks = [f"{s // 3600:02.0f}:{s // 60 % 60:02.0f}:{s % 60:02.0f}" for s in np.round(seconds)]
    return pd.Series(clocks, values.index).where(is_clear, "")
