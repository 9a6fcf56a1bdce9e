"""Headings relative to the waves, and compass courses."""

import numpy as np
from numpy.typing import ArrayLike

from outcross.runtime.plain import Array


def heading_of(course_deg: ArrayLike, waves_from_deg: float) -> Array:
    """A course into the waves is 180°, and one with the waves on the starboard beam 90°."""
    return np.asarray((180 + np.asarray(course_deg, dtype=float) - waves_from_deg) % 360)


def course_of(heading_deg: ArrayLike, waves_from_deg: float) -> Array:
    return np.asarray((np.asarray(heading_deg, dtype=float) - 180 + waves_from_deg) % 360)


def turn(from_deg: float, to_deg: ArrayLike) -> Array:
    """The shorter way round, from -180° up to 180°; to starboard is positive."""
    return np.asarray((np.asarray(to_deg, dtype=float) - from_deg + 180) % 360 - 180)
