"""The one call for a case's rates, by any method."""

import threading
from collections.abc import Sequence
from dataclasses import replace

from outcross.errors import InputError, warn
from outcross.runtime.checks import choice
from outcross.runtime.seeds import checked_seed
from outcross.runtime.threads import Control, Progress
from outcross.ship.case.case import Case
from outcross.ship.model.model import Model
from outcross.ship.model.warm_up import Use
from outcross.ship.response.survey import Survey

from .form.approximate import approximate
from .results import Estimate, Rates, with_curve
from .sampling.effort import Effort
from .sampling.route import Request
from .sampling.single import Problem, sample
from .targets import Levels, Target, targets_of

METHODS = ("auto", "mcs", "importance", "form", "sorm")

_USES = {"mcs": Use.CRUDE_RUNS, "form": Use.DESIGN_POINTS, "sorm": Use.DESIGN_POINTS}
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


def model_for(case: Case, method: str, effort: Effort, earlier: Survey | None = None) -> Model:
    """Laid out for the accuracy that the effort will reach. Crude runs are those of `simulate`."""
    cov = (_USUAL_VARIANCE / effort.runs) ** 0.5 if effort.runs else effort.cov
    if method in _USES:
        return Model(case, _USES[method], earlier=earlier)
    return Model(case, Use.SAMPLING, cov, earlier)


def solve(
    problems: Sequence[Problem], request: Request, seed: int, control: Control
) -> list[dict[str, Estimate]]:
    """Each problem's estimates by name, in the order of its targets."""
    if request.method in ("form", "sorm"):
        found = [_approximated(*problem, request, control) for problem in problems]
    else:
        found = sample(problems, request, seed, control)
    return [
        {
            t.name: with_curve(own[t.name][t.level], [own[t.name][x] for x in t.curve])
            for t in problem.targets
        }
        for problem, own in zip(problems, found, strict=True)
    ]


def _approximated(
    model: Model, targets: list[Target], request: Request, control: Control
) -> dict[str, dict[float, Estimate]]:
    searched = [t for t in targets if t.name in model.survey.weights]
    found = dict[str, dict[float, Estimate]]()
    if linear := [t for t in targets if t not in searched]:
        own = replace(control, progress=None) if searched else control
        (found,) = sample([Problem(model, linear)], request, 0, own)
    return found | approximate(model, searched, request.method, control)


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
    problem = Problem(model, targets_of(case, levels, levels_deg))
    (estimates,) = solve([problem], Request(method, effort), seed, control)
    rates = Rates(case, model.settings, effort.as_options(method), seed, estimates, control.stopped)
    control.report(1.0)
    warn(rates.warnings)
    return rates
