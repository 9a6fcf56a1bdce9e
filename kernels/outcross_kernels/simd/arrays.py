"""Arrays in kernels: views of them as vectors, and work space.

`vectors(array)` views the last axis as vectors of `LANES` runs,
and `registers(array)` a register at a time.
"""

import functools
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import impl_ret_borrowed
from numba.extending import register_jitable
from numba.np.arrayobj import populate_array

from outcross_kernels.cpu import GROUPS, LANES, WIDTH

from .vector import Array, Vectors, VectorType, llvm_type, primitive


def _array(context: Any, builder: Any, kind: Any, data: Any, shape: Any, owner: Any) -> Any:
    strides = [cgutils.intp_t(context.get_abi_sizeof(context.get_data_type(kind.dtype)))]
    for extent in shape[:0:-1]:
        strides.insert(0, builder.mul(strides[0], extent))
    array = context.make_array(kind)(context, builder)
    data = builder.bitcast(data, array.data.type)
    populate_array(array, data, shape, strides, itemsize=strides[-1], meminfo=owner)
    return impl_ret_borrowed(context, builder, kind, array._getvalue())


def viewer(width: int, kind: str = "f") -> Any:
    def view(_typing: Any, array: Any) -> Any:
        if array.layout != "C":
            return None
        whole, part = array.dtype, VectorType(kind, width)
        if is_split := isinstance(whole, VectorType):
            part = VectorType(whole.kind, whole.width // GROUPS)
        result = types.Array(part, array.ndim + is_split, "C", aligned=False)

        def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
            source = context.make_array(array)(context, builder, values[0])
            shape = cgutils.unpack_tuple(builder, source.shape)
            if is_split:
                shape.append(cgutils.intp_t(GROUPS))
            else:
                shape[-1] = builder.udiv(shape[-1], cgutils.intp_t(width))
            return _array(context, builder, result, source.data, shape, source.meminfo)

        return result(array), emit

    return primitive(view)


#: An array of vectors, in either precision, gets a further axis for their registers.
vectors, registers = viewer(LANES), viewer(WIDTH)


def stacked(context: Any, builder: Any, kind: Any, size: int) -> Any:
    data = cgutils.alloca_once(builder, ir.ArrayType(llvm_type(kind.dtype), size))
    return _array(context, builder, kind, data, [cgutils.intp_t(size)], None)


@register_jitable  # type: ignore[untyped-decorator]
def aligned(size: int) -> Array:
    """Work space that starts on a cache line, where a register's load takes one access."""
    room = np.empty(size + 8)
    start = (-np.int64(room.ctypes.data) % 64) // 8
    return room[start : start + size]


@primitive
def reshaped(_typing: Any, array: Any, shape: Any) -> Any:
    """A view of a C array. Unchecked, and far quicker to compile than `reshape`."""
    result = types.Array(array.dtype, len(shape), "C")

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        source = context.make_array(array)(context, builder, values[0])
        extents = cgutils.unpack_tuple(builder, values[1])
        return _array(context, builder, result, source.data, extents, source.meminfo)

    return result(array, types.UniTuple(types.intp, len(shape))), emit


@primitive
def flat(_typing: Any, array: Any) -> Any:
    """The same along one axis."""
    result = types.Array(array.dtype, 1, "C")

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        source = context.make_array(array)(context, builder, values[0])
        return _array(context, builder, result, source.data, [source.nitems], source.meminfo)

    return (result(array), emit) if array.layout == "C" else None


def allocated(typing: Any) -> Callable[..., Any]:
    """Emits an array of a kind and of some extents, in `aligned` room."""
    room = typing.resolve_value_type(aligned)
    call = typing.resolve_function_type(room, (types.intp,), {})

    def emit(context: Any, builder: Any, kind: Any, extents: Any) -> Any:
        each = context.get_abi_sizeof(context.get_data_type(kind.dtype))
        size = functools.reduce(builder.mul, extents, cgutils.intp_t(each))
        flat = context.get_function(room, call)(builder, [builder.udiv(size, cgutils.intp_t(8))])
        source = context.make_array(call.return_type)(context, builder, flat)
        array = _array(context, builder, kind, source.data, extents, source.meminfo)
        context.nrt.decref(builder, call.return_type, flat)
        return array

    return emit


def _new(multiple: int, number: Any = types.float64) -> Any:
    def allocate(typing: Any, shape: Any) -> Any:
        result, room = types.Array(number, len(shape), "C"), allocated(typing)

        def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
            *extents, last = cgutils.unpack_tuple(builder, values[0])
            whole = builder.add(last, cgutils.intp_t(multiple - 1))
            extents.append(builder.and_(whole, cgutils.intp_t(-multiple)))
            return room(context, builder, result, extents)

        return result(types.UniTuple(types.intp, len(shape))), emit

    return primitive(allocate)


_Allocator: TypeAlias = Callable[[tuple[int, ...]], Array]
#: Uninitialised doubles, or other numbers, of a shape. Lanes are padded to whole vectors.
new_array: _Allocator = _new(1)
new_lanes: _Allocator = _new(LANES)
new_singles: _Allocator = _new(1, types.float32)
new_single_lanes: _Allocator = _new(LANES, types.float32)
new_indices: _Allocator = _new(1, types.int64)
new_complex_singles: _Allocator = _new(1, types.complex64)


@register_jitable  # type: ignore[untyped-decorator]
def new_table(rows: int, columns: int) -> Vectors:
    """Uninitialised vectors[rows, columns]."""
    return vectors(new_array((rows, columns * LANES)))
