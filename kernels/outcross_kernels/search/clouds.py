"""Normal distributions over the parameters' standard normals y[parameter, run], one for each way.

clouds[way, row, parameter] have the rows below. Each parameter's row of `AXES` is on orthonormal axes,
and `SPREAD` is along those.
"""

import math

from outcross_kernels.cpu import LANES
from outcross_kernels.jit import routine, shared_kernel
from outcross_kernels.ship.parameters import Seas, sea_at
from outcross_kernels.simd.arrays import flat, new_array, new_indices, vectors
from outcross_kernels.simd.elementary import exp
from outcross_kernels.simd.vector import Array, lane_sum, splat

from .groups import Bank, aim_groups

MEAN, SPREAD, AXES = range(3)

# A share of the draws is spread wider, which keeps the weights' tails light.
WIDE_SHARE, WIDE_SCALE = 0.15, 1.8
_NARROWEST, _WIDEST = 0.45, 2.5  # variances


@shared_kernel
def clouds_about(y: Array, spread: float) -> Array:
    """Round ones, about each y[parameter, way]."""
    clouds = new_array((y.shape[1], AXES + len(y), len(y)))
    for way in range(len(clouds)):
        for p in range(len(y)):
            clouds[way, MEAN, p], clouds[way, SPREAD, p] = y[p, way], spread
            for axis in range(len(y)):
                clouds[way, AXES + p, axis] = p == axis
    return clouds


@shared_kernel
def centres(clouds: Array) -> Array:
    """y[parameter, way]"""
    y = new_array((clouds.shape[2], len(clouds)))
    for p in range(len(y)):
        for way in range(len(clouds)):
            y[p, way] = clouds[way, MEAN, p]
    return y


@routine
def apart(clouds: Array, way: int, other: int) -> float:
    """The squared distance of its centre from that of another, or for -1 from the medians."""
    total = 0.0
    for p in range(clouds.shape[2]):
        total += (clouds[way, MEAN, p] - (0.0 if other < 0 else clouds[other, MEAN, p])) ** 2
    return total


@shared_kernel
def place_in_clouds(clouds: Array, ways: Array, z: Array, y: Array) -> None:
    """y from standard z, which is repeated if it is shorter. A run of way -1 stays as it is."""
    for run in range(len(ways)):
        way, own = ways[run], run % z.shape[1]
        for p in range(len(y)):
            total = z[p, own] if way < 0 else clouds[way, MEAN, p]
            for axis in range(0 if way < 0 else len(y)):
                total += clouds[way, AXES + p, axis] * clouds[way, SPREAD, axis] * z[axis, own]
            y[p, run] = total


@shared_kernel
def cloud_ratios(clouds: Array, normals: Array, out: Array) -> None:
    """out[way, run]: the density of a cloud with its wide share, over the standard normal one."""
    y, ratios = vectors(normals), vectors(out)
    wide = WIDE_SHARE * math.exp(-math.log(WIDE_SCALE) * len(y))
    for way in range(len(clouds)):
        mean, spread, axes, volume = clouds[way, MEAN], clouds[way, SPREAD], clouds[way][AXES:], 1.0
        for axis in range(len(y)):
            volume *= spread[axis]
        for block in range(ratios.shape[1]):
            base, squared = splat(0.0), splat(0.0)
            for axis in range(len(y)):
                z = splat(0.0)
                for p in range(len(y)):
                    z += axes[p, axis] * (y[p, block] - mean[p])
                base += 0.5 * y[axis, block] * y[axis, block]
                squared += z * z * (0.5 / spread[axis] ** 2)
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


@shared_kernel
def refit_cloud(
    clouds: Array, way: int, y: Array, first: int, weights: Array, inertia: float
) -> None:
    """Move one toward the weighted moments of the runs from `first` on, which fill whole vectors.

    As it is, it counts as much as `inertia` runs, and its shape as more.
    """
    mean, spread, axes = clouds[way, MEAN], clouds[way, SPREAD], clouds[way][AXES:]
    size, start = len(y), first // LANES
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
        mean[a] += effective / (effective + inertia + 1e-9) * (centre[a] - mean[a])
        for b in range(size):  # along the present axes, where the present shape is diagonal
            shape[a, b] = (a == b) * (1 - trust) * spread[a] ** 2
            for p in range(size):
                for q in range(size):
                    shape[a, b] += axes[p, a] * moments[p, q] * axes[q, b]
    _diagonalise(shape, axes)
    for p in range(size):
        spread[p] = math.sqrt(min(max(shape[p, p], _NARROWEST), _WIDEST))


@shared_kernel
def fit_clouds(
    seas: Seas, bank: Bank, groups: Array, clouds: Array, points: Array, widening: float
) -> Array:
    """Fit each to density × the Rice rate of groups[way]. Returns the logarithms of the mean rates.

    points[parameter, point] are evenly spread standard normals, which each cloud takes with a
    `widening`.
    """
    count, z = points.shape[1], new_array(points.shape)
    for i in range(z.size):
        flat(z)[i] = widening * flat(points)[i]
    ways, y = new_indices((len(clouds) * count,)), new_array((len(z), len(clouds) * count))
    for i in range(len(ways)):
        ways[i] = i // count
    place_in_clouds(clouds, ways, z, y)
    for i in range(len(ways)):
        ways[i] = groups[i // count]
    log_rates = aim_groups(sea_at(seas, y), bank, ways)[2][0]
    logs, log_means = new_array((count,)), new_array((len(clouds),))
    for way in range(len(log_means)):
        top, total, gap = -math.inf, 0.0, 3.0
        for i in range(count):
            logs[i] = log_rates[way * count + i]
            for p in range(len(y)):
                logs[i] += 0.5 * (points[p, i] ** 2 - y[p, way * count + i] ** 2)
            top = max(top, logs[i])
        for i in range(count):
            total, higher = total + math.exp(logs[i] - top), 0
            for other in range(count):
                higher += logs[other] > logs[i]
            if higher <= count // 6:
                gap = max(gap, top - logs[i])
        for p in range(len(y)):
            total *= widening * clouds[way, SPREAD, p]
        log_means[way] = top + math.log(total / count)
        for i in range(count):
            logs[i] = math.exp((logs[i] - top) * 3 / gap)  # so that the best sixth has a say
        refit_cloud(clouds, way, y, way * count, logs, 0.0)
    return log_means
