"""A boundary's nearest points, and the asymptotic rate at each."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import linalg, optimize

from outcross.errors import ConvergenceError
from outcross.runtime.plain import Array, frozen

from .common import LOG_TAU
from .whitened import Surface

_FARTHEST = 1e4  # standard deviations
_RELEVANT = 30.0  # of β² above the least


@dataclass(frozen=True, eq=False)
class NearestPoint:
    """A locally nearest point `x`, `beta` standard deviations from the mean.

    `curvatures` are in the whitened space, and positive toward the mean. `log_rate` is the point's
    asymptotic term, or NaN where β × curvature is too near 1 for one.
    """

    x: Array
    beta: float
    curvatures: Array
    log_rate: float


def _starts(surface: Surface) -> Array:
    """[start, component]: the first crossings of random rays, the nearest first and well apart."""
    size = surface.size
    drawn = np.random.default_rng(0).normal(size=(size, 100 * size))
    directions = np.hstack([np.eye(size), drawn / np.linalg.norm(drawn, axis=0)])
    directions = np.hstack([directions, -directions])
    for reach in (12.0, 100.0, _FARTHEST):
        rays, radii = surface.crossings(directions, np.linspace(0, reach, 49))
        if len(rays):
            break
    else:
        raise ConvergenceError(
            f"no boundary lies within {_FARTHEST:,g} standard deviations of the mean"
        )
    chosen: list[int] = []
    for k in np.argsort(radii):
        if len(chosen) < 12 + 6 * size and all(
            directions[:, rays[k]] @ directions[:, rays[other]] < 0.95 for other in chosen
        ):
            chosen.append(k)
    return np.asarray((directions[:, rays[chosen]] * radii[chosen]).T)


class _Arrived(Exception):
    """Ends a search, which would else wander in the gradient's round-off for all its steps."""


def _settled(surface: Surface, start: Array) -> Array | None:
    length = np.linalg.norm(start)
    scale = length * np.linalg.norm(surface.gradient(start)) or 1.0

    def slope(scaled: Array) -> Array:
        gradient = surface.gradient(z := length * scaled)
        size = np.linalg.norm(z) * np.linalg.norm(gradient)
        if abs(z @ gradient) > (1 - 1e-14) * size and abs(surface(z)) < 1e-11 * size:
            raise _Arrived(z)
        return np.asarray(gradient * length / scale)

    try:
        found = optimize.minimize(
            lambda z: (0.5 * z @ z, z),
            start / length,
            jac=True,
            method="SLSQP",
            constraints=[
                {"type": "eq", "fun": lambda z: surface(length * z) / scale, "jac": slope}
            ],
            options={"ftol": 1e-14, "maxiter": 200},
        )
    except _Arrived as arrived:
        return np.asarray(arrived.args[0])
    return length * found.x if abs(surface(length * found.x)) < 1e-7 * scale else None


def _described(surface: Surface, z: Array) -> NearestPoint | None:
    """None for a saddle."""
    beta, step = float(np.linalg.norm(z)), 1e-3
    normal, tangents = z / beta, linalg.null_space(z[None])
    slopes = (
        [surface.gradient(z[:, None] + sign * step * tangents, step) for sign in (1, -1)]
        if tangents.size
        else [tangents] * 2
    )
    hessian = (
        tangents.T @ (slopes[0] - slopes[1]) / (2 * step * np.linalg.norm(surface.gradient(z)))
    )
    curvatures, axes = np.linalg.eigh(0.5 * (hessian + hessian.T))
    room = 1 - beta * curvatures
    if (room < -1e-3).any():
        return None
    log_rate = math.nan
    if (room > min(0.5, 2 / beta**2)).all():
        flux = normal @ surface.rho @ normal + room @ (normal @ surface.tau @ tangents @ axes) ** 2
        log_rate = 0.5 * (math.log(max(flux, 1e-300)) - np.log(room).sum() - beta**2) - LOG_TAU
    return NearestPoint(frozen(surface.physical(z)), beta, frozen(curvatures), float(log_rate))


def search(surface: Surface) -> list[tuple[Array, NearestPoint]]:
    """Each in whitened coordinates and as a result, the nearest first."""
    settled = [z for start in _starts(surface) if (z := _settled(surface, start)) is not None]
    found: list[tuple[Array, NearestPoint]] = []
    for z in sorted(settled, key=lambda z: z @ z):
        new = all(np.linalg.norm(z - other) > 0.01 * each.beta for other, each in found)
        if new and (not found or z @ z < found[0][1].beta ** 2 + _RELEVANT):
            found += [(z, point)] if (point := _described(surface, z)) else []
    if not found:
        raise ConvergenceError("no nearest point was found; the boundary must be smooth")
    return found
