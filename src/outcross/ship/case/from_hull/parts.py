"""The parts of a ship that a hull can supply, and which of them are the user's own."""

import hashlib
from typing import Any

from outcross.runtime.arrays import Packed
from outcross.ship.case.distributions import Distribution, mean_of
from outcross.ship.case.ship import SQUARE_KEYS, WAVE_KEYS, Ship

SIZES = ("length", "breadth", "block_coefficient")
IN_WAVES = (*WAVE_KEYS, *SQUARE_KEYS, "highest_wave")


def parts_of(ship: Ship) -> dict[str, Any]:
    """All that a hull can supply; None where it is left out."""
    gz, damping = ship.gz, ship.roll_damping
    parts = {key: getattr(ship, key) for key in (*SIZES, "lcg", "kg", "roll_gyradius", "rao")}
    return parts | {
        "roll_damping.linear": damping and damping.linear,
        "roll_damping.quadratic": damping and damping.quadratic,
        "gz.still_water": gz.still_water or None,
        "gz.in_waves": tuple(getattr(gz, k) for k in IN_WAVES) if any(gz._in_waves()) else None,
    }


def own_parts(ship: Ship) -> dict[str, Any]:
    stamps = ship.from_hull.stamps if ship.from_hull else {}
    if isinstance(ship.hull, str):  # an estimate rests on the sizes, whichever hull has given them
        stamps = {key: each for key, each in stamps.items() if key not in SIZES}
    return {
        key: value
        for key, value in parts_of(ship).items()
        if value is not None and (key not in stamps or stamps[key] != digest(value))
    }


def keys_of(ship: Ship, parts: dict[str, Any]) -> dict[str, Any]:
    """The inverse of `parts_of`."""
    damping = {key: parts[f"roll_damping.{key}"] for key in ("linear", "quadratic")}
    in_waves = dict(zip(IN_WAVES, parts["gz.in_waves"], strict=True))
    return {key: value for key, value in parts.items() if "." not in key} | {
        "roll_damping": damping | {"cubic": ship.roll_damping.cubic if ship.roll_damping else 0.0},
        "gz": in_waves | {"still_water": parts["gz.still_water"]},
    }


def digest(value: Any) -> str:
    """Of means, to seven digits: what a file or `at_means` does to a value leaves it the same."""

    def text(each: Any) -> str:
        if isinstance(each, tuple | list):
            return f"[{','.join(map(text, each))}]"
        if isinstance(each, float | Distribution):
            return f"{mean_of(each):.7g}"
        return each._digest if isinstance(each, Packed) else str(each or "")

    return hashlib.sha256(text(value).encode()).hexdigest()[:12]
