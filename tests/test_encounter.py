"""The sea as the ship meets it, where a case leaves its components out."""

import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import trapezoid

import long_twin
import naive
import outcross as oc
import ships
from outcross.runtime.lanes import LANES
from outcross.ship.model.instant import LogResponse
from outcross.ship.model.model import Model
from outcross.ship.response.responses import single_term
from outcross.ship.seaway.harmonics import harmonics_of
from outcross_kernels import layout
from outcross_kernels.cpu import WIDTH
from outcross_kernels.layout import TimeGrid
from outcross_kernels.simd.arrays import registers
from outcross_kernels.simd.fourier import inverse_transform
from references import agree

SEAS = {
    "long crests": {},
    "spread": {"spreading": 6, "spectrum": "jonswap"},
    "swell": {"swell": oc.Swell(hs=2, tp=15, offset_deg=70)},
    "overtaking": {"heading_deg": 20, "speed": 12, "spreading": 20},
}


@numba.njit
def transform(z, radices, roots):
    inverse_transform(registers(z), radices, roots)


@pytest.mark.parametrize("points", [16, 20, 24, 32, 36, 60, 72, 120, 300])
def test_the_transform_is_numpys(points):
    """A record with a knot at every step has up to two odd radices."""
    values = np.random.default_rng(points).normal(size=(points, 2, WIDTH))
    numbers = np.arange(points)
    _, _, places, radices, roots, _ = harmonics_of(numbers[:1], points, TimeGrid(1.0, 1, 0, 1), 0.0)
    z = np.empty_like(values)
    z[places] = values
    transform(z.reshape(points, -1), radices, roots)
    expected = points * np.fft.ifft(values[:, 0] + 1j * values[:, 1], axis=0)
    np.testing.assert_allclose(z[:, 0] + 1j * z[:, 1], expected, atol=1e-11)


@pytest.mark.parametrize("points", [16, 20, 24, 32, 40, 48])
def test_the_transform_sums_the_components(points):
    model = Model(ships.boat(warm_up=0, window=points / 4, heading_deg=140))
    _, normals = model.draw(points, 0, LANES)
    sea, signals = model.sea(None), range(model.signals)
    responses = np.array([single_term(layout.SIGNALS + signal) for signal in signals])
    found = model.record(sea, normals, responses)[0][:, 0]
    time = model.grid.step * np.arange(model.grid.last + 1)
    turns = np.exp(1j * np.outer(sea.encounter[:, 0], time))
    waves = normals[:, 0] + 1j * normals[:, 1]
    expected = np.einsum("ns,nr,nt->str", sea.amplitudes()[..., 0], waves, turns).real
    errors = (found - expected).std(axis=(1, 2)) / expected.std(axis=(1, 2))
    assert errors.max() < 0.01


@pytest.mark.parametrize("name", SEAS)
def test_the_signals_have_the_covariances_of_many_plain_waves(name):
    case = ships.random_case(3, **SEAS[name])
    waves = np.hstack(long_twin.systems(case, np.random.default_rng(0)))
    plain_frequency, plain = long_twin.amplitudes(case, waves)
    sea = Model(case).sea(None)
    own, scale = sea.amplitudes()[:, :4, 0].T, np.linalg.norm(plain[:4], axis=1)

    def covariances(frequency, rows, lag):
        return ((rows * np.exp(1j * frequency * lag)) @ rows.conj().T).real / np.outer(scale, scale)

    for lag in (0, 1.5, 4, 11):
        np.testing.assert_allclose(
            covariances(sea.encounter[:, 0], own, lag),
            covariances(plain_frequency, plain[:4], lag),
            atol=0.012,
        )


@settings(max_examples=10)
@given(st.integers(0, 10**6), st.sampled_from(["roll", "deck"]))
def test_the_adjoint_matches_differences(seed, name):
    model = Model(ships.random_case(seed, warm_up=40, window=1, spreading=8))
    response = LogResponse.of(
        model, model.sea(None), np.array([model.survey.weights[name]] * LANES)
    )
    u, direction = 0.7 * np.random.default_rng(seed).normal(size=(2, 2 * model.components, LANES))
    gradients = response(u)[1].copy()
    ahead, behind = (response(u + step * direction)[0].copy() for step in (1e-7, -1e-7))
    np.testing.assert_allclose(
        (gradients * direction).sum(axis=0), (ahead - behind) / 2e-7, rtol=1e-4, atol=1e-5
    )


def test_each_run_meets_the_sea_of_its_own_parameters():
    linear = oc.VerticalLimit(response="vertical-acceleration", point=(100, 0, 0), level=3)
    limits = {"linear": linear, "simulated": oc.AccelerationLimit(point=(100, 0, 0), level=3)}
    case = oc.example("nielsen_a").replace(components=None, spreading=10, limits=limits, hs=12)
    for method, runs in (("importance", 1000), ("mcs", 2000)):
        found = oc.crossing_rates(case, method, runs=runs, seed=1)
        assert agree(found["simulated"], found["linear"].rate, found["linear"].cov)


