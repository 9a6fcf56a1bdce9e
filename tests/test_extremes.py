"""Extremes of measured records."""

import itertools
import json
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import outcross as oc
import processes
from outcross.extremes.deconvolution import extended
from outcross.extremes.sequence import Sequence
from outcross_kernels.records import convolution
from processes import DT, sea

SEA = sea(1, hours=6, names=("x", "y"))
X, Y = SEA.channels.values()
UP = (None, 5.0)


def naive_segments(time, channels, limits):
    """The merged maxima of each stretch in which all channels, on one clock, have values."""
    found = {}
    for name, values in channels.items():
        low, high = limits[name]
        scaled = np.max([values / side for side in (low, high) if side is not None], axis=0)
        rows = [
            (key, [i for i, _ in run])
            for key, run in itertools.groupby(
                enumerate(np.nan_to_num(scaled, nan=-np.inf)), lambda p: p[1]
            )
        ]
        heights = [-np.inf, *(key for key, _ in rows), -np.inf]
        for k, (height, indices) in enumerate(rows):
            if heights[k] < height > heights[k + 2]:
                found[indices[-1]] = max(height, found.get(indices[-1], -np.inf))
    seen = ~np.isnan(list(channels.values())).any(axis=0)
    stretches = [
        list(run) for ok, run in itertools.groupby(range(len(time)), lambda i: seen[i]) if ok
    ]
    return [[found[i] for i in stretch if i in found] for stretch in stretches]


def naive_count(segments, k, level):
    return sum(
        height > level and all(before <= level for before in maxima[max(j - k + 1, 0) : j])
        for maxima in segments
        for j, height in enumerate(maxima)
    )


@settings(max_examples=40)
@given(st.integers(0, 10**6))
def test_counts_in_any_chunks_match_their_naive_twin(seed):
    random, time = np.random.default_rng(seed), np.arange(900.0)
    growing = np.linspace(1, random.uniform(1, 30), 900)
    channels = {name: np.round(random.normal(size=900) * growing) for name in "abc"[: seed % 3 + 1]}
    limits = {"a": (-7.0, 7.0), "b": (None, 3.0), "c": (-5.0, None)}
    limits = {name: limits[name] for name in channels}
    for values in channels.values():
        for start in random.integers(50, 850, 3):
            values[start : start + random.integers(1, 20)] = np.nan
    counter = oc.extremes.Counter(limits)
    for a, b in itertools.pairwise([0, *np.unique(10 * random.integers(4, 88, seed % 7)), 900]):
        counter.add(oc.Record(time[a:b], {name: each[a:b] for name, each in channels.items()}))
    tally, segments = counter._ended()._tallies[-1], naive_segments(time, channels, limits)
    assert tally.count == sum(map(len, segments))
    for row, level in itertools.product((0, 1, 4, 8), random.integers(0, 700, 6)):
        assert tally.totals()[row, level] == naive_count(
            segments, tally.ks[row], tally.levels[level]
        )


def test_a_long_flat_top_is_one_maximum():
    values = np.concatenate([[0.0], np.ones(200), [0.0], np.ones(100), [2.0, 0.0]])
    sequence = Sequence({"x": (-1.0, 1.0)})
    found = sequence.add({"x": oc.Record(np.arange(len(values)), {"x": values})._observed("x")})
    assert found[-1].heights.tolist() == [1, 2]


@given(st.integers(1, 300), st.floats(0.001, 0.1))
def test_deconvolution_inverts_a_convolution(size, decay):
    u = 3 * np.exp(-decay * np.arange(size)) * (1 + 0.1 * np.sin(np.arange(size)))
    w = np.convolve(u, u)[:size]
    assert convolution.self_convolve(u) == pytest.approx(w, rel=1e-13)
    assert oc.extremes.self_deconvolve(w) == pytest.approx(u, rel=1e-9)


@pytest.mark.parametrize(("c", "ratio"), [(0.8, 0.959), (1, 0.989), (1.5, 1.009), (2, 1.012)])
def test_deconvolution_of_exact_tails(c, ratio):
    x = np.linspace(0, 2 * np.log(1e3) ** (1 / c), 399)
    predicted = np.interp(np.log(1e5), -extended(-(x[:200] ** c), 1 / 3), x)
    assert predicted / np.log(1e5) ** (1 / c) == pytest.approx(ratio, abs=6e-4)
    assert c < 2 or extended(-(x[:200] ** c), 1.0) is None


