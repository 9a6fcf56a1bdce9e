"""How long the roll remembers its start, from pairs of runs on the same waves.

Linear theory gives the damping alone. Parametric excitation takes from it, by more in some stretches of
waves than in others, so the logarithm of the gap within a pair drifts and spreads like a random walk.
"""

import enum
import math
import operator
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from outcross.runtime.lanes import Array
from outcross.runtime.once import cached_property
from outcross.ship.case.case import Case
from outcross.ship.response import linear
from outcross.ship.response.survey import Survey
from outcross.ship.seaway.settings import MOST_STEPS, linear_warm_up, round_up
from outcross_kernels import layout
from outcross_kernels.ship.pairs import GAPS, LARGEST, LATE, UPRIGHT, log_gaps

PAIRS, STRETCHES = 48, 6  # each stretch is long enough to be taken as independent

_SPAN, _LONGEST = 3, 16  # of the pairs and of any warm-up, in warm-ups of linear theory
_SLOW, _LIGHT = 1.4, 25  # warm-ups of linear theory; and periods of roll in one
_BELOW_ONSET = (
    1.5  # the variance that a gap gains in a warm-up of linear theory; about 3 at the onset
)
_LEAST_REACH = 1.0
_SLOWER = 3.0  # than at the likeliest parameters: the growth of roll at others that add to the rate
_HEEL_POWER = 2.0  # of the amplitude, as which a run's chance to reach a limit grows near the onset
_CAPSIZING = 0.1  # share of the runs that may capsize in a warm-up, and count no further
_UNLIKELY = 20.0  # minus the logarithm of a chance that adds to no rate of interest
_LONG, _LONG_STEPS = 4, 18_000  # a crude run's window in warm-ups, as far as these steps allow


class Followed(NamedTuple):
    """Pairs of runs."""

    found: Array  # [row, pair], as from `follow_pairs`
    times: list[float]  # at which the gaps were measured
    roll: Array  # [sample, pair], if their parameters were given
    step: float


Pairs = Callable[[float, float, Array | None], Followed]


class Memory(NamedTuple):
    """The logarithm of a gap that starts at 1 has the mean `offset` - `drift` · t, and the variance
    `diffusion` · t. `typical` and `largest` are rms roll angles, late in the runs."""

    offset: float
    drift: float
    diffusion: float
    typical: float
    largest: float
    capsized: float  # the share of the runs

    @classmethod
    def of(cls, pairs: Followed) -> "Memory":
        found, times, early = pairs.found, pairs.times, STRETCHES // 4
        upright, means, squares = log_gaps(found)
        if upright < PAIRS / 4:
            return cls(0.0, math.inf, 0.0, math.inf, math.inf, 1.0)
        gaps = means[GAPS:].tolist()
        drift = (gaps[early] - gaps[-1]) / (times[-1] - times[early])
        return cls(
            gaps[early] + drift * times[early],
            drift,
            squares / (upright - 1) / (times[-1] - times[0]),
            math.exp(means[LATE]),
            max(found[LARGEST].tolist()) if upright == PAIRS else math.inf,
            1 - upright / PAIRS,
        )

    def time_to_forget(self, reach: float, share: float) -> float:
        """Until the gap has fallen by e^`reach` in all but this `share` of the runs."""
        # Where the gap grows, the roll is chaotic, and forgets its start that way.
        drift, distance = abs(self.drift) + 1e-12, max(reach + self.offset, 0.0)
        spread = -special.ndtri(share) * math.sqrt(self.diffusion)
        return float(((spread + math.sqrt(spread**2 + 4 * drift * distance)) / (2 * drift)) ** 2)


