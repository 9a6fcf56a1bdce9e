"""Voyages. Most have a linear limit, whose rates are exact and quick."""

import math
import threading
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure

import outcross as oc
from outcross.guidance.voyage import mends, seas
from outcross.io.waypoints import read_waypoints
from outcross.plots.voyage import _wrapped
from outcross.reliability.sampling.account import Account
from outcross.sea.forecast import Forecast, SeaState, SwellState
from outcross.sea.places import Everywhere

KNOT, HOUR = 1852 / 3600, 3600.0
START = pd.Timestamp("2026-01-18", tz="UTC").timestamp()
DEGREE = 111_319.49  # m, along the equator
EXACT = {"hs_error": 0, "period_error": 0, "direction_error_deg": 0}
QUICK = EXACT | {"mend_budget": 0, "seed": 1, "threads": 1}
ROLLING = oc.example("nielsen_a_fixed")
BOW = {"response": "vertical-acceleration", "point": [100, 0, 0], "level": 1.8}
CASE = oc.Case(
    ship=ROLLING.ship,
    condition={"hs": 1, "tz": 5, "speed": 1, "heading_deg": 0, "gm": 0.89},
    waves={"spectrum": "jonswap"},
    limits={"bow": BOW},
)


def eastward(hours, speed=8.0, lon=0.0):
    lons = [lon, lon + hours * HOUR * speed / DEGREE]
    return pd.DataFrame({"time [s]": [START, START + hours * HOUR], "lat": 0.0, "lon": lons})


def forecast(hs, hours=None, tp=12.0, from_deg=90.0):
    times = START + HOUR * np.array(range(len(hs)) if hours is None else hours)
    return pd.DataFrame(
        {"time": pd.to_datetime(times, unit="s"), "hs": hs, "tp": tp, "from_deg": from_deg}
    )


def steady(sea):
    return Forecast(START + np.array([0, 10 * HOUR]), Everywhere(), lambda *_: sea, "steady")


def rate_of(hs, tp=12.0, heading_deg=180.0, speed=8.0, case=CASE, **options):
    sea = case.replace(hs=hs, tz=None, tp=tp, heading_deg=heading_deg, speed=speed)
    return next(iter(oc.crossing_rates(sea, seed=1, threads=1, **options).values()))


def test_a_steady_sea_gives_the_single_rate_and_poissons_probability():
    trip = oc.voyage(CASE, eastward(3, lon=179.8), forecast([6] * 4, from_deg=60), **QUICK)
    rate = rate_of(6, heading_deg=210).rate
    assert trip.rate["bow"] == pytest.approx([rate] * 3, rel=1e-3)
    assert trip.probability == pytest.approx(1 - math.exp(-rate * 3 * HOUR), rel=1e-3)
    assert trip.course_deg == pytest.approx(90)
    assert trip.heading_deg == pytest.approx(210)
    assert trip.lon_deg == pytest.approx(
        179.8 + np.array([0.5, 1.5, 2.5]) * HOUR * 8 / DEGREE - [0, 360, 360]
    )
    assert trip.seas_for_rates == 1


def test_the_mean_over_the_errors_is_that_over_drawn_seas():
    trip = oc.voyage(
        CASE, eastward(2), forecast([4.0, 4.1, 4.2], from_deg=130), mend_budget=0, threads=1
    )
    drawn = rate_of(
        oc.Lognormal(mean=trip.hs[1], cov=0.15),
        oc.Lognormal(mean=12, cov=0.1),
        oc.Normal(mean=140, std=15),
    )
    assert trip.rate["bow"][1] == pytest.approx(drawn.rate, rel=0.12)
    assert trip.lower["bow"][1] < drawn.rate < trip.upper["bow"][1]
    assert drawn.rate > 10 * rate_of(trip.hs[1], heading_deg=140).rate


