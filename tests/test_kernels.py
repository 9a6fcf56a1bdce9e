"""Each kernel against its naive twin."""

import copy
import os
import subprocess
import sys

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import naive
import outcross as oc
from outcross.runtime.lanes import LANES, in_lanes
from outcross.runtime.seeds import normal_pairs
from outcross.ship.model.model import Model, Watch
from outcross.ship.response.components import Components
from outcross.ship.response.parameters import Parameters
from outcross.ship.response.transfer import Columns
from outcross_kernels import cpu, layout
from outcross_kernels.simd import elementary
from outcross_kernels.simd.arrays import vectors
from ships import of_second_order, random_case

pytestmark = pytest.mark.filterwarnings("ignore::outcross.OutcrossWarning")
seeds = st.integers(0, 10**6)


def test_elementary_functions_match_numpy():
    @numba.njit
    def evaluate(x, out):
        x, out = vectors(x), vectors(out)
        for i in range(len(x)):
            out[0, i], out[1, i] = elementary.exp(x[i]), elementary.log(abs(x[i]))
            out[2, i], out[3, i] = elementary.sincos(x[i])

    x = np.random.default_rng(0).uniform(-150, 150, 500 * LANES)
    out = np.empty((4, len(x)))
    evaluate(x, out)
    np.testing.assert_allclose(out[0], np.exp(x), rtol=2e-15)
    np.testing.assert_allclose(out[1:], [np.log(abs(x)), np.sin(x), np.cos(x)], rtol=0, atol=5e-14)


def test_the_twin_of_philox_gives_the_published_answer():
    assert naive.philox((0, 0, 0, 0), (0, 0)) == (0x6627E8D5, 0xE169C58D, 0xBC57AC4C, 0x9B00DBD8)


@given(st.integers(0, 2**64 - 1), st.integers(0, 1000), st.integers(0, 10**12))
def test_normals_match_their_twin(seed, stream, first):
    expected = [
        [naive.normal_pair(seed, stream, first + run, pair) for run in range(5)]
        for pair in range(3)
    ]
    drawn = normal_pairs(seed, stream, first, 3, 5)[..., :5]
    np.testing.assert_allclose(drawn, np.transpose(expected, (0, 2, 1)), atol=1e-13)


def test_normals_are_normal_and_uncorrelated():
    drawn = normal_pairs(1, 0, 0, 4, 64_000).reshape(8, -1)
    assert stats.kstest(drawn.ravel(), "norm").pvalue > 0.01
    assert np.abs(np.corrcoef(drawn) - np.eye(8)).max() < 4 / np.sqrt(64_000)


def per_unit_wave(case, omega):
    """The encounter frequencies and H[component, signal]."""
    table = Parameters(case).table(np.empty((0, 1)))
    sea = Columns.of(case, Components.of_system(0, omega, 1 + 0 * omega), table).meet(
        elevation=True
    )
    amplitudes = sea.amplitudes()[..., 0]
    return sea.encounter[:, 0], amplitudes / amplitudes[:, layout.ELEVATION, None]


@given(seeds)
def test_the_sea_matches_its_twin(seed):
    model = Model(random_case(seed, components=50))
    twin = naive.Run(model.case, model.settings, np.tile([1.0, 0.0], (model.components, 1)))
    sea = Columns.of(model.case, model.waves.components, model.parameters.table_at_means()).meet(
        True
    )
    np.testing.assert_allclose(sea.encounter[:, 0], twin.encounter, atol=1e-13)
    found = sea.amplitudes()[:, [0, 1, 2, 3, 4, layout.ELEVATION], 0].T
    np.testing.assert_allclose(found, twin.amplitudes, rtol=1e-8, atol=1e-12)


@pytest.mark.parametrize(
    ("heading", "heave", "pitch"),
    [
        (
            180,
            [0.857926, 0.481890, 0.221262, 0.081399],
            [0.00894114, 0.01385269, 0.00754000, 0.00129125],
        ),
        (
            135,
            [0.959596, 0.814699, 0.382881, 0.111976],
            [0.00661044, 0.01167786, 0.01555802, 0.00319101],
        ),
    ],
)
def test_closed_forms_give_the_moduli_of_the_netsse_package(heading, heave, pitch):
    case = oc.example("nielsen_a_fixed").replace(heading_deg=heading, effective_breadth=None)
    encounter, h = per_unit_wave(case, np.array([0.3, 0.4, 0.5, 0.6]))
    np.testing.assert_allclose(
        abs(h[:, layout.HEAVE_ACCELERATION]) / encounter**2, heave, atol=1e-6
    )
    np.testing.assert_allclose(
        abs(h[:, layout.PITCH_ACCELERATION]) / encounter**2, pitch, atol=1e-8
    )


@pytest.mark.parametrize(
    ("heading", "speed", "omega"),
    [(90, 9, 0.5), (0, 9.81 / 0.7, 0.7), (180, 9, np.sqrt(2 * np.pi * 9.81 / 284.7))],
    ids=["beam seas", "riding the wave", "a wave as long as the ship"],
)
def test_closed_forms_reach_their_limits(heading, speed, omega):
    case = oc.example("nielsen_a_fixed").replace(heading_deg=heading, speed=speed)
    _, at = per_unit_wave(case, np.array([omega]))
    near = naive.transfer_functions(
        case.replace(heading_deg=heading + 1e-4), np.array([omega + 1e-7])
    )
    squared = near["encounter"] ** 2
    expected = [
        near["moment"],
        near["a"],
        near["b"],
        -squared * near["heave"],
        -squared * near["pitch"],
    ]
    np.testing.assert_allclose(at[0, :5], np.ravel(expected), atol=2e-5)


