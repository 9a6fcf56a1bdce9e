"""What a case's hull supplies: her dimensions, tables, arms, gyradius and damping.

A supplied value follows the case. It is computed again when what it rests on changes, and is left alone
once the user has given another.
"""

import math
from typing import Any

from outcross.errors import ConvergenceError, InputError
from outcross.hull.afloat import USUAL_GYRADIUS, Afloat
from outcross.runtime.checks import BadValue, refuse
from outcross.ship.case.distributions import Distribution, Lognormal, mean_of, scaled
from outcross.ship.case.ship import HULL_KEYS, Ship, Supplied
from outcross.ship.case.waves import Condition, Waves
from outcross_kernels.layout import GRAVITY

from .arms import Span, span_of
from .loading import Loading, afloat_of, arms_at, loading_of, table_at
from .mismatches import mismatches
from .parts import IN_WAVES, SIZES, digest, keys_of, own_parts, parts_of

# docs/estimates.md has the evidence for these.
GYRADIUS_COV, DAMPING_COVS = 0.1, {"linear": 1.0, "quadratic": 0.6}

_INPUTS = "inputs"


def completed(ship: Ship, condition: Condition, waves: Waves) -> Ship:
    """The ship as the model takes her; the same object if nothing is due."""
    if ship.roll_period is not None:
        gyradius = scaled(ship.roll_period, math.sqrt(GRAVITY * mean_of(condition.gm)) / math.tau)
        ship = _with(ship, {"roll_period": None, "roll_gyradius": gyradius})
    if ship.hull is None and ship.from_hull is None:
        return ship
    parts, own = parts_of(ship), own_parts(ship)
    if ship.hull is None:
        return _without_hull(ship, parts, own)
    loading = loading_of(ship, mean_of(condition.gm), own)
    rest = [getattr(ship, key) for key in HULL_KEYS], [*own.items()]

    def stamp(length: float) -> str:
        return digest((loading, rest, span_of(length, condition, waves)))

    stamps = ship.from_hull.stamps if ship.from_hull else {}
    if None not in parts.values() and stamps.get(_INPUTS) == stamp(ship.length):
        return ship
    try:
        afloat = afloat_of(loading)
        span = span_of(own.get("length") or _plain(afloat.length), condition, waves)
        found, estimated, doubts = _supplied(ship, loading, own, span)
    except BadValue as error:
        home = "condition" if error.key == "gm" else "ship"
        key = error.key.replace("lcb", "lcg")
        raise BadValue(f"{home}.{key}", error.complaint) from None
    except (InputError, ConvergenceError) as error:
        raise BadValue("ship.hull", f"does not fit the case: {error}") from None
    for key, value in found.items():
        # An estimate that the user has widened, or fixed at its mean, stays so.
        if isinstance(value, Distribution) and parts[key]:
            found[key] = scaled(parts[key], mean_of(value) / mean_of(parts[key]))
    stamps = {_INPUTS: stamp((own | found)["length"])} | {k: digest(v) for k, v in found.items()}
    return _with(
        ship, keys_of(ship, own | found) | {"from_hull": Supplied(stamps, estimated, doubts)}
    )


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


def _plain(value: float) -> float:
    return float(f"{value:.5g}")


def _supplied(
    ship: Ship, loading: Loading, own: dict[str, Any], span: Span
) -> tuple[dict[str, Any], list[str], list[str]]:
    """The parts that are not the ship's own, what is estimated in the hull, and warnings."""
    afloat = afloat_of(loading)
    doubts = [*afloat.hull.warnings, *mismatches(afloat, own)]
    found: dict[str, Any] = {key: _plain(getattr(afloat, key)) for key in (*SIZES, "kg")}
    found |= {"lcg": _plain(afloat.lcb), "block_coefficient": min(found["block_coefficient"], 1.0)}
    usual = _plain(USUAL_GYRADIUS * afloat.breadth)
    found["roll_gyradius"] = Lognormal(mean=usual, cov=GYRADIUS_COV)
    gyradius = mean_of((found | own)["roll_gyradius"])
    if not {"roll_damping.linear", "roll_damping.quadratic"} <= own.keys():
        *terms, beyond = afloat._ikeda(gyradius, _keels(ship, afloat))
        doubts += beyond
        for (key, cov), value in zip(DAMPING_COVS.items(), map(_plain, terms), strict=True):
            found[f"roll_damping.{key}"] = Lognormal(mean=value, cov=cov) if value else 0.0
    if not {"gz.still_water", "gz.in_waves"} <= own.keys():
        arms = arms_at(loading, span, own)
        doubts += arms.doubts()
        found["gz.still_water"] = arms.gz.still_water
        found["gz.in_waves"] = tuple(getattr(arms.gz, key) for key in IN_WAVES)
    if "rao" not in own:
        found["rao"] = table_at(loading, gyradius, mean_of((found | own)["roll_damping.linear"]))
    return {k: v for k, v in found.items() if k not in own}, [*afloat.hull.estimated], doubts


def _keels(ship: Ship, afloat: Afloat) -> tuple[float, float]:
    """Their length and breadth. Ikeda's formula would take one in cm for the largest that it knows."""
    length, breadth = ship.bilge_keel_length or 0.0, ship.bilge_keel_breadth or 0.0
    if length > afloat.length:
        raise refuse("bilge_keel_length", length, f"that of one keel, within {afloat.length:.4g} m")
    if breadth > afloat.breadth / 4:
        raise refuse("bilge_keel_breadth", breadth, "in m, and under a quarter of her breadth")
    return length, breadth
