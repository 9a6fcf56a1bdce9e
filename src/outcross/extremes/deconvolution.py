"""Extrapolation by deconvolution; Gaidai et al. (2023), (16) to (18)."""

import numpy as np
from numpy.typing import ArrayLike

from outcross.errors import ConvergenceError, InputError
from outcross.runtime.arrays import finite_array
from outcross.runtime.checks import BadValue, refuse
from outcross.runtime.plain import Array
from outcross_kernels.records import convolution

from .acer import Form
from .choices import Counts

STEPS = 200
MOST_VALUES = 200_000

_SCALINGS = 1 / 3 * 0.5 ** np.arange(7)


def self_deconvolve(w: ArrayLike) -> Array:
    """u, such that the convolution u * u starts with w."""
    values = np.array(finite_array(w, "w"))
    if values.ndim != 1 or not 0 < len(values) <= MOST_VALUES:
        raise BadValue(
            "w", f"has the shape {values.shape}; it must list 1 to {MOST_VALUES:,} values"
        )
    if values[0] <= 0:
        raise refuse("w[0]", float(values[0]), "above 0")
    return convolution.self_deconvolve(values)


def extended(logs: Array, scaling: float) -> Array | None:
    """n logarithms of a tail carried on to 2n - 1, or None if u does not stay positive and fall."""
    n = len(logs)
    u = convolution.self_deconvolve(np.exp(scaling * (logs - logs[-1])))
    if not (u > 0).all():
        return None
    last = np.log(u[-n // 10 :])
    x = np.arange(len(last)) - (len(last) - 1) / 2
    if (slope := x @ last / (x @ x)) >= 0:
        return None
    further = np.exp(last.mean() + slope * (x[-1] + np.arange(1, n)))
    w = convolution.self_convolve(np.append(u, further))
    return np.asarray(np.log(w + 1e-300) / scaling + logs[-1])


def deconvolved(
    counts: Counts, forms: list[Form], scaling: float | None
) -> tuple[Array, list[Array], float]:
    """The levels that it reaches, the log counts there for each set of `forms`, and the scaling."""
    top = counts.levels[counts.end]
    levels = np.linspace(counts.levels[0], 2 * top - counts.levels[0], 2 * STEPS - 1)
    seen, found, used = levels[:STEPS], list[Array](), 0.0
    observed = np.interp(seen, counts.levels, np.log(counts.rows[0] + 1e-9))
    for form in forms:
        # The counts up to the tail's start, and from there on their smooth form.
        below = np.maximum(observed - np.interp(form.origin, seen, observed), 0)
        rows, first = [], used or scaling or _SCALINGS[0]
        tried = [first] if scaling and not found else [first, *_SCALINGS[first > _SCALINGS]]
        for logs in form.log_counts(seen) + below:
            for each in tried:
                if (row := extended(logs, each)) is not None:
                    rows.append(row)
                    used = used or float(each)
                    break
        if not used and scaling:
            raise InputError(f"scaling is {scaling:g}, at which u turns negative; make it smaller")
        if len(rows) < 0.9 * len(form.c):
            raise ConvergenceError("the deconvolution turns negative at any scaling; use acer")
        found.append(np.array(rows))
    return levels, found, used