@pytest.mark.parametrize("name", ["spread", "overtaking"])
@pytest.mark.filterwarnings("ignore:.*parametric roll")
def test_an_episode_reaches_the_level_on_waves_that_match_its_profile(name):
    case = ships.random_case(3, **SEAS[name], level_deg=8)
    for limit, estimate in oc.crossing_rates(case, "form").items():
        episode = oc.critical_episode(case, estimate.design_points[0])
        instant = np.abs(episode.time - episode.instant).argmin()
        assert episode.responses[limit][instant] == pytest.approx(estimate.level, rel=0.01)
        amidships = episode.profile[len(episode.x) // 2]
        assert amidships == pytest.approx(episode.elevation[instant], abs=0.01)


def test_the_episode_of_a_gaussian_response_is_its_conditional_mean():
    """In long crests the profile is the cross-covariance with the response, in closed form."""
    case = ships.on_axis(3.0, components=None, omega=(0.15, 1.1))
    episode = oc.critical_episode(
        case, oc.crossing_rates(case, "form")["acceleration"].design_points[0]
    )
    omega = np.linspace(0.15, 1.1, 2000)
    h, density = naive.transfer_functions(case, omega), naive.pierson_moskowitz(omega, 9, 11)
    response = h["encounter"] ** 2 * (h["heave"] - 100 * h["pitch"])
    along = np.exp(-1j * np.outer(episode.x, omega**2 / naive.G * np.cos(np.radians(135))))
    expected = 3 * (along @ (density * response.conj())).real / (density @ np.abs(response) ** 2)
    sign = np.sign(expected @ episode.profile)
    np.testing.assert_allclose(episode.profile, sign * expected, atol=0.02 * np.abs(expected).max())


def test_a_design_point_of_plain_components_that_were_chosen_still_has_its_episode():
    case = ships.boat()
    point = oc.crossing_rates(case.replace(components=75), "form")["bow"].design_points[0]
    episode = oc.critical_episode(case, point)
    assert np.interp(episode.instant, episode.time, episode.responses["bow"]) == pytest.approx(
        4, 0.01
    )
    with pytest.raises(oc.InputError, match="another case"):
        oc.critical_episode(case.replace(heading_deg=60, tz=6), point)


@pytest.mark.parametrize("damping", [0.02, 0.002])
def test_a_linear_limit_resolves_a_sharp_peak_in_its_table(damping):
    omega = np.union1d(np.linspace(0.1, 3, 300), 0.83 * (1 + damping * np.linspace(-15, 15, 151)))
    values = 1 / (1 - (omega / 0.83) ** 2 + 2j * damping * omega / 0.83)
    fine = np.linspace(0.1, 3, 500_001)
    energy = np.abs(np.interp(fine, omega, values)) ** 2 * naive.pierson_moskowitz(fine, 4, 8)
    m0, m2 = trapezoid(energy, fine), trapezoid(energy * fine**2, fine)
    table = oc.Rao(omega, [0, 180], {"block": np.array([values, values])})
    limit = oc.TableLimit(rao=table, level=4 * m0**0.5, sides=1)
    found = oc.crossing_rates(ships.boat(hs=4, tz=8, speed=0, limits={"block": limit}))["block"]
    assert found.rate == pytest.approx(np.sqrt(m2 / m0) / (2 * np.pi) * np.exp(-8), rel=0.02)
    few = ships.boat(hs=4, tz=8, speed=0, limits={"block": limit}, components=3, omega=[0.4, 1.6])
    with pytest.warns(oc.OutcrossWarning, match="they miss .* of the variance of block"):
        assert oc.crossing_rates(few)["block"].rate < 0.5 * found.rate


@pytest.mark.parametrize("damping", [0.02, 0.002])
def test_a_linear_limit_resolves_a_lightly_damped_roll(damping):
    case = ships.boat(heading_deg=110, speed=3, roll_damping={"linear": damping}, hs=0.5)
    omega, natural = np.linspace(0.3, 8, 400_001), long_twin.natural_frequency(case)
    h = naive.transfer_functions(case, omega)
    roll = h["moment"] / (
        natural**2 - h["encounter"] ** 2 + 2j * damping * natural * h["encounter"]
    )
    energy = np.abs(h["heave"] + 3.5 * roll) ** 2 * naive.pierson_moskowitz(omega, 0.5, 4)
    m0, m2 = trapezoid(energy, omega), trapezoid(energy * h["encounter"] ** 2, omega)
    limit = oc.VerticalLimit(response="vertical-motion", point=(0, 3.5, 0), level=4 * m0**0.5)
    found = oc.crossing_rates(case.replace(limits={"side": limit}))["side"]
    assert found.rate == pytest.approx(np.sqrt(m2 / m0) / np.pi * np.exp(-8), rel=0.03)


def test_a_linear_limit_warns_of_less_damping_than_it_resolves():
    limit = oc.VerticalLimit(response="vertical-motion", point=(0, 3.5, 0), level=3)
    case = ships.boat(heading_deg=110, roll_damping={"linear": 0.001}, limits={"side": limit})
    with pytest.warns(oc.OutcrossWarning, match="0.10% of critical.*side may be far too low"):
        oc.crossing_rates(case)
