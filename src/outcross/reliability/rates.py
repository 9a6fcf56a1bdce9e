"""The one call for a case's rates, by any method."""

from outcross.errors import warn
from outcross.runtime.checks import choice
from outcross.runtime.seeds import checked_seed
from outcross.runtime.threads import Control, Progress
from outcross.ship.case import Case
from outcross.ship.model import Model

from .effort import Effort
from .monte_carlo import monte_carlo
from .results import Rates
from .targets import Levels, targets_of

_METHODS = {"mcs": monte_carlo}


def crossing_rates(
    case: Case,
    method: str = "mcs",
    *,
    runs: int | None = None,
    cov: float | None = None,
    max_runs: int | None = None,
    levels: Levels = None,
    levels_deg: Levels = None,
    seed: int | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Rates:
    """The mean outcrossing rate of each limit of a case, per second."""
    solve = _METHODS[choice(method, _METHODS, "method")]
    effort, seed = Effort.checked(runs, cov, max_runs), checked_seed(seed)
    control, model = Control.checked(threads, progress), Model(case)
    estimates = solve(model, targets_of(case, levels, levels_deg), effort, seed, control)
    rates = Rates(case, model.settings, seed, {each.limit: each for each in estimates})
    warn(rates.warnings)
    return rates
