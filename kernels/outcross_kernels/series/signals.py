"""The linear signals of a block of runs, at the knots of the spline."""

from numba.extending import register_jitable

from outcross_kernels.cpu import GROUPS
from outcross_kernels.jit import routine, shared_routine
from outcross_kernels.layout import DRIVING, TimeGrid
from outcross_kernels.simd.arrays import registers
from outcross_kernels.simd.precision import (
    element_of,
    in_doubles,
    new_like,
    read,
    register_of,
    rounded,
)
from outcross_kernels.simd.vector import Array, Vector, Vectors

from .harmonics import Harmonics, sum_harmonics
from .spline import LEAD, TAPS, gain
from .synthesis import (
    OVERRUN,
    WORK_ROWS,
    Workspace,
    sum_four_signals,
    sum_one_signal,
    take_frequencies,
)


@register_jitable  # type: ignore[untyped-decorator]
def new_workspace(like: Vector, components: int, signals: int, points: int) -> Workspace:
    """For a transform of so many `points`, or if there are none, for plain sums."""
    summed, register = 0 if points else components, register_of(like)
    return Workspace(
        new_like(in_doubles(register), (summed,)),
        new_like(register, (summed, 2)),
        new_like(register, (summed, signals, 2)),
        new_like(register, (2, summed, WORK_ROWS)),
        new_like(register, (points, 2)),
        new_like(register, (components - summed, 2)),
    )


@routine
def knots_for(samples: int, grid: TimeGrid) -> int:
    """How many knots the first `samples` samples draw on."""
    return (samples - 1) // grid.stride + TAPS


@register_jitable  # type: ignore[untyped-decorator]
def new_knots(like: Vector, samples: int, grid: TimeGrid, signals: int) -> Vectors:
    return new_like(like, (knots_for(samples, grid) + OVERRUN, signals))


@shared_routine
def sum_signals(
    encounter: Array,
    transfer: Array,
    harmonics: Harmonics,
    normals: Array,
    block: int,
    grid: TimeGrid,
    epoch: float,
    first_response: int,
    samples: int,
    room: Workspace,
    knots: Vectors,
) -> None:
    """Fill knots[knot, signal] for one block of runs.

    The normals give the phases at time `epoch`. Signals that do not drive the roll are summed from
    sample `first_response` on. Runs that meet one sea may share `encounter` and `transfer`.
    """
    if len(harmonics.places):
        sum_harmonics(harmonics, transfer, min(block, 0), normals, block, room, knots)
        return
    like, out, spacing = element_of(room.work), registers(knots), grid.stride * grid.step
    origin, stop = -LEAD * spacing - epoch, knots_for(samples, grid)
    for group in range(GROUPS):
        column = block * GROUPS + group
        take_frequencies(encounter, column, spacing, room)
        for n in range(len(encounter)):
            scale = gain(rounded(like, room.omega[n] * (0.5 * spacing)), room.halves[n, 0])
            v = scale * read(like, normals, (n, 0), column)
            w = scale * read(like, normals, (n, 1), column)
            for s in range(knots.shape[1]):
                real = read(like, transfer, (n, s, 0), column)
                imaginary = read(like, transfer, (n, s, 1), column)
                room.amplitudes[n, s, 0] = real * v - imaginary * w
                room.amplitudes[n, s, 1] = real * w + imaginary * v
        for s in range(0, DRIVING, 4):
            sum_four_signals(room, s, origin, spacing, s, stop, out, group)
        start = first_response // grid.stride
        for s in range(DRIVING, knots.shape[1]):
            sum_one_signal(room, s, origin, spacing, start, stop, out, group)
