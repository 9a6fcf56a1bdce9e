"""Transfer functions from any of the formats, in our conventions."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from outcross.errors import InputError, warn
from outcross.runtime.checks import POSITIVE
from outcross.runtime.files import checked_path, prefixed, read_bytes, read_text
from outcross.ship.case.rao import Rao
from outcross_kernels.layout import GRAVITY

from .capytaine import of_capytaine, open_netcdf
from .frequencies import checked_unit
from .rao_tables import of_csv, of_wamit
from .shipx import is_shipx, of_shipx
from .tables import read_columns

MOST_BYTES = 500_000_000
NETCDF = (b"CDF", b"\x89HDF")

_LONG = 0.25  # rad/s; a wave of 1 km


def read_rao(
    source: Any,
    *,
    centre_of_gravity: Sequence[float] | None = None,
    length_scale: float | None = None,
    frequency_unit: str | None = None,
    decimal: str | None = None,
) -> Rao:
    """From ShipX `.re1`, WAMIT `.4`, CSV, or a Capytaine dataset or its NetCDF file.

    Args:
        centre_of_gravity: (forward, to port, up) from the origin of the table's motions, in m.
            ShipX and Capytaine say where it is; WAMIT does not.
        length_scale: WAMIT's ULEN, in m; 1 by default.
        frequency_unit: `"rad/s"`, `"Hz"` or `"s"`, where a header does not say. WAMIT's is `"s"`.
        decimal: The decimal mark, where 1,234 may mean either.
    """
    unit, move = checked_unit(frequency_unit), centre_of_gravity is None
    scale = None if length_scale is None else POSITIVE.number(length_scale, "length_scale")
    name = "the dataset" if hasattr(source, "dims") else checked_path(source, "source")
    if hasattr(source, "dims") or (data := read_bytes(source, MOST_BYTES)).startswith(NETCDF):
        with prefixed(name):
            rao = of_capytaine(source if hasattr(source, "dims") else open_netcdf(data), move)
    elif is_shipx(text := read_text(source, MOST_BYTES)) or ".re1" in Path(source).name.lower():
        rao = of_shipx(text, source, move)
    else:
        table = read_columns(source, decimal, MOST_BYTES)
        named = any(re.search(r"(?i)[_ ](re|real|amp|amplitude)$", each) for each in table.names)
        if len(table.names) == 7 and not named:
            rao, scale = of_wamit(table, unit or "s", scale or 1.0, move), None
        else:
            rao = of_csv(table, unit)
    if scale is not None:
        raise InputError(f"length_scale is given, but {name} is no WAMIT file")
    if centre_of_gravity is not None:
        rao = rao._moved(centre_of_gravity, None, "centre_of_gravity")
    doubts = list(long_wave_doubts(rao))
    rao.warnings += tuple(doubts)
    warn(f"{name}: {each}" for each in doubts)
    return rao


def long_wave_doubts(rao: Rao) -> Iterator[str]:
    """In long waves a ship follows the surface, which shows a table in other conventions."""
    if rao.omega[0] > _LONG or not {"heave", "pitch"} <= rao.values.keys():
        return
    heave, pitch = (rao.values[name][0, :, 0] for name in ("heave", "pitch"))
    slope = 1j * rao.omega[0] ** 2 / GRAVITY * np.cos(np.radians(rao.headings_deg))
    if abs(heave.mean() - 1) > 0.35:
        yield (
            f"In the longest waves the table's heave is {heave.mean():.2f}, where a ship's is 1. "
            "Check frequency_unit, the sign of the phases, and that z points up."
        )
    elif (size := np.vdot(slope, slope).real) > 1e-3 * (rao.omega[0] ** 2 / GRAVITY) ** 2:
        # In shallow water the slope is steeper than in the deep water that is assumed.
        ratio = np.vdot(slope, pitch) / size
        if not 0.5 < ratio.real < 3:
            yield (
                f"In the longest waves the table's pitch is {ratio.real:.3g} times their slope, where "
                "a ship's is 1 in deep water. Check the unit of rotations (rad/m; length_scale for "
                "WAMIT), that 180° is head seas, and the sign of the phases."
            )
