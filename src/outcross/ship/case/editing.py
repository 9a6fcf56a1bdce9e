"""Copies of a case with values changed, by the path of each key or the end of it."""

import re
from collections.abc import Iterator, Mapping
from typing import Any, TypeAlias, TypeVar

from outcross.errors import InputError
from outcross.runtime.checks import suggestion

from .distributions import Distribution, mean_of
from .schema import Table

T = TypeVar("T", bound=Table)
Path: TypeAlias = tuple[str | int, ...]


def _children(node: Any) -> dict[Any, Any]:
    if isinstance(node, tuple):
        return dict(enumerate(node))
    return node.__dict__ if isinstance(node, Table) else node if isinstance(node, dict) else {}


def walk(node: Any, path: Path = ()) -> Iterator[tuple[Path, Any]]:
    """Every value under `node`, with its path."""
    for key, child in _children(node).items():
        yield (*path, key), child
        if isinstance(child, tuple | dict | Table):
            yield from walk(child, (*path, key))


def key_of(path: Path) -> str:
    return "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in path).lstrip(
        "."
    )


def find(case: Table, key: str) -> Path:
    """The path that `key` is the end of, or the path of a new limit."""
    if not isinstance(key, str):
        raise InputError(f"the key {key!r} must be text, such as 'hs' or 'limits.roll.level_deg'")
    paths = {key_of(path): path for path, _ in walk(case)}
    if key in paths:
        return paths[key]
    ending = "." + key.strip().lower()
    found = [full for full in paths if f".{full.lower()}".endswith(ending)]
    # A bare hs is the wind sea's, and a bare rao the ship's.
    main = [full for full in found if not full.startswith(("waves.swell.", "limits."))]
    if len(found) == 1 or len(main) == 1:
        return paths[(main or found)[0]]
    if found:
        raise InputError(f"{key} is ambiguous; write {' or '.join(found)}")
    if new_limit := re.fullmatch(r"limits\.([^.]+)", key):
        return "limits", new_limit[1]
    ends = dict.fromkeys(
        key_of(path[-1 - key.count(".") :])
        for path in paths.values()
        if not isinstance(path[-1], int)
    )
    raise InputError(f"{key} is not a key of this case; {suggestion(key.lower(), ends)}")


def with_changes(case: T, changes: Mapping[Path, Any]) -> T:
    """All changes are checked together, so that a mean and its bounds can move at once."""
    opened = dict(_children(case))
    for path, value in changes.items():
        node = opened
        for part in path[:-1]:
            child = node[part]
            node[part] = list(child) if isinstance(child, tuple | list) else dict(_children(child))
            node = node[part]
        node[path[-1]] = value
        if value is None and isinstance(node, dict):
            del node[path[-1]]
    return type(case)(**opened)


def replaced(case: T, changes: Mapping[str, Any]) -> T:
    return with_changes(case, {find(case, key): value for key, value in changes.items()})


def at_means(case: T) -> T:
    means = {path: mean_of(value) for path, value in walk(case) if isinstance(value, Distribution)}
    return with_changes(case, means)
