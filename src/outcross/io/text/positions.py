"""Latitudes and longitudes as navigators write them."""

import contextlib
import csv
import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from outcross.errors import InputError
from outcross.runtime.files import as_utf8, read_bytes
from outcross.runtime.plain import Array
from outcross.runtime.units import factor
from outcross.runtime.workbooks import is_parquet

from .dialect import COMMENT, split
from .spelling import MISSING, checked_decimal, is_number, typed
from .tables import Columns, columns_of, columns_of_text
from .units import column_in

_MOST_BYTES = 5_000_000
_HEAD = 200  # lines in which the header must lie
_LAT, _LON = ("lat", "latitude"), ("lon", "longitude", "long", "lng")
_LABEL = re.compile(rf"\W*({'|'.join(_LAT + _LON)})(?![a-z])", re.IGNORECASE)
# The minutes and seconds may have columns of their own, and so may the letter.
_PART = re.compile(r"(?i)((lat|lo?ng?)[a-z]*[\W_]*)?(min(utes?)?|sec(onds?)?|['′\"″])(?![a-z])")
_SIDE = re.compile(r"(?i)[ns]\W?[ns]$|[ew]\W?[ew]$|hemi|lat|lo?n")
_TOTAL = re.compile(r"(?i)(totals?|sum)\b:?")
_NUMBER = r"(\d{1,3}(?:[.,]\d*)?)"
_ANGLE = re.compile(
    rf"([NSEW]?) ?([-+]?){_NUMBER}(?:[-°º˚:D ]+{_NUMBER}(?:[-'′‘´: ]+{_NUMBER})?)?"
    r"[°º˚'′‘´\"″“” ]*([NSEW]?)"
)


def table_of_positions(source: Any, decimal: str | None) -> Columns:
    """Of a file or a DataFrame. A file's layout is told by its numbers, so 12°30'N is hidden as one."""
    if isinstance(source, pd.DataFrame) or is_parquet(data := read_bytes(source, _MOST_BYTES)):
        return columns_of(source, decimal, _MOST_BYTES)
    lines = as_utf8(data, source, _MOST_BYTES).decode().split("\n")
    hidden = _hide(lines, source)
    table = columns_of_text("\n".join(lines).encode(), source, checked_decimal(decimal))
    frame = table.frame.astype(dict.fromkeys({k for _, k in hidden} & {*table.frame}, object))
    for (number, k), text in hidden.items():
        if number in frame.index and k in frame:
            frame.at[number, k] = text
    return replace(table, frame=frame)


def _hide(lines: list[str], source: Any) -> dict[tuple[int, int], str]:
    """Puts 0 in the place of each position that is no number, and returns those by line and column."""
    header, separator, columns = _header(lines)
    hidden, first = dict[tuple[int, int], str](), header + 1
    body = ["\n" if COMMENT.match(line) else line + "\n" for line in lines[first:] if columns]
    reader = csv.reader(body, delimiter=separator, skipinitialspace=True, strict=True)
    try:
        for row in reader:
            cells, stop = [" ".join(cell.split()) for cell in row], header + 1 + reader.line_num
            if len(cells) > columns[-1]:
                for k in (k for k in columns if _is_spelt_out(cells[k])):
                    hidden[first + 1, k], cells[k] = cells[k], "0"
                # Quoted, a name such as WP 12 is not taken for two cells.
                quoted = ('"' + cell.replace('"', '""') + '"' if cell else "" for cell in cells)
                lines[first:stop] = [separator.join(quoted)] + [""] * (stop - first - 1)
            first = stop
    except csv.Error:
        raise InputError(
            f"{source}: line {first + 1}: has a quote that does not end its cell"
        ) from None
    return hidden


def _header(lines: list[str]) -> tuple[int, str, list[int]]:
    """Its index, its separator and the two columns of the position; no columns if there is none."""
    for number, line in enumerate(lines[:_HEAD]):
        for separator in ";\t,|":
            columns = [k for k, cell in enumerate(split(line, separator)) if _LABEL.match(cell)]
            if len(columns) >= 2:
                return number, separator, columns
    return 0, ",", []


def without_total(table: Columns) -> Columns:
    """Without a last row of sums. A place that only starts with Total has a position, and stays."""
    last = replace(table, frame=table.frame.iloc[-1:])
    cells = [last.texts(k).iloc[0] for k in range(len(table.names))]
    placed = any(cells[k] for k, name in enumerate(table.names) if _LABEL.match(name))
    is_total = any(map(_TOTAL.match, cells)) if not placed else _TOTAL.fullmatch(cells[0])
    return replace(table, frame=table.frame.iloc[:-1]) if is_total else table


