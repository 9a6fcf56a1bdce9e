"""Runs from a mixture of ways to fail: drawing them, and weighing those that crossed."""

import math
from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable

from outcross_kernels.cpu import LANES, TEAM
from outcross_kernels.jit import kernel, linked, routine, shared_routine
from outcross_kernels.sea.harmonics import Harmonics
from outcross_kernels.search.clouds import (
    WIDE_SCALE,
    WIDE_SHARE,
    Clouds,
    cloud_ratios,
    place_in_clouds,
)
from outcross_kernels.search.groups import Aim, Bank, Sea, aim_groups
from outcross_kernels.simd.arrays import new_array, new_lanes, new_single_lanes, reshaped, vectors
from outcross_kernels.simd.normals import fill_normals, fill_rough_normals, uniform
from outcross_kernels.simd.vector import Array, count_from, splat

from .tilting import GENTLE, density_ratios, push

CRUDE_SHARE = 0.05
_LONGEST_PUSH = 20.0
_SLAB = 3 * TEAM  # runs that are weighed together, and stay in the cache

# The rows of ways[row, way]. A capsize counts at ANY_TIME, in the warm-up too. The push has an OFFSET
# beyond its group's threshold, and PACE is β times the frequency: how fast it goes out of phase.
SHARE, OFFSET, SPREAD, ANY_TIME, PACE = range(5)

_WAY, _WIDE, _GENTLE, _INSTANT = range(4)  # the rows of choices[row, run]

_fill, _place, _ratios = linked(fill_normals), linked(place_in_clouds), linked(cloud_ratios)
_fill_rough = linked(fill_rough_normals)
_aim, _push, _densities = linked(aim_groups), linked(push), linked(density_ratios)


class Mixture(NamedTuple):
    ways: Array
    clouds: Clouds
    bank: Bank
    instants: Array  # first, spacing and count of those in the window, and in the whole run
    sums: tuple[Harmonics, Harmonics]  # for those, as `density_ratios` takes them
    shared: Aim  # of all groups, if all runs meet one sea


