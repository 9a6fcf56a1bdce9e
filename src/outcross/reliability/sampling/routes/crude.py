"""Crude Monte Carlo: draw runs as they come, and count. Its first runs scout for the other routes."""

import functools
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from outcross.reliability.sampling.account import Account
from outcross.reliability.sampling.route import Patch, Route, rows_of, targets_in
from outcross.reliability.sampling.tally import Tally
from outcross.reliability.targets import watch_of
from outcross.runtime.threads import Control
from outcross.ship.model.model import Model, Watch

SCOUTS = 128
_SEARCH_COST = 700  # in crude runs, with its trials

_Watching: TypeAlias = tuple[Model, Watch, list[slice]]
_unweighted = functools.lru_cache(maxsize=8)(np.ones)


def _is_common(account: Account, scouts: Tally) -> bool:
    """Whether crude runs reach the target for less than the searches would cost."""
    variance = scouts.runs * max(map(scouts.cov, _highest(account))) ** 2
    cheap = variance < 4 or variance / account.cov**2 < _SEARCH_COST
    return bool(cheap and (scouts.hits[_highest(account)] >= 5).all())


def take_as_scouts(account: Account, method: str) -> None:
    """Its crude runs so far are to choose its route."""
    assert account.tally
    account.scouts = account.tally
    account.scouts_crossed = any(account.tally.hits.take(account.sides).tolist())
    account.crude_is_cheaper = method == "auto" and _is_common(account, account.tally)


def _highest(account: Account) -> list[int]:
    return [account.levels.index((target, target.levels[-1])) for target in account.targets]


class Crude(Route):
    """All limits and levels from the same runs, which get cheaper as limits become known."""

    def __init__(self, patch: Patch, accounts: Sequence[Account], model: Model) -> None:
        super().__init__(patch, accounts, model)
        self.is_ready = True
        self._watches: dict[tuple[Account, ...], _Watching] = {}
        self._watching(tuple(accounts))  # before any run has pushed the case out of the caches
        # It does so once, when its first runs have scouted.
        self.must_think = patch.request.method != "mcs" and not accounts[0].scouts
        self.first_round = (
            min(SCOUTS, model.chunk) if self.must_think else self.effort.runs or SCOUTS
        )

    @property
    def cap(self) -> int:
        return SCOUTS + 1 if self.must_think else super().cap

    def think(self, control: Control) -> list[Account]:
        if not self.must_think:
            return []
        self.must_think = False
        for account in self.accounts:
            take_as_scouts(account, self.patch.request.method)
        if self.made > self.cap:  # fewer runs were asked for than the scouts made
            return self.accounts
        return [account for account in self.accounts if not account.crude_is_cheaper]

    def _watching(self, accounts: tuple[Account, ...]) -> _Watching:
        if accounts not in self._watches:
            targets = targets_in(accounts)
            # Where the runs are counted, they are those of `simulate`.
            own = self.model if self.effort.runs else self.model.only([t.name for t in targets])
            self._watches[accounts] = own, watch_of(own, targets), rows_of(accounts)
        return self._watches[accounts]

    def work(self, accounts: Sequence[Account], first: int, runs: int) -> list[Tally]:
        model, watch, rows = self._watching(tuple(accounts))
        y, normals = model.draw_to_count(self.seed, first, runs)
        crossings, _, capsized = model.count_at(y, normals, watch)
        rest = (capsized, _unweighted(runs), y, runs)
        return [
            each.tally_of(crossings[own], *rest) for each, own in zip(accounts, rows, strict=True)
        ]
