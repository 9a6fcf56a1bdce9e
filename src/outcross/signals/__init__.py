"""Spectra of records and ensembles, whether they are stationary, and how their spectra move."""

from .arrangements import Stationarity, reverse_arrangements, stationarity
from .local import LocalMoments, local_moments, stationary_segments
from .spectra import PowerSpectrum, record_length, spectral_error, spectrum, transits_needed
from .wigner_plane import Wigner, wigner

__all__ = [
    "LocalMoments",
    "PowerSpectrum",
    "Stationarity",
    "Wigner",
    "local_moments",
    "record_length",
    "reverse_arrangements",
    "spectral_error",
    "spectrum",
    "stationarity",
    "stationary_segments",
    "transits_needed",
    "wigner",
]
