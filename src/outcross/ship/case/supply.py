"""What a case's hull supplies: her dimensions, tables, arms, gyradius and damping.

A supplied value follows the case. It is computed again when what it rests on changes, and is left alone
once the user has given another.
"""

import functools
import hashlib
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from outcross.errors import InputError, quietly
from outcross.hull.afloat import USUAL_GYRADIUS, Afloat
from outcross.hull.decks import with_depth
from outcross.hull.hull import Hull
from outcross.runtime.arrays import Packed
from outcross.runtime.checks import BadValue
from outcross_kernels.layout import GRAVITY

from .distributions import Distribution, Lognormal, mean_of, scaled
from .hull_arms import HullArms, fitted_arms, highest_wave
from .polynomials import vanishing_angle_deg
from .ship import HULL_KEYS, SQUARE_KEYS, WAVE_KEYS, RightingArm, Ship, Supplied
from .waves import Condition, Waves

# docs/estimates.md has the evidence for these.
GYRADIUS_COV, DAMPING_COVS = 0.1, {"linear": 1.0, "quadratic": 0.6}
FROUDE_NUMBERS = np.linspace(0, 0.4, 9)  # of the table, whatever speed the case has

_SIZES = ("length", "breadth", "block_coefficient")
_IN_WAVES = (*WAVE_KEYS, *SQUARE_KEYS, "highest_wave")
_INPUTS = "inputs"
_KEPT = 32


class Loading(NamedTuple):
    """What floats a hull. A size that is None is the hull's own, or a usual one."""

    hull: Hull | str
    draught: float
    gm: float
    length: float | None
    breadth: float | None
    block_coefficient: float | None
    depth: float | None
    midship_coefficient: float | None
    waterplane_coefficient: float | None
    lcg: float | None


def completed(ship: Ship, condition: Condition, waves: Waves) -> Ship:
    """The ship as the model takes her; the same object if nothing is due."""
    gm = mean_of(condition.gm)
    if ship.roll_period is not None:
        gyradius = scaled(ship.roll_period, math.sqrt(GRAVITY * gm) / math.tau)
        ship = _with(ship, {"roll_period": None, "roll_gyradius": gyradius})
    if ship.hull is None and ship.from_hull is None:
        return ship
    parts, own = _parts(ship), _own_parts(ship)
    if ship.hull is None:
        return _without_hull(ship, parts, own)
    loading = loading_of(ship, gm, own)
    rest = [getattr(ship, key) for key in HULL_KEYS], [*own.items()]

    def stamp(length: float) -> str:
        return _digest((loading, rest, highest_wave(length, condition, waves)))

    stamps = ship.from_hull.stamps if ship.from_hull else {}
    if None not in parts.values() and stamps.get(_INPUTS) == stamp(ship.length):
        return ship
    try:
        afloat = afloat_of(loading)
        highest = highest_wave(own.get("length") or _plain(afloat.length), condition, waves)
        found, estimated, doubts = _supplied(ship, loading, own, highest)
    except BadValue as error:
        home = "condition" if error.key == "gm" else "ship"
        key = error.key.replace("lcb", "lcg")
        raise BadValue(f"{home}.{key}", error.complaint) from None
    except InputError as error:
        raise BadValue("ship.hull", f"does not fit the case: {error}") from None
    for key, value in found.items():
        # An estimate that the user has widened, or fixed at its mean, stays so.
        if isinstance(value, Distribution) and parts[key] is not None:
            found[key] = scaled(parts[key], mean_of(value) / mean_of(parts[key]))
    stamps = {_INPUTS: stamp((own | found)["length"])} | {k: _digest(v) for k, v in found.items()}
    return _with(
        ship, _keys(ship, own | found) | {"from_hull": Supplied(stamps, estimated, doubts)}
    )


