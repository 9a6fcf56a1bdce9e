"""How wide and deep a channel must be, from a handful of transits; Quy et al. (2005, 2006)."""

from outcross.signals.tracks import Tracks

from .design import Design, least_dredging
from .excursions import excursion
from .groundings import Grounding, grounding
from .results import Excursion, HalfWidth, Sides

__all__ = [
    "Design",
    "Excursion",
    "Grounding",
    "HalfWidth",
    "Sides",
    "Tracks",
    "excursion",
    "grounding",
    "least_dredging",
]
