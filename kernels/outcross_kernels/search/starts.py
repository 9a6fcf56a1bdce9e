"""Where the searches start: each guess, at the parameters where it matters most."""

import math
from typing import TypeAlias

import numpy as np

from outcross_kernels.jit import kernel, routine, shared_kernel
from outcross_kernels.layout import DRIVING
from outcross_kernels.ship.parameters import Seas, sea_at, sea_in, table_in
from outcross_kernels.simd.arrays import (
    flat,
    new_array,
    new_complex_singles,
    new_indices,
    new_lanes,
    reshaped,
)
from outcross_kernels.simd.normals import fill_normals
from outcross_kernels.simd.picking import clear, count_up, rows_of
from outcross_kernels.simd.vector import Array

from .clouds import MEAN, apart, centres, clouds_about, fit_clouds
from .exploration import REACH, Starts
from .groups import NUMBERS, Bank, aim_groups

# The columns of guesses[group, column]. The negative of a FORCED guess is one too. One along the major
# axis of a forced response IS_NEAR to the end of its search. The last goal is capsizing.
GOAL, FORCED, IS_NEAR = range(3)
_FIRST, _NUMBERS = 3, 7  # further columns of a recipe

#: Its groups and their guesses; the points of `fit_clouds`, and the parameters that may have lobes; a
#: padded table at which all start, unless it is empty; and a number of random starts for each goal that
#: parametric roll is nearest to, with their stream.
Theory: TypeAlias = tuple[Bank, Array, tuple[Array, Array], Array, tuple[int, int]]

_FARTHEST_START = 10.0
_LINE, _LINE_END = 24, 2.5  # the points of a line through a cloud, and the inverse sinh of its last
_VALLEY, _FAINT = 0.7, 8.0  # in the logarithm of density × rate: to part two lobes, and to drop one


