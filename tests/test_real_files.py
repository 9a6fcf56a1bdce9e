"""The figures that the real files' own descriptions give."""

import datetime
import json

import numpy as np
import pytest

import outcross as oc
from references import agree

pytestmark = pytest.mark.filterwarnings("ignore::outcross.OutcrossWarning")


def peak(rao, name, heading):
    values = np.abs(getattr(rao.at(rao.omega, heading), name))
    return values.max(), rao.omega[values.argmax()]


def test_shipx(data):
    rao = oc.read_rao(data / "rao/s175_shipx.re1", centre_of_gravity=(0, 0, 0))
    assert rao.values["heave"].shape == (5, 19, 36)
    assert rao.speeds == pytest.approx([0, 2.572, 5.144, 7.717, 10.289], abs=1e-3)
    assert abs(rao.at(rao.omega[0], 180).heave) == pytest.approx(0.99921, abs=1e-5)
    assert peak(rao, "pitch", 180) == pytest.approx((0.021133, 0.54636), rel=1e-4)
    assert peak(rao, "heave", 90) == pytest.approx((1.40063, 0.78540), rel=1e-4)
    assert peak(rao, "roll", 90) == pytest.approx((0.062914, 0.31416), rel=1e-4)


def test_wamit(data):
    rao = oc.read_rao(data / "rao/tanker_wamit.4")
    assert rao.values["heave"].shape == (1, 19, 58)
    assert peak(rao, "roll", 90) == pytest.approx((0.128053, 2 * np.pi / 12.64), rel=1e-3)
    assert peak(rao, "heave", 90) == pytest.approx((1.223572, 2 * np.pi / 10.44), rel=1e-3)
    assert peak(rao, "pitch", 180) == pytest.approx((0.0117334, 2 * np.pi / 15.32), rel=1e-3)


@pytest.mark.parametrize("name", ["s175_shipx.re1", "tanker_wamit.4"])
@pytest.mark.parametrize("heading", [30, 120, 230, 310])
def test_in_long_waves_the_ship_follows_the_surface(data, name, heading):
    rao = oc.read_rao(data / "rao" / name)
    h, angle = rao.at(rao.omega[0], heading), np.radians(heading)
    k = rao.omega[0] ** 2 / 9.81
    assert h.heave == pytest.approx(1, abs=0.02)
    assert h.pitch / (1j * k * np.cos(angle)) == pytest.approx(1, abs=0.1)
    roll = h.roll / (-1j * k * np.sin(angle))
    assert abs(np.angle(roll)) < 0.1
    assert 0.95 < abs(roll) < 1.4  # the S175's longest wave is a third of the way to resonance
    assert h.sway / (-1j * np.sin(angle)) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize(
    ("name", "count", "first", "hs"),
    [
        ("ndbc_mhkit.txt", 743, (2018, 1, 1, 0, 40), (0.94731, 3.4851, 10.4388)),
        ("44004w2000.txt", 3, (2000, 1, 1), (1.28810, 1.58894, 1.75362)),
        ("41010.data_spec", 149, (2020, 6, 1, 0, 50), (0.81761, 1.2729, 2.9877)),
    ],
)
def test_ndbc(data, name, count, first, hs):
    spectra = oc.read_spectra(data / "spectra" / name)
    heights = [each.hs for each in spectra]
    assert (len(spectra), spectra[0].time) == (count, datetime.datetime(*first))
    assert (heights[0], np.mean(heights), max(heights)) == pytest.approx(hs, rel=1e-4)


@pytest.mark.parametrize(
    ("name", "rows", "duration", "channel", "mean", "std"),
    [
        ("buoy_c_hourly.txt", 81_749, 81_748 * 3600, 0, 1.09746, 0.71857),
        ("gullfaks_1989.dat", 39_000, 35_999 * 0.4, 0, -0.02457, 1.71668),
        ("gunnerus_motions.csv", 7_799, 7_798, "roll", 1.45430, 1.89595),
        ("model_test.dat", 19, 1.2728, "Roll", 0.274217, 0.044364),
    ],
)
def test_records(data, name, rows, duration, channel, mean, std):
    record = oc.read_record(data / "records" / name)
    values = record.channels.get(channel, next(iter(record.channels.values())))
    assert (len(values), record.duration) == pytest.approx((rows, duration), rel=1e-5)
    assert (np.nanmean(values), np.nanstd(values, ddof=1)) == pytest.approx((mean, std), abs=1e-5)


def test_what_is_odd_in_the_records_is_said(data):
    with pytest.warns(oc.OutcrossWarning, match="7 spikes"):
        record = oc.read_record(data / "records/gullfaks_1989.dat")
    (spikes,) = record.spikes.values()
    assert list(spikes) == [2999, 8999, 14999, 23998, 23999, 35999, 38999]
    (clean,) = record.without_spikes().channels.values()
    assert np.nanstd(clean, ddof=1) == pytest.approx(1.67321, abs=1e-5)
    with pytest.warns(oc.OutcrossWarning, match="Wave directional spectrum"):
        oc.read_record(data / "records/gunnerus_motions.csv")
    assert len(oc.read_record(data / "records/buoy_c_hourly.txt").gaps) == 1352
    assert oc.read_record(data / "records/model_test.dat").units["Acc-X"] == "m/s^2"


@pytest.mark.parametrize(
    ("name", "kind"),
    [
        ("rao/s175_shipx.re1", "rao"),
        ("spectra/41010.data_spec", "spectra"),
        ("records/gullfaks_1989.dat", "record"),
    ],
)
def test_inspect(data, outcross, tmp_path, name, kind):
    done = outcross("inspect", data / name, "--json", "--plot", "plot.png")
    assert json.loads(done.stdout)["kind"] == kind
    assert (tmp_path / "plot.png").stat().st_size > 10_000


def test_the_s175_in_a_measured_sea_by_every_method(data, tmp_path):
    (tmp_path / "s175.toml").write_text(f"""
        [ship]
        length = 175
        breadth = 25.4
        draught = 9.5
        block_coefficient = 0.57
        roll_gyradius = 9.5
        roll_damping = {{ linear = 0.05, quadratic = 0.3 }}
        rao = '{data / "rao/s175_shipx.re1"}'
        [condition]
        heading_deg = 150
        speed = 7
        gm = 1
        [waves]
        spectrum = {{ file = '{data / "spectra/ndbc_mhkit.txt"}', time = 2018-01-18T06:40:00 }}
        [limits.bow]
        response = "acceleration"
        point = [70, 8, 12]
        level = 6
    """)
    case = oc.load_case(tmp_path / "s175.toml")
    crude = oc.crossing_rates(case, "mcs", runs=40_000, seed=1)["bow"]
    for method in ("auto", "importance", "form", "sorm"):
        risk = oc.risk_map(case, speeds=[7], headings_deg=[150, 210], method=method, seed=1)
        assert agree(crude, risk.rate["bow"][0, 0], 0.1), method
