"""Rates of the linear limits: Rice's formula, averaged over the uncertain parameters."""

from dataclasses import replace

import numpy as np
from scipy import special

from outcross.reliability.results import Estimate
from outcross.reliability.search.parameter_densities import WIDE_SCALE, WIDE_SHARE, Clouds
from outcross.reliability.targets import Target
from outcross.runtime.plain import Array
from outcross.runtime.seeds import Stream, normal_rows
from outcross.runtime.threads import Control
from outcross.ship.case.limits import LinearLimit
from outcross.ship.model.model import Model

from .effort import Effort
from .sampled import TRIALS, Sampled
from .tally import Tally

_TINY = 1e-100  # per second; a rate below this is given as a bound
_PILOT, _CENTRES, _ROUNDS = 192, 12, 3
_MOST_DRAWS = 200_000


def rice(
    model: Model, target: Target, effort: Effort, seed: int, control: Control, floor: float
) -> dict[float, Estimate]:
    """By level. The mean over the parameters is sampled, to half the `cov` that is asked for."""
    limit, size, sea = model.case.limits[target.name], len(model.parameters), model.linear_sea
    assert isinstance(limit, LinearLimit)
    chunk = max(2 * sea.chunk // 16, 1) * 16

    def logs_at(y: Array) -> Array:
        return sea.log_rates(limit, target.levels, model.parameters.table(y)[:, : y.shape[1]])

    def exact(level: float, rate: float) -> Estimate:
        rate, bound = max(rate, _TINY), rate < _TINY
        return Estimate(
            limit=target.name,
            level=level,
            unit=limit.unit,
            method="rice",
            rate=rate,
            cov=np.inf if bound else 0.0,
            interval=(0.0 if bound else rate, rate),
            is_bound=bound,
            warnings=model.warnings,
        )

    if not size:
        return dict(
            zip(
                target.levels,
                map(exact, target.levels, np.exp(logs_at(np.empty((0, 1)))[:, 0]).tolist()),
                strict=True,
            )
        )

    clouds = Clouds.about(np.zeros((1, size)), 2.2)
    for number in range(_ROUNDS):
        y, log_weights = _draw(clouds, seed, TRIALS + number * _PILOT, _PILOT)
        clouds = _centred_on(y, logs_at(y) + log_weights, target.levels.index(target.level))
        if control.stopped:
            break

    def work(first: int, runs: int) -> Tally:
        y, log_weights = _draw(clouds, seed, first, runs)
        # As a count in the window, which is what a tally's scores are.
        scores = np.maximum(np.exp(logs_at(y) + log_weights), 1e-3 * _TINY) * model.settings.window
        return Tally.of(scores, np.zeros(runs))

    sampled = Sampled("rice", [target], Tally.empty(len(target.levels)))
    effort = replace(effort, cov=effort.cov / 2, goals=1)
    sampled.fulfil(
        work,
        effort,
        256,
        effort.runs or effort.max_runs or _MOST_DRAWS,
        chunk,
        control,
        lambda: not sampled.below(model, floor),
    )
    found = sampled.estimates(model, target)
    return {
        level: replace(e, crossings=0) if e.rate > _TINY else exact(level, 0.0)
        for level, e in found.items()
    }


def _draw(clouds: Clouds, seed: int, first: int, runs: int) -> tuple[Array, Array]:
    """y[parameter, run] from an even mixture of the clouds, and the logarithms of the weights."""
    z = normal_rows(seed, Stream.PARAMETERS, first, clouds.mean.shape[1], runs)[:, :runs]
    pick, wide = special.ndtr(normal_rows(seed, Stream.CHOICES, first, 2, runs)[:, :runs])
    ways = np.minimum((pick * len(clouds.mean)).astype(int), len(clouds.mean) - 1)
    y = clouds.place(ways, z * np.where(wide < WIDE_SHARE, WIDE_SCALE, 1.0))
    # Far beyond this, probabilities underflow, and parameters leave the range of the model.
    kept = np.clip(y, -12.0, 12.0)
    return kept, -np.log(clouds.density_ratio(kept).mean(axis=0))


def _centred_on(y: Array, logs: Array, own: int) -> Clouds:
    """Clouds at draws picked by their scores logs[level, run], so that each lobe gets its share.

    Each is drawn halfway to the mean of the picks near it, which takes out most of the picks' noise.
    """
    logs = logs - logs.max(axis=1, keepdims=True)
    # Tempered, so that the best twelfth of the draws has a say.
    gap = -np.partition(logs, -_PILOT // 12, axis=1)[:, -_PILOT // 12, None]
    weights = np.exp(logs / np.maximum(gap / 3, 1.0))
    weights /= weights.sum(axis=1, keepdims=True)
    weights = weights[own] + weights.mean(axis=0)
    count = _CENTRES * min(len(logs), 3)
    picks = y[
        :, np.searchsorted(np.cumsum(weights), weights.sum() * np.arange(0.5, count) / count)
    ].T
    near = np.exp(-((picks[:, :, None] - y) ** 2).sum(axis=1) / (1 + len(y))) * weights
    return Clouds.about(0.3 * picks + 0.7 * (near @ y.T) / near.sum(axis=1, keepdims=True))
