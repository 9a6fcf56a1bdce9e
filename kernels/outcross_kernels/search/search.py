"""The point nearest the origin on a surface c(u) = 0, sought from a different start in each lane.

The method is sequential quadratic programming. Its first step is that of Hasofer, Lind, Rackwitz
and Fiessler; later ones use the curvature that a limited-memory BFGS update has gathered, and a
line search on an augmented Lagrangian keeps them from cycling. The caller evaluates c and its
gradient at `u` between calls, so the surface may be a kernel or any Python function.
"""

import math
from typing import NamedTuple

from outcross_kernels.jit import inline, routine, shared_kernel
from outcross_kernels.simd.arrays import flat, new_lanes, vectors
from outcross_kernels.simd.picking import clear, count_up, runs_of
from outcross_kernels.simd.vector import (
    Array,
    Vector,
    Vectors,
    any_lane,
    maximum,
    minimum,
    splat,
    sqrt,
    where,
)

RUNNING, CONVERGED, BEYOND, FAILED = range(4)
MEMORY = 10  # the most steps whose curvature is kept

# Rows of state[row, lane], all 0 at first. BEST is the last accepted point's distance.
(
    STATUS,
    EVALUATIONS,
    RESIDUAL,
    BEST,
    _STARTED,
    _STEP,
    _MULTIPLIER,
    _PENALTY,
    _MERIT,
    _SLOPE,
    _IDLE,
    _RHO,
) = range(12)
_ALPHA = _RHO + MEMORY
STATE_ROWS = _ALPHA + 2 * MEMORY

# Rows of work[row, dimension, lane]. Those before MOVES are 0 at first. Each step that is kept has two.
_BASE, _GRADIENT, _DIRECTION, _SOLVED_BASE, _SOLVED_GRADIENT, MOVES = range(6)

# Rows of ends[row, lane]: c, its gradient's length and product with the point, the point's distance, and
# that distance corrected to first order for what is left of c.
VALUE, STEEPNESS, ALONG, DISTANCE, BETA = range(5)

_LEAST_CURVATURE = 0.03
_SHORTEST_STEP = 1e-3
_PATIENCE = 12.0  # evaluations on the surface without progress, as at a kink, that end a search


class Searches(NamedTuple):
    """The last axis is the lane, padded."""

    u: Array  # [dimension, lane], where the surface is to be evaluated next
    targets: Array
    farthest: Array
    tolerance: float
    state: Array
    work: Array


@shared_kernel
def new_searches(
    starts: Array, targets: Array, farthest: Array, tolerance: float, memory: int
) -> Searches:
    """From starts[dimension, lane], which are not padded. They keep the curvature of `memory` steps."""
    lanes = count_up(starts.shape[1])
    u, state = runs_of(starts, lanes), new_lanes((STATE_ROWS, len(lanes)))
    work = new_lanes((MOVES + 2 * memory, len(u), len(lanes)))
    clear(flat(state))
    clear(flat(work[:MOVES]))
    for lane in range(len(lanes), u.shape[1]):
        state[STATUS, lane] = FAILED
    return Searches(u, runs_of(targets, lanes), runs_of(farthest, lanes), tolerance, state, work)


@inline
def _memory(work: Vectors) -> int:
    return (len(work) - MOVES) // 2


@inline
def _dot(x: Vectors, y: Vectors, block: int) -> Vector:
    total = other = splat(0.0)
    for i in range(len(x)):
        total, other = other + x[i, block] * y[i, block], total  # two chains overlap
    return total + other


