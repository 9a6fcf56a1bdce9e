"""Random processes whose extremes are known."""

import numpy as np
from scipy import signal

import outcross as oc

DT = 0.25
# Rising functions of a Gaussian sea, so that Rice's formula gives their levels too.
SHAPES = {
    "Gaussian": lambda x: x,
    "skewed": lambda x: x + 0.1 * x * x,
    "heavier-tailed": lambda x: x + 0.1 * x**3,
}


def density(omega):
    omega = np.maximum(omega, 1e-3)
    return omega**-5 * np.exp(-1.25 * (omega / 0.6) ** -4) * (omega < 2)


def gaussian(random, samples, dt=DT, spectrum=density, rows=()):
    """Of unit variance."""
    shares = spectrum(2 * np.pi * np.fft.rfftfreq(samples, dt))
    amplitudes = random.normal(size=(*rows, len(shares), 2)).view(complex)[..., 0]
    return np.fft.irfft(np.sqrt(shares / shares.sum()) * amplitudes, samples) * samples / 2


def rice(level):
    omega = np.linspace(0, 2, 20_001)
    mean_square = np.average(omega**2, weights=density(omega))
    return np.sqrt(mean_square) / (2 * np.pi) * np.exp(-(level**2) / 2)


def level(period):
    return np.sqrt(2 * np.log(rice(0) * period))


def sea(seed, hours=3, names=("x",)):
    random, samples = np.random.default_rng(seed), round(hours * 3600 / DT)
    return oc.Record(DT * np.arange(samples), {name: gaussian(random, samples) for name in names})


def wave_heights(random, hours):
    """Hourly: storms of a day or so, measured with 5 % of noise."""
    memory = np.exp(-1 / 30)
    slow = signal.lfilter([np.sqrt(1 - memory**2)], [1, -memory], random.normal(size=hours + 200))
    return np.exp(0.5 * slow[200:] + 0.05 * random.normal(size=hours))


def tracks(random, transits, samples=900):
    """At 1 s, of unit variance, with a period of 79 s and a half-power width of 0.04 rad/s."""

    def weaving(omega):
        return np.exp(-0.5 * ((omega - 0.0775) / 0.017) ** 2)

    return gaussian(random, 4 * samples, 1.0, weaving, (transits,))[:, :samples]
