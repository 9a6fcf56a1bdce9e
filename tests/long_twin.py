"""A plain twin for the stationary crossing rates of a case with fixed parameters.

The sea is tens of thousands of waves, each with its own frequency, direction and complex normal.
Their encounter frequencies are rounded to the harmonics of a long record, so that an FFT sums them.
The record is periodic, and the warm-up uses its end. No code is shared with the library.
"""

import itertools
import math

import numba
import numpy as np
from scipy import fft, sparse
from scipy.optimize import brentq

G = 9.81
COMPONENTS = 40_000  # in each system of waves
RECORD = 8192.0  # s
BATCH = 16  # records that are stepped side by side


def sinc(x):
    return np.sinc(x / np.pi)


def natural_frequency(case):
    return math.sqrt(G * case.condition.gm) / case.ship.roll_gyradius


def place(grid, density, uniforms):
    """Points that cover the grid, closer where the density is high, and their shares of it."""
    cells = (density[1:] + density[:-1]) / 2 + 1e-30
    chance = np.cbrt(cells) / np.cbrt(cells).sum()
    at = np.interp(uniforms, np.append(0, np.cumsum(chance)), np.arange(len(grid)))
    shares = (cells / cells.sum() / chance)[np.minimum(at.astype(int), len(cells) - 1)]
    return np.interp(at, np.arange(len(grid)), grid), shares / len(uniforms)


def system(case, size, form, offset_deg, rng):
    """Frequency, heading and variance of each wave of a system, on a randomly shifted lattice."""
    gamma = {"pierson-moskowitz": 1.0, "jonswap": form.gamma or 3.3}[form.spectrum]
    x = np.linspace(0.4, 20, 9801)  # frequency over that of the peak
    enhancement = gamma ** np.exp(-((x - 1) ** 2) / (2 * np.where(x < 1, 0.07, 0.09) ** 2))
    shape = x**-5 * np.exp(-1.25 / x**4) * enhancement
    second = (x**2 @ shape + 0.5 / x[-1] ** 2 / (x[1] - x[0])) / shape.sum()  # with its tail
    peak = 2 * np.pi / (size.tp or size.tz * math.sqrt(second))
    # Shorter waves die out above the keel, and average out along the hull.
    band = x * peak < max(6 * peak, math.sqrt(8 * G / case.ship.draught))
    index = np.arange(COMPONENTS)
    omega, shares = place(peak * x[band], shape[band], (index + rng.random()) / COMPONENTS)
    variance = size.hs**2 / 16 * shares * shape[band].sum() / shape.sum()
    heading = np.full(COMPONENTS, np.radians(case.condition.heading_deg + offset_deg))
    if form.spreading is None:
        return np.array([omega, heading, variance])
    grid = np.linspace(-np.pi, np.pi, 2001)
    golden = (index * (math.sqrt(5) - 1) / 2 + rng.random()) % 1
    angle, shares = place(grid, np.cos(grid / 2) ** (2 * form.spreading), golden)
    return np.array([omega, heading + angle, variance * shares * COMPONENTS])


def systems(case, rng):
    """The wind sea, and the swell if there is one."""
    sea, swell = system(case, case.condition, case.waves, 0.0, rng), case.waves.swell
    return [sea, system(case, swell, swell, swell.offset_deg, rng)] if swell else [sea]


def transfer_functions(case, omega, heading):
    """The encounter frequency, and the rows: moment, a, b and heave acceleration, then the linear
    parts across and upward of each acceleration limit."""
    ship, speed, natural = case.ship, case.condition.speed, natural_frequency(case)
    k, alpha = omega**2 / G, 1 - speed * omega * np.cos(heading) / G
    encounter, q, kt = alpha * omega, k * np.cos(heading) * ship.length / 2, k * ship.draught
    if ship.rao is None:
        kb = k * (ship.effective_breadth or ship.breadth * ship.block_coefficient)
        b = kb * np.abs(alpha) * (sinc(kb * alpha**2 / 2) * np.exp(-kt * alpha**2)) ** 2
        r = np.exp(-kt) * (1 - kt + 1j * b) / (1 - 2 * kt * alpha**2 + 1j * alpha * b)
        lever = np.divide(sinc(q) - np.cos(q), q, out=q / 3, where=np.abs(q) > 1e-3)
        heave, pitch, sway, yaw = r * sinc(q), 6j * r / ship.length * lever, 0 * r, 0 * r
        moment = -1j * natural**2 * k * np.sin(heading) * np.exp(-kt) * sinc(q)
    else:
        inside = np.clip(omega, ship.rao.omega[0], ship.rao.omega[-1])
        table = vars(ship.rao.at(inside, np.degrees(heading) % 360, speed))
        heave, pitch, sway, yaw, roll = (
            table.get(name, 0) * (omega <= ship.rao.omega[-1])
            for name in ("heave", "pitch", "sway", "yaw", "roll")
        )
        damping = 2j * ship.roll_damping.linear * natural * encounter
        moment = roll * (natural**2 - encounter**2 + damping)
    below, above, twice = sinc(q - np.pi), sinc(q + np.pi), -(encounter**2)
    rows = [moment, below + above, -1j * (below - above), twice * heave]
    for limit in case.limits.values():
        if limit.response != "roll":
            x = {"acceleration": limit.point[0]}[limit.response]
            rows += [twice * (sway + x * yaw), twice * (heave - x * pitch)]
    return encounter, np.array(rows)


