"""A scatter diagram from a file or a DataFrame."""

import math
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from outcross.errors import InputError
from outcross.runtime.checks import choice
from outcross.runtime.files import prefixed, read_text
from outcross.runtime.plain import Array

from ..text.dialect import BLANKS, COMMENT, split
from ..text.spelling import checked_decimal, decimal_mark, is_number, typed
from ..text.tables import Columns
from .labels import HEIGHT, OTHER_PERIOD, PERIODS, bin_of, metres_in
from .layouts import Cell, Layout, Row, bare, is_empty, layout_of

MOST_BYTES = 2_000_000
MOST_BINS = 20_000

_UNKNOWN = ("?", "n/a", "n.a.", "#n/a", "#nv", "mm", "missing")  # not as empty as a dash is
_ROUNDING = 0.01  # of the whole, by which rounded counts may miss it
_BREAKING = 9.81 / math.tau / 7  # the height of the steepest wave, over its period squared


class Scatter(NamedTuple):
    """`hs` and `periods` are [bin, from and to]. The shares add to under 1 if the diagram lacks some."""

    source: str
    period: str
    hs: Array
    periods: Array
    shares: Array
    warnings: tuple[str, ...]


def read_scatter(
    source: Any, period: str | None = None, hs_axis: str | None = None, decimal: str | None = None
) -> Scatter:
    """`period` is "tp" or "tz", and `hs_axis` "down" or "across", where the diagram does not say."""
    period = period if period is None else choice(period, PERIODS, "period")
    hs_axis = hs_axis if hs_axis is None else choice(hs_axis, ("down", "across"), "hs_axis")
    decimal = checked_decimal(decimal)
    is_frame = isinstance(source, pd.DataFrame | pd.Series)
    name = "the scatter diagram" if is_frame else str(source)
    readings = [("", _rows_of_frame(source))] if is_frame else _rows(read_text(source, MOST_BYTES))
    with prefixed(name):
        for separator, rows in readings:
            if layout := layout_of(rows, separator != BLANKS):
                return _scatter(name, layout, period, hs_axis, decimal, separator)
        raise InputError(
            "is no scatter diagram: it needs a header of bins over rows that start with a bin, "
            "or columns named hs, tp or tz, and count"
        )


def _rows(text: str) -> Iterator[tuple[str, list[Row]]]:
    """By each separator that the text holds. Only the right one leaves a header over bins."""
    lines = [(n, line) for n, line in enumerate(text.split("\n"), 1) if line.strip(' \t,;|"')]
    for separator in (*(each for each in "\t;|," if each in text), BLANKS):
        rows = []
        for n, line in lines:
            comment = COMMENT.match(line)
            cells = split(line[comment.end() :] if comment else line, separator)
            rows += [Row(f"line {n}", cells, bool(comment))] * bool(cells)
        yield separator, rows


def _rows_of_frame(frame: Any) -> list[Row]:
    if frame.size > MOST_BYTES // 4:
        raise InputError(
            f"the scatter diagram: has {frame.size:,} cells; it may have {MOST_BYTES // 4:,}"
        )
    frame = frame.to_frame("count") if isinstance(frame, pd.Series) else frame
    names = [str(key[-1] if isinstance(key, tuple) else key) for key in frame.columns]
    names = [re.sub(r"^Unnamed: \d+$", "", name) for name in names]
    has_header = list(frame.columns) != list(range(len(names))) or frame.columns.name
    rows = [Row("the header", names)] * bool(has_header)
    if any(frame.index.names) or (has_header and names and bin_of(names[0])):
        corner = [str(name or "") for name in frame.index.names]
        over = [""] * len(corner) + [str(frame.columns.names[-1] or "")]
        rows = [Row("the header", over), Row("the header", corner + names)]
        frame = pd.concat([frame.index.to_frame(False), frame.reset_index(drop=True)], axis=1)
    for n, values in enumerate(frame.itertuples(index=False, name=None)):
        cells = ["" if pd.isna(value) is True else str(value).strip() for value in values]
        rows += [Row(f"row {n}", cells)] * any(cells)
    return rows


def _scatter(
    name: str,
    layout: Layout,
    period: str | None,
    hs_axis: str | None,
    decimal: str | None,
    separator: str,
) -> Scatter:
    counts, stated = _counts(layout, decimal, separator)
    if not counts.any():
        raise InputError("holds no count above 0")
    bins = np.array([(*cell.down, *cell.across) for cell in layout.cells])[counts > 0]
    bins, same = np.unique(bins, axis=0, return_inverse=True)
    if len(bins) > MOST_BINS:
        raise InputError(f"has {len(bins):,} bins; it may have {MOST_BINS:,}")
    whole = _whole(layout, counts, stated)
    shares = np.bincount(same.ravel(), counts[counts > 0]) / whole
    if not (hs_axis or layout.down):
        raise InputError(
            'does not say which of its axes is Hs; give hs_axis="down" or hs_axis="across"'
        )
    is_down = hs_axis == "down" if hs_axis and layout.is_matrix else layout.down == "hs"
    hs, periods = (bins[:, :2], bins[:, 2:])[:: 1 if is_down else -1]
    hs = hs * metres_in([*layout.labels, *_about_heights(layout.titles)])
    if (steep := shares[hs[:, 0] > _BREAKING * periods[:, 1] ** 2].sum()) > 0.1:
        raise InputError(
            f"{steep:.0%} of its seas would be steeper than waves can be; give the unit of Hs in "
            "its label" + ", or which way Hs runs with hs_axis" * layout.is_matrix
        )
    doubts = tuple(f"{name}: {each}" for each in _doubts(layout, hs, counts.sum(), whole))
    return Scatter(name, _period(layout, period), hs, periods, shares, doubts)


