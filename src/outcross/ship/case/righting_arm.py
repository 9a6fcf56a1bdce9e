"""The polynomials of the righting arm, fitted to the tables of a stability book."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from outcross.errors import InputError, warn
from outcross.runtime.arrays import array_within, axis
from outcross.runtime.basis import Basis
from outcross.runtime.checks import BadValue, Range, choice, refuse
from outcross.runtime.frames import frame
from outcross.runtime.plain import Array, frozen
from outcross.runtime.stored import Stored
from outcross.runtime.text import printable

from .polynomials import (
    GOOD,
    POOR,
    arms_of,
    end_of,
    fewest_terms,
    odd_powers,
    odd_spline,
    resampled,
    vanishing_angle_deg,
    wave_factors,
)
from .ship import WAVE_KEYS, RightingArm

_ARM = Range(-100, 100, unit="m")
_PLACES = {"crest": 0.0, "trough": 0.5}


@dataclass(frozen=True, eq=False, repr=False)
class RightingArmFit(Stored):
    """`gz` and `gm` go into a case. `tables` is [curve, angle], in m.

    The first curve is for still water, and the others for the `crests`. `error` is the largest
    difference between table and fit, up to the angle of vanishing stability.
    """

    gz: RightingArm
    gm: float
    angles_deg: Array
    crests: tuple[float, ...]
    wave_height: float | None
    tables: Array
    error: float
    vanishing_angle_deg: float
    warnings: tuple[str, ...]

    def at(self, angles_deg: ArrayLike) -> Array:
        """The fitted arms [curve, angle], in m."""
        phi = np.radians(np.atleast_1d(array_within(angles_deg, "angles_deg", Range(-180, 180))))
        return arms_of(self.gz, self.gm, phi, self.wave_height or 0.0, self.crests)

    @property
    def basis(self) -> Basis:
        """What the fit rests on, and what it leaves out."""
        last = float(self.angles_deg[-1])
        rests_on = [f"a table of {len(self.angles_deg)} angles up to {last:.3g} deg"]
        rests_on += ["a guess past it"] * (last < self.vanishing_angle_deg)
        omits = ["a list", "any difference between the sides", "flooding"]
        if self.crests:
            rests_on.append(f"arms on a wave of {self.wave_height:g} m, in proportion for others")
        else:
            omits.insert(0, "the arm's change in waves, and so parametric roll")
        return Basis(tuple(rests_on), tuple(omits))

    def __repr__(self) -> str:
        lines = [
            f"Righting arm: GM {self.gm:.4g} m, vanishing at {self.vanishing_angle_deg:.0f} deg; "
            f"the fit is within {self.error:.2g} m of the table",
            str(self.basis),
            "[ship.gz]",
            *(f"{key} = {terms}" for key, terms in self.gz.to_dict().items() if terms),
        ]
        return printable("\n".join(lines))

    def to_frame(self) -> Any:
        """The tables and their fits as a pandas DataFrame, by angle."""
        names = ["gz", *(f"crest_{place:g}" for place in self.crests)]
        fitted = {
            f"{n} fitted": arm for n, arm in zip(names, self.at(self.angles_deg), strict=True)
        }
        return frame(dict(zip(names, self.tables, strict=True)) | fitted, angle_deg=self.angles_deg)


def fit_righting_arm(
    angles_deg: ArrayLike,
    still_water: ArrayLike,
    in_waves: Mapping[float | str, ArrayLike] | None = None,
    wave_height: float | None = None,
    *,
    gm: float | None = None,
) -> RightingArmFit:
    """Fit a case's polynomials to GZ in m at each angle.

    Negative angles are heel to the other side. Where the sides differ, the lower arm is fitted.

    Args:
        in_waves: GZ on a wave as long as the ship, by the place of its crest in ship lengths
            forward of midships; `"crest"` is 0 and `"trough"` 0.5. Two places are the fewest.
        wave_height: That wave's height, from trough to crest, in m.
        gm: The table's own GM; fitted by default.
    """
    angles, order = axis(angles_deg, "angles_deg", Range(-180, 180, unit="deg"), 3)
    if np.abs(angles).max() < 10:
        raise refuse("angles_deg", angles.tolist(), "in degrees, and reach at least 10")
    if not isinstance(in_waves, Mapping | None):
        raise refuse("in_waves", in_waves, 'a dict, such as {"crest": [...], "trough": [...]}')
    curves = {"still_water": still_water} | {
        f"in_waves[{k!r}]": v for k, v in (in_waves or {}).items()
    }
    arrays = [array_within(values, key, _ARM) for key, values in curves.items()]
    for key, values in zip(curves, arrays, strict=True):
        if values.shape != angles.shape:
            raise BadValue(key, f"has the shape {values.shape}; there are {len(angles)} angles")
    crests = tuple(map(_place, in_waves or ()))
    if crests and wave_height is None:
        raise InputError("wave_height is missing; the arms in waves need their wave's height")
    height = Range(0.01, 50, unit="m").number(wave_height, "wave_height") if crests else None
    angles, tables, unequal = _one_side(angles, np.array(arrays)[:, order])
    heeled = angles > 0
    if (
        np.abs(tables[:, ~heeled]).max(initial=0) > 0.02 * tables[0].max()
        or tables[0, heeled][0] <= 0
    ):
        raise InputError(
            "the arm must be 0 upright, and positive at the first angle: the model has no list or loll"
        )
    given = None if gm is None else Range(1e-4, 1000, unit="m").number(gm, "gm")
    phi = np.radians(angles[heeled])
    gz, own_gm = _fitted(phi, tables[:, heeled], crests, height or 0.0, given)
    vanishing, end = vanishing_angle_deg(gz, own_gm), end_of(phi, tables[0, heeled])
    errors = np.abs(arms_of(gz, own_gm, phi, height or 0.0, crests) - tables[:, heeled])[
        :, phi <= end
    ]
    doubts = (
        *unequal,
        *_doubts(angles[heeled], tables[0, heeled], errors, vanishing, bool(crests)),
    )
    warn(doubts)
    error = float(errors.max(initial=0))
    return RightingArmFit(
        gz, own_gm, angles, crests, height, frozen(tables), error, vanishing, doubts
    )


def _one_side(angles: Array, tables: Array) -> tuple[Array, Array, list[str]]:
    """The angles of the side that reaches further, with arms that are above neither side's."""
    if angles[0] >= 0:
        return angles, tables, []
    other = tables[:, angles <= 0][:, ::-1]
    # Books give the arms to port with either sign.
    other = other * (np.sign(tables[0, angles < 0][-1]) or 1)
    sides = [
        (np.abs(angles[angles <= 0][::-1]), other),
        (angles[angles >= 0], tables[:, angles >= 0]),
    ]
    (few, short), (angles, tables) = sorted(sides, key=lambda s: (s[0].max(initial=0), len(s[0])))
    angles, heeled = frozen(angles), few > 0
    if not heeled.any():
        return angles, tables, []
    few, short = few[heeled], short[:, heeled]
    excess = odd_spline(angles[angles > 0], tables[:, angles > 0])(few) - short
    if (worst := np.abs(excess).max(axis=0)).max() <= GOOD * tables[0].max():
        return angles, tables, []
    # Past the shorter side's end, it is taken to lack what it lacks there.
    lacking = [np.interp(angles, [0, *few], [0, *each]) for each in excess.clip(0)]
    doubt = (
        f"The righting arms to the two sides differ by up to {worst.max():.2g} m, at "
        f"{few[worst.argmax()]:g}°. The model's ship is symmetric, and gets the lower arm at each "
        "angle. That changes her roll period too, so try each side alone as well."
    )
    return angles, tables - lacking, [doubt]


