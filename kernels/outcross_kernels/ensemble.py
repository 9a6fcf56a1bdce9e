"""A weighted ensemble of rolling ships (Huber & Kim 1996), each in its own autoregressive sea.

Between stretches of time, ships that are bound for a large roll are split, and others are merged so
that their number and summed weight stay the same. A ship is a column of fleet[block, row, 4 · LANES]:
the driving signals at its latest knots, and then two rows with its latest angles and its roll rate.
"""

from typing import NamedTuple

import numpy as np

from .cpu import LANES
from .crossings import MARGIN, count_upcrossings
from .elementary import log
from .jit import inline, kernel, routine
from .layout import DRIVING, TimeGrid
from .normals import draw_pairs, uniform
from .roll import ANGLE, ARM_COLUMNS, ARM_ROWS, RATE, integrate, load_ship
from .spline import TAPS
from .vector import (
    Array,
    Vector,
    Vectors,
    aligned,
    count_from,
    local_vectors,
    new_table,
    splat,
    vectors,
    where,
)

# Rows of ships[row, ship]
_WEIGHT, _PROMISE, _WORTH, _CHANCE = range(4)
_PAYS = 1.5  # how much more a split must lower the variance than its merge raises it


class Plan(NamedTuple):
    """The history is [knot · signal], oldest first."""

    regression: Array  # [history and then 4 normals, signal]: the next knot
    foresight: Array  # [history, 4]: the complex gain and push that the roll has yet to get
    stretch: int  # knots between two resamplings
    natural: float
    lowest: float  # the logarithm of the amplitude at which the first bin starts
    bins: float  # to a unit of that logarithm
    worth: Array  # [bin]: about how much a ship there will add to the count


