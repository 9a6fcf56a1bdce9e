"""Transfer functions from a table, linear in frequency, heading and speed."""

import math
from typing import TypeAlias

import numpy as np

from outcross_kernels.cpu import WIDTH
from outcross_kernels.jit import inline, kernel_on_demand, routine
from outcross_kernels.layout import (
    GM,
    GRAVITY,
    GYRADIUS,
    HEAVE_ACCELERATION,
    MOMENT,
    YAW_ACCELERATION,
)
from outcross_kernels.simd.arrays import new_array, registers
from outcross_kernels.simd.vector import Array, Vectors, gather, splat_register

#: Doubles at each node of a table: real and imaginary parts of the roll moment over the squared roll
#: frequency, and of heave, pitch, sway and yaw; then padding, so that a node is whole registers.
NODE = 16
_USED = -(-10 // WIDTH)  # registers
BINS_A_DEGREE = 2
#: nodes[frequency, speed, heading, NODE]; their headings in degrees, from 0 or less to 360 or more; a
#: node at or below each ⌊degrees · BINS_A_DEGREE⌋; and the frequencies and speeds of all but the last.
Table: TypeAlias = tuple[Array, Array, Array, Array, Array]


@inline
def _interpolate(
    nodes: Vectors,
    node: tuple[int, int, int],
    fractions: tuple[float, float, float],
    out: Vectors,
    lane: int,
) -> None:
    """Into out[lane], from nodes[frequency, speed, heading, register] at and above `node`."""
    frequency, speed, heading = node
    by_frequency, by_speed, by_heading = fractions
    for r in range(_USED):
        total = splat_register(0.0)
        for f in range(2):
            for s in range(2):
                weight = (by_frequency if f else 1 - by_frequency) * (
                    by_speed if s else 1 - by_speed
                )
                low, high = (
                    nodes[frequency + f, speed + s, heading, r],
                    nodes[frequency + f, speed + s, heading + 1, r],
                )
                total += weight * (low + by_heading * (high - low))
        out[lane, r] = total


@routine
def _place(x: float, nodes: Array) -> float:
    """As a fractional index, which is held at the ends."""
    i = 0
    while i + 1 < len(nodes) and x >= nodes[i + 1]:
        i += 1
    return i + (max(x - nodes[i], 0.0) / (nodes[i + 1] - nodes[i]) if i + 1 < len(nodes) else 0.0)


@kernel_on_demand
def tabulated(
    given: Table,
    frequencies: Array,
    offsets: Array,
    sigma: Array,
    heading: Array,
    speeds: Array,
    roll_coefficients: Array,
    encounter: Array,
    transfer_out: Array,
) -> None:
    """Overwrite the moment and the accelerations in transfer_out[component, signal, re/im, run]."""
    (table, headings, heading_bins, own_frequencies, own_speeds), speed = (
        given,
        new_array(speeds.shape),
    )
    for run in range(len(speed)):
        speed[run] = _place(speeds[run], own_speeds)
    nodes, amplitude, ship = registers(table), registers(sigma), registers(roll_coefficients)
    omega, out = registers(encounter), registers(transfer_out)
    found, starts = new_array((WIDTH, NODE)), new_array((WIDTH,))
    for lane in range(WIDTH):
        starts[lane] = lane * NODE
    rows, lanes = registers(found), registers(starts)[0]
    for n in range(len(frequencies)):
        frequency = _place(frequencies[n], own_frequencies)
        f = int(frequency)
        for block in range(omega.shape[1]):
            for lane in range(WIDTH):
                run = block * WIDTH + lane
                turns = (heading[run] + offsets[n]) * (1 / math.tau)
                degrees = min(max(0.0, 360.0 * (turns - np.floor(turns))), 360.0 - 1e-12)
                h, s = heading_bins[int(degrees * BINS_A_DEGREE)], int(speed[run])
                while degrees > headings[h + 1]:
                    h += 1
                by_heading = (degrees - headings[h]) / (headings[h + 1] - headings[h])
                _interpolate(
                    nodes, (f, s, h), (frequency - f, speed[run] - s, by_heading), rows, lane
                )
            inertia = ship[GYRADIUS, block] * ship[GYRADIUS, block]
            moment = amplitude[n, block] * GRAVITY * ship[GM, block] / inertia
            motion = -amplitude[n, block] * omega[n, block] * omega[n, block]
            for part in range(2):
                out[n, MOMENT, part, block] = moment * gather(found, lanes, part)
                for signal in range(HEAVE_ACCELERATION, YAW_ACCELERATION + 1):
                    place = 2 * (signal - HEAVE_ACCELERATION + 1) + part
                    out[n, signal, part, block] = motion * gather(found, lanes, place)
