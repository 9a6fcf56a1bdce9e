"""The variances of the roll, forced and parametric, as harmonics of some period would give them.

Where the waves' energy piles up at one encounter frequency, as in following seas, moving it to the
nearest harmonic may move it well along a resonance.
"""

import math

from outcross_kernels.jit import inline, kernel, shared_kernel
from outcross_kernels.layout import DRIVING, MOMENT
from outcross_kernels.simd.arrays import flat, new_array, new_lanes, vectors
from outcross_kernels.simd.picking import clear
from outcross_kernels.simd.vector import Array

DETUNING = 0.15  # by which the roll's frequency may change with its amplitude
DETUNINGS = 9  # frequencies over that range


@inline
def least_variance(row: int, width: float) -> float:
    """A stiffness that varies by under a third of the damping, this `width`, cannot drive the roll."""
    return (width / 3) ** 2 if row else 1e-24


@shared_kernel
def energy_along(spectrum: Array, weights: Array) -> Array:
    """[row, bin]: of the moment, and of the driving signals under these real weights."""
    out = new_array((2, len(spectrum)))
    for k in range(len(spectrum)):
        total = 0.0
        for i in range(DRIVING):
            for j in range(DRIVING):
                total += spectrum[k, i, j] * weights[i] * weights[j]
        out[0, k], out[1, k] = spectrum[k, MOMENT, MOMENT], total
    return out


@shared_kernel
def resonant_variances(
    below: Array, fineness: float, width: float, centres: Array, sharpness: float, out: Array
) -> None:
    """Add to out[row, detuning] the energy of bins of this `width`, under Lorentz's curves about
    centres[detuning], and about twice those for row 1. `sharpness` is over their half width.

    below[row, k] is the energy under the k-th of bins that are `fineness` times as fine.
    """
    last, peaks, sums = below.shape[1] - 1, vectors(centres), vectors(out)
    for row in range(2):
        before = 0.0
        for k in range(int(last / fineness) + 2):
            place = min((k + 0.5) * fineness + 0.5, last)
            i = min(int(place), last - 1)
            under = below[row, i] + (place - i) * (below[row, i + 1] - below[row, i])
            for block in range(len(peaks)):
                off = (k * width / (row + 1) - peaks[block]) * sharpness
                sums[row, block] += (under - before) / (1.0 + off * off)
            before = under


@kernel
def resolving_period(
    spectrum: Array,
    stiffness: Array,
    variance: float,
    resolution: float,
    roll: tuple[float, float, float],
    periods: Array,
    allowed: float,
) -> float:
    """The first of the `periods` with a relative error that is `allowed`, or else the last.

    The spectrum, times the `variance`, has `resolution` bins to 1 rad/s. The `roll` has a frequency and
    a resonance's width, and may reach a share of that sharpness. An error is relative to half the
    largest variance at least.
    """
    energy, (natural, own_width, share) = energy_along(spectrum, stiffness), roll
    below, sums = new_array((2, energy.shape[1] + 1)), new_lanes((2, 2, DETUNINGS))
    centres, sharpness = new_lanes((DETUNINGS,)), share / own_width
    exact, own, scales = sums[0], sums[1], new_array((2,))
    for i in range(len(centres)):
        centres[i] = natural * (1 + DETUNING * min(2 * i / (DETUNINGS - 1) - 1, 1.0))
    clear(flat(exact))
    for row in range(2):
        below[row, 0] = 0.0
        for k in range(energy.shape[1]):
            below[row, k + 1] = below[row, k] + variance * energy[row, k]
    resonant_variances(below, 1.0, 1 / resolution, centres, sharpness, exact)
    for row in range(2):
        scales[row] = least_variance(row, own_width / natural) / share
        for i in range(len(centres)):
            scales[row] = max(scales[row], 0.5 * exact[row, i])
    for period in periods[:-1]:
        clear(flat(own))
        width, is_resolved = math.tau / period, True
        resonant_variances(below, resolution * width, width, centres, sharpness, own)
        for row in range(2):
            for i in range(len(centres)):
                is_resolved &= abs(own[row, i] - exact[row, i]) <= allowed * max(
                    exact[row, i], scales[row]
                )
        if is_resolved:
            return float(period)
    return float(periods[-1])