def amplitudes(case, waves):
    """Each wave's positive encounter frequency, and its amplitudes[signal, wave]."""
    omega, heading, variance = waves
    encounter, rows = transfer_functions(case, omega, heading)
    return np.abs(encounter), np.where(encounter < 0, rows.conj(), rows) * np.sqrt(variance)


def steps_in_record(case, frequency, rows, fineness):
    """At least 40 steps to a period of roll, 20 to that of an acceleration, and no aliasing."""
    energy = np.abs(rows[3:]) ** 2
    fastest = np.max(energy @ frequency**4 / (energy.sum(axis=1) + 1e-300)) ** 0.25
    step = min(0.15 / natural_frequency(case), 0.3 / fastest, 5.5 / frequency.max())
    return fft.next_fast_len(math.ceil(fineness * RECORD / step), real=True)


def signals(frequency, rows, steps, rng):
    """Batches of signals[signal, half step, record], without end."""
    harmonic = np.rint(frequency * RECORD / (2 * np.pi)).astype(int)
    rows = (rows * np.where(harmonic == 0, 1, 0.5)).astype(np.complex64)
    where, shape = (harmonic, np.arange(len(harmonic))), (steps + 1, len(harmonic))
    sums = {i: sparse.csr_array((row, where), shape) for i, row in enumerate(rows) if row.any()}
    series = np.zeros((len(rows), 2 * steps, BATCH), np.float32)
    while True:
        normals = rng.standard_normal((len(harmonic), 2 * BATCH), np.float32).view(np.complex64)
        for i, matrix in sums.items():
            series[i] = fft.irfft(matrix @ normals, axis=0, norm="forward")
        yield series


@numba.njit(inline="always")
def odd(coefficients, phi):
    total = 0.0
    for i in range(len(coefficients)):
        total = total * (phi * phi) + coefficients[len(coefficients) - 1 - i]
    return total * phi


@numba.njit(inline="always")
def angular(model, sea, at, run, phi, rate):
    still, mean, cosine, sine, damping, inertia = model
    moment, a, b, heave = sea[0, at, run], sea[1, at, run], sea[2, at, run], sea[3, at, run]
    waves = math.sqrt(a * a + b * b) * odd(mean, phi) + a * odd(cosine, phi) + b * odd(sine, phi)
    drag = rate * (damping[0] + damping[1] * abs(rate) + damping[2] * rate * rate)
    return moment - drag - (G + heave) * inertia * (odd(still, phi) + 2 * waves)


@numba.njit(inline="always")
def runge_kutta(model, sea, i, end, run, h, phi, v):
    a1 = angular(model, sea, 2 * i, run, phi, v)
    v2 = v + h / 2 * a1
    a2 = angular(model, sea, 2 * i + 1, run, phi + h / 2 * v, v2)
    v3 = v + h / 2 * a2
    a3 = angular(model, sea, 2 * i + 1, run, phi + h / 2 * v2, v3)
    v4 = v + h * a3
    a4 = angular(model, sea, end, run, phi + h * v3, v4)
    return phi + h / 6 * (v + 2 * (v2 + v3) + v4), v + h / 6 * (a1 + 2 * (a2 + a3) + a4), a1


@numba.njit
def advance(model, sea, first, last, phi, v, vanishing, out):
    """Steps phi and v in place, with roll and its acceleration into `out`. A capsize gives NaN."""
    steps = sea.shape[1] // 2
    for count in range(first, last):
        i, end = count % steps, 2 * ((count + 1) % steps)
        for run in range(len(phi)):
            new, rate, a = runge_kutta(model, sea, i, end, run, RECORD / steps, phi[run], v[run])
            out[0, i, run], out[1, i, run] = phi[run], a
            phi[run], v[run] = new if abs(new) < vanishing else np.nan, rate


