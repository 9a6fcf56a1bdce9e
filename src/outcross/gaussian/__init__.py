"""Outcrossing rates of Gaussian processes, exactly and asymptotically.

Every rate is per second, broadcasts over arrays, takes `log=True` for its logarithm, and has an inverse.
"""

from .boundary import BoundaryRate, boundary_level, boundary_rate, nearest_points
from .flat import plane_level, plane_rate, probability, rice_level, rice_rate
from .moments import Moments, VectorMoments
from .nearest import NearestPoint
from .parabolas import end_stop_level, end_stop_rate, morison_level, morison_rate
from .round import resultant_level, resultant_rate, sphere_level, sphere_rate
from .spectra import pierson_moskowitz

__all__ = [
    "BoundaryRate",
    "Moments",
    "NearestPoint",
    "VectorMoments",
    "boundary_level",
    "boundary_rate",
    "end_stop_level",
    "end_stop_rate",
    "morison_level",
    "morison_rate",
    "nearest_points",
    "pierson_moskowitz",
    "plane_level",
    "plane_rate",
    "probability",
    "resultant_level",
    "resultant_rate",
    "rice_level",
    "rice_rate",
    "sphere_level",
    "sphere_rate",
]
