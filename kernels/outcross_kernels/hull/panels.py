"""Straight panels on a section's wet outline, and the part of their influence that has no waves.

y is to port and z up from the waterline. An outline runs from the keel outward and up, so a panel of
direction (dy, dz) has the normal (dz, -dy) into the water.
"""

import math

from outcross_kernels.cpu import LANES
from outcross_kernels.jit import inline, kernel, routine
from outcross_kernels.simd.arrays import new_array
from outcross_kernels.simd.vector import Array

#: Of a point and a node: the logarithm of w = -(z + ζ) + i (η - y), which joins the node to the point's
#: image over the water. Of the point and the panel that starts there: the integrals of ln r - ln |w|
#: and of its normal derivative.
LOG_SIZE, ANGLE, SOURCE, DIPOLE = range(4)

# Of a point on an outline: also its number, and the length up to it of all edges and of wetted ones.
_Y, _Z, _PLACE, _ALONG, _WET, _COLUMNS = range(6)
_BULGE = 16.0  # how much more the area that a panel cuts off counts than its length squared
_CORNER = 3.0
_SURFACE = 3.0


@routine
def _split(outline: Array, nodes: Array, p: int) -> tuple[float, float]:
    """How much panel p needs splitting, and at which place: at a bulge, or else halfway."""
    dy, dz = nodes[p + 1, _Y] - nodes[p, _Y], nodes[p + 1, _Z] - nodes[p, _Z]
    chord, length = dy * dy + dz * dz + 1e-300, nodes[p + 1, _WET] - nodes[p, _WET]
    middle = 0.5 * (nodes[p, _ALONG] + nodes[p + 1, _ALONG])
    halfway = bulge = apex = turn = 0.0
    for k in range(int(nodes[p, _PLACE]), min(int(nodes[p + 1, _PLACE]) + 1, len(outline) - 1)):
        start, end = outline[k, _ALONG], outline[k + 1, _ALONG]
        if start <= middle < end:
            halfway = k + (middle - start) / (end - start)
        u, v = outline[k, _Y] - nodes[p, _Y], outline[k, _Z] - nodes[p, _Z]
        share = min(max((u * dy + v * dz) / chord, 0.0), 1.0)
        u, v = u - share * dy, v - share * dz
        if k > nodes[p, _PLACE] and u * u + v * v > bulge:
            bulge, apex = u * u + v * v, outline[k, _PLACE]
    for q in range(max(p - 1, 0), min(p + 2, len(nodes) - 1)):
        u, v = nodes[q + 1, _Y] - nodes[q, _Y], nodes[q + 1, _Z] - nodes[q, _Z]
        turn = max(turn, 1.0 - (u * dy + v * dz) / math.sqrt((u * u + v * v) * chord + 1e-300))
    bulge, depth = math.sqrt(bulge), -0.5 * (nodes[p, _Z] + nodes[p + 1, _Z]) / outline[-1, _WET]
    weight = 1.0 + _CORNER * math.sqrt(turn) + _SURFACE / (1.0 + 10.0 * depth)
    return length * (weight * length + _BULGE * bulge), apex if bulge > 0.02 * length else halfway


@routine
def _extend(outline: Array, count: int, y: float, z: float) -> int:
    """Add a point after `count` others. Until an edge is wetted, it replaces the first."""
    before = outline[count - 1]
    length = math.hypot(y - before[_Y], z - before[_Z])
    wet = before[_WET] + (length if y + before[_Y] > 0.0 and z + before[_Z] < 0.0 else 0.0)
    along = before[_ALONG] + length
    count = count if wet > 0.0 else 0
    outline[count, _Y], outline[count, _Z], outline[count, _PLACE] = y, z, count
    outline[count, _ALONG], outline[count, _WET] = along, wet
    return count + 1


