"""A response as two time series (y, z), from the roll motion and the linear signals."""

from .elementary import sincos
from .jit import routine
from .layout import ROLL, ROLL_ACCELERATION, SIGNALS, SINE_OF_ROLL, TimeGrid
from .roll import ACCELERATION, ANGLE
from .spline import interpolate
from .vector import Array, Vectors, splat


@routine
def respond(
    response: Array,
    motion: Vectors,
    knots: Vectors,
    weights: Array,
    grid: TimeGrid,
    start: int,
    out: Vectors,
) -> None:
    """out[i, part] at sample start + i, weighted by response[part].

    Samples before t = 0 repeat the first.
    """
    for part in range(2):
        w = response[part]
        # A capsized run's roll may be NaN, which a weight of 0 would not keep out of the waves.
        rolls = w[ROLL] != 0.0 or w[ROLL_ACCELERATION] != 0.0
        for i in range(len(out)):
            sample = max(start + i, 0)
            phi, angular = motion[sample, ANGLE], motion[sample, ACCELERATION]
            out[i, part] = w[ROLL] * phi + w[ROLL_ACCELERATION] * angular if rolls else splat(0.0)
            if w[SINE_OF_ROLL] != 0.0:
                out[i, part] += w[SINE_OF_ROLL] * sincos(phi)[0]
        for signal in range(knots.shape[1]):
            if w[SIGNALS + signal] == 0.0:
                continue
            knot, phase = divmod(max(start, 0), grid.stride)
            for i in range(len(out)):
                out[i, part] += w[SIGNALS + signal] * interpolate(
                    knots, knot, signal, weights, 2 * phase
                )
                phase += start + i >= 0
                if phase == grid.stride:
                    knot, phase = knot + 1, 0
