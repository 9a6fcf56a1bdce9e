"""A vector autoregression from its covariances, and its spectrum; Whittle (1963)."""

import math

from outcross_kernels.jit import inline, routine, shared_kernel
from outcross_kernels.layout import DRIVING
from outcross_kernels.simd.arrays import flat, new_array, new_lanes, vectors
from outcross_kernels.simd.elementary import sincos_turns
from outcross_kernels.simd.picking import clear
from outcross_kernels.simd.precision import local_like, new_like
from outcross_kernels.simd.vector import Array, Vector, Vectors, splat


@routine
def _solve(rows: Array) -> None:
    """Turn rows[i, :DRIVING] into the unit matrix, and so the other columns into the solution."""
    for k in range(DRIVING):
        pivot = k
        for i in range(k + 1, DRIVING):
            if abs(rows[i, k]) > 4 * abs(rows[pivot, k]):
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


@routine
def _add_lag(
    covariance: Array, filters: Array, errors: Array, lag: int, room: tuple[Array, ...]
) -> None:
    misfits, gains, rows, held = room
    for i in range(DRIVING):
        for j in range(DRIVING):
            misfits[0, i, j] = 0.0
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
                gains[way, j, i] = rows[i, DRIVING + j]
    for k in range(lag + 1):
        for i in range(DRIVING):
            for j in range(DRIVING):
                held[i, j] = filters[0, k, i, j]
        _less_product(filters[0, k], gains[0], filters[1, lag - k])
        _less_product(filters[1, lag - k], gains[1], held)
    for way in range(2):
        _less_product(errors[way], gains[way], misfits[1 - way])


@shared_kernel
def whittle(covariance: Array, filters: Array, errors: Array) -> None:
    """Extend filters[forward/backward, lag, signal, signal] from lag 0 to their last.

    errors[forward/backward] start as covariance[0], and end as those of the filters' outputs.
    """
    misfits, gains = new_array((2, DRIVING, DRIVING)), new_array((2, DRIVING, DRIVING))
    rows, held = new_array((DRIVING, 2 * DRIVING)), new_array((DRIVING, DRIVING))
    for lag in range(1, filters.shape[1]):
        _add_lag(covariance, filters, errors, lag, (misfits, gains, rows, held))


@inline
def _less_multiple(rows: Vectors, i: int, k: int, x: Vector, y: Vector) -> None:
    """Take x + iy times row k from row i, in the columns after k."""
    for j in range(k + 1, 2 * DRIVING):
        real, imaginary = rows[k, j, 0], rows[k, j, 1]
        rows[i, j, 0] -= x * real - y * imaginary
        rows[i, j, 1] -= x * imaginary + y * real


@shared_kernel
def filtered_spectrum(filters: Array, innovation: Array, turns: Array) -> Array:
    """[i, j, harmonic]: the real part of T Tᴴ, where F T is the `innovation`, and F the transform of
    filters[lag] at so many `turns` a lag. In doubles, the elimination needs no pivots."""
    out, zero = new_lanes((DRIVING, DRIVING, len(turns))), splat(0.0)
    rows = new_like(zero, (DRIVING, 2 * DRIVING, 2))
    sums, earlier = local_like(zero, DRIVING), local_like(zero, DRIVING)
    for block in range(len(vectors(turns))):
        sine, cosine = sincos_turns(vectors(turns)[block])
        for i in range(DRIVING):
            for j in range(DRIVING):
                sums[j] = earlier[j] = zero
            for lag in range(len(filters) - 1, -1, -1):  # Goertzel's recurrence
                for j in range(DRIVING):
                    own = 2.0 * cosine * sums[j] + (filters[lag, i, j] - earlier[j])
                    sums[j], earlier[j] = own, sums[j]
            for j in range(DRIVING):
                rows[i, j, 0] = sums[j] - cosine * earlier[j]
                rows[i, j, 1] = -sine * earlier[j]
                rows[i, DRIVING + j, 0], rows[i, DRIVING + j, 1] = zero + innovation[i, j], zero
        for k in range(DRIVING):
            x, y = rows[k, k, 0], rows[k, k, 1]
            scale = 1.0 / (x * x + y * y)
            _less_multiple(rows, k, k, 1.0 - x * scale, y * scale)
            for i in range(DRIVING):
                if i != k:
                    _less_multiple(rows, i, k, rows[i, k, 0], rows[i, k, 1])
        for i in range(DRIVING):
            for j in range(DRIVING):
                total = zero
                for c in range(DRIVING, 2 * DRIVING):
                    total += rows[i, c, 0] * rows[j, c, 0] + rows[i, c, 1] * rows[j, c, 1]
                vectors(out)[i, j, block] = total
    return out


@routine
def _cholesky(matrix: Array, lower: Array) -> None:
    for i in range(DRIVING):
        for j in range(DRIVING):
            rest = matrix[i, j]
            for k in range(min(i, j)):
                rest -= lower[i, k] * lower[j, k]
            lower[i, j] = 0.0 if j > i else math.sqrt(rest) if j == i else rest / lower[j, j]


@shared_kernel
def yule_walker(covariance: Array, matrix: Array, spectrum: Array) -> None:
    """Fill the `matrix` of singles that has these covariances up to its last lag, and its own real
    spectrum[harmonic, signal, signal] up to the Nyquist frequency."""
    lags = len(matrix) // DRIVING - 1
    filters, errors = new_array((2, lags + 1, DRIVING, DRIVING)), new_array((3, DRIVING, DRIVING))
    clear(flat(filters))
    for i in range(DRIVING):
        filters[0, 0, i, i] = filters[1, 0, i, i] = 1.0
        for j in range(DRIVING):
            errors[0, i, j] = errors[1, i, j] = covariance[0, i, j]
    whittle(covariance, filters, errors)
    _cholesky(errors[0], errors[2])
    for row in range(len(matrix)):
        lag, j = lags - row // DRIVING, row % DRIVING
        for i in range(DRIVING):
            matrix[row, i] = -filters[0, lag, i, j] if lag else errors[2, i, j]
            if lag:
                filters[0, lag, i, j] = -matrix[row, i]
    turns, scale = new_lanes((len(spectrum),)), 1 / (len(spectrum) - 1)
    for k in range(len(turns)):
        turns[k] = 0.5 * scale * k
    found = filtered_spectrum(filters[0], errors[2], turns)
    for k in range(len(spectrum)):
        for i in range(DRIVING):
            for j in range(DRIVING):
                spectrum[k, i, j] = scale * found[i, j, k]
