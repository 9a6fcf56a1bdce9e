"""What the waves add to an acceleration directly, for runs whose sea is an autoregression.

That sea has only the signals that drive the roll, and only their slower part. The rest of a response is
jointly Gaussian with them and does not act back, so over a short stretch it is a regression on the
latest knots, plus noise. A rate of crossings depends on no more than that law.
"""

import functools
import math

import numpy as np

from outcross.runtime.lanes import Array
from outcross.ship.response.responses import WEIGHTS
from outcross.ship.seaway.quadrature import Bins
from outcross_kernels.layout import DRIVING, MOMENT, ROLL_ACCELERATION, SIGNALS
from outcross_kernels.reliability.ensemble import Watched
from outcross_kernels.series.spline import LEAD, TAPS
from outcross_kernels.ship.crossings import MARGIN

from .autoregression import KEPT, POINTS, SMOOTHING, Autoregression
from .model import Model, Watch

_EARLIER = 12  # knots before the stretch's own; older ones tell nothing that these do not
_RIDGE = 1e-6  # of each signal's variance, which keeps the weights small enough for singles
_LEFT_OUT = 1e-4  # of the noise's variance
_NOTHING = np.empty((0, 0, 4), np.float32)


def watched_in(model: Model, sea: Autoregression, stretch: int, watch: Watch) -> Watched:
    """For the kernel, where a stretch has so many knots."""
    weights = watch.responses.reshape(-1, WEIGHTS)
    parts, places = _parts(weights.tobytes())
    groups = math.ceil((2 * MARGIN + stretch * sea.grid.stride + 1) / 4)
    direct, normals = _NOTHING, 0
    if len(parts):
        knots, height = min(stretch + TAPS + _EARLIER, sea.lags + stretch), model.survey.hs
        key = ("direct", sea.grid, stretch, knots, weights[parts].tobytes())
        if key not in model.fits:  # a lower sea of this shape has the same law, with less noise
            law = _law(model, sea, (stretch, knots), weights[parts], watch.signals, 4 * groups)
            model.fits[key] = *law, height
        mean, noise, fitted_at = model.fits[key]
        matrix, normals = np.vstack([mean, noise * (height / fitted_at)]), len(noise) // 4
        direct = matrix.reshape(len(matrix), groups * len(parts), 4).transpose(1, 0, 2)
        direct, places = np.ascontiguousarray(direct, np.float32), np.maximum(groups * places, -1)
    return Watched(watch.responses, watch.levels, watch.first_level, direct, places, normals)


@functools.lru_cache(maxsize=16)
def _parts(responses: bytes) -> tuple[Array, Array]:
    """Those that the signals add to; and [response, y/z], the place of each among them, or -1."""
    is_direct = np.frombuffer(responses).reshape(-1, WEIGHTS)[:, ROLL_ACCELERATION:].any(axis=1)
    return np.flatnonzero(is_direct), np.where(is_direct, is_direct.cumsum() - 1, -1).reshape(-1, 2)


def _law(
    model: Model,
    sea: Autoregression,
    span: tuple[int, int],
    weights: Array,
    signals: int,
    samples: int,
) -> tuple[Array, Array]:
    """The weights [knot · signal, part · sample] of the mean, and [normal, ...] of the noise.

    The `span` is the knots of a stretch, and those that the mean rests on.
    """
    assert model.spectra
    stride, (stretch, knots) = sea.grid.stride, span
    bins = Bins(POINTS * stride // 2 + 1, POINTS * sea.spacing / math.tau)
    spectrum = model.spectra.scaled(model.parameters.table_at_means(), bins, signals)
    spectrum[0] = 2 * spectrum[0].real
    # The roll's acceleration lacks the moment that the knots cannot hold.
    kept, to_knots = np.zeros((2, bins.size, 1, 1))
    kept[: len(KEPT), 0, 0], to_knots[: len(KEPT), 0, 0] = np.sqrt(KEPT), np.sqrt(KEPT / SMOOTHING)
    filters = np.tile(weights[:, SIGNALS : SIGNALS + signals], (bins.size, 1, 1))
    filters[..., MOMENT] += (1 - kept[..., 0]) * weights[:, ROLL_ACCELERATION]

    # Times count in steps from the start of the stretch.
    at_knots = stride * (np.arange(-knots, 0) + stretch + TAPS - 1 - LEAD)
    at_samples = np.arange(samples) - 2 * MARGIN

    def covariance(cross: Array, later: Array, earlier: Array) -> Array:
        """[time, signal, time, signal]"""
        by_lag = np.fft.irfft(cross, POINTS * stride, axis=0) * (POINTS * stride / 2)
        return np.asarray(by_lag[np.subtract.outer(later, earlier)].transpose(0, 2, 1, 3))

    size, count = DRIVING * knots, samples * len(weights)
    fitted = sea.spectrum
    fitted[-1] *= 1 if stride == 1 else 0.5  # it no longer ends the transform
    known = covariance(fitted, at_knots, at_knots).reshape(size, size)
    mixed = filters @ spectrum
    cross = covariance(mixed[..., :DRIVING] * to_knots, at_samples, at_knots)
    own = covariance(mixed @ filters.transpose(0, 2, 1), at_samples, at_samples)
    cross, own = cross.transpose(1, 0, 2, 3), own.transpose(1, 0, 3, 2).reshape(count, count)
    scale = np.sqrt(np.diag(known))[:, None]
    ridged = known / scale / scale.T + _RIDGE * np.eye(size)
    mean = np.linalg.solve(ridged, cross.reshape(count, size).T / scale) / scale
    variances, axes = np.linalg.eigh(own - mean.T @ known @ mean)
    variances = np.maximum(variances, 0.0)
    needed = np.count_nonzero(np.cumsum(variances) > _LEFT_OUT * np.trace(own))
    noise = (axes * np.sqrt(variances)).T[::-1]
    return mean, noise[: 4 * math.ceil(needed / 4)]
