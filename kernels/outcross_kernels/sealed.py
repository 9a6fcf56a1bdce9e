"""Arguments that many calls share, which are taken over from Python once.

A call takes over each of its arrays with Python's lock held, and a model has dozens. A sealed value
is one pointer. It keeps its arrays alive and copies none; only kernels can read it.
"""

from typing import Any, Generic, TypeVar

from numba import types
from numba.experimental import structref

from .jit import kernel

T = TypeVar("T")


@structref.register
class SealedType(types.StructRef):  # type: ignore[misc]
    pass


class Sealed(structref.StructRefProxy, Generic[T]):  # type: ignore[misc]
    __slots__ = ()
    value: T


structref.define_proxy(Sealed, SealedType, ["value"])


@kernel
def seal(value: Any) -> Sealed[Any]:
    return Sealed(value)
