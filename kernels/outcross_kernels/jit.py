"""Compile flags and the disk cache of every kernel.

Numba's own cache looks at the file of the cached function alone, so it misses an edit to a callee,
and it raises where it finds no writable folder. This one is keyed on all kernel sources, keeps one
atomically written file a kernel, and does without a disk if it must.
"""

import contextlib
import functools
import hashlib
import os
import pickle
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite
import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from .cpu import WIDTH
from .linking import linked, links_of
from .pipeline import ForLinking, SelfContained

F = TypeVar("F", bound=Callable[..., Any])

# No fastmath: it would remove the comparisons that catch a run turning into NaN.
_FLAGS = {"nogil": True, "error_model": "numpy", "boundscheck": False, "no_cfunc_wrapper": True}
_INNER = {**_FLAGS, "no_cpython_wrapper": True, "_nrt": False}

#: Called with a kernel's name before it is compiled, so that a front end can explain the wait.
compile_listeners: list[Callable[[str], None]] = []


def _cached(function: F, flags: dict[str, Any]) -> F:
    dispatcher = numba.njit(pipeline_class=SelfContained, **flags)(function)
    if not numba.config.DISABLE_JIT:
        dispatcher._cache = _Cache(function.__name__)
    return cast(F, dispatcher)


def kernel(function: F) -> F:
    """An entry point, called from Python: releases the GIL and is cached on disk."""
    return _cached(function, _FLAGS)


def shared_routine(function: F) -> F:
    """A long `routine` that several kernels call, and which is compiled once for them all."""
    return linked(_cached(function, _INNER))


def routine(function: F) -> F:
    """A loop that kernels call. It may not allocate, and so counts no references."""
    return cast(F, numba.njit(pipeline_class=ForLinking, **_INNER)(function))


def inline(function: F) -> F:
    """A formula that is always inlined, and so need not be compiled anew for each constant argument."""
    dispatcher = numba.njit(pipeline_class=ForLinking, forceinline=True, **_INNER)(function)
    if not numba.config.DISABLE_JIT:
        template = dispatcher.get_call_template
        dispatcher.get_call_template = lambda given, keys: template(
            [*map(numba.types.unliteral, given)], keys
        )
    return cast(F, dispatcher)


@functools.cache
def _fingerprint() -> bytes:
    versions = (sys.version, numba.__version__, llvmlite.__version__, np.__version__, WIDTH)
    digest = hashlib.sha256(repr(versions).encode())
    for source in sorted(Path(__file__).parent.rglob("*.py")):
        digest.update(source.read_bytes())
    return digest.digest()


def _folders() -> Iterator[Path]:
    if chosen := os.environ.get("OUTCROSS_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen)
        return
    yield Path(__file__).parent / "__pycache__"
    user = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    yield Path(user or os.path.expanduser("~/.cache")) / "outcross"


class _Cache(NullCache):  # type: ignore[misc]
    def __init__(self, name: str) -> None:
        self._name = name

    def _file_name(self, signature: Any, codegen: Any) -> str:
        key = _fingerprint() + repr((tuple(signature), codegen.magic_tuple())).encode()
        return f"{self._name}-{hashlib.sha256(key).hexdigest()[:20]}.kernel"

    def load_overload(self, signature: Any, context: Any) -> Any:
        # Numba would load all that it can compile here, which takes longer than most of our jobs.
        rtsys.initialize(context)
        for folder in _folders():
            with contextlib.suppress(OSError):
                stored = (folder / self._file_name(signature, context.codegen())).read_bytes()
                checksum, payload = stored[:32], stored[32:]
                if hashlib.sha256(payload).digest() == checksum:
                    links, parts = pickle.loads(payload)
                    for link in links:
                        link.resolve()
                    return CompileResult._rebuild(context, *parts)
        for listener in compile_listeners:
            listener(self._name)
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        payload = dumps((links_of(result.library), result._reduce()))
        for folder in _folders():
            with contextlib.suppress(OSError):
                folder.mkdir(parents=True, exist_ok=True)
                with tempfile.TemporaryDirectory(dir=folder) as private:
                    partial = Path(private) / "partial"
                    partial.write_bytes(hashlib.sha256(payload).digest() + payload)
                    partial.replace(folder / self._file_name(signature, result.codegen))
                return
