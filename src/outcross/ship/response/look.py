"""A quick linear look at a ship in waves 1 m high, over a wide band and at some probes."""

import math
from collections.abc import Mapping

import numpy as np

from outcross.runtime.lanes import Array
from outcross.runtime.once import cached_property
from outcross.ship.case.case import Case
from outcross_kernels import layout
from outcross_kernels.layout import HEADING, SHIP, SPEED, SWELL_TZ, TZ
from outcross_kernels.sea.survey import RESPONSES, band_moments, survey_energy

from . import linear
from .components import Components, multiple
from .responses import WEIGHTS
from .transfer import Columns

_POINTS = 128
_ROUND_OFF = 1e-6  # rad of static heel for each metre of wave height


def lever(weights: Array, natural: float) -> float:
    """The response to a radian of resonant roll."""
    return math.hypot(
        *(
            w[layout.ROLL] + w[layout.SINE_OF_ROLL] - natural**2 * w[layout.ROLL_ACCELERATION]
            for w in weights.tolist()
        )
    )


def _all_that_matters(case: Case, table: Array, weights: Mapping[str, Array]) -> tuple[object, ...]:
    responses = [(name, each.tobytes()) for name, each in weights.items()]
    return table.tobytes(), responses, case.waves, case.ship


class Look:
    """The last axis of each array is the probe, a column of the parameters' table."""

    def __init__(self, case: Case, table: Array, probes: int, weights: Mapping[str, Array]) -> None:
        self._given = probes, _all_that_matters(case, table, weights)
        periods = [table[row].tolist() for row in (TZ, SWELL_TZ if case.waves.swell else TZ)]
        self.tz, self.natural = (
            [*map(min, *periods)],
            linear.natural_frequency(table[SHIP:, :probes]),
        )

        # Waves with kT > 4 hardly move a hull, and those above 5 ω_z hold 0.05 % of the energy.
        measured = any(not isinstance(each.spectrum, str) for each in case.waves._systems())
        low = (0.1 if measured else 0.3) * math.tau / max(map(max, periods))
        high = max(5 * math.tau / min(self.tz), math.sqrt(4 * layout.GRAVITY / case.ship.draught))
        self.band, count = (float(low), float(high)), _POINTS * multiple(case.waves)
        self.components = Components.geometric(case.waves, table, low, high, count)
        #: The speeds at which the ship meets the waves that she meets fastest and slowest.
        offsets = self.components.offsets[: None if count > _POINTS else 1]
        closing = -table[SPEED, 0] * np.cos(table[HEADING, 0] + offsets)
        self.closing = float(closing[closing.argmax()]), float(closing[closing.argmin()])
        sea = Columns.of(case, self.components, table).meet(elevation=True)
        self._transfer, self.encounter = sea.transfer, sea.encounter
        #: [component, row, probe], padded as `encounter` is. The responses have a well damped roll.
        self.energy = np.empty((count, RESPONSES + len(weights), table.shape[1]))
        ellipses = np.zeros((len(weights), 3, table.shape[1]))
        responses = np.array([*weights.values()]).reshape(-1, 2, WEIGHTS)
        survey_energy(*sea, responses, self.energy, ellipses)
        #: The covariances yy, yz and zz of each response at the first probe.
        self.ellipses = dict(zip(weights, ellipses[..., 0].tolist(), strict=True))
        self.levers = {name: lever(each, float(self.natural[0])) for name, each in weights.items()}
        self._bands: dict[tuple[float, ...], tuple[Array, Array]] = {}

    @cached_property
    def is_unforced(self) -> bool:
        """Whether the waves exert no roll moment, beyond the round-off of a table."""
        variances = np.add.reduce(self.energy[:, layout.MOMENT]).tolist()
        pairs = zip(variances, self.natural.tolist(), strict=False)
        return all(variance < (_ROUND_OFF * natural**2) ** 2 for variance, natural in pairs)

    def serves(self, case: Case, table: Array, probes: int, weights: Mapping[str, Array]) -> bool:
        """Whether a look at these would be this one, bit for bit."""
        return self._given == (probes, _all_that_matters(case, table, weights))

    def within(self, band: tuple[float, ...]) -> tuple[Array, Array]:
        """Which components lie in the band, and [m0/m4, row, probe] of their energy."""
        if band not in self._bands:
            omega, moments = self.components.omega, np.zeros((2, *self.energy.shape[1:]))
            inside = (omega >= band[0]) & (omega <= band[1])
            band_moments(self.encounter, self.energy, inside, moments)
            self._bands[band] = inside, moments
        return self._bands[band]

    @cached_property
    def covariance(self) -> Array:
        """[signal, signal], at the first probe."""
        parts = self._transfer[..., 0].swapaxes(0, 1).reshape(self._transfer.shape[1], -1)
        return np.asarray(parts @ parts.T)
