"""The KCS's transfer functions against Capytaine's. It needs OUTCROSS_TEST_DATA, and three minutes."""

import os
import subprocess
import sys
import timeit
from pathlib import Path

import numpy as np
import pytest

import outcross as oc
from outcross.hull.strips.motions import default_frequencies, transfer_functions
from outcross.hull.strips.panels import Panels
from outcross.hull.strips.strips import strips_of
from strip_peers import deviation_ratios

pytestmark = [
    pytest.mark.skipif("OUTCROSS_TEST_DATA" not in os.environ, reason="needs the hull"),
    pytest.mark.filterwarnings("ignore::outcross.OutcrossWarning"),
]
SPEEDS, HEADINGS = np.linspace(0, 12, 5), np.arange(0, 181, 10.0)
ROLL, PITCH_GYRADIUS = (12.9, 0.1), 57.5
MESHES = [(14, 5), (20, 6), (28, 8), (40, 11), (56, 16), (80, 22)]  # stations, and panels round one
MOTIONS = ("sway", "heave", "roll", "pitch", "yaw")


def half_mesh(afloat, stations, girth):
    """Quadrilaterals between her sections, which lie closer at the ends."""
    own, even = afloat.hull._sections, np.linspace(0, 1, stations)
    outlines, wet = list(own.outlines()), np.flatnonzero(own.wet(afloat.draught)[0] > 0)
    places = own.x[wet[0]] + np.ptp(own.x[wet]) * (0.6 * even + 0.2 - 0.2 * np.cos(np.pi * even))
    chosen = np.unique(np.abs(own.x - places[:, None]).argmin(axis=1))
    nodes = Panels.on([outlines[i] - (0, afloat.draught) for i in chosen], 80).nodes
    rows = []
    for x, (y, z) in zip(own.x[chosen] - afloat._aft - afloat.lcb, nodes.T, strict=False):
        along = np.append(0, np.hypot(np.diff(y), np.diff(z)).cumsum())
        steps = np.linspace(0, along[-1], girth + 1)
        rows.append(np.column_stack([0 * steps + x, *(np.interp(steps, along, c) for c in (y, z))]))
    rows = np.array([rows[0] * (1, 0, 1) - (0.4, 0, 0), *rows, rows[-1] * (1, 0, 1) + (0.4, 0, 0)])
    n = np.arange(rows.size // 3).reshape(rows.shape[:2])
    faces = np.stack([n[:-1, :-1], n[:-1, 1:], n[1:, 1:], n[1:, :-1]], axis=-1)
    return {"vertices": rows.reshape(-1, 3), "faces": faces.reshape(-1, 4)}


@pytest.fixture
def capytaine(tmp_path):
    python = tmp_path / ("Scripts" if os.name == "nt" else "bin") / "python"
    subprocess.run([sys.executable, "-m", "venv", tmp_path], check=True)
    subprocess.run([python, "-m", "pip", "install", "--quiet", "capytaine==2.3.1"], check=True)
    files = tmp_path / "given.npz", tmp_path / "found.npz"

    def solve(afloat, mesh, omega, headings):
        loading = {"gm": afloat.gm, "gyradii": [ROLL[0], *[PITCH_GYRADIUS] * 2], "damping": ROLL[1]}
        waves = {"omega": omega, "headings": np.radians(headings)}
        np.savez(files[0], **half_mesh(afloat, *mesh), **loading, **waves)
        subprocess.run([python, Path(__file__).with_name("capytaine_peer.py"), *files], check=True)
        with np.load(files[1]) as found:
            return found["motions"][1:], float(found["seconds"]), int(found["panels"])

    return solve


def test_against_capytaine(capytaine, report):
    hull = oc.read_hull(Path(os.environ["OUTCROSS_TEST_DATA"]) / "hulls" / "kcs.stl")
    afloat = hull.afloat(10.8, gm=0.6)
    omega = default_frequencies(afloat, 40)

    def again():
        return transfer_functions(afloat, SPEEDS, HEADINGS, omega, *ROLL, PITCH_GYRADIUS)

    def afresh():
        strips_of.cache_clear()
        return again()

    some = omega[omega < 1.1][2::4], HEADINGS[::3]
    finest, _, most = capytaine(afloat, MESHES[-1], *some)
    for mesh in MESHES[:-1]:
        motions = capytaine(afloat, mesh, *some)[0]
        error = (np.abs(motions - finest).max(axis=(1, 2)) / np.abs(finest).max(axis=(1, 2))).max()
        if error < 0.05:
            break
    assert error < 0.05

    motions, theirs, panels = capytaine(afloat, mesh, omega, HEADINGS)
    table = afresh()
    ours, kept = (min(timeit.repeat(job, number=1, repeat=15)) for job in (afresh, again))
    report(
        f"the KCS at 5 speeds × 19 headings × 40 frequencies, against Capytaine 2.3.1 at rest on "
        f"{panels:,} panels, which are within {error:.0%} of {most:,}",
        f"{theirs / ours:,.0f} times ({1e3 * ours:.0f} ms against {theirs:.1f} s)",
        "50 times",
        theirs >= 50 * ours,
    )
    report("the same at another GM, gyradius or damping", f"{1e3 * kept:.0f} ms")
    peer = oc.Rao(omega, HEADINGS, dict(zip(MOTIONS, motions, strict=True)))
    for name, ratios in deviation_ratios(table, peer, afloat.length).items():
        measured = f"{ratios.min():.2f} to {ratios.max():.2f}; median {np.median(ratios):.2f}"
        report(f"standard deviation of {name}, over Capytaine's", measured)
