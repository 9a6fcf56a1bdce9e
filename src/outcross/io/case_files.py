"""The files that a case names in the place of a table."""

import inspect
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from outcross.errors import InputError
from outcross.runtime.checks import BadValue, plain_word, refuse, suggestion
from outcross.ship.case.schema import lower_keys
from outcross.ship.case.ship import ESTIMATE


def with_files(key: str, value: Any, folder: Path) -> Any:
    """The value of a case's `key`, with what its files hold in the place of their names."""
    last = plain_word(key.rpartition(".")[2]) if key.count(".") != 1 or key[:7] != "limits." else ""
    if last in _READERS and _names_files(last, value, folder):
        value = {"file": value}
    if not isinstance(value, Mapping) or last == "from_hull":
        return value
    if last in _READERS and "file" in map(plain_word, value):
        return _read(last, key, lower_keys(value, key), folder)
    return {k: with_files(f"{key}.{k}".lstrip("."), each, folder) for k, each in value.items()}


def _names_files(kind: str, value: Any, folder: Path) -> bool:
    if not isinstance(value, str):
        several = kind == "spectrum" and isinstance(value, list)
        return bool(several and value and isinstance(value[0], str))
    if kind != "spectrum":
        return kind != "hull" or plain_word(value) != ESTIMATE
    shape = plain_word(value) in ("jonswap", "pierson_moskowitz")
    return not shape and (bool(set(value) & set("./\\*")) or os.path.isdir(folder / value))


def _path(name: Any, key: str, folder: Path) -> Path:
    if not isinstance(name, str):
        raise refuse(f"{key}.file", name, "a path in quotes")
    return folder / os.path.expanduser(name.replace("\\", "/"))


def _read(kind: str, key: str, options: dict[str, Any], folder: Path) -> Any:
    several = isinstance(name := options.pop("file"), list) and kind == "spectrum"
    paths = [_path(each, key, folder) for each in (name if several else [name])]
    reader = _READERS[kind]()
    known = [*list(inspect.signature(reader).parameters)[1:], *["time"] * (kind == "spectrum")]
    for unknown in options.keys() - set(known):
        raise BadValue(
            f"{key}.{unknown}", f"is not a key beside file; {suggestion(unknown, known)}"
        )
    time = options.pop("time", None)
    try:
        found = reader(paths if several else paths[0], **options)
        if kind == "spectrum" and len(found) > 1 and _simultaneous(found):
            raise InputError(
                f"{paths[0]} holds {len(found):,} spectra that no time tells apart; choose one with "
                "the key select, as in select = { station = 3 }"
            )
        if kind == "spectrum" and time is None and len(found) > 1:
            raise InputError(
                f"{paths[0]} holds {len(found):,} spectra, from {found[0].time} to {found[-1].time}; "
                "choose one with the key time"
            )
        if kind == "spectrum":
            return found[0] if time is None else found.at(time)
    except InputError as error:
        is_word = kind == "hull" and name.isalpha() and not os.path.exists(paths[0])
        raise InputError(f"{key}: {error}" + f'; did you mean "{ESTIMATE}"?' * is_word) from None
    return found.gz if kind == "gz" else found


def _simultaneous(spectra: Any) -> bool:
    """As those of several stations are; a row that a file repeats is not."""
    return bool(spectra[0].time == spectra[-1].time and spectra[0] != spectra[-1])


# Imported on use, since they bring pandas.
def _rao() -> Callable[..., Any]:
    from .rao.raos import read_rao

    return read_rao


def _spectrum() -> Callable[..., Any]:
    from .spectra import read_spectra

    return read_spectra


def _gz() -> Callable[..., Any]:
    from .righting_arms import read_righting_arm

    return read_righting_arm


def _hull() -> Callable[..., Any]:
    from .hulls.hulls import read_hull

    return read_hull


_READERS = {"rao": _rao, "spectrum": _spectrum, "gz": _gz, "hull": _hull}
