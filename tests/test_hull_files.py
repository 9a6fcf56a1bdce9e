"""Hulls from meshes and offsets, however they lie and however they were saved."""

import contextlib
import gzip
import itertools
import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import meshes
import outcross as oc
import samples
from outcross.cli.files import inspect
from outcross.hull.decks import with_depth
from outcross.io.hulls import meshes as mesh_files
from outcross.io.hulls import slicing
from outcross.io.kinds import kind_of

pytest.importorskip("trimesh")
unwarned = pytest.mark.filterwarnings("ignore::outcross.OutcrossWarning")

BOX, SHIP = meshes.box(), meshes.merchant(stations=15, levels=7)
HULLS = {"fine": SHIP, "full": meshes.merchant(0.15, 2.5, stations=15, levels=7)}
HULLS["deckless"] = meshes.merchant(deck=False, stations=15, levels=7)
X, Z = np.linspace(0, 100, 11), np.r_[np.linspace(0, 6.25, 5), 8, 10]
TABLE = pd.DataFrame(meshes.wigley(X[:, None], Z), X, Z).round(5)
POINTS = TABLE.stack().rename_axis(["x", "z"]).rename("y").reset_index()


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("hulls") / "hull"


@pytest.fixture(scope="module")
def read(path):
    def saved_and_read(content, stations=10, **options):
        """With few stations, to be quick."""
        content = meshes.binary_stl(content) if isinstance(content, np.ndarray) else content
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(slicing, "STATIONS", stations or slicing.STATIONS)
            return oc.read_hull(path, **options)

    return saved_and_read


@pytest.fixture(scope="module")
def tabled(read):
    return read(TABLE.to_csv())


def form(hull, draught=4.0):
    afloat = hull.afloat(draught, gm=1)
    return afloat.volume, afloat.kb, afloat.km


def arms(hull):
    return hull.afloat(4, kg=4).righting_arm([20, 40, 70])


@unwarned
@pytest.mark.parametrize(
    ("name", "draught", "volume", "km"),
    [("kcs.stl", 10.8, 52_002, 14.945), ("dtmb5415.stl", 6.15, 8386.5, 9.485)],
)
def test_the_real_meshes_need_no_options(data, name, draught, volume, km):
    """Against `meshes.exact`, which is too slow to run on them here."""
    hull = oc.read_hull(data / "hulls" / name)
    assert form(hull, draught)[::2] == pytest.approx((volume, km), rel=3e-4)
    assert any("upside down" in note for note in hull.notes) == (name == "kcs.stl")
    assert not hull.warnings
    assert np.isfinite(hull.afloat(draught, gm=1).righting_arm(60))


def test_the_s175_is_as_shipx_has_her_and_ends_below_her_deck(data):
    afloat = oc.read_hull(data / "hulls/s175.mgf").afloat(9.5, kg=9.55)
    assert (afloat.volume, afloat.lcb, afloat.gm) == pytest.approx(
        (24_009, 84.953, 0.996), rel=2e-3
    )
    with pytest.warns(oc.OutcrossWarning, match="open at the top"):
        assert np.isnan(afloat.righting_arm([5, 10])).tolist() == [False, True]


def test_sections_keep_the_hydrostatics_of_the_triangles(read):
    hull = read(SHIP, stations=None)
    assert form(hull, 6) == pytest.approx(meshes.exact(SHIP, 6), rel=5e-4)
    assert hull.notes == hull.warnings == ()


QUADS = """mtllib missing.mtl
o shell
v 0 -6 0\nv 0 6 0\nv 0 6 8\nv 0 -6 8\nv 60 -6 0\nv 60 6 0\nv 60 6 8\nv 60 -6 8
vt 0 0\nvn 0 0 1\nusemtl steel
f 1/1/1 2/1/1 6/1/1 5/1/1\nf 2//1 3//1 7//1 6//1\n\tf -8 -5 -1 -4 # starboard
o deck
v 0 0 8\nf 4 9 3 7 8\nf 1 2 3\nf 1 3 4
"""


@pytest.mark.parametrize(
    "content",
    [
        meshes.binary_stl(BOX, b"solid box"),
        gzip.compress(meshes.binary_stl(BOX)),
        meshes.ascii_stl(BOX).upper().replace("\n", "\r\n"),
        meshes.ascii_stl(BOX[:9]).replace("hull", "vertex 1") + meshes.ascii_stl(BOX[9:]),
        meshes.ascii_stl(BOX).replace(".", ",").encode("utf-16"),
        meshes.obj(BOX),
        QUADS,
        "x,y,z\n0,6,0\n0,6,8\n0,0,8\n60,0,8\n60,6,8\n60,6,0\n",
    ],
    ids=range(8),
)
def test_a_box_is_exact_in_every_format(read, path, content):
    hull = read(content)
    assert form(hull) == pytest.approx((60 * 12 * 4, 2, 2 + 12**2 / 48), rel=1e-7)
    assert {len(each) for each in hull._sections.outlines()} == {4}
    assert kind_of(path) == "hull"


