"""How much a run counts for each cell of a map: the ratio of the cell's density to the stratum's.

A cell's share is that of its speed times that of its heading.
"""

from typing import NamedTuple, TypeAlias

from outcross_kernels.jit import kernel, shared_kernel
from outcross_kernels.sealed import Sealed
from outcross_kernels.ship.distributions import density_at, value_at
from outcross_kernels.simd.arrays import new_array, new_lanes, vectors
from outcross_kernels.simd.vector import Array, floor, splat, sqrt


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


Axes: TypeAlias = Sealed[tuple[Axis, Axis]]  # the speeds and the headings


@shared_kernel
def axis_ratios(axis: Axis, y: Array) -> Array:
    """[target, cell, run], padded, at y[parameter, run]."""
    largest, parameter, laws, centres, turns, targets = axis
    (count, cells), runs = largest.shape, y.shape[1]
    ratios, values = new_lanes((count, cells, runs)), new_lanes((runs,))
    out = vectors(ratios)
    for run in range(len(values) if parameter >= 0 else 0):
        values[run] = value_at(laws, cells, y[parameter, min(run, runs - 1)])
    for block in range(out.shape[2]):
        for target in range(count):
            for cell in range(cells):
                out[target, cell, block] = splat(largest[target, cell] if parameter < 0 else 0.0)
        if parameter < 0:
            continue
        value = vectors(values)[block]
        scale = 1.0 / (density_at(laws, cells, value) + 1e-90)
        for side in range(len(targets)):
            for cell in range(cells):
                if targets[side] >= 0 and largest[targets[side], cell] > 0.0:
                    off = (1 - 2 * side) * value - centres[cell]
                    off -= (360.0 if turns else 0.0) * floor(off / 360.0 + 0.5)
                    for turn in range(-(turns // 2), turns // 2 + 1):
                        own = scale * density_at(laws, cell, off + 360.0 * turn)
                        out[targets[side], cell, block] += own
    return ratios


@kernel
def worth_of_runs(axes: Axes, wary: Array, allowed: Array, entries: Array, y: Array) -> Array:
    """[target, run], padded: how much a crossing adds to the variances of these entries, by how far each
    is from what is `allowed`. It is the root of a sum over the squared shares."""
    (speeds, headings), urgency, most = axes.value, new_array(entries.shape), 0.0
    for cell, entry in enumerate(entries):
        urgency[cell] = min(max(wary[entry] / allowed[entry], 0.1), 10.0) / allowed[entry]
        most = max(most, urgency[cell])
    along, across = vectors(axis_ratios(speeds, y)), vectors(axis_ratios(headings, y))
    out, columns = new_lanes((len(across), y.shape[1])), across.shape[1]
    for target in range(len(out)):
        for block in range(across.shape[2]):
            total = splat(0.0)
            for i in range(along.shape[1]):
                for j in range(columns):
                    share = along[0, i, block] * across[target, j, block]
                    total += urgency[i * columns + j] / most * share * share
            vectors(out)[target, block] = sqrt(total)
    return out
