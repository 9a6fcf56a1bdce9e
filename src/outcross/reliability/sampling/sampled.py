"""From a tally of runs to estimates: shared by every sampling method."""

import copy
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from outcross.reliability.results import Estimate
from outcross.reliability.targets import Target
from outcross.runtime.threads import Control, run_chunks
from outcross.ship.model.model import Model

from .effort import Effort
from .tally import Tally, gamma_interval

TRIALS = 2**44  # run numbers from here on are for trials, beyond any that an estimate uses
UNSEEN = 3.0  # the next run that the interval allows for, over the largest weighted one so far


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
    capped: Effort | None = None  # the effort, if its cap ended the runs
    known: dict[str, Tally] = field(default_factory=dict)  # as it was when a limit met its target

    @property
    def unknown(self) -> list[Target]:
        """The limits that still need runs."""
        return [target for target in self.targets if target.name not in self.known]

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
        """Add work(first, count) in rounds, until the effort is met or `carry_on` fails.

        A limit whose target is met becomes `known`, and `work` may then leave it out.
        """

        def share_done() -> float:
            rows = list(map(self.row, self.unknown))
            return self.tally.runs / min(effort.needed(self.tally, rows), cap)

        def chunk_at(start: int, stop: int, index: int) -> Tally:
            return work(start + index * chunk, min(chunk, stop - start - index * chunk))

        while True:
            tally, unknown = self.tally, self.unknown
            totals = [effort.next_total(tally, [self.row(t)], first_round, cap) for t in unknown]
            if not (ahead := [total for total in totals if total > tally.runs]):
                break
            for target in (
                t for t, total in zip(unknown, totals, strict=True) if total not in ahead
            ):
                self.known[target.name] = copy.deepcopy(tally)
            if tally.runs and (control.stopped or not carry_on()):
                return
            chunks = -((tally.runs - min(ahead)) // chunk)
            run_chunks(
                partial(chunk_at, tally.runs, min(ahead)), chunks, tally.add, control, share_done
            )
        self.capped = effort if self.tally.runs >= cap and not effort.runs else None

    def below(self, model: Model, floor: float, only: Target | None = None) -> bool:
        """Whether every limit, or `only` this one, is surely under the rate `floor`."""
        uppers = (
            self.interval(model, t.name, t.level)[1] for t in ([only] if only else self.unknown)
        )
        return all(3 * upper < floor for upper in uppers)

    def estimates(self, model: Model, target: Target) -> dict[float, Estimate]:
        """At each of the target's levels, all with its warnings."""
        tally, row = self.known.get(target.name, self.tally), self.row(target)
        runs, doubts = tally.runs * self.runs_each, list(model.warnings)
        if tally.capsized and self.method == "mcs":
            doubts.append(
                f"The ship capsized in {tally.capsized:,} of {runs:,} runs. Each counts as one "
                "crossing of every limit, but is far worse than one."
            )
        elif tally.capsizing[0, row] > 0.01 * tally.total[row]:
            doubts.append(
                f"{target.name}: {tally.capsizing[0, row] / tally.total[row]:.0%} of "
                "this rate comes from runs "
                "in which the ship capsized. Each counts as one crossing, but "
                "is far worse than one."
            )
        if self.capped and self.capped.needed(tally, [row]) > tally.runs:
            reached = (
                f"the cov is {tally.cov(row):.2g}" if tally.hits[row] else "no crossing was seen"
            )
            doubts.append(
                f"{target.name}: the cap of {runs:,} runs came before the target cov of "
                f"{self.capped.cov:g} was assured; {reached}. Raise max_runs for more."
            )
        return {
            level: self._at(model, target.name, level, tuple(doubts)) for level in target.levels
        }

    def interval(self, model: Model, name: str, level: float) -> tuple[float, float]:
        """Of the rate."""
        tally, row = self.known.get(name, self.tally), self.rows[name][level]
        if self.method == "splitting":
            # Every ensemble has about the mean score, so only the excess of one is a surprise.
            tally = replace(tally, largest=tally.largest - tally.total / tally.runs)
        unseen = tally.largest[row] * (UNSEEN if self.method in ("importance", "rice") else 1.0)
        # Weighted runs that cross are aimed to, so only a bound need fear the largest weight.
        if self.method == "mcs" or not tally.total[row]:
            unseen = np.maximum(unseen, self.largest_weight * cluster_size(model, name))
        ends = gamma_interval(tally.total[row], tally.interval_variance[row], unseen)
        low, high = (float(end) / tally.runs / model.settings.window for end in ends)
        return low, high

    def _at(self, model: Model, name: str, level: float, doubts: tuple[str, ...]) -> Estimate:
        tally, row = self.known.get(name, self.tally), self.rows[name][level]
        window = model.settings.window
        bound, (low, high) = not tally.total[row], self.interval(model, name, level)
        return Estimate(
            limit=name,
            level=level,
            unit=model.case.limits[name].unit,
            method=self.method,
            rate=high if bound else float(tally.total[row]) / tally.runs / window,
            cov=tally.cov(row),
            interval=(low, high),
            is_bound=bound,
            runs=tally.runs * self.runs_each,
            crossings=int(tally.crossings[row]),
            capsized=tally.capsized,
            capsize_share=0.0 if bound else float(tally.capsizing[0, row] / tally.total[row]),
            effective_sample_size=float(tally.effective_size[row]),
            warnings=doubts,
        )
