"""The route of importance sampling: search, try, aim, review, and give up where it does not pay."""

import math
from collections.abc import Sequence

import numpy as np

from outcross.reliability.sampling.account import CRUDE, Account, Scores
from outcross.reliability.sampling.bounds import confirmed_bound
from outcross.reliability.sampling.route import Patch, Route, tallies_of, targets_in
from outcross.reliability.sampling.tally import Tally
from outcross.runtime.plain import Array
from outcross.runtime.threads import Control
from outcross.ship.model.model import Model
from outcross_kernels.reliability.tallies import HEAVY

from .importance import Importance
from .proposal import CRUDE_SHARE, Draw
from .splitting import can_split

# The variance of a score over its squared mean, for each crude run's worth of work.
SUBSET_VARIANCE = 2500.0
_SPLITTING_VARIANCE = 40.0

_SURPRISE = 3.0
_PROVISIONAL = 10.0  # how much more a trial's estimate is doubted
_PATIENCE = 2000  # runs without a crossing, after which a shared account is given up


class Aimed(Route):
    def __init__(self, patch: Patch, accounts: Sequence[Account], model: Model) -> None:
        self.targets, self.everyone = targets_in(accounts), list(accounts)
        super().__init__(patch, accounts, model.only([target.name for target in self.targets]))
        self._key, self._round_start = ("importance", *self.targets), 0
        self._sampler: Importance | None = None
        self.must_think = patch.request.method == "importance"

    def think(self, control: Control) -> list[Account]:
        left, self.must_think = [] if self._sampler else self._search(control), False
        going = [account for account in self.accounts if account not in left]
        sampler = self._sampler
        assert sampler
        if going and not control.stopped:
            sampler.control, self._round_start = control, self.made
            self._weigh(sampler, [each for each in going if each.growth > 1] or going)
            left += self._review(sampler) if self.is_ready else self._try(sampler, going)
            self.cost = sampler.cost
        if not control.stopped:
            self.patch.lessons.keep(self._key, self.model, sampler.lesson)
        return left

    def _search(self, control: Control) -> list[Account]:
        """A level that no search reaches gets a bound, if runs in a far heavier sea confirm it."""
        self._recalled = self.patch.lessons.recall(self._key, self.model)
        sampler = Importance(self.model, self.targets, self.seed, control, self._recalled)
        self._sampler, left = sampler, []
        for account in self.accounts if not control.stopped else ():
            lost = [t for t in account.targets if (t.name, t.level) in sampler.unreached]
            for target in lost if not account.scouts_crossed else ():
                if bound := confirmed_bound(
                    self.model, target.name, target.level, self.seed, self.floor
                ):
                    account.bound(target, bound, "importance")
                lower = {(target.name, level) for level in target.curve if level < target.level}
                account.lower_is_reached = bool(lower - sampler.unreached)
            if lost == account.targets or (lost and account.scouts_crossed):
                account.ruled_out.add("importance")
                left.append(account)
        return left

    def _weigh(self, sampler: Importance, wanted: list[Account]) -> None:
        """Let the sampler lower the sum of the entries' variances, each times its urgency."""
        sampler.retire({t.name for t in self.targets} - {t.name for t in targets_in(wanted)})

        def worth(y: Array) -> Array:
            rows = []
            for account in self.everyone:
                speeds, headings = account.shares(self.model, y)
                urgency = (account.urgency / account.urgency.max()).reshape(len(speeds), -1)
                across = np.einsum("ij,ir->jr", urgency, speeds * speeds)
                rows.append(np.sqrt((across * headings * headings).sum(axis=1)))
            return np.vstack(rows)

        sampler.worth = worth if wanted[0].sharing else None

    def _try(self, sampler: Importance, going: list[Account]) -> list[Account]:
        self.scores = Scores("importance", 1 / CRUDE_SHARE, _SURPRISE, sampler.wanted_goals)
        if self._recalled and self._recalled.variance < HEAVY * sampler.wanted_goals:
            sampler.variance, sampler.settled = self._recalled.variance, True
        else:
            draw = sampler.trial(self.effort, self.floor)
            self.trial_runs += draw.runs
            doubted = self.scores._replace(surprise=_SURPRISE * _PROVISIONAL, is_trial=True)
            for account, tally in zip(going, self._tallies(going, draw), strict=True):
                account.record(self, doubted, tally)
        if not sampler.settled:
            return []
        self.is_ready, needed = True, 0.8 * sampler.variance / self.effort.cov**2
        most = 512 if going[0].sharing else 2000
        self.first_round = self.effort.runs or math.ceil(min(max(needed, 128), most))
        free = self.patch.request.method == "auto"
        for account in going:
            account.crude_variance = sampler.crude_variance
            account.crude_is_cheaper = (
                free and sampler.crude_variance < sampler.variance * sampler.cost
            )
            account.is_wild = sampler.variance > _SPLITTING_VARIANCE
        return [a for a in going if a.crude_is_cheaper or (a.is_wild and can_split(self.patch, a))]

    def _review(self, sampler: Importance) -> list[Account]:
        left = [account for account in self.accounts if self._is_hopeless(account)]
        for account in left:
            account.is_wild = account.wants_own_runs = True
            if len(self.everyone) == 1:
                account.ruled_out.add("importance")
            if account.is_contradicted and account.scouts:
                account.record(None, CRUDE, account.scouts)
        if len(left) < len(self.accounts) and not self.effort.runs:
            sampler.review(self.effort, self.floor)
        return left

    def _is_hopeless(self, account: Account) -> bool:
        """Whether the scouts contradict its runs, or another route would be quicker by half."""
        if not (tally := account.tally) or not account.runs_from(self):
            return False
        if account.is_contradicted:
            return True
        crossed = tally.hits[account.sides].any()
        if account.growth <= 1 or account.sharing:
            return account.growth > 1 and not crossed and tally.runs >= _PATIENCE
        variance = tally.runs * (tally.cov(account.sides[0]) ** 2 if crossed else 10.0)
        crude = account.crude_variance if self.patch.request.method == "auto" else math.inf
        return variance * self.cost > 1.5 * min(crude, SUBSET_VARIANCE)

    @property
    def chunk(self) -> int:
        assert self._sampler
        return self._sampler.chunk

    def _tallies(self, accounts: Sequence[Account], draw: Draw) -> list[Tally]:
        rest = (draw.capsized, draw.weights, draw.runs, draw.y)
        found = tallies_of(self.everyone, draw.crossings, *rest)
        return [found[self.everyone.index(account)] for account in accounts]

    def work(self, accounts: Sequence[Account], first: int, runs: int) -> list[Tally]:
        assert self._sampler
        return self._tallies(accounts, self._sampler.draw(first, runs, self._round_start))
