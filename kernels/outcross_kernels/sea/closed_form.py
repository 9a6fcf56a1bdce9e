"""Closed-form transfer functions of Jensen, Mansour & Olsen (2004), with phases."""

import math

from outcross_kernels.jit import inline, shared_kernel
from outcross_kernels.layout import (
    ELEVATION,
    GM,
    GRAVITY,
    GYRADIUS,
    HEAVE_ACCELERATION,
    MOMENT,
    PITCH_ACCELERATION,
    SWAY_ACCELERATION,
    WAVE_COS,
    WAVE_SIN,
)
from outcross_kernels.simd.arrays import new_table, vectors
from outcross_kernels.simd.elementary import exp, sinc, sincos, sincos_turns
from outcross_kernels.simd.vector import Array, Vector, where

ACROSS, ALONG, STIFFNESS = range(3)  # sin χ, cos χ and the squared roll frequency


@inline
def _section(k: float, alpha: Vector, breadth: float, draught: float) -> tuple[Vector, Vector]:
    """Real and imaginary part of the heave of a section, over the Smith factor e^(-kT)."""
    k_encounter = k * alpha * alpha
    half_phase = 0.5 * breadth * k_encounter
    # Written with sinc, the damping needs no division by α, which is 0 for a ship riding the wave.
    radiated = sinc(half_phase, sincos(half_phase)[0]) * exp(-draught * k_encounter)
    damping = k * breadth * abs(alpha) * radiated * radiated
    force, real, imaginary = 1.0 - k * draught, 1.0 - 2.0 * draught * k_encounter, alpha * damping
    scale = 1.0 / (real * real + imaginary * imaginary)
    return (force * real + damping * imaginary) * scale, (
        damping * real - force * imaginary
    ) * scale


@inline
def _pitch_shape(q: Vector, sinc_q: Vector, cos_q: Vector) -> Vector:
    """(sinc q - cos q) / q, by its series near beam seas, where the difference cancels."""
    qq = q * q
    series = q * (1 / 3 - qq * (1 / 30 - qq * (1 / 840 - qq * (1 / 45360))))
    return where(abs(q) < 0.1, series, (sinc_q - cos_q) / q)


@shared_kernel
def closed_form(
    hull: tuple[float, float, float],
    omega: Array,
    offsets: Array,
    sigma: Array,
    heading: Array,
    speed: Array,
    roll_coefficients: Array,
    encounter_out: Array,
    transfer_out: Array,
) -> None:
    """Encounter frequencies [component, run] and σ·H [component, signal, re/im, run].

    `hull` is length, effective breadth and draught. A component's heading is the run's plus
    its offset. Sway and yaw are 0, and rows that `transfer_out` lacks are left out.
    """
    length, breadth, draught = hull
    amplitude, ship = vectors(sigma), vectors(roll_coefficients)
    headings, speeds = vectors(heading), vectors(speed)
    encounter, transfer = vectors(encounter_out), vectors(transfer_out)
    per_run = new_table(len(headings), 3)
    for block in range(len(headings)):
        per_run[block, ACROSS], per_run[block, ALONG] = sincos_turns(headings[block] / math.tau)
        inertia = ship[GYRADIUS, block] * ship[GYRADIUS, block]
        per_run[block, STIFFNESS] = GRAVITY * ship[GM, block] / inertia
    for n in range(len(omega)):
        k = omega[n] ** 2 / GRAVITY
        smith = math.exp(-min(k * draught, 200.0))
        sine, cosine = (math.sin(offsets[n]), math.cos(offsets[n])) if offsets[n] else (0.0, 1.0)
        for block in range(len(headings)):
            sin_heading = per_run[block, ACROSS] * cosine + per_run[block, ALONG] * sine
            cos_heading = per_run[block, ALONG] * cosine - per_run[block, ACROSS] * sine
            alpha = 1.0 - speeds[block] * cos_heading * (omega[n] / GRAVITY)
            omega_e = alpha * omega[n]
            q = (0.5 * k * length) * cos_heading
            sin_q, cos_q = sincos(q)
            sinc_q, below, above = (
                sinc(q, sin_q),
                sinc(q - math.pi, -sin_q),
                sinc(q + math.pi, -sin_q),
            )

            s = amplitude[n, block]
            real, imaginary = _section(k, alpha, breadth, draught)
            heave = -smith * s * omega_e * omega_e
            pitch = heave * (6.0 / length) * _pitch_shape(q, sinc_q, cos_q)
            moment = -k * smith * s * per_run[block, STIFFNESS]
            zero = 0.0 * s

            encounter[n, block] = omega_e
            transfer[n, MOMENT, 0, block] = zero
            transfer[n, MOMENT, 1, block] = moment * sin_heading * sinc_q
            transfer[n, WAVE_COS, 0, block] = s * (below + above)
            transfer[n, WAVE_COS, 1, block] = zero
            transfer[n, WAVE_SIN, 0, block] = zero
            transfer[n, WAVE_SIN, 1, block] = s * (above - below)
            transfer[n, HEAVE_ACCELERATION, 0, block] = heave * sinc_q * real
            transfer[n, HEAVE_ACCELERATION, 1, block] = heave * sinc_q * imaginary
            transfer[n, PITCH_ACCELERATION, 0, block] = -pitch * imaginary
            transfer[n, PITCH_ACCELERATION, 1, block] = pitch * real
            for signal in range(SWAY_ACCELERATION, transfer.shape[1]):
                transfer[n, signal, 0, block] = s if signal == ELEVATION else zero
                transfer[n, signal, 1, block] = zero