def test_a_narrow_peak_of_long_crests_is_not_stepped_over():
    sea, options = forecast([4, 4], tp=9, from_deg=135), {"direction_error_deg": 20}
    trip = oc.voyage(CASE, eastward(1), sea, **QUICK | options)
    drawn = rate_of(4, 9, oc.Normal(mean=135, std=20), cov=0.1)
    assert trip.rate["bow"][0] == pytest.approx(drawn.rate, rel=0.25)


def test_sampled_rates_agree_and_do_not_depend_on_the_threads():
    one, two = (
        oc.voyage(
            ROLLING,
            eastward(1, 9.0),
            forecast([9, 9], from_deg=150),
            **QUICK | {"hs_error": 0.05, "threads": n},
        )
        for n in (1, 2)
    )
    assert one.to_dict() == two.to_dict()
    drawn = rate_of(oc.Lognormal(mean=9, cov=0.05), 12, 120, 9.0, ROLLING, cov=0.1)
    assert one.rate["acceleration"][0] == pytest.approx(drawn.rate, rel=0.4)


def test_a_swell_and_a_spectrum_take_the_place_of_the_cases_sea():
    swollen = CASE.replace(swell={"hs": 9, "tp": 12, "offset_deg": 0}, hs=oc.Normal(mean=9, std=1))
    mixed = SeaState(3.0, 8.0, 0.0, swell=SwellState(5.0, 13.0, 120.0))
    own = CASE.replace(swell={"spectrum": "jonswap", "hs": 5, "tp": 13, "offset_deg": -120})
    trip = oc.voyage(swollen, eastward(1), steady(mixed), **QUICK)
    assert trip.rate["bow"][0] == pytest.approx(rate_of(3, 8, 270, case=own).rate, rel=0.02)

    omega, directions = np.linspace(0.3, 1.2, 19), np.arange(0, 360, 30)
    density = np.outer(
        np.exp(-(((omega - 0.55) / 0.1) ** 2)), 0.2 * (np.abs(directions - 120) < 40)
    )
    spectrum = oc.Spectrum(omega, density, directions)
    trip = oc.voyage(swollen, eastward(1), steady(SeaState.of_spectrum(spectrum)), **QUICK)
    own = CASE.replace(spectrum=spectrum, hs=None, tz=None, heading_deg=150, speed=8)
    assert trip.rate["bow"][0] == pytest.approx(oc.crossing_rates(own)["bow"].rate, rel=0.01)
    assert "the forecast's spectra" in str(trip.basis)


def test_a_forecast_of_tz_keeps_its_tz_in_any_spectrum():
    sea = forecast([8, 8], tp=9.0).rename(columns={"tp": "tz"})
    own = CASE.replace(hs=8, tz=9, heading_deg=180, speed=8)
    rate = oc.crossing_rates(own)["bow"].rate
    assert oc.voyage(CASE, eastward(1), sea, **QUICK).rate["bow"] == pytest.approx(rate, rel=1e-3)


def test_steps_end_at_waypoints_and_miss_no_peak():
    route = pd.DataFrame({"lat": [0, 0, 0.5], "lon": [0, 0.4, 0.4], "speed [m/s]": [8, 6, None]})
    sea = forecast([2, 2, 7, 2, 2], hours=[0, 2.2, 2.22, 2.24, 6])
    trip = oc.voyage(CASE, route, sea, departure="2026-01-18", step=3 * HOUR, **QUICK)
    turn = START + 0.4 * DEGREE / 8
    assert np.isclose(trip.end, turn, rtol=0, atol=0.01).sum() == 1
    assert (trip.start[1:] == trip.end[:-1]).all()
    assert trip.course_deg == pytest.approx(np.where(trip.start < turn - 1, 90, 0))
    assert trip.hs.max() == 7


def test_a_veering_sea_is_followed_closely_where_no_error_smooths_it():
    trip = oc.voyage(CASE, eastward(1), forecast([7, 7], from_deg=[110, 130]), **QUICK)
    rates = [rate_of(7, heading_deg=each).rate for each in np.arange(141, 160, 2)]
    assert -math.log1p(-trip.probability) == pytest.approx(HOUR * np.mean(rates), rel=0.2)


