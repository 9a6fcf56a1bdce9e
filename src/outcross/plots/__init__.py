"""A result in, matplotlib Axes out. Each function draws on `ax`, or on a new pyplot figure."""

from .form import distribution, episode
from .rates import rates
from .series import time_series

__all__ = ["distribution", "episode", "rates", "time_series"]
