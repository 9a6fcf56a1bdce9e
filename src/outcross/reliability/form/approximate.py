"""Rates by FORM and SORM; Nielsen et al. (2009), section 4."""

import math
from typing import Any

import numpy as np

from outcross.errors import ConvergenceError
from outcross.reliability.results import DesignPoint, Estimate
from outcross.reliability.sampling.bounds import confirmed_bound
from outcross.reliability.search.exploration import Found
from outcross.reliability.search.initial_guesses import Goal, limit_goal, with_capsizing
from outcross.reliability.search.starts import first_starts
from outcross.reliability.targets import Target
from outcross.runtime.lanes import in_lanes
from outcross.runtime.plain import Array, frozen
from outcross.runtime.threads import Control
from outcross.ship.model.model import Model
from outcross_kernels.search.starts import FORCED

from .conditional_rate import InnerRate
from .design_points import find_points, points_of
from .distinct_points import counted, mean_frequency, point_rate
from .second_order import second_order


def design_point(model: Model, name: str, u: Array, encounter: Array, **fields: Any) -> DesignPoint:
    """With its normals turned from the phases at the instant to those at t = 0."""
    waves = np.array(u).view(complex) * np.exp(-1j * model.settings.warm_up * encounter)
    return DesignPoint(limit=name, normals=frozen(waves.view(float).reshape(-1, 2)), **fields)


def _points_at_means(
    model: Model, name: str, goals: list[Goal], found: Found, lanes: list[int], curved: bool
) -> tuple[list[DesignPoint], bool]:
    ends, encounter = found.ends, found.response.sea.encounter[:, :1]
    u, beta = ends.u[:, lanes].T[..., None], ends.beta[lanes, None]
    adds, frequency = (
        counted(u, beta, encounter, model.settings.warm_up)[:, 0],
        mean_frequency(u, encounter),
    )
    points, valid, means = [], True, model.parameters.means()
    distances, frequencies = beta[:, 0].tolist(), frequency[:, 0].tolist()
    for i, lane in enumerate(lanes):
        goal, second = goals[found.starts.goal[lane]], None
        if curved:
            second, fine = second_order(
                model, found.starts.table[:, lane], goal, u[i, :, 0], beta[i, 0]
            )
            valid &= fine or not adds[i] or beta[i, 0] > beta[0, 0] + 1
        points.append(
            design_point(
                model,
                name,
                u[i, :, 0],
                encounter[:, 0],
                beta=distances[i],
                beta_sorm=second,
                rate=float(point_rate(distances[i] if second is None else second, frequencies[i])),
                counted=bool(adds[i]),
                capsizes=goal.capsizes,
                converged=True,
                residual=float(ends.residual[lane]),
                evaluations=int(ends.evaluations[lane]),
                parameters=means,
            )
        )
    return points, valid


def _is_parametric(found: Found, lane: int) -> bool:
    """Whether half the waves of a design point give far less than half its response."""
    u = in_lanes(found.ends.u)
    whole = found.response(u)[0][lane]
    return bool(found.response(0.5 * u)[0][lane] < whole + math.log(0.3))


def _misses_parametric(model: Model, goals: list[Goal], beta: float) -> bool:
    """Whether theory has parametric roll nearer than a forced design point that the searches went to."""
    if goals[0].roll > goals[-1].level:
        return False
    starts, (guesses, origins) = first_starts(model, goals, True, 0)
    is_parametric = (starts.goal == 0) & (guesses[origins, FORCED] == 0)
    return bool((np.linalg.norm(starts.u, axis=0)[is_parametric] < beta).any())


def _at_level(model: Model, name: str, level: float, method: str, control: Control) -> Estimate:
    goals, curved = with_capsizing(model, [limit_goal(model, name, level)]), method == "sorm"
    found = find_points(model, goals, True, control)
    lanes = points_of(found, goals, 0, name)
    points, valid = (
        _points_at_means(model, name, goals, found, lanes, curved) if lanes else ([], True)
    )
    is_missed = bool(points) and _misses_parametric(model, goals, points[0].beta)
    is_missed = is_missed and not _is_parametric(found, lanes[0])
    rate = at_means = sum(point.rate for point in points if point.counted)
    capsizing = sum(p.rate for p in points if p.capsizes and p.counted) / (rate or 1.0)
    if len(model.parameters):
        found = find_points(model, goals, False, control)
        if lanes := points_of(found, goals, 0, name):
            inner = InnerRate(model, goals, found, lanes, control)
            rate, valid = inner.mean(name, curved)
            capsizing = float(inner.shares[[goal.capsizes for goal in inner.goals]].sum())

    doubts = list(model.warnings)
    if (
        lanes
        and (model.spectra or model.case.simulation.warm_up is None)
        and _is_parametric(found, lanes[0])
    ):
        doubts.append(
            f"{name}: this is parametric roll, which can build up in many ways, and {method.upper()} "
            'follows only the likeliest. Its rate may be a hundred times too low; use method="auto".'
        )
    elif is_missed:
        doubts.append(
            f"{name}: parametric roll may pass this level far more often than the forced response that "
            f'{method.upper()} has found; use method="auto".'
        )
    if capsizing > 0.1:
        doubts.append(
            f"{name}: much of this rate is the ship capsizing, which counts as a crossing."
        )
    if not valid:
        doubts.append(
            f"{name}: the surface is curved too strongly for SORM, which may be far off. "
            'Check the rate with method="auto".'
        )
    bound = None if rate or control.stopped else confirmed_bound(model, name, level, 0)
    if not (rate or bound or control.stopped):
        raise ConvergenceError(
            f"{name}: no search reached the level at the end of the warm-up, "
            "but runs in heavier seas "
            'do pass it. Lengthen simulation.warm_up, or use method="auto", '
            "which needs no design point."
        )
    return Estimate(
        limit=name,
        level=level,
        unit=model.case.limits[name].unit,
        method=method,
        rate=bound or rate,
        cov=None,
        interval=None,
        is_bound=not rate,
        capsize_share=capsizing,
        rate_at_means=at_means or None,
        design_points=tuple(points),
        warnings=tuple(doubts),
    )


def approximate(
    model: Model, targets: list[Target], method: str, control: Control
) -> dict[str, dict[float, Estimate]]:
    """By limit and level. `method` is "form" or "sorm"."""
    aims = [(target.name, level) for target in targets for level in target.levels]
    estimates: dict[str, dict[float, Estimate]] = {target.name: {} for target in targets}
    for done, (name, level) in enumerate(aims, 1):
        estimates[name][level] = _at_level(model.only([name]), name, level, method, control)
        if control.stopped:
            raise ConvergenceError(
                f"{name}: stopped before {method.upper()} had finished, and a "
                "search cut short has no "
                'answer. Allow more time, or use method="auto", which always has one.'
            )
        control.report(done / len(aims))
    return estimates
