"""An upper bound on the rate of a level that no search could reach."""

from scipy import special

from outcross.reliability.targets import Target, watch_of
from outcross.ship.model.model import Model

from .account import TRIALS, cluster_size
from .tally import NONE_SEEN

_INFLATION = 3.0
_RUNS = (32, 128, 512)  # the fewest are made that would bound a rate well under the floor


def confirmed_bound(
    model: Model, name: str, level: float, seed: int, floor: float = 0.0
) -> float | None:
    """None if some run crosses with all its normals, of waves and parameters, three times as large.

    Otherwise, the chance under that scaling is carried back as for a slab, which is the worst case
    among convex and symmetric safe regions; Latała & Oleszkiewicz (1999).
    """
    crossings = cluster_size(model, name) / model.settings.window
    for runs in _RUNS:
        bound = (
            2 * crossings * float(special.ndtr(_INFLATION * special.ndtri(NONE_SEEN / runs / 2)))
        )
        if bound < floor / 10:
            break
    y, normals = model.draw(seed, 4 * TRIALS, runs)
    normals *= _INFLATION
    watch = watch_of(model, [Target(name, level, ())])
    return None if model.count(model.sea(_INFLATION * y), normals, watch).crossings.any() else bound
