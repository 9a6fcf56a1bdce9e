"""FORM and SORM on any function of independent random variables."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from outcross.errors import ConvergenceError, InputError, warn
from outcross.reliability.search.search import Thoroughness, search
from outcross.runtime.checks import Range, as_list, choice, refuse
from outcross.runtime.frames import frame_of_rows
from outcross.runtime.lanes import Array
from outcross.runtime.plain import frozen
from outcross.runtime.seeds import Stream, normal_rows
from outcross.runtime.stored import Stored
from outcross.runtime.text import table_text

from .curvature import principal_curvatures, second_order_beta

MOST_VARIABLES = 1000

_FIRST, _SECOND = 1e-5, 5e-3  # steps of the differences, in standard deviations
_FARTHEST = 35.0
_EVALUATIONS = 200
_SAME_WAY = 0.9  # the cosine between two points above which their failure regions mostly overlap


@dataclass(frozen=True, eq=False, kw_only=True)
class LimitPoint:
    """A design point: the variables' `values`, and the standard normals `u` that they map to.

    `beta` is negative if the medians already fail. `importance` sums to 1.
    """

    beta: float
    beta_sorm: float | None
    probability: float
    counted: bool
    values: Mapping[str, float]
    u: Array
    importance: Mapping[str, float]
    residual: float


@dataclass(frozen=True, eq=False, repr=False)
class LimitStateResult(Stored):
    """The probability of failure over all distinct design points: an approximation, with no interval.

    `beta` is the first-order index of the nearest point. `calls` counts those of the function.
    """

    method: str
    probability: float
    beta: float
    design_points: tuple[LimitPoint, ...]
    calls: int
    warnings: tuple[str, ...] = ()

    def __repr__(self) -> str:
        rows = [["beta", "probability", "adds", *self.design_points[0].values]]
        for p in self.design_points:
            values = (f"{value:.5g}" for value in p.values.values())
            rows.append(
                [f"{p.beta:.4f}", f"{p.probability:.3e}", "yes" if p.counted else "no", *values]
            )
        title = f"probability {self.probability:.3e} by {self.method.upper()} (an approximation)"
        return f"{title}\n{table_text(rows)}"

    def to_frame(self) -> Any:
        """As a pandas DataFrame, with a row for each design point."""
        return frame_of_rows(self.design_points)


class _StandardSpace:
    """The user's function of standard normals u[variable, point]."""

    def __init__(
        self, function: Callable[..., Any], variables: Mapping[str, Any] | Sequence[Any]
    ) -> None:
        if not callable(function):
            raise refuse(
                "function", function, "a function that is at most 0 where the system fails"
            )
        self.function, self.calls = function, 0
        self._last: tuple[Array, Array] | None = None
        self.named = isinstance(variables, Mapping)
        listed = variables.values() if isinstance(variables, Mapping) else variables
        self.variables = as_list(listed, "variables", 1, MOST_VARIABLES)
        self.names = (
            list(map(str, variables))
            if self.named
            else [f"x{i}" for i in range(len(self.variables))]
        )
        for name, variable in zip(self.names, self.variables, strict=True):
            try:
                usable = not hasattr(getattr(variable, "dist", variable), "pmf") or hasattr(
                    variable, "icdf"
                )
                usable &= bool(np.isfinite(_quantile(variable, np.array([0.5]))).all())
            except (AttributeError, TypeError):
                usable = False
            if not usable:
                raise refuse(
                    f"variables[{name}]",
                    variable,
                    "a continuous scipy.stats variable, such as norm(5, 2)",
                )

    def values(self, u: Array) -> Array:
        u = np.clip(u, -_FARTHEST - 2, _FARTHEST + 2)
        return np.array([_quantile(*pair) for pair in zip(self.variables, u, strict=True)])

    def __call__(self, u: Array) -> Array:
        self.calls += u.shape[1]
        return np.array([self._one(x) for x in self.values(u).T])

    def _one(self, x: Array) -> float:
        with np.errstate(all="ignore"):
            value = (
                self.function(**dict(zip(self.names, x, strict=True)))
                if self.named
                else self.function(*x)
            )
        if np.size(value) != 1 or np.asarray(value).dtype.kind not in "fiu":
            raise InputError(f"function returned {value!r}; it must return one number")
        return float(np.ravel(value)[0])

    def gradient(self, u: Array, step: float = _FIRST) -> Array:
        steps = step * np.eye(len(u))
        ahead, behind = np.split(self(u[:, None] + np.hstack([steps, -steps])), 2)
        with np.errstate(invalid="ignore"):
            return np.asarray((ahead - behind) / (2 * step))

    def surface(self, u: Array, finished: Array) -> tuple[Array, Array]:
        if self._last is None:
            self._last = np.zeros(u.shape[1]), np.zeros(u.shape)
        values, gradients = self._last
        for lane in np.flatnonzero(finished == 0):
            values[lane], gradients[:, lane] = self(u[:, [lane]])[0], self.gradient(u[:, lane])
        return values, gradients


