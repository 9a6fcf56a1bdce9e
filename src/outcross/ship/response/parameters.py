"""A case's numbers as one table with a column for each run, and the uncertain ones among them."""

import functools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from outcross.runtime.lanes import LANES, Array
from outcross.runtime.once import cached_property, once_each
from outcross.ship.case.case import Case
from outcross.ship.case.distributions import Distribution, Quantity, mean_of
from outcross.ship.case.ship import SQUARE_KEYS, WAVE_KEYS, Ship
from outcross.ship.case.waves import Condition, Swell, Waves
from outcross_kernels import layout
from outcross_kernels.layout import HEADING, HS, SHIP, SPEED, SWELL_HS, SWELL_TZ, TZ
from outcross_kernels.ship.distributions import Laws, table_at

SYSTEM_ROWS = ((HS, TZ), (SWELL_HS, SWELL_TZ))

# The model divides by these, so a draw that rounds to 0 is held just above it.
_POSITIVE = {TZ: 1e-3, SWELL_TZ: 1e-3, SHIP + layout.GM: 1e-6, SHIP + layout.GYRADIUS: 1e-6}
_NO_NORMALS = np.empty((0, 1))
_COLUMNS = layout.ABOVE + 1  # of a law


_Named: TypeAlias = tuple[str, int, Quantity]  # with its row
_Uncertain: TypeAlias = tuple[str, int, Distribution, bytes]  # and with its law


def _sea_state(
    system: Waves | Swell, given: Condition | Swell, prefix: str, height: int, period: int
) -> list[_Named]:
    own: Any = system.spectrum
    hs = prefix + "hs", height, own.hs if given.hs is None else given.hs
    if given.tp:
        return [hs, (prefix + "tp", period, given.tp)]
    return [hs, (prefix + "tz", period, given.tz or own.tz)]


def _of_condition(condition: Condition, waves: Waves) -> list[_Named]:
    return [
        *_sea_state(waves, condition, "", HS, TZ),
        *(
            _sea_state(waves.swell, waves.swell, "swell.", SWELL_HS, SWELL_TZ)
            if waves.swell
            else ()
        ),
        ("heading_deg", HEADING, condition.heading_deg),
        ("speed", SPEED, condition.speed),
        ("gm", SHIP + layout.GM, condition.gm),
    ]


def _of_ship(ship: Ship) -> Iterator[_Named]:
    damping, gz = ship.roll_damping, ship.gz
    yield "roll_gyradius", SHIP + layout.GYRADIUS, ship.roll_gyradius
    yield "roll_damping.linear", SHIP + layout.LINEAR_DAMPING, damping.linear
    yield "roll_damping.quadratic", SHIP + layout.QUADRATIC_DAMPING, damping.quadratic
    yield "roll_damping.cubic", SHIP + layout.CUBIC_DAMPING, damping.cubic
    for k, value in enumerate(gz.still_water):
        yield f"gz.still_water[{k}]", SHIP + layout.STILL_ARM + k, value
    for first, names in ((layout.WAVE_ARM, WAVE_KEYS), (layout.SQUARE_ARM, SQUARE_KEYS)):
        for offset, name in enumerate(names):
            for k, value in enumerate(getattr(gz, name) or ()):
                yield f"gz.{name}[{k}]", SHIP + first + len(names) * k + offset, value
    if gz.highest_wave:
        yield "gz.highest_wave", SHIP + layout.HIGHEST_WAVE, gz.highest_wave


@once_each
def _law(distribution: Distribution) -> bytes:
    """Empty if it has no spread."""
    return laws_of([distribution]).tobytes() if distribution._spread() else b""


def _enter(quantities: Iterable[_Named], fixed: Array) -> list[_Uncertain]:
    """Put each one's value into fixed[row, 0], or else its least one. Returns the uncertain ones."""
    uncertain = []
    for name, row, value in quantities:
        if isinstance(value, float):
            fixed[row, 0] = value
        elif law := _law(value):
            fixed[row, 0] = _POSITIVE.get(row, -math.inf)
            uncertain.append((name, row, value, law))
        else:
            fixed[row, 0] = mean_of(value)
    return uncertain


@once_each
def _ship_rows(ship: Ship) -> tuple[Array, list[_Uncertain]]:
    terms = max(map(len, ship.gz._in_waves()))
    squares = layout.SQUARE_ARM + 5 * max(terms, 1)
    fixed = np.zeros((SHIP + (squares if ship.gz.highest_wave else layout.WAVE_ARM + 3 * terms), 2))
    fixed[:, 1], fixed[HEADING, 1] = 1.0, math.pi / 180
    return fixed, _enter(_of_ship(ship), fixed)


@functools.lru_cache(maxsize=32)
def _rows(rows: tuple[int, ...]) -> Array:
    return np.array(rows, np.int64)


def laws_of(distributions: Sequence[Distribution]) -> Array:
    return np.array([each._law() for each in distributions], float).reshape(-1, _COLUMNS)


def values_of(distributions: Sequence[Distribution], y: Array) -> Array:
    """[distribution, run], at the standard normals y[distribution, run]."""
    laws = np.tile([-math.inf, 1.0], (len(y), 1)), laws_of(distributions), np.arange(len(y))
    return table_at(laws, np.array(y, float, order="C"))[:, : y.shape[1]]


class Parameters:
    """Maps standard normals y, one for each uncertain parameter, to the table."""

    def __init__(self, case: Case) -> None:
        ship, condition, waves = self._given = case.ship, case.condition, case.waves
        fixed, of_ship = _ship_rows(ship)
        #: For each row, its value or else its least one, and what takes that to the table's unit.
        self._fixed = fixed = fixed.copy()
        if condition.tp:
            fixed[TZ, 1] = waves._shape().tz_over_tp
        if waves.swell and waves.swell.tp:
            fixed[SWELL_TZ, 1] = waves.swell._shape().tz_over_tp
        uncertain = _enter(_of_condition(condition, waves), fixed) + of_ship
        names, self._rows, self.distributions, laws = (
            zip(*uncertain, strict=True) if uncertain else [()] * 4
        )
        self.names: list[str] = [*names]
        own = np.ndarray((len(laws), _COLUMNS), float, bytearray().join(laws))
        self.laws: Laws = fixed, own, _rows(self._rows)

    def serves(self, case: Case) -> bool:
        """Whether it was made from these very tables, as in a sweep over a limit."""
        ship, condition, waves = self._given
        return ship is case.ship and condition is case.condition and waves is case.waves

    def __len__(self) -> int:
        return len(self.names)

    def table(self, y: Array) -> Array:
        """table[row, run], padded, at y[parameter, run]."""
        return table_at(self.laws, np.ascontiguousarray(y))

    def table_at_means(self) -> Array:
        """Do not change it."""
        return self._at_means

    @cached_property
    def _at_means(self) -> Array:
        return self.table_at(self.means()) if self.names else self.table(_NO_NORMALS)

    def table_at(self, values: Mapping[str, float]) -> Array:
        """The same for one run, from the parameters' values."""
        column = self._fixed[:, :1].copy()
        for name, row in zip(self.names, self._rows, strict=True):
            column[row] = max(values[name], column[row, 0])
        return np.asarray(column * self._fixed[:, 1:]).repeat(LANES, axis=1)

    def means(self) -> dict[str, float]:
        return dict(zip(self.names, map(mean_of, self.distributions), strict=True))

    def values(self, y: Array) -> dict[str, Array]:
        """The uncertain parameters at y[parameter, run], in the units of their keys."""
        found = values_of(self.distributions, y)
        return dict(zip(self.names, found, strict=True))
