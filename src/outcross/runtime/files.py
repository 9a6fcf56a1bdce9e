"""Text in whatever encoding it was saved in, and writes that are whole or not at all."""

import codecs
import contextlib
import os
import stat
from collections.abc import Iterator
from pathlib import Path
from typing import TypeAlias

from outcross.errors import InputError

PathLike: TypeAlias = str | os.PathLike[str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: PathLike, most_bytes: int) -> str:
    """The file's text, with plain line ends."""
    try:
        with open(path, "rb") as file:
            data = file.read(most_bytes + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {_reason(error)}") from None
    if len(data) > most_bytes:
        raise InputError(f"{path}: is larger than the {most_bytes:,} bytes that such a file may be")
    text = _decode(data)
    if text is None or "\0" in text:
        raise InputError(f"{path}: is not a text file")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _decode(data: bytes) -> str | None:
    encodings = [name for mark, name in _MARKS if data.startswith(mark)][:1]
    if not encodings and b"\0" in data:
        big_endian = data[::2].count(0) > data[1::2].count(0)
        encodings = ["utf-16-be" if big_endian else "utf-16-le"]
    # Windows-1252 goes before any guess: a file of numbers has too few letters to guess from.
    for encoding in encodings or ["utf-8", "cp1252"]:
        with contextlib.suppress(UnicodeDecodeError):
            return data.decode(encoding)
    from charset_normalizer import from_bytes

    guess = from_bytes(data).best()
    return None if guess is None else str(guess)


def _reason(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error).lower()


def _partial(target: Path) -> Path:
    return target.with_name(f".{os.urandom(4).hex()}-{target.name[-100:]}")


def _is_stream(path: PathLike) -> bool:
    """A pipe or a device, which must be written to and not replaced."""
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


def check_writable(path: PathLike) -> None:
    """Find an unwritable path or a full disk before the work that would fill the file."""
    if os.path.isdir(path):
        raise InputError(f"{path}: cannot be written: it is a folder")
    if _is_stream(path):
        return
    trial = _partial(Path(os.path.realpath(path)))
    try:
        trial.write_bytes(bytes(4096))
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {_reason(error)}") from None
    finally:
        with contextlib.suppress(OSError):
            trial.unlink()


@contextlib.contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """A path to write to, with the same suffix, which becomes `path` once it is whole."""
    target = Path(os.path.realpath(path))
    partial = _partial(target)
    try:
        if _is_stream(path):
            yield Path(path)
            return
        yield partial
        with open(partial, "rb+") as written:
            os.fsync(written.fileno())
        if target.is_file():
            partial.chmod(stat.S_IMODE(target.stat().st_mode))
        partial.replace(target)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {_reason(error)}") from None
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


def write_text(path: PathLike, text: str) -> None:
    with replacing(path) as partial:
        partial.write_text(text, encoding="utf-8", newline="\n")
