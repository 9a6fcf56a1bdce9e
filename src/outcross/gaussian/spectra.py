"""Spectra, in any of the forms that users give, as points of a quadrature."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from outcross.errors import InputError
from outcross.runtime.arrays import array_within, axis, finite_array
from outcross.runtime.checks import FINITE, POSITIVE, BadValue, Range, refuse
from outcross.runtime.plain import Array
from outcross_kernels.layout import GRAVITY

_LOWEST, _HIGHEST, _POINTS = 1e-4, 1e4, 40_001  # rad/s, for a function


def pierson_moskowitz(hs: float, tz: float) -> Callable[[Array], Array]:
    """The wave spectrum as a function of ω, for a significant height and a zero-upcrossing period."""
    hs, mean = POSITIVE.number(hs, "hs"), math.tau / POSITIVE.number(tz, "tz")

    def density(omega: Array) -> Array:
        ratio = mean / np.maximum(omega, 0.01 * mean)
        return np.asarray(hs * hs / (4 * math.pi * mean) * ratio**5 * np.exp(-(ratio**4) / math.pi))

    return density


class Lines(NamedTuple):
    """The covariance[frequency, i, j] that each frequency carries, as E[X_i conj(X_j)]."""

    omega: Array
    encounter: Array
    covariance: Array
    widths: Array
    is_cut: bool

    def moment(self, n: int) -> Array:
        return np.asarray(np.tensordot(self.encounter**n, self.covariance, 1))

    def converges(self, n: int, share: float) -> bool:
        """Whether going on to e times the last frequency would add less than this share."""
        last = np.diag(self.covariance[-1]).real * self.encounter[-1] ** n / self.widths[-1]
        return self.is_cut or bool(
            np.all(last * self.omega[-1] <= share * np.diag(self.moment(n)).real)
        )


def lines_of(
    spectrum: Any, transfer: Any, cutoff: float | None, speed: float, heading_deg: float
) -> Lines:
    top = None if cutoff is None else Range(10 * _LOWEST, 1e6).number(cutoff, "cutoff")
    if callable(spectrum):
        omega = np.geomspace(_LOWEST, top or _HIGHEST, _POINTS)
        density = spectrum(omega)
    else:
        omega, density = _table(spectrum)
    density = finite_array(density, "density", complex)
    if density.shape not in (omega.shape, omega.shape + 2 * density.shape[-1:]):
        raise BadValue(
            "density", f"has the shape {density.shape}; there are {len(omega)} frequencies"
        )
    if density.ndim == 1:
        array_within(density.real, "density", Range(0))
        density = density[:, None, None] * _products(transfer, omega)
    elif transfer is not None:
        raise InputError("transfer is given, but cross-spectra are those of the responses already")
    edges = np.minimum(
        np.concatenate([omega[:1], (omega[1:] + omega[:-1]) / 2, omega[-1:]]), top or np.inf
    )
    closing = -FINITE.number(speed, "speed") * math.cos(
        math.radians(FINITE.number(heading_deg, "heading_deg"))
    )
    widths = np.diff(edges)
    encounter = omega + closing * omega**2 / GRAVITY
    lines = Lines(
        omega, encounter, density * widths[:, None, None], widths + 1e-300, top is not None
    )
    if callable(spectrum) and not lines.converges(2, 1e-3):
        raise InputError("the spectrum's m2 does not converge; give a cutoff, in rad/s")
    return lines


def _table(spectrum: Any) -> tuple[Array, Array]:
    if hasattr(spectrum, "omega"):
        if getattr(spectrum, "directions_deg", None) is not None:
            raise InputError(
                "the spectrum has directions; put it in a case, and use linear_moments()"
            )
        spectrum = spectrum.omega, spectrum.density
    if not isinstance(spectrum, tuple | list) or len(spectrum) != 2:
        raise refuse(
            "spectrum", spectrum, "a function of ω, a pair (omega, density), or a Spectrum"
        )
    omega, order = axis(spectrum[0], "omega", Range(0, 1e6, unit="rad/s"), 2)
    if (np.diff(order) < 0).any():
        raise InputError("omega must ascend")
    return omega, spectrum[1]


def _products(transfer: Any, omega: Array) -> Array:
    if transfer is None:
        return np.ones((1, 1, 1))
    values = finite_array(transfer(omega) if callable(transfer) else transfer, "transfer", complex)
    if values.ndim not in (1, 2) or values.shape[-1] != len(omega):
        raise BadValue(
            "transfer",
            f"has the shape {values.shape}; it must have the spectrum's {len(omega)} frequencies last",
        )
    return np.asarray(np.einsum("iw,jw->wij", np.atleast_2d(values), np.atleast_2d(values).conj()))
