"""What the analyses of evenly sampled rows share."""

from typing import Any

import numpy as np

from outcross.runtime.arrays import finite_array
from outcross.runtime.checks import BadValue
from outcross.runtime.plain import Array

_LARGEST = 1e60  # so that fourth powers stay finite


def ensemble(given: Any, key: str = "x", fewest: int = 2) -> Array:
    """[row, sample], from that or from one record."""
    rows = finite_array(given, key)
    if rows.ndim not in (1, 2) or rows.shape[-1] < fewest or not rows.size:
        raise BadValue(
            key,
            f"has the shape {rows.shape}; it must be one record or transits × samples, of at least "
            f"{fewest} samples",
        )
    if max(rows.max(), -rows.min()) > _LARGEST:
        raise BadValue(key, f"has values beyond {_LARGEST:g}")
    return np.atleast_2d(rows)


def hann(half: int) -> Array:
    """2 × half + 1 weights, which would be 0 one step further out."""
    return np.asarray(np.cos(np.pi / 2 * np.arange(-half, half + 1) / (half + 1)) ** 2)


def smoothed(values: Array, width: float) -> Array:
    """Along the last axis, by a Hann window of so many samples, cut off at the ends."""
    from scipy import fft

    size = values.shape[-1]
    if not (half := min(int(width / 2), size)):
        return values
    length = fft.next_fast_len(size + 2 * half, real=True)
    window = fft.rfft(hann(half), length)
    total, weight = (
        fft.irfft(fft.rfft(each, length) * window, length)[..., half : half + size]
        for each in (values, np.ones(size))
    )
    return np.asarray(total / weight)


def slopes(rows: Array) -> Array:
    """Per sample, of a cubic spline: within 1 % down to six samples a period."""
    from scipy.interpolate import CubicSpline

    at = np.arange(rows.shape[-1])
    return np.asarray(CubicSpline(at, rows, axis=-1)(at, 1))


def correlation_of_squares(rows: Array) -> Array:
    """ρ² from lag 0 on, as far as it stands out of the noise: that of a Gaussian process's square."""
    from scipy import fft

    size = rows.shape[1]
    length = fft.next_fast_len(2 * size, real=True)
    power = np.mean(np.abs(fft.rfft(rows - rows.mean(), length)) ** 2, axis=0)
    covariance = fft.irfft(power, length)[:size]
    if covariance[0] <= 1e-28 * size * np.abs(rows).max() ** 2:
        return np.ones(1)
    lags = np.arange(size)
    squared = np.minimum((covariance / np.maximum(1 - lags / size, 0.5) / covariance[0]) ** 2, 1)
    enough = lags >= 3 * (2 * np.cumsum(squared) - 1)
    return np.asarray(squared[: enough.argmax() or size])


def correlation_time(rows: Array) -> float:
    """In samples: so many of them tell as much of the variance as one independent value."""
    return float(2 * correlation_of_squares(rows).sum() - 1)
