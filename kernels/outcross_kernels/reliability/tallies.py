"""Sums over runs, and how far their variance can be believed.

A run's score is its count of crossings, times its weight. sums[row] has the columns below.
"""

import math
from typing import Any, NamedTuple

from outcross_kernels.jit import inline, kernel, routine
from outcross_kernels.simd.arrays import flat, new_array, new_lanes, registers
from outcross_kernels.simd.picking import clear
from outcross_kernels.simd.vector import (
    Array,
    Vectors,
    lane_maximum,
    lane_sum,
    maximum,
    splat_register,
    where,
)

from .shares import Axes, axis_ratios

COLUMNS = 7
TOTAL, SQUARES, HITS, CROSSINGS, LOST, LOST_SQUARES, LARGEST = range(COLUMNS)

# The rows of what `measure` finds: rates per second, and their variances. WARY is the variance as far
# as it is believed, and UNSEEN the next run that an interval allows for.
MEASURES = 6
RATE, CAPSIZING, VARIANCE, FOR_INTERVAL, WARY, UNSEEN = range(MEASURES)

#: The upper end of the interval where no run has crossed, in scores that the next one may have.
NONE_SEEN = -math.log(0.025)
#: The variance of a run's score over its squared mean, for each goal of a sampler, above which the
#: weights have a long tail and their sample variance is too small.
HEAVY = 20.0
_PROBING_GAIN = 3.0  # by which probes lower that variance
_TRUSTED = 400.0  # effective runs, from which that variance is believed even so
_MOST_DOUBT, _DOUBT_POWER = 4.5, 1.3
# Under so many effective scores, weighted runs may have missed a way to fail that is far likelier than
# theirs. The next score is then feared to be larger by this power of their lack.
_THIN, _THIN_POWER = 8.0, 4
_NEARLY = 1.1  # on the cov, within which the target may be what has stopped the runs
_FEW = 5  # runs that count for a cell, under which its own largest score says little


class Scores(NamedTuple):
    """What kind of scores a tally holds."""

    largest_weight: float = 1.0  # that a run may have
    surprise: float = 0.0  # the next score that the interval allows for, over the largest so far
    goals: int = 0  # that weighted runs are aimed at
    fewest: int = 30  # with a crossing, before their variance is believed
    runs_each: int = 1
    is_probed: bool = False  # if so, they have a long tail for their variance
    is_trial: bool = False  # if so, the next tally takes its place
    is_even: bool = False  # whether all are about their mean, so that only an excess is a surprise
    is_diluted: bool = False  # whether a large one calls for more runs


@routine
def _add(counts: Vectors, shares: Vectors, runs: Vectors, sums: Array) -> None:
    """To a row of the sums. runs[0] are the weights, and runs[1] is 1 for a capsize."""
    total = squares = hits = crossings = lost = lost_squares = largest = splat_register(0.0)
    for i in range(len(counts)):
        count = counts[i] * shares[i]
        score, crossings = count * runs[0, i], crossings + count
        total, squares, largest = total + score, squares + score * score, maximum(score, largest)
        lost, lost_squares = lost + runs[1, i] * score, lost_squares + runs[1, i] * score * score
        hits += where(count > 0.0, 1.0, splat_register(0.0))
    for column, own in enumerate((total, squares, hits, crossings, lost, lost_squares)):
        sums[column] += lane_sum(own)
    sums[LARGEST] = max(sums[LARGEST], lane_maximum(largest))


@kernel
def tally_runs(
    counts: Array,
    capsized: Array,
    weights: Array,
    y: Array,
    sides: Array,
    axes: Axes,
) -> tuple[int, Array]:
    """How many of the runs with `weights` capsized; and the sums of counts[level, run], and then of each
    cell's share in those of the levels `sides`."""
    speeds, headings = axes.value
    sums = new_array((len(counts) + speeds.largest.shape[1] * headings.largest.shape[1], COLUMNS))
    clear(flat(sums))
    levels, size, lost = len(counts), y.shape[1], 0
    padded = new_lanes((levels + 4, size))
    for run in range(padded.shape[1]):
        is_made = run < len(weights)
        for level in range(levels):
            padded[level, run] = counts[level, run] if is_made else 0.0
        padded[-4, run] = weights[run] if is_made else 0.0
        padded[-3, run], padded[-2, run] = capsized[run] if is_made else 0.0, 1.0
        lost += padded[-3, run] > 0.0
    own, columns = registers(padded), headings.largest.shape[1]
    runs, ones, column = own[levels:], own[-2], own[-1]
    for level in range(levels):
        _add(own[level], ones, runs, sums[level])
    along, across = registers(axis_ratios(speeds, y)), registers(axis_ratios(headings, y))
    for j in range(columns):
        for k in range(len(column)):
            column[k] = splat_register(0.0)
            for side in range(len(sides)):
                column[k] += own[sides[side], k] * across[side, j, k]
        for i in range(along.shape[1]):
            _add(column, along[0, i], runs, sums[levels + i * columns + j])
    return lost, sums


@kernel
def added_sums(first: Array, second: Array) -> Array:
    sums = new_array(first.shape)
    for row in range(len(sums)):
        for column in range(COLUMNS):
            a, b = first[row, column], second[row, column]
            sums[row, column] = max(a, b) if column == LARGEST else a + b
    return sums


@inline
def _variance(total: float, squares: float, runs: int) -> float:
    return max(squares - total * total / runs, 0.0) * runs / (runs - 1) if runs > 1 else squares


