"""Small tables that run along their rows, as stability books print them."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

import pandas as pd

from outcross.errors import InputError
from outcross.runtime.files import read_text

from .dialect import COMMENT, separator_of, split
from .spelling import checked_decimal, decimal_mark, is_number, typed
from .tables import MOST_COLUMNS, Columns, labels_of

_FEWEST, _MOST_ROWS = 3, 500
_MARKED = re.compile(r"(?i)\s*(°|º|deg\.?)?\s*[ps]?$")  # as in 10° P


class _Row(NamedTuple):
    line: int
    label: str
    cells: list[str]
    before: list[str]  # the cells of the label


def columns_of_rows(
    source: Any,
    is_axis: Callable[[str], bool],
    is_needed: Callable[[str], bool],
    decimal: str | None,
    most_bytes: int,
) -> Columns | None:
    """Each row of a file or DataFrame as a column, or None if no label shows it to be such a table.

    The first column is the row whose label `is_axis`. A row of another length is left out, unless its
    label `is_needed`.
    """
    name = "the table" if isinstance(source, pd.DataFrame | pd.Series) else str(source)
    lines = _lines(source, most_bytes)
    filled = [line for line in lines if line.strip(' \t,;|"')]
    # Under such a header, the table is in columns.
    headers = (re.split(r'"?[,;|\t]\s*"?', line) for line in filled if not re.search(r"\d", line))
    if len(filled) < 2 or any(is_axis(a) and any(map(is_needed, rest)) for a, *rest in headers):
        return None
    separator = "," if name == "the table" else separator_of(filled[-30:], "", name)
    rows = [row for n, line in enumerate(lines, 1) if (row := _row(n, split(line, separator)))]
    long = [row for row in rows if len(row.cells) >= _FEWEST and all(map(_is_value, row.cells))]
    axis = next((row for row in long if is_axis(row.label)), None)
    # The axis may be a header, with nothing in its corner; and two bare rows need no labels.
    is_bare = len(long) == len(rows) == 2 and not any(row.label for row in rows)
    if not axis and (is_bare or any(is_needed(row.label) for row in long[1:])):
        axis = long[0]
    if not axis or len(axis.cells) > MOST_COLUMNS:
        return None
    kept = [axis]
    for row in rows:
        if len(row.cells) == len(axis.cells):
            kept += [row] * bool(row is not axis and (row.label or is_bare))
        elif row.line > axis.line and is_needed(row.label) and (row in long or len(kept) < 2):
            raise InputError(f"{name}: {_lack(row, axis)}")
    if len(kept) < 2:
        return None
    numbers = [typed(cell) for row in kept for cell in row.cells if is_number(cell)]
    frame = pd.DataFrame(dict(enumerate(row.cells for row in kept)), range(1, len(axis.cells) + 1))
    names, units = labels_of((row.label for row in kept), None)
    mark = checked_decimal(decimal) or decimal_mark(numbers)
    mark = mark or ("," if separator == ";" and "," in "".join(numbers) else None)
    return Columns(name, names, units, frame, decimal=mark, row_word="value")


def _lack(*rows: _Row) -> str:
    short, long = sorted(rows, key=lambda row: len(row.cells))
    if len(short.before) - len(long.before) == len(long.cells) - len(short.cells):
        return f"line {short.line}: {short.before[len(long.before)][:60]!r} is not a number"
    return (
        f"line {short.line}: has {len(short.cells)} of {len(long.cells)} values; it may be cut off"
    )


def _lines(source: Any, most_bytes: int) -> list[str]:
    if isinstance(source, pd.DataFrame):
        labelled = source.index.dtype.kind not in "iuf"
        text = source.head(_MOST_ROWS).to_csv(index=labelled, lineterminator="\n")
    else:
        text = "" if isinstance(source, pd.Series) else read_text(source, most_bytes)
    return ["" if COMMENT.match(line) else line for line in text.split("\n")[:_MOST_ROWS]]


def _is_value(cell: str) -> bool:
    return len(cell) < 50 and is_number(_MARKED.sub("", cell))


def _row(line: int, cells: list[str]) -> _Row | None:
    """The label is whatever comes before the first number, and so holds a cell with the unit too."""
    start = next((k for k, cell in enumerate(cells) if _is_value(cell)), None)
    if start is None:
        return None
    end = max(k for k, cell in enumerate(cells) if cell)
    label = " ".join(cell for cell in cells[:start] if cell.strip("-[]()"))
    return _Row(line, label, cells[start : end + 1], cells[:start])
