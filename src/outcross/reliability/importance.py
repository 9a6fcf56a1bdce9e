"""Importance sampling around the design points.

Trial runs shape the proposal and are then thrown away. The estimate comes from fresh runs of a
fixed proposal, and so is unbiased.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from outcross.runtime.lanes import Array, in_lanes
from outcross.runtime.threads import Control
from outcross.ship.model import Model

from .clouds import Clouds, fit_clouds
from .effort import Effort
from .exploration import Found, Thoroughness, explore
from .groups import Bank
from .guesses import Goal, limit_goal, with_capsizing
from .proposal import CRUDE_SHARE, Draw, Proposal
from .sampled import TRIALS, Sampled
from .starts import Starts, first_starts
from .tally import Tally
from .targets import Target, watch_of

_QUICK = Thoroughness(tolerance=0.03, evaluations=30, random_starts=6)
_TANGENT = Thoroughness(tolerance=0.03, evaluations=3, random_starts=0)
_NEGLIGIBLE = 1e-4  # share of a goal's rate, under which a way is left out
_WAYS, _NEW_WAYS = 12, 4  # for each goal, and in each round
_CURVE_GOALS = 4
_KNOWN = 12  # effective runs
_TRIAL_RUNS, _ROUNDS = 192, 9

# Variances of a run's score, over its squared mean.
_GOOD = 7.0  # no refit is worth its runs below this
_HEAVY = 20.0  # above this the weights have a long tail, and their sample variance is too small


def _goal_levels(target: Target) -> list[float]:
    """The limit's own level, and a few that span its curve."""
    levels = target.levels
    spaced = np.linspace(levels[0], levels[-1], _CURVE_GOALS + 1)
    nearest = {min(levels, key=lambda level: abs(level - each)) for each in spaced}
    return [target.level, *sorted(nearest - {target.level})]


