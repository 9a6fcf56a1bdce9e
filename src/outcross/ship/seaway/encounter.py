"""The sea as the ship meets it: components drawn from her signals' cross-spectrum.

A component is a harmonic of the record's period, with one column of the factor of that harmonic's
matrix as its transfer functions. Whatever the waves' directions, a few columns hold nearly all.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from outcross.runtime.lanes import Array
from outcross.runtime.once import cached_property
from outcross.ship.case.case import Case
from outcross.ship.response.components import Components
from outcross.ship.response.survey import Survey
from outcross.ship.response.transfer import Columns, Sea, hull_of, shapes_of
from outcross_kernels import layout
from outcross_kernels.layout import TimeGrid
from outcross_kernels.sea.cross_spectrum import factor
from outcross_kernels.sea.resonances import resolving_period
from outcross_kernels.sea.seas import BATCH_CELLS, Seaway, distinct_seas, sea_of, signal_scales
from outcross_kernels.series.harmonics import Harmonics
from outcross_kernels.series.transforms import transform_size

from .harmonics import harmonics_of, transform_sizes
from .pivots import choose_pivots
from .quadrature import Bins, Cells, Extras, Met, Quadrature, hermitian
from .settings import USABLE

_COARSE = 0.6  # the fineness where each run has its own sea, and errors average out
_FINE = 0.1  # the fineness of a fixed sea, times the cov
_RESOLVED = 0.04  # error in a resonance's variance, over the cov of the rates
_RESOLVED_AT_MOST = 1e-3
_NO_SWELL = Cells(Components(np.empty((4, 0)), 0))
_FINEST, _MOST_POINTS = 4, 2**16  # to which a period is lengthened: the reference's bins a harmonic


def _plain(columns: Columns) -> tuple[Array, Array]:
    return columns.meet()[:2]


class Spectra:
    """A case's cross-spectra at the corners of its parameters' range, from which to plan."""

    def __init__(self, case: Case, survey: Survey, band: Sequence[float], cov: float) -> None:
        self.survey, (seas, own) = survey, distinct_seas(survey.table)
        #: Whether all runs meet one sea, but for its scales.
        self.fixed = len(seas) == 1
        self.probes = (seas if self.fixed else seas[own[: len(survey.natural)]]).T
        fineness = min(max(_FINE / cov, 1.0), 2.0) if self.fixed else _COARSE
        self.quadrature, self.cov = Quadrature(case, survey, band, fineness), cov

    def summed(self, bins: Bins, signals: int) -> Array:
        if self.fixed:
            return np.asarray(self.quadrature.binned(self._met, 1, bins, signals)[0])
        parts = np.array_split(self.probes, self.probes.shape[1], axis=1)
        return np.asarray(sum(self.quadrature.gather(x, bins, signals, _plain)[0] for x in parts))

    @cached_property
    def _met(self) -> list[Met]:
        return list(self.quadrature.met(self.probes, _plain))

    def scaled(self, table: Array, bins: Bins, signals: int) -> Array:
        """[bin, signal, signal], complex, of a fixed sea at the first column of a table."""
        own = signal_scales(table, signals)[:, 0]
        return np.asarray(hermitian(self.summed(bins, signals)) * np.outer(own, own))

    @cached_property
    def _driving(self) -> tuple[Array, Array, float, float]:
        """What drives the roll in fine bins, as `resolving_period` takes it."""
        survey, resolution = self.survey, 30 / self.survey.width
        size = math.ceil(resolution * 4 * survey.natural[0])
        variance = sum(x * x for x in survey.hs) / len(survey.hs) / self.probes.shape[1]
        spectrum = self.summed(Bins(size, resolution), layout.DRIVING)[:size]
        return spectrum, survey.driving[1], variance, resolution

    def period(self, least: float, spacing: float, cov: float, run: float) -> float:
        """The shortest that is quick to transform, and resolves the resonances of a `run` so long."""
        if math.isinf(cov):
            return float(transform_size(least / spacing) * spacing)
        survey, resolution = self.survey, self._driving[-1]
        most = min(math.tau * resolution / _FINEST / spacing, _MOST_POINTS)
        # Where the parameters make a rate, it depends less on any one sea's variance.
        allowed = max(_RESOLVED * cov, _RESOLVED_AT_MOST) * (1 if self.fixed else 3)
        periods = spacing * transform_sizes(least / spacing, most)
        # A resonance is no sharper than the run lets it become.
        roll = survey.natural[0], survey.width, min(survey.width * run / 4, 1.0)
        return resolving_period(*self._driving, roll, periods, allowed)


@dataclass
class Encounter:
    """The components of one period, in s."""

    spectra: Spectra
    period: float
    ramp: float
    signals: int
    numbers: Array  # [component], of its harmonic
    pivots: Array
    summed: Array | None = None  # the spectrum that they were chosen from, until it is factored
    extras: Extras | None = None

    @classmethod
    def of(cls, spectra: Spectra, period: float, spacing: float, ramp: float, signals: int) -> Self:
        bins = Bins(int(USABLE * period / (2 * spacing)), period / math.tau)
        summed = spectra.summed(bins, signals)
        chosen = choose_pivots(spectra.survey, math.tau / period, summed, spectra.cov)
        return cls(spectra, period, ramp, signals, *chosen, summed if spectra.fixed else None)

    def __len__(self) -> int:
        return len(self.numbers)

    def extended(self, extras: Extras, pivots: Sequence[int], step: float) -> Self:
        """With the elevation and `extras`, and further components for what is left of `pivots`."""
        bins = np.arange(int(self.period / (2 * step)))
        return replace(
            self,
            signals=layout.ELEVATION + 1 + extras.signals,
            numbers=np.append(self.numbers, np.tile(bins, len(pivots))),
            pivots=np.append(self.pivots, np.array(pivots, np.int64).repeat(len(bins))),
            summed=None,
            extras=extras,
        )

    def harmonics(self, grid: TimeGrid) -> Harmonics:
        return harmonics_of(self.numbers, self.period, grid, self.ramp)

    def _factors(self, seas: Array) -> Array:
        """[component, signal, re/im, sea] of seas[row, sea], which have unit scales."""
        out, cells = np.empty((len(self), self.signals, 2, seas.shape[1])), self.spectra.quadrature
        if self.summed is not None:
            factor(self.summed[None].copy(), self.numbers, self.pivots, 0, out)
        elif self.extras:
            bins = Bins(int(self.numbers.max()) + 1, self.period / math.tau)
            batch = max(BATCH_CELLS // max(cells.size, 4 * bins.size), 1)
            for first in range(0, seas.shape[1], batch):
                some = seas[:, first : first + batch]
                spectra = cells.gather(some, bins, self.signals, self.extras.appended)
                factor(spectra, self.numbers, self.pivots, first, out)
        return out

    @cached_property
    def seaway(self) -> Seaway:
        case = self.spectra.quadrature.case
        wind, swell, *_ = *self.spectra.quadrature.cells, _NO_SWELL
        # Unless the sea is fixed, each run's are left to the kernel.
        factors = self._factors(self.spectra.probes[:, : int(self.spectra.fixed)])
        harmonics = (float(self.period), self.numbers, self.pivots, factors)
        return Seaway(hull_of(case), shapes_of(case), (wind.plain, swell.plain), *harmonics)

    def sea(self, table: Array) -> Sea:
        """Of each column of a parameter table."""
        seaway = self.seaway
        if self.extras and not self.spectra.fixed:  # which no kernel knows
            seas, own = distinct_seas(table)
            seaway = seaway._replace(factors=self._factors(seas.T).take(own, 3))
        return Sea(*sea_of(seaway, table))
