"""Numbers, missing values and units as people write them."""

import re

from outcross.errors import InputError
from outcross.runtime.units import USUAL, factor

MISSING = frozenset(
    [
        "",
        "-",
        "--",
        "---",
        "–",
        "—",
        "?",
        "na",
        "n/a",
        "n.a.",
        "#n/a",
        "#nv",
        "nan",
        "-nan",
        "null",
        "none",
        "nat",
        "mm",
        "missing",
    ]
)

_NUMBER = re.compile(
    r"[-+]?(\d{1,3}([ ',.]\d{3})+([.,]\d*)?|\d+[.,]?\d*|[.,]\d+)([ed][-+]?\d+)?", re.I | re.A
)
_DAY = (
    r"(\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}|\d{8}(?=T)|(\w{3,9},? )?"
    r"(\d{1,2}\w{0,2}\.?[- ]?[a-z]{3,9}\.?|[a-z]{3,9}\.? \d{1,2}\w{0,2}),?[- ]?\d{2,4})"
)
_CLOCK = r"\d{1,6}([:.]\d\d){0,2}([.,]\d+)?( ?[ap]\.?m\.?)?( ?(z|utc|gmt))?( ?[-+]\d\d(:?\d\d)?)?"
_DURATION = r"-?\d+ days?(,? \+?\d+:\d\d:\d\d([.,]\d+)?)?|P(-?\d+D)?T(?=\d)(\d+[HM]){0,2}([\d.]+S)?"
_DATE = re.compile(rf"{_DAY}((,? +|[-T_]){_CLOCK})?|(?=\d+:){_CLOCK}|{_DURATION}", re.I | re.A)
_TYPOGRAPHY = str.maketrans(
    {"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "’": "'"}
)
_UNIT = re.compile(
    r"[\[(<].*[\])>]|-|%|°|([kcmµM]?(m|s|g|N|Nm|Pa|Hz)|deg\w*|rad|kn|kts?|sec|min|hr?|hPa|ft|yr|mo|dy|mn|nmi|UTC)(\^?[23²³])?(/\w+\^?\d?)?"
)
_NAMED = re.compile(r"(.*?\S)[\s_]*(?:\[([^\[\]]*)\]|\(([^()]*)\))")


def typed(text: str) -> str:
    """`text` with the signs and spaces that a keyboard has."""
    return text.translate(_TYPOGRAPHY).strip()


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(typed(cell)))


def is_date(cell: str) -> bool:
    return bool(_DATE.fullmatch(typed(cell)))


def is_value(cell: str) -> bool:
    return len(cell) < 50 and (is_number(cell) or is_date(cell))


def looks_like_unit(cell: str) -> bool:
    if _UNIT.fullmatch(cell):
        return True
    # A column is often named hour or day, and seldom feet.
    known = (to for to in USUAL if to != "s" or cell.lower().startswith(("sec", "milli")))
    return len(cell) < 30 and any(factor(cell, to) for to in known)


def joint_unit(own: str, below: str) -> str:
    """Of a name's brackets and the cell under it. Two that differ are kept, to be asked about."""
    below = below.strip("[]()<> ")
    if below in ("", "-"):
        return own or below
    sizes = [[factor(unit, to) for to in USUAL] for unit in (own, below)]
    clash = any(sizes[0]) and not any(a and a == b for a, b in zip(*sizes, strict=True))
    return f"{own} or {below}" if clash else below


def label_of(key: object) -> str:
    """Of a DataFrame's column, which may have its unit on a second level."""
    if isinstance(key, tuple) and len(key) == 2:
        name, unit = (re.sub(r"^Unnamed: .*", "", str(part)).strip() for part in key)
        if not unit or looks_like_unit(unit):
            return f"{name} [{unit.strip('[]()<> ')}]" if unit else name
    return str(key)


def name_and_unit(label: str) -> tuple[str, str]:
    """Of `roll [deg]` or `Hs (m)`."""
    label = " ".join(label.split())
    found = _NAMED.fullmatch(label)
    return (found[1], (found[2] or found[3] or "").strip()) if found else (label, "")


def decimal_mark(cells: list[str]) -> str | None:
    """The mark that some cell proves to be the decimal one: 1,234 proves nothing, and 1,23 does."""
    for cell in cells:
        marks = re.findall("[.,]", cell)
        if len(set(marks)) == 2:
            return str(marks[-1])
        if len(marks) == 1 and not re.fullmatch(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", cell):
            return str(marks[0])
    return None


def checked_decimal(decimal: str | None) -> str | None:
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal is {decimal!r}; it must be '.' or ','")
    return decimal
