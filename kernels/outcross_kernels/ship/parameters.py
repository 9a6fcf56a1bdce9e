"""From the standard normals of a case's uncertain parameters to the seas of its runs."""

from typing import TypeAlias

from outcross_kernels.jit import kernel, shared_kernel
from outcross_kernels.sea.meeting import Sea
from outcross_kernels.sea.seas import Seaway, sea_of
from outcross_kernels.sealed import Sealed
from outcross_kernels.simd.arrays import new_array
from outcross_kernels.simd.vector import Array

from .distributions import Laws, table_at
from .runs import Stepping, Watch, count_crossings

Seas: TypeAlias = Sealed[tuple[Laws, Sealed[Seaway]]]


@kernel
def seas_of(laws: Laws, seaway: Sealed[Seaway]) -> Seas:
    return Sealed((laws, seaway))


@shared_kernel
def table_in(seas: Seas, y: Array) -> Array:
    return table_at(seas.value[0], y)


@shared_kernel
def sea_in(seas: Seas, table: Array) -> Sea:
    return sea_of(seas.value[1], table)


@shared_kernel
def sea_at(seas: Seas, y: Array) -> Sea:
    """At y[parameter, run]. If there is no parameter, one block of runs stands for all."""
    return sea_in(seas, table_in(seas, y if len(y) else new_array((0, 1))))


@kernel
def count_at(
    seas: Seas, stepping: Stepping, y: Array, normals: Array, watch: Watch
) -> tuple[Array, Array, Array]:
    return count_crossings(sea_at(seas, y), stepping, normals, watch)
