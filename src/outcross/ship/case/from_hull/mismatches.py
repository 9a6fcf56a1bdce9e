"""Warnings where a case's own figures do not suit its hull."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from outcross.hull.afloat import Afloat
from outcross.ship.case.distributions import mean_of

_GYRADII = (0.25, 0.6)  # of the breadth
_LENGTHS = (0.75, 1.05)  # between the perpendiculars, of that over all
_OF_THE_MODEL = {"rao", "gz.still_water", "gz.in_waves", "roll_gyradius", "roll_damping.linear"}


def mismatches(afloat: Afloat, own: dict[str, Any]) -> Iterator[str]:
    yield from _of_the_form(afloat, own)
    yield from _of_the_loading(afloat, own)
    if own.keys() >= _OF_THE_MODEL:
        yield (
            "ship.hull supplies nothing: the tables, arms, gyradius and damping are all given, and "
            "so follow neither her loading nor the sea. Leave out those that the hull is to supply."
        )


def _of_the_form(afloat: Afloat, own: dict[str, Any]) -> Iterator[str]:
    over_all = float(np.ptp(afloat.hull._sections.edges))
    if "length" in own and not _LENGTHS[0] <= own["length"] / over_all <= _LENGTHS[1]:
        yield (
            f"ship.length is {own['length']:g}, but the hull is {over_all:.4g} m long over all. "
            "Check both, and the hull's scale."
        )
    slack = {
        "breadth": (afloat.breadth, 0.05 * afloat.breadth),
        "block_coefficient": (afloat.block_coefficient, 0.03),
        "lcg": (afloat.lcb, 0.02 * afloat.length),
    }
    for key, (value, allowed) in slack.items():
        if abs(own.get(key, value) - value) > allowed:
            yield (
                f"ship.{key} is {own[key]:g}, but the hull has {value:.4g} on an even keel at this "
                "draught. Her tables and arms are the hull's; check its scale and the loading."
            )


def _of_the_loading(afloat: Afloat, own: dict[str, Any]) -> Iterator[str]:
    if afloat.kg < 0:
        yield (
            f"condition.gm is {afloat.gm:g}, above the hull's KM of {afloat.km:.4g} m, which puts "
            "her centre of gravity under the keel. Check it."
        )
    # Free surfaces explain a GM that is lower than KG gives; nothing explains a higher one.
    if not -0.1 <= (own.get("kg", afloat.kg) - afloat.kg) / afloat.km <= 0.01:
        yield (
            f"ship.kg is {own['kg']:g}, at which the hull has a GM of {afloat.km - own['kg']:.3g} m. "
            f"It only places the limits' points: her stability is that of condition.gm, "
            f"{afloat.gm:g} m. To load her otherwise, change that."
        )
    if "roll_gyradius" in own:
        share = mean_of(own["roll_gyradius"]) / afloat.breadth
        if not _GYRADII[0] <= share <= _GYRADII[1]:
            yield (
                f"Her roll period or gyradius means a gyradius of {share:.2g} breadths, and ships "
                f"have {_GYRADII[0]} to {_GYRADII[1]}. Check it and GM; a period is that of a roll to "
                "both sides and back."
            )
