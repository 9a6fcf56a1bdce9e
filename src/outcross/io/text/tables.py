"""Tables as people really save them. Every reader of tables comes in this way."""

import csv
import io
import re
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from outcross.errors import InputError
from outcross.runtime.checks import choice, plain_word
from outcross.runtime.files import PathLike, as_utf8, read_bytes
from outcross.runtime.plain import Array
from outcross.runtime.workbooks import is_parquet, parquet_frame

from .dialect import BLANKS, COMMENT, Dialect, sniff, split, without_footer
from .spelling import (
    MISSING,
    checked_decimal,
    decimal_mark,
    is_date,
    is_number,
    joint_unit,
    label_of,
    name_and_unit,
    typed,
)

MOST_BYTES = 2_000_000_000
MOST_COLUMNS = 5000

_HEAD = 1_000_000  # bytes in which the header must lie


@dataclass(frozen=True, eq=False)
class Columns:
    """The frame's columns are numbered from 0, and its index holds the rows' lines in the file."""

    source: str
    names: list[str]
    units: list[str]
    frame: pd.DataFrame
    has_header: bool = True
    decimal: str | None = None
    row_word: str = "line"

    @classmethod
    def of_frame(cls, frame: pd.DataFrame, source: str) -> "Columns":
        """An index that is more than the rows' numbers becomes a column; without a name, time."""
        if any(frame.index.names) or frame.index.dtype.kind in "Mmf":
            frame = frame.rename_axis([name or "time" for name in frame.index.names])
            frame = frame.reset_index(allow_duplicates=True)
        if frame.empty:
            raise InputError(f"{source}: holds no rows")
        names, units = labels_of(map(label_of, frame.columns), None)
        numbered = frame.set_axis(range(len(names)), axis=1).set_axis(range(len(frame)))
        return cls(source, names, units, numbered, row_word="row")

    def error(self, row: int, message: str) -> InputError:
        return InputError(f"{self.source}: {self.row_word} {self.frame.index[row]}: {message}")

    def find(self, *names: str) -> int | None:
        """The first column with one of these names, in any letter case."""
        own = [plain_word(name) for name in self.names]
        return next((own.index(word) for word in map(plain_word, names) if word in own), None)

    def named(self, name: str, key: str) -> int:
        """The column that the user's option `key` names."""
        if name in self.names:
            return self.names.index(name)
        try:
            return self.names.index(choice(name, self.names, key))
        except InputError as error:
            raise InputError(f"{self.source}: {error}") from None

    def texts(self, column: int) -> pd.Series:
        """With "" for a missing value."""
        cells = self.frame[column]
        return cells.astype(object).where(cells.notna(), "").astype(str).str.strip()

    def kind(self, column: int) -> str:
        """What most of a column's cells are: "number", "date" or "text"; or else "empty"."""
        cells = self.frame[column]
        if cells.dtype.kind in "fiu":
            return "number" if cells.iloc[:100].notna().any() or cells.notna().any() else "empty"
        if cells.dtype.kind in "Mmb":
            return "text" if cells.dtype.kind == "b" else "date"
        cells = cells.dropna()
        given = [str(cell).strip() for cell in cells.iloc[:: len(cells) // 200 + 1]]
        if not (given := [cell for cell in given if cell.lower() not in MISSING]):
            return "empty"
        if 2 * sum(map(is_number, given)) >= len(given):
            return "number"
        return "date" if 2 * sum(map(is_date, given)) >= len(given) else "text"

    def numbers(self, column: int, complete: bool = False) -> Array:
        """NaN for a missing value, unless the column must be `complete`."""
        cells, name = self.frame[column], self.names[column]
        values = (
            cells.to_numpy(float, na_value=np.nan)
            if cells.dtype.kind in "fiu"
            else self._parsed(column)
        )
        if (bad := ~np.isfinite(values) if complete else np.isinf(values)).any():
            row = int(bad.argmax())
            raise self.error(row, f"{name} is {'missing' if np.isnan(values[row]) else 'infinite'}")
        return np.asarray(values)

    def _parsed(self, column: int) -> Array:
        codes, texts = pd.factorize(self.texts(column))
        cells = [None if text.lower() in MISSING else typed(text) for text in texts]

        def refuse(index: int, why: str) -> InputError:
            shown = f"{self.names[column]} is {texts[index][:60]!r}"
            return self.error(int((codes == index).argmax()), f"{shown}, which {why}")

        for index, cell in enumerate(cells):
            if cell and not is_number(cell):
                raise refuse(index, "is not a number")
        mark = decimal_mark([cell for cell in cells if cell]) or self.decimal
        values = np.full(len(cells), np.nan)
        for index, cell in enumerate(cells):
            if cell and not mark and cell.count(",") == 1:
                raise refuse(
                    index,
                    "may have a decimal comma or a thousands one; say which with the option decimal",
                )
            if cell:
                grouping = "." if mark == "," or cell.count(".") > 1 else ","
                if grouping in cell and not re.match(
                    rf"[-+]?\d{{1,3}}(\{grouping}\d{{3}})+(?!\d)", cell
                ):
                    raise refuse(index, "has another decimal mark than the rest")
                plain = re.sub(f"[ '{grouping}]", "", cell).replace(",", ".")
                try:
                    values[index] = float(plain.lower().replace("d", "e"))
                except ValueError:
                    raise refuse(index, "is not a number") from None
        return np.asarray(values[codes])


def without_repeated_header(table: Columns) -> Columns:
    """As a table has it on each page, or above each day."""
    if any(table.frame[k].dtype.kind != "O" for k in range(len(table.names))):
        return table
    repeats = np.ones(len(table.frame), bool)
    for k, name in enumerate(table.names):
        rows = np.flatnonzero(repeats)
        repeats[rows] = [name_and_unit(cell)[0] == name for cell in table.texts(k).iloc[rows]]
    return replace(table, frame=table.frame[~repeats]) if not repeats.all() else table


def labels_of(labels: Iterable[str], units: list[str] | None) -> tuple[list[str], list[str]]:
    """Names, none empty or twice, and units."""
    names: dict[str, str] = {}
    for k, label in enumerate(labels):
        name, unit = name_and_unit(label)
        unit = joint_unit(unit, units[k]) if units and k < len(units) else unit
        if name in names:
            name = label.strip() if label.strip() not in names else f"{name} (column {k + 1})"
        names[name or f"column {k + 1}"] = unit
    return list(names), list(names.values())


def columns_of(source: Any, decimal: str | None = None, most_bytes: int = MOST_BYTES) -> Columns:
    """Of a file, or of a pandas DataFrame or Series."""
    if isinstance(source, pd.Series):
        source = source.to_frame("value" if source.name is None else source.name)
    if isinstance(source, pd.DataFrame):
        return replace(Columns.of_frame(source, "the table"), decimal=decimal)
    return read_columns(source, decimal, most_bytes)


def read_columns(
    path: PathLike, decimal: str | None = None, most_bytes: int = MOST_BYTES, as_text: bool = False
) -> Columns:
    """`decimal` settles whether 1,234 is a thousand or about one. `as_text` keeps a cell's spelling."""
    decimal, data = checked_decimal(decimal), read_bytes(path, most_bytes)
    if is_parquet(data):
        table = Columns.of_frame(parquet_frame(data, path, most_bytes), str(path))
        return replace(table, decimal=decimal)
    return columns_of_text(as_utf8(data, path, most_bytes), path, decimal, as_text)


def columns_of_text(
    data: bytes, path: PathLike, decimal: str | None, as_text: bool = False
) -> Columns:
    """Of delimited text in UTF-8."""
    head = data[:_HEAD].split(b"\n")[: -1 if len(data) > _HEAD else None]
    dialect = sniff([line.decode() for line in head], path)
    if len(body := without_footer(data, dialect)) < len(data):
        return columns_of_text(body, path, decimal, as_text)
    width = max(dialect.width, len(dialect.names or ()))
    if width > MOST_COLUMNS:
        raise InputError(f"{path}: has {width:,} columns; it may have {MOST_COLUMNS:,}")
    numbers = [typed(cell) for row in dialect.sample for cell in row if is_number(cell)]
    with_comma = [cell for cell in numbers if "," in cell]
    decimal = decimal or decimal_mark(with_comma) or decimal_mark(numbers)
    decimal = decimal or ("," if with_comma and dialect.separator == ";" else None)

    offset = sum(len(line) + 1 for line in head[: dialect.start])
    if any(mark[:1] in data and data.find(mark, offset) >= 0 for mark in (b"#", b"%", b"//")):
        body = re.sub(
            b"(?m)^" + COMMENT.pattern.replace(r"\s", "[ \t]").encode() + b".*", b"", data[offset:]
        )
        data, offset = body, 0
    frame = _frame(data, offset, dialect, width, decimal, path, as_text)
    _check_rows(data, offset, dialect, frame, path)
    labels = list(dialect.names or ())
    if dialect.separator == BLANKS and len(labels) == width - 1:
        labels = _with_clock(labels, dialect)
    elif dialect.names and frame.iloc[:, len(labels) : width].notna().any(axis=None):
        raise InputError(
            f"{path}: the header names {len(labels)} columns, but the rows have {dialect.width}"
        )
    names, units = labels_of(labels + [""] * (width - len(labels)), dialect.units)
    while (
        len(names) > 1
        and not (labels[len(names) - 1 :] or [""])[0]
        and frame[len(names) - 1].isna().all()
    ):
        names, units = names[:-1], units[:-1]
    return Columns(str(path), names, units, frame, bool(labels), decimal)


def _with_clock(labels: list[str], dialect: Dialect) -> list[str]:
    """A blank within a date has made two columns of one; else the line above was only a title."""
    row = dialect.sample[0]
    for k in range(len(row) - 1):
        if is_date(row[k]) and ":" in row[k + 1]:
            return [*labels[: k + 1], "clock", *labels[k + 1 :]]
    return []


def _frame(
    data: bytes,
    offset: int,
    dialect: Dialect,
    width: int,
    decimal: str | None,
    path: PathLike,
    as_text: bool,
) -> pd.DataFrame:
    separator = dialect.separator
    padded = b'"' in data or data.find(b" ", offset) >= 0  # allowing for it costs a third more

    def parsed(columns: int) -> pd.DataFrame:
        stream = io.BytesIO(data)
        stream.seek(offset)
        with warnings.catch_warnings(action="ignore"):
            return pd.read_csv(
                stream,
                sep=r"\s+" if separator == BLANKS else separator,
                header=None,
                names=range(columns),
                index_col=False,
                skip_blank_lines=False,
                skipinitialspace=padded and separator != "\t",
                decimal="," if decimal == "," and separator != "," else ".",
                dtype=str if as_text or decimal == "," == separator else None,
            )

    try:
        try:
            frame = parsed(width)
        except pd.errors.ParserError:
            frame = parsed(width + 1)  # for a separator at the end of a line
    except (ValueError, OverflowError) as error:
        _check_widths(_rows(data[offset:], dialect), dialect, width, path)
        where = re.search(r"row (\d+)", str(error))
        place = f"line {dialect.start + 1 + int(where[1])}: " if where else ""
        raise InputError(f"{path}: {place}cannot be read, or is cut off: {error}") from None
    frame.index = pd.RangeIndex(dialect.start + 1, dialect.start + 1 + len(frame))
    if frame.shape[1] > width or len(dialect.sample[0]) > width:
        _check_widths(_rows(data[offset:], dialect), dialect, width, path)
    frame = frame.iloc[:, :width]
    if (doubtful := frame[0].isna()).any():
        # A row that says NaN is a missing sample, and an empty one is nothing.
        empty, lines = (doubtful & frame.isna().all(axis=1)).to_numpy(), data[offset:].split(b"\n")
        nothing = [i for i in np.flatnonzero(empty) if width > 1 or not lines[i].strip(b' \t,;|"')]
        frame = frame.drop(frame.index[nothing])
    if frame.empty:
        raise InputError(f"{path}: holds no rows")
    return frame


def _rows(body: bytes, dialect: Dialect) -> Iterator[tuple[int, list[str]]]:
    lines = io.StringIO(body.decode())
    if dialect.separator == BLANKS:
        yield from enumerate((split(line, BLANKS) for line in lines), dialect.start + 1)
        return
    reader = csv.reader(lines, delimiter=dialect.separator, skipinitialspace=True)
    try:
        yield from ((dialect.start + reader.line_num, row) for row in reader)
    except csv.Error:
        return


def _check_widths(
    rows: Iterable[tuple[int, list[str]]], dialect: Dialect, most: int, path: PathLike
) -> None:
    least = max(
        (len(row) - (not row[-1]) for row in dialect.sample if len(row) == dialect.width), default=0
    )
    for line, row in rows:
        if any(cell.strip() for cell in row[most:]):
            raise InputError(
                f"{path}: line {line}: has {len(row)} values, where there are {most} columns"
            )
        if len(row) < least and any(cell.strip() for cell in row):
            raise InputError(
                f"{path}: line {line}: has {len(row)} of {dialect.width} values; it may be cut off"
            )


def _check_rows(
    data: bytes, offset: int, dialect: Dialect, frame: pd.DataFrame, path: PathLike
) -> None:
    """Refuse a short row, and a last number that lacks digits which all before it have."""
    if frame[dialect.width - 1].isna().any():
        _check_widths(_rows(data[offset:], dialect), dialect, frame.shape[1], path)
    tail = data[max(offset, len(data) - 20_000) :].decode(errors="ignore").split("\n")[1:][-30:]
    if len(tail) > 10 and tail[-1].strip():
        ends = [(split(line, dialect.separator) or [""])[-1] for line in tail if line.strip()]
        *usual, last = (len(re.sub(r"^[-+]?\d+", "", end)) - (not end) for end in ends)
        if len(set(usual)) == 1 and last < usual[0] and is_number(ends[0]):
            raise InputError(
                f"{path}: line {frame.index[-1]}: ends in {ends[-1]!r}, and so seems cut off"
            )
