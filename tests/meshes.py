"""Hulls as triangles and as the files that hold them, and their exact hydrostatics."""

import numpy as np


def lofted(x, rings, deck=True):
    """Of rings[station, point, y/z], each the port half from the keel to the deck's edge."""
    rings = np.asarray(rings, float)
    rings = np.concatenate([rings[:, :1] * [0, 1], rings, *[rings[:, -1:] * [0, 1]] * deck], axis=1)
    grid = np.concatenate(
        [np.broadcast_to(np.reshape(x, (-1, 1, 1)), (*rings.shape[:2], 1)), rings], 2
    )
    grid = np.concatenate([grid[:1] * [1, 0, 1], grid, grid[-1:] * [1, 0, 1]])
    a, b, c, d = grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1]
    port = np.concatenate([np.stack(t, 2).reshape(-1, 3, 3) for t in ((a, b, c), (a, c, d))])
    port = port[port[..., 1].any(axis=1)]
    return np.concatenate([port, port[:, ::-1] * [1, -1, 1]])


def prism(outline, start=0.0, end=60.0, deck=True):
    return lofted([start, end], [outline] * 2, deck)


def box(start=0.0, end=60.0, half=6.0, low=0.0, high=8.0, deck=True):
    return prism([[half, low], [half, high]], start, end, deck)


def wigley(x, z):
    """Half-breadths of one that is 100 m by 10 m, with a draught of 6.25 m."""
    return 5 * (1 - (x / 50 - 1) ** 2) * (1 - (1 - np.minimum(z, 6.25) / 6.25) ** 2)


def merchant(entrance=0.35, bluntness=1.5, deck=True, stations=31, levels=12):
    """100 m by 16 m by 10 m, with a raked stem, a round bilge and an overhang to her transom."""
    x = 50 - 50 * np.cos(np.linspace(0, np.pi, stations))[:, None]
    keel = 6.5 * np.clip(1 - x / 18, 0, 1) ** 1.5 + 9 * np.clip(x / 4 - 24, 0, 1) ** 2
    turn = np.linspace(0, np.pi / 2, levels)
    z = keel + (10 - keel) * (1 - np.cos(turn))
    fore = np.clip((x + 0.3 * (10 - z)) / 100 / entrance - 1 / entrance + 1, 0, 1)
    plan = (1 - fore**2) ** (1 / bluntness) * (1 - 0.4 * np.clip(1 - x / 25, 0, 1) ** 2)
    bilge = np.sqrt(1 - np.clip(1 - (z - keel) / 2.5, 0, 1) ** 2)
    flat = 0.7 * np.clip(x / 25, 0, 1)
    return lofted(x, np.stack([8 * plan * (flat + (1 - flat) * bilge), z], 2), deck)


def exact(triangles, draught):
    """Volume, KB and KM of a closed mesh, by Gauss's theorem over its clipped triangles."""
    wet = []
    for corners in triangles[triangles[..., 2].min(axis=1) < draught]:
        kept = []
        for a, b in zip(corners, corners[[1, 2, 0]], strict=True):
            kept += [a] * bool(a[2] <= draught)
            if (a[2] <= draught) != (b[2] <= draught):
                kept.append(a + (b - a) * (draught - a[2]) / (b[2] - a[2]))
        wet += [[kept[0], kept[k], kept[k + 1]] for k in range(1, len(kept) - 1)]
    wet = np.array(wet)
    plan = np.cross(wet[:, 1] - wet[:, 0], wet[:, 2] - wet[:, 0])[:, 2] / 2
    middles = (wet + np.roll(wet, 1, axis=1)) / 2
    y, z = middles[..., 1], middles[..., 2] - draught
    volume = plan @ z.mean(axis=1)
    kb = draught + plan @ (z**2 / 2).mean(axis=1) / volume
    return abs(volume), kb, kb - plan @ (y**2).mean(axis=1) / volume


def binary_stl(triangles, header=b"hull"):
    records = np.zeros(
        len(triangles), [("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("", "<u2")]
    )
    records["corners"] = triangles
    return header.ljust(80) + len(triangles).to_bytes(4, "little") + records.tobytes()


def ascii_stl(triangles):
    facet = (
        "facet normal 0 0 0\n outer loop\n"
        + "  vertex %.7e %.7e %.7e\n" * 3
        + " endloop\nendfacet\n"
    )
    facets = "".join(facet % tuple(each) for each in triangles.reshape(-1, 9).tolist())
    return f"solid hull\n{facets}endsolid hull\n"


def obj(triangles):
    points, faces = np.unique(triangles.reshape(-1, 3), axis=0, return_inverse=True)
    return "".join(
        [f"v {x:.8g} {y:.8g} {z:.8g}\n" for x, y, z in points.tolist()]
        + [f"f {a} {b} {c}\n" for a, b, c in (faces.reshape(-1, 3) + 1).tolist()]
    )
