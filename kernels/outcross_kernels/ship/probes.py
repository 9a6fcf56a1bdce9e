"""A case's numbers at some probes, which are corners of its parameters' range."""

import math

from outcross_kernels.jit import kernel
from outcross_kernels.layout import GM, GRAVITY, GYRADIUS, HS, SHIP, SWELL_HS, SWELL_TZ, TZ
from outcross_kernels.simd.arrays import new_array
from outcross_kernels.simd.vector import Array

from .distributions import Laws, table_at


@kernel
def probe_table(laws: Laws, y: Array) -> tuple[Array, Array]:
    """The table at y[law, probe] with each column's waves scaled to 1 m, a calm sea's too.

    Also [row, probe]: the height that they had, the natural frequency of roll, and the shorter and the
    longer of the wave systems' periods.
    """
    table, found = table_at(laws, y), new_array((4, y.shape[1]))
    for run in range(table.shape[1]):
        wind, probe = table[HS, run] + 1e-300, min(run, y.shape[1] - 1)
        found[0, probe] = height = math.hypot(wind, table[SWELL_HS, run])
        table[HS, run], table[SWELL_HS, run] = wind / height, table[SWELL_HS, run] / height
        found[1, probe] = math.sqrt(GRAVITY * table[SHIP + GM, run]) / table[SHIP + GYRADIUS, run]
        periods = table[TZ, run], table[SWELL_TZ, run] or table[TZ, run]
        found[2, probe], found[3, probe] = min(periods[0], periods[1]), max(periods[0], periods[1])
    return table, found
