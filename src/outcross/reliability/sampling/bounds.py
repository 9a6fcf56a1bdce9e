"""An upper bound on the rate of a level that no search could reach."""

from scipy import special

from outcross.reliability.results import Estimate
from outcross.reliability.targets import Target, watch_of
from outcross.ship.model.model import Model

from .sampled import TRIALS, Sampled
from .tally import Tally

_INFLATION, _RUNS = 3.0, 512
_UNSEEN = 3.7  # runs that may cross, at 97.5 % confidence, where none was seen to


def confirmed_bound(model: Model, name: str, level: float, seed: int) -> Estimate | None:
    """None if some run crosses with all its normals, of waves and parameters, three times as large.

    Otherwise, the chance under that scaling is carried back as for a slab, which is the worst case
    among convex and symmetric safe regions; Latała & Oleszkiewicz (1999).
    """
    target = Target(name, level, ())
    y, normals = model.draw(seed, 4 * TRIALS, _RUNS)
    normals *= _INFLATION
    counts = model.count(model.sea(_INFLATION * y), normals, watch_of(model, [target]))
    if counts.crossings.any():
        return None
    chance = _UNSEEN / _RUNS
    weight = 2 * special.ndtr(_INFLATION * special.ndtri(chance / 2)) / chance
    sampled = Sampled("importance", [target], Tally.of(counts.crossings, counts.capsized), weight)
    return sampled.estimates(model, target)[level]