@routine
def _solve(x: Vectors, y: Vectors, work: Vectors, state: Vectors, block: int, newest: int) -> None:
    """x and y become B⁻¹x and B⁻¹y for the Lagrangian's Hessian B, by the two-loop recursion."""
    held = min(newest, _memory(work))
    for turn in range(2 * held):
        is_back = turn >= held
        k = (newest - (2 * held - 1 - turn if is_back else turn)) % _memory(work)
        along, moved = work[MOVES + 2 * k + is_back], work[MOVES + 2 * k + 1 - is_back]
        a = b = splat(0.0)
        for i in range(len(x)):
            a, b = a + along[i, block] * x[i, block], b + along[i, block] * y[i, block]
        a, b = state[_RHO + k, block] * a, state[_RHO + k, block] * b
        if is_back:
            a, b = a - state[_ALPHA + 2 * k, block], b - state[_ALPHA + 2 * k + 1, block]
        state[_ALPHA + 2 * k, block], state[_ALPHA + 2 * k + 1, block] = a, b
        for i in range(len(x)):
            x[i, block] -= a * moved[i, block]
            y[i, block] -= b * moved[i, block]


@routine
def _accept(
    u: Vectors,
    gradient: Vectors,
    accepted: Vector,
    work: Vectors,
    state: Vectors,
    block: int,
    slot: int,
) -> None:
    """Move the base to u in the `accepted` lanes, and remember the curvature met on the way."""
    move, change = work[MOVES + 2 * slot], work[MOVES + 2 * slot + 1]
    learns = accepted & (state[_STARTED, block] > 0.0)
    for i in range(len(u)):
        moved = u[i, block] - work[_BASE, i, block]
        turned = state[_MULTIPLIER, block] * (gradient[i, block] - work[_GRADIENT, i, block])
        move[i, block], change[i, block] = (
            where(learns, moved, 0.0),
            where(learns, moved + turned, 0.0),
        )
        work[_BASE, i, block] = where(accepted, u[i, block], work[_BASE, i, block])
        work[_GRADIENT, i, block] = where(accepted, gradient[i, block], work[_GRADIENT, i, block])
    length = _dot(move, move, block) + 1e-300
    curvature = _dot(move, change, block) / length
    for i in range(len(u)):
        # Where the surface bends toward the origin, the model must still have a minimum.
        change[i, block] = where(
            curvature < _LEAST_CURVATURE, 0.3 * move[i, block], change[i, block]
        )
    curvature = where(curvature < _LEAST_CURVATURE, 0.3, curvature)
    state[_RHO + slot, block] = where(learns & (length > 1e-20), 1.0 / (curvature * length), 0.0)


@routine
def _aim(
    c: Vector, accepted: Vector, work: Vectors, state: Vectors, block: int, iteration: int
) -> None:
    """In the `accepted` lanes, solve the quadratic programme at the base for a new direction."""
    u, gradient, direction = work[_BASE], work[_GRADIENT], work[_DIRECTION]
    x, y = work[_SOLVED_BASE], work[_SOLVED_GRADIENT]
    for i in range(len(u)):
        x[i, block], y[i, block] = u[i, block], gradient[i, block]
    _solve(x, y, work, state, block, iteration)
    multiplier = (c - _dot(y, u, block)) / _dot(y, gradient, block)
    for i in range(len(u)):
        own = -x[i, block] - multiplier * y[i, block]
        direction[i, block] = where(accepted, own, direction[i, block])
    squared, penalty = _dot(u, u, block), 2.0 / _dot(gradient, gradient, block)
    reach = maximum(0.4 * sqrt(squared), 1.0) / sqrt(_dot(direction, direction, block))
    merit = 0.5 * squared + c * (multiplier + 0.5 * penalty * c)
    slope = _dot(u, direction, block) - c * (multiplier + penalty * c)
    state[_STEP, block] = where(accepted, minimum(reach, 1.0), 0.35 * state[_STEP, block])
    state[_MULTIPLIER, block] = where(accepted, multiplier, state[_MULTIPLIER, block])
    state[_PENALTY, block] = where(accepted, penalty, state[_PENALTY, block])
    state[_MERIT, block] = where(accepted, merit, state[_MERIT, block])
    state[_SLOPE, block] = where(accepted, slope, state[_SLOPE, block])


