"""What a linear look says of a case's limits, at the corners of its parameters' range."""

import copy
import functools
import itertools
import math
from collections.abc import Collection

import numpy as np

from outcross.runtime.lanes import Array
from outcross.runtime.once import cached_property
from outcross.ship.case.case import Case
from outcross.ship.case.limits import RollLimit, SimulatedLimit
from outcross_kernels import layout
from outcross_kernels.layout import SHIP
from outcross_kernels.sea.survey import SMALL_ROLL
from outcross_kernels.ship.probes import Probed, probe_table

from . import linear
from .look import Look
from .parameters import Parameters
from .responses import lever, response_weights
from .transfer import signals_of

LARGE_ROLL = math.radians(45)

_CORNER = 2.0  # standard deviations
_LEAST_DAMPING = 0.005
_PEAKS = 2.5  # of a response's size in a wave's period


@functools.cache
def _probes(parameters: int) -> Array:
    """y[parameter, probe]: the medians, and then corners on which any two parameters vary freely."""
    columns = [1, 2, 4, 8, 15, 7, 11, 13, 14, 3, 5, 6, 9, 10, 12]
    corners = range(min(2**parameters, 15) if parameters else 0)
    y = np.zeros((parameters, 1 + len(corners)))
    for p, corner in itertools.product(range(parameters), corners):
        y[p, 1 + corner] = _CORNER * (-1) ** (columns[p % 15] & corner).bit_count()
    return y


@functools.lru_cache(maxsize=32)
def _vanishing_angle(ship: tuple[float, ...]) -> float:
    return float(linear.vanishing_angle(np.array(ship)))


@functools.lru_cache(maxsize=32)
def _driving(ship: tuple[float, ...], has_mean: bool) -> Array:
    """[part, signal]: the moment; the stiffness' relative change at a small and at a large roll; and
    the equivalent wave, if the arm has a mean change with its height."""
    units, own = np.eye(layout.DRIVING), np.array(ship)
    stiffness = [linear.stiffness_weights(own, angle, layout.DRIVING) for angle in (0.05, 0.3)]
    waves = [units[layout.WAVE_COS], units[layout.WAVE_SIN]] * has_mean
    return np.array([units[layout.MOMENT], *stiffness, *waves])


class Survey:
    """The last axis of each array is the probe, and waves are 1 m high.

    Probe 0 is at the medians, as are `hs`, `natural`, `tz` and the `ship`'s coefficients.
    """

    def __init__(self, case: Case, parameters: Parameters, earlier: "Survey | None" = None) -> None:
        """What serves of an `earlier` one is kept, as where only a height or a level has changed."""
        self._probe(parameters, earlier)
        self.weights: dict[str, Array] = {}
        self.levels: dict[str, float] = {}
        #: The limits that roll can reach well before the ship would capsize.
        self.rolling: list[str] = []
        self._levers: dict[str, float] = {}
        self._angles: tuple[str, ...] = ()
        signals, self.roll_of_interest = signals_of(case), SMALL_ROLL
        for name, limit in case.limits.items():
            if isinstance(limit, SimulatedLimit):
                self._watch(name, limit, response_weights(limit, case.ship, signals))
        given = (case, self.table, self._periods, self.weights)
        if earlier and earlier.look.serves(*given):
            self.look: Look = earlier.look
            return
        if earlier:
            earlier.look.let_go()
        self.look = Look(*given)

    def _probe(self, parameters: Parameters, earlier: "Survey | None" = None) -> None:
        known = earlier._probed if earlier and earlier.parameters is parameters else None
        probed = known or probe_table(parameters.laws, _probes(len(parameters.names)))
        self.parameters: Parameters = parameters
        self._probed: Probed = probed
        self.table, self.heights, self.hs, self.natural, self.tz, self._periods = probed
        self.ship: list[float] = self.table[SHIP:, 0].tolist()

    def _watch(self, name: str, limit: SimulatedLimit, weights: Array) -> None:
        self.weights[name], self.levels[name] = weights, limit.level
        self._levers[name] = lever(weights, self.natural)
        angle = self.limiting_roll(name)
        self.roll_of_interest = min(self.roll_of_interest, angle / 4)
        if is_angle := isinstance(limit, RollLimit):
            self._angles += (name,)
        if is_angle or angle < LARGE_ROLL:
            self.rolling.append(name)

    def scaled(self, parameters: Parameters) -> "Survey":
        """Of a sea that differs in its height alone. Her arms may have been fitted anew for it."""
        other = copy.copy(self)
        other._probe(parameters)
        return other

    @property
    def coefficients(self) -> Array:
        return self.table[SHIP:, : len(self.heights)]

    @property
    def vanishing_angle(self) -> float:
        """At the medians."""
        return _vanishing_angle(tuple(self.ship))

    def limiting_roll(self, name: str, level: float | None = None) -> float:
        """The amplitude at which resonant roll alone reaches the level, and 180° at most."""
        level = level or self.levels[name]
        return level / max(self._levers[name], level / math.pi)

    def direct(self, name: str) -> float:
        """The standard deviation of the part of a response that is not in step with the roll angle."""
        return self.hs * math.sqrt(self.look.variances[name][-1])

    def linear_rate(self, name: str, level: float) -> float:
        """Roughly, at the medians: Rice's, along the major axis and to both sides."""
        yy, yz, zz, _ = self.look.variances[name]
        variance = ((yy + zz) / 2 + math.hypot((yy - zz) / 2, yz)) * self.hs**2
        return _PEAKS / self.tz * math.exp(-0.5 * level**2 / (variance + 1e-300))

    def time_constant(self, amplitude: float) -> float:
        """The time in which a roll of this amplitude forgets all but 1/e of its start."""
        damping = max(linear.equivalent_damping(self.ship, amplitude), _LEAST_DAMPING)
        return float(max(1 / damping, 2 * damping) / self.natural)

    @cached_property
    def width(self) -> float:
        """Of the roll's resonance, in rad/s."""
        return 1 / self.time_constant(2 * self.roll_of_interest)

    @cached_property
    def driving(self) -> Array:
        """What drives the roll, as from `_driving`."""
        arm = self.coefficients
        means = arm[layout.WAVE_ARM : layout.HIGHEST_WAVE : 3], arm[layout.SQUARE_ARM :]
        return _driving(tuple(self.ship), any(map(np.count_nonzero, means)))

    def roll_only(self, names: Collection[str]) -> bool:
        """Whether these limits are all on the angle of roll."""
        return bool(names and self._angles) and all(name in self._angles for name in names)
