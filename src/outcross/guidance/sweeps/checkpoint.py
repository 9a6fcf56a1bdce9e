"""The cells of a sweep that are done, in a file that only grows.

Each line is a CRC-32 in eight hex digits, a space, and JSON: first the sweep's inputs, and then
lists of outcomes. A line that a kill or a full disk cut short fails its check, and is computed again.
"""

import hashlib
import json
import os
import time
import zlib
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from outcross.errors import InputError
from outcross.runtime.files import PathLike, check_writable, io_errors, write_text
from outcross.runtime.plain import to_plain
from outcross.runtime.stored import check_format, header_of

from .task import Outcome

_KIND = "SweepCheckpoint"
_MODEL = 2  # of the waves and the warm-up that a case leaves out
_SYNC_EVERY = 2.0  # s


def _line(content: Any) -> str:
    text = json.dumps(content, separators=(",", ":"), allow_nan=False)
    return f"{zlib.crc32(text.encode()):08x} {text}\n"


def _content(line: bytes) -> Any:
    checksum, _, text = line.rstrip().partition(b" ")
    return json.loads(text) if text and checksum == b"%08x" % zlib.crc32(text) else None


def digest(content: Any) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()


class Checkpoint:
    def __init__(self, path: PathLike) -> None:
        self.path, self._synced = path, time.monotonic()
        self.inputs: dict[str, Any] | None = None
        self.failure = ""  # why it has stopped growing
        check_writable(path)
        if os.path.exists(path) and not os.path.isfile(path):
            raise InputError(f"{path}: cannot be a checkpoint: it is not a regular file")
        if os.path.exists(path) and os.path.getsize(path):
            with io_errors(path, "read"), open(path, "rb") as file:
                self.inputs = _content(file.readline(200_000_000))
            if not isinstance(self.inputs, dict) or self.inputs.get("kind") != _KIND:
                raise InputError(
                    f"{path}: exists, and is no checkpoint of a sweep; choose another name"
                )
            check_format(self.inputs, path)

    @property
    def is_outdated(self) -> bool:
        """Whether it was begun with a model that gives other rates where settings are chosen."""
        return self.inputs is not None and self.inputs.get("model", 1) != _MODEL

    def resume(self, inputs: Mapping[str, Any]) -> Iterator[Outcome]:
        """The outcomes so far. Refuses a file from other inputs, and starts one where none is."""
        if self.inputs is None:
            write_text(self.path, _line({**header_of(_KIND), "model": _MODEL, **inputs}))
            return
        if other := [key for key, value in inputs.items() if self.inputs.get(key) != value]:
            raise InputError(
                f"{self.path}: is the checkpoint of a sweep with other inputs ({', '.join(other)}); "
                "repeat that sweep, or choose another name"
            )
        with io_errors(self.path, "read"), open(self.path, "rb") as file:
            line = file.readline()
            for line in file:
                for cell, figures, message in _content(line) or ():
                    yield Outcome(cell, [list(map(float, each)) for each in figures], message)
        self._append("" if line.endswith(b"\n") else "\n")

    def add(self, outcomes: Sequence[Outcome]) -> None:
        """A full disk ends the checkpoint, and not the sweep."""
        try:
            if outcomes and not self.failure:
                self._append(_line(to_plain(outcomes)))
        except InputError as error:
            self.failure = f"{error}. The sweep went on, but its later cells are not in that file."

    def _append(self, text: str) -> None:
        with io_errors(self.path, "written"), open(self.path, "ab") as file:
            file.write(text.encode())
            if time.monotonic() > self._synced + _SYNC_EVERY:
                file.flush()
                os.fsync(file.fileno())
                self._synced = time.monotonic()
