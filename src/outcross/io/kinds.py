"""What kind of file this is, by its content."""

import re
from pathlib import Path

from outcross.runtime.files import PathLike, read_bytes, read_text

from .frequencies import frequency_column
from .raos import NETCDF
from .righting_arms import is_righting_arm
from .shipx import is_shipx
from .spectra import is_ndbc
from .tables import MOST_BYTES, read_columns
from .tracks import is_tracks

_LARGE = 50_000_000  # bytes; a larger table is taken for a record


def kind_of(path: PathLike, decimal: str | None = None) -> str:
    if read_bytes(path, MOST_BYTES).startswith(NETCDF):
        return "rao"
    text, suffixes = read_text(path, MOST_BYTES), Path(str(path).lower()).suffixes
    if text[:100].lstrip().startswith("{"):
        return "result"
    if ".toml" in suffixes or re.search(r"(?im)^\s*\[(ship|condition)\]", text[:100_000]):
        return "case"
    if is_shipx(text) or ".re1" in suffixes or ".4" in suffixes:
        return "rao"
    if is_ndbc(text):
        return "spectra"
    if len(text) > _LARGE:
        return "record"
    table = read_columns(path, decimal)
    frequency = frequency_column(table)
    if frequency is not None and table.names[frequency].lower() not in ("t", "w", "period"):
        if table.find("heading", "heading_deg") is not None:
            return "rao"
        if len(table.names) == 2:
            return "spectra"
    if any(re.search(r"(?i)_(re|amp)$", name) for name in table.names) and frequency is not None:
        return "rao"
    if is_tracks(table):
        return "tracks"
    return "righting-arm" if is_righting_arm(table) else "record"
