"""Rates of Gaussian vector processes."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, special

import outcross as oc
import processes

g = oc.gaussian
U = g.Moments(1, 0.64, 0.55)
PAIR = g.VectorMoments(np.diag([1, 0.5]), [[0.64, 0.05], [0.05, 0.4]], [[0, -0.3], [0.3, 0]])
PLANE = g.VectorMoments(np.diag([1, 0.64]), np.diag([0.64, 0.55]), [[0, -0.64], [0.64, 0]])
BOTH = ("exact", "asymptotic")
seeds = st.integers(0, 10**6)


@pytest.mark.parametrize(
    ("rate", "arguments", "expected"),
    [
        (g.resultant_rate, (PAIR, 3), (3.851484e-3, 3.708697e-3)),
        (g.resultant_rate, (PAIR, 6), (5.120025e-9, 5.084471e-9)),
        (g.end_stop_rate, (U, 4, 5), (4.271243e-5, 4.271243e-5)),
        (g.end_stop_rate, (U, 4, 2), (7.243953e-5, 7.257867e-5)),
        (g.end_stop_rate, (U, 12, 1), (3.597780e-9,)),
        (g.morison_rate, (U, 1, 0.02, 4, 0), (5.541263e-7, 5.541805e-7)),
        (g.morison_rate, (U, 1, 0.1, 3.2, 0), (6.404226e-5, 5.352922e-5)),
        (g.morison_rate, (U, 1, 1, 16, 0), (4.635067e-5, 4.635067e-5)),
        (g.morison_rate, (U, 1, 1, 16, 0.5), (2.966052e-4,)),
    ],
)
def test_the_reference_values(rate, arguments, expected):
    found = [rate(*arguments, method) for method in BOTH[: len(expected)]]
    assert found == pytest.approx(expected, rel=1e-6)


def positive(mean, deviation):
    z = np.clip(mean / (deviation + 1e-150), -50, 50)
    return deviation * np.exp(-z * z / 2) / np.sqrt(2 * np.pi) + mean * special.ndtr(z)


def random_moments(random):
    m0, frequency = 10 ** random.uniform(-2, 2, 2)
    noise = random.choice([0, 10 ** random.uniform(-3, 1)], p=[0.1, 0.9])
    return g.Moments(m0, m0 * frequency**2, m0 * frequency**4 * (1 + noise**2))


def given_both(m, u, rate):
    """The density of a process and its rate, and the mean and deviation of its acceleration."""
    density = np.exp(-(u**2) / (2 * m.m0) - rate**2 / (2 * m.m2)) / (
        2 * np.pi * np.sqrt(m.m0 * m.m2)
    )
    return density, -m.m2 / m.m0 * u, np.sqrt(max(m.m4 - m.m2**2 / m.m0, 0))


@settings(max_examples=60)
@given(seeds)
def test_morison_against_a_fine_sum(seed):
    random = np.random.default_rng(seed)
    m, a, c = (
        random_moments(random),
        10 ** random.uniform(-2, 2),
        random.choice([0, random.uniform(-3, 3)]),
    )
    b, c = a * np.sqrt(m.m2) / m.m0 * 10 ** random.uniform(-3, 1.5), c * np.sqrt(m.m0)
    v = c + random.uniform(-1, 6) * np.sqrt(m.m0)
    force = max(b * v * abs(v), b * c * abs(c) + random.uniform(-1, 6) * a * np.sqrt(m.m2))
    u = np.linspace(-12, 12, 24_001) * np.sqrt(m.m0)
    squared = u**2 / m.m0 + ((force - b * (u + c) * np.abs(u + c)) / a) ** 2 / m.m2
    near = u[squared < squared.min() + 70]
    u = np.linspace(near[0] - (u[1] - u[0]), near[-1] + (u[1] - u[0]), 200_001)
    rate = (force - b * (u + c) * np.abs(u + c)) / a
    density, mean, deviation = given_both(m, u, rate)
    flux = density * positive(a * mean + 2 * b * np.abs(u + c) * rate, a * deviation) / a
    assert g.morison_rate(m, a, b, force, c) == pytest.approx(
        flux.sum() * (u[1] - u[0]), rel=1e-6 if deviation else 1e-4
    )


@settings(max_examples=40)
@given(seeds)
def test_the_end_stop_against_a_fine_sum(seed):
    random = np.random.default_rng(seed)
    m = random_moments(random)
    stop, brake = (
        random.uniform(0, 9) * np.sqrt(m.m0),
        m.m2 / np.sqrt(m.m0) * 10 ** random.uniform(-1, 2),
    )
    rate = np.linspace(0, 12, 300_001) * np.sqrt(m.m2)
    density, mean, deviation = given_both(m, stop - rate**2 / (2 * brake), rate)
    flux = density * positive(rate + rate * mean / brake, rate * deviation / brake)
    assert g.end_stop_rate(m, stop, brake) == pytest.approx(
        integrate.trapezoid(flux, rate), rel=1e-6
    )


def random_process(seed, size, lines=6):
    random = np.random.default_rng(seed)
    omega, transfer = (
        np.sort(random.uniform(0.3, 2, lines)),
        random.normal(size=(size, lines, 2)) @ [1, 1j],
    )
    return g.VectorMoments.of_spectrum((omega, np.ones(lines)), transfer)


@settings(max_examples=10)
@given(seeds, st.sampled_from([2, 6]))
def test_the_resultant_and_the_general_boundary_agree(seed, lines):
    m = random_process(seed, 2, lines)
    radius = (1 + seed % 7) * np.sqrt(np.trace(m.covariance))
    general = g.boundary_rate(m, lambda x: np.hypot(*x), radius)
    assert g.resultant_rate(m, radius) == pytest.approx(general.rate, rel=1e-5)


@pytest.mark.parametrize("size", [1, 2, 3, 6])
def test_planes_and_spheres_in_any_dimension(size):
    m, normal = random_process(size, size, 8), np.arange(1.0, size + 1)
    level, inverse = g.plane_level(m, normal, 1e-6), np.linalg.inv(m.covariance)
    assert g.boundary_rate(m, lambda x: normal @ x, level, "asymptotic").rate == pytest.approx(
        1e-6, rel=1e-4
    )
    for function, own, expected in (
        (lambda x: normal @ x, level, 1e-6),
        (lambda x: np.sum(x * (inverse @ x), axis=0), 25, g.sphere_rate(m, 5)),
    ):
        found = g.boundary_rate(m, function, own)
        assert found.error < (1e-5 if size <= 3 else 0.02)
        assert found.rate == pytest.approx(expected, rel=3 * found.error + 1e-6)


def test_the_circle_is_the_elliptic_integral():
    m = g.VectorMoments(np.eye(2), np.diag([0.9, 0.2]))
    expected = 4 * (2 * np.pi) ** -1.5 * 3 * np.exp(-4.5) * 0.9**0.5 * special.ellipe(1 - 0.2 / 0.9)
    assert (g.sphere_rate(m, 3), g.resultant_rate(m, 3)) == pytest.approx((expected,) * 2, rel=1e-9)


def test_a_singular_rho_and_a_function_of_one_point():
    def force(x):
        return float(x[1] + x[0] * abs(x[0]))

    for method in BOTH:
        assert g.boundary_rate(PLANE, force, 16, method).rate == pytest.approx(
            4.635067e-5, rel=1e-5
        )
    points = g.nearest_points(PAIR, lambda x: np.hypot(*x), 6)
    assert sorted(each.x[0] for each in points) == pytest.approx([-6, 6])
    assert points[0].curvatures * points[0].beta == pytest.approx([0.5], rel=1e-5)


def test_rates_are_the_crossings_in_a_record():
    u = processes.gaussian(np.random.default_rng(1), 2**22, 0.1)
    rate = np.gradient(u, 0.1)
    other = 0.5 * u + 0.6 * np.roll(u, 15) + 0.3 * np.roll(u, 5000)
    m = g.Moments.of_spectrum(processes.density, cutoff=2)
    m = g.Moments(1, m.m2 / m.m0, m.m4 / m.m0)
    measured = g.Moments.of_record(u[:400_000], dt=0.1)
    assert (measured.m0, measured.m2, measured.m4) == pytest.approx((1, m.m2, m.m4), rel=0.04)
    pair = g.VectorMoments.of_record({"a": u[:800_000], "b": other[:800_000]}, dt=0.1)
    for series, level, expected in (
        (rate + 0.3 * (u + 0.5) * np.abs(u + 0.5), 2.8, g.morison_rate(m, 1, 0.3, 2.8, 0.5)),
        (u + np.maximum(rate, 0) ** 2 / 2, 2.6, g.end_stop_rate(m, 2.6, 1)),
        (np.hypot(u, other), 3, g.resultant_rate(pair, 3)),
    ):
        counted = np.sum((series[:-1] < level) & (series[1:] >= level)) / (0.1 * len(u))
        assert counted == pytest.approx(expected, rel=0.07)


def test_cross_spectra_have_the_sign_of_records():
    omega, time = np.array([0.9, 1.0, 1.1]), np.arange(0, 2000, 0.1)
    h = np.array([1, 0.5j])
    cross = np.outer(h, h.conj()) * np.array([0, 5, 0])[:, None, None]
    record = {str(k): (each * np.exp(1j * time)).real for k, each in enumerate(h)}
    expected = g.VectorMoments.of_record(record, dt=0.1).cross
    assert g.VectorMoments.of_spectrum((omega, cross)).cross == pytest.approx(expected, abs=1e-3)


def test_far_out_the_methods_meet_and_the_logarithms_stay_finite():
    for rate in (
        lambda method: g.resultant_rate(PAIR, 100, method, log=True),
        lambda method: g.end_stop_rate(U, 5000, 2, method, log=True),
        lambda method: g.morison_rate(U, 1, 0.1, 1000, 0.7, method, log=True),
        lambda method: g.morison_rate(U, 1, 1e-4, 100, 0, method, log=True),
        lambda method: (
            g.boundary_rate(PAIR, lambda x: x[0] + 0.002 * x[1] ** 2, 50, method).log_rate
        ),
    ):
        assert rate("exact") < -800
        assert rate("exact") == pytest.approx(rate("asymptotic"), abs=2e-3)


@pytest.mark.parametrize(
    "rate",
    [
        lambda method: g.morison_rate(U, 1, 0.1, [3.19999, 3.20001, 3.5], 0, method),
        lambda method: g.resultant_rate(g.VectorMoments(np.eye(2), np.eye(2)), 4, method),
        lambda method: (
            g.boundary_rate(PAIR, lambda x: x[0] ** 2 + 1.99 * x[1] ** 2, 16, method).rate
        ),
    ],
)
def test_where_the_asymptote_diverges_it_changes_over(rate):
    with pytest.warns(oc.OutcrossWarning, match="exact rate is given"):
        assert rate("asymptotic") == pytest.approx(rate("exact"))


@pytest.mark.filterwarnings("ignore:The asymptotic form")
def test_the_asymptote_is_never_far_off():
    force, current = np.linspace(3, 30, 500)[:, None], np.linspace(-2, 2, 41)
    for drag in (0.01, 0.1, 1):
        exact, far = (
            g.morison_rate(U, 1, drag, force + 4 * drag, current, each, log=True) for each in BOTH
        )
        assert np.abs(exact - far).max() < 0.5


@pytest.mark.parametrize("method", BOTH)
def test_one_force_alone_is_one_variable_and_units_change_nothing(method):
    assert g.morison_rate(U, 2, 0, 5, 1, method) == pytest.approx(
        g.rice_rate(g.Moments(0.64, 0.55), 2.5)
    )
    for inertia in (0, 1e-9, 1e-5):
        assert g.morison_rate(U, inertia, 2, 32, 1, method) == pytest.approx(
            g.rice_rate(U, 3), rel=1e-6
        )
    feet_and_hours = g.Moments(1e8, 0.64e8 * 3600**2, 0.55e8 * 3600**4)
    found = g.morison_rate(feet_and_hours, 1e-4 / 3600, 1e-8, 16, 5000, method) / 3600
    assert found == pytest.approx(g.morison_rate(U, 1, 1, 16, 0.5, method))
    tiny = g.VectorMoments(
        *(1e-20 * each for each in (PAIR.covariance, PAIR.velocity_covariance, PAIR.cross))
    )
    assert g.resultant_rate(tiny, 3e-10, method) == pytest.approx(g.resultant_rate(PAIR, 3, method))
    flat = g.VectorMoments(np.diag([1, 0]), np.diag([0.64, 0]))
    assert g.resultant_rate(flat, 3, method) == pytest.approx(2 * g.rice_rate(U, 3))


def test_inverses_broadcast():
    m, rates = g.Moments([[1], [1.1]], 0.64, 0.55), np.array([0.05, 1e-5, 1e-200])
    for found in (
        g.rice_rate(m, g.rice_level(m, rates)),
        g.morison_rate(m, 1, 0.3, g.morison_level(m, 1, 0.3, rates, -1), -1),
        g.end_stop_rate(m, g.end_stop_level(m, rates, 2), 2),
    ):
        assert found / rates == pytest.approx(np.ones((2, 3)))
    assert g.resultant_rate(PAIR, g.resultant_level(PAIR, rates)) / rates == pytest.approx(1)
    assert g.sphere_rate(PAIR, g.sphere_level(PAIR, rates)) / rates == pytest.approx(1)
    assert g.boundary_level(PAIR, lambda x: np.hypot(*x), 5.120025e-9) == pytest.approx(6)
    assert g.probability(1e-20, 10) == pytest.approx(1e-19, abs=0)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: g.Moments(1, 1, 0.9), "m2² exceeds"),
        (lambda: g.Moments(-1, 1), "m0 is -1"),
        (lambda: g.VectorMoments([[1, 2], [2, 1]], np.eye(2)), "not positive"),
        (lambda: g.VectorMoments(np.eye(2), np.eye(2), [[0, 2], [-2, 0]]), "cross is larger"),
        (lambda: g.VectorMoments(np.eye(2), np.eye(2), [[0, 0.1], [0.1, 0]]), "antisymmetric"),
        (lambda: g.end_stop_rate(g.Moments.of_spectrum(g.pierson_moskowitz(4, 8)), 4, 2), "cutoff"),
        (lambda: g.morison_level(U, 1, 1, 5), "too high"),
        (lambda: g.morison_rate(U, [1, 2], 1, [1, 2, 3]), "broadcast"),
        (lambda: g.boundary_rate(PAIR, lambda x: x[0], -1), "mean is not safe"),
    ],
)
def test_bad_input(call, words):
    with pytest.raises(oc.InputError, match=words):
        call()


def test_the_moments_of_a_sea():
    sea = g.pierson_moskowitz(4, 8)
    m, omega = g.Moments.of_spectrum(sea), np.linspace(0, 4, 400)
    assert (m.m0, m.m2) == pytest.approx((1, (2 * np.pi / 8) ** 2))
    assert g.Moments.of_spectrum((omega, sea(omega))).m4 is None
    cut = g.Moments.of_spectrum(sea, lambda w: 2 + 0 * w, cutoff=3)
    assert cut.m4 == pytest.approx(4 * integrate.quad(lambda w: w**4 * sea(w), 0, 3)[0])


def test_in_small_seas_the_ships_acceleration_is_a_resultant():
    case = oc.example("nielsen_a_fixed").replace(
        hs=0.9, level=0.25, heading_deg=110, components=100, warm_up=250
    )
    expected = g.resultant_rate(oc.linear_moments(case)["acceleration"], 0.25)
    assert oc.crossing_rates(case, cov=0.025, seed=1)["acceleration"].rate == pytest.approx(
        expected, rel=0.07
    )


def test_the_command(outcross, tmp_path):
    pair = ["--m0", "1,0.5", "--m2", "0.64,0.4", "--c2", 0.05, "--q1", 0.3]
    done = outcross("gaussian", "resultant", *pair, "--level", 3, "--json", "--plot", "r.png")
    found = json.loads(done.stdout)
    assert [found[each]["rate"][0] for each in BOTH] == pytest.approx([3.851484e-3, 3.708697e-3])
    assert (tmp_path / "r.png").stat().st_size > 10_000
    assert (
        "--m4 is missing" in outcross("gaussian", "end-stop", "--m0", 1, "--m2", 1, code=2).stderr
    )


def test_a_record_that_is_too_coarse_is_warned_of():
    x = processes.gaussian(np.random.default_rng(1), 40_000)
    with pytest.warns(oc.OutcrossWarning, match="sample it faster"):
        g.Moments.of_record(x[::40], dt=10)
