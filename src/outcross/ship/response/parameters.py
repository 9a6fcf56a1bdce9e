"""A case's numbers as one table with a column for each run, and the uncertain ones among them."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from outcross.runtime.lanes import Array, empty_lanes
from outcross.ship.case.case import Case
from outcross.ship.case.distributions import Distribution, Quantity, mean_of
from outcross.ship.case.waves import Condition, Swell, Waves
from outcross_kernels import layout

# Rows of the table. The kernels' roll coefficients follow from SHIP on.
HS, TZ, SWELL_HS, SWELL_TZ, HEADING, SPEED, SHIP = range(7)
SYSTEM_ROWS = ((HS, TZ), (SWELL_HS, SWELL_TZ))

# The model divides by these, so a draw that rounds to 0 is held just above it.
_POSITIVE = {TZ: 1e-3, SWELL_TZ: 1e-3, SHIP + layout.GM: 1e-6, SHIP + layout.GYRADIUS: 1e-6}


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
    for offset, name in enumerate(("wave_mean", "wave_cos", "wave_sin")):
        for k, value in enumerate(getattr(gz, name)):
            yield f"gz.{name}[{k}]", SHIP + layout.WAVE_ARM + 3 * k + offset, value


class Parameters:
    """Maps standard normals y, one for each uncertain parameter, to the table."""

    def __init__(self, case: Case) -> None:
        gz = case.ship.gz
        wave_terms = max(len(gz.wave_mean), len(gz.wave_cos), len(gz.wave_sin))
        self._fixed = np.zeros((SHIP + layout.WAVE_ARM + 3 * wave_terms, 1))
        self.uncertain: list[Uncertain] = []
        #: What takes a row from its key's unit to the table's.
        self._factors = {HEADING: math.pi / 180}
        for name, row, value in _quantities(case):
            if name.endswith("tp"):
                self._factors[row] = case.waves._systems()[row == SWELL_TZ]._shape().tz_over_tp
            if isinstance(value, float) or value._spread() == 0:
                self._fixed[row, 0] = mean_of(value)
            else:
                self.uncertain.append(Uncertain(name, row, value))

    def __len__(self) -> int:
        return len(self.uncertain)

    @property
    def names(self) -> list[str]:
        return [each.name for each in self.uncertain]

    def table(self, y: Array) -> Array:
        """table[row, run], padded, at y[parameter, run]."""
        return self.table_of(self.values(y), y.shape[1])

    def table_at_means(self) -> Array:
        return self.table_of(self.means(), 1)

    def table_of(self, values: Mapping[str, Array | float], runs: int) -> Array:
        """The same from the parameters' values."""
        table = empty_lanes(len(self._fixed), runs)
        table[:] = self._fixed
        for name, row, _ in self.uncertain:
            table[row, :runs] = np.maximum(values[name], _POSITIVE.get(row, -math.inf))
        table[:, runs:] = table[:, runs - 1 : runs]
        for row, factor in self._factors.items():
            table[row] *= factor
        return table

    def means(self) -> dict[str, float]:
        return {each.name: mean_of(each.distribution) for each in self.uncertain}

    def values(self, y: Array) -> dict[str, Array]:
        """The uncertain parameters at y[parameter, ...], in the units of their keys."""
        pairs = zip(self.uncertain, y, strict=True)
        return {each.name: each.distribution._from_normal(normals) for each, normals in pairs}
