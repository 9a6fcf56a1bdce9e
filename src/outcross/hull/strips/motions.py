"""A ship's motions in regular waves, by the strip theory of Salvesen, Tuck & Faltinsen (1970).

Their coefficients all come from one rule. A strip that is displaced by w(x) feels the force
-D(m Dw), where D = iω_e - U ∂/∂x and m is its complex added mass. Integration by parts along the ship
gives the terms in the speed U, and those of the transom.
"""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from outcross.errors import InputError
from outcross.hull.rao import Rao
from outcross.runtime.plain import Array
from outcross_kernels.hull.radiation import HEAVE, ROLL, SWAY
from outcross_kernels.layout import GRAVITY

from .strips import Strips, strips_of

if TYPE_CHECKING:
    from outcross.hull.afloat import Afloat

_RIDING = 0.25  # of the wave's frequency: a ship that meets it more slowly rides it
_COUPLED_DAMPING = 0.1  # the least, of the roll that sway and yaw feel
_MOST_PARTED = 0.25  # of the length; twin skegs at a light draught stay under it
_MOST_IMBALANCE = 0.03
_FASTEST, _STOUTEST = 0.4, 4.0  # Froude number; length over breadth

Pair = tuple[Array, Array]


def default_frequencies(afloat: "Afloat", count: int = 60) -> Array:
    """Wave frequencies for a hull of any size: even to well past heave's resonance, and then sparse.

    Straight lines between complex values cut corners, and so lower a response. With 40 frequencies a
    large ship's heave and pitch would lose 3 to 6 % of their standard deviations.
    """
    unit = math.sqrt(GRAVITY / afloat.length)
    mean_draught = afloat.draught * afloat.block_coefficient / afloat.waterplane_coefficient
    resonance = math.sqrt(GRAVITY / (2 * mean_draught))  # with as much added mass as her own
    omega = np.geomspace(min(0.5 * unit, 0.15), max(20 * unit, 5.5), 400)
    rising = 1 - 0.97 / (1 + (omega / (4 * unit)) ** 2)
    below = np.cumsum(0.03 + rising / (1 + (omega / (1.8 * resonance)) ** 6))
    return np.interp(np.linspace(below[0], below[-1], count), below, omega)


def transfer_functions(
    afloat: "Afloat",
    speeds: Array,
    headings_deg: Array,
    omega: Array,
    roll_gyradius: float,
    roll_damping: float,
    pitch_gyradius: float,
) -> Rao:
    """Heave, pitch, sway, roll and yaw about the centre of gravity.

    `roll_gyradius` includes the added inertia, and `roll_damping` is the whole share of critical.
    `pitch_gyradius` is the dry one, and serves for yaw too.
    """
    if not afloat.gm > 0:
        raise InputError(
            f"gm is {afloat.gm:.3g} m; transfer functions need one above 0, or she will not "
            "float upright"
        )
    strips = strips_of(afloat.hull, afloat.draught)
    natural = math.sqrt(GRAVITY * afloat.gm) / roll_gyradius
    headings, speed = np.radians(headings_deg), np.reshape(speeds, (-1, 1, 1))
    encounter = omega - speed * np.cos(headings)[:, None] * omega**2 / GRAVITY
    pressure, momentum = strips.loads(omega, headings, encounter)
    forces, moments = _through_hull(strips, speed, encounter, *momentum.swapaxes(0, 1))
    forces, moments = forces + pressure[:, 0], moments + pressure[:, 1]

    mass = strips.added_mass(encounter, HEAVE, HEAVE)
    stiffness = GRAVITY * strips.waterplane
    (a, b), (c, d) = _impedance(strips, speed, encounter, mass, pitch_gyradius)
    heave, bow_up = _solved(
        ((a + stiffness[0], b + stiffness[1]), (c + stiffness[1], d + stiffness[2])),
        (forces[HEAVE], moments[HEAVE]),
    )

    height = strips.metacentre - afloat.gm  # of the centre of gravity over the water
    sway, yaw, moment, sway_by_roll, yaw_by_roll = _lateral(
        strips, speed, omega, encounter, (forces[SWAY], moments[SWAY]), height, pitch_gyradius
    )
    moment += forces[ROLL] + height * forces[SWAY]
    static, ratio = moment / (GRAVITY * strips.volume * afloat.gm), encounter / natural
    roll, felt = (
        static / (1 - ratio * ratio + 2j * damping * ratio)
        for damping in (roll_damping, max(roll_damping, _COUPLED_DAMPING))
    )
    values = {
        "sway": sway + sway_by_roll * felt,
        "heave": heave,
        "roll": roll,
        "pitch": -bow_up,
        "yaw": yaw + yaw_by_roll * felt,
    }
    notes = [
        f"by strip theory, at a draught of {afloat.draught:.4g} m and GM {afloat.gm:.3g} m; "
        "the origin is the centre of gravity",
        f"roll period {math.tau / natural:.3g} s, damping {roll_damping:.3g} of critical; "
        f"pitch gyradius {pitch_gyradius:.4g} m",
    ]
    warnings = list(_doubts(afloat, strips, float(speed.max())))
    return Rao(omega, headings_deg, values, speeds, notes=notes, warnings=warnings)


