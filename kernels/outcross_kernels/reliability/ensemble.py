"""A weighted ensemble of rolling ships (Huber & Kim 1996), each in its own autoregressive sea.

Between stretches of time, ships that are bound for a large roll are split, and others are merged so
that their number and summed weight stay the same. A ship is a column of fleet[team, row, 4 · ship]:
the driving signals at its latest knots, and a row each for its last angles, its state and its foresight.
These are singles, since the autoregression is most of the work. Steps, weights and sums are doubles.
"""

from typing import NamedTuple

import numpy as np

from outcross_kernels.cpu import LANES
from outcross_kernels.jit import inline, kernel, routine
from outcross_kernels.layout import DRIVING, TimeGrid
from outcross_kernels.sea.spline import TAPS
from outcross_kernels.ship.crossings import MARGIN, count_upcrossings
from outcross_kernels.ship.roll import ANGLE, ARM_COLUMNS, ARM_ROWS, RATE, integrate, load_ship
from outcross_kernels.simd.elementary import log
from outcross_kernels.simd.normals import draw_pairs, uniform
from outcross_kernels.simd.vector import (
    Array,
    Vector,
    Vectors,
    aligned,
    count_from,
    local_singles,
    narrow,
    new_table,
    singles,
    splat,
    vectors,
    where,
    widen,
)

# Rows of ships[row, ship]
_WEIGHT, _PROMISE, _WORTH, _CHANCE = range(4)
_TEAM = 2 * LANES  # ships whose seas share each load of a coefficient, in two halves
_SUMS = 2 * DRIVING
_PAYS = 2.5  # how much more a split must lower the variance than its merge raises it


class Plan(NamedTuple):
    """The history is [knot · signal], oldest first. The two matrices are singles."""

    regression: Array  # [history and then 4 normals, signal]: the next knot
    foresight: Array  # [history, 4]: the complex gain and push that the roll has yet to get
    stretch: int  # knots between two resamplings
    natural: float
    lowest: float  # the logarithm of the amplitude at which the first bin starts
    bins: float  # to a unit of that logarithm
    worth: Array  # [bin]: about how much a ship there will add to the count


