"""Upcrossings of the length of a vector (y, z), with the peaks and troughs between samples.

y and z are smooth where their length is not, so they are what is interpolated: by cubics whose
slopes are five-point differences. Troughs count as much as peaks do, because a response that is
above a low level at two samples may have been under it in between.
"""

from outcross_kernels.jit import inline, shared_routine
from outcross_kernels.simd.vector import (
    Array,
    Vector,
    Vectors,
    any_lane,
    maximum,
    minimum,
    splat_like,
    where,
)

MARGIN = 2  # samples that the slopes need beyond each end of the window

# A sinusoid's peak is under 1.25 times its largest sample down to five samples a period.
_NEAR = 0.8**2

Cubic = tuple[Vector, Vector, Vector, Vector]


@inline
def _cubic(series: Vectors, i: int, part: int) -> tuple[Cubic, Vector]:
    """The interpolant between samples i and i + 1, and its slope at the latter."""
    x0, x1 = series[i, part], series[i + 1, part]
    before, after = series[i - 1, part], series[i + 2, part]
    slope0 = (2 / 3) * (x1 - before) - (1 / 12) * (after - series[i - 2, part])
    slope1 = (2 / 3) * (after - x0) - (1 / 12) * (series[i + 3, part] - before)
    rise = x1 - x0
    return (x0, slope0, 3.0 * rise - 2.0 * slope0 - slope1, slope0 + slope1 - 2.0 * rise), slope1


@inline
def _at(c: Cubic, s: Vector) -> tuple[Vector, Vector, Vector]:
    """Value, slope and curvature."""
    cubic = s * c[3]
    return (
        c[0] + s * (c[1] + s * (c[2] + cubic)),
        c[1] + s * (2.0 * c[2] + 3.0 * cubic),
        2.0 * c[2] + 6.0 * cubic,
    )


@inline
def _extreme(series: Vectors, i: int, start: Vector, end: Vector) -> Vector:
    """The peak or trough of y² + z² between samples i and i + 1; `start` where there is none."""
    (y_cubic, y_slope), (z_cubic, z_slope) = _cubic(series, i, 0), _cubic(series, i, 1)
    rise0 = y_cubic[0] * y_cubic[1] + z_cubic[0] * z_cubic[1]
    rise1 = series[i + 1, 0] * y_slope + series[i + 1, 1] * z_slope
    peak, trough = (rise0 > 0.0) & (rise1 <= 0.0), (rise0 < 0.0) & (rise1 >= 0.0)
    highest, lowest = maximum(start, end), minimum(start, end)
    s = rise0 / (rise0 - rise1)
    for _ in range(3):
        s = minimum(maximum(s, 0.0), 1.0)
        (y, dy, ddy), (z, dz, ddz) = _at(y_cubic, s), _at(z_cubic, s)
        highest, lowest = maximum(y * y + z * z, highest), minimum(y * y + z * z, lowest)
        s -= (y * dy + z * dz) / (dy * dy + dz * dz + y * ddy + z * ddz)
    return where(peak, highest, where(trough, lowest, start))


@shared_routine
def count_upcrossings(
    series: Vectors, usable: Vector, levels: Array, counts: Vectors, first_row: int, block: int
) -> Vector:
    """Add the upcrossings of each of the ascending `levels` to counts[first_row + level, block].

    series[sample, part] has MARGIN samples outside the window at each end. Each run is counted
    over its first `usable` steps of the window. Returns the largest y² + z².
    """
    near = _NEAR * levels[0] ** 2
    end = series[MARGIN, 0] * series[MARGIN, 0] + series[MARGIN, 1] * series[MARGIN, 1]
    largest = splat_like(end, 0.0)
    for step in range(len(series) - 2 * MARGIN - 1):
        i = step + MARGIN
        start, end = end, series[i + 1, 0] * series[i + 1, 0] + series[i + 1, 1] * series[i + 1, 1]
        counted = usable > step
        largest = maximum(end, largest)
        if not any_lane(counted & (maximum(start, end) > near)):
            continue
        extreme = _extreme(series, i, start, end)
        highest = maximum(extreme, end)
        largest = where(highest > near, maximum(highest, largest), largest)
        for row in range(len(levels)):
            level = levels[row] ** 2
            if not any_lane(counted & (highest > level)):
                break
            crossed = ((start <= level) & (extreme > level)) | ((extreme <= level) & (end > level))
            counts[first_row + row, block] += where(counted & crossed, 1.0, 0.0)
    return largest
