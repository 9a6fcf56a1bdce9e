"""For loops that serve doubles and singles alike. A vector `like` gives the precision and the width.

The arrays that kernels are given have the run as their last axis, and are in doubles but for the normals
of runs in singles. Such an axis may be shorter than the runs: one block, or one number, then stands for
them all.
"""

import math
from collections.abc import Iterator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from outcross_kernels.cpu import GROUPS, LANES, TEAM
from outcross_kernels.jit import inline

from . import elementary, singles
from .arrays import allocated, stacked
from .vector import Vector, VectorType, floor, llvm_type, primitive

_I32, _SIZE = ir.IntType(32), cgutils.intp_t
_KINDS = {types.float64: "f", types.float32: "s"}


def _zero(given: Any, result: VectorType) -> Any:
    return result(given), lambda *_: llvm_type(result)(None)


@primitive
def vector_for(_typing: Any, array: Any) -> Any:
    """Zeros in the precision of this array's numbers, which fill `GROUPS` registers."""
    is_narrow = array.dtype == types.float32
    return _zero(array, VectorType("s", TEAM) if is_narrow else VectorType("f", LANES))


@primitive
def element_of(_typing: Any, vectors: Any) -> Any:
    """Zeros like the elements of an array of vectors."""
    return _zero(vectors, vectors.dtype)


@primitive
def register_of(_typing: Any, like: Any) -> Any:
    return _zero(like, VectorType(like.kind, like.width // GROUPS))


@primitive
def in_doubles(_typing: Any, like: Any) -> Any:
    """As many zeros, in doubles."""
    return _zero(like, VectorType("f", like.width))


@primitive
def lanes_of(_typing: Any, like: Any) -> Any:
    return types.intp(like), lambda *_: _SIZE(like.width)


@primitive
def _is_single(_typing: Any, like: Any) -> Any:
    return types.boolean(like), lambda *_: ir.IntType(1)(like.kind == "s")


def _cast(builder: Any, vector: Any, kind: str) -> Any:
    wanted = llvm_type(VectorType(kind, vector.type.count))
    if vector.type == wanted:
        return vector
    return (builder.fptrunc if kind == "s" else builder.fpext)(vector, wanted)


@primitive
def rounded(_typing: Any, like: Any, doubles: Any) -> Any:
    return like(like, doubles), lambda _c, builder, _s, values: _cast(builder, values[1], like.kind)


def _lanes(builder: Any, first: Any, second: Any, lanes: Any) -> Any:
    return builder.shuffle_vector(first, second, ir.VectorType(_I32, len(lanes))(list(lanes)))


def _row(context: Any, builder: Any, signature: Any, values: Any) -> tuple[Any, Any]:
    """The address and the length of array[index], from the arguments (vector, array, index, ...)."""
    array = context.make_array(signature.args[1])(context, builder, values[1])
    shape, offset = cgutils.unpack_tuple(builder, array.shape), _SIZE(0)
    for extent, place in zip(shape[1:], cgutils.unpack_tuple(builder, values[2]), strict=True):
        offset = builder.mul(builder.add(offset, place), extent)
    return builder.gep(array.data, [offset]), shape[-1]


def _starts(builder: Any, like: VectorType, column: Any) -> Iterator[Any]:
    """Of a vector's parts. A team may end past an array that is padded to `LANES`."""
    for lane in range(0, like.width, LANES):
        yield builder.add(builder.mul(column, _SIZE(like.width)), _SIZE(lane))


def _indices(array: Any) -> Any:
    return types.UniTuple(types.intp, array.ndim - 1)


@primitive
def read(_typing: Any, like: Any, array: Any, _index: Any, _column: Any) -> Any:
    """The `column`th vector of array[index], for a tuple `index`."""
    if array.layout != "C" or not (kind := _KINDS.get(array.dtype)):
        return None
    part = llvm_type(VectorType(kind, min(like.width, LANES)))

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        (row, length), found = _row(context, builder, signature, values), []
        with builder.if_else(builder.icmp_signed("==", length, _SIZE(1))) as (shared, own):
            with shared:
                one = builder.bitcast(row, llvm_type(VectorType(kind, 1)).as_pointer())
                number = _cast(builder, builder.load(one, align=4), like.kind)
                found.append((_lanes(builder, number, number, [0] * like.width), builder.block))
            with own:
                last, parts = builder.sub(length, _SIZE(part.count)), []
                for start in _starts(builder, like, values[3]):
                    start = builder.select(builder.icmp_signed("<", start, last), start, last)
                    address = builder.bitcast(builder.gep(row, [start]), part.as_pointer())
                    parts.append(builder.load(address, align=4))
                whole = _lanes(builder, parts[0], parts[-1], range(like.width))
                found.append((_cast(builder, whole, like.kind), builder.block))
        result = builder.phi(llvm_type(like))
        for value, block in found:
            result.add_incoming(value, block)
        return result

    return like(like, array, _indices(array), types.intp), emit


@primitive
def write(_typing: Any, vector: Any, array: Any, _index: Any, _column: Any) -> Any:
    """The reverse of `read`, for a whole vector. Lanes past the array's end are dropped."""
    if array.layout != "C" or array.dtype not in _KINDS or vector.width % LANES:
        return None

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        row, length = _row(context, builder, signature, values)
        whole = _cast(builder, values[0], _KINDS[array.dtype])
        for i, start in enumerate(_starts(builder, vector, values[3])):
            with builder.if_then(builder.icmp_signed("<", start, length)):
                part = _lanes(builder, whole, whole, range(i * LANES, (i + 1) * LANES))
                address = builder.bitcast(builder.gep(row, [start]), part.type.as_pointer())
                builder.store(part, address, align=4)

    return types.none(vector, array, _indices(array), types.intp), emit


@primitive
def new_like(typing: Any, like: Any, shape: Any) -> Any:
    """Uninitialised vectors of this shape."""
    result, allocate = types.Array(like, len(shape), "C", aligned=False), allocated(typing)

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return allocate(context, builder, result, cgutils.unpack_tuple(builder, values[1]))

    return result(like, types.UniTuple(types.intp, len(shape))), emit


def _local_like(_typing: Any, like: Any, count: Any) -> Any:
    if not isinstance(count, types.IntegerLiteral):
        return None
    result = types.Array(like, 1, "C", aligned=False)
    return result(like, count), lambda c, b, *_: stacked(c, b, result, count.literal_value)


#: A constant number of vectors on the stack. Under constant indices they become registers.
local_like = primitive(prefer_literal=True)(_local_like)


@inline
def sincos_like(like: Vector, angle: Vector) -> tuple[Vector, Vector]:
    """Of an angle in doubles, which may be of many turns."""
    if _is_single(like):
        turns = angle * (1 / math.tau) + 0.5
        return singles.sincos_turns(rounded(like, turns - floor(turns)))
    sine, cosine = elementary.sincos(angle)
    return rounded(like, sine), rounded(like, cosine)
