"""A response as two time series (y, z), from the roll motion and the linear signals."""

from outcross_kernels.jit import inline, shared_routine
from outcross_kernels.layout import ROLL, ROLL_ACCELERATION, SIGNALS, SINE_OF_ROLL, TimeGrid
from outcross_kernels.series.spline import interpolate
from outcross_kernels.simd.elementary import roll_sine
from outcross_kernels.simd.precision import element_of
from outcross_kernels.simd.vector import Array, Vectors

from .roll import ACCELERATION, ANGLE


@shared_routine
def respond(
    response: Array,
    motion: Vectors,
    knots: Vectors,
    weights: Array,
    grid: TimeGrid,
    start: int,
    scratch: Vectors,
    out: Vectors,
) -> None:
    """out[i, part] at sample start + i, weighted by response[part].

    Samples before t = 0 repeat the first.
    """
    first = max(start, 0)
    for part in range(2):
        w, own = response[part], out[first - start :]
        roll, sine, angular = w[ROLL], w[SINE_OF_ROLL], w[ROLL_ACCELERATION]
        # A capsized run's roll may be NaN, which a weight of 0 would not keep out of the waves.
        rolls = roll != 0.0 or angular != 0.0
        for i in range(len(own)):
            phi, acceleration = motion[first + i, ANGLE], motion[first + i, ACCELERATION]
            own[i, part] = roll * phi + angular * acceleration if rolls else element_of(out)
            if sine != 0.0:
                own[i, part] += sine * roll_sine(phi)
        if _combine(w[SIGNALS:], knots[first // grid.stride :], scratch):
            knot, phase = 0, 2 * (first % grid.stride)
            for i in range(len(own)):
                own[i, part] += interpolate(scratch, knot, 0, weights, phase)
                phase += 2
                if phase == 2 * grid.stride:
                    knot, phase = knot + 1, 0
        for i in range(first - start):
            out[i, part] = own[0, part]


@inline
def _combine(weights: Array, knots: Vectors, out: Vectors) -> bool:
    """out[knot, 0]: the weighted sum of the signals, if any has a weight."""
    for knot in range(len(knots)):
        out[knot, 0] = element_of(out)
    found = False
    for signal in range(knots.shape[1]):
        weight = weights[signal]
        if weight != 0.0:
            found = True
            for knot in range(len(knots)):
                out[knot, 0] += weight * knots[knot, signal]
    return found
