"""A ship's hull afloat, with her arms and her table. Each is kept, for the next cell of a sweep."""

import functools
import math
from typing import Any, NamedTuple

import numpy as np

from outcross.errors import quietly
from outcross.hull.afloat import Afloat
from outcross.hull.decks import with_depth
from outcross.hull.hull import Hull
from outcross.hull.rao import Rao
from outcross.ship.case.distributions import mean_of
from outcross.ship.case.polynomials import vanishing_angle_deg
from outcross.ship.case.ship import RightingArm, Ship
from outcross.ship.case.waves import Condition, Waves
from outcross_kernels.layout import GRAVITY

from .arms import HullArms, Span, fitted_arms, span_of
from .parts import SIZES, own_parts

_FROUDE_NUMBERS = np.linspace(0, 0.4, 9)  # of the table, whatever speed the case has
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


def loading_of(ship: Ship, gm: float, own: dict[str, Any]) -> Loading:
    assert ship.hull
    length, breadth, block, lcg = map(own.get, (*SIZES, "lcg"))
    form = (ship.depth, ship.midship_coefficient, ship.waterplane_coefficient)
    return Loading(ship.hull, ship.draught, gm, length, breadth, block, *form, lcg)


def floated(ship: Ship, condition: Condition, waves: Waves) -> tuple[Afloat, HullArms]:
    """The hull of a complete ship, and the fit of her arms."""
    own = own_parts(ship)
    loading = loading_of(ship, mean_of(condition.gm), own)
    span = span_of(ship.length, condition, waves)
    return afloat_of(loading), arms_at(loading, span, own)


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


def arms_at(loading: Loading, span: Span, own: dict[str, Any]) -> HullArms:
    return _fitted(loading, span, _reach(own, loading.gm))


@functools.lru_cache(maxsize=8 * _KEPT)
def _fitted(loading: Loading, span: Span, reach: float) -> HullArms:
    return fitted_arms(afloat_of(loading), span, reach)


def _reach(own: dict[str, Any], gm: float) -> float:
    """The angles that the ship's own arm in still water lets her reach."""
    if "gz.still_water" not in own:
        return 0.0
    return math.radians(vanishing_angle_deg(RightingArm(still_water=own["gz.still_water"]), gm))


@functools.lru_cache(maxsize=_KEPT)
def table_at(loading: Loading, gyradius: float, damping: float) -> Rao:
    afloat = afloat_of(loading)
    speeds = (_FROUDE_NUMBERS * math.sqrt(GRAVITY * afloat.length) * 100).astype(int) / 100
    with quietly():
        return afloat.rao(speeds, roll_gyradius=gyradius, roll_damping=damping)
