"""The tail exp(d - (aλ + b)^c) of Næss & Gaidai (2009), fitted to the counts and their resamples.

It is written as ((1 + x/g)^c - 1) g/c, with x from the tail's start. That stays well defined at
c = 1, where b and d cannot be told apart. For given g and c the fit is linear.
"""

import math
from typing import NamedTuple

import numpy as np

from outcross.runtime.plain import Array

from .choices import Counts

# A weak pull toward the middle of the usual shapes. It decides only where the counts cannot.
_USUAL_C, _SPREAD_C = 1.5, 0.7
_USUAL_G, _SPREAD_LOG_G = 0.6, 1.0

_HEAVY_C, _PLENTY = 1.2, 400  # and exceedances
_EXPONENTIAL_C, _GAUSSIAN_C = 1.0, 2.0


class Form(NamedTuple):
    """Each has a row for each fit."""

    origin: Array
    unit: Array  # the rise in level over which the counts fall by e²
    g: Array
    c: Array
    height: Array
    slope: Array

    def log_counts(self, levels: Array) -> Array:
        x = np.maximum(levels - self.origin, 0) / self.unit
        return np.asarray(self.height - self.slope * _shape(x, self.g, self.c))

    def parameters(self, maxima: int) -> dict[str, float]:
        origin, unit, g, c, height, slope = (float(each[0, 0]) for each in self)
        factor = slope * g / c
        a = factor ** (1 / c) / (unit * g)
        b = a * (unit * g - origin)
        return {"a": a, "b": b, "c": c, "d": height + factor - math.log(maxima)}


def _shape(x: Array, g: Array, c: Array) -> Array:
    shape = c * np.log1p(x / g)
    np.expm1(shape, out=shape)
    shape *= g
    shape /= c
    return np.asarray(shape)


def fit_form(counts: Counts, start: int, draws: Array | None = None) -> Form:
    """Weighted by the counts, to which the weights of Næss & Gaidai (2009) tend; these hold down to 1.

    With `draws`, standard normals [2, resample, 1], it fits the resamples. Each is pulled toward a shape
    of its own, so that the pull does not narrow the interval.
    """
    rows, fineness = (slice(1), 60) if draws is None else (slice(1, None), 12)
    by_g, by_c = (0.0, 0.0) if draws is None else draws
    points, origin = counts.points(start), float(counts.levels[start])
    fallen = max(counts.falls_to(counts.rows[0, start] / math.e**2), start + 1)
    unit = float(counts.levels[fallen]) - origin
    gs, cs = np.geomspace(0.05, 20, 2 * fineness), np.linspace(0.05, 4, 5 * fineness)
    g, c = (each.reshape(-1, 1) for each in np.meshgrid(gs, cs))
    x = _shape((counts.levels[points] - origin) / unit, gs[:, None], cs[:, None, None])
    x, n = x.reshape(len(g), -1), counts.rows[rows, points] + 1e-9
    weights, y = n / n.sum(axis=1, keepdims=True), np.log(n)
    mean_x, mean_y = weights @ x.T, np.sum(weights * y, axis=1, keepdims=True)
    product = (weights * (y - mean_y)) @ x.T
    slope = -product / np.maximum(weights @ (x * x).T - mean_x**2, 1e-12)
    doubt = (np.log(g.T / _USUAL_G) / _SPREAD_LOG_G - by_g) ** 2
    doubt += ((c.T - _USUAL_C) / _SPREAD_C - by_c) ** 2
    best = np.argmin(n[:, :1] * slope * product + doubt, axis=1)
    slope, mean_x = (np.take_along_axis(each, best[:, None], 1) for each in (slope, mean_x))
    origins, units = np.full_like(slope, origin), np.full_like(slope, unit)
    return Form(origins, units, g[best], c[best], mean_y + slope * mean_x, np.maximum(slope, 1e-3))


def own_form(counts: Counts, may_raise: bool) -> tuple[Counts, Form]:
    """The record's own fit, and the counts with the start that it has.

    A tail about exponential or heavier bends up late, and a fit from low down comes out too low.
    """
    count, form = counts.rows[0, counts.start], fit_form(counts, counts.start)
    start = counts.falls_to(max(count / 4, _PLENTY))
    if may_raise and count >= 2 * _PLENTY and form.c[0, 0] < _HEAVY_C and start < counts.end - 4:
        return counts._replace(start=start), fit_form(counts, start)
    return counts, form


def forms(counts: Counts, own: Form, seed: int) -> list[Form]:
    """The record's own, and then sets of resampled ones.

    No resample shows that the form itself is wrong. A fit from higher up does, but scatters far more.
    So the last set refits only shapes that are in doubt: those lighter than a Gaussian's, and all if
    the resamples cannot rule out one that is heavier than exponential, for such a tail bends late.
    """
    draws = np.random.default_rng([seed, 1]).normal(size=(2, len(counts.rows) - 1, 1))
    resampled = fit_form(counts, counts.start, draws)
    in_doubt = (resampled.c > _GAUSSIAN_C) | (np.quantile(resampled.c, 0.025) < _EXPONENTIAL_C)
    higher = counts.falls_to(math.sqrt(20 * counts.rows[0, counts.start]))
    if not (in_doubt.any() and counts.start < higher < counts.end - 4):
        return [own, resampled]
    return [own, resampled, Form(*np.where(in_doubt, fit_form(counts, higher, draws), resampled))]
