"""Case A in NumPy, JAX and SciPy, as a practised user of each would write it.

All three have the library's model, step, precision and peak interpolation. Each takes the standard
normals y[parameter, run] and u[component, V/W, run], and returns each run's count.
"""

import numpy as np
from scipy import special
from scipy.integrate import solve_ivp

G = 9.81


class Problem:
    """The arithmetic that the baselines share, on the array module `xp`."""

    def __init__(self, case, settings, xp=np, special=special):
        self.case, self.xp, self.special = case, xp, special
        (self.limit,) = case.limits.values()
        self.step = settings.step
        self.first = round(settings.warm_up / self.step)
        self.last = self.first + round(settings.window / self.step)
        edges = np.linspace(*settings.omega, settings.components + 1)
        self.omega, self.spacing = (edges[1:] + edges[:-1])[:, None] / 2, edges[1] - edges[0]
        self.start = np.radians(case.simulation.initial_roll_deg)

    def parameter(self, d, y):
        xp, ndtr = self.xp, self.special.ndtr
        if d.distribution == "lognormal":
            variance = np.log1p((d.mean * d.cov / (d.mean - d.lower)) ** 2)
            return d.lower + (d.mean - d.lower) * xp.exp(np.sqrt(variance) * y - variance / 2)
        std = d.mean * d.cov
        low, high = ndtr((d.lower - d.mean) / std), ndtr(((d.upper or np.inf) - d.mean) / std)
        return d.mean + std * self.special.ndtri(low + (high - low) * ndtr(y))

    def sea(self, y, u):
        """GM, the encounter frequencies, and five signals' amplitudes [signal, component, run]."""
        xp, ship, omega = self.xp, self.case.ship, self.omega
        distributions = [d for d in vars(self.case.condition).values() if d is not None]
        hs, tz, heading, speed, gm = (self.parameter(d, y[i]) for i, d in enumerate(distributions))
        heading, k, ratio = xp.radians(heading), omega**2 / G, (2 * np.pi / tz / omega) ** 4
        sigma = hs * xp.sqrt(ratio / (4 * np.pi * omega) * xp.exp(-ratio / np.pi) * self.spacing)
        alpha = 1 - speed * omega * xp.cos(heading) / G
        q = k * xp.cos(heading) * ship.length / 2
        kb, kt = k * ship.effective_breadth, k * ship.draught
        b = (2 * xp.sin(kb * alpha**2 / 2) * xp.exp(-kt * alpha**2)) ** 2 / (
            kb * xp.abs(alpha) ** 3
        )
        r = xp.exp(-kt) * (1 - kt + 1j * b) / (1 - 2 * kt * alpha**2 + 1j * alpha * b)
        sine, encounter = xp.sin(q), alpha * omega
        below, above = -sine / (q - np.pi), -sine / (q + np.pi)
        heave = -(encounter**2) * r * sine / q
        pitch = -(encounter**2) * 1j * r * 6 / ship.length * (sine / q - xp.cos(q)) / q
        moment = -1j * G * gm / ship.roll_gyradius**2 * k * xp.sin(heading) * xp.exp(-kt) * sine / q
        vertical = heave - self.limit.point[0] * pitch
        h = xp.stack([moment, below + above + 0j, 1j * (above - below), heave, vertical])
        return gm, encounter, h * (sigma * (u[:, 0] + 1j * u[:, 1]))

    def coefficients(self, gm, signals):
        """What the roll equation needs of the sea at one time."""
        gz, (moment, a, b, heave) = self.case.ship.gz, signals[:4]
        height = (a * a + b * b) ** 0.5
        first, third = (
            2 * gz.wave_mean[i] * height + 2 * gz.wave_cos[i] * a + 2 * gz.wave_sin[i] * b
            for i in range(2)
        )
        return (
            moment,
            (G + heave) / self.case.ship.roll_gyradius**2,
            first,
            third + gz.still_water[0],
        )

    def damping(self, gm):
        damping, natural = (
            self.case.ship.roll_damping,
            (G * gm) ** 0.5 / self.case.ship.roll_gyradius,
        )
        return 2 * damping.linear * natural, damping.quadratic, damping.cubic / natural

    def acceleration(self, gm, damping, sea, phi, rate):
        (moment, weight, first, third), squared, speed = sea, phi * phi, abs(rate)
        arm = gm * self.xp.sin(phi)
        arm += phi * (first + squared * (third + squared * self.case.ship.gz.still_water[1]))
        return (
            moment - rate * (damping[0] + speed * (damping[1] + speed * damping[2])) - weight * arm
        )

    def advance(self, gm, damping, middle, end, phi, v, a1):
        h = self.step
        a2 = self.acceleration(gm, damping, middle, phi + h / 2 * v, v + h / 2 * a1)
        a3 = self.acceleration(gm, damping, middle, phi + h / 2 * (v + h / 2 * a1), v + h / 2 * a2)
        a4 = self.acceleration(gm, damping, end, phi + h * (v + h / 2 * a2), v + h * a3)
        phi, v = phi + h * v + h * h / 6 * (a1 + a2 + a3), v + h / 6 * (a1 + 2 * (a2 + a3) + a4)
        return phi, v, self.acceleration(gm, damping, end, phi, v)

    def count(self, angular, vertical):
        """Upcrossings, from series [sample, run] with two more samples at each end of the window."""
        xp, (_, y0, z0), level = self.xp, self.limit.point, self.limit.level**2
        x = xp.stack([-z0 * angular, vertical + y0 * angular])
        slope = (2 / 3) * (x[:, 3:-1] - x[:, 1:-3]) - (x[:, 4:] - x[:, :-4]) / 12
        x = x[:, 2:-2]
        squared, rise = (x * x).sum(axis=0), (x * slope).sum(axis=0)
        x0, d0, d1, change = x[:, :-1], slope[:, :-1], slope[:, 1:], x[:, 1:] - x[:, :-1]
        peak = (rise[:-1] > 0) & (rise[1:] <= 0)
        s = rise[:-1] / xp.where(peak, rise[:-1] - rise[1:], np.inf)
        between = x0 + s * (d0 + s * (3 * change - 2 * d0 - d1 + s * (d0 + d1 - 2 * change)))
        highest = xp.maximum((between * between).sum(axis=0), squared[1:])
        return ((squared[:-1] <= level) & (highest > level)).sum(axis=0)


