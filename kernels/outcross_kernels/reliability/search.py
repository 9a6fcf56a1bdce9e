"""The point nearest the origin on a surface c(u) = 0, sought from a different start in each lane.

The method is sequential quadratic programming. Its first step is that of Hasofer, Lind, Rackwitz
and Fiessler; later ones use the curvature that a limited-memory BFGS update has gathered, and a
line search on an augmented Lagrangian keeps them from cycling. The caller evaluates c and its
gradient at `u` between calls, so the surface may be a kernel or any Python function.
"""

from typing import NamedTuple

from outcross_kernels.jit import inline, kernel, routine
from outcross_kernels.simd.vector import (
    Array,
    Vector,
    Vectors,
    any_lane,
    maximum,
    minimum,
    splat,
    sqrt,
    vectors,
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
STATE_ROWS = _ALPHA + MEMORY

# Rows of work[row, dimension, lane]. Those before MOVES are 0 at first. Each step that is kept has two.
_BASE, _GRADIENT, _DIRECTION, _SCRATCH, MOVES = range(5)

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


@inline
def _memory(work: Vectors) -> int:
    return (len(work) - MOVES) // 2


@inline
def _dot(x: Vectors, y: Vectors, block: int) -> Vector:
    total = splat(0.0)
    for i in range(len(x)):
        total += x[i, block] * y[i, block]
    return total


@routine
def _solve(
    x: Vectors, out: Vectors, work: Vectors, state: Vectors, block: int, newest: int
) -> None:
    """out = B⁻¹x for the Lagrangian's Hessian B, by the two-loop recursion."""
    for i in range(len(x)):
        out[i, block] = x[i, block]
    held = min(newest + 1, _memory(work))
    for age in range(held):
        k = (newest - age) % _memory(work)
        alpha = state[_ALPHA + k, block] = state[_RHO + k, block] * _dot(
            work[MOVES + 2 * k], out, block
        )
        for i in range(len(x)):
            out[i, block] -= alpha * work[MOVES + 2 * k + 1, i, block]
    for age in range(held - 1, -1, -1):
        k = (newest - age) % _memory(work)
        share = state[_ALPHA + k, block] - state[_RHO + k, block] * _dot(
            work[MOVES + 2 * k + 1], out, block
        )
        for i in range(len(x)):
            out[i, block] += share * work[MOVES + 2 * k, i, block]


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
    u, gradient, direction, scratch = work[_BASE], work[_GRADIENT], work[_DIRECTION], work[_SCRATCH]
    _solve(gradient, scratch, work, state, block, iteration)
    multiplier = (c - _dot(scratch, u, block)) / _dot(scratch, gradient, block)
    for i in range(len(u)):
        scratch[i, block] = -u[i, block] - multiplier * gradient[i, block]
    _solve(scratch, scratch, work, state, block, iteration)
    for i in range(len(u)):
        direction[i, block] = where(accepted, scratch[i, block], direction[i, block])
    squared, penalty = _dot(u, u, block), 2.0 / _dot(gradient, gradient, block)
    reach = maximum(0.4 * sqrt(squared), 1.0) / sqrt(_dot(direction, direction, block))
    merit = 0.5 * squared + c * (multiplier + 0.5 * penalty * c)
    slope = _dot(u, direction, block) - c * (multiplier + penalty * c)
    state[_STEP, block] = where(accepted, minimum(reach, 1.0), 0.35 * state[_STEP, block])
    state[_MULTIPLIER, block] = where(accepted, multiplier, state[_MULTIPLIER, block])
    state[_PENALTY, block] = where(accepted, penalty, state[_PENALTY, block])
    state[_MERIT, block] = where(accepted, merit, state[_MERIT, block])
    state[_SLOPE, block] = where(accepted, slope, state[_SLOPE, block])


@kernel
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

        if last:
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
