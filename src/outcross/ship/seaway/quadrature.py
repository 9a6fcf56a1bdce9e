"""The waves as cells of frequency and direction, and their energy over the encounter frequency."""

import functools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from outcross.runtime.lanes import Array
from outcross.ship.case.case import Case
from outcross.ship.case.limits import TableLimit
from outcross.ship.case.waves import Swell
from outcross.ship.response.components import Components
from outcross.ship.response.parameters import SYSTEM_ROWS
from outcross.ship.response.survey import Survey
from outcross.ship.response.tables import Variation, response_nodes, ship_nodes
from outcross.ship.response.transfer import Columns, Sea, shapes_of
from outcross_kernels.layout import HEADING
from outcross_kernels.sea import meeting
from outcross_kernels.sea.cross_spectrum import SPARE_BINS, gather_cells, new_spectra

from .fans import Tables, fan_of

# A cell's size at a fineness of 1. Halving one moves a variance by about 0.1 %; in short seas, 1 %.
_RATIO = 0.012  # of its frequency, up to past the spectrum's peak; and 2.5 times that beyond
_CHANGE = 0.3  # of a table's peak
_ANGLE = math.radians(8)
_LONG_CRESTED = (
    3  # how much finer the frequencies are where neither directions nor runs smooth them
)
_WANDERING = 1.4  # steps: a heading with a wider range averages out the error of even directions
_CLOSE = 0.7  # of a step: a table whose headings lie closer has no scallops that matter
_MARKS = np.linspace(0, 1, 200)


class Extras(NamedTuple):
    """Signals to follow the elevation. `of` gives them, each as σ·H [frequency, re/im, column]."""

    signals: int
    of: Callable[[Columns, Sea], Sequence[Array]]

    def appended(self, columns: Columns) -> tuple[Array, Array]:
        sea = columns.meet(elevation=True)
        more = (each[:, None] for each in self.of(columns, sea))
        return sea.encounter, np.concatenate([sea.transfer, *more], axis=1)


class Cells(NamedTuple):
    """Each of the `waves` in each of the `directions`."""

    waves: Components
    directions: Array = np.zeros(1)  # rad, to add to the heading
    widths: Array = np.zeros(1)
    gains: Array = np.ones((1, 1))  # [frequency, direction], on the amplitude

    @property
    def plain(self) -> meeting.Cells:
        return self.waves[:], self.directions, self.widths, self.gains

    def columns(self, case: Case, table: Array) -> Columns:
        """Each direction of each run in turn, for table[row, run], which is not padded."""
        spread = meeting.spread_cells(self.plain, shapes_of(case), np.ascontiguousarray(table))
        return Columns(case, self.waves, *spread)


class Bins(NamedTuple):
    """Of the encounter frequency ν: bin k is centred where resolution · ν / (1 + squeeze · ν) is k."""

    size: int
    resolution: float
    squeeze: float = 0.0

    @property
    def spacing(self) -> tuple[float, float]:
        return float(self.resolution), float(self.squeeze)

    @property
    def frequencies(self) -> Array:
        k = np.arange(self.size)
        return np.asarray(k / (self.resolution - self.squeeze * k))


#: The encounter frequencies [frequency, column], and the signals [frequency, signal, re/im, column].
Signals = Callable[[Columns], tuple[Array, Array]]


class Quadrature:
    """Cells that resolve the spectra and the tables of a case."""

    def __init__(self, case: Case, survey: Survey, band: Sequence[float], fineness: float) -> None:
        self.case = case
        self.cells: list[Cells] = []
        nodes = [ship_nodes(case, case.ship.rao)] if case.ship.rao else []
        nodes += [
            response_nodes(limit.rao, limit._column())
            for limit in case.limits.values()
            if isinstance(limit, TableLimit)
        ]
        tables, heading = tuple(each.variation for each in nodes), survey.table[HEADING].tolist()
        step = _ANGLE / fineness
        stays = max(heading) - min(heading) < _WANDERING * step
        coarse = tuple([each.headings for each in nodes if stays and each.widest > _CLOSE * step])
        for i, system in enumerate(case.waves._systems()):
            tz = survey.table[SYSTEM_ROWS[i][1]].tolist()
            peak = math.tau * system._shape().tz_over_tp / min(tz)
            own = fineness * (1 if system._is_spread() or fineness < 1 else _LONG_CRESTED)
            waves = _waves(i, *band, float(peak), tables, own)
            offset = math.radians(system.offset_deg) if isinstance(system, Swell) else 0.0
            fan = fan_of(system, waves, tz[0], step, Tables(coarse, heading[0] + offset))
            directions = fan.directions + offset if offset else fan.directions
            self.cells.append(Cells(waves, directions, fan.widths, fan.gains))
        self.size = sum([each.waves.rows.shape[1] * len(each.directions) for each in self.cells])

    def gather(self, table: Array, bins: Bins, count: int, signals: Signals) -> Array:
        """spectra[run, bin, signal, signal] of the first `count` signals, as the kernels hold them."""
        spectra = new_spectra(table.shape[1], int(bins.size), count)
        for number, cells in enumerate(self.cells, 1):
            columns, is_last = cells.columns(self.case, table), number == len(self.cells)
            gather_cells(
                cells.plain, columns.table, *signals(columns), bins.spacing, is_last, spectra
            )
        return spectra


def hermitian(spectra: Array, spare: int = SPARE_BINS) -> Array:
    """The complex matrices [..., bin, signal, signal] of spectra as the kernels hold them."""
    own = spectra[..., : spectra.shape[-3] - spare, :, : spectra.shape[-2]]
    return np.asarray((0.5 + 0.5j) * own + (0.5 - 0.5j) * own.swapaxes(-1, -2))


@functools.lru_cache(maxsize=256)
def _waves(
    system: int, low: float, high: float, peak: float, tables: Sequence[Variation], fineness: float
) -> Components:
    """Each spans as much of what matters: frequency, or a table's change."""
    low = max(low, 1e-3 * high)
    marks = np.concatenate([low * (high / low) ** _MARKS, *(each.omega for each in tables)])
    marks = np.unique(np.clip(marks, low, high))
    counts = np.diff(np.log(marks)) / np.where(marks[1:] < 1.5 * peak, _RATIO, 2.5 * _RATIO)
    for each in tables:
        changes = np.diff(np.interp(marks, each.omega[:-1], each.summed))
        counts = np.maximum(counts, changes / _CHANGE)
    total = np.append(0.0, np.cumsum(fineness * counts))
    edges = np.interp(np.linspace(0, total[-1], max(math.ceil(total[-1]), 20) + 1), total, marks)
    # A response falls to nothing at the end of its table.
    edges = np.union1d(edges, np.clip([each.omega[-2] for each in tables], low, high))
    return Components.of_system(system, 0.5 * (edges[1:] + edges[:-1]), np.diff(edges))