@routine
def _wet_outline(y: Array, z: Array, thin: float, out: Array) -> int:
    """Fill out[point] from the first wetted edge to the last, and count the points."""
    count, y0, z0 = 1, 0.0, 0.0
    out[0, _Y] = out[0, _Z] = out[0, _ALONG] = out[0, _WET] = 0.0
    for k in range(-1, len(y) + 1):  # from the centre line and back to it
        own = min(max(k, 0), len(y) - 1)
        y1 = y[own] if k == own and y[own] > thin else 0.0
        z1 = z[own] if abs(z[own]) > thin else 0.0
        if z0 * z1 < 0.0:
            count = _extend(out, count, y0 + (y1 - y0) * z0 / (z0 - z1), 0.0 * z0)
        if z1 <= 0.0:
            count = _extend(out, count, y1, z1)
        y0, z0 = y1, z1
    while count > 1 and out[count - 1, _WET] == out[count - 2, _WET]:
        count -= 1
    return count


@kernel
def place_nodes(first: Array, y: Array, z: Array, thin: float, out: Array) -> None:
    """Fill out[node, y/z, section] by splitting a section's worst panel again and again.

    Section i has the points first[i]:first[i + 1], and is left alone if dry. What lies within `thin`
    of the centre line or the surface is on it, where no edge is wetted. Panels end at corners, and are
    short there and near the surface.
    """
    room, nodes = new_array((2 * len(y) + 4, _COLUMNS)), new_array((len(out), _COLUMNS))
    for i in range(len(first) - 1):
        own = slice(first[i], first[i + 1])
        outline = room[: _wet_outline(y[own], z[own], thin, room)]
        if len(outline) < 2:
            continue
        for c in range(_COLUMNS):
            nodes[0, c], nodes[1, c] = outline[0, c], outline[-1, c]
        for count in range(2, len(nodes)):
            worst, chosen, place = -1.0, 0, 0.0
            for p in range(count - 1):
                need, where = _split(outline, nodes[:count], p)
                if need > worst:
                    worst, chosen, place = need, p, where
            k = int(place)
            for c in range(_COLUMNS):
                for p in range(count, chosen + 1, -1):
                    nodes[p, c] = nodes[p - 1, c]
                step = outline[k + 1, c] - outline[k, c]
                nodes[chosen + 1, c] = outline[k, c] + (place - k) * step
        for p in range(len(nodes)):
            out[p, 0, i], out[p, 1, i] = nodes[p, _Y], nodes[p, _Z]


@inline
def _logarithm_along(u0: float, v0: float, u1: float, v1: float) -> tuple[float, float]:
    """The integrals of ln r and of its normal derivative, from (u0, v0) to (u1, v1)."""
    du, dv, cross = u1 - u0, v1 - v0, u0 * v1 - v0 * u1
    length, angle = math.sqrt(du * du + dv * dv) + 1e-150, math.atan2(cross, u0 * u1 + v0 * v1)
    ends = (u1 * du + v1 * dv) * math.log(u1 * u1 + v1 * v1 + 1e-300)
    ends -= (u0 * du + v0 * dv) * math.log(u0 * u0 + v0 * v0 + 1e-300)
    return (0.5 * ends + cross * angle) / length - length, angle


@kernel
def still_influences(nodes: Array, points: Array, out: Array) -> None:
    """Fill out[vector, point, side, node, row, lane] from nodes[node, y/z, strip] and points, likewise.

    The first points are the panels' middles. Side 1 is the point's mirror image to starboard.
    """
    for i in range(len(points)):
        for side in range(2):
            for j in range(len(nodes)):
                k = min(j + 1, len(nodes) - 1)
                for s in range(nodes.shape[2]):
                    y, z = (1 - 2 * side) * points[i, 0, s], points[i, 1, s]
                    u0, u1 = nodes[j, 0, s] - y, nodes[k, 0, s] - y
                    z0, z1 = nodes[j, 1, s], nodes[k, 1, s]
                    source, dipole = _logarithm_along(u0, z0 - z, u1, z1 - z)
                    image, its_dipole = _logarithm_along(u0, z0 + z, u1, z1 + z)
                    if i == j and side == 0:
                        dipole = math.pi
                    depth = abs(z0 + z)
                    own, lane = out[s // LANES, i, side, j], s % LANES
                    own[LOG_SIZE, lane] = 0.5 * math.log(u0 * u0 + depth * depth + 1e-300)
                    own[ANGLE, lane] = math.atan2(u0, depth)
                    own[SOURCE, lane] = source - image
                    own[DIPOLE, lane] = dipole - its_dipole
