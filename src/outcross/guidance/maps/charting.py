"""Fills a map: a first look at every cell if time may run out, and then block by block."""

import contextlib
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from outcross.errors import ConvergenceError, InputError
from outcross.guidance.cells import cell_case, is_even, mirror_images
from outcross.guidance.figures import Figures, figures_of
from outcross.reliability.rates import model_for, solve
from outcross.reliability.sampling.lessons import Lessons
from outcross.reliability.sampling.rounds import Found, Rounds
from outcross.reliability.sampling.route import Request
from outcross.reliability.sampling.single import Problem
from outcross.reliability.targets import targets_of
from outcross.runtime.plain import Array
from outcross.runtime.threads import Control, Job, run_jobs
from outcross.ship.case.case import Case
from outcross.ship.case.limits import SimulatedLimit

from .first_look import FirstLook
from .priority import ranks
from .results import RiskMap
from .tiles import MIRRORED, Block, Tiling

Ranked = list[tuple[float, Job]]
_RankedLessons = dict[Any, tuple[tuple[float, ...], Lessons]]

_MOST_LESSONS = 250  # tiles, of about a fifth of a megabyte each
_BATCH = 8  # tiles


def _batches(tiling: Tiling, order: list[int], threads: int) -> Iterator[list[int]]:
    """Of small blocks, which share their rounds' bookkeeping and nothing else.

    Each is from all over the map, and the last are small, so that the threads end together.
    """
    left = order[:]
    while left:
        most = max(min(_BATCH // tiling.size_of(left[0]), len(left) // (3 * threads)), 1)
        own = slice(0, len(left) // most * most, len(left) // most)
        yield left[own]
        del left[own]


def _places(block: Block, limits: Array) -> Array:
    """[limit/row/column/entry, place]"""
    places = np.empty((4, *block.entry_of.shape), np.int64)
    places[0], places[1] = limits[:, None, None], block.rows[:, None]
    places[2], places[3] = block.columns, block.entry_of
    return places.reshape(4, -1)


def _warnings(block: Block) -> list[str]:
    patches = [tile.patch for tile in block.tiles]
    texts = [text for patch in patches if patch.model for text in patch.model.warnings]
    texts += [text for patch in patches for each in patch.accounts for text in each.blind_spots]
    return [text.replace(MIRRORED, "") for text in texts]


class Chart:
    def __init__(
        self,
        case: Case,
        request: Request,
        seed: int,
        speeds: Sequence[float],
        headings: Sequence[float],
    ) -> None:
        self.case, self.request, self.seed = case, request, seed
        self.speeds, self.headings = speeds, headings
        self.figures = Figures.unknown(len(case.limits), len(speeds), len(headings))
        self.unfinished = np.zeros(self.figures.rate.shape, dtype=bool)
        self.runs = 0
        #: By the cell that they are from, so that their order does not depend on that of the work.
        self.warnings: dict[tuple[int, ...], Sequence[str]] = {}
        self.errors: dict[tuple[int, ...], Exception] = {}
        self._ranked: _RankedLessons = {}

    def fill(self, control: Control, previous: RiskMap | None = None) -> None:
        sampling, looked = self.request.method not in ("form", "sorm"), 0
        if sampling and control.may_stop:
            with contextlib.suppress(InputError):
                look = FirstLook(self.case, self.speeds, self.headings, self.seed)
                look.run(control)
                self.figures, looked = look.figures(), look.runs
        self.ranks = ranks(self.case, self.speeds, self.headings, self.figures, previous)
        self._earlier: Mapping[Any, Lessons] = previous._lessons if previous else {}
        stepped = [
            isinstance(each, SimulatedLimit) and sampling for each in self.case.limits.values()
        ]
        self._left = np.ones_like(self.unfinished)
        self._left[stepped] = False
        jobs = self._one_by_one() + self._blocks(np.flatnonzero(stepped), control)
        self._do(jobs, control)
        self._do(self._one_by_one(), replace(control, progress=None))
        if control.stopped:
            self.runs += looked
            self._remember(
                {k: ((math.inf,), x) for k, x in self._earlier.items() if k not in self._ranked}
            )

    def _remember(self, lessons: _RankedLessons) -> None:
        """Of the tiles that matter most, by their ranks and then their places, whichever ends first."""
        self._ranked |= lessons
        if len(self._ranked) > _MOST_LESSONS:
            self._ranked = dict(sorted(self._ranked.items(), key=lambda x: x[1][0])[:_MOST_LESSONS])

    @property
    def lessons(self) -> dict[Any, Lessons]:
        return {motion: lessons for motion, (_, lessons) in self._ranked.items()}

    def _do(self, jobs: Ranked, control: Control) -> None:
        self._left[:] = False
        if not control.stopped:
            run_jobs([job for _, job in sorted(jobs, key=lambda each: each[0])], control)

    def _blocks(self, limits: Array, control: Control) -> Ranked:
        if not len(limits):
            return []
        own = {n: each for n, each in self.case.limits.items() if isinstance(each, SimulatedLimit)}
        case = self.case.model_copy(update={"limits": own})
        tiling = Tiling(case, self.request, self.seed, self.speeds, self.headings)
        ranks = [self.ranks[np.ix_(*tiling.cells_of(i))].min() for i in range(len(tiling))]
        order = sorted(range(len(tiling)), key=ranks.__getitem__)
        # A stop is to find the first blocks done.
        batches = (
            ([number] for number in order)
            if control.may_stop
            else _batches(tiling, order, control.threads)
        )
        return [(ranks[batch[0]], partial(self._batch, tiling, batch, limits)) for batch in batches]

    def _batch(
        self, tiling: Tiling, numbers: list[int], limits: Array, control: Control
    ) -> Callable[[], None]:
        blocks, entries = dict[int, Block](), 0
        for number in numbers:
            blocks[number] = block = tiling.block(number, entries)
            entries = int(block.entry_of.max()) + 1
        tiles = [tile for block in blocks.values() for tile in block.tiles]
        for patch, motion, cells in tiles:
            patch.rank, patch.lessons = self.ranks[cells].min(), Lessons(self._earlier.get(motion))
        rounds = Rounds([tile.patch for tile in tiles], entries, control)
        rounds.run()
        found, runs = rounds.found(), rounds.runs
        warnings = {number: _warnings(block) for number, block in blocks.items()}
        lessons: _RankedLessons = {
            motion: ((patch.rank, number, i), patch.lessons)
            for number, block in blocks.items()
            for i, (patch, motion, _) in enumerate(block.tiles)
        }
        places = [_places(block, limits) for block in blocks.values()]
        *where, own = np.concatenate(places, axis=1)

        def keep() -> None:
            self._put(tuple(where), Found(*(each[own] for each in found)), control.stopped)
            self.runs += runs
            self.warnings.update(((number,), texts) for number, texts in warnings.items())
            self._remember(lessons)

        return keep

    def _put(self, where: tuple[Array, ...], found: Found, stopped: bool) -> None:
        rate, cov, lower, upper, capsizing, below, finished, stuck = found
        bound, upper = below | (rate == 0), np.where(below, self.request.floor, upper)
        figures = (
            np.where(bound, upper, rate),
            np.where(bound, np.inf, cov),
            np.where(bound, 0.0, lower),
            upper,
            bound,
            capsizing / (rate + 1e-300),
        )
        # What a stop has cut short may know less than the first look did.
        better = (
            (upper < self.figures.upper[where]) | finished | (np.isfinite(upper) & (not stopped))
        )
        pairs = zip(figures, self.figures, strict=True)
        self.figures.put(where, [np.where(better, new, old[where]) for new, old in pairs])
        self.unfinished[where], self._left[where] = ~finished, stuck

    def _one_by_one(self) -> Ranked:
        """For the entries that are left. Those that are mirror images share one job."""
        case = self.case
        images, names = mirror_images(case), list(case.limits)
        even = [bool(images and images[name] == case.limits[name]) for name in names]
        places: dict[tuple[int, float, float], list[tuple[int, ...]]] = {}
        for k, i, j in np.argwhere(self._left).tolist():
            heading = math.remainder(self.headings[j], 360)
            heading = abs(heading) if even[k] and is_even(case.condition.heading_deg) else heading
            places.setdefault((k, self.speeds[i], heading), []).append((k, i, j))
        return [
            (
                min(self.ranks[place[1:]] for place in own),
                partial(self._cell, names[k], speed, heading, own),
            )
            for (k, speed, heading), own in places.items()
        ]

    def _cell(
        self,
        name: str,
        speed: float,
        heading: float,
        places: list[tuple[int, ...]],
        control: Control,
    ) -> Callable[[], None]:
        (method, effort, floor, *_), own = self.request, {name: self.case.limits[name]}
        try:
            case = cell_case(self.case.model_copy(update={"limits": own}), speed, heading)
            model = model_for(case, method, effort)
            (found,) = solve([Problem(model, targets_of(case))], self.request, self.seed, control)
        except (InputError, ConvergenceError) as error:
            return partial(self._fail, places, error.with_traceback(None))
        estimate = found[name]
        warnings = estimate.warnings if estimate.is_approximation else model.warnings
        figures = figures_of(estimate, floor)

        def keep() -> None:
            self.runs, self.warnings[places[0]] = self.runs + estimate.runs, warnings
            for place in places:
                if not (control.stopped and figures[3] > self.figures.upper[place]):
                    self.figures.put(place, figures)
                self.unfinished[place] = figures[3] > floor and figures[1] > effort.cov

        return keep

    def _fail(self, places: list[tuple[int, ...]], error: Exception) -> None:
        for place in places:
            self.errors[place] = error
            self.figures.put(place, (each[0] for each in Figures.unknown(1)))
