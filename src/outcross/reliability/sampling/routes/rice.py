"""Rates of the linear limits: Rice's formula, averaged over the uncertain parameters."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from outcross.reliability.results import Estimate
from outcross.reliability.sampling.account import TRIALS, Account
from outcross.reliability.sampling.route import Patch, Route
from outcross.reliability.sampling.tally import Tally
from outcross.reliability.search.parameter_densities import density_ratios, placed
from outcross.reliability.targets import Target
from outcross.runtime.plain import Array
from outcross.runtime.seeds import Stream, normal_rows
from outcross.runtime.threads import Control
from outcross.ship.case.limits import LinearLimit
from outcross.ship.model.model import Model
from outcross.ship.model.vertical import LinearSea
from outcross_kernels.reliability.tallies import Scores
from outcross_kernels.search.clouds import WIDE_SCALE, WIDE_SHARE, clouds_about

TINY = 1e-100  # per second; a rate below this is given as a bound
_PILOT, _CENTRES, _ROUNDS = 192, 12, 3
_MOST_DRAWS = 200_000


def exact(model: Model, name: str, level: float, rate: float) -> Estimate:
    rate, bound = max(rate, TINY), rate < TINY
    return Estimate(
        limit=name,
        level=level,
        unit=model.case.limits[name].unit,
        method="rice",
        rate=rate,
        cov=np.inf if bound else 0.0,
        interval=(0.0 if bound else rate, rate),
        is_bound=bound,
        warnings=model.warnings,
    )


def log_rates(sea: LinearSea, target: Target, table: Array) -> Array:
    """[level, run], for table[row, run], which is not padded."""
    limit = sea.case.limits[target.name]
    assert isinstance(limit, LinearLimit)
    return sea.log_rates(limit, target.levels, table)


class Rice(Route):
    """The mean over the parameters, by importance sampling. A score is one draw's Rice rate."""

    method, first_round, scores = "rice", 256, Scores(surprise=3.0, goals=1)

    def __init__(self, patch: Patch, accounts: Sequence[Account], model: Model) -> None:
        super().__init__(patch, accounts, model)
        ((self.target,),), self.sea = (account.targets for account in accounts), model.linear_sea
        self.clouds = clouds_about(np.zeros((len(model.parameters), 1)), 2.2)
        self.first_round = self.effort.runs or self.first_round

    def _logs(self, first: int, runs: int) -> tuple[Array, Array]:
        y, log_weights = _draw(self.clouds, self.seed, first, runs)
        table = self.model.parameters.table(y)[:, :runs]
        return y, log_rates(self.sea, self.target, table) + log_weights

    def think(self, control: Control) -> list[Account]:
        for number in range(0 if self.is_ready else _ROUNDS):
            y, logs = self._logs(TRIALS + number * _PILOT, _PILOT)
            self.clouds = _centred_on(y, logs, self.accounts[0].sides[0])
            if control.stopped:
                break
        self.is_ready = True
        return []

    @property
    def chunk(self) -> int:
        return max(2 * self.sea.chunk // 16, 1) * 16

    @property
    def cap(self) -> int:
        return self.effort.runs or self.effort.max_runs or _MOST_DRAWS

    def work(self, accounts: Sequence[Account], first: int, runs: int) -> list[Tally]:
        y, logs = self._logs(first, runs)
        # As a count in the window, which is what a tally's scores are.
        scores = np.maximum(np.exp(logs), 1e-3 * TINY, order="C") * self.model.settings.window
        tally = accounts[0].tally_of(scores, np.zeros(runs), np.ones(runs), y, runs)
        tally.crossings[:] = 0
        return [tally]


def _draw(clouds: Array, seed: int, first: int, runs: int) -> tuple[Array, Array]:
    """y[parameter, run] from an even mixture of the clouds, and the logarithms of the weights."""
    z = normal_rows(seed, Stream.PARAMETERS, first, clouds.shape[2], runs)[:, :runs]
    pick, wide = special.ndtr(normal_rows(seed, Stream.CHOICES, first, 2, runs)[:, :runs])
    ways = np.minimum((pick * len(clouds)).astype(int), len(clouds) - 1)
    y = placed(clouds, ways, z * np.where(wide < WIDE_SHARE, WIDE_SCALE, 1.0))
    # Far beyond this, probabilities underflow, and parameters leave the range of the model.
    kept = np.clip(y, -12.0, 12.0)
    return kept, -np.log(density_ratios(clouds, kept).mean(axis=0))


def _centred_on(y: Array, logs: Array, own: int) -> Array:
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
    centres = 0.3 * picks + 0.7 * (near @ y.T) / near.sum(axis=1, keepdims=True)
    return clouds_about(centres.T.copy(), 1.0)
