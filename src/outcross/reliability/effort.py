"""How many runs to make: a given number, or as many as a target accuracy needs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from outcross.errors import InputError
from outcross.runtime.checks import Range
from outcross.ship.model import Model

from .tally import Tally

DEFAULT_COV = 0.05
MOST_RUNS = 10**12

_RUNS = Range(1, MOST_RUNS)
_COV = Range(1e-4, 1)
_DEFAULT_TERMS = 1.5e11  # the work of ten million runs of the first example
_FEWEST_HITS = 30  # runs with a crossing, before their variance is believed
_CAPSIZE_DOUBT = 2.5
_FEWEST_HEAVY = 400  # the same as an effective size, where the weights have a long tail


@dataclass(frozen=True)
class Effort:
    """Exactly `runs`, or else a coefficient of variation of `cov` within `max_runs`."""

    runs: int | None
    cov: float
    max_runs: int | None
    heavy: float = math.inf  # a score's relative variance, above which more runs are asked for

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

    def wary_above(self, heavy: float) -> "Effort":
        return replace(self, heavy=heavy)

    def cap(self, model: Model) -> int:
        terms = model.grid.last * (model.components + 25)
        return self.runs or self.max_runs or max(int(float(f"{_DEFAULT_TERMS / terms:.1g}")), 100)

    def needed(self, tally: Tally, rows: Sequence[int]) -> float:
        """The runs that the target needs in all, as far as the tally can tell."""
        if self.runs:
            return self.runs
        if not all(tally.hits[row] for row in rows):
            return math.inf
        return tally.runs * max(self._shortfall(tally, row) for row in rows)

    def _shortfall(self, tally: Tally, row: int) -> float:
        cov = tally.cov(row)
        shortfall = max((cov / self.cov) ** 2, _FEWEST_HITS / tally.hits[row])
        if self.heavy < math.inf:
            # The variance of weighted runs is not believed while a single one moves the mean much.
            heavy = tally.runs * cov * cov > self.heavy
            dominance = tally.largest[row] / tally.total[row] / (self.cov * (0.4 if heavy else 0.7))
            shortfall = max(shortfall, min(dominance, 2.0), heavy * _FEWEST_HEAVY * cov * cov)
            # Runs capsize by many routes, and the first few that are seen understate the rest.
            capsizing = _CAPSIZE_DOUBT**2 * tally.capsizing[1] / (tally.total[row] * self.cov) ** 2
            shortfall = max(shortfall, min(capsizing, _CAPSIZE_DOUBT**2 * shortfall))
        return float(shortfall)

    def next_total(self, tally: Tally, rows: Sequence[int], first: int, cap: int) -> int:
        """The runs to have made when the target is next checked; `tally.runs` if it is met.

        This depends on the counts alone, so that a seed stops at the same run on any machine.
        """
        if self.runs or not tally.runs:
            return self.runs or min(first, cap)
        needed = self.needed(tally, rows)
        if needed <= tally.runs:
            return tally.runs
        return min(math.ceil(min(1.05 * needed + 32, 4 * tally.runs)), cap)
