"""The rates of one case: the sampler's smallest use, with one patch and an entry for each limit."""

import numpy as np

from outcross.reliability.results import Estimate
from outcross.reliability.targets import Target
from outcross.runtime.threads import Control
from outcross.ship.model.model import Model

from .account import Account
from .rounds import Rounds
from .route import Patch, Request
from .routes.rice import TINY, exact, log_rates

Levels = dict[float, Estimate]


def sample(
    model: Model, targets: list[Target], request: Request, seed: int, control: Control
) -> dict[str, Levels]:
    """By limit and level. Linear limits take Rice's formula, and its mean to half the `cov`."""
    found, accounts, cov = dict[str, Levels](), list[Account](), request.effort.cov
    for target in targets:
        linear = target.name not in model.survey.weights
        if linear and not len(model.parameters):
            logs = log_rates(model.linear_sea, target, model.parameters.table_at_means()[:, :1])
            pairs = zip(target.levels, np.exp(logs[:, 0]).tolist(), strict=True)
            found[target.name] = {level: exact(model, target.name, level, x) for level, x in pairs}
        else:
            accounts.append(Account([target], np.array([len(accounts)]), cov / (1 + linear)))
    if not accounts:
        return found
    rounds = Rounds([Patch(request, seed, accounts, lambda: model)], len(accounts), control)
    rounds.run(insist=True)
    for account, finished in zip(accounts, rounds.found().finished, strict=True):
        (target,) = account.targets
        capped = not (finished or control.stopped or account.is_stuck)
        found[target.name] = own = account.estimates(capped)
        if account.method == "rice":
            own |= {x: exact(model, target.name, x, 0.0) for x, e in own.items() if e.rate <= TINY}
        if account.is_bounded and account.lower_is_reached:
            lower = tuple(level for level in target.curve if level < target.level)
            again = [Target(target.name, lower[-1], lower)]
            own |= sample(model, again, request, seed, control)[target.name]
    return found
