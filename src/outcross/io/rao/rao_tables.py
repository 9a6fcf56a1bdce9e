"""Transfer functions with a row for each point of their grid: WAMIT's, and our own CSV."""

import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from outcross.errors import InputError
from outcross.hull.rao import MOTIONS, Rao
from outcross.io.text.frequencies import frequencies_in, frequency_column, in_radians
from outcross.io.text.tables import Columns
from outcross.io.text.units import column_in, unclear_column, unit_in, values_in
from outcross.runtime.checks import plain_word
from outcross.runtime.files import prefixed
from outcross.runtime.plain import Array
from outcross.runtime.units import factor
from outcross.sea.dispersion import frequency

from .rao_checks import without_gaps

# What each IPEROUT puts in the first column. K is the wavenumber in deep water, and k the real one.
IPEROUT = {1: "s", 2: "rad/s", 3: "K ULEN", 4: "k ULEN"}

HEADINGS = ("heading", "wave_heading", "heading_angle")
_ENCOUNTER = re.compile(r"(?i)encounter|(omega|ω|w|f|freq|t)_?e(?![a-z])")
PART = re.compile(
    r"(?i)(.+?)[_ ](re(?:al)?|im(?:ag)?|amp(?:litude)?|phase)"
    r"(?:[_ ,/]+(?:in )?(?!(?:re|real|im|imag|amp|amplitude|phase)\b)([^\W_]*°?(?:[_ /]+\w+)?))?"
)


def _grid(table: Columns, axes: Mapping[str, Array]) -> tuple[list[Array], Array]:
    """The distinct values of each axis, and the row of each point of their grid."""
    nodes, indices = zip(*(np.unique(v, return_inverse=True) for v in axes.values()), strict=True)
    shape = tuple(map(len, nodes))
    places: Any = np.ravel_multi_index(indices, shape) if math.prod(shape) < 2**62 else indices[0]
    taken, rows = np.unique(places, return_index=True)
    if len(rows) < len(places):
        again = int(np.setdiff1d(np.arange(len(places)), rows)[0])
        raise table.error(again, f"repeats the {', '.join(axes)} of an earlier row")
    if len(rows) < math.prod(shape):
        lacking = np.unravel_index(int((taken == np.arange(len(taken))).sum()), shape)
        point = ", ".join(f"{a} {n[i]:g}" for a, n, i in zip(axes, nodes, lacking, strict=True))
        raise table.error(-1, f"the file ends without a row for {point}; it may be cut off")
    return list(nodes), rows.reshape(shape)


def of_wamit(table: Columns, unit: str, length_scale: float, depth: float, turn: float) -> Rao:
    """WAMIT's axes and time are ours; its rotations are multiplied by ULEN.

    Its headings count from the global x axis, from which the body's is turned by `turn` degrees.
    """
    period, heading, mode = (table.numbers(k, complete=True) for k in range(3))
    modulus, _, real, imaginary = (table.numbers(k) for k in range(3, 7))
    _check_last_row(table, [real, imaginary])
    if (odd := np.abs(np.hypot(real, imaginary) - modulus) > 0.01 * modulus + 1e-4).any():
        raise table.error(
            int(odd.argmax()),
            "is no row of a WAMIT .4 file: period, heading, mode, modulus, phase, real and imaginary",
        )
    (modes, headings, periods), rows = _grid(
        table, {"mode": mode, "heading": heading, "period": period}
    )
    kept = periods > 0  # 0 and -1 stand for the limits of infinite and zero frequency
    values = {
        MOTIONS[int(m) - 1]: (real + 1j * imaginary)[own][:, kept] / (length_scale if m > 3 else 1)
        for m, own in zip(modes, rows, strict=True)
        if m in range(1, 7)
    }
    notes = [f"WAMIT, first column in {unit}, ULEN {length_scale:g} m; its conventions are ours"]
    notes += ["modes past the first body's six are left out"] * (len(values) < len(modes))
    with prefixed(table.source):
        if unit.endswith("ULEN"):
            k = periods[kept].clip(max=1e9) / length_scale
            omega = frequency(k, depth if unit == IPEROUT[4] else math.inf)
        else:
            omega = in_radians(periods[kept], unit)
        if (omega > 1000).any():
            raise InputError(
                f"its first column, read in {unit}, gives {omega.max():.3g} rad/s, which is no water "
                "wave's. Give the run's IPEROUT with the option iperout"
            )
        omega, values, gaps = without_gaps(omega, values)
        return Rao(omega, headings - turn, values, notes=notes, warnings=gaps, water_depth=depth)


def _check_last_row(table: Columns, columns: list[Array]) -> None:
    """A value that only the last row lacks is more likely cut off than never computed."""
    lacking = np.isnan(np.sum(columns, axis=0))
    if lacking[-1] and lacking.sum() == 1:
        raise table.error(-1, "a value is missing; the file may be cut off")


