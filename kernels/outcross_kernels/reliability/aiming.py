"""Runs from a mixture of ways to fail: drawing them, and weighing those that crossed."""

import math
from typing import TypeAlias

import numpy as np

from outcross_kernels.cpu import LANES, TEAM
from outcross_kernels.jit import kernel, routine, shared_kernel
from outcross_kernels.sea.meeting import Sea
from outcross_kernels.sealed import Sealed
from outcross_kernels.search.clouds import WIDE_SCALE, WIDE_SHARE, cloud_ratios, place_in_clouds
from outcross_kernels.search.groups import Aim, Bank, aim_groups
from outcross_kernels.ship.parameters import Seas, sea_at
from outcross_kernels.ship.runs import Stepping, Watch, count_crossings
from outcross_kernels.simd.arrays import (
    new_array,
    new_indices,
    new_lanes,
    new_single_lanes,
    vectors,
)
from outcross_kernels.simd.normals import fill_normals, rough_normals, uniform
from outcross_kernels.simd.picking import count_up, runs_of
from outcross_kernels.simd.vector import Array, count_from, splat

from .mixture import Mixture, mixture_of
from .tilting import GENTLE, density_ratios, push
from .ways import ANY_TIME, LONGEST_PUSH, OFFSET, SHARE, SPREAD, Ways

CRUDE_SHARE = 0.05
_SLAB = 3 * TEAM  # runs that are weighed together, and stay in the cache

_WAY, _WIDE, _GENTLE, _INSTANT = range(4)  # the rows of choices[row, run]

#: Of the runs that crossed: y, crossings[level, run], capsized, weights, and moments[way, row, run]. The
#: moments are each way's part in the density, with the rows of `density_ratios`. Padding has no weight.
Hits: TypeAlias = tuple[Array, Array, Array, Array, Array]
#: A seed; the streams of the waves, the parameters and the choices; the first run, and how many.
Source: TypeAlias = tuple[np.uint64, tuple[int, int, int], int, int]


