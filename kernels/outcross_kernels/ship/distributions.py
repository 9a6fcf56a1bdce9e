"""The uncertain parameters: from standard normals to their values, and their densities.

laws[law, column] is as in `layout`.
"""

import math
from typing import TypeAlias

from outcross_kernels import layout
from outcross_kernels.jit import inline, routine, shared_kernel
from outcross_kernels.layout import KIND, PLACE, SCALE, SHAPE
from outcross_kernels.simd.arrays import new_lanes
from outcross_kernels.simd.elementary import exp, log
from outcross_kernels.simd.vector import Array, Vector, maximum, minimum, where

#: fixed[row] is a row's value or else its least one, and then the factor to the table's unit. Then come
#: the laws, and the row that takes each law's values.
Laws: TypeAlias = tuple[Array, Array, Array]

_ROOT_HALF, _ROOT_TAU = math.sqrt(0.5), math.sqrt(math.tau)


@inline
def normal_below(y: float) -> float:
    return 0.5 * math.erfc(-_ROOT_HALF * y)


@inline
def _bell(y: float) -> float:
    return math.exp(-0.5 * min(y * y, 1400.0)) * (1 / _ROOT_TAU)


@routine
def _quantile(chance: float) -> float:
    """Up to a half: Abramowitz & Stegun (1964), 26.2.23, and then four terms of Taylor's series."""
    chance = max(chance, 1e-300)
    t = math.sqrt(-2 * math.log(chance))
    x = (2.515517 + t * (0.802853 + t * 0.010328)) / (
        1 + t * (1.432788 + t * (0.189269 + t * 0.001308))
    ) - t
    u = (chance - normal_below(x)) / _bell(x)
    return x + u * (1 + u * (x / 2 + u * ((1 + 2 * x * x) / 6 + u * x * (7 + 6 * x * x) / 24)))


@routine
def value_at(laws: Array, law: int, y: float) -> float:
    kind, shape = laws[law, KIND], laws[law, SHAPE]
    if kind == layout.LOGNORMAL:
        y = math.exp(shape * y)
    elif kind == layout.UNIFORM:
        y = normal_below(y)
    elif kind == layout.WEIBULL:
        tail = max(normal_below(-abs(y)), 1e-300)
        y = (-math.log1p(-tail) if y < 0 else -math.log(tail)) ** (1 / shape)
    else:
        if laws[law, layout.WITHIN] < 1.0:
            # Each side is taken from its own tail, where probabilities keep their digits.
            tail = normal_below(-abs(y))
            below = laws[law, layout.BELOW] + laws[law, layout.WITHIN] * (
                tail if y < 0 else 1 - tail
            )
            above = laws[law, layout.ABOVE] + laws[law, layout.WITHIN] * (
                1 - tail if y < 0 else tail
            )
            y = math.copysign(_quantile(min(below, above)), below - above)
        y = min(max(y, laws[law, layout.LOW]), laws[law, layout.HIGH])
    return float(laws[law, PLACE] + laws[law, SCALE] * y)


@routine
def density_at(laws: Array, law: int, value: Vector) -> Vector:
    kind, shape, scale = laws[law, KIND], laws[law, SHAPE], laws[law, SCALE]
    x = (value - laws[law, PLACE]) / scale
    if kind == layout.UNIFORM:
        return where(abs(x - 0.5) <= 0.5 + 1e-12, 1 / scale, 0.0)
    if kind == layout.NORMAL:
        inside = (x >= laws[law, layout.LOW]) & (x <= laws[law, layout.HIGH])
        exponent, height = -0.5 * x * x, 1 / (_ROOT_TAU * laws[law, layout.WITHIN])
    else:
        inside, own = x >= 0.0, log(maximum(x, 1e-100))
        if kind == layout.LOGNORMAL:
            exponent, height = own * own * (-0.5 / shape**2) - own, 1 / (_ROOT_TAU * shape)
        else:
            power = minimum(shape * own, 10.0)
            exponent, height = power - exp(power) - own, shape
    return where(inside, height / scale * exp(exponent), 0.0)


@shared_kernel
def table_at(given: Laws, y: Array) -> Array:
    """table[row, run] at y[law, run], whose last run is repeated into the padding."""
    fixed, laws, rows = given
    table = new_lanes((len(fixed), y.shape[1]))
    for row in range(len(table)):
        for run in range(table.shape[1]):
            table[row, run] = fixed[row, 0] * fixed[row, 1]
    for law in range(len(laws)):
        row, value = rows[law], 0.0
        for run in range(table.shape[1]):
            if run < y.shape[1]:
                value = max(value_at(laws, law, y[law, run]), fixed[row, 0]) * fixed[row, 1]
            table[row, run] = value
    return table
