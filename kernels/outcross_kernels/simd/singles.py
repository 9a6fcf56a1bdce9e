"""Vectors of singles. A *team* of runs fills the registers that `LANES` doubles do.

They take the operators of any vector. The functions here are good to about 10⁻⁶.
"""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import register_jitable

from outcross_kernels.cpu import LANES, TEAM
from outcross_kernels.jit import inline

from .arrays import aligned, viewer
from .elementary import ATANH, COSINE, EXP2, SINE, horner
from .vector import Array, Vector, Vectors, VectorType, filled, floor, primitive, where

_TYPE = VectorType("s", TEAM)
_FLOATS, _WORDS = (ir.VectorType(each, TEAM) for each in (ir.FloatType(), ir.IntType(32)))
_ROOT_HALF_BITS, _MANTISSA = 0x3F3504F3, 23
_ATANH, _QUARTER_SINE, _QUARTER_COSINE = ATANH[-4:], SINE[-5:], COSINE[-5:]

teams, splat = viewer(TEAM, "s"), filled(TEAM, "s")


@register_jitable  # type: ignore[untyped-decorator]
def new(rows: int, runs: int) -> Array:
    """Zeros [rows, runs] that start on a cache line."""
    room = aligned(rows * runs // 2)
    room[:] = 0.0
    zeros: Array = room.view(np.float32).reshape((rows, runs))
    return zeros


@register_jitable  # type: ignore[untyped-decorator]
def table(rows: int, columns: int) -> Vectors:
    return teams(new(rows, columns * TEAM))


@primitive
def twice(_typing: Any, vector: Any) -> Any:
    """A vector of doubles, in both halves of a team."""

    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        half = builder.fptrunc(values[0], ir.VectorType(ir.FloatType(), LANES))
        return builder.shuffle_vector(half, half, _WORDS(list(range(TEAM))))

    return _TYPE(vector), emit


@primitive
def _halves(_typing: Any, words: Any) -> Any:
    """The top 31 bits of each half of each word, as a number."""

    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return builder.sitofp(builder.lshr(builder.bitcast(values[0], _WORDS), _WORDS(1)), _FLOATS)

    return _TYPE(words), emit


@primitive
def _split(_typing: Any, x: Any) -> Any:
    """A mantissa from √½ to √2, and the exponent."""
    pair = types.UniTuple(_TYPE, 2)

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        bits = builder.bitcast(values[0], _WORDS)
        exponent = builder.ashr(builder.sub(bits, _WORDS(_ROOT_HALF_BITS)), _WORDS(_MANTISSA))
        mantissa = builder.sub(bits, builder.shl(exponent, _WORDS(_MANTISSA)))
        parts = builder.bitcast(mantissa, _FLOATS), builder.sitofp(exponent, _FLOATS)
        return context.make_tuple(builder, pair, parts)

    return pair(x), emit


@primitive
def _doubled(_typing: Any, x: Any, times: Any) -> Any:
    """x · 2^times, for a whole number that leaves it normal."""

    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        exponent = builder.shl(builder.fptosi(values[1], _WORDS), _WORDS(_MANTISSA))
        return builder.bitcast(builder.add(builder.bitcast(values[0], _WORDS), exponent), _FLOATS)

    return _TYPE(x, times), emit


@inline
def exp2(x: Vector) -> Vector:
    """2^x up to x = 100. It is 0 below -100, so that no product is a slow subnormal number."""
    whole = floor(x + 0.5)
    return where(x > -100.0, _doubled(horner(EXP2, x - whole), whole), 0.0)


@inline
def uniforms(words: Vector) -> Vector:
    """Numbers above 0 and up to 1, two from each random word."""
    return _halves(words) * 2.0**-31 + 2.0**-32


@inline
def log(x: Vector) -> Vector:
    mantissa, exponent = _split(x)
    s = (mantissa - 1.0) / (mantissa + 1.0)
    return exponent * math.log(2) + s * horner(_ATANH, s * s)


@inline
def sincos_turns(turns: Vector) -> tuple[Vector, Vector]:
    """Sine and cosine of 2π · (turns - ½), for turns from 0 to 1, by doubling twice."""
    x = (turns - 0.5) * (math.tau / 4)
    sin, cos = x * horner(_QUARTER_SINE, x * x), horner(_QUARTER_COSINE, x * x)
    for _ in range(2):
        sin, cos = 2.0 * sin * cos, 1.0 - 2.0 * sin * sin
    return sin, cos
