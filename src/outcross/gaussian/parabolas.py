"""The Morison force, and a wave paddle's end stop: parabolas in the plane of a process and its rate."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from outcross.errors import InputError, warn
from outcross.runtime.arrays import array_within, finite_array
from outcross.runtime.checks import POSITIVE
from outcross.runtime.plain import Array
from outcross_kernels.records.parabola import parabola_flux

from .common import LOG_TAU, answer, changed_over, inverse, is_exact
from .moments import AT_LEAST_ZERO, Moments, broadcast, checked

_NO_INERTIA = 1e-7  # of the drag; its effect goes with the square, and rounding would hide it


def _flux(sign: float, *curve: Array | float) -> Array:
    """[log flux / t of the nearest point, ...], as the kernel defines them."""
    curves = np.array(np.broadcast_arrays(*curve), float)
    out = np.empty((2, *curves.shape[1:]))
    parabola_flux(curves.reshape(5, -1), sign, out.reshape(2, -1))
    return out


def _frequency(moments: Moments) -> Array:
    return np.asarray(0.5 * np.log(moments.m2 / moments.m0) - LOG_TAU)


def _noise(moments: Moments) -> Array:
    return np.asarray(np.sqrt(np.maximum(moments._irregularity(), 0)))


def _morison(
    moments: Moments, inertia: ArrayLike, drag: ArrayLike, current: ArrayLike
) -> list[Array]:
    """The deviations of the inertia force and of the velocity squared times drag, and the current."""
    m0, a, b, c = broadcast(
        moments=checked(moments, Moments).m0,
        inertia=array_within(inertia, "inertia", AT_LEAST_ZERO),
        drag=array_within(drag, "drag", AT_LEAST_ZERO),
        current=finite_array(current, "current"),
    )
    if ((a == 0) & (b == 0)).any():
        raise InputError("inertia and drag are both 0, which leaves no force")
    return [a * np.sqrt(moments.m2), b * m0, (c + moments.mean) / np.sqrt(m0)]


def morison_rate(
    moments: Moments,
    inertia: ArrayLike,
    drag: ArrayLike,
    force: ArrayLike,
    current: ArrayLike = 0.0,
    method: str = "exact",
    *,
    log: bool = False,
) -> Any:
    """The rate at which inertia × u̇ + drag × v|v| rises through `force`, where v = u + current.

    `moments` are those of the wave's velocity u.
    """
    exact, (a, b, c) = is_exact(method), _morison(moments, inertia, drag, current)
    a, f = broadcast(coefficients=a, force=finite_array(force, "force"))
    alone = a <= _NO_INERTIA * b
    noise = 0 * a if alone.all() else _noise(moments)
    q, k = (np.where(alone, 0, each) / np.where(alone, 1, a) for each in (f, b))
    (ahead, near), (astern, other) = (
        _flux(-1.0, -c, q, k, noise, 0.0),
        _flux(1.0, c, q, -k, noise, 0.0),
    )
    logs = np.logaddexp(ahead, astern)
    if not exact:
        far_out, doubtful = _morison_far_out(c, q, k, noise, np.array([near, other]))
        changed_over(doubtful := doubtful & ~alone, "drag and inertia balance, near β = 2")
        logs = np.where(doubtful, logs, far_out)
    velocity = np.sign(f) * np.sqrt(np.abs(f) / np.where(alone, b, 1)) - c
    return answer(_frequency(moments) + np.where(alone, -0.5 * velocity**2, logs), log)


def _morison_far_out(c: Array, q: Array, k: Array, noise: Array, t: Array) -> tuple[Array, Array]:
    """The sum over the nearest point of each half of the curve, and where it cannot be trusted."""
    p, k = np.array([-c + 0 * q, c + 0 * q]), np.array([k, -k])
    squared, sharpness = (p + t) ** 2 + (q - k * t * t) ** 2, 1 + k * (6 * k * t * t - 2 * q)
    # Without a current the halves share the point u = 0, unless drag has moved the nearest one away.
    balance = np.abs(2 * k * q)[0] - 1
    critical = (c == 0) & (np.abs(balance) < 1e-9)
    shared = critical | ((c == 0) & (balance < 0))
    weights = np.where(shared, 0.5, (t > 0) & (sharpness > 1e-9 * np.abs(balance)))
    factors = np.sqrt(noise**2 / np.maximum(sharpness, 1e-100) + 1)
    quartic = noise * math.gamma(0.25) * 2**-0.25 / np.sqrt(4 * math.pi * np.abs(k) + 1e-300)
    factors = np.where(critical & (k * q > 0), np.maximum(quartic, 1), factors)
    logs = np.log(weights * factors + 1e-300) - 0.5 * np.where(weights > 0, squared, np.inf)
    total = np.logaddexp(*logs)
    blunt = (6 * k * k > sharpness**2) | (72 * k**4 * t * t > sharpness**3)
    return total, (~critical & (blunt & (logs > total - 7)).any(axis=0)) | np.isinf(total)


def morison_level(
    moments: Moments,
    inertia: ArrayLike,
    drag: ArrayLike,
    rate: ArrayLike,
    current: ArrayLike = 0.0,
    method: str = "exact",
) -> Any:
    """The force with this rate."""
    a, b, c = _morison(moments, inertia, drag, current)
    return inverse(
        lambda force: morison_rate(moments, inertia, drag, force, current, method, log=True),
        rate,
        b * c * np.abs(c),
        a + b * (1 + np.abs(c)),
    )


def end_stop_rate(
    moments: Moments,
    stop: ArrayLike,
    deceleration: ArrayLike,
    method: str = "exact",
    *,
    log: bool = False,
) -> Any:
    """The rate at which a brake of this `deceleration` must engage to halt the motion at `stop`."""
    m0, stop, brake = broadcast(
        moments=checked(moments, Moments).m0,
        stop=finite_array(stop, "stop"),
        deceleration=array_within(deceleration, "deceleration", POSITIVE),
    )
    q, k, noise = (
        (stop - moments.mean) / np.sqrt(m0),
        moments.m2 / (2 * brake * np.sqrt(m0)),
        _noise(moments),
    )
    if is_exact(method):
        return answer(_frequency(moments) + _flux(1.0, 0.0, q, k, 0.0, 2 * k * noise)[0], log)
    alpha, beta = 1 / (4 * k), 4 * k * q
    if (alpha * np.abs(beta - 2) < 0.5).any():
        warn(
            ["Near β = 2 the asymptotic form jumps between its two regimes; use the exact method."]
        )
    braking = 0.5 * np.log1p(noise**2) - 2 * alpha**2 * (beta - 1)
    return answer(_frequency(moments) + np.where(beta > 2, braking, -0.5 * q * q), log)


def end_stop_level(
    moments: Moments, rate: ArrayLike, deceleration: ArrayLike, method: str = "exact"
) -> Any:
    """The stop, or stroke, with this rate."""
    return inverse(
        lambda stop: end_stop_rate(moments, stop, deceleration, method, log=True),
        rate,
        checked(moments, Moments).mean,
        np.sqrt(moments.m0),
    )
