"""A weighted ensemble of rolling ships (Huber & Kim 1996), each in its own autoregressive sea.

Between stretches of time, ships that are bound for a large roll are split, and others are merged so
that their number and summed weight stay the same. The part of their next waves that moves the
amplitude is spread evenly over the ships, in the order of their promise (L'Ecuyer et al. 2008).

A ship is a column of fleet[team, row, 4 · TEAM]:
the driving signals at its latest knots, and a row each for its last accelerations and angles, its state
and its foresight.
Seas and steps are in singles. Weights and sums are doubles.
"""

import math
from typing import NamedTuple, TypeAlias

import numpy as np

from outcross_kernels.cpu import LANES, TEAM
from outcross_kernels.jit import inline, kernel, routine
from outcross_kernels.layout import DRIVING, ROLL, ROLL_ACCELERATION, SINE_OF_ROLL, TimeGrid
from outcross_kernels.sealed import Sealed
from outcross_kernels.series.spline import TAPS
from outcross_kernels.ship.crossings import MARGIN, count_upcrossings
from outcross_kernels.ship.roll import (
    ACCELERATION,
    ANGLE,
    ARM_COLUMNS,
    ARM_ROWS,
    RATE,
    Ship,
    advance,
    load_ship,
    safe_angle,
    upright_samples,
)
from outcross_kernels.simd import singles
from outcross_kernels.simd.arrays import new_array, reshaped, vectors
from outcross_kernels.simd.elementary import roll_sine
from outcross_kernels.simd.normals import draw_fours, uniform
from outcross_kernels.simd.precision import element_of, local_like
from outcross_kernels.simd.singles import teams, twice
from outcross_kernels.simd.vector import Array, Vector, Vectors, count_from, floor, sqrt, where

from .tallies import COLUMNS, CROSSINGS, HITS, LARGEST, LOST, LOST_SQUARES, SQUARES, TOTAL

_WEIGHT, _WORTH, _CHANCE = range(3)  # rows of ships[row, ship]
_ORDER, _SPLITS, _MERGES, _KEYS, _PARENTS, _CHILDREN = range(6)  # rows of work[row, ship]
_ACCELERATIONS, _ANGLES, _STATE, _FORESEEN = range(-4, 0)  # the last rows of a team
_X, _Y = RATE + 1, RATE + 2  # of a state: its promised amplitude
_HELD = 2 * MARGIN  # samples of the last stretch that the counting needs
MOST_SHIPS = 256
FLATTER = 0.9  # the power of a ship's worth, which leaves ships to look for new wave groups
_GOLDEN = (5**0.5 - 1) / 2
_PAYS = 3.0  # how much more a split must lower the variance than its merge raises it


class Plan(NamedTuple):
    """The history is [knot · signal], oldest first. The three matrices are singles."""

    regression: Array  # [history and then 4 normals, signal]: the next knot
    foresight: Array  # [history, 4]: the complex gain and push that the roll has yet to get
    news: Array  # [knot · normal, 4]: the same from the normals of the next stretch
    stretch: int  # knots between two resamplings
    natural: float
    lowest: float  # the logarithm of the amplitude at which the first bin starts
    bins: float  # to a unit of that logarithm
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


#: With the roll's coefficients, a grid of which the step and stride count, and the spline's weights in
#: singles.
Ensemble: TypeAlias = Sealed[tuple[Plan, Array, TimeGrid, Array, Watched]]


