"""Subset simulation (Au & Beck 2001): slow, but it needs no design point.

A trial run fixes the thresholds and the step sizes. With those fixed, each independent repeat is
unbiased, and the spread of the repeats gives the interval.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from scipy import special

from outcross.reliability.sampling.account import TRIALS, Account, cluster_size
from outcross.reliability.sampling.route import Route
from outcross.reliability.sampling.tally import Tally
from outcross.reliability.search.initial_guesses import capsize_goal
from outcross.reliability.targets import Target, watch_of
from outcross.runtime.lanes import Array
from outcross.runtime.seeds import Stream, rough_pairs
from outcross.runtime.threads import Control
from outcross.ship.model.model import Model
from outcross_kernels.reliability.tallies import Scores

PARTICLES = 256
_SURVIVING = 0.2
_MOVES = 3
_FOR_A_DECISION = 2  # repeats of the first round, which show a rate that is far from it
_DOUBT = 10.0  # the factor by which a trial's probability may be too small


class _Swarm:
    """Runs that all come nearer to failing than some threshold."""

    def __init__(self, model: Model, target: Target, seed: int, first: int) -> None:
        self.model, self.watch, self.seed, self.first = (
            model,
            watch_of(model, [target]),
            seed,
            first,
        )
        self.scales = np.array([[target.levels[-1]], [capsize_goal(model).level]])
        self.streams: Iterator[int] = iter(range(Stream.SUBSETS, 2**31))
        self.probability, self.runs = 1.0, 0
        self.z = self._noise()
        self.nearness, self.counts = self._run(self.z)

    def _noise(self, rows: int | None = None) -> Array:
        rows = rows or len(self.model.parameters) + 2 * self.model.components
        pairs = rough_pairs(self.seed, next(self.streams), self.first, (rows + 1) // 2, PARTICLES)
        return pairs.reshape(-1, PARTICLES)[:rows]

    def _run(self, z: Array) -> tuple[Array, Array]:
        """How near each run comes to failing, and its counts with a last row for capsizing."""
        size, self.runs = len(self.model.parameters), self.runs + PARTICLES
        normals = z[size:].reshape(-1, 2, PARTICLES)
        counts = self.model.count_at(z[:size].astype(float, order="C"), normals, self.watch)
        nearness = np.where(counts.capsized > 0, 1.0, (counts.largest / self.scales).max(axis=0))
        # The last term breaks ties, as between runs in which nothing moves.
        return nearness + 1e-12 * z[-1].astype(float), np.vstack(
            [counts.crossings, counts.capsized]
        )

    def advance(self, threshold: float, step: float) -> float:
        """Keep the runs above `threshold`, multiply and move them; return the share of moves taken."""
        survivors = np.flatnonzero(self.nearness > threshold)
        self.probability *= len(survivors) / PARTICLES
        offset = special.ndtr(float(self._noise(1)[0, 0]))
        parents = survivors[
            ((np.arange(PARTICLES) + offset) * len(survivors) / PARTICLES).astype(int)
            % len(survivors)
        ]
        self.z, self.nearness, self.counts = (
            self.z.take(parents, axis=1),
            self.nearness[parents],
            self.counts[:, parents],
        )
        taken = 0.0
        for _ in range(_MOVES):
            z = self._noise()
            z *= step / (rest := math.sqrt(1 - step * step))
            z += self.z
            z *= rest
            nearness, counts = self._run(z)
            kept = nearness > threshold
            self.z = np.where(kept, z, self.z)
            self.nearness[kept], self.counts[:, kept] = nearness[kept], counts[:, kept]
            taken += kept.mean() / _MOVES
        return taken


def _repeat(
    swarm: _Swarm, ladder: list[tuple[float, float]], control: Control
) -> tuple[Array, Array]:
    """The weighted and the plain counts. Each rung adds those of the runs that stay behind on it."""
    score, seen = np.zeros(len(swarm.counts)), np.zeros(len(swarm.counts))
    for threshold, step in [*ladder, (math.inf, 0.0)]:
        behind = (swarm.nearness <= threshold) | control.stopped
        score += swarm.probability * (swarm.counts * behind).mean(axis=1)
        seen += (swarm.counts * behind).sum(axis=1)
        if behind.all():
            break
        swarm.advance(threshold, step)
    return score, seen


class Subset(Route):
    """A score is one repeat's."""

    method, first_round, chunk = "subset", 12, 1

    def think(self, control: Control) -> list[Account]:
        if self.is_ready:
            return []
        ((self.target,),), self.control = (account.targets for account in self.accounts), control
        self.model = model = self.model.only([self.target.name])
        trial, step, self.ladder = (
            _Swarm(model, self.target, self.seed, 2 * TRIALS),
            0.6,
            list[tuple[float, float]](),
        )
        least = (
            self.floor
            * model.settings.window
            / (4 * _DOUBT * cluster_size(model, self.target.name))
        )
        while np.mean(trial.counts[-2] > 0) < _SURVIVING and trial.probability > least:
            threshold = float(np.quantile(trial.nearness, 1 - _SURVIVING, method="lower"))
            if control.stopped:
                return []
            if threshold >= trial.nearness.max():
                break
            self.ladder.append((threshold, step))
            step = min(step * math.exp(1.5 * (trial.advance(threshold, step) - 0.35)), 0.95)
        self.scores = Scores(_DOUBT * trial.probability, 1.0, runs_each=trial.runs)
        self.is_ready, self.cost, self.trial_runs = True, trial.runs, trial.runs
        if self.patch.request.decisive[0]:
            self.first_round = _FOR_A_DECISION
        own = trial.counts[self.accounts[0].sides[0]]
        if not own.any() and trial.probability <= least and not self.target.curve:
            self.first_round = 1  # which bounds the rate under the floor
        return []

    @property
    def cap(self) -> int:
        return max(super().cap // self.scores.runs_each, 2)

    def total_for(self, runs: int, growth: float) -> float:
        return max(runs * growth, runs + 1 if self.patch.request.decisive[0] else 12)

    def work(self, accounts: Sequence[Account], first: int, runs: int) -> list[Tally]:
        swarm = _Swarm(self.model, self.target, self.seed, first * PARTICLES)
        score, seen = _repeat(swarm, self.ladder, self.control)
        if self.control.stopped:
            return []  # a repeat that is cut short has a far larger variance
        tally = accounts[0].tally_of(
            score[:-1].reshape(-1, 1), np.sign(score[-1:]), np.ones(1), np.empty((0, 1)), 1
        )
        tally.crossings[: len(seen) - 1], tally.capsized = seen[:-1], int(seen[-1])
        return [tally]
