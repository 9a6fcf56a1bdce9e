"""The instants at which the runs of some ways to fail may be pushed."""

import math
from typing import NamedTuple

from outcross_kernels.jit import shared_kernel
from outcross_kernels.series.harmonics import Harmonics
from outcross_kernels.series.transforms import new_transform, phasors, transform_size
from outcross_kernels.ship.parameters import Seas
from outcross_kernels.simd.arrays import flat, new_array, new_singles
from outcross_kernels.simd.vector import Array

from .ways import ANY_TIME, PACE, Ways

_PHASE = 2.6  # by which the quickest push goes out of phase from one instant to the next


class Mixture(NamedTuple):
    """Some ways, made ready for one model."""

    ways: Ways
    instants: Array  # first, spacing and count of those in the window, and in the whole run
    sums: tuple[Harmonics, Harmonics]  # for those, as `density_ratios` takes them


@shared_kernel
def _in_singles(values: Array, scale: float) -> Array:
    out = new_singles(values.shape)
    for i in range(out.size):
        flat(out)[i] = scale * flat(values)[i]
    return out


@shared_kernel
def mixture_of(seas: Seas, ways: Ways, warm_up: float, window: float) -> Mixture:
    """Harmonics are summed at a spacing that is quick to transform: at most a little longer than is
    needed, unless finer ones tell no more."""
    seaway, pace, least, is_any_time = seas.value[1].value, 0.0, 0, False
    for way in range(len(ways.numbers)):
        pace, is_any_time = (
            max(pace, ways.numbers[way, PACE]),
            is_any_time | (ways.numbers[way, ANY_TIME] > 0.0),
        )
    numbers, period, about = seaway.numbers, seaway.period, _PHASE / (pace + 1e-9)
    for n in range(len(numbers)):
        least = max(least, 2 * numbers[n] + 2)
    points = transform_size(min(max(0.8 * period / about, least), 4 * least)) if period else 0
    instants, shares = new_array((2, 3)), new_array((2,))
    for row in range(2):
        first, span = (0.0, warm_up + window) if row and is_any_time else (warm_up, window)
        spacing = period / points if period else span / math.ceil(span / about)
        gaps = round(span / spacing)
        instants[row, 0], instants[row, 1], instants[row, 2] = first, spacing, gaps + 1
        shares[row] = (-first - gaps * spacing) / period
    places, radices, roots = new_transform(points)
    rest = places, radices, _in_singles(roots, 1.0), shares[:0]
    in_window = Harmonics(numbers, _in_singles(phasors(numbers, shares[0]), 0.5), *rest)
    in_run = Harmonics(numbers, _in_singles(phasors(numbers, shares[1]), 0.5), *rest)
    return Mixture(ways, instants, (in_window, in_run))
