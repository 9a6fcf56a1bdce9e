"""Ways to fail, and the mixture over them that importance sampling draws from."""

import math
from typing import NamedTuple

from outcross_kernels.jit import shared_kernel
from outcross_kernels.search.clouds import centres, fit_clouds
from outcross_kernels.search.groups import Bank, aim_groups, pick_groups
from outcross_kernels.ship.parameters import Seas, sea_at
from outcross_kernels.simd.arrays import new_array
from outcross_kernels.simd.picking import count_up, rows_of, sort_by
from outcross_kernels.simd.vector import Array

# The columns of numbers[way, column]. A capsize counts at ANY_TIME, in the warm-up too. The push has an
# OFFSET beyond its group's threshold, and PACE is β times the frequency: how fast it goes out of phase.
SHARE, OFFSET, SPREAD, ANY_TIME, PACE, GOAL = range(6)
LONGEST_PUSH = 20.0

_FIRST_SPREAD = 0.8


class Ways(NamedTuple):
    """They hold no model, and serve any of the same ship."""

    groups: Bank
    clouds: Array
    numbers: Array


@shared_kernel
def new_ways(groups: Bank, clouds: Array, goals: Array, lanes: Array, capsizing: int) -> Ways:
    """With equal shares, from the clouds and the goals of these lanes."""
    numbers = new_array((len(lanes), GOAL + 1))
    for i in range(len(lanes)):
        numbers[i, SHARE], numbers[i, OFFSET], numbers[i, SPREAD] = (
            1 / len(lanes),
            0.0,
            _FIRST_SPREAD,
        )
        numbers[i, GOAL], numbers[i, PACE] = goals[lanes[i]], 0.0
        numbers[i, ANY_TIME] = goals[lanes[i]] == capsizing
    return Ways(groups, rows_of(clouds, clouds, lanes), numbers)


@shared_kernel
def fit_ways(seas: Seas, ways: Ways, points: Array) -> Array:
    """Set their clouds and paces. Returns the logarithm of each one's rate, by its tangent plane."""
    every = count_up(len(ways.numbers))
    log_means = (
        fit_clouds(seas, ways.groups, every, ways.clouds, points, 1.2)
        if len(points)
        else new_array((0,))
    )
    _, beta, log_rates = aim_groups(sea_at(seas, centres(ways.clouds)), ways.groups, every)
    for way in every:
        frequency = math.tau * math.exp(log_rates[0, way] + 0.5 * beta[0, way] ** 2)
        ways.numbers[way, PACE] = min(max(beta[0, way], 1.0), LONGEST_PUSH) * frequency
    return log_means if len(points) else log_rates[0]


@shared_kernel
def mixed(first: Ways, second: Ways, share: float, most: int) -> Ways:
    """The second get this `share` of the runs. Of all that have any, the largest stay; capsizes last."""
    every = count_up(len(first.numbers) + len(second.numbers))
    numbers, keys = rows_of(first.numbers, second.numbers, every), new_array(every.shape)
    for way in every:
        numbers[way, SHARE] *= 1 - share if way < len(first.numbers) else share
        keys[way] = numbers[way, SHARE] if numbers[way, SHARE] > 0.0 else 0.0
    sort_by(keys, every)
    count, total = 0, 0.0
    while count < min(most, len(every)) and keys[every[-1 - count]]:
        count, total = count + 1, total + keys[every[-1 - count]]
    kept = every[len(every) - count :]
    for way in kept:
        numbers[way, SHARE] /= total
        keys[way] = way + len(every) * numbers[way, ANY_TIME]
    sort_by(keys, kept)
    groups = pick_groups(first.groups, second.groups, kept)
    return Ways(groups, rows_of(first.clouds, second.clouds, kept), rows_of(numbers, numbers, kept))
