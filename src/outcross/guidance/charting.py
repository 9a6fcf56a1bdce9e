"""Fills a map: by pooled sampling, and a cell at a time where that cannot do it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from outcross.errors import ConvergenceError, InputError
from outcross.reliability.rates import model_for, solve
from outcross.reliability.results import Estimate
from outcross.reliability.targets import targets_of
from outcross.runtime.plain import Array
from outcross.runtime.threads import run_chunks
from outcross.ship.case.case import Case
from outcross.ship.case.limits import SimulatedLimit

from .cells import cell_case, is_even, mirror_images
from .figures import Figures, figures_of
from .pooling import Pool
from .tiles import MIRRORED, Request

_MOST_TILES = 250  # at once; each holds a model and a proposal of a megabyte or two


class Chart:
    def __init__(
        self, request: Request, speeds: Sequence[float], headings: Sequence[float]
    ) -> None:
        self.request, self.speeds, self.headings = request, speeds, headings
        self.figures = Figures.unknown(len(request.case.limits), len(speeds), len(headings))
        self.unfinished = np.zeros(self.figures.rate.shape, dtype=bool)
        self.runs = 0
        self.warnings: list[str] = []
        self.errors: list[Exception] = []

    def fill(self) -> None:
        control, left = self.request.control, np.ones_like(self.unfinished)
        limits = self.request.case.limits
        sampled = {name: each for name, each in limits.items() if isinstance(each, SimulatedLimit)}
        if sampled and self.request.method not in ("form", "sorm"):
            own = np.flatnonzero([name in sampled for name in limits])
            # The linear limits go first: they are quick, and a deadline should not find them undone.
            left[own], quiet = False, replace(control, progress=None)
            self._one_by_one(np.argwhere(left).tolist(), replace(self.request, control=quiet))
            left[:], case = False, self.request.case.model_copy(update={"limits": sampled})
            # Mirror images stay together, so that they can share their runs.
            folded = [abs(math.remainder(heading, 360)) for heading in self.headings]
            blocks, done = self._blocks(case, np.argsort(self.speeds), np.argsort(folded)), 0.0
            for rows, columns, pool in blocks:
                share = len(rows) * len(columns) / left[0].size
                where = np.ix_(own, rows, columns)
                left[where] = self._take(pool, where, done, share)
                done += share
            control = quiet
        self._one_by_one(np.argwhere(left).tolist(), replace(self.request, control=control))

    def _blocks(
        self, case: Case, rows: Array, columns: Array
    ) -> Iterator[tuple[Array, Array, Pool]]:
        if self.request.control.stopped:
            return
        pool = Pool(
            replace(self.request, case=case),
            [self.speeds[i] for i in rows],
            [self.headings[j] for j in columns],
        )
        if len(pool.rows) * len(pool.columns) <= _MOST_TILES:
            yield rows, columns, pool
        elif len(pool.rows) > len(pool.columns):
            for half in np.array_split(rows, 2):
                yield from self._blocks(case, half, columns)
        else:
            for half in np.array_split(columns, 2):
                yield from self._blocks(case, rows, half)

    def _take(self, pool: Pool, where: tuple[Array, ...], done: float, share: float) -> Array:
        """Run a pool and keep its figures; return the entries that it is stuck on."""
        found = pool.run(lambda own: done + share * own)
        known, bound = np.isfinite(found.upper), found.below | (found.rate == 0)
        upper = np.where(found.below, self.request.floor, found.upper)
        rate = np.where(known, np.where(bound, upper, found.rate), np.nan)
        cov = np.where(known, np.where(bound, np.inf, found.cov), np.nan)
        capsizing = np.where(known, found.capsizing / (found.rate + 1e-300), np.nan)
        lower = np.where(bound | ~known, 0.0, found.lower)
        self.figures.put(where, (rate, cov, lower, upper, bound & known, capsizing))
        self.unfinished[where] = ~found.finished
        self.runs += sum(tile.made for tile in pool.tiles)
        self.warnings += [text.replace(MIRRORED, "") for t in pool.tiles for text in t.warnings]
        return found.stuck

    def _one_by_one(self, entries: list[list[int]], request: Request) -> None:
        case, alone = request.case, replace(request.control, threads=1, progress=None)
        images, names = mirror_images(case), list(case.limits)
        jobs: dict[tuple[int, float, float], list[tuple[int, ...]]] = {}
        for k, i, j in entries:
            heading = math.remainder(self.headings[j], 360)
            if (
                images
                and images[names[k]] == case.limits[names[k]]
                and is_even(case.condition.heading_deg)
            ):
                heading = abs(heading)
            jobs.setdefault((k, self.speeds[i], heading), []).append((k, i, j))
        keys, places, done = list(jobs), iter(jobs.values()), [0]

        def work(index: int) -> tuple[Estimate, tuple[str, ...]] | Exception:
            k, speed, heading = keys[index]
            try:
                own = case.model_copy(update={"limits": {names[k]: case.limits[names[k]]}})
                model = model_for(cell_case(own, speed, heading), request.method, request.effort)
                (target,) = targets_of(model.case)
                found = solve(
                    model,
                    [target],
                    request.method,
                    request.effort,
                    request.seed,
                    alone,
                    request.floor,
                )
            except (InputError, ConvergenceError) as error:
                return error
            return found[target.name], model.warnings

        def keep(result: tuple[Estimate, tuple[str, ...]] | Exception) -> None:
            own, done[0] = next(places), done[0] + 1
            if isinstance(result, Exception):
                self.errors.append(result)
                return
            estimate, shared = result
            self.runs += estimate.runs
            self.warnings += estimate.warnings if estimate.is_approximation else shared
            below = not estimate.is_approximation and estimate.upper <= request.floor
            floor = (request.floor, math.inf, 0.0, request.floor, True, estimate.capsize_share)
            for place in own:
                self.figures.put(place, floor if below else figures_of(estimate))
                self.unfinished[place] = not below and (estimate.cov or 0) > request.effort.cov

        if keys and not request.control.stopped:
            run_chunks(work, len(keys), keep, request.control, lambda: done[0] / len(keys))
