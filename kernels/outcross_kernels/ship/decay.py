"""Free roll in still water, for fitting to a decay test."""

from outcross_kernels.jit import inline, kernel
from outcross_kernels.simd.vector import Array


@inline
def _acceleration(phi: float, rate: float, p: Array) -> float:
    omega, linear, quadratic, cubic, hardening = p[0], p[1], p[2], p[3], p[4]
    damping = 2 * linear * omega + abs(rate) * (quadratic + cubic * abs(rate) / omega)
    return float(-damping * rate - omega * omega * phi * (1 + hardening * phi * phi))


@kernel
def free_roll(parameters: Array, time: Array, longest_step: float, out: Array) -> None:
    """φ at each time. `parameters` is ω, β₁, β₂, β₃, the φ³ term over GM, and φ and φ̇ at time[0]."""
    phi, v = parameters[5], parameters[6]
    out[0] = phi
    for i in range(1, len(time)):
        steps = 1 + int((time[i] - time[i - 1]) / longest_step)
        h = (time[i] - time[i - 1]) / steps
        for _ in range(steps):
            a1 = _acceleration(phi, v, parameters)
            a2 = _acceleration(phi + 0.5 * h * v, v + 0.5 * h * a1, parameters)
            a3 = _acceleration(phi + 0.5 * h * (v + 0.5 * h * a1), v + 0.5 * h * a2, parameters)
            a4 = _acceleration(phi + h * (v + 0.5 * h * a2), v + h * a3, parameters)
            phi, v = phi + h * v + h * h / 6 * (a1 + a2 + a3), v + h / 6 * (a1 + 2 * (a2 + a3) + a4)
        out[i] = phi
