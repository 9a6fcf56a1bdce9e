"""From a tally of runs to estimates: shared by every sampling method."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

from outcross.runtime.threads import Control, run_chunks
from outcross.ship.model import Model

from .effort import Effort
from .results import Estimate, with_curve
from .tally import Tally
from .targets import Target


def cluster_size(model: Model, name: str) -> float:
    """How many crossings a run that crosses at all may be expected to have, on the high side."""
    survey, window = model.survey, model.settings.window
    if not survey.roll_driven(name):
        return min(max(2 * window / survey.tz[0], 1.0), 3.0)
    group = 2 * survey.time_constant(survey.limiting_roll(name))[0]
    return float(
        max(min(window, group) * survey.natural[0] / math.pi, 3.0 if window > group else 1.0)
    )


@dataclass
class Sampled:
    """What one method's runs have counted for some limits."""

    method: str
    targets: list[Target]
    tally: Tally
    largest_weight: float = 1.0  # that a run may have
    runs_each: int = 1  # behind each of the tally's scores
    stopped: bool = False

    @cached_property
    def rows(self) -> dict[str, dict[float, int]]:
        """The tally's row for each level of each limit."""
        rows, first = {}, 0
        for target in self.targets:
            rows[target.name] = {level: first + i for i, level in enumerate(target.levels)}
            first += len(target.levels)
        return rows

    def row(self, target: Target) -> int:
        return self.rows[target.name][target.level]

    def fulfil(
        self,
        work: Callable[[int, int], Tally],
        effort: Effort,
        first_round: int,
        cap: int,
        chunk: int,
        control: Control,
        carry_on: Callable[[], bool] = lambda: True,
    ) -> None:
        """Add work(first, count) in rounds, until the effort is met or `carry_on` fails."""
        tally, rows = self.tally, [self.row(target) for target in self.targets]

        def share_done() -> float:
            return tally.runs / min(effort.needed(tally, rows), cap)

        def chunk_at(start: int, stop: int, index: int) -> Tally:
            return work(start + index * chunk, min(chunk, stop - start - index * chunk))

        while (total := effort.next_total(tally, rows, first_round, cap)) > tally.runs:
            if tally.runs and (control.stopped or not carry_on()):
                self.stopped = control.stopped
                break
            chunks = -((tally.runs - total) // chunk)
            run_chunks(partial(chunk_at, tally.runs, total), chunks, tally.add, control, share_done)

    def estimate(self, model: Model, target: Target, effort: Effort) -> Estimate:
        tally, runs = self.tally, self.tally.runs * self.runs_each
        at = {level: self._at(model, target.name, level) for level in target.levels}
        own, doubts = at[target.level], list(model.warnings)
        if tally.capsized and self.method == "mcs":
            doubts.append(
                f"The ship capsized in {tally.capsized:,} of {runs:,} runs. Each counts as one "
                "crossing of every limit, but is far worse than one."
            )
        elif tally.capsizing > 0.01 * tally.total[self.row(target)]:
            rate = tally.capsizing / tally.runs / model.settings.window
            doubts.append(
                f"The ship capsized in some runs, which makes {rate:.1e} /s of each rate. A capsize "
                "counts as one crossing, but is far worse than one."
            )
        if not (self.stopped or effort.runs) and effort.needed(tally, [self.row(target)]) > tally.runs:
            reached = "no crossing was seen" if own.is_bound else f"the cov is {own.cov:.2g}"
            doubts.append(
                f"{target.name}: the cap of {runs:,} runs came before the target cov of "
                f"{effort.cov:g} was assured; {reached}. Raise max_runs for more."
            )
        return with_curve(replace(own, warnings=tuple(doubts)), [at[level] for level in target.curve])

    def _at(self, model: Model, name: str, level: float) -> Estimate:
        tally, row, window = self.tally, self.rows[name][level], model.settings.window
        bound = not tally.total[row]
        # Weighted runs that cross are aimed to, so only a bound need fear the largest weight.
        weight = self.largest_weight if bound or self.method == "mcs" else 0.0
        low, high = tally.interval(row, weight * cluster_size(model, name))
        return Estimate(
            limit=name,
            level=level,
            unit=model.case.limits[name].unit,
            method=self.method,
            rate=(high if bound else float(tally.total[row]) / tally.runs) / window,
            cov=tally.cov(row),
            interval=(low / window, high / window),
            is_bound=bound,
            runs=tally.runs * self.runs_each,
            crossings=int(tally.crossings[row]),
            capsized=tally.capsized,
            effective_sample_size=tally.effective_size(row),
        )
