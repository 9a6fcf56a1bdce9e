"""Results that save to JSON, with the versions that a later release needs to read them."""

import json
from typing import Any

from outcross._version import __version__

from .files import PathLike, write_text
from .plain import to_plain

FORMAT_VERSION = 1


class Stored:
    """A base for frozen dataclasses. The class's name is the `kind` in the file, and so stays."""

    def to_dict(self) -> dict[str, Any]:
        """Everything, as JSON can hold it; numbers that are not finite are text."""
        header = {"kind": type(self).__name__, "format": FORMAT_VERSION, "outcross": __version__}
        return {**header, **to_plain(self)}

    def save(self, path: PathLike) -> None:
        """Write the result as JSON, with its inputs. `load_result` reads it back."""
        write_text(path, json.dumps(self.to_dict(), indent=1, allow_nan=False) + "\n")
