"""Forecasts, against seas that are known in closed form at every time and place."""

import gzip
import json
import math
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import outcross as oc
from outcross.guidance.compass import heading_of, turn
from outcross.sea.forecast import NoSea

xr = pytest.importorskip("xarray")

START, HOUR = pd.Timestamp("2026-12-23").timestamp(), 3600
TIMES = pd.date_range("2026-12-23", periods=3, freq="6h")
HERTZ, BINS = 0.03453 * 1.1 ** np.arange(30), np.arange(7.5, 360, 15)
HEADER, ROWS = "time,hs,tp,from_deg", ["4.0,10.0,350", "6.0,12.0,30", "5.0,11.0,210"]


def text_of(header=HEADER, rows=ROWS, hours=None):
    times = (TIMES[0] + pd.Timedelta(hours=h) for h in hours or range(0, 6 * len(rows), 6))
    return "".join([header + "\n", *(f"{t},{r}\n" for t, r in zip(times, rows, strict=True))])


@pytest.fixture
def table(tmp_path):
    def read(*arguments, **options):
        (tmp_path / "sea.csv").write_text(text_of(*arguments))
        return oc.read_forecast(tmp_path / "sea.csv", **options)

    return read


def at(forecast, hours, lat=0.0, lon=0.0):
    return forecast.at(START + hours * HOUR, lat, lon)


def height(hours, lat, lon):
    return 5 + hours / 12 + lat / 30 + np.sin(np.radians(lon))


def grid(lat=(10, 0, -10), lon=range(0, 360, 2), names=("VHM0", "VTPK", "VMDR")):
    hs = height(*np.meshgrid([0, 6, 12], lat, lon, indexing="ij"))
    dims, values = ("time", "latitude", "longitude"), (hs, 0 * hs + 10, 0 * hs + 70)
    coords = dict(zip(dims, (TIMES, np.float32(lat), np.float32(lon)), strict=True))
    return xr.Dataset({n: (dims, v) for n, v in zip(names, values, strict=True)}, coords)


def lobe(hs, tp, from_deg):
    """In m²/Hz/rad, over the directions that the waves come from."""
    energy = 5 / 16 * hs**2 / tp**4 * HERTZ**-5 * np.exp(-1.25 * (HERTZ * tp) ** -4)
    spread = np.cos(np.radians(BINS - from_deg) / 2) ** 40
    return np.outer(energy, spread / spread.sum() / np.radians(15))


def stations(seas):
    """As WAVEWATCH III writes seas[time][station], with directions that fall and are "to"."""
    seas = np.array(seas)
    lon = np.tile(179.9 + np.arange(seas.shape[1]), (len(seas), 1))
    to = {"standard_name": "sea_surface_wave_to_direction", "units": "degree"}
    dims = ("time", "station", "frequency", "direction")
    return xr.Dataset(
        {
            "efth": (dims, seas[..., ::-1], {"units": "m2 s rad-1"}),
            "longitude": (dims[:2], lon),
            "latitude": (dims[:2], 0 * lon),
        },
        {
            "time": TIMES[: len(seas)],
            "station": 1 + np.arange(seas.shape[1]),
            "frequency": ("frequency", HERTZ, {"units": "s-1"}),
            "direction": ("direction", (BINS[::-1] + 180) % 360, to),
        },
    )


def test_a_table_turns_the_short_way_and_never_between_opposites(table):
    forecast = table()
    assert at(forecast, 1.5)[:3] == pytest.approx((4.5, 10.5, 0))
    assert [at(forecast, h).from_deg for h in (8, 10)] == [30, 210]
    assert forecast.span == (START, START + 12 * HOUR)
    assert oc.read_forecast(forecast) is forecast
    for hours, side in ((-0.01, "before"), (12.01, "after")):
        with pytest.raises(NoSea, match=side):
            at(forecast, hours)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Time (UTC),Hs [ft],Peak period (s),Wave direction (to)", "10,8,112.5"),
        ("time,wave_height_cm,fp,waves_to_deg", "304.8,0.125,-247.5"),
        ("time,wind_dir,dir,Sig. wave height,Tp,MWD", "5,5,3.048,8,WNW"),
        ("valid_time,tp,swh,mwp,pp1d,mwd", "0.001,3.048,7,8,292.5"),
        ("time,hs_sea,hm0,tp_s,Direction [deg from]", "1,3.048,8,292.5"),
    ],
)
def test_columns_as_people_name_them(table, header, row):
    forecast = table(header, [row] * 2)
    assert at(forecast, 1)[:3] == pytest.approx((3.048, 8, 292.5))
    assert "taken" not in forecast.description


