"""The discretisation of a case: what the file gives, and a choice for what it leaves out."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from outcross.errors import InputError
from outcross.runtime.lanes import Array
from outcross.ship.case.case import Case
from outcross.ship.response.survey import Survey
from outcross_kernels import layout
from outcross_kernels.layout import GRAVITY, TimeGrid
from outcross_kernels.sea.bounds import band_ends, highest_felt, longest_stride, step_bounds
from outcross_kernels.sea.pivots import SLIGHT
from outcross_kernels.sea.survey import FELT, RESPONSES

MOST_STEPS = 400_000
MOST_TERMS = 500_000_000  # steps × components in one run

_LEFT_OUT = 1e-4  # share of a variance beyond each end of a chosen band
_SHORTEST = 2.4 * math.tau  # over Tz: the frequency below which 99 % of the waves' energy lies
_ALIAS = 5e-4  # rms error that the spline may leave in a signal of given components
_LOST = 2e-4  # share of a variance that matters, which harmonics may lose to the knots' spacing
_LOST_A_COV = 0.06  # the same over the cov of a rate, where that is known
_ROUGHER = 2.3  # on the bounds of the roll equation's step, for a search that trials correct
USABLE = 0.85  # of the knots' Nyquist frequency: where the harmonics end


@dataclass(frozen=True)
class Settings:
    """The discretisation that was used; times in s, frequencies in rad/s."""

    components: int
    omega: tuple[float, ...]
    warm_up: float
    window: float
    step: float

    def __str__(self) -> str:
        return (
            f"{self.components} components from {self.omega[0]:.3g} to {self.omega[1]:.3g} rad/s, "
            f"warm-up {self.warm_up:.4g} s, window {self.window:.4g} s, step {self.step:.3g} s"
        )


def linear_warm_up(survey: Survey) -> float:
    """Four time constants of small roll, and at least three of its periods and ten of the waves'."""
    memory = 4 * survey.time_constant(survey.roll_of_interest)
    return round_up(max(memory, 3 * math.tau / survey.natural, 10 * survey.tz))


