"""The one sampler: rounds in which each route makes the runs that some entry still needs.

Every decision rests on counts alone and is taken between rounds, so that a seed gives the same
bits at any number of threads.
"""

import math
import operator
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from outcross.errors import InputError
from outcross.runtime.lanes import even_chunk
from outcross.runtime.plain import Array
from outcross.runtime.threads import Control, Job, run_jobs
from outcross_kernels.reliability.allotment import ALLOWED, STEP, SURELY, cheapest_growth, sum_parts
from outcross_kernels.reliability.tallies import FOR_INTERVAL, MEASURES, RATE, UNSEEN, WARY

from .account import Account
from .choice import routes_for
from .route import Patch, Route, is_under
from .tally import gamma_interval

_ROUGH = 0.6  # the cov of a rate that decides nothing
_FADING = 0.75  # doubt fades as runs come in, so a wary variance asks for this power of its excess
_RANK = operator.attrgetter("patch.rank")


class Found(NamedTuple):
    """For each entry."""

    rate: Array
    cov: Array
    lower: Array
    upper: Array  # infinite if nothing is known
    capsizing: Array  # the part of the rate
    below: Array  # surely under the floor
    finished: Array  # to the accuracy that was asked for, or below
    stuck: Array  # not finished, and no route can finish it


def _nothing() -> None:
    pass


def _wants_thought(route: Route) -> bool:
    return route.must_think or any(a.growth > 1 or a.is_contradicted for a in route.accounts)


