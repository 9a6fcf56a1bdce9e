"""Splitting on the roll's amplitude, for roll that builds up over many wave groups.

No one wave group stands for such roll, so importance sampling does little for it. Trial ensembles
learn how rare each amplitude is. Each further ensemble is an independent, unbiased estimate.
"""

import dataclasses
import math

import numpy as np

from outcross.reliability.targets import Target
from outcross.runtime.lanes import Array
from outcross.runtime.seeds import Stream
from outcross.runtime.threads import Control
from outcross.ship.model.autoregression import Autoregression, fit_autoregression
from outcross.ship.model.model import Model
from outcross.ship.response import linear
from outcross_kernels import layout
from outcross_kernels.reliability.ensemble import Plan, roll_ensemble
from outcross_kernels.sea.spline import spline_weights

from .effort import Effort
from .sampled import TRIALS, Sampled
from .tally import Tally

SHIPS = 96
_BINS = 8.0  # to a unit of the amplitude's logarithm
_BEYOND = 1.3  # times the highest level: where a larger roll is worth no more
_FLATTER = 0.9  # the power of that inverse, which leaves ships to look for new wave groups
_STRETCH = 0.5  # periods of roll between two resamplings
_FIRST_ROUND, _FEWEST, _MOST_TRIALS = 4, 20, 8  # ensembles
_SEEN = 24  # crossings of the highest level, by which the trials are done
_RAREST = 28.0  # minus the logarithm of the share of the time that is spent at the highest level
_LENGTH = 15_000  # an ensemble counts for (rarity / cov)² over this many warm-ups


def can_split(model: Model, target: Target) -> bool:
    """Whether this is a stationary rate of roll in one known sea."""
    start = model.start
    stationary = start.needed and not start.unforced and not start.memory.capsized
    fixed = model.spectra and not len(model.parameters)
    return bool(stationary and fixed and model.survey.roll_only([target.name]))


class Ensembles:
    """Those of one limit of roll, with what has been learnt of its amplitudes."""

    def __init__(self, model: Model, target: Target, sea: Autoregression, seed: int) -> None:
        self.rarity, self.grid = math.inf, sea.grid
        self.model, self.levels, self.seed = model, np.array(target.levels), seed
        natural, ship = float(model.survey.natural[0]), model.survey.coefficients[:, 0]
        top = min(self.levels[-1], float(linear.vanishing_angle(ship)))
        decay = 2 * natural * float(linear.equivalent_damping(ship, top / 2))
        stiffness = linear.stiffness_weights(ship, top / 2, layout.DRIVING)
        lowest = math.log(min(model.start.memory.typical, top / 2) / 3)
        bins = np.arange(math.ceil(_BINS * (math.log(_BEYOND * top) - lowest)))
        stretch = max(round(_STRETCH * math.tau / natural / sea.spacing), 2)
        foresight, news = sea.foresight(natural, stiffness, decay)
        self.plan = Plan(
            sea.matrix,
            foresight,
            news[:stretch].reshape(-1, 4),
            stretch,
            natural,
            lowest,
            _BINS,
            np.exp(bins * 3 / _BINS),
        )
        self.stretch, self.coefficients = (
            stretch * sea.spacing,
            model.sea(np.empty((0, 1))).coefficients,
        )

    def run(self, first_run: int, windows: float) -> tuple[Tally, Array]:
        """One ensemble over so many warm-ups: its count in a window, and its time in each bin."""
        settings = self.model.settings
        # What is left of the start after half a warm-up is spread over a far longer window.
        first = math.ceil(settings.warm_up * max(0.5, 1.2 / (1 + windows)) / self.stretch)
        counted = math.ceil(windows * settings.warm_up / self.stretch)
        scores, mass = np.zeros((2, len(self.levels) + 1)), np.zeros(len(self.plan.worth))
        roll_ensemble(
            self.plan,
            self.coefficients,
            self.grid._replace(first=first, last=first + counted),
            spline_weights(self.grid.stride),
            self.levels,
            np.uint64(self.seed),
            int(Stream.ENSEMBLES),
            first_run,
            SHIPS,
            scores,
            mass,
        )
        rates, plain = scores[0] / (counted * self.stretch), scores[1]
        # As in any other run, a capsize counts in the warm-up too.
        lost = np.full(len(self.levels), rates[-1] * (settings.warm_up + settings.window))
        tally = dataclasses.replace(
            Tally.of((rates[:-1] * settings.window + lost)[:, None], np.zeros(1)),
            crossings=plain[:-1] + plain[-1],
            capsized=int(plain[-1]),
            capsizing=np.array([lost, lost * lost]),
        )
        return tally, mass

    def learn(self, mass: Array) -> None:
        """A ship is worth about the inverse of the time spent at its amplitude or above."""
        tail = np.log(np.cumsum(mass[mass.nonzero()[0][-1] :: -1])[::-1] / mass.sum())
        slope = np.diff(tail[-6:-2]).min(initial=-0.3)
        beyond = tail[-1] + slope * np.arange(1, len(mass) - len(tail) + 1)
        tail = np.maximum(np.append(tail, beyond), -100.0)
        self.rarity, self.plan = (
            -float(tail[-1]),
            self.plan._replace(worth=np.exp(-_FLATTER * tail)),
        )


def splitting(
    model: Model, target: Target, effort: Effort, seed: int, control: Control
) -> Sampled | None:
    """None if the sea has no autoregression, if the trials do not reach every level, or on a stop."""
    if control.stopped or not (sea := fit_autoregression(model)):
        return None
    ensembles, mass, crossings = Ensembles(model, target, sea, seed), np.zeros(1), 0
    for trial in range(_MOST_TRIALS):
        tally, more = ensembles.run(TRIALS + trial * SHIPS, 0.6 * 1.4**trial)
        mass, crossings = 0.5 * mass + more, crossings + tally.crossings[-1]
        ensembles.learn(mass)
        if (trial and crossings >= _SEEN) or control.stopped:
            break
    if crossings < _SEEN or control.stopped or ensembles.rarity > _RAREST:
        return None
    # The variance grows as the square of the rarity's logarithm; the fewest should about suffice.
    windows = min(max(ensembles.rarity**2 / (_LENGTH * effort.cov**2), 1.0), 12.0)
    sampled = Sampled("splitting", [target], Tally.empty(len(target.levels)), runs_each=SHIPS)
    cap = max(int(effort.cap(model) / (SHIPS * (1 if effort.max_runs else windows))), 2)

    masses = {-1: mass}

    def work(first: int, _: int) -> Tally:
        tally, masses[first] = ensembles.run(first * SHIPS, windows)
        return tally

    def learn() -> bool:
        masses[-1] = np.sum([masses.pop(first) for first in sorted(masses)], axis=0)
        ensembles.learn(masses[-1])
        return True

    effort = dataclasses.replace(effort, fewest=_FEWEST, large=True)
    sampled.fulfil(work, effort, _FIRST_ROUND, cap, 1, control, learn)
    return sampled if sampled.tally.runs >= _FIRST_ROUND and sampled.tally.hits.all() else None
