"""The first job on a ship compiles for half a minute. Other processes take shares of that.

They only fill the cache. Nothing depends on them.
"""

import atexit
import contextlib
import os
import subprocess
import sys

from outcross.runtime.threads import available_threads

# By the first kernel of any job on a ship, and of one whose waves are harmonics.
_SHARES = {"probe_table": "searches", "enter_distinct_seas": "ensembles"}
_LAST_IN_LINE = 19  # where cores are short, the searches give way to the ensembles


def share_compiling(kernel: str) -> None:
    """For `compile_listeners`."""
    if kernel in _SHARES and available_threads() > 1:
        with contextlib.suppress(OSError):
            nowhere = subprocess.DEVNULL
            command = [sys.executable, "-P", "-m", "outcross.cli.compiling_ahead", _SHARES[kernel]]
            other = subprocess.Popen(command, stdin=nowhere, stdout=nowhere, stderr=nowhere)
            atexit.register(other.wait)
            atexit.register(other.terminate)
            if _SHARES[kernel] == "searches" and hasattr(os, "setpriority"):
                os.setpriority(os.PRIO_PROCESS, other.pid, _LAST_IN_LINE)
