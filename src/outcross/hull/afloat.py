"""A hull at a draught and a height of her centre of gravity: hydrostatics and righting arms."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from outcross.errors import ConvergenceError, InputError, warn
from outcross.runtime.arrays import array_within
from outcross.runtime.basis import Basis
from outcross.runtime.checks import POSITIVE, Range, refuse
from outcross.runtime.plain import Array
from outcross.runtime.text import printable
from outcross_kernels.hull import hydrostatics
from outcross_kernels.hull.hydrostatics import AREA, BREADTH, INERTIA, MOMENT_V
from outcross_kernels.layout import GRAVITY

from . import ikeda
from .rao import Rao, checked_axes
from .sections import Sections
from .strips.motions import default_frequencies, transfer_functions

if TYPE_CHECKING:
    from .hull import Hull

DENSITY = 1025.0  # of sea water, kg/m³
SIZE = Range(0.001, 2000, unit="m")
MOST_ANGLES = 100_000
USUAL_GYRADIUS = 0.4  # of the breadth, with the added inertia

_HEIGHT = Range(-1000, 1000, unit="m")


class Afloat:
    """A hull on an even keel, from `Hull.afloat`. All is in m and kg.

    `length` is that between the perpendiculars, `breadth` that across the whole waterline, and `lcb` is
    from the aft perpendicular. The centre of gravity lies over it, `kg` above the baseline.
    """

    def __init__(
        self,
        hull: "Hull",
        draught: float | None,
        kg: float | None,
        gm: float | None,
        displacement: float | None,
    ) -> None:
        _one_of(draught=draught, displacement=displacement)
        _one_of(kg=kg, gm=gm)
        own, self.hull = hull._sections, hull
        if draught is None:
            draught = _draught_at(own, POSITIVE.number(displacement, "displacement"))
        self.draught = _checked_draught(own, draught)
        self._wet = wet = own.wet(self.draught)
        sums = wet @ own.lengths
        self.volume = float(sums[AREA])
        self.displacement = DENSITY * self.volume
        self.kb = float(sums[MOMENT_V] / self.volume)
        self.km = self.kb + float(sums[INERTIA] / self.volume)
        self.kg = self.km - _HEIGHT.number(gm, "gm") if kg is None else _HEIGHT.number(kg, "kg")
        self.gm = self.km - self.kg if gm is None else float(gm)
        self._aft, self.length = _perpendiculars(own, wet[BREADTH], hull.length)
        self.lcb = float(wet[AREA] @ (own.lengths * own.x) / self.volume) - self._aft
        self.breadth = max(own.beam(self.draught), float(wet[BREADTH].max()))
        self.block_coefficient = self.volume / (self.length * self.breadth * self.draught)
        self.midship_coefficient = float(wet[AREA].max()) / (self.breadth * self.draught)
        self.waterplane_coefficient = float(sums[BREADTH]) / (self.length * self.breadth)

    def righting_arm(
        self, angles_deg: ArrayLike, wave_height: float = 0.0, crest: float = 0.0
    ) -> Array:
        """GZ in m at each angle of heel, with free sinkage and trim.

        The wave is as long as the ship, `wave_height` from trough to crest, and has a crest at `crest`
        ship lengths forward of midships. Where water would come over the rim of an open hull, the arm
        is NaN.
        """
        angles = array_within(angles_deg, "angles_deg", Range(-180, 180, unit="deg"))
        if angles.size > MOST_ANGLES:
            raise InputError(f"angles_deg has {angles.size:,} values; it may have {MOST_ANGLES:,}")
        height = Range(0, self.length / 4, unit="m").number(wave_height, "wave_height")
        place = Range(-100, 100, unit="ship lengths").number(crest, "crest")
        heels, index = np.unique(np.abs(angles), return_inverse=True)
        from_gravity = place + 0.5 - self.lcb / self.length
        (arms,), (freeboard,) = self._arms(np.radians(heels), [height], [from_gravity])
        if (flooded := np.maximum.accumulate(freeboard < 0)).any():
            warn(
                [
                    f"The hull is open at the top, and water comes over her rim by "
                    f"{heels[flooded][0]:g}°, so the arms from there on are NaN. Give her depth."
                ]
            )
        arms = np.where(flooded, np.nan, arms)[index].reshape(angles.shape)
        return np.asarray(np.sign(angles) * arms + 0.0)[()]

    def _arms(self, angles: Array, heights: ArrayLike, crests: ArrayLike) -> tuple[Array, Array]:
        """Arms and any rim's freeboard, [wave, angle]. Crests are from the centre of gravity."""
        own = self.hull._sections
        x = own.x - self._aft - self.lcb
        phases = math.tau * (x / self.length - np.reshape(crests, (-1, 1)))
        waves = 0.5 * np.reshape(heights, (-1, 1)) * np.cos(phases)
        arms, freeboard = np.empty((2, len(waves), len(angles)))
        hydrostatics.righting_arms(
            x,
            own.lengths,
            own.first,
            own.y,
            own.z,
            self.draught,
            self.kg,
            self.volume,
            waves,
            angles,
            np.empty(self._wet.T.shape),
            arms,
            freeboard,
        )
        if (lost := np.isnan(arms)).any():
            raise ConvergenceError(
                f"the hull finds no balance at a heel of {np.degrees(angles[lost.any(axis=0)][0]):g}°; "
                "check her freeboard, and look at her sections with `outcross inspect --plot`"
            )
        return arms, freeboard

    def rao(
        self,
        speeds: ArrayLike | None = None,
        headings_deg: ArrayLike | None = None,
        omega: ArrayLike | None = None,
        *,
        roll_gyradius: float | None = None,
        roll_damping: float | None = None,
        pitch_gyradius: float | None = None,
    ) -> Rao:
        """Heave, pitch, sway, roll and yaw about the centre of gravity, by strip theory.

        Args:
            speeds: In m/s. By default five, from rest to a Froude number of 0.3.
            headings_deg: 180 is head seas. By default every 10° of one side.
            omega: The waves' frequencies in rad/s. By default sixty that suit her size.
            roll_gyradius: In m, with the added inertia; 0.4 of her breadth by default.
            roll_damping: All of it, as a share of critical. By default that of Ikeda's formula
                at 10°, without bilge keels.
            pitch_gyradius: In m, for yaw too; a quarter of her length by default.
        """
        if self.gm <= 0:
            raise refuse("gm", self.gm, "above 0 for transfer functions")
        if speeds is None:
            speeds = (np.linspace(0, 0.3, 5) * math.sqrt(GRAVITY * self.length)).round(2)
        headings_deg = np.arange(0, 181, 10) if headings_deg is None else headings_deg
        gyradius = USUAL_GYRADIUS * self.breadth if roll_gyradius is None else roll_gyradius
        gyradius = SIZE.number(gyradius, "roll_gyradius")
        damping = float(self._ikeda(gyradius).at(10)) if roll_damping is None else roll_damping
        damping = Range(0, 1000).number(damping, "roll_damping")
        pitch = 0.25 * self.length if pitch_gyradius is None else pitch_gyradius
        pitch = SIZE.number(pitch, "pitch_gyradius")
        if omega is None:
            omega, natural = default_frequencies(self), math.sqrt(GRAVITY * self.gm) / gyradius
            # A sharper peak than this would be smeared over its neighbours.
            if damping >= 0.01 and omega[1] < natural < omega[-2]:
                omega[np.abs(omega - natural).argmin()] = natural
        (omega, _), (headings, _), (speeds, _) = checked_axes(omega, headings_deg, speeds, 5)
        table = transfer_functions(self, speeds, headings, omega, gyradius, damping, pitch)
        warn(table.warnings)
        return table

    def _ikeda(self, gyradius: float, keels: tuple[float, float] = (0.0, 0.0)) -> ikeda.Damping:
        form = (self.block_coefficient, self.midship_coefficient)
        sizes = (self.length, self.breadth, self.draught)
        return ikeda.roll_damping(*sizes, *form, self.kg, self.gm, gyradius, *keels)

    @property
    def basis(self) -> Basis:
        """What her hydrostatics rest on, and what they leave out."""
        estimated = self.hull.estimated
        rests_on = [f"an estimate of the hull's {', '.join(estimated)}"] * bool(estimated)
        return Basis(
            (*rests_on, "an even keel in sea water", "hydrostatic pressure under a wave"),
            ("free surfaces, flooding and what stands on deck",),
        )

    def to_dict(self) -> dict[str, Any]:
        """Her particulars."""
        return {key: value for key, value in vars(self).items() if key[0] != "_" and key != "hull"}

    def __repr__(self) -> str:
        lines = [
            f"Afloat: length {self.length:.5g} m, breadth {self.breadth:.4g} m, draught "
            f"{self.draught:.4g} m, volume {_rounded(self.volume)} m3, "
            f"{_rounded(self.displacement / 1000)} t",
            f"Cb {self.block_coefficient:.3f}, Cm {self.midship_coefficient:.3f}, "
            f"Cw {self.waterplane_coefficient:.3f}; LCB {self.lcb:.4g} m from the aft perpendicular",
            f"KB {self.kb:.4g} m, KM {self.km:.4g} m, KG {self.kg:.4g} m, GM {self.gm:.4g} m",
            str(self.basis),
        ]
        return printable("\n".join(lines))