def test_the_samplers_warnings_are_told_apart():
    with pytest.warns(oc.OutcrossWarning, match=seas._CAPPED) as caught:
        rate_of(9, case=ROLLING, method="mcs", cov=0.01, max_runs=64)
    assert not any(seas.is_blind_spot(str(each.message)) for each in caught)
    start, survey = SimpleNamespace(is_light=True, needed=True), SimpleNamespace(rolling=["roll"])
    account = SimpleNamespace(
        may_miss_roll=True,
        method="importance",
        targets=[SimpleNamespace(name="roll")],
        model=SimpleNamespace(
            start=start, survey=survey, parameters=SimpleNamespace(names=["roll_damping"])
        ),
        tally=SimpleNamespace(total=np.ones(1), runs=1e12),
        sides=[0],
    )
    texts = [*Account.blind_spots.fget(account), *Account._short_warm_up(account)]
    assert [seas.is_blind_spot(text) for text in texts] == [True, True]


@pytest.mark.parametrize("why", ["times", "stop", "failure"])
def test_an_unknown_step_is_no_calm(why, monkeypatch):
    cancel, solve = threading.Event(), seas.solve

    def solved(problems, *rest):
        if why != "times" and problems[0].model.case.condition.hs > 1.1:
            cancel.set() if why == "stop" else 1 / 0
        return solve(problems, *rest)

    monkeypatch.setattr(seas, "solve", solved)
    sea = forecast([1, 1] + [2] * (why != "times"))
    with pytest.warns(oc.OutcrossWarning, match="are unknown"):
        trip = oc.voyage(CASE, eastward(2), sea, cancel=cancel, **QUICK)
    assert (trip.unknown[0], trip.unknown[-1], trip.stopped) == (False, True, why == "stop")
    assert list(trip.acceptable) == list(~trip.unknown)
    assert trip.interval[1] == trip.interval_by_limit["bow"][1] == 1
    assert trip.to_frame().verdict.iloc[-1] == "unknown"
    assert "unknown" in repr(trip)
    title = oc.plots.voyage(trip, Figure().subplots(3))[0].get_title()
    assert title.endswith("or more, with unknown steps" if trip.interval[0] else "limit unknown")
    assert not trip.stretches


def test_a_voyage_without_any_sea_says_why():
    with pytest.raises(oc.InputError, match="before its times"):
        oc.voyage(CASE, eastward(1), forecast([2, 2]), departure="2025-01-01", **QUICK)


def test_the_mend_is_the_least_change_that_serves_every_step():
    sea, options = forecast([8.0, 8.2, 8.4]), QUICK | {"mend_budget": None}
    trip = oc.voyage(CASE, eastward(2, 16 * KNOT), sea, **options)
    (mend,) = trip.stretches
    assert (mend.outcome, mend.first, mend.last) == ("mended", 0, 1)

    def size(knots, turn):
        return math.hypot(knots / 4, turn / 30)

    def worst(knots, turn):
        return rate_of(8.4, heading_deg=180 + turn, speed=(16 - knots) * KNOT).rate

    knots, turn = -mend.speed_change / KNOT, mend.course_change_deg
    assert mend.upper == pytest.approx(worst(knots, turn), rel=0.01)
    assert mend.upper < 1e-6
    less = [
        (k, t)
        for k in range(0, 13, 2)
        for t in range(0, 91, 10)
        if size(k, t) < size(knots, turn) - 1e-9
    ]
    assert min(worst(*each) for each in less) > 1e-6
    made = (16 - knots) * math.cos(math.radians(turn))
    assert mend.time_lost == pytest.approx(2 * HOUR * (1 - made / 16))

    narrow = {"max_course_change_deg": 0, "min_speed": 15 * KNOT}
    for limits, outcome in ((narrow, "none mends"), ({"mend_budget": 1}, "cut short")):
        found = oc.voyage(CASE, eastward(2, 16 * KNOT), sea, **options | limits)
        assert found.stretches[0].outcome == outcome


