"""A case made ready for the kernels. Everything that steps a ship through time goes through here."""

import functools
import itertools
import math
from collections.abc import Collection, Hashable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from outcross.runtime.lanes import TEAM, Array, keep_work_space
from outcross.runtime.once import cached_property
from outcross.runtime.seeds import Stream, normal_pairs, normal_rows, rough_pairs
from outcross.ship.case.case import Case, checked_case
from outcross.ship.response.parameters import Parameters
from outcross.ship.response.responses import WEIGHTS, signals_used
from outcross.ship.response.survey import Survey
from outcross.ship.response.transfer import Sea, signals_of
from outcross.ship.seaway.encounter import Encounter, Spectra
from outcross.ship.seaway.given import Given
from outcross.ship.seaway.harmonics import in_singles
from outcross.ship.seaway.quadrature import Extras
from outcross.ship.seaway.settings import MOST_STEPS, MOST_TERMS, Settings, Steps, linear_warm_up
from outcross_kernels import layout
from outcross_kernels.layout import TimeGrid
from outcross_kernels.series.spline import TAPS, single_weights, spline_weights
from outcross_kernels.ship.pairs import follow_pairs
from outcross_kernels.ship.parameters import Seas, count_at, sea_at, seas_of
from outcross_kernels.ship.runs import Stepping, count_crossings, record_responses

from .doubts import doubts
from .vertical import LinearSea
from .warm_up import PAIRS, STRETCHES, Followed, Start, Use

# A chunk of runs should outlast the Python around it, and still stay in the caches.
_CHUNK_TERMS = 8_000_000
_CHUNK_BYTES = 3_000_000

USUAL_COV, _ROUGHEST = 0.05, 0.1
# Whatever is asked for. A crude run is so the same in every call.
_COVS = {Use.CRUDE_RUNS: 0.01, Use.FIRST_LOOK: 0.5}
_RAMP = 2 * math.tau  # over the roll's frequency: the time in which the roll moment sets in
_SMALL_HEEL = math.radians(0.5)  # from which the pairs show the usual roll, and not its decay
_OF_THE_SEA = ("case", "parameters", "survey", "_shared", "_seas")
_PILOT_RUNS = 2**50  # the number of the first


class Watch(NamedTuple):
    """The responses to count, and the ascending levels of each."""

    responses: Array  # [response, y/z, term]
    signals: int
    levels: Array
    first_level: Array  # of each response, and then the end

    @classmethod
    def of(cls, responses: Sequence[Array], levels: Sequence[Sequence[float]]) -> "Watch":
        """Cases share it, so it may not be changed."""
        return _watch(b"".join(responses), tuple(map(tuple, levels)))  # type: ignore[arg-type]


@functools.lru_cache(maxsize=64)
def _watch(weights: bytes, levels: tuple[tuple[float, ...], ...]) -> Watch:
    responses = np.frombuffer(weights).reshape(-1, 2, WEIGHTS).copy()
    first = np.array([0, *itertools.accumulate(map(len, levels))], np.int64)
    return Watch(
        responses, signals_used(responses), np.array([*itertools.chain(*levels)], float), first
    )


class Counts(NamedTuple):
    """The last axis is the run, padded."""

    crossings: Array  # [level, run]
    largest: Array  # [response, run] in the window; the last row is |roll| in the whole run
    capsized: Array  # 0 or 1


def _drawn(
    seed: int, first_run: int, runs: int, parameters: int, components: int
) -> tuple[Array, Array]:
    y = normal_rows(seed, Stream.PARAMETERS, first_run, parameters, runs)
    return y, normal_pairs(seed, Stream.WAVES, first_run, components, runs)


_last_drawn = functools.lru_cache(maxsize=1)(_drawn)  # a sweep's cells all have the same seed


@functools.lru_cache(maxsize=4)
def _pilots(parameters: int, components: int) -> tuple[Array, Array]:
    """The same in all cases. Those of more components begin with those of fewer."""
    y, normals = _drawn(0, _PILOT_RUNS, PAIRS, parameters, components)
    return y, normals.astype(np.float32)


def _in_singles(stepping: Stepping) -> Stepping:
    harmonics, heel, grid, _ = stepping
    return in_singles(harmonics), heel, grid, single_weights(grid.stride)


