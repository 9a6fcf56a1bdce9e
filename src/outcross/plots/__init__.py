"""A result in, matplotlib Axes out. Each function draws on `ax`, or on a new pyplot figure."""

from .extremes import exceedances, maxima, tail
from .extremes import overview as _extremes  # noqa: F401
from .form import distribution, episode
from .inputs import rao, record, righting_arm, roll_decay, spectra
from .polar import polar
from .rates import rates
from .series import time_series
from .sweeps import sweep

__all__ = [
    "distribution",
    "episode",
    "exceedances",
    "maxima",
    "polar",
    "rao",
    "rates",
    "record",
    "righting_arm",
    "roll_decay",
    "spectra",
    "sweep",
    "tail",
    "time_series",
]
