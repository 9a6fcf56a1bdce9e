"""Transfer functions with a row for each point of their grid: WAMIT's, and our own CSV."""

import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from outcross.errors import InputError
from outcross.runtime.checks import plain_word
from outcross.runtime.files import prefixed
from outcross.runtime.plain import Array
from outcross.runtime.text import KNOT
from outcross.ship.case.rao import MOTIONS, Rao

from .frequencies import frequency_column, in_radians, unit_of
from .tables import Columns

_PART = re.compile(r"(?i)(.+?)[_ ](re(?:al)?|im(?:ag)?|amp(?:litude)?|phase)(?:[_ ](deg|rad))?")
_SPEEDS = {"": 1.0, "m/s": 1.0, "km/h": 1 / 3.6} | dict.fromkeys(["kn", "kt", "kts", "knots"], KNOT)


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


def of_wamit(table: Columns, unit: str, length_scale: float, unmoved: bool) -> Rao:
    """WAMIT's axes, headings and phases are ours; its rotations are multiplied by ULEN."""
    period, heading, mode, modulus, _, real, imaginary = (
        table.numbers(k, complete=True) for k in range(7)
    )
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
    origin = (
        "A WAMIT file does not say where the centre of gravity is, so its origin is taken for it. "
        "Give the option centre_of_gravity, or accelerations are those of other points."
    )
    with prefixed(table.source):
        omega = in_radians(periods[kept], unit)
        return Rao(omega, headings, values, notes=notes, warnings=[origin] * unmoved)


def of_csv(table: Columns, given: str | None) -> Rao:
    frequency, heading = frequency_column(table), table.find("heading_deg", "heading")
    if frequency is None or heading is None:
        raise InputError(
            f"{table.source}: is no ShipX, WAMIT or Capytaine file, and lacks the columns of a CSV "
            "table: omega, heading_deg, and NAME_re with NAME_im for each response"
        )
    headings = table.numbers(heading, complete=True)
    speed = table.find("speed", "speed_kn")
    axes = {
        "speed": 0 * headings if speed is None else _speeds(table, speed),
        "heading": np.degrees(headings) if table.units[heading].lower() == "rad" else headings,
        table.names[frequency]: table.numbers(frequency, complete=True),
    }
    (speeds, headings, frequencies), rows = _grid(table, axes)
    parts: dict[str, dict[str, tuple[int, str]]] = {}
    for k, label in enumerate(table.names):
        if found := _PART.fullmatch(label):
            name = re.sub(r"^'(?=[-=+@])", "", found[1])
            name = next((n for n in parts if n.lower() == name.lower()), name)
            unit = (found[3] or table.units[k]).lower()
            parts.setdefault(name, {})[found[2].lower()[:2]] = (k, unit)
        elif k not in (frequency, heading, speed) and table.kind(k) == "number":
            raise InputError(
                f"{table.source}: the column {label} is unknown; a response has NAME_re and "
                "NAME_im, or NAME_amp and NAME_phase_deg"
            )
    values = {name: _complex(table, name, own)[rows] for name, own in parts.items()}
    omega = in_radians(frequencies, unit_of(table, frequency, given))
    with prefixed(table.source):
        return Rao(omega, headings, values, speeds, notes=["a CSV table, in our conventions"])


def _speeds(table: Columns, column: int) -> Array:
    unit = "kn" if plain_word(table.names[column]) == "speed_kn" else table.units[column].lower()
    if unit not in _SPEEDS:
        raise InputError(f"{table.source}: the speed is in {unit!r}; it must be in m/s, kn or km/h")
    return table.numbers(column, complete=True) * _SPEEDS[unit]


def _complex(table: Columns, name: str, parts: Mapping[str, tuple[int, str]]) -> Array:
    keys = next((pair for pair in (("re", "im"), ("am", "ph")) if parts.keys() >= set(pair)), None)
    if keys is None:
        raise InputError(
            f"{table.source}: {name} needs {name}_re and {name}_im, or {name}_amp and "
            f"{name}_phase_deg"
        )
    (first, unit), (second, phase) = (parts[key] for key in keys)
    a, b = table.numbers(first, complete=True), table.numbers(second, complete=True)
    if plain_word(name) in MOTIONS[3:] and re.fullmatch(r"(deg|°)/(deg|°)|rad/rad", unit):
        raise InputError(f"{table.source}: {name} is per wave slope; it must be in rad/m or deg/m")
    scale = math.pi / 180 if plain_word(name) in MOTIONS[3:] and unit[:3] in ("deg", "°/m") else 1
    if keys[0] == "re":
        return np.asarray(scale * (a + 1j * b))
    if not phase.startswith(("deg", "°", "rad")):
        raise InputError(
            f"{table.source}: {table.names[second]} may be in degrees or radians; end its name in "
            "_deg or _rad"
        )
    return np.asarray(scale * a * np.exp(1j * (b if phase.startswith("rad") else np.radians(b))))
