"""The error in a rate that is due to the time step: `python benchmarks/step_convergence.py`.

Each step counts the same runs, so that sampling noise all but cancels in the ratio to a step four
times shorter than the chosen one. Prints the table of docs/accuracy.md.
"""

import argparse
import warnings

import outcross as oc
from recording import table, write_docs

FACTORS = (2.0, 1.0, 0.5)


def boat(**changes):
    """A 30 m boat at 10 m/s in short head seas."""
    case = oc.Case(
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
    )
    return case.replace(changes)


def cases():
    yield from ((name, oc.example(name)) for name in ("nielsen_a", "nielsen_c", "nielsen_a_fixed"))
    yield from ((name, oc.example(name)) for name in ("parametric_roll", "quartering_roll"))
    yield "30 m boat, head seas", boat()
    beam = {"roll": oc.RollLimit(level_deg=17)}
    yield "30 m boat, beam seas", boat(heading_deg=90, speed=3, hs=1.0, limits=beam)


def row(case, runs):
    # Given components are the same waves at any step.
    fixed = case.replace(components=case.waves.components or 75)
    chosen = oc.crossing_rates(fixed, method="mcs", runs=1).settings
    # A warm-up of whole steps at every factor, so that all count the same window.
    window = 2 * chosen.step * round(chosen.window / chosen.step / 2)
    warm_up = 2 * chosen.step * round(chosen.warm_up / chosen.step / 2)

    def rate(factor):
        stepped = fixed.replace(step=factor * chosen.step, warm_up=warm_up, window=window)
        (estimate,) = oc.crossing_rates(stepped, method="mcs", runs=runs, seed=1).values()
        return estimate.rate

    finest = rate(0.25)
    errors = [f"{rate(factor) / finest - 1:+.2%}".replace("%", " %") for factor in FACTORS]
    return [f"{finest:.1e}", f"{chosen.step:.3g}", *errors]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=2_000_000)
    parser.add_argument("--write-docs", action="store_true", help="replace the table in the docs")
    options = parser.parse_args()
    warnings.simplefilter("ignore", oc.OutcrossWarning)
    header = ["case", "rate, 1/s", "chosen step, s", "error at twice it", "at it", "at half of it"]
    text = table(header, *([name, *row(case, options.runs)] for name, case in cases()))
    print(text)
    if options.write_docs:
        write_docs("step_convergence", text)
