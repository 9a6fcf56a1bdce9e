"""The band, the step and the knots that a case needs, from the energy that `look_at` has found."""

import math

from outcross_kernels import layout
from outcross_kernels.jit import inline, kernel, routine
from outcross_kernels.layout import DRIVING, GM, GRAVITY, GYRADIUS, SHIP
from outcross_kernels.simd.arrays import flat, new_array, new_table, registers, vectors
from outcross_kernels.simd.picking import clear
from outcross_kernels.simd.vector import (
    Array,
    any_lane,
    lane_sum,
    minimum,
    splat,
    splat_register,
    where,
)

from .pivots import SLIGHT
from .survey import FELT, equivalent_damping

STRIDES = 4  # the most steps from knot to knot
_HALVINGS = 50


@routine
def _add_moments(encounter: Array, energy_in: Array, inside: Array, out: Array) -> None:
    """Add to out[m0/m4, row, probe] the components that are `inside` the band."""
    omega, energy, sums = vectors(encounter), vectors(energy_in), vectors(out)
    for n in range(len(omega)):
        for block in range(omega.shape[1] if inside[n] else 0):
            squared = omega[n, block] * omega[n, block]
            for row in range(energy.shape[1]):
                sums[0, row, block] += energy[n, row, block]
                sums[1, row, block] += energy[n, row, block] * (squared * squared)


@routine
def _raise_bounds(moments: Array, c: Array, hs: Array, roll: float, out: Array) -> None:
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


@inline
def _highest_encounter(low: float, high: float, closing: float) -> float:
    """The largest |ω_e| in a band; in following seas it may lie inside."""
    turning, highest = min(max(-0.5 * GRAVITY / closing if closing < 0 else high, low), high), 0.0
    for omega in (low, high, turning):
        highest = max(highest, abs(omega + omega * omega * closing / GRAVITY))
    return highest


@kernel
def step_bounds(
    encounter: Array,
    energy: Array,
    omega: Array,
    table: Array,
    hs: Array,
    band: tuple[float, float, float],
    closing: tuple[float, float],
    roll: float,
) -> tuple[Array, Array, tuple[float, float, float, float, float]]:
    """1 for each component inside the band, and [m0/m4, row, probe] of their energy.

    Also the inverses of the bounds on the step: those of `_raise_bounds`, and that of the shortest wave
    up to the band's third frequency.
    """
    inside, moments = new_array(omega.shape), new_array((2, energy.shape[1], energy.shape[2]))
    (low, high, top), rates = band, new_array((4,))
    for n in range(len(omega)):
        inside[n] = low <= omega[n] <= high
    clear(flat(moments))
    clear(rates)
    _add_moments(encounter, energy, inside, moments)
    _raise_bounds(moments, table[SHIP:], hs, roll, rates)
    fastest = max(
        _highest_encounter(low, top, closing[0]), _highest_encounter(low, top, closing[1])
    )
    return inside, moments, (rates[0], rates[1], rates[2], rates[3], fastest / 2.0)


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
                aliases[n, 0] = where(turn > usable * math.pi, 1.0, alias) * inside[n]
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


@kernel
def highest_felt(encounter: Array, energy: Array, inside: Array, allowed: float) -> float:
    """At the first probe: the highest |ω_e| from which on some driving signal, as the roll feels it,
    has more than the `allowed` share. The equivalent wave may lose `SLIGHT` times as much."""
    own, low, high = new_array((DRIVING, len(inside))), 0.0, 0.0
    frequency = new_array(inside.shape)
    for s in range(DRIVING):
        total = 1e-20
        for n in range(len(inside)):
            own[s, n], frequency[n] = inside[n] * energy[n, FELT + s, 0], abs(encounter[n, 0])
            total, high = total + own[s, n], max(high, frequency[n])
        total *= allowed * (SLIGHT if layout.WAVE_COS <= s <= layout.WAVE_SIN else 1.0)
        for n in range(len(inside)):
            own[s, n] /= total
    for _ in range(_HALVINGS):
        middle, most = 0.5 * (low + high), 0.0
        for s in range(DRIVING):
            lost = splat_register(0.0)
            for block in range(len(registers(frequency))):
                lost += where(registers(frequency)[block] >= middle, registers(own)[s, block], 0.0)
            most = max(most, lane_sum(lost))
        low, high = (middle, high) if most > 1.0 else (low, middle)
    return high
