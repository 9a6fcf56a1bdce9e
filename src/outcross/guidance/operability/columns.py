"""A table as columns: each is one loading, period, speed and heading, in all its heights."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from outcross.guidance.figures import Figures, kind_of, one_of_each_kind
from outcross.guidance.maps.strata import heading_strata, speed_strata
from outcross.guidance.maps.tiles import MIRRORED, both_sides
from outcross.guidance.sweeps.task import Outcome
from outcross.reliability.sampling.route import Request
from outcross.runtime.threads import Control
from outcross.ship.case.case import Case
from outcross.ship.case.distributions import nominal

from .descent import Descent

FAILED = "failed: "  # starts a line of an outcome's message that is no warning


class Columns:
    """Of seas[loading and period][height], with the heights falling. Mirror images share a column.

    An outcome has a row of `Figures` for each height, side and limit. A last row holds the runs, and
    the cells that the cap has left undecided.
    """

    def __init__(
        self,
        seas: Sequence[Sequence[Case]],
        speeds: Sequence[float],
        headings: Sequence[float],
        request: Request,
        seed: int,
    ) -> None:
        self.seas, self.request, self.seed = seas, request, seed
        (self.limits, self.names), condition = both_sides(seas[0][0]), seas[0][0].condition
        self.speeds = speed_strata(condition.speed, speeds, False)
        self.headings = heading_strata(condition.heading_deg, headings, False, len(self.names) > 1)
        self.shape = (len(seas), len(self.speeds), len(self.headings))

    def __len__(self) -> int:
        return math.prod(self.shape)

    def place_of(self, column: int) -> list[int]:
        return list(map(int, np.unravel_index(column, self.shape)))

    def _sides(self, heading: int) -> tuple[Any, Any]:
        """Those that some cell sees, and which of them each cell does."""
        return np.unique(self.headings[heading].axis.largest.argmax(axis=0), return_inverse=True)

    def compute(self, rows: Mapping[int, Sequence[Any]], control: Control) -> list[Outcome]:
        """One that a stop cuts short is left out."""
        found = (self._outcome(column, control, *place) for column, place in rows.items())
        return [outcome for outcome in found if not control.stopped]

    def _outcome(self, column: int, control: Control, sea: int, i: int, j: int) -> Outcome:
        cells = [self.names[side] for side in self._sides(j)[0]]
        descent = Descent(cells, self.request, self.seed, control)
        limits = {name: self.limits[name] for cell in cells for name in cell}
        motion = {"speed": self.speeds[i].value, "heading_deg": self.headings[j].value}
        # Each part has been checked, and none of them changes what a hull supplies.
        conditions = (case.condition.model_copy(update=motion) for case in self.seas[sea])
        cases = [
            case.model_copy(update={"limits": limits, "condition": condition})
            for case, condition in zip(self.seas[sea], conditions, strict=True)
        ]
        rows: list[Any] = []
        for found in () if control.stopped else descent.through(cases):
            rows += [list(map(float, found[name])) for cell in cells for name in cell]
            if control.stopped:
                break
        texts = one_of_each_kind(descent.warnings) + [FAILED + text for text in descent.errors]
        message = "\n".join(" ".join(text.replace(MIRRORED, "").split()) for text in texts)
        return Outcome(column, [*rows, [descent.runs, descent.undecided]], message)


class Filled:
    """The outcomes so far, as figures[limit, loading and period, height, speed, heading]."""

    def __init__(self, columns: Columns, speeds: int, headings: int) -> None:
        self.columns, self.runs, self.undecided = columns, 0, 0
        self._shape = (len(columns.seas[0]), -1, len(columns.names[0]), len(Figures._fields))
        self.figures = Figures.unknown(
            len(columns.names[0]), len(columns.seas), len(columns.seas[0]), speeds, headings
        )
        #: By its kind and its sea, the first column that has a message, and its text.
        self._messages: dict[str, dict[int, tuple[int, str]]] = {}

    def add(self, outcome: Outcome) -> None:
        columns, (*rows, (runs, undecided)) = self.columns, outcome.figures
        sea, i, j = columns.place_of(outcome.cell)
        # [figure, limit, height, heading]
        own = np.array(rows, float).reshape(self._shape).transpose(3, 2, 0, 1)
        own = own[..., columns._sides(j)[1]]
        for speed in columns.speeds[i].cells:
            for array, values in zip(self.figures, own, strict=True):
                array[:, sea, :, speed][..., columns.headings[j].cells] = values
        self.runs, self.undecided = self.runs + int(runs), self.undecided + int(undecided)
        for text in outcome.message.splitlines():
            seas, said = self._messages.setdefault(kind_of(text), {}), (outcome.cell, text)
            seas[sea] = min(seas.get(sea, said), said)

    def messages(self, failed: bool) -> Iterator[str]:
        """One of each kind, with its periods unless it has all; whatever the order of the work."""
        periods = [nominal(each[0].condition.tp or 0.0) for each in self.columns.seas]
        firsts = ((min(seas.values()), seas) for seas in self._messages.values())
        for (_, text), seas in sorted(firsts, key=lambda each: each[0]):
            own = sorted({periods[sea] for sea in seas})
            where = f" (At Tp {', '.join(f'{x:g}' for x in own)} s.)" * (len(own) < len({*periods}))
            if text.startswith(FAILED) == failed:
                yield text.removeprefix(FAILED) + where
