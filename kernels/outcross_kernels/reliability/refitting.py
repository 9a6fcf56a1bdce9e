"""What a mixture's runs show, and one step of the cross-entropy method toward the highest scores."""

import math
from typing import NamedTuple

from outcross_kernels.jit import kernel, shared_kernel
from outcross_kernels.search.clouds import refit_cloud
from outcross_kernels.simd.arrays import flat, new_array, new_indices
from outcross_kernels.simd.picking import clear, count_up, rows_of
from outcross_kernels.simd.vector import Array

from .aiming import Hits
from .ways import OFFSET, SHARE, SPREAD, Ways, mixed

_SPREADS = (0.6, 2.0)
_INERTIA = 12.0  # runs that a present value counts as
_KEPT = 0.3  # of a way's present share
_WILD = 40.0  # the variance of a dear rate
_KNOWN = 12  # effective runs
_NOTHING = 1e-3  # of the floor


class Verdict(NamedTuple):
    """A variance is that of a run's score over its squared mean, for the worst goal."""

    variance: float
    crude_variance: float  # that crude runs would have
    is_wild: bool  # whether wild runs give a rate above the floor
    capsizing: float  # the share of the scores
    is_unsure: bool  # whether that is neither known well nor known not to matter


@shared_kernel
def _refit_mixture(
    ways: Array, clouds: Array, y: Array, weights: Array, moments: Array, scores: Array
) -> None:
    credit, whole = new_array(weights.shape), 1e-300
    for way in range(len(moments)):
        for run in range(len(weights)):
            whole += moments[way, 3, run] * weights[run] * scores[run]
    for way in range(len(moments)):
        mass, squares, shift, second, share = 1e-300, 1e-300, 0.0, 0.0, 0.0
        for run in range(len(weights)):
            own = weights[run] * scores[run] / whole
            credit[run] = own * moments[way, 3, run]
            mass, squares = (
                mass + own * moments[way, 0, run],
                squares + (own * moments[way, 0, run]) ** 2,
            )
            shift, second = shift + own * moments[way, 1, run], second + own * moments[way, 2, run]
            share += credit[run]
        trust, shift = mass * mass / (mass * mass + _INERTIA * squares), shift / mass
        variance = (1 - trust) * ways[way, SPREAD] ** 2 + trust * 1.2 * (
            second / mass - shift * shift
        )
        ways[way, SPREAD] = math.sqrt(min(max(variance, _SPREADS[0] ** 2), _SPREADS[1] ** 2))
        ways[way, OFFSET] += trust * shift
        ways[way, SHARE] += (1 - _KEPT) * (share - ways[way, SHARE])
        refit_cloud(clouds, way, y, 0, credit, _INERTIA)


@kernel
def judge_runs(
    hits: Hits,
    runs: int,
    levels: Array,
    worth: Array,
    asked: tuple[float, float, float],
) -> tuple[Verdict, Array, Array]:
    """Also scores[goal, run], which sum to 1, with a last row for capsizing; and each goal's variance.

    The hits are of so many `runs`, and what is `asked` is a window, a floor and a cov. Each goal has
    one of the `levels`, or -1 if it is no longer wanted; and worth[goal, run], unless all crossings
    matter alike.
    """
    (_, crossings, capsized, weights, _), (window, floor, cov) = hits, asked
    scores, variances = new_array((len(levels) + 1, len(weights))), new_array(levels.shape)
    clear(flat(scores))
    clear(variances)
    lost, variance, crude, is_wild, is_any = scores[-1], -math.inf, -1.0, False, False
    for goal in range(len(levels)):
        own, total, whole, squares, plain = scores[goal], 0.0, 1e-300, 0.0, 0.0
        for run in range(len(own) if levels[goal] >= 0 else 0):
            score = crossings[levels[goal], run] * weights[run]
            own[run] = score * worth[goal, run] if len(worth) else score
            total, whole = total + score, whole + own[run]
        for run in range(len(own)):
            own[run] /= whole
            squares, plain = (
                squares + own[run] ** 2,
                plain + own[run] * crossings[levels[goal], run],
            )
            lost[run] = max(lost[run], own[run] * capsized[run])
        rate = total / (window * runs)
        variances[goal] = runs * squares - 1 if rate > _NOTHING * floor else 0.0
        variance, is_any = max(variance, variances[goal]), is_any or total > 0.0
        is_wild |= variances[goal] > _WILD and rate > floor
        if levels[goal] >= 0:
            crude = max(crude, runs * plain / total - 1 if total else math.inf)
    share = squares = 0.0
    for run in range(len(lost)):
        share, squares = share + lost[run], squares + lost[run] ** 2
    # Capsizing gets runs of its own while it is unsure.
    is_unsure = share > 0.1 * cov and share * share < _KNOWN * squares
    for run in range(len(lost)):
        lost[run] *= 0.5 / share if is_unsure else 0.0
    return (
        Verdict(variance if is_any else math.inf, crude, is_wild, share, is_unsure),
        scores,
        variances,
    )


@kernel
def refit_ways(
    ways: Ways, hits: Hits, scores: Array, variances: Array, good: float, sizes: tuple[int, int]
) -> tuple[Ways, Array, Array]:
    """By what `judge_runs` found. `sizes` are how many ways stay at most, and how many runs are picked.

    Those have the highest scores among goals whose variance is not `good`. Returns them and their goals
    too.
    """
    (y, _, capsized, weights, moments), goals = hits, len(variances)
    every, sums = count_up(len(ways.numbers)), new_array((2, len(weights)))
    clouds, numbers = (
        rows_of(ways.clouds, ways.clouds, every),
        rows_of(ways.numbers, ways.numbers, every),
    )
    total, best, leaders, is_any = sums[0], sums[1], new_indices(weights.shape), False
    for run in range(len(weights)):
        total[run], best[run], leaders[run] = 0.0, 0.0, 0
        for goal in range(goals):
            total[run] += scores[goal, run]
            if variances[goal] >= good and scores[goal, run] > best[run]:
                best[run], leaders[run] = scores[goal, run], goal
        total[run], best[run] = total[run] + scores[-1, run], best[run] + scores[-1, run]
        is_any |= total[run] > 0.0
    if is_any:
        _refit_mixture(numbers, clouds, y, weights, moments, total)
    picked, count = new_indices((2, sizes[1])), 0
    while count < min(sizes[1], len(best)):
        top = 0
        for run in range(len(best)):
            top = run if best[run] > best[top] else top
        if not best[top] > 0.0:
            break
        picked[0, count], picked[1, count] = top, goals if capsized[top] else leaders[top]
        best[top], count = 0.0, count + 1
    ways = Ways(ways.groups, clouds, numbers)
    return mixed(ways, ways, 0.0, sizes[0]), picked[0][:count], picked[1][:count]
