"""Arguments that several subcommands share, and their parsing."""

import contextlib
import os
import re
import tomllib
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from outcross.errors import InputError
from outcross.io.examples import example_names
from outcross.runtime.checks import FINITE, POSITIVE, plain_word, suggestion
from outcross.runtime.text import seconds_in

if TYPE_CHECKING:
    from outcross.ship.case.case import Case

CaseName = Annotated[str, Argument(metavar="CASE", help="A case file, or an example's name.")]
Changes = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Change a value of the case, as in --set hs=7."),
]
Method = Annotated[str, Option(help="auto, mcs, importance, form or sorm.")]
Runs = Annotated[int | None, Option(help="Make exactly this many runs.")]
Cov = Annotated[float | None, Option(help="Or run until this accuracy; 0.05 if neither.")]
MaxRuns = Annotated[int | None, Option(help="The cap on the runs for --cov.")]
Deadline = Annotated[float | None, Option(help="Seconds of computing, after which to answer.")]
Decimal = Annotated[str | None, Option(metavar="MARK", help="The decimal mark, if it is unclear.")]
TimeColumn = Annotated[str | None, Option(metavar="NAME", help="The column of times, if unclear.")]
Step = Annotated[float | None, Option(help="Seconds between rows, for a table without times.")]
Missing = Annotated[list[float] | None, Option(metavar="CODE", help="Stands for a missing value.")]
RemoveSpikes = Annotated[bool, Option("--remove-spikes", help="Make gaps of the spikes.")]
DayFirst = Annotated[
    bool | None, Option("--day-first/--month-first", help="How to read 01/02/2024, if unclear.")
]
Axis = Annotated[
    str | None,
    Option("--axis-deg", metavar="LON,LAT,LON,LAT...", help="The channel's axis."),
]
Seed = Annotated[int | None, Option(help="Repeats a result exactly. Fresh if left out.")]
Threads = Annotated[int | None, Option(help="All cores if left out.")]
Json = Annotated[bool, Option("--json", help="Print the whole result as JSON.")]
Plot = Annotated[Path | None, Option(metavar="FILE", help="Draw the result: .png, .pdf or .svg.")]

_MOST_VALUES = 1_000_000


def read_case(name: str, changes: list[str] | None) -> "Case":
    from outcross.io.cases import example, load_case

    if os.path.exists(name) and not os.path.isdir(name):
        case = load_case(name)
    elif plain_word(name) in example_names():
        case = example(name)
    else:
        hint = suggestion(Path(name).stem, example_names())
        raise InputError(f"{name}: is neither a file nor an example; of the examples, {hint}")
    return with_assignments(case, changes)


def with_assignments(case: "Case", changes: list[str] | None) -> "Case":
    from outcross.io.case_files import with_files

    given = assignments(changes, "--set").items()
    values = {key: with_files(key, value_of(text), Path()) for key, text in given}
    return case.replace(values) if values else case


def limit_named(case: "Case", name: str) -> str:
    if case.limits and name not in case.limits:
        raise InputError(f"--limit is {name!r}, which is unknown; {suggestion(name, case.limits)}")
    return name


def duration_of(text: str, flag: str) -> float:
    """Seconds, from a number with s, min, h, d or y after it."""
    found = re.fullmatch(r"(\d*\.?\d+(?:e[-+]?\d+)?) ?([a-z]*)", text.strip().lower())
    if not found and re.search(r"\d:\d\d:|\d ?[a-z]+ ?\d", text.lower()):
        import pandas as pd

        with contextlib.suppress(ValueError, OverflowError):  # 1 days 06:00:00, or 1h30min
            return POSITIVE.number(pd.Timedelta(text.strip()).total_seconds(), flag)
    if not found or not (scale := seconds_in(found[2])):
        raise InputError(f"{flag} is {text!r}; it must be a time, as in 90s, 30min, 3h, 7d or 25y")
    return POSITIVE.number(float(found[1]) * scale, flag)


def assignments(given: list[str] | None, flag: str) -> dict[str, str]:
    """KEY=VALUE, several times."""
    pairs: dict[str, str] = {}
    for text in given or ():
        key, equals, value = (part.strip() for part in text.partition("="))
        if not (key and equals and value):
            raise InputError(f"{flag} is {text!r}; it must be KEY=VALUE")
        if key in pairs:
            raise InputError(f"{flag} gives {key} twice")
        pairs[key] = value
    return pairs


def value_of(text: str) -> Any:
    """A value as in a case file. `none` leaves the key out, and other bare words are text."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        try:
            return float(text)
        except ValueError:
            return None if text.lower() == "none" else text


def number_list(text: str | None, flag: str) -> list[float] | None:
    """`1,2,5`, or `FIRST:LAST:STEP` with both ends included, or several of these."""
    if text is None:
        return None
    values: list[float] = []
    for part in text.split(","):
        try:
            first, *rest = (FINITE.number(float(word)) for word in part.split(":"))
            last, step = rest or (first, 1.0)
            count = int((last - first) / step + 1 + 1e-9)
        except (ValueError, ArithmeticError):
            count = 0
        if count < 1:
            raise InputError(
                f"{flag} is {text!r}; it must be numbers, as in 1,2,5, or FIRST:LAST:STEP"
            )
        if len(values) + count > _MOST_VALUES:
            raise InputError(f"{flag} has more than {_MOST_VALUES:,} values")
        values += [float(f"{first + i * step:.14g}") for i in range(count)]
    return values


def axis_of(text: str | None) -> list[list[float]] | None:
    if (values := number_list(text, "--axis-deg")) is None:
        return None
    if len(values) % 2 or len(values) < 4:
        raise InputError(f"--axis-deg is {text!r}; it must be two or more pairs of lon and lat")
    return [values[k : k + 2] for k in range(0, len(values), 2)]


def value_list(text: str, flag: str) -> list[Any]:
    """Numbers as for `number_list`, or any values of a case between commas."""
    if re.fullmatch(r"[-+\d.,:eE\s]*", text) or ":" in text:
        return list(number_list(text, flag) or ())
    listed = value_of(f"[{text}]")
    return (
        listed if isinstance(listed, list) else [value_of(each.strip()) for each in text.split(",")]
    )
