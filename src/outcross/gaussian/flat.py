"""One variable, and a plane: Rice's formula."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from outcross.errors import InputError
from outcross.runtime.arrays import array_within, finite_array
from outcross.runtime.checks import POSITIVE, BadValue

from .common import LOG_TAU, answer
from .moments import AT_LEAST_ZERO, Moments, VectorMoments, broadcast, checked


def rice_rate(moments: Moments, level: ArrayLike, *, log: bool = False) -> Any:
    """The rate of upcrossings of `level`."""
    m0, level = broadcast(moments=checked(moments, Moments).m0, level=finite_array(level, "level"))
    return answer(0.5 * (np.log(moments.m2 / m0) - (level - moments.mean) ** 2 / m0) - LOG_TAU, log)


def rice_level(moments: Moments, rate: ArrayLike) -> Any:
    """The level above the mean that is crossed upward at this rate."""
    most = rice_rate(checked(moments, Moments), moments.mean)
    most, rate = broadcast(moments=most, rate=array_within(rate, "rate", POSITIVE))
    if (over := rate > most * (1 + 1e-12)).any():
        raise InputError(
            f"rate is too high; even the mean is crossed at only {most[over][0]:.3g} /s"
        )
    return (moments.mean + np.sqrt(2 * moments.m0 * np.abs(np.log(most) - np.log(rate))))[()]


def probability(rate: ArrayLike, duration: ArrayLike) -> Any:
    """Of at least one crossing in `duration` seconds, if the crossings are independent."""
    rate, duration = broadcast(
        rate=array_within(rate, "rate", AT_LEAST_ZERO),
        duration=array_within(duration, "duration", AT_LEAST_ZERO),
    )
    return -np.expm1(-rate * duration)[()]


def _along(moments: VectorMoments, normal: ArrayLike) -> Moments:
    given, size = finite_array(normal, "normal"), checked(moments, VectorMoments).mean.shape[-1]
    if given.shape[-1:] != (size,):
        raise BadValue("normal", f"has the shape {given.shape}; the process has {size} components")
    mean, n = broadcast(moments=moments.mean, normal=given)
    m0, m2 = (
        np.einsum("...i,...ij,...j", n, each, n)
        for each in (moments.covariance, moments.velocity_covariance)
    )
    if np.any(np.minimum(m0, m2) <= 0):
        raise InputError("the process does not move along this normal")
    return Moments(m0, m2, mean=np.sum(n * mean, axis=-1))


def plane_rate(
    moments: VectorMoments, normal: ArrayLike, level: ArrayLike, *, log: bool = False
) -> Any:
    """The rate at which normal · x rises through `level`."""
    return rice_rate(_along(moments, normal), level, log=log)


def plane_level(moments: VectorMoments, normal: ArrayLike, rate: ArrayLike) -> Any:
    """The level of normal · x with this rate."""
    return rice_level(_along(moments, normal), rate)