@inline
def _weighted_sums(matrix: Array, knots: Vectors, out: Vectors) -> None:
    """out[0, column] = Σ matrix[knot · signal, column] · knots[knot, signal]"""
    sums = local_vectors(DRIVING)
    for column in range(DRIVING):
        sums[column] = splat(0.0)
    for knot in range(len(matrix) // DRIVING):
        for signal in range(DRIVING):
            for column in range(DRIVING):
                sums[column] += matrix[DRIVING * knot + signal, column] * knots[knot, signal]
    for column in range(DRIVING):
        out[0, column] = sums[column]


@routine
def _go_on(regression: Array, normals: Vectors, knots: Vectors) -> None:
    """Move the history to the start of the knots, and add those that normals[pair, 2, 0] give."""
    lags = len(regression) // DRIVING - 1
    for knot in range(lags):
        for signal in range(DRIVING):
            knots[knot, signal] = knots[len(knots) - lags + knot, signal]
    for knot in range(len(knots) - lags):
        for signal in range(DRIVING):
            knots[lags + knot, signal] = normals[2 * knot + signal // 2, signal % 2, 0]
        _weighted_sums(regression, knots[knot:], knots[knot + lags :])


@inline
def _foreseen(
    plan: Plan, history: Vectors, phi: Vector, rate: Vector, held: Vectors
) -> tuple[Vector, Vector]:
    """The complex amplitude φ - iφ̇/ω that the waves now on their way will leave."""
    _weighted_sums(plan.foresight, history, held)
    gain_x, gain_y = held[0, 0], held[0, 1]
    x, y = phi + held[0, 2], held[0, 3] - rate * (1 / plan.natural)
    own = 1.0 + 0.5 * (gain_x * gain_x + gain_y * gain_y)
    return own * x + gain_x * x + gain_y * y, own * y + gain_y * x - gain_x * y


@routine
def _resample(fleet: Array, ships: Array, order: Array) -> None:
    """Merge two neighbours in promise to split one other ship, for as long as that pays."""
    weight, promise, worth, chance = ships[_WEIGHT], ships[_PROMISE], ships[_WORTH], ships[_CHANCE]
    for i in range(1, len(order)):
        ship = order[i]
        while i and promise[order[i - 1]] > promise[ship]:
            order[i] = order[i - 1]
            i -= 1
        order[i] = ship
    for turn in range(len(order)):
        split, merge, gain, cost = 0, 0, 0.0, np.inf
        for i in range(len(order)):
            a, b = order[i], order[i - 1]
            own, joint = (
                weight[a] * worth[a],
                weight[a] * weight[b] * (worth[a] ** 2 + worth[b] ** 2),
            )
            if 0.5 * own * own > gain:
                split, gain = i, 0.5 * own * own
            if i and joint < cost:
                merge, cost = i, joint
        if gain <= _PAYS * cost or split == merge or split == merge - 1:
            return
        total = weight[order[merge - 1]] + weight[order[merge]]
        first_stays = chance[turn] * total < weight[order[merge - 1]]
        weight[order[merge - first_stays]] = total
        freed = merge - 1 + first_stays
        child, parent = order[freed], order[split]
        weight[parent] *= 0.5
        for row in range(_CHANCE):
            ships[row, child] = ships[row, parent]
        for row in range(fleet.shape[1]):
            for column in range(0, DRIVING * LANES, LANES):
                value = fleet[parent // LANES, row, column + parent % LANES]
                fleet[child // LANES, row, column + child % LANES] = value
        toward = 1 if split > freed else -1
        for i in range(freed, split, toward):
            order[i] = order[i + toward]
        order[split] = child


@kernel
def roll_ensemble(
    plan: Plan,
    coefficients: Array,
    grid: TimeGrid,
    weights: Array,
    levels: Array,
    seed: np.uint64,
    stream: int,
    first_run: int,
    size: int,
    scores_out: Array,
    mass_out: Array,
) -> None:
    """Follow `size` ships from rest, over a grid whose first and last count in stretches.

    Over the window, scores_out[weighted/plain, level] takes the upcrossings of |φ|, with a last
    level for capsizes, and mass_out[bin] the weight that was there. A capsized ship starts again.
    """
    lags, stretch = len(plan.foresight) // DRIVING, plan.stretch
    length, samples = lags + stretch, stretch * grid.stride + 1
    blocks, held = size // LANES, 2 * MARGIN
    fleet = aligned(size * (length + 2) * DRIVING).reshape(blocks, length + 2, DRIVING * LANES)
    ships, order = np.zeros((4, size)), np.arange(size)
    counted = np.zeros((len(levels) + 1, size))
    arm, motion = new_table(ARM_ROWS, ARM_COLUMNS), new_table(samples, 3)
    series, spare = new_table(held + samples, 2), new_table(1, DRIVING)
    normals = vectors(aligned(4 * stretch * LANES).reshape(2 * stretch, 2, LANES))
    zero = min(size, 0)  # a literal 0 would compile the routines a second time
    ship, rows, counts = load_ship(coefficients, zero, arm), vectors(ships), vectors(counted)
    fleet[:], ships[_WEIGHT] = 0.0, 1 / size
    for time in range(grid.last):
        counted[:] = 0.0
        for block in range(blocks):
            own, run = vectors(fleet)[block], first_run + block * LANES
            knots, pair = own[:length], time * (2 * stretch + 1)
            draw_pairs(seed, stream, run, pair, normals)
            _go_on(plan.regression, normals, knots)
            latest, phi, rate = knots[length - stretch - TAPS + 1 :], own[-1, 0], own[-1, 1]
            lifetime, _ = integrate(latest, weights, grid, samples, ship, arm, phi, rate, motion)
            for i in range(len(series)):
                series[i, 0] = own[-2, i] if i < held else motion[i - held, ANGLE]
                series[i, 1] = splat(0.0)
            count_upcrossings(series, lifetime, levels, counts, zero, block)
            upright = lifetime >= samples
            counts[-1, block] = where(upright, 0.0, 1.0)
            for i in range(held):
                own[-2, i] = where(upright, series[samples - 1 + i, 0], 0.0)
            phi, rate = (
                where(upright, motion[-1, ANGLE], 0.0),
                where(upright, motion[-1, RATE], 0.0),
            )
            x, y = _foreseen(plan, knots[stretch:], phi, rate, spare)
            own[-1, 0], own[-1, 1] = phi, rate
            rows[_PROMISE, block] = plan.bins * (0.5 * log(x * x + y * y + 1e-100) - plan.lowest)
            rows[_CHANCE, block] = uniform(count_from(run), pair + 2 * stretch, stream, seed)
        for i in range(size):
            place = min(max(ships[_PROMISE, i], 0.0), len(plan.worth) - 1.0)
            ships[_WORTH, i] = plan.worth[int(place)]
            if time >= grid.first:
                mass_out[int(place)] += ships[_WEIGHT, i]
                for row in range(len(counted)):
                    scores_out[0, row] += ships[_WEIGHT, i] * counted[row, i]
                    scores_out[1, row] += counted[row, i]
        _resample(fleet, ships, order)
