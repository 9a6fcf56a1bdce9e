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
from outcross.ship.response.responses import stacked
from outcross.ship.response.survey import Survey
from outcross.ship.response.transfer import Sea, hull_of, shapes_of
from outcross_kernels import layout
from outcross_kernels.layout import TimeGrid
from outcross_kernels.sea.corners import choose_components, meet_corners, summed_spectrum
from outcross_kernels.sea.cross_spectrum import factor
from outcross_kernels.sea.resonances import resolving_period
from outcross_kernels.sea.seas import BATCH_CELLS, Seaway, distinct_seas, sea_of, signal_scales
from outcross_kernels.sealed import Sealed, seal
from outcross_kernels.series.harmonics import Harmonics
from outcross_kernels.series.transforms import transform_size

from .harmonics import harmonics_of, transform_sizes
from .quadrature import Bins, Cells, Extras, Quadrature, hermitian
from .settings import USABLE

_COARSE = 0.6  # the fineness where each run has its own sea, and errors average out
_FINE = 0.1  # the fineness of a fixed sea, times the cov
_RESOLVED = 0.04  # error in a resonance's variance, over the cov of the rates
_RESOLVED_AT_MOST = 1e-3
# Of the variances that matter, summed, over the cov. Rates fall by about ten times as much.
_LEFT_OUT, _LEAST_COV, _MOST_COV = 0.01, 0.03, 0.1
_NO_SWELL = Cells(Components(np.empty((4, 0)), 0))
_FINEST, _MOST_POINTS = 4, 2**16  # to which a period is lengthened: the reference's bins a harmonic


class Spectra:
    """A case's cross-spectra at the corners of its parameters' range, from which to plan."""

    def __init__(self, case: Case, survey: Survey, band: Sequence[float], cov: float) -> None:
        self.survey, (seas, own) = survey, distinct_seas(survey.table)
        #: Whether all runs meet one sea, but for its scales.
        self.fixed = len(seas) == 1
        #: [corner, row]
        self.seas = seas if self.fixed else seas[own[: len(survey.heights)]]
        fineness = min(max(_FINE / cov, 1.0), 2.0) if self.fixed else _COARSE
        self.quadrature, self.cov = Quadrature(case, survey, band, fineness), cov
        wind, swell, *_ = *self.quadrature.cells, _NO_SWELL
        #: The start of a `Seaway`.
        self.waves = hull_of(case), shapes_of(case), (wind.plain, swell.plain)
        self._corners = meet_corners(*self.waves, self.seas)

    def summed(self, bins: Bins, signals: int) -> Array:
        return summed_spectrum(self._corners, bins.size, bins.spacing, signals)

    def components(
        self, period: float, spacing: float, signals: int
    ) -> tuple[Array, Array, Sealed[Seaway]]:
        """As from `choose_components`, for knots that are this far apart."""
        survey, size = self.survey, int(USABLE * period / (2 * spacing))
        responses = stacked(
            [x for name, x in survey.weights.items() if not survey.roll_only([name])]
        )
        allowed = _LEFT_OUT * min(max(self.cov, _LEAST_COV), _MOST_COV)
        roll = survey.natural, survey.driving
        return choose_components(
            self._corners, size, float(period), signals, roll, responses, allowed
        )

    def scaled(self, table: Array, bins: Bins, signals: int) -> Array:
        """[bin, signal, signal], complex, of a fixed sea at the first column of a table."""
        own = signal_scales(table, signals)[:, 0]
        return np.asarray(hermitian(self.summed(bins, signals)) * np.outer(own, own))

    @cached_property
    def _driving(self) -> tuple[Array, Array, float, float]:
        """What drives the roll in fine bins, as `resolving_period` takes it."""
        survey, resolution = self.survey, 30 / self.survey.width
        size = math.ceil(resolution * 4 * survey.natural)
        variance = math.hypot(*survey.heights.tolist()) ** 2 / len(survey.heights) / len(self.seas)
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
        roll = survey.natural, survey.width, min(survey.width * run / 4, 1.0)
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
    plain: Sealed[Seaway]  # without the extras
    extras: Extras | None = None

    @classmethod
    def of(cls, spectra: Spectra, period: float, spacing: float, ramp: float, signals: int) -> Self:
        return cls(spectra, period, ramp, signals, *spectra.components(period, spacing, signals))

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
            extras=extras,
        )

    def harmonics(self, grid: TimeGrid) -> Harmonics:
        return harmonics_of(self.numbers, self.period, grid, self.ramp)

    def _with_extras(self, seas: Array, extras: Extras) -> Array:
        """factors[component, signal, re/im, sea] of seas[row, sea], which have unit scales."""
        out, cells = np.empty((len(self), self.signals, 2, seas.shape[1])), self.spectra.quadrature
        bins = Bins(int(self.numbers.max()) + 1, self.period / math.tau)
        batch = max(BATCH_CELLS // max(cells.size, 4 * bins.size), 1)
        for first in range(0, seas.shape[1], batch):
            spectra = cells.gather(
                seas[:, first : first + batch], bins, self.signals, extras.appended
            )
            factor(spectra, self.numbers, self.pivots, first, out)
        return out

    def _seaway_with(self, factors: Array) -> Sealed[Seaway]:
        return seal(
            Seaway(*self.spectra.waves, float(self.period), self.numbers, self.pivots, factors)
        )

    @cached_property
    def seaway(self) -> Sealed[Seaway]:
        """Unless the sea is fixed, each run's factors are left to the kernel."""
        if not self.extras:
            return self.plain
        seas = self.spectra.seas[: int(self.spectra.fixed)]
        return self._seaway_with(self._with_extras(seas.T, self.extras))

    def sea(self, table: Array) -> Sea:
        """Of each column of a parameter table."""
        if self.spectra.fixed or not self.extras:
            return Sea(*sea_of(self.seaway, table))
        seas, own = distinct_seas(table)  # no kernel knows the extras
        factors = self._with_extras(seas.T, self.extras).take(own, 3)
        return Sea(*sea_of(self._seaway_with(factors), table))
