"""Strip theory against ShipX's table of the S175, and against itself with finer strips and panels.

    python benchmarks/strip_accuracy.py [--write-docs]

It takes seconds, and needs the folder OUTCROSS_TEST_DATA, and `tests` on PYTHONPATH.
"""

import os
import sys
import warnings
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np

import outcross as oc
from outcross.hull.strips import motions
from outcross.hull.strips.strips import Strips
from recording import table, write_docs
from strip_peers import S175_ROLL, deviation_ratios

DATA = Path(os.environ["OUTCROSS_TEST_DATA"])
NAMES = ("heave", "pitch", "bow acceleration", "sway", "yaw", "roll")
# File, draught and GM.
HULLS = {
    "S175": ("s175.mgf", 9.5, 0.996),
    "KCS": ("kcs.stl", 10.8, 0.6),
    "5415": ("dtmb5415.stl", 6.15, 1.93),
}


def span(ratios):
    return f"{ratios.min():.2f} to {ratios.max():.2f}"


def against_shipx(shipx):
    estimate = oc.Hull.from_dimensions(
        length=175, breadth=25.4, draught=9.5, block_coefficient=24_009 / (175 * 25.4 * 9.5)
    )
    columns = []
    for afloat in (
        oc.read_hull(DATA / "hulls" / "s175.mgf").afloat(9.5, kg=9.55),
        estimate.afloat(9.5, gm=0.996),
    ):
        axes = shipx.speeds, shipx.headings_deg, motions.default_frequencies(afloat)
        ours = motions.transfer_functions(afloat, *axes, *S175_ROLL, 42.0)
        ratios = deviation_ratios(ours, shipx, 175.0)
        columns.append([f"{span(ratios[n])}; median {np.median(ratios[n]):.2f}" for n in NAMES])
    header = ("ours over ShipX's", "from her offsets", "from L, B, T and Cb alone")
    return table(header, *zip(NAMES, *columns, strict=True))


def against_finer(shipx):
    rows = []
    for file, draught, gm in HULLS.values():
        afloat = oc.read_hull(DATA / "hulls" / file).afloat(draught, gm=gm)
        solve = partial(motions.transfer_functions, afloat, shipx.speeds, shipx.headings_deg)
        loading = 0.4 * afloat.breadth, 0.1, afloat.length / 4
        ours = solve(motions.default_frequencies(afloat), *loading)
        with patch.object(
            motions, "strips_of", partial(Strips, strips=128, panels=40, frequencies=36)
        ):
            finer = solve(motions.default_frequencies(afloat, 300), *loading)
        ratios = deviation_ratios(ours, finer, afloat.length)
        rows.append([span(ratios[n]) for n in NAMES])
    return table(("ours over finer", *HULLS), *zip(NAMES, *rows, strict=True))


if __name__ == "__main__":
    warnings.simplefilter("ignore", oc.OutcrossWarning)
    shipx = oc.read_rao(DATA / "rao" / "s175_shipx.re1")
    for mark, text in (
        ("strip_shipx", against_shipx(shipx)),
        ("strip_finer", against_finer(shipx)),
    ):
        print(text)
        if "--write-docs" in sys.argv:
            write_docs(mark, text)
