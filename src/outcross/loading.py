"""Saved results of every kind."""

import importlib
import json
from typing import Any

from .errors import InputError
from .runtime.files import PathLike, read_text
from .runtime.plain import from_plain
from .runtime.stored import Stored, check_format

MOST_BYTES = 2_000_000_000


def load_result(path: PathLike) -> Any:
    """A result that `save`, or a command's `--json`, wrote."""
    try:
        content = json.loads(read_text(path, MOST_BYTES))
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is not valid JSON, or is cut off: {error}") from None
    name = content.get("kind") if isinstance(content, dict) else None
    if not isinstance(name, str):
        raise InputError(f"{path}: is no result of outcross, for it names no kind")
    check_format(content, path)
    kind: Any = importlib.import_module("outcross")
    for part in name.split("."):
        kind = getattr(kind, part, None) if part in getattr(kind, "__all__", ()) else None
    if not (isinstance(kind, type) and issubclass(kind, Stored)):
        raise InputError(f"{path}: holds a {name!r}, which this outcross does not know; upgrade it")
    try:
        return from_plain(kind, content)
    except (AttributeError, KeyError, TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{path}: is a damaged {name}: {error}") from None
