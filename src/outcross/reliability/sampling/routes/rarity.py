"""How rare each amplitude of roll is: for one ship, and over her uncertain parameters."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from outcross.runtime.lanes import Array

_LINEAR, _CURVED = 4.0, 0.5  # standard deviations of a slope and a curvature that are not yet known
_LOCAL = 0.3  # the power of density times rate by which an ensemble counts in the fit
_STEP, _FURTHEST = 1.5, 6.0  # that a centre moves in one fit, and from the medians
_VARIANCES = (0.6, 1.3)
_WIDE_SHARE, _WIDE_SCALE = 0.12, 1.8
_APART, _NEAR = 2.0, 1.2  # along the tuning: between a limit's first clouds, and the reach of a fit
_TUNING_STEP = 0.5
_LEAST_SHARE = 0.1  # of a limit's draws, for its lesser cloud


def _terms(y: Array) -> Array:
    """[..., term] of y[..., parameter]"""
    return np.concatenate([np.ones((*y.shape[:-1], 1)), y, y * y], axis=-1)


class Rarity(NamedTuple):
    """The logarithm of the tail as local quadratics in the parameters' standard normals y.

    Ensembles draw y from normal clouds about where density times rate is largest, and a share of them
    from wider ones. A limit has two clouds, since forced and parametric roll peak at different periods.
    """

    tuning: Array  # [parameter]: the unit vector along which the roll's period changes, or zeros
    clouds: Array  # [limit, cloud, parameter], their centres
    spreads: Array
    shares: Array  # [limit, cloud]
    tails: Array  # [limit, cloud, term, bin], about each centre

    @classmethod
    def guessed(cls, tail: Array, limits: int, tuning: Array) -> "Rarity":
        shape = (limits, 2 if tuning.any() else 1, len(tuning))
        shares = np.full(shape[:2], 1 / shape[1])
        tails = np.zeros((*shape[:2], 1 + 2 * len(tuning), len(tail)))
        tails[:, :, 0] = tail
        return cls(tuning, np.zeros(shape), np.ones(shape), shares, tails)

    @property
    def centres(self) -> Array:
        """[limit, parameter]: of each limit's greater cloud."""
        if self.shares.shape[1] == 1:
            return self.clouds[:, 0]
        return np.asarray(self.clouds[np.arange(len(self.clouds)), self.shares.argmax(axis=1)])

    def tail_at(self, y: Array) -> Array:
        if not len(y):
            return np.asarray(self.tails[0, 0, 0])
        offsets = y - self.clouds
        nearest = np.unravel_index(np.square(offsets).sum(axis=2).argmin(), self.shares.shape)
        tail = _terms(np.clip(offsets[nearest], -3, 3)) @ self.tails[nearest]
        return np.asarray(np.minimum.accumulate(np.clip(tail - tail[0], -100.0, 0.0)))

    def draw(self, normals: Array) -> tuple[Array, float]:
        """y and its weight, from two standard normals more than there are parameters."""
        (which, wide), shares = special.ndtr(normals[:2]), self.shares.ravel() / len(self.shares)
        centres, spreads = (x.reshape(len(shares), -1) for x in (self.clouds, self.spreads))
        cloud = np.searchsorted(np.cumsum(shares)[:-1], which)
        scale = _WIDE_SCALE if wide < _WIDE_SHARE else 1.0
        y = centres[cloud] + scale * spreads[cloud] * normals[2:]
        ratio = 0.0
        for share, scale in ((1 - _WIDE_SHARE, 1.0), (_WIDE_SHARE, _WIDE_SCALE)):
            z = (y - centres) / (scale * spreads)
            logs = 0.5 * (y * y - z * z) - np.log(scale * spreads)
            ratio += share * np.exp(logs.sum(axis=1)) @ shares
        return y, 1 / ratio

    def at_peaks(self, y: Array, chances: Array) -> "Rarity":
        """With its clouds at the two best of some ensembles that lie in a row along the tuning."""
        clouds, along = self.clouds.copy(), y @ self.tuning
        for k, merits in enumerate(chances.T - 0.5 * (y * y).sum(axis=1)):
            beside = np.pad(merits, 1, constant_values=-np.inf)
            is_peak = (merits >= beside[:-2]) & (merits >= beside[2:])
            is_apart = np.abs(along - along[merits.argmax()]) > 0.99 * _APART
            clouds[k] = y[[merits.argmax(), np.lexsort((merits, is_peak, is_apart))[-1]]]
        return self._replace(clouds=clouds)

    def refitted(self, y: Array, tails: Array, chances: Array) -> "Rarity":
        """To ensembles: y[ensemble, parameter], and log tails[..., bin] and chances[..., limit]."""
        merits, count = chances - 0.5 * (y * y).sum(axis=1, keepdims=True), y.shape[1]
        clouds, spreads, peaks, fits = (each.copy() for each in self[1:])
        for own in np.ndindex(peaks.shape):
            centre, limit = self.clouds[own], own[0]
            far = 0.5 * np.square((y - centre) @ self.tuning / _NEAR)
            logs = _LOCAL * merits[:, limit] - far
            weights = np.exp((logs - logs.max()).clip(-12 * _LOCAL - far))
            terms = _fit(y - centre, weights, chances[:, limit : limit + 1])[:, 0]
            slope, curvature = terms[1 : 1 + count], terms[1 + count :]
            variance = np.clip(1 / np.maximum(1 - 2 * curvature, 0.1), *_VARIANCES)
            step = np.minimum(variance, 1.0) * (slope - centre)
            along = step @ self.tuning  # where the onset is a cliff, which a quadratic overshoots
            step += (np.clip(along, -_TUNING_STEP, _TUNING_STEP) - along) * self.tuning
            clouds[own] = _within(centre + _within(step, _STEP), _FURTHEST)
            spreads[own], fits[own] = np.sqrt(variance), _fit(y - clouds[own], weights, tails)
            peaks[own] = (merits[:, limit] - far).max()
        shares = np.maximum(special.softmax(0.5 * peaks, axis=1), _LEAST_SHARE)
        return Rarity(self.tuning, clouds, spreads, shares / shares.sum(1, keepdims=True), fits)


def _within(vector: Array, length: float) -> Array:
    return np.asarray(vector * min(length / (math.hypot(*vector) + 1e-300), 1.0))


def _fit(offsets: Array, weights: Array, values: Array) -> Array:
    """[term, column] by least squares. Slopes and curvatures stay near 0 until the data say more."""
    terms, count = _terms(offsets), offsets.shape[1]
    prior = np.repeat([0.0, _LINEAR**-2, _CURVED**-2], [1, count, count])
    weighted = terms.T * weights
    return np.asarray(np.linalg.solve(weighted @ terms + np.diag(prior), weighted @ values))
