"""Numbers and users' words as short, safe text."""

import math
from collections.abc import Sequence

KNOT = 1852 / 3600  # m/s

_SECONDS = {"ns": 1e-9, "us": 1e-6, "µs": 1e-6, "ms": 1e-3, "msec": 1e-3, "millisecond": 1e-3}
_SECONDS |= {"": 1.0, "s": 1.0, "sec": 1.0, "second": 1.0, "min": 60.0, "minute": 60.0}
_SECONDS |= dict.fromkeys(["h", "hr", "hour"], 3600.0) | dict.fromkeys(["d", "day"], 86400.0)
_SECONDS |= dict.fromkeys(["y", "yr", "year"], 365.25 * 86400)
_TIME_UNITS = (("years", 365.25 * 86400), ("days", 86400.0), ("h", 3600.0), ("min", 60.0))


def printable(text: str) -> str:
    """`text` with control characters spelt out, so that it cannot steer a terminal."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


def spreadsheet_text(text: str) -> str:
    """`text` as a CSV cell that no spreadsheet takes for a formula."""
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text


def seconds_in(unit: str) -> float | None:
    """None if this is no unit of time. No unit at all means seconds."""
    return _SECONDS.get(unit.lower()) or _SECONDS.get(unit.lower().removesuffix("s"))


def duration_text(seconds: float) -> str:
    """For example `31 min` or `2.4 days`."""
    if not math.isfinite(seconds):
        return "never"
    unit, size = next(((u, s) for u, s in _TIME_UNITS if seconds >= 1.995 * s), ("s", 1.0))
    value = float(f"{seconds / size:.2g}")
    return f"{value:,.10g} {unit}" if value < 1e6 else f"{value:.1e} {unit}"


def table_text(rows: Sequence[Sequence[str]]) -> str:
    """Left-aligned columns; the first row is the header."""
    cells = [[printable(cell).replace("\n", "\\n") for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)
