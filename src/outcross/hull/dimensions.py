"""A merchant ship's main dimensions: checked, and completed by usual values."""

from typing import Any

from outcross.errors import InputError
from outcross.runtime.checks import FINITE, Range, refuse

from .afloat import SIZE
from .lines import Areas, lines

_LEAST_PRISMATIC = 0.4
_LCB = Range(0.42, 0.58)  # in lengths


def estimated_lines(
    length: float,
    breadth: float,
    draught: float,
    depth: float | None,
    block_coefficient: float,
    midship_coefficient: float | None,
    waterplane_coefficient: float | None,
    lcb: float | None,
) -> dict[str, Any]:
    """The arguments of `Hull`."""
    given = {"depth": depth, "Cm": midship_coefficient, "Cw": waterplane_coefficient, "LCB": lcb}
    length, breadth, draught, depth = _sizes(length, breadth, draught, depth)
    cb, cm, cw = _coefficients(block_coefficient, midship_coefficient, waterplane_coefficient)
    areas = Areas.of(cb / cm)
    centre = _centre(lcb, length, cb / cm, areas)
    x, edges, sections = lines(length, breadth, draught, depth, cm, cw, areas.tapers(centre))
    shown = {
        "depth": f"{depth:.4g} m (a low one)",
        "Cm": f"{cm:.3f}",
        "Cw": f"{cw:.3f}",
        "LCB": f"{centre * length:.4g} m from the aft perpendicular",
    }
    guessed = [name for name, value in given.items() if value is None]
    usual = ", ".join(f"{name} {shown[name]}" for name in guessed)
    proportions = (
        ("length / breadth", length / breadth, 4, 10),
        ("breadth / draught", breadth / draught, 2, 5),
        ("depth / draught", depth / draught, 1.1, 4),
        ("Cb", cb, 0.45, 0.88),
        ("Cb / Cm", cb / cm, 0.52, 0.9),
        ("Cb / Cw", cb / cw, 0.6, 0.96),
        ("LCB / length", centre, 0.45, 0.55),
    )
    odd = [
        f"{name} is {value:.3g} (usually {least:g} to {most:g})"
        for name, value, least, most in proportions
        if not least <= float(f"{value:.3g}") <= most
    ]
    doubt = (
        f"The hull is estimated as a merchant ship's, but {' and '.join(odd)}. "
        "Check her dimensions, or give her real hull."
    )
    return {
        "x": x,
        "edges": edges,
        "sections": sections,
        "length": length,
        "estimated": ("shape", *guessed),
        "notes": [f"Usual values were taken for {usual}."] * bool(guessed),
        "warnings": [doubt] * bool(odd),
    }


def _sizes(
    length: float, breadth: float, draught: float, depth: float | None
) -> tuple[float, float, float, float]:
    length, breadth = SIZE.number(length, "length"), SIZE.number(breadth, "breadth")
    draught = SIZE.number(draught, "draught")
    if not 1.5 <= length / breadth <= 50:
        raise refuse("length", length, f"1.5 to 50 times breadth, which is {breadth:g} m")
    if not 0.8 <= breadth / draught <= 50:
        raise refuse("breadth", breadth, f"0.8 to 50 times draught, which is {draught:g} m")
    if depth is None:
        # Those of deep-laden tankers: a low deck dips early, and so gives short righting arms.
        return length, breadth, draught, min(max(draught / 0.75, breadth / 2), 2 * draught)
    depth = SIZE.number(depth, "depth")
    if not 1.001 * draught < depth < length:
        raise refuse(
            "depth",
            depth,
            f"from the keel to the deck: above draught, {draught:g} m, and under length",
        )
    return length, breadth, draught, depth


def _coefficients(cb: float, cm: float | None, cw: float | None) -> tuple[float, float, float]:
    """Cb, Cm and Cw. The usual ones are from Parsons (2003): HSVA's Cm, and a transom stern's Cw."""
    cb = Range(0.25, 1).number(cb, "block_coefficient")
    if cw is not None:
        cw = _at_least_cb(cw, "waterplane_coefficient", cb)
    if cm is None:
        # The finest ships lose their volume amidships, and keep a prismatic coefficient of 0.56.
        cm = min(1 / (1 + (1 - cb) ** 3.5), max(cb / 0.56, 0.5))
        cm = cm if cw is None else min(max(cm, cb / (0.95 * cw)), max(cm, 0.99, cb / cw))
    else:
        cm = _at_least_cb(cm, "midship_coefficient", cb)
    prismatic = cb / cm
    ratio = (
        f"block_coefficient / midship_coefficient, the prismatic coefficient, is {prismatic:.4g}"
    )
    if prismatic < _LEAST_PRISMATIC:
        raise InputError(f"{ratio}; it must be at least {_LEAST_PRISMATIC}")
    if cw is None:
        return cb, cm, min(0.262 + 0.81 * prismatic, (2 + prismatic) / 3)
    if prismatic > 1.0005 * cw:
        raise InputError(
            f"{ratio}; it must be at most waterplane_coefficient, {cw:g}, or her ends would have "
            "fuller sections than her middle"
        )
    return cb, cm, cw


def _at_least_cb(given: float, key: str, cb: float) -> float:
    if (value := Range(0.5, 1).number(given, key)) < cb:
        raise refuse(key, value, f"at least block_coefficient, which is {cb:g}")
    return value


def _centre(lcb: float | None, length: float, prismatic: float, areas: Areas) -> float:
    """The LCB in lengths. The usual one is from Schneekluth & Bertram (1998)."""
    least, most = max(areas.lcb[0], _LCB.low), min(areas.lcb[-1], _LCB.high)
    if lcb is None:
        usual = min(0.365 + 0.194 * prismatic, 0.53)
        return float(min(usual, 0.5 * (areas.lcb[len(areas.lcb) // 2] + most)))
    lcb = FINITE.number(lcb, "lcb")
    if least - 5e-4 <= lcb / length <= most + 5e-4:
        return lcb / length
    if lcb / length in _LCB:
        why = " for so full a block_coefficient"
    elif lcb / 100 in _LCB or lcb in _LCB:
        why = ", not in per cent or as a share of length"
    else:
        why = ", not from midships" * (abs(lcb) < max(0.1 * length, 8))
    span = f"{least * length:.4g} to {most * length:.4g} m"
    raise refuse("lcb", lcb, f"{span} from the aft perpendicular{why}")
