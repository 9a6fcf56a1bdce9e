"""Importance sampling around the design points.

Trial runs shape the proposal and are then thrown away; the estimate comes from fresh runs of a
fixed proposal, and so is unbiased.
"""

import math
from collections.abc import Sequence

import numpy as np

from outcross.runtime.lanes import LANES, Array, in_lanes
from outcross.runtime.threads import Control
from outcross.ship.model import Model
from outcross.ship.responses import single_term
from outcross_kernels import layout

from .clouds import Clouds, fit_clouds
from .effort import Effort
from .exploration import Found, Starts, Thoroughness, explore, first_starts, with_capsizing
from .groups import Bank
from .guesses import Goal, limit_goal
from .proposal import CRUDE_SHARE, Draw, Proposal
from .sampled import Sampled
from .tally import Tally
from .targets import Target, watch_of

TRIALS = 2**44  # run numbers from here on are for trials, beyond any that an estimate uses

_QUICK = Thoroughness(tolerance=0.03, evaluations=30, random_starts=6)
_TANGENT = Thoroughness(tolerance=0.03, evaluations=1, random_starts=0)
_NEGLIGIBLE = 1e-4  # share of a goal's rate, under which a way is left out
_WAYS = 12  # for each goal, at most
_NEW_WAYS = 4
_CURVE_GOALS = 4
_GOOD_VARIANCE = 6.0  # of a score over its squared mean; no refit is worth its runs below this
DEBUG = False


def goal_levels(target: Target) -> list[float]:
    """The limit's own level, and a few that span its curve."""
    levels = target.levels
    spaced = np.linspace(levels[0], levels[-1], _CURVE_GOALS + 1)
    nearest = {min(levels, key=lambda level: abs(level - each)) for each in spaced}
    return [target.level, *sorted(nearest - {target.level})]


def _proposal_of(model: Model, goals: Sequence[Goal], found: Found, lanes: list[int]) -> Proposal:
    """Each goal gets the same share of the runs, and each of its ways a share by its rate."""
    groups, goal = found.groups(lanes), found.starts.goal[lanes]
    clouds, log_rates = fit_clouds(model, Bank(groups), found.starts.clouds.take(lanes), (1.2,))
    capsizes, settings = goal == len(goals) - 1, model.settings
    log_rates = log_rates + capsizes * math.log1p(settings.warm_up / settings.window)
    shares = np.zeros(len(lanes))
    for own in (capsizes | (goal == i) for i in range(len(goals) - 1)):
        if own.any():
            relative = np.where(own, np.exp(np.minimum(log_rates - log_rates[own].max(), 0.0)), 0.0)
            # The root leaves runs for a way that its tangent plane makes too little of.
            relative = np.sqrt(relative * (relative > _NEGLIGIBLE))
            shares += relative / relative.sum()
    kept = np.flatnonzero(shares)
    aim = Bank(groups).aim(found.response.sea)
    pace = (np.clip(aim.beta, 1.0, 20.0) * aim.frequency)[kept, np.array(lanes)[kept]].max()
    return Proposal(
        model,
        [groups[i] for i in kept],
        clouds.take(kept),
        shares[kept] / shares.sum(),
        capsizes[kept],
        np.zeros(len(kept)),
        np.ones(len(kept)),
        float(pace),
    )


