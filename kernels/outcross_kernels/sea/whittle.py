"""A vector autoregression from its covariances, and its spectrum; Whittle (1963)."""

import numpy as np

from outcross_kernels.jit import inline, kernel, routine
from outcross_kernels.layout import DRIVING
from outcross_kernels.simd.vector import Array


@inline
def _size(z: complex) -> float:
    return abs(z.real) + abs(z.imag)


@routine
def _solve(rows: Array) -> None:
    """Turn rows[i, :DRIVING] into the unit matrix, and so the other columns into the solution."""
    for k in range(DRIVING):
        pivot = k
        for i in range(k + 1, DRIVING):
            if _size(rows[i, k]) > 4 * _size(rows[pivot, k]):
                pivot = i
        scale = 1 / (rows[pivot, k] + 1e-300)
        for j in range(2 * DRIVING):
            own, rows[pivot, j] = rows[pivot, j] * scale, rows[k, j]
            rows[k, j] = own
        for i in range(DRIVING):
            share = rows[i, k] * (i != k)
            for j in range(2 * DRIVING):
                rows[i, j] -= share * rows[k, j]


@routine
def _less_product(out: Array, a: Array, b: Array) -> None:
    for i in range(DRIVING):
        for j in range(DRIVING):
            total = out[i, j]
            for k in range(DRIVING):
                total -= a[i, k] * b[k, j]
            out[i, j] = total


@kernel
def whittle(covariance: Array, filters: Array, errors: Array) -> None:
    """Extend filters[forward/backward, lag, signal, signal] from lag 0 to their last.

    errors[forward/backward] start as covariance[0], and end as those of the filters' outputs.
    """
    misfits, gains = np.empty((2, DRIVING, DRIVING)), np.empty((2, DRIVING, DRIVING))
    rows, held = np.empty((DRIVING, 2 * DRIVING), np.complex128), np.empty((DRIVING, DRIVING))
    for lag in range(1, filters.shape[1]):
        misfits[0] = 0.0
        for k in range(lag):
            _less_product(misfits[0], filters[0, k], covariance[lag - k])
        for i in range(DRIVING):
            for j in range(DRIVING):
                misfits[1, j, i] = misfits[0, i, j] = -misfits[0, i, j]
        for way in range(2):
            for i in range(DRIVING):
                for j in range(DRIVING):
                    rows[i, j], rows[i, DRIVING + j] = errors[1 - way, i, j], misfits[1 - way, i, j]
            _solve(rows)
            for i in range(DRIVING):
                for j in range(DRIVING):
                    gains[way, j, i] = rows[i, DRIVING + j].real
        for k in range(lag + 1):
            for i in range(DRIVING):
                for j in range(DRIVING):
                    held[i, j] = filters[0, k, i, j]
            _less_product(filters[0, k], gains[0], filters[1, lag - k])
            _less_product(filters[1, lag - k], gains[1], held)
        for way in range(2):
            _less_product(errors[way], gains[way], misfits[1 - way])


@kernel
def filtered_spectrum(filters: Array, innovation: Array, out: Array) -> None:
    """out[k] is the real part of T Tᴴ, where filters[k] T is the `innovation`."""
    rows = np.empty((DRIVING, 2 * DRIVING), np.complex128)
    for k in range(len(filters)):
        for i in range(DRIVING):
            for j in range(DRIVING):
                rows[i, j], rows[i, DRIVING + j] = filters[k, i, j], innovation[i, j]
        _solve(rows)
        for i in range(DRIVING):
            for j in range(DRIVING):
                total = 0.0
                for c in range(DRIVING, 2 * DRIVING):
                    total += rows[i, c].real * rows[j, c].real + rows[i, c].imag * rows[j, c].imag
                out[k, i, j] = total