@pytest.mark.parametrize(
    ("method", "within"), [("acer", 0.07), ("deconvolution", 0.07), ("gumbel", 0.2), ("pot", 0.2)]
)
@pytest.mark.filterwarnings("ignore:The interval's upper end")
def test_a_gaussian_sea_gives_rices_level(method, within):
    fit = oc.extremes.fit(SEA, {"x": UP}, method)
    found, true = fit.return_level(30 * fit.duration), processes.level(30 * fit.duration)
    assert found.channels["x"] == pytest.approx(true, rel=within)
    assert found.interval[0] < found.value < found.interval[1]
    chance = oc.extremes.fit(SEA, {"x": (None, 3.0)}, method).failure_probability(100)
    assert chance.value == pytest.approx(-np.expm1(-100 * processes.rice(3)), rel=0.4)


def test_the_parameters_are_those_of_the_tail():
    fit = oc.extremes.fit(SEA, {"x": UP})
    a, b, c, d = fit.parameters.values()
    rate = np.exp(d - (a * 0.8 + b) ** c) * fit.maxima / fit.duration
    assert np.exp(fit.tail.logs(0.8)[0]) == pytest.approx(rate, rel=0.01)


def test_gumbel_is_the_maximum_likelihood_fit():
    heights = np.random.default_rng(1).rayleigh(size=4096)
    fit = oc.extremes.fit(np.column_stack([heights, 0 * heights]).ravel(), 1, "gumbel", dt=1)
    expected = stats.gumbel_r.fit(heights.reshape(32, -1).max(axis=1))
    assert (fit.parameters["location"], fit.parameters["scale"]) == pytest.approx(expected)


@pytest.mark.filterwarnings("ignore::outcross.OutcrossWarning")
def test_the_interval_covers_the_level_and_is_as_wide_as_the_error_calls_for():
    fits = (oc.extremes.fit(sea(seed), (None, 1), resamples=100) for seed in range(25))
    found = [fit.return_level(300 * 3600) for fit in fits]
    off, low, high = np.transpose([(x.value, *x.interval) for x in found]) - processes.level(
        300 * 3600
    )
    assert np.mean((low < 0) & (high > 0)) >= 0.88
    assert np.mean(high - low) < 1.5 * 2 * 1.96 * np.sqrt(np.mean(off**2))


def test_storms_count_once():
    storms = np.random.default_rng(1).exponential(size=3000)
    shape = np.tile([1, 0.97], 12) * np.sin(np.linspace(0.2, 2.9, 24)) ** 0.2
    hours = np.hstack([np.outer(storms, shape), np.tile([0.01, 0.02], (3000, 24))]).ravel()
    fit = oc.extremes.fit(hours, 1.0, dt=3600)
    assert fit.k > 1
    assert fit.return_level(fit.duration).value == pytest.approx(np.log(3000), rel=0.08)


def rate_at(fit, level):
    return np.exp(fit.tail.logs(level)[0])


def test_two_copies_give_the_one_channels_answer():
    one = oc.extremes.fit(X, 5, dt=DT)
    two = oc.extremes.fit({"a": X, "b": 100 * X}, {"a": 5, "b": 500}, dt=DT)
    assert two.return_level(1e6).value == pytest.approx(one.return_level(1e6).value)
    assert two.shares == pytest.approx({"a": 0.5, "b": 0.5})


def test_independent_channels_add_at_any_sampling_rates():
    limits = {"x": UP, "y": (None, 5.5)}
    both = oc.extremes.fit({"x": X, "y": Y[::2]}, limits, dt={"x": DT, "y": 2 * DT}, k=1)
    each = {name: processes.rice(0.5 * high) for name, (_, high) in limits.items()}
    assert rate_at(both, 0.5) == pytest.approx(sum(each.values()), rel=0.15)
    assert both.shares["x"] > both.shares["y"] > 0.3
    apart = [oc.Record(SEA.time, {"x": X}), oc.Record(SEA.time[::2], {"y": Y[::2]})]
    assert oc.extremes.fit(apart, limits, k=1).to_dict() == both.to_dict()


@pytest.mark.filterwarnings("ignore::outcross.OutcrossWarning")
def test_a_heavy_tail_under_a_light_one_is_not_lost():
    fit = oc.extremes.fit({"x": np.arcsinh(X), "y": Y**3}, {"x": 3, "y": 110}, dt=DT)
    alone = oc.extremes.fit(Y**3, 110, dt=DT)
    assert fit.failure_probability(1e4).rate > 0.9 * alone.failure_probability(1e4).rate > 1e-8
    assert fit.failure_probability(1e4).shares["y"] > 0.9