@unwarned
@pytest.mark.parametrize("name", HULLS)
def test_a_hull_is_the_same_however_she_lies(read, name):
    clean = read(HULLS[name]).afloat(6, gm=1).to_dict()
    signs = itertools.cycle(itertools.product((1, -1), repeat=3))
    for k, order in enumerate(2 * list(itertools.permutations(range(3)))):
        own = HULLS[name][HULLS[name][..., 1].mean(axis=1) > (0 if k >= 6 else -99)]
        moved = own * next(signs) + [0, 20 * (k < 3), -6 * (k % 2)]
        hull = read(moved[..., order] * (1000 if k % 5 == 1 else 1))
        assert hull.afloat(6, gm=1).to_dict() == pytest.approx(clean, rel=1e-4)
        assert any("half of her" in note for note in hull.notes) == (k >= 6)


@pytest.mark.parametrize(
    ("factors", "said", "options"),
    [
        ([1, 1, -1], "upside down.*x,y,-z", {"axes": "x,y,-z"}),
        ([-1, 1, 1], "backwards.*-x,y,z", {"axes": ("-X", "+z")}),
        (1000, "millimetres", {"scale": 0.001}),
    ],
)
def test_what_is_mended_is_warned_of_unless_it_is_asked_for(read, factors, said, options):
    with pytest.warns(oc.OutcrossWarning, match=said):
        mended = read(SHIP * factors)
    assert form(read(SHIP * factors, **options)) == pytest.approx(form(mended))


@pytest.mark.parametrize(
    "more",
    [
        BOX[:, ::-1],
        meshes.box(5, 55, 5, 1, 6),
        meshes.box(high=9, deck=False),
        meshes.box(9, 40, 3, 8, 25),
    ],
    ids=["twice", "hold", "bulwark", "deckhouse"],
)
def test_only_the_shell_is_buoyant(read, more):
    assert arms(read(np.concatenate([BOX, more]))) == pytest.approx(arms(read(BOX)))


@pytest.mark.parametrize(
    "triangles",
    [
        meshes.prism([[0, 6], [3, 6], [4, 0], [5, 0], [6, 6], [6, 8]]),
        meshes.prism([[1, 0], [1.5, 6], [4, 6], [5, 2], [6, 6], [6, 8]]),
        meshes.prism([[0, 0], [2, 1], [0, 2], [0, 3], [6, 8]]),
        np.concatenate([meshes.box(half=1) + np.array([0, y, 0]) for y in (5, -5)]),
        np.concatenate([meshes.box(0, 20, low=2), meshes.box(20, 60)]),
    ],
    ids=["catamaran", "trimaran", "bulb", "pontoons", "step"],
)
def test_tunnels_lobes_and_steps_are_kept(read, triangles):
    assert form(read(triangles)) == pytest.approx(meshes.exact(triangles, 4), rel=1e-5)


def test_holes_and_unequal_halves_come_with_every_rate(read):
    with pytest.warns(oc.OutcrossWarning, match="holes"):
        holed = read(SHIP[SHIP[..., 2].max(axis=1) > 0])
    assert holed.warnings
    assert form(holed) == pytest.approx(form(read(SHIP)), rel=1e-3)
    bulged = np.concatenate([BOX, meshes.box(5, 25, 1, 1, 5) + np.array([0, 6, 0])])
    with pytest.warns(oc.OutcrossWarning, match="not symmetric"):
        assert form(read(bulged)) == pytest.approx(form(read(BOX)))


@pytest.mark.parametrize(("height", "deck"), [(5, False), (5, True), (12, False), (12, True)])
def test_a_depth_gives_the_box_of_that_depth(read, height, deck):
    own = read(meshes.box(high=height, deck=deck))
    hull = with_depth(own, 8)
    assert any("open" in note for note in own.notes) != deck
    assert not any("open" in note for note in hull.notes)
    assert hull.estimated == ("sides above 5 m",) * (height < 8)
    assert arms(hull) == pytest.approx(arms(read(BOX)))


def test_a_depth_keeps_the_sheer_and_leaves_a_bulb_alone(read):
    tops = {0: (6, 9), 30: (6, 8), 60: (4, 10), 63: (1, 3)}
    text = "x,y,z\n" + "".join(f"{x},{y},0\n{x},{y},{z}\n" for x, (y, z) in tops.items())
    outlines = read(text, depth=11, axes="xyz")._sections.outlines()
    assert [each[-1].tolist() for each in outlines] == [[0, 12], [0, 11], [0, 13], [0, 3]]


