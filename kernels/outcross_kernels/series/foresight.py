"""What the waves that an autoregression foretells will do to the roll."""

import math

from outcross_kernels.jit import kernel, shared_kernel
from outcross_kernels.layout import DRIVING, MOMENT
from outcross_kernels.simd.arrays import flat, new_array
from outcross_kernels.simd.picking import clear
from outcross_kernels.simd.vector import Array

from .spline import LEAD, TAPS


@shared_kernel
def hand_back(matrix: Array, rows: Array) -> None:
    """rows[knot · signal, column] weigh knots. From the last on, each knot that the autoregression with
    this matrix foretells adds its weights to the knots that it is foretold from."""
    history = len(matrix) - DRIVING
    for first in range(len(rows) - len(matrix), -1, -DRIVING):
        for i in range(history):
            for signal in range(DRIVING):
                for column in range(4):
                    rows[first + i, column] += (
                        matrix[i, signal] * rows[first + history + signal, column]
                    )


@kernel
def foresee(
    matrix: Array,
    spacing: float,
    roll: tuple[float, float],
    stiffness: Array,
    moment: float,
    history: Array,
    news: Array,
) -> None:
    """G and F in z + G z̄ + F, the complex roll amplitude that is to be expected.

    They are weights history[knot · signal, 4] on the signals so far, and news[knot · normal, 4] on the
    normals of the knots ahead. It is the first order of the roll equation under the mean of the signals
    to come. The present is the last instant that the spline reaches. The `roll` has a frequency, and a
    rate at which what lies ahead fades. The signals vary the stiffness by these weights, and the moment
    is this multiple of its signal.
    """
    (natural, decay), rows = roll, new_array((len(history) + len(news), 4))
    clear(flat(rows))
    half = 0.5 * natural * spacing
    once, twice = (math.sin(half) / half) ** TAPS, (math.sin(2 * half) / (2 * half)) ** TAPS
    for k in range(len(news) // DRIVING + LEAD + 1):
        row, turn = len(history) + DRIVING * (k - LEAD - 1), 2 * half * k
        weight = spacing * math.exp(-decay * spacing * k) * (1.0 if k else 0.5)
        for s in range(DRIVING):
            gain = 0.5 * natural * twice * weight * stiffness[s]
            rows[row + s, 0], rows[row + s, 1] = (
                gain * math.sin(2 * turn),
                gain * math.cos(2 * turn),
            )
        push = -moment / natural * once * weight
        rows[row + MOMENT, 2], rows[row + MOMENT, 3] = push * math.sin(turn), push * math.cos(turn)
    hand_back(matrix, rows)
    for column in range(4):
        for row in range(len(history)):
            history[row, column] = rows[row, column]
        for row in range(len(news)):
            normal, total = row % DRIVING, 0.0
            for s in range(DRIVING):
                total += (
                    matrix[len(history) + normal, s] * rows[len(history) + row - normal + s, column]
                )
            news[row, column] = total
