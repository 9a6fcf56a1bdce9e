"""Reverse arrangements, spectra, the Wigner plane and local moments."""

import itertools
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats

import outcross as oc
from processes import tracks

signals = oc.signals


@given(st.integers(0, 1500), st.sampled_from([2, 30, 10**9]), st.integers(0, 99))
def test_reverse_arrangements_match_their_naive_twin(size, distinct, seed):
    rows = np.random.default_rng(seed).integers(0, distinct, (2, 1, size))
    rows[1].sort()
    for x in (rows, rows[..., ::-1]):
        expected = np.triu(x[..., None] > x[..., None, :]).sum(axis=(-1, -2))
        assert np.array_equal(signals.reverse_arrangements(x), expected)


def test_a_long_row_agrees_with_kendalls_tau():
    x = np.random.default_rng(1).normal(size=50_000).cumsum()
    tau = stats.kendalltau(np.arange(len(x)), x).statistic
    assert signals.reverse_arrangements(x) == round((1 - tau) * 50_000 * 49_999 / 4)


def with_count(size, count):
    """Values whose squares have so many reverse arrangements."""
    rest, found = list(range(1, size + 1)), []
    for _ in range(size):
        count -= (skipped := min(count, len(rest) - 1))
        found.append(rest.pop(skipped))
    return np.sqrt(found)


@pytest.mark.filterwarnings("ignore:The intervals are")
def test_the_papers_example_and_table():
    found = signals.stationarity(with_count(90, 1786), intervals=90, significance=0.1)
    assert (found.count, found.stationary) == (1786, True)
    assert found.p_value == pytest.approx(0.1324, abs=5e-5)
    table = {
        40: (290, 305, 319, 460, 474, 489),
        50: (473, 495, 514, 710, 729, 751),
        60: (702, 731, 756, 1013, 1038, 1067),
        70: (977, 1014, 1045, 1369, 1400, 1437),
        80: (1299, 1344, 1382, 1777, 1815, 1860),
        90: (1668, 1721, 1766, 2238, 2283, 2336),
    }
    for (size, row), (k, level) in itertools.product(table.items(), enumerate((0.02, 0.05, 0.1))):
        found = signals.stationarity(with_count(size, 9), size, significance=level)
        assert found.accepted == pytest.approx((row[k], row[5 - k]), abs=1)


@pytest.mark.filterwarnings("ignore:The intervals are")
def test_p_values_with_and_without_ties():
    x = np.random.default_rng(1).permutation(np.arange(1.0, 31))
    exact = stats.kendalltau(np.arange(30), x, method="exact").pvalue
    assert signals.stationarity(x, 30).p_value == pytest.approx(exact)
    tied = np.ceil(x / 8)
    assert signals.stationarity(tied, 30).p_value == pytest.approx(
        stats.kendalltau(np.arange(30), tied).pvalue, abs=0.02
    )
    assert signals.stationarity(np.full(100, 0.5), 7).p_value == 1


@pytest.mark.parametrize("transits", [1, 8])
@pytest.mark.filterwarnings("ignore:The record is only")
def test_the_default_rejects_at_its_level(transits):
    random = np.random.default_rng(transits)
    rejected = [not signals.stationarity(tracks(random, transits)).stationary for _ in range(400)]
    assert np.mean(rejected) == pytest.approx(0.05, abs=0.027)


def test_a_variance_that_doubles_is_found():
    random, step = np.random.default_rng(1), np.where(np.arange(900) < 450, 1, 2**0.5)
    for gain in (step, np.linspace(1, 2, 900) ** 0.5):
        found = [signals.stationarity(tracks(random, 40) * gain).stationary for _ in range(30)]
        assert np.mean(found) < 0.25
    segments = signals.stationary_segments(tracks(random, 200) * step)
    assert segments.ravel() == pytest.approx([0, 450, 450, 900], abs=30)
    assert signals.stationary_segments(tracks(random, 40)).tolist() == [[0, 900]]


