"""The moments of a ship's responses with her roll linearised, for the Gaussian rates."""

import math

import numpy as np

from outcross.errors import InputError, warn
from outcross.gaussian.moments import Moments, VectorMoments
from outcross.runtime.plain import Array
from outcross_kernels import layout
from outcross_kernels.linear_response import LEAST_DAMPING

from . import linear
from .case import Case, checked_case
from .components import Components, multiple
from .limits import LinearLimit, RollLimit
from .model import Model
from .sea import meet
from .vertical import linear_transfer

_COMPONENTS = 3000


def linear_moments(case: Case) -> dict[str, Moments | VectorMoments]:
    """Of each limit's response, at the parameters' means; an acceleration's are across and up.

    The roll gets the damping that takes as much energy as the nonlinear one. Parametric roll and the
    shape of the righting arm are left out, so in heavy seas rates from these may be far too low.
    """
    model = Model(checked_case(case).at_means())
    band = case.waves.omega or (
        model.survey.components.omega.min(),
        model.survey.components.omega.max(),
    )
    waves = Components.geometric(
        case.waves, max(band[0], 1e-3), band[1], _COMPONENTS * multiple(case.waves)
    )
    table = model.parameters.table_at_means()
    sea = meet(model.case, waves, table, elevation=True)
    amplitudes, encounter = sea.amplitudes()[..., :1], sea.encounter[:, :1]
    roll = _linearised_roll(amplitudes[:, layout.MOMENT], encounter, sea.coefficients[:, 0])
    found: dict[str, Moments | VectorMoments] = {}
    for name, limit in model.case.limits.items():
        if isinstance(limit, LinearLimit):
            transfer = linear_transfer(model.case, limit, waves, table)[1][None, ..., 0] @ [1, 1j]
        else:
            weights = model.survey.weights[name]
            transfer = linear.response_transfer(weights, amplitudes, encounter, roll)[..., 0]
        m0, m1, m2, m4 = ((transfer * encounter.T**n) @ transfer.conj().T for n in (0, 1, 2, 4))
        if not m2.any():
            raise InputError(f"{name} has no linear response at this heading")
        if isinstance(limit, LinearLimit | RollLimit):
            mean = getattr(limit, "mean", 0.0)
            found[name] = Moments(m0[0, 0].real, m2[0, 0].real, m4[0, 0].real, mean)
        else:
            found[name] = VectorMoments(m0.real, m2.real, m1.imag)
    warn(model.warnings)
    return found


def _linearised_roll(moment: Array, encounter: Array, ship: Array) -> Array:
    natural, least = linear.natural_frequency(ship), max(ship[layout.LINEAR_DAMPING], LEAST_DAMPING)
    damping = least
    for _ in range(30):
        roll = linear.roll_transfer(moment, encounter, natural, damping)
        rate = float(np.linalg.norm(roll * encounter) / natural)
        nonlinear = math.sqrt(2 / math.pi) * ship[layout.QUADRATIC_DAMPING] * rate
        damping = math.sqrt(
            damping * (least + nonlinear + 1.5 * ship[layout.CUBIC_DAMPING] * rate**2)
        )
    return roll