def of_csv(table: Columns, given: str | None, depth: float) -> Rao:
    column, heading = frequency_column(table), column_in(table, HEADINGS, "deg")
    if column is None and (met := next(filter(_ENCOUNTER.match, table.names), None)):
        raise InputError(
            f"{table.source}: {met} seems to be the frequency or period of encounter; the table "
            "must list the waves' own, as omega or period"
        )
    if column is None:
        column = unclear_column(table, ("omega", "frequency", "freq", "period"))
    if column is None or heading is None:
        raise InputError(
            f"{table.source}: is no ShipX, WAMIT or Capytaine file, and lacks the columns of a CSV "
            "table: omega, heading_deg, and NAME_re with NAME_im for each response"
        )
    headings = values_in(table, heading, "deg", complete=True)
    if (
        3 < np.abs(headings).max() < 6.3
        and (headings % 0.5).any()
        and not unit_in(table, heading, "deg")
    ):
        raise InputError(
            f"{table.source}: {table.names[heading]} ends at {headings.max():.3g}, and so may be "
            "in radians; say which in the header, as in [rad] or [deg]"
        )
    speed = column_in(table, ("speed", "ship_speed", "forward_speed"), "m/s")
    frequencies, unit = frequencies_in(table, column, given)
    axes = {
        "speed": 0 * headings if speed is None else values_in(table, speed, "m/s", complete=True),
        "heading": headings,
        table.names[column]: frequencies,
    }
    (speeds, headings, frequencies), rows = _grid(table, axes)
    parts: dict[str, dict[str, tuple[int, str]]] = {}
    for k, label in enumerate(table.names):
        if k in (column, heading, speed):
            continue
        if found := PART.fullmatch(label):
            name = re.sub(r"^'(?=[-=+@])", "", found[1])
            name = re.sub(rf"(?i)^(?:rao[_ ])?({'|'.join(MOTIONS)})(?:[_ ]rao)?$", r"\1", name)
            name = next((n for n in parts if n.lower() == name.lower()), name)
            stated = table.units[k].strip("-") or found[3] or ""
            parts.setdefault(name, {})[found[2].lower()[:2]] = (k, stated.lower())
        elif table.kind(k) == "number":
            raise InputError(
                f"{table.source}: the column {label} is unknown; a response has NAME_re and "
                "NAME_im, or NAME_amp and NAME_phase_deg"
            )
    columns = {name: _complex(table, name, own) for name, own in parts.items()}
    _check_last_row(table, [axes["speed"], *columns.values()])
    with prefixed(table.source):
        values = {name: each[rows] for name, each in columns.items()}
        omega, values, gaps = without_gaps(in_radians(frequencies, unit), values)
        notes = ["a CSV table, in our conventions"]
        return Rao(omega, headings, values, speeds, notes=notes, warnings=gaps, water_depth=depth)


def _complex(table: Columns, name: str, parts: Mapping[str, tuple[int, str]]) -> Array:
    keys = next((pair for pair in (("re", "im"), ("am", "ph")) if parts.keys() >= set(pair)), None)
    if keys is None:
        raise InputError(
            f"{table.source}: {name} needs {name}_re and {name}_im, or {name}_amp and "
            f"{name}_phase_deg"
        )
    (first, unit), (second, other) = (parts[key] for key in keys)
    a, b = table.numbers(first) * _scale(table, name, first, unit), table.numbers(second)
    if keys[0] == "re":
        if other and not unit:
            a = a * _scale(table, name, second, other)
        return np.asarray(a + 1j * b * _scale(table, name, second, other or unit))
    if not (degrees := factor(other, "deg")):
        raise InputError(
            f"{table.source}: {table.names[second]} may be in degrees or radians; end its name in "
            "_deg or _rad"
        )
    return np.asarray(a * np.exp(1j * (np.radians(b) if degrees == 1 else b)))


def _scale(table: Columns, name: str, column: int, unit: str) -> float:
    """What turns a response in `unit` into m or rad, or a user's own unit, per metre of wave."""
    above, below = [*re.split(r"[_ ]per[_ ]|\s*/\s*|[_ ]", unit, maxsplit=1), ""][:2]
    wave = factor(re.sub(r"\^?-1$", "", below) or "m", "m")
    if (motion := plain_word(name)) not in MOTIONS or unit in ("", "1"):
        return 1 / wave if wave and re.search("/|per", unit) else 1.0
    turns = motion in MOTIONS[3:]
    if turns and factor(below, "deg"):
        raise InputError(f"{table.source}: {name} is per wave slope; it must be in rad/m or deg/m")
    size = factor(above, "deg" if turns else "m")
    # Feet alone are as likely to be per foot of wave as per metre.
    if not size or not wave or not (below or turns or size == 1):
        raise InputError(
            f"{table.source}: {table.names[column]} is in {unit!r}; give its unit over the wave's, "
            f"as in {'[rad/m], [deg/m] or [deg/ft]' if turns else '[m/m], [cm/m] or [ft/ft]'}"
        )
    return (math.radians(size) if turns else size) / wave
