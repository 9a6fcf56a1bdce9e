"""Strip theory: its kernels against slow twins, and its results against theory and ShipX."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special
from scipy.integrate import trapezoid

import outcross as oc
from outcross.hull.strips.motions import default_frequencies, transfer_functions
from outcross.hull.strips.panels import Panels
from outcross.hull.strips.strips import Strips, strips_of
from outcross.ship.response.components import Components
from outcross.ship.response.tables import misfits
from strip_peers import S175_ROLL, deviation_ratios

G = 9.81
ARC = np.linspace(0, math.pi / 2, 100)
# With z from the waterline.
SECTIONS = {
    "circle": np.column_stack([np.sin(ARC), -np.cos(ARC)]),
    "box": [(0, -1), (1, -1), (1, 1), (0, 1)],
    "barge": [(1, -0.25), (1, 1)],
    "counter": [(0, -0.003), (1, 0), (1, 1)],
    "stem": [(0, -1), (0.003, -1), (0.003, 1)],
    "two lobes": [(0, -1), (0.2, -0.8), (0.2, -0.5), (0, -0.3), (0, -0.15), (0.2, 0.15)],
    "bulb": np.column_stack([0.3 * np.sin(2 * ARC), -0.5 - 0.3 * np.cos(2 * ARC)]),
    "skegs": [(0, -0.3), (0.35, -0.3), (0.45, -0.9), (0.55, -0.9), (0.65, -0.3), (1, -0.2), (1, 1)],
    "bilge keel": [(0, -0.7), (1, -0.7), (1.05, -0.75), (1, -0.7), (1, 1)],
    "tunnel": [(0, 0.1), (0.4, 0.1), (0.5, -0.5), (0.9, -0.5), (1, 0.2)],
}


def panels_on(*outlines, **options):
    return Panels.on([np.array(each, float) for each in outlines], **options)


def complex_potentials(found):
    """[wavenumber, motion, panel, strip]."""
    return np.concatenate(found[..., 0, :] + 1j * found[..., 1, :], axis=-1)


def q(u):
    return np.exp(-u) * special.expi(u)


def twin_potentials(panels, k):
    """Of the first strip, with Green's function by quadrature, and the section whole."""
    start, end = (
        each[:, 0, 0] + 1j * each[:, 1, 0] for each in (panels.nodes[:-1], panels.nodes[1:])
    )
    wet = panels.panels[:, 5, 0] > 0
    start, end = start[wet], end[wet]
    y, z, reach = panels.points[panels.points[:, 2, 0] > 0, :, 0].T
    point, weight = (y + 1j * z)[:, None, None], np.minimum(1, k * reach)[:, None] ** 2
    t, w = np.polynomial.legendre.leggauss(24)
    t, w = 0.5 + 0.5 * np.sin(t * math.pi / 2), w * math.pi / 4 * np.cos(t * math.pi / 2)
    t, w = np.append(t, t + 1) / 2, np.append(w, w) / 2  # close at the ends and the middle
    length, normal = np.abs(end - start), -1j * (end - start) / np.abs(end - start)

    def green(place, point):
        u = k * (-(place + point).imag + 1j * (place - point).real)
        wave = 2 * q(u).real + 2j * math.pi * np.exp(-u).real
        return np.log(np.abs(place - point) / np.abs(u / k)) + wave

    places, step = start[:, None] + (end - start)[:, None] * t, 1e-9 * normal[:, None]
    sources, dipoles = [], []
    for own in (point, -point.conj()):
        outside, inside = green(places + step, own), green(places - step, own)
        sources.append(weight * length * ((outside + inside) @ w) / 2)
        dipoles.append(weight * length * ((outside - inside) @ w) / 2e-9)
    dipoles[0] += math.pi * np.eye(*dipoles[0].shape)
    roll = ((start + end).conj() / 2 * normal).imag
    found = np.zeros((3, len(wet)), complex)
    for m, (sign, velocity) in enumerate([(1, normal.imag), (-1, normal.real), (-1, roll)]):
        right = (sources[0] + sign * sources[1]) @ velocity
        found[m, wet] = np.linalg.lstsq(dipoles[0] + sign * dipoles[1], right)[0]
    return found


