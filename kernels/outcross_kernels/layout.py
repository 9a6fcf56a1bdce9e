"""What the rows of the arrays that pass between kernels mean."""

from typing import NamedTuple

GRAVITY = 9.81

# Linear signals. The first four drive the roll equation; only responses need the others.
# An array may end before the sway, or before the elevation, if nothing needs those.
MOMENT, WAVE_COS, WAVE_SIN, HEAVE_ACCELERATION, PITCH_ACCELERATION = range(5)
SWAY_ACCELERATION, YAW_ACCELERATION, ELEVATION = range(5, 8)
DRIVING = 4

# Roll coefficients. From WAVE_ARM on, each odd power of φ has three rows: mean, cosine, sine.
ARM_TERMS = 7  # φ, φ³, ..., φ¹³
GM, GYRADIUS, LINEAR_DAMPING, QUADRATIC_DAMPING, CUBIC_DAMPING, STILL_ARM = range(6)
WAVE_ARM = STILL_ARM + ARM_TERMS - 1
# An arm of the second order in the wave goes on, after all powers of the first, with the highest
# wave that it holds for. Each power then has five rows: the same three, and those of twice the phase.
HIGHEST_WAVE = WAVE_ARM + 3 * ARM_TERMS
SQUARE_ARM = HIGHEST_WAVE + 1

# Rows of table[row, run], which holds a case's numbers. The roll coefficients follow from SHIP on.
HS, TZ, SWELL_HS, SWELL_TZ, HEADING, SPEED, SHIP = range(7)

# A response is the length of a vector (y, z). Each part weighs these, and then the signals.
ROLL, SINE_OF_ROLL, ROLL_ACCELERATION, SIGNALS = range(4)


class TimeGrid(NamedTuple):
    """The instants of a run."""

    step: float  # s
    stride: int  # steps between the instants at which the components are summed
    first: int  # the sample at which the window opens
    last: int  # the sample at which it closes


# A distribution is a *law*: a row with these columns. A normal one is cut at LOW and HIGH standard
# deviations, and has the chances BELOW, WITHIN and ABOVE them.
KIND, PLACE, SCALE, SHAPE, LOW, HIGH, BELOW, WITHIN, ABOVE = range(9)
LOGNORMAL, NORMAL, UNIFORM, WEIBULL = range(4)