def _quantile(variable: Any, u: Array) -> Array:
    """Each side from its own tail, where probabilities keep their digits."""
    lower, upper = (
        (variable.icdf, variable.iccdf)
        if hasattr(variable, "icdf")
        else (variable.ppf, variable.isf)
    )
    tail = special.ndtr(-np.abs(u))
    return np.asarray(np.where(u < 0, lower(tail), upper(tail)))


def limit_state(
    function: Callable[..., Any],
    variables: Mapping[str, Any] | Sequence[Any],
    method: str = "form",
    *,
    starts: int = 9,
) -> LimitStateResult:
    """The probability that `function` is at most 0, by `"form"` or `"sorm"`.

    `variables` are independent `scipy.stats` variables. From a dict the function gets them by name,
    and from a list in order, one number each. The search begins at the medians and at `starts` - 1
    fixed points around them, and takes gradients by central differences.
    """
    method, starts = (
        choice(method, ("form", "sorm"), "method"),
        Range(1, 1000).whole(starts, "starts"),
    )
    space = _StandardSpace(function, variables)
    size = len(space.names)
    around = normal_rows(0, Stream.STARTS, 0, size, starts)[:, :starts]
    around = np.stack([around, -around], axis=-1).reshape(size, -1)[:, : starts - 1]
    first = np.hstack([np.zeros((size, 1)), 2.0 * around / np.linalg.norm(around, axis=0)])
    safe = space(first[:, :1])[0]
    if math.isnan(safe):
        raise InputError("function is NaN at the variables' medians")
    ends = search(space.surface, first, 0.0, _FARTHEST, Thoroughness(1e-6, _EVALUATIONS))
    lanes = [lane for lane in np.argsort(ends.beta, kind="stable") if ends.on_surface(1e-4)[lane]]
    if not lanes:
        raise ConvergenceError(
            f"no search reached function = 0 within {_FARTHEST:g} standard "
            f"deviations and {_EVALUATIONS} "
            "steps. Check that it can be 0 and is smooth, or try more starts."
        )

    points: list[LimitPoint] = []
    doubts, sign = [], math.copysign(1.0, safe)
    for lane in lanes:
        u, gradient, beta = ends.u[:, lane], ends.gradient[:, lane], float(ends.beta[lane])
        if any(np.linalg.norm(u - p.u) < 0.01 * (1 + beta) for p in points):
            continue
        second = None
        if method == "sorm":
            steps = _SECOND * np.eye(size)
            rows = [space.gradient(u + d, _SECOND) - space.gradient(u - d, _SECOND) for d in steps]
            curvatures, _ = principal_curvatures(
                np.array(rows) / (2 * _SECOND), gradient, u if beta else -gradient
            )
            second, valid = second_order_beta(beta, curvatures)
            if not valid and beta < ends.beta[lanes[0]] + 1:
                doubts.append(
                    f"The surface at beta = {beta:.3f} is curved too strongly "
                    "for SORM, whose factor was capped."
                )
        points.append(
            LimitPoint(
                beta=sign * beta,
                beta_sorm=None if second is None else sign * second,
                probability=float(special.ndtr(-sign * (beta if second is None else second))),
                counted=not any(
                    p.counted and p.u @ u > _SAME_WAY * abs(p.beta) * beta for p in points
                ),
                values=dict(zip(space.names, space.values(u[:, None])[:, 0].tolist(), strict=True)),
                u=frozen(u.copy()),
                importance=dict(
                    zip(space.names, (gradient**2 / (gradient @ gradient)).tolist(), strict=True)
                ),
                residual=float(ends.residual[lane]),
            )
        )
    # The regions beyond the points add up: failure, or else safety if the medians fail.
    beyond = min(
        sum(p.probability if sign > 0 else 1 - p.probability for p in points if p.counted), 1.0
    )
    warn(doubts)
    return LimitStateResult(
        method,
        beyond if sign > 0 else 1 - beyond,
        points[0].beta,
        tuple(points),
        space.calls,
        tuple(doubts),
    )
