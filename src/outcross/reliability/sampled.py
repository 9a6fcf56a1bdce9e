"""From a tally of runs to estimates: shared by every sampling method."""

import math

import numpy as np

from outcross.runtime.plain import frozen
from outcross.ship.model import Model

from .effort import Effort
from .results import Curve, Estimate
from .tally import Tally
from .targets import Target


def cluster_size(model: Model, name: str) -> float:
    """How many crossings a run that crosses at all may be expected to have, on the high side."""
    survey, window = model.survey, model.settings.window
    if not survey.roll_driven(name):
        return min(max(2 * window / survey.tz[0], 1.0), 3.0)
    group = 2 * survey.time_constant(survey.limiting_roll[name])[0]
    return float(
        max(min(window, group) * survey.natural[0] / math.pi, 3.0 if window > group else 1.0)
    )


def estimate(
    model: Model,
    target: Target,
    rows: dict[float, int],
    tally: Tally,
    effort: Effort,
    method: str,
    stopped: bool,
) -> Estimate:
    window, unseen = model.settings.window, cluster_size(model, target.name)

    def figures(level: float) -> tuple[float, float, float, float, bool]:
        row = rows[level]
        low, high = tally.interval(row, unseen)
        bound = not tally.total[row]
        mean = high if bound else float(tally.total[row]) / tally.runs
        return mean / window, tally.cov(row), low / window, high / window, bound

    rate, cov, low, high, bound = figures(target.level)
    columns = zip(*map(figures, target.curve), strict=True)
    doubts = list(model.warnings)
    if tally.capsized:
        doubts.append(
            f"The ship capsized in {tally.capsized:,} of {tally.runs:,} runs. Each counts as one "
            "crossing of every limit, but is far worse than one."
        )
    if not stopped and effort.needed(tally, [rows[target.level]]) > tally.runs:
        reached = "no crossing was seen" if bound else f"the cov is {cov:.2g}"
        doubts.append(
            f"{target.name}: the cap of {tally.runs:,} runs came before the target cov of "
            f"{effort.cov:g} was assured; {reached}. Raise max_runs for more."
        )
    return Estimate(
        limit=target.name,
        level=target.level,
        unit=model.case.limits[target.name].unit,
        method=method,
        rate=rate,
        cov=cov,
        interval=(low, high),
        is_bound=bound,
        runs=tally.runs,
        crossings=int(tally.crossings[rows[target.level]]),
        capsized=tally.capsized,
        curve=Curve(*map(frozen, (np.array(target.curve), *columns))) if target.curve else None,
        warnings=tuple(doubts),
    )
