"""The cells of a sweep: which values each has, and the work of computing some of them."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from outcross.errors import InputError
from outcross.reliability.rates import model_for, solve
from outcross.reliability.sampling.effort import Effort
from outcross.reliability.targets import targets_of
from outcross.runtime.checks import as_list, refuse
from outcross.runtime.plain import to_plain
from outcross.runtime.threads import Control
from outcross.ship.case.case import Case
from outcross.ship.case.editing import Path, find, key_of, with_changes

from .figures import figures_of

MOST_CELLS, MOST_ENTRIES = 1_000_000, 5_000_000  # an entry is one limit in one cell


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
            columns, is_grid = {key: given[key] for key in given.columns}, False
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

    def row(self, cell: int) -> tuple[Any, ...]:
        places: Any = (
            np.unravel_index(cell, self.shape) if self.is_grid else [cell] * len(self.values)
        )
        return tuple(each[i] for each, i in zip(self.values.values(), places, strict=True))

    def paths(self, case: Case) -> list[Path]:
        paths = [find(case, key) for key in self.values]
        for i, path in enumerate(paths):
            for key, other in zip(self.values, paths[:i], strict=False):
                if path[: len(other)] == other[: len(path)]:
                    raise InputError(
                        f"{key} and {key_of(path)} set the same value; give one of them"
                    )
        return paths


def _columns(rows: list[Any]) -> dict[Any, Any]:
    for number, row in enumerate(rows):
        if not isinstance(row, Mapping) or row.keys() != rows[0].keys():
            raise refuse(f"values[{number}]", row, "a dict, with the same keys in every row")
    return {key: [row[key] for row in rows] for key in rows[0]}


def _plain(key: str, value: Any) -> Any:
    plain = value if type(value) is float and math.isfinite(value) else to_plain(value)
    if not isinstance(plain, float | int | str | list | dict | None):
        raise refuse(key, value, "a value as a case holds it")
    return plain


class Outcome(NamedTuple):
    """Of one cell, as JSON can hold it."""

    cell: int
    figures: list[Any]  # for each limit, those of `Figures` and then the runs; none if it failed
    message: str


class Task(NamedTuple):
    """What is the same in all cells. It is sent to other processes with each batch."""

    case: Case
    paths: list[Path]
    method: str
    effort: Effort
    seed: int


def compute(task: Task, rows: Mapping[int, tuple[Any, ...]], control: Control) -> list[Outcome]:
    """A cell that a stop cuts short is left out."""
    outcomes = []
    for cell, row in rows.items():
        try:
            outcome = _cell(task, cell, row, control)
        except MemoryError:
            raise
        except Exception as error:
            outcome = Outcome(cell, [], str(error) or repr(error))
        if control.stopped:
            break
        outcomes.append(outcome)
    return outcomes


def _cell(task: Task, cell: int, row: tuple[Any, ...], control: Control) -> Outcome:
    values = (math.nan if value == "NaN" else value for value in row)
    case = with_changes(task.case, dict(zip(task.paths, values, strict=True)))
    if case.limits.keys() != task.case.limits.keys():
        raise InputError("a sweep may change a limit, but neither add nor remove one")
    model = model_for(case, task.method, task.effort)
    found = solve(model, targets_of(case), task.method, task.effort, task.seed, control)
    estimates = [found[name] for name in task.case.limits]
    message = " ".join(dict.fromkeys(text for each in estimates for text in each.warnings))
    return Outcome(cell, [[*figures_of(each), each.runs] for each in estimates], message)
