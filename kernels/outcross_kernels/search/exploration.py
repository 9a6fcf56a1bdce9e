"""Searches on a response of the ship, step after step, which give up where a rival is far ahead."""

import math
from typing import NamedTuple

from outcross_kernels.jit import kernel, linked, routine
from outcross_kernels.layout import TimeGrid
from outcross_kernels.sea.harmonics import Harmonics
from outcross_kernels.ship.gradient import log_response_gradient
from outcross_kernels.simd.arrays import reshaped
from outcross_kernels.simd.vector import Array

from .groups import Sea
from .search import BEST, BEYOND, CONVERGED, RUNNING, STATUS, Searches, advance_search

NEAR = 0.1  # to the surface, in the response's logarithm

_MARGIN = 4.5  # a point at hypot(β, this) has 4·10⁻⁵ of the rate of one at β
_STALLED = 0.96  # of its distance two steps ago
_SAME_POINT, _PATIENCE = 0.99, 12  # a cosine, and the steps before it is looked at

_gradient, _advance = linked(log_response_gradient), linked(advance_search)


class Rivals(NamedTuple):
    """For each lane that takes part."""

    goal: Array  # the last one is capsizing, which all others are rivals of
    apart: Array  # the squared distance of its parameters
    earlier: Array  # its own distance at the last look
    best: Array  # [goal], work space
    floor: float  # the distance at which a rate is too small to matter


@routine
def _give_up(rivals: Rivals, searches: Searches, values: Array, step: int) -> None:
    (goal, apart, earlier, best, floor), u = rivals, searches.u
    status, beta, worst = searches.state[STATUS], searches.state[BEST], 0.0
    for i in range(len(best)):
        best[i] = math.inf if i + 1 < len(best) else worst
        for lane in range(len(goal)):
            if goal[lane] == i and status[lane] == CONVERGED:
                best[i] = min(best[i], beta[lane] ** 2 + apart[lane])
        worst = max(worst, best[i])
    for lane in range(len(goal)):
        if status[lane] == RUNNING:
            ahead, near = best[goal[lane]], abs(values[lane] - searches.targets[lane]) < NEAR
            far = math.sqrt((min(ahead, floor * floor) if near else ahead) + _MARGIN**2) + 0.7
            if beta[lane] ** 2 + apart[lane] > far * far and beta[lane] > _STALLED * earlier[lane]:
                status[lane] = BEYOND
            for other in range(len(goal) if step > _PATIENCE else 0):
                same = goal[other] == goal[lane] and apart[other] == apart[lane]
                if same and status[other] == CONVERGED and beta[lane] >= 0.999 * beta[other]:
                    product = 0.0
                    for i in range(len(u)):
                        product += u[i, lane] * u[i, other]
                    if product > _SAME_POINT * beta[lane] * beta[other]:
                        status[lane] = BEYOND
        earlier[lane] = beta[lane]


@kernel
def follow_searches(
    sea: Sea,
    run: tuple[Harmonics, float, TimeGrid, Array, Array],
    found: tuple[Array, Array, Array, Array],
    searches: Searches,
    rivals: Rivals,
    steps: tuple[int, int, int],
) -> int:
    """The `steps` from one up to another, of so many in all. Returns how many blocks still run.

    `run` is the harmonics, initial roll, grid, weights and responses of `log_response_gradient`, and
    `found` what that puts out.
    """
    (harmonics, heel, grid, weights, responses), (values, gradients, sensitivity, direct) = (
        run,
        found,
    )
    shape, busy = (len(gradients) // 2, 2, len(values)), 1
    for step in range(steps[0], steps[1]):
        _gradient(
            sea[0],
            sea[1],
            sea[2],
            harmonics,
            reshaped(searches.u, shape),
            heel,
            grid,
            weights,
            responses,
            searches.state[STATUS],
            values,
            reshaped(gradients, shape),
            sensitivity,
            direct,
        )
        if step >= 4 and step % 2 == 0:
            _give_up(rivals, searches, values, step)
        busy = _advance(searches, values, gradients, step, step + 1 == steps[2])
        if not busy:
            break
    return busy
