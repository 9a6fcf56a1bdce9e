"""The disk cache of the kernels.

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
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import llvmlite
import llvmlite.binding as llvm
import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from .cpu import WIDTH
from .disk import write_whole
from .linking import links_of

# Named here, so that a Numba without them fails at the import, where `jit.py` can do without.
_INTERNALS = (CompileResult._rebuild, CompileResult._reduce, rtsys.initialize)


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


def _names_of(function: Any) -> Any:
    """In the place of its whole bitcode, which Numba would parse at each start only to look these up."""
    names = function.llvm_func_name, function.llvm_cpython_wrapper_name
    return llvm.parse_assembly("\n".join(f'@"{name}" = global i8 0' for name in names))


class Cache(NullCache):  # type: ignore[misc]
    def __init__(self, module: str, name: str, listeners: list[Callable[[str], None]]) -> None:
        self._module, self._name, self._listeners = module, name, listeners

    def _file_name(self, signature: Any, codegen: Any) -> str:
        key = (
            _fingerprint() + repr((self._module, tuple(signature), codegen.magic_tuple())).encode()
        )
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
                        link.declare()
                    result = CompileResult._rebuild(context, *parts)
                    result.library._shared_module = result.library._final_module  # which is empty
                    return result
        for listener in self._listeners:
            listener(self._name)
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        result.library._shared_module = _names_of(result.fndesc)
        payload = dumps((links_of(result.library), result._reduce()))
        result.library._shared_module = None
        name = self._file_name(signature, result.codegen)
        for folder in _folders():
            if write_whole(folder / name, hashlib.sha256(payload).digest() + payload):
                return
