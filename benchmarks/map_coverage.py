"""How often a map's intervals cover long runs of its single cells: cold, warm and cut short.

    PYTHONPATH=tests python benchmarks/map_coverage.py [--write-docs]

It takes about seven minutes on two cores. The storm needs the folder OUTCROSS_TEST_DATA.
"""

import sys
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import outcross as oc
from outcross.guidance.cells import cell_case
from recording import table, write_docs
from timed_jobs import case_of, map_of, moved

SEEDS, REFERENCE_COV = 20, 0.03
NAMES = {"nielsen_a": "case A", "storm": "the storm"}
# The cells that get a reference: every other one, as on a chessboard, with the waves from one side.
CELLS = np.array([(i, j) for i in range(8) for j in range(13) if (i + j) % 2 == 0])


def reference(name, speed, heading, floor):
    """[limit]; it knows of no floor, but one that is far under it is only rough."""
    case, rates = cell_case(case_of(name), speed, heading), []
    for key, limit in case.limits.items():
        own, options = case.replace(limits={key: limit}), {"seed": 10**6, "threads": 1}
        found = oc.crossing_rates(own, cov=0.3, max_runs=10_000, **options)[key]
        if found.upper > floor / 10:
            found = oc.crossing_rates(own, cov=REFERENCE_COV, **options)[key]
        rates.append(found.rate)
    return rates


def figures(risk):
    """[rate/lower/upper/is_bound, cell, limit]"""
    columns = (risk.rate, risk.lower, risk.upper, risk.is_bound)
    return np.array([np.array(list(each.values()))[:, *CELLS.T].T for each in columns])


def chain(name, seed):
    case = case_of(name)
    earlier = map_of(name, moved(case, 1 / 1.03), seed=SEEDS + seed, threads=1)
    return [
        figures(map_of(name, case, seed=seed, threads=1)),
        figures(map_of(name, case, seed=2 * SEEDS + seed, threads=1, previous=earlier)),
        figures(map_of(name, case, seed=seed, threads=1, deadline=1)),
    ]


def rows(pool, name):
    layout = map_of(name, case_of(name), deadline=0.1)
    places = [(layout.speeds[i], layout.headings_deg[j], layout.floor) for i, j in CELLS]
    truth = np.array([job.result() for job in [pool.submit(reference, name, *x) for x in places]])
    found = np.array(list(pool.map(chain, [name] * SEEDS, range(SEEDS)))).transpose(1, 2, 0, 3, 4)
    above = truth > layout.floor
    for how, (rate, lower, upper, bound) in zip(("cold", "warm", "cut at 1 s"), found, strict=True):
        under, known = (bound > 0) & (upper <= layout.floor), above & (upper < 3 * lower)
        yield (
            f"{NAMES[name]}, {how}",
            f"{((lower <= truth) & (truth <= upper))[:, above].mean():.1%} of {SEEDS * above.sum():,}",
            f"{(rate / truth)[known].mean():.3f}",
            f"{(under & above).sum()} of {under.sum():,}",
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    oc.prepare()
    with ProcessPoolExecutor(initializer=warnings.simplefilter, initargs=("ignore",)) as pool:
        found = [row for name in NAMES for row in rows(pool, name)]
    header = (
        "map",
        "intervals that cover",
        "mean rate over the reference",
        "wrongly under the floor",
    )
    print(text := table(header, *found))
    if "--write-docs" in sys.argv:
        write_docs("map_coverage", text)
