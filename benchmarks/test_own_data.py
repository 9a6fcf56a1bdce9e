"""Tables of transfer functions, many components, and long records."""

import numpy as np
import pandas as pd
import pytest

import outcross as oc
from ships import closed_form_table

pytestmark = pytest.mark.filterwarnings("ignore::outcross.OutcrossWarning")
PEERS = ("pandas",)


def crude(case, runs):
    return lambda: oc.crossing_rates(case, "mcs", runs=runs, seed=1, threads=1)


@pytest.mark.parametrize("name", ["nielsen_a", "nielsen_a_fixed"])
def test_tables(name, side_by_side, report):
    case = oc.example(name)
    tabulated = case.replace({"ship.rao": closed_form_table(case)})
    ratio = np.divide(*side_by_side(crude(tabulated, 40_000), crude(case, 40_000)))
    job = f"a run of `{name}` with tables, over closed forms"
    report(job, f"{ratio:.2f} times", "1.5 at most", ratio <= 1.5)


def test_components(side_by_side, report):
    few, many = (oc.example("nielsen_a").replace(components=count) for count in (100, 1000))
    ratio = np.divide(*side_by_side(crude(many, 4000), crude(few, 4000)))
    report("1,000 components over 100", f"{ratio:.1f} times", "linear: about 10", ratio <= 11)


def test_a_long_csv(tmp_path, one_core, side_by_side, report):
    path, rows = tmp_path / "long.csv", 10**7
    roll, heave = np.random.default_rng(1).normal(size=(2, rows)).round(4)
    frame = pd.DataFrame({"time": np.arange(rows) / 4, "roll": roll, "heave": heave})
    frame.to_csv(path, index=False)
    ours, theirs = side_by_side(lambda: oc.read_record(path), lambda: pd.read_csv(path), 5)
    measured = f"{ours / theirs:.2f} times ({ours:.1f} s)"
    report(
        "a CSV of 10⁷ rows, over `pandas.read_csv`", measured, "1.5 at most", ours <= 1.5 * theirs
    )
