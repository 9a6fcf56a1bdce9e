"""A case's numbers at some probes, which are corners of its parameters' range."""

import math
from typing import TypeAlias

from outcross_kernels.jit import kernel
from outcross_kernels.layout import GM, GRAVITY, GYRADIUS, HS, SHIP, SWELL_HS, SWELL_TZ, TZ
from outcross_kernels.simd.arrays import new_array
from outcross_kernels.simd.vector import Array

from .distributions import Laws, table_at

#: The table with each column's waves scaled to 1 m, a calm sea's too, and the heights that they had.
#: Then, at the first probe: that height, the natural frequency of roll, and the shorter of the wave
#: systems' periods. Last, the shortest and the longest period in any probe.
Probed: TypeAlias = tuple[Array, Array, float, float, float, tuple[float, float]]


@kernel
def probe_table(laws: Laws, y: Array) -> Probed:
    """At y[law, probe]."""
    table, heights, shortest, longest = table_at(laws, y), new_array((y.shape[1],)), math.inf, 0.0
    for run in range(table.shape[1]):
        wind = table[HS, run] + 1e-300
        heights[min(run, len(heights) - 1)] = height = math.hypot(wind, table[SWELL_HS, run])
        table[HS, run], table[SWELL_HS, run] = wind / height, table[SWELL_HS, run] / height
        for period in (table[TZ, run], table[SWELL_TZ, run] or table[TZ, run]):
            shortest, longest = min(shortest, period), max(longest, period)
    natural = math.sqrt(GRAVITY * table[SHIP + GM, 0]) / table[SHIP + GYRADIUS, 0]
    tz = min(table[TZ, 0], table[SWELL_TZ, 0] or math.inf)
    return table, heights, heights[0], natural, tz, (shortest, longest)
