"""A tally's rate against level, with its band, by any of the methods."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from outcross.errors import InputError
from outcross.runtime.checks import FINITE, Range, choice
from outcross.runtime.plain import Array, frozen
from outcross.runtime.seeds import checked_seed

from . import acer, classical
from .choices import FEWEST_MAXIMA, chosen_k, counts_of, resampling
from .deconvolution import deconvolved
from .tally import Tally

METHODS = ("acer", "deconvolution", "gumbel", "pot")
FLOOR = 1e-300  # per second

_POT_PEAKS = 0.2  # of the exceedances of the usual start


class Options(NamedTuple):
    method: str
    k: int | None
    tail_start: float | None
    tail_end: float | None
    scaling: float | None
    resamples: int
    seed: int

    def checked(self) -> "Options":
        method = choice(self.method, METHODS, "method")
        unused = {"gumbel": ("k", "tail_start", "tail_end"), "pot": ("tail_end",)}.get(method, ())
        for key in (*unused, *["scaling"] * (method != "deconvolution")):
            if getattr(self, key) is not None:
                raise InputError(f"{key} is given, but the method {method} has none")
        return Options(
            method,
            None if self.k is None else Range(1, 10_000).whole(self.k, "k"),
            None if self.tail_start is None else FINITE.number(self.tail_start, "tail_start"),
            None if self.tail_end is None else FINITE.number(self.tail_end, "tail_end"),
            None if self.scaling is None else Range(1e-3, 1).number(self.scaling, "scaling"),
            Range(20, 10_000).whole(self.resamples, "resamples"),
            checked_seed(self.seed),
        )


@dataclass(frozen=True, eq=False, repr=False)
class Tail:
    """Rates per second, and their 95 % band, at ascending levels; a level of 1 is the limits."""

    levels: Array
    rates: Array
    lower: Array
    upper: Array

    @classmethod
    def of_logs(cls, levels: Array, logs: Array) -> "Tail":
        falling = np.maximum.accumulate(logs[:, ::-1], axis=1)[:, ::-1]
        return cls(frozen(levels), *frozen(np.maximum(np.exp(falling), FLOOR)))

    @property
    def fitted(self) -> bool:
        """Or else these are bare counts, which have no band and say nothing of what lies beyond."""
        return not np.array_equal(self.lower, self.upper)

    def logs(self, levels: Array | float) -> Array:
        """[rate/lower/upper, ...]. Past the last level they go on in a straight line."""
        own = np.log([self.rates, self.lower, self.upper])
        slopes = (own[:, -1] - own[:, -5]) / (self.levels[-1] - self.levels[-5])
        beyond = np.multiply.outer(slopes, np.maximum(levels - self.levels[-1], 0))
        return np.asarray([np.interp(levels, self.levels, each) for each in own] + beyond)

    def levels_at(self, rate: float) -> list[float]:
        """Where each of the three curves falls to this rate; infinite if it never does."""
        return [
            float(np.interp(-np.log(rate), -np.log(each), self.levels, right=np.inf))
            for each in (self.rates, self.lower, self.upper)
        ]


class Fitted(NamedTuple):
    tail: Tail
    k: int
    settled: bool
    start: float
    end: float
    scaling: float | None
    parameters: dict[str, float]


def fit_tail(tally: Tally, duration: float, options: Options) -> Fitted:
    if tally.count < FEWEST_MAXIMA:
        raise InputError(
            f"too few maxima: there are {tally.count}, and a fit needs {FEWEST_MAXIMA}"
        )
    k, settled = (options.k, True) if options.k else chosen_k(tally)
    weights = resampling(tally, options.resamples, options.seed)
    counts = counts_of(tally, k, weights, options.tail_start, options.tail_end)
    if options.method == "pot" and options.tail_start is None:
        peaks = max(_POT_PEAKS * counts.rows[0, counts.start], 30)
        counts = counts._replace(start=max(counts.falls_to(peaks), counts.start))
    elif options.method in ("acer", "deconvolution"):
        counts, own = acer.own_form(counts, may_raise=options.tail_start is None)
    start, end, scaling = float(counts.levels[counts.start]), float(counts.levels[counts.end]), None
    levels = start + (tally.largest - start) * 0.5 * np.sinh(np.linspace(0, 10, 500))
    if options.method == "gumbel":
        logs, parameters = classical.gumbel(tally, levels, options.resamples, options.seed)
        sets = [logs[:1], logs[1:]]
    elif options.method == "pot":
        logs, parameters = classical.pareto(counts, levels)
        sets, end = [logs[:1], logs[1:]], tally.largest
    else:
        forms = acer.forms(counts, own, options.seed)
        parameters = forms[0].parameters(tally.count)
        if options.method == "acer":
            sets = [form.log_counts(levels) for form in forms]
        else:
            reached, sets, scaling = deconvolved(counts, forms, options.scaling)
            levels, sets = reached[reached >= start], [s[:, reached >= start] for s in sets]
    if len(sets) > 2:
        higher = levels >= forms[2].origin.max()
        sets[2] = np.where(higher, sets[2], sets[0])
    below = np.unique(np.linspace(0, counts.start - 1, 60).astype(int))[: counts.start]
    seen = np.log(counts.rows[:, below] + 1e-9)
    logs = np.hstack([_band([seen[:1], seen[1:]]), _band(sets)]) - np.log(duration)
    tail = Tail.of_logs(np.append(counts.levels[below], levels), logs)
    return Fitted(tail, k, settled, start, end, scaling, parameters)


def _band(sets: list[Array]) -> Array:
    """The one row of the first set, and the widest 95 % of the others."""
    ends = [np.quantile(each, [0.025, 0.975], axis=0) for each in sets[1:]]
    every = np.vstack([sets[0], *ends])
    return np.array([sets[0][0], every.min(axis=0), every.max(axis=0)])
