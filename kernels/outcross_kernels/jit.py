"""How each kind of function is compiled.

Our cache, pipeline and linking use Numba's internals. With a Numba that lacks one of them, all is
compiled and cached by its public interface instead, which is slower to start.
"""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from . import cpu  # noqa: F401  It checks the settings.
from .disk import is_writable

try:
    from . import cache, linking, pipeline
except (ImportError, AttributeError, TypeError):
    HAS_INTERNALS = False
else:
    HAS_INTERNALS = True

F = TypeVar("F", bound=Callable[..., Any])

# No fastmath: it would remove the comparisons that catch a run turning into NaN.
_PUBLIC = {"nogil": True, "error_model": "numpy", "boundscheck": False}
_FLAGS = {**_PUBLIC, "no_cfunc_wrapper": True}
_SHARED = {**_FLAGS, "no_cpython_wrapper": True}
_INNER = {**_SHARED, "_nrt": False}

#: Called with a kernel's name before it is compiled, so that a front end can explain the wait.
compile_listeners: list[Callable[[str], None]] = []


def _cached(function: F, flags: dict[str, Any]) -> F:
    if not HAS_INTERNALS:
        folder = numba.config.CACHE_DIR or Path(inspect.getfile(function)).with_name("__pycache__")
        return cast(F, numba.njit(cache=is_writable(Path(folder)), **_PUBLIC)(function))
    dispatcher = numba.njit(pipeline_class=pipeline.SelfContained, **flags)(function)
    dispatcher._cache = cache.Cache(function.__module__, function.__name__, compile_listeners)
    return cast(F, dispatcher)


def kernel(function: F) -> F:
    """An entry point, called from Python: releases the GIL and is cached on disk."""
    return _cached(function, _FLAGS)


def _linked(function: F, flags: dict[str, Any], is_on_demand: bool = False) -> F:
    """Python calls it through a small kernel, so that its way in is only compiled if it is taken."""
    if not HAS_INTERNALS:
        return _cached(function, flags)

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        return entry(*arguments)

    # Numba would take `*arguments` as one tuple, which is slow to type if a part of it is sealed.
    names = ", ".join(function.__code__.co_varnames[: function.__code__.co_argcount])
    enter = eval(f"lambda {names}: _callee({names})", {"_callee": call})
    enter.__name__ = enter.__qualname__ = f"enter_{function.__name__}"
    enter.__module__ = function.__module__
    entry = kernel(enter)
    return linking.linked(_cached(function, flags), cast(F, call), is_on_demand)


def shared_kernel(function: F) -> F:
    """One that other kernels call, and which is compiled once for them all."""
    return _linked(function, _SHARED)


def shared_routine(function: F) -> F:
    """The same for a long `routine`."""
    return _linked(function, _INNER)


def kernel_on_demand(function: F) -> F:
    """For a branch that many cases never take: it is only compiled or loaded when it is first called.

    It must return nothing.
    """
    return _linked(function, _SHARED, True)


def routine_on_demand(function: F) -> F:
    """The same for a `shared_routine`."""
    return _linked(function, _INNER, True)


def load_on_demand() -> None:
    """All that the kernels in use could yet demand."""
    if HAS_INTERNALS:
        linking.resolve_all()


def routine(function: F) -> F:
    """A loop that kernels call. It may not allocate, and so counts no references."""
    if not HAS_INTERNALS:
        return cast(F, numba.njit(**_PUBLIC)(function))
    return cast(F, numba.njit(pipeline_class=pipeline.ForLinking, **_INNER)(function))


def inline(function: F) -> F:
    """A formula that is always inlined, and so need not be compiled anew for each constant argument."""
    if not HAS_INTERNALS:
        return cast(F, numba.njit(forceinline=True, **_PUBLIC)(function))
    dispatcher = numba.njit(pipeline_class=pipeline.ForLinking, forceinline=True, **_INNER)(
        function
    )
    template = dispatcher.get_call_template
    dispatcher.get_call_template = lambda given, keys: template(
        [*map(numba.types.unliteral, given)], keys
    )
    return cast(F, dispatcher)
