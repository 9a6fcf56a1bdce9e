"""What `crossing_rates` returns."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from outcross.runtime.checks import suggestion
from outcross.runtime.plain import Array, to_plain
from outcross.runtime.stored import Stored
from outcross.runtime.text import duration_text, table_text
from outcross.ship.case import Case
from outcross.ship.settings import Settings


@dataclass(frozen=True, eq=False)
class Curve:
    """The rate against the level, in ascending order of `levels`, which are in SI units.

    Where `is_bound` holds no crossing was seen, and the rate is the upper end of the interval.
    """

    levels: Array
    rates: Array
    cov: Array
    lower: Array
    upper: Array
    is_bound: Array


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Estimate:
    """The mean rate, per second, at which one limit's response rises through its level.

    `cov` is the rate's coefficient of variation, and `interval` its 95 % confidence interval.
    If no crossing was seen, `is_bound` holds, `rate` is the upper end of the interval, and `cov`
    is infinite. `level` is in `unit`, which is SI.
    """

    limit: str
    level: float
    unit: str
    method: str
    rate: float
    cov: float
    interval: tuple[float, ...]
    is_bound: bool = False
    runs: int = 0
    crossings: int = 0
    capsized: int = 0
    curve: Curve | None = None
    warnings: tuple[str, ...] = ()

    @property
    def return_period(self) -> float:
        """The mean time from one crossing to the next, in seconds."""
        return 1 / self.rate if self.rate else math.inf

    def to_dict(self) -> dict[str, Any]:
        """Everything, as JSON can hold it."""
        return dict(to_plain(self))

    def __repr__(self) -> str:
        return _table([self])


def shown_level(level: Any, unit: str) -> tuple[Any, str]:
    """A level, or an array of them, in the unit that people read it in."""
    return (level * (180 / math.pi), "deg") if unit == "rad" else (level, unit)


def _figures(
    level: float, unit: str, rate: float, cov: float, low: float, high: float, bound: bool
) -> list[str]:
    return [
        "{:.4g} {}".format(*shown_level(level, unit)),
        f"{'< ' * bound}{rate:.2e}",
        f"{low:.2e} to {high:.2e}",
        f"{cov:.1%}" if math.isfinite(cov) else "-",
        f"{'> ' * bound}{duration_text(1 / rate if rate else math.inf)}",
    ]


def _table(estimates: list[Estimate]) -> str:
    rows = [["limit", "level", "rate [1/s]", "95% interval", "cov", "once in", "method", "runs"]]
    for e in estimates:
        figures = _figures(e.level, e.unit, e.rate, e.cov, e.interval[0], e.interval[1], e.is_bound)
        rows.append([e.limit, *figures, e.method, f"{e.runs:,}"])
        if c := e.curve:
            points = zip(c.levels, c.rates, c.cov, c.lower, c.upper, c.is_bound, strict=True)
            rows += [
                ["", *_figures(x, e.unit, r, v, lo, hi, bool(b)), "", ""]
                for x, r, v, lo, hi, b in points
            ]
    return table_text(rows)


@dataclass(frozen=True, eq=False, repr=False)
class Rates(Stored, Mapping[str, Estimate]):
    """An `Estimate` for each limit of a case, by name, with what is needed to repeat them."""

    case: Case
    settings: Settings
    seed: int
    estimates: Mapping[str, Estimate]

    def __getitem__(self, name: str) -> Estimate:
        if name not in self.estimates:
            raise KeyError(f"there is no limit {name!r}; {suggestion(str(name), self.estimates)}")
        return self.estimates[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.estimates)

    def __len__(self) -> int:
        return len(self.estimates)

    @property
    def warnings(self) -> tuple[str, ...]:
        """The warnings of all the estimates, each once."""
        return tuple(dict.fromkeys(text for each in self.values() for text in each.warnings))

    def __repr__(self) -> str:
        return f"{_table(list(self.values()))}\nseed {self.seed}; {self.settings}"