class Model:
    """A case, its discretisation, and the map from standard normals to runs.

    What the case leaves out is chosen to suit this `use`, and rates of this `cov`.
    """

    def __init__(
        self,
        case: Case,
        use: Use = Use.SAMPLING,
        cov: float = USUAL_COV,
        earlier: Survey | None = None,
    ) -> None:
        self.case, self.use = checked_case(case), use
        self.parameters = (
            earlier.parameters if earlier and earlier.parameters.serves(case) else Parameters(case)
        )
        self.survey = survey = Survey(case, self.parameters, earlier)
        self.steps = steps = Steps(case, survey)
        self._is_for_roll = steps.roll_only
        self.cov = _COVS.get(use, min(cov, _ROUGHEST))
        self.initial_roll = math.radians(case.simulation.initial_roll_deg)
        self.spectra = (
            None if case.waves.components else Spectra(case, survey, steps.band, self.cov)
        )
        #: What has been fitted to the sea's shape, and so serves this model's lowered copies too.
        self.fits: dict[Hashable, Any] = {}
        self._settle()

    def _settle(self) -> None:
        """Choose the warm-up and the window, and lay the waves out for them."""
        case, steps = self.case, self.steps
        # From a copy, since a cycle of references would keep every model until Python collects it.
        self.start = Start(case, self.survey, self.use, self.cov, self._copy()._pairs)
        warm_up, window = self.start.durations(steps.longest)
        signals = layout.DRIVING if steps.roll_only else signals_of(case)
        self._use(steps.grid(warm_up, window), signals, self.cov)
        if not math.isclose(stepped := self.grid.first * self.grid.step, warm_up, rel_tol=1e-12):
            warm_up = float(f"{stepped:.12g}")
        self.settings = Settings(self.components, steps.band, warm_up, window, self.grid.step)
        self.warnings = (*doubts(steps, self.settings), *self.start.doubts(warm_up, window))

    def _copy(self) -> "Model":
        other = object.__new__(Model)  # in a tenth of the time that `copy.copy` takes
        other.__dict__ = self.__dict__.copy()
        return other

    def _use(self, grid: TimeGrid, signals: int, cov: float) -> None:
        """Lay the waves out for this grid."""
        if not self.spectra:
            return self._take(grid, Given.of(self.case, self.survey.table, self.steps.band))
        spacing, warm_up = grid.stride * grid.step, grid.first * grid.step
        least = grid.last * grid.step
        if self.case.simulation.warm_up is None:
            # It may share its waves with the end of a long window, which has forgotten them.
            least = min(least, max(least - warm_up, 1.5 * warm_up))
        memory = min(linear_warm_up(self.survey), grid.last * grid.step)
        period = self.spectra.period(max(least, 1.5 * memory), spacing, cov, grid.last * grid.step)
        ramp = max(min(warm_up / 3, warm_up - TAPS * spacing, _RAMP / self.survey.natural), 0.0)
        if (key := (period, spacing, ramp, signals)) not in self.fits:
            self.fits[key] = Encounter.of(self.spectra, *key)
        return self._take(grid, self.fits[key])

    def _take(self, grid: TimeGrid, waves: Given | Encounter) -> None:
        self.grid, self.waves = grid, waves
        self.components, self.signals = len(waves), waves.signals
        harmonics, weights = waves.harmonics(grid), spline_weights(grid.stride)
        self.stepping: Stepping = harmonics, self.initial_roll, grid, weights
        #: Only crude runs, the reference, are counted in doubles.
        self.counting = self.stepping if self.use is Use.CRUDE_RUNS else _in_singles(self.stepping)
        self._shared: Sea | None = None
        self._seas: Seas | None = None
        keep_work_space()
        self.work = self._work()
        self.chunk = self._chunk()

    def _with(self, grid: TimeGrid, waves: Given | Encounter) -> "Model":
        other = self._copy()
        other._take(grid, waves)
        return other

    def lowered(self, case: Case, parameters: Parameters | None = None) -> "Model":
        """With the same components, steps and warm-up, for a case whose waves are only lower."""
        other = self._copy()
        other.case, other._shared, other._seas = case, None, None
        other.parameters = Parameters(case) if parameters is None else parameters
        other.survey = self.survey.scaled(other.parameters)
        if "_for_roll" in vars(other):
            other._for_roll = self._for_roll._copy()
            vars(other._for_roll).update({key: vars(other)[key] for key in _OF_THE_SEA})
        return other

    def settled_anew(self) -> "Model":
        """A lowered model with the warm-up of its own sea. Its band and its longest step stay."""
        other = self._copy()
        for name in ("_for_roll", "start", "waves"):
            vars(other).pop(name, None)
        other._settle()
        return other

    def _pairs(self, span: float, period: float, at: Array | None) -> Followed:
        """Fixed runs from two starts, in a coarse sea."""
        pilot, step = self._copy(), self.case.simulation.step or self.steps.for_roll
        span = min(
            span, 0.9 * step * min(MOST_STEPS, MOST_TERMS / (self.case.waves.components or 1))
        )
        pilot.use = Use.SAMPLING  # and so in singles
        pilot._use(self.steps.grid(span - step, step, True), layout.DRIVING, math.inf)
        y, normals = _pilots(len(self.parameters), 1 << pilot.components.bit_length())
        harmonics, heel, grid, weights = pilot.counting
        knots, samples = grid.last // grid.stride, max(round(period / grid.step), 1)
        first = min(math.ceil(samples / grid.stride), knots // 2)
        ends = [
            grid.stride * (first + k * (knots - first) // STRETCHES) for k in range(STRETCHES + 1)
        ]
        stepping = harmonics, min(abs(heel), _SMALL_HEEL), grid, weights
        runs = y if at is None else 0 * y + at[:, None], normals[: pilot.components]
        recorded = 0 if at is None else ends[-1] + 1
        found, roll = follow_pairs(pilot.seas, stepping, *runs, np.array(ends), samples, recorded)
        return Followed(found, [end * grid.step - period / 2 for end in ends], roll, grid.step)

    def only(self, names: Collection[str]) -> "Model":
        """For these limits. Roll alone needs fewer signals, components and steps."""
        alike = not self.spectra or self._is_for_roll or not self.survey.roll_only(names)
        return self if alike else self._for_roll

    @cached_property
    def _for_roll(self) -> "Model":
        other, settings = self._copy(), self.settings
        other._use(
            self.steps.grid(settings.warm_up, settings.window, True), layout.DRIVING, self.cov
        )
        warm_up = other.grid.first * other.grid.step
        other.settings, other._is_for_roll = replace(settings, warm_up=warm_up), True
        return other

    def extended(self, extras: Extras, pivots: Sequence[int]) -> "Model":
        """With the elevation and further signals, whose short waves take a knot at every step."""
        waves = self.waves.extended(extras, pivots, self.grid.step)
        return self._with(self.grid._replace(stride=1), waves)

    @property
    def linear_sea(self) -> LinearSea:
        given = self.waves.components if isinstance(self.waves, Given) else None
        return LinearSea(self.case, self.survey, given)

    def _work(self) -> int:
        """Of a run, in the time that one component takes for one step."""
        if isinstance(self.waves, Given):
            return self.grid.last * (self.components + 25)
        cells = 0 if self.waves.spectra.fixed else self.waves.spectra.quadrature.size
        return 25 * self.grid.last + 100 * self.components + 200 * cells

    def _chunk(self) -> int:
        """Runs in a chunk: an odd number of teams, so that rows do not share cache sets."""
        by_size = _CHUNK_BYTES // (
            8 * self.components * (2 * self.signals + 4 if len(self.parameters) else 2)
        )
        return TEAM * (min(2 * _CHUNK_TERMS // self.work, by_size) // TEAM | 1)

    def sea_of(self, table: Array) -> Sea:
        """The sea of each column of a parameter table."""
        return self.waves.sea(table)

    @property
    def seas(self) -> Seas:
        """What a kernel needs for `sea`."""
        self._seas = self._seas or seas_of(self.parameters.laws, self.waves.seaway)
        return self._seas

    def sea(self, y: Array) -> Sea:
        """The sea at the standard normals y[parameter, run]."""
        if len(self.parameters):
            return Sea(*sea_at(self.seas, np.ascontiguousarray(y)))
        self._shared = self._shared or self.sea_of(self.parameters.table_at_means())
        return self._shared

    def draw(self, seed: int, first_run: int, runs: int) -> tuple[Array, Array]:
        """y[parameter, run] and the waves' normals[component, V/W, run] of these runs."""
        return _drawn(seed, first_run, runs, len(self.parameters), self.components)

    def draw_to_count(self, seed: int, first_run: int, runs: int) -> tuple[Array, Array]:
        """The same, or others that are only as precise as `count` needs them. Do not change them."""
        if self.use is Use.CRUDE_RUNS:
            return _last_drawn(seed, first_run, runs, len(self.parameters), self.components)
        y = normal_rows(seed, Stream.PARAMETERS, first_run, len(self.parameters), runs)
        return y, rough_pairs(seed, Stream.ROUGH_WAVES, first_run, self.components, runs)

    def count(self, sea: Sea, normals: Array, watch: Watch) -> Counts:
        """Each run's upcrossings in the window."""
        normals = normals.astype(self.counting[-1].dtype, copy=False)
        return Counts(*count_crossings(sea[:], self.counting, normals, watch[:]))

    def count_at(self, y: Array, normals: Array, watch: Watch) -> Counts:
        """The same in the seas at y[parameter, run]."""
        normals = normals.astype(self.counting[-1].dtype, copy=False)
        return Counts(*count_at(self.seas, self.counting, y, normals, watch[:]))

    def record(self, sea: Sea, normals: Array, responses: Array) -> tuple[Array, Array]:
        """series[response, y/z, sample, run], and each run's number of upright samples."""
        series, lifetime = record_responses(sea[:], self.stepping, normals, responses)
        return series, lifetime.astype(np.int64)