def _time_to_grow(pairs: Followed) -> float:
    """Until the roll's mean square is near its last; infinite if a run has capsized.

    Past the onset a large roll soon forgets its start, but takes long to get there from rest.
    """
    if not pairs.found[UPRIGHT].all():
        return math.inf
    square = np.mean(pairs.roll * pairs.roll, axis=1)
    return pairs.step * float(np.argmax(square >= 0.8 * square[-len(square) // 3 :].mean()))


class Use(enum.Enum):
    """What a model is laid out for."""

    SAMPLING, CRUDE_RUNS, DESIGN_POINTS, FIRST_LOOK = range(4)


class Start:
    """The warm-up and window of a case.

    `pairs(span, period, y)` follows a roll of this period; at these parameters, or at drawn ones.
    """

    def __init__(self, case: Case, survey: Survey, use: Use, cov: float, pairs: Pairs) -> None:
        self.case, self.survey, self.use, self.pairs = case, survey, use, pairs
        self.linear, self.heel = linear_warm_up(survey), abs(case.simulation.initial_roll_deg)
        #: The warm-up after which the start moves no rate by a third of `cov`; 0 if none is sought.
        self.needed = 0.0
        if case.simulation.warm_up is None and survey.weights and self._is_stationary:
            self.needed = 0.0 if self._dies_out else self._needed(cov, self.memory, survey.ship)

    @property
    def is_slow(self) -> bool:
        """A memory that is well longer than that of the damping is the mark of parametric roll."""
        return self.needed > _SLOW * self.linear

    @property
    def is_light(self) -> bool:
        """Whether the ship is uncertain, and the damping alone leaves her roll a long memory.

        She is then near the onset at some of her parameters.
        """
        return (
            len(self.survey.heights) > 1 and self.linear * self.survey.natural > _LIGHT * math.tau
        )

    @property
    def serves_lower_seas(self) -> bool:
        """The memory is longest at the onset of parametric roll, which a lower sea is further from."""
        if self.case.simulation.warm_up is not None or not self.survey.weights:
            return True
        return not self.memory.capsized and self.memory.diffusion * self.linear < _BELOW_ONSET

    @property
    def _is_stationary(self) -> bool:
        return self.use in (Use.SAMPLING, Use.CRUDE_RUNS)

    @cached_property
    def memory(self) -> Memory:
        return Memory.of(self.pairs(_SPAN * self.linear, math.tau / self.survey.natural, None))

    def needed_at(self, cov: float, y: Array, ship: Array) -> float:
        """The warm-up of the ship with these coefficients, which are those at y[parameter].

        A rare rate may come from parameters that drawn pairs do not reach, such as a low damping.
        """
        dampings = (
            max(linear.equivalent_damping(each, self.survey.roll_of_interest), linear.LEAST_DAMPING)
            for each in (self.survey.ship, ship)
        )
        own = self.linear * min(operator.truediv(*dampings), _LONGEST / _SPAN)
        period = math.tau / float(linear.natural_frequency(ship))
        pairs = self.pairs(_SPAN * own, period, y)
        needed = self._needed(cov, Memory.of(pairs), ship)
        grown = min(_SLOWER * _time_to_grow(pairs), _SPAN * own)
        return float(min(max(needed, grown, own), _LONGEST * self.linear))

    @cached_property
    def _dies_out(self) -> bool:
        return self.survey.look.is_unforced and self.memory.typical < max(
            math.radians(min(self.heel, 0.5)), 1e-9
        )

    def _needed(self, cov: float, memory: Memory, ship: Any) -> float:
        """A share `cov` of the runs may still remember, since each is off by under a third."""
        if math.isinf(memory.drift):
            return 0.0
        # A run that passes a limit has grown there from the usual roll, about as fast as it would
        # decay from there: nonlinear damping makes the last part quick.
        top = max(
            math.radians(self.heel), *map(self.survey.limiting_roll, self.survey.rolling), 1e-12
        )
        # Where there is hardly a drift, diffusion alone covers that range in this time.
        span = max(math.log(top / memory.typical + 1e-300), 2 * _LEAST_REACH) / math.pi
        mixed = 4 * math.log(3 / cov) * span**2 / (memory.diffusion + 1e-300)
        added = linear.equivalent_damping(ship, top) - ship[layout.LINEAR_DAMPING]
        top /= 1 + float(added) * self.survey.natural / (abs(memory.drift) + 1e-12)
        reach = math.log(top / (math.sqrt(2) * memory.typical) + 1e-300)
        # All runs start at the heel. If that is far above the usual roll, far fewer may remember it.
        above = max(math.log(math.radians(self.heel) / memory.typical + 1e-300), 0.0)
        share = cov * math.exp(-_HEEL_POWER * above)
        mixed *= math.log(3 / share) / math.log(3 / cov)
        return float(min(memory.time_to_forget(max(reach, above, _LEAST_REACH), share), mixed))

    def durations(self, step: float) -> tuple[float, float]:
        given, most = self.case.simulation, MOST_STEPS * (self.case.simulation.step or step)
        harmonic = not self.case.waves.components
        settled = max(self.linear, min(self.needed, _LONGEST * self.linear, 0.6 * most))
        if self.needed and self.memory.capsized:
            lasting = _CAPSIZING * _SPAN * self.linear / self.memory.capsized
            settled = max(self.linear, min(settled, lasting))
        warm_up = round_up(settled - 1e-9) if given.warm_up is None else given.warm_up
        window = given.window or (warm_up if self.needed else self.linear) / 2
        if self.use is Use.DESIGN_POINTS and harmonic:
            window = min(window, max(warm_up, self.linear))  # which only shows how an episode ends
        if self.use is Use.FIRST_LOOK and harmonic and not given.window:
            window *= _LONG
        if self.use is Use.CRUDE_RUNS and harmonic and not given.window and self.survey.weights:
            vanishing = linear.vanishing_angle(self.survey.coefficients).min()
            # A capsized run counts no further, so a long one would leave out much.
            if self.memory.largest < 0.6 * vanishing:
                longest = min(_LONG * warm_up, _LONG_STEPS * step - warm_up, (most - warm_up) / 2)
                window *= max(math.floor(longest / window), 1)
        return warm_up, window

    def _hangs_on_heel(self, name: str) -> bool:
        """Whether the limit is one of roll, or the roll may grow from the heel and reach it."""
        growth = math.log(self.survey.limiting_roll(name) / math.radians(self.heel))
        may_grow = 2 * self.memory.drift * growth < _UNLIKELY * self.memory.diffusion
        return bool(self.survey.weights[name][0, layout.ROLL]) or may_grow

    def doubts(self, warm_up: float, window: float) -> Iterator[str]:
        if self.case.simulation.warm_up is not None or not (
            self.survey.rolling and self._is_stationary
        ):
            return
        returned = (
            f"The rate of {' and '.join(self.survey.rolling)} is that from {warm_up:.4g} to "
            f"{warm_up + window:.4g} s after a start at {self.heel:g} deg of heel"
        )
        if (
            self.heel
            and self.survey.look.is_unforced
            and any(self.survey.ship[layout.WAVE_ARM :])
            and any(map(self._hangs_on_heel, self.survey.rolling))
        ):
            yield (
                "These waves exert no roll moment, so roll grows from the heel or dies out, and has no "
                f"stationary rate. {returned}. Give waves.spreading or an uncertain heading, as "
                "any real sea has."
            )
        elif self.memory.capsized > (0 if self.needed > 1.01 * warm_up else _CAPSIZING):
            yield (
                f"The ship capsizes too often for a stationary rate. {returned}, with each capsize "
                "until then as one crossing."
            )
        elif self.needed > 1.01 * warm_up:
            yield (
                "This sea is so near the onset of parametric roll that the roll may not forget its "
                f"start in time. {returned}. Compare it with that of a longer simulation.warm_up."
            )
