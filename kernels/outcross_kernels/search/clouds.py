"""Normal distributions over the parameters' standard normals y[parameter, run], one for each way.

`clouds` are their mean[way, parameter], axes[way, parameter, axis] and spread[way, axis].
"""

import math
from typing import TypeAlias

from outcross_kernels.cpu import LANES
from outcross_kernels.jit import kernel, linked, routine
from outcross_kernels.simd.arrays import new_array, vectors
from outcross_kernels.simd.elementary import exp
from outcross_kernels.simd.vector import Array, lane_sum, splat

Clouds: TypeAlias = tuple[Array, Array, Array]

# A share of the draws is spread wider, which keeps the weights' tails light.
WIDE_SHARE, WIDE_SCALE = 0.15, 1.8
_NARROWEST, _WIDEST = 0.45, 2.5  # variances


@kernel
def place_in_clouds(clouds: Clouds, ways: Array, z: Array, y: Array) -> None:
    """y from standard z, which is repeated if it is shorter. A run of way -1 stays as it is."""
    mean, axes, spread = clouds
    for run in range(len(ways)):
        way, own = ways[run], run % z.shape[1]
        for p in range(len(y)):
            total = z[p, own] if way < 0 else mean[way, p]
            for axis in range(0 if way < 0 else len(y)):
                total += axes[way, p, axis] * spread[way, axis] * z[axis, own]
            y[p, run] = total


@kernel
def cloud_ratios(clouds: Clouds, normals: Array, out: Array) -> None:
    """out[way, run]: the density of a cloud with its wide share, over the standard normal one."""
    (mean, axes, spread), y, ratios = clouds, vectors(normals), vectors(out)
    wide = WIDE_SHARE * math.exp(-math.log(WIDE_SCALE) * len(y))
    for way in range(len(mean)):
        volume = 1.0
        for axis in range(len(y)):
            volume *= spread[way, axis]
        for block in range(ratios.shape[1]):
            base, squared = splat(0.0), splat(0.0)
            for axis in range(len(y)):
                z = splat(0.0)
                for p in range(len(y)):
                    z += axes[way, p, axis] * (y[p, block] - mean[way, p])
                base += 0.5 * y[axis, block] * y[axis, block]
                squared += z * z * (0.5 / spread[way, axis] ** 2)
            both = (1 - WIDE_SHARE) * exp(base - squared) + wide * exp(
                base - squared / WIDE_SCALE**2
            )
            ratios[way, block] = both * (1 / volume)


@routine
def _diagonalise(a: Array, v: Array) -> None:
    """By Jacobi's rotations, which also turn the columns of `v`."""
    for _ in range(8):
        for p in range(len(a)):
            for q in range(p):
                if abs(a[p, q]) > 1e-4:
                    half = 0.5 * (a[q, q] - a[p, p]) / a[p, q]
                    t = math.copysign(1.0, half) / (abs(half) + math.sqrt(half * half + 1))
                    c = 1 / math.sqrt(t * t + 1)
                    for k in range(len(a)):
                        a[k, p], a[k, q] = c * (a[k, p] - t * a[k, q]), c * (a[k, q] + t * a[k, p])
                        v[k, p], v[k, q] = c * (v[k, p] - t * v[k, q]), c * (v[k, q] + t * v[k, p])
                    for k in range(len(a)):
                        a[p, k], a[q, k] = c * (a[p, k] - t * a[q, k]), c * (a[q, k] + t * a[p, k])


@kernel
def refit_cloud(
    clouds: Clouds, way: int, y: Array, first: int, weights: Array, inertia: float
) -> None:
    """Move one toward the weighted moments of the runs from `first` on, which fill whole vectors.

    As it is, it counts as much as `inertia` runs, and its shape as more.
    """
    (mean, axes, spread), size, start = clouds, len(y), first // LANES
    room, w, own = new_array((2 * size + 1, size)), vectors(weights), vectors(y)
    shape, moments, centre = room[:size], room[size:-1], room[-1]
    totals = squares = splat(0.0)
    for block in range(len(w)):
        totals, squares = totals + w[block], squares + w[block] * w[block]
    total = lane_sum(totals)
    effective, scale = total * total / (lane_sum(squares) + 1e-300), 1 / (total + 1e-300)
    trust = effective / (effective + 2 * inertia + size * size / 2 + 1e-9)
    for p in range(size):
        totals = splat(0.0)
        for block in range(len(w)):
            totals += w[block] * own[p, start + block]
        centre[p] = scale * lane_sum(totals)
        for q in range(p + 1):
            totals = splat(0.0)
            for block in range(len(w)):
                apart = own[p, start + block] - centre[p]
                totals += w[block] * apart * (own[q, start + block] - centre[q])
            moments[p, q] = moments[q, p] = 1.15 * trust * scale * lane_sum(totals)
    for a in range(size):
        mean[way, a] += effective / (effective + inertia + 1e-9) * (centre[a] - mean[way, a])
        for b in range(size):  # along the present axes, where the present shape is diagonal
            shape[a, b] = (a == b) * (1 - trust) * spread[way, a] ** 2
            for p in range(size):
                for q in range(size):
                    shape[a, b] += axes[way, p, a] * moments[p, q] * axes[way, q, b]
    _diagonalise(shape, axes[way])
    for p in range(size):
        spread[way, p] = math.sqrt(min(max(shape[p, p], _NARROWEST), _WIDEST))


_refit = linked(refit_cloud)


@kernel
def fit_to_rates(
    clouds: Clouds, z: Array, widening: float, y: Array, log_rates: Array, log_means: Array
) -> None:
    """Fit each cloud to density × rate at its own points, which `z` gave with this `widening`."""
    count = z.shape[1]
    logs = new_array((count,))
    for way in range(len(log_means)):
        top, total, gap = -math.inf, 0.0, 3.0
        for i in range(count):
            logs[i] = log_rates[way * count + i]
            for p in range(len(y)):
                logs[i] += 0.5 * ((z[p, i] / widening) ** 2 - y[p, way * count + i] ** 2)
            top = max(top, logs[i])
        for i in range(count):
            total, higher = total + math.exp(logs[i] - top), 0
            for other in range(count):
                higher += logs[other] > logs[i]
            if higher <= count // 6:
                gap = max(gap, top - logs[i])
        for p in range(len(y)):
            total *= widening * clouds[2][way, p]
        log_means[way] = top + math.log(total / count)
        for i in range(count):
            logs[i] = math.exp((logs[i] - top) * 3 / gap)  # so that the best sixth has a say
        _refit(clouds, way, y, way * count, logs, 0.0)
