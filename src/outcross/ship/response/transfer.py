"""The wave components as a ship meets them: what the roll kernels are given."""

from typing import NamedTuple

import numpy as np

from outcross.runtime.lanes import Array
from outcross.runtime.once import once_each
from outcross.ship.case.case import Case
from outcross.ship.case.waves import Waves
from outcross_kernels import layout
from outcross_kernels.sea.meeting import Hull, Shapes, amplitudes, meet_waves

from .components import Components
from .tables import Nodes, ship_nodes

_PLAIN = np.empty(0)
_CLOSED_FORMS = np.empty((0, 0, 0, 0)), _PLAIN, np.empty(0, np.int64), _PLAIN, _PLAIN


class Sea(NamedTuple):
    """The last axis is the run. One block of runs stands for all, if no parameter is uncertain.

    Where all runs have the same `transfer`, it may have just one.
    """

    encounter: Array  # [component, run], rad/s
    transfer: Array  # [component, signal, re/im, run]: the amplitude for V + iW = 1
    coefficients: Array  # [row, run], of the roll equation

    def take(self, runs: Array) -> "Sea":
        """Of these runs, which fill whole vectors. What all runs share stays shared."""
        return Sea(*(x.take(runs, -1, mode="wrap") if x.shape[-1] > 1 else x for x in self))

    def amplitudes(self) -> Array:
        """`transfer` as complex numbers [component, signal, run]."""
        return np.asarray(self.transfer[:, :, 0] + 1j * self.transfer[:, :, 1])


def signals_of(case: Case) -> int:
    """How many signals move the ship."""
    return layout.ELEVATION if case.ship.rao else layout.SWAY_ACCELERATION


def shapes_of(case: Case) -> Shapes:
    return _shapes(case.waves)


@once_each
def _shapes(waves: Waves) -> Shapes:
    shapes = [system._shape().above for system in waves._systems()]
    wind, swell = (_PLAIN if each is None else each for each in (shapes[0], shapes[-1]))
    return wind, swell


def hull_of(case: Case, nodes: Nodes | None = None) -> Hull:
    """`nodes` take the place of the ship's own."""
    ship = case.ship
    nodes = nodes or (ship_nodes(case, ship.rao) if ship.rao else None)
    breadth = ship.effective_breadth or ship.breadth * ship.block_coefficient
    return (ship.length, breadth, ship.draught), nodes.table if nodes else _CLOSED_FORMS


class Columns(NamedTuple):
    """Waves at the parameters of each column of a padded table, and their σ[component, column]."""

    case: Case
    waves: Components
    table: Array
    sigma: Array

    @classmethod
    def of(cls, case: Case, waves: Components, table: Array) -> "Columns":
        return cls(case, waves, table, amplitudes(waves[:], shapes_of(case), table))

    def meet(self, elevation: bool = False, nodes: Nodes | None = None) -> Sea:
        hull = hull_of(self.case, nodes)
        return Sea(*meet_waves(hull, self.waves.rows, self.sigma, self.table, elevation))
