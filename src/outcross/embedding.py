"""Compiling and loading beforehand, so that no deadline is spent on it."""

import importlib

import numpy as np

from outcross_kernels.jit import load_on_demand

from .guidance.maps.charting import Chart
from .hull.rao import MOTIONS, Rao
from .io.cases import example
from .reliability.sampling.effort import Effort
from .reliability.sampling.route import Request
from .reliability.sampling.routes.ensembles import Ensembles
from .reliability.sampling.routes.importance import Importance
from .reliability.targets import Target, targets_of
from .runtime.threads import Control
from .ship.case.limits import VerticalLimit
from .ship.model.autoregression import Fitting
from .ship.model.model import Model


def prepare() -> None:
    """Compile, or load from the cache, every kernel that rates, maps and sweeps use.

    Call it once when a program starts: the first call on a machine takes about a minute. The kernels
    of a hull are compiled when a case is first built from one.
    """
    package = importlib.import_module("outcross")
    for name in ("advise", "crossing_rates", "risk_map", "sweep"):
        getattr(package, name)
    case = example("nielsen_a")
    for waves in (case, case.replace(components=None)):
        package.simulate(waves, seed=0, threads=1)
    request = Request("importance", Effort(None, 0.5, None), 1e-9)
    Chart(case, request, 0, [9.0], [125.0, 130.0, 135.0, 140.0, 145.0, 150.0, 155.0]).fill(
        Control()
    )
    crude = Request("mcs", Effort(2 * Model(case).chunk, 0.5, None))
    Chart(case, crude, 0, [9.0], [135.0]).fill(Control())
    limit = VerticalLimit(response="vertical-motion", point=(0, 1, 0), level=1)
    both = case.replace({"limits.heave": limit})
    Chart(both, request._replace(method="sorm"), 0, [9.0], [135.0]).fill(Control())
    wild = Model(example("nielsen_a_fixed").replace(level=5.5))  # whose runs fail in further ways
    sampler = Importance(wild, targets_of(wild.case), request, 0, Control())
    sampler.trial()
    sampler.settle()
    sampler.probes = True
    sampler.draw(0, 1, 0)
    table = Rao([0.1, 1.0], [0, 180], dict.fromkeys(MOTIONS, np.ones((2, 2))))
    own = Model(case.replace({"ship.rao": table, "spectrum": "jonswap", "components": None}))
    own.linear_sea.moments(limit, own.parameters.table_at_means())
    rolling = Model(example("parametric_roll").replace(components=None, omega=None, spreading=10))
    sea = Fitting(rolling).shortest()
    assert sea
    next(Ensembles(rolling, [Target("roll", 0.4, ())], sea, 0).trials())
    load_on_demand()
