"""A case's nested dicts as TOML, which the standard library reads but does not write."""

import re
from collections.abc import Iterator
from typing import Any

_INLINE = ("distribution", "linear")  # a table with one of these keys stays on its line


def _text(value: str) -> str:
    escaped = (c if c.isprintable() and c not in '"\\' else f"\\U{ord(c):08x}" for c in value)
    return f'"{"".join(escaped)}"'


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _text(key)


def _value(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{_key(key)} = {_value(item)}' for key, item in value.items())} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_value, value))}]"
    return _text(value) if isinstance(value, str) else repr(value).lower()


def _tables(table: dict[str, Any], name: str) -> Iterator[str]:
    own = {
        key: value
        for key, value in table.items()
        if not isinstance(value, dict) or (name and any(tag in value for tag in _INLINE))
    }
    if own:
        header = f"[{name}]\n" if name else ""
        yield header + "".join(f"{_key(key)} = {_value(value)}\n" for key, value in own.items())
    for key, value in table.items():
        if key not in own:
            yield from _tables(value, f"{name}.{_key(key)}" if name else _key(key))


def toml_text(document: dict[str, Any], last: tuple[str, ...] = ()) -> str:
    """The tables that are named in `last` go to the end, out of a reader's way."""

    def place(text: str) -> int:
        return next((k for k, name in enumerate(last) if text.startswith(f"[{name}")), -1)

    return "\n".join(sorted(_tables(document, ""), key=place))
