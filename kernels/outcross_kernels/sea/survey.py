"""The sums of a quick linear look at a case, by which its band, step and knots are chosen.

The last axis of each array is the probe, a corner of the parameters' range.
"""

import math
from typing import Any

from numba.extending import register_jitable

from outcross_kernels import layout
from outcross_kernels.jit import kernel
from outcross_kernels.layout import DRIVING, GM, GRAVITY, GYRADIUS, SIGNALS
from outcross_kernels.simd.vector import (
    Array,
    maximum,
    minimum,
    new_table,
    splat,
    sqrt,
    vectors,
    where,
)

#: The rows of energy[component, row, probe]: each signal, the driving ones as the roll feels them, and
#: then each response.
FELT = layout.ELEVATION + 1
RESPONSES = FELT + DRIVING
STRIDES = 4  # the most steps from knot to knot

SMALL_ROLL = math.radians(5)


@register_jitable  # type: ignore[untyped-decorator]
def equivalent_damping(ship: Any, amplitude: float) -> Any:
    """The share of critical damping that takes as much energy from a roll of this amplitude."""
    quadratic, cubic = ship[layout.QUADRATIC_DAMPING], ship[layout.CUBIC_DAMPING]
    added = 4 / (3 * math.pi) * quadratic + 3 / 8 * cubic * amplitude
    return ship[layout.LINEAR_DAMPING] + amplitude * added


@kernel
def survey_energy(
    encounter: Array,
    transfer: Array,
    coefficients: Array,
    responses: Array,
    energy_out: Array,
    ellipses: Array,
) -> None:
    """With a linear roll that has the damping of a small one, and 5 % at least.

    ellipses[response, yy/yz/zz, probe] takes the covariances of each of responses[response, y/z, term].
    """
    omega, h, energy, sums = (
        vectors(encounter),
        vectors(transfer),
        vectors(energy_out),
        vectors(ellipses),
    )
    parts = new_table(2, 2)
    for block in range(omega.shape[1]):
        c = vectors(coefficients)
        ship = (c[0, block], c[1, block], c[2, block], c[3, block], c[4, block])
        natural = sqrt(GRAVITY * ship[GM]) / ship[GYRADIUS]
        damping = maximum(equivalent_damping(ship, SMALL_ROLL), 0.05)
        for n in range(len(omega)):
            squared = omega[n, block] * omega[n, block]
            ratio = squared / (4.0 * natural * natural)
            for s in range(FELT):
                own = h[n, s, 0, block] * h[n, s, 0, block] + h[n, s, 1, block] * h[n, s, 1, block]
                energy[n, s, block] = own
                if s < DRIVING:
                    is_wave = layout.WAVE_COS <= s <= layout.WAVE_SIN
                    energy[n, FELT + s, block] = own if is_wave else own / (1.0 + ratio * ratio)
            x, y = natural * natural - squared, 2.0 * damping * natural * omega[n, block]
            real, imaginary, scale = h[n, 0, 0, block], h[n, 0, 1, block], 1.0 / (x * x + y * y)
            angle = (real * x + imaginary * y) * scale, (imaginary * x - real * y) * scale
            for r in range(len(responses)):
                for axis in range(2):
                    w = responses[r, axis]
                    lever = (
                        w[layout.ROLL]
                        + w[layout.SINE_OF_ROLL]
                        - w[layout.ROLL_ACCELERATION] * squared
                    )
                    for i in range(2):
                        parts[axis, i] = lever * angle[i]
                        for s in range(FELT):
                            parts[axis, i] += w[SIGNALS + s] * h[n, s, i, block]
                energy[n, RESPONSES + r, block] = splat(0.0)
                for k in range(3):
                    own = (
                        parts[k // 2, 0] * parts[(k + 1) // 2, 0]
                        + parts[k // 2, 1] * parts[(k + 1) // 2, 1]
                    )
                    sums[r, k, block] += own
                    energy[n, RESPONSES + r, block] += (k != 1) * 1.0 * own


@kernel
def band_moments(encounter: Array, energy_in: Array, inside: Array, out: Array) -> None:
    """Add to out[m0/m4, row, probe] the components that are `inside` the band."""
    omega, energy, sums = vectors(encounter), vectors(energy_in), vectors(out)
    for n in range(len(omega)):
        for block in range(omega.shape[1] if inside[n] else 0):
            squared = omega[n, block] * omega[n, block]
            for row in range(energy.shape[1]):
                sums[0, row, block] += energy[n, row, block]
                sums[1, row, block] += energy[n, row, block] * (squared * squared)


@kernel
def step_bounds(moments: Array, c: Array, hs: Array, roll: float, out: Array) -> None:
    """Raise `out` to the inverses of the bounds on the step that docs/accuracy.md derives: for the
    peaks, the damping of this `roll`, the phase, and stability. c[row, probe] are the coefficients."""
    for probe in range(len(hs)):
        for row in range(layout.ELEVATION):
            if row != layout.WAVE_COS and row != layout.WAVE_SIN:
                rms = math.sqrt(
                    math.sqrt(moments[1, row, probe] / (moments[0, row, probe] + 1e-20))
                )
                out[0] = max(out[0], rms / (0.55 if probe else 0.42))
        ship = (c[0, probe], c[1, probe], c[2, probe], c[3, probe], c[4, probe])
        natural, slope = math.sqrt(GRAVITY * ship[GM]) / ship[GYRADIUS], 0.0
        out[1] = max(out[1], natural / (0.029 * max(equivalent_damping(ship, roll), 0.002)) ** 0.2)
        for degrees in range(5, 41, 5):
            squared, total = (degrees * (math.pi / 180)) ** 2, 0.0
            for k in range(layout.ARM_TERMS - 1, 0, -1):
                total = squared * (total + (2 * k + 1) * c[layout.STILL_ARM + k - 1, probe])
            slope = max(slope, total)
        for row in range(layout.WAVE_ARM, min(layout.WAVE_ARM + 3, len(c))):
            slope += 0.5 * hs[probe] * abs(c[row, probe])
        for row in range(layout.SQUARE_ARM, min(layout.SQUARE_ARM + 5, len(c))):
            slope += (
                0.25
                * hs[probe]
                * min(hs[probe], c[layout.HIGHEST_WAVE, probe])
                * abs(c[row, probe])
            )
        stiffest = math.sqrt(GRAVITY * (ship[GM] + slope)) / ship[GYRADIUS]
        speed = max(natural, 0.5 * stiffest) * (math.pi / 6)
        drag = 2 * ship[layout.QUADRATIC_DAMPING] + 3 * ship[layout.CUBIC_DAMPING] * speed / natural
        out[2] = max(out[2], stiffest / 0.28)
        out[3] = max(out[3], (2 * ship[layout.LINEAR_DAMPING] * natural + drag * speed) / 0.5)


@kernel
def lost_to_knots(
    encounter: Array, energy_in: Array, inside: Array, step: float, usable: float, out: Array
) -> None:
    """Add to out[stride - 2, row, probe] the energy of the spline's aliases, and all beyond a `usable`
    share of the Nyquist frequency."""
    omega, energy, sums = vectors(encounter), vectors(energy_in), vectors(out)
    for n in range(len(omega)):
        for block in range(omega.shape[1] if inside[n] else 0):
            for k in range(len(sums)):
                turn = minimum((k + 2) * step * abs(omega[n, block]), math.pi)
                alias = turn / (math.tau - turn)
                for _ in range(4):
                    alias *= alias
                alias = where(turn > usable * math.pi, 1.0, alias)
                for row in range(energy.shape[1]):
                    sums[k, row, block] += alias * energy[n, row, block]
