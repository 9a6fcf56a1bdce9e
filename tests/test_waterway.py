"""Tracks, excursions, grounding and design."""

import contextlib
import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyproj import Geod
from scipy import integrate, stats

import outcross as oc
import samples
from processes import gaussian, tracks

waterway, Moments = oc.waterway, oc.gaussian.Moments
PAPER, KEEL = Moments(371.25, 2.34), Moments(0.09, 0.045)
TIME = np.arange(900)
NORFOLK = "-76.3385,36.920,-76.3355,36.962"
quiet = pytest.mark.filterwarnings("ignore::outcross.OutcrossWarning")


def test_the_four_probabilities():
    found = waterway.excursion(PAPER, half_width=100, duration=900)
    expected = [1.6202e-5, 1.6097e-5, 2.3916e-6, 1.0515e-7]
    assert [each.port for each in found.methods.values()] == pytest.approx(expected, rel=1e-4)
    assert found.probability == pytest.approx(2 * 1.6202e-5, rel=1e-4)
    assert found.half_width_for(found.probability).value == pytest.approx(100, abs=0.02)


@pytest.fixture(scope="module")
def many_tracks():
    return tracks(np.random.default_rng(4), 6000).copy()


@quiet
@pytest.mark.parametrize(
    ("mean", "gain", "stationary"),
    [
        (0, 20, True),
        (8, 18, True),
        (0, np.linspace(12, 24, 900), False),
        (-5, 13 + 12 * np.exp(-(((TIME - 450) / 120) ** 2)), False),
        (35 * np.exp(-(((TIME - 450) / 120) ** 2)), 15, False),
    ],
    ids=["centred", "off centre", "growing", "a bump", "a bend"],
)
def test_the_probability_is_the_share_that_leaves(mean, gain, stationary, many_tracks):
    x = mean + gain * many_tracks
    found = waterway.excursion(x[:600], 1.0, half_width=70, resamples=100)
    assert found.stationary == stationary
    # Crossings come in groups, which the method counts singly.
    for value, left in ((found.probability, np.abs(x) > 70), (found.starboard, x > 70)):
        assert 0.8 < value / left.any(axis=1).mean() < 1.6
    if np.ndim(mean):
        assert found.stations[found.crossings[0].argmax()] == pytest.approx(450, abs=50)


@quiet
def test_the_interval_covers_the_truth():
    random = np.random.default_rng(1)
    true = waterway.excursion(
        Moments(400, 400 * (0.0775**2 + 0.017**2)), half_width=95, duration=900
    ).probability
    found = [waterway.excursion(20 * tracks(random, 8), 1, 95, resamples=200) for _ in range(60)]
    assert np.mean([each.interval[0] < true < each.interval[1] for each in found]) > 0.86


def test_beam_and_drift_widen_the_track():
    x = 20 * tracks(np.random.default_rng(2), 12)
    wide = waterway.Tracks(x, 1, beam=30, length=200, drift_deg=5)
    half = (30 * np.cos(np.radians(5)) + 200 * np.sin(np.radians(5))) / 2
    expected = waterway.excursion(x, 1, 100 - half).probability
    assert waterway.excursion(wide, half_width=100).probability == pytest.approx(expected)


def test_odd_ensembles():
    x = 20 * tracks(np.random.default_rng(2), 12)
    with pytest.warns(oc.OutcrossWarning, match="mean path lies outside"):
        found = waterway.excursion(x - 300, 1, 100)
    assert min(each.probability for each in found.methods.values()) == pytest.approx(1)
    with pytest.warns(oc.OutcrossWarning) as caught:
        waterway.excursion(np.exp(x / 30), 1, 100)
    assert any("far from normal" in str(each.message) for each in caught)
    for given_tracks, words in (
        (x[0], "single transit"),
        (x * 0, "the same"),
        (np.where(x > 50, np.nan, x), "nan"),
    ):
        with pytest.raises(oc.InputError, match=words):
            waterway.excursion(given_tracks, 1, 100)


