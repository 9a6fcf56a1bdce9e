"""Whether an ensemble of tracks is what the methods take it for."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import special

from outcross.runtime.plain import Array
from outcross.signals.arrangements import Stationarity
from outcross.signals.ensembles import correlation_time, smoothed
from outcross.signals.local import usual_window
from outcross.signals.tracks import Tracks

_FEW = 6  # transits


def mean_moves(offsets: Array) -> bool:
    """Whether the transits share a bend that chance cannot explain, at the level of 0.5 %."""
    own = offsets - offsets.mean(axis=1, keepdims=True)
    shared, transits = own.mean(axis=0), len(own)
    if not (spread := np.sum((own - shared) ** 2) / (transits - 1)):
        return bool(shared.any())
    freedom = max(own.shape[1] / correlation_time(own - shared), 1)
    return bool(
        special.fdtrc(freedom, freedom * (transits - 1), transits * (shared @ shared) / spread)
        < 0.005
    )


def residuals(tracks: Tracks, stationary: bool) -> Array:
    """The offsets in standard deviations from their mean, which are local ones if they must be."""
    x = tracks.offsets
    if stationary:
        return np.asarray((x - x.mean()) / x.std())
    window = usual_window(x - x.mean(axis=0))
    x = x - smoothed(x.mean(axis=0), window)
    return np.asarray(
        x / np.sqrt(np.maximum(smoothed(np.mean(x * x, axis=0), window), 1e-9 * x.var()))
    )


def about_tracks(
    tracks: Tracks, z: Array, test: Stationarity, m2_range: Array, predicted: float, counted: float
) -> Iterator[str]:
    """`predicted` and `counted` are upcrossings of the mean in one transit."""
    transits, fixes = len(z), tracks.duration / tracks.fix_step
    if transits < _FEW:
        yield f"With {transits} transits the interval is itself uncertain, and likely too narrow."
    if fixes < 30 or fixes < 6 * predicted or predicted < 1:
        yield (
            f"Little is known of m2. A transit has {fixes:.0f} fixes, {tracks.fix_step:.3g} s "
            "apart, and "
            f"crosses the mean upward {counted:.2g} times. Resampling alone leaves m2 between "
            f"{m2_range[0]:.2g} and {m2_range[1]:.2g} m2/s2, and any weaving with a period under "
            f"{3 * tracks.fix_step:.3g} s is not seen, so the probability may be too low."
        )
    if abs(counted - predicted) > 0.25 * predicted + 2.5 * math.sqrt(predicted / transits):
        yield (
            f"The moments give {predicted:.3g} upcrossings of the mean in a transit, but {counted:.3g} "
            "are counted. Noise or interpolation may distort m2."
        )
    skewness, excess = np.mean(z**3), np.mean(z**4) - 3
    error = math.sqrt(6 * test.correlation_time / z.size)
    shape = f"skewness {skewness:.2f}, excess kurtosis {excess:.2f}"
    if abs(skewness) > np.clip(3 * error, 0.3, 0.7) or abs(excess) > np.clip(6 * error, 0.5, 0.8):
        yield (
            f"The offsets are far from normal: {shape}. The methods assume a normal tail, so small "
            "probabilities may be far off. Keep ships, lanes and conditions of one kind together."
        )
    elif (independent := z.size / test.correlation_time) < 40:
        yield (
            f"The tracks hold about {independent:.0f} independent offsets ({shape}), too few to show "
            "whether their tail is normal, as the methods assume."
        )


def about_answer(
    half_width: float, nearest: float, left: int, transits: int, upper: float
) -> Iterator[str]:
    if nearest <= 0:
        yield (
            f"The mean path lies outside the half width of {half_width:g} m, so most transits leave the "
            "channel. Check the axis."
        )
    elif left and special.bdtrc(left - 1, transits, upper) < 0.05:
        yield (
            f"{left} of the {transits} transits left the channel, far more than this probability "
            "allows. Trust the count."
        )