@shared_kernel
def _choose_ways(ways: Array, clouds: Array, source: Source) -> tuple[Array, Array, Array]:
    """Each run's way (-1 for a crude run), its y[parameter, run], and uniforms for its choices."""
    (seed, streams, first, runs), size = source, clouds.shape[2]
    pairs, choices = new_lanes(((size + 1) // 2, 2, runs)), new_lanes((4, runs))
    z, y = new_lanes((size, runs)), new_lanes((size, runs))
    fill_normals(seed, streams[1], first, pairs)
    for k in range(len(choices)):
        for block in range(choices.shape[1] // LANES):
            vectors(choices)[k, block] = uniform(
                count_from(first + block * LANES), k, streams[2], seed
            )
    chosen = new_indices((y.shape[1],))
    for run in range(len(chosen)):
        way, left = -1, (choices[_WAY, run] - CRUDE_SHARE) / (1 - CRUDE_SHARE)
        while left > 0.0 and way + 1 < len(ways):
            way += 1
            left -= ways[way, SHARE]
        wide = size > 0 and way >= 0 and choices[_WIDE, run] < WIDE_SHARE
        chosen[run] = way
        for p in range(size):
            z[p, run] = pairs[p // 2, p % 2, run] * (WIDE_SCALE if wide else 1.0)
    place_in_clouds(clouds, chosen, z, y)
    return chosen, y, choices


@shared_kernel
def _shared_aim(sea: Sea, bank: Bank) -> Aim:
    """Every group in the one sea of all runs, with an axis of runs that has just one."""
    count = bank[0].shape[1]
    directions, beta, log_rates = aim_groups(sea, bank, count_up(count))
    own, distances = new_array((len(directions), count, 2, 1)), new_array((count, 1))
    for group in range(count):
        distances[group, 0] = beta[0, group]
        for i in range(2 * len(own)):
            own[i // 2, group, i % 2, 0] = directions[i // 2, 0, i % 2, group]
    return own, distances, log_rates


@shared_kernel
def place_runs(
    seas: Seas, mixture: Mixture, source: Source, is_probe: bool
) -> tuple[Array, Array, Sea, Array, Aim, Array]:
    """Each run's way, y and sea, and its normals, which are pushed along its way's group.

    Also those groups, or all if the runs share their sea; and the pushes as `push` takes them. A probe
    has just the mean of a full push.
    """
    (bank, clouds, ways), instants = mixture.ways, mixture.instants
    chosen, y, choices = _choose_ways(ways, clouds, source)
    sea, has_own = sea_at(seas, y), len(y) > 0
    normals = rough_normals(source[0], source[1][0], source[2], len(sea[0]), len(chosen))
    groups = aim_groups(sea, bank, chosen) if has_own else _shared_aim(sea, bank)
    beta, pushes = groups[1], new_lanes((4, len(chosen)))
    for run in range(len(chosen)):
        way = max(chosen[run], 0)
        mean = min(beta[0, run] if has_own else beta[way, 0], LONGEST_PUSH) + ways[way, OFFSET]
        gently, row = choices[_GENTLE, run] < GENTLE[0] and not is_probe, int(ways[way, ANY_TIME])
        number = min(math.floor(choices[_INSTANT, run] * instants[row, 2]), instants[row, 2] - 1)
        pushes[0, run] = min(chosen[run], 0) if has_own else chosen[run]
        pushes[1, run] = GENTLE[1] * mean if gently else mean
        pushes[2, run] = 0.0 if is_probe else 1.0 if gently else ways[way, SPREAD]
        pushes[3, run] = instants[row, 0] + instants[row, 1] * number
    push(sea[0], groups[0], pushes, normals)
    return chosen, y, sea, normals, groups, pushes


@routine
def _copy_conjugates(normals: Array, hits: Array, out: Array) -> None:
    for n in range(len(out)):
        for i in range(out.shape[2]):
            run = hits[min(i, len(hits) - 1)]
            out[n, 0, i], out[n, 1, i] = normals[n, 0, run], -normals[n, 1, run]


@shared_kernel
def _pushed_densities(
    mixture: Mixture, sea: Sea, shared: Aim, normals: Array, hits: Array
) -> Array:
    """[way, row, run] of some runs, as from `density_ratios`."""
    (directions, beta, _), (bank, clouds, ways) = shared, mixture.ways
    conjugates, spreads = new_single_lanes((len(normals), 2, len(hits))), new_array((len(ways),))
    _copy_conjugates(normals, hits, conjugates)
    if clouds.shape[2]:
        transfer = runs_of(sea[1], hits) if sea[1].shape[-1] > 1 else sea[1]
        sea = runs_of(sea[0], hits), transfer, runs_of(sea[2], hits)
        directions, beta, _ = aim_groups(sea, bank, hits[:0])
    means, out = new_array(beta.shape), new_lanes((len(beta), 4, len(hits)))
    for way in range(len(means)):
        spreads[way] = ways[way, SPREAD]
        for run in range(means.shape[1]):
            means[way, run] = min(beta[way, run], LONGEST_PUSH) + ways[way, OFFSET]
    first = 0
    for stop in range(1, len(out) + 1):
        if stop == len(out) or ways[stop, ANY_TIME] != ways[first, ANY_TIME]:
            row = int(ways[first, ANY_TIME])
            sums, times = mixture.sums[row], mixture.instants[row]
            density_ratios(
                sea[0], sums, directions, first, means, spreads, times, conjugates, out[:stop]
            )
            first = stop
    return out


@shared_kernel
def weigh_runs(
    mixture: Mixture,
    sea: Sea,
    shared: Aim,
    y: Array,
    normals: Array,
    crossings: Array,
    capsized: Array,
    runs: int,
) -> tuple[Array, Hits]:
    """The lanes of those that crossed, and their weights. Weighing the others would be in vain.

    Runs that share their sea take their groups from `shared`.
    """
    ways, hits, found = mixture.ways.numbers, new_indices((runs,)), 0
    for run in range(runs):
        hits[found], total = run, 0.0
        for level in range(len(crossings)):
            total += crossings[level, run]
        found += total > 0.0
    hits, count = hits[:found], len(ways)
    y, crossings, capsized = runs_of(y, hits), runs_of(crossings, hits), runs_of(capsized, hits)
    weights, ratios = new_lanes((found,)), new_lanes((count, found))
    moments = new_lanes((count, 4, found))
    cloud_ratios(mixture.ways.clouds, y, ratios)
    for first in range(0, found, _SLAB):
        densities = vectors(
            _pushed_densities(mixture, sea, shared, normals, hits[first : first + _SLAB])
        )
        for i in range(densities.shape[2]):
            block, whole = first // LANES + i, splat(CRUDE_SHARE)
            for way in range(count):
                share = (1 - CRUDE_SHARE) * ways[way, SHARE] * vectors(ratios)[way, block]
                for row in range(4):
                    vectors(moments)[way, row, block] = share * densities[way, row, i]
                whole += share * densities[way, 3, i]
            vectors(weights)[block] = 1.0 / whole
    for run in range(found, len(weights)):
        weights[run] = capsized[run] = 0.0
        for level in range(len(crossings)):
            crossings[level, run] = 0.0
    return hits, (y, crossings, capsized, weights, moments)


@kernel
def draw_runs(
    seas: Seas, given: Sealed[tuple[Stepping, Watch, float, float]], ways: Ways, source: Source
) -> tuple[Array, Array, Hits]:
    """All runs' normals, and what `weigh_runs` returns. `given` ends with the warm-up and window."""
    stepping, watch, warm_up, window = given.value
    mixture = mixture_of(seas, ways, warm_up, window)
    _, y, sea, normals, groups, _ = place_runs(seas, mixture, source, False)
    crossings, _, capsized = count_crossings(sea, stepping, normals, watch)
    lanes, hits = weigh_runs(mixture, sea, groups, y, normals, crossings, capsized, source[3])
    return normals, lanes, hits
