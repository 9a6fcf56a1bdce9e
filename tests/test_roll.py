"""The roll equation against an adaptive solver and against theory."""

import numpy as np
import pytest

import naive
import outcross as oc
from outcross.runtime.lanes import in_lanes
from outcross.runtime.seeds import normal_pairs
from outcross.ship.model.model import Model
from outcross.ship.response.responses import single_term
from outcross.ship.response.transfer import Sea
from outcross_kernels import layout
from ships import boat

quiet = pytest.mark.filterwarnings("ignore::outcross.OutcrossWarning")


@pytest.mark.parametrize("name", ["nielsen_a_fixed", "parametric_roll", "quartering_roll"])
@pytest.mark.parametrize(("step", "tolerance"), [(None, 5e-3), (0.1, 2e-6)])
def test_roll_agrees_with_solve_ivp(name, step, tolerance):
    case = oc.example(name).replace(step=step)
    series = oc.simulate(case, seed=4)
    normals = normal_pairs(4, 0, 0, series.settings.components, 1)[..., 0]
    exact = naive.Run(case, series.settings, normals).tight(series.time)[0]
    assert np.abs(series.roll[0] - exact).max() < tolerance * np.abs(exact).max()


@quiet
@pytest.mark.parametrize(("share", "grows"), [(0.95, False), (1.05, True)])
def test_parametric_roll_sets_in_at_the_mathieu_threshold(share, grows):
    """At twice the natural frequency, GM must vary by four times the damping ratio."""
    case = oc.example("parametric_roll").replace(
        roll_damping={"linear": 0.012},
        gz={"wave_cos": [1.0]},
        components=1,
        warm_up=0,
        window=6000,
        initial_roll_deg=0.01,
    )
    model, natural = Model(case), np.sqrt(9.81 * 0.89) / 12.88
    transfer = np.zeros((1, 6, 2, 1))
    transfer[0, layout.WAVE_COS, 0] = share * 4 * 0.012 * 0.89 / 2
    sea = Sea(in_lanes(np.array([[2 * natural]])), in_lanes(transfer), model.sea(None).coefficients)
    series, _ = model.record(
        sea, in_lanes(np.array([[[1.0], [0.0]]])), single_term(layout.ROLL)[None]
    )
    _, middle, last = (np.abs(part).max() for part in np.array_split(series[0, 0, :, 0], 3))
    assert (last > middle) == grows
    assert np.log(last / middle) / 2000 == pytest.approx((share - 1) * 0.012 * natural, rel=0.1)


def test_a_calm_sea_gives_the_damped_oscillator():
    case = oc.example("nielsen_a_fixed").replace(
        hs=0, roll_damping={"linear": 0.05}, gz={}, initial_roll_deg=0.1
    )
    series = oc.simulate(case)
    decay, damped = np.sqrt(9.81 * 0.89) / 12.88 * np.array([0.05, np.sqrt(1 - 0.05**2)])
    swing = np.cos(damped * series.time) + decay / damped * np.sin(damped * series.time)
    np.testing.assert_allclose(
        np.degrees(series.roll[0]), 0.1 * np.exp(-decay * series.time) * swing, atol=1e-5
    )


@quiet
def test_a_run_capsizes_where_the_twin_does_and_stays_finite():
    case = boat(heading_deg=90, speed=0, hs=9, components=40, warm_up=30, window=30)
    with pytest.warns(oc.OutcrossWarning, match="capsized"):
        series = oc.simulate(case, runs=8, seed=1)
    normals = normal_pairs(1, 0, 0, 40, 8)
    upright = [
        naive.Run(case, series.settings, normals[..., run]).tight(series.time).shape[1]
        for run in range(8)
    ]
    assert np.isfinite(series.capsize_time).sum() > 0
    assert upright == [np.sum(series.time < end - 1e-9) for end in series.capsize_time]
    assert np.isfinite([series.roll, series.elevation, series.responses["bow"]]).all()


def test_simulate_shows_the_runs_that_are_counted():
    case = oc.example("nielsen_e").replace(step=0.02)
    series = oc.simulate(case, runs=100, seed=5, threads=2)
    window = series.responses["acceleration"][:, series.time >= 100 - 1e-9]
    counted = oc.crossing_rates(case, "mcs", runs=100, seed=5)["acceleration"]
    assert counted.crossings == sum(naive.upcrossings(run, 3.0) for run in window) > 10
    assert series.parameters["hs"].shape == (100,)
    assert series.parameters["hs"].mean() == pytest.approx(12, rel=0.1)


def test_too_many_series_are_refused():
    with pytest.raises(oc.InputError, match="runs is 1,000,000,000"):
        oc.simulate(oc.example("nielsen_a"), runs=10**9)
