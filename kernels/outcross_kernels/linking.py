"""Calls from one kernel to another, which is compiled and cached on its own.

Numba would copy the callee into each caller and optimise it again, for seconds in each.
"""

import ctypes
import hashlib
import importlib
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

import llvmlite.binding as llvm
from numba import types
from numba.core import cgutils
from numba.core.imputils import impl_ret_new_ref
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin

F = TypeVar("F", bound=Callable[..., Any])

_slots: dict["Link", ctypes.c_void_p] = {}  # of the callees on demand: their addresses, once known
ctypes.pythonapi.Py_IncRef(ctypes.py_object(_slots))  # a daemon thread may outlive this module


class Link(NamedTuple):
    module: str
    name: str
    arguments: tuple[Any, ...]
    is_on_demand: bool  # if so, its symbol is that of its slot

    @property
    def symbol(self) -> str:
        return f"outcross_{hashlib.sha256(repr(self).encode()).hexdigest()[:24]}"

    def declare(self) -> Any:
        """Give the `symbol` its address, before a caller is loaded. Returns the signature."""
        if not self.is_on_demand:
            return self.resolve()
        llvm.add_symbol(self.symbol, ctypes.addressof(_slots.setdefault(self, ctypes.c_void_p())))
        return types.none(*self.arguments)

    def resolve(self) -> Any:
        """Compile or load the callee."""
        callee = getattr(importlib.import_module(self.module), self.name).callee
        callee.compile(self.arguments)
        result = callee.overloads[self.arguments]
        address = result.library.get_pointer_to_function(result.fndesc.llvm_func_name)
        if self.is_on_demand:
            _slots[self].value = address
        else:
            llvm.add_symbol(self.symbol, address)
        return result.signature


def resolve_all() -> None:
    """Every callee that a kernel which is loaded could demand."""
    while waiting := [link for link, slot in list(_slots.items()) if not slot.value]:
        waiting[0].resolve()


def _own_links(library: Any) -> list[Link]:
    return cast(list[Link], vars(library).setdefault("outcross_links", []))


def links_of(library: Any) -> list[Link]:
    """Those that must be resolved before a kernel's code is loaded; its routines may have some too."""
    found = dict.fromkeys(_own_links(library))
    for routine in dict.fromkeys(library._linking_libraries):
        found |= dict.fromkeys(links_of(routine))
    return list(found)


def _plain(kind: Any) -> Any:
    """Without constants, for each of which the callee would be compiled anew."""
    if isinstance(kind, types.BaseAnonymousTuple):
        return types.BaseTuple.from_types([*map(_plain, kind)])
    return types.unliteral(kind)


def _demanded(context: Any, builder: Any, link: Link, kind: Any) -> Any:
    """The function in a link's slot. The first call goes back to Python for it."""
    slot = builder.module.globals.get(link.symbol) or cgutils.add_global_variable(
        builder.module, kind.as_pointer(), link.symbol
    )
    with cgutils.if_unlikely(builder, cgutils.is_null(builder, builder.load(slot))):
        python = context.get_python_api(builder)
        lock = python.gil_ensure()
        resolve = python.unserialize(python.serialize_object(link.resolve))
        with builder.if_then(cgutils.is_not_null(builder, resolve)):
            python.decref(python.call_function_objargs(resolve, ()))
            python.decref(resolve)
        has_failed = cgutils.is_not_null(builder, python.err_occurred())
        python.gil_release(lock)
        with cgutils.if_unlikely(builder, has_failed):
            context.call_conv.return_exc(builder)
    return builder.load(slot)


def linked(callee: F, call: F, is_on_demand: bool = False) -> F:
    """Makes the Python function `call` stand for the `callee` in kernels."""

    def link(arguments: Any) -> Link:
        return Link(callee.__module__, callee.__name__, tuple(map(_plain, arguments)), is_on_demand)

    class Template(AbstractTemplate):  # type: ignore[misc]
        key = call

        def generic(self, arguments: Any, _keywords: Any) -> Any:
            return link(arguments).declare()

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        own, returned, calls = link(signature.args), signature.return_type, context.call_conv
        _own_links(context.active_code_library).append(own)
        kind = calls.get_function_type(returned, signature.args)
        if is_on_demand:
            function = _demanded(context, builder, own, kind)
        else:
            function = cgutils.get_or_insert_function(builder.module, kind, own.symbol)
        status, result = calls.call_function(builder, function, returned, signature.args, values)
        with cgutils.if_unlikely(builder, status.is_error):
            calls.return_status_propagate(builder, status)
        return impl_ret_new_ref(context, builder, returned, result)

    vars(call)["callee"] = callee
    infer_global(call, types.Function(Template))
    lower_builtin(call, types.VarArg(types.Any))(emit)
    return call