class Rounds:
    """Of patches whose accounts add to the same `entries`. Patches that share one are independent."""

    def __init__(self, patches: Sequence[Patch], entries: int, control: Control) -> None:
        self.patches, self.control = sorted(patches, key=lambda patch: patch.rank), control
        self.effort, self.floor = patches[0].request.effort, patches[0].request.floor
        under, over = patches[0].request.decisive
        rough = (math.inf, _ROUGH) if over <= self.floor else (float(over), 0.0)
        self._aims = (float(max(self.floor, under)), *rough)
        self.accounts = [account for patch in patches for account in patch.accounts]
        sizes = [len(account.entries) for account in self.accounts]
        #: For each entry of each account, in a row.
        self.entry = np.concatenate([account.entries for account in self.accounts])
        self.owner = np.arange(len(sizes)).repeat(sizes)
        self.cov = np.ones(entries)
        self.cov[self.entry] = np.array([account.cov for account in self.accounts])[self.owner]
        self._parts = np.empty((MEASURES, len(self.entry)))
        self._summed: Array | None = None  # until a job changes some account
        self.routes: list[Route] = []
        self._all: list[Route] = []
        self._unreviewed: set[Route] = set()
        self._share = 0.0

    @property
    def runs(self) -> int:
        """All that were made, with the trials."""
        return sum(each.made * each.scores.runs_each + each.trial_runs for each in self._all)

    def run(self, insist: bool = False) -> None:
        """With `insist`, an account that a stop leaves without runs gets one chunk of them even so."""
        self._each([partial(self._open, patch) for patch in self.patches], 0.02)
        while not self.control.stopped and self._round():
            pass
        for route in self.routes if insist else ():
            if not all(account.tally for account in route.accounts):
                runs = min(route.first_round, route.chunk, route.cap)
                self._work(route, route.accounts, 0, runs, self.control)()
                self._summed = None

    def _open(self, patch: Patch, _: Control) -> Callable[[], None]:
        try:
            patch.model = patch.build()
        except InputError as error:
            patch.error = error
            return _nothing
        for account in patch.accounts:
            account.open(patch.model)
        return partial(self._take, routes_for(patch, patch.accounts))

    def _take(self, routes: list[Route]) -> None:
        self.routes += routes
        self._all += routes

    def _think(self, route: Route, control: Control) -> Callable[[], None]:
        if not (left := route.think(control)):
            return _nothing
        route.accounts = [account for account in route.accounts if account not in left]
        return partial(self._take, [] if control.stopped else routes_for(route.patch, left))

    def _work(
        self, route: Route, accounts: list[Account], first: int, runs: int, _: Control
    ) -> Callable[[], None]:
        tallies = route.work(accounts, first, runs)

        def record() -> None:
            route.made += runs
            for account, tally in zip(accounts, tallies, strict=False):
                account.record(route, route.method, route.scores, tally)
                if route.made == route.planned and self.control.threads > 1:
                    account.measure()  # now, while the others are still at work

        return record

    def _each(self, jobs: Sequence[Job], share: float) -> None:
        """Do the jobs, after which this share of the work is done."""
        if jobs and not (self.control.stopped and self._all):
            shares = (self._share, max(share, self._share))
            run_jobs(jobs, self.control, shares)
            self._share, self._summed = shares[1], None

    def _round(self) -> bool:
        self.routes = sorted([route for route in self.routes if route.accounts], key=_RANK)
        self._allot()
        thinking, going, unreviewed = [], [], self._unreviewed
        for route in self.routes:
            if (route in unreviewed or not route.is_ready) and _wants_thought(route):
                thinking.append(route)
                unreviewed.discard(route)
            if route.is_ready:
                going.append(route)
        share = self._share_after(going) if self.control.progress else 0.0
        # Unless a stop may come, the long jobs go first, so that the threads end together.
        if by_length := not self.control.may_stop:
            thinking.sort(key=lambda route: route.is_ready)
        self._each([partial(self._think, route) for route in thinking], (self._share + share) / 2)
        jobs: list[tuple[float, Job]] = []
        for route in going:
            more = {a: runs for a in route.accounts if a.growth > 1 and (runs := route.more_for(a))}
            if more:
                # An account that is near its cap sets the round's length, so as not to pass it.
                runs = min(max(more.values()), *(route.cap - a.runs_from(route) for a in more))
                stop, chunk = route.made + runs, even_chunk(runs, route.chunk)
                route.planned = stop
                for first in range(route.made, stop, chunk):
                    own = min(chunk, stop - first)
                    jobs.append((own * route.cost, partial(self._work, route, [*more], first, own)))
                unreviewed.add(route)
        if by_length:
            jobs.sort(key=lambda each: -each[0])
        self._each([job for _, job in jobs], share)
        return bool(thinking or jobs)

    def _share_after(self, going: list[Route]) -> float:
        """Of the work, roughly, once these have made their next runs."""
        spent = sum(r.made * r.cost + r.trial_runs for r in self._all) + 1e-9
        left = sum(r.made * r.cost * min(a.growth - 1, 30) for r in going for a in r.accounts)
        return min(spent / (spent + 0.5 * left), self._share + 0.2 * (1 - self._share))

    def _totals(self) -> Array:
        """[row, entry]. It sets `_parts`, those of all accounts in a row."""
        if self._summed is None:
            np.concatenate([each.part for each in self.accounts], axis=1, out=self._parts)
            self._summed = np.zeros((ALLOWED + 1, len(self.cov)))
            sum_parts(self._parts, self.entry, self.cov, *self._aims, self._summed)
        return self._summed

    def _allot(self) -> None:
        """Set by how much each account's runs should grow, so that all entries finish at least cost."""
        spent = dict.fromkeys(self.accounts, 0.0)  # and 0 for those that can have no more
        for route in self.routes:
            cap = route.cap
            for account in route.accounts:
                if account.runs_from(route) < cap:
                    spent[account] = route.cost * (account.tally.runs if account.tally else 1)
        totals = self._totals()
        if self.effort.runs or not all(a.tally for a, cost in spent.items() if cost):
            grows = (cost and (self.effort.runs or not a.tally) for a, cost in spent.items())
            growth = [STEP if each else 1.0 for each in grows]
        else:
            costs, found = np.array([*spent.values()], float), np.empty(len(spent))
            cheapest_growth(self._parts, self.entry, self.owner, totals[ALLOWED], costs, found)
            growth = found.tolist()
        for account, factor in zip(self.accounts, growth, strict=True):
            account.growth = factor**_FADING if factor > 1.5 and account.scores.goals else factor
            account.totals = totals

    def sure_bounds(self) -> Array:
        """For each entry, the lowest floor that it is surely under."""
        totals = self._totals()
        return np.asarray(SURELY[0] * totals[RATE] + SURELY[1] * np.sqrt(totals[WARY]))

    def intervals(self) -> tuple[Array, Array]:
        totals = self._totals()
        return gamma_interval(totals[RATE], totals[FOR_INTERVAL], totals[UNSEEN])

    def finished(self) -> Array:
        totals = self._totals()
        known: Array = np.isfinite(totals[UNSEEN])
        return known if self.effort.runs else known & (totals[WARY] <= totals[ALLOWED])

    def found(self) -> Found:
        rate, capsizing, variance, _, wary, _, allowed = self._totals()
        (lower, upper), finished = self.intervals(), self.finished()
        below = (wary <= allowed) & is_under(self.floor, rate, upper)
        stuck = np.zeros_like(finished)
        if any(lost := [each.is_stuck or not each.tally for each in self.accounts]):
            own = np.array(lost)[self.owner]
            stuck = ~finished & (
                np.bincount(self.entry[own], self._parts[WARY, own], len(rate)) > allowed
            )
        cov = np.where(rate > 0, np.sqrt(variance) / (rate + 1e-300), np.inf)
        return Found(rate, cov, lower, upper, capsizing, below, finished, stuck)