@settings(max_examples=8)
@given(st.sampled_from(["box", "two lobes", "bulb", "skegs"]), st.floats(-3, 2.5))
def test_the_potentials_match_their_twin(name, log_k):
    panels, k = panels_on(SECTIONS[name], count=7), math.exp(log_k)
    found = complex_potentials(panels.potentials(np.array([k])))[0, ..., 0]
    assert found == pytest.approx(twin_potentials(panels, k), abs=1e-3 * np.abs(found).max())


@given(st.lists(st.floats(0, 1), min_size=2, max_size=7), st.floats(0.05, 0.95), st.booleans())
def test_panels_hold_the_area_and_waterline_of_a_polygon(breadths, draught, widens):
    """Of one without fins, which are thickened on purpose."""
    breadths = np.sort(breadths) if widens else 0.7 + 0.3 * np.array(breadths)
    y, z = np.append(np.round(breadths, 2), 1), np.linspace(0, 1, len(breadths) + 1)
    n_z, n_y, _, middle, _, _ = panels_on(np.column_stack([y, z - draught])).panels[..., 0].T
    heights = np.append(z[z < draught], draught)
    area = trapezoid(np.interp(heights, z, y), heights)
    assert (n_y @ middle, -n_z.sum()) == pytest.approx((area, np.interp(draught, z, y)), abs=2e-3)


def ursell(k, motion):
    """a - ib/ω of a half-immersed circle of radius 1, by Ursell's multipoles."""
    angle, n = (np.arange(300) + 0.5) * math.pi / 600, np.arange(2, 60, 2)[:, None] + motion
    turn = np.sin if motion else np.cos

    def potentials(r):
        u = k * r * np.exp(1j * angle)
        source = q(u).real + 1j * math.pi * np.exp(-u).real
        dipole = (q(u) - 1 / u).imag + 1j * math.pi * np.exp(-u).imag
        waveless = turn(n * angle) / r**n + k / (n - 1) * turn((n - 1) * angle) / r ** (n - 1)
        return np.vstack([dipole if motion else source, waveless]).T

    radial = (potentials(1 + 1e-6) - potentials(1 - 1e-6)) / 2e-6
    potential = potentials(1.0) @ np.linalg.lstsq(radial, turn(angle) + 0j)[0]
    return -math.pi * np.mean(potential * turn(angle))


def test_a_half_immersed_circle_has_its_known_added_mass_and_damping():
    panels, k = panels_on(SECTIONS["circle"]), np.array([0.01, 0.25, 0.5, 1, 1.82, 3.25, 6])
    masses = panels.added_masses(panels.potentials(k))[..., 0]
    for motion in (0, 1):
        known = np.array([ursell(each, motion) for each in k])
        assert masses[:, motion, motion].real == pytest.approx(known.real, rel=0.005)
        assert masses[:, motion, motion].imag == pytest.approx(known.imag, rel=0.01, abs=5e-4)
    assert masses[0, 1, 1].real == pytest.approx(math.pi / 2, rel=0.02)  # under a rigid lid
    assert np.abs(masses[:, 2]).max() < 1e-3  # it rolls without moving the water


def energy_errors(panels, k):
    """Damping less what the radiated waves carry off, over the largest added mass: [motion, strip]."""
    found = panels.potentials(k)
    masses = panels.added_masses(found)[:, [0, 1, 2], [0, 1, 2]]
    return np.abs(panels.radiated(k, found) + masses.imag).max(0) / (np.abs(masses).max(0) + 1e-30)


def test_damping_is_the_energy_of_the_radiated_waves():
    assert energy_errors(panels_on(*SECTIONS.values()), np.geomspace(0.02, 10, 30)).max() < 0.01


@pytest.mark.parametrize(("name", "draught"), [("s175.mgf", 9.5), ("dtmb5415.stl", 6.15)])
@pytest.mark.filterwarnings("ignore::outcross.OutcrossWarning")
def test_it_is_so_on_every_section_of_real_hulls(data, name, draught):
    sections = oc.read_hull(data / "hulls" / name)._sections
    panels = panels_on(*(each - (0, draught) for each in sections.outlines()))
    assert energy_errors(panels, np.geomspace(0.05, 10, 8) / sections.y.max()).max() < 0.02


