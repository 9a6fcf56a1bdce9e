"""The transfer functions of the linear limits, which need no simulation."""

import math
from collections.abc import Iterator

import numpy as np

from outcross.runtime.lanes import Array, empty_lanes
from outcross_kernels.layout import GRAVITY
from outcross_kernels.linear_response import vertical_response

from .case import Case
from .components import Components
from .limits import LinearLimit, TableLimit
from .parameters import HEADING
from .rao_use import response_nodes
from .sea import meet


def linear_transfer(
    case: Case, limit: LinearLimit, components: Components, table: Array
) -> tuple[Array, Array]:
    """The encounter frequencies [component, run], and σ·H [component, re/im, run]."""
    if isinstance(limit, TableLimit):
        sea = meet(case, components, table, nodes=response_nodes(limit.rao, limit._column()))
        x, y = 0.0, 0.0
    else:
        sea, (x, y, _) = meet(case, components, table, elevation=True), limit.point
    out = empty_lanes(len(components.omega), 2, table.shape[1])
    kind = (limit.response == "vertical-acceleration", limit.response == "relative-motion")
    vertical_response(
        *sea, components.omega**2 / GRAVITY, components.offsets, table[HEADING], (x, y), *kind, out
    )
    return sea.encounter, out


def distances(limit: LinearLimit, level: float) -> Iterator[float]:
    """From the response's mean to the level, on each side that counts."""
    mean = limit.mean if isinstance(limit, TableLimit) else 0.0
    yield level - mean
    if (limit.sides or (1 if limit.response == "relative-motion" else 2)) == 2:
        yield level + mean


def log_rates(
    case: Case, limit: LinearLimit, levels: list[float], components: Components, table: Array
) -> Array:
    """[level, run], by Rice's formula."""
    encounter, transfer = linear_transfer(case, limit, components, table)
    energy = np.einsum("nir,nir->nr", transfer, transfer)
    m0, m2 = energy.sum(axis=0) + 1e-200, np.einsum("nr,nr,nr->r", energy, encounter, encounter)
    gaps = np.array([list(distances(limit, level)) for level in levels])[..., None]
    exponents = np.logaddexp.reduce(-0.5 * gaps * gaps / m0, axis=1)
    return np.asarray(0.5 * np.log(m2 / m0 + 1e-200) - math.log(math.tau) + exponents)
