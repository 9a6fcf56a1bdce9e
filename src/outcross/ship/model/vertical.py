"""The linear limits, which need no simulation: their transfer functions, moments and rates."""

import math
from collections.abc import Iterator

import numpy as np

from outcross.runtime.lanes import Array, empty_lanes
from outcross.ship.case.case import Case
from outcross.ship.case.limits import LinearLimit, TableLimit
from outcross.ship.response import linear
from outcross.ship.response.components import Components
from outcross.ship.response.survey import Survey
from outcross.ship.response.tables import response_nodes
from outcross.ship.response.transfer import Columns, Sea
from outcross.ship.seaway.quadrature import Bins, Cells, Quadrature
from outcross_kernels import layout
from outcross_kernels.layout import HEADING, SHIP
from outcross_kernels.sea.linear_response import vertical_response

FINENESS = 4  # of the quadrature, where no parameter is uncertain and one sea is all that is needed

_FEWEST_BINS = 400
_CHUNK_CELLS = 30_000


def without_roll(limit: LinearLimit, columns: Columns, sea: Sea | None = None) -> tuple[Sea, Array]:
    """The sea, and the response's σ·H [frequency, re/im, column] if the ship did not roll."""
    if isinstance(limit, TableLimit):
        sea, point = columns.meet(nodes=response_nodes(limit.rao, limit._column())), (0.0, 0.0)
    else:
        sea, point = sea or columns.meet(elevation=True), limit._from_gravity(columns.case.ship)[:2]
    out, waves = empty_lanes(len(sea.encounter), 2, columns.table.shape[1]), columns.waves
    kind = (limit.response == "vertical-acceleration", limit.response == "relative-motion")
    wavenumbers, heading = waves.omega**2 / layout.GRAVITY, columns.table[HEADING]
    vertical_response(*sea[:2], wavenumbers, waves.offsets, heading, point, *kind, out)
    return sea, out


def rolls(limit: LinearLimit) -> bool:
    return not isinstance(limit, TableLimit) and limit.point[1] != 0


def roll_lever(limit: LinearLimit, frequency: Array) -> Array:
    """The response to a radian of roll."""
    y = 0.0 if isinstance(limit, TableLimit) else limit.point[1]
    if limit.response == "vertical-acceleration":
        return np.asarray(-y * frequency**2)
    return np.full(frequency.shape, -y if limit.response == "relative-motion" else y)


def resonance_bins(survey: Survey) -> Bins:
    """Over all frequencies, and closest about the roll's: four or more to the width of its peak."""
    damping = max(survey.coefficients[layout.LINEAR_DAMPING].min(), linear.LEAST_DAMPING)
    size, natural = max(math.ceil(8 / damping), _FEWEST_BINS), survey.natural
    return Bins(size, size / natural, 1 / natural)


class LinearSea:
    """The waves of a case's linear limits: the components that it gives, or else a quadrature."""

    def __init__(self, case: Case, survey: Survey, given: Components | None = None) -> None:
        self.case, self.bins, fixed = case, resonance_bins(survey), len(survey.heights) == 1
        band = case.waves.omega or survey.look.band
        self.quadrature = (
            None if given else Quadrature(case, survey, band, FINENESS if fixed else 1)
        )
        self.cells = self.quadrature.cells if self.quadrature else [Cells(given)]  # type: ignore[arg-type]
        size = sum(len(each.waves.omega) * len(each.directions) for each in self.cells)
        #: The runs that are best taken at once.
        self.chunk = max(_CHUNK_CELLS // max(size, self.bins.size // 2 * (not given)), 1)

    def moments(self, limit: LinearLimit, table: Array) -> Array:
        """m₀ and m₂ of each run of table[row, run], which is not padded."""
        parts = np.array_split(table, -(-table.shape[1] // self.chunk), axis=1)
        own = self._with_roll if rolls(limit) else self._plain
        return np.hstack([own(limit, part) for part in parts])

    def _plain(self, limit: LinearLimit, table: Array) -> Array:
        total = np.zeros((2, table.shape[1]))
        for cells in self.cells:
            sea, transfer = without_roll(limit, cells.columns(self.case, table))
            energy = np.einsum("nir,nir->nr", transfer, transfer)
            sums = np.array([energy.sum(axis=0), np.einsum("nr,nr->r", energy, sea.encounter**2)])
            total += (
                sums[:, : total.shape[1] * len(cells.directions)].reshape(*total.shape, -1).sum(2)
            )
        return total

    def _with_roll(self, limit: LinearLimit, table: Array) -> Array:
        def signals(columns: Columns) -> tuple[Array, Array]:
            sea, rest = without_roll(limit, columns)
            return sea.encounter, np.stack([sea.transfer[:, layout.MOMENT], rest], axis=1)

        if self.quadrature:
            frequency = self.bins.frequencies[:, None]
            spectra = self.quadrature.gather(table, self.bins, 2, signals)
            (moment, ahead), (behind, rest) = spectra[:, : self.bins.size, :, :2].transpose(
                2, 3, 1, 0
            )
            moment = np.maximum(moment, 0.0)
            cross = (0.5 + 0.5j) * ahead + (0.5 - 0.5j) * behind
        else:
            runs = table.shape[1]
            frequency, pair = (
                x[..., :runs] for x in signals(self.cells[0].columns(self.case, table))
            )
            first, second = (pair[:, :, 0] + 1j * pair[:, :, 1]).swapaxes(0, 1)
            moment, rest, cross = np.abs(first) ** 2, np.abs(second) ** 2, first * second.conj()
        roll = roll_lever(limit, frequency) * linear.linearised_roll(
            moment, frequency, table[SHIP:]
        )
        energy = (roll.real**2 + roll.imag**2) * moment + 2 * (roll * cross).real + rest
        return np.maximum([energy.sum(axis=0), (energy * frequency**2).sum(axis=0)], 0.0)

    def log_rates(self, limit: LinearLimit, levels: list[float], table: Array) -> Array:
        """[level, run], by Rice's formula."""
        m0, m2 = self.moments(limit, table)
        gaps, m0 = np.array([list(_distances(limit, x)) for x in levels])[..., None], m0 + 1e-200
        exponents = np.logaddexp.reduce(-0.5 * gaps * gaps / m0, axis=1)
        return np.asarray(0.5 * np.log(m2 / m0 + 1e-200) - math.log(math.tau) + exponents)


def _distances(limit: LinearLimit, level: float) -> Iterator[float]:
    """From the response's mean to the level, on each side that counts."""
    mean = limit.mean if isinstance(limit, TableLimit) else 0.0
    yield level - mean
    if (limit.sides or (1 if limit.response == "relative-motion" else 2)) == 2:
        yield level + mean
