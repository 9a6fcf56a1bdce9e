"""Plain waves as a ship meets them, for each column of a table[row, run] of her case's numbers."""

from typing import TypeAlias

from outcross_kernels import layout
from outcross_kernels.jit import inline, shared_kernel
from outcross_kernels.layout import HEADING, HS, SHIP, SPEED, SWELL_HS, SWELL_TZ, TZ
from outcross_kernels.simd.arrays import new_lanes, vectors
from outcross_kernels.simd.picking import count_up, runs_of
from outcross_kernels.simd.vector import Array

from .closed_form import closed_form
from .spectrum import pierson_moskowitz, shaped_spectrum
from .tabulated import Table, tabulated

#: A component stands for a band as wide as its SPACING. Its OFFSET is added to the heading, and its
#: amplitude has a GAIN for a direction that is laid more or less often than it occurs.
OMEGA, SPACING, OFFSET, GAIN = range(4)
#: components[row, component], and the first that is the swell's.
Waves: TypeAlias = tuple[Array, int]
#: Waves in each of some directions; those directions and their widths; and gains[wave, direction] on the
#: amplitudes, of which one row may serve all.
Cells: TypeAlias = tuple[Waves, Array, Array, Array]
#: Of the wind sea and the swell, as `shaped_spectrum` takes them; empty for Pierson-Moskowitz.
Shapes: TypeAlias = tuple[Array, Array]
#: Length, effective breadth and draught; and the transfer functions, which are empty for closed forms.
Hull: TypeAlias = tuple[tuple[float, float, float], Table]
#: encounter[component, run], transfer[component, signal, re/im, run] and the roll's coefficients[row,
#: run].
Sea: TypeAlias = tuple[Array, Array, Array]
#: Cells as the ship meets them: the table of `spread_cells`, and its `encounter` and `transfer`.
Met: TypeAlias = tuple[Array, Array, Array]


@shared_kernel
def amplitudes(waves: Waves, shapes: Shapes, table: Array) -> Array:
    """σ[component, run]"""
    components, swell = waves
    sigma = new_lanes((components.shape[1], table.shape[1]))
    for system in range(1 + (swell < len(sigma))):
        own = slice(swell, len(sigma)) if system else slice(0, swell)
        omega, spacing = components[OMEGA][own], components[SPACING][own]
        hs, tz = table[SWELL_HS if system else HS], table[SWELL_TZ if system else TZ]
        if len(shapes[system]):
            shaped_spectrum(shapes[system], omega, spacing, hs, tz, sigma[own])
        else:
            pierson_moskowitz(omega, spacing, hs, tz, sigma[own])
    for n in range(len(sigma)):
        for block in range(0 if components[GAIN, n] == 1.0 else vectors(sigma).shape[1]):
            vectors(sigma)[n, block] *= components[GAIN, n]
    return sigma


@shared_kernel
def meet_waves(hull: Hull, components: Array, sigma: Array, table: Array, elevation: bool) -> Sea:
    """With the signals that move the ship, and perhaps those up to the `elevation`."""
    (dimensions, nodes), omega, offsets = hull, components[OMEGA], components[OFFSET]
    is_tabulated, heading, speed = len(nodes[0]) > 0, table[HEADING], table[SPEED]
    signals = (
        layout.ELEVATION + elevation if elevation or is_tabulated else layout.SWAY_ACCELERATION
    )
    encounter, transfer = new_lanes(sigma.shape), new_lanes((len(sigma), signals, 2, len(speed)))
    # A table has no equivalent wave, so that comes from the closed forms in any case.
    closed_form(
        dimensions, omega, offsets, sigma, heading, speed, table[SHIP:], encounter, transfer
    )
    if is_tabulated:
        tabulated(nodes, omega, offsets, sigma, heading, speed, table[SHIP:], encounter, transfer)
    return encounter, transfer, table[SHIP:]


@shared_kernel
def spread_cells(cells: Cells, shapes: Shapes, table: Array) -> tuple[Array, Array]:
    """For a table that is not padded: one with a column for each direction of each run, and their σ."""
    (waves, directions, _, gains), runs = cells, table.shape[1]
    whole, count = amplitudes(waves, shapes, runs_of(table, count_up(runs))), len(directions)
    owners = count_up(runs * count)
    for column in range(len(owners)):
        owners[column] //= count
    spread, sigma = runs_of(table, owners), runs_of(whole, owners)
    for column in range(sigma.shape[1]):
        own = min(column, len(owners) - 1) % count
        spread[HEADING, column] += directions[own]
        for n in range(len(sigma)):
            sigma[n, column] *= gains[min(n, len(gains) - 1), own] if column < len(owners) else 0.0
    return spread, sigma


@shared_kernel
def meet_cells(hull: Hull, shapes: Shapes, cells: Cells, table: Array) -> Met:
    spread, sigma = spread_cells(cells, shapes, table)
    encounter, transfer, _ = meet_waves(hull, cells[0][0], sigma, spread, False)
    return spread, encounter, transfer


@inline
def systems_of(cells: tuple[Cells, Cells]) -> int:
    """The wind sea, and the swell if it has waves."""
    return 2 if cells[1][0][0].size else 1
