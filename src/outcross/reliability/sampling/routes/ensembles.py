"""Weighted ensembles of one case, with what has been learnt of its amplitudes of roll."""

import functools
import math
import operator
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from outcross.reliability.sampling.account import TRIALS
from outcross.reliability.targets import Target
from outcross.runtime.lanes import LANES, Array
from outcross.runtime.seeds import Stream, normal_rows
from outcross.ship.model.autoregression import Autoregression, tuning_of
from outcross.ship.model.direct_part import watched_in
from outcross.ship.model.model import Model, Watch
from outcross.ship.response import linear
from outcross.ship.response.responses import lever, single_term
from outcross_kernels import layout
from outcross_kernels.layout import SHIP
from outcross_kernels.reliability import tallies
from outcross_kernels.reliability.ensemble import FLATTER, Ensemble, Plan, log_tail, roll_ensemble
from outcross_kernels.sea.seas import signal_scales
from outcross_kernels.sealed import seal
from outcross_kernels.series.spline import single_weights

from .rarity import Rarity

SHIPS, FEWEST_SHIPS = 96, 32
SETTLED = 0.6  # standard deviations, within which the parameters' likeliest values are at rest
SLACK = 10.0  # on the error of the sea that trials run in
ANGLE = ""  # the name of a target on the roll angle that is no limit of the case

_BINS = 8.0  # to a unit of the amplitude's logarithm
_RAYLEIGH = 2 / _BINS  # by which the slope of such a tail's logarithm grows from bin to bin
_BEYOND = 1.3  # times the highest level: where a larger roll is worth no more
_SETTLING, _TRIAL_SETTLING = 1.0, 0.6  # warm-ups before counting
_STRETCH = 0.5  # periods of roll between two resamplings
_TRIAL_SHIPS, _MOST_TRIALS = 64, 8
_SCAN, _ADVERSE = np.arange(-5.0, 6.0), 2.5  # standard deviations along the tuning, and across it
_GROWING = 4.0  # warm-ups of linear theory, in which parametric roll grows from rest in a scan
_KEPT = 200  # ensembles that a fit over the parameters looks at
_UNSCALED, _NO_PARAMETERS = np.ones(layout.DRIVING), np.zeros(0)


class Counted(NamedTuple):
    """By one ensemble, in a window. The levels are those of all targets in a row."""

    sums: Array  # [level, column] of a tally; weighted by the parameters' weight too
    capsized: int
    mass: Array  # the time in each bin
    y: Array  # the parameters' standard normals
    levers: Array  # [target]: its response to a radian of this ship's roll

    @property
    def counts(self) -> Array:
        return self.sums[:, tallies.TOTAL]

    @property
    def crossings(self) -> Array:
        """Unweighted."""
        return self.sums[:, tallies.CROSSINGS]


class Outlook(NamedTuple):
    """The likeliest way to each target's highest level, at its likeliest parameters."""

    rarity: Array  # minus the logarithm of its chance
    added: Array  # the standard deviations that the waves add directly


