"""Cases for the tests."""

from types import SimpleNamespace

import numpy as np

import naive
import outcross as oc


def boat(**changes):
    """A 30 m boat at 10 m/s in short head seas."""
    return oc.Case(
        ship=oc.Ship(
            length=30,
            breadth=7,
            draught=2,
            block_coefficient=0.5,
            roll_gyradius=2.8,
            roll_damping=oc.RollDamping(linear=0.05, quadratic=0.3),
            gz=oc.RightingArm(still_water=[0.3, -0.8], wave_cos=[-0.15, 0.15]),
        ),
        condition=oc.Condition(hs=1.5, tz=4.0, heading_deg=180, speed=10, gm=1.0),
        limits={"bow": oc.AccelerationLimit(point=(12, 2, 3), level=4)},
    ).replace(changes)


def storm(data):
    """The S175 with her strip-theory tables in a short-crested storm, near parametric roll."""
    return oc.Case(
        ship=oc.Ship(
            length=175,
            breadth=25.4,
            draught=9.5,
            block_coefficient=0.57,
            roll_gyradius=9.5,
            roll_damping=oc.RollDamping(linear=0.05, quadratic=0.3),
            gz=oc.RightingArm(
                still_water=[1.1, -1.9, 0.2],
                wave_mean=[0.03],
                wave_cos=[-0.1, 0.08],
                wave_sin=[0.02],
            ),
            rao=oc.read_rao(data / "rao/s175_shipx.re1") if data else None,
        ),
        condition=oc.Condition(hs=7, tp=12, heading_deg=150, speed=7, gm=1),
        waves=oc.Waves(spectrum="jonswap", spreading=10),
        limits={
            "roll": oc.RollLimit(level_deg=25),
            "bow": oc.AccelerationLimit(point=(70, 8, 12), level=6, gravity=True),
        },
    )


def near_onset(**changes):
    """The storm's ship by the closed forms, whose roll builds up over many wave groups."""
    return storm(None).replace(limits={"roll": oc.RollLimit(level_deg=25)}, hs=7.5).replace(changes)


def on_axis(level, name="nielsen_a_fixed", **changes):
    """A case whose response is Gaussian."""
    return oc.example(name).replace(point=(100, 0, 0), level=level, **changes)


def random_case(seed, **changes):
    """A ship of 30 to 300 m, in a sea that is heavy for its size, from any direction."""
    uniform = np.random.default_rng(seed).uniform
    length = 30 * 10 ** uniform()
    breadth, root = length / uniform(4.5, 8), np.sqrt(length)
    gm = breadth * uniform(0.03, 0.1)
    in_waves = gm / length * uniform(5, 35)
    return oc.Case(
        ship={
            "length": length,
            "breadth": breadth,
            "draught": breadth / uniform(2.5, 4),
            "block_coefficient": uniform(0.5, 0.85),
            "roll_gyradius": breadth * uniform(0.35, 0.42),
            "roll_damping": {
                "linear": uniform(0.02, 0.08),
                "quadratic": uniform(0.1, 0.5),
                "cubic": uniform(0, 0.4),
            },
            "gz": {
                "still_water": [gm * uniform(0.5, 2), -gm * uniform(1.5, 2.7)],
                "wave_mean": [0.3 * in_waves, -0.3 * in_waves],
                "wave_cos": [-in_waves, in_waves],
                "wave_sin": [0.1 * in_waves],
            },
        },
        condition={
            "hs": length * uniform(0.02, 0.035),
            "tz": root * uniform(0.5, 0.8),
            "heading_deg": uniform(0, 360),
            "speed": root * uniform(0, 0.8),
            "gm": gm,
        },
        limits={
            "roll": {"response": "roll", "level_deg": 20},
            "deck": {
                "response": "acceleration",
                "point": [
                    length * uniform(-0.45, 0.45),
                    breadth * uniform(-0.5, 0.5),
                    breadth * uniform(0, 0.6),
                ],
                "level": 3.0,
                "gravity": bool(uniform() < 0.5),
            },
        },
    ).replace(changes)


def of_second_order(case, seed):
    """For odd seeds, with square terms that some of the waves outgrow, and a lateral limit."""
    if seed % 2 == 0:
        return case
    hs, size = case.condition.hs, case.ship.gz.wave_cos[0]
    terms = 0.3 * size / hs * np.random.default_rng(seed).normal(size=(5, 2))
    keys = ("square_mean", "square_cos", "square_sin", "square_cos2", "square_sin2")
    return case.replace(
        {"limits.deck.response": "lateral-acceleration"}
        | dict(zip(keys, terms.tolist(), strict=True)),
        highest_wave=0.4 * hs,
    )


def uncertain(case):
    """The same case with the five parameters of its condition uncertain."""
    c = case.condition
    return case.replace(
        hs=oc.Lognormal(mean=c.hs, cov=0.12),
        tz=oc.Lognormal(mean=c.tz, cov=0.1),
        heading_deg=oc.Normal(mean=c.heading_deg, std=10),
        speed=oc.Uniform(lower=0.9 * c.speed, upper=1.1 * c.speed + 0.1),
        gm=oc.Normal(mean=c.gm, cov=0.08),
    )


def with_rare_levels(case, share):
    """Levels that a Gumbel fit to a few runs' maxima expects about `share` of the runs to pass."""
    series = oc.simulate(case, runs=200, seed=0)
    limits = {}
    for name, limit in case.limits.items():
        squared = series.responses[name][:, series.time >= series.settings.warm_up].max(axis=1) ** 2
        median, high = np.quantile(squared, [0.5, 0.95])
        level = np.sqrt(high + (high - median) * np.log(0.05 / share) / 2.6)
        changed = {"level_deg": min(np.degrees(level), 60)} if name == "roll" else {"level": level}
        limits[name] = {**limit.to_dict(), **changed}
    return case.replace(limits=limits)


def closed_form_table(case):
    """The closed forms at the parameters' means, with the roll of the linear equation."""
    case = case.at_means()
    omega, headings = np.linspace(0.1, 1.6, 121), np.arange(0.001, 180, 2.5)
    speeds = np.linspace(0, 15, 16)
    natural = np.sqrt(naive.G * case.condition.gm) / case.ship.roll_gyradius
    values = {name: np.empty((16, 72, 121), complex) for name in ("heave", "pitch", "roll")}
    for s, h in np.ndindex(16, 72):
        condition = SimpleNamespace(speed=speeds[s], heading_deg=headings[h], gm=case.condition.gm)
        own = naive.transfer_functions(SimpleNamespace(ship=case.ship, condition=condition), omega)
        damping = 2j * case.ship.roll_damping.linear * natural * own["encounter"]
        own["roll"] = own["moment"] / (natural**2 - own["encounter"] ** 2 + damping)
        for name, each in values.items():
            each[s, h] = own[name]
    return oc.Rao(omega, headings, values, speeds)


def measured_spectrum(hs=9.0, tz=11.0):
    omega = np.linspace(0.1, 6, 600)
    return oc.Spectrum(omega, naive.pierson_moskowitz(omega, hs, tz))