def _doubts(layout: Layout, hs: Array, total: float, whole: float) -> Iterator[str]:
    if whole > total:
        yield (
            f"its cells add to {total:.4g} of {whole:g}. The rest of the time counts as outside "
            "the table."
        )
    if (hs[:, 1] == 0).any():
        yield (
            "it has seas with an Hs of 0. If its labels are the bins' lower ends, the rates are too "
            "low; write them as ranges, such as 0-1."
        )
    unknown = (cell for cell in layout.cells if cell.text.lower() in _UNKNOWN)
    if cell := next(unknown, None):
        yield f"{cell.row.place}: a count is {cell.text!r}. Such seas are taken never to occur."


def _about_heights(titles: list[str]) -> Iterator[str]:
    """The few words after the name of Hs, since a title may give a depth too."""
    for title in titles:
        yield from (" ".join(title[found.end() :].split()[:2]) for found in HEIGHT.finditer(title))


def _counts(layout: Layout, decimal: str | None, separator: str) -> tuple[Array, float]:
    """Those of the cells, and the total of the row of sums."""
    texts = ["" if is_empty(cell.text) else bare(cell.text) for cell in layout.cells]
    if not texts:
        return np.zeros(0), 0.0
    places = [cell.row.place for cell in layout.cells]
    sums = [bare(cell) for cell in layout.sums if is_number(bare(cell))]
    numbers = [typed(text) for text in texts if is_number(text)]
    # The bins may prove the mark, where the counts do not.
    ends = [end for label in layout.labels for end in re.findall(r"\d+[.,]\d+", label)]
    mark = decimal or decimal_mark(numbers) or decimal_mark(ends)
    if not mark and separator not in (",", ""):
        _check_marks(layout.cells, texts)
    mark = mark or {",": ".", ";": "," if "," in "".join(numbers) else None}.get(separator)
    frame = pd.DataFrame({0: texts + sums}, places + ["the sums"] * len(sums), dtype=object)
    try:
        values = Columns("", ["a count"], [""], frame, decimal=mark, row_word="").numbers(0)
    except InputError as error:
        raise InputError(str(error).lstrip(": ")) from None
    counts, sums_read = np.split(np.nan_to_num(values), [len(texts)])
    if (bad := (counts < 0) | (counts > 1e100)).any():
        cell = layout.cells[bad.argmax()]
        raise cell.row.error(f"a count is {cell.text[:60]}; it must be from 0 to 1e100")
    return counts, float(sums_read.sum())


def _check_marks(cells: list[Cell], texts: list[str]) -> None:
    """Beside a count of 300, one of 1.250 is more or far less, and nothing has proved which."""
    marked = [k for k, text in enumerate(texts) if re.fullmatch(r"\d+[.,]\d{3}", text)]
    if marked and any(re.fullmatch(r"[1-9]\d{0,2}", text) for text in texts):
        cell = cells[marked[0]]
        mark = "comma" if "," in cell.text else "point"
        raise cell.row.error(
            f"a count is {cell.text!r}, which may have a decimal {mark} or a thousands one; say "
            "which with the option decimal"
        )


def _whole(layout: Layout, counts: Array, stated: float) -> float:
    """What stands for all of the time. It is more than the cells hold if some are missing."""
    total = float(counts.sum())
    texts = [*layout.labels, *layout.titles, *(cell.text for cell in layout.cells)]
    is_per_cent = re.search("(?i)%|per ?cent", " ".join(texts)) or (total > 50 and any(counts % 1))
    usual = 1.0 if total <= 1 + _ROUNDING else 100.0 if is_per_cent else total
    whole = max(usual, stated * (abs(stated - 100) > 1))  # sums of counts may be in per cent
    return whole if total < (1 - _ROUNDING) * whole else total


def _period(layout: Layout, given: str | None) -> str:
    for text in (" ".join(layout.labels), " ".join(layout.titles)):
        named = [period for period, pattern in PERIODS.items() if pattern.search(text)]
        if not named and (other := OTHER_PERIOD.search(text)):
            raise InputError(f"its period is {other[0]}; convert it to Tp or Tz, and name it so")
        if len(named) == 1 and given in (None, *named):
            return named[0]
        if len(named) == 1:
            raise InputError(f"its period is {named[0].title()}, but period is {given!r}")
    if given is None:
        raise InputError(
            "does not say whether its period is the peak or the zero-crossing one, which is about "
            'a quarter shorter; give period="tp" or period="tz"'
        )
    return given
