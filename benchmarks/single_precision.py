"""By how much singles move a rate: the same runs, counted in either precision."""

import copy
import sys
import warnings

import numba
import numpy as np

import outcross as oc
import ships
from outcross.reliability.sampling.effort import Effort
from outcross.reliability.sampling.route import Request
from outcross.reliability.sampling.routes.importance import Importance
from outcross.reliability.sampling.routes.proposal import Source
from outcross.reliability.targets import targets_of
from outcross.runtime.threads import Control
from outcross.ship.model.autoregression import Fitting
from outcross.ship.model.model import Model
from outcross_kernels.cpu import LANES, TEAM
from outcross_kernels.layout import SHIP
from outcross_kernels.series.spline import TAPS, spline_weights
from outcross_kernels.ship.crossings import count_upcrossings
from outcross_kernels.ship.roll import ARM_COLUMNS, ARM_ROWS, advance, lifetimes, load_ship
from outcross_kernels.simd.arrays import vectors
from outcross_kernels.simd.precision import element_of, new_like
from outcross_kernels.simd.singles import teams
from recording import table, write_docs
from timed_jobs import case_of

KNOTS, TEAMS, BATCHES = 3000, 16, 12
LEVELS = np.radians([10.0, 15.0, 20.0])
AIMED_RUNS, CHUNK = 200_000, 1000


@numba.njit
def count(knots, weights, grid, coefficients, counts, block):
    rest = element_of(knots)
    arm = new_like(rest, (ARM_ROWS, ARM_COLUMNS))
    motion = new_like(rest, ((KNOTS - TAPS) * grid.stride, 3))
    ship = load_ship(coefficients, block, arm)
    largest = advance(knots, weights, grid, ship, arm, rest, rest, motion)
    lifetime = lifetimes(ship, arm, motion, largest)
    motion[:, 1] = rest
    count_upcrossings(motion, lifetime, LEVELS.copy(), counts, 0, block)


@numba.njit
def both(doubles, rounded, weights, grid, coefficients, out, out_singles):
    for k in range(len(doubles)):
        count(vectors(doubles[k]), weights, grid, coefficients, vectors(out), k)
    narrow = weights.astype(np.float32)
    for k in range(len(rounded)):
        count(teams(rounded[k]), narrow, grid, coefficients, teams(out_singles), k)


def in_blocks(knots, lanes):
    """[block, knot, signal · lane] from [run, knot, signal]."""
    blocks = knots.reshape(-1, lanes, KNOTS, 4).transpose(0, 2, 3, 1)
    return blocks.reshape(-1, KNOTS, 4 * lanes).copy()


def waves(sea, normals):
    """In the precision of the normals."""
    knots = np.zeros((len(normals), sea.lags + KNOTS, 4), normals.dtype)
    for k in range(KNOTS):
        knots[:, sea.lags + k] = normals[:, k]
        knots[:, sea.lags + k] = knots[:, k : sea.lags + k + 1].reshape(len(knots), -1) @ sea.matrix
    return knots[:, sea.lags :]


def row(name, doubles, singles, crossings):
    return name, f"{crossings:,.0f}", f"{np.abs(singles / doubles - 1).max():.3%}"


def ensembles(name, case):
    """The autoregression and the stepping, at three levels of roll."""
    model, runs = Model(case), TEAMS * TEAM
    sea, sums = Fitting(model).shortest(), np.zeros((2, len(LEVELS)))
    given = spline_weights(sea.grid.stride), sea.grid, model.parameters.table_at_means()[SHIP:]
    for seed in range(BATCHES):
        normals = np.random.default_rng(seed).standard_normal((runs, KNOTS, 4))
        doubles = in_blocks(waves(sea, normals), LANES)
        rounded = in_blocks(waves(sea, normals.astype(np.float32)), TEAM)
        counts = np.zeros((len(LEVELS), runs)), np.zeros((len(LEVELS), runs), np.float32)
        both(doubles, rounded, *given, *counts)
        sums += [each.sum(axis=1) for each in counts]
    return row(f"ensembles, {name}", *sums, sums[0].sum())


def aimed(name, case):
    model, request = Model(case), Request("importance", Effort(None, 0.05, None))
    sampler = Importance(model, targets_of(case), request, 1, Control())
    while not sampler.settle():
        sampler.trial()
    exact, sums = copy.copy(model), np.zeros((2, len(case.limits)))
    exact.counting, crossings = model.stepping, 0
    sources = Source(exact, sampler.source.watch, 1), sampler.source
    for first in range(0, AIMED_RUNS, CHUNK):
        for own, source in zip(sums, sources, strict=True):
            draw = source.draw(sampler.proposal, first, CHUNK)
            own += draw.crossings @ draw.weights
        crossings += draw.crossings.sum()
    return row(f"aimed runs, {name}", *sums, crossings)


if __name__ == "__main__":
    warnings.simplefilter("ignore", oc.OutcrossWarning)
    hull = oc.example("container_ship").replace(speed=4.6, heading_deg=180)
    rows = (
        aimed("case A", oc.example("nielsen_a")),
        aimed("case A in following seas", oc.example("nielsen_a").replace(heading_deg=15, speed=7)),
        aimed("`parametric_roll` at 10⁻⁹ s⁻¹", oc.example("parametric_roll").replace(hs=5.35)),
        aimed("`quartering_roll` at 10⁻⁹ s⁻¹", oc.example("quartering_roll").replace(hs=4.6)),
        aimed("the storm from 60°", case_of("storm").replace(heading_deg=60)),
        ensembles("near the onset", ships.near_onset(hs=9)),
        ensembles("`container_ship` in head seas at 9 kn", hull),
    )
    text = table(("runs", "crossings", "change of the rate in singles"), *rows)
    print(text)
    if "--write-docs" in sys.argv:
        write_docs("single_precision", text)