@pytest.mark.parametrize("mode", [1, 2, 3])
def test_there_are_no_irregular_frequencies(mode):
    """The water inside the box would slosh at these wavenumbers: the odd modes are those of heave."""
    irregular = mode * math.pi / 2 / math.tanh(mode * math.pi / 2)
    k, motion = irregular * np.linspace(0.97, 1.03, 61), 1 - mode % 2

    def roughness(panels):
        mass = panels.added_masses(panels.potentials(k))[:, motion, motion, 0]
        return np.abs(np.diff(mass, 2)).max() / np.abs(mass).mean()

    panels = panels_on(SECTIONS["box"])
    without_lid = panels._replace(points=panels.points[: len(panels.panels)])
    assert roughness(panels) < 1e-5
    assert roughness(without_lid) > 50 * roughness(panels)


def test_a_fin_of_no_thickness_acts_as_a_thin_one():
    thin = [(0, -0.7), (0.993, -0.7), (1.046, -0.754), (1.054, -0.746), (1, -0.693), (1, 1)]
    sharp, blunt = panels_on(SECTIONS["bilge keel"]), panels_on(thin, count=80)
    one, other = (p.added_masses(p.potentials(np.array([0.3, 2])))[..., 0] for p in (sharp, blunt))
    assert one == pytest.approx(other, abs=0.02 * np.abs(other).max())


def tapered(length=100.0, stern=0.7, count=21):
    """Wall-sided, with a transom."""
    x = np.linspace(0, 1, count)
    half = np.interp(x, [0, 0.3, 0.6, 1], [stern, 1, 1, 0.1]) * 0.07
    sections = [
        length * np.array([(0, 0), (0.8 * b, 0), (b, 0.02), (b, 0.1), (0, 0.1)]) for b in half
    ]
    return oc.Hull(length * x, sections, length=length)


HULL = tapered()
AFLOAT = HULL.afloat(5.0, gm=1.0)


def table(afloat, speeds, headings, omega, damping=0.05, gyradius=0.4):
    axes = (np.array(each, float, ndmin=1) for each in (speeds, headings, omega))
    return transfer_functions(afloat, *axes, gyradius * afloat.breadth, damping, afloat.length / 4)


def twin_motions(afloat, u, heading, omega):
    """With each added mass and damping of strip theory written out, and summed at 2,001 places."""
    k, own = omega**2 / G, afloat.hull._sections
    w = omega - k * u * math.cos(heading)
    panels = panels_on(*(each - (0, afloat.draught) for each in own.outlines()))
    potentials = complex_potentials(panels.potentials(np.array([w * w / G])))[0]
    potentials = potentials if w > 0 else potentials.conj()
    n_z, n_y, n_roll, y, z, _ = panels.panels.swapaxes(0, 1)
    above = afloat.kg - afloat.draught
    n_roll, potentials[2] = n_roll + above * n_y, potentials[2] + above * potentials[1]
    x = np.linspace(own.x[0], own.x[-1], 2001) - afloat.lcb
    aft, phase = x[0], np.exp(-1j * k * math.cos(heading) * x)

    def along(values):
        return np.interp(x, own.x - afloat.lcb, values.sum(axis=0)[: len(own.x)])

    def total(values, power=0):
        return trapezoid(values * x**power, x)

    def excitation(m, normal):
        f = h = 0
        for side in (1, -1):
            wave, sign = np.exp(k * (z - 1j * side * y * math.sin(heading))), side if m else 1
            flow = omega * wave * (1j * n_z + side * n_y * math.sin(heading))
            f = f - G * sign * along(wave * normal) * phase
            h = h - 1j * w * sign * along(potentials[m] * flow) * phase
        ends = u / (1j * w) * np.array([h[0], total(h) + aft * h[0]])
        return np.array([total(f + h), total(f + h, 1)]) + ends

    def reactions(m, normal):
        """For a rotation that lifts the bow or takes it to port."""
        mass = -2 * along(potentials[m] * normal)
        a, b, r = mass.real, -w * mass.imag, u / w**2
        a0, b0, at, bt = total(a), total(b), a[0], b[0]
        added = [
            [a0 - r * bt, total(a, 1) + r * (b0 - aft * bt + u * at)],
            [
                total(a, 1) - r * (b0 + aft * bt),
                total(a, 2) + r * (u * a0 + aft * (u * at - aft * bt)),
            ],
        ]
        damping = [
            [b0 + u * at, total(b, 1) - u * (a0 - aft * at - r * bt)],
            [
                total(b, 1) + u * (a0 + aft * at),
                total(b, 2) + u * (r * b0 + aft * (aft * at + r * bt)),
            ],
        ]
        return -w * w * np.array(added) + 1j * w * np.array(damping)

    inertia = -w * w * afloat.volume * np.diag([1, (afloat.length / 4) ** 2])
    stiffness = [[-2 * G * total(along(n_z), i + j) for j in (0, 1)] for i in (0, 1)]
    heave, bow_up = np.linalg.solve(inertia + reactions(0, n_z) + stiffness, excitation(0, n_z))
    matrix, on_roll = inertia + reactions(1, n_y), reactions(2, n_y)[0]
    free = np.linalg.solve(matrix, excitation(1, n_y))
    ratio = w * 0.4 * afloat.breadth / math.sqrt(G * afloat.gm)
    restoring = G * afloat.volume * afloat.gm * (1 - ratio**2 + 0.4j * ratio)
    roll = (excitation(2, n_roll)[0] - on_roll @ free) / restoring
    sway, yaw = free - np.linalg.solve(matrix, reactions(1, n_roll)[:, 0]) * roll
    return {"sway": sway, "heave": heave, "roll": roll, "pitch": -bow_up, "yaw": yaw}