def fixes_along(corners, seed=1):
    """Uneven fixes in any order, with a known offset at each place along a bent axis."""
    geod, random, rows = Geod(ellps="WGS84"), np.random.default_rng(seed), []
    course, _, lengths = geod.inv(*corners[:-1].T, *corners[1:].T)
    for transit, speed in enumerate((4, 5, 6)):
        along = np.arange(-100, lengths.sum() + 100, 40) + random.uniform(0, 30)
        leg = (along > lengths[0]).astype(int)
        lon, lat, back = geod.fwd(*corners[leg].T, course[leg], along - leg * lengths[0])
        lon, lat, _ = geod.fwd(lon, lat, back + 270, (transit + 1) * 20 * np.sin(along / 500))
        rows.append(pd.DataFrame({"MMSI": transit, "time": along / speed, "LON": lon, "LAT": lat}))
    return pd.concat(rows).sample(frac=1, random_state=1), lengths.sum()


def test_positions_along_a_bent_axis():
    corners = np.array([[179.98, 60], [-179.97, 60.01], [-179.92, 60.03]])
    fixes, length = fixes_along(corners)
    fixes.iloc[5, 2] = np.nan
    found = oc.read_tracks(fixes, axis_deg=corners)
    assert (found.reach, found.duration) == pytest.approx((length, length * 37 / 180), rel=1e-3)
    expected = np.outer([20, 40, 60], np.sin(found.stations / 500))
    assert np.sort(found.offsets, axis=0) == pytest.approx(np.sort(expected, axis=0), abs=1)
    against = oc.read_tracks(fixes, axis_deg=corners[::-1])
    assert against.offsets[:, ::-1] == pytest.approx(found.offsets, abs=0.5)
    with pytest.raises(oc.InputError, match="axis_deg"):
        oc.read_tracks(fixes)


def test_drift_angles_need_the_length():
    fixes = pd.DataFrame({"time": TIME, "offset": np.sin(TIME / 50), "drift": 5, "beam": np.nan})
    swept = oc.read_tracks(fixes, beam=0, length=200).swept
    assert swept == pytest.approx(100 * np.sin(np.radians(5)))
    with pytest.warns(oc.OutcrossWarning, match="drift angles are left out"):
        assert oc.read_tracks(fixes, beam=30).swept == pytest.approx(15)


def test_a_column_for_each_transit_reads_as_a_row_for_each_fix():
    wide = pd.DataFrame(tracks(np.random.default_rng(1), 3).T).assign(time=TIME)
    long = wide.melt("time", var_name="transit", value_name="offset")
    assert oc.read_tracks(wide).to_dict() == oc.read_tracks(long).to_dict()


@quiet
@settings(max_examples=100)
@given(st.data())
def test_a_mutated_file_gives_a_result_or_an_input_error(tmp_path_factory, data):
    rows = (f"{k // 12},{k % 12 * 10},{20 * np.sin(k):.1f}" for k in range(36))
    path = tmp_path_factory.getbasetemp() / "tracks.csv"
    path.write_bytes(data.draw(samples.mutations(samples.lines(["transit,time,offset", *rows]))))
    with contextlib.suppress(oc.InputError):
        assert (
            0
            < waterway.excursion(oc.read_tracks(path), half_width=50, resamples=20).probability
            <= 1
        )


def test_grounding_is_the_papers_integral():
    found = waterway.grounding(
        PAPER, half_width=70, duration=900, clearance=1.6, bank_slope_deg=10, vertical=KEEL
    )

    def touching(seconds, clearance):
        rate = np.sqrt(0.5) / (2 * np.pi) * np.exp(-(clearance**2) / 0.18)
        return -np.expm1(-rate * seconds) if clearance > 0 else 1

    durations = stats.weibull_min(2, scale=8**0.5 * 371.25 / 2.34**0.5 / 70)
    depth = 70 * 2.34 / 371.25 / 8 * np.tan(np.radians(10))
    bank = integrate.quad(
        lambda t: durations.pdf(t) * touching(t, 1.6 - depth * t * t),
        0,
        80,
        points=[(1.6 / depth) ** 0.5],
    )[0]
    inside, leaving = (
        touching(900, 1.6),
        waterway.excursion(PAPER, half_width=70, duration=900).probability,
    )
    assert (found.inside, found.bank) == pytest.approx((inside, bank), rel=1e-5)
    assert found.probability == pytest.approx(inside + leaving * bank * (1 - inside), rel=0.02)