class Ensembles:
    """Each draws the uncertain parameters once, for all its ships."""

    def __init__(
        self, model: Model, targets: Sequence[Target], sea: Autoregression, seed: int
    ) -> None:
        survey, self.model, self.targets, self.seed = model.survey, model, list(targets), seed
        angle = single_term(layout.ROLL)
        self._weights = [survey.weights.get(target.name, angle) for target in targets]
        self._direct = [survey.direct(t.name) if t.name != ANGLE else 0.0 for t in targets]
        natural = survey.natural
        tops = (
            t.levels[-1] / lever(w, natural) for t, w in zip(targets, self._weights, strict=True)
        )
        self._top = min(max(tops), survey.vanishing_angle)
        self._lowest = math.log(min(model.start.memory.typical, self._top / 2) / 3)
        bins = np.arange(math.ceil(_BINS * (math.log(_BEYOND * self._top) - self._lowest)))
        self.amplitudes = np.exp(self._lowest + bins / _BINS)
        self._knots = max(round(_STRETCH * math.tau / natural / sea.spacing), 2)
        if any(self._direct):  # whose peaks are sharper than the roll's
            stride = max(math.ceil(sea.spacing / model.steps.longest), sea.grid.stride)
            sea = sea._replace(grid=sea.grid._replace(step=sea.spacing / stride, stride=stride))
        self._sea, means = sea, model.parameters.table_at_means()
        self._usual = (
            signal_scales(means, layout.DRIVING)[:, 0] + 1e-300 if len(model.parameters) else None
        )
        watch = Watch.of(self._weights, [target.levels for target in targets])
        self._watched = watched_in(model, sea, self._knots, watch)
        self.first_level = watch.first_level
        self.rarity = Rarity.guessed(-3 / FLATTER / _BINS * bins, len(targets), tuning_of(model))
        self._fixed = None if len(model.parameters) else self._plan(means)
        self._found: list[Counted] = []
        self._measured = [(np.zeros(len(model.parameters)), model.settings.warm_up)]
        self.warm_ups = np.full(self.rarity.shares.shape, model.settings.warm_up)
        self.trial_runs, self.trial_time = 0, 0.0  # the ships, and their counted seconds

    def _table(self, y: Array) -> Array:
        return self.model.parameters.table(y[:, None].repeat(LANES, axis=1))

    def _plan(self, table: Array) -> tuple[Ensemble, Array]:
        """With each target's lever."""
        ship, sea, scales = table[SHIP:, 0], self._sea, _UNSCALED
        if self._usual is not None:
            scales = signal_scales(table, layout.DRIVING)[:, 0] / self._usual
        natural = float(linear.natural_frequency(ship))
        decay = 2 * natural * float(linear.equivalent_damping(ship, self._top / 2))
        stiffness = linear.stiffness_weights(ship, self._top / 2, layout.DRIVING) * scales
        foresight, news = sea.foresight(natural, stiffness, scales[layout.MOMENT], decay)
        news = news[: layout.DRIVING * self._knots]
        plan = Plan(sea.matrix, foresight, news, self._knots, natural, self._lowest, _BINS, scales)
        given = plan, table[SHIP:], sea.grid, single_weights(sea.grid.stride), self._watched
        return seal(given), np.array([lever(each, natural) for each in self._weights])

    def run(
        self, number: int, windows: float, ships: int = SHIPS, y: Array | None = None
    ) -> Counted:
        """One ensemble over so many warm-ups, at these parameters or at drawn ones."""
        settings, weight = self.model.settings, 1.0
        if self._fixed:
            (given, levers), y, warm_up = self._fixed, _NO_PARAMETERS, settings.warm_up
        else:
            if y is None:
                count = len(self.model.parameters) + 2
                normals = normal_rows(self.seed, Stream.PARAMETERS, number * SHIPS, count, 1)
                y, weight = self.rarity.draw(normals[:, 0])
            (given, levers), warm_up = self._plan(self._table(y)), self._warm_up_at(y)
        stretch = self._knots * self._sea.spacing
        first = math.ceil(warm_up * (_TRIAL_SETTLING if number >= TRIALS else _SETTLING) / stretch)
        counted = math.ceil(windows * warm_up / stretch)
        source = np.uint64(self.seed), int(Stream.ENSEMBLES), number * SHIPS, ships
        # As in any other run, a capsize counts in the warm-up too.
        scale = float(weight) / (counted * stretch)
        scales = scale * settings.window, scale * (settings.warm_up + settings.window)
        found = roll_ensemble(
            given, self.rarity.tail_at(y), (first, first + counted), source, scales
        )
        return Counted(*found, y, levers)

    def trials(self) -> Iterator[list[Counted]]:
        """Ever longer ensembles, each batch of which has learnt from the earlier ones."""
        count = len(self.model.parameters)
        batch, ships = (count + 3, FEWEST_SHIPS) if count else (1, _TRIAL_SHIPS)
        scanned = self._scan()
        for trial in range(_MOST_TRIALS):
            windows = 0.3 if count else 0.6 * 1.4**trial
            found = [self.run(TRIALS + trial * batch + k, windows, ships) for k in range(batch)]
            self.trial_runs = (scanned + (trial + 1) * batch) * ships
            self.trial_time += batch * ships * windows * self.model.settings.warm_up
            self._found = [each._replace(mass=0.5 * each.mass) for each in self._found]
            self.learn(found)
            yield found

    def _scan(self) -> int:
        """Ensembles over the whole range of the roll's period, at a low damping and in high waves.

        Parametric roll gives no sign of itself outside its band, so no fit would lead there.
        """
        if not (tuning := self.rarity.tuning).any():
            return 0
        names = self.model.parameters.names
        adverse = np.array([(x == "hs") - x.startswith("roll_damping") for x in names], float)
        y = np.outer(_SCAN, tuning) + _ADVERSE * adverse / max(math.hypot(*adverse), 1.0)
        windows = max(_GROWING * self.model.start.linear / self.model.settings.warm_up, 0.3)
        self._found = [self.run(2 * TRIALS + k, windows, FEWEST_SHIPS, x) for k, x in enumerate(y)]
        self.rarity = self.rarity.at_peaks(y, self._chances())
        self._measure_warm_ups()
        return len(y)

    def _measure_warm_ups(self) -> None:
        """At each cloud's centre, unless it is near one where that was done."""
        start, usual = self.model.start, self.model.settings.warm_up
        for own in np.ndindex(self.warm_ups.shape):
            y = self.rarity.clouds[own]
            near = [x for at, x in self._measured if np.abs(y - at).max(initial=0) <= SETTLED]
            if not near:
                near = [start.needed_at(self.model.cov, y, self._table(y)[SHIP:, 0])]
                self._measured.append((y, near[0]))
            self.warm_ups[own] = max(usual, *near)

    def _warm_up_at(self, y: Array) -> float:
        """The longest of each limit's nearest cloud."""
        nearest = np.square(y - self.rarity.clouds).sum(axis=2).argmin(axis=1)
        return float(self.warm_ups[np.arange(len(nearest)), nearest].max())

    def _chances(self) -> Array:
        """[ensemble, target]: logarithms. Past what was seen, the tail falls as Rayleigh's does."""
        tails = np.array([log_tail(each.mass, _RAYLEIGH) for each in self._found])
        ways = self._ways(tails, np.array([each.levers for each in self._found]))[0]
        return np.asarray(np.logaddexp.reduce(ways, axis=2))

    def learn(self, found: Sequence[Counted]) -> None:
        """A ship is worth about the inverse of the time spent at her amplitude or above."""
        self._found = every = [*self._found, *found]
        if not len(self.model.parameters):
            mass = functools.reduce(operator.add, [each.mass for each in every])
            self._found, self.rarity.tails[:] = [every[-1]._replace(mass=mass)], log_tail(mass, 0.0)
            return
        self._found = every = every[-_KEPT:]
        tails = np.array([log_tail(each.mass, 0.0) for each in every])
        y = np.array([each.y for each in every])
        self.rarity = self.rarity.refitted(y, tails, self._chances())
        self._measure_warm_ups()

    def taught_by(self, other: "Ensembles") -> None:
        """Take over what trials have learnt, of these targets and perhaps of further ones."""
        names = [target.name for target in other.targets]
        kept = [names.index(target.name) for target in self.targets]

        own, others = np.log(self.amplitudes), np.log(other.amplitudes)

        def moved(values: Array) -> Array:
            return np.asarray(np.interp(own, others, values))

        clouds, spreads, shares, tails = (each[kept] for each in other.rarity[1:])
        tails, self.warm_ups = (
            np.array([*map(moved, tails.reshape(-1, tails.shape[-1]))]).reshape(
                *tails.shape[:-1], -1
            ),
            other.warm_ups[kept],
        )
        self.rarity = Rarity(other.rarity.tuning, clouds, spreads, shares, tails)
        self._measured = other._measured
        bend = _RAYLEIGH if len(self.model.parameters) else 0.0
        for each in other._found:
            above = np.exp(moved(log_tail(each.mass, bend))) * each.mass.sum()
            mass = above - np.append(above[1:], 0.0)
            self._found.append(each._replace(mass=mass, levers=each.levers[kept]))

    def _ways(self, tails: Array, levers: Array) -> tuple[Array, Array]:
        """[..., target, bin]: the logarithm of the chance to reach the highest level from each
        amplitude, and the standard deviations that the waves must then add directly."""
        levels = np.array([target.levels[-1] for target in self.targets])[:, None]
        needed = np.minimum(levels / levers[..., None], self._top) - self.amplitudes
        lack = needed.clip(0) * levers[..., None]
        added = lack / np.maximum(np.array(self._direct)[:, None], 0.02 * levels)
        return tails[..., None, :] - 0.5 * added * added, added

    def likeliest(self) -> Array:
        """[target]: the logarithm of the largest chance that any ensemble hints at, by its density."""
        y = np.array([each.y for each in self._found])
        return np.asarray((self._chances() - 0.5 * (y * y).sum(axis=1, keepdims=True)).max(axis=0))

    def outlook(self) -> Outlook:
        tails = np.array([*map(self.rarity.tail_at, self.rarity.centres)])
        ways, added = self._ways(tails, self._found[-1].levers)
        own = np.arange(len(self.targets))
        best = ways[own, own].argmax(axis=1)
        return Outlook(-ways[own, own, best], added[own, best] * (np.array(self._direct) > 0))
