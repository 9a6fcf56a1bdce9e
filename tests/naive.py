"""Slow, obvious twins of the ship kernels, one run at a time. They share no code with them."""

import numpy as np
from scipy import stats
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

G = 9.81


def sinc(x):
    return np.sinc(x / np.pi)


def philox(counter, key):
    (a, b, c, d), (k0, k1) = counter, key
    for _ in range(10):
        p, q = 0xD2511F53 * a, 0xCD9E8D57 * c
        a, b, c, d = (q >> 32) ^ b ^ k0, q % 2**32, (p >> 32) ^ d ^ k1, p % 2**32
        k0, k1 = (k0 + 0x9E3779B9) % 2**32, (k1 + 0xBB67AE85) % 2**32
    return a, b, c, d


def normal_pair(seed, stream, run, pair):
    a, b, c, d = philox((run % 2**32, run >> 32, pair, stream), (seed % 2**32, seed >> 32))
    u, v = ((((high << 32 | low) >> 12) + 0.5) / 2**52 for high, low in ((a, b), (c, d)))
    return np.sqrt(-2 * np.log(u)) * np.array([np.cos(2 * np.pi * v), np.sin(2 * np.pi * v)])


def pierson_moskowitz(omega, hs, tz):
    wz = 2 * np.pi / tz
    return hs**2 / (4 * np.pi) * wz**4 / omega**5 * np.exp(-(wz**4) / (np.pi * omega**4))


def transfer_functions(case, omega):
    """The closed forms as printed, so not for exact beam seas or a ship riding the wave."""
    ship, condition = case.ship, case.condition
    length, draught = ship.length, ship.draught
    breadth = ship.effective_breadth or ship.breadth * ship.block_coefficient
    heading, k = np.radians(condition.heading_deg), omega**2 / G
    alpha = 1 - condition.speed * omega * np.cos(heading) / G
    q = k * np.cos(heading) * length / 2
    a = 2 * np.sin(k * breadth * alpha**2 / 2) * np.exp(-k * draught * alpha**2)
    b = a**2 / (k * breadth * np.abs(alpha) ** 3)
    r = np.exp(-k * draught) * (1 - k * draught + 1j * b)
    r /= 1 - 2 * k * draught * alpha**2 + 1j * alpha * b
    stiffness = G * condition.gm / ship.roll_gyradius**2
    return {
        "encounter": alpha * omega,
        "heave": r * sinc(q),
        "pitch": 1j * r * 6 / length * (sinc(q) - np.cos(q)) / q,
        "moment": -1j * stiffness * k * np.sin(heading) * np.exp(-k * draught) * sinc(q),
        "a": sinc(q - np.pi) + sinc(q + np.pi) + 0j,
        "b": -1j * (sinc(q - np.pi) - sinc(q + np.pi)),
    }


def components(case, settings):
    """The frequencies and their σ."""
    edges = np.linspace(*settings.omega, settings.components + 1)
    omega = (edges[1:] + edges[:-1]) / 2
    density = pierson_moskowitz(omega, case.condition.hs, case.condition.tz)
    return omega, np.sqrt(density * np.diff(edges))


def acceleration_moments(case, settings, x):
    """m₀ and m₂ of the vertical acceleration at a point on the x axis."""
    omega, sigma = components(case, settings)
    h = transfer_functions(case, omega)
    energy = np.abs(sigma * h["encounter"] ** 2 * (h["heave"] - x * h["pitch"])) ** 2
    return energy.sum(), energy @ h["encounter"] ** 2


def rice_rate(case, settings, x, level):
    """Its two-sided rate."""
    m0, m2 = acceleration_moments(case, settings, x)
    return np.sqrt(m2 / m0) / np.pi * np.exp(-(level**2) / (2 * m0))


def odd(coefficients, phi, first):
    return sum(c * phi ** (first + 2 * i) for i, c in enumerate(coefficients))


