"""Gumbel's distribution of block maxima and peaks over a threshold, to compare with."""

import math

import numpy as np

from outcross.runtime.plain import Array

from .choices import Counts
from .tally import Tally

_LOWEST_SHAPE = -0.5  # below it, the likelihood's maximum is not regular


def gumbel(
    tally: Tally, levels: Array, resamples: int, seed: int
) -> tuple[Array, dict[str, float]]:
    """log counts [fit, level] by maximum likelihood, from 16 to 32 blocks; the last may be short."""
    pairs = np.arange(0, len(tally.sizes), 2)
    maxima = tally.block_maxima.reshape(-1, 2).max(axis=1)[: len(pairs)]
    sizes = np.add.reduceat(tally.sizes, pairs) / tally.count
    drawn = np.random.default_rng(seed).integers(0, len(pairs), (resamples, len(pairs)))
    drawn = np.vstack([np.arange(len(pairs)), drawn])
    least = maxima[drawn].min(axis=1, keepdims=True)
    x, share = maxima[drawn] - least, sizes[drawn]
    smallest = 1e-3 * (tally.largest - tally.least)
    scale = x.std(axis=1, keepdims=True) + smallest
    for _ in range(60):
        terms = share * np.exp(-x / scale)
        total = terms.sum(axis=1, keepdims=True)
        tilted = np.sum(terms * x, axis=1, keepdims=True) / total
        scale = np.maximum(0.5 * (scale + x.mean(axis=1, keepdims=True) - tilted), smallest)
    logs = np.log(len(pairs) / total) - (levels - least) / scale
    location = least[0, 0] + scale[0, 0] * math.log(len(pairs) * sizes[0] / total[0, 0])
    return logs, {"location": float(location), "scale": float(scale[0, 0]), "blocks": len(pairs)}


def pareto(counts: Counts, levels: Array) -> tuple[Array, dict[str, float]]:
    """log counts [fit, level] of a generalised Pareto distribution of the clusters' peaks.

    For a given shape over scale, the likelihood's maximum is in closed form (Grimshaw 1993).
    """
    rows = counts.rows[:, counts.start : counts.falls_to(0.5) + 2]
    threshold, step = counts.levels[counts.start], counts.levels[1] - counts.levels[0]
    peaks, excess = 1e-12 - np.diff(rows), step * np.arange(0.5, rows.shape[1] - 1)
    ratios = np.expm1(np.linspace(-5, 6, 600)) / excess[-1]
    shapes = peaks @ np.log1p(np.outer(excess, ratios)) / peaks.sum(axis=1, keepdims=True)
    best = np.where(shapes > _LOWEST_SHAPE, np.log(shapes / ratios) + shapes, np.inf).argmin(axis=1)
    ratio, shape = ratios[best, None], np.take_along_axis(shapes, best[:, None], 1)
    within = np.maximum(1 + ratio * np.maximum(levels - threshold, 0), 1e-300)
    logs = np.log(rows[:, :1] + 1e-9) - np.log(within) / shape
    return logs, {"shape": float(shape[0, 0]), "scale": float(shape[0, 0] / ratio[0, 0])}
