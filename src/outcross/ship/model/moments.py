"""The moments of a ship's responses with her roll linearised, for the Gaussian rates."""

import numpy as np

from outcross.errors import InputError, warn
from outcross.gaussian.moments import Moments, VectorMoments
from outcross.runtime.plain import Array
from outcross.ship.case.case import Case, checked_case
from outcross.ship.case.limits import LinearLimit, RollLimit
from outcross.ship.response import linear
from outcross.ship.response.parameters import Parameters
from outcross.ship.response.survey import Survey
from outcross.ship.seaway.quadrature import Extras, Quadrature, hermitian
from outcross_kernels import layout
from outcross_kernels.layout import SHIP

from .doubts import table_doubts
from .vertical import FINENESS, resonance_bins, roll_lever, without_roll


def linear_moments(case: Case) -> dict[str, Moments | VectorMoments]:
    """Of each limit's response, at the parameters' means; an acceleration's are across and up.

    The roll gets the damping that takes as much energy as the nonlinear one. Parametric roll and the
    shape of the righting arm are left out, so in heavy seas rates from these may be far too low.
    """
    case = checked_case(case).at_means()
    survey = Survey(case, parameters := Parameters(case))
    quadrature = Quadrature(case, survey, case.waves.omega or survey.look.band, FINENESS)
    table, bins = parameters.table_at_means()[:, :1], resonance_bins(survey)
    frequency, found = bins.frequencies, dict[str, Moments | VectorMoments]()
    for name, limit in case.limits.items():
        own = [limit] if isinstance(limit, LinearLimit) else []
        extras = Extras(len(own), lambda *sea, own=own: [without_roll(x, *sea)[1] for x in own])
        signals = layout.ELEVATION + 1 + len(own)
        spectrum = hermitian(quadrature.gather(table, bins, signals, extras.appended)[0])
        moment = np.maximum(spectrum[:, layout.MOMENT, layout.MOMENT, None].real, 0.0)
        roll = linear.linearised_roll(moment, frequency[:, None], table[SHIP:])[:, 0]
        filters: Array = np.zeros((len(frequency), 2, signals), dtype=complex)
        if isinstance(limit, LinearLimit):
            filters[:, 0, -1], filters[:, 0, layout.MOMENT] = 1, roll_lever(limit, frequency) * roll
        else:
            filters[:] = survey.weights[name][:, layout.SIGNALS :]
            filters[..., layout.MOMENT] = (
                linear.roll_lever(survey.weights[name], frequency) * roll
            ).T
        response = filters @ spectrum @ filters.conj().swapaxes(1, 2)
        m0, m1, m2, m4 = (np.tensordot(frequency**n, response, 1) for n in (0, 1, 2, 4))
        if not m2.any():
            raise InputError(f"{name} has no linear response at this heading")
        if isinstance(limit, LinearLimit | RollLimit):
            mean = getattr(limit, "mean", 0.0)
            found[name] = Moments(m0[0, 0].real, m2[0, 0].real, m4[0, 0].real, mean)
        else:
            found[name] = VectorMoments(m0.real, m2.real, m1.imag)
    warn(list(table_doubts(case, survey)))
    return found
