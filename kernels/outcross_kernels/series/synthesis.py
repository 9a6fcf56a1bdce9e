"""Sums of wave components at evenly spaced instants.

About the middle of a stretch of time, Re Σ A e^(iωt) is a cosine sum plus or minus a sine sum, so
each pair of sums serves two instants. Cosines and sines advance by the recurrence
x[j+1] = 2 cos θ · x[j] - x[j-1]. Its round-off grows as j², to about 10⁻¹² at the end of a
stretch, or 10⁻⁴ in singles. Each stretch starts afresh from a phase in doubles, so that the error does
not grow with the run.
"""

from collections.abc import Callable
from typing import NamedTuple

from outcross_kernels.cpu import TILE
from outcross_kernels.jit import inline, routine_on_demand, shared_routine
from outcross_kernels.simd.elementary import sincos
from outcross_kernels.simd.precision import element_of, local_like, read, rounded, sincos_like
from outcross_kernels.simd.vector import Array, Vectors

HALF_STRETCH = 96  # instants on each side of the middle; a multiple of every TILE
OVERRUN = 2 * TILE  # instants that may be written past the last one asked for

# Rows of work[part, component]: the recurrence, and then the amplitudes at the middle.
_PREVIOUS, _CURRENT, _FACTOR, _AMPLITUDES = range(4)
WORK_ROWS = _AMPLITUDES + 4


class Workspace(NamedTuple):
    """Room for the components of one register of runs."""

    omega: Vectors  # [component], in doubles
    halves: Vectors  # [component, sine/cosine] of half the advance from one instant to the next
    amplitudes: Vectors  # [component, signal, re/im]
    work: Vectors  # [part, component, row]
    spectrum: Vectors  # [point, re/im], for `harmonics`
    waves: Vectors  # [component, re/im], for those too


@routine_on_demand
def take_frequencies(encounter: Array, column: int, spacing: float, room: Workspace) -> None:
    """Those of one register of runs, for instants so far apart."""
    like = element_of(room.work)
    for n in range(len(encounter)):
        room.omega[n] = read(element_of(room.omega), encounter, (n,), column)
        sine, cosine = sincos(room.omega[n] * (0.5 * spacing))
        room.halves[n, 0], room.halves[n, 1] = rounded(like, sine), rounded(like, cosine)
        room.work[0, n, _FACTOR] = room.work[1, n, _FACTOR] = rounded(like, 2.0 - 4.0 * sine * sine)


@shared_routine
def _start_stretch(room: Workspace, signal: int, count: int, time: float) -> None:
    """Turn the amplitudes to `time`, and start the recurrences half an instant before and after."""
    omega, halves, amplitudes, work = room.omega, room.halves, room.amplitudes, room.work
    for n in range(len(omega)):
        work[0, n, _PREVIOUS], work[0, n, _CURRENT] = halves[n, 1], halves[n, 1]
        work[1, n, _PREVIOUS], work[1, n, _CURRENT] = -halves[n, 0], halves[n, 0]
        sine, cosine = sincos_like(element_of(work), omega[n] * time)
        for s in range(count):
            real, imaginary = amplitudes[n, signal + s, 0], amplitudes[n, signal + s, 1]
            work[0, n, _AMPLITUDES + s] = real * cosine - imaginary * sine
            work[1, n, _AMPLITUDES + s] = real * sine + imaginary * cosine


def _summation(name: str, count: int) -> Callable[..., None]:
    """The sum of `count` signals at once. A constant count lets the sums stay in registers."""
    size = count * TILE

    def add_up(
        room: Workspace,
        signal: int,
        origin: float,
        spacing: float,
        start: int,
        stop: int,
        out: Vectors,
        group: int,
    ) -> None:
        """out[j, signal + s, group] at time origin + j · spacing, for start <= j < stop."""
        work = room.work
        sums = local_like(element_of(work), size)
        while start < stop:
            half = min(HALF_STRETCH, (stop - start + 2 * TILE - 1) // (2 * TILE) * TILE)
            middle = start + half
            time = origin + (middle - 0.5) * spacing
            _start_stretch(room, signal, count, time)
            for part in range(2):
                for offset in range(0, half, TILE):
                    for i in range(size):
                        sums[i] = element_of(work)
                    for n in range(work.shape[1]):
                        previous, current = work[part, n, _PREVIOUS], work[part, n, _CURRENT]
                        for j in range(TILE):
                            for s in range(count):
                                sums[j * count + s] += work[part, n, _AMPLITUDES + s] * current
                            previous, current = current, work[part, n, _FACTOR] * current - previous
                        work[part, n, _PREVIOUS], work[part, n, _CURRENT] = previous, current
                    _store(sums, count, part, middle, offset, signal, out, group)
            start += 2 * half

    add_up.__name__ = add_up.__qualname__ = name
    return routine_on_demand(add_up)


@inline
def _store(
    tile: Vectors,
    count: int,
    part: int,
    middle: int,
    offset: int,
    signal: int,
    out: Vectors,
    group: int,
) -> None:
    """Keep a tile of cosine sums (part 0), or combine a tile of sine sums with them."""
    for j in range(TILE):
        after, before = middle + offset + j, middle - offset - j - 1
        for s in range(count):
            total = tile[j * count + s]
            if part == 0:
                out[after, signal + s, group] = total
            else:
                cosines = out[after, signal + s, group]
                out[after, signal + s, group] = cosines - total
                out[before, signal + s, group] = cosines + total


sum_one_signal = _summation("sum_one_signal", 1)
sum_four_signals = _summation("sum_four_signals", 4)
