"""Batches of inverse real FFTs, by FFTW with reused plans, or by `scipy.fft` without it."""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from .lanes import empty_aligned
from .plain import Array

_MOST_PLANS = 8
_idle: dict[tuple[int, int], Any] = {}


@contextlib.contextmanager
def inverse_real(rows: int, size: int) -> Iterator[tuple[Array, Callable[[Array], None]]]:
    """An array of half spectra to fill, and a function that writes their unscaled transforms.

    That spoils the spectra. Its argument is [rows, size], and starts on a cache line.
    """
    try:
        import pyfftw
    except ImportError:
        from scipy import fft

        halves = np.zeros((rows, size // 2 + 1), complex)
        yield halves, lambda out: np.copyto(out, fft.irfft(halves, size, norm="forward"))
        return
    # A plan is taken out while in use, so that no two threads share its arrays.
    plan, spare = _idle.pop((rows, size), None) or (None, empty_aligned(rows, size))
    if plan is None:
        halves = pyfftw.zeros_aligned((rows, size // 2 + 1), complex, n=64)
        flags = ("FFTW_ESTIMATE", "FFTW_DESTROY_INPUT")
        plan = pyfftw.FFTW(halves, spare, direction="FFTW_BACKWARD", flags=flags)

    def transform(out: Array) -> None:
        plan.update_arrays(plan.input_array, out)
        plan.execute()

    yield plan.input_array, transform
    plan.update_arrays(plan.input_array, spare)
    if len(_idle) >= _MOST_PLANS:
        _idle.clear()
    _idle[rows, size] = plan, spare
