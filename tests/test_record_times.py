"""Schedules, rates that change, spreadsheet dates, durations, and what gaps make a result say."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import outcross as oc
from outcross.cli.options import duration_of
from processes import gaussian

HOURS, START = 3600.0 * np.arange(1080), pd.Timestamp("2023-10-31 10:00")
SLOW = 2 + 0.3 * gaussian(np.random.default_rng(1), 1080, 0.3)


def at_minutes(minutes):
    return (HOURS[:, None] + 60 * np.array(minutes)).ravel()


def record_at(time):
    return oc.Record(time, {"x": np.sin(time / (30 * np.diff(time).max()))})


@pytest.mark.parametrize("minutes", [[40, 50], [0, 20], [0, 1], [0, 10, 20], [0, 15, 30]])
def test_a_schedule_has_no_gaps_but_those_that_it_misses(minutes):
    time = at_minutes(minutes)
    assert (record_at(time).duration, record_at(time).gaps.size) == (np.ptp(time), 0)
    holed = record_at(time[(time < HOURS[100]) | (time >= HOURS[124])])
    assert (holed.duration, len(holed.gaps)) == (pytest.approx(np.ptp(time) - 86400), 1)


def test_waves_measured_twice_an_hour_give_the_hourly_level():
    rows = np.full((len(HOURS), 6), np.nan)
    rows[:, 4:] = SLOW[:, None]  # as in NDBC's files, which have a row every ten minutes
    twice = oc.Record(at_minutes(range(0, 60, 10)), {"x": rows.ravel()})
    with warnings.catch_warnings(action="ignore"):
        found, hourly = (
            oc.extremes.fit(each, {"x": (None, 8)}, resamples=20)
            for each in (twice, oc.Record(HOURS, {"x": SLOW}))
        )
        levels = [fit.return_level(30 * 86400).value for fit in (found, hourly)]
    assert found.duration == pytest.approx(45 * 86400, rel=0.002)
    assert levels[0] == pytest.approx(levels[1], rel=0.002)


@pytest.mark.parametrize("steps", [(0.1, 1), (1, 0.1), (1, 2), (0.5, 5, 0.5)])
@pytest.mark.parametrize("counts", [(2000, 150), (150, 2000), (500, 500)])
def test_a_change_of_rate_is_no_gap_and_hides_none(steps, counts):
    time = np.cumsum(np.repeat(steps, np.resize(counts, len(steps))))
    assert record_at(time).duration == pytest.approx(np.ptp(time))
    holed = record_at(np.delete(time, [50, 51, counts[0] + 50]))
    assert holed.duration == pytest.approx(np.ptp(time) - 2 * steps[0] - steps[1])


def test_a_rate_too_slow_for_the_motion_is_warned_of():
    time = np.cumsum([0.2] * 3000 + [5] * 300)
    with pytest.warns(oc.OutcrossWarning) as caught:
        found = oc.signals.spectrum(oc.Record(time, {"roll": np.sin(0.5 * time)}), None)
    assert "roll swings every 12.6 s, but some of its steps are 5 s" in str(caught[0].message)
    assert found.omega[found.density.argmax()] == pytest.approx(0.5, abs=0.02)


@pytest.mark.parametrize(
    "kept",
    [
        np.arange(6000) % 60 < 20,
        np.arange(6000) % 600 < 4,
        np.random.default_rng(1).random(6000) > 0.4,
    ],
    ids=["bursts", "short bursts", "at random"],
)
def test_bursts_and_dropouts_stay_gaps(kept):
    assert record_at(np.flatnonzero(kept)).duration == kept.sum() - 1


@pytest.mark.parametrize(
    "analysis",
    [
        oc.signals.stationarity,
        lambda record: oc.signals.spectrum(record, None),
        lambda record: oc.signals.local_moments(record, record.step),
        lambda record: oc.signals.wigner(record, None, stride=50),
    ],
)
@pytest.mark.parametrize("share", [8, 12])
def test_a_result_says_when_gaps_take_over_a_tenth(analysis, share):
    values = np.where(np.arange(1000) // 10 % 100 - 40 == np.arange(share)[:, None], np.nan, 0)
    record = oc.Record(HOURS[:1000], {"x": SLOW[:1000] + values.sum(axis=0)})
    with pytest.warns(oc.OutcrossWarning) as caught:
        said = analysis(record).to_dict()["warnings"]
    assert said == [str(each.message) for each in caught]
    assert said[0].startswith("Gaps take 12%") == (share > 10)


@pytest.mark.filterwarnings("ignore:.*is read as spreadsheet dates")
@given(
    st.sampled_from([0.1, 1, 10, 60, 600, 1800, 3600]),
    st.sampled_from(["time", "Date", "Time (d)", "timestamp", "two columns"]),
    st.integers(5, 10),
    st.booleans(),
)
def test_spreadsheet_dates_read_as_the_dates(tmp_path_factory, step, name, decimals, newest_first):
    seconds = np.delete(step * np.arange(300), range(100, 110))
    days = (START - pd.Timestamp("1899-12-30")) / pd.Timedelta("1D") + seconds / 86400
    days = days.round(max(decimals, 7 * (step < 1)))
    times = {"date": days // 1, "time": (days % 1).round(10)} if " c" in name else {name: days}
    path = tmp_path_factory.getbasetemp() / "serial.csv"
    pd.DataFrame(times | {"x": 1.0})[:: -1 if newest_first else 1].to_csv(path, index=False)
    found = oc.read_record(path)
    assert found.time - START.timestamp() == pytest.approx(seconds, abs=1e-4)
    assert (list(found.channels), len(found.gaps)) == (["x"], 1)


@pytest.mark.parametrize("step", [0.001, 0.02, 0.0437, 0.1, 1 / 30, 1 / 64, 2])
def test_seconds_of_the_day_stay_seconds(step):
    table = pd.DataFrame({"time": 45230 + step * np.arange(300), "x": 1.0})
    assert oc.read_record(table).step == pytest.approx(step)


def test_times_that_may_be_days_or_seconds_say_so():
    table = pd.DataFrame({"time": 45230 + np.arange(300) / 8, "x": 1.0})
    with pytest.warns(oc.OutcrossWarning, match="spreadsheet dates, 3 h apart, name it time .d."):
        assert oc.read_record(table).step == 0.125
    for name, step in (("time [d]", 10800), ("time_s", 0.125)):
        assert oc.read_record(table.rename(columns={"time": name})).step == step


@pytest.mark.parametrize("hours", [1, 3, 6, 12, 24])
def test_sea_states_tell_days_from_seconds(hours):
    hs = 2 + np.sin(np.arange(300) / 5)
    table = pd.DataFrame({"time": (45230 + np.arange(300) * hours / 24).round(2), "Hs (m)": hs})
    with pytest.warns(oc.OutcrossWarning, match="read as spreadsheet dates"):
        assert oc.read_record(table).step == pytest.approx(3600 * hours, rel=1e-4)


def test_a_logger_that_repeats_its_sea_state_keeps_its_seconds():
    table = pd.DataFrame({"time": 45230 + np.arange(300), "Hs": np.repeat([2.0, 2.4, 2.1], 100)})
    with pytest.warns(oc.OutcrossWarning, match="read as seconds"):
        assert oc.read_record(table).step == 1


@pytest.mark.parametrize("step", ["1500ms", "7h", "1D"])
@pytest.mark.parametrize("spelt", [str, pd.Timedelta.isoformat, lambda t: str(t.to_pytimedelta())])
def test_durations_as_pandas_and_python_spell_them(step, spelt):
    elapsed = pd.timedelta_range(-2 * pd.Timedelta(step), periods=60, freq=step)
    table = pd.DataFrame({"time": list(map(spelt, elapsed)), "x": 1.0})
    assert oc.read_record(table).time == pytest.approx(elapsed.total_seconds().to_numpy())
    table.loc[7, "time"] = "soon"
    with pytest.raises(oc.InputError, match="row 7: 'soon' is no duration"):
        oc.read_record(table)


@pytest.mark.parametrize("step", ["100ms", "1D"])
@pytest.mark.parametrize("separator", [",", ";", "\t", " "])
def test_a_file_of_durations_as_pandas_writes_it(tmp_path, step, separator):
    elapsed = pd.timedelta_range(0, periods=200, freq=step)
    table = pd.DataFrame({"time": elapsed, "x": np.arange(200) % 7})
    table.to_csv(tmp_path / "x.csv", index=False, sep=separator)
    found = oc.read_record(tmp_path / "x.csv")
    assert found.time == pytest.approx(elapsed.total_seconds().to_numpy())
    assert found.channels["x"].tolist() == table["x"].tolist()


def test_a_flag_takes_pandas_durations():
    assert [duration_of(each, "--duration") for each in ("1 days 06:00:00", "1h30min")] == [
        108e3,
        5400,
    ]


@pytest.mark.filterwarnings("ignore::outcross.OutcrossWarning")
def test_results_weigh_each_rate_by_its_time():
    time = np.cumsum([0.1] * 10_000 + [0.5] * 6000)[np.arange(16_000) % 100 < 98]
    values = gaussian(np.random.default_rng(1), 40_001, 0.1)[np.rint(10 * time).astype(int)]
    record = oc.Record(time, {"x": values})
    fit = oc.extremes.fit(record, 6, resamples=20)
    assert fit.duration == pytest.approx(record.duration, rel=0.01)
    growing = oc.Record(time, {"x": np.sin(time / 2) * np.where(time < 1000, 1, 3)})
    assert oc.gaussian.Moments.of_record(growing).m0 == pytest.approx((1 + 3 * 9) / 8, rel=0.05)


def test_days_saved_with_their_midnight_take_the_clock_beside_them(tmp_path):
    rows = (f"2026-01-18 00:00:00,06:00:{s:02},{s % 3}\n" for s in range(30))
    (tmp_path / "log.csv").write_text("Date,Time,roll\n" + "".join(rows))
    start = pd.Timestamp("2026-01-18 06:00").timestamp()
    assert oc.read_record(tmp_path / "log.csv").time[[0, -1]].tolist() == [start, start + 29]
