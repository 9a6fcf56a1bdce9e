"""The route of importance sampling: search, try, aim, review, and give up where it does not pay."""

import itertools
import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from outcross.reliability.sampling.account import SLOW_HITS, Account
from outcross.reliability.sampling.bounds import confirmed_bound
from outcross.reliability.sampling.route import Patch, Route, rows_of, targets_in
from outcross.reliability.sampling.tally import Tally
from outcross.reliability.targets import Target
from outcross.runtime.lanes import Array, padded
from outcross.runtime.threads import Control
from outcross.ship.model.model import Model
from outcross_kernels.reliability.aiming import CRUDE_SHARE
from outcross_kernels.reliability.allotment import ALLOWED
from outcross_kernels.reliability.tallies import HEAVY, RATE, Scores

from .importance import Importance
from .proposal import Draw
from .slow_roll import NOTABLE, RoughRoll, over_linear
from .splitting import can_split

# The variance of a score over its squared mean, for each crude run's worth of work.
SUBSET_VARIANCE = 2500.0
_SPLITTING_VARIANCE = 40.0

_SURPRISE = 3.0  # the next score that an interval allows for, over the largest so far
_PROVISIONAL = 30.0  # the same for a first trial
_GUESSING = 1e6  # and for a later one, or one whose ways are in doubt
_WELL_AIMED = 5  # runs of a trial that cross; fewer show that its ways are wrong
_OUT_OF_REACH = 1e-4  # of the floor: wild weights are not so far off
_GUESSED_HITS = 400  # runs that must cross before guessed ways are believed, whatever the cov
_HOPE = 0.5  # of the last trial's variance, which the first round is planned for
_FEWEST = 96  # runs of the first round
# Of an estimate with tame or wild weights: it has missed a roll that is so common.
_MISSED = (0.3, 3.0)
_DOUBTED, _LOST = 3.0, 100.0  # the same for a light ship: to warn, and to give way
_LEAD = 1.5  # of the roll, with room for the error of a trial
_MAY_LEAD = 5.0  # times the linear rate: a bound on what roll adds, from which ensembles look at it
_UNEXPLAINED = 2.0  # the same for the scouts' rate, from which that bound is sought
_TOO_LOW = 1.5  # by which their rough rate may pass the estimate
_FAIR_TRIALS = 3  # after which wild weights give way to splitting
_FAIR_RUNS = 256  # the same for the runs of an estimate that goes on; in fewer, one score decides
_PATIENCE = 2000  # runs without a crossing, after which a shared account is given up


def _worth(accounts: Sequence[Account], y: Array) -> Array:
    first, *others = (each.worth(y) for each in accounts)
    return np.concatenate([first, *others]) if others else first


