"""The levels that a call asks about: each limit's own, and those of its curve."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TypeAlias

from outcross.errors import InputError
from outcross.runtime.checks import Range, suggestion
from outcross.runtime.once import cached_property
from outcross.ship.case.case import Case
from outcross.ship.case.limits import RollLimit
from outcross.ship.model.model import Model, Watch

MOST_LEVELS = 1000

Levels: TypeAlias = Iterable[float] | Mapping[str, Iterable[float]] | None


@dataclass(frozen=True)
class Target:
    """One limit. `levels` ascend and include its own `level`; `curve` is what was asked for."""

    name: str
    level: float
    curve: tuple[float, ...]

    @cached_property
    def levels(self) -> list[float]:
        return sorted({self.level, *self.curve})


def targets_of(case: Case, levels: Levels = None, levels_deg: Levels = None) -> list[Target]:
    if not case.limits:
        raise InputError("limits is missing; a rate needs a limit, such as [limits.roll]")
    if levels is None and levels_deg is None:
        return [Target(name, limit.level, ()) for name, limit in case.limits.items()]
    angles = [name for name, limit in case.limits.items() if isinstance(limit, RollLimit)]
    others = [name for name in case.limits if name not in angles]
    curves = _curves(levels, "levels", others, Range(0, 1e18, above=True))
    in_degrees = _curves(levels_deg, "levels_deg", angles, Range(0, 90, above=True))
    curves |= {name: tuple(map(math.radians, values)) for name, values in in_degrees.items()}
    return [Target(name, limit.level, curves.get(name, ())) for name, limit in case.limits.items()]


def _curves(
    given: Levels, key: str, names: list[str], allowed: Range
) -> dict[str, tuple[float, ...]]:
    if given is None:
        return {}
    rule = "roll takes levels_deg, and any other response takes levels"
    if not names:
        raise InputError(f"{key} fits no limit of this case: {rule}")
    if not isinstance(given, Mapping):
        given = dict.fromkeys(names, allowed.numbers(given, key, MOST_LEVELS))
    for name in given.keys() - names:
        raise InputError(f"{key} has no limit {name!r}; {suggestion(str(name), names)} ({rule})")
    return {
        name: tuple(sorted(set(allowed.numbers(values, f"{key}.{name}", MOST_LEVELS))))
        for name, values in given.items()
    }


def watch_of(model: Model, targets: list[Target]) -> Watch:
    return Watch.of([model.survey.weights[t.name] for t in targets], [t.levels for t in targets])
