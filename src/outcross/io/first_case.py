"""A case to start from, for a hull or her dimensions: its making, its summary and its file."""

import hashlib
import math
import re
from pathlib import Path
from typing import Any

from outcross.errors import InputError, warn
from outcross.hull.decks import deck_height
from outcross.hull.hull import Hull
from outcross.runtime.checks import BadValue
from outcross.runtime.files import write_text
from outcross.runtime.plain import to_plain
from outcross.runtime.text import KNOT
from outcross.ship.case.case import MOST_BYTES, Case
from outcross.ship.case.distributions import mean_of
from outcross.ship.case.from_hull.loading import floated
from outcross.ship.case.limits import LateralLimit, RollLimit
from outcross.ship.case.polynomials import vanishing_angle_deg
from outcross.ship.case.ship import ESTIMATE, Ship
from outcross.ship.case.waves import Waves
from outcross.ship.model.omissions import basis_of
from outcross_kernels.layout import GRAVITY

_HEADER = """\
# From `outcross ship` (text {}). Put in your own sea, speed and limits.
# What the hull has supplied follows the other values, until you change it yourself.
"""


def first_case(hull: Hull | None, keys: dict[str, Any], sea: dict[str, Any]) -> Case:
    """With a sea, a speed and limits that suit her size, where `sea` has None.

    `keys` are those of a ship, and with a hull `displacement` too. `sea` has those of a condition.
    """
    keys, sea = dict(keys), dict(sea)
    displacement, length = keys.pop("displacement"), keys["length"]
    if hull:
        kg = keys.pop("kg") if sea["gm"] is None else None
        afloat = hull.afloat(keys["draught"], gm=sea["gm"], kg=kg, displacement=displacement)
        if kg is not None and afloat.gm < 1e-4:
            raise BadValue("kg", f"is {kg:g}; it must be under her KM, {afloat.km:.4g} m")
        keys["draught"] = keys["draught"] or float(f"{afloat.draught:.5g}")
        sea["gm"], length = sea["gm"] or float(f"{afloat.gm:.5g}"), afloat.length
    try:
        ship = Ship(hull=hull or ESTIMATE, **_given(keys))
        if sea["gm"] is None:
            raise BadValue("gm", "is missing; an estimated hull's KM is too rough to give it")
        parts: dict[str, Any] = {"ship": ship, "condition": _usual_sea(length) | _given(sea)}
        case = Case(**parts, waves=Waves(spectrum="jonswap", spreading=10))
    except InputError as error:
        raise InputError(re.sub(r"(?m)^(ship|condition)\.", "", str(error))) from None
    return case.replace(limits=_usual_limits(case))


def _given(keys: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in keys.items() if value is not None}


def _usual_sea(length: float) -> dict[str, float]:
    usual = {
        "hs": min(length / 40, 15),
        "tp": math.sqrt(math.tau * length / GRAVITY),
        "heading_deg": 150,
        "speed_kn": 0.2 * math.sqrt(GRAVITY * length) / KNOT,
    }
    return {key: float(f"{value:.2g}") for key, value in usual.items()}


def _usual_limits(case: Case) -> dict[str, Any]:
    afloat, _ = floated(case.ship, case.condition, case.waves)
    own = afloat.hull._sections
    height = deck_height(own.x, [*own.outlines()]) + 0.6 * afloat.breadth
    bridge = (float(f"{afloat.length / 4:.3g}"), 0.0, float(f"{height:.3g}"))
    return {
        "roll": RollLimit(level_deg=25),
        "bridge": LateralLimit(point=bridge, point_from="keel", level=5),
    }


def assumptions(first: Case, case: Case, sea: dict[str, Any]) -> list[str]:
    """What `first_case` has made up for this `sea`, and `case` still holds."""
    usual: Any = first.condition
    said = (
        ("hs", "hs", f"Hs {usual.hs:g} m"),
        ("tp", "tp", f"Tp {usual.tp:g} s"),
        ("heading_deg", "heading_deg", f"a heading of {usual.heading_deg:g} deg"),
        ("speed_kn", "speed", f"{usual.speed / KNOT:.3g} kn"),
    )
    return [
        text
        for given, key, text in said
        if sea[given] is None and getattr(case.condition, key) == getattr(usual, key)
    ] + ["the limits"] * any(each in case.limits.values() for each in first.limits.values())


def write_first_case(path: Path, case: Case) -> None:
    """Her speed is in knots, lest a navigator put knots in the place of m/s."""
    text, speed = case.to_toml(), case.condition.speed
    if isinstance(speed, float) and (knots := round(speed / KNOT, 6)) * KNOT == speed:
        text = text.replace(f"\nspeed = {speed!r}\n", f"\nspeed_kn = {knots!r}\n")
    write_text(path, _header(text) + text)


def check_unedited(path: Path) -> None:
    """Refuse to replace a file, unless it is empty or as `write_first_case` has left it."""
    if not path.is_file():
        return
    try:
        with open(path, encoding="utf-8", errors="replace") as file:
            header, text = file.readline(200) + file.readline(200), file.read(MOST_BYTES)
    except OSError:
        header, text = None, ""
    if header not in ("", _header(text)):
        raise InputError(f"{path}: exists, and may hold your edits; choose another name")


def _header(text: str) -> str:
    return _HEADER.format(hashlib.sha256(text.encode()).hexdigest()[:8])


class Summary:
    """What a case's hull has supplied, and how well the polynomials fit her."""

    def __init__(self, case: Case, assumed: list[str]) -> None:
        ship = case.ship
        if not (ship.hull and ship.from_hull and ship.rao):
            raise InputError("--set takes the hull away, which this command is for")
        self.case, self.assumed, self.basis = case, assumed, basis_of(case)
        self.afloat, self.arms = floated(case.ship, case.condition, case.waves)
        warn([*ship.from_hull.warnings, *ship.rao.warnings])

    def to_dict(self) -> dict[str, Any]:
        errors = {"still_water": self.arms.still_error, "gm_share": self.arms.wave_error}
        return {
            "afloat": self.afloat.to_dict(),
            "fit_errors": errors,
            "assumed": self.assumed,
            "basis": to_plain(self.basis),
            "case": self.case.to_dict(),
        }

    def __repr__(self) -> str:
        ship, arms = self.case.ship, self.arms
        gyradius, damping = mean_of(ship.roll_gyradius), ship.roll_damping
        period, (gms, _) = math.tau * gyradius / math.sqrt(GRAVITY * arms.gm), arms.metacentric
        estimate = {True: " (an estimate)", False: ""}
        lines = [
            *repr(self.afloat).splitlines()[:3],
            f"Righting arm: at most {arms.still.max():.3g} m, vanishing at "
            f"{vanishing_angle_deg(arms.gz, arms.gm):.0f} deg; "
            f"the fit is within {arms.still_error:.2g} m",
            f"On waves up to {arms.gz.highest_wave:g} m: GM from {gms.min():.3g} to {gms.max():.3g} m; "
            f"the fit is within {arms.wave_error:.0%} of that range",
            f"Roll period {period:.3g} s{estimate[ship._is_supplied('roll_gyradius')]}; damping "
            f"{100 * mean_of(damping.linear):.3g}% of critical, and "
            f"{mean_of(damping.quadratic):.3g} per rad"
            + estimate[ship._is_supplied("roll_damping.linear")],
            *[f"Assumed, for you to change: {', '.join(self.assumed)}"] * bool(self.assumed),
            str(self.basis),
        ]
        return "\n".join(lines)
