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


def log_tail(mass: Array) -> Array:
    """Of the share of the time spent in each bin or above; a straight line past the last one seen."""
    tail = np.log(np.cumsum(mass[mass.nonzero()[0][-1] :: -1])[::-1] / mass.sum())
    slope = np.diff(tail[-6:-2]).min(initial=-0.3)
    beyond = tail[-1] + slope * np.arange(1, len(mass) - len(tail) + 1)
    return np.asarray(np.maximum(np.append(tail, beyond), -100.0))


def _terms(y: Array) -> Array:
    """[..., term] of y[..., parameter]"""
    return np.concatenate([np.ones((*y.shape[:-1], 1)), y, y * y], axis=-1)


class Rarity(NamedTuple):
    """The logarithm of the tail as a quadratic in the parameters' standard normals y.

    Ensembles draw y from a normal cloud for each limit, about where density times rate is largest, and a
    share of them from wider ones.
    """

    origin: Array  # [parameter], of the quadratic
    tails: Array  # [term, bin]
    centres: Array  # [limit, parameter]
    spreads: Array

    @classmethod
    def guessed(cls, tail: Array, limits: int, parameters: int) -> "Rarity":
        tails = np.vstack([tail, np.zeros((2 * parameters, len(tail)))])
        shape = (limits, parameters)
        return cls(np.zeros(parameters), tails, np.zeros(shape), np.ones(shape))

    def tail_at(self, y: Array) -> Array:
        tail = _terms(np.clip(y - self.origin, -3, 3)) @ self.tails
        return np.asarray(np.minimum.accumulate(np.clip(tail - tail[0], -100.0, 0.0)))

    def draw(self, normals: Array) -> tuple[Array, float]:
        """y and its weight, from two standard normals more than there are parameters."""
        if not len(self.origin):
            return self.origin, 1.0
        which, wide = special.ndtr(normals[:2])
        cloud = min(int(which * len(self.centres)), len(self.centres) - 1)
        scale = _WIDE_SCALE if wide < _WIDE_SHARE else 1.0
        y = self.centres[cloud] + scale * self.spreads[cloud] * normals[2:]
        ratio = 0.0
        for share, scale in ((1 - _WIDE_SHARE, 1.0), (_WIDE_SHARE, _WIDE_SCALE)):
            z, spreads = (y - self.centres) / (scale * self.spreads), scale * self.spreads
            ratio += share * np.exp((0.5 * (y * y - z * z) - np.log(spreads)).sum(axis=1)).mean()
        return y, 1 / ratio

    def refitted(self, y: Array, tails: Array, chances: Array) -> "Rarity":
        """To ensembles: y[ensemble, parameter], and log tails[..., bin] and chances[..., limit]."""
        merits = chances - 0.5 * (y * y).sum(axis=1, keepdims=True)
        weights = np.exp(_LOCAL * (merits - merits.max(axis=0)).clip(-12))
        centres, spreads, count = self.centres.copy(), self.spreads.copy(), y.shape[1]
        for k, centre in enumerate(self.centres):
            terms = _fit(y - centre, weights[:, k], chances[:, k : k + 1])[:, 0]
            slope, curvature = terms[1 : 1 + count], terms[1 + count :]
            variance = np.clip(1 / np.maximum(1 - 2 * curvature, 0.1), *_VARIANCES)
            step = np.minimum(variance, 1.0) * (slope - centre)
            centres[k] = _within(centre + _within(step, _STEP), _FURTHEST)
            spreads[k] = np.sqrt(variance)
        origin = centres.mean(axis=0)
        return Rarity(origin, _fit(y - origin, weights.max(axis=1), tails), centres, spreads)


def _within(vector: Array, length: float) -> Array:
    return np.asarray(vector * min(length / (math.hypot(*vector) + 1e-300), 1.0))


def _fit(offsets: Array, weights: Array, values: Array) -> Array:
    """[term, column] by least squares. Slopes and curvatures stay near 0 until the data say more."""
    terms, count = _terms(offsets), offsets.shape[1]
    prior = np.repeat([0.0, _LINEAR**-2, _CURVED**-2], [1, count, count])
    weighted = terms.T * weights
    return np.asarray(np.linalg.solve(weighted @ terms + np.diag(prior), weighted @ values))
