"""A weighted ensemble of rolling ships (Huber & Kim 1996), each in its own autoregressive sea.

Between stretches of time, ships that are bound for a large roll are split, and others are merged so
that their number and summed weight stay the same. The part of their next waves that moves the
amplitude is spread evenly over the ships, in the order of their promise (L'Ecuyer et al. 2008).

A ship is a column of fleet[team, row, 4 · ship]:
the driving signals at its latest knots, and a row each for its last accelerations and angles, its state
and its foresight.
These are singles, since the autoregression is most of the work. Steps, weights and sums are doubles.
"""

from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable

from outcross_kernels.cpu import LANES
from outcross_kernels.jit import inline, kernel, routine
from outcross_kernels.layout import DRIVING, ROLL, ROLL_ACCELERATION, SINE_OF_ROLL, TimeGrid
from outcross_kernels.sea.spline import TAPS
from outcross_kernels.ship.crossings import MARGIN, count_upcrossings
from outcross_kernels.ship.roll import (
    ACCELERATION,
    ANGLE,
    ARM_COLUMNS,
    ARM_ROWS,
    RATE,
    integrate,
    load_ship,
)
from outcross_kernels.simd.elementary import short_log, short_sincos_turns, sincos
from outcross_kernels.simd.normals import draw_fours, uniform
from outcross_kernels.simd.vector import (
    Array,
    Vector,
    Vectors,
    aligned,
    count_from,
    floor,
    lane_sum,
    local_singles,
    narrow,
    new_table,
    registers,
    singles,
    splat,
    splat_register,
    sqrt,
    vectors,
    where,
    widen,
)

# Rows of ships[row, ship]
_WEIGHT, _PROMISE, _WORTH, _CHANCE, _PLACE = range(5)
_X, _Y = RATE + 1, RATE + 2  # of a state: its promised amplitude
_TEAM = 2 * LANES  # ships whose seas share each load of a coefficient, in two halves
_SUMS = 2 * DRIVING
MOST_SHIPS = 256
_GOLDEN = (5**0.5 - 1) / 2
_PAYS = 3.0  # how much more a split must lower the variance than its merge raises it


class Plan(NamedTuple):
    """The history is [knot · signal], oldest first. The two matrices are singles."""

    regression: Array  # [history and then 4 normals, signal]: the next knot
    foresight: Array  # [history, 4]: the complex gain and push that the roll has yet to get
    news: Array  # [knot · normal, 4]: the same from the normals of the next stretch
    stretch: int  # knots between two resamplings
    natural: float
    lowest: float  # the logarithm of the amplitude at which the first bin starts
    bins: float  # to a unit of that logarithm
    worth: Array  # [bin]: about how much a ship there will add to the count
    scales: Array  # [signal]: of this ensemble's sea and ship, over those of the regression


