"""Calls from one kernel to another, which is compiled and cached on its own.

Numba would copy the callee into each caller and optimise it again, for seconds in each.
"""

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


class Link(NamedTuple):
    module: str
    name: str
    arguments: tuple[Any, ...]

    @property
    def symbol(self) -> str:
        return f"outcross_{hashlib.sha256(repr(self).encode()).hexdigest()[:24]}"

    def resolve(self) -> Any:
        """Compile or load the callee, and give its address the `symbol`. Returns its signature."""
        named = getattr(importlib.import_module(self.module), self.name)
        callee = getattr(named, "callee", named)
        callee.compile(self.arguments)
        result = callee.overloads[self.arguments]
        address = result.library.get_pointer_to_function(result.fndesc.llvm_func_name)
        llvm.add_symbol(self.symbol, address)
        return result.signature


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


def linked(callee: F) -> F:
    """A kernel as another kernel calls it."""

    def call(*_: Any) -> None:
        raise TypeError("this exists only inside a kernel")

    def link(arguments: Any) -> Link:
        return Link(callee.__module__, callee.__name__, tuple(map(_plain, arguments)))

    class Template(AbstractTemplate):  # type: ignore[misc]
        key = call

        def generic(self, arguments: Any, _keywords: Any) -> Any:
            return link(arguments).resolve()

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        own, returned, calls = link(signature.args), signature.return_type, context.call_conv
        _own_links(context.active_code_library).append(own)
        kind = calls.get_function_type(returned, signature.args)
        function = cgutils.get_or_insert_function(builder.module, kind, own.symbol)
        status, result = calls.call_function(builder, function, returned, signature.args, values)
        with cgutils.if_unlikely(builder, status.is_error):
            calls.return_status_propagate(builder, status)
        return impl_ret_new_ref(context, builder, returned, result)

    vars(call)["callee"] = callee
    infer_global(call, types.Function(Template))
    lower_builtin(call, types.VarArg(types.Any))(emit)
    return cast(F, call)
