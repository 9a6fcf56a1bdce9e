"""A response at one instant, and its gradient by the waves' normals, at the cost of three runs.

The instant is sample `grid.first`, and the normals give the components' phases at that instant.
Arrays are as in `runs`, but each run has its own responses[y/z, weight, run].
"""

import math
from typing import NamedTuple

from outcross_kernels.jit import inline, routine, routine_on_demand, shared_kernel
from outcross_kernels.layout import DRIVING, ROLL, ROLL_ACCELERATION, SIGNALS, SINE_OF_ROLL
from outcross_kernels.sea.meeting import Sea
from outcross_kernels.series.harmonics import Harmonics, project_harmonics, ramp_moment
from outcross_kernels.series.signals import knots_for, new_knots, new_workspace, sum_signals
from outcross_kernels.series.spline import LEAD, TAPS, gain, interpolate, scatter
from outcross_kernels.simd.arrays import flat, new_array, new_lanes, new_table, reshaped, vectors
from outcross_kernels.simd.elementary import log, sincos
from outcross_kernels.simd.picking import clear
from outcross_kernels.simd.precision import read
from outcross_kernels.simd.vector import Array, Vector, Vectors, any_lane, splat

from .adjoint import reverse_steps
from .roll import ACCELERATION, ANGLE, ARM_COLUMNS, ARM_ROWS, advance, load_ship
from .runs import Stepping


@routine
def _clear(table: Vectors) -> None:
    for row in range(table.shape[0]):
        for column in range(table.shape[1]):
            table[row, column] = splat(0.0)


@inline
def _part(
    w: Vectors, block: int, motion: Vectors, knots: Vectors, knot: int, weights: Array, phase: int
) -> Vector:
    phi = motion[-1, ANGLE]
    total = w[ROLL, block] * phi + w[SINE_OF_ROLL, block] * sincos(phi)[0]
    total += w[ROLL_ACCELERATION, block] * motion[-1, ACCELERATION]
    for signal in range(DRIVING):
        total += w[SIGNALS + signal, block] * interpolate(knots, knot, signal, weights, phase)
    return total


@routine
def _at_instant(transfer: Array, signal: int, u: Vectors, block: int) -> Vector:
    total = zero = splat(0.0)
    for n in range(len(u)):
        total += read(zero, transfer, (n, signal, 0), block) * u[n, 0, block] - (
            read(zero, transfer, (n, signal, 1), block) * u[n, 1, block]
        )
    return total


@routine
def _add_direct(transfer: Array, signal: int, bar: Vector, block: int, out: Vectors) -> None:
    """The transpose of `_at_instant`."""
    for n in range(len(out)):
        out[n, 0, block] += bar * read(bar, transfer, (n, signal, 0), block)
        out[n, 1, block] -= bar * read(bar, transfer, (n, signal, 1), block)


@routine_on_demand
def _project(
    knots_bar: Vectors,
    origin: float,
    spacing: float,
    omega: Vectors,
    transfer: Vectors,
    block: int,
    out: Vectors,
) -> None:
    """The transpose of `sum_signals`, by Goertzel's recurrence on two signals at a time."""
    shared = block % omega.shape[1]
    for n in range(len(omega)):
        half = omega[n, shared] * (0.5 * spacing)
        sine, cosine = sincos(half)
        scale, sine, cosine = gain(half, sine), 2.0 * sine * cosine, 1.0 - 2.0 * sine * sine
        factor, real, imaginary = 2.0 * cosine, splat(0.0), splat(0.0)
        for s in range(0, DRIVING, 2):
            s1, s2, t1, t2 = splat(0.0), splat(0.0), splat(0.0), splat(0.0)
            for knot in range(len(knots_bar) - 1, -1, -1):
                s1, s2 = factor * s1 + (knots_bar[knot, s] - s2), s1
                t1, t2 = factor * t1 + (knots_bar[knot, s + 1] - t2), t1
            for signal in range(s, s + 2):
                x, y = (
                    (s1 - cosine * s2, sine * s2) if signal == s else (t1 - cosine * t2, sine * t2)
                )
                real += transfer[n, signal, 0, shared] * x - transfer[n, signal, 1, shared] * y
                imaginary += transfer[n, signal, 0, shared] * y + transfer[n, signal, 1, shared] * x
        sine, cosine = sincos(omega[n, shared] * origin)
        out[n, 0, block] = scale * (real * cosine - imaginary * sine)
        out[n, 1, block] = -scale * (real * sine + imaginary * cosine)


class Instant(NamedTuple):
    """What `log_response_gradient` takes, and then what it fills."""

    sea: Sea
    stepping: Stepping
    responses: Array
    values: Array  # the logarithm of each response's length
    gradients: Array  # [2 · component + V/W, run]
    sensitivity: Array  # [knot, signal, run]: the derivatives by the driving signals
    direct: Array  # [signal, run]: by the further ones, which count only at the instant


