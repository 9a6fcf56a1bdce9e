"""Columns of lengths, in the unit that their header gives."""

from outcross.errors import InputError
from outcross.runtime.plain import Array

from .tables import Columns

_METRES = {"": 1.0, "-": 1.0, "m": 1.0, "cm": 0.01, "mm": 0.001, "km": 1000.0, "ft": 0.3048}


def metres(table: Columns, column: int, complete: bool = False) -> Array:
    if (unit := table.units[column].lower()) not in _METRES:
        raise InputError(f"{table.source}: {table.names[column]} is in {unit!r}; it must be in m")
    return table.numbers(column, complete) * _METRES[unit]
