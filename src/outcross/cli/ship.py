"""The subcommands on one case."""

import math
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from outcross.errors import InputError
from outcross.io.examples import commented_example, example_names
from outcross.runtime.files import write_text

from .options import (
    CaseName,
    Changes,
    Cov,
    Deadline,
    Json,
    MaxRuns,
    Method,
    Plot,
    Runs,
    Seed,
    Threads,
    number_list,
    read_case,
)
from .terminal import check_outputs, run_job, save_plot, show

_LEVELS = "Levels for a curve of rate against level, as in 1,2,3 or 1:4:0.5"


def rate(
    case: CaseName,
    method: Method = "auto",
    runs: Runs = None,
    cov: Cov = None,
    max_runs: MaxRuns = None,
    levels: Annotated[str | None, Option(metavar="LIST", help=f"{_LEVELS}.")] = None,
    levels_deg: Annotated[str | None, Option(metavar="LIST", help="The same for roll.")] = None,
    changes: Changes = None,
    seed: Seed = None,
    threads: Threads = None,
    deadline: Deadline = None,
    as_json: Json = False,
    plot: Plot = None,
) -> None:
    """The rate at which each limit of a case is passed.

    \b
    Example:  outcross rate nielsen_a --cov 0.02 --set hs=7 --plot rate.png
    """
    check_outputs(plot, inputs=(case,))

    def work(progress: Any) -> Any:
        from outcross.reliability.rates import crossing_rates

        loaded = read_case(case, changes)
        curves: dict[str, Any] = {
            "levels": number_list(levels, "--levels"),
            "levels_deg": number_list(levels_deg, "--levels-deg"),
        }
        if plot and not levels and not levels_deg:
            curves = _levels_to_plot(loaded)
        return crossing_rates(
            loaded,
            method,
            runs=runs,
            cov=cov,
            max_runs=max_runs,
            seed=seed,
            threads=threads,
            progress=progress,
            deadline=deadline,
            **curves,
        )

    result = run_job(work)
    save_plot(plot, "rates", result)
    show(result, as_json)


def _levels_to_plot(case: Any) -> dict[str, dict[str, list[float]]]:
    """From half of each limit's level to a fifth above it."""
    curves: dict[str, dict[str, list[float]]] = {}
    for name, limit in case.limits.items():
        angle = limit.unit == "rad"
        level, highest = (limit.level_deg, 90) if angle else (limit.level, math.inf)
        values = [min(level * (tenths / 10), highest) for tenths in range(5, 13)]
        curves.setdefault("levels_deg" if angle else "levels", {})[name] = values
    return curves


def simulate(
    case: CaseName,
    runs: Annotated[int, Option(help="How many.")] = 1,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE", help="Write the series as CSV.")
    ] = None,
    changes: Changes = None,
    seed: Seed = None,
    threads: Threads = None,
    as_json: Json = False,
    plot: Plot = None,
) -> None:
    """Time series of the waves, the roll and each limit's response.

    \b
    Example:  outcross simulate parametric_roll --runs 3 -o runs.csv --plot runs.png
    """
    check_outputs(plot, output, inputs=(case,))

    def work(progress: Any) -> Any:
        from outcross.ship.model.simulation import simulate

        return simulate(
            read_case(case, changes), runs=runs, seed=seed, threads=threads, progress=progress
        )

    result = run_job(work)
    if output:
        result.to_csv(output)
    save_plot(plot, "time_series", result)
    show(result, as_json)


def example(
    name: Annotated[
        str | None, Argument(metavar="[NAME]", help="Leave out to list the examples.")
    ] = None,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE", help="Write to a new file.")
    ] = None,
) -> None:
    """Write a commented case to edit.

    \b
    Example:  outcross example nielsen_a -o my_ship.toml
    """
    if name is None:
        if output:
            raise InputError(f"NAME is missing; choose from {', '.join(example_names())}")
        print("\n".join(example_names()))
    elif output is None:
        print(commented_example(name), end="")
    elif output.is_file():
        raise InputError(f"{output}: exists, and may hold your edits; choose another name")
    else:
        write_text(output, commented_example(name))