def test_what_is_left_open_is_said(table):
    assert "dir taken as where the waves come from" in table("time,hs,tp,dir").description
    assert at(table("time,hs,tp,dir", directions="to"), 0).from_deg == 170
    with pytest.warns(oc.OutcrossWarning, match="which period"):
        table("time,hs,period,from_deg")


@pytest.mark.parametrize(("name", "orders"), [("te", (-1, 0)), ("tm01", (0, 1)), ("tz", (0, 2))])
def test_a_mean_period_gives_the_peak_of_its_spectrum(table, name, orders):
    f = np.geomspace(0.02, 200, 4000)
    low, high = (np.sum(f ** (n - 4) * np.exp(-1.25 * (10 * f) ** -4)) for n in orders)
    period = (low / high) ** (1 / (orders[1] - orders[0]))
    forecast = table(f"time,hs,{name},from_deg", [f"3,{period},0"])
    assert at(forecast, 0).tp == pytest.approx(10, rel=1e-4)
    assert at(forecast, 0).tz == (pytest.approx(period) if name == "tz" else None)
    assert "Pierson-Moskowitz" in forecast.description


@pytest.mark.parametrize(
    ("header", "rows", "hours", "message"),
    [
        ("time,hs,tp,heading_deg", ROWS, None, "from_deg, the compass.*heading_deg is not"),
        (HEADER, ["350,10,0"], None, "line 2: hs is 350; it must be"),
        (HEADER, ["-1,10,0"], None, "line 2: hs is -1"),
        (HEADER, ROWS, [0, 6, 6], "line 4: gives another sea.*than line 3"),
        ("time (local),hs,tp,from_deg", ROWS, None, "not UTC"),
        ("time (JST),hs,tp,from_deg", ROWS, None, "not UTC"),
        (HEADER + ",timezone", ["1,8,0,Asia/Tokyo"], None, "not UTC"),
        (HEADER + ",swell_hs", ["1,8,0,5"], None, "no period and no direction of the swell"),
        ("time,dir,hs,tp,dir", ["1,1,8,0"], None, "two columns dir"),
        (HEADER, ["0,0,0"], None, "no row holds"),
    ],
)
def test_a_doubtful_table_is_refused(table, header, rows, hours, message):
    with pytest.raises(oc.InputError, match=message):
        table(header, rows, hours)


def saved(tmp_path, *lines):
    (tmp_path / "sea.csv").write_text("\n".join(lines) + "\n")
    return oc.read_forecast(tmp_path / "sea.csv")


@pytest.mark.parametrize(
    ("header", "first", "last"),
    [
        ("Date,Time", "46379,06:00", "46379,12:00"),
        ("Date,Time", "20261223,0600", "20261223,1200"),
        ("Date,Time", "2026-12-23 00:00:00,06:00", "2026-12-23 00:00:00,12:00"),
        ("Date,Time", "23/12/2026,06Z", "23/12/2026,12Z"),
        ("Date,Time", "2026-12-23,0.25", "2026-12-23,0.5"),
        ("Date,Time (UTC+1)", "2026-12-23,0700", "2026-12-23,1300"),
        ("Date,UTC", "2026-12-23,0600", "2026-12-23,1200"),
        ("Date,Hour", "2026-12-23,6", "2026-12-23,12"),
        ("Date,Hour,Minute", "2026-12-23,6,0", "2026-12-23,11,60"),
        (
            "date,hour,valid_time",
            "2026-12-22,30,2026-12-23 06:00",
            "2026-12-22,36,2026-12-23 12:00",
        ),
    ],
)
def test_a_day_beside_a_time_of_day(tmp_path, header, first, last):
    forecast = saved(tmp_path, f"{header},hs,tp,dir,", f"{first},4,10,90,", f"{last},6,12,90,")
    assert forecast.span == (START + 6 * HOUR, START + 12 * HOUR)


