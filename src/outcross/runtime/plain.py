"""Frozen results to and from what JSON can hold."""

import dataclasses
import math
import types
import typing
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]

# JSON has no such numbers. Python's float() and JavaScript's Number() read these words.
_WORDS = {"inf": "Infinity", "-inf": "-Infinity", "nan": "NaN"}


def to_plain(value: Any) -> Any:
    """Dicts, lists, text and finite numbers. Fields that start with `_` are left out."""
    if dataclasses.is_dataclass(value):
        names = [field.name for field in dataclasses.fields(value) if field.name[0] != "_"]
        header = value._header() if hasattr(value, "_header") else {}
        return header | {name: to_plain(getattr(value, name)) for name in names}
    if isinstance(value, Mapping):
        return {key: to_plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray) and value.dtype.kind in "biuf" and np.isfinite(value).all():
        return value.tolist()
    if isinstance(value, np.ndarray | np.generic):
        return to_plain(value.tolist())
    if isinstance(value, list | tuple):
        return [to_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return _WORDS[repr(value)]
    return value.to_dict() if hasattr(value, "to_dict") else value


def from_plain(kind: Any, value: Any) -> Any:
    """The inverse of `to_plain`, led by type annotations."""
    origin, arguments = typing.get_origin(kind), typing.get_args(kind)
    if kind is Any:
        return value
    if kind == Array:
        array = np.array(value)
        return frozen(np.array(value, dtype=float) if array.dtype.kind == "U" else array)
    if origin in (types.UnionType, typing.Union):
        return None if value is None else from_plain(arguments[0], value)
    if origin is tuple:
        return tuple(from_plain(arguments[0], item) for item in value)
    if origin in (dict, Mapping):
        return {key: from_plain(arguments[1], item) for key, item in value.items()}
    if isinstance(kind, type) and dataclasses.is_dataclass(kind):
        hints = typing.get_type_hints(kind)
        given = hints.keys() & value.keys()
        return kind(**{name: from_plain(hints[name], value[name]) for name in given})
    return kind(**value) if isinstance(value, dict) else kind(value)


def frozen(values: Any) -> Array:
    """A read-only array for a result."""
    array: Array = np.asarray(values)
    array.flags.writeable = False
    return array
