"""The first job on a ship compiles for half a minute. A second process takes a share of that.

It only fills the cache. Nothing depends on it.
"""

import atexit
import contextlib
import subprocess
import sys

from outcross.runtime.threads import available_threads

_FIRST_KERNEL = "table_at"  # of any job on a ship


def share_compiling(kernel: str) -> None:
    """For `compile_listeners`."""
    if kernel == _FIRST_KERNEL and available_threads() > 1:
        with contextlib.suppress(OSError):
            nowhere = subprocess.DEVNULL
            command = [sys.executable, "-P", "-m", "outcross.cli.second_process"]
            second = subprocess.Popen(command, stdin=nowhere, stdout=nowhere, stderr=nowhere)
            atexit.register(second.wait)
            atexit.register(second.terminate)