def test_surf_riding_is_marked_and_never_advised(monkeypatch):
    with pytest.warns(oc.OutcrossWarning, match="surf-ride"):
        astern = oc.voyage(CASE, eastward(1, 25), forecast([12, 12], from_deg=270), **QUICK)
    assert astern.surf_riding.all()

    def turn():
        abeam, options = (
            forecast([12, 12], tp=8, from_deg=180),
            {"min_speed": 25, "mend_budget": 99},
        )
        trip = oc.voyage(CASE, eastward(1, 25), abeam, **QUICK | options)
        return trip.stretches[0].course_change_deg

    assert turn() < 0
    monkeypatch.setattr(mends, "may_surf", lambda length, speed, heading_deg: heading_deg < 85)
    assert turn() > 0


def test_the_command_saves_loads_draws_and_keeps_text(outcross, tmp_path):
    oc.Case(**CASE.to_dict() | {"limits": {"=$x^": BOW}}).save(tmp_path / "case.toml")
    (tmp_path / "route.csv").write_text("name,lat,lon,speed_kn\n=A1,0,0,16\n$\\frac$,0,0.8,\n")
    forecast([2, 6.5, 6], from_deg=270).to_csv(tmp_path / "sea.csv", index=False)
    errors = [f"--{key.replace('_', '-')}=0" for key in EXACT]
    start = ["voyage", "case.toml", "route.csv", "sea.csv", *errors, "--threads=1"]
    assert "--departure" in outcross(*start, code=2).stderr
    done = outcross(
        *start, "--departure=2026-01-18", "--mend-budget=0", "--directions=to", "-o", "v.json"
    )
    trip = oc.load_result(tmp_path / "v.json")
    assert done.stdout.strip() == repr(trip)
    assert "are unknown" in done.stderr
    assert (trip.from_deg[0], "is turned" in done.stdout) == (90, True)
    trip.to_csv(tmp_path / "v.csv")
    table = pd.read_csv(tmp_path / "v.csv")
    assert set(table.from_waypoint) == {"'=A1"}
    assert set(table.governing.dropna()) == {"'=$x^"}
    assert table["rate.=$x^"].to_numpy() == pytest.approx(trip.total_rate, nan_ok=True)


def test_the_timeline_of_many_limits_shows_the_highest_and_keeps_text():
    limits = {f"$x^{k}" + "x" * 99: BOW | {"level": 2.5 - 0.1 * k} for k in range(8)}
    case = oc.Case(**CASE.to_dict() | {"limits": limits})
    trip = oc.voyage(case, eastward(0.1), forecast([8, 8]), **QUICK)
    rates, *_ = oc.plots.voyage(trip, Figure().subplots(3))
    labels = [each.get_text() for each in rates.get_legend().get_texts()]
    assert [each[:5] for each in labels[:7]] == [rf"\$x^{k}" for k in range(2, 8)] + ["all 8"]
    assert max(map(len, labels)) < 30


def test_a_mends_numbers_stay_with_their_units():
    text = "12 kn slower and 10 deg to port, which costs 14 h"
    for width in range(8, 50):
        lines = _wrapped(text, width).split("\n")
        assert " ".join(lines) == text
        assert not any(line[-1].isdigit() for line in lines)


def spelt(value, sides, style):
    size, side = abs(value), sides[value < 0]
    whole, minutes = int(size), round(size % 1 * 60, 6)
    return [
        f"{value}",
        f"{size}{side}",
        f"{whole:03}°{minutes:04.1f}'{side}",
        f"{whole} {minutes:g} {side.lower()}",
        f"{side}{whole}-{minutes:.2f}",
        f"{whole}º {int(minutes)}′ {minutes % 1 * 60:g}″ {side}",
    ][style]


