"""A map as patches for the sampler: each is a stratum of speeds by one of headings."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np

from outcross.guidance.cells import MOTION, mirror_images
from outcross.reliability.rates import model_for
from outcross.reliability.sampling.account import Account
from outcross.reliability.sampling.route import Patch, Request
from outcross.reliability.targets import Target
from outcross.runtime.plain import Array
from outcross.ship.case.case import Case
from outcross.ship.case.distributions import Quantity
from outcross.ship.case.editing import Editor
from outcross.ship.case.limits import Limit
from outcross.ship.model.model import Model

from .strata import Stratum, heading_strata, speed_strata

MIRRORED = " (mirrored)"

_MOST_TILES = 250  # in a block; each holds a model and a proposal of a megabyte or two
_SEED_STRIDE = 0x9E3779B97F4A7C15


class Tile(NamedTuple):
    patch: Patch
    motion: tuple[Quantity, Quantity]  # the speed and the heading
    main_cells: tuple[Array, ...]  # those that it counts most for, as an index


class Block(NamedTuple):
    """Tiles that add to the same cells. One with a fixed speed and heading is a block of its own."""

    tiles: list[Tile]
    rows: Array
    columns: Array
    entry_of: Array  # [limit, row, column]


def both_sides(case: Case) -> tuple[dict[str, Limit], list[list[str]]]:
    """The limits with their mirror images, if the case has any; and their names[side][limit]."""
    limits, names = dict(case.limits), [list(case.limits)]
    if images := mirror_images(case):
        names.append([])
        for name, image in images.items():
            while limits.setdefault(name, image) != image:
                name += MIRRORED
            names[1].append(name)
    return limits, names


def _cells_in(strata: list[Stratum]) -> Array:
    return np.array(sorted({cell for stratum in strata for cell in stratum.cells.tolist()}))


class Tiling:
    def __init__(
        self,
        case: Case,
        request: Request,
        seed: int,
        speeds: Sequence[float],
        headings: Sequence[float],
    ) -> None:
        self.case, self.request, self.seed = case, request, seed
        self.speeds, self.headings = np.array(speeds), np.array(headings)
        self.limits, self.names = both_sides(case)
        self._moved = Editor(case, MOTION)
        # Mirror images stay together, so that they can share their runs.
        folded = [abs(math.remainder(heading, 360)) for heading in headings]
        self._strata = list(self._grouped(np.argsort(speeds), np.argsort(folded)))
        self._cells = [(_cells_in(rows), _cells_in(columns)) for rows, columns in self._strata]
        tiles = sum(len(rows) * len(columns) for rows, columns in self._strata)
        self.request = request._replace(effort=replace(request.effort, patches=tiles))

    def _grouped(
        self, rows: Array, columns: Array
    ) -> Iterator[tuple[list[Stratum], list[Stratum]]]:
        condition, pool = self.case.condition, not self.request.effort.runs
        own = (
            speed_strata(condition.speed, self.speeds[rows].tolist(), pool),
            heading_strata(
                condition.heading_deg, self.headings[columns].tolist(), pool, len(self.names) > 1
            ),
        )
        placed = (
            [each.among(cells) for each in strata]
            for strata, cells in zip(own, (rows, columns), strict=True)
        )
        by_speed, by_heading = (
            [each] if each[0].is_shared else [[one] for one in each] for each in placed
        )
        if len(by_speed[0]) * len(by_heading[0]) <= _MOST_TILES:
            yield from product(by_speed, by_heading)
        elif len(by_speed[0]) > len(by_heading[0]):
            for half in np.array_split(rows, 2):
                yield from self._grouped(half, columns)
        else:
            for half in np.array_split(columns, 2):
                yield from self._grouped(rows, half)

    def __len__(self) -> int:
        return len(self._strata)

    def cells_of(self, block: int) -> tuple[Array, Array]:
        return self._cells[block]

    def size_of(self, block: int) -> int:
        return math.prod(map(len, self._strata[block]))

    def block(self, number: int, first_entry: int) -> Block:
        (speeds, headings), (rows, columns) = self._strata[number], self.cells_of(number)
        shape = (len(self.case.limits), len(rows), len(columns))
        entry_of, tiles = np.arange(first_entry, first_entry + math.prod(shape)).reshape(shape), []
        for count, (heading, speed) in enumerate(product(headings, speeds)):
            if speed.is_shared or heading.is_shared:
                place = np.ix_(rows.searchsorted(speed.cells), columns.searchsorted(heading.cells))
                accounts = [
                    self._shared(k, each[place].ravel(), speed, heading)
                    for k, each in enumerate(entry_of)
                ]
            else:
                accounts, own = self._own(heading, first_entry)
                entry_of[:] = own[:, None, np.argsort(heading.cells)]
            # Tiles that add to one cell must be independent. All others draw the same random
            # numbers, which makes the map smooth.
            seed = (self.seed + count * _SEED_STRIDE) % 2**64
            names = [target.name for account in accounts for target in account.targets]
            build = partial(self._model, speed.value, heading.value, names)
            main = speed.main_cells[:, None], heading.main_cells
            tiles.append(
                Tile(Patch(self.request, seed, accounts, build), (speed.value, heading.value), main)
            )
        return Block(tiles, rows, columns, entry_of)

    def _model(self, speed: Quantity, heading: Quantity, names: list[str]) -> Model:
        limits = {name: self.limits[name] for name in names}
        case = self._moved((speed, heading)).model_copy(update={"limits": limits})
        return model_for(case, self.request.method, self.request.effort).only(names)

    def _target(self, name: str) -> Target:
        return Target(name, self.limits[name].level, ())

    def _own(self, heading: Stratum, first: int) -> tuple[list[Account], Array]:
        """An account for each limit that some cell sees, and entries[limit, cell]."""
        seen = [
            [self.names[side][k] for side in heading.axis.largest.argmax(axis=0)]
            for k in range(len(self.names[0]))
        ]
        names = list(dict.fromkeys(name for each in seen for name in each))
        cov = self.request.effort.cov
        accounts = [
            Account([self._target(x)], np.array([i]), cov) for i, x in enumerate(names, first)
        ]
        return accounts, np.array([[first + names.index(name) for name in each] for each in seen])

    def _shared(self, limit: int, entries: Array, speed: Stratum, heading: Stratum) -> Account:
        """A limit that is its own mirror image takes both sides through one target."""
        largest = heading.axis.largest
        sides = [self.names[side][limit] if each.any() else "" for side, each in enumerate(largest)]
        names = list(dict.fromkeys(filter(None, sides)))
        targets = np.array([names.index(name) if name else -1 for name in sides])
        summed = np.array([largest[targets == target].sum(axis=0) for target in range(len(names))])
        axes = (
            speed.axis._replace(largest=speed.axis.largest[:1]),
            heading.axis._replace(largest=summed, targets=targets),
        )
        return Account(list(map(self._target, names)), entries, self.request.effort.cov, axes)
