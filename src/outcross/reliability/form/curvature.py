"""The second-order correction of a reliability index."""

import math

import numpy as np
from scipy import special

from outcross.runtime.lanes import Array


def principal_curvatures(hessian: Array, gradient: Array, u: Array) -> tuple[Array, Array]:
    """The curvatures at u, positive where the surface bends away from the origin, and their axes."""
    steepness = float(np.linalg.norm(gradient))
    normal = gradient / steepness
    tangent = np.linalg.qr(np.column_stack([normal, np.eye(len(u))]))[0][:, 1:]
    outward = 1.0 if normal @ u >= 0 else -1.0
    curvatures, axes = np.linalg.eigh(
        -outward * tangent.T @ (hessian + hessian.T) @ tangent / (2 * steepness)
    )
    return curvatures, tangent @ axes


def second_order_beta(beta: float, curvatures: Array) -> tuple[float, bool]:
    """Hohenbichler & Rackwitz (1988), and whether every curvature was within its range.

    Where the surface follows the sphere through the point, the formula grows without bound. Its
    factor is then held at that of half a circle of equally near points.
    """
    log_tail = special.log_ndtr(-beta)
    hazard = math.exp(-0.5 * beta * beta - log_tail) / math.sqrt(math.tau)
    terms, least = 1 + hazard * curvatures, min(2 / (math.pi * hazard**2), 0.5)
    log_probability = log_tail - 0.5 * np.log(np.maximum(terms, least)).sum()
    return -float(special.ndtri_exp(min(log_probability, math.log(0.5)))), bool(
        (terms >= least).all()
    )
