"""SORM on the ship's surface, which is not smooth enough for local curvatures.

The height of the equivalent wave has a kink wherever it is 0, as it is before a design point's wave
group. Local curvatures are huge there and mean nothing. So they give only the principal axes. A
parabola is fitted through points of the surface on each axis (Der Kiureghian, Lin & Hwang 1987), and
the paraboloid is then moved until it gives the probability of the surface itself over a fixed
set of points about the design point. With many components, random probes find the axes that bend
most, and that last step accounts for the others.
"""

import math

import numpy as np

from outcross.reliability.search.initial_guesses import Goal
from outcross.runtime.lanes import Array, in_lanes
from outcross.runtime.seeds import Stream, normal_rows
from outcross.ship.model.instant import LogResponse
from outcross.ship.model.model import Model

from .curvature import principal_curvatures, second_order_beta

_DIFFERENCE = 0.1
_MOST_AXES = 128
_FITTED_AT = 1.5  # standard deviations from the design point


def second_order(
    model: Model, table: Array, goal: Goal, u: Array, beta: float
) -> tuple[float, bool]:
    """The SORM index at the design point u, and whether the surface is within the method's range."""
    size, normal = min(len(u), _MOST_AXES), u / np.linalg.norm(u)
    response = LogResponse.of(
        model, model.sea_of(in_lanes(table[:, None])), np.array([goal.weights] * 2 * size)
    )

    def relative(offsets: Array) -> tuple[Array, Array]:
        """The response over its level, and its gradient."""
        values, gradients = (
            part[..., : 2 * size] for part in response(in_lanes(u[:, None] + offsets))
        )
        ratio = np.exp(np.minimum(values - math.log(goal.level), 50.0))
        return ratio, gradients * ratio

    def rise(offsets: Array) -> Array:
        """The surface's height over the tangent plane: the mean of that at +offsets and -offsets."""
        offsets, height = np.hstack([offsets, -offsets]), np.zeros(2 * size)
        with np.errstate(all="ignore"):
            for _ in range(4):
                ratio, gradients = relative(offsets + normal[:, None] * height)
                height += np.clip(
                    np.nan_to_num((1 - ratio) / np.abs(normal @ gradients), nan=-1), -1, 1
                )
        return 0.5 * (height[:size] + height[size:])

    def bending(directions: Array) -> tuple[Array, Array]:
        """The Hessian times each direction, and the gradient."""
        _, gradients = relative(_DIFFERENCE * np.hstack([directions, -directions]))
        return (gradients[:, :size] - gradients[:, size:]) / (2 * _DIFFERENCE), gradients.mean(1)

    basis, elsewhere = np.eye(size), np.zeros((len(u), size))
    if len(u) > size:
        probes, elsewhere = (
            normal_rows(seed, Stream.STARTS, 0, len(u), size)[:, :size] for seed in (1, 2)
        )
        bent = np.nan_to_num(bending(probes / math.sqrt(len(u)))[0])
        basis = np.linalg.qr(np.column_stack([normal, bent[:, 1:]]))[0]
        elsewhere = elsewhere - basis @ (basis.T @ elsewhere)
    hessian, gradient = bending(basis)
    if not np.isfinite(hessian).all():
        return beta, False
    slope = basis.T @ normal * (normal @ gradient)
    axes = basis @ principal_curvatures(basis.T @ hessian, slope, basis.T @ u)[1]
    curvatures = 2 * rise(_FITTED_AT * np.column_stack([axes, 0 * u]))[:-1] / _FITTED_AT**2

    spread = np.maximum(1 + beta * curvatures, 0.5)[:, None] ** -0.5
    z = spread * normal_rows(0, Stream.STARTS, 0, size - 1, size)[:, :size]
    misfit = rise(axes @ z + elsewhere) - 0.5 * curvatures @ (z * z)
    shift = -math.log(np.exp(np.clip(-beta * misfit, -20.0, 2.0)).mean()) / beta
    second, valid = second_order_beta(max(beta + shift, 1e-3), curvatures)
    return second, valid and bool(beta * misfit.std() < 1)
