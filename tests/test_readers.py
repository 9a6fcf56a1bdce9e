"""Files as people really save them."""

import contextlib
import datetime
import gzip

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import outcross as oc
import samples

CLEAN = samples.record()
FORECAST = "time,hs,tp,from_deg\n" + "".join(
    f"2026-12-23 {hour:02}:00,{3 + hour / 8:.2f},{9 + hour / 6:.1f},{20 * hour % 360}\n"
    for hour in range(0, 24, 3)
)
READERS = {
    "record.csv": (oc.read_record, CLEAN),
    "table.csv": (oc.read_rao, samples.rao_csv()),
    "ship.4": (oc.read_rao, samples.wamit()),
    "ship.re1": (oc.read_rao, samples.shipx()),
    "buoy.txt": (oc.read_spectra, samples.ndbc()),
    "gz.csv": (lambda path: oc.read_righting_arm(path, wave_height=5), samples.righting_arms()),
    "hull.mgf": (oc.read_hull, samples.mgf()),
    "forecast.csv": (oc.read_forecast, FORECAST),
}
WAYS = {
    "utf-16": lambda text: text.encode("utf-16"),
    "mark": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "old mac": lambda text: text.replace("\n", "\r").encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
    "title": lambda text: ("Måling 7 på havet\n\n" + text).encode("cp1252"),
    "empty rows": lambda text: text.replace("\n", "\n\n").encode(),
    "rows of blanks": lambda text: text.replace("\n", "\n  \n").encode(),
    "tabs": lambda text: text.replace(",", "\t").encode(),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ",").encode(),
    "capitals": lambda text: text.upper().encode(),
}


def content(result):
    if isinstance(result, oc.Record):
        return [result.time.tolist(), [each.tolist() for each in result.channels.values()]]
    if hasattr(result, "span"):
        return [result.at(time, 0, 0) for time in np.linspace(*result.span, 15)]
    return result.to_dict()


@pytest.fixture
def read(tmp_path):
    def saved_and_read(reader, text, name="file.txt", **options):
        (tmp_path / name).write_bytes(text.encode() if isinstance(text, str) else text)
        return reader(tmp_path / name, **options)

    return saved_and_read


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("name", READERS)
def test_every_way_of_saving_gives_the_clean_result(read, name, way):
    reader, text = READERS[name]
    assert content(read(reader, WAYS[way](text), name)) == content(read(reader, text, name))


