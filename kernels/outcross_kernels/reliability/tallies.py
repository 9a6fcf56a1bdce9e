"""Sums over runs, and how far their variance can be believed.

A run's score is its count of crossings, times its weight. sums[row] has the columns below.
"""

from outcross_kernels.jit import inline, kernel, routine
from outcross_kernels.simd.vector import Array

COLUMNS = 7
TOTAL, SQUARES, HITS, CROSSINGS, LOST, LOST_SQUARES, LARGEST = range(COLUMNS)

#: The variance of a run's score over its squared mean, for each goal of a sampler, above which the
#: weights have a long tail and their sample variance is too small.
HEAVY = 20.0
_TRUSTED = 250.0  # effective runs, from which that variance is believed even so
_MOST_DOUBT = 3.0


@inline
def _add(sums: Array, row: int, count: float, weight: float, capsized: float) -> None:
    score = count * weight
    sums[row, TOTAL] += score
    sums[row, SQUARES] += score * score
    sums[row, HITS] += count > 0.0
    sums[row, CROSSINGS] += count
    sums[row, LOST] += capsized * score
    sums[row, LOST_SQUARES] += capsized * score * score
    sums[row, LARGEST] = max(sums[row, LARGEST], score)


@kernel
def tally_runs(
    counts: Array,
    weights: Array,
    capsized: Array,
    sides: Array,
    speeds: Array,
    headings: Array,
    sums: Array,
) -> None:
    """Add counts[row, run] to the first rows of `sums`, and each cell's share of them to the rest.

    The cell (i, j) counts Σ counts[sides[side]] · speeds[i] · headings[side, j]. The last axis of
    those two is the run, and has one value if all runs are alike.
    """
    rows, columns = len(counts), headings.shape[1]
    for run in range(len(weights)):
        for row in range(rows):
            if counts[row, run] > 0.0:
                _add(sums, row, counts[row, run], weights[run], capsized[run])
        for j in range(columns):
            count = 0.0
            for side in range(len(sides)):
                count += (
                    counts[sides[side], run] * headings[side, j, min(run, headings.shape[2] - 1)]
                )
            for i in range(len(speeds) if count > 0.0 else 0):
                share = speeds[i, min(run, speeds.shape[1] - 1)]
                _add(sums, rows + i * columns + j, count * share, weights[run], capsized[run])


@inline
def _variance(total: float, squares: float, runs: int) -> float:
    return max(squares - total * total / runs, 0.0) * runs / (runs - 1) if runs > 1 else squares


@inline
def _doubt(effective: float) -> float:
    return min(max(_TRUSTED / (effective + 1e-9), 1.0), _MOST_DOUBT)


@routine
def _rest(sums: Array, row: int) -> tuple[float, float]:
    """The total and the squares without the largest score."""
    largest = sums[row, LARGEST]
    return sums[row, TOTAL] - largest, max(sums[row, SQUARES] - largest * largest, 0.0)


@kernel
def variances(sums: Array, runs: int, goals: int, out: Array) -> None:
    """out[0, row] is the variance of the total, and out[1, row] that by which to stop.

    Runs that are aimed at some `goals` have weights with a tail, so few of them understate the variance,
    and so do the first few capsizes. The largest score is left out of that doubt: runs that are added
    to outweigh it would bias the mean downward. All rows weigh the same runs, and share what is known.
    """
    effective = capsizes = 0.0
    for row in range(len(sums)):
        total, squares = _rest(sums, row)
        effective = max(effective, total * total / (squares + 1e-300))
        capsizes = max(capsizes, sums[row, LOST] ** 2 / (sums[row, LOST_SQUARES] + 1e-300))
    doubt = _doubt(effective) if runs > HEAVY * goals * effective else 1.0
    for row in range(len(sums)):
        out[0, row] = out[1, row] = _variance(sums[row, TOTAL], sums[row, SQUARES], runs)
        if goals:
            total, squares = _rest(sums, row)
            rest = _variance(total, squares, runs)
            lost = _doubt(capsizes) * min(sums[row, LOST_SQUARES], rest)
            out[1, row] = max(out[0, row], max(doubt * rest, lost))


@kernel
def cheapest_growth(need: Array, entry: Array, owner: Array, costs: Array, weights: Array) -> None:
    """Turn `costs` into the factors by which each owner's runs should grow, so as to cost least.

    Part k adds need[k] over its owner's factor to an entry, whose sum is to be 1 at most. A factor is
    then in proportion to the root of the parts' needs over the cost, with the entries weighted by
    multipliers that grow until every sum is small enough. `weights` is [2, entry], of zeros.
    """
    spent = costs.copy()
    for k in range(len(need)):
        weights[1, entry[k]] += (need[k] * spent[owner[k]]) ** 0.5
    for e in range(weights.shape[1]):
        weights[0, e] = weights[1, e] ** 2
    for _ in range(40):
        costs[:], weights[1] = 0.0, 0.0
        for k in range(len(need)):
            costs[owner[k]] += weights[0, entry[k]] * need[k] / spent[owner[k]]
        for i in range(len(costs)):
            costs[i] = max(costs[i] ** 0.5, 1.0)
        for k in range(len(need)):
            weights[1, entry[k]] += need[k] / costs[owner[k]]
        for e in range(weights.shape[1]):
            weights[0, e] *= min(max(1.01 * weights[1, e], 0.1), 10.0) ** 1.5
