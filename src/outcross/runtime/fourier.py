"""Batches of inverse real FFTs, by FFTW with reused plans, or by `scipy.fft` without it."""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from .plain import Array

_MOST_PLANS = 8
_idle: dict[tuple[int, int], Any] = {}


@contextlib.contextmanager
def inverse_real(rows: int, size: int) -> Iterator[tuple[Array, Callable[[], Array]]]:
    """An array of half spectra to fill, and a function that gives their unscaled transforms.

    That spoils the spectra, and its next call overwrites what it gave.
    """
    try:
        import pyfftw
    except ImportError:
        from scipy import fft

        halves = np.zeros((rows, size // 2 + 1), complex)
        yield halves, lambda: fft.irfft(halves, size, norm="forward")
        return
    # A plan is taken out while in use, so that no two threads share its arrays.
    plan = _idle.pop((rows, size), None) or pyfftw.FFTW(
        pyfftw.zeros_aligned((rows, size // 2 + 1), complex),
        pyfftw.zeros_aligned((rows, size)),
        direction="FFTW_BACKWARD",
        flags=("FFTW_ESTIMATE", "FFTW_DESTROY_INPUT"),
    )
    yield plan.input_array, lambda: plan(normalise_idft=False)
    if len(_idle) >= _MOST_PLANS:
        _idle.clear()
    _idle[rows, size] = plan