@routine
def _weighted_sums(matrix: Array, knots: Vectors, out: Vectors) -> None:
    """out[0, column] = Σ matrix[knot · signal, column] · knots[knot, signal], for both halves."""
    sums = local_singles(_SUMS)
    for i in range(_SUMS):
        sums[i] = narrow(splat(0.0))
    for knot in range(len(matrix) // DRIVING):
        for signal in range(DRIVING):
            for i in range(_SUMS):
                sums[i] += matrix[DRIVING * knot + signal, i // 2] * knots[knot, 2 * signal + i % 2]
    for i in range(_SUMS):
        out[0, i] = sums[i]


@routine
def _go_on(regression: Array, normals: Vectors, knots: Vectors) -> None:
    """Move the history to the start of the knots, and add those that normals[pair, 2, half] give."""
    lags = len(regression) // DRIVING - 1
    for knot in range(lags):
        for i in range(_SUMS):
            knots[knot, i] = knots[len(knots) - lags + knot, i]
    for knot in range(len(knots) - lags):
        for i in range(_SUMS):
            knots[lags + knot, i] = narrow(normals[2 * knot + i // 4, i // 2 % 2, i % 2])
        _weighted_sums(regression, knots[knot:], knots[knot + lags :])


@inline
def _last_stretch(knots: Vectors, half: int, out: Vectors) -> None:
    for knot in range(len(out)):
        for signal in range(DRIVING):
            out[knot, signal] = widen(knots[len(knots) - len(out) + knot, 2 * signal + half])


@inline
def _promise(plan: Plan, foreseen: Vectors, phi: Vector, rate: Vector) -> Vector:
    """The amplitude |φ - iφ̇/ω| that the waves now on their way will leave, in bins."""
    gain_x, gain_y = widen(foreseen[0]), widen(foreseen[1])
    x, y = phi + widen(foreseen[2]), widen(foreseen[3]) - rate * (1 / plan.natural)
    own = 1.0 + 0.5 * (gain_x * gain_x + gain_y * gain_y)
    x, y = own * x + gain_x * x + gain_y * y, own * y + gain_y * x - gain_x * y
    return plan.bins * (0.5 * log(x * x + y * y + 1e-100) - plan.lowest)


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
        source, target = (
            fleet[parent // _TEAM, parent % _TEAM :],
            fleet[child // _TEAM, child % _TEAM :],
        )
        for i in range(fleet.shape[1] // _TEAM):
            target[i * _TEAM] = source[i * _TEAM]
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
    stretch, held, zero = plan.stretch, 2 * MARGIN, min(size, 0)  # a literal 0 would compile twice
    length, samples = len(plan.foresight) // DRIVING + stretch, stretch * grid.stride + 1
    shape = (size // _TEAM, length + 3, DRIVING * _TEAM)
    fleet = aligned(size * (length + 3) * DRIVING // 2).view(np.float32).reshape(shape)
    ships, order = np.zeros((4, size)), np.arange(size)
    counted = np.zeros((len(levels) + 1, size))
    arm, motion = new_table(ARM_ROWS, ARM_COLUMNS), new_table(samples, 3)
    series, latest = new_table(held + samples, 2), new_table(stretch + TAPS - 1, DRIVING)
    normals = vectors(aligned(4 * stretch * _TEAM).reshape(2 * stretch, 2, _TEAM))
    ship, rows, counts = load_ship(coefficients, zero, arm), vectors(ships), vectors(counted)
    fleet[:], ships[_WEIGHT] = 0.0, 1 / size
    for time in range(grid.last):
        counted[:] = 0.0
        for team in range(len(fleet)):
            own, pair = singles(fleet)[team], time * (2 * stretch + 1)
            draw_pairs(seed, stream, first_run + team * _TEAM, pair, normals)
            _go_on(plan.regression, normals, own[:length])
            _weighted_sums(plan.foresight, own[stretch:], own[length + 2 :])
            for half in range(2):
                block, angles, state = 2 * team + half, own[-3, half::2], own[-2, half::2]
                _last_stretch(own[:length], half, latest)
                phi, rate = widen(state[ANGLE]), widen(state[RATE])
                lifetime, _ = integrate(
                    latest, weights, grid, samples, ship, arm, phi, rate, motion
                )
                for i in range(len(series)):
                    series[i, 0] = widen(angles[i]) if i < held else motion[i - held, ANGLE]
                    series[i, 1] = splat(0.0)
                count_upcrossings(series, lifetime, levels, counts, zero, block)
                upright = lifetime >= samples
                counts[-1, block] = where(upright, 0.0, 1.0)
                for i in range(held):
                    angles[i] = narrow(where(upright, series[samples - 1 + i, 0], 0.0))
                phi = where(upright, motion[-1, ANGLE], 0.0)
                rate = where(upright, motion[-1, RATE], 0.0)
                state[ANGLE], state[RATE] = narrow(phi), narrow(rate)
                rows[_PROMISE, block] = _promise(plan, own[-1, half::2], phi, rate)
                runs = count_from(first_run + block * LANES)
                rows[_CHANCE, block] = uniform(runs, pair + 2 * stretch, stream, seed)
        for i in range(size):
            place = min(max(ships[_PROMISE, i], 0.0), len(plan.worth) - 1.0)
            ships[_WORTH, i] = plan.worth[int(place)]
            if time >= grid.first:
                mass_out[int(place)] += ships[_WEIGHT, i]
                for row in range(len(counted)):
                    scores_out[0, row] += ships[_WEIGHT, i] * counted[row, i]
                    scores_out[1, row] += counted[row, i]
        _resample(fleet.reshape(len(fleet), -1), ships, order)
