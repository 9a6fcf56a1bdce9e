"""The vertical motion of a point by heave and pitch, which is linear in the waves."""

from outcross_kernels.jit import kernel
from outcross_kernels.layout import ELEVATION, HEAVE_ACCELERATION, PITCH_ACCELERATION
from outcross_kernels.simd.arrays import vectors
from outcross_kernels.simd.elementary import sincos
from outcross_kernels.simd.vector import Array, splat


@kernel
def vertical_response(
    encounter: Array,
    transfer: Array,
    wavenumbers: Array,
    offsets: Array,
    heading: Array,
    point: tuple[float, float],
    acceleration: bool,
    relative: bool,
    out: Array,
) -> None:
    """out[component, re/im, run]: the motion of the `point` (x, y), or its `acceleration`, or else
    the height of the undisturbed wave there `relative` to it. Other arrays are as in `runs`."""
    omega, h = vectors(encounter), vectors(transfer)
    x, y = point
    for n in range(len(omega)):
        for block in range(omega.shape[1]):
            squared = omega[n, block] * omega[n, block] + 1e-300
            scale = splat(1.0) if acceleration else (1.0 if relative else -1.0) / squared
            wave = (splat(0.0), splat(0.0))
            if relative:
                across, along = sincos(vectors(heading)[block] + offsets[n])
                sine, cosine = sincos(wavenumbers[n] * (x * along + y * across))
                wave = (h[n, ELEVATION, 0, block] * cosine, -h[n, ELEVATION, 0, block] * sine)
            for part in range(2):
                heave = h[n, HEAVE_ACCELERATION, part, block]
                pitch = h[n, PITCH_ACCELERATION, part, block]
                vectors(out)[n, part, block] = wave[part] + scale * (heave - x * pitch)
