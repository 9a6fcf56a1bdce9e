"""The sums of a quick linear look at a case, by which its band, step and knots are chosen.

The last axis of each array is the probe, a corner of the parameters' range.
"""

import math
from typing import Any

from numba.extending import register_jitable

from outcross_kernels import layout
from outcross_kernels.jit import kernel
from outcross_kernels.layout import DRIVING, GM, GRAVITY, GYRADIUS, SIGNALS
from outcross_kernels.simd.arrays import new_table, vectors
from outcross_kernels.simd.vector import Array, any_lane, maximum, minimum, splat, sqrt, where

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
def longest_stride(
    encounter: Array,
    energy_in: Array,
    inside: Array,
    moments: Array,
    step: float,
    usable: float,
    allowed: Array,
) -> int:
    """The most steps from knot to knot at which no row loses more than its `allowed` share in any probe.

    Lost are the spline's aliases, and all beyond a `usable` share of the Nyquist frequency.
    """
    omega, energy, totals = vectors(encounter), vectors(energy_in), vectors(moments)
    aliases = new_table(len(omega), 1)
    for stride in range(STRIDES, 1, -1):
        fits = True
        for block in range(omega.shape[1]):
            for n in range(len(omega) if fits else 0):
                turn = minimum(stride * step * abs(omega[n, block]), math.pi)
                alias = turn / (math.tau - turn)
                for _ in range(4):
                    alias *= alias
                aliases[n, 0] = where(turn > usable * math.pi, 1.0, alias) * (1.0 * inside[n])
            for row in range(len(allowed)):
                lost = splat(0.0)
                for n in range(len(omega) if fits and allowed[row] < 1 else 0):
                    lost += aliases[n, 0] * energy[n, row, block]
                fits = fits and not any_lane(lost > allowed[row] * (totals[0, row, block] + 1e-20))
        if fits:
            return stride
    return 1


@kernel
def band_ends(energy_in: Array, order: Array, tails: Array) -> tuple[int, int]:
    """The first and last places in this `order` of the components, outside which no row has more than
    the shares tails[row, low/high] of its energy in any probe. The last is 0 if there is none."""
    energy, first, last = vectors(energy_in), len(order), 0
    for block in range(energy.shape[2]):
        for row in range(len(tails)):
            total = below = splat(0.0)
            for n in range(len(order)):
                total += energy[n, row, block]
            is_felt, (low, high) = total > 1e-20, (tails[row, 0] * total, tails[row, 1] * total)
            for i in range(len(order)):
                below += energy[order[i], row, block]
                first = min(first, i) if any_lane(is_felt & (below > low)) else first
                last = max(last, i + 1) if any_lane(is_felt & (below < total - high)) else last
    return first % len(order), last % len(order)
