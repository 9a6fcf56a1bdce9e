"""Transfer functions as tables, and the linear limits."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import RegularGridInterpolator

import naive
import outcross as oc
import ships
from outcross.ship.model.model import Model
from outcross_kernels import layout
from references import agree

CASE = oc.example("nielsen_a_fixed")


def random_table(seed):
    rng = np.random.default_rng(seed)
    axes = [np.array([0, 4, 12.0]), np.arange(0, 360, 30.0), np.sort(rng.uniform(0.2, 0.9, 9))]
    axes[2][[0, -1]] = 0.1, 1.1
    names = ("sway", "heave", "roll", "pitch", "yaw")
    values = {name: rng.normal(size=(3, 12, 9, 2)) @ [0.01, 0.01j] for name in names}
    return oc.Rao(axes[2], axes[1], values, axes[0])


def interpolated(rao, name, omega, heading, speed):
    around = np.concatenate([rao.values[name], rao.values[name][:, :1]], axis=1)
    axes = (rao.speeds, np.append(rao.headings_deg, 360), rao.omega)
    points = np.stack(np.broadcast_arrays(speed, heading % 360, omega), axis=-1)
    return RegularGridInterpolator(axes, around)(points)


@given(st.integers(0, 99), st.floats(-400, 400), st.floats(0, 12))
def test_the_kernel_and_at_interpolate_as_scipy_does(seed, heading, speed):
    rao, heading = random_table(seed), round(heading, 6)
    model = Model(CASE.replace({"ship.rao": rao, "heading_deg": heading, "speed": speed}))
    omega, sigma = naive.components(model.case, model.settings)
    sea = model.sea_of(model.parameters.table_at_means())
    for name in ("heave", "pitch", "sway", "yaw"):
        expected = interpolated(rao, name, omega, heading, speed)
        assert np.allclose(getattr(rao.at(omega, heading, speed), name), expected, atol=1e-14)
        found = sea.amplitudes()[:, getattr(layout, f"{name.upper()}_ACCELERATION"), 0]
        assert np.allclose(found, -sigma * sea.encounter[:, 0] ** 2 * expected, atol=1e-12)


def test_a_half_table_is_mirrored_with_the_right_signs():
    whole = random_table(1)
    values = {name: each[:, :7] for name, each in whole.values.items()}
    half = oc.Rao(whole.omega, whole.headings_deg[:7], values, whole.speeds)
    here, there = half.at(0.5, 70, 3), half.at(0.5, 290, 3)
    for name, sign in {"heave": 1, "pitch": 1, "sway": -1, "roll": -1, "yaw": -1}.items():
        assert getattr(there, name) == pytest.approx(sign * getattr(here, name))


def test_a_raft_still_follows_the_surface_from_another_origin():
    omega, headings = np.array([0.01, 0.02]), np.arange(0, 181, 30)
    k, angle = omega**2 / naive.G, np.radians(headings)[:, None]
    values = {
        "heave": np.ones((7, 2)),
        "pitch": 1j * k * np.cos(angle),
        "roll": -1j * k * np.sin(angle),
    }
    moved = oc.Rao(omega, headings, values).moved((40, -15, 3))
    assert np.allclose(moved.values["heave"], 1, atol=1e-5)


@pytest.mark.parametrize("name", ["nielsen_a", "quartering_roll"])
def test_a_table_of_the_closed_forms_gives_their_rates(name):
    case = oc.example(name)
    expected = oc.crossing_rates(case, "mcs", runs=60_000, seed=1)
    tabulated = case.replace({"ship.rao": ships.closed_form_table(case)})
    for limit, found in oc.crossing_rates(tabulated, "mcs", runs=60_000, seed=1).items():
        assert found.rate == pytest.approx(expected[limit].rate, rel=0.02)


@pytest.mark.filterwarnings("ignore::outcross.OutcrossWarning")
def test_small_waves_give_back_the_tables_roll_and_acceleration():
    rao = random_table(2)
    case = CASE.replace(
        {"ship.rao": rao, "hs": 1e-4, "heading_deg": 120, "speed": 4, "initial_roll_deg": 0},
        roll_damping={"linear": 0.2},
        warm_up=400,
        components=1,
        omega=(rao.omega[4] - 1e-3, rao.omega[4] + 1e-3),
    )
    series, h = oc.simulate(case, seed=1), rao.at(rao.omega[4], 120, 4)
    late, (x, y, z) = series.time > 400, case.limits["acceleration"].point
    encounter = rao.omega[4] + 2 * rao.omega[4] ** 2 / naive.G
    wave = np.exp(1j * encounter * series.time[late])
    basis = np.column_stack([wave.real, -wave.imag])
    wave *= np.linalg.lstsq(basis, series.elevation[0, late], rcond=None)[0] @ [1, 1j]
    across, up = h.sway + x * h.yaw - z * h.roll, h.heave + y * h.roll - x * h.pitch
    resultant = encounter**2 * np.hypot((across * wave).real, (up * wave).real)
    for found, expected in (
        (series.roll, (h.roll * wave).real),
        (series.responses["acceleration"], resultant),
    ):
        assert np.abs(found[0, late] - expected).max() < 0.01 * expected.max()


def test_a_table_out_of_its_range_says_by_how_much():
    whole = ships.closed_form_table(CASE)
    values = {name: each[0, :, :25] for name, each in whole.values.items()}
    short = CASE.replace({"ship.rao": oc.Rao(whole.omega[:25], whole.headings_deg, values)})
    with pytest.warns(oc.OutcrossWarning) as caught:
        oc.crossing_rates(short, "mcs", runs=100, seed=1)
    text = " ".join(str(each.message) for each in caught)
    assert "% of the waves' energy lies outside the table" in text
    assert "the table for 0 m/s is used at 9 m/s" in text


def rice(transfer, level, sides, case=CASE):
    omega = np.linspace(0.15, 1.0, 4001)
    h = naive.transfer_functions(case, omega)
    density = naive.pierson_moskowitz(omega, case.condition.hs, case.condition.tz)
    energy = np.abs(transfer(h, omega)) ** 2 * density * (omega[1] - omega[0])
    m0, m2 = energy.sum(), energy @ h["encounter"] ** 2
    return sides * np.sqrt(m2 / m0) / (2 * np.pi) * np.exp(-(level**2) / (2 * m0))


def bow(h, _):
    return h["heave"] - 100 * h["pitch"]


def wave_over_bow(h, omega):
    return np.exp(-100j * omega**2 / naive.G * np.cos(np.radians(135))) - bow(h, omega)


@pytest.mark.parametrize("method", ["auto", "mcs", "form"])
@pytest.mark.parametrize(
    ("response", "level", "transfer", "sides"),
    [
        ("vertical-motion", 8, bow, 2),
        ("vertical-acceleration", 3, lambda h, w: h["encounter"] ** 2 * bow(h, w), 2),
        ("relative-motion", 9, wave_over_bow, 1),
    ],
)
@pytest.mark.filterwarnings("ignore:.*waves.omega")
def test_linear_limits_are_rices_formula(method, response, level, transfer, sides):
    limit = oc.VerticalLimit(response=response, point=(100, 0, 0), level=level)
    found = oc.crossing_rates(CASE.replace(limits={"bow": limit}), method, seed=1)["bow"]
    assert found.rate == pytest.approx(rice(transfer, level, sides), rel=0.01)


def test_a_response_with_its_own_table_and_a_mean():
    table = ships.closed_form_table(CASE)
    moment = oc.Rao(table.omega, table.headings_deg, {"m": table.values["pitch"]}, table.speeds)
    limit = oc.TableLimit(rao=moment, level=0.07, mean=0.01)
    expected = sum(rice(lambda h, _: h["pitch"], level, 1) for level in (0.06, 0.08))
    found = oc.crossing_rates(CASE.replace(limits={"m": limit}))["m"]
    assert found.rate == pytest.approx(expected, rel=0.05)


def test_rice_over_the_parameters_meets_the_simulator_in_rates_and_maps():
    linear = oc.VerticalLimit(response="vertical-acceleration", point=(100, 0, 0), level=3)
    simulated = oc.AccelerationLimit(point=(100, 0, 0), level=3)
    case = oc.example("nielsen_a").replace(limits={"linear": linear, "simulated": simulated})
    found = oc.crossing_rates(case, "mcs", runs=100_000, seed=1)
    assert agree(found["linear"], found["simulated"].rate, found["simulated"].cov)
    risk = oc.risk_map(case, speeds=[9], headings_deg=[135], seed=1)
    assert agree(found["linear"], risk.rate["linear"][0, 0], risk.cov["linear"][0, 0])


def test_a_saved_case_holds_its_tables(tmp_path):
    case = CASE.replace({"ship.rao": random_table(3), "spectrum": ships.measured_spectrum()})
    case.save(tmp_path / "case.toml")
    assert oc.load_case(tmp_path / "case.toml") == case
