"""How a file of delimited text is laid out: its separator, its header, and where its rows start."""

import csv
import itertools
import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from outcross.errors import InputError

from .spelling import MISSING, is_number, is_value, looks_like_unit

BLANKS = " "  # as a separator: any run of spaces and tabs
COMMENT = re.compile(r"\s*(#(?![A-Z/0]+[!?A])|%|//)")  # but not #N/A or #DIV/0!

_SEPARATORS = (",", ";", "\t", "|", BLANKS)
_WORD = re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\S+(?:[ \t]?[\[(][^\])]*[\])](?!\S))?)', re.ASCII)
_SUMMARY = re.compile(r"(?i)(total|sum|mean|average|(max|min)(imum)?|note|remark|source)s?\b")
_FOOTER = 4000  # bytes
_SAMPLE = 200  # rows that are looked at

Row = list[str]


class Dialect(NamedTuple):
    separator: str
    width: int
    start: int  # the index of the first line of data
    names: Row | None
    units: Row | None
    sample: list[Row]


def split(line: str, separator: str) -> Row:
    if separator == BLANKS:
        return [quoted or bare for quoted, bare in _WORD.findall(line)]
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        cells = line.split(separator)
    return [cell.strip() for cell in cells]


def sniff(lines: Sequence[str], source: object) -> Dialect:
    """From the first lines of a file."""
    declared = re.fullmatch(r'"?sep=(.)"?\s*', lines[0], re.IGNORECASE) if lines else None
    filled = [
        i for i, line in enumerate(lines) if line.strip(' \t,;|"') and not (declared and not i)
    ]
    own = [i for i in filled if not COMMENT.match(lines[i])][:_SAMPLE]
    if not own:
        raise InputError(f"{source}: holds no rows")
    # A short table may have more lines of titles and notes than rows.
    figures = [i for i in own if _is_figures(lines[i])] if len(own) < _SAMPLE else []
    body = figures if 5 <= len(figures) < 0.7 * len(own) else own
    late = [lines[i] for i in body[len(body) // 2 :]][-30:]
    separator = declared[1] if declared else separator_of(late, lines[own[0]], source)
    rows = {i: split(lines[i], separator) for i in own}
    typical = [rows[i] for i in body[len(body) // 2 :]]
    width = Counter(map(len, typical)).most_common(1)[0][0]
    counts = Counter(k for row in typical for k, cell in enumerate(row[:width]) if is_value(cell))
    valued = [k for k in range(width) if counts[k] > len(typical) / 2] or list(counts)
    if not valued:
        raise InputError(f"{source}: holds no rows of numbers")

    def values(row: Row) -> int:
        return sum(is_value(row[k]) for k in valued if k < len(row))

    def words(row: Row) -> int:
        cells = (row[k] for k in valued if k < len(row))
        return sum(not is_value(cell) and cell.lower() not in MISSING for cell in cells)

    def heads(i: int) -> bool:
        least = max(len(valued) - 1, min(len(valued), 2))
        return not values(rows[i]) and words(rows[i]) >= least and not repeats(i)

    def repeats(i: int) -> bool:
        """A header that comes again under rows does not make notes of them."""
        same = next(j for j in own if rows[j] == rows[i])
        return any(values(rows[j]) > words(rows[j]) for j in own if same < j < i)

    # A line of notes may look like a row, but no header follows a real one so soon.
    first = next(
        (
            i
            for n, i in enumerate(own)
            if len(rows[i]) >= width - 1
            and values(rows[i]) > words(rows[i])
            and not (words(rows[i][: valued[0] + 1]) or any(map(heads, own[n + 1 : n + 3])))
        ),
        own[-1],
    )
    above = [i for i in own if i < first]
    header = [i for i in above if heads(i)][-2:]
    header = (
        header
        or [i for i in above if len(rows[i]) == width and words(rows[i]) and all(rows[i][1:])][-1:]
    )
    found = [rows[i] for i in header]
    if not header:
        remarks = [i for i in filled if i < first and i not in rows][-2:]
        found = [split(COMMENT.sub("", lines[i], count=1), separator) for i in remarks]
        found = found if found and len(found[-1]) == width else []
    units = None
    if len(found) == 2 and len(found[0]) == len(found[1]):
        given = [cell for cell in found[1] if cell]
        # An unknown unit beside a known one must not turn their row into the names.
        least = 0.6 if any(map(looks_like_unit, found[0])) or not all(found[0]) else 0.49
        units = found.pop() if sum(map(looks_like_unit, given)) > least * len(given) else None
    names = found[-1] if found else None
    if names and separator == BLANKS and len(names) != width and header:
        spaced = re.split(r"\s{2,}|\t", lines[header[-1]].strip())
        names = (
            spaced
            if len(spaced) in (width, width - 1)
            else names
            if len(names) == width - 1
            else None
        )
    start = (
        header[-1] + 1
        if header
        else min([first, *(i for i in above if values(rows[i]) and len(rows[i]) == width)])
    )
    if header and units is None and (after := [i for i in above if i >= start]):
        given = [cell for cell in rows[after[0]] if cell]
        enough = len(given) if any(map(is_value, given)) else len(given) / 2
        if len(rows[after[0]]) == width and sum(map(looks_like_unit, given)) >= enough:
            units, start = rows[after[0]], after[0] + 1
    return Dialect(separator, width, start, names, units, [rows[i] for i in own if i >= start])


def _is_figures(line: str) -> bool:
    return sum(map(str.isdigit, line[:200])) > 2 * sum(map(str.isalpha, line[:200]))


def without_footer(data: bytes, dialect: Dialect) -> bytes:
    """Without the notes and sums under a table: words after an empty line, or such as "Total"."""
    values = ((k, cell) for row in dialect.sample for k, cell in enumerate(row) if is_value(cell))
    first, usual = next(values, (0, ""))
    is_own = is_number if is_number(usual) else is_value  # "Area 0-30" passes for a date
    lines = data[-_FOOTER:].split(b"\n")[1:]
    kept = end = len(data)
    for above, line in reversed(list(itertools.pairwise(lines))):
        row, end = split(line.decode(), dialect.separator), end - len(line) - 1
        # A row that may be data stays, to be read or refused.
        own = row[first] if first < len(row) else ""
        if is_own(own) or ((first or own.lower() in MISSING) and any(map(is_value, row))):
            return data[:kept]
        label = next(filter(None, row), "")
        is_apart = not above.strip(b' \t,;|"') and re.match(r"\W*[^\W\d]{2}", label)
        if label.lower() not in MISSING and (is_apart or _SUMMARY.match(label) or label == "```"):
            kept = end + 1
    return data


def _without_unit(cell: str) -> str:
    """So that the blank in `2.5 m` is not taken for the separator."""
    number, _, unit = cell.rpartition(" ")
    return number if is_number(number) and looks_like_unit(unit) else cell


def separator_of(lines: Sequence[str], first: str, source: object) -> str:
    """The one that leaves the most characters in numbers and dates."""

    def merit(separator: str) -> tuple[int, bool]:
        rows = [split(line, separator) for line in lines]
        # "10," passes for a number, but its comma is the separator in "10, 0.2".
        cells = (_without_unit(cell) for row in rows for cell in row)
        values = (cell.rstrip(",") for cell in cells if is_value(cell))
        return sum(map(len, values)), len(rows[-1]) > 1

    merits = {separator: merit(separator) for separator in _SEPARATORS}
    best = max(merits, key=lambda separator: merits[separator])
    if not merits[best][1] and merits[","][1] and merits[","][0]:
        # Rows such as 1,5 are two whole numbers or one with a decimal comma.
        if is_value(first):
            raise InputError(
                f"{source}: {lines[-1].strip()} may be one number or two; add a header that names "
                f"the columns"
            )
        return "," if "," in first else best
    return best
