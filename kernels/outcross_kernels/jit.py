"""How each kind of function is compiled.

Our cache, pipeline and linking use Numba's internals. With a Numba that lacks one of them, all is
compiled and cached by its public interface instead, which is slower to start.
"""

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
_INNER = {**_FLAGS, "no_cpython_wrapper": True, "_nrt": False}

#: Called with a kernel's name before it is compiled, so that a front end can explain the wait.
compile_listeners: list[Callable[[str], None]] = []


def _cached(function: F, flags: dict[str, Any]) -> F:
    if not HAS_INTERNALS:
        folder = numba.config.CACHE_DIR or Path(inspect.getfile(function)).with_name("__pycache__")
        return cast(F, numba.njit(cache=is_writable(Path(folder)), **_PUBLIC)(function))
    dispatcher = numba.njit(pipeline_class=pipeline.SelfContained, **flags)(function)
    dispatcher._cache = cache.Cache(function.__name__, compile_listeners)
    return cast(F, dispatcher)


def kernel(function: F) -> F:
    """An entry point, called from Python: releases the GIL and is cached on disk."""
    return _cached(function, _FLAGS)


def linked(callee: F) -> F:
    """A kernel as another kernel calls it."""
    return linking.linked(callee) if HAS_INTERNALS else callee


def inner_kernel(function: F) -> F:
    """One that only other kernels call, which spares compiling a way in from Python."""
    return linked(_cached(function, {**_FLAGS, "no_cpython_wrapper": True}))


def shared_routine(function: F) -> F:
    """A long `routine` that several kernels call, and which is compiled once for them all."""
    return linked(_cached(function, _INNER))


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
