"""FORM against sampling: Table 6.4 of Nielsen et al. (2009) beside ours, and the time to 5 %.

    python benchmarks/form_versus_mcs.py --save results.json --plot time.png
    python benchmarks/form_versus_mcs.py --compare results.json

Everything runs on one thread.
"""

import argparse
import json
import time
import warnings
from pathlib import Path

import numpy as np
from scipy.optimize import brentq

import outcross as oc
from recording import DOCS, machine, table, write_docs

# Complete, Inner and MCS, per second.
PAPER = {
    "A": (2.50e-5, 8.73e-6, 3.01e-5),
    "B": (1.69e-5, 3.46e-6, 1.42e-5),
    "C": (4.42e-4, 4.02e-6, 4.25e-4),
    "D": (3.43e-6, 2.52e-7, 3.89e-6),
    "E": (5.45e-4, 4.68e-4, 1.08e-3),
}
RATES = 10.0 ** -np.arange(3, 10)
COV = 0.05
LONGEST = 5.0  # s; a longer crude run is extrapolated from the runs that one of this length makes


def timed(function, *arguments, **options):
    start = time.perf_counter()
    result = function(*arguments, **options)["acceleration"]
    return result, time.perf_counter() - start


def rates(case, method, **options):
    return timed(oc.crossing_rates, case, method, threads=1, **{"seed": 1, **options})


def table_row(letter):
    case = oc.example(f"nielsen_{letter.lower()}")
    nested, nested_time = timed(oc.rate_distribution, case)
    form, form_time = rates(case, "form")
    crude, crude_time = rates(case, "mcs", cov=0.02)
    weighted, weighted_time = rates(case, "importance", cov=0.02)
    return {
        "rates": {
            "Complete": nested.first_order_mean,
            "Complete, curved": nested.mean,
            "FORM mean": form.rate,
            "Inner": form.rate_at_means,
            "MCS": crude.rate,
            "importance": weighted.rate,
        },
        "seconds": {
            "Complete": nested_time,
            "FORM mean": form_time,
            "MCS": crude_time,
            "importance": weighted_time,
        },
    }


def times_to_target():
    """Case A with its level raised until the rate is each of RATES."""
    base, rows, cluster = oc.example("nielsen_a"), [], 1.0
    unit = rates(base, "mcs", runs=100_000)[1] / 100_000

    def excess(level, target):
        return np.log(rates(base.replace(level=level), "auto", runs=3000)[0].rate / target)

    for target in RATES:
        case = base.replace(level=brentq(excess, 2, 10, args=(target,), xtol=0.05))
        repeats = [rates(case, "auto", seed=seed) for seed in range(5)]
        rate, window = np.mean([e.rate for e, _ in repeats]), case.simulation.window
        seconds = cluster / (rate * window * COV**2) * unit
        if not (extrapolated := bool(seconds > LONGEST)):
            crude, seconds = rates(case, "mcs", cov=COV)
            cluster = crude.cov**2 * crude.crossings
        form, form_time = rates(case, "form")
        times = {"MCS": seconds, "auto": np.mean([t for _, t in repeats]), "FORM": form_time}
        rows.append(
            {
                "rate": rate,
                "seconds": times,
                "extrapolated": extrapolated,
                "FORM share": form.rate / rate,
            }
        )
    return rows


