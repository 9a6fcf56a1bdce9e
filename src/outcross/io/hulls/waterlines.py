"""The classic table of offsets: half-breadths at stations by waterlines, either way round."""

import re
from collections import Counter
from typing import NamedTuple

import numpy as np
import pandas as pd

from outcross.errors import InputError
from outcross.hull.hull import MOST_SECTIONS
from outcross.runtime.files import PathLike
from outcross.runtime.plain import Array
from outcross.runtime.units import factor, split_unit

from ..text.dialect import BLANKS, COMMENT, separator_of, split
from ..text.spelling import MISSING, decimal_mark, is_number, name_and_unit, typed
from ..text.tables import Columns
from .offsets import STATION, X, Y, Z, columns_in, in_one_unit, station_numbers, words_of
from .stations import Stations

_MOST_LINES = 3 * MOST_SECTIONS
_VALUE = r"-?(?:\d+ \d/\d|\d/\d|\d* ?[½¼¾]|\d*[.,]?\d+(?:e[-+]?\d+)?|\d+\.)|\b[af]\.?p\b\.?"
_LABEL = re.compile(rf"(?i)([^\d]*?)({_VALUE})(\D*)")
_UNIT = re.compile(r"(?i)(?:[\[(]|\bin |\bunits?\W+)\s*([a-z]+)\b")


class _Label(NamedTuple):
    """Such as `WL 2.5 m`. The role is "x", "station", "z" or ""."""

    value: str
    role: str
    unit: float | None


class _Row(NamedTuple):
    line: int
    cells: list[str]


class Grid(NamedTuple):
    """`rows` start under `header`, and have their own label in the column `side`."""

    titles: list[str]
    header: _Row
    side: int
    rows: list[_Row]
    separator: str


def _role(text: str) -> str:
    words = words_of(text)
    roles = {"x": X, "station": STATION, "z": Z, "y": Y}
    return next((role for role, pattern in roles.items() if pattern.fullmatch(words)), "")


def _unit(text: str) -> float | None:
    return factor(name_and_unit(text[:200])[1] or split_unit(text, "m")[1], "m")


def _label(cell: str) -> _Label | None:
    if words_of(cell) in ("base", "baseline", "base line", "bl"):
        return _Label("0", "z", None)
    if not (found := _LABEL.fullmatch(typed(cell[:60]))):
        return None
    before, value, after = found.groups()
    if value.startswith("-") and before[-1:].isalpha():  # as in WL-2
        value = value[1:]
    rest = re.findall(r"[^\W\d_]+|'", f"{before} {after}")
    unit = next(filter(None, (factor(word, "m") for word in rest)), None)
    name = " ".join(word for word in rest if not factor(word, "m"))
    role = "station" if value[0].isalpha() else _role(name)
    return _Label(value, role, unit) if role or not name else None


