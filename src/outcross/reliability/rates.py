"""The one call for a case's rates, by any method."""

import threading
from dataclasses import replace

from outcross.errors import InputError, warn
from outcross.runtime.checks import choice
from outcross.runtime.seeds import checked_seed
from outcross.runtime.threads import Control, Progress
from outcross.ship.case.case import Case
from outcross.ship.model.model import Model
from outcross.ship.model.warm_up import Use

from .form.approximate import approximate
from .results import Estimate, Rates, with_curve
from .sampling.effort import Effort
from .sampling.route import LOWEST_FLOOR, Request
from .sampling.single import sample
from .targets import Levels, Target, targets_of

METHODS = ("auto", "mcs", "importance", "form", "sorm")

_USUAL_VARIANCE = 4.0  # of a run's score over its squared mean, on the low side


def checked_method(
    method: str, runs: int | None, cov: float | None, max_runs: int | None
) -> tuple[str, Effort]:
    method, effort = choice(method, METHODS, "method"), Effort.checked(runs, cov, max_runs)
    if method in ("form", "sorm") and (runs or cov or max_runs):
        raise InputError(
            f"method is {method!r}, which makes no runs; leave out runs, cov and max_runs"
        )
    return method, effort


def model_for(case: Case, method: str, effort: Effort) -> Model:
    """Laid out for the accuracy that the effort will reach. Crude runs are those of `simulate`."""
    if method == "mcs":
        return Model(case, Use.CRUDE_RUNS)
    if method in ("form", "sorm"):
        return Model(case, Use.DESIGN_POINTS)
    return Model(case, cov=(_USUAL_VARIANCE / effort.runs) ** 0.5 if effort.runs else effort.cov)


def solve(
    model: Model,
    targets: list[Target],
    method: str,
    effort: Effort,
    seed: int,
    control: Control,
    floor: float = LOWEST_FLOOR,
) -> dict[str, Estimate]:
    """The estimates by name, in the order of `targets`."""
    searched = [t for t in targets if method in ("form", "sorm") and t.name in model.survey.weights]
    request, rest = Request(method, effort, floor), [t for t in targets if t not in searched]
    quiet = replace(control, progress=None) if searched else control
    found = sample(model, rest, request, 0 if method in ("form", "sorm") else seed, quiet)
    found |= approximate(model, searched, method, control)
    return {
        t.name: with_curve(found[t.name][t.level], [found[t.name][x] for x in t.curve])
        for t in targets
    }


def crossing_rates(
    case: Case,
    method: str = "auto",
    *,
    runs: int | None = None,
    cov: float | None = None,
    max_runs: int | None = None,
    levels: Levels = None,
    levels_deg: Levels = None,
    seed: int | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
    deadline: float | None = None,
    cancel: threading.Event | None = None,
) -> Rates:
    """The mean outcrossing rate of each limit of a case, per second.

    Args:
        method: `"auto"` is an unbiased estimate with an interval, by the cheapest route that can
            be trusted. `"mcs"` is crude Monte Carlo and `"importance"` importance sampling.
            `"form"` and `"sorm"` are approximations, with design points and no interval.
            Linear limits take Rice's formula, whatever the method.
        runs: Make this many runs, apart from any trials.
        cov: Or run until each limit's rate has this coefficient of variation; 0.05 by default.
        max_runs: The cap on the runs for `cov`; about a minute's work by default.
        levels: For a curve of rate against level, in SI units: one list for all limits but
            those of roll, or a list for each limit by name.
        levels_deg: The same for limits of roll.
        seed: Gives the same bits at any thread count. Fresh by default, and kept in the result.
        threads: All cores by default.
        progress: Called on this thread with the share of the work that is done.
        deadline: Seconds after which to return the estimates so far, with their wider intervals.
        cancel: An event that, once set, does the same.
    """
    control = Control.checked(threads, progress, deadline, cancel)
    (method, effort), seed = checked_method(method, runs, cov, max_runs), checked_seed(seed)
    model = model_for(case, method, effort)
    estimates = solve(model, targets_of(case, levels, levels_deg), method, effort, seed, control)
    rates = Rates(case, model.settings, effort.as_options(method), seed, estimates, control.stopped)
    control.report(1.0)
    warn(rates.warnings)
    return rates
