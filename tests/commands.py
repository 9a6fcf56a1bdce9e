"""The `outcross` command, in this process or a new one. A new one takes seconds to start."""

import contextlib
import gc
import io
import logging
import subprocess
import sys
import warnings
from unittest import mock

from outcross.cli import main
from outcross_kernels import jit


def in_a_new_process(arguments, folder):
    command = [sys.executable, "-m", "outcross", *arguments]
    return subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8")


def in_this_process(arguments, folder):
    out, err = (io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True) for _ in range(2))
    with (
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
        mock.patch("sys.argv", ["outcross", *arguments]),
        as_a_program(folder),
    ):
        try:
            code = main()
        except SystemExit as end:
            code = end.code
    out.seek(0)
    err.seek(0)
    return subprocess.CompletedProcess(arguments, code or 0, out.read(), err.read())


@contextlib.contextmanager
def as_a_program(folder):
    """Warnings go to stderr, as they do outside pytest, and what a program sets is undone."""
    logger, thresholds = logging.getLogger("outcross"), gc.get_threshold()
    level, handlers, listeners = logger.level, logger.handlers[:], jit.compile_listeners[:]
    try:
        with contextlib.chdir(folder), warnings.catch_warnings():
            warnings.resetwarnings()
            for unseen in (DeprecationWarning, PendingDeprecationWarning, ResourceWarning):
                warnings.simplefilter("ignore", unseen)
            warnings.showwarning = lambda *what: sys.stderr.write(warnings.formatwarning(*what[:4]))
            yield
    finally:
        logger.setLevel(level)
        logger.handlers, jit.compile_listeners[:] = handlers, listeners
        gc.set_threshold(*thresholds)
        if pyplot := sys.modules.get("matplotlib.pyplot"):
            pyplot.close("all")
