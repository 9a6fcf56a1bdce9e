"""Spectra as wavespectra and MHKiT hold them in memory: in hertz, in xarray or pandas."""

import datetime
import math
from typing import Any

import numpy as np

from outcross.errors import InputError

from .spectra import Spectrum

_HERTZ = ("freq", "frequency", "frequency_hz")
_DIRECTIONS = ("dir", "direction")
_MOST_SPECTRA = 500_000


def is_foreign(given: Any) -> bool:
    return type(given).__module__.partition(".")[0] in ("pandas", "xarray", "wavespectra")


def foreign_spectra(given: Any) -> tuple[list[Spectrum], int]:
    """The spectra, and how many were left out for their missing values."""
    hertz, rows, directions, labels = (_of_xarray if hasattr(given, "dims") else _of_pandas)(given)
    if len(rows) > _MOST_SPECTRA:
        raise InputError(f"there are {len(rows):,} spectra; there may be {_MOST_SPECTRA:,}")
    spectra = [
        Spectrum(
            math.tau * hertz,
            row / math.tau,
            directions,
            label if isinstance(label, datetime.datetime | np.datetime64) else None,
        )
        for row, label in zip(rows, labels, strict=True)
        if not np.isnan(row).any()
    ]
    if not spectra:
        raise InputError("every spectrum has missing values")
    return spectra, len(rows) - len(spectra)


def _of_xarray(given: Any) -> tuple[Any, ...]:
    if hasattr(given, "data_vars"):
        names = ["efth"] if "efth" in given.data_vars else list(given.data_vars)
        if len(names) != 1:
            raise InputError(
                f"the dataset holds {', '.join(map(str, names))}; pass the one that is the spectrum"
            )
        given = given[names[0]]
    dims = {str(name).lower(): name for name in given.dims}
    frequency, direction = (
        next((dims[n] for n in names if n in dims), None) for names in (_HERTZ, _DIRECTIONS)
    )
    if frequency is None:
        raise InputError(
            f"the spectrum's dimensions are {', '.join(dims)}; one must be freq or frequency, in Hz"
        )
    if direction is not None and given.sizes[direction] == 1:
        given, direction = given.squeeze(direction), None
    own = [frequency] + [direction] * (direction is not None)
    given = given.squeeze(
        [name for name in given.dims if name not in own and given.sizes[name] == 1]
    )
    if len(others := [name for name in given.dims if name not in own]) > 1:
        raise InputError(
            f"the spectra vary over {', '.join(map(str, others))}; select so that one of them is left"
        )
    values = given.transpose(*others, *own).values.astype(float)
    labels = (
        given[others[0]].values
        if others
        else [given.coords["time"].values[()] if "time" in given.coords else None]
    )
    directions = None if direction is None else given[direction].values
    return (
        given[frequency].values.astype(float),
        values if others else values[None],
        directions,
        labels,
    )


def _of_pandas(given: Any) -> tuple[Any, ...]:
    frame = given.to_frame() if given.ndim == 1 else given
    frame = frame.T if frame.index.dtype.kind == "M" else frame
    try:
        hertz, rows = frame.index.to_numpy().astype(float), frame.to_numpy(float).T
    except (TypeError, ValueError):
        hertz = np.array([])
    if frame.index.dtype.kind in "iu" or not len(hertz):
        raise InputError(
            "the spectrum must have frequencies in Hz as its index, and densities in m²/Hz"
        )
    return hertz, rows, None, list(frame.columns)
