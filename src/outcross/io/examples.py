"""The text of the example cases."""

from pathlib import Path

from outcross.runtime.checks import choice

_FOLDER = Path(__file__).parent.parent / "examples"


def example_names() -> list[str]:
    return sorted(path.stem for path in _FOLDER.glob("*.toml"))


def example_text(name: str) -> str:
    stem = name.removesuffix(".toml") if isinstance(name, str) else name
    return (_FOLDER / f"{choice(stem, example_names(), 'example')}.toml").read_text("utf-8")


def commented_example(name: str) -> str:
    """An example to edit, followed by a guide to every key."""
    return f"{example_text(name)}\n{(_FOLDER / 'guide.txt').read_text('utf-8')}"
