"""The work of computing some cells of a sweep."""

import math
import time
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from outcross.errors import InputError
from outcross.guidance.figures import figures_of
from outcross.reliability.rates import model_for, solve
from outcross.reliability.results import Estimate
from outcross.reliability.sampling.effort import Effort
from outcross.reliability.sampling.route import LOWEST_FLOOR, Request
from outcross.reliability.sampling.single import Problem
from outcross.reliability.targets import targets_of
from outcross.runtime.threads import Control
from outcross.ship.case.editing import Editor
from outcross.ship.response.survey import Survey

# Seconds after which a group of cells takes no more. A stop loses a whole group, and with longer ones
# two threads stay in step, so that neither has runs to make while the other sets up.
_SET_UP = 0.0035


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