class Run:
    """One run of a case with fixed parameters, for the normals[component, V/W]."""

    def __init__(self, case, settings, normals):
        self.case, self.settings = case, settings
        omega, sigma = components(case, settings)
        h = transfer_functions(case, omega)
        self.encounter = h["encounter"]
        squared = self.encounter**2
        rows = [
            h["moment"],
            h["a"],
            h["b"],
            -squared * h["heave"],
            -squared * h["pitch"],
            1 + 0 * omega,
        ]
        self.amplitudes = np.array(rows) * sigma * (normals[:, 0] + 1j * normals[:, 1])

    def signals(self, t):
        """Moment, a, b, heave and pitch acceleration, elevation."""
        return (self.amplitudes @ np.exp(1j * np.multiply.outer(self.encounter, t))).real

    def still_arm(self, phi):
        return self.case.condition.gm * np.sin(phi) + odd(self.case.ship.gz.still_water, phi, 3)

    def vanishing_angle(self):
        angles = np.linspace(1e-6, np.pi / 2, 2000)
        negative = np.flatnonzero(self.still_arm(angles) <= 0)
        return brentq(self.still_arm, 1e-6, angles[negative[0]]) if len(negative) else np.pi / 2

    def roll_acceleration(self, t, phi, rate):
        ship, gz, damping = self.case.ship, self.case.ship.gz, self.case.ship.roll_damping
        moment, a, b, heave, _, _ = self.signals(t)
        arm = self.still_arm(phi) + 2 * np.hypot(a, b) * odd(gz.wave_mean, phi, 1)
        arm += 2 * a * odd(gz.wave_cos, phi, 1) + 2 * b * odd(gz.wave_sin, phi, 1)
        if gz.highest_wave:
            h, turn = 2 * np.hypot(a, b), np.arctan2(b, a)
            square = odd(gz.square_mean, phi, 1)
            square += np.cos(turn) * odd(gz.square_cos, phi, 1) + np.sin(turn) * odd(
                gz.square_sin, phi, 1
            )
            square += np.cos(2 * turn) * odd(gz.square_cos2, phi, 1)
            square += np.sin(2 * turn) * odd(gz.square_sin2, phi, 1)
            arm += h * np.minimum(h, gz.highest_wave) * square
        natural = np.sqrt(G * self.case.condition.gm) / ship.roll_gyradius
        drag = 2 * damping.linear * natural * rate + damping.quadratic * rate * np.abs(rate)
        drag += damping.cubic * rate**3 / natural
        return moment - drag - (G + heave) * arm / ship.roll_gyradius**2

    def slope(self, t, state):
        return np.array([state[1], self.roll_acceleration(t, *state)])

    @property
    def start(self):
        return np.array([np.radians(self.case.simulation.initial_roll_deg), 0.0])

    def runge_kutta(self, time):
        states = [self.start]
        for t, h in zip(time, np.diff(time), strict=False):
            x = states[-1]
            k1 = self.slope(t, x)
            k2 = self.slope(t + h / 2, x + h / 2 * k1)
            k3 = self.slope(t + h / 2, x + h / 2 * k2)
            states.append(x + h / 6 * (k1 + 2 * k2 + 2 * k3 + self.slope(t + h, x + h * k3)))
        return np.transpose(states)

    def tight(self, time):
        """The states at `time` by an adaptive solver, up to a capsize."""
        limit = self.vanishing_angle()

        def upright(_, state):
            return limit - abs(state[0])

        upright.terminal = True
        span = (0, time[-1])
        return solve_ivp(
            self.slope, span, self.start, "DOP853", time, events=upright, rtol=1e-9, atol=1e-11
        ).y

    def response(self, limit, time, states):
        if limit.response == "roll":
            return np.abs(states[0])
        (x, y, z), (*_, heave, pitch, _) = limit.point, self.signals(time)
        angular = self.roll_acceleration(time, *states)
        transverse = -angular * z + limit.gravity * G * np.sin(states[0])
        if limit.response == "lateral-acceleration":
            return np.abs(transverse)
        return np.hypot(transverse, heave + angular * y - pitch * x)


def upcrossings(values, level):
    return int(np.sum((values[:-1] <= level) & (values[1:] > level)))


def frozen_distribution(d):
    if d.distribution == "uniform":
        return stats.uniform(d.lower, d.upper - d.lower)
    std = d.std or d.cov * abs(d.mean)
    if d.distribution == "lognormal":
        ratio = 1 + (std / (d.mean - d.lower)) ** 2
        return stats.lognorm(np.sqrt(np.log(ratio)), d.lower, (d.mean - d.lower) / np.sqrt(ratio))
    low, high = -np.inf if d.lower is None else d.lower, np.inf if d.upper is None else d.upper
    return stats.truncnorm((low - d.mean) / std, (high - d.mean) / std, d.mean, std)


def uncertain_condition(case):
    return {
        key: frozen_distribution(d)
        for key, d in vars(case.condition).items()
        if hasattr(d, "distribution")
    }


def parameter_values(case, uniforms):
    """A dict of the uncertain condition for each row of uniforms[point, parameter]."""
    variables = uncertain_condition(case)
    columns = [variable.ppf(u) for variable, u in zip(variables.values(), uniforms.T, strict=True)]
    return [dict(zip(variables, row, strict=True)) for row in zip(*columns, strict=True)]


def mean_rice_rate(case, settings, x, level):
    """Rice's rate over the uncertain condition: Sobol points, and a fine sum over Hs at each."""
    z = np.linspace(-8, 8, 321)
    hs = uncertain_condition(case)["hs"].isf(stats.norm.sf(z))
    unit = case.replace(hs=1.0)
    total, points = 0.0, stats.qmc.Sobol(len(uncertain_condition(unit)), seed=0).random(1024)
    for values in parameter_values(unit, points):
        m0, m2 = acceleration_moments(unit.replace(values), settings, x)
        rates = np.sqrt(m2 / m0) / np.pi * np.exp(-(level**2) / (2 * m0 * hs**2))
        total += rates @ stats.norm.pdf(z) * (z[1] - z[0])
    return total / len(points)