def roll_model(case, linear=False):
    """The coefficients of `angular`. GM sin φ is a series, exact to 10⁻⁹ up to 90°."""
    gz, damping, natural = case.ship.gz, case.ship.roll_damping, natural_frequency(case)
    still = np.zeros(max(7, 1 + len(gz.still_water)))
    still[:7] = [case.condition.gm * (-1) ** i / math.factorial(2 * i + 1) for i in range(7)]
    still[1 : 1 + len(gz.still_water)] += gz.still_water
    drag = 2 * damping.linear * natural, damping.quadratic, damping.cubic / natural
    parts = [
        np.append(p, [0, 0])[: max(2, len(p))] for p in (gz.wave_mean, gz.wave_cos, gz.wave_sin)
    ]
    parts = [still, *parts, np.array(drag)]
    parts = [tuple(p * (np.arange(len(p)) == 0) if linear else p) for p in parts]
    return *parts, case.ship.roll_gyradius**-2.0


def responses(case, seed, fineness=1.0):
    """Batches of {limit: response[step, record]} in SI units, without end; NaN after a capsize."""
    rng, model = np.random.default_rng(seed), roll_model(case)
    angles = np.linspace(1e-4, np.pi / 2, 10_000)
    vanishing = np.append(angles[odd.py_func(model[0], angles) <= 0], np.pi / 2)[0]
    warm_up = max(1500, 12 / (case.ship.roll_damping.linear * natural_frequency(case)))
    while True:  # New waves for every eight batches, so that no layout's error stays.
        frequency, rows = amplitudes(case, np.hstack(systems(case, rng)))
        steps = steps_in_record(case, frequency, rows, fineness)
        batches, out = signals(frequency, rows, steps, rng), np.empty((2, steps, BATCH), np.float32)
        for _ in range(8):
            sea = next(batches)
            phi, v = np.full(BATCH, np.radians(case.simulation.initial_roll_deg)), np.zeros(BATCH)
            advance(model, sea, -round(warm_up / RECORD * steps), steps, phi, v, vanishing, out)
            linear, result = iter(sea[4:, ::2]), {}
            for name, limit in case.limits.items():
                if limit.response == "roll":
                    result[name] = np.abs(out[0])
                else:
                    _, y, z = limit.point
                    across = next(linear) - z * out[1] + limit.gravity * G * np.sin(out[0])
                    result[name] = np.sqrt(across**2 + (next(linear) + y * out[1]) ** 2)
            yield result


@numba.njit
def crossings(x, level):
    """Each record's upcrossings, with a parabola through each peak, and one more for a capsize."""
    counts = np.isnan(x[-1]).astype(np.int64)
    for i in range(1, len(x) - 1):
        for run in range(x.shape[1]):
            before, now, after = x[i - 1, run], x[i, run], x[i + 1, run]
            if now > level:
                counts[run] += before <= level
            elif now > 0.9 * level and before < now >= after:
                counts[run] += (
                    now + (after - before) ** 2 / (8 * (2 * now - before - after)) > level
                )
    return counts


def rates(case, seconds, seed, fineness=1.0):
    """{limit: (rate per second, relative standard error)} from at least `seconds` of records."""
    counts, batches = {name: [] for name in case.limits}, responses(case, seed, fineness)
    for _ in range(math.ceil(seconds / (BATCH * RECORD))):
        for name, x in next(batches).items():
            limit = case.limits[name]
            level = math.radians(limit.level_deg) if limit.response == "roll" else limit.level
            counts[name].extend(crossings(x, level))
    return {
        name: (m / RECORD, float(np.std(n, ddof=1)) / math.sqrt(len(n)) / m if m else math.inf)
        for name, n in counts.items()
        for m in [float(np.mean(n))]
    }


def onset_height(case, seed=0, batches=3):
    """The least Hs at which the linearised, unforced roll has a top Lyapunov exponent of zero.

    A swell keeps its own height. The result is good to about 1 %; it is infinite past length / 6.
    """
    rng, model = np.random.default_rng(seed), roll_model(case, linear=True)
    parts = [amplitudes(case, waves) for waves in systems(case, rng)]
    steps = max(steps_in_record(case, *part, 1.0) for part in parts)
    unforced = np.array([0, 1, 1, 1])[:, None]
    sources = [signals(frequency, rows[:4] * unforced, steps, rng) for frequency, rows in parts]
    wind, *swell = (np.dstack([next(s).copy() for _ in range(batches)]) for s in sources)
    out, edges = np.empty((2, steps, wind.shape[2]), np.float32), np.arange(-16, 65) * steps // 64

    def exponent(hs):
        sea = sum(swell, np.float32(hs / case.condition.hs) * wind)
        state, growth = np.ones((2, wind.shape[2])), 0.0
        for first, last in itertools.pairwise(edges):
            advance(model, sea, first, last, *state, np.inf, out)
            size = np.hypot(*state)
            state /= size
            growth += np.log(size).mean() * (first >= 0)
        return growth / RECORD

    heights = np.append(0, np.geomspace(1 / 100, 1 / 6, 10)) * case.ship.length
    for low, high in zip([0, *heights], heights, strict=False):
        if exponent(high) > 0:
            return brentq(exponent, low, high, rtol=2e-3) if high else 0.0
    return math.inf