@pytest.mark.parametrize(
    ("header", "first", "last", "message"),
    [
        ("Date,Time", "2026-12-23,6.00", "2026-12-23,6.30", "line 3: Time is '6.3'.*as in 06:30"),
        ("Date,Hour", "2026-12-23,0", "2026-12-23,48", "line 3: Hour is '48'"),
        ("Date,Hour (LT)", "2026-12-23,0", "2026-12-23,6", "is not UTC"),
        ("Date,Time", "2026-12-23,06:00", "2026-12-24,", "line 3: Time is missing"),
        ("Date,Time", "2026-12-23,06:00", ",12:00", "line 3: Date is missing"),
        ("Time", "23/12 06:00", "23/12 12:00", "line 2: Time is '23/12 06:00'.*its year"),
    ],
)
def test_an_unclear_time_is_refused(tmp_path, header, first, last, message):
    with pytest.raises(oc.InputError, match=message):
        saved(tmp_path, f"{header},hs,tp,dir", f"{first},4,10,90", f"{last},6,12,90")


def test_a_pasted_table_with_its_header_twice_and_units_in_its_cells(tmp_path):
    rows = ["2026-12-23 00:00,10 ft,8 s,270°", "2026-12-23 06:00,20 ft,9s,280°"]
    forecast = saved(tmp_path, "```csv", HEADER, rows[0], HEADER, rows[1], "```")
    assert at(forecast, 0)[:3] == pytest.approx((3.048, 8, 270))
    assert at(forecast, 6)[:3] == pytest.approx((6.096, 9, 280))
    with pytest.raises(oc.InputError, match="'10 ft', which is not a number"):
        saved(tmp_path, HEADER, rows[0], rows[1].replace("ft", "m"))
    with pytest.raises(oc.InputError, match="'m or ft'"):
        saved(tmp_path, HEADER.replace("hs", "hs (m)"), *rows)


def test_stations_with_letters_for_their_hemispheres(table):
    rows = ["50.5N,10W,4,10,90", "50.5S,10W,6,12,90"]
    assert at(table("time,lat,lon,hs,tp,dir", rows, [0, 0]), 0, -50.5, -10).hs == 6


def test_a_zone_above_the_header_is_warned_of(tmp_path):
    text = f"latitude,timezone\n35.5,Asia/Tokyo\n\n{HEADER}\n2026-01-18T12:00,5,9,270\n"
    (tmp_path / "sea.csv").write_text(text)
    with pytest.warns(oc.OutcrossWarning, match="taken as UTC.*Tokyo"):
        forecast = oc.read_forecast(tmp_path / "sea.csv")
    with pytest.raises(oc.InputError, match="read already"):
        oc.read_forecast(forecast, directions="to")


def test_a_rising_storm_does_not_take_the_direction_of_the_calm_before_it(table):
    assert at(table(HEADER, ["1,5,0", "8,12,180"], [0, 6]), 2).from_deg == 180


def test_times_that_are_no_dates_are_refused():
    with pytest.raises(oc.InputError, match="must be a date and time"):
        oc.read_forecast(pd.DataFrame({"time [h]": [0, 6], "hs": 1, "tp": 8, "from_deg": 0}))