@kernel
def guessed_groups(filters: Array, recipes: Array) -> tuple[Array, Array, Array]:
    """A bank's filters and numbers, and its guesses, from filters[filter, bin, signal · re/im].

    The recipes of the groups lie in a row. Each is its guess, the first of three filters, their weights,
    and its numbers.
    """
    own = reshaped(recipes, (len(recipes) // (_NUMBERS + NUMBERS), _NUMBERS + NUMBERS))
    groups = new_complex_singles((filters.shape[1], len(own), DRIVING))
    numbers, guesses = new_array((NUMBERS, len(own))), new_indices((len(own), _FIRST))
    for g in range(len(own)):
        for column in range(_FIRST):
            guesses[g, column] = own[g, column]
        for row in range(NUMBERS):
            numbers[row, g] = own[g, _NUMBERS + row]
        first, last = int(own[g, _FIRST]), len(filters) - 1
        a, b, c = filters[first], filters[min(first + 1, last)], filters[min(first + 2, last)]
        x, y, z = own[g, _FIRST + 1], own[g, _FIRST + 2], own[g, _FIRST + 3]
        for k in range(len(groups)):
            for i in range(0, 2 * DRIVING, 2):
                real, imaginary = (
                    x * a[k, i] + y * b[k, i] + z * c[k, i],
                    x * a[k, i + 1] + y * b[k, i + 1] + z * c[k, i + 1],
                )
                groups[k, g, i // 2] = complex(real, imaginary)
    return groups, numbers, guesses


@routine
def _find_nearest(guesses: Array, groups: Array, distances: Array, nearest: Array) -> None:
    """nearest[goal, unforced/forced], from the distances of these groups."""
    for i in range(nearest.size):
        flat(nearest)[i] = math.inf
    for i in range(len(groups)):
        goal, forced = guesses[groups[i], GOAL], guesses[groups[i], FORCED]
        nearest[goal, forced] = min(nearest[goal, forced], distances[i])


@shared_kernel
def _hopeful(
    guesses: Array, groups: Array, distances: Array, nearest: Array, floor: float
) -> Array:
    """The places among `groups` that are worth a search. Theory is rough, so only the far-fetched go."""
    _find_nearest(guesses, groups, distances, nearest)
    kept, count, furthest = new_indices(groups.shape), 0, 0.0
    for goal in range(len(nearest) - 1):
        furthest = max(furthest, min(nearest[goal, 0], nearest[goal, 1]))
    for i in range(len(groups)):
        goal, distance, kept[count] = guesses[groups[i], GOAL], distances[i], i
        wild, plain = nearest[goal, 0], nearest[goal, 1]
        rivals = guesses[groups[i], FORCED] > 0 or distance < 1.15 * math.hypot(plain, 4.5)
        if goal + 1 == len(nearest):
            count += distance < 1.5 * min(furthest, floor, REACH) + 2
        else:
            count += (rivals and distance < 2 * REACH) or distance == min(wild, plain)
    return kept[:count]


@routine
def _mark_peaks(logs: Array, best: float, marks: Array) -> None:
    """Those along a line that a valley parts from its highest point, and then that point too."""
    top = 0
    for i in range(_LINE):
        top, marks[i] = i if logs[i] > logs[top] else top, 0
    for step in range(-1, 2, 2):
        valley = logs[top]
        for i in range(top + step, _LINE if step > 0 else -1, step):
            is_peak = logs[i] >= logs[max(i - 1, 0)] and (i + 1 == _LINE or logs[i] > logs[i + 1])
            valley = min(valley, logs[i])
            if is_peak and logs[i] > max(valley + _VALLEY, best - _FAINT):
                marks[i] = marks[top] = 1


@shared_kernel
def with_lobes(
    seas: Seas, bank: Bank, groups: Array, clouds: Array, lobed: Array
) -> tuple[Array, Array]:
    """The groups and their clouds, and more at further peaks of density × rate along these parameters.

    A heading that may lie on either side of head or following seas gives two, and a single cloud would
    take one of them for the whole.
    """
    each, count = len(lobed) * _LINE, len(groups)
    y, owners = new_array((clouds.shape[2], count * each)), new_indices((count * each,))
    for i in range(len(owners)):
        owners[i] = groups[i // each]
        for p in range(len(y)):
            y[p, i] = clouds[i // each, MEAN, p]
        y[lobed[i % each // _LINE], i] = math.sinh(_LINE_END * (i % _LINE * 2 / (_LINE - 1) - 1))
    if not len(owners):
        return groups, clouds
    logs, marks = aim_groups(sea_at(seas, y), bank, owners)[2][0], new_indices(owners.shape)
    kept, own = count_up(count + len(owners)), new_indices((count + len(owners),))
    for way in range(len(groups)):
        best, own[way] = -math.inf, groups[way]
        for i in range(way * each, (way + 1) * each):
            for p in range(len(y)):
                logs[i] -= 0.5 * y[p, i] ** 2
            best = max(best, logs[i])
        for i in range(way * each, (way + 1) * each):
            if i % _LINE == 0:
                _mark_peaks(logs[i:], best, marks[i:])
            p = lobed[i % each // _LINE]
            kept[count], own[count] = len(groups) + i, groups[way]
            count += marks[i] > 0 and abs(y[p, i] - clouds[way, MEAN, p]) > 0.5
    return own[:count], rows_of(clouds, clouds_about(y, 0.6), kept[:count])


@shared_kernel
def _likeliest(
    seas: Seas,
    bank: Bank,
    guesses: Array,
    clouds: Array,
    nearest: Array,
    floor: float,
    fitting: tuple[Array, Array],
) -> tuple[Array, Array]:
    """The hopeful groups, with a cloud for each peak of their density × rate."""
    (points, lobed), groups = fitting, count_up(len(guesses))
    fit_clouds(seas, bank, groups, clouds, points, 2.0)
    distances = fit_clouds(seas, bank, groups, clouds, points, 1.5)
    for i in range(len(groups)):
        distances[i] = math.sqrt(max(-2 * distances[i] - 6, 0.0))
    groups = _hopeful(guesses, groups, distances, nearest, floor)
    groups, clouds = with_lobes(seas, bank, groups, rows_of(clouds, clouds, groups), lobed)
    fit_clouds(seas, bank, groups, clouds, points, 1.2)
    return groups, clouds


@shared_kernel
def choose_starts(seas: Seas, theory: Theory, floor: float) -> tuple[Starts, Array]:
    """With each lane's group. Capsizing is left out if it is far beyond the distance `floor`."""
    bank, guesses, fitting, fixed, random = theory
    nearest, is_fixed = new_array((guesses[-1, GOAL] + 1, 2)), len(fixed) > 0
    groups, medians = count_up(len(guesses)), new_array((len(fitting[0]), len(guesses)))
    clear(flat(medians))
    clouds = clouds_about(medians, 1.0)
    if not is_fixed:
        groups, clouds = _likeliest(seas, bank, guesses, clouds, nearest, floor, fitting)
    table = fixed if is_fixed else table_in(seas, centres(clouds))
    directions, beta, _ = aim_groups(sea_in(seas, table), bank, groups)
    distances = new_array(groups.shape)
    for i in range(len(groups)):
        distances[i] = math.sqrt(beta[0, i] ** 2 + apart(clouds, i, -1))
    kept = _hopeful(guesses, groups, distances, nearest, floor)

    places, count = new_indices((len(nearest) * random[0] + 2 * len(kept),)), 0
    for goal in range(len(nearest) - 1):
        i, stop = 0, count + random[0] * (nearest[goal, 0] < nearest[goal, 1])
        while count < stop:
            places[count] = i
            count += guesses[groups[i], GOAL] == goal and distances[i] < nearest[goal, 0] + 1
            i = (i + 1) % len(groups)
    scattered, signs = count, new_array(places.shape)
    # Those that settle first go together into the last blocks, which are then skipped.
    for turn in range(4):
        for i in kept:
            if guesses[groups[i], IS_NEAR] == turn // 2 and guesses[groups[i], FORCED] >= turn % 2:
                places[count], signs[count], count = i, 1 - 2 * (turn % 2), count + 1

    normals = new_lanes((len(directions), 2, scattered))
    fill_normals(np.uint64(0), random[1], 0, normals)
    u, own = new_array((2 * len(directions), count)), new_array((len(table), count))
    goals, origins = new_indices((count,)), new_indices((count,))
    for lane in range(count):
        i = places[lane]
        goals[lane], origins[lane] = guesses[groups[i], GOAL], groups[i]
        length = signs[lane] * min(max(beta[0, i], 0.01), _FARTHEST_START)
        for k in range(len(u)):
            n, part = k // 2, k % 2
            u[k, lane] = (
                normals[n, part, lane] if lane < scattered else length * directions[n, 0, part, i]
            )
        for row in range(len(own)):
            own[row, lane] = table[row, 0 if is_fixed else i]
    return (goals, u, own, rows_of(clouds, clouds, places[:count])), origins
