"""The wave groups of the tangent planes at which searches have ended."""

import math

from outcross_kernels.cpu import GROUPS, TEAM
from outcross_kernels.jit import inline, shared_kernel
from outcross_kernels.layout import DRIVING, GM, GRAVITY, GYRADIUS
from outcross_kernels.series.spline import LEAD, TAPS, gain
from outcross_kernels.series.transforms import Transform
from outcross_kernels.ship.gradient import Instant
from outcross_kernels.simd.arrays import (
    new_array,
    new_complex_singles,
    new_lanes,
    new_single_lanes,
    vectors,
    viewer,
)
from outcross_kernels.simd.elementary import sincos_turns
from outcross_kernels.simd.fourier import inverse_transform
from outcross_kernels.simd.precision import element_of
from outcross_kernels.simd.vector import Array

from .groups import DIRECT, NUMBERS, THRESHOLD, Bank, nearest_bin, stretched
from .search import ALONG, VALUE

_SINGLES = TEAM // GROUPS  # in a register
_AT_ONCE = _SINGLES // DRIVING
_single_registers = viewer(_SINGLES, "s")


@inline
def threshold_of(ends: Array, lane: int) -> float:
    """Of the tangent plane of the response itself, where a search has followed its logarithm."""
    return float(ends[ALONG, lane] + math.expm1(-min(max(ends[VALUE, lane], -50.0), 50.0)))


@shared_kernel
def _unsmoothing(size: int, knot: float) -> Array:
    """[re/im, bin]: undoes the spline, back from this knot after the instant."""
    gains = new_lanes((2, size // 2 + 1))
    for k in range(gains.shape[1]):
        gains[0, k] = k / size
    own = vectors(gains)
    for block in range(own.shape[1]):
        turns = own[0, block]
        scale, (sine, cosine) = (
            gain(math.pi * turns, sincos_turns(0.5 * turns)[0]),
            sincos_turns(knot * turns),
        )
        own[0, block], own[1, block] = scale * cosine, scale * sine
    return gains


@shared_kernel
def tangent_groups(instant: Instant, ends: Array, lanes: Array, transform: Transform) -> Bank:
    """The response as it was last linearised in these lanes."""
    (places, radices, roots), grid, ship = transform, instant.stepping[2], instant.sea[2]
    sensitivity, count = instant.sensitivity, len(places) // 2 + 1
    numbers, bins = new_array((NUMBERS, len(lanes))), new_array((len(lanes),))
    finest, coarsest = 0.0 if len(lanes) else 1.0, math.inf
    for i in range(len(lanes)):
        numbers[THRESHOLD, i], run = threshold_of(ends, lanes[i]), lanes[i] % ship.shape[1]
        for row in range(NUMBERS - DIRECT):
            numbers[DIRECT + row, i] = (
                instant.direct[row, lanes[i]] if row < len(instant.direct) else 0.0
            )
        natural = math.sqrt(GRAVITY * ship[GM, run]) / ship[GYRADIUS, run]
        bins[i] = natural * len(places) * grid.stride * grid.step / math.tau
        finest, coarsest = max(finest, bins[i]), min(coarsest, bins[i])
    filters = new_complex_singles(
        (stretched(count, max(finest / coarsest, 1.0)), len(lanes), DRIVING)
    )
    gains = _unsmoothing(len(places), TAPS - 1 - LEAD - grid.first % grid.stride / grid.stride)
    parts = new_single_lanes((len(places), 2 * _SINGLES))
    z = _single_registers(parts)
    for first in range(0, len(lanes), _AT_ONCE):
        some = min(len(lanes) - first, _AT_ONCE)
        for k in range(len(z)):
            z[k, 0] = z[k, 1] = element_of(z)
        for k in range(len(sensitivity)):
            for j in range(some * DRIVING):
                parts[places[k], j] = sensitivity[-1 - k, j % DRIVING, lanes[first + j // DRIVING]]
        inverse_transform(z, radices, roots)
        for k in range(count):  # the forward transform of real numbers is the conjugate
            x, y = z[k, 0], z[k, 1]
            z[k, 0], z[k, 1] = x * gains[0, k] + y * gains[1, k], x * gains[1, k] - y * gains[0, k]
        for i in range(some):
            ratio = bins[first + i] / finest
            for k in range(len(filters)):
                place = nearest_bin(k, ratio, count)
                for s in range(DRIVING):
                    j = i * DRIVING + s
                    filters[k, first + i, s] = complex(parts[place, j], parts[place, _SINGLES + j])
    return filters, finest, numbers
