"""Sums of wave components at evenly spaced instants.

About the middle of a stretch of time, Re Σ A e^(iωt) is a cosine sum plus or minus a sine sum, so
each pair of sums serves two instants. Cosines and sines advance by the recurrence
x[j+1] = 2 cos θ · x[j] - x[j-1]. Its round-off grows as j², to about 10⁻¹² at the end of a
stretch, and each stretch starts afresh from an exact phase: the error does not grow with the run.
"""

from collections.abc import Callable

from outcross_kernels.cpu import TILE
from outcross_kernels.jit import inline, routine
from outcross_kernels.simd.elementary import sincos
from outcross_kernels.simd.vector import Vectors, local_registers, splat_register

HALF_STRETCH = 96  # instants on each side of the middle; a multiple of every TILE
OVERRUN = 2 * TILE  # instants that may be written past the last one asked for

# Rows of work[part, component]: the recurrence, and then the amplitudes at the middle.
_PREVIOUS, _CURRENT, _FACTOR, _AMPLITUDES = range(4)
WORK_ROWS = _AMPLITUDES + 4


@routine
def _start_stretch(
    omega: Vectors,
    amplitudes: Vectors,
    signal: int,
    count: int,
    time: float,
    spacing: float,
    work: Vectors,
) -> None:
    """Turn the amplitudes to `time`, and start the recurrences half an instant before and after."""
    for n in range(len(omega)):
        half_sine, half_cosine = sincos(omega[n] * (0.5 * spacing))
        work[0, n, _PREVIOUS], work[0, n, _CURRENT] = half_cosine, half_cosine
        work[1, n, _PREVIOUS], work[1, n, _CURRENT] = -half_sine, half_sine
        work[0, n, _FACTOR] = work[1, n, _FACTOR] = 2.0 - 4.0 * half_sine * half_sine
        sine, cosine = sincos(omega[n] * time)
        for s in range(count):
            real, imaginary = amplitudes[n, signal + s, 0], amplitudes[n, signal + s, 1]
            work[0, n, _AMPLITUDES + s] = real * cosine - imaginary * sine
            work[1, n, _AMPLITUDES + s] = real * sine + imaginary * cosine


def _summation(count: int) -> Callable[..., None]:
    """The sum of `count` signals at once. A constant count lets the sums stay in registers."""
    size = count * TILE

    def add_up(
        omega: Vectors,
        amplitudes: Vectors,
        signal: int,
        origin: float,
        spacing: float,
        start: int,
        stop: int,
        work: Vectors,
        out: Vectors,
        group: int,
    ) -> None:
        """out[j, signal + s, group] at time origin + j · spacing, for start <= j < stop."""
        sums = local_registers(size)
        while start < stop:
            half = min(HALF_STRETCH, (stop - start + 2 * TILE - 1) // (2 * TILE) * TILE)
            middle = start + half
            time = origin + (middle - 0.5) * spacing
            _start_stretch(omega, amplitudes, signal, count, time, spacing, work)
            for part in range(2):
                for offset in range(0, half, TILE):
                    for i in range(size):
                        sums[i] = splat_register(0.0)
                    for n in range(len(omega)):
                        previous, current = work[part, n, _PREVIOUS], work[part, n, _CURRENT]
                        for j in range(TILE):
                            for s in range(count):
                                sums[j * count + s] += work[part, n, _AMPLITUDES + s] * current
                            previous, current = current, work[part, n, _FACTOR] * current - previous
                        work[part, n, _PREVIOUS], work[part, n, _CURRENT] = previous, current
                    _store(sums, count, part, middle, offset, signal, out, group)
            start += 2 * half

    add_up.__qualname__ = f"sum_{count}_signals"
    return routine(add_up)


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


sum_one_signal, sum_four_signals = _summation(1), _summation(4)
