"""A load case: the ship, its condition, the waves, the simulation and the limits."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Self, TypeAlias

from pydantic import Field, model_validator

from outcross.runtime.checks import BadValue, Range, refuse
from outcross.runtime.files import PathLike, write_text

from .distributions import Quantity, quantity
from .editing import at_means, replaced
from .schema import Table, check, listed, lower_keys, number, one_of, word
from .toml_text import toml_text

FORMAT_VERSION = 1
MOST_COMPONENTS = 20_000
MOST_LIMITS = 100

_SIZE = Range(0.001, 2000, unit="m")
_COEFFICIENT = quantity(Range(-1e6, 1e6))
_Size: TypeAlias = Annotated[float, number(_SIZE)]
_Damping: TypeAlias = Annotated[Quantity, check(quantity(Range(0, 1000)))]
_WaveArm: TypeAlias = Annotated[tuple[Quantity, ...], check(listed(_COEFFICIENT, 0, 7))]
_Cost: TypeAlias = Annotated[float, number(Range(0, 1e18))]


class RollDamping(Table):
    """β₁, β₂ and β₃ of the damping 2 β₁ ω φ̇ + β₂ φ̇|φ̇| + β₃ φ̇³/ω, with ω the roll frequency."""

    linear: _Damping
    quadratic: _Damping = 0.0
    cubic: _Damping = 0.0


class RightingArm(Table):
    """Odd polynomials in the roll angle, in radians, that add to GM sin φ, in metres.

    `still_water` multiplies φ³, φ⁵, ... The others multiply φ, φ³, ..., per metre of height of the
    wave that is as long as the ship: its mean effect, and that of the position of its crest.
    """

    still_water: Annotated[tuple[Quantity, ...], check(listed(_COEFFICIENT, 0, 6))] = ()
    wave_mean: _WaveArm = ()
    wave_cos: _WaveArm = ()
    wave_sin: _WaveArm = ()


class Ship(Table):
    """Main dimensions in metres, and the roll data."""

    length: _Size
    breadth: _Size
    draught: _Size
    block_coefficient: Annotated[float, number(Range(0.01, 1))]
    effective_breadth: Annotated[float | None, number(_SIZE, optional=True)] = None
    roll_gyradius: Annotated[Quantity, check(quantity(_SIZE))]
    roll_damping: RollDamping
    gz: RightingArm = Field(default_factory=RightingArm)


class Condition(Table):
    """The sea state and how the ship meets it; 180° is head seas. Each may be a distribution."""

    hs: Annotated[Quantity, check(quantity(Range(0, 50, unit="m")))]
    tz: Annotated[Quantity, check(quantity(Range(0.1, 100, unit="s")))]
    heading_deg: Annotated[Quantity, check(quantity(Range(-1e6, 1e6)))]
    speed: Annotated[Quantity, check(quantity(Range(0, 100, unit="m/s")))]
    gm: Annotated[Quantity, check(quantity(Range(1e-4, 1000, unit="m")))]


def _band(given: Any) -> tuple[float, float]:
    low, high = listed(Range(0, 1000, unit="rad/s").number, 2, 2)(given)
    if high < low + 1e-6:
        raise refuse("", [low, high], "a lower and then a higher frequency")
    return low, high


class Waves(Table):
    """The spectrum, and its `components` in equal parts of the band `omega`, in rad/s."""

    spectrum: Annotated[str, word("pierson-moskowitz")] = "pierson-moskowitz"
    components: Annotated[int | None, check(Range(1, MOST_COMPONENTS).whole, optional=True)] = None
    omega: Annotated[tuple[float, float] | None, check(_band, optional=True)] = None


class Simulation(Table):
    """Times in seconds: a run settles for `warm_up`, and is then counted for `window`."""

    warm_up: Annotated[float | None, number(Range(0, 1e6, unit="s"), optional=True)] = None
    window: Annotated[float | None, number(Range(0.01, 1e6, unit="s"), optional=True)] = None
    step: Annotated[float | None, number(Range(1e-5, 100, unit="s"), optional=True)] = None
    initial_roll_deg: Annotated[float, number(Range(-90, 90))] = 0.5


def _flag(given: Any) -> bool:
    if type(given).__name__ not in ("bool", "bool_"):
        raise refuse("", given, "true or false")
    return bool(given)


class AccelerationLimit(Table):
    """The resultant of the transverse and vertical acceleration at `point`, in m/s².

    The point is (forward, to port, up) from the centre of gravity. With `gravity`, the transverse
    part holds g sin φ, as lashings and people feel it.
    """

    unit: ClassVar[str] = "m/s2"

    response: Annotated[str, word("acceleration")] = "acceleration"
    point: Annotated[tuple[float, float, float], check(listed(Range(-2000, 2000).number, 3, 3))]
    level: Annotated[float, number(Range(0, 1e6, above=True, unit="m/s2"))]
    gravity: Annotated[bool, check(_flag)] = False
    cost: _Cost = 1.0

    def _mirrored(self) -> Self:
        x, y, z = self.point
        return self.model_copy(update={"point": (x, -y, z)})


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


Limit: TypeAlias = AccelerationLimit | RollLimit
_RESPONSES: dict[str, type[Table]] = {"acceleration": AccelerationLimit, "roll": RollLimit}


def _limits(given: Any) -> dict[str, Limit]:
    if not isinstance(given, Mapping) or not all(isinstance(key, str) and key for key in given):
        raise refuse("", given, "a table of named limits, such as [limits.roll]")
    if len(given) > MOST_LIMITS:
        raise BadValue("", f"has {len(given):,} limits; it may have {MOST_LIMITS}")
    return {name: one_of(_RESPONSES, "response", limit, name) for name, limit in given.items()}


class Case(Table):
    """Everything that a rate depends on. Each part is an object, or a dict with the same keys."""

    version: Annotated[int, check(Range(1).whole)] = FORMAT_VERSION
    ship: Ship
    condition: Condition
    waves: Waves = Field(default_factory=Waves)
    simulation: Simulation = Field(default_factory=Simulation)
    limits: Annotated[dict[str, Limit], check(_limits)] = Field(default_factory=dict)

    @model_validator(mode="wrap")
    @classmethod
    def _readable_version(cls, given: Any, validate: Any) -> Any:
        # Before the keys are checked, for those of a later version would only seem misspelt.
        if not isinstance(given, cls):
            version = Range(1).whole(lower_keys(given).get("version", 1), "version")
            if version > FORMAT_VERSION:
                known = f"this outcross reads up to version {FORMAT_VERSION}, so upgrade it"
                raise BadValue("version", f"is {version}; {known}")
        return validate(given)

    def replace(self, changes: Mapping[str, Any] | None = None, /, **values: Any) -> Self:
        """A checked copy with some values changed; None leaves an optional value out.

        A key is a path, such as `"limits.roll.level_deg"`, or any end of one that is unambiguous:
        `case.replace(hs=7.0)`, `case.replace({"hs.mean": 7.0})`.
        """
        return replaced(self, {**(changes or {}), **values})

    def at_means(self) -> Self:
        """A copy with every uncertain parameter fixed at its mean."""
        return at_means(self)

    def to_toml(self) -> str:
        """The text of a case file that loads to an equal case."""
        return toml_text(self.to_dict())

    def save(self, path: PathLike) -> None:
        """Write a case file."""
        write_text(path, self.to_toml())


def checked_case(case: Any) -> Case:
    if not isinstance(case, Case):
        raise refuse("case", case, "a Case, as from load_case() or example()")
    return case


for _home, _table in {
    "ship": Ship,
    "condition": Condition,
    "waves": Waves,
    "simulation": Simulation,
    "ship.gz": RightingArm,
}.items():
    Table._homes.update(dict.fromkeys(_table.model_fields, _home))