def test_too_many_intervals_are_warned_of():
    with pytest.warns(oc.OutcrossWarning, match="rejects stationary data too often"):
        signals.stationarity(tracks(np.random.default_rng(1), 8), 90)


def test_the_spectrum_gives_the_moments():
    x = tracks(np.random.default_rng(1), 400)
    found = signals.spectrum(x + 5, 1.0)
    assert found.moment(0) == pytest.approx(x.var())
    assert found.moment(2) == pytest.approx(np.mean(np.diff(x) ** 2), rel=0.02)
    assert found.bandwidth == pytest.approx(0.04, rel=0.15)


def test_the_papers_record_length():
    assert signals.spectral_error(7200, 0.04) == pytest.approx(0.0378, abs=5e-5)
    assert signals.record_length(0.05, 0.04) == pytest.approx(5070, abs=0.5)
    assert signals.transits_needed(0.05, 0.04, 900) == 6


def naive_wigner(x, dt, bins=None, window=lambda lag: 1):
    z, size = signal.hilbert(x), len(x)
    omega = np.pi * np.arange(bins or size) / ((bins or size) * dt)
    power = np.zeros((size, len(omega)), complex)
    for n in range(size):
        for m in range(-min(n, size - 1 - n), min(n, size - 1 - n) + 1):
            power[n] += window(m) * z[n + m] * z[n - m].conj() * np.exp(-2j * omega * m * dt)
    return power.real * dt / (2 * np.pi)


@pytest.mark.parametrize("fftw", [True, False])
def test_the_plane_equals_its_naive_twin(fftw, monkeypatch):
    if not fftw:
        monkeypatch.setitem(sys.modules, "pyfftw", None)
    for size in range(2, 71):
        x = np.random.default_rng(size).normal(size=size)
        found = signals.wigner(x, 0.5)
        assert np.allclose(found.power, naive_wigner(x, 0.5), atol=1e-12)
        assert np.allclose(
            found.power.sum(axis=1) * found.omega[1], np.abs(signal.hilbert(x)) ** 2 / 2
        )


def test_the_smoothed_mean_of_an_ensemble_equals_its_twin():
    x = np.random.default_rng(1).normal(size=(3, 61))
    found = signals.wigner(x, 0.5, lag_window=7, time_window=2, stride=4)
    planes = [
        naive_wigner(row, 0.5, 16, lambda m: np.cos(np.pi * m / 16) ** 2 * (abs(m) < 8))
        for row in x
    ]
    apart = np.arange(0, 61, 4)[:, None] - np.arange(61)
    weights = np.cos(np.pi * apart / 6) ** 2 * (np.abs(apart) < 3)
    assert np.allclose(
        found.power, weights @ np.mean(planes, axis=0) / weights.sum(axis=1)[:, None]
    )


def test_the_plane_follows_a_chirp_and_has_the_local_moments():
    time = np.arange(2003) * 0.1
    x, middle = (1 + time / 200) * np.cos(2 * time + 0.01 * time**2), slice(300, 1700)
    plane = signals.wigner(x, 0.1)
    assert plane.omega[plane.power.argmax(axis=1)][middle] == pytest.approx(
        2 + 0.02 * time[middle], abs=0.03
    )
    plane, local = (
        signals.wigner(x, 0.1, time_window=10),
        signals.local_moments(x, 0.1, time_window=10),
    )
    for n, found in ((0, local.m0), (2, local.m2)):
        assert found[middle] == pytest.approx(
            plane.power[middle] @ plane.omega**n * plane.omega[1], rel=0.02
        )


def test_bad_input():
    with pytest.raises(oc.InputError, match="lag_window or a stride"):
        signals.wigner(np.zeros(10**6), 1.0)
    with pytest.raises(oc.InputError, match=r"x\[1\] is nan"):
        signals.reverse_arrangements([1, np.nan])
