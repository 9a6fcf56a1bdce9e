"""Copies of a case with values changed, by the path of each key or the end of it."""

import functools
import itertools
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from difflib import get_close_matches
from typing import Any, TypeAlias, TypeVar

from outcross.errors import InputError
from outcross.runtime.checks import suggestion

from .distributions import MEASURES, Distribution, mean_of
from .schema import Table
from .ship import HULL_KEYS, SQUARE_KEYS
from .waves import speed_of

T = TypeVar("T", bound=Table)
Path: TypeAlias = tuple[str | int, ...]
#: A key that changes, the columns that change it, and the plan for its own keys.
_Step: TypeAlias = tuple[Any, list[int], Any]
_Plan: TypeAlias = list[_Step]

_MOST_KNOWN = 2000
_PLAIN_WORDS = {"ship", "condition", "version", "simulation", "limits", "distribution", "response"}
_OTHER_NAMES = {
    **{word: ["hs"] for word in ("h", "hm", "swh", "hsig", "vhm", "height")},
    **{word: ["tz"] for word in ("t", "tm", "period")},
    **{word: ["speed"] for word in ("u", "v", "sog", "stw", "velocity")},
    **{word: ["heading_deg"] for word in ("course", "direction", "dir", "hdg")},
    "peak": ["tp"],
    "draft": ["draught"],
}
_UNITS = {
    "m": "hs gm length breadth draught effective_breadth roll_gyradius point still_water "
    "depth kg lcg bilge_keel_length bilge_keel_breadth",
    "m/s": "speed",
    "s": "tz tp roll_period warm_up window step",
    "rad/s": "omega",
}
_UNIT_OF = {key: unit for unit, keys in _UNITS.items() for key in keys.split()}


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


class UnknownKey(InputError):
    pass


def find(case: Table, key: str) -> Path:
    """The path that `key` is the end of, or the path of a new limit."""
    if not isinstance(key, str):
        raise InputError(f"the key {key!r} must be text, such as 'hs' or 'limits.roll.level_deg'")
    paths = {key_of(path): path for path, _ in walk(case)}
    if key in paths:
        return paths[key]
    ending = "." + key.strip().lower()
    found = [full for full in paths if f".{full.lower()}".endswith(ending)]
    if f"limits{ending}" in found and ending[1:] in idle_keys(case):
        return paths[f"limits{ending}"]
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
    raise UnknownKey(f"{key} is not a key of this case; {suggestion(key.lower(), ends)}")


def unit_at(case: Any, path: Path) -> str:
    """The unit of the value at `path`, or "" if it has none."""
    *tables, key = (part for part in path if isinstance(part, str))
    if tables[:1] == ["limits"] and key in ("level", "mean"):
        return str(case.limits[tables[1]].unit)
    key = tables[-1] if key in MEASURES and tables != ["limits"] else key
    return "" if tables == ["limits"] else "deg" if key.endswith("_deg") else _UNIT_OF.get(key, "")


def idle_keys(case: Any) -> set[str]:
    """Those whose bare names likelier mean something else, as a column's "depth" does the water's."""
    if case.ship.hull:
        return {"name", "depth"}
    return {"name", "hull", "from_hull", "kg", "lcg", "highest_wave", *HULL_KEYS, *SQUARE_KEYS}


def resembled(case: Table, name: str) -> str | None:
    """A key that this name may be meant for: it is spelt nearly so, or has one of its words."""
    ends = {path[-1] for path, _ in walk(case) if isinstance(path[-1], str)}
    ends -= _PLAIN_WORDS | idle_keys(case)
    words = re.findall(r"[a-z]+\d*", name.lower())
    words.insert(0, "_".join(words))
    meant = itertools.chain(
        (word for word in words if word in ends),
        (key for word in words for key in _OTHER_NAMES.get(word.rstrip("0123456789"), ())),
        (end for word in words for end in sorted(ends) if word == end.partition("_")[0]),
        (end for word in words for end in get_close_matches(word, ends, 1, 0.75)),
    )
    return next(meant, None)


