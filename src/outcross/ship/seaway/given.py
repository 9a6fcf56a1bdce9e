"""The sea of Nielsen et al. (2009): a given number of plain wave components."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from outcross.runtime.lanes import Array
from outcross.ship.case.case import Case
from outcross.ship.response.components import Components
from outcross.ship.response.transfer import Columns, Sea, hull_of, shapes_of, signals_of
from outcross_kernels.layout import SHIP, TimeGrid
from outcross_kernels.sea.seas import Seaway, sea_of
from outcross_kernels.series.harmonics import Harmonics

from .harmonics import NO_HARMONICS
from .quadrature import Cells, Extras

_NO_FACTORS = NO_HARMONICS.numbers, NO_HARMONICS.numbers, np.empty((0, 0, 0, 0))


@dataclass
class Given:
    """It answers as `Encounter` does."""

    case: Case
    components: Components
    signals: int
    seaway: Seaway
    extras: Extras | None = None

    @classmethod
    def of(cls, case: Case, components: Components) -> Self:
        cells = Cells(components).plain
        seaway = Seaway(hull_of(case), shapes_of(case), (cells, cells), 0.0, *_NO_FACTORS)
        return cls(case, components, signals_of(case), seaway)

    def __len__(self) -> int:
        return int(self.components.rows.shape[1])

    def extended(self, extras: Extras, pivots: Sequence[int], step: float) -> Self:
        return replace(self, extras=extras)

    def harmonics(self, grid: TimeGrid) -> Harmonics:
        return NO_HARMONICS

    def sea(self, table: Array) -> Sea:
        if not self.extras:
            return Sea(*sea_of(self.seaway, table))
        columns = Columns.of(self.case, self.components, table)
        return Sea(*self.extras.appended(columns), table[SHIP:])
