"""Importance sampling of the waves: push a run toward a wave group, and weigh what came out.

A group is a unit vector of normals, directions[component, group, V/W, run], with its phases at the
instant of its peak. A pushed run has, along one group at one instant, a normal coordinate of the
given mean and spread in place of a standard one. As in `runs`, runs that meet one sea
may share `encounter`, `directions` and `means`.
"""

import math

from outcross_kernels.cpu import GROUPS, LANES, TEAM
from outcross_kernels.jit import routine, shared_kernel
from outcross_kernels.series.harmonics import Harmonics, sum_harmonics
from outcross_kernels.series.signals import new_workspace
from outcross_kernels.series.synthesis import OVERRUN, Workspace, sum_four_signals, take_frequencies
from outcross_kernels.simd import singles
from outcross_kernels.simd.arrays import new_lanes, registers, vectors
from outcross_kernels.simd.elementary import exp
from outcross_kernels.simd.precision import (
    element_of,
    in_doubles,
    new_like,
    read,
    sincos_like,
    write,
)
from outcross_kernels.simd.vector import Array, Vector, Vectors, maximum, minimum, where

# A share of the pushes is shorter. It reaches the runs that fail by a route which the
# group catches only in part, and which would otherwise have rare and very large weights.
GENTLE = (0.3, 0.78)  # share, and mean over that of a full push; its spread is 1

_DOUBLINGS = 1 / math.log(2)
_HIGHEST = 600.0  # the logarithm of a density ratio, which leaves doubles room for a cloud's


@shared_kernel
def push(encounter: Array, directions: Array, pushes: Array, normals: Array) -> None:
    """Push each run's normals along one of the directions.

    The rows of pushes[:, run] are which direction (-1 for none), mean, spread and instant.
    """
    zero, turned = singles.splat(0.0), singles.table(len(normals), 2)
    for team in range(-(-normals.shape[2] // TEAM)):
        choice, instant = read(zero, pushes, (0,), team), read(in_doubles(zero), pushes, (3,), team)
        along = zero
        for n in range(len(normals)):
            v, w = zero, zero
            for j in range(directions.shape[1]):
                v = where(choice == j, read(zero, directions, (n, j, 0), team), v)
                w = where(choice == j, read(zero, directions, (n, j, 1), team), w)
            sine, cosine = sincos_like(zero, read(instant, encounter, (n,), team) * instant)
            turned[n, 0], turned[n, 1] = v * cosine + w * sine, w * cosine - v * sine
            for part in range(2):
                along += turned[n, part] * read(zero, normals, (n, part), team)
        shift = read(zero, pushes, (1,), team) + (read(zero, pushes, (2,), team) - 1.0) * along
        for n in range(len(normals)):
            for part in range(2):
                pushed = read(zero, normals, (n, part), team) + shift * turned[n, part]
                write(pushed, normals, (n, part), team)


@routine
def _sum_coordinates(
    encounter: Array,
    d: Array,
    start: int,
    conjugates: Array,
    block: int,
    times: tuple[float, float, int],
    room: Workspace,
    series: Vectors,
) -> None:
    """series[instant, 4]: the coordinates along four groups from `start` on, by plain sums."""
    (last, spacing, instants), zero, like = times, min(block, 0), element_of(room.work)
    for group in range(GROUPS):
        column = block * GROUPS + group
        take_frequencies(encounter, column, spacing, room)
        for n in range(len(encounter)):
            x, y = read(like, conjugates, (n, 0), column), read(like, conjugates, (n, 1), column)
            for s in range(4):
                j = min(start + s, d.shape[1] - 1)
                v, w = read(x, d, (n, j, 0), column), read(x, d, (n, j, 1), column)
                room.amplitudes[n, s, 0], room.amplitudes[n, s, 1] = v * x - w * y, v * y + w * x
        sum_four_signals(room, zero, -last, spacing, zero, instants, registers(series), group)


@routine
def _sum_ratios(coordinates: Vectors, j: int, mean: Vector, spread: float) -> tuple[Vector, ...]:
    """Over coordinates[instant, j]: the rows of `density_ratios`, each over e to a last item.

    That is the largest that an exponent can be, so singles hold the sums however far out a run is.
    """
    (gentle_share, reach), instants, zero = GENTLE, len(coordinates), singles.splat(0.0)
    top = total = moment = second = soft = zero
    for i in range(instants):
        top = maximum(top, 0.5 * coordinates[i, j] * coordinates[i, j])
    for i in range(instants):
        own = coordinates[i, j]
        excess, beyond, gain = own - mean, own - reach * mean, 0.5 * own * own - top
        ratio = singles.exp2(_DOUBLINGS * (gain - (0.5 / spread**2) * excess * excess))
        total, ratio = total + ratio, ratio * excess
        moment, second = moment + ratio, second + ratio * excess
        soft += singles.exp2(_DOUBLINGS * (gain - 0.5 * beyond * beyond))
    scale = (1 - gentle_share) / (instants * spread)
    whole = scale * total + gentle_share / instants * soft
    return scale * total, scale * moment, scale * second, whole, top


@shared_kernel
def density_ratios(
    encounter: Array,
    harmonics: Harmonics,
    directions: Array,
    first: int,
    means: Array,
    spreads: Array,
    instants_at: Array,
    conjugates: Array,
    out: Array,
) -> None:
    """out[group, 3, run]: the density of runs pushed along a group, over the standard normal one.

    It is filled from the group `first` on. The push is with equal chance at any of some instants: the
    first, their spacing and their number. Rows 0 to 2 are the part of the full pushes, times 1, s and
    s², for s the coordinate less its mean. With the normals' conjugates, V - iW, a group's coordinate is
    a signal that runs back from the last instant, as which `harmonics` are to sum it, in singles.
    """
    zero, instants, groups = singles.splat(0.0), int(instants_at[2]), len(out)
    times = (instants_at[0] + (instants - 1) * instants_at[1], instants_at[1], instants)
    room = new_workspace(zero, len(conjugates), 4, len(harmonics.places))
    series, tops = new_like(zero, (instants + OVERRUN, 4)), new_lanes((groups, out.shape[2]))
    for team in range(-(-out.shape[2] // TEAM)):
        for start in range(first, groups, 4):
            if len(harmonics.places):
                sum_harmonics(harmonics, directions, start, conjugates, team, room, series)
            else:
                _sum_coordinates(
                    encounter, directions, start, conjugates, team, times, room, series
                )
            for j in range(start, min(start + 4, groups)):
                mean = read(zero, means, (j,), team)
                sums = _sum_ratios(series[:instants], j - start, mean, spreads[j])
                for row in range(4):
                    write(sums[row], out, (j, row), team)
                write(sums[4], tops, (j,), team)
    for j in range(first, groups):
        for block in range(out.shape[2] // LANES):
            scale = exp(minimum(vectors(tops)[j, block], _HIGHEST))
            for row in range(4):
                vectors(out)[j, row, block] *= scale
