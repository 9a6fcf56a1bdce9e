"""The one sampler: rounds in which each route makes the runs that some entry still needs.

Every decision rests on counts alone and is taken between rounds, so that a seed gives the same
bits at any number of threads.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from outcross.errors import InputError
from outcross.runtime.plain import Array
from outcross.runtime.threads import Control, Job, run_jobs
from outcross_kernels.reliability.tallies import cheapest_growth

from .account import Account, Part
from .choice import routes_for
from .route import Patch, Route
from .tally import gamma_interval

_SURELY = 6.0  # wary standard deviations by which twice a rate must lie under the floor
_STEP = 6.0  # by which a round is planned to lower a variance, at most
_FADING = 0.75  # doubt fades as runs come in, so a wary variance asks for this power of its excess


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


class Rounds:
    """Of patches whose accounts add to the same `entries`. Patches that share one are independent."""

    def __init__(self, patches: Sequence[Patch], entries: int, control: Control) -> None:
        self.patches, self.control = sorted(patches, key=lambda patch: patch.rank), control
        self.effort, self.floor = patches[0].request.effort, patches[0].request.floor
        self.accounts = [account for patch in patches for account in patch.accounts]
        self.size, sizes = entries, [len(account.entries) for account in self.accounts]
        #: For each entry of each account, in a row.
        self.entry = np.concatenate([account.entries for account in self.accounts])
        self.owner = np.arange(len(sizes)).repeat(sizes)
        self.cov = np.ones(entries)
        self.cov[self.entry] = np.array([account.cov for account in self.accounts])[self.owner]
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

    def _open(self, patch: Patch, _: Control) -> Callable[[], None]:
        try:
            patch.model = patch.build()
        except InputError as error:
            patch.error = error
            return lambda: None
        for account in patch.accounts:
            account.open(patch.model)
        return partial(self._take, routes_for(patch, patch.accounts))

    def _take(self, routes: list[Route]) -> None:
        self.routes, self._all = self.routes + routes, self._all + routes

    def _think(self, route: Route, control: Control) -> Callable[[], None]:
        left = route.think(control)
        route.accounts = [account for account in route.accounts if account not in left]
        return partial(self._take, [] if control.stopped else routes_for(route.patch, left))

    def _work(
        self, route: Route, accounts: list[Account], first: int, runs: int, _: Control
    ) -> Callable[[], None]:
        tallies = route.work(accounts, first, runs)

        def record() -> None:
            route.made += runs
            for account, tally in zip(accounts, tallies, strict=False):
                account.record(route, route.scores, tally)

        return record

    def _each(self, jobs: Sequence[Job], share: float) -> None:
        """Do the jobs, after which this share of the work is done."""
        if not (self.control.stopped and self._all):
            shares = (self._share, max(share, self._share))
            run_jobs(jobs, self.control, shares)
            self._share = shares[1]

    def _round(self) -> bool:
        self.routes = sorted((r for r in self.routes if r.accounts), key=lambda r: r.patch.rank)
        self._allot()
        thinking, unreviewed = [], self._unreviewed
        for route in self.routes:
            wanted = route.must_think or any(
                a.growth > 1 or a.is_contradicted for a in route.accounts
            )
            if wanted and (route in unreviewed or not route.is_ready):
                thinking.append(route)
                unreviewed.discard(route)
        going = [route for route in self.routes if route.is_ready]
        spent = sum(r.made * r.cost + r.trial_runs for r in self._all) + 1e-9
        left = sum(r.made * r.cost * min(a.growth - 1, 30) for r in going for a in r.accounts)
        share = min(spent / (spent + 0.5 * left), self._share + 0.2 * (1 - self._share))
        self._each([partial(self._think, route) for route in thinking], (self._share + share) / 2)
        jobs: list[Job] = []
        for route in going:
            more = {a: runs for a in route.accounts if a.growth > 1 and (runs := route.more_for(a))}
            if more:
                # An account that is near its cap sets the round's length, so as not to pass it.
                runs = min(max(more.values()), *(route.cap - a.runs_from(route) for a in more))
                stop, chunk = route.made + runs, route.chunk
                for first in range(route.made, stop, chunk):
                    jobs.append(
                        partial(self._work, route, [*more], first, min(chunk, stop - first))
                    )
                unreviewed.add(route)
        self._each(jobs, share)
        return bool(thinking or jobs)

    def _parts(self) -> Part:
        """All accounts' parts in a row, as `entry` and `owner` index them."""
        return Part(*np.concatenate([account.part for account in self.accounts], axis=1))

    def _sum(self, values: Array) -> Array:
        return np.bincount(self.entry, values, self.size)

    def _interval(self, parts: Part) -> tuple[Array, Array]:
        unseen = np.zeros(self.size)
        np.maximum.at(unseen, self.entry, parts.unseen)
        known, rate = np.isfinite(unseen), self._sum(parts.rate)
        lower, upper = gamma_interval(
            rate, self._sum(parts.for_interval), np.where(known, unseen, 0)
        )
        return lower, np.where(known, upper, np.inf)

    def _allowed(self, parts: Part) -> Array:
        """The wary variance at which each entry is finished: accurate, or surely under the floor."""
        rate, wary = self._sum(parts.rate), self._sum(parts.wary)
        accurate = (self.cov * rate) ** 2
        under = (np.maximum(self.floor - 2 * rate, 0.0) / _SURELY) ** 2
        if (sure := (accurate < wary) & (wary <= under)).any():
            over = self._interval(parts)[1][sure] / self.floor
            under[sure] = np.where(over > 1, wary[sure] / (over + 0.1), under[sure])
        return np.asarray(np.maximum(accurate, under))

    def _allot(self) -> None:
        """Set by how much each account's runs should grow, so that all entries finish at least cost."""
        spent = dict.fromkeys(self.accounts, 0.0)  # and 0 for those that can have no more
        for route in self.routes:
            for account in route.accounts:
                if account.runs_from(route) < route.cap:
                    spent[account] = route.cost * (account.tally.runs if account.tally else 1)
        costs = np.array(list(spent.values()))
        if self.effort.runs or not all(a.tally for a in self.accounts if spent[a]):
            for account, cost in spent.items():
                wanted = cost and (self.effort.runs or not account.tally)
                account.growth = _STEP if wanted else 1.0
            return
        parts, free = self._parts(), costs[self.owner] > 0
        allowed, wary = (
            self._allowed(parts),
            self._sum(np.where(free, parts.wary, 0)),
        )
        room = allowed - self._sum(np.where(free, 0.0, parts.wary))
        own = free & ((wary > room) & (room > 0))[self.entry]
        # A step at a time: most of a large variance goes when its route learns.
        entry, room = self.entry[own], np.maximum(room, wary / _STEP)
        growth = costs + 1e-300
        cheapest_growth(
            parts.wary[own] / room[entry], entry, self.owner[own], growth, np.zeros((2, self.size))
        )
        urgency = np.clip(wary / allowed, 0.1, 10.0) / allowed
        for account, factor in zip(self.accounts, growth.tolist(), strict=True):
            account.growth = factor**_FADING if factor > 1.5 and account.scores.goals else factor
            account.urgency = urgency[account.entries]

    def found(self) -> Found:
        parts = self._parts()
        rate, wary, allowed = self._sum(parts.rate), self._sum(parts.wary), self._allowed(parts)
        lower, upper = self._interval(parts)
        known = np.isfinite(upper)
        below = (wary <= allowed) & (upper <= self.floor)
        finished = (wary <= allowed) | (known & bool(self.effort.runs))
        lost = np.array([each.is_stuck or not each.tally for each in self.accounts])[self.owner]
        stuck = ~finished & (self._sum(np.where(lost, parts.wary, 0.0)) > allowed)
        with np.errstate(divide="ignore", invalid="ignore"):
            cov = np.where(rate > 0, np.sqrt(self._sum(parts.variance)) / rate, np.inf)
        return Found(rate, cov, lower, upper, self._sum(parts.capsizing), below, finished, stuck)