def tables_text(results):
    parts = []

    def show(*rows):
        parts.append(table(*rows))

    def deviation(rate, crude):
        return f"{100 * (rate / crude - 1):+.0f} %"

    cases, first = results["table"], results["table"]["A"]
    header = [
        "case",
        "paper: Complete",
        "Inner",
        "MCS",
        "deviation",
        "ours: Complete",
        *list(first["rates"])[1:],
    ]
    rows = []
    for letter, row in cases.items():
        ours, (complete, _, crude) = row["rates"], PAPER[letter]
        cells = [
            f"{v:.2e}" + f" ({deviation(v, ours['MCS'])})" * (k not in ("MCS", "Inner"))
            for k, v in ours.items()
        ]
        rows.append(
            [letter, *(f"{v:.2e}" for v in PAPER[letter]), deviation(complete, crude), *cells]
        )
    show(header, *rows)
    times = (
        [letter, *(f"{t:.2f}" for t in row["seconds"].values())] for letter, row in cases.items()
    )
    show(["seconds", *first["seconds"]], *times)
    rows = [
        [f"{r['rate']:.0e}", *(f"{t:.2g}" for t in r["seconds"].values()), f"{r['FORM share']:.2f}"]
        for r in results["to 5 %"]
    ]
    for cells, row in zip(rows, results["to 5 %"], strict=True):
        cells[1] += " (extrapolated)" * row["extrapolated"]
    show(["rate, 1/s", "MCS, s", "auto, s", "FORM, s", "FORM's rate over auto's"], *rows)
    return "\n".join([*parts, f"{results['machine']}; one thread.\n"])


def compare(results, saved):
    print(f"\nThis run over the saved one ({saved['machine']}; outcross {saved['outcross']}):")
    pairs = [(f"case {k}", row, saved["table"][k]) for k, row in results["table"].items()]
    pairs += [
        (f"{a['rate']:.0e} /s", a, b)
        for a, b in zip(results["to 5 %"], saved["to 5 %"], strict=True)
    ]
    for title, new, old in pairs:
        for kind in ("rates", "seconds"):
            if kind in new:
                print(
                    f"{title}, {kind}:",
                    ", ".join(f"{k} {v / old[kind][k]:.2f}" for k, v in new[kind].items()),
                )


def plot(rows, path):
    from matplotlib.figure import Figure

    ax = Figure(figsize=(7, 4.5), layout="constrained").subplots()
    x, guessed = (
        np.array([row["rate"] for row in rows]),
        np.array([row["extrapolated"] for row in rows]),
    )
    crude, auto, form = np.array([list(row["seconds"].values()) for row in rows]).T
    ax.loglog(x, crude, ":", color="#d55e00")
    ax.loglog(x[~guessed], crude[~guessed], "o-", color="#d55e00", label="crude Monte Carlo")
    ax.loglog(
        x[guessed],
        crude[guessed],
        "o",
        color="#d55e00",
        fillstyle="none",
        label="the same, extrapolated",
    )
    ax.loglog(x, auto, "s-", color="#0072b2", label="auto")
    ax.loglog(x, form, "^-", color="#009e73", label="FORM (an approximation: not within 5 %)")
    ax.set(
        xlabel="outcrossing rate [1/s]",
        ylabel="time to a 5 % coefficient of variation [s]",
        title="Case A at rising levels, one thread",
    )
    ax.invert_xaxis()
    ax.grid(alpha=0.3)
    ax.legend()
    ax.figure.savefig(path, dpi=110)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument(
        "--save", type=Path, default="form_versus_mcs.json", help="where the figures go"
    )
    parser.add_argument(
        "--plot", type=Path, default="form_versus_mcs.png", help="where the plot goes"
    )
    parser.add_argument("--compare", type=Path, help="the figures of an earlier run")
    parser.add_argument("--write-docs", action="store_true", help="replace the figures in the docs")
    options = parser.parse_args()
    if options.write_docs:
        options.save = Path(__file__).with_suffix(".json")
        options.plot = DOCS / "figures" / "form_versus_mcs.png"
    earlier = json.loads(options.compare.read_text()) if options.compare else None
    warnings.simplefilter("ignore", oc.OutcrossWarning)
    table_row("E")  # compiles the kernels
    found = {
        "machine": machine(),
        "outcross": oc.__version__,
        "table": {k: table_row(k) for k in PAPER},
    }
    found["to 5 %"] = times_to_target()
    print(tables_text(found))
    if options.write_docs:
        write_docs("form_versus_mcs", tables_text(found))
    if earlier:
        compare(found, earlier)
    if options.save != options.compare:
        options.save.write_text(json.dumps(found, indent=1) + "\n")
    plot(found["to 5 %"], options.plot)
