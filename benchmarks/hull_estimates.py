"""How far a hull from her dimensions lies from the real one. It needs OUTCROSS_TEST_DATA."""

import math
import os
import sys
import warnings
from pathlib import Path

import numpy as np

import outcross as oc
from recording import table, write_docs

SHIPS = {  # file, length, draught, depth
    "S175": ("s175.mgf", 175, 9.5, 15.4),
    "KCS": ("kcs.stl", 230, 10.8, 19.0),
    "5415": ("dtmb5415.stl", 142, 6.15, 11.0),
}


def tuned_case(hull, draught):
    """In head seas of her own length, which she meets twice in a period of roll."""
    afloat = hull.afloat(draught, gm=1)
    length, gyradius = afloat.length, 0.4 * afloat.breadth
    omega, speed = math.sqrt(math.tau * 9.81 / length), 0.1 * math.sqrt(9.81 * length)
    gm = (0.5 * (omega + omega**2 * speed / 9.81) * gyradius) ** 2 / 9.81
    damping = {"linear": 0.03, "quadratic": 0.4}
    return afloat, oc.Case(
        ship={"hull": hull, "draught": draught, "roll_gyradius": gyradius, "roll_damping": damping},
        condition={
            "hs": length / 30,
            "tp": math.tau / omega,
            "heading_deg": 180,
            "speed": speed,
            "gm": gm,
        },
        waves={"spectrum": "jonswap", "spreading": 10},
        limits={
            "roll": oc.RollLimit(level_deg=15),
            "bow": oc.VerticalLimit(
                response="vertical-acceleration", point=(0.45 * length, 0, 0), level=5
            ),
        },
    )


def figures(hull, case):
    afloat = hull.afloat(case.ship.draught, gm=case.condition.gm)
    arms = [afloat.righting_arm(5, afloat.length / 30, crest) for crest in np.arange(16) / 16]
    rates = oc.crossing_rates(case.replace(hull=hull), cov=0.1, seed=1).values()
    return [
        f"{np.ptp(arms) / math.sin(math.radians(5)):.2f}",
        *("under 1e-12" if each.interval[1] < 1e-12 else f"{each.rate:.1e}" for each in rates),
    ]


def rows(name):
    file, length, draught, depth = SHIPS[name]
    real = oc.read_hull(
        Path(os.environ["OUTCROSS_TEST_DATA"]) / "hulls" / file, length=length, depth=depth
    )
    afloat, case = tuned_case(real, draught)
    main = {
        key: getattr(afloat, key) for key in ("length", "breadth", "draught", "block_coefficient")
    }
    form = {
        key: getattr(afloat, key)
        for key in ("midship_coefficient", "waterplane_coefficient", "lcb")
    }
    yield name, "her own", *figures(real, case)
    for label, keys in (("from dimensions", main), ("with Cm, Cw and LCB", main | form)):
        yield "", label, *figures(oc.Hull.from_dimensions(depth=depth, **keys), case)


if __name__ == "__main__":
    warnings.simplefilter("ignore", oc.OutcrossWarning)
    header = ("ship", "hull", "GM's variation, m", "roll of 15°, 1/s", "5 m/s² at the bow, 1/s")
    text = table(header, *(row for name in SHIPS for row in rows(name)))
    print(text)
    if "--write-docs" in sys.argv:
        write_docs("hull_estimates", text)
