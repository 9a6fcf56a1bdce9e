"""A case's numbers as one table with a column for each run, and the uncertain ones among them."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from outcross.runtime.lanes import LANES, Array
from outcross.ship.case.case import Case
from outcross.ship.case.distributions import Distribution, Quantity, mean_of
from outcross.ship.case.ship import SQUARE_KEYS, WAVE_KEYS
from outcross.ship.case.waves import Condition, Swell, Waves
from outcross_kernels import layout
from outcross_kernels.layout import HEADING, HS, SHIP, SPEED, SWELL_HS, SWELL_TZ, TZ
from outcross_kernels.ship.distributions import Laws, table_at

SYSTEM_ROWS = ((HS, TZ), (SWELL_HS, SWELL_TZ))

# The model divides by these, so a draw that rounds to 0 is held just above it.
_POSITIVE = {TZ: 1e-3, SWELL_TZ: 1e-3, SHIP + layout.GM: 1e-6, SHIP + layout.GYRADIUS: 1e-6}
_NO_NORMALS = np.empty((0, 1))


class Uncertain(NamedTuple):
    name: str
    row: int
    distribution: Distribution


def _sea_state(
    system: Waves | Swell, given: Condition | Swell, prefix: str, height: int, period: int
) -> Iterator[tuple[str, int, Quantity]]:
    own: Any = system.spectrum
    yield prefix + "hs", height, own.hs if given.hs is None else given.hs
    yield (
        (prefix + "tp", period, given.tp)
        if given.tp
        else (prefix + "tz", period, given.tz or own.tz)
    )


def _quantities(case: Case) -> Iterator[tuple[str, int, Quantity]]:
    condition, damping, gz = case.condition, case.ship.roll_damping, case.ship.gz
    yield from _sea_state(case.waves, condition, "", HS, TZ)
    if case.waves.swell:
        yield from _sea_state(case.waves.swell, case.waves.swell, "swell.", SWELL_HS, SWELL_TZ)
    yield "heading_deg", HEADING, condition.heading_deg
    yield "speed", SPEED, condition.speed
    yield "gm", SHIP + layout.GM, condition.gm
    yield "roll_gyradius", SHIP + layout.GYRADIUS, case.ship.roll_gyradius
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


def laws_of(distributions: Sequence[Distribution]) -> Array:
    return np.array([each._law() for each in distributions], float).reshape(-1, layout.ABOVE + 1)


def values_of(distributions: Sequence[Distribution], y: Array) -> Array:
    """[distribution, run], at the standard normals y[distribution, run]."""
    laws = np.tile([-math.inf, 1.0], (len(y), 1)), laws_of(distributions), np.arange(len(y))
    return table_at(laws, np.array(y, float, order="C"))[:, : y.shape[1]]


def unit_height(table: Array) -> Array:
    """Scale each column's waves to 1 m, a calm sea's too. Returns the heights that they had."""
    wind, swell = table[HS], table[SWELL_HS]
    wind += 1e-300
    heights = np.hypot(wind, swell)
    wind /= heights
    swell /= heights
    return np.asarray(heights)


class Parameters:
    """Maps standard normals y, one for each uncertain parameter, to the table."""

    def __init__(self, case: Case) -> None:
        gz, self._given = case.ship.gz, (case.ship, case.condition, case.waves)
        terms = max(map(len, gz._in_waves()))
        size = SHIP + (
            layout.SQUARE_ARM + 5 * max(terms, 1)
            if gz.highest_wave
            else layout.WAVE_ARM + 3 * terms
        )
        values, units = [0.0] * size, [1.0] * size
        units[HEADING] = math.pi / 180
        self.uncertain: list[Uncertain] = []
        for name, row, value in _quantities(case):
            if row < HEADING and name.endswith("tp"):
                units[row] = case.waves._systems()[row == SWELL_TZ]._shape().tz_over_tp
            if isinstance(value, float):
                values[row] = value
            elif value._spread() == 0:
                values[row] = mean_of(value)
            else:
                values[row] = _POSITIVE.get(row, -math.inf)
                self.uncertain.append(Uncertain(name, row, value))
        #: For each row, its value or else its least one, and what takes that to the table's unit.
        self._fixed = np.array([values, units]).T.copy()
        self.names = [each.name for each in self.uncertain]
        rows = np.array([each.row for each in self.uncertain], np.int64)
        self.laws: Laws = self._fixed, laws_of([x.distribution for x in self.uncertain]), rows

    def serves(self, case: Case) -> bool:
        """Whether it was made from these very tables, as in a sweep over a limit."""
        ship, condition, waves = self._given
        return ship is case.ship and condition is case.condition and waves is case.waves

    def __len__(self) -> int:
        return len(self.uncertain)

    def table(self, y: Array) -> Array:
        """table[row, run], padded, at y[parameter, run]."""
        return table_at(self.laws, np.ascontiguousarray(y))

    def table_at_means(self) -> Array:
        return self.table_at(self.means()) if self.uncertain else self.table(_NO_NORMALS)

    def table_at(self, values: Mapping[str, float]) -> Array:
        """The same for one run, from the parameters' values."""
        column = self._fixed[:, :1].copy()
        for name, row, _ in self.uncertain:
            column[row] = max(values[name], column[row, 0])
        return np.asarray(column * self._fixed[:, 1:]).repeat(LANES, axis=1)

    def means(self) -> dict[str, float]:
        return {each.name: mean_of(each.distribution) for each in self.uncertain}

    def values(self, y: Array) -> dict[str, Array]:
        """The uncertain parameters at y[parameter, run], in the units of their keys."""
        found = values_of([each.distribution for each in self.uncertain], y)
        return dict(zip(self.names, found, strict=True))
