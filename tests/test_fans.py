"""The directions that a spread sea is summed over, against a table's headings."""

import numpy as np
import pytest

import outcross as oc
from outcross.ship.model.model import Model
from outcross.ship.seaway.quadrature import Bins, hermitian
from outcross_kernels import layout
from ships import boat

OMEGA, COMPASS = np.linspace(0.3, 3, 28), np.arange(0.0, 360, 15)
DENSITY = np.outer(np.exp(-np.square(4 * (OMEGA - 1))), np.cos(np.radians(COMPASS - 180) / 2) ** 8)
SEAS = {
    "spread": {"spreading": 10},
    "swell": {"spreading": 10, "swell": oc.Swell(hs=2, tp=9, offset_deg=73, spreading=20)},
    "measured": {"spectrum": oc.Spectrum(OMEGA, DENSITY, COMPASS)},
    "uncertain period": {"spreading": 10, "tz": oc.Lognormal(mean=4, cov=0.1)},
}


def heave_variance(sign, apart, **changes):
    headings = np.arange(0, 360, apart)
    heave = np.outer(sign ** np.arange(len(headings)), np.ones(len(OMEGA)))
    rao = oc.Rao(OMEGA, headings, {"heave": heave, "pitch": 0 * heave, "roll": 0 * heave})
    model = Model(boat(rao=rao, speed=0, **changes), cov=0.1)
    spectrum = hermitian(model.spectra.summed(Bins(400, 100.0), model.signals))
    return spectrum[:, layout.HEAVE_ACCELERATION, layout.HEAVE_ACCELERATION].real.sum()


@pytest.mark.parametrize("sea", SEAS)
@pytest.mark.parametrize(("apart", "heading"), [(10, 180), (10, 63), (15, 302), (30, 0)])
def test_a_response_that_changes_sign_at_each_heading_keeps_a_third(sea, apart, heading):
    """That is the mean square of a line from -1 to 1."""
    given = {"heading_deg": heading, **SEAS[sea]}
    scalloped, even = (heave_variance(sign, apart, **given) for sign in (-1.0, 1.0))
    assert scalloped / even == pytest.approx(1 / 3, rel=2e-3)


@pytest.mark.parametrize("heading", [300, 64, 68])
def test_so_it_does_at_a_heading_that_is_hardly_uncertain(heading):
    given = {"heading_deg": oc.Normal(mean=heading, std=0.05), "spreading": 10}
    scalloped, even = (heave_variance(sign, 10, **given) for sign in (-1.0, 1.0))
    assert scalloped / even == pytest.approx(1 / 3, rel=2e-3)
