"""The Wigner plane, reverse arrangements, local moments, and Morison rates."""

import math
import os
import subprocess
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from scipy import fft, integrate, stats

import outcross as oc

PEERS = ("pyfftw",)
X = np.random.default_rng(1).normal(size=4096)


def plane():
    return oc.signals.wigner(X, 1.0)


def compared(report, job, ours, theirs, target):
    measured = f"{theirs / ours:,.{int(theirs < 100 * ours)}f} times ({1e3 * ours:.0f} ms)"
    report(job, measured, f"{target} time{'s' * (target > 1)}", theirs >= target * ours)


def test_wigner_against_tftb(tmp_path, side_by_side, report):
    python = tmp_path / ("Scripts" if os.name == "nt" else "bin") / "python"
    subprocess.run([sys.executable, "-m", "venv", tmp_path], check=True)
    subprocess.run([python, "-m", "pip", "install", "--quiet", "tftb==0.2.0"], check=True)
    command = [python, Path(__file__).with_name("tftb_peer.py")]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as peer:

        def theirs():
            print(file=peer.stdin, flush=True)
            return float(peer.stdout.readline().split()[1])

        assert theirs() == pytest.approx(plane().power[2000, 700])
        compared(report, "Wigner of 4,096, against tftb 0.2", *side_by_side(plane, theirs, 5), 25)


def test_wigner_against_its_ffts(side_by_side, report):
    halves = np.ones((4096, 2049), complex)
    times = side_by_side(plane, lambda: fft.irfft(halves))
    compared(report, "the same, against its FFTs alone in `scipy.fft`", *times, 1)


def test_one_long_row(side_by_side, report):
    x, order = np.random.default_rng(1).normal(size=10**6), np.arange(10**6)
    times = side_by_side(
        lambda: oc.signals.reverse_arrangements(x), lambda: stats.kendalltau(order, x)
    )
    compared(report, "reverse arrangements of 10⁶, against `kendalltau`", *times, 6)


def test_many_short_rows(side_by_side, report):
    x, order = np.random.default_rng(1).normal(size=(10**5, 90)), np.arange(90)
    ours, theirs = side_by_side(
        lambda: oc.signals.reverse_arrangements(x),
        lambda: [stats.kendalltau(order, row) for row in x[:1000]],
    )
    compared(report, "the same of 10⁵ rows of 90", ours, 100 * theirs, 100)


def test_memory_of_local_moments(report):
    peaks = []
    for size in (10**3, 10**5, 10**6):
        x = np.random.default_rng(1).normal(size=size)
        tracemalloc.start()
        oc.signals.local_moments(x, 1.0, time_window=500)
        peaks.append(tracemalloc.get_traced_memory()[1] / 1e6)
        tracemalloc.stop()
    measured = f"{peaks[1]:.0f} and {peaks[2]:.0f} MB"
    report("local moments of 10⁵ and 10⁶ samples", measured, "linear", peaks[2] < 11 * peaks[1])


def morison_by_quad(drag, force, current, tolerance):
    """For m0 1, m2 0.64, m4 0.55 and an inertia of 1."""
    deviation = math.sqrt(0.55 - 0.64**2)

    def flux(u):
        v = u + current
        rate = force - drag * v * abs(v)
        z = (2 * drag * abs(v) * rate - 0.64 * u) / deviation
        rising = math.exp(-z * z / 2) / math.sqrt(math.tau) + z * math.erfc(-z / math.sqrt(2)) / 2
        return math.exp(-u * u / 2 - rate * rate / 1.28) * deviation * rising / (math.tau * 0.8)

    points = [-current, min(math.sqrt(force / drag) - current, 11)]
    return integrate.quad(flux, -12, 12, points=points, epsabs=0, epsrel=tolerance, limit=200)[0]


def test_morison(side_by_side, report):
    random, moments = np.random.default_rng(1), oc.gaussian.Moments(1, 0.64, 0.55)
    drag, current = 10 ** random.uniform(-2, 0, 10**5), random.uniform(-1, 1, 10**5)
    force = random.uniform(2, 4, 10**5) * (1 + 5 * drag)
    some = np.column_stack([drag, force, current])[:1000].tolist()

    def rates():
        return oc.gaussian.morison_rate(moments, 1, drag, force, current)

    error = np.abs(rates()[:1000] / [morison_by_quad(*each, 1e-11) for each in some] - 1).max()
    assert error < 1e-6
    ours, theirs = side_by_side(rates, lambda: [morison_by_quad(*each, 1e-6) for each in some])
    compared(
        report, f"10⁵ Morison rates within {error:.0e}, against `quad`", ours, 100 * theirs, 100
    )
