"""The speeds or the headings of a map, as strata that are each sampled on their own.

Where the cells' distributions overlap, the strata are adjoining intervals, and a run counts for
every cell by the ratio of that cell's density to the stratum's. Otherwise each value is a stratum.
A stratum of headings also stands for its mirror image, its second *side*, if the case has one.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from outcross.guidance.cells import heading_at, is_even, speed_at
from outcross.reliability.sampling.tally import fixed_axis
from outcross.runtime.plain import Array
from outcross.ship.case.distributions import Distribution, Quantity, Uniform, Weibull
from outcross.ship.response.parameters import laws_of, values_of
from outcross_kernels.reliability.shares import Axis, axis_ratios

_HEADING_WIDTH, _SPEED_WIDTH = 2.3, 2.6  # of an interval, in standard deviations of a cell
_WORTH_POOLING = 1.25  # intervals for each value, at most
_PEAK = 1.5  # a density above this, times its deviation, would make the ratios wild
_WIDEST = 45.0  # degrees of deviation, for which three turns hold all of a heading's density
_PROBES = np.concatenate([[-5.0, -3.0], np.linspace(-2.2, 2.2, 41), [2.6, 3.0, 4.0, 5.0]])
_NOTHING = 1e-20


class Stratum(NamedTuple):
    value: Quantity
    cells: Array  # the indices of those that it counts for
    axis: Axis  # with a target for each side, and with its own value as parameter 0 if it is shared

    @property
    def is_shared(self) -> bool:
        return self.axis.parameter == 0

    @property
    def main_cells(self) -> Array:
        if not self.is_shared:
            return self.cells
        most = self.axis.largest.max(axis=0)
        return np.asarray(self.cells[most > 0.3 * most.max()])

    def among(self, cells: Array) -> "Stratum":
        """With its cells by their numbers in a larger map."""
        return self._replace(cells=cells[self.cells])


def speed_strata(speed: Quantity, speeds: Sequence[float], pool: bool) -> list[Stratum]:
    apart = _apart([speed_at(speed, value) for value in speeds], [False] * len(speeds))
    if isinstance(speed, float) or not pool:
        return apart
    cells = [c for value in speeds if not isinstance(c := speed_at(speed, value), float)]
    if len(cells) < len(speeds) or not all(map(_is_tame, cells)):
        return apart
    spread, highest = _deviation(speed), max(getattr(c, "upper", None) or math.inf for c in cells)
    lowest = min(cell.lower or 0.0 for cell in cells)
    first, last = max(min(speeds) - 3 * spread, lowest), min(max(speeds) + 1.5 * spread, highest)
    count = math.ceil((last - first) / (_SPEED_WIDTH * spread))
    if count > _WORTH_POOLING * len(apart) - 2:
        return apart
    values = _intervals([lowest] * (first > lowest) + np.linspace(first, last, count + 1).tolist())
    if highest > last:
        values.append(Weibull(shape=1.0, scale=1.5 * spread, lower=last))
    return _pooled(values, cells, np.zeros(len(cells)), 0, 1)


def heading_strata(
    heading: Quantity, headings: Sequence[float], pool: bool, mirror: bool
) -> list[Stratum]:
    centres, sides = np.array([math.remainder(h, 360) for h in headings]), 1 + mirror
    centres[centres == -180] = 180
    flips = (centres < 0) & (mirror and is_even(heading))
    own = [
        heading_at(heading, round(h, 9) + 0.0) for h in np.where(flips, -centres, centres).tolist()
    ]
    apart, shape = _apart(own, flips.tolist()), heading_at(heading, 0.0)
    if isinstance(shape, float) or not (pool and _is_tame(shape) and _deviation(shape) < _WIDEST):
        return apart
    count = math.ceil(360 / sides / (_HEADING_WIDTH * _deviation(shape)))
    if count > 1000:
        return apart
    turns = 3 if np.abs(values_of([shape], np.array([[-8.0, 8.0]]))).max() > 180 else 1
    edges = np.linspace(0, 360 / sides, count + 1).tolist()
    pooled = _pooled(_intervals(edges), [shape] * len(headings), centres, turns, sides)
    return pooled if len(pooled) <= _WORTH_POOLING * len(apart) else apart


def _deviation(value: Distribution) -> float:
    """After any truncation."""
    y = np.linspace(-5, 5, 41)
    return math.sqrt(np.cov(values_of([value], y[None])[0], aweights=np.exp(-0.5 * y * y), ddof=0))


def _is_tame(cell: Distribution) -> bool:
    """The slope of its value by the standard normal is the ratio of the two densities."""
    here, further = values_of([cell] * 2, np.array([_PROBES, _PROBES + 1e-3]))
    bell = np.exp(-0.5 * _PROBES**2) / math.sqrt(math.tau)
    return bool((1e-3 * bell * _deviation(cell) < _PEAK * (further - here)).all())


def _intervals(edges: list[float]) -> list[Distribution]:
    return [Uniform(lower=low, upper=high) for low, high in pairwise(edges)]


def _apart(values: Sequence[Quantity], flipped: Sequence[bool]) -> list[Stratum]:
    cells: dict[Quantity, list[int]] = {}
    for index, value in enumerate(values):
        cells.setdefault(value, []).append(index)
    sides = np.array([np.logical_not(flipped), flipped], dtype=float)
    return [
        Stratum(value, np.array(own), fixed_axis(sides[:, own])) for value, own in cells.items()
    ]


def _pooled(
    values: Sequence[Distribution],
    cells: Sequence[Distribution],
    centres: Array,
    turns: int,
    sides: int,
) -> list[Stratum]:
    strata = []
    for value in values:
        every = Axis(
            np.ones((sides, len(cells))),
            0,
            laws_of([*cells, value]),
            centres,
            turns,
            np.arange(sides),
        )
        largest = axis_ratios(every, _PROBES[None]).max(axis=2)
        largest[largest < _NOTHING] = 0.0
        if len(own := np.flatnonzero(largest.any(axis=0))):
            axis = every._replace(
                largest=largest.take(own, 1), laws=every.laws[[*own, -1]], centres=centres[own]
            )
            strata.append(Stratum(value, own, axis))
    return strata
