"""A result in, matplotlib Axes out. Each function draws on `ax`, or on a new pyplot figure."""

from .form import distribution, episode
from .inputs import rao, record, righting_arm, roll_decay, spectra
from .polar import polar
from .rates import rates
from .series import time_series
from .sweeps import sweep

__all__ = [
    "distribution",
    "episode",
    "polar",
    "rao",
    "rates",
    "record",
    "righting_arm",
    "roll_decay",
    "spectra",
    "sweep",
    "time_series",
]
