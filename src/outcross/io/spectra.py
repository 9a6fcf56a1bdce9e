"""Wave spectra from NDBC's files, from a plain table, and from other libraries."""

import datetime
import math
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from outcross.errors import InputError, warn
from outcross.runtime.files import PathLike, prefixed, read_text
from outcross.sea.foreign_spectra import foreign_spectra, is_foreign
from outcross.sea.spectra import Spectra, Spectrum

from .dates import full_year
from .frequencies import checked_unit, frequency_column, in_radians, unit_of
from .lines import Line, lines_of
from .tables import read_columns

MOST_BYTES = 200_000_000

_HEADER = re.compile(r"(?im)^\W*(yy|yyyy)\W+mm\W+dd\W+hh\W+(mm\W+)?(\d|sep_freq|<)")
_MISSING = (999.0, 9999.0)


def is_ndbc(text: str) -> bool:
    return bool(_HEADER.search(text[:100_000]))


def read_spectra(
    source: Any, *, frequency_unit: str | None = None, decimal: str | None = None
) -> Spectra:
    """Spectra, oldest first, from a file or from what wavespectra or MHKiT hold in memory.

    A file is one of NDBC's spectral densities, or a table of frequency and density. Where its header
    does not say, `frequency_unit` is `"Hz"` or `"rad/s"`, and the density is per the same.
    """
    unit = checked_unit(frequency_unit)
    if is_foreign(source):
        (spectra, dropped), note, source = foreign_spectra(source), "converted from m2/Hz", "source"
    elif is_ndbc(text := read_text(source, MOST_BYTES)):
        rows = list(_ndbc(text, source))
        spectra, note = [each for each in rows if each], "NDBC layout, converted from m2/Hz; UTC"
        dropped = len(rows) - len(spectra)
    else:
        spectra, dropped, note = [_table(source, unit, decimal)], 0, "a table"
    if not spectra:
        raise InputError(f"{source}: holds no spectrum without missing values")
    left_out = [f"spectra left out for their missing values: {dropped:,}"] * bool(dropped)
    warn(f"{source}: {each}." for each in left_out)
    return Spectra(spectra, [note, *left_out])


def _ndbc(text: str, source: PathLike) -> Iterator[Spectrum | None]:
    """None for a row with missing values. A new header may follow, as in joined files."""
    stamp, hertz, paired, width = 0, list[float](), False, 0
    for line in lines_of(text, source):
        if not line.cells[0][0].isdigit() and is_ndbc(" ".join(line.cells)):
            words = [cell.lower() for cell in line.cells if cell != "#"]
            stamp, paired, width = 4 + (words[4:5] == ["mm"]), "spec_1" in words, 0
            if not paired and "<" in words:
                raise line.error("this NDBC file holds directions, and no spectral densities")
            hertz = [] if paired else line._replace(cells=words[stamp:]).numbers()
        elif stamp and line.cells[0][0] != "#":
            values = line.numbers(complete=False)
            width = width or (len(values) + len(values) % 2 if paired else stamp + len(hertz))
            if len(values) != width:
                raise line.error(f"has {len(values)} of {width} values; it may be cut off")
            yield _spectrum(
                line,
                values[:stamp],
                *(
                    (values[stamp + 2 :: 2], values[stamp + 1 :: 2])
                    if paired
                    else (hertz, values[stamp:])
                ),
            )


def _spectrum(
    line: Line, stamp: list[float], hertz: list[float], density: list[float]
) -> Spectrum | None:
    try:
        year, month, day, hour, minute = map(int, [*stamp, 0][:5])
        time = datetime.datetime(full_year(year), month, day, hour, minute)
    except (ValueError, OverflowError):
        raise line.error(f"{' '.join(line.cells[: len(stamp)])} is no date and time") from None
    if any(code in density for code in _MISSING) or math.isnan(sum(density)):
        return None
    try:
        return Spectrum(in_radians(np.array(hertz), "Hz"), np.array(density) / math.tau, time=time)
    except InputError as error:
        raise line.error(str(error)) from None


def _table(path: PathLike, given: str | None, decimal: str | None) -> Spectrum:
    table = read_columns(path, decimal, MOST_BYTES)
    numeric = [
        k for k in range(len(table.names)) if len(table.names) == 2 or table.kind(k) == "number"
    ]
    if len(numeric) != 2:
        raise InputError(
            f"{path}: has no header as NDBC writes it (#YY MM DD hh mm and the frequencies), and is "
            "no table of two columns, frequency and density"
        )
    column, other = numeric[::-1] if frequency_column(table) == numeric[1] else numeric
    unit, own = unit_of(table, column, given), table.units[other].lower()
    if unit == "s":
        raise InputError(f"{path}: lists periods; a spectrum must list frequencies, Hz or rad/s")
    per_hertz = "hz" in own or (unit == "Hz" and "rad" not in own)
    omega, density = (table.numbers(k, complete=True) for k in (column, other))
    with prefixed(path):
        return Spectrum(in_radians(omega, unit), density / (math.tau if per_hertz else 1))
