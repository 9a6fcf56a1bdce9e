"""ShipX's geometry file: four lines of text, Lpp, and each station's number, x, count and points.

x is from midships and points aft.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from outcross.errors import InputError
from outcross.runtime.files import PathLike

from ..text.lines import Line, lines_of
from .stations import Stations


def is_mgf(text: str) -> bool:
    head = "\n".join(line[:200] for line in text[:10_000].split("\n")[:80])
    try:
        lines = list(lines_of(head, ""))
    except InputError:
        return False
    first = _first_point(lines)
    return bool(first and len(lines[first].cells) == 2 and lines[first - 1].cells[0].isdigit())


def _first_point(lines: list[Line]) -> int | None:
    """It follows four lines of one number. The lines of text above those may be numbers too."""
    alone = [len(line.cells) == 1 and line.is_numeric() for line in lines[:14]]
    return next((k for k in range(4, len(alone)) if all(alone[k - 4 : k]) and not alone[k]), None)


def mgf_stations(text: str, path: PathLike) -> Stations:
    lines = list(lines_of(text, path))
    first = _first_point(lines)
    if first is None:
        raise InputError(
            f"{path}: is no MGF file: after four lines of text, Lpp and a station's number, x and "
            "count must each have a line"
        )
    rest = iter(lines[first - 4 :])
    length, points = _numbers(next(rest), 1, "Lpp")[0], []
    if length <= 0:
        raise lines[first - 4].error(f"Lpp is {length:g}; it must be above 0")
    places: set[float] = set()
    for line in rest:
        _numbers(line, 1, "a station's number")
        place, size = _taken(rest, 2, lines[-1])
        x, count = _numbers(place, 1, "x")[0], _numbers(size, 1, "a count of points")[0]
        if count % 1 or not 0 < count < 1e6:
            raise size.error(f"the count of points is {count:g}; it must be a whole number above 0")
        # The two sides of a step may have one x.
        while x in places:
            x += 1e-5 * length * (1 if x >= max(places) else -1)
        places.add(x)
        own = _taken(rest, int(count), lines[-1])
        points += [[x - length / 2, *_numbers(each, 2, "y and z")] for each in own]
    return Stations(np.array(points), length=length, forward=-1)


def _taken(rest: Iterator[Line], count: int, last: Line) -> list[Line]:
    if len(lines := list(itertools.islice(rest, count))) < count:
        raise last.error("ends within a station; the file may be cut off")
    return lines


def _numbers(line: Line, count: int, what: str) -> list[float]:
    if len(line.cells) != count:
        raise line.error(f"has {' '.join(line.cells)[:60]!r}, where {what} must be")
    return line.numbers()
