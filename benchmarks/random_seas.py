"""Writes `random_seas.json`: 40 random ships and seas, with the long twin's stationary rates.

    PYTHONPATH=tests python benchmarks/random_seas.py

It takes about 20 minutes on one core. A pilot run sets each level, and other random numbers then
measure its rate. Rarer levels go to the limits whose crossings cluster least, since they cost less.
"""

import itertools
import json
import math
from pathlib import Path

import numpy as np

import long_twin as twin
import outcross as oc

KINDS = ["onset", "other", "onset", "overtaking", "other"] * 8
PILOT = 16  # batches of records
ERROR = 0.022  # the relative standard error that is aimed at
SECONDS = 3.5e7  # of records for a case, unless the highest rate needs more
RATES = 2e-5, 8e-4  # per second


def rounded(value, digits=4):
    if isinstance(value, dict):
        return {key: rounded(each, digits) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [rounded(each, digits) for each in value]
    return float(f"{value:.{digits}g}") if isinstance(value, float) else value


def spectrum(rng, spread_share):
    form = {"spectrum": "pierson-moskowitz"}
    if rng.random() < 0.5:
        form = {"spectrum": "jonswap", "gamma": round(rng.uniform(1.5, 5), 1)}
    if rng.random() < spread_share:
        form["spreading"] = round(2 * 20 ** rng.random())
    return form


def draw(kind, rng):
    """The keys of a case, but for the limits' levels."""
    uniform = rng.uniform
    length = math.exp(uniform(*np.log((50, 180) if kind == "overtaking" else (50, 330))))
    breadth = length / uniform(5, 8)
    gyradius, gm = breadth * uniform(0.35, 0.42), breadth * uniform(0.025, 0.1)
    heading, froude, wave = uniform(0, 180), uniform(0, 0.27), uniform(0.7, 2.2)
    if kind == "overtaking":
        heading, froude, wave = uniform(4, 45), uniform(0.3, 0.45), uniform(0.7, 1.6)
    if kind == "onset":
        heading, wave = uniform(125, 176), uniform(0.7, 1.4)
        if rng.random() < 0.25:
            heading, froude = 180 - heading, uniform(0, 0.1)
    speed, peak = froude * math.sqrt(twin.G * length), math.sqrt(2 * np.pi * twin.G / wave / length)
    if kind == "onset":  # She meets the peak's waves about twice in a roll.
        encounter = peak - peak**2 * speed * math.cos(math.radians(heading)) / twin.G
        gm = (gyradius * encounter / 2 * uniform(0.9, 1.15)) ** 2 / twin.G
    in_waves = gm / length * (uniform(12, 40) if kind == "onset" else uniform(3, 20))
    hs, tp = min(wave * length * uniform(0.015, 0.04), uniform(8, 12)), 2 * np.pi / peak
    waves = spectrum(rng, 0.55)
    if rng.random() < 0.25:
        size = {"hs": hs * uniform(0.25, 0.6), "tp": min(tp * uniform(1.2, 1.8), 20.0)}
        waves["swell"] = {**size, "offset_deg": uniform(-120, 120), **spectrum(rng, 0.5)}
    point = [
        length * uniform(-0.45, 0.45),
        breadth * uniform(-0.5, 0.5),
        breadth * uniform(0.1, 0.6),
    ]
    keys = {
        "ship": {
            "length": length,
            "breadth": breadth,
            "draught": breadth / uniform(2.5, 4),
            "block_coefficient": uniform(0.5, 0.85),
            "roll_gyradius": gyradius,
            "roll_damping": {
                "linear": uniform(0.02, 0.08),
                "quadratic": uniform(0.1, 0.6),
                "cubic": uniform(0, 0.5) * (rng.random() < 0.6),
            },
            "gz": {
                "still_water": [gm * uniform(0.3, 2), -gm * uniform(1, 2.2)],
                "wave_mean": [in_waves * uniform(0, 0.3), -in_waves * uniform(0, 0.3)],
                "wave_cos": [-in_waves, in_waves * uniform(0.5, 1.2)],
                "wave_sin": [in_waves * uniform(-0.2, 0.2)],
            },
        },
        "condition": {
            "hs": hs,
            **({"tp": tp} if rng.random() < 0.5 else {"tz": tp / 1.35}),
            "heading_deg": heading if rng.random() < 0.5 else 360 - heading,
            "speed": speed,
            "gm": gm,
        },
        "waves": waves,
        "limits": {
            "roll": {"response": "roll", "level_deg": 20.0},
            "deck": {
                "response": "acceleration",
                "point": point,
                "level": 3.0,
                "gravity": rng.random() < 0.5,
            },
        },
    }
    return rounded(keys), wave * length


def overtaken_share(case):
    """The share of the sea's variance in the waves that the ship overtakes."""
    omega, heading, variance = np.hstack(twin.systems(case, np.random.default_rng(0)))
    return variance @ (case.condition.speed * omega * np.cos(heading) > twin.G) / variance.sum()


def pilot(case, seed):
    """For each limit, levels with their rates, and the seconds × rate that reach `ERROR`.

    None if the ship capsizes.
    """
    ladders, counts = {}, {name: [] for name in case.limits}
    for batch in itertools.islice(twin.responses(case, seed), PILOT):
        for name, x in batch.items():
            if np.isnan(x[-1]).any():
                return None
            ladder = ladders.setdefault(name, np.geomspace(0.5, 1.5, 24) * np.median(x.max(axis=0)))
            counts[name].append([twin.crossings(x, level) for level in ladder])
    curves = {}
    for name, each in counts.items():
        n = np.hstack(each)
        rates = n.mean(axis=1) / twin.RECORD
        common = n[np.argmin(np.abs(rates - RATES[1]))]
        curves[name] = ladders[name], rates, common.var() / common.mean() / ERROR**2
    return curves


def entry(index):
    kind, rng = KINDS[index], np.random.default_rng([2009, index])
    while True:
        keys, wavelength = draw(kind, rng)
        case, condition = oc.Case(**keys), keys["condition"]
        if not 0.015 < condition["gm"] / case.ship.breadth < 0.12:
            continue
        if kind == "overtaking" and overtaken_share(case) < 0.2:
            continue
        onset = twin.onset_height(case)
        if kind == "onset":  # By turns below and above it.
            side = (-1) ** KINDS[:index].count(kind)
            condition["hs"] = rounded(onset * (1 - side * rng.uniform(0.02, 0.19)))
            if not 0.01 * wavelength < condition["hs"] < min(0.05 * wavelength, 13):
                continue
        elif condition["hs"] > 0.8 * onset:
            continue
        curves = pilot(oc.Case(**keys), rng.integers(2**32))
        if curves is None:
            continue
        budget = SECONDS * (4 if index % 10 == 4 else 1)  # A few cases reach the lowest rates.
        seconds = max(budget, *(needed / RATES[1] for *_, needed in curves.values()))
        levels = {}
        for name, (ladder, rates, needed) in curves.items():
            target = np.clip(needed / seconds, *RATES)
            levels[name] = float(np.interp(-np.log(target), -np.log(rates + 1e-12), ladder))
        if 2 < math.degrees(levels["roll"]) < 40:
            break
    keys["limits"]["roll"]["level_deg"] = rounded(math.degrees(levels["roll"]), 3)
    keys["limits"]["deck"]["level"] = rounded(levels["deck"], 3)
    # Only a capsize passes 90°, so this limit's rate is that of capsizing.
    limits = {**keys["limits"], "capsize": {"response": "roll", "level_deg": 89.9}}
    rates = twin.rates(oc.Case(**{**keys, "limits": limits}), seconds, index)
    capsizing, _ = rates.pop("capsize")
    print(
        index, kind, f"{seconds:.2g} s, capsizing {capsizing:.1g}/s", rounded(rates, 3), flush=True
    )
    return {
        "kind": kind,
        "hs_over_onset": rounded(condition["hs"] / onset, 3) if onset < math.inf else None,
        "case": keys,
        "rates": {
            name: [rounded(rate), rounded(error, 2)] for name, (rate, error) in rates.items()
        },
    }


if __name__ == "__main__":
    lines = [json.dumps(entry(index), separators=(",", ":")) for index in range(len(KINDS))]
    Path(__file__).with_suffix(".json").write_text("[\n" + ",\n".join(lines) + "\n]\n")
