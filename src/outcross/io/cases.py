"""Case files, and the examples that ship with the package."""

import re
import tomllib
from pathlib import Path

from outcross.errors import InputError
from outcross.runtime.files import PathLike, prefixed, read_text
from outcross.ship.case.case import MOST_BYTES, Case

from .case_files import with_files
from .examples import example_text

# What word processors and e-mail programs make of TOML's punctuation.
_TYPOGRAPHY = str.maketrans({"“": '"', "”": '"', "‘": "'", "’": "'", "−": "-", "\xa0": " "})


def load_case(path: PathLike) -> Case:
    """Read a case from a TOML file. The paths in it are relative to it."""
    return _parse(read_text(path, MOST_BYTES), str(path))


def example(name: str) -> Case:
    """One of the cases that ship with the package, such as `"nielsen_a"`."""
    return _parse(example_text(name), name)


def _parse(text: str, source: str) -> Case:
    with prefixed(source):
        try:
            try:
                document = tomllib.loads(text)
            except tomllib.TOMLDecodeError:
                document = tomllib.loads(text.translate(_TYPOGRAPHY))
            if not document:
                raise InputError(
                    "is empty; `outcross example nielsen_a` prints a case to start from"
                )
            document = with_files("", document, Path(source).parent)
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise InputError(f"is not valid TOML: {error}{_quote(text, error)}") from None
        except ValueError as error:
            raise InputError(str(error)) from None
        return Case(**document)


def _quote(text: str, error: Exception) -> str:
    """The line that the parser complains of."""
    if not (position := re.search(r"at line (\d+)", str(error))):
        return ""
    line = text.split("\n")[int(position[1]) - 1].strip()
    hint = "; write decimals with a point" if re.search(r"=\s*-?\d+,\d", line) else ""
    hint = "; write a path with /, or in 'single quotes'" if "\\" in line else hint
    return f": {line[:200]}{hint}"