def loading_of(ship: Ship, gm: float, own: dict[str, Any]) -> Loading:
    assert ship.hull
    length, breadth, block, lcg = map(own.get, (*_SIZES, "lcg"))
    form = (ship.depth, ship.midship_coefficient, ship.waterplane_coefficient)
    return Loading(ship.hull, ship.draught, gm, length, breadth, block, *form, lcg)


def floated(ship: Ship, condition: Condition, waves: Waves) -> tuple[Afloat, HullArms]:
    """The hull of a complete ship, and the fit of her arms."""
    own = _own_parts(ship)
    loading = loading_of(ship, mean_of(condition.gm), own)
    highest = highest_wave(ship.length, condition, waves)
    return afloat_of(loading), _arms(loading, highest, _reach(own, loading.gm))


def _parts(ship: Ship) -> dict[str, Any]:
    """All that a hull can supply; None where it is left out."""
    gz, damping = ship.gz, ship.roll_damping
    parts = {key: getattr(ship, key) for key in (*_SIZES, "lcg", "kg", "roll_gyradius", "rao")}
    return parts | {
        "roll_damping.linear": damping and damping.linear,
        "roll_damping.quadratic": damping and damping.quadratic,
        "gz.still_water": gz.still_water or None,
        "gz.in_waves": tuple(getattr(gz, k) for k in _IN_WAVES) if any(gz._in_waves()) else None,
    }


def _own_parts(ship: Ship) -> dict[str, Any]:
    stamps = ship.from_hull.stamps if ship.from_hull else {}
    return {
        key: value
        for key, value in _parts(ship).items()
        if value is not None and (key not in stamps or stamps[key] != _digest(value))
    }


def _keys(ship: Ship, parts: dict[str, Any]) -> dict[str, Any]:
    """The inverse of `_parts`."""
    damping = {key: parts[f"roll_damping.{key}"] for key in ("linear", "quadratic")}
    in_waves = dict(zip(_IN_WAVES, parts["gz.in_waves"], strict=True))
    return {key: value for key, value in parts.items() if "." not in key} | {
        "roll_damping": damping | {"cubic": ship.roll_damping.cubic if ship.roll_damping else 0.0},
        "gz": in_waves | {"still_water": parts["gz.still_water"]},
    }


def _with(ship: Ship, changes: dict[str, Any]) -> Ship:
    keys = {key: value for key, value in (ship.__dict__ | changes).items() if value is not None}
    try:
        return Ship(**keys)
    except InputError as error:
        key, _, complaint = str(error).partition(" ")
        raise BadValue(f"ship.{key}", complaint) from None


def _without_hull(ship: Ship, parts: dict[str, Any], own: dict[str, Any]) -> Ship:
    """What a hull has once supplied stays as it is, and stays an estimate."""
    assert ship.from_hull
    stamps, *said = ship.from_hull.stamps, ship.from_hull.estimated, ship.from_hull.warnings
    kept = {k: v for k, v in stamps.items() if parts.get(k) is not None and k not in own}
    return ship if kept == stamps else _with(ship, {"from_hull": Supplied(kept, *said)})


def _digest(value: Any) -> str:
    """Of means, to seven digits: what a file or `at_means` does to a value leaves it the same."""

    def text(each: Any) -> str:
        if isinstance(each, tuple | list):
            return f"[{','.join(map(text, each))}]"
        if isinstance(each, float | Distribution):
            return f"{mean_of(each):.7g}"
        return each._digest if isinstance(each, Packed) else str(each or "")

    return hashlib.sha256(text(value).encode()).hexdigest()[:12]


def _plain(value: float) -> float:
    return float(f"{value:.5g}")


@functools.lru_cache(maxsize=_KEPT)
def _hull_of(unloaded: Loading) -> Hull:
    hull, draught, _, length, breadth, block, depth, midship, waterplane, lcg = unloaded
    if isinstance(hull, Hull):
        hull = hull if length in (None, hull.length) else hull._with_length(length)
        return hull if depth is None else with_depth(hull, depth)
    assert length
    assert breadth
    assert block
    with quietly():
        return Hull.from_dimensions(
            length=length,
            breadth=breadth,
            draught=draught,
            depth=depth,
            block_coefficient=block,
            midship_coefficient=midship,
            waterplane_coefficient=waterplane,
            lcb=lcg,
        )


