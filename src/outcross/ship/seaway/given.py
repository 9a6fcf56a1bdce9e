"""The sea of Nielsen et al. (2009): a given number of plain wave components."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

from outcross.runtime.lanes import Array
from outcross.ship.case.case import Case
from outcross.ship.response.components import Components
from outcross.ship.response.parameters import SHIP
from outcross.ship.response.transfer import Sea, meet
from outcross_kernels.layout import TimeGrid
from outcross_kernels.sea.harmonics import Harmonics

from .harmonics import NO_HARMONICS, in_singles
from .quadrature import Columns, Extras


@dataclass(frozen=True)
class Given:
    """It answers as `Encounter` does."""

    case: Case
    components: Components
    signals: int
    extras: Extras | None = None

    def __len__(self) -> int:
        return len(self.components.omega)

    def extended(self, extras: Extras, pivots: Sequence[int], step: float) -> Self:
        return replace(self, extras=extras)

    def harmonics(self, grid: TimeGrid, epoch: int) -> Harmonics:
        return NO_HARMONICS

    def samples(self, first: float, spacing: float) -> Harmonics:
        return in_singles(NO_HARMONICS)

    def sea(self, table: Array) -> Sea:
        if not self.extras:
            return meet(self.case, self.components, table)
        sigma = self.components.amplitudes(self.case.waves, table)
        columns = Columns(self.case, self.components, table, sigma)
        return Sea(*self.extras.appended(columns), table[SHIP:])