class Watched(NamedTuple):
    """The responses, with their levels as in `runs`.

    What the signals add to a response directly is drawn anew in each stretch, given the latest knots.
    Its samples come in groups of four, and `direct` is in singles.
    """

    responses: Array  # [response, y/z, weight]
    levels: Array
    first_level: Array
    direct: Array  # [group, (knots and then normals) · 4, sample]
    first_group: Array  # [response, y/z]; -1 if the signals add nothing
    normals: int  # in fours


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
    """Move the history to the start of the knots, and add those that normals[half, knot, 4] give."""
    lags = len(regression) // DRIVING - 1
    for knot in range(lags):
        for i in range(_SUMS):
            knots[knot, i] = knots[len(knots) - lags + knot, i]
    for knot in range(len(knots) - lags):
        for i in range(_SUMS):
            knots[lags + knot, i] = narrow(normals[i % 2, knot, i // 2])
        _weighted_sums(regression, knots[knot:], knots[knot + lags :])


@inline
def _last_stretch(knots: Vectors, half: int, scales: Array, out: Vectors) -> None:
    for knot in range(len(out)):
        for signal in range(DRIVING):
            own = knots[len(knots) - len(out) + knot, 2 * signal + half]
            out[knot, signal] = scales[signal] * widen(own)


@routine
def _draw_direct(direct: Array, knots: Vectors, normals: Vectors, out: Vectors) -> None:
    """The groups go into the first rows of `out`, and the rest is work space."""
    known, fours = out[len(direct) :], normals.shape[1]
    history = len(known) - fours
    for i in range(_SUMS):
        for knot in range(history):
            known[knot, i] = knots[len(knots) - history + knot, i]
        for four in range(fours):
            known[history + four, i] = narrow(normals[i % 2, four, i // 2])
    for group in range(len(direct)):
        _weighted_sums(direct[group], known, out[group:])


@routine
def _respond(
    weights: Array,
    first_group: Array,
    roll: Vectors,
    direct: Vectors,
    half: int,
    scale: float,
    out: Vectors,
) -> None:
    """out[sample, y/z] from roll[sample, angle/acceleration], and from the groups of `direct`."""
    for part in range(2):
        w, first = weights[part], first_group[part]
        for i in range(len(out)):
            total = w[ROLL] * roll[i, 0] + w[ROLL_ACCELERATION] * roll[i, 1]
            if w[SINE_OF_ROLL] != 0.0:
                total += w[SINE_OF_ROLL] * sincos(roll[i, 0])[0]
            if first >= 0:
                total += scale * widen(direct[first + i // 4, 2 * (i % 4) + half])
            out[i, part] = total


@inline
def _promise(plan: Plan, foreseen: Vectors, phi: Vector, rate: Vector) -> tuple[Vector, Vector]:
    """The complex amplitude φ - iφ̇/ω that the waves now on their way will leave."""
    gain_x, gain_y = widen(foreseen[0]), widen(foreseen[1])
    x, y = phi + widen(foreseen[2]), widen(foreseen[3]) - rate * (1 / plan.natural)
    own = 1.0 + 0.5 * (gain_x * gain_x + gain_y * gain_y)
    return own * x + gain_x * x + gain_y * y, own * y + gain_y * x - gain_x * y


@inline
def _lattice(place: Vector, shifts: Vectors, size: int) -> Vector:
    """Standard normals that lie evenly over the places, from a lattice with a uniform shift."""
    u, v = place * (1 / size) + shifts[0, 0], place * _GOLDEN + shifts[1, 0]
    return sqrt(-2.0 * short_log(1.0 - (u - floor(u)))) * short_sincos_turns(v - floor(v))[1]


@routine
def _stratify(news: Array, x: Vector, y: Vector, wanted: Vector, normals: Vectors) -> None:
    """Set the coordinate of normals[knot · 4] along which the amplitude x + iy grows to `wanted`."""
    x += 1e-30
    twice_x, twice_y = x * x - y * y, 2.0 * x * y
    along, length = splat(0.0), splat(1e-200)
    for i in range(len(news)):
        slope = news[i, 0] * twice_x + news[i, 1] * twice_y + news[i, 2] * x + news[i, 3] * y
        along, length = along + slope * normals[i], length + slope * slope
    change = (wanted * sqrt(length) - along) / length
    for i in range(len(news)):
        slope = news[i, 0] * twice_x + news[i, 1] * twice_y + news[i, 2] * x + news[i, 3] * y
        normals[i] += change * slope


@inline
def _key(value: float, place: int) -> np.int32:
    """Keys are ordered as their positive values are, and their lowest bits say whose they are."""
    return np.int32(np.float32(value).view(np.int32) & -MOST_SHIPS | place)


@inline
def _largest(keys: Array) -> int:
    best = keys[0]
    for i in range(len(keys)):
        best = max(best, keys[i])
    return int(best) % MOST_SHIPS


@routine
def _resample(fleet: Array, ships: Array, work: Array) -> None:
    """Merge two neighbours in promise to split one other ship, for as long as that pays."""
    weight, promise, worth, chance = ships[_WEIGHT], ships[_PROMISE], ships[_WORTH], ships[_CHANCE]
    order, splits, merges, promises = work[0], work[1], work[2], registers(promise)
    for ship in range(len(order)):
        below = splat_register(0.0)
        for i in range(len(promises)):
            below += where(promises[i] < promise[ship], 1.0, 0.0)
        order[int(lane_sum(below))], splits[ship] = ship, _key(weight[ship] * worth[ship], ship)
    merges[0] = 0
    for i in range(1, len(order)):
        a, b = order[i - 1], order[i]
        merges[i] = _key(1 / (weight[a] * weight[b] * (worth[a] ** 2 + worth[b] ** 2)), i)
    for turn in range(len(order)):
        parent, pair = _largest(splits), _largest(merges)
        a, b = order[pair - 1], order[pair]
        cost = weight[a] * weight[b] * (worth[a] ** 2 + worth[b] ** 2)
        if not pair or 0.5 * (weight[parent] * worth[parent]) ** 2 <= _PAYS * cost:
            return
        merges[pair - 1] = merges[pair] = merges[min(pair + 1, len(order) - 1)] = 0
        if parent in (a, b):
            continue
        total = weight[a] + weight[b]
        kept, child = (a, b) if chance[turn] * total < weight[a] else (b, a)
        weight[kept], weight[parent] = total, 0.5 * weight[parent]
        weight[child], worth[child] = weight[parent], worth[parent]
        splits[parent] = _key(weight[parent] * worth[parent], parent)
        splits[child] = _key(weight[parent] * worth[parent], child)
        source, target = (
            fleet[parent // _TEAM, parent % _TEAM :],
            fleet[child // _TEAM, child % _TEAM :],
        )
        for i in range(fleet.shape[1] // _TEAM):
            target[i * _TEAM] = source[i * _TEAM]


@register_jitable  # type: ignore[untyped-decorator]
def _new_singles(teams: int, rows: int) -> Array:
    room = aligned(teams * rows * _TEAM * DRIVING // 2)
    fleet: Array = room.view(np.float32).reshape((teams, rows, DRIVING * _TEAM))
    return fleet


@kernel
def roll_ensemble(
    plan: Plan,
    coefficients: Array,
    grid: TimeGrid,
    weights: Array,
    watched: Watched,
    seed: np.uint64,
    stream: int,
    first_run: int,
    size: int,
    scores_out: Array,
    mass_out: Array,
) -> None:
    """Follow `size` ships from rest, over a grid whose first and last count in stretches.

    Over the window, scores_out[weighted/plain, level] takes the upcrossings, with a last
    level for capsizes, and mass_out[bin] the weight that was there. A capsized ship starts again.
    """
    stretch, held, zero = plan.stretch, 2 * MARGIN, min(size, 0)  # a literal 0 would compile twice
    length, samples = len(plan.foresight) // DRIVING + stretch, stretch * grid.stride + 1
    fleet, levels = _new_singles(size // _TEAM, length + 4), watched.levels
    direct = singles(_new_singles(zero + 1, len(watched.direct) + watched.direct.shape[1] // 4))[0]
    fresh = vectors(aligned(4 * watched.normals * _TEAM).reshape(2, watched.normals, 4 * LANES))
    ships, work = np.zeros((5, size)), np.zeros((3, size), np.int32)
    counted = np.zeros((len(levels) + 1, size))
    arm, motion = new_table(ARM_ROWS, ARM_COLUMNS), new_table(samples, 3)
    series, latest = new_table(held + samples, 2), new_table(stretch + TAPS - 1, DRIVING)
    roll, room = new_table(held + samples, 2), aligned(4 * stretch * _TEAM)
    normals = vectors(room.reshape(2, stretch, 4 * LANES))
    in_a_row = vectors(room.reshape(2, -1))
    ship, rows, counts = load_ship(coefficients, zero, arm), vectors(ships), vectors(counted)
    shifts = new_table(2, 1)
    fleet[:], ships[_WEIGHT] = 0.0, 1 / size
    for time in range(grid.last):
        counted[:] = 0.0
        counter = time * (stretch + 3 + watched.normals)
        for i in range(2):
            shifts[i, 0] = uniform((count_from(zero) & 0) + first_run, counter + i, stream, seed)
        for team in range(len(fleet)):
            own = singles(fleet)[team]
            for half in range(2):
                first = first_run + (2 * team + half) * LANES
                draw_fours(seed, stream, first, counter + 3, normals[half])
                if time >= grid.first:
                    draw_fours(seed, stream, first, counter + 3 + stretch, fresh[half])
                x, y = widen(own[-2, 2 * _X + half]), widen(own[-2, 2 * _Y + half])
                wanted = _lattice(rows[_PLACE, 2 * team + half], shifts, size)
                _stratify(plan.news, x, y, wanted, in_a_row[half])
            _go_on(plan.regression, normals, own[:length])
            _weighted_sums(plan.foresight, own[stretch:], own[length + 3 :])
            if time >= grid.first and len(watched.direct):
                _draw_direct(watched.direct, own[:length], fresh, direct)
            for half in range(2):
                block, state = 2 * team + half, own[-2, half::2]
                _last_stretch(own[:length], half, plan.scales, latest)
                phi, rate = widen(state[ANGLE]), widen(state[RATE])
                lifetime, _ = integrate(
                    latest, weights, grid, samples, ship, arm, phi, rate, motion
                )
                upright = lifetime >= samples
                for i in range(samples):
                    roll[held + i, 0], roll[held + i, 1] = motion[i, ANGLE], motion[i, ACCELERATION]
                for i in range(held):
                    for k in range(2):
                        roll[i, k] = widen(own[-3 - k, 2 * i + half])
                        own[-3 - k, 2 * i + half] = narrow(
                            where(upright, roll[samples - 1 + i, k], 0.0)
                        )
                for r in range(len(watched.responses) if time >= grid.first else 0):
                    groups, scale = watched.first_group[r], plan.scales[-1]
                    _respond(watched.responses[r], groups, roll, direct, half, scale, series)
                    low, high = watched.first_level[r], watched.first_level[r + 1]
                    count_upcrossings(series, lifetime, levels[low:high], counts, low, block)
                counts[-1, block] = where(upright, 0.0, 1.0)
                phi = where(upright, motion[-1, ANGLE], 0.0)
                rate = where(upright, motion[-1, RATE], 0.0)
                state[ANGLE], state[RATE] = narrow(phi), narrow(rate)
                x, y = _promise(plan, own[-1, half::2], phi, rate)
                state[_X], state[_Y] = narrow(x), narrow(y)
                rows[_PROMISE, block] = plan.bins * (
                    0.5 * short_log(x * x + y * y + 1e-100) - plan.lowest
                )
                runs = count_from(first_run + block * LANES)
                rows[_CHANCE, block] = uniform(runs, counter + 2, stream, seed)
        for i in range(size):
            promise = ships[_PROMISE, i] if abs(ships[_PROMISE, i]) < 1e3 else 0.0
            place = min(max(promise, 0.0), len(plan.worth) - 1.0)
            ships[_PROMISE, i] = np.floor(promise * 1e3) * MOST_SHIPS + i  # no two are alike
            ships[_WORTH, i] = plan.worth[int(place)]
            if time >= grid.first:
                mass_out[int(place)] += ships[_WEIGHT, i]
                for row in range(len(counted)):
                    scores_out[0, row] += ships[_WEIGHT, i] * counted[row, i]
                    scores_out[1, row] += counted[row, i]
        _resample(fleet.reshape(len(fleet), -1), ships, work)
        for i in range(size):
            ships[_PLACE, work[0, i]] = i
