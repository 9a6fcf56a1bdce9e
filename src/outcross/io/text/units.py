"""Columns of lengths, speeds, angles and times, in whatever unit their header spells.

    column = column_in(table, ("offset", "cross_track"), "m")  # finds offset_ft, or Offset (ft)
    offsets = values_in(table, column, "m")

The unit may be in brackets (`GZ (ft)`, `speed [kn]`), in a second row of the header, or at the end of
the name (`gz_ft`, `Hs, m`, `heel/deg`, `speed in knots`). `table.names` keeps such an end, for a
record's channel is called `roll_deg`. The unit asked for is "m", "m/s", "m/s2", "deg", "rad/s" or "s".
For a name or a unit outside a table, see `runtime/units.py`.
"""

import re
from collections.abc import Sequence
from dataclasses import replace

from outcross.errors import InputError
from outcross.runtime.checks import plain_word
from outcross.runtime.plain import Array
from outcross.runtime.units import USUAL, factor, split_unit, word_after

from .spelling import MISSING, joint_unit
from .tables import Columns

_WITH_UNIT = re.compile(r"^(.{0,40}\d)\s*([^\d\s.,][^\d]{0,20})$")


def column_in(table: Columns, names: Sequence[str], to: str, ask: bool = True) -> int | None:
    """The first column with one of these names, with or without a unit that converts `to`.

    Failing that, a column of numbers such as `offset_furlong` is asked about, unless `ask` is false.
    """
    if (exact := table.find(*names)) is not None:
        return exact
    stems = [plain_word(split_unit(name, to)[0].rstrip(" ,/:")) for name in table.names]
    for name in map(plain_word, names):
        if name in stems:
            return stems.index(name)
    if ask and (unclear := unclear_column(table, names)) is not None:
        name = table.names[unclear]
        raise _unknown(table, name, word_after(name, names), to)
    return None


def unclear_column(table: Columns, names: Sequence[str]) -> int | None:
    """The first column of numbers with one of these names and a further word, but no other unit."""
    for k, name in enumerate(table.names):
        if word_after(name, names) and not table.units[k] and table.kind(k) == "number":
            return k
    return None


def unit_in(table: Columns, column: int, to: str) -> str:
    """The header's unit as it is spelt, or "". One that does not convert `to` is asked about."""
    name, stated = table.names[column], table.units[column]
    ending = split_unit(name, to)[1]
    if stated in ("", "-"):
        return ending
    if not factor(stated, to):
        raise _unknown(table, name, stated, to)
    if ending and factor(ending, to) != factor(stated, to):
        raise InputError(
            f"{table.source}: {name} is in {ending!r} by its name, but in {stated!r} by its unit; "
            "leave one of them out"
        )
    return stated


def values_in(table: Columns, column: int, to: str, complete: bool = False) -> Array:
    """The column's numbers in the unit `to`, which they have already if the header gives none."""
    scale = factor(unit_in(table, column, to), to) or 1.0
    values = table.numbers(column, complete)
    return values if scale == 1 else values * scale


def with_unit_of_cells(table: Columns, column: int, to: str) -> Columns:
    """With the unit in the header, if each cell ends in the same one, as in `2.5 m`."""
    if table.kind(column) != "text":
        return table
    texts = table.texts(column)
    parts = texts[~texts.str.lower().isin(MISSING)].str.extract(_WITH_UNIT)
    sizes = {isinstance(unit, str) and factor(unit, to) for unit in parts[1].unique()}
    if len(sizes) != 1 or not all(sizes):
        return table
    frame, units = table.frame.copy(), list(table.units)
    frame[column], units[column] = parts[0], joint_unit(units[column], parts[1].iloc[0])
    return replace(table, frame=frame, units=units)


def _unknown(table: Columns, name: str, unit: str, to: str) -> InputError:
    return InputError(
        f"{table.source}: {name} seems to be in {unit!r}, which is no unit known for it; give one of "
        f"{USUAL[to]} in the header, as in [{to}]"
    )
