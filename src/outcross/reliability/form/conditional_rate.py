"""The FORM rate of one limit as a function of the uncertain parameters; Nielsen et al. (2009)."""

import math
from typing import NamedTuple

import numpy as np

from outcross.errors import ConvergenceError
from outcross.reliability.search.exploration import Found
from outcross.reliability.search.initial_guesses import Goal
from outcross.reliability.search.parameter_densities import (
    density_ratios,
    even_normals,
    fitting_points,
    placed,
)
from outcross.reliability.search.search import Thoroughness, search_response
from outcross.reliability.search.wave_groups import FARTHEST
from outcross.runtime.lanes import Array, in_lanes
from outcross.runtime.threads import Control
from outcross.ship.model.instant import LogResponse
from outcross.ship.model.model import Model
from outcross_kernels.search.clouds import WIDE_SCALE, WIDE_SHARE, fit_clouds

from .distinct_points import counted, mean_frequency, point_rate
from .second_order import second_order

_MOST_WAYS = 8
_NEGLIGIBLE = 1e-4
_POINTS = 256
_CURVED_POINTS = 12
_DIFFERENCE = 1e-4


class InnerPoints(NamedTuple):
    """The axes are [way, ..., point in y]."""

    u: Array
    beta: Array
    frequency: Array
    rates: Array  # 0 where a way does not count
    converged: Array
    failed: Array

    @property
    def rate(self) -> Array:
        return np.asarray(self.rates.sum(axis=0))


class InnerRate:
    """Follows the ways to fail in some `lanes` of a search to any other parameters."""

    def __init__(
        self, model: Model, goals: list[Goal], found: Found, lanes: list[int], control: Control
    ) -> None:
        self.model, self.control, groups = model, control, found.groups(lanes)
        clouds, every = found.starts.clouds[lanes], np.arange(len(lanes))
        for widening in (1.3, 1.15):
            log_means = fit_clouds(
                model.seas, groups[:], every, clouds, fitting_points(model), widening
            )
        shares = np.exp(log_means - log_means.max())
        kept = np.argsort(-shares, kind="stable")[: min(_MOST_WAYS, (shares > _NEGLIGIBLE).sum())]
        self.bank, self.clouds = groups.take(kept), clouds[kept]
        self.shares = shares[kept] / shares[kept].sum()
        self.goals = [goals[found.starts.goal[lanes[i]]] for i in kept]

    def guess(self, y: Array) -> Array:
        """The logarithm of the rate at y[parameter, point], from the groups alone."""
        return np.asarray(
            np.logaddexp.reduce(self.bank.aim(self.model.sea(y)).log_rate)[: y.shape[1]]
        )

    def _response(self, y: Array) -> LogResponse:
        """A lane for each way at each point."""
        responses = np.array([goal.weights for goal in self.goals]).repeat(y.shape[1], axis=0)
        return LogResponse.of(self.model, self.model.sea(np.tile(y, len(self.goals))), responses)

    def at(self, y: Array, near: InnerPoints | None = None, tolerance: float = 3e-3) -> InnerPoints:
        """Search from the points `near`, where those converged, and else from the groups."""
        ways, points, response = len(self.goals), y.shape[1], self._response(y)
        aim = self.bank.aim(response.sea, np.arange(ways).repeat(points))
        starts = aim.directions[:, 0] * np.clip(aim.beta[0], 0.01, FARTHEST)
        starts = starts.reshape(-1, starts.shape[-1])[:, : ways * points]
        if near is not None:
            starts = np.where(near.converged.ravel(), np.hstack(list(near.u)), starts)

        levels = np.log([goal.level for goal in self.goals]).repeat(points)
        ends = search_response(
            self.model,
            response,
            starts,
            levels,
            FARTHEST,
            Thoroughness(tolerance, 100),
            self.control,
        )
        usable = ends.on_surface(0.02)
        u = np.stack(np.hsplit(np.where(usable, ends.u, starts), ways))
        beta = np.where(usable, ends.beta, math.inf).reshape(ways, points)
        encounter = response.sea.encounter[:, :points]
        frequency = mean_frequency(u, encounter)
        rates = point_rate(beta, frequency) * counted(
            u, beta, encounter, self.model.settings.warm_up
        )
        failed = (~usable & ~ends.beyond).reshape(ways, points)
        return InnerPoints(u, beta, frequency, rates, np.isfinite(beta), failed)

    def slope(self, y: Array, points: InnerPoints) -> Array:
        """d log rate / dy. A design point is a minimum, so its own move does not change β."""
        size, count = y.shape
        moved = (y[:, None] + _DIFFERENCE * np.eye(size, size + 1, 1)[..., None]).reshape(size, -1)
        response, shape = self._response(moved), (len(self.goals), size + 1, count)
        values, gradients = response(in_lanes(np.hstack([np.tile(u, size + 1) for u in points.u])))
        lanes = slice(math.prod(shape))
        gradients, encounter = gradients[:, lanes], response.sea.encounter[:, lanes]
        values, steepness = (
            values[lanes].reshape(shape),
            np.linalg.norm(gradients, axis=0).reshape(shape),
        )
        frequency = mean_frequency(gradients, encounter).reshape(shape)
        with np.errstate(all="ignore"):
            change = points.beta[:, None] * (values[:, 1:] - values[:, :1]) / steepness[:, :1]
            change += np.log(frequency[:, 1:] / frequency[:, :1])
            shares = (points.rates / points.rate)[:, None]
            return np.asarray(np.where(shares > 0, shares * change, 0.0).sum(axis=0) / _DIFFERENCE)

    def mean(self, name: str, curved: bool) -> tuple[float, bool]:
        """Over the parameters, on evenly spread points; and whether SORM stayed in its range."""
        size = len(self.model.parameters)
        count = _POINTS * (1 + size // 8)
        z, pair = even_normals(size, count), np.arange(count) // 2
        ways = np.searchsorted(np.cumsum(self.shares)[:-1], (pair + 0.5) / (count / 2))
        wide = (pair * WIDE_SHARE + 0.5) % 1 < WIDE_SHARE
        y = placed(self.clouds, ways, z * np.where(wide, WIDE_SCALE, 1.0))
        shares = np.bincount(ways, minlength=len(self.shares)) / count
        weights = 1 / (count * np.einsum("w,wr->r", shares, density_ratios(self.clouds, y)))
        points = self.at(y)
        terms, lost = (
            points.rates * weights,
            points.failed.any(axis=0) & ~points.converged.any(axis=0),
        )
        guessed = weights * np.exp(self.guess(y))
        if guessed[lost].sum() > 0.02 * guessed.sum():
            raise ConvergenceError(
                f"{name}: the search for the design point failed at {lost.sum()} of {count} values "
                'of the uncertain parameters. Use method="auto", which does not depend on it.'
            )
        total = float(terms.sum())
        if not (curved and total):
            return total, True
        # Curvatures are dear and their effect varies little, so a few terms stand for all.
        picks = np.searchsorted(
            np.cumsum(terms), total * np.arange(0.5, _CURVED_POINTS) / _CURVED_POINTS
        )
        table, factors, valid = self.model.parameters.table(y), [], True
        for way, point in zip(*np.unravel_index(picks, terms.shape), strict=True):
            beta, u = points.beta[way, point], points.u[way, :, point]
            second, fine = second_order(self.model, table[:, point], self.goals[way], u, beta)
            factors.append(math.exp(0.5 * (beta**2 - second**2)))
            valid &= fine
        return total * float(np.mean(factors)), valid