@pytest.mark.parametrize(
    ("speed", "heading", "omega"),
    [(0, 70, 0.8), (8, 150, 0.7), (10, 110, 1.1), (6, 40, 0.75), (11, 20, 1.5), (7, 250, 0.5)],
)
def test_motions_match_their_twin(speed, heading, omega):
    found = table(AFLOAT, speed, heading, [omega, 2], damping=0.2).values
    for name, twin in twin_motions(AFLOAT, speed, math.radians(heading), omega).items():
        assert found[name][0, 0, 0] == pytest.approx(twin, rel=0.025), name


@pytest.mark.parametrize("gm", [0.05, 3.0])
def test_she_follows_long_waves(gm):
    headings, omega = np.array([0, 50, 90, 160]), 0.002
    found = table(HULL.afloat(5.0, gm=gm), 0, headings, [omega, 1]).values
    k, chi = omega**2 / G, np.radians(headings)
    assert found["heave"][0, :, 0] == pytest.approx(1, abs=1e-3)
    assert found["pitch"][0, :, 0] / k == pytest.approx(1j * np.cos(chi), abs=2e-3)
    assert found["roll"][0, :, 0] / k == pytest.approx(-1j * np.sin(chi), abs=0.01)
    assert found["sway"][0, :, 0] == pytest.approx(-1j * np.sin(chi), abs=2e-3)


def test_nothing_jumps_where_she_rides_the_wave():
    speed, heading = 9.0, 35
    still = G / (speed * math.cos(math.radians(heading)))
    omega = still * np.linspace(0.5, 1.5, 2001)
    found = table(AFLOAT, speed, heading, omega, damping=0.2).values
    for name, values in found.items():
        assert np.abs(np.diff(values)).max() < 0.02 * np.abs(values).max(), name
    assert np.abs(found["sway"]).max() < 2


def test_roll_is_one_moment_over_the_cases_own_resonance():
    omega = np.linspace(0.3, 1.2, 901)
    encounter = omega + 5 * omega**2 / G * 0.5
    moments, sways = [], []
    for damping, gyradius in ((0.001, 0.4), (0.1, 0.4), (0.03, 0.3)):
        found = table(AFLOAT, 5, 120, omega, damping, gyradius).values
        ratio = encounter * gyradius * AFLOAT.breadth / math.sqrt(G * AFLOAT.gm)
        moments.append(found["roll"][0, 0] * (1 - ratio**2 + 2j * damping * ratio))
        sways.append(found["sway"][0, 0])
    assert np.allclose(moments, moments[0], rtol=1e-9, atol=0)
    assert np.abs(np.diff(moments[0])).max() < 0.01 * np.abs(moments[0]).max()
    assert np.array_equal(sways[0], sways[1])


def test_a_model_moves_as_her_ship():
    omega, scale = np.array([0.4, 0.8, 1.3]), 40
    ship = table(AFLOAT, 7, [30, 120], omega).values
    afloat = tapered(100 / scale).afloat(5 / scale, gm=1 / scale)
    model = table(afloat, 7 / scale**0.5, [30, 120], omega * scale**0.5).values
    for name, values in ship.items():
        factor = 1 if name in ("sway", "heave") else scale
        assert model[name] == pytest.approx(factor * values, rel=0.01), name


