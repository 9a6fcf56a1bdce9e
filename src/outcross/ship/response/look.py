"""A quick linear look at a ship in waves 1 m high, over a wide band and at some probes."""

import math
from collections.abc import Mapping

from outcross.runtime.lanes import Array
from outcross.runtime.once import Latest
from outcross.ship.case.case import Case
from outcross.ship.case.waves import Waves
from outcross_kernels import layout
from outcross_kernels.layout import SWELL_TZ, TZ
from outcross_kernels.sea.survey import SLAB, look_at

from .components import Components, multiple
from .responses import stacked
from .transfer import hull_of, shapes_of

_POINTS = 8 * SLAB
_laid = Latest[tuple[Components, Array, Array]]()  # the cells of a map all have the same


def _lay(waves: Waves, table: Array, low: float, high: float) -> tuple[Components, Array, Array]:
    """With their frequencies, and the order in which those ascend."""
    own = Components.geometric(waves, table, low, high, _POINTS * multiple(waves))
    return own, own.omega, own.omega.argsort(kind="stable")


class Look:
    """The last axis of each array is the probe, a column of the parameters' table.

    The `periods` are the shortest and the longest of any wave system in any probe.
    """

    def __init__(
        self, case: Case, table: Array, periods: tuple[float, float], weights: Mapping[str, Array]
    ) -> None:
        waves, ship, responses = case.waves, case.ship, stacked(weights.values())
        self._given = table, periods, [*weights], responses, waves, ship
        # Waves with kT > 4 hardly move a hull, and those above 5 ω_z hold 0.05 % of the energy.
        swell = waves.swell or waves
        is_named = isinstance(waves.spectrum, str) and isinstance(swell.spectrum, str)
        self.band = band = (
            (0.3 if is_named else 0.1) * math.tau / periods[1],
            max(5 * math.tau / periods[0], math.sqrt(4 * layout.GRAVITY / ship.draught)),
        )
        key = band, table.item(TZ, 0), table.item(SWELL_TZ, 0)
        self.components, self.omega, self.order = _laid.of(
            waves, key, lambda: _lay(waves, table, *band)
        )
        self._sea = hull_of(case), shapes_of(case), self.components[:], table, responses
        encounter, energy, variances, self.closing, self.is_unforced = look_at(*self._sea)
        self._arrays: tuple[Array, Array] | None = encounter, energy
        #: Of each response: yy, yz and zz, and the variance of what is not in step with the roll angle.
        self.variances: dict[str, list[float]] = dict(zip(weights, variances.tolist(), strict=True))

    @property
    def arrays(self) -> tuple[Array, Array]:
        """`encounter` and `energy`, as from `look_at`."""
        arrays = self._arrays = self._arrays or look_at(*self._sea)[:2]
        return arrays

    def let_go(self) -> None:
        """Of its arrays, which are large and seldom needed again. The next look takes their room."""
        self._arrays = None

    def serves(
        self, case: Case, table: Array, periods: tuple[float, float], weights: Mapping[str, Array]
    ) -> bool:
        """Whether a look at these would be this one, bit for bit."""
        own, own_periods, names, responses, *tables = self._given
        if not (own is table or (own_periods == periods and own.tobytes() == table.tobytes())):
            return False
        is_watched = names == [*weights] and responses is stacked(weights.values())
        return is_watched and tables == [case.waves, case.ship]