@quiet
def test_grounding_is_a_little_above_the_share_that_touches():
    random = np.random.default_rng(1)
    x, y = 20 * tracks(random, 3000), 0.3 * gaussian(random, 900, 1.0, rows=(3000,))
    touched = (y < np.maximum(np.abs(x) - 55, 0) * np.tan(np.radians(10)) - 1.6).any(axis=1)
    both = waterway.Tracks(x[:300], 1, vertical=y[:300])
    found = waterway.grounding(both, half_width=55, clearance=1.6, bank_slope_deg=10, resamples=50)
    assert 1 < found.probability / touched.mean() < 2  # the worse of two models of the durations
    assert not any("correlation" in each for each in found.warnings)
    both = waterway.Tracks(x[:20], 1, vertical=y[:20] + x[:20] / 100)
    found = waterway.grounding(both, half_width=55, clearance=1.6, bank_slope_deg=10)
    assert any("correlation" in each for each in found.warnings)


@quiet
def test_a_narrow_deep_channel_is_not_taken_for_safe():
    x = 20 * tracks(np.random.default_rng(1), 8)
    found = waterway.grounding(x, 1, 5, clearance=4, bank_slope_deg=10, vertical=KEEL)
    assert (
        found.probability >= (np.abs(x) > 5 + 4 / np.tan(np.radians(10))).any(axis=1).mean() - 0.01
    )


@quiet
def test_the_keel_of_a_ship_in_an_uncertain_sea():
    case = oc.example("nielsen_a").replace(hs=oc.Lognormal(mean=2, cov=0.2))
    corners = {
        f"{x}{y}": oc.VerticalLimit(response="vertical-motion", point=(x, y, 0), level=5, sides=1)
        for x in (142.35, -142.35)
        for y in (16.1, -16.1)
    }
    rate = sum(
        each.rate for each in oc.crossing_rates(case.replace(limits=corners), seed=1).values()
    )
    found = waterway.grounding(
        PAPER, half_width=100, duration=10, clearance=5, bank_slope_deg=10, vertical=case
    )
    assert found.inside == pytest.approx(10 * rate, rel=0.35)


def test_no_design_nearby_dredges_less():
    shared = {"duration": 900, "bank_slope_deg": 10, "vertical": KEEL}
    best = waterway.least_dredging(PAPER, draught=12, water_depth=9, **shared)
    assert best.grounding.probability == pytest.approx(3e-5, rel=1e-3)
    for width in best.half_width + np.array([-8, -2, 2, 8]):
        slope = np.tan(np.radians(10))
        cut = slope * (np.sqrt(width**2 + best.area / slope) - width)
        assert (
            waterway.grounding(PAPER, half_width=width, clearance=cut - 3, **shared).probability
            > 3e-5
        )


@pytest.mark.parametrize(
    ("name", "transits", "middle"),
    [("reach", 15, (-16.1, 70.5)), ("reach_inbound", 8, (168.0, 34.8))],
)
def test_norfolk(data, outcross, tmp_path, name, transits, middle):
    path = data / f"tracks/norfolk_harbor_{name}.csv"
    found = oc.read_tracks(path, axis_deg=np.array(NORFOLK.split(","), float).reshape(2, 2))
    offsets = found.offsets[:, 15:17].mean(axis=1)
    assert (len(offsets), found.reach) == pytest.approx((transits, 4668.7), abs=0.1)
    assert (offsets.mean(), offsets.std(ddof=1)) == pytest.approx(middle, abs=1.5)
    done = outcross(
        "channel", path, "--half-width", 100, "--axis-deg", NORFOLK, "--json", "--plot", "c.png"
    )
    assert "Little is known of m2" in done.stderr
    (tmp_path / "c.json").write_text(done.stdout)
    assert (
        oc.load_result(tmp_path / "c.json").probability
        == json.loads(done.stdout)["probability"]
        > 0.1
    )


def test_a_vertical_motion_that_hides_the_risk_is_warned_of():
    random, bank = np.random.default_rng(1), {"clearance": 1.3, "bank_slope_deg": 10}
    raised = oc.Record(TIME, {"z": 20 + 0.3 * gaussian(random, 900, 1.0)})
    with pytest.warns(oc.OutcrossWarning, match="sensor's offset"):
        waterway.grounding(PAPER, half_width=200, duration=900, vertical=raised, **bank)
    x, y = 20 * tracks(random, 10)[:, ::10], 0.3 * gaussian(random, 900, 1.0, rows=(10,))[:, ::10]
    with pytest.warns(oc.OutcrossWarning, match="sample it faster"):
        waterway.grounding(waterway.Tracks(x, 10, vertical=y), half_width=200, **bank)
