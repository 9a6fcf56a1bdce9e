"""Choosing k and the ends of the tail from the counts."""

from typing import NamedTuple

import numpy as np

from outcross.errors import InputError
from outcross.runtime.plain import Array

from .tally import Tally

FEWEST_MAXIMA = 50

_SETTLED = 0.85  # of the exceedances stay if k is made four times as large
_USUAL = 1500  # independent maxima, of which the tail takes the upper half
_FEWEST_IN_TAIL, _AT_END = 12, 2
_POINTS = 40


class Counts(NamedTuple):
    """Exceedances of ascending levels. Row 0 is the record's, and the others are resampled."""

    levels: Array
    rows: Array
    start: int
    end: int

    def points(self, start: int | None = None) -> Array:
        """The indices of evenly spread levels of the tail."""
        first = self.start if start is None else start
        return np.unique(np.linspace(first, self.end, _POINTS).round().astype(int))

    def falls_to(self, count: float) -> int:
        """The last level with at least so many exceedances."""
        return _falls_to(self.rows[0], count)


def _falls_to(counts: Array, count: float) -> int:
    return int(np.flatnonzero(counts >= min(count, counts.max()))[-1])


def chosen_k(tally: Tally) -> tuple[int, bool]:
    """The least k from which the tail's counts stop changing, and whether they did."""
    totals, ks = tally.totals(), tally.ks
    for row, k in enumerate(ks):
        further = min(int(np.searchsorted(ks, 4 * k)), len(ks) - 1)
        counts, span = totals[row], ks[further] - k
        most = max(40, 0.02 * counts.max())
        band = slice(_falls_to(counts, most), _falls_to(counts, 8) + 1)
        if not span or counts.max() < 4 * _FEWEST_IN_TAIL:
            return int(k), bool(span)
        # Independent maxima hide each other too, by chance.
        expected = counts[band] * np.exp(-span * counts[band] / tally.count)
        if totals[further, band].sum() >= _SETTLED * expected.sum():
            return int(k), True
    raise AssertionError


def resampling(tally: Tally, resamples: int, seed: int) -> Array:
    """How often each block is in the record and in each resample, scaled to the record's length."""
    sizes = tally.sizes
    drawn = np.random.default_rng(seed).multinomial(
        len(sizes), [1 / len(sizes)] * len(sizes), resamples
    )
    weights = np.vstack([np.ones(len(sizes)), drawn])
    return np.asarray(weights * (tally.count / (weights @ sizes))[:, None])


def counts_of(
    tally: Tally, k: int, weights: Array, start: float | None, end: float | None
) -> Counts:
    """A long record can afford a higher start, where the tail's form holds better."""
    levels, rows = tally.levels, weights @ tally.by_block(k)
    # Under its peak a conditional count falls only because the maxima before are above too.
    rows = np.maximum.accumulate(rows[:, ::-1], axis=1)[:, ::-1]
    most = rows[0, 0]
    first = _falls_to(rows[0], most * min(0.5 * (most / _USUAL) ** -0.25, 0.7))
    first = first if start is None else int(np.searchsorted(levels[:-1], start))
    last = _falls_to(rows[0], _AT_END)
    last = last if end is None else min(int(np.searchsorted(levels, end)), _falls_to(rows[0], 1))
    if rows[0, first] < _FEWEST_IN_TAIL or len(np.unique(rows[0, first : last + 1])) < 4:
        remedy = "Use a longer record, with finer readings"
        if start is not None or end is not None:
            remedy = f"The maxima run from {tally.least:.3g} to {tally.largest:.3g} of the limit"
        raise InputError(
            f"too few distinct maxima to fit: with k = {k}, the tail from {levels[first]:.3g} to "
            f"{levels[last]:.3g} of the limit holds {rows[0, first] * (last >= first):.0f}, and needs "
            f"{_FEWEST_IN_TAIL} of several heights. {remedy}"
        )
    return Counts(levels, rows, first, last)
