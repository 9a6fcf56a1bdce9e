"""Straight panels on a section's wet outline, and the part of their influence that has no waves.

y is to port and z up from the waterline. An outline runs from the keel outward and up, so a panel of
direction (dy, dz) has the normal (dz, -dy) into the water.
"""

import math

from outcross_kernels.jit import inline, kernel, routine
from outcross_kernels.simd.vector import Array

#: Of a point and a node: the logarithm of w = -(z + ζ) + i (η - y), which joins the node to the point's
#: image over the water. Of the point and the panel that starts there: the integrals of ln r - ln |w|
#: and of its normal derivative.
LOG_SIZE, ANGLE, SOURCE, DIPOLE = range(4)

_Y, _Z, _PLACE, _ALONG, _WET = range(5)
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


@kernel
def place_nodes(outline: Array, out: Array) -> None:
    """Fill out[node] with points on outline[point], by splitting the worst panel again and again.

    A point is y, z, its number, and the length up to it of all edges and of the wetted ones. Panels
    end at corners, and are short there and near the surface.
    """
    for c in range(out.shape[1]):
        out[0, c], out[1, c] = outline[0, c], outline[-1, c]
    for count in range(2, len(out)):
        worst, chosen, place = -1.0, 0, 0.0
        for p in range(count - 1):
            need, where = _split(outline, out[:count], p)
            if need > worst:
                worst, chosen, place = need, p, where
        k = int(place)
        for c in range(out.shape[1]):
            for p in range(count, chosen + 1, -1):
                out[p, c] = out[p - 1, c]
            out[chosen + 1, c] = outline[k, c] + (place - k) * (outline[k + 1, c] - outline[k, c])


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
    """Fill out[point, side, node, row, strip] from nodes[node, y/z, strip] and the like of points.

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
                    out[i, side, j, LOG_SIZE, s] = 0.5 * math.log(u0 * u0 + depth * depth + 1e-300)
                    out[i, side, j, ANGLE, s] = math.atan2(u0, depth)
                    out[i, side, j, SOURCE, s] = source - image
                    out[i, side, j, DIPOLE, s] = dipole - its_dipole
