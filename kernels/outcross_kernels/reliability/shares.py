"""How much a run counts for each cell of a map: the ratio of the cell's density to the stratum's.

A cell's share is that of its speed times that of its heading.
"""

import math
from typing import NamedTuple

from outcross_kernels.jit import kernel, routine
from outcross_kernels.ship.distributions import density_at, value_at
from outcross_kernels.simd.vector import Array, new_array


class Axis(NamedTuple):
    """The speeds or the headings of some cells, as one stratum counts for them."""

    largest: (
        Array  # [target, cell]: the largest ratios, which are all that there is if not `parameter`
    )
    parameter: int  # the row of y, or -1
    laws: Array  # of each cell, and then of the stratum
    centres: Array  # [cell], which its law is counted from
    turns: int  # 0 for speeds. For headings, whether a law's values fill 1 or 3 turns of 360
    targets: Array  # [side]: the one that the value itself, and its negative, count through


@routine
def ratios_at(axis: Axis, y: Array, run: int, out: Array) -> None:
    """out[target, cell] at y[parameter, run]."""
    largest, parameter, laws, centres, turns, targets = axis
    cells = largest.shape[1]
    for target in range(len(largest)):
        for cell in range(cells):
            out[target, cell] = largest[target, cell] if parameter < 0 else 0.0
    if parameter < 0:
        return
    value = value_at(laws, cells, y[parameter, run])
    scale = 1 / density_at(laws, cells, value)
    for side in range(len(targets)):
        for cell in range(cells):
            if targets[side] >= 0 and largest[targets[side], cell] > 0.0:
                off = (1 - 2 * side) * value - centres[cell]
                off -= 360.0 * math.floor(off / 360.0 + 0.5) if turns else 0.0
                for turn in range(-(turns // 2), turns // 2 + 1):
                    out[targets[side], cell] += scale * density_at(laws, cell, off + 360.0 * turn)


@kernel
def axis_ratios(axis: Axis, y: Array, out: Array) -> None:
    """out[run, target, cell]"""
    for run in range(len(out)):
        ratios_at(axis, y, run, out[run])


@kernel
def worth_of_runs(speeds: Axis, headings: Axis, urgency: Array, y: Array, out: Array) -> None:
    """out[target, run]: the root of the sum of urgency[cell] times the squared share."""
    rows, (targets, columns) = speeds.largest.shape[1], headings.largest.shape
    along, across = new_array((1, rows)), new_array((targets, columns))
    for run in range(out.shape[1]):
        ratios_at(speeds, y, run, along)
        ratios_at(headings, y, run, across)
        for target in range(targets):
            total = 0.0
            for i in range(rows):
                for j in range(columns):
                    total += urgency[i * columns + j] * (along[0, i] * across[target, j]) ** 2
            out[target, run] = math.sqrt(total)
