"""The sampled rates of a whole map: rounds in which each tile makes the runs that some cell needs.

Every decision rests on counts alone and is taken between rounds, so that a seed gives the same
bits at any number of threads.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from outcross.reliability.sampling.tally import gamma_interval
from outcross.runtime.plain import Array
from outcross.runtime.threads import run_chunks

from .cells import mirror_images
from .strata import heading_strata, speed_strata
from .tiles import Part, Request, Stage, Tile

_SURELY = 6.0  # wary standard deviations by which a rate must lie under the floor
_GROWTH = 3.0  # of a tile's runs in one round, at most
_SCOUTED, _CHOSEN = 0.03, 0.15  # the share of the work that is done by then
_SEED_STRIDE = 0x9E3779B97F4A7C15


class Pooled(NamedTuple):
    """Arrays are [limit, speed, heading]."""

    rate: Array
    cov: Array
    lower: Array
    upper: Array
    capsizing: Array  # the part of the rate
    below: Array  # surely under the floor
    finished: Array  # to the accuracy that was asked for, or below
    stuck: Array  # not finished, and the tiles' samplers cannot finish it


class Pool:
    def __init__(
        self, request: Request, speeds: Sequence[float], headings: Sequence[float]
    ) -> None:
        self.request, self.effort, self.floor = request, request.effort, request.floor
        case, pool = request.case, not request.effort.runs
        self.shape, mirror = (
            (len(case.limits), len(speeds), len(headings)),
            bool(mirror_images(case)),
        )
        self.rows = speed_strata(case.condition.speed, speeds, pool)
        self.columns = heading_strata(case.condition.heading_deg, headings, pool, mirror)

    def run(self, in_whole: Callable[[float], float]) -> Pooled:
        """`in_whole` turns this pool's share of work done into that of the whole map."""
        self.share, self.in_whole, self.control = 0.0, in_whole, self.request.control
        alone = replace(self.control, threads=1, progress=None)
        self.grid: dict[tuple[int, int], Tile] = {}
        for (j, column), (i, row) in product(enumerate(self.columns), enumerate(self.rows)):
            # Tiles that add to one cell must be independent. All others draw the same random
            # numbers, which makes the map smooth.
            number = i * bool(row.densities) * len(self.columns) + j * bool(column.densities)
            seed = (self.request.seed + number * _SEED_STRIDE) % 2**64
            own = replace(self.request, seed=seed, control=alone)
            self.grid[i, j] = Tile(own, self.shape, row, column)
        self.tiles = list(self.grid.values())
        self.entry = np.concatenate([tile.entries for tile in self.tiles])
        self.tile = np.arange(len(self.tiles)).repeat([len(tile.entries) for tile in self.tiles])
        self._each([tile.scout for tile in self.tiles], _SCOUTED)
        self._each([tile.choose for tile in self.tiles], _CHOSEN)
        while not self.control.stopped and self._round():
            pass
        return self._result()

    def _each(
        self,
        jobs: Sequence[Callable[[], Any]],
        share: float,
        fold: Callable[[int, Any], None] | None = None,
    ) -> None:
        """Do the jobs, after which this share of the work is done."""
        before, done = self.share, [0]

        def finish(result: Any) -> None:
            if fold:
                fold(done[0], result)
            done[0] += 1
            self.share = before + max(share - before, 0.0) * done[0] / len(jobs)

        if jobs and not self.control.stopped:
            run_chunks(
                lambda i: jobs[i](),
                len(jobs),
                finish,
                self.control,
                lambda: self.in_whole(self.share),
            )

    def _parts(self) -> Part:
        """All tiles' parts in a row, as `entry` and `tile` index them."""
        return Part(*map(np.concatenate, zip(*(tile.part for tile in self.tiles), strict=True)))

    def _sum(self, values: Array) -> Array:
        return np.bincount(self.entry, values, math.prod(self.shape))

    def _allowed(self, rate: Array) -> Array:
        """The wary variance at which each entry is finished."""
        return np.asarray(np.maximum(self.effort.cov * rate, (self.floor - rate) / _SURELY) ** 2)

    def _cap(self, tile: Tile) -> int:
        whole = self.effort.cap(tile.model)
        return self.effort.max_runs or max(whole // min(len(self.tiles), 50), 100)

    def _round(self) -> bool:
        parts = self._parts()
        rate = self._sum(parts.rate)
        wanted = self._wanted(parts, rate)
        allowed = self._allowed(rate)
        urgency = np.clip(self._sum(parts.wary) / allowed, 0.1, 10.0) / allowed
        trials, chunks, owners, left = [], list[Callable[[], Any]](), list[Tile](), 0.0
        for ((i, j), tile), total in zip(self.grid.items(), wanted.tolist(), strict=True):
            if not total:
                continue
            tile.weigh(urgency[tile.entries])
            left += (total - tile.runs) * tile.cost
            if tile.stage is Stage.TRYING:
                near = map(self.grid.get, [(i - 1, j), (i + 1, j), (i, j - 1), (i, j + 1)])
                lenders = [each.sampler.proposal for each in near if each and each.sampler]
                trials.append(partial(tile.trial, lenders))
            else:
                jobs = tile.jobs(self._next_total(tile, total))
                chunks, owners = chunks + jobs, owners + [tile] * len(jobs)
        if not trials and not chunks:
            return False
        spent = sum(tile.made * tile.cost for tile in self.tiles)
        share = min(
            max(spent / (spent + 0.5 * left), self.share), self.share + 0.3 * (1 - self.share)
        )
        self._each(chunks, (self.share + share) / 2, lambda i, tally: owners[i].add(tally))
        self._each(trials, share)
        if not self.effort.runs:
            self._each([tile.review for tile in dict.fromkeys(owners)], share)
        return True

    def _next_total(self, tile: Tile, wanted: float) -> int:
        if self.effort.runs:
            return self.effort.runs
        if not tile.runs:
            return min(tile.first_round(), self._cap(tile))
        # Doubt fades as runs come in, so a wary variance falls faster than the true one.
        growth = min(max(1.03 * (wanted / tile.runs) ** 0.7, 1.1), _GROWTH)
        return min(16 * math.ceil(tile.runs * growth / 16) + 16, self._cap(tile))

    def _open(self) -> Array:
        """Whether each tile can make more runs."""
        going = (Stage.TRYING, Stage.AIMED, Stage.CRUDE)
        most = self.effort.runs
        return np.array([t.stage in going and t.runs < (most or self._cap(t)) for t in self.tiles])

    def _wanted(self, parts: Part, rate: Array) -> Array:
        """The runs that each tile should have, or 0 if it has enough.

        They cost least where each is in proportion to the root of its variance over its cost, with
        the entries weighted by multipliers that grow until every one has its accuracy.
        """
        going = self._open()
        if self.effort.runs:
            return np.asarray(going * self.effort.runs)
        free = going[self.tile] & ~parts.stuck
        room = self._allowed(rate) - self._sum(np.where(free, 0.0, parts.wary))
        wary = self._sum(np.where(free, parts.wary, 0.0))
        unfinished = (wary > room) & (room > 0)
        # A step at a time: most of a large variance goes when its tile learns.
        room = np.maximum(room, wary / _GROWTH)
        own = free & unfinished[self.entry]
        entry, tile = self.entry[own], self.tile[own]
        if not len(entry):
            return np.zeros(len(going))
        runs = np.array([t.tally.runs if g else 1 for t, g in zip(self.tiles, going, strict=True)])
        cost = np.array([each.cost for each in self.tiles])
        need = np.minimum(parts.wary[own] / room[entry], 1e12) * runs[tile]
        weights = np.bincount(entry, np.sqrt(need * cost[tile]), len(rate)) ** 2 / 16
        for _ in range(30):
            wanted = np.sqrt(np.bincount(tile, weights[entry] * need, len(runs)) / cost)
            excess = np.bincount(entry, need / np.maximum(wanted, runs)[tile], len(rate))
            weights *= np.clip(1.02 * excess, 0.1, 10) ** 1.5
        # The tile with the largest share in an unfinished entry always goes on.
        most = np.zeros(len(rate))
        np.maximum.at(most, entry, need / runs[tile] / cost[tile])
        more = wanted > runs
        if not more.any():
            more[tile[need / runs[tile] / cost[tile] == most[entry]]] = True
        return np.asarray(more * np.maximum(wanted, runs))

    def _result(self) -> Pooled:
        parts = self._parts()
        rate, wary, unseen = (
            self._sum(parts.rate),
            self._sum(parts.wary),
            np.zeros(math.prod(self.shape)),
        )
        np.maximum.at(unseen, self.entry, parts.unseen)
        known = np.isfinite(unseen)
        lower, upper = gamma_interval(
            rate, self._sum(parts.for_interval), np.where(known, unseen, 0)
        )
        upper[~known] = np.inf
        allowed = self._allowed(rate)
        below = (wary <= allowed) & (upper <= self.floor)
        finished = (wary <= allowed) | (known & bool(self.effort.runs))
        stuck = ~finished & (self._sum(np.where(parts.stuck, parts.wary, 0.0)) > allowed)
        with np.errstate(divide="ignore", invalid="ignore"):
            cov = np.where(rate > 0, np.sqrt(self._sum(parts.variance)) / rate, np.inf)
        arrays = (rate, cov, lower, upper, self._sum(parts.capsizing), below, finished, stuck)
        return Pooled(*(each.reshape(self.shape) for each in arrays))
