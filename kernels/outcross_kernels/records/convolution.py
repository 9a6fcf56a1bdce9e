"""A sequence's convolution with itself, and its inverse; Gaidai et al. (2023), (16) and (17)."""

import math

import numpy as np

from outcross_kernels.jit import kernel
from outcross_kernels.simd.vector import Array


@kernel
def self_deconvolve(w: Array) -> Array:
    """u, such that u * u starts with w, whose first value is positive."""
    u, n = w.copy(), len(w)
    u[0] = math.sqrt(w[0])
    half = 0.5 / u[0]
    for j in range(1, n):
        # Each new term leaves the later sums at once, which is a loop that vectorises.
        u[j] = term = u[j] * half
        later, earlier = u[j + 1 : 2 * j], u[1:j]
        for i in range(len(later)):
            later[i] -= 2.0 * term * earlier[i]
        if 2 * j < n:
            u[2 * j] -= term * term
    return u


@kernel
def self_convolve(u: Array) -> Array:
    """The first len(u) terms of u * u. An FFT would drown the tail in round-off."""
    w = np.zeros(len(u))
    for j in range((len(u) + 1) // 2):
        term, later, others = u[j], w[2 * j + 1 :], u[j + 1 :]
        w[2 * j] += term * term
        for i in range(len(later)):
            later[i] += 2.0 * term * others[i]
    return w
