"""The cells of a sweep, and which values each has."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from outcross.errors import InputError
from outcross.io.text.spelling import label_of
from outcross.runtime.checks import as_list, refuse
from outcross.runtime.plain import Array, to_plain
from outcross.ship.case.case import Case
from outcross.ship.case.editing import Path, UnknownKey, find, idle_keys, key_of

from .keys import check_carried, in_case_units

MOST_CELLS, MOST_ENTRIES = 1_000_000, 5_000_000  # an entry is one limit in one cell

_LEVELS = ("level", "level_deg")


class Layout(NamedTuple):
    """A list of values for each key: the axes of a grid, or else the columns of a table."""

    values: dict[str, tuple[Any, ...]]
    is_grid: bool

    @classmethod
    def checked(cls, given: Any, limits: int) -> "Layout":
        if hasattr(given, "columns") and hasattr(given, "iloc"):
            if given.columns.has_duplicates:
                raise InputError(
                    f"values has the column {given.columns[given.columns.duplicated()][0]} twice"
                )
            columns, is_grid = {label_of(key): given[key] for key in given.columns}, False
        elif isinstance(given, Mapping):
            columns, is_grid = dict(given), True
        elif isinstance(given, Iterable) and not isinstance(given, str):
            columns, is_grid = _columns(as_list(given, "values", 1, MOST_CELLS)), False
        else:
            raise refuse("values", given, "a dict of lists for a grid, or a table")
        if not 1 <= len(columns) <= (30 if is_grid else 1000):
            raise InputError(
                f"values has {len(columns)} keys; a grid may have 1 to 30, a table 1,000"
            )
        lists = {key: as_list(each, str(key), 1, MOST_CELLS) for key, each in columns.items()}
        cells = math.prod(map(len, lists.values())) if is_grid else max(map(len, lists.values()))
        if cells > (most := min(MOST_CELLS, MOST_ENTRIES // limits)):
            raise InputError(
                f"the sweep has {cells:,} cells; with these limits it may have {most:,}"
            )
        return cls(
            {key: tuple(_plain(key, v) for v in each) for key, each in lists.items()}, is_grid
        )

    @property
    def shape(self) -> tuple[int, ...]:
        sizes = tuple(map(len, self.values.values()))
        return sizes if self.is_grid else sizes[:1]

    @property
    def cells(self) -> int:
        return math.prod(self.shape)

    def row(self, cell: int) -> list[Any]:
        row = []
        for values in reversed(self.values.values()):
            cell, place = divmod(cell, len(values)) if self.is_grid else (cell, cell)
            row.append(values[place])
        return row[::-1]

    def order(self, paths: Sequence[Path]) -> Array:
        """The cells, with those of a grid together that differ only in the sea's height or a level."""
        cells = np.arange(self.cells).reshape(self.shape)
        is_inner = [path[:2] == ("condition", "hs") or path[-1] in _LEVELS for path in paths]
        return (
            cells.transpose(np.argsort(is_inner, kind="stable")).ravel() if self.is_grid else cells
        )

    def converted(self, case: Case) -> "Layout":
        """With `speed [kn]` as `speed`, in m/s, and so on."""
        values: dict[str, tuple[Any, ...]] = {}
        for label, given in self.values.items():
            key, own = in_case_units(case, label, given)
            if key in values or (key != label and key in self.values):
                raise InputError(f"{label} and another column both set {key}; give one of them")
            values[key] = own
        return Layout(values, self.is_grid)

    def settings(self, case: Case) -> tuple["Layout", list[Path]]:
        """Without a table's columns that are no keys of the case; and the paths of the others."""
        paths: dict[str, Path] = {}
        for key in self.values:
            try:
                if not self.is_grid and key.lower() in idle_keys(case):
                    continue
                path = find(case, key)
            except UnknownKey:
                if self.is_grid:
                    raise
                check_carried(case, key)
                continue
            for earlier, other in paths.items():
                if path[: len(other)] == other[: len(path)]:
                    raise InputError(
                        f"{earlier} and {key_of(path)} set the same value; give one of them"
                    )
            paths[key] = path
        if not paths:
            raise InputError(
                f"no column is a key of this case, such as hs; it has {', '.join(self.values)}"
            )
        return Layout({key: self.values[key] for key in paths}, self.is_grid), list(paths.values())


def _columns(rows: list[Any]) -> dict[Any, Any]:
    for number, row in enumerate(rows):
        if not isinstance(row, Mapping) or row.keys() != rows[0].keys():
            raise refuse(f"values[{number}]", row, "a dict, with the same keys in every row")
    return {key: [row[key] for row in rows] for key in rows[0]}


def _plain(key: str, value: Any) -> Any:
    plain = value if type(value) is float and math.isfinite(value) else to_plain(value)
    if (
        hasattr(value, "isoformat")
        or isinstance(value, np.datetime64)
        or type(value).__name__ == "NAType"
    ):
        plain = str(value)  # a date or a time, or the lack of one
    if not isinstance(plain, float | int | str | list | dict | None):
        raise refuse(key, value, "a value as a case holds it")
    return plain