@pytest.mark.parametrize(
    "row",
    [",9,0", "-999,9,0", "99.0,9,0", "9999,9,0", "0,,", "0,0,0", "3,99,0", "3,9,999", "3,9,-99"],
)
def test_an_empty_row_is_no_calm_and_is_not_bridged(table, row):
    with pytest.warns(oc.OutcrossWarning, match="rows without a sea: 1"):
        forecast = table(HEADER, ["2,9,99.0", row, "0,9,"])
    assert (at(forecast, 0).from_deg, at(forecast, 12).hs) == (99, 0)
    for hours in (1, 6, 11):
        with pytest.raises(NoSea, match="line 3"):
            at(forecast, hours)


def test_gaps_and_a_single_time(table):
    with pytest.warns(oc.OutcrossWarning, match="interpolated over the 9 h"):
        forecast = table(HEADER, ROWS * 2, [0, 3, 6, 15, 18, 48])
    with pytest.raises(NoSea, match="gap"):
        at(forecast, 19)
    assert at(table(HEADER, ROWS[:1]), -3).hs == 4
    with pytest.raises(NoSea, match="3 h after its only time"):
        at(table(HEADER, ROWS[:1]), 3.1)


def test_a_wind_sea_that_becomes_a_swell_keeps_its_height(table):
    forecast = table(HEADER + ",swell_hs,swell_tp,swell_to_deg", ["4,9,10,0,,", "0,,,4,14,90"])
    assert at(forecast, 0).swell is None
    sea = at(forecast, 3)
    assert (*sea[:3], *sea.swell) == pytest.approx((8**0.5, 9, 10, 8**0.5, 14, 270))


def test_parts_are_raised_to_the_whole(table):
    parts = ",".join(f"{s}_wave_{q}" for s in ("wind", "swell") for q in ("height", "tp", "from"))
    sea = at(table(f"time,wave_height,{parts}", ["10,3,7,0,4,14,90"]), 0)
    assert (sea.hs, sea.swell.hs) == pytest.approx((6, 8))


@settings(max_examples=10)
@given(st.permutations(range(1, 4)), st.sampled_from(",;\t"), st.booleans(), st.booleans())
def test_a_dirty_table_gives_the_clean_seas(tmp_path_factory, order, separator, twice, titled):
    lines = text_of().splitlines()
    text = "\r\n\r\n".join([lines[0].upper(), *(lines[k] for k in order), *lines[1 : 1 + twice]])
    text = text.replace(",", separator).replace(".", "," if separator == ";" else ".")
    path = tmp_path_factory.getbasetemp() / "dirty.csv"
    path.write_text("Bølgevarsel\n\n" * titled + text + "\n", "cp1252")
    assert at(oc.read_forecast(path), 3)[:3] == pytest.approx((5, 11, 10))


@pytest.mark.parametrize(
    ("lon", "inside", "outside"),
    [
        (range(0, 360, 2), [-1, 359.5, 179, -179, 180], []),
        (range(-180, 181, 2), [-1, 179, -179, 180], []),
        ([176, 178, 180, -178], [179, -179, 181], [0, 175, -177]),
        ([-178, -176, 178, 180], [179, -179], [0, 177]),
        ([0, 2, 356, 358], [-1, 1, 357], [180, 3, -5]),
        ([2, 0, -2], [359, 1], [180]),
        ([0, 2, 4, 40, 42], [3, 41], [20]),
    ],
)
def test_the_date_line_and_greenwich(lon, inside, outside):
    forecast = oc.read_forecast(grid(lon=lon))
    for east in inside:
        assert at(forecast, 4, 3, east).hs == pytest.approx(height(4, 3, east), abs=2e-4)
    for north, east in [(10.1, inside[0]), *((0, each) for each in outside)]:
        with pytest.raises(NoSea, match="outside its area"):
            at(forecast, 4, north, east)


@pytest.mark.parametrize("fill", [np.nan, -999, 9999, 99.0, 0, 9.96921e36])
def test_land_is_no_calm_and_does_not_lower_the_sea_beside_it(fill):
    dataset = grid(lon=[0, 2])
    forecast = oc.read_forecast(dataset.where(dataset.longitude == 0, fill))
    assert at(forecast, 0, 5, 0.9)[:3] == pytest.approx((height(0, 5, 0), 10, 70))
    with pytest.raises(NoSea, match="land or ice"):
        at(forecast, 0, 5, 1.1)


