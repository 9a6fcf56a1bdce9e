"""The subcommands that show what FORM finds."""

from typing import Annotated, Any

from typer import Option

from outcross.errors import ConvergenceError
from outcross.runtime.checks import POSITIVE, Range

from .options import CaseName, Changes, Json, Plot, limit_named, read_case
from .terminal import check_outputs, run_job, save_plot, show


def distribution(
    case: CaseName, changes: Changes = None, as_json: Json = False, plot: Plot = None
) -> None:
    """The distribution of each rate over the uncertain parameters, and their importance.

    \b
    Example:  outcross distribution nielsen_a --plot cdf.png
    """
    check_outputs(plot, inputs=(case,))

    def work(progress: Any) -> Any:
        from outcross.reliability.form.parallel_system import rate_distribution

        return rate_distribution(read_case(case, changes), progress=progress)

    result = run_job(work)
    save_plot(plot, "distribution", result)
    show(result, as_json)


def episode(
    case: CaseName,
    limit: Annotated[
        str | None, Option(metavar="NAME", help="The first limit if left out.")
    ] = None,
    point: Annotated[int, Option(help="Which design point; 1 is the nearest.")] = 1,
    rate: Annotated[
        float | None,
        Option(help="Or the point at the parameters that likeliest give about this rate."),
    ] = None,
    changes: Changes = None,
    as_json: Json = False,
    plot: Plot = None,
) -> None:
    """The likeliest waves that take a response to its limit, in time and along the hull.

    \b
    Example:  outcross episode parametric_roll --plot episode.png
    """
    check_outputs(plot, inputs=(case,))

    def work(_: Any) -> Any:
        from outcross.reliability.form.episode import critical_episode
        from outcross.reliability.form.parallel_system import rate_distribution
        from outcross.reliability.rates import crossing_rates

        loaded = read_case(case, changes)
        name = limit_named(loaded, limit or next(iter(loaded.limits), ""))
        alone = loaded.replace(
            limits={key: each for key, each in loaded.limits.items() if key == name}
        )
        if rate is not None:
            return critical_episode(
                alone, rate_distribution(alone)[name].point_near(POSITIVE.number(rate, "--rate"))
            )
        if not (points := crossing_rates(alone, "form")[name].design_points):
            raise ConvergenceError(
                f"{name}: the level is out of reach, or the limit is linear, so it has no critical "
                f"episode."
            )
        return critical_episode(alone, points[Range(1, len(points)).whole(point, "--point") - 1])

    result = run_job(work)
    save_plot(plot, "episode", result)
    show(result, as_json)
