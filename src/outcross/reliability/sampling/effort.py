"""How many runs to make: a given number, or as many as a target accuracy needs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from outcross.errors import InputError
from outcross.runtime.checks import Range
from outcross.ship.model.model import Model

from .tally import Tally

DEFAULT_COV = 0.05
MOST_RUNS = 10**12

_RUNS = Range(1, MOST_RUNS)
_COV = Range(1e-4, 1)
_DEFAULT_TERMS = 1.5e11  # the work of ten million runs of the first example


@dataclass(frozen=True)
class Effort:
    """Exactly `runs`, or else a coefficient of variation of `cov` within `max_runs`."""

    runs: int | None
    cov: float
    max_runs: int | None
    goals: int = 0  # that the runs are aimed at; none in crude Monte Carlo
    fewest: int = 30  # runs with a crossing, before their variance is believed
    large: bool = False  # whether runs are such that a round should make none to spare

    @classmethod
    def checked(cls, runs: int | None, cov: float | None, max_runs: int | None) -> "Effort":
        if runs is not None and (cov is not None or max_runs is not None):
            other = "max_runs" if cov is None else "cov"
            raise InputError(f"runs is given beside {other}; give runs alone, or cov with max_runs")
        return cls(
            None if runs is None else _RUNS.whole(runs, "runs"),
            DEFAULT_COV if cov is None else _COV.number(cov, "cov"),
            None if max_runs is None else _RUNS.whole(max_runs, "max_runs"),
        )

    def as_options(self, method: str) -> dict[str, Any]:
        """The arguments that repeat a call, for its result to keep."""
        if method in ("form", "sorm"):
            return {"method": method}
        given = {"runs": self.runs} if self.runs else {"cov": self.cov, "max_runs": self.max_runs}
        return {"method": method, **given}

    def cap(self, model: Model) -> int:
        return (
            self.runs or self.max_runs or max(int(float(f"{_DEFAULT_TERMS / model.work:.1g}")), 100)
        )

    def needed(self, tally: Tally, rows: Sequence[int]) -> float:
        """The runs that the target needs in all, as far as the tally can tell."""
        if self.runs:
            return self.runs
        if not all(tally.hits[row] for row in rows):
            return math.inf
        variance = tally.stopping_variance(self.goals) if self.goals else tally.variance
        shortfall = max(variance[row] / (self.cov * tally.total[row]) ** 2 for row in rows)
        # Doubt fades as runs come in, so a wary variance falls faster than the true one.
        shortfall **= 0.75 if self.goals and shortfall > 1.5 else 1.0
        return float(tally.runs * max(shortfall, *(self.fewest / tally.hits[row] for row in rows)))

    def next_total(self, tally: Tally, rows: Sequence[int], first: int, cap: int) -> int:
        """The runs to have made when the target is next checked; `tally.runs` if it is met.

        This depends on the counts alone, so that a seed stops at the same run on any machine.
        """
        if self.runs or not tally.runs:
            return self.runs or min(first, cap)
        needed = self.needed(tally, rows)
        if needed <= tally.runs:
            return tally.runs
        total = max(0.5 * (tally.runs + needed), self.fewest) if self.large else 1.05 * needed + 32
        return min(math.ceil(min(total, 4 * tally.runs)), cap)