def _through_hull(
    strips: Strips, speed: Array, encounter: Array, total: Array, moment: Array, end: Array
) -> Pair:
    """The integrals of Dp and x Dp, from the sums of a momentum p that leaves at the transom."""
    return (
        1j * encounter * total + speed * end,
        1j * encounter * moment + speed * (total + strips.stern * end),
    )


def _reactions(strips: Strips, speed: Array, encounter: Array, mass: Array) -> tuple[Pair, Pair]:
    """The force and moment that it takes to move the water: for w = 1, and for w = x."""
    rate, (total, moment, inertia, end) = 1j * encounter, mass
    turning = (
        rate * moment - speed * total,
        rate * inertia - speed * moment,
        (rate * strips.stern - speed) * end,
    )
    return (
        _through_hull(strips, speed, encounter, rate * total, rate * moment, rate * end),
        _through_hull(strips, speed, encounter, *turning),
    )


def _impedance(
    strips: Strips, speed: Array, encounter: Array, mass: Array, gyradius: float
) -> tuple[Pair, Pair]:
    """[force/moment][w = 1 or x], with the ship's own inertia."""
    (a, c), (b, d) = _reactions(strips, speed, encounter, mass)
    own = strips.volume * encounter**2
    return (a - own, b), (c, d - own * gyradius**2)


def _solved(matrix: tuple[Pair, Pair], right: Pair) -> Pair:
    (a, b), (c, d) = matrix
    scale = 1 / (a * d - b * c)
    return (d * right[0] - b * right[1]) * scale, (a * right[1] - c * right[0]) * scale


def _lateral(
    strips: Strips,
    speed: Array,
    omega: Array,
    encounter: Array,
    loads: Pair,
    height: float,
    gyradius: float,
) -> Array:
    """Sway and yaw without roll, the roll moment that they make, and what a unit roll adds to them.

    Nothing restores sway and yaw, so they would grow without bound where the ship rides a wave.
    Across that band they run straight from the response at one of its edges to that at the other.
    """
    sway = strips.added_mass(encounter, SWAY, SWAY)
    by_roll = strips.added_mass(encounter, SWAY, ROLL) + height * sway
    on_roll = strips.added_mass(encounter, ROLL, SWAY) + height * sway
    speed, edge = (np.broadcast_to(each, encounter.shape) for each in (speed, _RIDING * omega))

    def response(at: Array, cells: Array | slice) -> Array:
        own = speed[cells]
        matrix = _impedance(strips, own, at, sway[:, cells], gyradius)
        free = _solved(matrix, (loads[0][cells], loads[1][cells]))
        coupled = _solved(matrix, _reactions(strips, own, at, -by_roll[:, cells])[0])
        (by_sway, _), (by_yaw, _) = _reactions(strips, own, at, on_roll[:, cells])
        return np.array([*free, -by_sway * free[0] - by_yaw * free[1], *coupled])

    riding = np.abs(encounter) < edge
    found = response(np.where(riding, edge, encounter), slice(None))
    share = 0.5 - 0.5 * encounter[riding] / edge[riding]
    found[:, riding] += share * (response(-edge[riding], riding) - found[:, riding])
    return found


def _doubts(afloat: "Afloat", strips: Strips, speed: float) -> Iterator[str]:
    if strips.parted > _MOST_PARTED:
        yield (
            f"Water lies between two hulls over {strips.parted:.0%} of the length. Strip theory traps "
            "waves there that a ship leaves behind, so her motions may be far off; use a panel "
            "code's table."
        )
    if strips.imbalance > _MOST_IMBALANCE:
        yield (
            f"The sections are too intricate for strip theory's panels: their damping is "
            f"{strips.imbalance:.0%} off the energy of their waves, so the motions may be far off. "
            "Give the bare hull, without appendages."
        )
    if (slenderness := afloat.length / afloat.breadth) < _STOUTEST:
        yield (
            f"Strip theory is for ships at least {_STOUTEST:g} times as long as they are wide, and "
            f"this one is {slenderness:.2g} times. Her motions may be far off; use a panel code's table."
        )
    if (froude := speed / math.sqrt(GRAVITY * afloat.length)) > _FASTEST:
        yield (
            f"Strip theory holds up to a Froude number of about {_FASTEST:g}, and the table reaches "
            f"{froude:.2f} at {speed:.3g} m/s. Her motions at such speeds may be far off."
        )
