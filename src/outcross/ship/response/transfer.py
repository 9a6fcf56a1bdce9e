"""The wave components as a ship meets them: what the roll kernels are given."""

from typing import NamedTuple

import numpy as np

from outcross.runtime.lanes import Array, empty_lanes
from outcross.ship.case.case import Case
from outcross_kernels import layout
from outcross_kernels.sea.closed_form import closed_form
from outcross_kernels.sea.tabulated import tabulated

from .components import Components
from .parameters import HEADING, SHIP, SPEED
from .tables import Nodes, ship_nodes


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


def meet(
    case: Case,
    components: Components,
    table: Array,
    elevation: bool = False,
    nodes: Nodes | None = None,
    sigma: Array | None = None,
) -> Sea:
    """The sea of each column of a parameter table.

    `nodes` take the place of the ship's own, and `sigma` that of the components' amplitudes.
    """
    ship, (omega, _, offsets, *_), runs = case.ship, components, table.shape[1]
    nodes = nodes or (ship_nodes(case, ship.rao) if ship.rao else None)
    signals = layout.ELEVATION + elevation if elevation or nodes else signals_of(case)
    sea = Sea(
        empty_lanes(len(omega), runs), empty_lanes(len(omega), signals, 2, runs), table[SHIP:]
    )
    breadth = ship.effective_breadth or ship.breadth * ship.block_coefficient
    sigma = components.amplitudes(case.waves, table) if sigma is None else sigma
    heading, speed = table[HEADING], table[SPEED]
    filled = (sea.coefficients, sea.encounter, sea.transfer)
    # A table has no equivalent wave, so that comes from the closed forms in any case.
    closed_form(
        (ship.length, breadth, ship.draught), omega, offsets, sigma, heading, speed, *filled
    )
    if nodes:
        frequencies, speeds = (
            np.interp(x, own, np.arange(len(own), dtype=float))
            for x, own in ((omega, nodes.omega), (speed, nodes.speeds))
        )
        tabulated(*nodes[:3], frequencies, offsets, speeds, heading, sigma, *filled)
    return sea
