"""The mean and the variances of the swept path's two edges along the reach, and of their resamples."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from outcross.errors import InputError
from outcross.gaussian.common import positive_part
from outcross.gaussian.moments import Moments
from outcross.runtime.plain import Array
from outcross.signals.ensembles import slopes, smoothed
from outcross.signals.local import usual_window
from outcross.signals.tracks import Tracks

_MOST_STATIONS = 80


class Profile(NamedTuple):
    """Arrays are [side, sample, station]: starboard and then port, each measured outward.

    Sample 0 is the tracks' own, and the others are resampled. `seconds` is the time at each station.
    """

    mean: Array
    m0: Array
    m2: Array
    seconds: Array

    @classmethod
    def of_moments(cls, moments: Moments, duration: float) -> "Profile":
        if np.ndim(moments.m0):
            raise InputError("the moments must be those of one process")
        both = np.ones((2, 1, 1))
        mean = moments.mean * np.array([1.0, -1.0]).reshape(2, 1, 1)
        return cls(mean, moments.m0 * both, moments.m2 * both, np.array([duration]))

    def own(self) -> "Profile":
        return Profile(self.mean[:, :1], self.m0[:, :1], self.m2[:, :1], self.seconds)

    def distance(self, half_width: float) -> Array:
        """To the channel's edge, in standard deviations."""
        return np.asarray((half_width - self.mean) / np.sqrt(self.m0))

    def frequency(self) -> Array:
        return np.asarray(np.sqrt(self.m2 / self.m0))

    def crossings(self, z: Array, moving: bool = True) -> Array:
        """Expected at each station. A mean or a variance that changes moves the edge toward the ship."""
        moving = moving and len(self.seconds) > 1
        times = np.cumsum(self.seconds) - self.seconds / 2
        nearing = -np.gradient(z, times, axis=-1) if moving else 0 * z
        density = np.exp(-0.5 * z * z) / math.sqrt(math.tau)
        return np.asarray(density * positive_part(nearing, self.frequency()) * self.seconds)


def edges(tracks: Tracks) -> Array:
    return np.array([tracks.swept + tracks.offsets, tracks.swept - tracks.offsets])


def resampling(transits: int, resamples: int, seed: int) -> Array:
    """[sample, transit], with rows that add to 1."""
    drawn = np.random.default_rng(seed).multinomial(transits, [1 / transits] * transits, resamples)
    return np.asarray(np.vstack([np.ones(transits), drawn]) / transits)


def band(values: Array, transits: int) -> Array:
    """[2, ...] from [sample, ...]: 95 %, widened by Student's t for few transits."""
    factor = special.stdtrit(transits - 1, 0.975) * math.sqrt(transits / (transits - 1))
    low, high = np.quantile(values, special.ndtr([-factor, factor]), axis=0)
    return np.array([np.minimum(low, values[0]), np.maximum(high, values[0])])


def steady(tracks: Tracks, weights: Array, starts: Array) -> Profile:
    """With one station for each stretch that begins at one of the `starts`."""
    return _profile(tracks, weights, starts, 0.0)


def varying(tracks: Tracks, weights: Array) -> Profile:
    size = tracks.offsets.shape[1]
    starts = np.unique(np.linspace(0, size, _MOST_STATIONS, endpoint=False).astype(int))
    return _profile(
        tracks, weights, starts, usual_window(tracks.offsets - tracks.offsets.mean(axis=0))
    )


def _profile(tracks: Tracks, weights: Array, starts: Array, window: float) -> Profile:
    sizes, transits = np.diff(starts, append=tracks.offsets.shape[1]), weights.shape[1]

    def local(values: Array) -> Array:
        """[side, transit, station]"""
        return np.asarray(np.add.reduceat(smoothed(values, window), starts, axis=-1) / sizes)

    y = edges(tracks)
    centre = (
        smoothed(y.mean(axis=1, keepdims=True), window) if window else y.mean((1, 2), keepdims=True)
    )
    y, centre = y - centre, np.add.reduceat(centre + 0 * y[:, :1], starts, axis=-1) / sizes
    means = local(y)
    mean = weights @ means
    # The second term is what the mean, being fitted to the same transits, takes from the variance.
    m0 = weights @ local(y * y) - mean**2 + (weights @ means**2 - mean**2) / (transits - 1)
    m2 = weights @ local((slopes(y) / tracks.dt) ** 2)
    least = 1e-12 * tracks.offsets.var()
    return Profile(centre + mean, np.maximum(m0, least), np.maximum(m2, 0), sizes * tracks.dt)
