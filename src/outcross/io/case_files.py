"""The files that a case names in the place of a table."""

import inspect
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from outcross.errors import InputError
from outcross.runtime.checks import BadValue, plain_word, refuse, suggestion
from outcross.ship.case.schema import lower_keys


def with_files(key: str, value: Any, folder: Path) -> Any:
    """The value of a case's `key`, with what its files hold in the place of their names."""
    last = plain_word(key.rpartition(".")[2]) if key.count(".") != 1 or key[:7] != "limits." else ""
    if last in _READERS and isinstance(value, str) and (last != "spectrum" or "." in value):
        value = {"file": value}
    if not isinstance(value, Mapping):
        return value
    if last in _READERS and "file" in map(plain_word, value):
        return _read(last, key, lower_keys(value, key), folder)
    return {k: with_files(f"{key}.{k}".lstrip("."), each, folder) for k, each in value.items()}


def _read(kind: str, key: str, options: dict[str, Any], folder: Path) -> Any:
    if not isinstance(name := options.pop("file"), str):
        raise refuse(f"{key}.file", name, "a path in quotes")
    reader = _READERS[kind]()
    known = [*list(inspect.signature(reader).parameters)[1:], *["time"] * (kind == "spectrum")]
    for unknown in options.keys() - set(known):
        raise BadValue(
            f"{key}.{unknown}", f"is not a key beside file; {suggestion(unknown, known)}"
        )
    path, time = folder / Path(name.replace("\\", "/")).expanduser(), options.pop("time", None)
    try:
        found = reader(path, **options)
        if kind == "spectrum" and time is None and len(found) > 1:
            raise InputError(
                f"{path} holds {len(found):,} spectra, from {found[0].time} to {found[-1].time}; "
                "choose one with the key time"
            )
        if kind == "spectrum":
            return found[0] if time is None else found.at(time)
    except InputError as error:
        raise InputError(f"{key}: {error}") from None
    return found.gz if kind == "gz" else found


# Imported on use, since they bring pandas.
def _rao() -> Callable[..., Any]:
    from .raos import read_rao

    return read_rao


def _spectrum() -> Callable[..., Any]:
    from .spectra import read_spectra

    return read_spectra


def _gz() -> Callable[..., Any]:
    from .righting_arms import read_righting_arm

    return read_righting_arm


_READERS = {"rao": _rao, "spectrum": _spectrum, "gz": _gz}
