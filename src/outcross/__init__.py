"""How often a ship's response leaves its safe region.

The public names are those in `__init__.pyi`. Each loads on first use, so that importing the
package, or asking the command for help, waits for nothing.
"""

import importlib as _importlib
import os as _os

from ._version import __version__  # noqa: F401

with open(_os.path.join(_os.path.dirname(__file__), "__init__.pyi"), encoding="utf-8") as _stub:
    _HOMES = {words[3]: words[1] for words in map(str.split, _stub) if words[:1] == ["from"]}

__all__ = sorted(name for name in _HOMES if name[0] != "_")


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'outcross' has no attribute {name!r}")
    if _HOMES[name] == ".":
        return _importlib.import_module(f".{name}", __name__)
    globals()[name] = value = getattr(_importlib.import_module(_HOMES[name], __name__), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
