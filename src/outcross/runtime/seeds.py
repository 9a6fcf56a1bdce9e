"""Seeds, and the counter-based normals that they stand for."""

import enum
import os

import numpy as np

from outcross_kernels.simd.normals import fill_normals, rough_normals

from .checks import Range
from .lanes import Array, empty_lanes

_SEEDS = Range(0, 2**64 - 1)


class Stream(enum.IntEnum):
    """What a run's numbers are for. Streams are independent; their values never change."""

    WAVES = 0
    PARAMETERS = 1
    CHOICES = 2
    STARTS = 3
    ENSEMBLES = 4
    PROBES = 5
    ROUGH_WAVES = 6  # of crude runs in singles, which choose the route of those that are aimed
    SUBSETS = 1000  # and onward


def checked_seed(seed: int | None) -> int:
    """The given seed, or a fresh one that is short enough to type and exact in any JSON reader."""
    return int.from_bytes(os.urandom(4)) if seed is None else _SEEDS.whole(seed, "seed")


def normal_pairs(seed: int, stream: int, first_run: int, pairs: int, runs: int) -> Array:
    """Standard normals [pair, 2, run], padded. Each depends on seed, stream, run and row alone."""
    out = empty_lanes(pairs, 2, runs)
    fill_normals(np.uint64(seed), int(stream), first_run, out)
    return out


def rough_pairs(seed: int, stream: int, first_run: int, pairs: int, runs: int) -> Array:
    """The same in singles and in half the time. They depend on `first_run` as well."""
    return rough_normals(np.uint64(seed), int(stream), first_run, pairs, runs)


def normal_rows(seed: int, stream: int, first_run: int, rows: int, runs: int) -> Array:
    """Those of `normal_pairs` as [row, run]."""
    if not rows:
        return empty_lanes(0, runs)
    pairs = normal_pairs(seed, stream, first_run, (rows + 1) // 2, runs)
    return pairs.reshape(2 * len(pairs), pairs.shape[-1])[:rows]
