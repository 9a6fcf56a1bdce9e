"""Choosing among layouts of a spread sea's components.

Only a few components meet the ship at her roll's frequency, and how much energy they carry depends on
the directions that they happen to get. Each count is another layout, so their mean shows which are true.
"""

import numpy as np

from outcross.runtime.lanes import Array
from outcross_kernels import layout

from . import linear
from .case import Case
from .components import Components
from .sea import meet
from .survey import Survey
from .waves import MOST_COMPONENTS

_LAYOUTS, _TOLERANCE = 16, 0.007


def _variances(case: Case, survey: Survey, band: tuple[float, ...], count: int) -> Array:
    """[response, probe], with the roll as lightly damped as it is at the angles of interest."""
    sea = meet(case, Components.even(case.waves, band[0], band[1], count), survey.table, True)
    own = slice(len(survey.natural))
    transfer, encounter = sea.transfer[..., own], sea.encounter[:, own]
    amplitudes = transfer[:, :, 0] + 1j * transfer[:, :, 1]
    damping = np.maximum(
        linear.equivalent_damping(survey.coefficients, survey.roll_of_interest), 0.01
    )
    roll = linear.roll_transfer(amplitudes[:, layout.MOMENT], encounter, survey.natural, damping)
    responses = (
        linear.response_transfer(w, amplitudes, encounter, roll) for w in survey.weights.values()
    )
    return np.array([np.sum(np.abs(each) ** 2, axis=(0, 1)) + 1e-30 for each in responses])


def truest_count(case: Case, survey: Survey, band: tuple[float, ...], least: int) -> int:
    """From `least` to three times that: the first whose variances are the mean ones, or the nearest."""
    if not survey.weights:
        return least
    counts = np.geomspace(least, min(3 * least, max(MOST_COMPONENTS, least)), _LAYOUTS).round()
    found = np.array([_variances(case, survey, band, int(count)) for count in counts])
    # Over uncertain parameters the errors average out, as they do over the probes.
    errors = np.abs(np.mean(found / np.average(found, 0, counts**2) - 1, axis=2)).max(axis=1)
    return int(counts[np.maximum(errors, _TOLERANCE).argmin()])
