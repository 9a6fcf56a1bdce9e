"""Counter-based standard normals: a number depends on seed, stream, run and row alone."""

import numpy as np

from outcross_kernels.cpu import LANES, TEAM
from outcross_kernels.jit import inline, routine, shared_kernel, shared_routine

from . import singles
from .arrays import new_single_lanes, vectors
from .elementary import log, sincos_turns
from .precision import write
from .vector import Array, Vector, Vectors, count_from, reinterpret, sqrt

_LOW = 0xFFFFFFFF
_ONE_BITS = 0x3FF0 << 48
_PAIRS_AT_ONCE = 8


@inline
def _philox(run: Vector, pair: int, stream: int, seed: np.uint64) -> tuple[Vector, Vector]:
    """Philox4x32-10 (Salmon et al. 2011) of the counter (run, run >> 32, pair, stream)."""
    a, b, c, d = run & _LOW, run >> 32, (run & 0) + pair, (run & 0) + stream
    key_low, key_high = np.int64(seed & np.uint64(_LOW)), np.int64(seed >> np.uint64(32))
    for _ in range(10):
        # Only the low half of each word counts; the high halves are masked where they are used.
        first, second = (a & _LOW) * 0xD2511F53, (c & _LOW) * 0xCD9E8D57
        a, b, c, d = (second >> 32) ^ b ^ key_low, second, (first >> 32) ^ d ^ key_high, first
        key_low += 0x9E3779B9
        key_high += 0xBB67AE85
    return (a << 32) | (b & _LOW), (c << 32) | (d & _LOW)


@inline
def _uniform(word: Vector) -> Vector:
    """The top 52 bits as a number strictly between 0 and 1."""
    return reinterpret((word >> 12) | _ONE_BITS) - (1.0 - 2.0**-53)


@inline
def uniform(runs: Vector, pair: int, stream: int, seed: np.uint64) -> Vector:
    return _uniform(_philox(runs, pair, stream, seed)[0])


@routine
def draw_pairs(seed: np.uint64, stream: int, first_run: int, first_pair: int, out: Vectors) -> None:
    """Fill out[pair, 2, block] by the Box-Muller transform.

    Each part is a long chain of dependent steps; in loops of their own, several pairs overlap.
    """
    for pair in range(out.shape[0]):
        for block in range(out.shape[2]):
            runs = count_from(first_run + block * LANES)
            first, second = _philox(runs, first_pair + pair, stream, seed)
            out[pair, 0, block], out[pair, 1, block] = _uniform(first), _uniform(second)
    for pair in range(out.shape[0]):
        for block in range(out.shape[2]):
            out[pair, 0, block] = sqrt(-2.0 * log(out[pair, 0, block]))
    for pair in range(out.shape[0]):
        for block in range(out.shape[2]):
            radius, (sine, cosine) = out[pair, 0, block], sincos_turns(out[pair, 1, block])
            out[pair, 0, block], out[pair, 1, block] = radius * cosine, radius * sine


@shared_routine
def draw_fours(seed: np.uint64, stream: int, first_run: int, first: int, out: Vectors) -> None:
    """Fill out[row, 4] with singles, two lanes from each run. In 31 bits, a normal ends at 6.6."""
    for row in range(len(out)):
        for i in range(2):
            radii, turns = _philox(count_from(first_run), 2 * (first + row) + i, stream, seed)
            out[row, 2 * i], out[row, 2 * i + 1] = singles.uniforms(radii), singles.uniforms(turns)
    for row in range(len(out)):
        for i in range(0, 4, 2):
            out[row, i] = sqrt(-2.0 * singles.log(out[row, i]))
    for row in range(len(out)):
        for i in range(0, 4, 2):
            radius, (sine, cosine) = out[row, i], singles.sincos_turns(out[row, i + 1])
            out[row, i], out[row, i + 1] = radius * cosine, radius * sine


@shared_kernel
def fill_normals(seed: np.uint64, stream: int, first_run: int, out: Array) -> None:
    """Fill out[pair, 2, run]."""
    for first in range(0, len(out), _PAIRS_AT_ONCE):
        draw_pairs(seed, stream, first_run, first, vectors(out)[first : first + _PAIRS_AT_ONCE])


@shared_kernel
def rough_normals(seed: np.uint64, stream: int, first_run: int, rows: int, runs: int) -> Array:
    """The same in half the time, with singles. Each two runs share the counter of one of them."""
    out, fours = new_single_lanes((rows, 2, runs)), singles.table(_PAIRS_AT_ONCE, 4)
    for first in range(0, len(out), 2 * _PAIRS_AT_ONCE):
        pairs = min(len(out) - first, 2 * _PAIRS_AT_ONCE)
        for team in range(-(-out.shape[2] // TEAM)):
            draw_fours(
                seed, stream, first_run + team * LANES, first // 2, fours[: (pairs + 1) // 2]
            )
            for i in range(2 * pairs):
                write(fours[i // 4, i % 4], out, (first + i // 2, i % 2), team)
    return out
