"""Splitting on the roll's amplitude, for roll that builds up over many wave groups.

No one wave group stands for such roll, so importance sampling does little for it. Trial ensembles
learn how rare each amplitude is. Each further ensemble is an independent, unbiased estimate.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from outcross.reliability.sampling.account import Account
from outcross.reliability.sampling.route import Patch, Route, targets_in
from outcross.reliability.sampling.tally import Tally
from outcross.runtime.plain import Array
from outcross.runtime.threads import Control
from outcross.ship.model.autoregression import Fitting
from outcross.ship.model.model import Model
from outcross_kernels.reliability import tallies
from outcross_kernels.reliability.tallies import Scores

from .ensembles import FEWEST_SHIPS, SETTLED, SHIPS, SLACK, Counted, Ensembles
from .slow_roll import can_follow, follows_roll, over_linear

_WINDOWS = 2.5
_FIRST_ROUND, _FEWEST = 4, 14  # ensembles
_FEWEST_UNCERTAIN = 24  # where each has its own parameters
_UNEVEN = 4.0  # ensembles to an effective one, at which wild aimed runs are far cheaper
# Times the rate of aimed runs, up to which ensembles have found nothing that those miss.
_AGREED = 3.0
_LATEST = 0.6  # the share of the last trial in a rough rate, since it is the longest
_SEEN = 24  # crossings of the highest level, by which the trials are done
_LOWER = (0.3, 0.42, 0.55)  # shares of the level, which trials count too
_FAR_UNDER = 30.0  # by which the rate of a lower level must lie under the floor, to bound the rate
_IN_VAIN = 0.005  # ships' time by the floor, after which trials that cross no lower level end
_RAREST = 28.0  # minus the logarithm of the share of the time that is spent at the highest level
_CROSSING, _ROUGHER = 5.0, 4.0  # s above a level for each crossing of it; on an ensemble's length
_IN_SINGLES = 0.6  # the work of a step, over that of a crude run's
_LENGTH = 7_500  # an ensemble counts for (rarity / cov)² over this many warm-ups
# Standard deviations that the waves may add directly, on the likeliest way to a level.
_MOST_ADDED = 3.2


def can_split(patch: Patch, account: Account) -> bool:
    """Whether this is such a rate of roll, or of what follows the roll, by a method of our choice."""
    model, request = account.model, patch.request
    free = request.method == "auto" and not request.effort.runs and not account.is_shared
    return (
        free
        and "splitting" not in account.ruled_out
        and can_follow(model)
        and bool(model.spectra and model.spectra.fixed)
        and (account.is_led_by_roll or all(follows_roll(model.survey, x) for x in account.targets))
    )


class Splitting(Route):
    """A score is one ensemble's. It gives up if no autoregression fits, or a level is too rare."""

    method, first_round, chunk = "splitting", _FIRST_ROUND, 1
    scores = Scores(surprise=1.0, fewest=_FEWEST, runs_each=SHIPS, is_even=True, is_diluted=True)

    def __init__(self, patch: Patch, accounts: Sequence[Account], model: Model) -> None:
        super().__init__(patch, accounts, model)
        self.windows, self._found = 1.0, dict[int, Counted]()
        self._rows: dict[Account, Array] = {}  # of its tally, among an ensemble's levels
        self._hinted: dict[Account, float] = {}  # by the trials: the logarithm of a chance

    def think(self, control: Control) -> list[Account]:
        if self.is_ready:
            self.ensembles.learn([found for _, found in sorted(self._found.items())])
            self._found, left = {}, [each for each in self.accounts if self._is_in_vain(each)]
        else:
            served = self._prepare(control)
            left = [account for account in self.accounts if account not in served]
        self.must_think = self.is_ready and any(each.is_led_by_roll for each in self.accounts)
        for account in left:
            account.ruled_out.add("splitting")
            if account.is_led_by_roll:
                account.forget()
            account.may_miss_roll |= self._may_be_missed(account)
        return left

    @property
    def _cov(self) -> float:
        """That an ensemble's length is chosen for."""
        return self.effort.cov if self.patch.request.decisive[0] else self.model.cov

    def _may_be_missed(self, account: Account) -> bool:
        """Aimed runs seldom find the roll of an uncertain ship at her lowest damping."""
        hinted = self._hinted.get(account, -math.inf)
        return hinted > math.log(self.floor * _CROSSING)

    def _is_in_vain(self, account: Account) -> bool:
        """Whether the ensembles never cross, or seldom do and find no more than aimed runs did.

        Such roll is forced: it comes too suddenly to be split, and is what aimed runs are good at. So
        are they at an acceleration that the roll turns out not to lead.
        """
        tally, aimed, side = account.tally, account.aimed, account.sides[0]
        if not tally or not account.runs_from(self):
            return False
        if account.is_led_by_roll and (tally.runs >= _FEWEST or account.growth <= 1):
            return not self._is_led(account, float(account.part[tallies.RATE].max()))
        if tally.runs < _FEWEST:
            return False
        if not tally.hits[: len(account.levels)].any():
            return True
        if not aimed or len(self.model.parameters) or account.growth <= 1:
            return False
        agree = tally.total[side] / tally.runs < _AGREED * aimed.total[side] / aimed.runs
        return bool(agree and tally.runs > _UNEVEN * tally.effective_size(side))

    def _is_led(self, account: Account, rate: float) -> bool:
        """Whether at this rate the crossings that ensembles miss are within its `cov`."""
        account.by_ensembles = rate
        return over_linear(account, rate) * account.cov >= 1

    def _prepare(self, control: Control) -> list[Account]:
        """The accounts that it can serve."""
        fitting = Fitting.of(self.model)
        if not (sea := fitting.shortest(SLACK)):
            return []
        targets = [
            replace(each, curve=(*(share * each.levels[0] for share in _LOWER), *each.curve))
            for each in targets_in(self.accounts)
        ]
        trials = Ensembles(self.model, targets, sea, self.seed)
        if not (served := self._try(trials, control)):
            return []
        if not (sea := fitting.shortest(1.0, sea.lags)):
            self._hinted = {each: x for each, x in self._hinted.items() if each not in served}
            return []
        self.ensembles = Ensembles(self.model, targets_in(served), sea, self.seed)
        self.ensembles.taught_by(trials)
        for each, first in zip(served, self.ensembles.first_level.tolist(), strict=False):
            self._rows[each] = first + np.array([*range(len(each.levels)), *each.sides.tolist()])
        # The variance grows as the square of the rarity; the fewest ensembles should about suffice.
        rarity = -self.ensembles.rarity.tail_at(self.ensembles.rarity.centres.mean(axis=0))[-1]
        length = SHIPS * rarity**2 / (_LENGTH * self._cov**2)
        # A rate that is well under the floor, or well over a decision, need only be known roughly.
        rates, (under, over) = (
            np.exp(-self.ensembles.outlook().rarity) / _CROSSING,
            self.patch.request.decisive,
        )
        clear = np.maximum(max(self.floor, under) / rates, rates / over).min()
        length /= min(max(clear, 1.0), _ROUGHER)
        least = 0.5 if len(self.model.parameters) else 1.0
        if len(self.model.parameters):  # for which many short ones are better
            length, self.first_round = rarity**2 / 4, _FEWEST_UNCERTAIN
            self.scores = self.scores._replace(fewest=_FEWEST_UNCERTAIN)
        ships = min(max(round(length / (_WINDOWS * FEWEST_SHIPS)), 1) * FEWEST_SHIPS, SHIPS)
        self.windows, self.is_ready = min(max(length / ships, least), 12.0), True
        self.scores, self.cost = self.scores._replace(runs_each=ships), ships * self.windows
        return served

    def _try(self, ensembles: Ensembles, control: Control) -> list[Account]:
        """Those whose every level the trials reach. They end early on a bound far under the floor."""
        going, is_fixed = dict(enumerate(self.accounts)), not len(self.model.parameters)
        firsts, under = ensembles.first_level, max(self.floor, self.patch.request.decisive[0])
        crossings, counts = np.zeros((2, firsts[-1]))
        lowest, highest, centres = firsts[:-1], firsts[1:] - 1, ensembles.rarity.centres
        for trial, batch in enumerate(ensembles.trials()):
            self.trial_runs = ensembles.trial_runs
            for each in batch:
                crossings += each.crossings
            counts += (batch[0].counts - counts) * _LATEST
            earlier, centres = centres, ensembles.rarity.centres
            if control.stopped:
                return []
            for k, account in list(going.items()) if trial and is_fixed else ():
                rate = _FAR_UNDER * self._lower_rate(batch[0], firsts[k])
                is_under = rate < under and not account.scouts_crossed
                if is_under and ensembles.outlook().added[k] <= _MOST_ADDED:
                    account.bound(account.targets[0], max(rate, self.floor) / 3, "splitting")
                    del going[k]
            is_late = is_fixed and ensembles.trial_time * self.floor > _IN_VAIN
            if is_late and not any(crossings[lowest[k]] for k in going):
                break
            is_seen = trial and all(crossings[highest[k]] >= _SEEN for k in going)
            if is_seen and np.abs(centres - earlier)[[*going]].max(initial=0) < SETTLED:
                break
        if not is_fixed:
            self._hinted = dict(zip(self.accounts, ensembles.likeliest().tolist(), strict=True))
        (rarities, added), counts = ensembles.outlook(), counts[highest]
        fits = (crossings[highest] > 0) & (rarities <= _RAREST) & (added <= _MOST_ADDED)
        for k, account in going.items():
            if account.is_led_by_roll:
                fits[k] &= self._is_led(account, counts[k] / self.model.settings.window)
        return [account for k, account in going.items() if fits[k]]

    def _lower_rate(self, found: Counted, first: int) -> float:
        """The least among the lower levels that a trial has crossed often enough."""
        lower = slice(first, first + len(_LOWER))
        pairs = zip(found.counts[lower].tolist(), found.crossings[lower].tolist(), strict=True)
        return (
            float(min((x for x, seen in pairs if seen >= _SEEN), default=math.inf))
            / self.model.settings.window
        )

    @property
    def cap(self) -> int:
        length = 1 if self.effort.max_runs else max(self.windows, 1.0) * _IN_SINGLES
        return max(int(super().cap / (self.scores.runs_each * length)), 2)

    def total_for(self, runs: int, growth: float) -> float:
        if runs < self.scores.fewest:  # what is feared of so few soon fades
            return min(runs * min(growth, 2.0), self.scores.fewest)
        return 0.5 * runs * (1 + growth)  # an ensemble is too dear to make one to spare

    def work(self, accounts: Sequence[Account], first: int, runs: int) -> list[Tally]:
        found = self._found[first] = self.ensembles.run(first, self.windows, self.scores.runs_each)
        return [Tally(1, found.capsized, found.sums.take(self._rows[x], 0)) for x in accounts]
