"""Pairs of runs on the same waves from two starts, and how the gap within each grows or fades.

The runs are in singles, which cannot hold a gap that has faded far. So after each stretch it is
magnified back to its first size, as for a Lyapunov exponent (Benettin et al. 1980).
"""

import math

from outcross_kernels.cpu import TEAM
from outcross_kernels.jit import kernel
from outcross_kernels.layout import DRIVING
from outcross_kernels.series.signals import new_knots, new_workspace, sum_signals
from outcross_kernels.simd import singles
from outcross_kernels.simd.arrays import new_array, new_lanes
from outcross_kernels.simd.picking import clear
from outcross_kernels.simd.precision import new_like, write
from outcross_kernels.simd.vector import Array, maximum, minimum, sqrt, where

from .parameters import Seas, sea_at
from .roll import ANGLE, ARM_COLUMNS, ARM_ROWS, RATE, advance, lifetimes, load_ship
from .runs import Stepping

NUDGE = 1e-4  # rad, between the starts of a pair
LARGEST, LATE, UPRIGHT, GAPS = range(4)  # the rows of what is found

_LEAST = 1e-3  # of the nudge: the round-off of a large roll
_MOST_GAIN = 1e15


@kernel
def follow_pairs(
    seas: Seas,
    stepping: Stepping,
    y: Array,
    normals: Array,
    ends: Array,
    period: int,
    recorded: int,
) -> tuple[Array, Array]:
    """The stretches end at the samples `ends`, which lie on knots.

    out[row, pair] has the first run's largest |φ|, its rms over the last `period` samples, whether both
    stay upright, and the gap's rms over as many at each end, where a steady one has 1. roll[sample,
    pair] has so many `recorded` samples of the first run.
    """
    (encounter, transfer, coefficients), (harmonics, heel, grid, weights) = (
        sea_at(seas, y),
        stepping,
    )
    out, roll_out = new_lanes((GAPS + len(ends), y.shape[1])), new_lanes((recorded, y.shape[1]))
    zero, samples = singles.splat(0.0), ends[-1] + 1
    room = new_workspace(zero, len(transfer), DRIVING, len(harmonics.places))
    knots, arm = new_knots(zero, samples, grid, DRIVING), new_like(zero, (ARM_ROWS, ARM_COLUMNS))
    first, second = new_like(zero, (samples, 3)), new_like(zero, (samples, 3))
    for team in range(-(-out.shape[1] // TEAM)):
        start = min(team, 0)  # a literal 0 would compile the routines a second time
        sum_signals(
            encounter, transfer, harmonics, normals, team, grid, 0.0, start, samples, room, knots
        )
        ship = load_ship(coefficients, team, arm)
        largest = advance(knots, weights, grid, ship, arm, zero + heel, zero, first)
        upright = lifetimes(ship, arm, first, largest) >= samples
        phi, rate, gain, own = zero + (heel + NUDGE), zero, zero + 1.0, zero
        for k in range(len(ends)):
            end, stretch = ends[k], second[start : ends[k] + 1]
            top = advance(
                knots[start // grid.stride :], weights, grid, ship, arm, phi, rate, stretch
            )
            upright &= lifetimes(ship, arm, stretch, top) >= len(stretch)
            gap, own, count = zero, zero, min(period, len(stretch))
            for i in range(end + 1 - count, end + 1):
                apart = second[i, ANGLE] - first[i, ANGLE]
                gap, own = gap + apart * apart, own + first[i, ANGLE] * first[i, ANGLE]
            gap, own = (
                maximum(_LEAST, sqrt(gap * (2 / count)) * (1 / NUDGE)),
                sqrt(own * (1 / count)),
            )
            write(gap / gain, out, (GAPS + k,), team)
            more = maximum(1.0 / gap, 1.0 / gain)
            phi = first[end, ANGLE] + more * (second[end, ANGLE] - first[end, ANGLE])
            rate = first[end, RATE] + more * (second[end, RATE] - first[end, RATE])
            gain, start = minimum(gain * more, _MOST_GAIN), end
        write(largest, out, (LARGEST,), team)
        write(own, out, (LATE,), team)
        write(where(upright, 1.0, zero), out, (UPRIGHT,), team)
        for sample in range(min(len(roll_out), samples)):
            write(first[sample, ANGLE], roll_out, (sample,), team)
    return out, roll_out


@kernel
def log_gaps(found: Array) -> tuple[int, Array, float]:
    """Over the pairs that stay upright: their number, the mean logarithm of each row, and the summed
    squares of how each gap's logarithm changes from end to end beside their mean."""
    means, logs, upright, squares = new_array((len(found),)), new_array(found.shape), 0, 0.0
    clear(means)
    for pair in range(found.shape[1]):
        for row in range(len(found) if found[UPRIGHT, pair] else 0):
            logs[row, upright] = math.log(found[row, pair] + 1e-12)
            means[row] += logs[row, upright]
        upright += found[UPRIGHT, pair] > 0.0
    for row in range(len(found)):
        means[row] /= max(upright, 1)
        for pair in range(upright if row > GAPS else 0):
            squares += (logs[row, pair] - logs[row - 1, pair] - means[row] + means[row - 1]) ** 2
    return upright, means, squares
