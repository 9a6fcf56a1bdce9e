"""One step of the cross-entropy method, which moves a mixture toward the runs that scored highest."""

import math

from outcross_kernels.jit import kernel, linked
from outcross_kernels.search.clouds import Clouds, refit_cloud
from outcross_kernels.simd.arrays import new_array
from outcross_kernels.simd.vector import Array

from .aiming import OFFSET, SHARE, SPREAD

_SPREADS = (0.6, 2.0)
_INERTIA = 12.0  # runs that a present value counts as
_KEPT = 0.3  # of a way's present share

_refit = linked(refit_cloud)


@kernel
def refit_mixture(
    ways: Array, clouds: Clouds, y: Array, weights: Array, moments: Array, scores: Array
) -> None:
    """Change `ways` and `clouds`, by the scores[run] of runs as `weigh_runs` returns them."""
    credit, whole = new_array(weights.shape), 1e-300
    for way in range(len(moments)):
        for run in range(len(weights)):
            whole += moments[way, 3, run] * weights[run] * scores[run]
    for way in range(len(moments)):
        mass, squares, shift, second, share = 1e-300, 1e-300, 0.0, 0.0, 0.0
        for run in range(len(weights)):
            own = weights[run] * scores[run] / whole
            credit[run] = own * moments[way, 3, run]
            mass, squares = (
                mass + own * moments[way, 0, run],
                squares + (own * moments[way, 0, run]) ** 2,
            )
            shift, second = shift + own * moments[way, 1, run], second + own * moments[way, 2, run]
            share += credit[run]
        trust, shift = mass * mass / (mass * mass + _INERTIA * squares), shift / mass
        variance = (1 - trust) * ways[SPREAD, way] ** 2 + trust * 1.2 * (
            second / mass - shift * shift
        )
        ways[SPREAD, way] = math.sqrt(min(max(variance, _SPREADS[0] ** 2), _SPREADS[1] ** 2))
        ways[OFFSET, way] += trust * shift
        ways[SHARE, way] += (1 - _KEPT) * (share - ways[SHARE, way])
        _refit(clouds, way, y, 0, credit, _INERTIA)
