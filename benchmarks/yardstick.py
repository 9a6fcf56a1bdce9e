"""Fixtures that time whole calls here and in another release, in turn.

OUTCROSS_YARDSTICK names the Python of a venv with that release.
"""

import contextlib
import os
import subprocess
import sys
from pathlib import Path

import pytest


@contextlib.contextmanager
def timer(python):
    command, pipes = [python, Path(__file__).with_name("timed_jobs.py")], subprocess.PIPE
    with subprocess.Popen(command, stdin=pipes, stdout=pipes, text=True) as process:

        def seconds(job):
            print(job, file=process.stdin, flush=True)
            return float(process.stdout.readline())

        seconds("nielsen_a auto 1")
        yield seconds


@pytest.fixture(scope="module")
def ours():
    with timer(sys.executable) as seconds:
        yield seconds


@pytest.fixture(scope="module")
def theirs():
    if "OUTCROSS_YARDSTICK" not in os.environ:
        yield None
        return
    with timer(os.environ["OUTCROSS_YARDSTICK"]) as seconds:
        yield seconds


@pytest.fixture
def against(ours, theirs, report):
    """Our best seconds for a job. The manual leaves out the line that compares the releases."""

    def measure(title, job, their_job, rounds, target):
        pairs = [(ours(job), theirs(their_job) if theirs else 0) for _ in range(rounds)]
        own, other = map(min, zip(*pairs, strict=True))
        if theirs:
            figure, met = (
                f"{other / own:.2f} times ({own:.3g} and {other:.3g} s)",
                other / own >= target,
            )
            report(f"{title}, against the yardstick", figure, f"{target} times", met, listed=False)
        return own

    return measure
