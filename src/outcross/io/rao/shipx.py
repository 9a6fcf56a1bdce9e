"""Motion transfer functions as ShipX (Veres) writes them, in `.re1` files.

Its x points aft, y to starboard and z up, and 0° is head seas. Time goes as e^(iωt), as ours does.
"""

import re

import numpy as np

from outcross.errors import InputError
from outcross.hull.rao import MOST_VALUES, MOTIONS, ODD, Rao
from outcross.io.text.lines import Line, lines_of
from outcross.runtime.files import PathLike, prefixed
from outcross.runtime.plain import Array

from .rao_checks import without_gaps

_HEAD = [2, 3, 2, 4]  # numbers on the lines of ρ g; L B T; LCG VCG; and the counts
_TURNED = ("surge", "sway", "roll", "pitch")  # these change sign with half a turn about z


def is_shipx(text: str) -> bool:
    return bool(re.search(r"(?i)transfer\W+functions\W+veres", text[:5000]))


def of_shipx(text: str, source: PathLike, move: bool, depth: float) -> Rao:
    lines = list(lines_of(text, source))
    sizes = [len(line.cells) * line.is_numeric() for line in lines[:100]]
    start = next((i for i in range(len(sizes)) if sizes[i : i + 4] == _HEAD), None)
    if start is None:
        raise InputError(
            f"{source}: line {min(len(lines), 10)}: lacks the head of a ShipX file: lines with ρ "
            "and g, with L, B and T, with LCG and VCG, and with four counts"
        )
    _, hull, (lcg, vcg), counts = (line.numbers() for line in lines[start : start + 4])
    if any(n < 1 or n % 1 for n in counts) or counts[3] > 6 or np.prod(counts) > MOST_VALUES:
        raise lines[start + 3].error(
            f"must count speeds, headings, frequencies and up to 6 motions, {MOST_VALUES:,} in all"
        )
    settings, headings, omega, values = _blocks(lines[start + 3 :], *map(int, counts))
    half = bool(((headings >= 0) & (headings <= 180)).all())
    # Half a table is mirrored too, which puts it on the side of 0° to 180°.
    named = {
        name: values[k] * (-1) ** ((name in _TURNED) + (half and name in ODD))
        for k, name in enumerate(MOTIONS)
        if k in values
    }
    with prefixed(source):
        omega, named, gaps = without_gaps(omega, named)
        headings = 180 + headings * (-1) ** half
        speeds = [
            Rao(omega, headings, {n: v[s] for n, v in named.items()}, water_depth=depth).moved(
                ((x - lcg) * move, 0.0, (vcg - z) * move)
            )
            for s, (*_, x, z) in enumerate(settings)
        ]
        notes = [
            "ShipX (Veres): L {:.5g} m, B {:.5g} m, T {:.5g} m".format(*hull),
            "converted from x aft, y to starboard, and 0 deg in head seas",
            *[f"the origin is the centre of gravity, {vcg:.4g} m above the keel"] * move,
        ]
        stacked = {name: [each.values[name][0] for each in speeds] for name in named}
        return Rao(
            speeds[0].omega,
            speeds[0].headings_deg,
            stacked,
            settings[:, 0],
            notes=notes,
            warnings=gaps,
            water_depth=depth,
        )


def _blocks(lines: list[Line], *counts: int) -> tuple[Array, Array, Array, dict[int, Array]]:
    """Each speed's line, the headings, the frequencies, and values[motion][speed, heading, ω]."""
    rest, shape = iter(lines[1:]), counts[:3]

    def take(size: int, what: str, complete: bool = True) -> tuple[Line, list[float]]:
        if (line := next(rest, None)) is None:
            raise lines[-1].error(f"the file is cut off; {what} must follow")
        if len(line.cells) != size:
            raise line.error(f"has {len(line.cells)} values, where {what} must stand")
        return line, line.numbers(complete)

    def same(axis: list[float], index: int, what: str) -> None:
        line, (value,) = take(1, f"a {what}")
        axis += [value] * (index == len(axis))
        if axis[index] != value:
            raise line.error(f"the {what} is {value:g}, but {axis[index]:g} in the first block")

    settings, headings, omega = [], list[float](), list[float]()
    values: dict[int, Array] = {}
    for s, h, f in np.ndindex(shape):
        if not h and not f:
            settings.append(take(5, "a speed with its sinkage, trim and origin")[1])
        if not f:
            same(headings, h, "heading")
        same(omega, f, "frequency")
        seen = set[float]()
        for _ in range(counts[3]):
            line, (mode, *parts) = take(3, "a motion with its real and imaginary part", False)
            if mode not in range(1, 7) or mode in seen:
                raise line.error(f"the motion is {mode:g}; it must be 1 to 6, each once")
            seen.add(mode)
            if (k := int(mode) - 1) not in values:
                if s or h or f:
                    raise line.error(f"the motion {mode:g} is not in the first block")
                values[k] = np.empty(shape, complex)
            values[k][s, h, f] = complex(*parts) if sum(parts) * 0 == 0 else np.nan
    if (more := next(rest, None)) and more.is_numeric():
        raise more.error("goes on after all the values that the counts announce")
    if ["e" in each.cells[-1].lower()[:-2] for each in lines[-2:]] == [True, False]:
        raise lines[-1].error(f"ends in {lines[-1].cells[-1]!r}, and so seems cut off")
    return np.array(settings), np.array(headings), np.array(omega), values
