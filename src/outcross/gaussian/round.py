"""Round boundaries: a vector's length, and the sphere in whitened coordinates."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from outcross.runtime.arrays import array_within
from outcross.runtime.checks import POSITIVE
from outcross.runtime.plain import Array

from .boundary import boundary_rate
from .common import LOG_TAU, answer, changed_over, inverse, is_exact, positive_part
from .moments import VectorMoments, broadcast, checked
from .whitened import whitening

_NODES, _WEIGHTS = special.roots_legendre(40)
_BATCH = 2000


def _radii(moments: VectorMoments, radius: ArrayLike) -> Array:
    own = checked(moments, VectorMoments).mean[..., 0]
    return broadcast(moments=own, radius=array_within(radius, "radius", POSITIVE))[1]


def sphere_rate(moments: VectorMoments, radius: ArrayLike, *, log: bool = False) -> Any:
    """The rate out of the ellipsoid that lies `radius` standard deviations from the mean."""
    radii, shape = _radii(moments, radius), moments.mean.shape[:-1]
    sizes, roots, t = np.empty(shape), np.empty(shape), np.exp(np.arange(-70, 70, 0.25))
    for index in np.ndindex(shape):
        rho = np.maximum(np.linalg.eigvalsh(whitening(moments._at(index, shape))[2]), 1e-300)
        # E√(gᵀρg) for a standard normal g, from its Laplace transform.
        rest = -np.expm1(-0.5 * np.log1p(2 * np.outer(t, rho / rho[-1])).sum(axis=1))
        sizes[index], roots[index] = (
            len(rho),
            0.25 * rest @ t**-0.5 * math.sqrt(rho[-1] / (4 * math.pi)),
        )
    factor = 0.5 * (1 - sizes) * math.log(2) - special.gammaln((sizes + 1) / 2) - 0.5 * LOG_TAU
    factor += np.log(roots)
    return answer(factor + (sizes - 1) * np.log(radii) - 0.5 * radii**2, log)


def sphere_level(moments: VectorMoments, rate: ArrayLike) -> Any:
    """The radius, in standard deviations, with this rate."""
    size = checked(moments, VectorMoments).mean.shape[-1]
    return inverse(lambda r: sphere_rate(moments, r, log=True), rate, math.sqrt(size - 0.999), 1.0)


def _ellipse(near: Array, far: Array, tau: Array, rho: Array) -> Array:
    """log ∮ over the whitened circle (near cos θ, far sin θ), less its factor e^(−near²/2) / 2π.

    Half of it is enough. That is cut where the flux has kinks if ρ is singular.
    """
    gap = (far - near) * (far + near)
    edge = np.arcsin(np.sqrt(50 / np.maximum(gap, 50)))
    quiet = np.linalg.eigh(rho)[1][..., 0]
    kink = (np.arctan2(quiet[:, 1] * far, quiet[:, 0] * near) + math.pi / 2) % math.pi - math.pi / 2
    ends = np.sort([-edge, 0 * edge, np.clip(kink, -edge, edge), edge], axis=0)
    halves = np.diff(ends, axis=0) / 2
    angle = ends[:-1] + halves * (1 + _NODES[:, None, None])
    sine, cosine = np.sin(angle), np.cos(angle)
    a, b = far * cosine, near * sine
    variance = rho[:, 0, 0] * a * a + 2 * rho[:, 0, 1] * a * b + rho[:, 1, 1] * b * b
    flux = positive_part(-tau * gap * sine * cosine, np.sqrt(np.maximum(variance, 0)))
    total = np.einsum("n,pc,npc->c", _WEIGHTS, halves, flux * np.exp(-0.5 * gap * sine * sine))
    return np.asarray(np.log(2 * total + 1e-300))


def resultant_rate(
    moments: VectorMoments, radius: ArrayLike, method: str = "exact", *, log: bool = False
) -> Any:
    """The rate at which the vector's length rises through `radius`."""
    exact, radii = is_exact(method), _radii(moments, radius)
    if moments.mean.shape[-1] != 2 or moments.mean.any():
        found = boundary_rate(moments, lambda x: np.linalg.norm(x, axis=0), radii, method)
        return answer(found.log_rate, log)
    variances, axes = (each[..., ::-1] for each in np.linalg.eigh(moments.covariance))
    deviations = np.sqrt(np.maximum(variances, 1e-10 * variances[..., :1]))
    back = (axes / deviations[..., None, :]).swapaxes(-1, -2)
    tau, rho = (
        back @ m @ back.swapaxes(-1, -2) for m in (moments.cross, moments.velocity_covariance)
    )
    rho = np.broadcast_to(rho + tau @ tau, (*radii.shape, 2, 2)).reshape(-1, 2, 2)
    near, far = (np.ravel(radii / deviations[..., k]) for k in (0, 1))
    turning, room = np.ravel(tau[..., 0, 1] + 0 * radii), np.maximum(1 - (near / far) ** 2, 1e-300)
    logs = 0.5 * np.log(4 * np.maximum(rho[:, 0, 0] / room + turning**2, 1e-300))
    doubtful = (room * far**2 < 2) | exact
    changed_over(doubtful & (not exact), "the two variances are nearly equal")
    for own in np.array_split(np.flatnonzero(doubtful), len(logs) // _BATCH + 1):
        logs[own] = _ellipse(near[own], far[own], turning[own], rho[own])
    return answer((logs - 0.5 * near**2 - LOG_TAU).reshape(radii.shape), log)


def resultant_level(moments: VectorMoments, rate: ArrayLike, method: str = "exact") -> Any:
    """The radius with this rate."""
    scale = np.sqrt(np.trace(checked(moments, VectorMoments).covariance, 0, -2, -1))
    start = np.linalg.norm(moments.mean, axis=-1) + 0.3 * scale
    return inverse(lambda r: resultant_rate(moments, r, method, log=True), rate, start, scale)