@given(seeds)
def test_a_run_matches_its_twin(seed):
    case = of_second_order(random_case(seed, components=30, warm_up=20, window=20), seed)
    series = oc.simulate(case, runs=LANES + 1, seed=seed)
    twin = naive.Run(case, series.settings, normal_pairs(seed, 0, LANES, 30, 1)[..., 0])
    time = series.time[series.time < series.capsize_time[-1]]
    states = twin.runge_kutta(time)

    def agrees(ours, theirs, tolerance):
        np.testing.assert_allclose(
            ours[-1, : len(time)], theirs, atol=tolerance * abs(theirs).max()
        )

    agrees(series.elevation, twin.signals(time)[5], 3e-3)  # its shortest waves alias the most
    agrees(series.roll, states[0], 2e-4)
    for name, limit in case.limits.items():
        agrees(series.responses[name], twin.response(limit, time, states), 5e-4)


@pytest.mark.parametrize("seed", range(4))
def test_counts_match_those_of_a_finely_sampled_twin(seed):
    case = random_case(seed, components=30, warm_up=30, window=60)
    model, runs = Model(case), 4
    normals = normal_pairs(seed, 0, 0, 30, runs)
    time = np.linspace(0, model.grid.last * model.grid.step, 20 * model.grid.last + 1)
    window = slice(20 * model.grid.first, None)
    twins = [naive.Run(case, model.settings, normals[..., run]) for run in range(runs)]
    states = [twin.tight(time) for twin in twins]
    for name, limit in case.limits.items():
        values = [
            twin.response(limit, time, x)[window] for twin, x in zip(twins, states, strict=True)
        ]
        levels = np.quantile(values, [0.2, 0.5, 0.9, 0.99])
        counts = model.count(
            model.sea(None), normals, Watch.of([model.survey.weights[name]], [levels])
        )
        expected = np.array([[naive.upcrossings(run, level) for run in values] for level in levels])
        # A peak within the step's error of a level may fall either way.
        assert np.abs(counts.crossings[:, :runs] - expected).sum() <= 1
        assert expected.sum() > 20


@pytest.mark.parametrize("runs", [1, 3 * LANES, 4 * LANES])
@pytest.mark.parametrize("components", [30, None])
@pytest.mark.parametrize("hs", [4.0, oc.Lognormal(mean=4, cov=0.2)])
def test_singles_count_as_doubles_do(runs, components, hs):
    """Also where the runs end in the middle of a team, and where they share their sea."""
    model = Model(random_case(2, components=components, hs=hs, warm_up=60, window=600))
    exact = copy.copy(model)
    exact.counting = model.stepping
    (y, normals), responses = model.draw(1, 0, runs), [*model.survey.weights.values()]
    peaks = exact.count(
        model.sea(y), normals, Watch.of(responses, [[1e9]] * len(responses))
    ).largest
    watch = Watch.of(responses, np.outer(np.median(peaks[:-1], axis=1), [0.3, 0.8]))
    ours, theirs = (each.count(model.sea(y), normals, watch) for each in (model, exact))
    assert theirs.crossings.sum(axis=1).min() > 0
    assert np.abs(ours.crossings - theirs.crossings).sum() <= 1
    np.testing.assert_allclose(ours.largest, theirs.largest, rtol=1e-3)
    np.testing.assert_array_equal(ours.capsized, theirs.capsized)
    assert (ours.largest != theirs.largest).any()


def test_the_recurrence_does_not_drift_in_an_hour():
    case = oc.example("nielsen_a_fixed").replace(warm_up=0, window=3600, step=0.05)
    series = oc.simulate(case, seed=3)
    twin = naive.Run(case, series.settings, normal_pairs(3, 0, 0, 25, 1)[..., 0])
    assert np.abs(series.elevation[0] - twin.signals(series.time)[5]).max() < 1e-8


def test_the_kernel_takes_any_components():
    """Uneven, negative and zero encounter frequencies, different in each run."""
    model = Model(oc.example("nielsen_a_fixed").replace(components=7, step=0.1))
    random, sea = np.random.default_rng(1), model.sea(None)
    encounter = random.uniform(-1.5, 1.5, (7, LANES)) * (np.arange(7) > 0)[:, None]
    transfer, normals = random.normal(size=(7, 8, 2, LANES)), random.normal(size=(7, 2, LANES))
    weights = np.zeros((1, 2, layout.SIGNALS + 8))
    weights[0, 0, layout.SIGNALS + layout.ELEVATION] = 1
    series, _ = model.record(
        sea._replace(encounter=in_lanes(encounter), transfer=transfer), normals, weights
    )
    amplitudes = (transfer[:, 7, 0] + 1j * transfer[:, 7, 1]) * (normals[:, 0] + 1j * normals[:, 1])
    time = 0.1 * np.arange(series.shape[2])[:, None, None]
    np.testing.assert_allclose(
        series[0, 0], (amplitudes * np.exp(1j * encounter * time)).sum(1).real, atol=1e-6
    )


def test_the_other_vector_widths_count_the_same(capsys):
    script = (
        "import outcross as oc; e = oc.crossing_rates(oc.example('nielsen_e'), 'mcs', runs=3001, "
        "seed=1, levels=[1, 2])['acceleration']; print(e.rate, *e.curve.rates)"
    )
    started = [
        subprocess.Popen(
            [sys.executable, "-c", script],
            env={**os.environ, "OUTCROSS_VECTOR_WIDTH": width},
            stdout=subprocess.PIPE,
            text=True,
        )
        for width in {"2", "4", "8"} - {str(cpu.WIDTH)}
    ]
    exec(script, {})
    printed = [capsys.readouterr().out, *(process.communicate()[0] for process in started)]
    assert printed[0] == printed[1] == printed[2] != ""
