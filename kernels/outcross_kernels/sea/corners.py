"""The cross-spectra at the corners of a case's range, and the components that are planned from them."""

import math
from typing import TypeAlias

from outcross_kernels.jit import kernel, shared_kernel
from outcross_kernels.sealed import Sealed
from outcross_kernels.simd.arrays import new_array, reshaped
from outcross_kernels.simd.vector import Array

from .cross_spectrum import factor, gather_cells, new_spectra
from .meeting import Cells, Hull, Met, Shapes, meet_cells, systems_of
from .pivots import chosen_pivots
from .seas import Seaway

#: With the cells of the wind sea and the swell, and seas[corner, row] as from `distinct_seas`. If there
#: is just one corner, the cells follow as they are met in it.
Corners: TypeAlias = Sealed[tuple[Hull, Shapes, tuple[Cells, Cells], Array, tuple[Met, Met]]]


@kernel
def meet_corners(hull: Hull, shapes: Shapes, cells: tuple[Cells, Cells], seas: Array) -> Corners:
    wind = swell = new_array((0, 0)), new_array((0, 0)), new_array((0, 0, 0, 0))
    for system in range(systems_of(cells) if len(seas) == 1 else 0):
        swell = meet_cells(hull, shapes, cells[system], reshaped(seas, (seas.size, 1)))
        wind = wind if system else swell
    return Sealed((hull, shapes, cells, seas, (wind, swell)))


@shared_kernel
def summed_spectrum(corners: Corners, size: int, bins: tuple[float, float], signals: int) -> Array:
    """Over the corners, in so many bins as `gather_cells` takes, for the first signals."""
    (hull, shapes, cells, seas, kept), spectra = corners.value, new_spectra(1, size, signals)
    systems = systems_of(cells)
    for i in range(len(seas) * systems):
        own, sea = cells[i % systems], reshaped(seas[i // systems], (seas.shape[1], 1))
        met = kept[i] if len(seas) == 1 else meet_cells(hull, shapes, own, sea)
        gather_cells(own, met[0], met[1], met[2], bins, i + 1 == len(seas) * systems, spectra)
    return spectra[0]  # type: ignore[no-any-return]


@kernel
def choose_components(
    corners: Corners,
    size: int,
    period: float,
    signals: int,
    roll: tuple[float, Array],
    responses: Array,
    allowed: float,
) -> tuple[Array, Array, Sealed[Seaway]]:
    """Their numbers and pivots, and their seaway, among so many harmonics; see `chosen_pivots`.

    The `roll` has a frequency, and the parts that drive it. Only one corner alone has its factors here.
    """
    spectrum = summed_spectrum(corners, size, (period / math.tau, 0.0), signals)
    found = chosen_pivots(spectrum, math.tau / period, roll[0], roll[1], responses, allowed)
    hull, shapes, cells, seas, _ = corners.value
    runs = int(len(seas) == 1)
    factors = new_array((found.shape[1], signals, 2, runs))
    spectra = reshaped(spectrum, (runs, len(spectrum), signals, spectrum.shape[2]))
    factor(spectra, found[0], found[1], 0, factors)
    seaway = Seaway(hull, shapes, cells, period, found[0], found[1], factors)
    return found[0], found[1], Sealed(seaway)
