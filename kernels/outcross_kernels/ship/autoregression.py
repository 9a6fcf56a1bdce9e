"""The shortest autoregression of the driving signals that keeps what drives the roll.

A spectrum[harmonic, signal, signal] is held as in `cross_spectrum`, and runs up to the Nyquist
frequency.
"""

import math

from outcross_kernels.cpu import WIDTH
from outcross_kernels.jit import kernel, routine, shared_kernel
from outcross_kernels.layout import DRIVING, MOMENT, WAVE_COS
from outcross_kernels.sea.pivots import SLIGHT
from outcross_kernels.sea.resonances import DETUNING, DETUNINGS, energy_along, least_variance
from outcross_kernels.series.transforms import phasors
from outcross_kernels.series.whittle import yule_walker
from outcross_kernels.simd.arrays import flat, new_array, new_singles, registers, reshaped
from outcross_kernels.simd.picking import count_up
from outcross_kernels.simd.precision import local_like
from outcross_kernels.simd.vector import Array, splat_register

_TRIES = 4
# Over a signal's peak. Where a spectrum falls further, the fit would spend its lags on following it.
_FLOORS = (1e-3, 1e-4, 1e-5)
_SILENT = 1e-36  # the floor of a signal that the sea lacks, as the equivalent wave in beam seas
_RESONANT = 1e-3  # of the floor, for the moment where the roll is so sensitive to it
_SHARPNESS = 4.0  # roll that builds up slowly is sharply tuned, and feels even a ripple
_RIPPLES = 10.0  # on the error that those may have, where the ship's own period is uncertain
_CURVES = 2 * DETUNINGS  # of one width: about the roll's frequency, and about twice that
_REGISTERS = DRIVING * DRIVING // WIDTH
_SUMS = 2 * _REGISTERS


@routine
def _add_along(curves: Array, energy: Array, spectrum: Array, sums: Array) -> None:
    """To sums[curve]. The curves weigh the moment and the stiffness in turn, and the last the wave."""
    for k in range(len(curves)):
        for n in range(0, len(sums) - 1, 2):
            sums[n] += curves[k, n] * energy[0, k]
            sums[n + 1] += curves[k, n + 1] * energy[1, k]
        sums[-1] += curves[k, -1] * spectrum[k, WAVE_COS, WAVE_COS]


@shared_kernel
def _variances(curves: Array, spectrum: Array, stiffness: Array) -> Array:
    sums = new_array((curves.shape[1],))
    for n in range(len(sums)):
        sums[n] = 0.0
    _add_along(curves, energy_along(spectrum, stiffness), spectrum, sums)
    return sums


@routine
def _error(found: Array, exact: Array, scales: Array) -> float:
    """Infinite for a fit that has failed."""
    worst = 0.0
    for n in range(len(found)):
        off = abs(found[n] - exact[n]) / scales[n]
        worst = max(worst, off if off >= 0.0 else math.inf)
    return worst