def _is_spelt_out(cell: str) -> bool:
    return any(map(str.isdigit, cell)) and not is_number(cell)


def positions_in(table: Columns) -> tuple[Array, Array]:
    """Degrees north and east."""
    return _degrees(table, _LAT, "NS", 90), _degrees(table, _LON, "EW", 360)


def _degrees(table: Columns, names: tuple[str, ...], sides: str, most: float) -> Array:
    if (column := column_in(table, names, "deg")) is None:
        raise InputError(
            f"{table.source}: needs a column {names[1]}; it has {', '.join(table.names)}"
        )
    name, texts = table.names[column], table.texts(column).tolist()
    side = re.sub(r"DEG(REES?)?|[°º_ ]", "", table.units[column].upper())
    side = side[:1] if side in (*"NSEW", "NORTH", "SOUTH", "EAST", "WEST") else ""
    if not side and factor(table.units[column], "deg") not in (None, 1.0):
        raise InputError(f"{table.source}: {name} is in {table.units[column]!r}; it must be in deg")
    after = column + 1
    while after < len(table.names) and _is_part(table, after):
        parts = zip(texts, table.texts(after), strict=True)
        texts = [whole and f"{whole.removesuffix('.0')} {part}".strip() for whole, part in parts]
        after += 1
    beside = _letters(table, after, sides) or [side] * len(texts)
    values, is_lettered = np.empty(len(texts)), np.zeros(len(texts), bool)
    for row, (text, letter) in enumerate(zip(texts, beside, strict=True)):
        if text.lower() in MISSING:
            raise table.error(row, f"{name} is missing")
        try:
            values[row], is_lettered[row] = _angle(text, letter, sides, most)
        except ValueError as why:
            raise table.error(row, f"{name} is {text[:60]!r}; {why}") from None
    # Among western longitudes, one that has lost its letter would be read as eastern.
    if (is_lettered & (values < 0)).any() and (
        bare := ~is_lettered & (values % 180 > 0) & (values > 0)
    ).any():
        row = int(bare.argmax())
        raise table.error(
            row, f"{name} is {texts[row]!r}, without the {' or '.join(sides)} that others have"
        )
    return values


def _is_part(table: Columns, column: int) -> bool:
    label = f"{table.names[column]} {table.units[column]}"
    return bool(_PART.match(label)) and table.kind(column) == "number"


def _letters(table: Columns, after: int, sides: str) -> list[str]:
    """The hemispheres, from the column `after` the number or from one that is named for them."""
    named = [k for k, name in enumerate(table.names) if _SIDE.match(name)]
    own = [after] * (after < len(table.names))
    for columns, allowed in (([*own, *named], sides), (own, "NSEW")):
        for letters in (table.texts(k).str.upper().tolist() for k in columns):
            if any(letters) and set(letters) <= {*allowed, ""}:
                return list(letters)
    return []


def _angle(text: str, beside: str, sides: str, most: float) -> tuple[float, bool]:
    """Signed degrees, and whether a letter gave their sign."""
    plain = " ".join(typed(text).upper().split())
    if packed := re.fullmatch(rf"(\d{{{2 + (most > 90)}}})(\d\d(?:[.,]\d*)? ?[NSEW])", plain):
        plain = " ".join(packed.groups())  # 4830.0N, as NMEA has it
    with contextlib.suppress(ValueError):
        plain = f"{float(plain):.10f}"
    if not (found := _ANGLE.fullmatch(plain)):
        raise ValueError(f"it must be as in -12.5 or 12°30.0'{sides[1]}")
    before, sign, *written, after = found.groups("")
    letter, parts = before + after or beside, [float(x.replace(",", ".")) for x in written if x]
    if letter not in ("", *sides):
        raise ValueError(f"its letter must be {' or '.join(sides)}")
    if sign == "-" and letter and (before or after or letter == sides[1]):
        raise ValueError("it must have a sign or a letter, not both")
    if any(x % 1 for x in parts[:-1]) or any(x >= 60 for x in parts[1:]):
        raise ValueError("minutes and seconds must be under 60, and follow a whole number")
    size, is_negative = (
        sum(x / 60**k for k, x in enumerate(parts)),
        sign == "-" or letter == sides[1],
    )
    if size > (most := min(most, 180) if is_negative else most):
        raise ValueError(f"it must be at most {most:g} deg")
    return -size if is_negative else size, bool(letter)