class Aimed(Route):
    method = "importance"
    most_growth = 2.0  # one large score asks for far more runs than it takes to outweigh it

    def __init__(self, patch: Patch, accounts: Sequence[Account], model: Model) -> None:
        self.targets, self.everyone = targets_in(accounts), list(accounts)
        super().__init__(patch, accounts, model.only([target.name for target in self.targets]))
        self._key, self._round_start = frozenset(self.targets), 0
        self._rows = dict(zip(accounts, rows_of(accounts), strict=True))
        self._sampler: Importance | None = None
        self._by_roll: dict[Account, float] = {}  # rough rates that the runs must account for
        self._has_slow_roll = False  # whether that may make a good part of some rate
        self.must_think = patch.request.method == "importance"

    def think(self, control: Control) -> list[Account]:
        led = [] if self._sampler else list(filter(self._look_at_roll, self.accounts))
        if len(led) == len(self.accounts):
            return led
        left, self.must_think = [] if self._sampler else self._search(control, led), False
        going = [account for account in self.accounts if account not in left]
        sampler = self._sampler
        assert sampler
        if going and not control.stopped:
            sampler.control, self._round_start = control, self.made
            wanted = targets_in([each for each in going if each.growth > 1] or going)
            sampler.retire({t.name for t in self.targets} - {t.name for t in wanted})
            left += self._review(sampler) if self.is_ready else self._try(sampler, going)
            left += [each for each in going if each not in left and self._is_led_by_roll(each)]
            if self.is_ready and sampler.is_dear and not sampler.capsizes and self._may_probe:
                sampler.probes, self.scores = True, self.scores._replace(is_probed=True)
            self.cost = sampler.cost
            self.must_think = bool(self._by_roll) or (
                self.is_ready and any(can_split(self.patch, each) for each in going)
            )
            for account in filter(self._has_missed_roll, going):
                account.ruled_out.add(self.method)
                account.forget()
                left += [account] * (account not in left)
        if sampler.serves_all and not control.stopped:
            self.patch.lessons.keep(self._key, self.model, sampler.lesson)
        return left

    def _search(self, control: Control, led: list[Account]) -> list[Account]:
        """A level that no search reaches gets a bound, if runs in a far heavier sea confirm it."""
        lesson = None if self._has_slow_roll else self.patch.lessons.recall(self._key, self.model)
        given = (self.model, self.targets, self.patch.request, self.seed, control)
        shared, whole, searched = self.patch.lessons.search, self.patch.model, None
        if shared and whole and not lesson:
            searched = shared.ways_to(self.targets, whole, self.floor, control)
        sampler = Importance(*given, lesson, self._has_slow_roll, searched)
        self._sampler, left = sampler, led
        sampler.variance = math.inf if self._by_roll else sampler.variance
        if self.accounts[0].is_shared:
            sampler.worth = partial(_worth, self.everyone)
        for account in [each for each in self.accounts if not (each in led or control.stopped)]:
            lost = [t for t in account.targets if (t.name, t.level) in sampler.unreached]
            for target in lost if not account.scouts_crossed else ():
                self._bound(account, target)
                lower = {(target.name, level) for level in target.curve if level < target.level}
                account.lower_is_reached = bool(lower - sampler.unreached)
            if lost == account.targets or (lost and account.scouts_crossed):
                account.ruled_out.add(self.method)
                left.append(account)
        return left

    def _look_at_roll(self, account: Account) -> bool:
        """Roll that builds up slowly may pass an acceleration's level far more often than any design
        point shows, and so may any roll of a light, uncertain ship. Ensembles say how often, so that
        runs which miss it can be told. Returns whether the account is to be split at once."""
        survey, names = self.model.survey, [target.name for target in account.targets]
        start, rolling = self.model.start, [x for x in names if x in survey.rolling]
        is_light = start.is_light and start.needed and not survey.look.is_unforced
        is_slow = start.is_slow and not survey.roll_only(names)
        if not (rolling and (is_light or is_slow)):
            return False
        if account.scouts_crossed and over_linear(account, account.scouts_rate) <= _UNEXPLAINED:
            return False
        angle = float(f"{min(map(survey.limiting_roll, rolling)):.9g}")
        known = self.patch.lessons.rough_rolls
        if not ((rough := known.get(angle)) and rough.serves(account, self.floor)):
            rough = known[angle] = RoughRoll.of(self.model, angle, self.seed)
        if not rough:
            account.may_miss_roll = True
            return False
        if max(rough.rate, account.by_ensembles) > NOTABLE * self.floor:
            self._by_roll[account] = rough.rate
        if not over_linear(account, 1.0):
            return False
        most = max(rough.at_most(survey, account.targets[0]), _MAY_LEAD * account.by_ensembles)
        may_lead = most > self.floor and over_linear(account, most) > _MAY_LEAD
        account.roll_adds = min(most, _MAY_LEAD / over_linear(account, 1.0))
        is_led = may_lead and self._hand_over(account)
        self._has_slow_roll |= may_lead and not is_led
        return is_led

    def _hand_over(self, account: Account) -> bool:
        """To ensembles, if they can take it."""
        account.is_led_by_roll = True
        account.is_led_by_roll = can_split(self.patch, account)
        return account.is_led_by_roll

    def _is_led_by_roll(self, account: Account) -> bool:
        if account.growth <= 1 or account.method != self.method or not over_linear(account, 1.0):
            return False
        lead = over_linear(account, float(account.part[RATE].max())) * account.cov
        if is_led := lead > _LEAD and self._hand_over(account):
            account.forget()
        return is_led

    def _has_missed_roll(self, account: Account) -> bool:
        """Runs that follow such roll have wild weights, and then only a far lower rate is a miss."""
        if not (self.is_ready and account in self._by_roll and account.tally) or account.growth > 1:
            return False
        effective = min(map(account.tally.effective_size, account.sides))
        share = _MISSED[account.tally.runs > _SPLITTING_VARIANCE * effective]
        if self.model.start.is_light:
            share = _LOST
            account.may_miss_roll |= bool(
                self._by_roll[account] > _DOUBTED * account.part[RATE].max()
            )
        feared = max(self._by_roll[account] / share, account.by_ensembles / _TOO_LOW)
        return bool(feared > account.part[RATE].max())

    def _bound(self, account: Account, target: Target) -> None:
        """At the floor, or else as low as a decision needs."""
        for floor in sorted({self.floor, max(self.floor, self.patch.request.decisive[0])}):
            if bound := confirmed_bound(self.model, target.name, target.level, self.seed, floor):
                return account.bound(target, bound, self.method)

    def _try(self, sampler: Importance, going: list[Account]) -> list[Account]:
        """A trial's runs stand as a doubted estimate, which ends an entry far under the floor."""
        is_diluted = not (self.effort.runs or going[0].is_shared)
        self.scores = Scores(
            1 / CRUDE_SHARE, _SURPRISE, sampler.wanted_goals, is_diluted=is_diluted
        )
        if sampler.is_guessed or self._has_slow_roll:
            fewest = SLOW_HITS if self._has_slow_roll else _GUESSED_HITS
            self.scores = self.scores._replace(fewest=fewest)
        if not sampler.settle():
            is_first, draw = not self.trial_runs, sampler.trial()
            is_plain = is_first and not (sampler.is_guessed or self.model.start.is_slow)

            self.trial_runs += draw.runs
            for account, tally in zip(going, self._tallies(going, draw), strict=True):
                if (
                    account.growth > 1
                    or account.method != self.method
                    or account.is_contradicted
                    or account in self._by_roll
                ):
                    hits = tally.hits.take(account.sides).tolist()
                    is_aimed = is_plain and not any(0 < each < _WELL_AIMED for each in hits)
                    surprise = _PROVISIONAL if is_aimed else _GUESSING
                    doubted = self.scores._replace(surprise=surprise, is_trial=True)
                    account.record(self, self.method, doubted, tally)
                    if is_first and not account.scouts_crossed:
                        for target in itertools.compress(
                            account.targets, (not each for each in hits)
                        ):
                            self._bound(account, target)
            return self._to_split(going) if sampler.trials >= _FAIR_TRIALS else []
        self.is_ready, free = True, self.patch.request.method == "auto"
        going = [account for account in going if account.growth > 1]
        for account in going:
            account.crude_variance = sampler.crude_variance
            account.crude_is_cheaper = (
                free and sampler.crude_variance < sampler.variance * sampler.cost
            )
            account.is_wild = sampler.variance > _SPLITTING_VARIANCE
        return [a for a in going if a.crude_is_cheaper or (a.is_wild and can_split(self.patch, a))]

    @property
    def _may_probe(self) -> bool:
        """A probe serves one level. It tames the weights, and so would hide that roll is missed."""
        (account, *others) = self.everyone
        is_single = not others and len(account.levels) == 1 and not self.effort.runs
        return is_single and not (self._by_roll or can_split(self.patch, account))

    def _to_split(self, going: list[Account]) -> list[Account]:
        """Those whose last trial was wild. Further ones would cost more than ensembles do."""
        left = [a for a in going if a.growth > 1 and a.tally and self._should_split(a, a.tally)]
        for account in left:
            account.is_wild = account.wants_own_runs = True
            account.forget()
        return left

    def more_for(self, account: Account) -> int:
        if account.runs_from(self) or not self._sampler:
            return super().more_for(account)
        rates, allowed = account.part[RATE], account.totals[ALLOWED, account.entries]
        inverse = float((rates * rates / allowed).max()) if self.trial_runs else 0.0
        needed = min(
            _HOPE * min(self._sampler.variance, 1e9) * inverse, 512 if account.is_shared else 2000
        )
        return min(self.effort.runs or padded(math.ceil(max(needed, _FEWEST))), self.cap)

    def _review(self, sampler: Importance) -> list[Account]:
        left = [account for account in self.accounts if self._is_hopeless(account)]
        for account in left:
            account.is_wild = account.wants_own_runs = True
            splits = can_split(self.patch, account)
            if len(self.everyone) == 1 and not splits:
                account.ruled_out.add(self.method)
            if account.is_contradicted or splits:
                account.forget()
        if len(left) < len(self.accounts) and not self.effort.runs:
            sampler.review()
        return left

    def _should_split(self, account: Account, tally: Tally) -> bool:
        """Wild weights may have missed parametric roll, and then put the rate far under the floor."""
        if not can_split(self.patch, account):
            return False
        if (rate := account.part[RATE].max()) < _OUT_OF_REACH * self.floor:
            return False
        side, is_under = account.sides[0], rate < self.floor
        variance = tally.runs / max(tally.effective_size(side, rest=not is_under), 0.1)
        return variance > (HEAVY if is_under else _SPLITTING_VARIANCE)

    def _is_hopeless(self, account: Account) -> bool:
        """Whether the scouts contradict its runs, or another route would be quicker by half."""
        if not (tally := account.tally) or not account.runs_from(self):
            return False
        is_early = account.growth > 1 and tally.runs < _FAIR_RUNS
        if account.is_contradicted or (not is_early and self._should_split(account, tally)):
            return True
        if account.growth <= 1 or account.is_shared:
            is_late = account.growth > 1 and tally.runs >= _PATIENCE
            return is_late and not tally.hits[account.sides].any()
        # One high score is soon outweighed, so it is left out.
        variance = tally.runs / max(tally.effective_size(account.sides[0], rest=True), 0.1)

        crude = account.crude_variance if self.patch.request.method == "auto" else math.inf
        return variance * self.cost > 1.5 * min(crude, SUBSET_VARIANCE)

    @property
    def chunk(self) -> int:
        assert self._sampler
        return self._sampler.chunk

    def _tallies(self, accounts: Sequence[Account], draw: Draw) -> list[Tally]:
        rest = (draw.capsized, draw.weights, draw.y, draw.runs)
        return [each.tally_of(draw.crossings[self._rows[each]], *rest) for each in accounts]

    def work(self, accounts: Sequence[Account], first: int, runs: int) -> list[Tally]:
        assert self._sampler
        return self._tallies(accounts, self._sampler.draw(first, runs, self._round_start))
