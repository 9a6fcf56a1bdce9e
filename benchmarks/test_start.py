"""Whole processes, from the command line."""

import os
import subprocess
import sys
import time

COMMAND = [sys.executable, "-m", "outcross", "rate", "nielsen_a"]


def process(command, **environment):
    options = {"check": True, "capture_output": True, "env": os.environ | environment}
    return lambda: subprocess.run(command, **options)


def test_warm(tmp_path, side_by_side, report):
    script = tmp_path / "least.py"
    script.write_text("import numba\n@numba.njit(cache=True)\ndef f(x): return x + 1\nf(1)\n")
    ours, least = side_by_side(process(COMMAND), process([sys.executable, script]))
    job = "`outcross rate nielsen_a`, over a process with one cached Numba function"
    report(job, f"{ours / least:.2f} times ({ours:.2f} s)", "2 at most", ours <= 2 * least)


def test_cold(tmp_path, report):
    start = time.perf_counter()
    process(COMMAND, OUTCROSS_CACHE_DIR=str(tmp_path))()
    seconds = time.perf_counter() - start
    report("the same with its first compile", f"{seconds:.0f} s", "30 s at most", seconds <= 30)