def with_numpy(case, settings):
    p = Problem(case, settings)

    def count(y, u):
        gm, encounter, amplitudes = p.sea(y, u)
        # Re(A z) for all signals and a stretch of instants is one batched real matrix product.
        flat = np.ascontiguousarray(amplitudes.conj().transpose(2, 0, 1)).view(float)
        stretch, steps = 32, p.last + 2
        turns = np.cumprod(
            np.repeat(np.exp(0.5j * p.step * encounter.T)[:, None], stretch, 1), axis=1
        )
        basis = turns.view(float).transpose(0, 2, 1)
        signals = np.empty((2 * steps + stretch, 5, len(gm)))
        signals[0] = amplitudes.real.sum(axis=1)
        for at in range(1, 2 * steps + 1, stretch):
            signals[at : at + stretch] = (flat @ basis).T
            flat = (flat.view(complex) * turns[:, -1:].conj()).view(float)
        damping, angular = p.damping(gm), np.empty((steps + 1, len(gm)))
        phi, v = np.full(len(gm), p.start), np.zeros(len(gm))
        angular[0] = p.acceleration(gm, damping, p.coefficients(gm, signals[0]), phi, v)
        for i in range(steps):
            middle, end = (p.coefficients(gm, signals[2 * i + j]) for j in (1, 2))
            phi, v, angular[i + 1] = p.advance(gm, damping, middle, end, phi, v, angular[i])
        return p.count(angular[p.first - 2 :], signals[2 * (p.first - 2) : 2 * steps + 1 : 2, 4])

    return count


def with_jax(case, settings):
    import jax
    import jax.numpy as jnp

    jax.config.update("jax_enable_x64", True)
    p = Problem(case, settings, jnp, jax.scipy.special)

    stretch, steps = 64, p.last + 2
    stretches = -(-2 * steps // stretch)

    @jax.jit
    def count(y, u):
        gm, encounter, amplitudes = p.sea(y, u)
        # One batched matrix product for all signals: 1.6 times as fast as summing inside the scan.
        turns = jnp.cumprod(
            jnp.repeat(jnp.exp(0.5j * p.step * encounter.T)[..., None], stretch, 2), 2
        )
        origins = jnp.cumprod(jnp.repeat(turns[:, None, :, -1], stretches, 1).at[:, 0].set(1), 1)
        turned = amplitudes.transpose(2, 0, 1)[:, :, None] * origins[:, None]
        turned = jnp.concatenate([turned.real, turned.imag], -1).reshape(len(gm), 5 * stretches, -1)
        signals = (turned @ jnp.concatenate([turns.real, -turns.imag], 1)).reshape(len(gm), 5, -1)
        signals = signals[..., : 2 * steps].T.reshape(steps, 2, 5, -1)
        damping = p.damping(gm)

        def step(state, sea):
            state = p.advance(gm, damping, *(p.coefficients(gm, half) for half in sea), *state)
            return state, state[2]

        phi, v = jnp.full_like(gm, p.start), jnp.zeros_like(gm)
        a = p.acceleration(gm, damping, p.coefficients(gm, amplitudes.real.sum(axis=1)), phi, v)
        _, angular = jax.lax.scan(step, (phi, v, a), signals)
        return p.count(angular[p.first - 3 :], signals[p.first - 3 :, 1, 4])

    return count


def with_solve_ivp(case, settings):
    p = Problem(case, settings)
    time = p.step * np.arange(p.first - 2, p.last + 3)

    def one(gm, encounter, amplitudes):
        damping, turning = p.damping(gm), 1j * encounter

        def slope(t, x):
            sea = p.coefficients(gm, (amplitudes @ np.exp(turning * t)).real.tolist())
            return x[1], p.acceleration(gm, damping, sea, *x.tolist())

        span, h = (0, time[-1]), p.step
        x = solve_ivp(slope, span, [p.start, 0], t_eval=time, first_step=h, max_step=h).y
        signals = (amplitudes @ np.exp(np.outer(turning, time))).real
        return p.acceleration(gm, damping, p.coefficients(gm, signals), *x), signals[4]

    def count(y, u):
        gm, encounter, amplitudes = p.sea(y, u)
        runs = [
            one(float(gm[i]), encounter[:, i], amplitudes[..., i].copy()) for i in range(len(gm))
        ]
        return p.count(*np.transpose(runs, (1, 2, 0)))

    return count
