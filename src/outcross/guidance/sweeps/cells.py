"""The cells of a sweep: which values each has, and the work of computing some of them."""

import math
import time
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from outcross.errors import InputError
from outcross.guidance.figures import figures_of
from outcross.io.text.spelling import label_of
from outcross.reliability.rates import model_for, solve
from outcross.reliability.results import Estimate
from outcross.reliability.sampling.effort import Effort
from outcross.reliability.sampling.route import LOWEST_FLOOR, Request
from outcross.reliability.sampling.single import Problem
from outcross.reliability.targets import targets_of
from outcross.runtime.checks import as_list, refuse
from outcross.runtime.plain import Array, to_plain
from outcross.runtime.threads import Control
from outcross.ship.case.case import Case
from outcross.ship.case.editing import Editor, Path, UnknownKey, find, idle_keys, key_of
from outcross.ship.response.survey import Survey

from .keys import check_carried, in_case_units

MOST_CELLS, MOST_ENTRIES = 1_000_000, 5_000_000  # an entry is one limit in one cell

_LEVELS = ("level", "level_deg")
_SET_UP = 0.015  # s, after which a group of cells takes no more; a stop loses a whole group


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


class Outcome(NamedTuple):
    """Of one cell, as JSON can hold it."""

    cell: int
    figures: list[Any]  # for each limit, those of `Figures` and then the runs; none if it failed
    message: str


class Task:
    """What is the same in all cells."""

    def __init__(
        self, editor: Editor, method: str, effort: Effort, floor: float, seed: int
    ) -> None:
        self.editor, self.floor, self.seed = editor, floor, seed
        self.request = Request(method, effort, floor or LOWEST_FLOOR)

    def compute(self, rows: Mapping[int, Sequence[Any]], control: Control) -> list[Outcome]:
        """Small cells are solved together. Those that a stop cuts short are left out."""
        outcomes, group, begun = list[Outcome](), dict[int, Problem](), time.perf_counter()
        survey = None
        for number, (cell, row) in enumerate(rows.items(), 1):
            try:
                group[cell] = self._problem(row, survey)
                survey = group[cell].model.survey
            except Exception as error:
                outcomes.append(_failed(cell, error))
            has_room = self.request.effort.runs and time.perf_counter() < begun + _SET_UP
            if number == len(rows) or not has_room:
                solved = self._solved(group, control)
                if control.stopped:
                    break
                outcomes, group, begun = outcomes + solved, {}, time.perf_counter()
        return outcomes

    def _problem(self, row: Sequence[Any], earlier: Survey | None) -> Problem:
        case = self.editor([math.nan if x == "NaN" else x for x in row])
        if case.limits.keys() != self.editor.case.limits.keys():
            raise InputError("a sweep may change a limit, but neither add nor remove one")
        model = model_for(case, self.request.method, self.request.effort, earlier)
        return Problem(model, targets_of(case))

    def _solved(self, group: Mapping[int, Problem], control: Control) -> list[Outcome]:
        try:
            found = solve(list(group.values()), self.request, self.seed, control)
        except Exception as error:
            if len(group) == 1:
                return [_failed(cell, error) for cell in group]
            return [each for cell in group for each in self._solved({cell: group[cell]}, control)]
        return list(map(self._outcome, group, found))

    def _outcome(self, cell: int, found: Mapping[str, Estimate]) -> Outcome:
        estimates = [found[name] for name in self.editor.case.limits]
        message = " ".join(dict.fromkeys(text for each in estimates for text in each.warnings))
        return Outcome(
            cell, [[*figures_of(each, self.floor), each.runs] for each in estimates], message
        )


def _failed(cell: int, error: Exception) -> Outcome:
    if isinstance(error, MemoryError):
        raise error
    return Outcome(cell, [], str(error) or repr(error))