def _opened(table: Any, changes: Iterable[tuple[Path, Any]]) -> dict[Any, Any]:
    """Its keys and values, and those of each part on the way to a change, unchecked."""
    opened, changes = dict(_children(table)), list(changes)
    if dict(changes).get(("ship", "roll_period")) is not None:
        changes.insert(0, (("ship", "roll_gyradius"), None))
    for path, value in changes:
        node = opened
        for part in path[:-1]:
            child = node[part]
            node[part] = list(child) if isinstance(child, tuple | list) else dict(_children(child))
            node = node[part]
        node[path[-1]] = value
        if value is None and isinstance(node, dict):
            del node[path[-1]]
    return opened


def with_changes(case: T, changes: Mapping[Path, Any]) -> T:
    """All changes are checked together, so that a mean and its bounds can move at once."""
    return type(case)(**_opened(case, changes.items()))


@functools.cache
def _has_own_keys(kind: type) -> bool:
    """Which are checked one by one. Those of a distribution are checked together."""
    return issubclass(kind, Table | dict) and not issubclass(kind, Distribution)


class Editor:
    """`with_changes` for many copies of a case, which checks each value once.

    What spans a table's keys is checked once for each set of them. Anything amiss is left to
    `with_changes`.
    """

    def __init__(self, case: Any, paths: Sequence[Path]) -> None:
        self.case, self.paths = case, paths
        self._known: dict[tuple[Any, ...], tuple[Any, Sequence[Any]]] = {}
        self._plan = [] if ("version",) in paths else self._planned(range(len(paths)), 0)

    def __reduce__(self) -> tuple[Any, ...]:
        return Editor, (self.case, self.paths)

    def __call__(self, values: Sequence[Any]) -> Any:
        try:
            return self._changed(self.case, self._plan, 0, values)
        except (InputError, LookupError, StopIteration, AttributeError):
            pass
        return with_changes(self.case, dict(zip(self.paths, values, strict=True)))

    def _planned(self, columns: Iterable[int], depth: int) -> _Plan:
        by_key = dict[Any, list[int]]()
        for column in columns:
            if depth < len(path := self.paths[column]):
                by_key.setdefault(path[depth], []).append(column)
        return [(key, own, self._planned(own, depth + 1)) for key, own in by_key.items()]

    def _changed(self, node: Any, plan: _Plan, depth: int, values: Sequence[Any]) -> Any:
        if not plan:
            raise LookupError("a whole table is given")
        changed = {}
        for step in plan:
            key, own, below = step
            if len(own) == len(values) and len(below) > 1:  # no other copy has these values
                changed[key] = self._child(node, step, depth, values)
                continue
            name = (depth, own[0], *[id(values[column]) for column in own])
            if (known := self._known.get(name)) is None:
                if len(self._known) > _MOST_KNOWN:
                    self._known = {}
                # The values are kept too, so that no other takes their ids.
                known = self._known[name] = self._child(node, step, depth, values), values
            changed[key] = known[0]
        return node | changed if isinstance(node, dict) else node._with_checked(changed)

    def _child(self, node: Any, step: _Step, depth: int, values: Sequence[Any]) -> Any:
        (key, own, below), child = step, _children(node)[step[0]]
        if _has_own_keys(child.__class__):
            return self._changed(child, below, depth + 1, values)
        changes = ((self.paths[column][depth:], values[column]) for column in own)
        return node._check_of(key)(_opened(node, changes)[key])


def replaced(case: T, changes: Mapping[str, Any]) -> T:
    found: dict[Path, Any] = {}
    for key, value in changes.items():
        in_knots = str(key).strip().lower() in ("speed_kn", "condition.speed_kn")
        path = find(case, "condition.speed" if in_knots else key)
        if path == ("condition", "speed") and path in found:
            raise InputError(f"{key} gives the speed a second time")
        found[path] = speed_of(value) if in_knots else value
    return with_changes(case, found)


def at_means(case: T) -> T:
    means = {path: mean_of(value) for path, value in walk(case) if isinstance(value, Distribution)}
    return with_changes(case, means)
