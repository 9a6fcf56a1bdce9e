"""Values that stand alone, as a sensor's faults do."""

import numpy as np

from outcross.runtime.plain import Array

_WINDOW = 31  # samples
_LONGEST = 3  # samples that a spike may take up in a window
_FAR = 6.0  # standard deviations of the whole channel
_ALONE = 2.0  # ranges of the window


def spikes_of(values: Array) -> Array:
    """The indices of values far out both in the whole channel and among their neighbours."""
    missing = np.isnan(values)
    kept = np.flatnonzero(~missing) if missing.any() else None
    values = values if kept is None else values[kept]
    if len(values) < _WINDOW:
        return np.array([], dtype=int)
    with np.errstate(all="ignore"):
        low, middle, high = np.quantile(values[:: len(values) // 50_000 | 1], [0.025, 0.5, 0.975])
        reach = _FAR * (high - low) / 3.92
        far = np.flatnonzero((values > middle + reach) | (values < middle - reach))
        windows, found = np.lib.stride_tricks.sliding_window_view(values, _WINDOW), []
        for part in np.array_split(far, len(far) // 100_000 + 1):
            near = np.sort(windows[np.clip(part - _WINDOW // 2, 0, len(windows) - 1)], axis=1)
            low, high = near[:, _LONGEST], near[:, -1 - _LONGEST]
            excess = np.maximum(values[part] - high, low - values[part])
            found.append(part[excess > _ALONE * (high - low)])
    return np.concatenate(found) if kept is None else kept[np.concatenate(found)]