def test_few_offsets_lose_no_volume(tabled):
    exact = 4 / 9 * 100 * 10 * 6.25, 5 / 8 * 6.25, 5 / 8 * 6.25 + 3 * 10**2 / (35 * 6.25)
    assert form(tabled, 6.25) == pytest.approx(exact, rel=1e-3)


NAMED = TABLE.rename(columns="WL {} m".format)
OFFSETS = [
    TABLE.T.to_csv(index_label="z \\ x"),
    TABLE.replace(0, np.nan).to_csv(index_label="x", sep=";", decimal=","),
    TABLE.replace(0, np.nan).iloc[::-1, ::-1].to_string(na_rep="-"),
    "Half-breadths in mm\n" + (1000 * NAMED).to_csv(index_label="x"),
    NAMED.reset_index(names="x [m]").T.to_csv(index_label="Station"),
    NAMED.set_axis(["AP", *range(1, 10), "FP"]).to_csv(index_label="St."),
    POINTS.sample(frac=1, random_state=1).to_csv(index=False),
    POINTS.assign(y=-POINTS.y)[["x", "y", "z"]].to_csv(index=False, header=False),
    (POINTS / 0.3048).to_csv(
        index=False, header=["Station (ft)", "Height (ft)", "Half-breadth (ft)"]
    ),
]


@settings(max_examples=20)
@given(
    st.sampled_from(OFFSETS),
    st.sampled_from(["", "Table of offsets\n\n", "# hull 7\n"]),
    st.sampled_from(["\n", "\r\n", "\n\n"]),
    st.sampled_from(["utf-8-sig", "utf-16"]),
)
def test_offsets_as_people_save_them(read, path, tabled, text, title, end, encoding):
    hull = read((title + text).replace("\n", end).encode(encoding), length=100)
    assert kind_of(path) == "hull"
    assert form(hull) == pytest.approx(form(tabled), rel=1e-5)


@unwarned
@settings(max_examples=25)
@given(
    st.sampled_from(
        [samples.offsets(), samples.waterlines(), meshes.ascii_stl(BOX), QUADS]
    ).flatmap(samples.mutations)
)
def test_a_mutated_file_gives_a_hull_or_an_input_error(read, content):
    with contextlib.suppress(oc.InputError):
        assert repr(read(content, depth=9))


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (meshes.binary_stl(SHIP)[:-70], {}, "header says .* cut off"),
        (
            meshes.binary_stl(SHIP)[:80] + b"\xff\xff\xff\x00" + meshes.binary_stl(SHIP)[84:],
            {},
            "may have 4,000,000",
        ),
        (meshes.ascii_stl(BOX)[:-90], {}, r"line \d+: .* cut off"),
        (meshes.ascii_stl(BOX).replace("6.0", "six", 1), {}, "line .*six.* three numbers"),
        (QUADS + "f 1 2 30\n", {}, "line 22: 'f 1 2 30' must name"),
        (BOX * [1, np.nan, 1], {}, "triangle 1 has a corner at nan"),
        (BOX * 12, {}, "720 long.*scale"),
        (BOX, {"length": 230}, "length is 230 m.*scale"),
        (BOX, {"axes": "x,x,z"}, "axes is 'x,x,z'"),
        (BOX, {"depth": 800}, "depth is 800"),
        (TABLE.set_axis(range(11)).to_csv(index_label="station"), {}, "numbers.*length"),
        (TABLE.set_axis(range(11)).to_csv(), {}, "which labels are stations"),
        ((1000 * TABLE).to_csv(), {}, "units differ"),
        (samples.record(), {}, "needs the columns x, y and z"),
    ],
    ids=range(14),
)
def test_bad_input_names_its_cause(read, content, options, message):
    with pytest.raises(oc.InputError, match=message):
        read(content, **options)


def test_text_is_parsed_in_blocks(read, monkeypatch):
    monkeypatch.setattr(mesh_files, "_BLOCK", 1000)
    assert read(meshes.ascii_stl(BOX)) == read(BOX)


@pytest.mark.parametrize(
    "text",
    [
        "time,WL1,WL2\n" + "".join(f"{t},{t % 3},{t % 4}\n" for t in range(30)),
        "x,y,z\n" + "".join(f"{t % 3},{t % 4},{t % 5}\n" for t in range(30)),
    ],
    ids=["water levels", "accelerations"],
)
def test_a_record_is_no_hull(path, text):
    path.write_text(text)
    assert kind_of(path) == "record"


def test_inspect_floats_her_and_the_plot_shows_that_waterline(read, path, capsys):
    hull = read(TABLE.to_csv())
    inspect([path], draught=6.25, as_json=True)
    assert json.loads(capsys.readouterr().out)["afloat"]["volume"] == form(hull, 6.25)[0]
    *_, plan = oc.plots.hull(hull.afloat(3.125, gm=1))
    x, y = plan.lines[-1].get_data()
    assert np.abs(y) == pytest.approx(meshes.wigley(x, 3.125), abs=1e-3)
