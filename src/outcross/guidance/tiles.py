"""A stratum of speeds by one of headings: a case with its own sampler, whose runs serve some cells."""

import enum
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from outcross.errors import InputError
from outcross.reliability.rates import model_for
from outcross.reliability.sampling.bounds import confirmed_bound
from outcross.reliability.sampling.effort import Effort
from outcross.reliability.sampling.importance import Importance
from outcross.reliability.sampling.proposal import CRUDE_SHARE, Draw, Proposal
from outcross.reliability.sampling.routes import SCOUTING, contradicts, is_common, scout_count
from outcross.reliability.sampling.sampled import UNSEEN, cluster_size
from outcross.reliability.sampling.tally import HEAVY, Tally
from outcross.reliability.targets import targets_of, watch_of
from outcross.runtime.plain import Array
from outcross.runtime.threads import Control
from outcross.ship.case.case import Case
from outcross.ship.case.limits import Limit

from .cells import mirror_images, with_motion
from .strata import Stratum

MIRRORED = " (mirrored)"

_FEW = 5  # runs that count for a cell, under which its own largest score says little
_PROVISIONAL = 10.0  # how much more a trial run's estimate is doubted
_PATIENCE = 2000  # aimed runs without a crossing, after which a limit is given up


class Stage(enum.Enum):
    WAITING, BROKEN, SCOUTED, TRYING, AIMED, CRUDE, UNREACHED = range(7)


class Part(NamedTuple):
    """What a tile adds to each entry that it serves, as rates and their variances."""

    rate: Array
    capsizing: Array
    variance: Array
    for_interval: Array
    wary: Array  # the variance as far as it is believed
    unseen: Array  # the next run that the interval allows for
    stuck: Array  # whether more runs would not help


@dataclass(frozen=True)
class Request:
    """What is the same all over a map."""

    case: Case
    method: str
    effort: Effort
    floor: float
    seed: int
    control: Control


