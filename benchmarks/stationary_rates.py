"""`auto` against the long twin's rates of 40 random seas, and FORM against the storm's.

    PYTHONPATH=tests python benchmarks/stationary_rates.py [--write-docs]

It takes about three minutes on two cores. The storm needs the folder OUTCROSS_TEST_DATA.
"""

import json
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

import outcross as oc
from recording import table, write_docs
from references import STORM
from timed_jobs import case_of

SEEDS = 5
SEAS = json.loads(Path(__file__).with_name("random_seas.json").read_text())
KINDS = {
    "onset": "within 20 % of the onset",
    "overtaking": "overtaking the waves",
    "other": "others",
}


def rates(case, method="auto", **options):
    with warnings.catch_warnings(action="ignore"):
        return oc.crossing_rates(case, method, **options)


def compare(index, seed):
    """For each limit: our rate over the twin's, and whether our interval covers that."""
    found = rates(oc.Case(**SEAS[index]["case"]), seed=100 * index + seed, threads=1)
    return [
        (found[name].rate / rate, found[name].interval[0] <= rate <= found[name].interval[1])
        for name, (rate, _) in SEAS[index]["rates"].items()
    ]


def coverage():
    with ProcessPoolExecutor() as pool:
        found = list(pool.map(compare, *zip(*np.ndindex(len(SEAS), SEEDS), strict=True)))
    found, kinds = np.reshape(found, (len(SEAS), -1, 2)), np.array([sea["kind"] for sea in SEAS])
    groups = {**{words: found[kinds == kind] for kind, words in KINDS.items()}, "all": found}
    rows = (
        (words, str(len(own)), f"{own[..., 1].mean():.0%}", f"{own[..., 0].mean():.3f}")
        for words, own in groups.items()
    )
    return table(("seas", "cases", "intervals that cover", "mean rate over the twin's"), *rows)


def storm_row(changes, name, rate, error):
    case = case_of("storm").replace(changes)
    case = case.replace(limits={name: case.limits[name]})
    sampled = (rates(case, "auto", cov=0.02, seed=1), rates(case, "mcs", runs=100_000, seed=1))
    forms = (rates(case, "form"), rates(case.replace(warm_up=600), "form"), rates(case, "sorm"))
    return (
        f"{rate:.2e} ± {error:.1%}",
        *(f"{each[name].rate:.2e} ± {each[name].cov:.1%}" for each in sampled),
        *(f"{each[name].rate / rate:.2g}" for each in forms),
    )


if __name__ == "__main__":
    header = ("limit", "independent", "`auto`", "`mcs`", "FORM", "FORM after 600 s", "SORM")
    storm = table(header, *((row, *storm_row(*STORM[row])) for row in STORM))
    for name, text in {"random_seas": coverage(), "storm_rates": storm}.items():
        print(text)
        if "--write-docs" in sys.argv:
            write_docs(name, text)