@shared_kernel
def advance_search(
    searches: Searches, values: Array, gradients: Array, iteration: int, last: bool
) -> int:
    """Take c = values - targets and gradients[dimension, lane] at `u`, and move that on unless `last`.

    A lane has converged when it lies within `tolerance` of the surface, and of the normal through
    the origin. One that passes `farthest`, or finds no gradient, is beyond. Either then keeps its
    place. Returns how many blocks still run.
    """
    u, gradient, tolerance = vectors(searches.u), vectors(gradients), searches.tolerance
    state, work = vectors(searches.state), vectors(searches.work)
    busy = 0
    for block in range(u.shape[1]):
        running = state[STATUS, block] == RUNNING
        if not any_lane(running):
            continue
        c = vectors(values)[block] - vectors(searches.targets)[block]
        squared, steepness = _dot(u, u, block), _dot(gradient, gradient, block)
        fresh, step = state[_STARTED, block] == 0.0, state[_STEP, block]
        merit = 0.5 * squared + c * (state[_MULTIPLIER, block] + 0.5 * state[_PENALTY, block] * c)
        descends = merit <= state[_MERIT, block] + 1e-4 * step * state[_SLOPE, block]
        finite = (abs(c) < 1e150) & (steepness < 1e300)
        accepted = (
            running & finite & (steepness > 1e-300) & (fresh | descends | (step < _SHORTEST_STEP))
        )

        distance, off = sqrt(squared), abs(c) / sqrt(steepness)
        along = _dot(u, gradient, block)
        residual = maximum(off, sqrt(maximum(squared - along * along / steepness, 0.0)))
        idle = (off < 10.0 * tolerance) & (abs(distance - state[BEST, block]) < 0.1 * tolerance)
        state[_IDLE, block] = where(accepted & ~idle, 0.0, state[_IDLE, block] + 1.0)
        patience = where(residual < 30.0 * tolerance, _PATIENCE / 4, _PATIENCE)
        settled = (residual < tolerance) | ((state[_IDLE, block] > patience) & (off < tolerance))
        flat = running & fresh & finite & (steepness <= 1e-300)
        status = where(
            flat | (accepted & (distance > vectors(searches.farthest)[block])),
            BEYOND,
            state[STATUS, block],
        )
        status = where(running & ~fresh & (step < 1e-9), FAILED, status)
        state[STATUS, block] = where(accepted & settled, CONVERGED, status)
        state[EVALUATIONS, block] += where(running, 1.0, 0.0)
        state[RESIDUAL, block] = where(accepted, residual, state[RESIDUAL, block])
        state[BEST, block] = where(accepted, distance, state[BEST, block])

        if last or not any_lane(state[STATUS, block] == RUNNING):
            continue
        _accept(u, gradient, accepted, work, state, block, iteration % _memory(work))
        _aim(c, accepted, work, state, block, iteration)
        state[_STARTED, block] += where(accepted, 1.0, 0.0)
        running, fresh = state[STATUS, block] == RUNNING, state[_STARTED, block] == 0.0
        for i in range(len(u)):
            onward = work[_BASE, i, block] + state[_STEP, block] * work[_DIRECTION, i, block]
            u[i, block] = where(running, where(fresh, 0.75 * u[i, block], onward), u[i, block])
        busy += any_lane(running)
    return busy


@shared_kernel
def measure_ends(searches: Searches, values: Array, gradients: Array) -> Array:
    """ends[row, lane]. The steepness is 0 where the gradient is not finite."""
    u, gradient, ends = vectors(searches.u), vectors(gradients), new_lanes((BETA + 1, len(values)))
    out, state = vectors(ends), vectors(searches.state)
    for block in range(u.shape[1]):
        squared, along = _dot(gradient, gradient, block), _dot(u, gradient, block)
        out[VALUE, block] = value = vectors(values)[block] - vectors(searches.targets)[block]
        out[STEEPNESS, block] = steepness = sqrt(where(squared < math.inf, squared, 0.0))
        out[ALONG, block], out[DISTANCE, block] = along, sqrt(_dot(u, u, block))
        off = where(along > 0.0, value, where(along < 0.0, -value, 0.0)) / steepness
        out[BETA, block] = out[DISTANCE, block] - where(state[STATUS, block] == CONVERGED, off, 0.0)
    return ends
