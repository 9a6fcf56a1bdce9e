"""A table of righting arms from a file."""

import re
from typing import Any

import numpy as np

from outcross.errors import InputError
from outcross.runtime.checks import plain_word
from outcross.runtime.files import prefixed
from outcross.runtime.plain import Array
from outcross.ship.case.righting_arm import RightingArmFit, fit_righting_arm

from .tables import Columns, columns_of
from .units import metres

MOST_BYTES = 1_000_000

_ANGLES = ("angle", "angle_deg", "heel", "heel_deg", "heel_angle", "phi", "phi_deg")
_STILL = ("gz", "still_water", "gz_still_water", "still", "gz_still", "righting_arm")
_IN_WAVES = re.compile(r"(?:gz_)?(crest|trough)(?:[_ ](-?\d*[.,]?\d+))?", re.I)


def is_righting_arm(table: Columns) -> bool:
    return table.find(*_ANGLES) is not None and table.find(*_STILL) is not None


def read_righting_arm(
    source: Any,
    *,
    wave_height: float | None = None,
    gm: float | None = None,
    decimal: str | None = None,
) -> RightingArmFit:
    """`fit_righting_arm` for a file or DataFrame with the columns `angle` and `gz`.

    Arms in waves are in `crest` and `trough`, or in `crest_0.25` for a crest that far forward.
    """
    table = columns_of(source, decimal, MOST_BYTES)
    if not is_righting_arm(table) and len(table.names) != 2:
        raise InputError(
            f"{table.source}: needs the columns angle and gz; it has {', '.join(table.names)}"
        )
    angle = table.find(*_ANGLES) or 0
    still = next(k for k in (table.find(*_STILL), 1 - angle) if k is not None)
    in_waves: dict[float | str, Array] = {}
    for k, name in enumerate(table.names):
        if found := _IN_WAVES.fullmatch(name):
            place = float((found[2] or "0").replace(",", "."))
            in_waves[place + 0.5 * (found[1].lower() == "trough")] = metres(table, k, complete=True)
        elif "crest" in plain_word(name) or "trough" in plain_word(name):
            raise InputError(
                f"{table.source}: name the column {name} crest, trough or as in crest_0.25"
            )
    if wave_height is not None and not in_waves:
        raise InputError(
            f"{table.source}: wave_height is given, but no column is named crest or trough"
        )
    angles, arm = table.numbers(angle, complete=True), metres(table, still, complete=True)
    angles = np.degrees(angles) if table.units[angle].lower() == "rad" else angles
    with prefixed(table.source):
        return fit_righting_arm(angles, arm, in_waves, wave_height, gm=gm)