class Importance:
    """The sampler of some limits of one case. `proposal` is None if all are out of reach."""

    def __init__(self, model: Model, targets: list[Target], seed: int, control: Control) -> None:
        self.model, self.targets, self.seed, self.control = model, targets, seed, control
        self.watch, self.trials = watch_of(model, targets), 0
        aims = [(target.name, level) for target in targets for level in goal_levels(target)]
        self.goals = with_capsizing(model, [limit_goal(model, *aim) for aim in aims])
        rows = self._empty().rows
        self.rows = [rows[name][level] for name, level in aims]
        starts = first_starts(model, self.goals, False, _QUICK.random_starts)
        found = explore(model, self.goals, starts, _QUICK, control)
        lanes = found.distinct(np.flatnonzero(found.near_surface()), 0.9)
        self.proposal = _proposal_of(model, self.goals, found, lanes) if lanes else None
        self.variance = math.inf  # of the worst goal's score, over its squared mean

    def _empty(self) -> Sampled:
        tally = Tally.empty(len(self.watch.levels))
        return Sampled("importance", self.targets, tally, largest_weight=1 / CRUDE_SHARE)

    def adapt(self, rounds: int, runs: int) -> None:
        """Refit to trial runs, and add the ways that the runs with the highest scores took."""
        for _ in range(rounds):
            if self.proposal is None or self.control.stopped:
                return
            count = runs * (len(self.goals) - 1)
            draw = self.proposal.draw(self.watch, self.seed, TRIALS + self.trials, count)
            self.trials += count
            scores = draw.counts.crossings[self.rows] * draw.weights
            scores[:, count:] = 0.0
            scores /= scores.sum(axis=1, keepdims=True) + 1e-300
            seen = scores.any(axis=1)
            variances = np.where(seen, runs * (scores * scores).sum(axis=1) - 1, math.inf)
            self.variance = float(variances.max())
            if DEBUG: print('  var',variances.round(1),self.proposal.shares.round(2),self.proposal.offsets.round(1),self.proposal.spreads.round(1))
            self.proposal = self.proposal.refitted(draw, scores.sum(axis=0), _WAYS * len(self.rows))
            if self.variance < _GOOD_VARIANCE:
                return
            if more := self._ways_of(draw, scores * (variances[:, None] >= _GOOD_VARIANCE)):
                self.proposal = self.proposal.joined(more, 0.3)
            runs = min(3 * runs // 2, 4 * self.model.chunk)

    def _ways_of(self, draw: Draw, scores: Array) -> Proposal | None:
        """The tangent planes at the peaks of the runs with the highest scores[goal, run]."""
        model, best = self.model, scores.max(axis=0)
        runs = np.argsort(-best, kind="stable")[: min(_NEW_WAYS, np.count_nonzero(best))]
        if not len(runs):
            return None
        y, normals = draw.y[:, runs], in_lanes(draw.normals[..., runs])
        table, capsized = model.parameters.table(y), draw.counts.capsized[runs] > 0
        goal = np.where(capsized, len(self.goals) - 1, scores[:, runs].argmax(axis=0))
        sea = model.sea_of(table)
        series, lifetime = model.record(sea, normals, np.array([self.goals[i].weights for i in goal]))
        lanes = np.arange(len(runs))
        squared = (series[lanes, :, model.grid.first :, lanes] ** 2).sum(axis=1)
        sample = np.where(capsized, lifetime[lanes] - 1, model.grid.first + squared.argmax(axis=1))
        turn = np.exp(1j * sea.encounter[:, lanes] * (sample * model.grid.step))
        waves = (normals[:, 0, lanes] + 1j * normals[:, 1, lanes]) * turn
        u = np.stack([waves.real, waves.imag], axis=1).reshape(-1, len(runs))
        starts = Starts(goal, u, table[:, lanes], Clouds.about(y.T))
        found = explore(model, self.goals, starts, _TANGENT, self.control)
        with np.errstate(invalid="ignore"):
            usable = np.flatnonzero(np.isfinite(found.ends.gradient).all(axis=0) & (np.abs(found.ends.value) < 0.7))
        if not len(usable):
            return None
        more = _proposal_of(model, self.goals, found, list(usable))
        return more

    def sample(self, effort: Effort, cap: int, carry_on) -> Sampled:
        proposal, sampled = self.proposal, self._empty()
        assert proposal is not None

        def work(first: int, runs: int) -> Tally:
            draw = proposal.draw(self.watch, self.seed, first, runs)
            counts = draw.counts
            return Tally.of(counts.crossings[:, :runs], counts.capsized[:runs], draw.weights[:runs])

        first_round = math.ceil(min(max(0.7 * self.variance / effort.cov**2, 200), 2000))
        sampled.fulfil(work, effort, first_round, cap, 256, self.control)
        return sampled
