"""The sea of each column of a table[row, run] of a case's numbers, as the roll kernels take it."""

import math
from typing import NamedTuple

from outcross_kernels.jit import kernel_on_demand, shared_kernel
from outcross_kernels.layout import GM, GYRADIUS, HS, MOMENT, SHIP, SWELL_HS
from outcross_kernels.sealed import Sealed
from outcross_kernels.simd.arrays import flat, new_array, new_indices, new_lanes
from outcross_kernels.simd.vector import Array

from .cross_spectrum import factor, gather_cells, new_spectra
from .meeting import Cells, Hull, Sea, Shapes, amplitudes, meet_cells, meet_waves, systems_of

BATCH_CELLS = 12_000  # that are met at once


class Seaway(NamedTuple):
    """Plain waves, which are those of the first cells; or harmonics, which are drawn from all cells."""

    hull: Hull
    shapes: Shapes
    cells: tuple[Cells, Cells]  # of the wind sea and the swell, which may have no waves
    period: float  # of the harmonics, or 0
    numbers: Array  # [component]: its harmonic
    pivots: Array
    #: [component, signal, re/im, run] at unit scales: for each run, one for all, or none if not yet
    #: known.
    factors: Array


@shared_kernel
def signal_scales(table: Array, signals: int) -> Array:
    """[signal, run]: what only scales them, which is the sea's height and the roll stiffness."""
    scales = new_array((signals, table.shape[1]))
    for run in range(table.shape[1]):
        height = math.hypot(table[HS, run], table[SWELL_HS, run])
        for signal in range(signals):
            scales[signal, run] = height
        scales[MOMENT, run] *= table[SHIP + GM, run] / table[SHIP + GYRADIUS, run] ** 2
    return scales


@shared_kernel
def distinct_seas(table: Array) -> tuple[Array, Array]:
    """[sea, row]: the columns that still differ with both scales at 1. Also each run's among those."""
    seas, found = new_array((table.shape[1], SHIP + GYRADIUS + 1)), 0
    own = new_indices((table.shape[1],))
    for run in range(len(own)):
        for row in range(seas.shape[1]):
            seas[found, row] = table[row, run] if row < SHIP else 1.0
        seas[found, HS] += 1e-300
        height = math.hypot(seas[found, HS], seas[found, SWELL_HS])
        seas[found, HS] /= height
        seas[found, SWELL_HS] /= height
        own[run], row = 0, 0
        while own[run] < found and row < SHIP:
            is_same = seas[own[run], row] == seas[found, row]
            own[run], row = (own[run], row + 1) if is_same else (own[run] + 1, 0)
        found += own[run] == found
    return seas[:found], own


@kernel_on_demand
def _own_factors(seaway: Sealed[Seaway], table: Array, out: Array) -> None:
    """From each run's cross-spectrum."""
    hull, shapes, cells, period, numbers, pivots, factors = seaway.value
    (seas, own), signals, bins = distinct_seas(table), factors.shape[1], 0
    for n in range(len(numbers)):
        bins = max(bins, numbers[n] + 1)
    systems, size = systems_of(cells), 0
    for system in range(systems):
        size += cells[system][0][0].shape[1] * len(cells[system][1])
    batch = max(BATCH_CELLS // max(size, 4 * bins), 1)
    found = new_array((len(numbers), signals, 2, len(seas)))
    for first in range(0, len(seas), batch):
        some = new_array((seas.shape[1], min(batch, len(seas) - first)))
        for row in range(len(some)):
            for i in range(some.shape[1]):
                some[row, i] = seas[first + i, row]
        spectra = new_spectra(some.shape[1], bins, signals)
        for system in range(systems):
            spread, encounter, transfer = meet_cells(hull, shapes, cells[system], some)
            is_last, resolution = system + 1 == systems, (period / math.tau, 0.0)
            gather_cells(cells[system], spread, encounter, transfer, resolution, is_last, spectra)
        factor(spectra, numbers, pivots, first, found)
    for row in range(out.size // len(own)):
        for run in range(len(own)):
            flat(out)[row * len(own) + run] = flat(found)[row * len(seas) + own[run]]


@shared_kernel
def sea_of(sealed: Sealed[Seaway], table: Array) -> Sea:
    """Where all runs have the same transfer functions, those of harmonics have one run only."""
    seaway = sealed.value
    numbers, factors, waves = seaway.numbers, seaway.factors, seaway.cells[0][0]
    if not seaway.period:
        return meet_waves(
            seaway.hull, waves[0], amplitudes(waves, seaway.shapes, table), table, False
        )
    if not factors.shape[3]:
        factors = new_array((len(numbers), factors.shape[1], 2, table.shape[1]))
        _own_factors(sealed, table, factors)
    scales, runs = signal_scales(table, factors.shape[1]), factors.shape[3]
    for run in range(table.shape[1]):
        if scales[MOMENT, run] != scales[MOMENT, 0] or scales[-1, run] != scales[-1, 0]:
            runs = table.shape[1]
    encounter = new_lanes((len(numbers), table.shape[1]))
    transfer, step = new_array((len(numbers), len(scales), 2, runs)), int(factors.shape[3] > 1)
    for n in range(len(numbers)):
        for run in range(table.shape[1]):
            encounter[n, run] = math.tau / seaway.period * numbers[n]
        for i in range(2 * len(scales)):
            signal, part = i // 2, i % 2
            for run in range(runs):
                transfer[n, signal, part, run] = (
                    factors[n, signal, part, step * run] * scales[signal, run]
                )
    return encounter, transfer, table[SHIP:]
