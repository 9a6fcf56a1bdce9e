"""The linear signals of a block of runs, at the knots of the spline."""

from typing import NamedTuple

from numba.extending import register_jitable

from outcross_kernels.cpu import GROUPS, WIDTH
from outcross_kernels.jit import routine, shared_routine
from outcross_kernels.layout import DRIVING, TimeGrid
from outcross_kernels.simd.vector import Array, Vectors, new_array, new_table, registers

from .harmonics import Harmonics, sum_harmonics
from .spline import LEAD, TAPS, gain
from .synthesis import OVERRUN, WORK_ROWS, sum_four_signals, sum_one_signal


class Workspace(NamedTuple):
    """Room for the components of one register of runs."""

    omega: Vectors  # [component]
    amplitudes: Vectors  # [component, signal, re/im]
    work: Vectors  # for `synthesis`
    spectrum: Vectors  # for `harmonics`


@register_jitable  # type: ignore[untyped-decorator]
def new_workspace(components: int, signals: int, points: int) -> Workspace:
    """For a transform of so many `points`, or if there are none, for plain sums."""
    components = 0 if points else components
    return Workspace(
        registers(new_array((components * WIDTH,))),
        registers(new_array((components, signals, 2 * WIDTH))),
        registers(new_array((2, components, WORK_ROWS * WIDTH))),
        registers(new_array((GROUPS, points, 2 * WIDTH))),
    )


@routine
def knots_for(samples: int, grid: TimeGrid) -> int:
    """How many knots the first `samples` samples draw on."""
    return (samples - 1) // grid.stride + TAPS


@register_jitable  # type: ignore[untyped-decorator]
def new_knots(samples: int, grid: TimeGrid, signals: int) -> Vectors:
    return new_table(knots_for(samples, grid) + OVERRUN, signals)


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
    sample `first_response` on. Runs without uncertain parameters may all share one block of
    `encounter` and `transfer`.
    """
    if len(harmonics.places):
        sum_harmonics(harmonics, transfer, min(block, 0), normals, block, room.spectrum, knots)
        return
    omega, h, u, out = (
        registers(encounter),
        registers(transfer),
        registers(normals),
        registers(knots),
    )
    spacing = grid.stride * grid.step
    origin, stop = -LEAD * spacing - epoch, knots_for(samples, grid)
    for group in range(GROUPS):
        column = block * GROUPS + group
        shared = column % omega.shape[1]
        for n in range(len(omega)):
            room.omega[n] = omega[n, shared]
            scale = gain(omega[n, shared] * spacing)
            v, w = scale * u[n, 0, column], scale * u[n, 1, column]
            for s in range(h.shape[1]):
                real, imaginary = h[n, s, 0, shared], h[n, s, 1, shared]
                room.amplitudes[n, s, 0] = real * v - imaginary * w
                room.amplitudes[n, s, 1] = real * w + imaginary * v
        for s in range(0, DRIVING, 4):
            sum_four_signals(
                room.omega, room.amplitudes, s, origin, spacing, s, stop, room.work, out, group
            )
        start = first_response // grid.stride
        for s in range(DRIVING, knots.shape[1]):
            sum_one_signal(
                room.omega, room.amplitudes, s, origin, spacing, start, stop, room.work, out, group
            )
