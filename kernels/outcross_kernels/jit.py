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
import llvmlite.binding as llvm
import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.compiler import Compiler, CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from .cpu import WIDTH
from .linking import links_of

F = TypeVar("F", bound=Callable[..., Any])

# No fastmath: it would remove the comparisons that catch a run turning into NaN.
_FLAGS = {"nogil": True, "error_model": "numpy", "boundscheck": False, "no_cfunc_wrapper": True}
_INNER = {**_FLAGS, "no_cpython_wrapper": True, "_nrt": False}

#: Called with a kernel's name before it is compiled, so that a front end can explain the wait.
compile_listeners: list[Callable[[str], None]] = []


class _Pipeline(Compiler):  # type: ignore[misc]
    """Numba's own, with `finish` in the place of its optimisation of a function's whole module."""

    def finish(self, library: Any, optimise: Callable[[], None]) -> None:
        raise NotImplementedError

    def define_pipelines(self) -> Any:
        library = self.state.targetctx.codegen().create_library(self.state.func_id.func_qualname)
        library.enable_object_caching()
        optimise = library._optimize_final_module
        library._optimize_final_module = lambda: self.finish(library, optimise)
        self.state.library = library
        return super().define_pipelines()


class _SelfContained(_Pipeline):
    """Makes a kernel's copies of its routines private to it.

    Numba leaves them weak symbols, so a kernel runs whichever copy the process met first. The copies
    fuse other multiplications, and a seed's last bits would depend on what was in the cache.
    """

    def finish(self, library: Any, optimise: Callable[[], None]) -> None:
        optimise()
        for function in library._final_module.functions:
            if function.linkage.name == "linkonce_odr":
                function.linkage = "internal"


class _ForLinking(_Pipeline):
    """Leaves a routine as it is until a kernel takes it in.

    Numba would optimise it and make its machine code once more for each caller on the way there.
    """

    def finish(self, library: Any, optimise: Callable[[], None]) -> None:
        whole = library._shared_module = library._final_module
        for function in whole.functions:
            if not function.is_declaration and function.linkage.name == "external":
                function.linkage = "linkonce_odr"
        # Numba still stores the address of the function's environment.
        kept = (str(each) for each in whole.global_variables if "NumbaEnv" in each.name)
        library._final_module = llvm.parse_assembly("\n".join(kept))


def kernel(function: F) -> F:
    """An entry point, called from Python: releases the GIL and is cached on disk."""
    dispatcher = numba.njit(pipeline_class=_SelfContained, **_FLAGS)(function)
    if not numba.config.DISABLE_JIT:
        dispatcher._cache = _Cache(function.__name__)
    return cast(F, dispatcher)


def routine(function: F) -> F:
    """A loop that kernels call. It may not allocate, and so counts no references."""
    return cast(F, numba.njit(pipeline_class=_ForLinking, **_INNER)(function))


def inline(function: F) -> F:
    """A formula that is always inlined into its caller."""
    return cast(F, numba.njit(pipeline_class=_ForLinking, forceinline=True, **_INNER)(function))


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