def test_a_high_sea_without_a_period_is_not_passed_over():
    dataset = grid(lon=[0, 2])
    dataset["VTPK"][:, :, 1] = np.nan
    with pytest.raises(NoSea, match="VTPK is empty"):
        at(oc.read_forecast(dataset), 0, 5, 0.1)


def _versions(ds):
    parts = [ds.where(ds.time == TIMES[0]), ds.where(ds.time != TIMES[0])]
    return xr.concat(parts, pd.Index([1, 5], name="expver"))


def _steps(ds):
    lead = ("step", [0, 6, 12], {"units": "hours"})
    return ds.rename(time="step").assign_coords(step=lead, time=TIMES[0])


def _to(ds):
    to = (ds.VMDR + 180).assign_attrs(standard_name="sea_surface_wave_to_direction")
    return ds.drop_vars("VMDR").assign(thq=to)


def _rain(ds):
    rain = (0 * ds.VHM0).assign_attrs(units="m", long_name="Total precipitation")
    return ds.rename(VHM0="swh", VTPK="pp1d", VMDR="mwd", time="valid_time").assign(tp=rain)


def _peak_frequency(ds):
    fp = (1 / ds.VTPK).assign_attrs(units="s-1")
    wind = (0 * fp).assign_attrs(standard_name="wind_from_direction")
    return ds.drop_vars("VTPK").assign(fp=fp, mdir=wind, VHM0_SW1=0 * fp).rename(VMDR="dirpw")


@pytest.mark.parametrize(
    "change",
    [
        *(_versions, _steps, _to, _rain, _peak_frequency),
        lambda ds: ds.expand_dims(depth=[0.5]).transpose("longitude", ...),
        lambda ds: ds.isel(time=[2, 0, 1]),
        lambda ds: ds.assign(VTPK=ds.VTPK.astype("timedelta64[s]")),
        lambda ds: ds.to_dataframe(),
    ],
)
def test_each_layout_gives_the_same_sea(change):
    forecast = oc.read_forecast(change(grid(lon=[0, 2])))
    assert at(forecast, 4, 3, 2)[:3] == pytest.approx((height(4, 3, 2), 10, 70))


def test_what_a_dataset_leaves_open():
    members = grid(lon=[0, 2]).expand_dims(number=[0, 1])
    with pytest.raises(oc.InputError, match=r"varies over number.*select"):
        oc.read_forecast(members)
    assert at(oc.read_forecast(members, select={"number": 1}), 0).hs == 5
    with pytest.warns(oc.OutcrossWarning, match="dir is taken as where the waves come from"):
        oc.read_forecast(grid(names=("hs", "tp", "dir")))
    with pytest.raises(oc.InputError, match="has no times"):
        oc.read_forecast(grid().isel(time=0, drop=True))


def test_a_curvilinear_grid_holds_only_near_its_nodes():
    plain = grid(lat=[0, 0.1, 0.2], lon=[0, 0.1, 0.2]).rename(latitude="y", longitude="x")
    lat, lon = xr.broadcast(plain.y, plain.x)
    forecast = oc.read_forecast(plain.assign_coords(lat=lat, lon=lon).drop_vars(["x", "y"]))
    assert at(forecast, 0, 0.21, 0.09).hs == pytest.approx(height(0, 0.2, 0.1))
    with pytest.raises(NoSea, match="outside"):
        at(forecast, 0, 0.35, 0.1)


