"""Ensembles for accelerations and for uncertain ships, against crude runs."""

import numpy as np
import pytest

import outcross as oc
import ships
from outcross.reliability.sampling.routes.ensembles import Ensembles
from outcross.reliability.sampling.routes.rarity import Rarity
from outcross.reliability.sampling.routes.slow_roll import RoughRoll
from outcross.reliability.targets import targets_of, watch_of
from outcross.ship.model.autoregression import Fitting
from outcross.ship.model.model import Model

pytestmark = pytest.mark.filterwarnings("ignore:The ship capsized")


def split_and_crude(case, ensembles, cov):
    """How far the two lie apart, in their standard errors, and the size of those."""
    model = Model(case, cov=0.1)
    own = Ensembles(model, targets_of(case), Fitting(model).shortest(), 1)
    for _ in zip(range(3), own.trials(), strict=False):
        pass
    rates = np.array([own.run(k, 1.0, 32).counts for k in range(ensembles)]) / model.settings.window
    crude = [*oc.crossing_rates(case, "mcs", cov=cov, seed=2).values()]
    errors = np.hypot(rates.std(0) / rates.mean(0) / ensembles**0.5, [each.cov for each in crude])
    return np.log(rates.mean(0) / [each.rate for each in crude]) / errors, errors


def test_accelerations_that_are_mostly_direct_are_counted_right():
    """In beam seas, where sway, yaw and heave make most of them."""
    limits = {
        "lateral": oc.LateralLimit(point=(100, 0, 10), level=1.3),
        "both": oc.AccelerationLimit(point=(-90, 15, 20), level=2.0, gravity=True),
    }
    case = oc.example("container_ship").replace(heading_deg=100, speed=5, limits=limits)
    off, errors = split_and_crude(case, 100, 0.03)
    assert (np.abs(off) < 3).all()
    assert (errors < 0.05).all()


def test_each_ensemble_has_its_own_ship_and_height():
    case = oc.example("container_ship").replace(
        heading_deg=170,
        speed=4.5,
        hs=oc.Lognormal(mean=8, cov=0.1),
        roll_period=oc.Lognormal(mean=21, cov=0.08),
        roll_damping={"linear": oc.Lognormal(mean=0.05, cov=0.3), "quadratic": 0.4},
    )
    off, errors = split_and_crude(case, 260, 0.08)
    assert (np.abs(off) < 3).all()
    assert (errors < 0.15).all()


def test_the_weights_of_drawn_parameters_give_a_lognormal_mean():
    slopes, rarity = np.array([1.5, -2.0]), Rarity.guessed(np.zeros(3), 1, np.zeros(2))
    normals = np.random.default_rng(0).standard_normal((1100, 4))
    for batch in normals[:100].reshape(5, 20, 4):
        y = np.array([rarity.draw(each)[0] for each in batch])
        rarity = rarity.refitted(y, np.zeros((20, 3)), y @ slopes[:, None])
    assert rarity.centres[0] == pytest.approx(slopes, abs=0.3)
    scores = [weight * np.exp(y @ slopes) for y, weight in map(rarity.draw, normals[100:])]
    assert np.mean(scores) == pytest.approx(np.exp(slopes @ slopes / 2), rel=0.03)


def test_the_warm_up_is_that_of_the_parameters_that_make_the_rate():
    """At her usual damping this ship forgets her start five times as soon."""
    changes = {"roll_damping": None, "bilge_keel_length": 75, "bilge_keel_breadth": 0.6}
    case = oc.example("container_ship").replace(changes, hs=5.5, speed=4, heading_deg=45)
    model = Model(case, cov=0.1)
    own = Ensembles(model, targets_of(case), Fitting(model).shortest(10), 1)
    for _ in zip(range(6), own.trials(), strict=False):
        pass
    assert own.rarity.centres[0, 1] < -2
    assert own.warm_ups.max() > 2 * model.settings.warm_up


def feeder(**changes):
    """Estimated from her dimensions. In following seas her forced roll peaks at a small gyradius,
    and her parametric roll at one four standard deviations too large."""
    ship = {"length": 134, "breadth": 22.5, "draught": 8.2, "block_coefficient": 0.68}
    ship |= {"hull": "estimate", "depth": 11.5, "bilge_keel_length": 40, "bilge_keel_breadth": 0.4}
    return oc.Case(
        ship=ship,
        condition={"hs": 3, "tp": 11, "heading_deg": 0, "speed": 4, "gm": 1.2},
        waves={"spreading": 10},
        limits={"roll": oc.RollLimit(level_deg=25)},
    ).replace(**changes)


