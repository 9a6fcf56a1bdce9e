"""The subcommand on Gaussian processes."""

from typing import Annotated, Any

from typer import Argument, Option

from .options import Json, Plot, duration_of, number_list
from .terminal import check_outputs, run_job, save_plot, show


def gaussian(
    problem: Annotated[
        str,
        Argument(metavar="PROBLEM", help="rice, plane, sphere, resultant, end-stop or morison."),
    ],
    m0: Annotated[str, Option(metavar="A[,B]", help="The variance; two for a pair of components.")],
    m2: Annotated[str, Option(metavar="A[,B]", help="That of the velocity.")],
    m4: Annotated[float | None, Option(help="That of the acceleration.")] = None,
    level: Annotated[
        str | None, Option(metavar="LIST", help="Levels, radii, stops or forces.")
    ] = None,
    rate: Annotated[
        str | None, Option(metavar="LIST", help="Or rates, to find their levels.")
    ] = None,
    duration: Annotated[str | None, Option(help="Adds the probability, as in 3h or 25y.")] = None,
    c0: Annotated[float | None, Option(help="A pair's covariance.")] = None,
    c2: Annotated[float | None, Option(help="That of its velocities.")] = None,
    q1: Annotated[float | None, Option(help="Minus E[first * velocity of the second].")] = None,
    normal: Annotated[str | None, Option(metavar="A,B", help="Of the plane.")] = None,
    deceleration: Annotated[float | None, Option(help="Of the end stop's brake.")] = None,
    inertia: Annotated[float | None, Option(help="Morison's force per acceleration.")] = None,
    drag: Annotated[float | None, Option(help="Morison's force per velocity squared.")] = None,
    current: Annotated[float | None, Option(help="Adds to the waves' velocity.")] = None,
    as_json: Json = False,
    plot: Plot = None,
) -> None:
    """Rates of a Gaussian process from its moments, exactly and asymptotically.

    \b
    Example:  outcross gaussian morison --m0 1 --m2 0.64 --m4 0.55 --inertia 1 --drag 1 --level 16
    """
    check_outputs(plot)
    lists = {
        key: number_list(text, f"--{key}")
        for key, text in (("m0", m0), ("m2", m2), ("normal", normal))
    }
    values = {"m4": m4, "c0": c0, "c2": c2, "q1": q1, "deceleration": deceleration}
    values |= {"inertia": inertia, "drag": drag, "current": current}
    given = {key: value for key, value in {**lists, **values}.items() if value is not None}
    seconds = None if duration is None else duration_of(duration, "--duration")

    def work(_: Any) -> tuple[Any, tuple[Any, ...]]:
        import numpy as np

        from .gaussian_problems import answers, problem_of

        own = problem_of(problem, given)
        found = answers(own, number_list(level, "--level"), number_list(rate, "--rate"), seconds)
        highest = float(found.levels["exact"].max())
        shape = (own.plane, own.function, highest) if own.plane and highest > 0 else ()
        levels = highest * np.linspace(0.2, 1.3, 150)
        return found, (lambda x, method: np.exp(own.log_rate(x, method)), levels, *shape)

    found, drawn = run_job(work)
    save_plot(plot, "_gaussian", *drawn)
    show(found, as_json)