@kernel
def choose_ways(
    ways: Array, clouds: Clouds, seed: np.uint64, streams: tuple[int, int], first: int, runs: int
) -> tuple[Array, Array, Array]:
    """Each run's way (-1 for a crude run), its y[parameter, run], and uniforms for its choices."""
    size = clouds[0].shape[1]
    pairs, choices = new_lanes(((size + 1) // 2, 2, runs)), new_lanes((4, runs))
    z, y = new_lanes((size, runs)), new_lanes((size, runs))
    _fill(seed, streams[0], first, pairs)
    for k in range(len(choices)):
        for block in range(choices.shape[1] // LANES):
            vectors(choices)[k, block] = uniform(
                count_from(first + block * LANES), k, streams[1], seed
            )
    chosen = np.empty(y.shape[1], np.int64)
    for run in range(len(chosen)):
        way, left = -1, (choices[_WAY, run] - CRUDE_SHARE) / (1 - CRUDE_SHARE)
        while left > 0.0 and way + 1 < ways.shape[1]:
            way += 1
            left -= ways[SHARE, way]
        wide = size > 0 and way >= 0 and choices[_WIDE, run] < WIDE_SHARE
        chosen[run] = way
        for p in range(size):
            z[p, run] = pairs[p // 2, p % 2, run] * (WIDE_SCALE if wide else 1.0)
    _place(clouds, chosen, z, y)
    return chosen, y, choices


@kernel
def pushed_waves(
    mixture: Mixture,
    sea: Sea,
    chosen: Array,
    choices: Array,
    source: tuple[np.uint64, int, int],
    is_probe: bool,
) -> tuple[Array, Aim, Array]:
    """The normals of a seed, a stream and a first run, pushed along their ways' groups.

    Also those groups, and the pushes as `push` takes them. A probe has just the mean of a full push.
    """
    normals = new_single_lanes((len(sea[0]), 2, len(chosen)))
    _fill_rough(source[0], source[1], source[2], normals)
    ways, instants, has_own = mixture.ways, mixture.instants, mixture.clouds[0].shape[1] > 0
    aim = _aim(sea, mixture.bank, chosen) if has_own else mixture.shared
    beta, pushes = aim[1], new_lanes((4, len(chosen)))
    for run in range(len(chosen)):
        way = max(chosen[run], 0)
        mean = min(beta[0, run] if has_own else beta[way, 0], _LONGEST_PUSH) + ways[OFFSET, way]
        gently, row = choices[_GENTLE, run] < GENTLE[0] and not is_probe, int(ways[ANY_TIME, way])
        number = min(math.floor(choices[_INSTANT, run] * instants[row, 2]), instants[row, 2] - 1)
        pushes[0, run] = min(chosen[run], 0) if has_own else chosen[run]
        pushes[1, run] = GENTLE[1] * mean if gently else mean
        pushes[2, run] = 0.0 if is_probe else 1.0 if gently else ways[SPREAD, way]
        pushes[3, run] = instants[row, 0] + instants[row, 1] * number
    _push(sea[0], aim[0], pushes, normals)
    return normals, aim, pushes


@shared_routine
def _copy_runs(values: Array, hits: Array, out: Array) -> None:
    for row in range(len(out)):
        for i in range(out.shape[1]):
            out[row, i] = values[row, hits[min(i, len(hits) - 1)]]


@register_jitable  # type: ignore[untyped-decorator]
def _taken(values: Array, hits: Array) -> Array:
    """The runs `hits` of any array, and the last of them again in the padding."""
    out, rows = new_lanes(values.shape[:-1] + (len(hits),)), values.size // values.shape[-1]  # noqa: RUF005
    _copy_runs(
        reshaped(values, (rows, values.shape[-1])), hits, reshaped(out, (rows, out.shape[-1]))
    )
    return out  # type: ignore[no-any-return]


@routine
def _copy_conjugates(normals: Array, hits: Array, out: Array) -> None:
    for n in range(len(out)):
        for i in range(out.shape[2]):
            run = hits[min(i, len(hits) - 1)]
            out[n, 0, i], out[n, 1, i] = normals[n, 0, run], -normals[n, 1, run]


@register_jitable  # type: ignore[untyped-decorator]
def _pushed_densities(mixture: Mixture, sea: Sea, normals: Array, hits: Array) -> Array:
    """[way, row, run] of some runs, as from `density_ratios`."""
    (directions, beta, _), ways = mixture.shared, mixture.ways
    conjugates = new_single_lanes((len(normals), 2, len(hits)))
    _copy_conjugates(normals, hits, conjugates)
    if not len(beta):
        transfer = _taken(sea[1], hits) if sea[1].shape[-1] > 1 else sea[1]
        sea = _taken(sea[0], hits), transfer, _taken(sea[2], hits)
        directions, beta, _ = _aim(sea, mixture.bank, hits[:0])
    means, out = new_array(beta.shape), new_lanes((len(beta), 4, len(hits)))
    for way in range(len(means)):
        for run in range(means.shape[1]):
            means[way, run] = min(beta[way, run], _LONGEST_PUSH) + ways[OFFSET, way]
    first = 0
    for stop in range(1, len(out) + 1):
        if stop == len(out) or ways[ANY_TIME, stop] != ways[ANY_TIME, first]:
            row = int(ways[ANY_TIME, first])
            sums, times = mixture.sums[row], mixture.instants[row]
            _densities(
                sea[0], sums, directions, first, means, ways[SPREAD], times, conjugates, out[:stop]
            )
            first = stop
    return out  # type: ignore[no-any-return]


@kernel
def weigh_runs(
    mixture: Mixture,
    sea: Sea,
    y: Array,
    normals: Array,
    crossings: Array,
    capsized: Array,
    runs: int,
) -> tuple[Array, Array, Array, Array, Array, Array]:
    """Of those that crossed: their lanes, y, crossings, capsized, weights and moments[way, row, run].

    The moments are each way's part in the density, with the rows of `density_ratios`. All but the lanes
    are padded, with no crossings and no weight.
    """
    ways, hits, found = mixture.ways, np.empty(runs, np.int64), 0
    for run in range(runs):
        hits[found], total = run, 0.0
        for level in range(len(crossings)):
            total += crossings[level, run]
        found += total > 0.0
    hits, count = hits[:found], ways.shape[1]
    y, crossings, capsized = _taken(y, hits), _taken(crossings, hits), _taken(capsized, hits)
    weights, ratios = new_lanes((found,)), new_lanes((count, found))
    moments = new_lanes((count, 4, found))
    _ratios(mixture.clouds, y, ratios)
    for first in range(0, found, _SLAB):
        densities = vectors(_pushed_densities(mixture, sea, normals, hits[first : first + _SLAB]))
        for i in range(densities.shape[2]):
            block, whole = first // LANES + i, splat(CRUDE_SHARE)
            for way in range(count):
                share = (1 - CRUDE_SHARE) * ways[SHARE, way] * vectors(ratios)[way, block]
                for row in range(4):
                    vectors(moments)[way, row, block] = share * densities[way, row, i]
                whole += share * densities[way, 3, i]
            vectors(weights)[block] = 1.0 / whole
    for run in range(found, len(weights)):
        weights[run] = capsized[run] = 0.0
        for level in range(len(crossings)):
            crossings[level, run] = 0.0
    return hits, y, crossings, capsized, weights, moments
