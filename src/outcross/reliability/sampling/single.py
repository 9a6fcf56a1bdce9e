"""The rates of single cases: the sampler's smallest use, with a patch for each case."""

from collections.abc import Sequence
from typing import NamedTuple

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


class Problem(NamedTuple):
    model: Model
    targets: list[Target]

    def build(self) -> Model:
        return self.model


def sample(
    problems: Sequence[Problem], request: Request, seed: int, control: Control
) -> list[dict[str, Levels]]:
    """By limit and level. Linear limits take Rice's formula, and its mean to half the `cov`.

    The problems share the rounds' bookkeeping and nothing else, so each has the result it has alone.
    """
    found: list[dict[str, Levels]] = [{} for _ in problems]
    patches, homes = list[Patch](), list[dict[str, Levels]]()  # for each entry, where it goes
    entries = np.arange(sum(len(problem.targets) for problem in problems))
    for problem, own in zip(problems, found, strict=True):
        model, accounts = problem.model, []
        for target in problem.targets:
            linear = target.name not in model.survey.weights
            if linear and not len(model.parameters):
                own[target.name] = _by_formula(model, target)
            else:
                cov = request.effort.cov / (1 + linear)
                accounts.append(Account([target], entries[len(homes) : len(homes) + 1], cov))
                homes.append(own)
        if accounts:
            patches.append(Patch(request, seed, accounts, problem.build))
    if not patches:
        return found
    rounds = Rounds(patches, len(homes), control)
    rounds.run(insist=True)
    lower, upper = rounds.intervals()
    intervals = zip(lower.tolist(), upper.tolist(), strict=True)
    for account, own, finished in zip(
        rounds.accounts, homes, rounds.finished().tolist(), strict=True
    ):
        capped = not (finished or control.stopped or account.is_stuck)
        levels = account.estimates(next(intervals), capped)
        own[account.targets[0].name] = _completed(account, levels, request, seed, control)
    return found


def _by_formula(model: Model, target: Target) -> Levels:
    logs = log_rates(model.linear_sea, target, model.parameters.table_at_means()[:, :1])
    pairs = zip(target.levels, np.exp(logs[:, 0]).tolist(), strict=True)
    return {level: exact(model, target.name, level, rate) for level, rate in pairs}


def _completed(
    account: Account, own: Levels, request: Request, seed: int, control: Control
) -> Levels:
    """A level that has only a bound may have lower ones on its curve that runs can reach."""
    (target,), model = account.targets, account.model
    if account.method == "rice":
        own |= {x: exact(model, target.name, x, 0.0) for x, e in own.items() if e.rate <= TINY}
    if account.lower_is_reached and account.is_bounded:
        lower = tuple(level for level in target.curve if level < target.level)
        again = Problem(model, [Target(target.name, lower[-1], lower)])
        own |= sample([again], request, seed, control)[0][target.name]
    return own
