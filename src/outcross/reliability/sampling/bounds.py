"""An upper bound on the rate of a level that no search could reach."""

import numpy as np
from scipy import special

from outcross.reliability.targets import Target, watch_of
from outcross.ship.model.model import Model
from outcross_kernels.reliability.tallies import NONE_SEEN

from .account import TRIALS, cluster_size

_MOST_INFLATION = 3.0
_RUNS = (32, 128, 512)
_UNDER = 4.0  # by which a bound is to lie under the floor


def confirmed_bound(
    model: Model, name: str, level: float, seed: int, floor: float = 0.0
) -> float | None:
    """From runs with all their normals, of waves and parameters, up to three times as large.

    If none crosses, the chance under that scaling is carried back as for a slab, which is the worst
    case among convex and symmetric safe regions; Latała & Oleszkiewicz (1999). More runs need less
    scaling to come under the floor.
    """
    crossings = 2 * cluster_size(model, name) / model.settings.window
    wanted, watch = (
        special.ndtri(min(floor / _UNDER / crossings, 0.01)),
        watch_of(model, [Target(name, level, ())]),
    )
    for runs in _RUNS:
        shown = special.ndtri(NONE_SEEN / runs / 2)
        if (inflation := max(wanted / shown, 1.0)) > _MOST_INFLATION and runs < _RUNS[-1]:
            continue
        inflation = min(inflation, _MOST_INFLATION)
        y, normals = (
            float(inflation) * x for x in model.draw_to_count(seed, 4 * TRIALS + runs, runs)
        )
        crossed = np.count_nonzero(model.count_at(y, normals, watch).crossings[0, :runs])
        if not crossed:
            return crossings * float(special.ndtr(inflation * shown))
        if crossed > runs / 2:
            break
    return None