class Steps:
    """The band of the waves and the longest steps, which do not depend on how long a run is."""

    def __init__(self, case: Case, survey: Survey) -> None:
        look, waves = survey.look, case.waves
        self.case, self.survey, self.band = case, survey, waves.omega or _band(survey)
        # Harmonics stop short of the knots' Nyquist frequency, so the faintest waves need no step.
        low, high = self.band
        top = high if waves.components else max(min(high, _SHORTEST / survey.tz), low)
        seen = *look.arrays, look.omega, survey.table, survey.heights
        self._inside, self.moments, rates = step_bounds(
            *seen, (low, high, top), look.closing, 2 * survey.roll_of_interest
        )
        self.for_roll = 1 / max(rates[0] / 1.8, *rates[1:])
        self._for_equation = 1 / max(rates[0] / 1.8, *rates[1:-1])
        self._rough = _ROUGHER / max(rates[1:-1])
        self.roll_only = survey.roll_only(survey.weights)
        self.longest = self.for_roll if self.roll_only else 1 / max(rates)

    def grid(self, warm_up: float, window: float, roll_only: bool = False) -> TimeGrid:
        """Raises `InputError` if a run would pass the stated limits."""
        components = self.case.waves.components
        longest = self.case.simulation.step or (self.for_roll if roll_only else self.longest)
        step = _dividing_step(longest, warm_up, window)
        steps = (warm_up + window) / step
        if steps > MOST_STEPS:
            raise InputError(
                f"simulation: warm_up and window are {warm_up + window:,.6g} s, or {steps:,.0f} steps "
                f"of {step:.3g} s; a run may have {MOST_STEPS:,}. Shorten them, and ask for more runs"
            )
        if components and steps * components > MOST_TERMS:
            raise InputError(
                f"waves.components is {components:,}, and a run has {steps:,.0f} steps; their product "
                f"may be {MOST_TERMS:,}. Use fewer components or a shorter simulation.window"
            )
        first = math.ceil(warm_up / step - 1e-6)
        return TimeGrid(step, self._stride(step, roll_only), first, first + round(window / step))

    def rough_grid(self, grid: TimeGrid) -> TimeGrid:
        """The same knots with fewer steps between them, which resolve the roll but no peaks."""
        stride = min(math.ceil(grid.stride * grid.step / self._rough), grid.stride)
        first, last = (each * stride // grid.stride for each in (grid.first, grid.last))
        return TimeGrid(grid.step * grid.stride / stride, stride, first, last)

    def endless_grid(self, cov: float) -> TimeGrid:
        """For roll alone, in a sea of no period: the knots are as far apart as this `cov` allows."""
        highest = highest_felt(*self.survey.look.arrays, self._inside, _LOST_A_COV * cov)
        longest = self.case.simulation.step or self._for_equation
        steps = USABLE * math.pi / max(highest, 4 * self.survey.natural) / longest
        stride = max(round(steps), 1)
        return TimeGrid(float(longest * min(steps / stride, 1.0)), stride, 0, 0)

    def _stride(self, step: float, roll_only: bool) -> int:
        """The most steps from knot to knot at which the spline keeps what matters, in every probe."""
        survey, given = self.survey, bool(self.case.waves.components)
        if not self.moments.item(0, layout.ELEVATION, 0):
            return 1
        responses = 0 if given or roll_only else len(survey.weights)
        usable, allowed = 1.0 if given else USABLE, _allowed_losses(given, responses)
        band = (*survey.look.arrays, self._inside, self.moments)
        return longest_stride(*band, step, usable, allowed)


@functools.cache
def _allowed_losses(given: bool, responses: int) -> Array:
    """For the rows of a survey's energy."""
    if given:
        return np.full(layout.ELEVATION, _ALIAS**2)
    allowed = np.repeat([1.0, _LOST], [FELT, RESPONSES - FELT + responses])
    allowed[[FELT + layout.WAVE_COS, FELT + layout.WAVE_SIN]] *= SLIGHT
    return allowed


@functools.lru_cache(maxsize=64)
def round_up(value: float, up: bool = True) -> float:
    """To two digits, so that a chosen setting is easy to copy into a file."""
    unit = 10.0 ** (math.floor(math.log10(value)) - 1)
    return float(f"{(math.ceil if up else math.floor)(value / unit) * unit:.2g}")


@functools.cache
def _tails(rows: int) -> Array:
    tails = np.full((rows, 2), _LEFT_OUT)
    tails[layout.ELEVATION : RESPONSES] = 2.0
    # The equivalent wave has a long tail of short waves, far above the roll's frequencies.
    tails[layout.WAVE_COS : layout.WAVE_SIN + 1, 1] = 0.01
    return tails


def _band(survey: Survey) -> tuple[float, float]:
    """Wide enough for every signal that moves the ship, and for 99 % of the waves themselves."""
    look, energy = survey.look, survey.look.arrays[1]
    first, last = band_ends(energy, look.order, _tails(energy.shape[1]))
    low, high = (look.omega.item(look.order.item(i)) for i in (max(first - 1, 0), last or -1))
    return round_up(low, up=False), round_up(max(high, _SHORTEST / survey.tz))


def _dividing_step(longest: float, warm_up: float, window: float) -> float:
    """A step that divides the window, and the warm-up too if a slightly shorter one does."""
    fewest = math.ceil(window / longest - 1e-9)
    for steps in range(fewest, min(fewest + fewest // 20 + 2, fewest + 50)):
        if abs(math.remainder(warm_up * steps / window, 1)) < 1e-9:
            return window / steps
    return window / fewest


def repetition(survey: Survey, band: tuple[float, ...], components: int) -> float:
    """The time after which the components about the roll's resonances are in phase again."""
    stretch = math.sqrt(1 + 8 * max(map(abs, survey.look.closing)) * survey.natural / GRAVITY)
    return math.tau * components / ((band[1] - band[0]) * stretch)
