"""A quick linear look at a case over a wide band, at the corners of its parameters' range."""

import functools
import itertools
import math
from collections.abc import Collection

import numpy as np

from outcross.runtime.lanes import Array
from outcross.ship.case.case import Case
from outcross.ship.case.limits import SimulatedLimit
from outcross_kernels import layout

from . import linear
from .components import Components, multiple
from .parameters import HEADING, HS, SHIP, SPEED, SWELL_HS, SWELL_TZ, TZ, Parameters
from .responses import response_weights
from .transfer import meet, signals_of

_POINTS = 128
_CORNER = 2.0  # standard deviations
_SMALL_ROLL = math.radians(5)
_ROUND_OFF = 1e-6  # rad of static heel for each metre of wave height
_LEAST_DAMPING = 0.005


@functools.cache
def _probes(parameters: int) -> Array:
    """y[parameter, probe]: the medians, and then corners on which any two parameters vary freely."""
    columns = [1, 2, 4, 8, 15, 7, 11, 13, 14, 3, 5, 6, 9, 10, 12]
    corners = range(min(2**parameters, 15) if parameters else 0)
    y = np.zeros((parameters, 1 + len(corners)))
    for p, corner in itertools.product(range(parameters), corners):
        y[p, 1 + corner] = _CORNER * (-1) ** (columns[p % 15] & corner).bit_count()
    return y


class Survey:
    """The last axis of each array is the probe; probe 0 is at the medians. Waves are 1 m high."""

    def __init__(self, case: Case, parameters: Parameters) -> None:
        y = _probes(len(parameters))
        probes = y.shape[1]
        self.table = parameters.table(y)
        self.hs = np.hypot(self.table[HS], self.table[SWELL_HS])
        self.table[HS] = np.where(self.hs > 0, self.table[HS] / (self.hs + 1e-300), 1.0)
        self.table[SWELL_HS] /= self.hs + 1e-300
        self.hs, self.coefficients = self.hs[:probes], self.table[SHIP:, :probes]
        periods = self.table[[TZ, SWELL_TZ if case.waves.swell else TZ], :probes]
        self.tz, self.natural = periods.min(axis=0), linear.natural_frequency(self.coefficients)
        simulated = {
            n: limit for n, limit in case.limits.items() if isinstance(limit, SimulatedLimit)
        }
        self.weights = {
            n: response_weights(limit, signals_of(case)) for n, limit in simulated.items()
        }

        # Waves with kT > 4 hardly move a hull, and those above 5 ω_z hold 0.05 % of the energy.
        measured = any(not isinstance(each.spectrum, str) for each in case.waves._systems())
        low = (0.1 if measured else 0.3) * math.tau / periods.max()
        high = max(5 * math.tau / self.tz.min(), math.sqrt(4 * layout.GRAVITY / case.ship.draught))
        self.band = (float(low), float(high))
        self.components = Components.geometric(
            case.waves, low, high, _POINTS * multiple(case.waves)
        )
        #: The speeds at which the ship meets the waves that she meets fastest and slowest.
        closing = -self.table[SPEED, 0] * np.cos(self.table[HEADING, 0] + self.components.offsets)
        self.closing = (float(closing.max()), float(closing.min()))
        sea = meet(case, self.components, self.table, elevation=True)
        self.encounter, self.transfer = sea.encounter[:, :probes], sea.transfer[..., :probes]
        self.energy = np.einsum("nsir,nsir->nsr", self.transfer, self.transfer)

        self._transfers: dict[tuple[bytes, int | None], Array] = {}
        self.levels = {name: limit.level for name, limit in simulated.items()}
        self.roll_of_interest = min(
            [_SMALL_ROLL, *(self.limiting_roll(n) / 4 for n in self.levels)]
        )

    def limiting_roll(self, name: str, level: float | None = None) -> float:
        """The amplitude at which resonant roll alone reaches the level, and 180° at most."""
        (y, z), squared = self.weights[name].tolist(), float(self.natural[0]) ** 2
        lever = math.hypot(
            *(
                w[layout.ROLL] + w[layout.SINE_OF_ROLL] - squared * w[layout.ROLL_ACCELERATION]
                for w in (y, z)
            )
        )
        level = level or self.levels[name]
        return level / max(lever, level / math.pi)

    def time_constant(self, amplitude: float) -> Array:
        """The time in which a roll of this amplitude forgets all but 1/e of its start."""
        damping = np.maximum(
            linear.equivalent_damping(self.coefficients, amplitude), _LEAST_DAMPING
        )
        return np.asarray(np.maximum(1 / damping, 2 * damping) / self.natural)

    @functools.cached_property
    def width(self) -> float:
        """Of the roll's resonance, in rad/s."""
        return 1 / float(self.time_constant(2 * self.roll_of_interest)[0])

    @functools.cached_property
    def stiffness(self) -> Array:
        """[amplitude, signal]: the relative change of the roll stiffness, at small and at large roll."""
        ship = self.coefficients[:, 0]
        return np.array(
            [linear.stiffness_weights(ship, angle, layout.DRIVING) for angle in (0.05, 0.3)]
        )

    def response_energy(self, name: str, probes: int | None = None) -> Array:
        """[component, probe]: the variance of a limit's response, with a well damped roll."""
        response = self.response_transfer(self.weights[name], probes)
        return np.asarray((response.real**2 + response.imag**2).sum(axis=0))

    def response_transfer(self, weights: Array, probes: int | None = None) -> Array:
        """[y/z, component, probe], complex, for the first `probes` probes."""
        key = (weights.tobytes(), probes)
        if key not in self._transfers:
            transfer, encounter = self.transfer[..., :probes], self.encounter[:, :probes]
            amplitudes = transfer[:, :, 0] + 1j * transfer[:, :, 1]
            damping = np.maximum(
                linear.equivalent_damping(self.coefficients[:, :probes], _SMALL_ROLL), 0.05
            )
            roll = linear.roll_transfer(
                amplitudes[:, layout.MOMENT], encounter, self.natural[:probes], damping
            )
            self._transfers[key] = linear.response_transfer(weights, amplitudes, encounter, roll)
        return self._transfers[key]

    @property
    def unforced(self) -> bool:
        """Whether the waves exert no roll moment, beyond the round-off of a table."""
        heel = np.sqrt(self.energy[:, layout.MOMENT].sum(axis=0)) / self.natural**2
        return bool(heel.max() < _ROUND_OFF)

    def roll_only(self, names: Collection[str]) -> bool:
        """Whether these limits are all on the angle of roll."""
        return bool(names) and all(self.weights[name][0, layout.ROLL] for name in names)

    def roll_driven(self, name: str) -> bool:
        """Whether roll can reach the level well before the ship would capsize."""
        weights = self.weights[name]
        return bool(weights[0, layout.ROLL]) or self.limiting_roll(name) < math.radians(45)