@shared_kernel
def new_instant(
    sea: Sea, stepping: Stepping, responses: Array, which: Array, sensitivities: bool
) -> Instant:
    """Each run has responses[which[run]]. Without `sensitivities`, all overwrite one block of those."""
    (plain, heel, grid, weights), runs, signals = stepping, len(which), DRIVING
    own = new_lanes((2, responses.shape[2], runs))
    for i in range(2 * own.shape[1]):
        for run in range(own.shape[2]):
            own[i % 2, i // 2, run] = weight = responses[which[min(run, runs - 1)], i % 2, i // 2]
            signals = max(signals, i // 2 + 1 - SIGNALS) if weight else signals
    turns = new_array(plain.turns.shape)
    for n in range(len(turns)):
        late = math.tau * plain.numbers[n] * grid.first / (grid.stride * len(plain.places))
        x, y, cosine, sine = plain.turns[n, 0], plain.turns[n, 1], math.cos(late), math.sin(late)
        turns[n, 0], turns[n, 1] = x * cosine + y * sine, y * cosine - x * sine
    harmonics = Harmonics(
        plain.numbers, turns, plain.places, plain.radices, plain.roots, plain.ramp
    )
    values, gradients = new_lanes((runs,)), new_lanes((2 * len(sea[0]), runs))
    clear(values)
    clear(flat(gradients))
    sensitivity = new_lanes(
        (grid.first // grid.stride + TAPS, DRIVING, runs if sensitivities else 1)
    )
    direct = new_lanes((signals - DRIVING, runs))
    return Instant(
        sea, (harmonics, heel, grid, weights), own, values, gradients, sensitivity, direct
    )


@shared_kernel
def log_response_gradient(instant: Instant, u: Array, finished: Array) -> None:
    """At the normals u[2 · component + V/W, run]. Blocks whose runs are all `finished` are left."""
    encounter, transfer, coefficients = instant.sea
    (harmonics, initial_roll, grid, weights), shape = instant.stepping, (len(u) // 2, 2, u.shape[1])
    normals, gradient_out = reshaped(u, shape), reshaped(instant.gradients, shape)
    w, done, value = vectors(instant.responses), vectors(finished), vectors(instant.values)
    sensitivity, direct = vectors(instant.sensitivity), vectors(instant.direct)
    samples, epoch, spacing = grid.first + 1, grid.first * grid.step, grid.stride * grid.step
    room = new_workspace(splat(0.0), len(transfer), DRIVING, len(harmonics.places))
    knots = new_knots(splat(0.0), samples, grid, DRIVING)
    arm, arm_bar = new_table(ARM_ROWS, ARM_COLUMNS), new_table(ARM_ROWS, ARM_COLUMNS)
    motion, knots_bar = new_table(samples, 3), new_table(knots_for(samples, grid), DRIVING)
    knot, phase = grid.first // grid.stride, 2 * (grid.first % grid.stride)
    _clear(arm_bar)
    for block in range(len(value)):
        if not any_lane(done[block] == 0.0):
            continue
        sum_signals(
            encounter,
            transfer,
            harmonics,
            normals,
            block,
            grid,
            epoch,
            grid.first,
            samples,
            room,
            knots,
        )
        ship = load_ship(coefficients, block, arm)
        advance(knots, weights, grid, ship, arm, splat(initial_roll), splat(0.0), motion)
        y = _part(w[0], block, motion, knots, knot, weights, phase)
        z = _part(w[1], block, motion, knots, knot, weights, phase)
        for signal in range(DRIVING, DRIVING + len(direct)):
            own = _at_instant(transfer, signal, vectors(normals), block)
            y, z = y + w[0, SIGNALS + signal, block] * own, z + w[1, SIGNALS + signal, block] * own
        squared = y * y + z * z + 1e-200
        value[block] = 0.5 * log(squared) + 0.0 * squared  # log reads bits; the product keeps a NaN
        y_bar, z_bar = y / squared, z / squared

        _clear(knots_bar)
        for signal in range(DRIVING + len(direct)):
            own = y_bar * w[0, SIGNALS + signal, block] + z_bar * w[1, SIGNALS + signal, block]
            if signal < DRIVING:
                scatter(own, knots_bar, knot, signal, weights, phase)
            else:
                direct[signal - DRIVING, block] = own
        sine_bar = y_bar * w[0, SINE_OF_ROLL, block] + z_bar * w[1, SINE_OF_ROLL, block]
        phi_bar = (
            y_bar * w[0, ROLL, block]
            + z_bar * w[1, ROLL, block]
            + sine_bar * sincos(motion[-1, ANGLE])[1]
        )
        a_bar = y_bar * w[0, ROLL_ACCELERATION, block] + z_bar * w[1, ROLL_ACCELERATION, block]
        reverse_steps(knots, weights, grid, ship, arm, motion, phi_bar, a_bar, arm_bar, knots_bar)

        if len(harmonics.places):
            ramp_moment(harmonics.ramp, knots_bar)
            project_harmonics(harmonics, transfer, knots_bar, block, room.spectrum, gradient_out)
        else:
            origin, omega, h = -LEAD * spacing - epoch, vectors(encounter), vectors(transfer)
            _project(knots_bar, origin, spacing, omega, h, block, vectors(gradient_out))
        for row in range(len(direct)):
            _add_direct(transfer, DRIVING + row, direct[row, block], block, vectors(gradient_out))
        column = block % sensitivity.shape[2]
        for row in range(len(knots_bar)):
            for signal in range(DRIVING):
                sensitivity[row, signal, column] = knots_bar[row, signal]
