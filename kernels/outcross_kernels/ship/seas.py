"""From the standard normals of a case's uncertain parameters to the seas of its runs."""

from typing import TypeAlias

from outcross_kernels.jit import kernel, linked
from outcross_kernels.sea.meeting import Sea
from outcross_kernels.sea.seas import Seaway, sea_of
from outcross_kernels.simd.arrays import new_array
from outcross_kernels.simd.vector import Array

from .distributions import Laws, table_at

Seas: TypeAlias = tuple[Laws, Seaway]

table_at_normals, sea_of_table = linked(table_at), linked(sea_of)


@kernel
def sea_at(seas: Seas, y: Array) -> Sea:
    """At y[parameter, run]. If there is no parameter, one block of runs stands for all."""
    return sea_of_table(seas[1], table_at_normals(seas[0], y if len(y) else new_array((0, 1))))


sea_at_normals = linked(sea_at)
