"""Crude Monte Carlo of a case with fixed parameters, as a practised user of JAX would write it.

NumPy factors the cross-spectrum of the ship's signals over the encounter frequency, once. One jitted
function then draws the normals, sums them by an inverse FFT, steps a batch of runs by RK4 and counts
the upcrossings, all in float64. The record is as long as the window and periodic, so the warm-up uses
its end. XLA takes no thread count: pin the process to one core.
"""

import math

import jax
import jax.numpy as jnp
import numpy as np

import long_twin as twin

jax.config.update("jax_enable_x64", True)

KEPT = 0.999  # of each signal's variance


def factor(case, duration, harmonics):
    """The first harmonic that matters, and the factors[signal, rank, harmonic] from there on."""
    waves = np.hstack(twin.systems(case, np.random.default_rng(0)))
    frequency, rows = twin.amplitudes(case, waves)
    harmonic = np.clip(np.rint(frequency * duration / (2 * np.pi)).astype(int), 1, harmonics - 1)
    scale = np.linalg.norm(rows, axis=1)
    unit = (rows / np.where(scale > 0, scale, 1)[:, None]).T
    cross = np.zeros((harmonics, len(rows), len(rows)), complex)
    np.add.at(cross, harmonic, unit[:, :, None] * unit[:, None].conj())
    # Each end of the band may cost a tenth of what may be lost, and the rank has the rest.
    below, tail = np.einsum("hss->hs", cross).real.cumsum(axis=0)[:, scale > 0], (1 - KEPT) / 10
    first, last = np.argmax(below.max(axis=1) > tail), np.argmax(below.min(axis=1) > 1 - tail)
    values, vectors = np.linalg.eigh(cross[first : last + 1])
    factors = (vectors * np.sqrt(values.clip(0))[:, None])[..., ::-1]
    kept = (np.abs(factors) ** 2).sum(axis=0).cumsum(axis=1)[scale > 0].min(axis=0)
    rank = 1 + np.argmax(kept >= KEPT)
    return int(first), (factors[..., :rank] * scale[:, None]).transpose(1, 2, 0)


def odd(coefficients, phi):
    total = coefficients[-1]
    for each in coefficients[-2::-1]:
        total = total * (phi * phi) + each
    return total * phi


def upcrossings(x, level):
    """Of each run in x[step, run], with a parabola through each peak."""
    before, now, after = x[:-2], x[1:-1], x[2:]
    over = (after - before) ** 2 > 8 * (2 * now - before - after) * (level - now)
    between = (before < now) & (now >= after) & over
    return jnp.where(now > level, before <= level, between).sum(axis=0)


def prepare(case, step, warm_up, window, batch=16):
    """count(seed, runs), which gives each limit's total crossings in that many runs.

    The window is rounded to a whole number of steps, and is fastest if that has small factors.
    """
    steps, settling = round(window / step), round(warm_up / step)
    first, factors = factor(case, steps * step, steps // 2)
    still, mean, cosine, sine, damping, inertia = model = twin.roll_model(case)
    angles = np.linspace(1e-4, np.pi / 2, 10_000)
    vanishing = np.append(angles[odd(model[0], angles) <= 0], np.pi / 2)[0]

    def angular(sea, phi, rate):
        moment, a, b, heave = sea
        waves = jnp.sqrt(a * a + b * b) * odd(mean, phi) + a * odd(cosine, phi) + b * odd(sine, phi)
        drag = rate * (damping[0] + damping[1] * jnp.abs(rate) + damping[2] * rate * rate)
        return moment - drag - (twin.G + heave) * inertia * (odd(still, phi) + 2 * waves)

    @jax.jit
    def one_batch(key):
        normals = jax.random.normal(key, (2, factors.shape[1], batch, factors.shape[2]))
        normals = jax.lax.complex(*normals)
        spectra = sum(factors[:, r, None] * normals[r] for r in range(len(normals)))
        spectra = jnp.pad(spectra, ((0, 0), (0, 0), (first, 0)))
        # Only the roll equation needs the half steps.
        sea = jnp.fft.irfft(spectra[:4] * steps, 2 * steps).transpose(2, 0, 1)
        linear = iter(jnp.fft.irfft(spectra[4:] * (steps / 2), steps).transpose(0, 2, 1))

        def advance(state, i):
            (phi, v), h = state, step
            start, middle, end = (sea[(2 * i + j) % (2 * steps)] for j in range(3))
            a1 = angular(start, phi, v)
            v2 = v + h / 2 * a1
            a2 = angular(middle, phi + h / 2 * v, v2)
            v3 = v + h / 2 * a2
            a3 = angular(middle, phi + h / 2 * v2, v3)
            v4 = v + h * a3
            a4 = angular(end, phi + h * v3, v4)
            new = phi + h / 6 * (v + 2 * (v2 + v3) + v4)
            new = jnp.where(jnp.abs(new) < vanishing, new, jnp.nan)
            return jnp.stack([new, v + h / 6 * (a1 + 2 * (a2 + a3) + a4)]), state

        state = jnp.zeros((2, batch)).at[0].set(math.radians(case.simulation.initial_roll_deg))
        _, states = jax.lax.scan(advance, state, jnp.arange(-settling, steps))
        phi, v = states[settling:, 0], states[settling:, 1]
        acceleration, counts = angular(sea[::2].transpose(1, 0, 2), phi, v), []
        for limit in case.limits.values():
            if limit.response == "roll":
                counts.append(upcrossings(jnp.abs(phi), math.radians(limit.level_deg)))
                continue
            _, y, z = limit.point
            across = next(linear) - z * acceleration + limit.gravity * twin.G * odd(SINE, phi)
            upward = next(linear) + y * acceleration
            counts.append(upcrossings(jnp.sqrt(across**2 + upward**2), limit.level))
        return jnp.stack(counts) + jnp.isnan(phi[-1])

    def count(seed, runs):
        keys = jax.random.split(jax.random.key(seed), -(-runs // batch))
        counts = np.hstack([one_batch(key) for key in keys])[:, :runs]
        return dict(zip(case.limits, counts.sum(axis=1).tolist(), strict=True))

    return count


SINE = [(-1) ** i / math.factorial(2 * i + 1) for i in range(7)]
