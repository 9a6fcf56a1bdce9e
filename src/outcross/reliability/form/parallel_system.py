"""The distribution of the rate over the uncertain parameters, by FORM around FORM.

This is the parallel system analysis of Nielsen et al. (2009), (4.11) to (4.13).
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from outcross.errors import ConvergenceError, InputError, warn
from outcross.reliability.results import ByLimit, DesignPoint
from outcross.reliability.search.initial_guesses import limit_goal, with_capsizing
from outcross.reliability.search.parameter_densities import even_normals
from outcross.reliability.search.search import Thoroughness, search
from outcross.reliability.targets import targets_of
from outcross.runtime.basis import Basis
from outcross.runtime.checks import POSITIVE
from outcross.runtime.frames import frame, stacked
from outcross.runtime.lanes import Array, in_lanes
from outcross.runtime.plain import frozen
from outcross.runtime.stored import Stored
from outcross.runtime.text import printable, table_text
from outcross.runtime.threads import Control, Progress
from outcross.ship.case.case import Case
from outcross.ship.model.model import Model
from outcross.ship.model.omissions import basis_of
from outcross.ship.model.warm_up import Use
from outcross.ship.seaway.settings import Settings
from outcross_kernels.search.clouds import MEAN

from .approximate import design_point
from .conditional_rate import InnerPoints, InnerRate
from .design_points import find_points, points_of
from .distinct_points import point_rate

_TARGETS = 32
_DIRECTIONS = 96
_CHECKS = 96
_LOWEST = -3.0  # standard deviations, for the least target
_TAIL = 3.5  # and beyond the parameters that matter most, for the greatest


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RateDistribution:
    """The chance `cdf` that one limit's rate is below each of the ascending target `rates`.

    `mean` is the mean of that distribution. At each target, `parameters` holds the likeliest values
    that give this rate, `importance` each one's share in it (the shares sum to 1), and
    `design_points` the waves. All of it is an approximation, with no interval.

    `cdf` and `mean` allow for the curvature of the outer surface, as the rate's peak over the wave
    period calls for. The `first_order_` pair takes that surface as flat, as Nielsen et al. (2009) do.
    """

    limit: str
    rates: Array
    cdf: Array
    mean: float
    first_order_cdf: Array
    first_order_mean: float
    importance: Mapping[str, Array]
    parameters: Mapping[str, Array]
    design_points: tuple[DesignPoint, ...]
    warnings: tuple[str, ...] = ()

    def point_near(self, rate: float) -> DesignPoint:
        """The design point of the target that is nearest to `rate`."""
        distance = np.abs(np.log(self.rates / POSITIVE.number(rate, "rate")))
        return self.design_points[int(distance.argmin())]

    def __repr__(self) -> str:
        rows = [["rate [1/s]", "cdf", *(f"{name} (share)" for name in self.parameters)]]
        for i in range(0, len(self.rates), 3):
            values = (
                f"{x[i]:.4g} ({self.importance[name][i]:.0%})"
                for name, x in self.parameters.items()
            )
            rows.append([f"{self.rates[i]:.2e}", f"{self.cdf[i]:.6f}", *values])
        return (
            f"{printable(self.limit)}: mean rate {self.mean:.2e} /s by nested "
            "FORM, an approximation "
            f"({self.first_order_mean:.2e} /s without the outer curvature)\n{table_text(rows)}"
        )

    def to_frame(self) -> Any:
        """As a pandas DataFrame, by target rate."""
        columns = {"cdf": self.cdf, "first_order_cdf": self.first_order_cdf, **self.parameters}
        shares = {f"importance.{name}": each for name, each in self.importance.items()}
        return frame(columns | shares, rate=self.rates)


@dataclass(frozen=True, eq=False, repr=False)
class RateDistributions(Stored, ByLimit[RateDistribution]):
    """A `RateDistribution` for each limit of a case, by name."""

    case: Case
    settings: Settings
    distributions: Mapping[str, RateDistribution]

    def _by_limit(self) -> Mapping[str, RateDistribution]:
        return self.distributions

    @property
    def basis(self) -> Basis:
        """What it rests on, and what it omits."""
        return basis_of(self.case, "form")

    def __repr__(self) -> str:
        return "\n\n".join(map(repr, self.values())) + f"\n{self.basis}"

    def to_frame(self) -> Any:
        """As a pandas DataFrame, by limit and target rate."""
        return stacked(self, "limit")


def _starts(inner: InnerRate) -> Array:
    """On spheres of growing radius, where the groups promise the least and the greatest rate."""
    size, centres = len(inner.model.parameters), inner.clouds[:, MEAN].T
    directions = np.hstack([even_normals(size, _DIRECTIONS * (1 + size // 8)), centres, -centres])
    directions /= np.linalg.norm(directions, axis=0) + 1e-300
    radii = np.linspace(_LOWEST, np.linalg.norm(centres[:, 0]) + _TAIL, _TARGETS)
    y = np.abs(radii)[:, None] * directions[:, None]
    promise = np.sign(radii)[:, None] * inner.guess(y.reshape(size, -1)).reshape(_TARGETS, -1)
    return np.asarray(y[:, np.arange(_TARGETS), promise.argmax(axis=1)])


def _with_curvature(inner: InnerRate, y: Array, gradient: Array, beta: Array) -> Array:
    """The normal quantile of F at each target, for the paraboloid through its surface."""
    size, count = y.shape
    if size < 2:
        return beta
    normal = (gradient / np.linalg.norm(gradient, axis=0)).T
    frames = np.linalg.qr(np.dstack([normal, np.tile(np.eye(size), (count, 1, 1))]))[0][..., 1:]
    steps = np.stack([frames, -frames]).transpose(2, 0, 3, 1)  # [parameter, side, axis, target]
    beside = (y[:, None, None] + steps).reshape(size, -1)
    points = inner.at(beside)
    with np.errstate(all="ignore"):
        slopes = inner.slope(beside, points).reshape(steps.shape)
        # The slope along the normal changes too; dividing by it gives the tilt of the surface.
        tilts = np.einsum(
            "tpb,psat->stab", frames, slopes / np.einsum("tp,psat->sat", normal, slopes)
        )
    bends = np.clip(np.nan_to_num(tilts[1] - tilts[0]), -4.0, 4.0)
    curvatures = np.linalg.eigvalsh((bends + bends.transpose(0, 2, 1)) / 4)
    heights = beta[:, None] + 0.5 * curvatures @ even_normals(size - 1, 2048) ** 2
    below, above = special.ndtr(heights).mean(axis=1), special.ndtr(-heights).mean(axis=1)
    quantiles = np.where(below < above, special.ndtri(below), -special.ndtri(above))
    return np.asarray(np.maximum.accumulate(quantiles))


def _mean(log_rates: Array, beta: Array) -> float:
    """(4.11), with β linear in the logarithm of the rate between the targets."""
    fine = np.linspace(log_rates[0], log_rates[-1], 20_001)
    integrand = np.exp(fine + special.log_ndtr(-np.interp(fine, log_rates, beta)))
    return float(
        math.exp(fine[0]) + (integrand[1:] + integrand[:-1]).sum() * (fine[1] - fine[0]) / 2
    )


def _distribution(model: Model, name: str, level: float, control: Control) -> RateDistribution:
    goals = with_capsizing(model, [limit_goal(model, name, level)])
    found = find_points(model, goals, False, control)
    if not (lanes := points_of(found, goals, 0, name)):
        raise ConvergenceError(
            f"{name}: the level is out of reach, so its rate has no "
            "distribution. crossing_rates() gives a bound."
        )
    inner = InnerRate(model, goals, found, lanes, control)
    y = _starts(inner)
    rates = inner.at(np.column_stack([y, 0 * y[:, 0]])).rate
    median, y, targets = rates[-1], y[:, rates[:-1] > 0], np.log(rates[:-1][rates[:-1] > 0])
    latest: list[InnerPoints] = []

    def surface(trials: Array, _: Array) -> tuple[Array, Array]:
        own = trials[:, : len(targets)]
        latest[:] = [inner.at(own, latest[0] if latest else None, 1e-3)]
        with np.errstate(divide="ignore"):
            return in_lanes(np.log(latest[0].rate)), in_lanes(inner.slope(own, latest[0]))

    ends = search(surface, y, targets, 15.0, Thoroughness(0.02, 40)) if len(targets) else None
    settled = ends.on_surface(0.02) if ends else np.zeros(0, dtype=bool)
    if ends is None or settled.sum() < max(len(targets) / 2, 4):
        raise ConvergenceError(
            f"{name}: the search over the parameters settled for only "
            f"{settled.sum()} target rates. "
            'The rate may hardly depend on them; crossing_rates(method="auto") gives its mean.'
        )
    beta = np.where(np.exp(targets) > median, 1.0, -1.0) * ends.beta
    order = np.flatnonzero(settled)[np.argsort(targets[settled], kind="stable")]
    # A target whose β does not exceed a lower target's has ended on a farther point, or a repeated one.
    rising = np.append(beta[order][:-1] < np.minimum.accumulate(beta[order][::-1])[-2::-1], True)
    kept = order[rising & np.append(np.diff(targets[order]) > 1e-9, True)]
    y, steep, points = ends.u[:, kept], ends.gradient[:, kept] ** 2, latest[0]
    curved = _with_curvature(inner, y, ends.gradient[:, kept], beta[kept])
    values, encounter = model.parameters.values(y), model.sea(y).encounter

    def waves(i: int, lane: int) -> DesignPoint:
        way = int(points.rates[:, lane].argmax())
        own = points.beta[way, lane]
        return design_point(
            model,
            name,
            points.u[way, :, lane],
            encounter[:, i],
            beta=float(own),
            rate=float(point_rate(own, points.frequency[way, lane])),
            capsizes=inner.goals[way].capsizes,
            converged=True,
            residual=float(ends.residual[lane]),
            evaluations=int(ends.evaluations[lane]),
            parameters={key: float(each[i]) for key, each in values.items()},
        )

    doubts = list(model.warnings)
    if (lost := len(targets) - settled.sum()) > len(targets) / 8:
        doubts.append(
            f"{name}: {lost} of {len(targets)} target rates did not settle and "
            "are left out. Check the mean by sampling."
        )
    sampled = inner.at(even_normals(len(y), _CHECKS * (1 + len(y) // 16))).rate
    misfit = np.abs(
        (sampled[:, None] < np.exp(targets[kept])).mean(axis=0) - special.ndtr(curved)
    ).max()
    if misfit > 0.15:
        doubts.append(
            f"{name}: the cdf is up to {misfit:.2f} off that of sampled parameters, as happens "
            "when the rate peaks inside their range. Take the mean from crossing_rates()."
        )
    return RateDistribution(
        limit=name,
        rates=frozen(np.exp(targets[kept])),
        cdf=frozen(special.ndtr(curved)),
        mean=_mean(targets[kept], curved),
        first_order_cdf=frozen(special.ndtr(beta[kept])),
        first_order_mean=_mean(targets[kept], beta[kept]),
        importance=dict(zip(values, frozen(steep / steep.sum(axis=0)), strict=True)),
        parameters={key: frozen(each) for key, each in values.items()},
        design_points=tuple(waves(i, lane) for i, lane in enumerate(kept)),
        warnings=tuple(doubts),
    )


def rate_distribution(case: Case, *, progress: Progress | None = None) -> RateDistributions:
    """For each nonlinear limit, the distribution of its rate over the parameters, by nested FORM."""
    control, model, found = Control.checked(1, progress), Model(case, Use.DESIGN_POINTS), {}
    if not len(model.parameters):
        raise InputError(
            "the case has no uncertain parameter, so its rates have no "
            "distribution; use crossing_rates()"
        )
    if not (targets := [each for each in targets_of(case) if each.name in model.survey.weights]):
        raise InputError("limits has only linear ones; this analysis is for roll and acceleration")
    for target in targets:
        found[target.name] = _distribution(
            model.only([target.name]), target.name, target.level, control
        )
        control.report(len(found) / len(targets))
    result = RateDistributions(case, model.settings, found)
    warn(result.warnings)
    return result
