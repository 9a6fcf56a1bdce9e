"""A table's column of frequencies or periods, and its unit."""

import math
import re

import numpy as np

from outcross.errors import InputError
from outcross.runtime.checks import choice, plain_word
from outcross.runtime.plain import Array

from .tables import Columns

_UNITS = {"rad/s": "rad/s", "rad/sec": "rad/s", "rad_s": "rad/s", "hz": "Hz", "1/s": "Hz", "s": "s"}
_NAME = re.compile(
    r"(?:wave_)?(?:(?P<angular>omega|ω|w|(?:angular|circular)_frequency)|(?P<period>period|t)"
    r"|f|freq|frequency)(?:_(?P<unit>hz|rad_s|s))?"
)


def checked_unit(unit: str | None) -> str | None:
    return None if unit is None else choice(unit, ("rad/s", "Hz", "s"), "frequency_unit")


def frequency_column(table: Columns) -> int | None:
    return next((k for k, n in enumerate(table.names) if _NAME.fullmatch(plain_word(n))), None)


def unit_of(table: Columns, column: int, given: str | None) -> str:
    """What the header says, or else the user."""
    name, found = table.names[column], _NAME.fullmatch(plain_word(table.names[column]))
    own = _UNITS.get(table.units[column].lower().replace(" ", ""))
    if found and not own and not table.units[column]:
        own = "rad/s" if found["angular"] else "s" if found["period"] else None
        own = _UNITS.get(found["unit"], own)
    if own and given and own != given:
        raise InputError(f"{table.source}: {name} is in {own}, but frequency_unit is {given}")
    if not (unit := own or given):
        raise InputError(
            f"{table.source}: {name} may be in Hz or in rad/s; say which with the option "
            "frequency_unit, or in the header, as in frequency [Hz]"
        )
    return unit


def in_radians(values: Array, unit: str) -> Array:
    """In rad/s."""
    scale = math.tau if unit == "Hz" else 1.0
    return np.asarray(
        math.tau / values.clip(1e-9) if unit == "s" else values.clip(-1e9, 1e9) * scale
    )
