"""Offsets as a list of points, and what they share with a table of stations by waterlines."""

import re
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from outcross.errors import InputError
from outcross.runtime.plain import Array
from outcross.runtime.units import factor, split_unit

from ..text.spelling import name_and_unit, typed
from ..text.tables import Columns
from ..text.times import time_columns
from ..text.units import unit_in
from .stations import Stations

_OF = r"(?: (?:from|above|fwd|forward|over|ab|to|of|at) .*)?"
_PLACE = r"(?: ?(?:coord|coordinate|pos|position|location|offset|value)s?)?"
X = re.compile(rf"(?:(?:station |section )?x|long(?:itudinal)?|distance|position){_PLACE}{_OF}")
STATION = re.compile(
    r"(?:st|stn|sta|stat|stations?|sections?|sec|frames?|fr|ord|ordinates?)(?: ?(?:no|nr|number))?"
)
Y = re.compile(
    rf"(?:y )?(?:y|hb|b 2|half ?(?:breadth|beam|width)s?|offsets?|transverse)(?: y)?{_PLACE}{_OF}"
)
Z = re.compile(
    rf"(?:z )?(?:z|heights?|wls?|water ?lines?|vertical|draught|draft)(?: z| height)?{_PLACE}{_OF}"
)
_X_OF_STATION = re.compile(rf"{STATION.pattern}{_PLACE}(?: x)?{_OF}")
_FRACTION = re.compile(r"(-?)(?:(\d{1,3}) )?(\d)/([1-9])")
_GLYPHS = str.maketrans({"½": " 1/2", "¼": " 1/4", "¾": " 3/4"})


def words_of(label: str) -> str:
    """In small letters, without a unit or punctuation."""
    stem = split_unit(name_and_unit(label[:200])[0], "m")[0]
    return " ".join(re.findall(r"[^\W_]+", stem.lower()))


def columns_in(names: Sequence[str]) -> tuple[int, int, int] | None:
    """Those of x or the station, y and z."""
    words = list(map(words_of, names))

    def find(*patterns: re.Pattern[str]) -> int | None:
        return next(
            (k for p in patterns for k, word in enumerate(words) if p.fullmatch(word)), None
        )

    x, y, z = find(X, _X_OF_STATION), find(Y), find(Z)
    return None if x is None or y is None or z is None else (x, y, z)


def _columns(table: Columns) -> tuple[int, int, int] | None:
    is_bare = not table.has_header and len(table.names) == 3
    return (0, 1, 2) if is_bare else columns_in(table.names)


def is_point_list(table: Columns) -> bool:
    """By its names, and by rows that come station by station or waterline by waterline."""
    if not (columns := _columns(table)) or (table.has_header and time_columns(table)):
        return False
    x, _, z = (table.frame[k].ffill().dropna() for k in columns)
    if not 2 <= x.nunique() <= len(x) / 2 or z.nunique() < 2:
        return False
    is_grouped = any((each != each.shift()).sum() <= 2 * each.nunique() for each in (x, z))
    if not table.has_header:
        return bool(is_grouped and x.nunique() <= len(x) / 3)
    is_long = x.dtype.kind in "fi" and z.dtype.kind in "fi" and np.ptp(x) > 3 * np.ptp(z)
    return bool(is_grouped or is_long or words_of(table.names[columns[1]]) != "y")


def listed_stations(table: Columns) -> Stations:
    """A station's x may stand in its first row alone."""
    if not (columns := _columns(table)):
        raise InputError(
            f"{table.source}: is no STL, OBJ or MGF file. As offsets, it needs the columns x, y and z, "
            f"or stations by waterlines; it has {', '.join(table.names[:20])}"
        )
    along, across, up = columns
    is_station = bool(STATION.fullmatch(words_of(table.names[along])))
    x = station_numbers(table, along) if is_station else table.numbers(along)
    if np.isnan(x[0]):
        raise table.error(0, f"{table.names[along]} is missing")
    y, z, blank = table.numbers(across), table.numbers(up, complete=True), np.isnan(x)
    if blank.any() and (np.diff(x[~blank]) == 0).any():
        raise table.error(int(blank.argmax()), f"{table.names[along]} is missing")
    x = x[np.maximum.accumulate(np.where(blank, 0, np.arange(len(x))))]
    if (empty := np.isnan(y)).all():
        raise table.error(0, f"{table.names[across]} is missing")
    units = [factor(unit_in(table, k, "m"), "m") for k in columns]
    notes = [f"Rows without a half-breadth are left out: {empty.sum()}."] * bool(empty.any())
    return in_one_unit(np.column_stack([x, y, z])[~empty], units, is_station, notes, table.source)


def station_numbers(table: Columns, column: int) -> Array:
    """They may be such as 9 1/2, AP and FP."""
    texts = [" ".join(typed(text).translate(_GLYPHS).split()) for text in table.texts(column)]
    ends = np.array([re.sub(r"\W", "", text.lower()) for text in texts])
    parts = [_FRACTION.fullmatch(text) for text in texts]
    is_special = np.isin(ends, ["ap", "fp"]) | np.array(list(map(bool, parts)))
    frame = table.frame.copy()
    frame[column] = frame[column].where(~is_special)
    values = Columns(**{**vars(table), "frame": frame}).numbers(column).copy()
    for k, found in enumerate(parts):
        if found:
            size = int(found[2] or 0) + Fraction(int(found[3]), int(found[4]))
            values[k] = -size if found[1] else size
    if (named := np.flatnonzero(np.isin(ends, ["ap", "fp"]))).size:
        if not (known := np.flatnonzero(~np.isnan(values))).size:
            raise table.error(0, "AP and FP need numbered stations between them")
        first, last = known[values[known].argmin()], known[values[known].argmax()]
        for k in named.tolist():
            # Past FP there may be one more, such as 10 1/2.
            far = values[last] if abs(k - last) < abs(k - first) else 0
            values[k] = np.floor(far) + ((k > last) == (last > first)) if far else 0
    return values


def in_one_unit(
    points: Array, units: Sequence[float | None], is_station: bool, notes: list[str], source: str
) -> Stations:
    """What has no unit shares that of the others, unless only metres give a hull's proportions."""
    x_unit, y_unit, z_unit = units
    stated, are_numbered = y_unit or z_unit or x_unit, is_station and not x_unit
    for usual in (stated or 1.0, 1.0):
        own = points * [
            x_unit or (1.0 if are_numbered else usual),
            y_unit or usual,
            z_unit or usual,
        ]
        length, half, height = np.ptp(own[:, 0]), np.abs(own[:, 1]).max(), np.ptp(own[:, 2])
        if 0.01 * half <= height <= 30 * half and (
            are_numbered or 0.3 * half <= length <= 200 * half
        ):
            return Stations(own, unit=stated, are_numbered=are_numbered, notes=tuple(notes))
    raise InputError(
        f"{source}: the offsets are {length:.6g} long, {2 * half:.6g} wide and {height:.6g} high, "
        "as no hull is. If their units differ, give each in the header, as in half-breadth [mm]"
    )
