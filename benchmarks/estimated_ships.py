"""`auto` and a map's cell for estimated ships, against references that split no uncertain ship.

    python benchmarks/estimated_ships.py [--write-docs]

It takes about four minutes on one core. The KCS needs the folder OUTCROSS_TEST_DATA.
"""

import itertools
import os
import sys
import warnings
from pathlib import Path

import numpy as np

import outcross as oc
from outcross.reliability.targets import targets_of, watch_of
from outcross.ship.model.model import Model
from recording import table, write_docs

OPTIONS = {"cov": 0.2, "seed": 1, "threads": 1, "deadline": 15}
LONG, RUNS, WIDE = 6000.0, 3000, 2.0
FEEDER = {"length": 134, "breadth": 22.5, "draught": 8.2, "block_coefficient": 0.68}
KEELS = {"bilge_keel_length": 40, "bilge_keel_breadth": 0.4}
# Speed and heading. With the centre of a quadrature, where crude runs cannot reach the rate.
CELLS = {
    "container ship": [(4.5, 180, None)],
    "the same, all estimated": [(0, 90, None), (9, 45, None), (9, 0, (-1.5, -1.8))],
    "feeder, bare": [(9, 110, None), (9, 0, (1.2, -1.4, -1.9))],
    "feeder, with keels": [(0, 180, None), (0, 90, None), (4, 0, None)],
    "KCS": [(10, 180, None), (3, 45, None)],
}


def estimated(hs, tp, **ship):
    return oc.Case(
        ship={"hull": "estimate", **ship},
        condition={"hs": hs, "tp": tp, "heading_deg": 180, "speed": 0, "gm": 1.2},
        waves={"spreading": 10},
        limits={"roll": oc.RollLimit(level_deg=25)},
    )


def ships():
    given = oc.example("container_ship")
    given = given.replace(limits={"roll": given.limits["roll"]})
    unknown = {"roll_damping": None, "bilge_keel_length": 75, "bilge_keel_breadth": 0.6}
    mesh = Path(os.environ["OUTCROSS_TEST_DATA"]) / "hulls" / "kcs.stl"
    kcs = (
        {"hull": oc.read_hull(mesh, axes="x,y,-z"), "draught": 10.8}
        | KEELS
        | {"bilge_keel_length": 70}
    )
    return (
        given,
        given.replace(unknown, hs=5.5),
        estimated(2, 11, **FEEDER),
        estimated(3, 11, **FEEDER, **KEELS, depth=11.5),
        estimated(3, 12, **kcs),
    )


def crude(case):
    """Long runs. Their parameters are drawn wide, and then about those that crossed."""
    model = Model(case.replace(warm_up=LONG, window=LONG / 2), cov=0.2)
    watch, centre = watch_of(model, targets_of(case)), np.zeros((len(model.parameters), 1))
    for seed, spread in enumerate((WIDE, 1.2)):
        scores, drawn = [], []
        for first in range(0, RUNS, 64):
            z, normals = model.draw(seed, first, 64)
            drawn.append(y := centre + spread * z)
            weights = np.exp(0.5 * (z * z - y * y).sum(axis=0)) * spread ** len(y)
            scores.append(weights * model.count(model.sea(y), normals, watch).crossings[0])
        scores = np.concatenate(scores) / model.settings.window
        centre = (np.hstack(drawn) @ scores / scores.sum())[:, None]
    return f"{scores.mean():.1e} ± {scores.std() / scores.mean() / len(scores) ** 0.5:.0%}, crude"


def quadrature(case, centre):
    """Gauss and Hermite's rule of 3 points a parameter, over the rates of fixed ships."""
    parameters, total = Model(case).parameters, 0.0
    nodes, weights = np.polynomial.hermite_e.hermegauss(3)
    for own in map(list, itertools.product(range(3), repeat=len(centre))):
        y = centre + nodes[own]
        values = {name: float(x[0]) for name, x in parameters.values(y[:, None]).items()}
        found = oc.crossing_rates(case.replace(values), **OPTIONS | {"cov": 0.4, "deadline": 2})
        ratio = np.exp(0.5 * (nodes[own] @ nodes[own] - y @ y))
        if not found["roll"].is_bound:
            total += (weights[own] / weights.sum()).prod() * ratio * found["roll"].rate
    return f"{total:.1e}, quadrature"


def row(name, ship, speed, heading, centre):
    case = ship.replace(speed=speed, heading_deg=heading)
    own = oc.crossing_rates(case, **OPTIONS)["roll"]
    cell = oc.risk_map(case, [speed], [heading], **OPTIONS | {"cov": 0.3, "seed": 2})
    found = (
        f"{own.rate:.1e} ± {own.cov:.0%}",
        f"{np.ravel(cell.rate['roll'])[0]:.1e}",
        quadrature(case, np.array(centre)) if centre else crude(case),
    )
    print(name, speed, heading, *found, file=sys.stderr)
    return (name, f"{case.condition.hs:g}", str(speed), str(heading), *found)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    pairs = zip(CELLS.items(), ships(), strict=True)
    rows = [row(name, ship, *cell) for (name, cells), ship in pairs for cell in cells]
    header = ("ship", "Hs, m", "speed, m/s", "heading", "`auto`", "a map's cell", "reference")
    print(text := table(header, *rows))
    if "--write-docs" in sys.argv:
        write_docs("estimated_ships", text)
