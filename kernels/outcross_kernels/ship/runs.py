"""Whole runs: sum the waves, step the roll, and count or record the responses.

Both kernels take any list of wave components, and know nothing of where they come from:

    encounter[component, run]                 rad/s
    transfer[component, signal, re/im, run]   the signal's amplitude for V + iW = 1
    coefficients[row, run]                    of the roll equation
    normals[component, V/W, run]
    responses[response, y/z, weight]

See `layout` for the rows. Where the frequencies are `harmonics` of one period, an FFT sums them.
"""

from typing import TypeAlias

from outcross_kernels.jit import shared_kernel
from outcross_kernels.layout import TimeGrid
from outcross_kernels.sea.meeting import Sea
from outcross_kernels.series.harmonics import Harmonics
from outcross_kernels.series.signals import new_knots, new_workspace, sum_signals
from outcross_kernels.simd.arrays import new_lanes, new_table, vectors
from outcross_kernels.simd.precision import lanes_of, new_like, vector_for, write
from outcross_kernels.simd.vector import Array, splat, sqrt, where

from .crossings import MARGIN, count_upcrossings
from .response import respond
from .roll import ARM_COLUMNS, ARM_ROWS, advance, lifetimes, load_ship

#: The harmonics, the initial roll, the grid and the spline's weights, whose precision the runs have.
Stepping: TypeAlias = tuple[Harmonics, float, TimeGrid, Array]
#: Responses; how many signals they use; levels; and each response's first level, and then the end.
Watch: TypeAlias = tuple[Array, int, Array, Array]


@shared_kernel
def count_crossings(
    sea: Sea, stepping: Stepping, normals: Array, watch: Watch
) -> tuple[Array, Array, Array]:
    """Each run's upcrossings in the window [level, run], largest[response, run], and 1 for a capsize.

    A response's levels ascend. A last row of `largest` has the largest |φ| of the whole run. A run that
    capsizes adds one crossing to every level, and ends.
    """
    (encounter, transfer, coefficients), (harmonics, initial_roll, grid, weights) = sea, stepping
    (responses, signals, levels, first_level), runs = watch, normals.shape[2]
    counts_out, largest_out = new_lanes((len(levels), runs)), new_lanes((len(responses) + 1, runs))
    capsized_out = new_lanes((1, runs))
    zero, samples, start = vector_for(weights), grid.last + MARGIN + 1, grid.first - MARGIN
    room = new_workspace(zero, len(transfer), signals, len(harmonics.places))
    knots, first = new_knots(zero, samples, grid, signals), max(start, 0)
    arm, motion = new_like(zero, (ARM_ROWS, ARM_COLUMNS)), new_like(zero, (samples, 3))
    series, scratch = new_like(zero, (samples - start, 2)), new_like(zero, (len(knots), 1))
    counts = new_like(zero, (len(levels), 1))
    for block in range(-(-runs // lanes_of(zero))):
        sum_signals(
            encounter, transfer, harmonics, normals, block, grid, 0.0, first, samples, room, knots
        )
        ship = load_ship(coefficients, block, arm)
        largest = advance(knots, weights, grid, ship, arm, zero + initial_roll, zero, motion)
        lifetime = lifetimes(ship, arm, motion, largest)
        capsized = where(lifetime <= grid.last, 1.0, zero)
        write(largest, largest_out, (len(responses),), block)
        write(capsized, capsized_out, (0,), block)
        for row in range(len(levels)):
            counts[row, 0] = capsized
        for r in range(len(responses)):
            respond(responses[r], motion, knots, weights, grid, start, scratch, series)
            own = levels[first_level[r] : first_level[r + 1]]
            squared = count_upcrossings(
                series, lifetime - grid.first, own, counts, first_level[r], 0
            )
            write(sqrt(squared), largest_out, (r,), block)
        for row in range(len(levels)):
            write(counts[row, 0], counts_out, (row,), block)
    return counts_out, largest_out, capsized_out[0]


@shared_kernel
def record_responses(
    sea: Sea, stepping: Stepping, normals: Array, responses: Array
) -> tuple[Array, Array]:
    """series[response, y/z, sample, run], and each run's number of upright samples."""
    (encounter, transfer, coefficients), (harmonics, initial_roll, grid, weights) = sea, stepping
    samples, signals, runs = grid.last + 1, transfer.shape[1], normals.shape[2]
    series_out, lifetime_out = new_lanes((len(responses), 2, samples, runs)), new_lanes((runs,))
    out, lifetime = vectors(series_out), vectors(lifetime_out)
    room = new_workspace(splat(0.0), len(transfer), signals, len(harmonics.places))
    knots = new_knots(splat(0.0), samples, grid, signals)
    arm, motion, series = (
        new_table(ARM_ROWS, ARM_COLUMNS),
        new_table(samples, 3),
        new_table(samples, 2),
    )
    start = min(grid.last, 0)  # a literal 0 would compile the routines a second time
    scratch = new_table(len(knots), 1)
    for block in range(len(lifetime)):
        sum_signals(
            encounter, transfer, harmonics, normals, block, grid, 0.0, start, samples, room, knots
        )
        ship = load_ship(coefficients, block, arm)
        largest = advance(knots, weights, grid, ship, arm, splat(initial_roll), splat(0.0), motion)
        lifetime[block] = lifetimes(ship, arm, motion, largest)
        for r in range(len(responses)):
            respond(responses[r], motion, knots, weights, grid, start, scratch, series)
            for sample in range(samples):
                out[r, 0, sample, block], out[r, 1, sample, block] = (
                    series[sample, 0],
                    series[sample, 1],
                )
    return series_out, lifetime_out