@routine
def _lay_curves(smoothing: Array, spacing: float, widths: Array, curves: Array) -> None:
    """Lorentz's, about the resonances. The `spacing` and the `widths` are over the roll's frequency."""
    for n in range(curves.shape[1] - 1):
        detuning, sharpness = (
            2 * (n % _CURVES // 2) / (DETUNINGS - 1) - 1,
            _SHARPNESS / widths[n // _CURVES],
        )
        centre, step = 1 + DETUNING / math.sqrt(_SHARPNESS) * detuning, spacing / (1 + n % 2)
        for k in range(len(curves)):
            curves[k, n] = _SHARPNESS * smoothing[k] / (1 + ((k * step - centre) * sharpness) ** 2)
    for k in range(len(curves)):
        curves[k, -1] = smoothing[k]


@routine
def _find_scales(exact: Array, widths: Array, scales: Array) -> None:
    """What each variance's error is taken over. Of two widths, the first is only for the ripples."""
    for n in range(len(exact) - 1):
        own, row = n // _CURVES, n % 2
        scales[n] = max(exact[n], least_variance(row, widths[own]))
        for i in range(own * _CURVES + row, (own + 1) * _CURVES, 2):
            scales[n] = max(scales[n], 0.5 * exact[i])
        scales[n] *= _RIPPLES if own + 1 < len(widths) else 1.0
    scales[-1] = SLIGHT * (exact[-1] + 1e-30)


@routine
def _floor(spectrum: Array, share: float, spacing: float, out: Array) -> None:
    """With a floor at this share of each peak, and as much of each signal on its own."""
    for i in range(out.size):
        flat(out)[i] = (1 - share) * flat(spectrum)[i]
    for s in range(DRIVING):
        peak = 0.0
        for k in range(len(out)):
            peak = max(peak, spectrum[k, s, s])
        for k in range(len(out)):
            floor = (share * peak + _SILENT) * (
                _RESONANT if s == MOMENT and k * spacing < 3 else 1.0
            )
            out[k, s, s] += floor * math.exp(-spectrum[k, s, s] / floor) + share * spectrum[k, s, s]


@shared_kernel
def covariances(spectrum: Array, gains: Array, lags: int) -> Array:
    """[lag, signal, signal] of a spectrum times gains[harmonic], up to this lag."""
    points, out = 2 * len(spectrum) - 2, new_array((lags + 1, DRIVING, DRIVING))
    roots, rows = (
        phasors(count_up(points), 1 / points),
        registers(reshaped(spectrum, (len(spectrum), DRIVING * DRIVING))),
    )
    parts, sums = new_array((2, DRIVING * DRIVING)), local_like(splat_register(0.0), _SUMS)
    for lag in range(len(out)):
        for r in range(_SUMS):
            sums[r] = splat_register(0.0)
        root = 0
        for k in range(len(rows)):
            weight = gains[k] * (0.5 if 0 < k < len(rows) - 1 else 0.25)
            ahead, behind = roots[root, 0] - roots[root, 1], roots[root, 0] + roots[root, 1]
            for r in range(_REGISTERS):
                sums[r] += (weight * ahead) * rows[k, r]
                sums[_REGISTERS + r] += (weight * behind) * rows[k, r]
            root += lag - (points if root + lag >= points else 0)
        for r in range(_SUMS):
            registers(flat(parts))[r] = sums[r]
        for i in range(DRIVING):
            for j in range(DRIVING):
                out[lag, i, j] = parts[0, DRIVING * i + j] + parts[1, DRIVING * j + i]
    return out


@routine
def _lean(gains: Array, fitted: Array, wanted: Array, spacing: float) -> None:
    """A fit ripples about its spectrum. Leaning against that moves it off the parametric resonance."""
    for k in range(len(gains)):
        near = math.exp(-(((k * spacing - 2) / 0.25) ** 4))
        gains[k] *= (
            ((fitted[1, k] + 1e-300) / (wanted[1, k] + 1e-300)) ** (-1.6 * near)
            if near > 1e-20
            else 1.0
        )


@kernel
def fit_autoregression(
    spectrum: Array,
    smoothing: Array,
    stiffness: Array,
    spacing: float,
    widths: Array,
    allowed: tuple[float, float],
    lags: Array,
) -> tuple[Array, Array]:
    """The matrix of `yule_walker` for the first of the `lags` that serves, or an empty one; and the
    spectrum with its floor, to which that is fitted.

    The spline leaves smoothing[harmonic] of the energy. The harmonics' `spacing` and the resonance's
    `widths` are over the roll's frequency. Relative errors are `allowed` to the floor, and to the fit.
    """
    curves = new_array((len(spectrum), _CURVES * len(widths) + 1))
    _lay_curves(smoothing, spacing, widths, curves)
    exact, scales = _variances(curves, spectrum, stiffness), new_array((curves.shape[1],))
    _find_scales(exact, widths, scales)
    wanted, fitted, gains = (
        new_array(spectrum.shape),
        new_array(spectrum.shape),
        new_array(smoothing.shape),
    )
    is_floored = False
    for share in _FLOORS:
        if not is_floored:
            _floor(spectrum, share, spacing, wanted)
            is_floored = _error(_variances(curves, wanted, stiffness), exact, scales) < allowed[0]
    for i in range(len(lags) if is_floored else 0):
        matrix = new_singles(((lags[i] + 1) * DRIVING, DRIVING))
        for k in range(len(gains)):
            gains[k] = 1.0
        for tries_left in range(_TRIES, 0, -1):
            yule_walker(covariances(wanted, gains, lags[i]), matrix, fitted)
            off = _error(_variances(curves, fitted, stiffness), exact, scales) / allowed[1]
            if off < 1:
                return matrix, wanted
            if off > 1.6**tries_left or tries_left == 1:
                break
            _lean(gains, energy_along(fitted, stiffness), energy_along(wanted, stiffness), spacing)
    return new_singles((0, DRIVING)), wanted
