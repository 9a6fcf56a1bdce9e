"""Times whole calls with whichever outcross is installed: a job's name comes in, its seconds go out.

The storm needs the folder OUTCROSS_TEST_DATA.
"""

import os
import sys
import time
import warnings
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

import outcross as oc
import ships


def counted_second(case, seconds):
    """The time for one, in a call that counts about so many."""
    window = oc.crossing_rates(case, "mcs", runs=1).settings.window
    runs, start = round(seconds / window), time.perf_counter()
    oc.crossing_rates(case, "mcs", runs=runs, seed=1, threads=1)
    return (time.perf_counter() - start) / (runs * window)


def calls(case, method, seeds):
    start = time.perf_counter()
    for seed in range(seeds):
        oc.crossing_rates(case, method, seed=seed, threads=1)
    return (time.perf_counter() - start) / seeds


def map_of(name, case, **options):
    return oc.risk_map(case, cov=0.1, floor=1e-7 if name == "storm" else 1e-9, **options)


def maps(name, threads, seeds):
    case, start = case_of(name), time.perf_counter()
    for seed in range(seeds):
        map_of(name, case, seed=seed, threads=threads)
    return (time.perf_counter() - start) / seeds


def moved(case, factor):
    """With the height and the period of its waves changed."""
    given = case.condition
    if given.tp:
        return case.replace(hs=factor * given.hs, tp=factor * given.tp)
    return case.replace({"hs.mean": factor * given.hs.mean, "tz.mean": factor * given.tz.mean})


def measured_sea(case):
    """The storm as a buoy reports it: 47 frequencies by 36 directions, with a scatter of 20 %."""
    omega, angles = np.linspace(0.2, 3, 47), np.arange(0, 360, 10)
    x = omega * 12 / (2 * np.pi)
    shape = x**-5 * np.exp(-1.25 / x**4) * 3.3 ** np.exp(-((x - 1) ** 2) / 0.0128)
    density = np.outer(shape, np.cos(np.radians(angles / 2)) ** 20)
    density *= np.random.default_rng(0).lognormal(0, 0.2, density.shape)
    return case.replace(spectrum=oc.Spectrum(omega, density, angles), spreading=None, tp=None)


def case_of(name):
    if not name.startswith("storm"):
        return oc.example(name)
    storm = ships.storm(Path(os.environ["OUTCROSS_TEST_DATA"]))
    if name == "storm+swell":
        return storm.replace(swell=oc.Swell(hs=2, tp=16, offset_deg=-60, spreading=40))
    return measured_sea(storm) if name == "storm+buoy" else storm


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    oc.prepare()
    for line in sys.stdin:
        name, method, size = line.split()
        if method == "mcs":
            print(counted_second(case_of(name), float(size)), flush=True)
        elif method.startswith("map"):
            print(maps(name, int(method[3:]), int(size)), flush=True)
        else:
            print(calls(case_of(name), method, int(size)), flush=True)