@functools.lru_cache(maxsize=_KEPT)
def afloat_of(loading: Loading) -> Afloat:
    return _hull_of(loading._replace(gm=0.0)).afloat(loading.draught, gm=loading.gm)


@functools.lru_cache(maxsize=8 * _KEPT)
def _arms(loading: Loading, highest: float, reach: float) -> HullArms:
    return fitted_arms(afloat_of(loading), highest, reach)


def _reach(own: dict[str, Any], gm: float) -> float:
    """The angles that the ship's own arm in still water lets her reach."""
    if "gz.still_water" not in own:
        return 0.0
    return math.radians(vanishing_angle_deg(RightingArm(still_water=own["gz.still_water"]), gm))


@functools.lru_cache(maxsize=_KEPT)
def _table(loading: Loading, gyradius: float, damping: float) -> Any:
    afloat = afloat_of(loading)
    speeds = (FROUDE_NUMBERS * math.sqrt(GRAVITY * afloat.length) * 100).astype(int) / 100
    with quietly():
        return afloat.rao(speeds, roll_gyradius=gyradius, roll_damping=damping)


def _supplied(
    ship: Ship, loading: Loading, own: dict[str, Any], highest: float
) -> tuple[dict[str, Any], list[str], list[str]]:
    """The parts that are not the ship's own, what is estimated in the hull, and warnings."""
    afloat = afloat_of(loading)
    doubts = [*afloat.hull.warnings, *_mismatches(afloat, own)]
    found: dict[str, Any] = {key: _plain(getattr(afloat, key)) for key in (*_SIZES, "kg")}
    found |= {"lcg": _plain(afloat.lcb), "block_coefficient": min(found["block_coefficient"], 1.0)}
    usual = _plain(USUAL_GYRADIUS * afloat.breadth)
    found["roll_gyradius"] = Lognormal(mean=usual, cov=GYRADIUS_COV)
    gyradius = mean_of((found | own)["roll_gyradius"])
    if not {"roll_damping.linear", "roll_damping.quadratic"} <= own.keys():
        keels = (ship.bilge_keel_length or 0.0, ship.bilge_keel_breadth or 0.0)
        *terms, beyond = afloat._ikeda(gyradius, keels)
        doubts += beyond
        for (key, cov), value in zip(DAMPING_COVS.items(), map(_plain, terms), strict=True):
            found[f"roll_damping.{key}"] = Lognormal(mean=value, cov=cov) if value else 0.0
    if not {"gz.still_water", "gz.in_waves"} <= own.keys():
        arms = _arms(loading, highest, _reach(own, afloat.gm))
        doubts += arms.doubts()
        found["gz.still_water"] = arms.gz.still_water
        found["gz.in_waves"] = tuple(getattr(arms.gz, key) for key in _IN_WAVES)
    if "rao" not in own:
        found["rao"] = _table(loading, gyradius, mean_of((found | own)["roll_damping.linear"]))
    return {k: v for k, v in found.items() if k not in own}, [*afloat.hull.estimated], doubts


def _mismatches(afloat: Afloat, own: dict[str, Any]) -> Iterator[str]:
    """Where the case's own figures are not those of the hull."""
    slack = {
        "breadth": (afloat.breadth, 0.05 * afloat.breadth),
        "block_coefficient": (afloat.block_coefficient, 0.03),
        "lcg": (afloat.lcb, 0.02 * afloat.length),
        "kg": (afloat.kg, 0.1 * afloat.km),
    }
    for key, (value, allowed) in slack.items():
        if abs(own.get(key, value) - value) > allowed:
            yield (
                f"ship.{key} is {own[key]:g}, but the hull has {value:.4g} at this draught and GM. "
                "Her tables and arms are the hull's; check its scale and the loading."
            )
