"""Transfer functions from any of the formats, in our conventions."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from outcross.errors import InputError, warn
from outcross.hull.rao import Rao, checked_depth, checked_point
from outcross.io.netcdf import NETCDF, open_netcdf
from outcross.io.text.frequencies import checked_unit
from outcross.io.text.spelling import checked_decimal
from outcross.io.text.tables import Columns, columns_of_text
from outcross.runtime.arrays import finite_array
from outcross.runtime.checks import Range
from outcross.runtime.files import as_utf8, checked_path, prefixed, read_bytes
from outcross.runtime.plain import Array

from .capytaine import NO_GRAVITY, of_capytaine
from .rao_checks import Advice, convention_doubts, depth_doubts
from .rao_tables import IPEROUT, PART, of_csv, of_wamit
from .shipx import is_shipx, of_shipx

MOST_BYTES = 500_000_000

_WAMIT = Advice(
    "that length_scale is the run's ULEN",
    "that iperout is the run's IPEROUT",
    "that rotation_centre is the run's XBODY",
)
_CAPYTAINE = Advice(
    "the inertia and the stiffness",
    "the frequencies",
    "that centre_of_gravity and rotation_centre are where the mesh has them",
)
_NO_GRAVITY = (
    "A WAMIT file does not say where the centre of gravity is, so its origin is taken for it. "
    "Give the option centre_of_gravity, or accelerations are those of other points."
)


def read_rao(
    source: Any,
    *,
    centre_of_gravity: Sequence[float] | None = None,
    rotation_centre: Sequence[float] | None = None,
    water_depth: float | None = None,
    length_scale: float | None = None,
    iperout: int | None = None,
    frequency_unit: str | None = None,
    decimal: str | None = None,
) -> Rao:
    """From ShipX `.re1`, WAMIT `.4`, CSV, or a Capytaine dataset or its NetCDF file.

    Args:
        centre_of_gravity: (forward, to port, up) from the origin of the table's motions, in m.
            ShipX and Capytaine 3 say where it is. For a Capytaine dataset that holds no centre of
            rotation, it counts from the origin of the mesh.
        rotation_centre: The origin of the motions, from the point whose wave the phases refer to:
            WAMIT's XBODY, with or without its angle, or Capytaine's `rotation_center`.
        water_depth: What the table was computed for, in m. Deep, unless the file says otherwise.
        length_scale: WAMIT's ULEN, in m; 1 by default.
        iperout: WAMIT's IPEROUT, 1 to 4; 1 by default. 4 needs `water_depth`.
        frequency_unit: `"rad/s"`, `"Hz"` or `"s"`, where a header does not say. WAMIT's is `"s"`.
        decimal: The decimal mark, where 1,234 may mean either.
    """
    unit = checked_unit(frequency_unit)
    depth = None if water_depth is None else checked_depth(water_depth)
    gravity = (
        None if centre_of_gravity is None else checked_point(centre_of_gravity, "centre_of_gravity")
    )
    pivot, turn = _pivot(rotation_centre)
    wamit = {"length_scale": length_scale, "iperout": iperout, "XBODY's angle": turn or None}
    name = "the dataset" if hasattr(source, "dims") else checked_path(source, "source")
    advice = Advice()
    if hasattr(source, "dims") or (data := read_bytes(source, MOST_BYTES)).startswith(NETCDF):
        with prefixed(name):
            dataset = source if hasattr(source, "dims") else open_netcdf(data, MOST_BYTES)
            rao, advice = of_capytaine(dataset, gravity, pivot, depth), _CAPYTAINE
    else:
        data = as_utf8(data, source, MOST_BYTES)
        if is_shipx(data[:20_000].decode(errors="ignore")) or ".re1" in Path(source).name.lower():
            rao = of_shipx(data.decode(), source, gravity is None, depth or math.inf)
        elif _is_wamit(table := columns_of_text(data, source, checked_decimal(decimal))):
            scale = Range(1e-6, 1e6).number(
                1 if length_scale is None else length_scale, "length_scale"
            )
            rao = of_wamit(
                table, _first_column(iperout, unit, depth), scale, depth or math.inf, turn
            )
            rao.warnings += (_NO_GRAVITY,) * (gravity is None)
            advice, wamit = _WAMIT, {}
        else:
            rao = of_csv(table, unit, depth or math.inf)
        rao = rao if pivot is None else rao._moved(0 * pivot, pivot)
        rao = rao if gravity is None else rao.moved(gravity.tolist())
    for key in (key for key, value in wamit.items() if value is not None):
        raise InputError(f"{key} is given, but {name} is no WAMIT file")
    rao.warnings += (*convention_doubts(rao, advice), *depth_doubts(rao))
    # A centre of gravity matters to a rate, which warns of it, and not to a look at the table.
    warn(f"{name}: {each}" for each in rao.warnings if each not in (_NO_GRAVITY, NO_GRAVITY))
    return rao


def _is_wamit(table: Columns) -> bool:
    named = (found[2][:2].lower() for found in map(PART.fullmatch, table.names) if found)
    return len(table.names) == 7 and not {"re", "am"} & set(named)


def _pivot(given: Sequence[float] | None) -> tuple[Array | None, float]:
    """The point in the body's axes, and the degrees by which those are turned from the global."""
    if given is None:
        return None, 0.0
    if finite_array(given, "rotation_centre").shape != (4,):
        return checked_point(given, "rotation_centre"), 0.0
    x, y, z, turn = checked_point(given, "rotation_centre", 4)
    place = complex(x, y) * np.exp(-1j * math.radians(turn))
    return np.array([place.real, place.imag, z]), float(turn)


def _first_column(iperout: int | None, unit: str | None, depth: float | None) -> str:
    if iperout is None:
        return unit or IPEROUT[1]
    own = IPEROUT[Range(1, 4).whole(iperout, "iperout")]
    if unit and unit != own:
        raise InputError(f"iperout is {iperout}, but frequency_unit is {unit}; give one of them")
    if own == IPEROUT[4] and depth is None:
        raise InputError(
            "iperout is 4, whose wavenumbers need water_depth; give inf for deep water"
        )
    return own
