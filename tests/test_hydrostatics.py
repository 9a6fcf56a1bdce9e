"""A floating hull against closed forms, a naive twin and published arms."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import fsolve

import outcross as oc

ANGLES = [5, 10, 20, 30, 40, 50, 60]


def wall_sided(halves, depth=20.0, length=100.0, deck=True):
    edges = np.linspace(0, length, len(halves) + 1)
    sections = [[(0, 0), (y, 0), (y, depth), *[(0, depth)] * deck] for y in halves]
    return oc.Hull(0.5 * (edges[1:] + edges[:-1]), sections, edges=edges)


def test_a_box_has_its_closed_forms():
    box = wall_sided([10] * 40).afloat(8, kg=6)
    assert (box.volume, box.kb, box.km) == pytest.approx((16_000, 4, 4 + 20**2 / 12 / 8))
    assert (box.length, box.lcb, box.block_coefficient) == pytest.approx((100, 50, 1))
    assert box.hull.afloat(displacement=16_400e3, gm=box.gm).to_dict() == pytest.approx(
        box.to_dict()
    )
    assert box.hull.afloat(displacement=16_400, kg=6).draught == pytest.approx(8)
    # On her side she is a box of her depth, and upside down she has no arm.
    assert box.righting_arm([90, 180, -90, 0]) == pytest.approx([4, 0, -4, 0], abs=1e-6)


@pytest.mark.parametrize("halves", [[10] * 40, 10 * (1 - np.linspace(-0.99, 0.99, 100) ** 2)])
def test_a_wall_sided_hull_has_the_wall_sided_formula(halves):
    afloat, phi = wall_sided(halves).afloat(8, gm=0.7), np.radians([1, 10, 20, 35])
    expected = np.sin(phi) * (0.7 + 0.5 * (afloat.km - afloat.kb) * np.tan(phi) ** 2)
    assert afloat.righting_arm(np.degrees(phi)) == pytest.approx(expected, rel=1e-6)


def test_a_wave_lifts_a_boxs_centre_of_buoyancy():
    """By the variance of the elevation over twice the draught."""
    box = wall_sided([10] * 200).afloat(8, gm=0.7)
    gm = box.righting_arm(0.1, wave_height=4, crest=0.5) / np.sin(np.radians(0.1))
    assert gm == pytest.approx(0.7 + 2**2 / 2 / (2 * 8), rel=1e-4)


def twin_arm(afloat, x, sections, phi, height, crest):
    """Each section clipped as a polygon, and the balance by a general solver."""
    turn = np.array([[np.cos(phi), np.sin(phi)], [-np.sin(phi), np.cos(phi)]])
    wave = 0.5 * height * np.cos(2 * np.pi * ((x - afloat._aft) / afloat.length - 0.5 - crest))
    x, (u, v) = x - afloat._aft - afloat.lcb, np.array([0, afloat.kg]) @ turn

    def wet(half, level):
        points, kept = np.vstack([half, half[::-1] * (-1, 1)]) @ turn, []
        for a, b in zip(points, np.roll(points, -1, axis=0), strict=True):
            kept += [a] * bool(a[1] <= level)
            if (a[1] <= level) != (b[1] <= level):
                kept.append(a + (b - a) * (level - a[1]) / (b[1] - a[1]))
        a = np.reshape(kept, (-1, 2))
        b = np.roll(a, -1, axis=0)
        cross = a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]
        return cross.sum() / 2, *(cross @ (a + b) / 6)

    def sums(sinkage, trim):
        parts = 10 * np.array([*map(wet, sections, sinkage + trim * x + wave)])
        return parts[:, 0] @ x, *parts.sum(axis=0)

    def imbalance(place):
        along, volume, _, up = sums(*place)
        return volume / afloat.volume - 1, (along + place[1] * (up - v * volume)) / volume

    _, volume, across, _ = sums(*fsolve(imbalance, [afloat.draught * np.cos(phi), 1e-3]))
    return u - across / volume


@given(st.integers(0, 10**6), st.floats(1, 80), st.floats(0, 6), st.floats(-0.5, 0.5))
def test_arms_match_their_twin(seed, angle, height, crest):
    uniform, x = np.random.default_rng(seed).uniform, np.arange(5.0, 80, 10)
    sections = [
        np.vstack([(0, keel), np.c_[uniform(2, 9, 4), np.linspace(keel, 12, 4)], (0, 12.5)])
        for keel in uniform(-1, 4, len(x))
    ]
    afloat = oc.Hull(x, sections, edges=np.arange(0.0, 81, 10)).afloat(6, kg=5)
    expected = twin_arm(afloat, x, sections, np.radians(angle), height, crest)
    assert afloat.righting_arm(angle, height, crest) == pytest.approx(expected, abs=1e-4)


def test_an_open_hull_gives_arms_until_her_rim_goes_under():
    afloat = wall_sided([10] * 10, depth=10, deck=False).afloat(8, gm=1)
    with pytest.warns(oc.OutcrossWarning, match="open at the top.* by 12°.*depth"):
        assert np.isnan(afloat.righting_arm([11, 12, 30])).tolist() == [False, True, True]


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"kg": 5}, "draught is missing; give it or displacement"),
        ({"draught": 5, "kg": 5, "gm": 1}, "kg is given beside gm"),
        ({"draught": 21, "gm": 1}, "draught is 21; it must be within the hull, from 0 to 20 m"),
        (
            {"displacement": 5e7, "gm": 1},
            "displacement is 50000000; it must be under 41,000,000 kg",
        ),
        ({"draught": 5, "gm": "1"}, "gm is '1'; it must be a number"),
    ],
)
def test_a_bad_loading_is_named(given, words):
    with pytest.raises(oc.InputError, match=words):
        wall_sided([10] * 4).afloat(**given)


def check_arms(afloat, still, crest, trough):
    """Against an independent calculation, on a wave of 0.0334 lengths."""
    for height, place, expected in ((0, 0, still), (1, 0, crest), (1, 0.5, trough)):
        found = afloat.righting_arm(ANGLES, height * 0.0334 * afloat.length, place)
        assert found == pytest.approx(expected, abs=0.03, rel=0.03)


def test_the_5415_has_her_published_arms(data):
    hull = oc.read_hull(data / "hulls/dtmb5415.stl", scale=1.0)
    assert hull.afloat(6.15, kg=7.555).volume == pytest.approx(8424, rel=0.005)
    afloat = hull.afloat(displacement=8635, kg=7.555)
    published = [0.171, 0.339, 0.674, 0.993, 1.077, 0.924, 0.625]
    assert afloat.righting_arm(ANGLES) == pytest.approx(published, abs=0.04)
    check_arms(
        afloat,
        [0.168, 0.332, 0.665, 0.979, 1.056, 0.898, 0.594],
        [0.140, 0.286, 0.597, 0.768, 0.758, 0.614, 0.371],
        [0.198, 0.396, 0.783, 1.057, 1.199, 1.091, 0.802],
    )


def test_the_kcs_loses_her_gm_on_a_crest(data):
    """The reference is at a KG of 14.40 m, from a KM that is 5 cm over the mesh's exact one."""
    afloat = oc.read_hull(data / "hulls/kcs.stl", axes="x,y,-z").afloat(10.8, kg=14.40)
    assert afloat.volume == pytest.approx(52_030, rel=0.005)
    check_arms(
        afloat,
        [0.049, 0.103, 0.269, 0.602, 1.087, 1.354, 1.100],
        [-0.042, -0.072, -0.045, 0.198, 0.662, 0.922, 0.778],
        [0.198, 0.407, 0.863, 1.344, 1.626, 1.578, 1.235],
    )
