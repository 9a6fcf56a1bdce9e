"""From the searches for ways to fail to the first mixture."""

import math
from typing import TypeAlias

from outcross_kernels.jit import inline, kernel
from outcross_kernels.layout import ROLL
from outcross_kernels.sealed import Sealed
from outcross_kernels.search.exploration import (
    NEAR,
    Exploration,
    Goals,
    Starts,
    distinct_ends,
    follow_searches,
    is_near,
    length_of,
    start_exploring,
)
from outcross_kernels.search.groups import Bank, pick_groups
from outcross_kernels.search.search import BETA, STEEPNESS, measure_ends
from outcross_kernels.search.starts import FORCED, Theory, choose_starts
from outcross_kernels.search.tangents import tangent_groups, threshold_of
from outcross_kernels.series.transforms import Transform
from outcross_kernels.ship.parameters import Seas
from outcross_kernels.ship.runs import Stepping
from outcross_kernels.simd.arrays import new_array, new_indices
from outcross_kernels.simd.vector import Array

from .ways import ANY_TIME, GOAL, OFFSET, SHARE, SPREAD, Ways, fit_ways, mixed, new_ways

_ALIKE = 0.9
_ASKEW = 0.4  # the least distance of a tangent plane, over that of its point
_ASTRAY = 1.5  # by which a search may end further out than it began, and still stand for its guess
_NEGLIGIBLE = 1e-4  # share of a goal's rate, under which a way is left out
# The share of lost guesses, unless they have so little of a goal's rate.
_GUESSED, _SLIGHT = 0.4, 0.01
# Their offset and spread: theory asks too little, and only runs that cross teach.
_HARDER = (1.0, 1.0)
_DOUBTED, _LEAST_NEED = 10.0, 0.2


#: With its starts; and theory's groups, their guesses, and each lane's among them.
Search: TypeAlias = Sealed[tuple[Exploration, Starts, tuple[Bank, Array, Array]]]


@kernel
def begin_search(
    seas: Seas,
    stepping: Stepping,
    goals: Goals,
    theory: Theory,
    how: tuple[float, int],
    floor: float,
) -> tuple[Search, int]:
    """And its lanes. The `goals` are the levels, the roll that alone reaches each, and capsizing.

    From a small roll, an acceleration's gradient leads away to its forced response. So parametric
    guesses seek that roll.
    """
    (starts, origins), (bank, guesses), count = (
        choose_starts(seas, theory, floor),
        theory[:2],
        len(goals[1]) // 2,
    )
    sought = new_indices(origins.shape)
    for lane in range(len(sought)):
        goal = starts[0][lane]
        is_direct = goal < count and (
            guesses[origins[lane], FORCED] > 0 or goals[0][goal, 0, ROLL] != 0.0
        )
        sought[lane] = goal if is_direct else goal + count
    own = sought, starts[1], starts[2], starts[3]
    exploration = start_exploring(seas, stepping, goals, own, how, floor)
    return Sealed((exploration, starts, (bank, guesses, origins))), len(exploration.instant.values)


@kernel
def follow_search(search: Search, first: int, stop: int, steps: int) -> int:
    return follow_searches(search.value[0], first, stop, steps)


@kernel
def found_ways(search: Search, capsizing: int, transform: Transform) -> tuple[Ways, Ways]:
    """Those that the searches have found, and theory's ways to capsize that they could not follow.

    Near capsizing the roll is chaotic, so a search may end far from a way that is there.
    """
    (instant, searches, rivals), (goals, u, _, clouds), (bank, guesses, origins) = search.value
    ends = measure_ends(searches, instant.values, instant.gradients)
    sorted_out, found, lost = new_indices((3, len(goals))), 0, 0
    for lane in range(len(goals)):
        capsizes, beta = goals[lane] == capsizing, ends[BETA, lane]
        # A plane that is askew would pass for a likely way, and take the runs of every goal.
        is_askew = threshold_of(ends, lane) < _ASKEW * beta * ends[STEEPNESS, lane]
        is_found = is_near(ends, lane, NEAR) and not (capsizes and is_askew)
        is_astray = not is_found or beta > length_of(u, lane) + _ASTRAY
        sorted_out[0, found], sorted_out[1, lost], sorted_out[2, lost] = lane, lane, origins[lane]
        found += is_found
        lost += capsizes and is_astray and not guesses[origins[lane], FORCED]
    lanes = distinct_ends(searches.u, ends, rivals.goal, clouds, sorted_out[0][:found], _ALIKE)
    theory = pick_groups(bank, bank, sorted_out[2][:lost])
    return (
        new_ways(tangent_groups(instant, ends, lanes, transform), clouds, goals, lanes, capsizing),
        new_ways(theory, clouds, goals, sorted_out[1][:lost], capsizing),
    )


@inline
def _need(rate: float, floor: float) -> float:
    """A rate that is far under the floor need only be known roughly."""
    return min(max(math.sqrt(_DOUBTED * rate / floor), _LEAST_NEED), 1.0)


@kernel
def first_mixture(
    seas: Seas,
    points: Array,
    ways: Ways,
    guessed: Ways,
    goals: int,
    floor: float,
    power: float,
    whole_run: float,
) -> tuple[Ways, float, bool]:
    """Each goal gets runs by its need, and each of its ways by a `power` of its rate.

    Also the sum of those needs, and whether some of the `guessed` are among the ways. A capsize counts
    in the `whole_run`, which is so many windows. The ways that are given are used up.
    """
    numbers, log_rates = ways.numbers, fit_ways(seas, ways, points)
    relative, needs, least = new_array((len(numbers),)), 0.0, math.inf
    for way in range(len(numbers)):
        log_rates[way] += numbers[way, ANY_TIME] * math.log(whole_run)
        numbers[way, SHARE] = 0.0
    for goal in range(goals):
        top, total = -math.inf, 0.0
        for way in range(len(numbers)):
            is_own = numbers[way, ANY_TIME] > 0.0 or numbers[way, GOAL] == goal
            relative[way] = log_rates[way] if is_own else -math.inf
            top = max(top, relative[way])
        if top == -math.inf:
            continue
        for way in range(len(numbers)):
            # The root leaves runs for a way that its tangent plane makes too little of.
            own = math.exp(power * (relative[way] - top))
            relative[way] = math.sqrt(own) if own > _NEGLIGIBLE else 0.0
            total += relative[way]
        need, least = _need(math.exp(top), floor), min(least, max(math.exp(top), floor))
        for way in range(len(numbers)):
            numbers[way, SHARE] += relative[way] * need / total
        needs += need
    count = 0
    if len(guessed.numbers):
        log_rates = fit_ways(seas, guessed, points)
        for way in range(len(guessed.numbers)):
            guessed.numbers[way, OFFSET], guessed.numbers[way, SPREAD] = _HARDER
            guessed.numbers[way, SHARE] = matters = math.exp(log_rates[way]) > _SLIGHT * least
            count += matters
    if not count:
        return mixed(ways, ways, 0.0, len(numbers)), needs, False
    # The shares of each sum to the needs and to the count.
    share = _GUESSED * needs / (_GUESSED * needs + (1 - _GUESSED) * count)
    return mixed(ways, guessed, share, len(numbers) + count), max(needs, 1.0), True