def test_strips_chosen_from_many_sections_give_the_same():
    axes = [0, 9], [20, 70, 140], np.linspace(0.3, 1.4, 12)
    few, many = (table(tapered(count=n).afloat(5.0, gm=1.0), *axes) for n in (41, 1000))
    for name, values in few.values.items():
        assert np.abs(many.values[name] - values).max() < 0.015 * np.abs(values).max(), name


def test_sections_are_solved_once_for_a_draught():
    assert strips_of(HULL, 5.0) is strips_of(HULL, 5.0)
    assert strips_of(HULL, 4.0).volume == pytest.approx(HULL.afloat(4.0, gm=1).volume, rel=1e-3)


def test_only_a_blunt_stern_is_a_transom():
    dry, wet = [(0, 6), (5, 6), (5, 9), (0, 9)], [(0, 0), (5, 0), (5, 9), (0, 9)]
    for gap, count in ((0.5, 1), (10, 0)):
        assert Strips(oc.Hull([0, gap, 100], [dry, wet, wet]), 5.0).stations[3].sum() == count


@pytest.mark.parametrize(("length", "periods"), [(3, (0.8, 3)), (20, (2.5, 20)), (400, (4, 22))])
def test_default_frequencies_cover_the_sea_and_resolve_the_motions(length, periods):
    afloat = tapered(length).afloat(0.05 * length, gm=0.01 * length)
    omega, speed = default_frequencies(afloat), 0.2 * math.sqrt(G * length)
    fine = np.geomspace(omega[0], omega[-1], 600)
    coarse, exact = (table(afloat, speed, [45, 120, 180], each) for each in (omega, fine))
    between = coarse.at(fine, coarse.headings_deg[:, None], speed)
    for name in ("heave", "pitch"):
        values = exact.values[name][0]
        assert np.abs(getattr(between, name) - values).max() < 0.08 * np.abs(values).max()
    for period in periods:
        waves = math.tau / period * np.geomspace(0.3, 30, 500)
        energy = waves**-4 * np.exp(-1.25 * (waves * period / math.tau) ** -4)
        assert not list(
            misfits(coarse, "rao", Components.of_system(0, waves, waves), math.pi, speed, energy)
        )


def test_what_strip_theory_cannot_take():
    def warnings(section, length, speed):
        afloat = oc.Hull([0, length], [np.add(section, (0, 1))] * 2).afloat(1.0, gm=0.2)
        return " ".join(table(afloat, speed, 90, [1, 2]).warnings)

    assert not warnings(SECTIONS["skegs"], 12, 4)
    assert "Froude number" in warnings(SECTIONS["box"], 12, 5)
    assert "is 3 times" in warnings(SECTIONS["box"], 6, 0)
    assert "two hulls" in warnings(SECTIONS["tunnel"], 12, 0)
    comb = [(0, -1), *((1 - 0.9 * (k % 2), k / 25 - 1) for k in range(25)), (1, 1)]
    assert "too intricate" in warnings(comb, 12, 0)
    with pytest.raises(oc.InputError, match=r"gm is -0\.1 m"):
        table(HULL.afloat(5.0, gm=-0.1), 0, 90, [1, 2])


@pytest.mark.filterwarnings("ignore::outcross.OutcrossWarning")
def test_the_s175_from_her_dimensions_against_shipx(data):
    """Her pitch falls to 0.77 of ShipX's in short seas near the beam, as the manual says."""
    theirs = oc.read_rao(data / "rao" / "s175_shipx.re1")
    hull = oc.Hull.from_dimensions(length=175, breadth=25.4, draught=9.5, block_coefficient=0.57)
    ratios = deviation_ratios(hull.afloat(9.5, gm=0.994).rao(theirs.speeds), theirs, 175.0)
    assert np.append(ratios["heave"], ratios["bow acceleration"]) == pytest.approx(1, abs=0.2)
    assert ratios["pitch"] == pytest.approx(1, abs=0.25)
    assert np.mean(abs(ratios["pitch"] - 1) < 0.2) > 0.99


def test_the_s175_against_shipx(data):
    theirs = oc.read_rao(data / "rao" / "s175_shipx.re1")
    afloat = oc.read_hull(data / "hulls" / "s175.mgf").afloat(9.5, kg=9.55)
    axes = theirs.speeds, theirs.headings_deg, default_frequencies(afloat)
    ratios = deviation_ratios(transfer_functions(afloat, *axes, *S175_ROLL, 42.0), theirs, 175.0)
    for name in ("heave", "pitch", "bow acceleration"):
        assert ratios[name] == pytest.approx(1, abs=0.1), name
