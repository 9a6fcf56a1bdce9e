"""What a case's results rest on and leave out, and warnings where that can lower a rate."""

import math
from collections.abc import Iterator

import numpy as np

from outcross.runtime.basis import Basis
from outcross.runtime.once import once_each
from outcross.ship.case.case import Case
from outcross.ship.case.distributions import mean_of
from outcross.ship.case.limits import AccelerationLimit, TableLimit, VerticalLimit
from outcross.ship.case.ship import Ship
from outcross.ship.case.waves import Waves
from outcross.ship.response.survey import LARGE_ROLL, Survey
from outcross_kernels import layout
from outcross_kernels.layout import HEADING

from .vertical import roll_lever, rolls

_NIELSENS_SHIP = (284.7, 32.2, 10.5, 0.61)
_NAMES = {"jonswap": "JONSWAP", "pierson-moskowitz": "Pierson-Moskowitz"}
_NEAR_THE_ENDS = math.sin(math.radians(30))


@once_each
def _is_the_example(ship: Ship) -> bool:
    """The ship of Nielsen et al. (2009), whose cases reproduce their paper, and which no one sails."""
    size = (ship.length, ship.breadth, ship.draught, ship.block_coefficient)
    return not ship.rao and size == _NIELSENS_SHIP


@once_each
def _has_arms_in_waves(ship: Ship) -> bool:
    return any(term != 0 for terms in ship.gz._in_waves() for term in terms)


def _lacks_sway_or_yaw(ship: Ship) -> bool:
    return not (ship.rao and {"sway", "yaw"} <= ship.rao.values.keys())


def _sea(waves: Waves) -> str:
    kind = _NAMES[waves.spectrum] if isinstance(waves.spectrum, str) else "tabulated"
    crests = "short" if waves._is_spread() else "long"
    swell = " with swell" * bool(waves.swell)
    count = f" of {waves.components} components" * bool(waves.components)
    return f"a {crests}-crested {kind} sea{swell}{count}, in deep water"


def _from_hull(ship: Ship) -> Iterator[str]:
    if ship.from_hull is None:
        return
    arms = ["righting arms"] * ship._is_supplied("gz.still_water")
    arms = ["righting arms in waves"] * ship._is_supplied("gz.in_waves") or arms
    if names := ["strip theory"] * ship._is_supplied("rao") + arms:
        guessed = [each for each in ship.from_hull.estimated if each != "shape"]
        hull = (
            "a hull estimated from her dimensions"
            if "shape" in ship.from_hull.estimated
            else "her hull"
        )
        yield f"{' and '.join(names)} of {hull}" + f" (guessed: {', '.join(guessed)})" * bool(
            guessed
        )
    if ship._is_supplied("roll_gyradius"):
        yield "an estimated roll gyradius"
    if ship._is_supplied("roll_damping.linear") or ship._is_supplied("roll_damping.quadratic"):
        keels = "with" if ship.bilge_keel_length and ship.bilge_keel_breadth else "without"
        yield f"a roll damping estimated by Ikeda's formula, {keels} bilge keels"


def basis_of(case: Case, method: str = "") -> Basis:
    ship, limits = case.ship, case.limits.values()
    approximation = (f"{method.upper()}, an approximation",) * (method in ("form", "sorm"))
    if _is_the_example(ship) and _has_arms_in_waves(ship) and case.waves.components:
        model = "the model of Nielsen et al. (2009), whose closed forms can be far too low"
        return Basis((model, *approximation), ("surge and broaching",))
    rests_on, omits = list[str](), list[str]()
    if not (limits and all(isinstance(each, TableLimit) for each in limits)):
        rests_on += _from_hull(ship)
        if not ship._is_supplied("rao"):
            rests_on.append(
                "the ship's transfer functions" if ship.rao else "closed forms for a box"
            )
        if ship._is_supplied("roll_damping.linear"):
            omits.append("the roll damping that speed adds")
        if _has_arms_in_waves(ship):
            rests_on += ["her righting arms in waves"] * (not ship._is_supplied("gz.in_waves"))
        else:
            omits.append("parametric roll and loss of stability on a crest")
        if not any(map(mean_of, ship.gz.still_water)):
            rests_on.append("a righting arm of GM sin(roll) in still water")
    if _lacks_sway_or_yaw(ship) and any(isinstance(each, AccelerationLimit) for each in limits):
        omits.append("sway and yaw")
    if any(isinstance(each, VerticalLimit | TableLimit) for each in limits):
        omits.append("large roll and capsizing in the linear limits")
    rests_on += [_sea(case.waves), *approximation]
    return Basis(tuple(rests_on), (*omits, "surge, broaching, slamming and wind"))


def omission_doubts(case: Case, survey: Survey) -> Iterator[str]:
    ship, limits = case.ship, case.limits
    yield from ship.from_hull.warnings if ship.from_hull else ()
    rolling = survey.rolling
    if rolling and not _has_arms_in_waves(ship):
        yield (
            "ship.gz has no righting arms in waves, so parametric roll and loss of stability on a "
            f"crest are left out. {_too_low(rolling)} in head and following seas. Give her arms on a "
            'crest and in a trough, or her hull, or hull = "estimate".'
        )
    if _is_the_example(ship):
        return
    moved = [name for name, each in limits.items() if not isinstance(each, TableLimit)]
    if moved and not ship.rao:
        yield (
            f"ship.rao is missing, so closed forms for a box stand in for her motions. "
            f"{_too_low(moved)}, by a factor of millions for one ship that we compared. Give her own "
            'transfer functions, or her hull, or hull = "estimate" in [ship].'
        )
    shaken = [name for name, each in limits.items() if isinstance(each, AccelerationLimit)]
    if shaken and ship.rao and _lacks_sway_or_yaw(ship):
        yield f"ship.rao has no sway or no yaw. {_too_low(shaken)} in oblique seas. Add them."
    off_centre = [
        name
        for name, each in limits.items()
        if isinstance(each, VerticalLimit)
        and rolls(each)
        and np.abs(roll_lever(each, np.array([survey.natural])))[0] * LARGE_ROLL > each.level
    ]
    if off_centre:
        yield (
            f"Linear limits leave out parametric roll. {_too_low(off_centre)} where she rolls "
            "heavily. Give a limit on the roll too."
        )
    along = abs(math.sin(survey.table.item(HEADING, 0))) < _NEAR_THE_ENDS
    angles = [name for name in rolling if survey.weights[name][0, layout.ROLL]]
    if along and angles and not (case.waves._is_spread() or case.waves.swell):
        yield (
            "waves.spreading is missing, and long crests from ahead or astern hardly make a ship "
            f"roll. {_too_low(angles)} there. Give a spreading, such as 10."
        )


def _too_low(names: list[str]) -> str:
    return f"The rate of {' and '.join(names)} can be far too low"
