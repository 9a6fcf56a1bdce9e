"""A way to fail as a linear filter of the signals and a threshold for its output.

The wave group that takes the filter to its threshold can be worked out in any sea for the cost of a
sum. So one search, at one value of the uncertain parameters, serves all the others.
"""

import math
from typing import TypeAlias

from outcross_kernels.jit import inline, shared_kernel
from outcross_kernels.layout import DRIVING, ELEVATION, GM, GRAVITY, GYRADIUS
from outcross_kernels.sea.meeting import Sea
from outcross_kernels.simd.arrays import new_array, new_complex_singles, new_lanes, registers
from outcross_kernels.simd.elementary import log
from outcross_kernels.simd.precision import element_of, new_like, read
from outcross_kernels.simd.vector import (
    Array,
    Vector,
    Vectors,
    floor,
    gather,
    gather_fours,
    maximum,
    minimum,
    splat_register,
    sqrt,
    where,
)

_MOST_BINS = 4096  # which only the filter of a ship with next to no GM would be stretched beyond

#: Linear filters[bin, filter, signal] of the driving signals, in complex singles; their bins to the
#: natural frequency of roll; and numbers[row, filter].
Bank: TypeAlias = tuple[Array, float, Array]
#: The rows: the threshold, and the weights on further signals.
THRESHOLD, DIRECT = range(2)
NUMBERS = DIRECT + ELEVATION - DRIVING
#: directions[component, slot, V/W, run], the distances[slot, run] along them to the threshold, and the
#: logarithms of the rates at which it is passed.
Aim: TypeAlias = tuple[Array, Array, Array]


@inline
def _filtered(
    waves: Vectors, gains: tuple[Vector, ...], numbers: Vectors, is_overtaken: Vector
) -> tuple[Vector, Vector]:
    """The sum of waves[signal, re/im] through a filter, which is conjugated at a negative frequency."""
    # The constant keeps a group's length at 1 in a sea that the filter is deaf to.
    xx, xy, yx, yy = splat_register(1e-100), element_of(waves), element_of(waves), element_of(waves)
    for s in range(DRIVING):
        xx, xy = xx + waves[s, 0] * gains[2 * s], xy + waves[s, 0] * gains[2 * s + 1]
        yx, yy = yx + waves[s, 1] * gains[2 * s], yy + waves[s, 1] * gains[2 * s + 1]
    for s in range(DRIVING, len(waves)):
        weight = numbers[DIRECT + s - DRIVING]
        xx, yx = xx + waves[s, 0] * weight, yx + waves[s, 1] * weight
    sign = where(is_overtaken, -1.0, splat_register(1.0))
    return xx - sign * yy, yx + sign * xy


@shared_kernel
def aim_groups(sea: Sea, bank: Bank, which: Array) -> Aim:
    """The wave groups that make the filters largest, in each run's own sea.

    There is one slot for the filter which[run], or one for each filter if `which` is empty.
    """
    (filters, bins, numbers), runs = bank, len(which) or sea[0].shape[1]
    size, count = filters.shape[:2]
    slots = 1 if len(which) else count
    found = (
        new_lanes((len(sea[0]), slots, 2, runs)),
        new_lanes((slots, runs)),
        new_lanes((slots, runs)),
    )
    for run in range(found[1].shape[1]):
        found[1][0, run] = max(which[min(run, len(which) - 1)], 0) if len(which) else 0
    (omega, h, ship), zero = sea, splat_register(0.0)
    d, beta, log_rate = registers(found[0]), registers(found[1]), registers(found[2])
    signals = min(DRIVING + len(numbers) - DIRECT, h.shape[1])
    own, sums = new_like(zero, (slots, len(numbers))), new_like(zero, (slots, 2))
    waves = new_like(zero, (signals, 2))
    for block in range(beta.shape[1]):
        gm, chosen = read(zero, ship, (GM,), block), beta[0, block]
        resolution = bins * read(zero, ship, (GYRADIUS,), block) / sqrt(GRAVITY * gm)
        for j in range(slots):
            sums[j, 0] = sums[j, 1] = zero
            for row in range(len(numbers)):
                own[j, row] = gather(numbers, chosen, row * count + j)
        for n in range(len(omega)):
            frequency = read(zero, omega, (n,), block)
            for i in range(2 * signals):
                waves[i // 2, i % 2] = read(zero, h, (n, i // 2, i % 2), block)
            place = floor(minimum(abs(frequency) * resolution + 0.5, size - 1.0)) * count + chosen
            for j in range(slots):
                gains = gather_fours(filters, place, j)
                real, imaginary = _filtered(waves, gains, own[j], frequency < 0.0)
                d[n, j, 0, block], d[n, j, 1, block] = real, -imaginary
                energy = real * real + imaginary * imaginary
                sums[j, 0] += energy
                sums[j, 1] += energy * frequency * frequency
        for j in range(slots):
            sums[j, 0] = scale = 1.0 / sqrt(sums[j, 0])
            beta[j, block] = distance = maximum(minimum(own[j, THRESHOLD] * scale, 1e3), 0.0)
            pace = sqrt(sums[j, 1]) * scale * (1 / math.tau)
            log_rate[j, block] = log(pace + 1e-100) - 0.5 * distance * distance
        for n in range(len(omega)):
            for j in range(slots):
                d[n, j, 0, block] *= sums[j, 0]
                d[n, j, 1, block] *= sums[j, 0]
    return found


@inline
def stretched(size: int, ratio: float) -> int:
    """The bins that a filter of this size fills, if they are so many times as fine."""
    return min(int(size * ratio + 0.5), max(size, _MOST_BINS))


@inline
def nearest_bin(place: int, ratio: float, size: int) -> int:
    """Among so many that are `ratio` times as fine."""
    return min(int(place * ratio + 0.5), size - 1)


@shared_kernel
def pick_groups(first: Bank, second: Bank, which: Array) -> Bank:
    """These of two banks, one after the other, on the finer bins."""
    bins, split = max(first[1], second[1]), first[0].shape[1]
    size = max(
        stretched(len(first[0]), bins / first[1]), stretched(len(second[0]), bins / second[1])
    )
    filters = new_complex_singles((size, len(which), DRIVING))
    numbers = new_array((NUMBERS, len(which)))
    for i in range(len(which)):
        own, own_bins, own_numbers = first if which[i] < split else second
        group, ratio = which[i] - (0 if which[i] < split else split), own_bins / bins
        for row in range(NUMBERS):
            numbers[row, i] = own_numbers[row, group]
        for k in range(size):
            place = nearest_bin(k, ratio, len(own))
            for s in range(DRIVING):
                filters[k, i, s] = own[place, group, s]
    return filters, bins, numbers
