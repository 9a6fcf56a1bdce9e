"""Maxima, their conditional exceedances, and the fitted tail."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from outcross.errors import InputError
from outcross.extremes.inputs import Limits, Step, checked_limits, chunks_of
from outcross.extremes.results import REACH, Fit, main_limit
from outcross.extremes.sequence import Sequence, scaled
from outcross.runtime.checks import POSITIVE
from outcross.runtime.text import duration_text
from outcross.signals.record import is_dated

from .inputs import time_axis
from .style import GREY, colour, labelled, literal, panels

_LEVEL = "level, as a share of the limits"
_SHOWN = 40  # maxima on each side of the highest


def maxima(data: Any, limits: Limits, ax: Axes | None = None, *, dt: Step = None) -> Axes:
    """The scaled channels and their merged maxima, about the highest of the first record."""
    bounds = checked_limits(limits)
    chunk, sequence = next(chunks_of(data, list(bounds), dt, {}), {}), Sequence(bounds)
    seen = {name: record._observed(own) for name, (record, own) in chunk.items()}
    times, heights = np.hstack([sequence.add(seen)[-1][:2], sequence.end()[-1][:2]])
    sequence.check()
    peak, dated = int(heights.argmax()), is_dated(times[0])
    near = slice(max(peak - _SHOWN, 0), peak + _SHOWN)
    (ax,) = panels(ax, 1, stacked=False)
    for k, (name, own) in enumerate(seen.items()):
        first, last = np.searchsorted(own.time, times[near][[0, -1]]) + np.array([0, 1])
        gaps = own.breaks[(own.breaks > first) & (own.breaks < last)] - first
        time = time_axis(ax, np.insert(own.time[first:last], gaps, np.nan), dated)
        values = np.insert(scaled(own.values[first:last], bounds[name]), gaps, np.nan)
        ax.plot(time, values, color=colour(k), linewidth=0.8, label=literal(name))
    ax.plot(time_axis(ax, times[near], dated), heights[near], "k.", ms=4, label="merged maxima")
    ax.set(ylabel=_LEVEL, title="about the highest maximum")
    ax.legend(fontsize="small")
    return ax


def exceedances(result: Fit, ax: Axes | None = None) -> Axes:
    """p_k against the level, for the fit's k and several others."""
    if not result.ks:
        raise InputError("a long-term fit has no counts of its own; plot those of its states")
    (ax,) = panels(ax, 1, stacked=False)
    chosen = result.k or 1
    shown = sorted({1, 2, chosen, *(k for k in (4, 8, 24, 96) if k <= max(8, 4 * chosen))})
    for index, k in enumerate(shown):
        counts = result.counts[result.ks.index(k)]
        label, width = f"k = {k}" + ", used" * (k == result.k), 2.5 if k == result.k else 1
        shares = np.where(counts > 0, counts / result.maxima, np.nan)
        ax.semilogy(result.counted_levels, shares, color=colour(index), lw=width, label=label)
    ax.set(xlabel=_LEVEL, ylabel="$p_k$, per maximum", title="conditional exceedances")
    ax.legend(fontsize="small")
    return ax


def tail(*results: Fit, ax: Axes | None = None, period: float | None = None) -> Axes:
    """Each fit with its band, and the first one's counts, out to `period` seconds and a little more."""
    first = results[0]
    seconds = REACH * first.duration if period is None else POSITIVE.number(period, "period")
    least = 0.1 / max(seconds, 10 * first.duration)
    (ax,) = panels(ax, 1, stacked=False)
    for index, each in enumerate(results):
        own, style = each.tail, {"color": colour(index)}
        kept = own.levels >= each.tail_start
        ax.plot(own.levels[kept], own.rates[kept], label=each.method, **style)  # type: ignore[arg-type]
        alpha = 0.08 if index else 0.25
        ax.fill_between(own.levels, own.lower, own.upper, kept, alpha=alpha, lw=0, **style)  # type: ignore[arg-type]
    if first.ks:
        counts = first.counts[first.ks.index(first.k or 1)]
        steps = np.flatnonzero(np.diff(counts, append=0) < 0)
        ax.plot(
            first.counted_levels[steps], counts[steps] / first.duration, "k.", ms=3, label="counted"
        )
    reach = max(min(each.tail.levels_at(least)[0], 4 * first.largest) for each in results)
    left, right = first.tail_start, max(reach, first.largest)
    right = max(right, 1) if right > 0.7 else right
    ax.set(
        yscale="log", ylim=(least, 2 * first.tail.rates[0]), xlim=(left, 1.1 * right - 0.1 * left)
    )
    ax.axvline(1, color=GREY, linestyle="--", linewidth=1, label="limit" if right >= 1 else None)
    ax.axhline(1 / seconds, color=GREY, linestyle=":", label=f"once in {duration_text(seconds)}")
    ax.set(xlabel=_LEVEL, ylabel="rate [1/s]")
    if len(first.limits) == 1:
        ((name, bounds),) = first.limits.items()
        limit = main_limit(bounds)
        above = ax.secondary_xaxis(
            "top", functions=(lambda x: np.multiply(x, limit), lambda x: np.divide(x, limit))
        )
        above.set_xlabel(labelled(name, first.units[name]))
    ax.legend(fontsize="small", title="bands: 95 %", title_fontsize="small")
    return ax


def overview(data: Any, limits: Limits, *results: Fit, period: float | None) -> list[Axes]:
    axes = panels(None, 3, stacked=False)
    return [
        maxima(data, limits, axes[0]),
        exceedances(results[0], axes[1]),
        tail(*results, ax=axes[2], period=period),
    ]
