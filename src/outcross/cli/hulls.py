"""The subcommand `ship`."""

import hashlib
import math
import re
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import outcross
from outcross.errors import InputError, warn
from outcross.runtime.checks import BadValue
from outcross.runtime.files import write_text
from outcross.runtime.text import KNOT

from .options import Changes, Json, Plot, with_assignments
from .terminal import check_outputs, run_job, save_plot, show

_HEADER = """\
# From `outcross ship` (text {}). Put in your own sea, speed and limits.
# What the hull has supplied follows the other values, until you change it yourself.
"""


def _number(help: str) -> Any:
    return Option(help=help)


def ship(
    hull: Annotated[
        Path | None, Argument(metavar="[HULL]", help="STL, OBJ, MGF or offsets; else an estimate.")
    ] = None,
    draught: Annotated[float | None, _number("In m, on an even keel.")] = None,
    displacement: Annotated[float | None, _number("Or this, in t or kg, with a HULL.")] = None,
    gm: Annotated[float | None, _number("In m.")] = None,
    kg: Annotated[float | None, _number("In m. With a HULL it may stand for --gm.")] = None,
    length: Annotated[float | None, _number("Between the perpendiculars, in m.")] = None,
    breadth: Annotated[float | None, _number("In m.")] = None,
    depth: Annotated[float | None, _number("To the watertight deck, in m.")] = None,
    block_coefficient: Annotated[float | None, _number("Cb.")] = None,
    midship_coefficient: Annotated[float | None, _number("Cm, for an estimate.")] = None,
    waterplane_coefficient: Annotated[float | None, _number("Cw, for an estimate.")] = None,
    lcg: Annotated[
        float | None, Option("--lcg", "--lcb", help="From the aft perpendicular, in m.")
    ] = None,
    roll_period: Annotated[float | None, _number("In s; estimated if left out.")] = None,
    bilge_keel_length: Annotated[float | None, _number("In m; no keels if left out.")] = None,
    bilge_keel_breadth: Annotated[float | None, _number("In m.")] = None,
    scale: Annotated[float | None, _number("Metres in a unit of the HULL.")] = None,
    axes: Annotated[str | None, Option(help="Of the HULL, as for `inspect`.")] = None,
    hs: Annotated[float | None, _number("The sea's significant height, in m.")] = None,
    tp: Annotated[float | None, _number("Its peak period, in s.")] = None,
    speed_kn: Annotated[float | None, _number("The present speed.")] = None,
    heading_deg: Annotated[float, _number("180 is head seas.")] = 150.0,
    changes: Changes = None,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE", help="Write the case.")
    ] = None,
    as_json: Json = False,
    plot: Plot = None,
) -> None:
    """A case from a hull, or from her main dimensions.

    \b
    Examples:  outcross ship hull.stl --draught 10.8 --gm 0.6 -o ship.toml --plot ship.png
               outcross ship --length 134 --breadth 22.5 --draught 8.2 \\
                   --block-coefficient 0.68 --gm 1.2 -o ship.toml
    """
    check_outputs(plot, output, inputs=(hull,) if hull else ())
    if output and output.is_file() and not _is_unedited(output):
        raise InputError(f"{output}: exists, and may hold your edits; choose another name")
    keys: dict[str, Any] = {
        "length": length,
        "breadth": breadth,
        "draught": draught,
        "block_coefficient": block_coefficient,
        "depth": depth,
        "midship_coefficient": midship_coefficient,
        "waterplane_coefficient": waterplane_coefficient,
        "lcg": lcg,
        "kg": kg,
        "roll_period": roll_period,
        "bilge_keel_length": bilge_keel_length,
        "bilge_keel_breadth": bilge_keel_breadth,
    }
    sea = {"hs": hs, "tp": tp, "speed_kn": speed_kn, "heading_deg": heading_deg, "gm": gm}

    def work(_: Any) -> _Built:
        if hull:
            keys["hull"] = lines = outcross.read_hull(
                hull, scale, axes=axes, length=length, depth=depth
            )
            afloat = lines.afloat(draught, gm=gm, kg=None if gm else kg, displacement=displacement)
            keys.update(draught=round(afloat.draught, 4), depth=None, kg=kg if gm else None)
            sea["gm"] = round(afloat.gm, 4)
            if afloat.gm <= 0 and not gm:
                raise BadValue("kg", f"is {kg:g}; it must be under her KM, {afloat.km:.4g} m")
        else:
            keys["hull"], own = (
                "estimate",
                {"displacement": displacement, "scale": scale, "axes": axes},
            )
            for key in (key for key, value in own.items() if value is not None):
                raise BadValue(key, "is given, but counts only with a HULL")
            if gm is None:
                raise BadValue("gm", "is missing; an estimated hull's KM is too rough to give it")
        try:
            case = _case(keys, sea, afloat.length if hull else length)
        except InputError as error:
            raise InputError(re.sub(r"(?m)^(ship|condition)\.", "", str(error))) from None
        usual = case.condition
        assumed = {
            "hs": f"Hs {usual.hs:g} m",
            "tp": f"Tp {usual.tp:g} s",
            "speed_kn": f"{usual.speed / KNOT:.3g} kn",
        }
        changed = with_assignments(case, changes)
        is_usual = changed.condition == usual
        return _Built(changed, [v for k, v in assumed.items() if is_usual and sea[k] is None])

    built = run_job(work)
    if output:
        text = built.case.to_toml()
        write_text(output, _header(text) + text)
    save_plot(plot, "ship", built.case)
    show(built, as_json)


