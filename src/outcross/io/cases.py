"""Case files, and the examples that ship with the package."""

import re
import tomllib

from outcross.errors import InputError
from outcross.runtime.files import PathLike, read_text
from outcross.ship.case import Case

from .examples import example_text

MOST_BYTES = 1_000_000

# What word processors and e-mail programs make of TOML's punctuation.
_TYPOGRAPHY = str.maketrans({"“": '"', "”": '"', "‘": "'", "’": "'", "−": "-", "\xa0": " "})


def load_case(path: PathLike) -> Case:
    """Read a case from a TOML file."""
    return _parse(read_text(path, MOST_BYTES), str(path))


def example(name: str) -> Case:
    """One of the cases that ship with the package, such as `"nielsen_a"`."""
    return _parse(example_text(name), name)


def _parse(text: str, source: str) -> Case:
    try:
        try:
            document = tomllib.loads(text)
        except tomllib.TOMLDecodeError:
            document = tomllib.loads(text.translate(_TYPOGRAPHY))
        if not document:
            raise InputError("is empty; `outcross example nielsen_a` prints a case to start from")
        return Case(**document)
    except InputError as error:
        raise InputError(
            "\n".join(f"{source}: {line}" for line in str(error).split("\n"))
        ) from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source}: is not valid TOML: {error}{_quote(text, error)}") from None


def _quote(text: str, error: Exception) -> str:
    """The line that the parser complains of."""
    if not (position := re.search(r"at line (\d+)", str(error))):
        return ""
    line = text.split("\n")[int(position[1]) - 1].strip()
    comma = "; write decimals with a point" if re.search(r"=\s*-?\d+,\d", line) else ""
    return f": {line[:200]}{comma}"