@pytest.mark.parametrize("name", READERS)
def test_a_cut_off_file_is_an_error_with_its_line(read, name):
    reader, text = READERS[name]
    last = text.splitlines()[-1]
    with pytest.raises(oc.InputError, match=rf"line {len(text.splitlines())}\b"):
        read(reader, text[: -len(last) // 2 - 1], name)


@pytest.mark.filterwarnings("ignore::outcross.OutcrossWarning")
@pytest.mark.parametrize("name", READERS)
@settings(max_examples=120)
@given(st.data())
def test_a_mutated_file_gives_a_result_or_an_input_error(tmp_path_factory, name, data):
    reader, text = READERS[name]
    path = tmp_path_factory.getbasetemp() / name
    path.write_bytes(data.draw(samples.mutations(text)))
    with contextlib.suppress(oc.InputError):
        assert repr(reader(path))


@pytest.mark.parametrize(
    "spelling",
    ["%Y-%m-%dT%H:%M:%SZ", "%d.%m.%Y %H:%M", "%m/%d/%Y %I:%M %p", "%d %b %Y %H:%M", "%Y%m%d%H"],
)
def test_dates_in_any_spelling(read, spelling):
    times = pd.date_range("2024-02-11", periods=80, freq="h")
    text = "time,hs\n" + "".join(f"{time:{spelling}},1.5\n" for time in times)
    assert list(read(oc.read_record, text).time) == [time.timestamp() for time in times]


def test_what_cannot_be_told_apart_names_its_option(read):
    dates = "date,hs\n01/02/2024 01:00,1\n01/02/2024 02:00,2\n"
    with pytest.raises(oc.InputError, match="day_first"):
        read(oc.read_record, dates)
    start = datetime.datetime(2024, 2, 1, 1, tzinfo=datetime.UTC).timestamp()
    assert read(oc.read_record, dates, day_first=True).time[0] == start
    table = "frequency,density\n0.1,0\n0.2,5\n0.3,0\n"
    with pytest.raises(oc.InputError, match="frequency_unit"):
        read(oc.read_spectra, table)
    assert read(oc.read_spectra, table, frequency_unit="Hz")[0].hs == pytest.approx(4 * 0.5**0.5)


def test_gaps_are_not_observed_time():
    time, values = np.delete(np.arange(100.0), range(20, 30)), np.ones(90)
    values[50:60] = np.nan
    record = oc.read_record(pd.Series(values, pd.to_datetime(time, unit="s"), name="x"))
    assert record.duration == 79
    assert record.gaps.tolist() == [[19, 30], [59, 70]]


def test_ndbc_with_short_years_and_missing_codes(read):
    text = samples.ndbc().replace("\n2020 ", "\n96 ").replace(" 2.00 ", " 999.00 ", 1)
    with pytest.warns(oc.OutcrossWarning, match="missing values: 1"):
        spectra = read(oc.read_spectra, text)
    assert [each.time.year for each in spectra] == [1996, 1996]
    assert spectra[0].hs == pytest.approx(4 * np.sqrt(0.05 * 3.5))


@pytest.mark.parametrize("name", ["table.csv", "ship.4", "ship.re1"])
def test_each_format_of_a_raft_follows_the_surface(read, name):
    reader, text = READERS[name]
    found, expected = read(reader, text, name).at(0.2, 135), samples.raft(0.2, 135)
    for motion, value in expected.items():
        assert getattr(found, motion) == pytest.approx(value, abs=1e-5)


def test_capytaine_is_solved_and_conjugated(tmp_path):
    xr = pytest.importorskip("xarray")
    omega, headings, dofs = np.array([0.2, 0.4]), np.arange(0, 181, 45), ["Heave", "Roll", "Pitch"]
    motions = np.array([[list(samples.raft(w, h).values()) for h in headings] for w in omega])
    # Its time goes as e^(-iωt): the force that gives this motion to a unit oscillator.
    force = (5 - 2 * omega**2 - 0.3j * omega)[:, None, None] * motions.conj()
    both, unit = ("influenced_dof", "radiating_dof"), np.eye(3)
    dims = ("complex", "omega", "wave_direction", both[0])
    dataset = xr.Dataset(
        {
            "added_mass": (("omega", *both), [unit, unit]),
            "radiation_damping": (("omega", *both), [0.3 * unit] * 2),
            "inertia_matrix": (both, unit),
            "hydrostatic_stiffness": (both, 5 * unit),
            "excitation_force": (dims, [force.real, force.imag]),
        },
        {"omega": omega, "wave_direction": np.radians(headings), **dict.fromkeys(both, dofs)},
    )
    dataset.to_netcdf(tmp_path / "ship.nc")
    for source in (dataset, tmp_path / "ship.nc"):
        found = vars(oc.read_rao(source).at(0.4, 135))
        assert found == pytest.approx(samples.raft(0.4, 135))


def test_a_table_in_other_conventions_is_warned_of(read):
    with pytest.warns(oc.OutcrossWarning, match="pitch is -1 times"):
        read(oc.read_rao, samples.rao_csv(flip=180))


def test_the_size_limit_holds_after_unpacking(read):
    with pytest.raises(oc.InputError, match="larger than"):
        read(oc.read_righting_arm, gzip.compress(b"0,0\n" * 300_000))


def test_paths_in_a_case_are_relative_to_it(tmp_path):
    (tmp_path / "data").mkdir()
    for name in ("table.csv", "buoy.txt"):
        (tmp_path / "data" / name).write_text(READERS[name][1])
    text = oc.example("nielsen_a").to_toml().replace("[ship]\n", "[ship]\nrao = 'data/table.csv'\n")
    sea = "{ file = 'data\\buoy.txt', time = 2020-03-14T01:00:00 }"
    (tmp_path / "case.toml").write_text(text.replace('"pierson-moskowitz"', sea))
    case = oc.load_case(tmp_path / "case.toml")
    assert case.ship.rao == oc.read_rao(tmp_path / "data/table.csv")
    assert case.waves.spectrum.time.hour == 1


def test_rows_above_a_repeated_header_are_not_dropped(tmp_path):
    rows = [f"{s},{s % 3}" for s in range(30)]
    (tmp_path / "log.csv").write_text("\n".join(["time,roll", *rows[:2], "time,roll", *rows[2:]]))
    with pytest.raises(oc.InputError, match="line 4"):
        oc.read_record(tmp_path / "log.csv")
