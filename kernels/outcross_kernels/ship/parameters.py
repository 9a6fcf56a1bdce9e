"""From the standard normals of a case's uncertain parameters to the seas of its runs."""

from typing import TypeAlias

from outcross_kernels.jit import kernel, shared_kernel
from outcross_kernels.sea.meeting import Sea
from outcross_kernels.sea.seas import Seaway, sea_of
from outcross_kernels.simd.arrays import new_array
from outcross_kernels.simd.vector import Array

from .distributions import Laws, table_at
from .runs import Stepping, Watch, count_crossings

Seas: TypeAlias = tuple[Laws, Seaway]


@shared_kernel
def sea_at(seas: Seas, y: Array) -> Sea:
    """At y[parameter, run]. If there is no parameter, one block of runs stands for all."""
    return sea_of(seas[1], table_at(seas[0], y if len(y) else new_array((0, 1))))


@kernel
def count_at(
    seas: Seas, stepping: Stepping, y: Array, normals: Array, watch: Watch
) -> tuple[Array, Array, Array]:
    return count_crossings(sea_at(seas, y), stepping, normals, watch)