@settings(max_examples=10)
@given(
    style=st.integers(0, 5),
    separator=st.sampled_from(",;\t"),
    title=st.sampled_from(["", "Passage plan, voyage 12\n\n", "# from the ECDIS\n"]),
    end=st.sampled_from(["\n", "\r\n", "\n\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    speed=st.sampled_from([("Speed (kts)", 18), ("SOG_kn", 18), ("speed [km/h]", 33.336)]),
    arrives=st.booleans(),
)
def test_waypoints_as_people_save_them(
    tmp_path_factory, style, separator, title, end, encoding, speed, arrives
):
    lats, lons = [0.5, -0.125, -12.375], [179.25, -179.875, -170.5]
    speeds = [f"{speed[1]}"] * 3
    speeds[0 if arrives else 2] = ""
    rows = [["Name", "Latitude", "LON", speed[0]]] + [
        [f"WP {k}", spelt(lats[k], "NS", style), spelt(lons[k], "EW", style), speeds[k]]
        for k in range(3)
    ]
    text = end.join(map(separator.join, rows)) + end
    path = tmp_path_factory.getbasetemp() / "route.csv"
    path.write_bytes((title + text.replace(".", ".,"[separator == ";"])).encode(encoding))
    plan = read_waypoints(path, "2026-01-18T01:00+01:00")
    assert plan.names == ("WP 0", "WP 1", "WP 2")
    assert [*plan.lat, *plan.lon] == pytest.approx(lats + lons)
    miles = 60 * math.hypot(0.625, 0.875)
    assert plan.time[:2] - START == pytest.approx([0, miles / 18 * HOUR], rel=0.005)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lat,lon,speed\n1,1,9\n2,2,9", "knots or in m/s"),
        ("lat,lon,speed [kn]\n1,1,9\n2,2,900\n3,3,9", "line 3.*900 kn"),
        ("lat,lon,speed [kn]\n1,1,9\n2,2,\n3,3,9", "line 3.*missing"),
        ("lat,lon,speed [kn]\n1,1,0.001\n2,2,9", "may take 120 days"),
        ("lat,lon,speed [kn]\n91,1,9\n2,2,9", "line 2.*at most 90"),
        ("lat,lon,speed [kn]\n1 61.0N,1,9\n2,2,9", "line 2.*under 60"),
        ("lat,lon,speed [kn]\n1E,1N,9\n2E,2N,9", "N or S"),
        ("lat,lon,speed [kn]\n1,-1W,9\n2,2,9", "not both"),
        ("lat,lon,speed [kn]\n1N,1W,9\n2N,2,9", "line 3.*without the E or W"),
        ("lat,lon,speed [kn]\n1,1,9", "2 to 5,000"),
        ("lat,lon,ETA (LT)\n1,1,2026-01-18 12:00\n1,2,2026-01-18 18:00", "LT is not UTC"),
        ("lat,lon,ETA,ZD\n1,1,2026-01-18 12:00,0\n1,2,2026-01-18 18:00,-1", "line 3: ZD"),
        ("lat,lon\n1,1\n2,2", "time or speed"),
        ("lat,lon,time\n1,1,2026-01-18 12:00\n2,2,2026-01-18 11:00", "line 3.*must be after"),
        ("lat,lon,time\n1,1,2026-01-18 12:00\n2,20,2026-01-18 13:00", "line 3.*60 kn"),
    ],
)
def test_bad_waypoints_are_refused(tmp_path, text, message):
    (tmp_path / "route.csv").write_text(text + "\n")
    with pytest.raises(oc.InputError, match=message):
        read_waypoints(tmp_path / "route.csv", START)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("lat deg,lat min,N/S,lon deg,lon min,E/W,time", "48,30,S,14,15,W,2026-01-18 0{0}:00"),
        ("NS,EW,lat,lon,time", "S,W,48.5,14.25,2026-01-18 0{0}:00"),
        ("lat,lon,time (UTC+9:30)", "4830.0S,01415.0W,2026-01-18 {1}:30"),
        ("lat,lon,ETA (LT),ETA (UTC)", "-48.5,-14.25,2026-01-18 {1}:00,2026-01-18 0{0}:00"),
    ],
)
def test_split_positions_and_zones(tmp_path, header, row):
    rows = [header, row.format(0, "09"), row.format(6, 15).replace("14", "13")]
    (tmp_path / "route.csv").write_text("\n".join(rows))
    plan = read_waypoints(tmp_path / "route.csv")
    assert [*plan.lat, *plan.lon] == [-48.5, -48.5, -14.25, -13.25]
    assert list(plan.time - START) == [0, 6 * HOUR]


