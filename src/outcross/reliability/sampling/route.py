"""A patch, which is one case to make runs of, and what the rounds ask of any route through it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from outcross.reliability.targets import Target
from outcross.runtime.checks import Range
from outcross.runtime.threads import Control
from outcross.ship.model.model import Model
from outcross_kernels.reliability.tallies import Scores

from .account import Account
from .effort import Effort
from .lessons import Lessons
from .tally import Tally

LOWEST_FLOOR = 1e-15  # per second: once in 30 million years
FLOORS = Range(LOWEST_FLOOR, 1, unit="per second")

_CLEARLY = 1.5


def is_under(floor: float, rate: Any, upper: Any) -> Any:
    """One interval in forty ends too low, so a rate just under the floor is given as it is."""
    return (upper <= floor) & (_CLEARLY * rate <= floor)


class Request(NamedTuple):
    """What is asked of every patch of a call."""

    method: str
    effort: Effort
    floor: float = LOWEST_FLOOR
    #: For a decision: an entry may stop once it is surely under the first, or surely over the second.
    #: If that is the floor, the decision is made, and the entry need only be known roughly.
    decisive: tuple[float, float] = (0.0, math.inf)


@dataclass
class Patch:
    """A single rate is one patch. In a map, it is a cell or a stratum that several cells share."""

    request: Request
    seed: int
    accounts: list[Account]
    build: Callable[[], Model]  # raises `InputError` if the case cannot be run
    lessons: Lessons = field(default_factory=Lessons)
    rank: float = 0.0  # the lower goes first in each round
    model: Model | None = None
    error: Exception | None = None


class Route:
    """One way to make runs for some accounts of a patch.

    Between rounds, `think` prepares it or reviews its runs. In a round, `work` makes them.
    """

    method, scores = "mcs", Scores()
    cost = 1.0  # of a run, in crude runs. A count and not a time, so that a seed gives one result
    first_round, most_growth = 128, 4.0  # runs; and the factor on them in each further round
    must_think = False  # even if its accounts need no more runs

    def __init__(self, patch: Patch, accounts: Sequence[Account], model: Model) -> None:
        self.patch, self.accounts, self.model = patch, list(accounts), model
        self.seed, self.effort, self.floor = patch.seed, patch.request.effort, patch.request.floor
        self.is_ready, self._cap = False, self.effort.cap(model)
        self.made = self.trial_runs = 0  # scores for the estimates, and runs besides
        self.planned = 0  # what it will have made by the end of this round

    def think(self, control: Control) -> list[Account]:
        """One step of preparation, or a review. Returns the accounts that it gives up."""
        self.is_ready = True
        return []

    def work(self, accounts: Sequence[Account], first: int, runs: int) -> list[Tally]:
        """A tally for each account, or none on a stop. Any thread may call this, and several at once."""
        raise NotImplementedError

    @property
    def chunk(self) -> int:
        return self.model.chunk

    @property
    def cap(self) -> int:
        return self._cap

    def total_for(self, runs: int, growth: float) -> float:
        """The runs at which to look again, if their variance asks for `growth` times as many."""
        return 1.05 * runs * growth + 32

    def more_for(self, account: Account) -> int:
        """The runs of the next round. They depend on the counts alone, never on the clock."""
        runs = account.runs_from(self)
        if not runs:
            return min(self.first_round, self.cap)
        if self.effort.runs:
            return self.cap - runs
        total = min(self.total_for(runs, account.growth), self.most_growth * runs)
        return min(math.ceil(total), self.cap) - runs


def targets_in(accounts: Sequence[Account]) -> list[Target]:
    return [target for account in accounts for target in account.targets]


def rows_of(accounts: Sequence[Account]) -> list[slice]:
    """Each one's among the levels of all in a row."""
    rows, first = [], 0
    for account in accounts:
        rows.append(slice(first, first := first + len(account.levels)))
    return rows