@pytest.mark.filterwarnings("ignore:On waves of up to")
def test_parametric_roll_at_a_far_gyradius_is_found_and_has_time_to_grow():
    model = Model(case := feeder(), cov=0.1)
    own = Ensembles(model, targets_of(case), Fitting(model).shortest(10), 1)
    for _ in zip(range(5), own.trials(), strict=False):
        pass
    split = np.mean([own.run(k, 0.5, 32).counts[0] for k in range(200)]) / model.settings.window
    crude, centre = Model(case.replace(warm_up=3000, window=1500)), np.array([[4], [-0.7], [-1.7]])
    z, normals = crude.draw(2, 0, 2048)
    found = crude.count(crude.sea(z + centre), normals, watch_of(crude, targets_of(case)))
    weights = np.exp(-(centre * (z + centre / 2)).sum(axis=0))
    assert 0.4 < split / (np.mean(found.crossings[0] * weights) / 1500) < 2.5
    assert own.warm_ups.max() > 3000


def test_a_long_crested_beam_sea_has_an_autoregression():
    """It lacks the equivalent wave altogether."""
    assert Fitting(Model(feeder(heading_deg=90, speed=0, spreading=None), cov=0.1)).shortest()


def test_a_light_ship_in_an_uncertain_sea_has_a_rough_rate_to_check_aimed_runs_by():
    case = feeder(heading_deg=110, speed=9, hs=4, tp=oc.Lognormal(mean=11, cov=0.01))
    crude = Model(case.replace(warm_up=2000, window=2000))
    y, normals = crude.draw(2, 0, 256)
    found = crude.count(crude.sea(y), normals, watch_of(crude, targets_of(case))).crossings.mean()
    assert 0.25 < RoughRoll.of(Model(case, cov=0.1), np.radians(25), 1).rate / (found / 2000) < 4


def test_crude_runs_say_that_their_warm_up_may_be_short_for_a_low_damping():
    changes = {"roll_damping": None, "bilge_keel_length": 75, "bilge_keel_breadth": 0.6}
    case = oc.example("container_ship").replace(changes, hs=5.5, speed=4, heading_deg=45)
    case = case.replace(limits={"roll": oc.RollLimit(level_deg=16)})
    with pytest.warns(oc.OutcrossWarning, match="roll: a rare roll .* ten times too low"):
        oc.crossing_rates(case, "mcs", runs=4000, seed=1)


@pytest.mark.parametrize(
    ("sea", "seed", "method", "crude", "error"),
    [
        ({"tp": 9, "hs": 7, "speed": 0, "heading_deg": 165}, 0, "splitting", 2.90e-6, 0.05),
        ({"tp": 10, "hs": 7, "speed": 1.17, "heading_deg": 150}, 16, None, 1.47e-5, 0.03),
        ({"tp": 9, "hs": 8, "speed": 1.17, "heading_deg": 45}, 2, None, 9.5e-7, 0.08),
    ],
)
def test_an_acceleration_keeps_what_slow_roll_adds_to_it(data, sea, seed, method, crude, error):
    """The roll makes nearly all of the first rate, and over half of the others, which are `mcs`'s."""
    storm = ships.storm(data)
    case = storm.replace(limits={"bow": storm.limits["bow"]}, **sea)
    found = oc.crossing_rates(case, cov=0.1, seed=seed)["bow"]
    assert abs(np.log(found.rate / crude)) < 3 * np.hypot(found.cov, error)
    assert method in (None, found.method)


def test_a_rough_interval_allows_for_slow_roll_that_does_not_lead(data):
    """The roll adds a third of this rate, which `mcs` gives to 3 %."""
    storm = ships.storm(data)
    sea = {"tp": 10, "hs": 8, "speed": 0, "heading_deg": 150}
    case = storm.replace(limits={"bow": storm.limits["bow"]}, **sea)
    uppers = [oc.crossing_rates(case, cov=0.1, seed=seed)["bow"].upper for seed in range(20)]
    assert min(uppers) > 6.68e-6 * 1.06