def test_a_legs_duration_is_no_time_and_a_stay_is_not_dropped_silently():
    route = pd.DataFrame({"lat": 0, "lon": [0, 1, 2.2], "kn": 12})
    plan = read_waypoints(route.assign(**{"Leg time": ["00:00", "05:00", "06:01"]}), START)
    assert list(plan.time) == list(read_waypoints(route, START).time)
    times = pd.date_range("2026-01-18", periods=3, freq="9h")
    plan = read_waypoints(route.assign(ETA=times, ETD=times + pd.Timedelta("4h")))
    assert "ETD is not used" in plan.warnings[-1]


def test_a_name_on_two_lines_and_a_spreadsheets_days(tmp_path):
    text = 'name,time,lat,lon\n"Bishop\nRock",46040.25,49 30N,6W\nB,46040.75,49N,7W\n'
    (tmp_path / "route.csv").write_text(text)
    plan = read_waypoints(tmp_path / "route.csv")
    assert (plan.names, list(plan.lat)) == (("Bishop Rock", "B"), [49.5, 49])
    assert list(plan.time - START) == [6 * HOUR, 18 * HOUR]


@pytest.mark.parametrize(
    ("header", "first", "last"),
    [
        ("Date,Time", "46040,06:00", "46042,12:30"),
        ("Date,ETA", "2026-01-18,0600", "2026-01-20,1230"),
        ("Date,Time", "2026-01-18 00:00:00,06:00:00", "2026-01-20 00:00:00,12:30:00"),
    ],
)
def test_a_waypoints_day_counts_beside_its_time_of_day(tmp_path, header, first, last):
    (path := tmp_path / "plan.csv").write_text(f"lat,lon,{header}\n0,0,{first}\n0,1,{last}\n")
    assert read_waypoints(path).time.tolist() == [START + 6 * HOUR, START + 60.5 * HOUR]
    assert np.diff(read_waypoints(path, "2026-02-01T00:00").time) == 54.5 * HOUR


@pytest.mark.parametrize("total", ["Total distance,,,60,", "Total,0,3,60,30 kn", ""])
def test_a_plan_as_it_is_typed(tmp_path, total):
    rows = ["A,0°00’00”N,1,,15 kn", "Total Elgin,0°00’00”N,2,60,15 kn", total]
    path = tmp_path / "plan.csv"
    path.write_text("\n".join(["name,lat,lon,distance,speed", *rows]), encoding="utf-8")
    plan = read_waypoints(path, START)
    assert plan.names == ("A", "Total Elgin")
    assert plan.time - START == pytest.approx([0, DEGREE / (15 * KNOT)])


def test_times_come_before_speeds_and_a_first_time_is_the_departure():
    times = ["2026-01-18 00:00", "2026-01-18 10:00"]
    route = pd.DataFrame({"ETA": times, "lat": 0, "lon": [0, 1], "kn": 12})
    plan = read_waypoints(route)
    assert list(plan.time - START) == [0, 10 * HOUR]
    assert "other speeds" in plan.warnings[0]
    plan = read_waypoints(route.assign(ETA=[times[0], None]))
    assert plan.time - START == pytest.approx([0, DEGREE / 12 / KNOT])


def test_too_many_steps_are_refused():
    with pytest.raises(oc.InputError, match="10,000"):
        oc.voyage(CASE, eastward(200), forecast([1, 1]), step=60)
