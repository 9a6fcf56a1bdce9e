"""What the library raises and warns."""

import contextlib
import contextvars
import sys
import warnings
from collections.abc import Iterable, Iterator

_QUIET = contextvars.ContextVar("quiet", default=False)


class InputError(ValueError):
    """A file, a case or an argument is wrong. The message names it and says what is allowed."""


class ConvergenceError(RuntimeError):
    """A search ended without an answer. The message says what to try."""


class OutcrossWarning(UserWarning):
    """A result may mislead. The message gives the cause and the remedy."""


@contextlib.contextmanager
def quietly() -> Iterator[None]:
    """Without our warnings, on this thread alone: for trial steps whose results are thrown away."""
    token = _QUIET.set(True)
    try:
        yield
    finally:
        _QUIET.reset(token)


def warn(messages: Iterable[str]) -> None:
    """Warn at the caller's line, however deep in the library this is called."""
    if _QUIET.get():
        return
    frame, depth = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("outcross."):
        frame, depth = frame.f_back, depth + 1
    for message in messages:
        warnings.warn(message, OutcrossWarning, stacklevel=depth)
