"""How far each entry is from finished, and whose runs should grow to finish all at least cost.

parts[measure, k] is what the account owner[k] adds to the entry entry[k].
"""

import math

from outcross_kernels.jit import inline, kernel
from outcross_kernels.simd.arrays import new_array, new_indices
from outcross_kernels.simd.vector import Array

from .tallies import FOR_INTERVAL, MEASURES, RATE, UNSEEN, WARY

ALLOWED = MEASURES  # a further row: the wary variance at which an entry is finished
STEP = 6.0  # by which a round is planned to lower a variance, at most

SURELY = 1.5, 5.0  # so many times a rate must lie so many wary standard deviations under the floor
_SURELY_OVER = 2.5  # wary standard deviations


@inline
def _upper(mean: float, variance: float) -> float:
    """A little over the 97.5 % point of a gamma distribution; Wilson & Hilferty (1931)."""
    spread = math.sqrt(variance) / (3 * mean + 1e-300)
    return 1.03 * mean * (1 + min(spread, 1.0) * (1.96 - min(spread, 1.0))) ** 3


@kernel
def sum_parts(
    parts: Array,
    entry: Array,
    cov: Array,
    floor: float,
    ceiling: float,
    rough: float,
    totals: Array,
) -> None:
    """Add into totals[row, entry]. An entry is finished if it is accurate or has the cov `rough`, or if
    it is surely under the floor or surely over the ceiling."""
    for k in range(len(entry)):
        for row in range(UNSEEN):
            totals[row, entry[k]] += parts[row, k]
        totals[UNSEEN, entry[k]] = max(totals[UNSEEN, entry[k]], parts[UNSEEN, k])
    for e in range(len(cov)):
        rate, unseen = totals[RATE, e], totals[UNSEEN, e]
        under = (max(floor - SURELY[0] * rate, 0.0) / SURELY[1]) ** 2
        over = _upper(rate + unseen, totals[FOR_INTERVAL, e] + unseen * unseen) / floor
        if over > 1.0:
            under = min(under, totals[WARY, e] / (over + 0.1))
        spare = max(max(cov[e], rough) * rate, (rate - ceiling) / _SURELY_OVER)
        totals[ALLOWED, e] = max(spare * spare, under)


@kernel
def cheapest_growth(
    parts: Array, entry: Array, owner: Array, allowed: Array, costs: Array, growth: Array
) -> None:
    """The factor by which each owner's runs should grow, from their `costs`; 0 if it can have no more.

    A factor is in proportion to the root of its parts' variances over the cost, with the entries
    weighted by multipliers that grow until every sum is small enough.
    """
    need, sums = new_array((len(entry),)), new_array((3, len(allowed)))
    room, weights, left = sums[0], sums[1], sums[2]
    for e in range(len(allowed)):
        room[e], weights[e], left[e] = allowed[e], 0.0, 0.0
    for k in range(len(entry)):
        if costs[owner[k]]:
            left[entry[k]] += parts[WARY, k]
        else:
            room[entry[k]] -= parts[WARY, k]
    places, count = new_indices((2, len(entry))), 0  # of the parts that are to fall
    for k in range(len(entry)):
        e = entry[k]
        if costs[owner[k]] and left[e] > room[e] > 0.0:
            # A step at a time: most of a large variance goes when its route learns.
            need[count] = parts[WARY, k] / max(room[e], left[e] / STEP)
            weights[e] += math.sqrt(need[count] * costs[owner[k]])
            places[0, count], places[1, count], count = e, owner[k], count + 1
    need, entry, owner = need[:count], places[0], places[1]
    for e in range(len(allowed)):
        weights[e] *= weights[e]
    for _ in range(40):
        for i in range(len(costs)):
            growth[i] = 0.0
        for k in range(len(need)):
            growth[owner[k]] += weights[entry[k]] * need[k]
        for i in range(len(costs)):
            growth[i] = max(math.sqrt(growth[i] / (costs[i] + 1e-300)), 1.0)
        for e in range(len(allowed)):
            left[e] = 0.0
        for k in range(len(need)):
            left[entry[k]] += need[k] / growth[owner[k]]
        for e in range(len(allowed)):
            off = min(max(1.01 * left[e], 0.1), 10.0)
            weights[e] *= off * math.sqrt(off)