class Tile:
    """An *entry* is one limit in one cell. The tally has a row for each, and then for each goal."""

    def __init__(
        self, request: Request, shape: tuple[int, ...], speeds: Stratum, headings: Stratum
    ) -> None:
        self.request, self.speeds, self.headings, self.seed = (
            request,
            speeds,
            headings,
            request.seed,
        )
        limits = np.arange(shape[0])
        self.entries = np.ravel_multi_index(
            np.ix_(limits, speeds.cells, headings.cells), shape
        ).ravel()
        self.stage, self.warnings = Stage.WAITING, list[str]()
        self.made = self.runs = 0  # in all, and in this stage
        self.sampler: Importance | None = None
        self._part: Part | None = None
        self._borrowed = False

    def scout(self) -> None:
        """Build the model, and make a few crude runs."""
        limits, names = self._limits()
        try:
            case = with_motion(self.request.case, self.speeds.value, self.headings.value)
            case = case.model_copy(update={"limits": limits})
            model = model_for(case, self.request.method, self.request.effort)
            self.model = model = model.only(limits)
        except InputError:
            self.stage = Stage.BROKEN  # its cells are then tried one by one, and say why they fail
            return
        self.targets, self.warnings = targets_of(model.case), list(model.warnings)
        self.watch = watch_of(model, self.targets)
        #: [side, limit]: which goal's crossings count
        self._goals = np.array([[list(limits).index(name) for name in side] for side in names])
        self._clusters = np.array([cluster_size(model, name) for name in limits])
        self._bounds = np.full(len(limits), np.nan)
        self.scouts = self._crude(SCOUTING, scout_count(model))
        self._enter(Stage.SCOUTED, self.scouts)
        self.made = self.scouts.runs

    def _limits(self) -> tuple[dict[str, Limit], list[list[str]]]:
        """The limits to watch, and their names for each side."""
        own, sides = self.request.case.limits, [side.any() for side in self.headings.largest]
        limits, names = dict(own) if sides[0] else {}, [list(own)]
        if len(sides) > 1 and sides[1] and (images := mirror_images(self.request.case)):
            names.append([])
            for name, image in images.items():
                while limits.setdefault(name, image) != image:
                    name += MIRRORED
                names[1].append(name)
        return limits, names if sides[0] else [names[1], names[1]]

    def _enter(self, stage: Stage, tally: Tally | None = None) -> None:
        """Without a tally, the present one stands until the first runs of the new stage come."""
        self.stage, self._part = stage, None
        if tally:
            self.tally, self._weighted = tally, stage is Stage.TRYING
            self._provisional = stage is Stage.TRYING
        self.runs = 0

    def _ratios(self, y: Array | None) -> tuple[Array, Array]:
        names = self.model.parameters.names

        def along(stratum: Stratum, name: str) -> Array:
            return stratum.ratios(y[names.index(name)] if y is not None and name in names else None)

        return along(self.speeds, "speed")[0], along(self.headings, "heading_deg")

    def _spread(self, values: Array, y: Array | None = None) -> Array:
        """values[goal, run] to [entry, run]; without `y`, by the largest ratios."""
        speeds, headings = self._ratios(y)
        sides = sum(values[g][:, None] * h for g, h in zip(self._goals, headings, strict=False))
        return np.asarray((sides[:, None] * speeds[:, None]).reshape(len(self.entries), -1))  # type: ignore[index]

    def _tally(
        self, y: Array, counts: Array, capsized: Array, weights: Array | None, runs: int
    ) -> Tally:
        rows = self._spread(counts, y) if len(capsized) else np.empty((len(self.entries), 0))
        return Tally.of(np.vstack([rows, counts]), capsized, weights, runs)

    def _of_draw(self, draw: Draw) -> Tally:
        return self._tally(draw.y, draw.crossings, draw.capsized, draw.weights, draw.runs)

    def _crude(self, first: int, runs: int) -> Tally:
        y, normals = self.model.draw(self.seed, first, runs)
        counts = self.model.count(self.model.sea(y), normals, self.watch)
        hits = np.flatnonzero(counts.crossings[:, :runs].any(axis=0))
        return self._tally(y[:, hits], counts.crossings[:, hits], counts.capsized[hits], None, runs)

    def choose(self) -> None:
        """Settle on crude runs, or else search and make the first trial."""
        if self.stage is not Stage.SCOUTED:
            return
        rows, request = range(len(self.entries), len(self.scouts.total)), self.request
        common = all(is_common(self.scouts, row, request.effort.cov) for row in rows)
        if request.method == "mcs" or (request.method == "auto" and common):
            return self._enter(Stage.CRUDE)
        sampler = Importance(self.model, self.targets, self.seed, request.control)
        if request.control.stopped:
            return
        for goal, target in enumerate(self.targets):
            if (target.name, target.level) in sampler.unreached:
                if self.scouts.hits[rows[goal]]:
                    return self._enter(Stage.CRUDE)
                bound = confirmed_bound(self.model, target.name, target.level, self.seed)
                self._bounds[goal] = bound.rate if bound else np.nan
        if len(sampler.unreached) == len(self.targets):
            return self._enter(Stage.UNREACHED)
        self.sampler = sampler
        self.trial([])

    def trial(self, lenders: Sequence[Proposal]) -> None:
        assert self.sampler
        if lenders and not self._borrowed:
            self._borrowed = True
            self.sampler.borrow(lenders)
        draw = self.sampler.trial(self.request.effort, self.request.floor)
        self.made += draw.runs
        self._enter(Stage.TRYING, self._of_draw(draw))
        cheaper = self.sampler.crude_variance < self.sampler.variance * self.sampler.cost
        if self.sampler.settled:
            self._enter(Stage.CRUDE if self.request.method == "auto" and cheaper else Stage.AIMED)

    def weigh(self, weights: Array) -> None:
        """Let the sampler lower the sum of the entries' variances, each times its weight."""
        if not self.sampler or not (self.speeds.densities or self.headings.densities):
            return
        shape = (-1, len(self.speeds.cells), len(self.headings.cells))
        weights = (weights / weights.max()).reshape(shape)

        def worth(y: Array) -> Array:
            speeds, headings = self._ratios(y)
            squares = np.zeros((len(self.targets), y.shape[1]))
            across = np.einsum("lij,ir->ljr", weights, speeds * speeds)
            for goals, side in zip(self._goals, headings, strict=False):
                squares[goals] += (across * side * side).sum(axis=1)
            return np.asarray(np.sqrt(squares))

        self.sampler.worth = worth

    @property
    def cost(self) -> float:
        return self.sampler.cost if self.sampler and self.stage is not Stage.CRUDE else 1.0

    def first_round(self) -> int:
        aimed = self.sampler and self.stage is Stage.AIMED
        return min(max(self.tally.runs // 2, 128), 1024) if aimed else 128

    def jobs(self, total: int) -> list[Callable[[], Tally]]:
        """The chunks that bring the runs of this stage to `total`."""
        sampler, start = self.sampler if self.stage is Stage.AIMED else None, self.runs

        def job(first: int, runs: int) -> Callable[[], Tally]:
            if sampler:
                return lambda: self._of_draw(sampler.draw(first, runs, start))
            return lambda: self._crude(first, runs)

        chunk = sampler.chunk if sampler else self.model.chunk
        return [job(first, min(chunk, total - first)) for first in range(start, total, chunk)]

    def add(self, tally: Tally) -> None:
        if self.runs:
            self.tally.add(tally)
        else:
            self.tally, self._weighted, self._provisional = tally, self.stage is Stage.AIMED, False
        self.runs, self.made, self._part = self.tally.runs, self.made + tally.runs, None

    def review(self) -> None:
        """Between rounds: learn from wild weights, and leave them if the crude runs contradict them."""
        if self.sampler and self.stage is Stage.AIMED:
            self.sampler.review(self.request.effort, self.request.floor)
            if self._is_contradicted():
                self._enter(Stage.CRUDE, replace(self.scouts))

    def _is_contradicted(self) -> bool:
        tally, own = self.tally, slice(len(self.entries), None)
        most = tally.total + 2 * np.sqrt(tally.variance) + UNSEEN * tally.largest
        expected = most[own] * (self.scouts.runs / tally.runs)
        return any(map(contradicts, self.scouts.hits[own], expected))

    @property
    def part(self) -> Part:
        if self._part is None:
            self._part = self._measure()
        return self._part

    def _measure(self) -> Part:
        size = len(self.entries)
        if self.stage in (Stage.WAITING, Stage.BROKEN):
            nothing, unknown = np.zeros(size), np.full(size, np.inf)
            return Part(nothing, nothing, nothing, nothing, unknown, unknown, nothing == 0)
        tally, weighted = self.tally, self._weighted
        scale = 1 / (tally.runs * self.model.settings.window)
        factor = (UNSEEN if weighted else 1.0) * (_PROVISIONAL if self._provisional else 1.0)
        crossed, bounded = tally.hits[size:] > 0, np.isfinite(self._bounds)
        # The largest score that a run may have for each goal, and so for each entry.
        most = np.where(crossed & weighted, factor * tally.largest[size:], self._clusters)
        most = np.where(crossed, most, most / (CRUDE_SHARE if weighted else 1.0))
        most = np.where(bounded & ~crossed, self._bounds / scale, most)
        own = factor * tally.largest[:size]
        known = (tally.hits[:size] >= _FEW) & weighted
        unseen = np.maximum(own, np.where(known, 0.0, self._spread(most[:, None])[:, 0]))
        wary = tally.variance[:size]
        if weighted:
            wary = tally.take(slice(size)).wary_variance(
                len(most), size // len(self.request.case.limits)
            )
        wary = np.maximum(wary, (0.5 * unseen) ** 2)
        if self._provisional and self.sampler and self.sampler.variance < HEAVY:
            # Such a trial is soon replaced, by the wary variance above; meanwhile it is believed.
            unseen = np.where(known, unseen / _PROVISIONAL, unseen)
        given_up = self.stage is Stage.UNREACHED or (
            self.request.method != "mcs" and self.runs >= _PATIENCE * (1 if weighted else 10)
        )
        stuck = self._spread((~crossed & (bounded | given_up))[:, None] * 1.0)[:, 0] > 0
        return Part(
            tally.total[:size] * scale,
            tally.capsizing[0, :size] * scale,
            tally.variance[:size] * scale**2,
            tally.interval_variance[:size] * scale**2,
            wary * scale**2,
            unseen * scale,
            stuck,
        )
