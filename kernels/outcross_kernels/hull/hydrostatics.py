"""What lies under water of a heeled hull, and how she then floats.

A hull is the port halves of her sections: the points first[i]:first[i + 1] of y and z run from the
keel outward and up at x[i], which stands for a slice of lengths[i]. A heeled section is measured along
u, level and to port, and v, upward. Green's theorem turns each integral over its wet area into one
along its wet edges, of a function that is 0 on the waterline, so nothing has to be closed there.
"""

import math

from outcross_kernels.jit import inline, kernel, routine
from outcross_kernels.simd.vector import Array

#: Of a wet section: its area, the moments of that along u and v, its waterline's length and second
#: moment, and the height of its last point over the water.
AREA, MOMENT_U, MOMENT_V, BREADTH, INERTIA, FREEBOARD = range(6)

_MOST_ITERATIONS = 100
_SETTLED = 1e-7  # of the hull's height

Sums = tuple[float, float, float, float, float]


@inline
def _add_edge(sums: Sums, u0: float, d0: float, u1: float, d1: float) -> Sums:
    """An edge with the hull on its left, whose ends lie d0 and d1 above the water."""
    if d0 >= 0.0 and d1 >= 0.0:
        return sums
    if d0 > 0.0:
        u0, d0 = u0 + (u1 - u0) * d0 / (d0 - d1), 0.0
    elif d1 > 0.0:
        u1, d1 = u0 + (u1 - u0) * d0 / (d0 - d1), 0.0
    du, depth = u1 - u0, d0 + d1
    return (
        sums[AREA] - 0.5 * du * depth,
        sums[MOMENT_U] - (1 / 6) * du * (u0 * (d0 + depth) + u1 * (d1 + depth)),
        sums[MOMENT_V] - (1 / 6) * du * (d0 * depth + d1 * d1),
        sums[BREADTH] + du,
        sums[INERTIA] + (1 / 3) * du * (u0 * (u0 + u1) + u1 * u1),
    )


@routine
def _wet_section(y: Array, z: Array, sine: float, cosine: float, level: float, out: Array) -> None:
    """With the water at v = level."""
    sums = (0.0, 0.0, 0.0, 0.0, 0.0)
    port_u, port_d = y[0] * cosine - z[0] * sine, z[0] * cosine + y[0] * sine - level
    other_u, other_d = -y[0] * cosine - z[0] * sine, z[0] * cosine - y[0] * sine - level
    sums = _add_edge(sums, other_u, other_d, port_u, port_d)
    for k in range(1, len(y)):
        across, rise = y[k] * cosine, y[k] * sine
        u, d = -z[k] * sine, z[k] * cosine - level
        sums = _add_edge(sums, port_u, port_d, u + across, d + rise)
        sums = _add_edge(sums, u - across, d - rise, other_u, other_d)
        port_u, port_d, other_u, other_d = u + across, d + rise, u - across, d - rise
    sums = _add_edge(sums, port_u, port_d, other_u, other_d)
    out[AREA], out[MOMENT_U], out[BREADTH] = sums[AREA], sums[MOMENT_U], sums[BREADTH]
    out[MOMENT_V], out[INERTIA] = sums[MOMENT_V] + level * sums[AREA], sums[INERTIA]
    out[FREEBOARD] = min(port_d, other_d)


@kernel
def wet_sections(first: Array, y: Array, z: Array, draught: float, out: Array) -> None:
    """Fill out[section] for the upright hull."""
    for i in range(len(out)):
        own = slice(first[i], first[i + 1])
        _wet_section(y[own], z[own], 0.0 * draught, 1.0 + 0.0 * draught, draught, out[i])


@kernel
def righting_arms(
    x: Array,
    lengths: Array,
    first: Array,
    y: Array,
    z: Array,
    draught: float,
    kg: float,
    volume: float,
    waves: Array,
    angles: Array,
    wet: Array,
    arms_out: Array,
    freeboard_out: Array,
) -> None:
    """GZ in arms_out[wave, angle] with free sinkage and trim, by Newton's method; NaN if she finds none.

    x is from the centre of gravity, and waves[wave, section] is the elevation. Each angle starts from
    the last one's balance, so they should ascend. freeboard_out takes the least height over the water
    of the rims of open sections. wet[section, sum] is work space.
    """
    height, half_length = 0.0, max(-x[0], x[-1])
    for k in range(len(z)):
        height = max(height, abs(z[k] - draught))
    for w in range(len(waves)):
        sinkage, trim = 0.0, 0.0
        for a in range(len(angles)):
            sine, cosine = math.sin(angles[a]), math.cos(angles[a])
            arms_out[w, a], freeboard_out[w, a] = math.nan, math.inf
            reach, last = 0.25 * height, 0.0
            for _ in range(_MOST_ITERATIONS):
                excess, pitching, heeling, rising = -volume, 0.0, 0.0, 0.0
                plane, moment, inertia = 1e-9 * volume / height, 0.0, 1e-9 * volume * half_length
                for i in range(len(x)):
                    own = slice(first[i], first[i + 1])
                    level = draught * cosine + sinkage + trim * x[i] + waves[w, i]
                    _wet_section(y[own], z[own], sine, cosine, level, wet[i])
                    slab, strip = lengths[i] * wet[i, AREA], lengths[i] * wet[i, BREADTH]
                    excess, pitching = excess + slab, pitching + slab * x[i]
                    heeling += lengths[i] * wet[i, MOMENT_U]
                    rising += lengths[i] * wet[i, MOMENT_V] - slab * kg * cosine
                    plane, moment = plane + strip, moment + strip * x[i]
                    inertia += strip * x[i] * x[i]
                pitching, inertia = pitching + trim * rising, inertia + max(rising, -0.5 * inertia)
                determinant = max(plane * inertia - moment * moment, 0.01 * plane * inertia)
                sink = (moment * pitching - inertia * excess) / determinant
                turn = (moment * excess - plane * pitching) / determinant
                size = abs(sink) + abs(turn) * half_length
                if size < _SETTLED * height:
                    arms_out[w, a] = -kg * sine - heeling / volume
                    break
                if sink * last < 0.0 and size > reach:  # it swings from dry to drowned
                    reach *= 0.5
                share = min(1.0, reach / size)
                sinkage, trim, last = sinkage + share * sink, trim + share * turn, sink
            if math.isnan(arms_out[w, a]):
                sinkage, trim = 0.0, 0.0
            for i in range(len(x)):
                if y[first[i + 1] - 1] > 0.0:
                    freeboard_out[w, a] = min(freeboard_out[w, a], wet[i, FREEBOARD])
