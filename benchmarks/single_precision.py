"""By how much stepping in singles moves a rate: the same waves, counted in either precision."""

import sys
import warnings

import numba
import numpy as np

import outcross as oc
import ships
from outcross.ship.model.autoregression import Fitting
from outcross.ship.model.model import Model
from outcross.ship.response.parameters import SHIP
from outcross_kernels.reliability.ensemble import in_singles
from outcross_kernels.sea.spline import TAPS, spline_weights
from outcross_kernels.ship.crossings import count_upcrossings
from outcross_kernels.ship.roll import ARM_COLUMNS, ARM_ROWS, integrate, load_ship
from outcross_kernels.simd import singles
from outcross_kernels.simd.vector import new_table, splat_like, vectors
from recording import table, write_docs

KNOTS, TEAMS, BATCHES = 3000, 16, 12
LEVELS = np.radians([10.0, 15.0, 20.0])


@numba.njit
def count(knots, weights, grid, ship, arm, motion, counts, block):
    rest = splat_like(ship.linear, 0.0)
    lifetime, _ = integrate(knots, weights, grid, len(motion), ship, arm, rest, rest, motion)
    motion[:, 1] = rest
    count_upcrossings(motion, lifetime, LEVELS.copy(), counts, 0, block)


@numba.njit
def both(doubles, rounded, weights, grid, coefficients, out, out_singles):
    samples = (KNOTS - TAPS) * grid.stride
    arm, narrow = new_table(ARM_ROWS, ARM_COLUMNS), singles.table(ARM_ROWS, ARM_COLUMNS)
    ship = load_ship(coefficients, 0, arm)
    team = in_singles(ship, arm, narrow)
    for k in range(len(doubles)):
        count(vectors(doubles[k]), weights, grid, ship, arm, new_table(samples, 3), vectors(out), k)
    for k in range(len(rounded)):
        knots, counts = singles.teams(rounded[k]), singles.teams(out_singles)
        count(
            knots,
            weights.astype(np.float32),
            grid,
            team,
            narrow,
            singles.table(samples, 3),
            counts,
            k,
        )


def in_blocks(knots, lanes):
    """[block, knot, signal · lane] from [run, knot, signal]."""
    return (
        knots.reshape(-1, lanes, KNOTS, 4)
        .transpose(0, 2, 3, 1)
        .reshape(-1, KNOTS, 4 * lanes)
        .copy()
    )


def waves(sea, normals):
    """In the precision of the normals."""
    knots = np.zeros((len(normals), sea.lags + KNOTS, 4), normals.dtype)
    for k in range(KNOTS):
        knots[:, sea.lags + k] = normals[:, k]
        knots[:, sea.lags + k] = knots[:, k : sea.lags + k + 1].reshape(len(knots), -1) @ sea.matrix
    return knots[:, sea.lags :]


def row(name, case):
    model, runs = Model(case), TEAMS * singles.TEAM
    sea, sums = Fitting(model).shortest(), np.zeros((2, len(LEVELS)))
    given = spline_weights(sea.grid.stride), sea.grid, model.parameters.table_at_means()[SHIP:]
    for seed in range(BATCHES):
        normals = np.random.default_rng(seed).standard_normal((runs, KNOTS, 4))
        doubles = in_blocks(waves(sea, normals), singles.TEAM // 2)
        rounded = in_blocks(waves(sea, normals.astype(np.float32)), singles.TEAM)
        counts = np.zeros((len(LEVELS), runs)), np.zeros((len(LEVELS), runs), np.float32)
        both(doubles, rounded, *given, *counts)
        sums += [each.sum(axis=1) for each in counts]
    return name, *(f"{single - double:+.0f} in {double:,.0f}" for double, single in sums.T)


if __name__ == "__main__":
    warnings.simplefilter("ignore", oc.OutcrossWarning)
    hull = oc.example("container_ship").replace(speed=4.6, heading_deg=180)
    rows = (
        row("near the onset", ships.near_onset(hs=9)),
        row("`container_ship` in head seas at 9 kn", hull),
    )
    text = table(("crossings in singles, less those in doubles", "10°", "15°", "20°"), *rows)
    print(text)
    if "--write-docs" in sys.argv:
        write_docs("single_precision", text)