@routine
def _weighted_sums(matrix: Array, knots: Vectors, out: Vectors) -> None:
    """out[0, column] = Σ matrix[knot · signal, column] · knots[knot, signal]"""
    sums = local_like(element_of(out), DRIVING)
    for i in range(DRIVING):
        sums[i] = singles.splat(0.0)
    for knot in range(len(matrix) // DRIVING):
        for signal in range(DRIVING):
            for i in range(DRIVING):
                sums[i] += matrix[DRIVING * knot + signal, i] * knots[knot, signal]
    for i in range(DRIVING):
        out[0, i] = sums[i]


@routine
def _go_on(regression: Array, normals: Vectors, knots: Vectors) -> None:
    """Move the history to the start of the knots, and add those that normals[knot, 4] give."""
    lags = len(regression) // DRIVING - 1
    for knot in range(lags):
        for i in range(DRIVING):
            knots[knot, i] = knots[len(knots) - lags + knot, i]
    for knot in range(len(knots) - lags):
        for i in range(DRIVING):
            knots[lags + knot, i] = normals[knot, i]
        _weighted_sums(regression, knots[knot:], knots[knot + lags :])


@routine
def _draw_direct(direct: Array, knots: Vectors, out: Vectors) -> None:
    """The groups go into the first rows of `out`. Then come these knots, and the normals."""
    known = out[len(direct) :]
    for knot in range(len(knots)):
        for i in range(DRIVING):
            known[knot, i] = knots[knot, i]
    for group in range(len(direct)):
        _weighted_sums(direct[group], known, out[group:])


@routine
def _respond(
    weights: Array, first_group: Array, roll: Vectors, direct: Vectors, scale: float, out: Vectors
) -> None:
    """out[sample, y/z] from roll[sample] as in a motion, and from the groups of `direct`."""
    for part in range(2):
        w, first = weights[part], first_group[part]
        angle, sine, angular = w[ROLL], w[SINE_OF_ROLL], w[ROLL_ACCELERATION]
        for i in range(len(out)):
            total = angle * roll[i, ANGLE] + angular * roll[i, ACCELERATION]
            if sine != 0.0:
                total += sine * roll_sine(roll[i, ANGLE])
            if first >= 0:
                total += scale * direct[first + i // 4, i % 4]
            out[i, part] = total


@inline
def _promise(plan: Plan, foreseen: Vectors, phi: Vector, rate: Vector) -> tuple[Vector, Vector]:
    """The complex amplitude φ - iφ̇/ω that the waves now on their way will leave."""
    gain_x, gain_y = foreseen[0], foreseen[1]
    x, y = phi + foreseen[2], foreseen[3] - rate * (1 / plan.natural)
    own = 1.0 + 0.5 * (gain_x * gain_x + gain_y * gain_y)
    return own * x + gain_x * x + gain_y * y, own * y + gain_y * x - gain_x * y


@inline
def _lattice(place: Vector, shifts: Vectors, size: int) -> Vector:
    """Standard normals that lie evenly over the places, from a lattice with a uniform shift."""
    u, v = place * (1 / size) + shifts[0, 0], place * _GOLDEN + shifts[1, 0]
    return sqrt(-2.0 * singles.log(1.0 - (u - floor(u)))) * singles.sincos_turns(v - floor(v))[1]


@routine
def _stratify(news: Array, x: Vector, y: Vector, wanted: Vector, normals: Vectors) -> None:
    """Set the coordinate of normals[knot, 4] along which the amplitude x + iy grows to `wanted`."""
    x += 1e-6
    twice_x, twice_y = x * x - y * y, 2.0 * x * y
    along, length = singles.splat(0.0), singles.splat(1e-36)
    for i in range(len(news)):
        slope = news[i, 0] * twice_x + news[i, 1] * twice_y + news[i, 2] * x + news[i, 3] * y
        along, length = along + slope * normals[i // 4, i % 4], length + slope * slope
    change = (wanted * sqrt(length) - along) / length
    for i in range(len(news)):
        slope = news[i, 0] * twice_x + news[i, 1] * twice_y + news[i, 2] * x + news[i, 3] * y
        normals[i // 4, i % 4] += change * slope


@routine
def _roll_on(
    knots: Vectors,
    weights: Array,
    grid: TimeGrid,
    ship: Ship,
    arm: Vectors,
    safe: Vector,
    own: Vectors,
    roll: Vectors,
) -> Vector:
    """Step a team through a stretch, into roll[_HELD:]; the samples before are the last one's.

    Returns the upright samples. A capsized ship starts again.
    """
    motion, state = roll[_HELD:], own[_STATE]
    largest = advance(knots, weights, grid, ship, arm, state[ANGLE], state[RATE], motion)
    lifetime = upright_samples(motion, largest, safe)
    upright = lifetime >= len(motion)
    for i in range(_HELD):
        roll[i, ANGLE], roll[i, ACCELERATION] = own[_ANGLES, i], own[_ACCELERATIONS, i]
        own[_ANGLES, i] = where(upright, roll[len(motion) - 1 + i, ANGLE], 0.0)
        own[_ACCELERATIONS, i] = where(upright, roll[len(motion) - 1 + i, ACCELERATION], 0.0)
    state[ANGLE] = where(upright, motion[-1, ANGLE], 0.0)
    state[RATE] = where(upright, motion[-1, RATE], 0.0)
    return lifetime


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
def _resample(ships: Array, work: Array) -> int:
    """Merge two neighbours in promise to split one other ship, for as long as that pays.

    Returns how many parents and children there are.
    """
    weight, worth, chance = ships[_WEIGHT], ships[_WORTH], ships[_CHANCE]
    order, splits, merges, promises = work[_ORDER], work[_SPLITS], work[_MERGES], work[_KEYS]
    for ship in range(len(order)):
        below, own = np.int32(0), promises[ship]
        for i in range(len(promises)):
            below = np.int32(below + (promises[i] < own))
        order[below], splits[ship] = ship, _key(weight[ship] * worth[ship], ship)
    merges[0] = born = 0
    for i in range(1, len(order)):
        a, b = order[i - 1], order[i]
        merges[i] = _key(1 / (weight[a] * weight[b] * (worth[a] ** 2 + worth[b] ** 2)), i)
    for turn in range(len(order)):
        parent, pair = _largest(splits), _largest(merges)
        a, b = order[pair - 1], order[pair]
        cost = weight[a] * weight[b] * (worth[a] ** 2 + worth[b] ** 2)
        if not pair or 0.5 * (weight[parent] * worth[parent]) ** 2 <= _PAYS * cost:
            break
        merges[pair - 1] = merges[pair] = merges[min(pair + 1, len(order) - 1)] = 0
        if parent in (a, b):
            continue
        total = weight[a] + weight[b]
        kept, child = (a, b) if chance[turn] * total < weight[a] else (b, a)
        weight[kept], weight[parent] = total, 0.5 * weight[parent]
        weight[child], worth[child] = weight[parent], worth[parent]
        splits[parent] = _key(weight[parent] * worth[parent], parent)
        splits[child] = _key(weight[parent] * worth[parent], child)
        work[_PARENTS, born], work[_CHILDREN, born] = parent, child
        born += 1
    return born


@routine
def _copy_parents(fleet: Array, first: int, parents: Array, children: Array) -> None:
    """In fleet[team, value · TEAM], from the row `first` on. Row by row, a line is fetched once."""
    values, size = reshaped(fleet, (fleet.size,)), fleet.shape[1]
    for i in range(len(parents)):
        parents[i] += parents[i] // TEAM * (size - TEAM)
        children[i] += children[i] // TEAM * (size - TEAM)
    for row in range(first, size // (DRIVING * TEAM)):
        for i in range(len(parents)):
            source = np.uint64(row * DRIVING * TEAM + parents[i])
            target = np.uint64(row * DRIVING * TEAM + children[i])
            for k in range(DRIVING):
                values[target + np.uint64(k * TEAM)] = values[source + np.uint64(k * TEAM)]


@routine
def _fill_sums(scores: Array, scales: tuple[float, float], sums: Array) -> None:
    """From scores[weighted/plain, level], whose last level is for capsizes, which count for them all."""
    lost = scores[0, -1] * scales[1]
    for row in range(len(sums)):
        sums[row, TOTAL] = sums[row, LARGEST] = total = scores[0, row] * scales[0] + lost
        sums[row, SQUARES], sums[row, HITS] = total * total, total > 0.0
        sums[row, CROSSINGS] = scores[1, row] + scores[1, -1]
        sums[row, LOST], sums[row, LOST_SQUARES] = lost, 0.0


@kernel
def roll_ensemble(
    given: Ensemble,
    tail: Array,
    span: tuple[int, int],
    source: tuple[np.uint64, int, int, int],
    scales: tuple[float, float],
) -> tuple[Array, int, Array]:
    """Follow some ships from rest, and count from the first stretch of the `span` up to its last.

    The `source` is a seed, a stream, the number of the first ship, and how many there are.
    Returns sums[level] of one score, as in `tallies`; the capsizes; and the weight that was in each bin.
    The `scales` are on the weighted upcrossings and on the weighted capsizes. A ship is worth about the
    inverse of the time spent in her bin or above, whose logarithm is tail[bin].
    """
    (plan, coefficients, grid, weights, watched), (seed, stream, first_run, size) = (
        given.value,
        source,
    )
    worth = new_array(tail.shape)
    for i in range(len(tail)):
        worth[i] = math.exp(-FLATTER * tail[i])
    stretch, zero = plan.stretch, min(size, 0)  # a literal 0 would compile twice
    length, samples = len(plan.foresight) // DRIVING + stretch, stretch * grid.stride + 1
    levels, groups = watched.levels, len(watched.direct)
    scores_out, mass_out = np.zeros((2, len(levels) + 1)), np.zeros(len(worth))
    history = watched.direct.shape[1] // 4 - watched.normals
    fleet = reshaped(
        singles.new(size // TEAM * (length + 4), DRIVING * TEAM),
        (size // TEAM, length + 4, DRIVING * TEAM),
    )
    ships, work = np.zeros((3, size)), np.zeros((6, size), np.int32)
    counted, placed = singles.new(len(levels) + 1, size), singles.new(2, size)
    counts, (places, promises) = teams(counted), (teams(placed)[0], teams(placed)[1])
    normals, latest = singles.table(stretch, 4), singles.table(stretch + TAPS - 1, DRIVING)
    roll, series = singles.table(_HELD + samples, 3), singles.table(_HELD + samples, 2)
    direct, shifts = singles.table(groups + history + watched.normals, 4), singles.table(2, 1)
    arm = singles.table(ARM_ROWS, ARM_COLUMNS)
    ship = load_ship(coefficients, zero, arm)
    safe = safe_angle(ship, arm, singles.splat(2.0))
    ships[_WEIGHT] = 1 / size
    for time in range(span[1]):
        counter, is_counted = time * (stretch + 2 + watched.normals), time >= span[0]
        for i in range(2):
            same = (count_from(zero) & 0) + first_run
            shifts[i, 0] = twice(uniform(same, 2 * counter + i, stream, seed))
        for team in range(len(fleet)):
            own, first = teams(fleet)[team], first_run + team * LANES
            state, wanted = own[_STATE], _lattice(places[team], shifts, size)
            draw_fours(seed, stream, first, counter + 2, normals)
            _stratify(plan.news, state[_X], state[_Y], wanted, normals)
            _go_on(plan.regression, normals, own[:length])
            _weighted_sums(plan.foresight, own[stretch:], own[_FORESEEN:])
            for knot in range(len(latest)):
                for signal in range(DRIVING):
                    latest[knot, signal] = (
                        plan.scales[signal] * own[length - len(latest) + knot, signal]
                    )
            lifetime = _roll_on(latest, weights, grid, ship, arm, safe, own, roll)
            state[_X], state[_Y] = x, y = _promise(plan, own[_FORESEEN], state[ANGLE], state[RATE])
            promises[team] = plan.bins * (0.5 * singles.log(x * x + y * y + 1e-30) - plan.lowest)
            if not is_counted:
                continue
            if groups:
                draw_fours(seed, stream, first, counter + 2 + stretch, direct[groups + history :])
                _draw_direct(watched.direct, own[length - history : length], direct)
            for row in range(len(levels)):
                counts[row, team] = singles.splat(0.0)
            counts[-1, team] = where(lifetime >= samples, 0.0, 1.0)
            for r in range(len(watched.responses)):
                low, high, scale = (
                    watched.first_level[r],
                    watched.first_level[r + 1],
                    plan.scales[-1],
                )
                _respond(watched.responses[r], watched.first_group[r], roll, direct, scale, series)
                count_upcrossings(series, lifetime, levels[low:high], counts, low, team)
        for block in range(size // LANES):
            runs = count_from(first_run + block * LANES)
            vectors(ships)[_CHANCE, block] = uniform(runs, 2 * counter + 2, stream, seed)
        for i in range(size):
            promise = placed[1, i] if abs(placed[1, i]) < 1e3 else 0.0
            place = int(min(max(promise, 0.0), len(worth) - 1.0))
            work[_KEYS, i] = int(promise * 1e3) * MOST_SHIPS + i  # no two are alike
            ships[_WORTH, i] = worth[place]
            mass_out[place] += is_counted * ships[_WEIGHT, i]
        for row in range(len(counted) if is_counted else 0):
            weighted, plain = 0.0, 0.0
            for i in range(size):
                if counted[row, i]:
                    weighted, plain = (
                        weighted + ships[_WEIGHT, i] * counted[row, i],
                        plain + counted[row, i],
                    )
            scores_out[0, row] += weighted
            scores_out[1, row] += plain
        born, whole = _resample(ships, work), reshaped(fleet, (len(fleet), fleet[0].size))
        _copy_parents(whole, stretch, work[_PARENTS][:born], work[_CHILDREN][:born])
        for i in range(size):
            placed[0, work[_ORDER, i]] = i
    sums = new_array((len(levels), COLUMNS))
    _fill_sums(scores_out, scales, sums)
    return sums, int(scores_out[1, -1]), mass_out


@kernel
def log_tail(mass: Array, bend: float) -> Array:
    """Of the share of the time spent in each bin or above, down to -100.

    Past the last one seen, it goes on at the steepest of its last sure slopes, which grows by the factor
    e^`bend` a bin.
    """
    tail, total, seen, slope = new_array(mass.shape), 0.0, 0, -0.3
    for i in range(len(mass) - 1, -1, -1):
        tail[i] = total = total + mass[i]
        seen += total > 0.0
    for i in range(seen):
        tail[i] = math.log(tail[i] / total)
        if i and seen - 5 <= i < seen - 2:
            slope = min(slope, tail[i] - tail[i - 1])
    for i in range(seen, len(mass)):
        tail[i] = tail[i - 1] + slope * math.exp(bend * (i - seen))
    for i in range(len(mass)):
        tail[i] = max(tail[i], -100.0)
    return tail
