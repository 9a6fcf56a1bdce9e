"""Importance sampling of the waves: push a run toward a wave group, and weigh what came out.

A group is a unit vector of normals, directions[group, component, V/W, run], with its phases at the
instant of its peak. A pushed run has, along one group at one instant, a normal coordinate of the
given mean and spread in place of a standard one. As in `runs`, one block of `encounter`,
`directions` and `means` may stand for all.
"""

import math

import numpy as np

from .cpu import GROUPS
from .elementary import exp, sincos
from .jit import kernel
from .seaway import new_workspace
from .synthesis import OVERRUN, sum_four_signals
from .vector import Array, new_table, registers, splat, vectors, where

# A share of the pushes is shorter and looser. It reaches the runs that fail by a route which the
# group catches only in part, and which would otherwise have rare and very large weights.
GENTLE_SHARE, GENTLE_REACH, GENTLE_SPREAD = 0.1, 0.65, 1.4


@kernel
def aim_groups(
    encounter: Array,
    transfer: Array,
    natural: Array,
    filters: Array,
    bins: Array,
    which: Array,
    directions_out: Array,
    moments_out: Array,
) -> None:
    """The wave group that makes a linear filter of the signals largest, in each run's own sea.

    filters[filter, bin, signal] is complex, and has bins[filter] bins to the natural frequency of
    roll. Slot j of a run takes the filter which[j, run]. moments_out[j, :, run] takes the standard
    deviation of the filtered signals, and their mean frequency.
    """
    last = filters.shape[1] - 1
    for j in range(len(which)):
        moments_out[j] = 0.0
        resolution = bins[which[j]] / natural
        for n in range(len(encounter)):
            for run in range(which.shape[1]):
                omega = encounter[n, run]
                row = filters[
                    np.uint64(which[j, run]),
                    np.uint64(min(abs(omega) * resolution[run] + 0.5, last)),
                ]
                sign, real, imaginary = math.copysign(1.0, omega), 0.0, 0.0
                for signal in range(filters.shape[2]):
                    x, y = row[signal].real, sign * row[signal].imag
                    real += transfer[n, signal, 0, run] * x - transfer[n, signal, 1, run] * y
                    imaginary += transfer[n, signal, 0, run] * y + transfer[n, signal, 1, run] * x
                # The constant keeps the vector's length at 1 in a sea that the filter is deaf to.
                real += 1e-100
                energy = real * real + imaginary * imaginary
                directions_out[j, n, 0, run], directions_out[j, n, 1, run] = real, -imaginary
                moments_out[j, 0, run] += energy
                moments_out[j, 1, run] += energy * omega * omega
        for run in range(which.shape[1]):
            moments_out[j, 1, run] = math.sqrt(moments_out[j, 1, run] / moments_out[j, 0, run])
            moments_out[j, 0, run] = math.sqrt(moments_out[j, 0, run])
        direction, deviation = vectors(directions_out[j]), vectors(moments_out[j, 0])
        for block in range(len(deviation)):
            scale = 1.0 / deviation[block]
            for n in range(len(encounter)):
                direction[n, 0, block] *= scale
                direction[n, 1, block] *= scale


@kernel
def push(
    encounter: Array,
    directions: Array,
    means: Array,
    spreads: Array,
    chosen: Array,
    gentle: Array,
    instants: Array,
    normals: Array,
) -> None:
    """Push each run's normals along its `chosen` group at its instant; not at all for group -1.

    `gentle` is uniform between 0 and 1, and picks the gentle pushes.
    """
    omega, d, u = vectors(encounter), vectors(directions), vectors(normals)
    turned = new_table(len(omega), 2)
    for block in range(u.shape[2]):
        shared, choice = block % omega.shape[1], vectors(chosen)[block]
        mean, spread, along = splat(0.0), splat(1.0), splat(0.0)
        for j in range(len(d)):
            mean = where(choice == j, vectors(means)[j, shared], mean)
            spread = where(choice == j, spreads[j], spread)
        softly = (choice >= 0.0) & (vectors(gentle)[block] < GENTLE_SHARE)
        mean, spread = (
            where(softly, GENTLE_REACH * mean, mean),
            where(softly, GENTLE_SPREAD, spread),
        )
        for n in range(len(omega)):
            v, w = splat(0.0), splat(0.0)
            for j in range(len(d)):
                v, w = (
                    where(choice == j, d[j, n, 0, shared], v),
                    where(choice == j, d[j, n, 1, shared], w),
                )
            sine, cosine = sincos(omega[n, shared] * vectors(instants)[block])
            turned[n, 0], turned[n, 1] = v * cosine + w * sine, w * cosine - v * sine
            along += turned[n, 0] * u[n, 0, block] + turned[n, 1] * u[n, 1, block]
        shift = mean + (spread - 1.0) * along
        for n in range(len(omega)):
            u[n, 0, block] += shift * turned[n, 0]
            u[n, 1, block] += shift * turned[n, 1]


@kernel
def density_ratios(
    encounter: Array,
    directions: Array,
    means: Array,
    spreads: Array,
    first: float,
    spacing: float,
    instants: int,
    normals: Array,
    out: Array,
) -> None:
    """out[group, 3, run]: the density of runs pushed along a group, over the standard normal one.

    The push is at any of the instants first + i · spacing with equal chance. Rows 0 to 2 are
    the part of the full pushes, times 1, s and s², for s the coordinate less its mean.
    """
    omega, d, u = registers(encounter), registers(directions), registers(normals)
    room, series = new_workspace(len(omega), 4), new_table(instants + OVERRUN, 4)
    sums, zero = vectors(out), min(instants, 0)
    for block in range(sums.shape[2]):
        for start in range(0, len(d), 4):
            for group in range(GROUPS):
                column = block * GROUPS + group
                shared = column % omega.shape[1]
                for n in range(len(omega)):
                    room.omega[n] = omega[n, shared]
                    for s in range(4):
                        j = min(start + s, len(d) - 1)
                        v, w = d[j, n, 0, shared], d[j, n, 1, shared]
                        room.amplitudes[n, s, 0] = v * u[n, 0, column] + w * u[n, 1, column]
                        room.amplitudes[n, s, 1] = v * u[n, 1, column] - w * u[n, 0, column]
                sum_four_signals(
                    room.omega,
                    room.amplitudes,
                    zero,
                    first,
                    spacing,
                    zero,
                    instants,
                    room.work,
                    registers(series),
                    group,
                )
            for j in range(start, min(start + 4, len(d))):
                mean, narrowness = (
                    vectors(means)[j, block % vectors(means).shape[1]],
                    0.5 / spreads[j] ** 2,
                )
                total, moment, second, soft = splat(0.0), splat(0.0), splat(0.0), splat(0.0)
                for i in range(instants):
                    x = series[i, j - start]
                    excess = x - mean
                    ratio = exp(0.5 * x * x - narrowness * excess * excess)
                    total, moment = total + ratio, moment + ratio * excess
                    second += ratio * excess * excess
                    excess = (x - GENTLE_REACH * mean) * (1 / GENTLE_SPREAD)
                    soft += exp(0.5 * (x * x - excess * excess))
                scale = (1 - GENTLE_SHARE) / (instants * spreads[j])
                sums[j, 3, block] = scale * total + GENTLE_SHARE / (instants * GENTLE_SPREAD) * soft
                sums[j, 0, block], sums[j, 1, block] = scale * total, scale * moment
                sums[j, 2, block] = scale * second
