"""The case of one cell of a map, and the mirror image of a case."""

import math

from outcross.ship.case.case import Case
from outcross.ship.case.distributions import Normal, Quantity, Uniform, mean_of, nominal
from outcross.ship.case.editing import with_changes
from outcross.ship.case.limits import Limit

MOTION = (("condition", "speed"), ("condition", "heading_deg"))


def speed_at(speed: Quantity, value: float) -> Quantity:
    """The distribution moved to `value`, and cut off where it would reach below zero.

    A lognormal or Weibull one cannot be cut, and squeezed against zero it would grow a tail of
    absurd speeds. There it gives way to a normal one of the same standard deviation.
    """
    if isinstance(speed, float) or not speed._spread():
        return value
    moved = speed._shifted(value - nominal(speed))
    if moved.lower is not None and moved.lower >= 0:
        return moved
    if isinstance(moved, Normal | Uniform):
        return moved.model_copy(update={"lower": 0.0})
    return Normal(mean=value, std=speed._spread(), lower=0.0)


def heading_at(heading: Quantity, value: float) -> Quantity:
    """Degrees have no bounds, so a distribution may lie across 0 or 360."""
    if isinstance(heading, float) or not heading._spread():
        return value
    return heading._shifted(value - nominal(heading))


def with_motion(case: Case, speed: Quantity, heading_deg: Quantity) -> Case:
    return with_changes(case, dict(zip(MOTION, (speed, heading_deg), strict=True)))


def cell_case(case: Case, speed: float, heading_deg: float) -> Case:
    condition = case.condition
    speeds, headings = (
        speed_at(condition.speed, speed),
        heading_at(condition.heading_deg, heading_deg),
    )
    return with_motion(case, speeds, headings)


def is_even(heading: Quantity) -> bool:
    """Whether the distribution is its own mirror image."""
    if isinstance(heading, float | Uniform):
        return True
    return isinstance(heading, Normal) and math.isclose(
        mean_of(heading), heading.mean, abs_tol=1e-12
    )


def mirror_images(case: Case) -> dict[str, Limit] | None:
    """For each limit, the one that has its rate when the waves come from the other side.

    None if the ship or the sea is not the same to port as to starboard. Only the small heel that a
    run starts from changes sides with the waves.
    """
    waves, tables = (
        case.waves,
        [getattr(each, "rao", None) for each in (case.ship, *case.limits.values())],
    )
    oblique = waves.swell and (waves.swell.offset_deg % 180 or waves.swell._has_directions())
    if oblique or waves._has_directions() or not all(rao._is_symmetric for rao in tables if rao):
        return None
    return {name: limit._mirrored() for name, limit in case.limits.items()}
