"""From the KCS's mesh to her arms and her case. It needs OUTCROSS_TEST_DATA."""

import json
import os
import subprocess
import sys
import timeit
from pathlib import Path

import numpy as np
import pytest
import trimesh

import outcross as oc

pytestmark = pytest.mark.skipif("OUTCROSS_TEST_DATA" not in os.environ, reason="needs the hull")
ANGLES = np.arange(0.0, 61, 5)


def best(job, repeat=3):
    return min(timeit.repeat(job, number=1, repeat=repeat))


@pytest.fixture
def upright(tmp_path):
    mesh = trimesh.load(Path(os.environ["OUTCROSS_TEST_DATA"]) / "hulls" / "kcs.stl")
    mesh.apply_transform(np.diag([1, 1, -1, 1]))
    mesh.export(tmp_path / "kcs.stl")
    return tmp_path / "kcs.stl"


def test_against_navaltoolbox(upright, tmp_path, one_core, report):
    python = tmp_path / "venv" / ("Scripts" if os.name == "nt" else "bin") / "python"
    subprocess.run([sys.executable, "-m", "venv", tmp_path / "venv"], check=True)
    subprocess.run([python, "-m", "pip", "install", "--quiet", "navaltoolbox==0.9.3"], check=True)
    hull = oc.read_hull(upright)
    afloat = hull.afloat(10.8, gm=0.6)
    loading = (afloat.displacement, afloat.lcb + afloat._aft, afloat.kg, *ANGLES)
    command = [
        python,
        Path(__file__).with_name("navaltoolbox_peer.py"),
        upright,
        *map(str, loading),
    ]
    theirs, arms = json.loads(subprocess.check_output(command, env={"RAYON_NUM_THREADS": "1"}))

    def curve(hull):
        return hull.afloat(displacement=afloat.displacement, kg=afloat.kg).righting_arm(ANGLES)

    error, ours = np.abs(curve(hull) - arms).max(), best(lambda: curve(hull), 20)
    report(
        f"a curve of {len(ANGLES)} arms with free trim, against NavalToolbox 0.9.3",
        f"{theirs / ours:,.0f} times ({1e3 * ours:.1f} ms against {theirs:.2f} s), "
        f"within {100 * error:.1f} cm",
        "5 times, within 2 cm",
        theirs >= 5 * ours and error < 0.02,
    )
    whole = best(lambda: curve(oc.read_hull(upright)))
    report(
        "the same with our reading and slicing of the mesh",
        f"{theirs / whole:.1f} times ({whole:.2f} s)",
    )


def test_the_command(upright, tmp_path, one_core, report):
    flags = ["--draught", "10.8", "--gm", "0.6", "-o", tmp_path / "ship.toml"]
    command = [sys.executable, "-m", "outcross", "ship", upright, *flags]
    seconds = best(lambda: subprocess.run(command, check=True, capture_output=True), 4)
    report("the whole of `outcross ship`, warm", f"{seconds:.1f} s", "3 s", seconds <= 3)


def test_reading_takes_linear_time(upright, tmp_path, report):
    mesh, found = trimesh.load(upright).subdivide(), []
    for _ in range(3):
        mesh.export(tmp_path / "fine.stl")
        found.append((len(mesh.faces), best(lambda: oc.read_hull(tmp_path / "fine.stl"), 2)))
        mesh = mesh.subdivide() if len(found) < 3 else mesh
    counts, seconds = zip(*found, strict=True)
    report(
        f"reading {', '.join(f'{each:,}' for each in counts)} triangles",
        f"{', '.join(f'{each:.2f}' for each in seconds)} s",
        "linear",
        seconds[2] < 5 * seconds[1],
    )


@pytest.mark.filterwarnings("ignore::outcross.OutcrossWarning")
def test_maps(report):
    oc.prepare()
    known = oc.example("container_ship")
    keels = {"bilge_keel_length": 75, "bilge_keel_breadth": 0.6}
    unknown = known.replace(roll_damping=None, roll_gyradius=None, hs=5.5, **keels)
    for label, case in (
        ("", known),
        (", with an estimated damping and gyradius, at 5.5 m", unknown),
    ):
        seconds = best(lambda case=case: oc.risk_map(case, floor=1e-6, seed=1, threads=2), 1)
        report(f"the map of `container_ship`{label}; floor 10⁻⁶, two threads", f"{seconds:.0f} s")
