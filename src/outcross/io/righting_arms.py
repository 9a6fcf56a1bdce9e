"""A table of righting arms from a file."""

import re

import numpy as np

from outcross.errors import InputError
from outcross.runtime.checks import plain_word
from outcross.runtime.files import PathLike, prefixed
from outcross.runtime.plain import Array
from outcross.ship.righting_arm import RightingArmFit, fit_righting_arm

from .tables import Columns, read_columns

MOST_BYTES = 1_000_000

_ANGLES = ("angle", "angle_deg", "heel", "heel_deg", "heel_angle", "phi", "phi_deg")
_STILL = ("gz", "still_water", "gz_still_water", "still", "gz_still", "righting_arm")
_IN_WAVES = re.compile(r"(?:gz_)?(crest|trough)(?:[_ ](-?\d*[.,]?\d+))?", re.I)
_METRES = {"": 1.0, "m": 1.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048}


def is_righting_arm(table: Columns) -> bool:
    return table.find(*_ANGLES) is not None and table.find(*_STILL) is not None


def read_righting_arm(
    path: PathLike,
    *,
    wave_height: float | None = None,
    gm: float | None = None,
    decimal: str | None = None,
) -> RightingArmFit:
    """`fit_righting_arm` for a table with the columns `angle` and `gz`.

    Arms in waves are in `crest` and `trough`, or in `crest_0.25` for a crest that far forward.
    """
    table = read_columns(path, decimal, MOST_BYTES)
    if not is_righting_arm(table) and len(table.names) != 2:
        raise InputError(f"{path}: needs the columns angle and gz; it has {', '.join(table.names)}")
    angle = table.find(*_ANGLES) or 0
    still = next(k for k in (table.find(*_STILL), 1 - angle) if k is not None)
    in_waves: dict[float | str, Array] = {}
    for k, name in enumerate(table.names):
        if found := _IN_WAVES.fullmatch(name):
            place = float((found[2] or "0").replace(",", "."))
            in_waves[place + 0.5 * (found[1].lower() == "trough")] = _metres(table, k)
        elif "crest" in plain_word(name) or "trough" in plain_word(name):
            raise InputError(f"{path}: name the column {name} crest, trough or as in crest_0.25")
    if wave_height is not None and not in_waves:
        raise InputError(f"{path}: wave_height is given, but no column is named crest or trough")
    angles, arm = table.numbers(angle, complete=True), _metres(table, still)
    angles = np.degrees(angles) if table.units[angle].lower() == "rad" else angles
    with prefixed(path):
        return fit_righting_arm(angles, arm, in_waves, wave_height, gm=gm)


def _metres(table: Columns, column: int) -> Array:
    if (unit := table.units[column].lower()) not in _METRES:
        raise InputError(f"{table.source}: {table.names[column]} is in {unit!r}; it must be in m")
    return table.numbers(column, complete=True) * _METRES[unit]
