"""The ways to fail that some runs took: tangent planes at their peaks."""

import math
from typing import TypeAlias

from outcross_kernels.jit import kernel
from outcross_kernels.layout import TimeGrid
from outcross_kernels.sealed import Sealed
from outcross_kernels.search.clouds import clouds_about
from outcross_kernels.search.exploration import Goals, follow_searches, is_near, start_exploring
from outcross_kernels.search.search import measure_ends
from outcross_kernels.search.tangents import tangent_groups
from outcross_kernels.series.transforms import Transform
from outcross_kernels.ship.parameters import Seas, sea_at, table_in
from outcross_kernels.ship.runs import Stepping, record_responses
from outcross_kernels.simd.arrays import new_array, new_indices, new_lanes
from outcross_kernels.simd.picking import rows_of
from outcross_kernels.simd.vector import Array

from .ways import ANY_TIME, Ways, fit_ways, mixed, new_ways

_NEAR = 0.7  # to the level, in the response's logarithm
_SHARE = 0.25

#: The second stepping is that of a search, to whose first sample all peaks are moved, or to the latest
#: of them. The last goal is capsizing. The points are those of `fit_clouds`.
Tangents: TypeAlias = Sealed[tuple[tuple[Stepping, Stepping], Goals, Array, Transform]]


@kernel
def add_taken_ways(
    seas: Seas,
    tangents: Tangents,
    ways: Ways,
    runs: tuple[Array, Array, Array],
    most: int,
) -> Ways:
    """With the ways of some `runs`: their goals, y[parameter, run] and normals[run, component, V/W]."""
    steppings, goals, points, transform = tangents.value
    (stepping, (harmonics, heel, rough, weights)), (goal, y, given) = steppings, runs
    grid, sea, capsizing = stepping[2], sea_at(seas, y), len(goals[1]) - 1
    normals, u = (
        new_lanes((given.shape[1], 2, len(goal))),
        new_array((2 * given.shape[1], len(goal))),
    )
    for k in range(len(u)):
        for run in range(normals.shape[2]):
            normals[k // 2, k % 2, run] = given[min(run, len(goal) - 1), k // 2, k % 2]
    series, lifetimes = record_responses(sea, stepping, normals, rows_of(goals[0], goals[0], goal))
    peaks, latest = new_indices(goal.shape), 0
    for run in range(len(goal)):
        peak, highest = max(int(lifetimes[run]) - 1, 0), -1.0
        for sample in range(grid.first, 0 if goal[run] == capsizing else grid.last + 1):
            squared = series[run, 0, sample, run] ** 2 + series[run, 1, sample, run] ** 2
            if squared > highest:
                peak, highest = sample, squared
        peaks[run], latest = peak, max(latest, peak)
        for n in range(len(normals)):
            turn = grid.step * peak * sea[0][n, run % sea[0].shape[1]]
            v, w, cosine, sine = (
                normals[n, 0, run],
                normals[n, 1, run],
                math.cos(turn),
                math.sin(turn),
            )
            u[2 * n, run], u[2 * n + 1, run] = v * cosine - w * sine, v * sine + w * cosine

    first, clouds = min(rough.first, latest * rough.stride // grid.stride), clouds_about(y, 1.0)
    searching = harmonics, heel, TimeGrid(rough.step, rough.stride, first, rough.last), weights
    starts = goal, u, table_in(seas, y), clouds
    exploration = start_exploring(seas, searching, goals, starts, (0.0, 0), math.inf)
    follow_searches(exploration, 0, 1, 1)
    instant, lanes, count = exploration.instant, new_indices(goal.shape), 0
    ends = measure_ends(exploration.searches, instant.values, instant.gradients)
    for run in range(len(goal)):
        lanes[count] = run
        count += is_near(ends, run, _NEAR)
    if not count:
        return ways
    groups = tangent_groups(instant, ends, lanes[:count], transform)
    taken = new_ways(groups, clouds, goal, lanes[:count], capsizing)
    for way in range(count):
        taken.numbers[way, ANY_TIME] = peaks[lanes[way]] < grid.first
    fit_ways(seas, taken, points)
    return mixed(ways, taken, _SHARE, most)
