"""The sums of a quick linear look at a case.

The last axis of each array is the probe, a corner of the parameters' range.
"""

import math
from typing import Any

from numba.extending import register_jitable

from outcross_kernels import layout
from outcross_kernels.jit import inline, kernel, routine
from outcross_kernels.layout import (
    DRIVING,
    GM,
    GRAVITY,
    GYRADIUS,
    HEADING,
    MOMENT,
    ROLL_ACCELERATION,
    SIGNALS,
    SPEED,
)
from outcross_kernels.simd.arrays import flat, new_array, vectors
from outcross_kernels.simd.picking import clear
from outcross_kernels.simd.vector import Array, Vector, Vectors, maximum, splat, sqrt

from .meeting import OFFSET, Hull, Sea, Shapes, Waves, amplitudes, meet_waves

#: The rows of energy[component, row, probe]: each signal, the driving ones as the roll feels them, and
#: then each response.
FELT = layout.ELEVATION + 1
RESPONSES = FELT + DRIVING

SMALL_ROLL = math.radians(5)
SLAB = 16  # components whose transfer functions are worked out together, and stay in the cache

_ROUND_OFF = 1e-6  # rad of static heel for each metre of wave height


@register_jitable  # type: ignore[untyped-decorator]
def equivalent_damping(ship: Any, amplitude: float) -> Any:
    """The share of critical damping that takes as much energy from a roll of this amplitude."""
    quadratic, cubic = ship[layout.QUADRATIC_DAMPING], ship[layout.CUBIC_DAMPING]
    added = 4 / (3 * math.pi) * quadratic + 3 / 8 * cubic * amplitude
    return ship[layout.LINEAR_DAMPING] + amplitude * added


@inline
def _part(
    w: Array, h: Vectors, block: int, squared: Vector, angle: tuple[Vector, Vector]
) -> tuple[Vector, Vector, Vector]:
    """The complex amplitude of y or z, and the energy of what is not in step with the roll angle."""
    x = y = splat(0.0)
    for s in range(FELT):
        if w[SIGNALS + s]:
            x, y = x + w[SIGNALS + s] * h[s, 0, block], y + w[SIGNALS + s] * h[s, 1, block]
    inertial = w[ROLL_ACCELERATION]
    lever = w[layout.ROLL] + w[layout.SINE_OF_ROLL] - inertial * squared
    u, v = x + inertial * h[MOMENT, 0, block], y + inertial * h[MOMENT, 1, block]
    return x + lever * angle[0], y + lever * angle[1], u * u + v * v


@routine
def _add_energy(sea: Sea, responses: Array, energy: Vectors, sums: Vectors) -> None:
    """With a linear roll that has the damping of a small one, and 5 % at least."""
    omega, transfer, c = vectors(sea[0]), vectors(sea[1]), vectors(sea[2])
    for block in range(omega.shape[1]):
        ship = (c[0, block], c[1, block], c[2, block], c[3, block], c[4, block])
        natural = sqrt(GRAVITY * ship[GM]) / ship[GYRADIUS]
        damping = maximum(equivalent_damping(ship, SMALL_ROLL), 0.05)
        detuning = 0.25 / (natural * natural)
        for n in range(len(omega)):
            squared, h = omega[n, block] * omega[n, block], transfer[n]
            felt = 1.0 / (1.0 + (squared * detuning) * (squared * detuning))
            for s in range(FELT):
                own = h[s, 0, block] * h[s, 0, block] + h[s, 1, block] * h[s, 1, block]
                energy[n, s, block] = own
                if s < DRIVING:
                    is_wave = layout.WAVE_COS <= s <= layout.WAVE_SIN
                    energy[n, FELT + s, block] = own if is_wave else own * felt
            x, y = natural * natural - squared, 2.0 * damping * natural * omega[n, block]
            real, imaginary, scale = h[MOMENT, 0, block], h[MOMENT, 1, block], 1.0 / (x * x + y * y)
            angle = (real * x + imaginary * y) * scale, (imaginary * x - real * y) * scale
            for r in range(len(responses)):
                a, b, direct = _part(responses[r, 0], h, block, squared, angle)
                u, v, more = _part(responses[r, 1], h, block, squared, angle)
                energy[n, RESPONSES + r, block] = (a * a + b * b) + (u * u + v * v)
                if not block:
                    sums[r, 0, 0] += a * a + b * b
                    sums[r, 1, 0] += a * u + b * v
                    sums[r, 2, 0] += u * u + v * v
                    sums[r, 3, 0] += direct + more


@routine
def _is_unforced(energy: Array, table: Array) -> bool:
    for probe in range(table.shape[1]):
        variance, ship = 0.0, layout.SHIP
        for n in range(len(energy)):
            variance += energy[n, MOMENT, probe]
        stiffness = GRAVITY * table[ship + GM, probe] / table[ship + GYRADIUS, probe] ** 2
        if not variance < (_ROUND_OFF * stiffness) ** 2:
            return False
    return True


@kernel
def look_at(
    hull: Hull, shapes: Shapes, waves: Waves, table: Array, responses: Array
) -> tuple[Array, Array, Array, tuple[float, float], bool]:
    """encounter[component, probe] and energy[component, row, probe] of whole slabs of waves.

    Then, at the first probe: for each of responses[response, y/z, term] the covariances yy, yz and zz,
    and the variance of the part that is not in step with the roll angle; and the speeds at which the
    ship meets the waves that she meets fastest and slowest. Last, whether the waves exert no roll moment
    in any probe, beyond the round-off of a table.
    """
    components, sigma = waves[0], amplitudes(waves, shapes, table)
    encounter, slab = new_array(sigma.shape), new_array((len(components), SLAB))
    energy = new_array((len(sigma), RESPONSES + len(responses), table.shape[1]))
    sums, variances = new_array((len(responses), 4, table.shape[1])), new_array((len(responses), 4))
    clear(flat(sums))
    for first in range(0, len(sigma), SLAB):
        for row in range(len(slab)):
            for i in range(SLAB):
                slab[row, i] = components[row, first + i]
        sea = meet_waves(hull, slab, sigma[first : first + SLAB], table, True)
        _add_energy(sea, responses, vectors(energy[first:]), vectors(sums))
        own, met = vectors(flat(encounter[first:])), vectors(flat(sea[0]))
        for i in range(len(met)):
            own[i] = met[i]
    for i in range(variances.size):
        flat(variances)[i] = sums[i // 4, i % 4, 0]
    fastest, slowest = -math.inf, math.inf
    for n in range(len(sigma)):
        if not n or components[OFFSET, n] != components[OFFSET, n - 1]:
            closing = -table[SPEED, 0] * math.cos(table[HEADING, 0] + components[OFFSET, n])
            fastest, slowest = max(fastest, closing), min(slowest, closing)
    return encounter, energy, variances, (fastest, slowest), _is_unforced(energy, table)
