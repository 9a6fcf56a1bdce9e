"""Searches on a response of the ship, step after step, which give up where a rival is far ahead."""

import math
from typing import NamedTuple, TypeAlias

from outcross_kernels.jit import inline, routine, shared_kernel
from outcross_kernels.ship.gradient import Instant, log_response_gradient, new_instant
from outcross_kernels.ship.parameters import Seas, sea_in
from outcross_kernels.ship.runs import Stepping
from outcross_kernels.simd.arrays import new_array, new_indices
from outcross_kernels.simd.picking import count_up, runs_of, sort_by
from outcross_kernels.simd.vector import Array

from .clouds import apart
from .search import (
    BEST,
    BETA,
    BEYOND,
    CONVERGED,
    DISTANCE,
    RUNNING,
    STATUS,
    STEEPNESS,
    VALUE,
    Searches,
    advance_search,
    new_searches,
)

NEAR = 0.1  # to the surface, in the response's logarithm
REACH = 14.0  # a goal that is further away than this in every direction counts as out of reach

#: Each lane's goal, u[dimension, lane], table[row, lane] and cloud; not padded.
Starts: TypeAlias = tuple[Array, Array, Array, Array]
#: Their responses[goal, y/z, term] and levels.
Goals: TypeAlias = tuple[Array, Array]

_MARGIN = 4.5  # a point at hypot(β, this) has 4·10⁻⁵ of the rate of one at β
_STALLED = 0.96  # of its distance two steps ago
_SAME_POINT, _PATIENCE = 0.99, 12  # a cosine, and the steps before it is looked at
_SAME_PLACE = 1.5  # in standard deviations of the parameters


class Rivals(NamedTuple):
    """For each lane that takes part."""

    goal: Array  # the last one is capsizing, which all others are rivals of
    offsets: Array  # the squared distance of its parameters
    earlier: Array  # its own distance at the last look
    best: Array  # [goal], work space
    floor: float  # the distance at which a rate is too small to matter


class Exploration(NamedTuple):
    instant: Instant
    searches: Searches
    rivals: Rivals


@inline
def length_of(u: Array, lane: int) -> float:
    return math.sqrt(_product(u, lane, lane))


@routine
def _product(u: Array, lane: int, other: int) -> float:
    total = 0.0
    for i in range(len(u)):
        total += u[i, lane] * u[i, other]
    return total


@shared_kernel
def start_exploring(
    seas: Seas,
    stepping: Stepping,
    goals: Goals,
    starts: Starts,
    how: tuple[float, int],
    floor: float,
) -> Exploration:
    """At the grid's first sample. `how` is the searches' tolerance and memory."""
    (goal, u, table, clouds), (responses, levels) = starts, goals
    sea = sea_in(seas, runs_of(table, count_up(len(goal) if clouds.shape[2] else 1)))
    own = new_array((4, len(goal)))
    offsets, lengths, targets, farthest = own[0], own[1], own[2], own[3]
    for lane in range(len(goal)):
        offsets[lane], lengths[lane] = apart(clouds, lane, -1), length_of(u, lane)
        # A random start is as long as any draw, which says nothing of where it will end.
        targets[lane], farthest[lane] = (
            math.log(levels[goal[lane]]),
            max(REACH, 1.3 * lengths[lane]),
        )
    return Exploration(
        new_instant(sea, stepping, responses, goal, True),
        new_searches(u, targets, farthest, how[0], how[1]),
        Rivals(goal, offsets, lengths, new_array(levels.shape), floor),
    )


@routine
def _give_up(rivals: Rivals, searches: Searches, values: Array, step: int) -> None:
    (goal, offsets, earlier, best, floor), u = rivals, searches.u
    status, beta, worst = searches.state[STATUS], searches.state[BEST], 0.0
    for i in range(len(best)):
        best[i] = math.inf if i + 1 < len(best) else worst
        for lane in range(len(goal)):
            if goal[lane] == i and status[lane] == CONVERGED:
                best[i] = min(best[i], beta[lane] ** 2 + offsets[lane])
        worst = max(worst, best[i])
    for lane in range(len(goal)):
        if status[lane] == RUNNING:
            ahead, near = best[goal[lane]], abs(values[lane] - searches.targets[lane]) < NEAR
            far = math.sqrt((min(ahead, floor * floor) if near else ahead) + _MARGIN**2) + 0.7
            if (
                beta[lane] ** 2 + offsets[lane] > far * far
                and beta[lane] > _STALLED * earlier[lane]
            ):
                status[lane] = BEYOND
            for other in range(len(goal) if step > _PATIENCE else 0):
                same = goal[other] == goal[lane] and offsets[other] == offsets[lane]
                is_ahead = same and status[other] == CONVERGED and beta[lane] >= 0.999 * beta[other]
                if is_ahead and _product(u, lane, other) > _SAME_POINT * beta[lane] * beta[other]:
                    status[lane] = BEYOND
        earlier[lane] = beta[lane]


@shared_kernel
def follow_searches(exploration: Exploration, first: int, stop: int, steps: int) -> int:
    """The steps from one up to another, of so many in all. Returns how many blocks still run."""
    (instant, searches, rivals), busy = exploration, 1
    for step in range(first, stop):
        log_response_gradient(instant, searches.u, searches.state[STATUS])
        if step >= 4 and step % 2 == 0:
            _give_up(rivals, searches, instant.values, step)
        busy = advance_search(searches, instant.values, instant.gradients, step, step + 1 == steps)
        if not busy:
            break
    return busy


@inline
def is_near(ends: Array, lane: int, within: float) -> bool:
    """Whether it has ended on its goal, converged or not."""
    return bool(abs(ends[VALUE, lane]) < within and ends[STEEPNESS, lane] > 0.0)


@shared_kernel
def distinct_ends(
    u: Array, ends: Array, goal: Array, clouds: Array, lanes: Array, likeness: float
) -> Array:
    """Those of `lanes` that are unlike each nearer one of their goal, nearest first."""
    distances, order, count = new_array(goal.shape), new_indices(lanes.shape), 0
    for i in range(len(lanes)):
        order[i], distances[lanes[i]] = (
            lanes[i],
            ends[BETA, lanes[i]] ** 2 + apart(clouds, lanes[i], -1),
        )
    sort_by(distances, order)
    for i in range(len(order)):
        lane, is_new = order[i], True
        for other in order[:count]:
            if goal[other] == goal[lane] and apart(clouds, lane, other) < _SAME_PLACE**2:
                most = likeness * ends[DISTANCE, lane] * ends[DISTANCE, other]
                is_new &= not _product(u, lane, other) > most
        order[count] = lane
        count += is_new
    return order[:count]
