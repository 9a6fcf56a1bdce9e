"""The sea of Nielsen et al. (2009): a given number of plain wave components."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from outcross.runtime.lanes import Array
from outcross.runtime.once import Latest
from outcross.ship.case.case import Case
from outcross.ship.response.components import Components
from outcross.ship.response.transfer import Columns, Sea, hull_of, shapes_of, signals_of
from outcross_kernels.layout import SHIP, SWELL_TZ, TZ, TimeGrid
from outcross_kernels.sea.seas import Seaway, sea_of
from outcross_kernels.sealed import Sealed, seal
from outcross_kernels.series.harmonics import Harmonics

from .harmonics import NO_HARMONICS
from .quadrature import Cells, Extras

_NO_FACTORS = NO_HARMONICS.numbers, NO_HARMONICS.numbers, np.empty((0, 0, 0, 0))
_laid = Latest[tuple[Components, Sealed[Seaway]]]()


@dataclass
class Given:
    """It answers as `Encounter` does."""

    case: Case
    components: Components
    signals: int
    seaway: Sealed[Seaway]
    extras: Extras | None = None

    @classmethod
    def of(cls, case: Case, table: Array, band: tuple[float, ...]) -> Self:
        """The directions are those at the periods in the first column of the parameter table."""
        waves, hull = case.waves, hull_of(case)

        def lay() -> tuple[Components, Sealed[Seaway]]:
            components = Components.even(waves, table, band[0], band[1], waves.components or 0)
            cells = Cells(components).plain
            return components, seal(
                Seaway(hull, shapes_of(case), (cells, cells), 0.0, *_NO_FACTORS)
            )

        # A seaway keeps the hull's nodes, so that no others take their id.
        key = band, table.item(TZ, 0), table.item(SWELL_TZ, 0), hull[0], id(hull[1][0])
        components, seaway = _laid.of(waves, key, lay)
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