@inline
def _doubt(effective: float) -> float:
    return min(max(_TRUSTED / (effective + 1e-9), 1.0) ** _DOUBT_POWER, _MOST_DOUBT)


@inline
def _rest(sums: Array, row: int) -> tuple[float, float]:
    """The total and the squares without the largest score."""
    largest = sums[row, LARGEST]
    return sums[row, TOTAL] - largest, max(sums[row, SQUARES] - largest * largest, 0.0)


@inline
def _diluted(excess: float, variance: float) -> float:
    """What stopping at a target takes from a total of this variance, if its scores' tail falls as their
    square and the largest is this `excess` over their mean.

    A score above the total's deviation d is diluted to d by the further runs. Such a tail has ln 2
    scores above the median of the largest, m, and so m² ln 2 / d beyond d.
    """
    return math.log(2) * excess * excess / math.sqrt(variance + 1e-300)


@kernel
def measure(
    sums: Array,
    runs: int,
    kind: tuple[Any, ...],
    sides: Array,
    axes: Axes,
    clusters: Array,
    ceilings: Array,
    asked: tuple[float, float, float],
) -> Array:
    """[measure, row], for a target cov, a window and a widening of the intervals that are `asked`.

    The `kind` is the fields of `Scores`. A level's run may have clusters[level] crossings, and its rate
    is under ceilings[level] if none has.

    Weights have a tail, so few runs understate their variance, and so do the first few capsizes. The
    largest score is left out of that doubt: runs that are added to outweigh it would bias the mean
    downward. All cells weigh the same runs, and share what is known.
    """
    (speeds, headings), scores = axes.value, Scores(*kind)
    (cov, window, widening), levels, columns = asked, len(clusters), headings.largest.shape[1]
    out, scale, effective, capsizes = (
        new_array((MEASURES, len(sums))),
        1 / (runs * window),
        0.0,
        0.0,
    )
    for row in range(levels, len(sums)):
        total, squares = _rest(sums, row)
        effective = max(effective, total * total / (squares + 1e-300))
        capsizes = max(capsizes, sums[row, LOST] ** 2 / (sums[row, LOST_SQUARES] + 1e-300))
    heavy = HEAVY / _PROBING_GAIN if scores.is_probed else HEAVY
    doubt = _doubt(effective) if runs > heavy * scores.goals * effective else 1.0
    thin = 0.0
    for side in sides:
        if (scores.goals or scores.is_even) and sums[side, HITS]:
            lack = _THIN * sums[side, SQUARES] / (sums[side, TOTAL] ** 2 + 1e-300)
            thin = max(thin, 0.5 * scores.surprise * (lack**_THIN_POWER - 1))
    is_shared = max(speeds.parameter, headings.parameter) >= 0
    for row in range(len(sums)):
        total, hits = sums[row, TOTAL], sums[row, HITS]
        largest = scale * (sums[row, LARGEST] - scores.is_even * total / runs)
        unseen = max(scores.surprise, 1.0) * largest
        if row < levels:
            # Weighted runs that cross are aimed to, so only a bound need fear the largest weight.
            if not (hits and scores.surprise):
                unseen = max(unseen, scale * scores.largest_weight * clusters[row])
            unseen = unseen if hits else min(unseen, ceilings[row] / NONE_SEEN)
        elif hits < _FEW or not (scores.surprise and is_shared):
            (i, j), most = divmod(row - levels, columns), 0.0
            for side in range(len(sides)):
                most += out[UNSEEN, sides[side]] * headings.largest[side, j]
            unseen = max(unseen, most * speeds.largest[0, i])

        variance = wary = _variance(total, sums[row, SQUARES], runs)
        if scores.goals:
            others, squares = _rest(sums, row)
            rest = _variance(others, squares, runs)
            wary = max(
                wary, max(doubt * rest, _doubt(capsizes) * min(sums[row, LOST_SQUARES], rest))
            )
        wary = (
            scale * scale * max(wary, (cov * total) ** 2 * (scores.fewest - 0.5) / max(hits, 1.0))
        )
        wary = max(wary, (thin * largest) ** 2)
        if scores.is_diluted and variance <= (_NEARLY * cov * total) ** 2:
            total += _diluted(
                max(sums[row, LARGEST] - total / runs, 0.0), variance + 1e-12 * total * total
            )
        out[RATE, row], out[CAPSIZING, row] = scale * total, scale * sums[row, LOST]
        out[VARIANCE, row], out[UNSEEN, row] = scale * scale * variance, unseen
        out[FOR_INTERVAL, row] = max(widening * out[VARIANCE, row], largest * largest)
        out[WARY, row] = max(wary, (0.5 * unseen) ** 2) if scores.is_trial or hits < _FEW else wary
    return out


@kernel
def gamma_laws(total: Array, variance: Array, unseen: Array) -> tuple[Array, Array]:
    """The shapes and the scales [low/high, entry] of the two ends of `gamma_interval`."""
    shapes, scales = new_array((2, len(total))), new_array((2, len(total)))
    for e in range(len(total)):
        for end in range(2):
            more = unseen[e] if end else 0.0
            mean, spread = total[e] + more, variance[e] + more * more
            scale = max(spread / (mean + 1e-300), 1e-16 * mean + 1e-300)
            is_known = more < math.inf
            shapes[end, e] = mean / scale + 1e-300 if is_known else 1.0
            scales[end, e] = scale if is_known else math.inf
    return shapes, scales
