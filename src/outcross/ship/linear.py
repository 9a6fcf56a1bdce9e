"""The model with its roll linearised: cheap figures that size a simulation, and never end in a rate."""

import math

import numpy as np

from outcross.runtime.lanes import Array
from outcross_kernels import layout

_ANGLES = np.radians(np.arange(1.0, 91.0))
_POWERS = _ANGLES[:, None] ** np.arange(3, 2 * layout.ARM_TERMS, 2)


def natural_frequency(coefficients: Array) -> Array:
    return np.asarray(
        np.sqrt(layout.GRAVITY * coefficients[layout.GM]) / coefficients[layout.GYRADIUS]
    )


def equivalent_damping(coefficients: Array, amplitude: float | Array) -> Array:
    """The share of critical damping that takes as much energy from a roll of this amplitude."""
    linear, quadratic = coefficients[layout.LINEAR_DAMPING], coefficients[layout.QUADRATIC_DAMPING]
    cubic = coefficients[layout.CUBIC_DAMPING]
    return np.asarray(
        linear + amplitude * (4 / (3 * math.pi) * quadratic + 3 / 8 * cubic * amplitude)
    )


def vanishing_angle(coefficients: Array) -> Array:
    """Where the still-water righting arm first turns negative, within a degree; 90° at most."""
    still = coefficients[layout.STILL_ARM : layout.WAVE_ARM]
    arm = np.multiply.outer(np.sin(_ANGLES), coefficients[layout.GM]) + _POWERS @ still
    return np.asarray(_ANGLES[np.cumprod(arm[1:] > 0, axis=0).sum(axis=0)])


def roll_transfer(
    moment: Array, encounter: Array, natural: Array | float, damping: Array | float
) -> Array:
    """The complex roll amplitudes under the complex `moment`."""
    return np.asarray(moment / (natural**2 - encounter**2 + 2j * damping * natural * encounter))


def roll_lever(weights: Array, encounter: Array) -> Array:
    """[y/z, ...]: the response to a radian of roll at these frequencies."""
    direct = weights[:, layout.ROLL] + weights[:, layout.SINE_OF_ROLL]
    inertial = np.multiply.outer(weights[:, layout.ROLL_ACCELERATION], encounter**2)
    return np.asarray(direct.reshape(2, *[1] * encounter.ndim) - inertial)


def response_transfer(weights: Array, amplitudes: Array, encounter: Array, roll: Array) -> Array:
    """[y/z, component, run] from amplitudes[component, signal, run] and the roll's."""
    signals = weights[:, layout.SIGNALS : layout.SIGNALS + amplitudes.shape[1]]
    return np.asarray(
        np.einsum("ps,nsr->pnr", signals, amplitudes) + roll_lever(weights, encounter) * roll
    )