def _header(text: str) -> str:
    return _HEADER.format(hashlib.sha256(text.encode()).hexdigest()[:8])


def _is_unedited(path: Path) -> bool:
    from outcross.ship.case.case import MOST_BYTES

    with open(path, encoding="utf-8", errors="replace") as file:
        header, text = file.readline() + file.readline(), file.read(MOST_BYTES)
    return header in ("", _header(text))


def _case(keys: dict[str, Any], sea: dict[str, Any], length: float | None) -> Any:
    """With a sea, a speed and limits that suit her size, where they are not given."""
    from outcross.hull.decks import deck_height
    from outcross.ship.case.supply import floated
    from outcross_kernels.layout import GRAVITY

    ship = outcross.Ship(**{key: value for key, value in keys.items() if value is not None})
    length = length or ship.length
    usual = {
        "hs": length / 40,
        "tp": math.sqrt(math.tau * length / GRAVITY),
        "speed_kn": 0.2 * math.sqrt(GRAVITY * length) / KNOT,
    }
    condition = {key: float(f"{value:.2g}") for key, value in usual.items()}
    condition |= {key: value for key, value in sea.items() if value is not None}
    given: dict[str, Any] = {"ship": ship, "condition": condition}
    case = outcross.Case(**given, waves=outcross.Waves(spectrum="jonswap", spreading=10))
    afloat, _ = floated(case.ship, case.condition, case.waves)
    own = afloat.hull._sections
    height = deck_height(own.x, [*own.outlines()]) + 0.6 * afloat.breadth
    bridge = (float(f"{length / 4:.3g}"), 0.0, float(f"{height:.3g}"))
    limits = {
        "roll": outcross.RollLimit(level_deg=25),
        "bridge": outcross.LateralLimit(point=bridge, point_from="keel", level=5),
    }
    return case.replace(limits=limits)


class _Built:
    def __init__(self, case: Any, assumed: list[str]) -> None:
        from outcross.ship.case.supply import floated
        from outcross.ship.model.omissions import basis_of

        if case.ship.hull is None:
            raise InputError("--set takes the hull away, which this command is for")
        self.case, self.assumed, self.basis = case, assumed, basis_of(case)
        self.afloat, self.arms = floated(case.ship, case.condition, case.waves)
        warn([*case.ship.from_hull.warnings, *case.ship.rao.warnings])

    def to_dict(self) -> dict[str, Any]:
        from outcross.runtime.plain import to_plain

        errors = {"still_water": self.arms.still_error, "gm_share": self.arms.wave_error}
        return {
            "afloat": self.afloat.to_dict(),
            "fit_errors": errors,
            "basis": to_plain(self.basis),
            "case": self.case.to_dict(),
        }

    def __repr__(self) -> str:
        from outcross.ship.case.distributions import mean_of
        from outcross.ship.case.polynomials import vanishing_angle_deg
        from outcross_kernels.layout import GRAVITY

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
            f"{mean_of(damping.linear):.2%} of critical, and {mean_of(damping.quadratic):.3g} per rad"
            + estimate[ship._is_supplied("roll_damping.linear")],
            f"Assumed, for you to change: {', '.join([*self.assumed, 'the limits'])}",
            str(self.basis),
        ]
        return "\n".join(lines)
