"""A case made ready for the kernels. Everything that steps a ship through time goes through here."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from outcross.runtime.lanes import LANES, Array, empty_lanes
from outcross.runtime.seeds import Stream, normal_pairs, normal_rows
from outcross_kernels.runs import count_crossings, record_responses
from outcross_kernels.spline import spline_weights

from .case import Case, checked_case
from .components import Components
from .doubts import doubts
from .parameters import Parameters
from .responses import signals_used
from .sea import Sea, meet, signals_of
from .settings import plan
from .survey import Survey

# A chunk of runs should outlast the Python around it, and still stay in the caches.
_CHUNK_TERMS = 8_000_000
_CHUNK_BYTES = 3_000_000


class Watch(NamedTuple):
    """The responses to count, and the ascending levels of each."""

    responses: Array  # [response, y/z, term]
    signals: int
    levels: Array
    first_level: Array  # of each response, and then the end

    @classmethod
    def of(cls, responses: Sequence[Array], levels: Sequence[Sequence[float]]) -> "Watch":
        stacked = np.array(responses)
        first = np.cumsum([0, *map(len, levels)], dtype=np.int64)
        return cls(stacked, signals_used(stacked), np.concatenate(levels, dtype=float), first)


class Counts(NamedTuple):
    """The last axis is the run, padded."""

    crossings: Array  # [level, run]
    largest: Array  # [response, run] in the window; the last row is |roll| in the whole run
    capsized: Array  # 0 or 1


class Model:
    """A case, its discretisation, and the map from standard normals to runs."""

    def __init__(self, case: Case) -> None:
        self.case = checked_case(case)
        self.parameters = Parameters(case)
        self.survey = Survey(case, self.parameters)
        self.settings, self.grid, longest_step = plan(case, self.survey)
        self.warnings = tuple(doubts(case, self.survey, self.settings, longest_step))
        self.components, (low, high) = self.settings.components, self.settings.omega
        self.waves = Components.even(case.waves, low, high, self.components)
        self.initial_roll = math.radians(case.simulation.initial_roll_deg)
        self.weights = spline_weights(self.grid.stride)
        self.signals = signals_of(case)

    @cached_property
    def _shared(self) -> Sea | None:
        """The one sea of a case without uncertain parameters."""
        return None if len(self.parameters) else self.sea_of(self.parameters.table_at_means())

    @property
    def chunk(self) -> int:
        """Runs in a chunk: an odd number of blocks, so that rows do not share cache sets."""
        by_work = _CHUNK_TERMS // (self.grid.last * (self.components + 25) // 2)
        by_size = _CHUNK_BYTES // (
            8 * self.components * (2 * self.signals + 4 if len(self.parameters) else 2)
        )
        return LANES * (min(by_work, by_size) // LANES | 1)

    def sea_of(self, table: Array, elevation: bool = False) -> Sea:
        """The sea of each column of a parameter table."""
        return meet(self.case, self.waves, table, elevation)

    def sea(self, y: Array) -> Sea:
        """The sea at the standard normals y[parameter, run]."""
        return self._shared or self.sea_of(self.parameters.table(y))

    def draw(self, seed: int, first_run: int, runs: int) -> tuple[Array, Array]:
        """y[parameter, run] and the waves' normals[component, V/W, run] of these runs."""
        y = normal_rows(seed, Stream.PARAMETERS, first_run, len(self.parameters), runs)
        return y, normal_pairs(seed, Stream.WAVES, first_run, self.components, runs)

    def count(self, sea: Sea, normals: Array, watch: Watch) -> Counts:
        """Each run's upcrossings in the window."""
        runs = normals.shape[-1]
        out = Counts(
            empty_lanes(len(watch.levels), runs),
            empty_lanes(len(watch.responses) + 1, runs),
            empty_lanes(runs),
        )
        count_crossings(
            *sea,
            normals,
            self.initial_roll,
            self.grid,
            self.weights,
            watch.responses,
            watch.signals,
            watch.levels,
            watch.first_level,
            *out,
        )
        return out

    def record(self, sea: Sea, normals: Array, responses: Array) -> tuple[Array, Array]:
        """series[response, y/z, sample, run], and each run's number of upright samples."""
        runs = normals.shape[-1]
        # A knot at every step: the elevation has shorter waves than any signal that is counted.
        grid, weights = self.grid._replace(stride=1), spline_weights(1)
        series, lifetime = empty_lanes(len(responses), 2, grid.last + 1, runs), empty_lanes(runs)
        record_responses(
            *sea, normals, self.initial_roll, grid, weights, responses, series, lifetime
        )
        return series, lifetime.astype(np.int64)