def _proposal_of(model: Model, goals: Sequence[Goal], found: Found, lanes: list[int]) -> Proposal:
    """Each goal gets the same share of the runs, and each of its ways a share by its rate."""
    groups, goal = found.groups(lanes), found.starts.goal[lanes]
    bank = Bank(groups)
    clouds, log_rates = fit_clouds(model, bank, found.starts.clouds.take(lanes), (1.2,))
    capsizes, settings = goal == len(goals) - 1, model.settings
    log_rates = log_rates + capsizes * math.log1p(settings.warm_up / settings.window)
    shares = np.zeros(len(lanes))
    for own in (capsizes | (goal == i) for i in range(len(goals) - 1)):
        if own.any():
            relative = own * np.exp(np.minimum(log_rates - log_rates[own].max(), 0.0))
            # The root leaves runs for a way that its tangent plane makes too little of.
            relative = np.sqrt(relative * (relative > _NEGLIGIBLE))
            shares += relative / relative.sum()
    kept, aim = np.flatnonzero(shares), bank.aim(found.response.sea)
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
    """The sampler of some limits of one case, which share its runs."""

    def __init__(self, model: Model, targets: list[Target], seed: int, control: Control) -> None:
        self.model, self.targets, self.seed, self.control = model, targets, seed, control
        self.watch = watch_of(model, targets)
        aims = [(target.name, level) for target in targets for level in _goal_levels(target)]
        self.goals = with_capsizing(model, [limit_goal(model, *aim) for aim in aims])
        rows = self._empty().rows
        self._rows = [rows[name][level] for name, level in aims]
        starts = first_starts(model, self.goals, False, _QUICK.random_starts)
        # Roll has had the longest to grow at the window's end, so its ways show best there.
        found = explore(model, self.goals, starts, _QUICK, control, model.grid.last)
        lanes = found.distinct(np.flatnonzero(found.near_surface()), 0.9)
        self._proposal = _proposal_of(model, self.goals, found, lanes) if lanes else None
        reached = set(starts.goal[lanes])
        #: The (name, level) of the goals that no search reached, not even by capsizing.
        self.unreached = {aim for i, aim in enumerate(aims) if not reached & {i, len(aims)}}
        #: Of the worst goal's score over its squared mean, here and in crude Monte Carlo.
        self.variance = self.crude_variance = math.inf

    def _empty(self) -> Sampled:
        tally = Tally.empty(len(self.watch.levels))
        return Sampled("importance", self.targets, tally, largest_weight=1 / CRUDE_SHARE)

    @property
    def proposal(self) -> Proposal:
        assert self._proposal is not None, "every goal is unreached"
        return self._proposal

    @property
    def cost(self) -> float:
        """Of a run, in crude runs. A count and not a time, so that a seed gives one result."""
        return 1.2 + len(self.proposal.shares) * (0.25 if len(self.model.parameters) else 0.12)

    def adapt(self, effort: Effort, floor: float) -> None:
        """Refit to trial runs, and add the ways that their highest scores took, while that pays."""
        runs, spent, goals = _TRIAL_RUNS, 0, len(self._rows)
        for _ in range(_ROUNDS):
            if self.control.stopped:
                return
            count = min(runs * goals, 4 * self.model.chunk + runs)
            draw = self.proposal.draw(self.watch, self.seed, TRIALS + spent, count)
            counts = draw.counts.crossings[self._rows] * (np.arange(len(draw.weights)) < count)
            totals = (counts * draw.weights).sum(axis=1)
            scores = counts * draw.weights / (totals[:, None] + 1e-300)
            matters = totals > 1e-3 * floor * self.model.settings.window * count
            variances = (count * (scores * scores).sum(axis=1) - 1) * matters
            crude = count * (scores * counts).sum(axis=1) / (totals + 1e-300) - 1
            self.variance = float(variances.max()) if totals.any() else math.inf
            self.crude_variance = float(crude.max()) if totals.all() else math.inf
            # Capsizing gets runs of its own until it is known well or known not to matter.
            lost = (scores * draw.counts.capsized).max(axis=0)
            share = lost.sum()
            unsure = share > 0.1 * effort.cov and share**2 < _KNOWN * (lost * lost).sum()
            lost *= 0.5 * unsure / (share + 1e-300)
            self._proposal = self.proposal.refitted(draw, scores.sum(axis=0) + lost, _WAYS * goals)
            spent += count
            if self.variance < _GOOD * goals and not unsure:
                return
            scores = scores * (variances[:, None] >= _GOOD * goals) + lost
            if more := self._ways_of(draw, scores):
                self._proposal = self.proposal.joined(more, 0.3)
            needed = effort.runs or self.variance / effort.cov**2
            if (
                spent > needed / 3
                and self.variance < min(2 * _HEAVY * goals, count / 20)
                and not unsure
            ):
                return
            runs = 3 * runs // 2

    def _ways_of(self, draw: Draw, scores: Array) -> Proposal | None:
        """Tangent planes near the peaks of the runs with the highest scores[goal, run]."""
        model, best = self.model, scores.max(axis=0)
        more: Proposal | None = None
        for run in np.argsort(-best, kind="stable")[: min(_NEW_WAYS, np.count_nonzero(best))]:
            if self.control.stopped:
                break
            y, normals, capsized = (
                draw.y[:, [run]],
                draw.normals[..., [run]],
                draw.counts.capsized[run],
            )
            goal = len(self.goals) - 1 if capsized else int(scores[:, run].argmax())
            table = model.parameters.table(y)
            sea = model.sea_of(table)
            series, lifetime = model.record(sea, in_lanes(normals), self.goals[goal].weights[None])
            peak = (
                model.grid.first + (series[0, :, model.grid.first :, 0] ** 2).sum(axis=0).argmax()
            )
            sample = int(max(lifetime[0] - 1, 0) if capsized else peak)
            waves = (normals[:, 0] + 1j * normals[:, 1]) * np.exp(
                1j * sea.encounter[:, :1] * sample * model.grid.step
            )
            u = np.stack([waves.real, waves.imag], axis=1).reshape(-1, 1)
            start = Starts(np.array([goal]), u, table[:, :1], Clouds.about(y.T))
            found = explore(model, self.goals, start, _TANGENT, self.control, sample)
            if found.near_surface(0.7)[0]:
                new = _proposal_of(model, self.goals, found, [0])
                new = replace(new, any_time=new.any_time & (sample < model.grid.first))
                more = new if more is None else more.joined(new, 1 / (1 + len(more.shares)))
        return more

    def sample(self, effort: Effort, carry_on: Callable[[Sampled], bool]) -> Sampled:
        proposal, sampled = self.proposal, self._empty()

        def work(first: int, runs: int) -> Tally:
            draw = proposal.draw(self.watch, self.seed, first, runs)
            counts = draw.counts
            return Tally.of(counts.crossings[:, :runs], counts.capsized[:runs], draw.weights[:runs])

        effort = effort.wary_above(_HEAVY * len(self._rows))
        first_round = math.ceil(min(max(0.8 * self.variance / effort.cov**2, 160), 2000))
        chunk = min(max(int(self.model.chunk / self.cost) // 32, 1) * 32, 512)
        sampled.fulfil(
            work,
            effort,
            first_round,
            effort.cap(self.model),
            chunk,
            self.control,
            lambda: carry_on(sampled),
        )
        return sampled