def _place(key: float | str) -> float:
    if isinstance(key, str):
        return _PLACES[choice(key, _PLACES, "in_waves")]
    return Range(-1, 1, unit="ship lengths").number(key, "the place of a crest")


def _fitted(
    phi: Array, tables: Array, crests: tuple[float, ...], height: float, gm: float | None
) -> tuple[RightingArm, float]:
    x, curves, weights = resampled(phi, tables)
    powers, tolerance = odd_powers(x), GOOD * tables[0].max()
    if gm is None:
        gm = float(f"{odd_spline(phi, tables)(0, 1)[0]:.4g}")
        if gm <= 0:
            raise InputError("the table's angles are too coarse to give GM; give the option gm")
    beside = curves[0] - gm * np.sin(x)
    found = {"still_water": fewest_terms(powers[:, 1:], beside, weights, tolerance)}
    if crests:
        mixture = wave_factors(1.0, crests)[:, :3]
        mixture = mixture if np.linalg.matrix_rank(mixture) == 3 else mixture[:, :2]
        if np.linalg.matrix_rank(mixture) < 2:
            raise InputError("in_waves needs the crest at two places, such as crest and trough")
        parts = np.linalg.lstsq(mixture, (curves[1:] - curves[0]) / height, rcond=None)[0]
        for name, part in zip(WAVE_KEYS, parts, strict=False):
            found[name] = fewest_terms(powers, part, weights, tolerance / height)
    return RightingArm(**found), gm


def _doubts(
    angles: Array, arm: Array, errors: Array, vanishing: float, in_waves: bool
) -> Iterator[str]:
    for what, own in (("in still water", errors[:1]), ("in waves", errors[1:])):
        if own.max(initial=0) > POOR * arm.max():
            yield (
                f"The fit of the righting arm {what} is poor: {own.max():.2g} m off at "
                f"{angles[own.max(axis=0).argmax()]:g}°, {own.max() / arm.max():.0%} of the largest "
                "arm. Look at its plot, and check the table there."
            )
    if arm.min() > 0.05 * arm.max() and angles[-1] < 89:
        yield (
            f"The table of the righting arm ends at {angles[-1]:g}°, before the arm vanishes. Past "
            f"it the fit is a guess, with capsizing at {vanishing:.0f}°; extend the table."
        )
    if not in_waves:
        yield (
            "Without righting arms in waves, parametric roll and loss of stability on a crest are "
            "left out, so rates in head and following seas may be far too low."
        )
