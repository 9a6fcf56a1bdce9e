"""Compiles what a first job on a ship needs last, while that job compiles the rest.

It keeps clear of the job's own kernels for as long as it can, so its inputs are made up.
"""

import sys

import numpy as np

from outcross.io.cases import example
from outcross.reliability.sampling.effort import Effort
from outcross.reliability.sampling.route import Request
from outcross.reliability.sampling.routes.failure_modes import Lesson
from outcross.reliability.sampling.routes.importance import Importance
from outcross.reliability.search.initial_guesses import guesses, limit_goal, with_capsizing
from outcross.reliability.targets import targets_of
from outcross.runtime.lanes import LANES, TEAM
from outcross.runtime.threads import Control
from outcross.ship.model.autoregression import SMOOTHING
from outcross.ship.model.model import Model
from outcross.ship.seaway.harmonics import NO_HARMONICS
from outcross_kernels.layout import DRIVING, WAVE_ARM, TimeGrid
from outcross_kernels.reliability.ensemble import Plan, Watched, log_tail, roll_ensemble
from outcross_kernels.reliability.ways import GOAL, Ways
from outcross_kernels.sealed import seal
from outcross_kernels.search.exploration import Exploration, Rivals, follow_searches
from outcross_kernels.search.search import Searches
from outcross_kernels.series.spline import TAPS, single_weights
from outcross_kernels.ship.autoregression import fit_autoregression
from outcross_kernels.ship.gradient import Instant


def compile_searches() -> None:
    one, two, three, four = (np.empty((0,) * axes) for axes in range(1, 5))
    stepping = NO_HARMONICS, 0.0, TimeGrid(1.0, 1, 0, 0), two
    instant = Instant((two, four, two), stepping, three, one, two, three, two)
    rivals = Rivals(np.arange(0), one, one, one, 0.0)
    follow_searches(Exploration(instant, Searches(two, one, one, 0.0, two, three), rivals), 0, 0, 0)

    model, control = Model(example("nielsen_a_fixed")), Control()
    (target,), request = targets_of(model.case), Request("auto", Effort(None, 0.1, None))
    bank = guesses(model, with_capsizing(model, [limit_goal(model, target.name, target.level)]))[0]
    ways = Ways(bank.take(np.arange(1))[:], np.empty((1, 2, 0)), np.ones((1, GOAL + 1)))
    sampler = Importance(model, [target], request, 0, control, Lesson(ways, 1.0))
    sampler.trial()
    sampler.settle()
    Importance(model, [target], request, 0, control)


def compile_ensembles() -> None:
    ones, none = np.ones(DRIVING), np.zeros((0, 0, 0))
    white = np.tile(np.eye(DRIVING), (len(SMOOTHING), 1, 1))
    lags = np.array([TAPS])
    matrix = fit_autoregression(white, SMOOTHING, ones, 0.01, ones[:1], (1.0, 1.0), lags)[0]
    plan = Plan(matrix, matrix[DRIVING:], matrix[:DRIVING], 1, 1.0, 0.0, 1.0, ones)
    watched = Watched(none, ones[:0], lags, none.astype(np.float32), lags[None], 0)
    given = plan, np.ones((WAVE_ARM, LANES)), TimeGrid(1.0, 1, 0, 0), single_weights(1), watched
    roll_ensemble(seal(given), log_tail(ones, 0.0), (0, 0), (np.uint64(0), 0, 0, TEAM), (1.0, 1.0))


if __name__ == "__main__":
    {"searches": compile_searches, "ensembles": compile_ensembles}[sys.argv[1]]()