def grid_of(text: str, path: PathLike) -> Grid | None:
    """None if no row of labels with numbers heads the table."""
    lines = text.split("\n", _MOST_LINES)
    filled = [(n, line) for n, line in enumerate(lines, 1) if line.strip(' \t,;|"')]
    figures = [line for _, line in filled if not COMMENT.match(line) and re.search(r"\d.*\d", line)]
    if len(lines) > _MOST_LINES or len(figures) < 3 or max(map(len, figures)) > 20_000:
        return None
    separator = separator_of(figures[len(figures) // 3 :][:30], "", path)
    separator = "\t" if separator == BLANKS and "\t" in figures[-2] else separator
    rows = [_Row(n, split(line, separator)) for n, line in filled if not COMMENT.match(line)]
    if any(columns_in(row.cells) for row in rows[:50]):
        return None
    usual = max(sum(map(is_number, row.cells)) for row in rows[:200])
    counts = (sum(bool(_label(cell)) for cell in row.cells[1:]) for row in rows[:30])
    k = next((k for k, count in enumerate(counts) if count >= max(2, 0.6 * (usual - 1))), None)
    if k is None:
        return None
    header, body = rows[k], rows[k + 1 :]
    if separator == BLANKS and len(header.cells) > usual + 1:  # as in WL 1.5 m
        spaced = re.split(r"\s{2,}", lines[header.line - 1].strip())
        header = _Row(header.line, spaced) if len(spaced) >= usual - 1 else header
    if _label(header.cells[0]):  # the labels' column may be a later one
        n = next((n for n, cell in enumerate(header.cells) if _role(cell) and not _label(cell)), 0)
        header, *body = (_Row(line, c[n : n + 1] + c[:n] + c[n + 1 :]) for line, c in rows[k:])
    labels = [_label(cell) for cell in header.cells]
    if labels[0]:  # it has no corner, or is a row of numbers like the rest
        if not body or len(body[-1].cells) != len(header.cells) + 1:
            return None
        header, labels = _Row(header.line, ["", *header.cells]), [None, *labels]
    first = next((n for n, label in enumerate(labels) if label), 0)
    # Beside the stations' numbers there may be their x, and beside the waterlines' their heights.
    if body and {_role(cell) for cell in body[0].cells[:first]} & {"x", "z"}:
        second = body.pop(0)
        if sum(map(is_number, second.cells)) >= 2:
            header = second
    named = [n for n in range(first) if _role(header.cells[n]) in ("x", "z")]
    numbered = [
        n for n in range(first) if any(any(map(_label, row.cells[n : n + 1])) for row in body[:5])
    ]
    if not numbered:
        return None
    side = max({*named} & {*numbered}, default=numbered[-1])
    titles = [line for n, line in filled if n < rows[k].line]
    return Grid(titles, header, side, body, separator)


def is_waterline_table(grid: Grid, path: PathLike) -> bool:
    """Its corner names no other quantity, and it reads as offsets or says that it is such."""
    corner = grid.header.cells[grid.side]
    roles = {_role(part) for part in re.split(r"[\\/|]", corner)} - {""}
    roles |= {label.role for cell in grid.header.cells if (label := _label(cell))} - {""}
    if words_of(corner) and not any(map(_role, re.split(r"[\\/|]", corner))):
        return False
    if "z" in roles and roles & {"x", "station"}:
        return True
    try:
        _, y, _ = tabled_stations(grid, path, None).points.T
    except InputError:
        return False
    return bool(y.min() == 0 or roles)


def _axis(labels: list[_Label], lines: list[int], like: Columns) -> tuple[Array, str, float | None]:
    """Its values, role and unit."""
    frame = pd.DataFrame({0: [label.value for label in labels]}, lines)
    table = Columns(like.source, ["the label"], [""], frame, decimal=like.decimal)
    values = station_numbers(table, 0)
    if (again := pd.Index(values).duplicated()).any():
        raise table.error(int(again.argmax()), f"has the label {values[again][0]:g} twice")
    roles = Counter(label.role for label in labels if label.role).most_common(1)
    return values, roles[0][0] if roles else "", next(filter(None, (u for *_, u in labels)), None)


def tabled_stations(grid: Grid, path: PathLike, decimal: str | None) -> Stations:
    header, side = grid.header, grid.side
    tops = {k: label for k, cell in enumerate(header.cells) if k > side and (label := _label(cell))}
    left_out = [cell for k, cell in enumerate(header.cells) if k > side and k not in tops and cell]
    rows, sides, remarks = [], [], list(grid.titles)
    for row in grid.rows:
        name = "".join(row.cells[side : side + 1])
        if label := _label(name):
            _check_width(row, grid, max(tops), path)
            rows.append(row)
            sides.append(label)
        elif sum(map(is_number, row.cells)) < 2:
            remarks.append(" ".join(f"[{c}]" if factor(c, "m") else c for c in row.cells))
        elif re.search(r"\d", name) or not name:
            raise InputError(f"{path}: line {row.line}: {name[:60]!r} is no station or waterline")
        else:
            left_out.append(name)
    if len(rows) < 2 or len(tops) < 2:
        raise InputError(f"{path}: a table of offsets needs at least 2 stations and 2 waterlines")
    cells = [[(row.cells[k:] or [""])[0] for k in tops] for row in rows]
    numbers = [typed(cell) for row in cells for cell in row if is_number(cell)]
    mark = decimal or decimal_mark(numbers)
    mark = mark or ("," if grid.separator == ";" and "," in "".join(numbers) else None)
    names, lines = [f"the offset at {header.cells[k]}" for k in tops], [row.line for row in rows]
    table = Columns(str(path), names, [""] * len(tops), pd.DataFrame(cells, lines), decimal=mark)
    halves = np.column_stack([table.numbers(k) for k in range(len(tops))])
    if (halves < 0).any() and (halves > 0).any():
        row, column = np.argwhere(halves < 0)[0]
        raise table.error(row, f"{names[column]} is {halves[row, column]:g}; it must be at least 0")

    down, down_role, down_unit = _axis(sides, lines, table)
    top, top_role, top_unit = _axis(list(tops.values()), [header.line] * len(tops), table)
    # The corner names the labels under it, or those and the ones beside it, as in x \ z.
    corner = re.split(r"\s*[\\/|]\s*(?=\w)", header.cells[side])
    corner = corner if all(map(_role, corner)) else [header.cells[side]]
    roles = [_role(part) for part in corner]
    y_unit = _unit(corner[0]) if roles[0] in ("", "y") else None
    for part, role in zip(corner, roles, strict=True):
        if role in ("", "y"):
            continue
        is_z = role == "z"
        is_top = is_z != (down_role == "z") if down_role else part is not corner[0]
        is_top = is_z == (top_role == "z") if top_role else is_top
        if is_top:
            top_role, top_unit = role, top_unit or _unit(part)
        else:
            down_role, down_unit = role, down_unit or _unit(part)
    for remark in remarks:
        found = [unit for word in _UNIT.findall(remark) if (unit := factor(word, "m"))]
        if len(set(found)) == 1 and (not y_unit or re.search(r"(?i)half", remark)):
            y_unit = found[0]

    is_down = _are_stations_down(down, top, {down_role} - {""}, {top_role} - {""}, path)
    (x, role, x_unit), (z, _, z_unit) = [(down, down_role, down_unit), (top, top_role, top_unit)][
        :: 1 if is_down else -1
    ]
    points, notes = _points(x, z, np.abs(halves if is_down else halves.T), path)
    if left_out:
        notes.append(f"Of the table, these are left out: {', '.join(left_out[:8])[:200]}.")
    if not z_unit and np.array_equal(np.sort(z), z.min() + np.arange(len(z))):
        notes.append(
            f"The waterlines {z.min():g} to {z.max():g} are taken as heights, not as their numbers."
        )
    is_station = role == "station" or (not role and np.ptp(x) <= 22)
    return in_one_unit(points, [x_unit, y_unit, z_unit], is_station, notes, str(path))


def _check_width(row: _Row, grid: Grid, last: int, path: PathLike) -> None:
    """A short row is in order only where others are too, and separators show its empty cells."""
    count, width = len(row.cells), len(grid.header.cells)
    if any(cell.lower() not in MISSING for cell in row.cells[width:]):
        raise InputError(f"{path}: line {row.line}: has {count} cells, but the header {width}")
    if count <= last and grid.separator == BLANKS:
        raise InputError(
            f"{path}: line {row.line}: has {count} of {width} cells; write - in those that are empty"
        )
    if count <= last and all(len(other.cells) > last for other in grid.rows if other is not row):
        raise InputError(
            f"{path}: line {row.line}: has {count} of {width} cells; it may be cut off"
        )


def _are_stations_down(
    down: Array, top: Array, down_role: set[str], top_role: set[str], path: PathLike
) -> bool:
    says_down = bool(down_role - {"z"} or "z" in top_role)
    if says_down != bool(top_role - {"z"} or "z" in down_role):
        return says_down
    if max(np.ptp(down), np.ptp(top)) < 2.5 * min(np.ptp(down), np.ptp(top)):
        raise InputError(
            f"{path}: it is unclear which labels are stations and which waterlines; write x in the "
            "corner if the rows are stations, and z if they are waterlines"
        )
    return bool(np.ptp(down) > np.ptp(top))


def _points(x: Array, z: Array, halves: Array, path: PathLike) -> tuple[Array, list[str]]:
    """Of halves[station, waterline], in which NaN is an empty cell.

    There is no hull at an empty cell under the first value, or over a bulb. Over the last value
    there is the deck. Any other was not measured.
    """
    order = np.argsort(z)
    z, halves, points, skipped = z[order], halves[:, order], [], 0
    if np.isnan(halves).all():
        raise InputError(f"{path}: holds no half-breadths")
    for place, y in zip(x, halves, strict=True):
        if (last := int(np.argmax(np.cumsum(y > 0)))) > 0 and y[last] > 0.8 * np.nanmax(y):
            y[last + 1 :] = np.nan  # a 0 over the deck
        given, near = np.flatnonzero(~np.isnan(y)), min(place - x.min(), x.max() - place)
        is_end = near <= 0.1 * np.ptp(x)
        if not len(given) and near > 0 and not is_end:
            skipped += len(z)
            continue
        is_narrow = np.fmax.accumulate(y) < 0.35 * np.nanmax(halves)
        is_void = np.isnan(np.fmax.accumulate(y))
        if len(given):
            is_low = (np.arange(len(z)) < given[-1]) | (z[given[-1]] - z[0] < 0.75 * np.ptp(z))
            is_void |= np.isnan(y) & is_narrow & is_low & is_end
            skipped += int((np.isnan(y) & ~is_void)[: given[-1]].sum())
        y = np.where(is_void, 0.0, y)
        points.append(np.column_stack([np.full(len(z), place), y, z])[~np.isnan(y)])
    notes = [f"Empty cells within the hull are bridged: {skipped}."] * bool(skipped)
    return np.concatenate(points), notes
