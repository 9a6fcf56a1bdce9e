"""The products z*(t + τ/2) z(t − τ/2), whose inverse FFT over τ is the Wigner transform."""

import numpy as np

from outcross_kernels.jit import inline, kernel
from outcross_kernels.simd.vector import Array


@inline
def _add(signal: Array, mirrored: Array, time: int, weight: float, sums: Array) -> None:
    size = signal.shape[1]
    lags = min(time + 1, size - time, sums.shape[1])
    a, b = signal[0, time : time + lags], signal[1, time : time + lags]
    c, d = mirrored[0, size - 1 - time :], mirrored[1, size - 1 - time :]
    real, imaginary = sums[0], sums[1]
    for m in range(lags):
        real[m] += weight * (a[m] * c[m] + b[m] * d[m])
        imaginary[m] += weight * (a[m] * d[m] - b[m] * c[m])


@kernel
def lag_products(
    signals: Array, mirrored: Array, times: Array, by_time: Array, by_lag: Array, out: Array
) -> None:
    """Into out[time, lag re/im], summed over signals[row, re/im, sample].

    `mirrored` is the same backward in time, so that both factors are read forward. `by_lag` weighs the
    lags from 0 on. `by_time` is a centred window, whose part within the record is scaled to a sum of 1.
    """
    size, half = signals.shape[2], len(by_time) // 2
    sums = np.empty((2, len(by_lag)))
    for k in range(len(times)):
        sums[:] = 0.0
        total = 0.0
        for time in range(max(times[k] - half, 0), min(times[k] + half + 1, size)):
            weight = by_time[time - times[k] + half]
            total += weight
            for row in range(len(signals)):
                _add(signals[row], mirrored[row], time, weight, sums)
        own, real, imaginary, scale = out[k], sums[0], sums[1], 1 / total
        for m in range(len(by_lag)):
            own[2 * m], own[2 * m + 1] = (
                scale * by_lag[m] * real[m],
                scale * by_lag[m] * imaginary[m],
            )
        own[2 * len(by_lag) :] = 0.0
