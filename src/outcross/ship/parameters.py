"""A case's numbers as one table with a column for each run, and the uncertain ones among them."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from outcross.runtime.lanes import Array, empty_lanes
from outcross_kernels import layout

from .case import Case
from .distributions import Distribution, Quantity, mean_of

# Rows of the table. The kernels' roll coefficients follow from SHIP on.
HS, TZ, HEADING, SPEED, SHIP = range(5)

# The model divides by these, so a draw that rounds to 0 is held just above it.
_POSITIVE = {"tz": 1e-3, "gm": 1e-6, "roll_gyradius": 1e-6}


class Uncertain(NamedTuple):
    name: str
    row: int
    distribution: Distribution


def _quantities(case: Case) -> Iterator[tuple[str, int, Quantity]]:
    condition, damping, gz = case.condition, case.ship.roll_damping, case.ship.gz
    yield "hs", HS, condition.hs
    yield "tz", TZ, condition.tz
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
        for name, row, value in _quantities(case):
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
            table[row, :runs] = np.maximum(values[name], _POSITIVE.get(name, -math.inf))
        table[:, runs:] = table[:, runs - 1 : runs]
        table[HEADING] *= math.pi / 180
        return table

    def means(self) -> dict[str, float]:
        return {each.name: mean_of(each.distribution) for each in self.uncertain}

    def values(self, y: Array) -> dict[str, Array]:
        """The uncertain parameters at y[parameter, ...], in the units of their keys."""
        pairs = zip(self.uncertain, y, strict=True)
        return {each.name: each.distribution._from_normal(normals) for each, normals in pairs}
