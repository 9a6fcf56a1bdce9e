"""The models of one speed and heading in ever lower seas, and whether her responses fall with them."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from outcross.reliability.sampling.account import TRIALS, Account
from outcross.reliability.sampling.lessons import HandedDown
from outcross.reliability.sampling.routes.crude import take_as_scouts
from outcross.reliability.sampling.routes.failure_modes import SharedSearch
from outcross.reliability.targets import targets_of, watch_of
from outcross.runtime.once import cached_property
from outcross.runtime.plain import Array
from outcross.ship.case.case import Case
from outcross.ship.model.model import Counts, Model, Watch
from outcross.ship.response.parameters import Parameters
from outcross_kernels.layout import HS, SHIP
from outcross_kernels.reliability.tallies import Scores

_RUNS, _FIRST_RUN = 16, 6 * TRIALS
_RISE = 0.5  # the least power of the waves' height as which a response must rise
_SURELY = 2.0  # standard errors
_SLIGHT = 0.02  # of the level: a response that is less need not rise
_CAPSIZED = 10.0  # as a peak over its level


class _Rung(NamedTuple):
    """A few runs in one sea, whose waves differ only in their height from those of the others."""

    case: Case
    parameters: Parameters
    height: float
    counts: Counts
    peaks: Array  # [limit, run], over their levels; a last row has the largest roll, in radians
    is_less: list[bool]  # for each of those rows: whether it is clearly less than in the sea above


class Ladder:
    """Starts in the first of these seas, which differ in their falling heights alone."""

    def __init__(self, cases: Sequence[Case], cov: float, seed: int) -> None:
        self.seed = seed
        self.targets = {target.name: target for target in targets_of(cases[0])}
        self._top = self._settled = self._model = model = Model(cases[0], cov=cov)
        self.runs, self.warnings = 0, [*model.warnings]
        self.is_uncertain = bool(len(model.parameters))
        #: The limits that need runs.
        self.stepped = list(model.survey.weights)
        self.lessons = HandedDown(SharedSearch([self.targets[name] for name in self.stepped]))
        self._draws = model.draw_to_count(seed, _FIRST_RUN, _RUNS)
        self._scouts: dict[int, tuple[Array, Counts]] = {}  # in this sea, by their number
        self._rungs = list(self._checked(cases))[::-1]

    @property
    def height(self) -> float:
        return self._rungs[-1].height

    @property
    def peaks(self) -> Array:
        return self._rungs[-1].peaks

    def model(self, for_runs: bool) -> Model:
        """That of a higher sea serves, unless runs may need a longer warm-up in this one."""
        case, settled = self._rungs[-1].case, self._settled
        if self._model.case is not case:
            self._model = settled.lowered(case, self._rungs[-1].parameters)
        if for_runs and settled.case is not case and not settled.start.serves_lower_seas:
            self._settled = self._model = self._model.settled_anew()
            self.warnings += self._model.warnings
        return self._model

    def _checked(self, cases: Sequence[Case]) -> Iterator[_Rung]:
        """Several seas at a time, whose righting arms have as many terms."""
        y, most, above = self._draws[0], max(self._top.chunk // _RUNS, 2), None
        parameters = [self._top.parameters, *map(Parameters, cases[1:])]
        tables = [each.table(y) for each in parameters]
        shares = np.array([table[HS, 0] for table in tables]) / tables[0][HS, 0]
        levels = [[self.targets[name].level] for name in self.stepped] + [[1.0]]
        for _, batch in itertools.groupby(range(len(cases)), lambda k: (len(tables[k]), k // most)):
            own = list(batch)
            counts = self._counted(shares[own], np.hstack([tables[k][SHIP:] for k in own]))
            peaks = np.where(counts.capsized, _CAPSIZED, counts.largest / levels)
            peaks = peaks.clip(1e-12, _CAPSIZED).reshape(len(levels), -1, _RUNS).swapaxes(0, 1)
            higher = np.concatenate([peaks[:1] if above is None else above, peaks[:-1]])
            steps = shares[np.maximum(np.array(own) - 1, 0)] / shares[own]
            is_less, above = _is_less(higher, peaks, steps).tolist(), peaks[-1:]
            for i, k in enumerate(own):
                runs = Counts(*(each[..., i * _RUNS : (i + 1) * _RUNS] for each in counts))
                height = float(shares[k] * self._top.survey.hs)
                yield _Rung(cases[k], parameters[k], height, runs, peaks[i], is_less[i])

    def _counted(self, shares: Array, coefficients: Array) -> Counts:
        """In the first sea, with its waves scaled by each of these shares in turn."""
        model, (y, normals), runs = self._top, self._draws, len(shares) * _RUNS
        if not self.stepped:
            return Counts(np.zeros((0, runs)), np.zeros((1, runs)), np.zeros(runs))
        sea = model.sea(y).take(np.arange(runs) % _RUNS) if len(y) else model.sea(y)
        scaled = normals[..., None, :] * shares.astype(normals.dtype)[:, None]
        sea, self.runs = sea._replace(coefficients=coefficients), self.runs + runs
        return model.count(sea, scaled.reshape(-1, 2, runs), self._watch)

    @cached_property
    def _watch(self) -> Watch:
        return watch_of(self._top, [self.targets[name] for name in self.stepped])

    def scout(self, accounts: Sequence[Account], runs: int = _RUNS) -> None:
        """By runs that all limits share: those of the check, if they are as many and as long."""
        model, y, counts = self.model(for_runs=True), self._draws[0], self._rungs[-1].counts
        runs = min(runs, model.chunk)
        if runs != _RUNS or model.settings != self._top.settings:
            if runs not in self._scouts:
                y, normals = model.draw_to_count(self.seed, _FIRST_RUN, runs)
                self._scouts[runs] = y, model.count_at(y, normals, self._watch)
                self.runs += runs
            y, counts = self._scouts[runs]
        for account in accounts:
            own = counts.crossings[[self.stepped.index(account.targets[0].name)]]
            account.open(model)
            tally = account.tally_of(own, counts.capsized, np.ones(runs), y, runs)
            account.record(self, "mcs", Scores(), tally)
            take_as_scouts(account, "auto")

    def lower(self) -> list[str]:
        """Go down to the next sea. Returns the limits whose responses are clearly less in it."""
        self._rungs.pop()
        self._scouts.clear()
        *is_less, rolls_less = self._rungs[-1].is_less
        if not rolls_less:
            self.lessons.rough_rolls.clear()
        return list(itertools.compress(self.stepped, is_less))

    def fallen(self, rate: float, height: float, share: float) -> float:
        """A rate from a higher sea, whose logarithm has this share of a Gaussian response's fall."""
        chance = min(rate * self._settled.settings.window, 1.0)
        return float(rate * chance ** (share * ((height / self.height) ** 2 - 1)))


def _is_less(higher: Array, peaks: Array, steps: Array) -> Array:
    """[sea, limit], from peaks[sea, limit, run] and those of a sea that is `steps` times as high."""
    falls, largest = np.log(higher / peaks), peaks.max(axis=2)
    fall = falls.mean(axis=2) - _SURELY / math.sqrt(_RUNS) * falls.std(axis=2, ddof=1)
    return np.asarray(
        ((fall > _RISE * np.log(steps)[:, None]) & (largest < 1)) | (largest < _SLIGHT)
    )