@pytest.mark.parametrize("form", ["NETCDF3_64BIT", "NETCDF4", "NETCDF3_64BIT_DATA"])
def test_files_whole_packed_and_cut_off(tmp_path, form):
    packed = {"dtype": "int16", "scale_factor": 1e-3, "add_offset": 5.0, "_FillValue": -32767}
    grid().to_netcdf(tmp_path / "a.nc", format=form, engine="netcdf4", encoding={"VHM0": packed})
    data = (tmp_path / "a.nc").read_bytes()
    (tmp_path / "a.nc.gz").write_bytes(gzip.compress(data, 1))
    for name in ("a.nc", "a.nc.gz"):
        assert at(oc.read_forecast(tmp_path / name), 0, 0, 90).hs == pytest.approx(6)
    (tmp_path / "a.nc").write_bytes(data[: len(data) // 2])
    with pytest.raises(oc.InputError, match=r"a.nc: is a damaged or cut-off"):
        oc.read_forecast(tmp_path / "a.nc")


def test_a_large_file_is_read_only_along_the_track(tmp_path):
    axes = {"time": range(240), "lat": np.linspace(-80, 80, 1921), "lon": np.arange(4320) / 12}
    with pytest.importorskip("netCDF4").Dataset(tmp_path / "globe.nc", "w") as file:
        for name, values in axes.items():
            file.createDimension(name, len(values))
            file.createVariable(name, "f8", name)[:] = values
        file["time"].units = "hours since 2026-12-23"
        for name, value in {"VHM0": 3, "VTPK": 9, "VMDR": 20}.items():
            variable = file.createVariable(name, "f4", tuple(axes), chunksizes=(1, 100, 100))
            variable[:2, 900:1000, :100] = value
    tracemalloc.start()
    sea = at(oc.read_forecast(tmp_path / "globe.nc"), 0.5, 0.01, 5.3)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert sea[:3] == pytest.approx((3, 9, 20))
    assert peak < 10e6  # of 24 GB


@pytest.mark.parametrize("logarithms", [False, True])
def test_the_nearest_station_holds_within_its_reach(logarithms):
    dataset = stations([[lobe(4, 10, 60), lobe(2, 10, 200), 0 * lobe(1, 9, 0)]] * 2)
    if logarithms:
        packed = np.log10(dataset.efth + 1e-12)
        dataset["efth"] = packed.assign_attrs(units="log10(m2 s rad-1 +1E-12)")
    forecast = oc.read_forecast(dataset)
    for lon, expected in ((-179.9, (4, 60)), (-179.2, (2, 200))):
        sea = at(forecast, 1, 0.1, lon)
        assert (sea.hs, sea.from_deg) == pytest.approx(expected, rel=0.002)
    for lon, why in ((179, "54.0 nmi away"), (-178.1, "land or ice")):
        with pytest.raises(NoSea, match=why):
            at(forecast, 1, 0, lon)
    with pytest.warns(oc.OutcrossWarning, match="wherever the ship is"):
        chosen = oc.read_forecast(dataset, select={"station": 2})
    assert at(chosen, 0, 50, 0).hs == pytest.approx(2, rel=0.002)


def test_a_veering_wind_sea_stays_one_lobe_beside_a_steady_swell():
    swell = lobe(2, 20, 180) * (HERTZ < 0.08)[:, None]
    forecast = oc.read_forecast(stations([[swell + lobe(3, 6, each)] for each in (330, 60)]))
    found = at(forecast, 2, 0, 179.9).spectrum.density
    expected = (swell + lobe(3, 6, 0)) / 360
    assert np.abs(found - expected).max() < 0.005 * expected.max()


def test_opposite_spectra_keep_their_directions():
    forecast = oc.read_forecast(stations([[lobe(3, 9, 90)], [lobe(3, 9, 270)]]))
    expected = (lobe(3, 9, 90) + lobe(3, 9, 270)) / 720
    assert at(forecast, 3, 0, 179.9).spectrum.density == pytest.approx(expected, abs=1e-9)


def test_era5_bins_are_decoded_and_land_is_not_a_calm():
    density = np.roll(lobe(4, 10, 60), 12, axis=1)
    wet = np.log10(np.where(density > 1e-4, density, np.nan))
    dims = ("valid_time", "latitude", "longitude", "frequencyNumber", "directionNumber")
    axes = (TIMES[:1], [1.0, 0.0], [0.0, 1.0], np.arange(1, 31), np.arange(1, 25))
    values = [[[wet, np.nan * wet]] * 2]
    forecast = oc.read_forecast(
        xr.Dataset({"d2fd": (dims, values)}, dict(zip(dims, axes, strict=True)))
    )
    assert at(forecast, 0, 0.3, 0.4)[:3] == pytest.approx((4, 10, 60), rel=0.02)
    with pytest.raises(NoSea, match="land or ice"):
        at(forecast, 0, 0.3, 0.6)


def test_each_lobe_meets_the_ship_from_its_own_side():
    """The variance of a linear response is the sum of those in each lobe alone, on a stated heading."""
    lobes, course = [(4, 13, 330), (3, 8, 80)], 350
    sea = at(oc.read_forecast(stations([[sum(lobe(*each) for each in lobes)]])), 0, 0, 179.9)
    case = oc.example("nielsen_a").replace(spectrum=sea.spectrum, hs=None, tz=None, speed=8)

    def moments(spectrum, heading):
        found = oc.linear_moments(case.replace(spectrum=spectrum, heading_deg=float(heading)))
        return np.diag(found["acceleration"].covariance)

    apart = sum(
        moments(oc.Spectrum(math.tau * HERTZ, lobe(hs, tp, 0) / 360, BINS), 180 + course - source)
        for hs, tp, source in lobes
    )
    assert moments(sea.spectrum, heading_of(course, sea.from_deg)) == pytest.approx(apart, rel=0.02)
    assert moments(sea.spectrum, -heading_of(course, sea.from_deg)) != pytest.approx(apart, rel=0.2)


def test_the_real_cmems_file_against_xarray(data):
    path = data / "forecasts/cmems_baltic.nc"
    forecast, dataset = oc.read_forecast(path), xr.load_dataset(path)
    place = {"time": np.datetime64("2023-07-20T14:00", "ns"), "latitude": 54.8, "longitude": 13.7}
    expected = dataset[["VHM0", "VTPK", "VMDR"]].interp(place).to_array().values
    assert forecast.at(forecast.span[0] + 4 * HOUR, 54.8, 13.7)[:3] == pytest.approx(expected)
    with pytest.raises(NoSea, match="land"):
        forecast.at(forecast.span[0], 54.1, 13.1)


def test_the_real_era5_file_against_its_documented_sums(data):
    path = data / "forecasts/era5_spectra.nc"
    forecast, logarithms = oc.read_forecast(path), xr.load_dataset(path).d2fd[0]
    for lat, lon in ((36, 216), (-36, 72), (72, 0)):
        density = np.nan_to_num(10 ** logarithms.sel(latitude=lat, longitude=lon).values)
        energy = np.gradient(HERTZ) @ density * np.radians(15)
        to = np.angle(energy @ np.exp(1j * np.radians(BINS)), deg=True)
        sea = forecast.at(forecast.span[0], lat, lon - 360)
        assert sea.hs == pytest.approx(4 * energy.sum() ** 0.5, rel=0.005)
        assert turn(sea.from_deg, to + 180) == pytest.approx(0, abs=0.1)
    with pytest.raises(NoSea, match="land"):
        forecast.at(forecast.span[0], 36, 72)


def test_inspect_describes_a_forecast_unless_asked_for_its_parts(outcross, tmp_path):
    (tmp_path / "sea.csv").write_text(text_of())
    stations([[lobe(4, 10, 60)] * 2] * 2).to_netcdf(tmp_path / "ww3.nc")
    assert "3 times from 2026-12-23 00:00" in outcross("inspect", "sea.csv").stdout
    for kind, *arguments in (
        ("record", "sea.csv", "--channel", "hs"),
        ("forecast", "ww3.nc"),
        ("spectra", "ww3.nc", "--select", "station=2"),
    ):
        assert json.loads(outcross("inspect", *arguments, "--json").stdout)["kind"] == kind
