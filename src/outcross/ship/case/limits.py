"""The limits that a case may set on its responses."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Self, TypeAlias

from pydantic import model_validator

from outcross.hull.rao import Rao
from outcross.runtime.checks import BadValue, Range, choice, refuse

from .schema import Table, check, listed, number, one_of, word
from .ship import Ship, checked_rao

MOST_LIMITS = 100

_Cost: TypeAlias = Annotated[float, number(Range(0, 1e18))]
_Point: TypeAlias = Annotated[
    tuple[float, float, float], check(listed(Range(-2000, 2000).number, 3, 3))
]
_Sides: TypeAlias = Annotated[int, check(Range(1, 2).whole)]


def _flag(given: Any) -> bool:
    if type(given).__name__ not in ("bool", "bool_"):
        raise refuse("", given, "true or false")
    return bool(given)


def _text(given: Any) -> str:
    if not isinstance(given, str):
        raise refuse("", given, "text in quotes")
    return given


def _origin(given: Any) -> str:
    return choice(given, ("keel", "centre-of-gravity"))


class _AtPoint(Table):
    """A limit at `point`: (forward, to port, up) from the centre of gravity, in m.

    With `point_from="keel"` it is from the keel at the aft perpendicular.
    """

    response: str
    point: _Point
    point_from: Annotated[str | None, check(_origin, optional=True)] = None

    def _from_gravity(self, ship: Ship) -> tuple[float, float, float]:
        x, y, z = self.point
        return (x - ship.lcg, y, z - ship.kg) if self.point_from == "keel" else self.point

    def _mirrored(self) -> Self:
        x, y, z = self.point
        return self.model_copy(update={"point": (x, -y, z)})


class AccelerationLimit(_AtPoint):
    """The resultant of the transverse and vertical acceleration at `point`, in m/s².

    The point is (forward, to port, up) from the centre of gravity. With `gravity`, the transverse
    part holds g sin φ, as lashings and people feel it.
    """

    unit: ClassVar[str] = "m/s2"

    response: Annotated[str, word("acceleration")] = "acceleration"
    level: Annotated[float, number(Range(0, 1e6, above=True, unit="m/s2"))]
    gravity: Annotated[bool, check(_flag)] = False
    cost: _Cost = 1.0


class LateralLimit(AccelerationLimit):
    """The transverse acceleration alone at `point`, with g sin φ, to either side, in m/s²."""

    response: Annotated[str, word("lateral-acceleration")] = "lateral-acceleration"
    gravity: Annotated[bool, check(_flag)] = True

    def _mirrored(self) -> Self:
        return self


class RollLimit(Table):
    """The roll angle to either side."""

    unit: ClassVar[str] = "rad"

    response: Annotated[str, word("roll")] = "roll"
    level_deg: Annotated[float, number(Range(0, 90, above=True))]
    cost: _Cost = 1.0

    @property
    def level(self) -> float:
        """In radians."""
        return math.radians(self.level_deg)

    def _mirrored(self) -> Self:
        return self


class VerticalLimit(_AtPoint):
    """A linear response at `point`, passed upward and, with 2 `sides`, downward too.

    `"vertical-motion"` is in m and `"vertical-acceleration"` in m/s², both with two sides by default.
    `"relative-motion"` is the wave's height over the point's, in m, with one side: its level is the
    freeboard for deck wetness, or the immersion for propeller emergence.
    """

    response: Annotated[str, word("vertical-motion", "vertical-acceleration", "relative-motion")]
    level: Annotated[float, number(Range(0, 1e6, above=True))]
    sides: Annotated[int | None, check(Range(1, 2).whole, optional=True)] = None
    cost: _Cost = 1.0

    @property
    def unit(self) -> str:
        return "m/s2" if self.response == "vertical-acceleration" else "m"


class TableLimit(Table):
    """A linear response with its own transfer function, such as a bending moment.

    It is the response `name` of `rao`, plus its still-water `mean`. It passes `level` and, with 2
    `sides`, -`level` too.
    """

    response: Annotated[str, word("table")] = "table"
    rao: Annotated[Rao, check(checked_rao)]
    name: Annotated[str | None, check(_text, optional=True)] = None
    level: Annotated[float, number(Range(0, 1e18, above=True))]
    mean: Annotated[float, number(Range(-1e18, 1e18))] = 0.0
    sides: _Sides = 2
    unit: Annotated[str, check(_text)] = ""
    cost: _Cost = 1.0

    @model_validator(mode="after")
    def _is_sound(self) -> Self:
        self._column()
        if self.mean >= self.level or (self.sides == 2 and self.mean <= -self.level):
            raise refuse(
                "mean",
                self.mean,
                f"within the level, {self.level:g}, which is else passed in still water",
            )
        return self

    def _column(self) -> str:
        names = list(self.rao.values)
        if self.name is None and len(names) > 1:
            raise BadValue("name", f"is missing; choose from {', '.join(names)}")
        return (
            names[0]
            if self.name is None
            else self.name
            if self.name in names
            else choice(self.name, names, "name")
        )

    def _mirrored(self) -> Self:
        return self


SimulatedLimit: TypeAlias = AccelerationLimit | RollLimit
LinearLimit: TypeAlias = VerticalLimit | TableLimit
Limit: TypeAlias = SimulatedLimit | LinearLimit

_RESPONSES: dict[str, type[Table]] = {
    "acceleration": AccelerationLimit,
    "lateral-acceleration": LateralLimit,
    "roll": RollLimit,
    **dict.fromkeys(["vertical-motion", "vertical-acceleration", "relative-motion"], VerticalLimit),
    "table": TableLimit,
}


def named_limits(given: Any) -> dict[str, Limit]:
    if not isinstance(given, Mapping) or not all(isinstance(key, str) and key for key in given):
        raise refuse("", given, "a table of named limits, such as [limits.roll]")
    if len(given) > MOST_LIMITS:
        raise BadValue("", f"has {len(given):,} limits; it may have {MOST_LIMITS}")
    return {name: one_of(_RESPONSES, "response", limit, name) for name, limit in given.items()}