def _rounded(value: float) -> str:
    return f"{value:,.0f}" if value >= 1000 else f"{value:.4g}"


def _one_of(**given: float | None) -> None:
    one, other = given
    if (count := sum(value is not None for value in given.values())) != 1:
        raise InputError(f"{one} is {'given beside' if count else 'missing; give it or'} {other}")


def _top(sections: Sections) -> float:
    """How deep she may float: to her lowest rim, or else her highest point."""
    ends = sections.first[1:] - 1
    return float(sections.z[ends][sections.y[ends] > 0].min(initial=sections.z.max()))


def _checked_draught(sections: Sections, given: float) -> float:
    draught, top = SIZE.number(given, "draught"), _top(sections)
    if draught > top or not sections.wet(draught)[BREADTH].max() > 1e-6 * sections.y.max():
        bottom = max(sections.z.min(), 0.0)
        raise refuse("draught", draught, f"within the hull, from {bottom:.4g} to {top:.4g} m")
    return draught


def _draught_at(sections: Sections, displacement: float) -> float:
    low, high = float(sections.z.min()), _top(sections)
    most = DENSITY * float(sections.wet(high)[AREA] @ sections.lengths)
    if displacement > most:
        raise refuse("displacement", displacement, f"under {_rounded(most)} kg, at which she sinks")
    volume = displacement * (1000 if 1000 * displacement < most else 1) / DENSITY
    for _ in range(45):
        middle = 0.5 * (low + high)
        light = sections.wet(middle)[AREA] @ sections.lengths < volume
        low, high = (middle, high) if light else (low, middle)
    return low


def _perpendiculars(
    sections: Sections, breadths: Array, length: float | None
) -> tuple[float, float]:
    """The aft one's x, and the length. It is at x = 0 if that fits the waterline."""
    aft = -_end(-sections.x[::-1], -sections.edges[0], breadths[::-1])
    fore = _end(sections.x, sections.edges[-1], breadths)
    if length is None:
        aft = 0.0 if -0.02 < -aft / (fore - aft) < 0.05 else aft
        return aft, fore - aft
    return (0.0 if abs(fore - length) < 0.05 * length else fore - length), length


def _end(x: Array, edge: float, breadths: Array) -> float:
    """Of the waterline, toward the last x: where its sides would meet, short of the next section."""
    last = int(np.flatnonzero(breadths > 1e-4 * breadths.max())[-1])
    furthest = x[last + 1] if last + 1 < len(x) else edge
    if last == 0 or (taper := breadths[last - 1] - breadths[last]) <= 0:
        return float(furthest)
    return float(min(x[last] + (x[last] - x[last - 1]) * breadths[last] / taper, furthest))
