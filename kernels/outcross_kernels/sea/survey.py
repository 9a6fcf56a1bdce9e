"""The sums of a quick linear look at a case, by which its band, step and knots are chosen.

The last axis of each array is the probe, a corner of the parameters' range.
"""

import math

from outcross_kernels import layout
from outcross_kernels.jit import kernel
from outcross_kernels.layout import DRIVING, SIGNALS
from outcross_kernels.simd.vector import Array, minimum, new_table, splat, vectors, where

#: The rows of energy[component, row, probe]: each signal, the driving ones as the roll feels them, and
#: then each response.
FELT = layout.ELEVATION + 1
RESPONSES = FELT + DRIVING
STRIDES = 4  # the most steps from knot to knot


@kernel
def survey_energy(
    encounter: Array,
    transfer: Array,
    roll: Array,
    responses: Array,
    energy_out: Array,
    ellipses: Array,
) -> None:
    """With a linear roll of roll[natural frequency/damping, probe].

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
        natural, damping = vectors(roll)[0, block], vectors(roll)[1, block]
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
