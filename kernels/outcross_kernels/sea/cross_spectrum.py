"""The signals' cross-spectrum over the encounter frequency: gathered from the waves, then factored.

spectrum[bin, signal, signal] holds each Hermitian matrix as its real plus its imaginary part, in rows
that are padded to whole registers. Bin k is centred where resolution · ν / (1 + squeeze · ν) is k.
"""

import math

from outcross_kernels.cpu import WIDTH
from outcross_kernels.jit import inline, routine, shared_kernel, shared_routine
from outcross_kernels.layout import GRAVITY, HEADING, SPEED
from outcross_kernels.simd.arrays import flat, new_array, registers
from outcross_kernels.simd.picking import clear
from outcross_kernels.simd.vector import Array, Vectors

from .meeting import OMEGA, SPACING, Cells

SPARE_BINS = 2  # at the end of a spectrum, which take what lies above its last true one

_NARROWEST = 0.01  # of a bin, that a cell is spread over
_NOISE = 1e-12  # share of a signal's variance below which a pivot is round-off


@shared_kernel
def new_spectra(runs: int, bins: int, signals: int) -> Array:
    spectra = new_array((runs, bins + SPARE_BINS, signals, -(-signals // WIDTH) * WIDTH))
    clear(flat(spectra))
    return spectra


@inline
def _hold(x: float, y: float, signal: int, held: Array) -> None:
    """Row i of the matrix v vᴴ is held[0, i] times held[2], plus held[1, i] times held[3]."""
    held[0, signal], held[1, signal], held[2, signal], held[3, signal] = x, y, x - y, x + y


@routine
def _spread(held: Array, low: float, high: float, density: float, steps: Vectors) -> None:
    """Add v vᴴ between two places, in bins, to a spectrum that is held as its steps."""
    rows, first, last = registers(held), int(low), int(high)
    rise, fall = density * (low - first), density * (high - last)
    for i in range(steps.shape[1]):
        for r in range(steps.shape[2]):
            product = held[0, i] * rows[2, r] + held[1, i] * rows[3, r]
            steps[first, i, r] += (density - rise) * product
            steps[first + 1, i, r] += rise * product
            steps[last, i, r] -= (density - fall) * product
            steps[last + 1, i, r] -= fall * product


@routine
def _add_run(
    encounter: Array,
    transfer: Array,
    components: Array,
    first_column: int,
    speeds: Array,
    bins: tuple[float, float],
    held: Array,
    steps: Vectors,
) -> None:
    closing, sweeping, (resolution, squeeze), top = (
        speeds[0],
        speeds[1],
        bins,
        len(steps) - SPARE_BINS,
    )
    for n in range(len(encounter)):
        omega, spacing = components[OMEGA, n], components[SPACING, n]
        slope, wavenumber = 2 * omega * spacing / GRAVITY, omega * omega / GRAVITY
        for i in range(len(closing)):
            column = first_column + i
            across = abs(spacing + slope * closing[i])
            span = max(across, wavenumber * sweeping[i], _NARROWEST / resolution)
            # A wave that the ship overtakes has a negative frequency, and counts conjugated.
            for side in range(2):
                sign = 1.0 - 2.0 * side
                high = sign * encounter[n, column] + 0.5 * span
                if not high > 1e-9 * span:
                    continue
                low = max(high - span, 0.0)
                first = resolution * low / (1.0 + squeeze * low) + 0.5
                last = resolution * high / (1.0 + squeeze * high) + 0.5
                if first < top:
                    for s in range(steps.shape[1]):
                        _hold(transfer[n, s, 0, column], sign * transfer[n, s, 1, column], s, held)
                    _spread(
                        held, first, min(last, top), (high - low) / (span * (last - first)), steps
                    )


@shared_kernel
def gather_cells(
    cells: Cells,
    table: Array,
    encounter: Array,
    transfer: Array,
    bins: tuple[float, float],
    finish: bool,
    out: Array,
) -> None:
    """Add cells of frequency and direction to out[run, bin, signal, signal].

    A column of the table, of `encounter` and of `transfer` is one direction of one run. The encounter
    frequency changes across a cell and along its crests. The cell is spread over the larger of the two,
    so that it abuts its neighbours. `bins` are the resolution and the squeeze. `out` starts as zeros,
    and is a spectrum after the call that is told to `finish`.
    """
    components, sectors, top = cells[0][0], cells[2], out.shape[1] - SPARE_BINS
    held, steps, speeds = new_array((4, out.shape[3])), registers(out), new_array((2, len(sectors)))
    clear(flat(held))
    for run in range(len(out)):
        start = run * len(sectors)
        for i in range(len(sectors)):
            heading, speed = table[HEADING, start + i], table[SPEED, start + i]
            speeds[0, i] = -speed * math.cos(heading)
            speeds[1, i] = abs(speed * math.sin(heading)) * sectors[i]
        _add_run(encounter, transfer, components, start, speeds, bins, held, steps[run])
        for k in range(1, top if finish else 0):
            for i in range(steps.shape[2]):
                for r in range(steps.shape[3]):
                    steps[run, k, i, r] += steps[run, k - 1, i, r]


@shared_routine
def fill_noise(spectrum: Array, out: Array) -> None:
    for s in range(len(out)):
        out[s] = 1e-300
        for k in range(len(spectrum) - SPARE_BINS):
            out[s] += _NOISE * abs(spectrum[k, s, s])


@routine
def hold_column(matrix: Array, pivot: int, noise: Array, held: Array) -> None:
    """Hold the part of every signal that moves with one of them: a column of Cholesky's factor."""
    scale = 0.5 / math.sqrt(max(matrix[pivot, pivot], 0.0) + noise[pivot])
    for s in range(len(matrix)):
        ahead, behind = matrix[s, pivot], matrix[pivot, s]
        _hold(scale * (ahead + behind), scale * (ahead - behind), s, held)


@routine
def take_out(held: Array, matrix: Array) -> None:
    rows, rest = registers(held), registers(matrix)
    for i in range(rest.shape[0]):
        for r in range(rest.shape[1]):
            rest[i, r] -= held[0, i] * rows[2, r] + held[1, i] * rows[3, r]


@shared_kernel
def factor(spectra: Array, bins: Array, pivots: Array, first_run: int, out: Array) -> None:
    """out[component, signal, re/im, run] from spectra[run], which are left with what remains.

    A component takes from its bin all that moves with its pivot, a signal. With the same pivots,
    the factor of a slightly different sea is only slightly different.
    """
    held, noise = new_array((4, spectra.shape[3])), new_array((spectra.shape[2],))
    clear(flat(held))
    for run in range(len(spectra)):
        fill_noise(spectra[run], noise)
        for n in range(len(bins)):
            hold_column(spectra[run, bins[n]], pivots[n], noise, held)
            take_out(held, spectra[run, bins[n]])
            for s in range(out.shape[1]):
                out[n, s, 0, first_run + run], out[n, s, 1, first_run + run] = (
                    held[0, s],
                    held[1, s],
                )