@pytest.mark.parametrize("length", [1, 40, 2000])
def test_gaps_do_not_lower_the_rate(length):
    whole, rates = oc.extremes.fit(X, 5, dt=DT, k=4), []
    for phase in range(4):
        cut = np.where(np.arange(len(X)) // length % 4 == phase, np.nan, X)
        with warnings.catch_warnings(action="ignore"):
            fit = oc.extremes.fit(cut, 5, dt=DT, k=4)
        rates.append(np.interp(0.5, fit.counted_levels, fit.counts[3]) / fit.duration)
    counted = np.interp(0.5, whole.counted_levels, whole.counts[3]) / whole.duration
    assert np.mean(rates) > 0.97 * counted


def test_chunks_and_every_kind_of_data_give_one_result():
    expected = oc.extremes.fit(SEA, {"x": 5, "y": 6}).return_level(1e6)
    frame, counter = SEA.to_frame(), oc.extremes.Counter({"x": 5, "y": 6}, dt=DT)
    for part in np.array_split(np.column_stack([X, Y]), 7):
        counter.add(part).fit(resamples=20)
    dated = frame.set_index(pd.to_datetime(frame.index, unit="s", utc=True))
    chunks = (frame.iloc[start : start + 9999] for start in range(0, len(frame), 9999))
    fits = [
        oc.extremes.fit(each, {"x": 5, "y": 6}) for each in (dated, frame.reset_index(), chunks)
    ]
    for fit in (*fits, counter.fit()):
        assert fit.return_level(1e6).interval == pytest.approx(expected.interval, rel=1e-9)
    assert oc.extremes.fit([X, Y], 5, dt=DT).duration == pytest.approx(2 * SEA.duration)


def test_long_term_weighs_rates_per_second(tmp_path):
    calm, storm = oc.extremes.fit(X, 8, dt=DT / 3), oc.extremes.fit(1.5 * Y, 8, dt=DT)
    mixed = oc.extremes.long_term([calm, storm], [0.9, 0.1])
    expected = 0.9 * rate_at(calm, 0.45) + 0.1 * rate_at(storm, 0.45)
    assert rate_at(mixed, 0.45) == pytest.approx(expected, rel=1e-3)
    mixed.save(tmp_path / "fit.json")
    assert oc.load_result(tmp_path / "fit.json").to_dict() == mixed.to_dict()
    with pytest.raises(oc.InputError, match="add up to 1"):
        oc.extremes.long_term([calm, storm], [0.9, 0.2])


@pytest.mark.parametrize(
    ("data", "limits", "words"),
    [
        (X[:500], 5, "too few maxima"),
        (np.ones(1000), 5, "constant channel"),
        ({"roll": X}, {"rol": 5}, "did you mean roll"),
        ({"a": X, "b": Y}, 5, "must name its channels"),
        (X, 0, "other than zero"),
        (X, (1, 5), "below zero"),
        (np.sign(X), 5, "too few"),
        ("file.csv", 5, "read_record"),
        ([], 5, "no values"),
    ],
)
def test_bad_input(data, limits, words):
    with pytest.raises(oc.InputError, match=words):
        oc.extremes.fit(data, limits, dt=DT)


def test_beyond_the_reach_there_is_no_silent_zero():
    with pytest.raises(oc.InputError, match="beyond the reach of deconvolution"):
        oc.extremes.fit(X, 50, "deconvolution", dt=DT).failure_probability(3600)
    for method, limit in itertools.product(("acer", "gumbel", "pot"), (9, 500)):
        with pytest.warns(oc.OutcrossWarning, match="far out|floor"):
            assert oc.extremes.fit(X, limit, method, dt=DT).failure_probability(3600).value > 0


def test_a_tenth_predicts_the_whole():
    found = oc.extremes.validate(sea(2, hours=30), 5)
    assert len(found.parts) == 10
    assert found.error < 0.1
    assert found.coverage >= 0.8


def test_real_records_get_their_warnings(data, outcross, tmp_path):
    path = data / "records/gullfaks_1989.dat"
    assert "index 2999" in outcross("extremes", path, "--limit", "column 2=:15").stderr
    path, limits = (
        data / "records/gunnerus_motions.csv",
        ["--limit", "roll=28", "--limit", "pitch=8"],
    )
    done = outcross(
        "extremes", path, *limits, "--duration", "25y", "--compare", "--json", "--plot", "t.png"
    )
    assert "roll is not stationary" in done.stderr
    assert 0 < json.loads(done.stdout)["failure_probability"]["value"] < 1
    assert (tmp_path / "t.png").stat().st_size > 10_000


def test_a_gap_counts_at_the_step_of_its_own_record():
    fast = oc.Record(SEA.time, {"x": np.where(np.arange(len(X)) % 400 < 5, np.nan, X)})
    slow = oc.Record(600 * np.arange(200), {"x": Y[:200]})
    for records in ([fast, slow], [slow, fast]):
        assert oc.extremes.fit(records, 5).duration == pytest.approx(fast.duration + slow.duration)
