"""The discretisation of a case: what the file gives, and a choice for what it leaves out."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from outcross.errors import InputError
from outcross.runtime.lanes import Array
from outcross_kernels import layout
from outcross_kernels.layout import GRAVITY, TimeGrid

from . import linear
from .case import Case
from .components import Components, multiple
from .layouts import truest_count
from .sea import meet
from .survey import Survey
from .waves import MOST_COMPONENTS

MOST_STEPS = 400_000
MOST_TERMS = 500_000_000  # steps × components in one run

_LEFT_OUT = 1e-4  # share of a variance beyond each end of a chosen band
_FEWEST_COMPONENTS = 50
_ALIAS = 5e-4  # rms error that the spline may leave in a signal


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


class Plan(NamedTuple):
    settings: Settings
    grid: TimeGrid
    longest_step: float


def plan(case: Case, survey: Survey) -> Plan:
    """Raises `InputError` if a run would pass the stated limits."""
    memory = 4 * float(survey.time_constant(survey.roll_of_interest)[0])
    settled = _round_up(max(memory, 3 * math.tau / survey.natural[0], 10 * survey.tz[0]))
    warm_up = settled if case.simulation.warm_up is None else case.simulation.warm_up
    window = case.simulation.window or settled / 2
    band = case.waves.omega or _band(survey)
    longest = _longest_step(survey, band)
    step = _dividing_step(case.simulation.step or longest, warm_up, window)
    steps = (warm_up + window) / step
    if steps > MOST_STEPS:
        raise InputError(
            f"simulation: warm_up and window are {warm_up + window:,.6g} s, or {steps:,.0f} steps "
            f"of {step:.3g} s; a run may have {MOST_STEPS:,}. Shorten them, and ask for more runs"
        )
    components = case.waves.components or _components(case, survey, band, memory)
    if steps * components > MOST_TERMS:
        raise InputError(
            f"waves.components is {components:,}, and a run has {steps:,.0f} steps; their product "
            f"may be {MOST_TERMS:,}. Use fewer components or a shorter simulation.window"
        )
    first = math.ceil(warm_up / step - 1e-6)
    grid = TimeGrid(step, _stride(survey, band, step), first, first + round(window / step))
    settings = Settings(components, band, float(f"{first * step:.12g}"), window, step)
    return Plan(settings, grid, longest)


def _round_up(value: float, up: bool = True) -> float:
    """To two digits, so that a chosen setting is easy to copy into a file."""
    unit = 10.0 ** (math.floor(math.log10(value)) - 1)
    return float(f"{(math.ceil if up else math.floor)(value / unit) * unit:.2g}")


def _band(survey: Survey) -> tuple[float, float]:
    """Wide enough for every signal that moves the ship, and for 99 % of the waves themselves."""
    order = np.argsort(survey.components.omega, kind="stable")
    omega = survey.components.omega[order]
    moving = [survey.energy[:, signal] for signal in range(layout.ELEVATION)]
    energy = np.stack([*moving, *map(survey.response_energy, survey.weights)])[:, order].cumsum(
        axis=1
    )
    total = energy[:, -1:]
    share = np.where(total > 1e-20, energy / np.maximum(total, 1e-20), np.nan)
    # The equivalent wave has a long tail of short waves, far above the roll's frequencies.
    share[[layout.WAVE_COS, layout.WAVE_SIN]] = np.where(share[1:3] > 0.99, 1.0, share[1:3])
    first = int(np.argmax((share > _LEFT_OUT).any(axis=(0, 2))))
    last = np.argmin((share < 1 - _LEFT_OUT).any(axis=(0, 2)))
    high = max(omega[last or -1], 2.4 * math.tau / survey.tz[0])
    return _round_up(omega[max(first - 1, 0)], up=False), _round_up(high)


def in_band(survey: Survey, band: tuple[float, ...]) -> Array:
    return np.asarray((survey.components.omega >= band[0]) & (survey.components.omega <= band[1]))


def _highest_encounter(band: tuple[float, ...], closing: float) -> float:
    """The largest |ω_e| in the band; in following seas it may lie inside."""
    turning = -0.5 * GRAVITY / closing if closing < 0 else band[1]
    candidates = (*band, min(max(turning, band[0]), band[1]))
    return max(abs(omega + omega * omega * closing / GRAVITY) for omega in candidates)


def _longest_step(survey: Survey, band: tuple[float, ...]) -> float:
    """The least of the bounds that docs/accuracy.md derives."""
    inside = in_band(survey, band)
    energy, encounter = survey.energy[inside], survey.encounter[inside]
    m0, m4 = energy.sum(axis=0), np.einsum("nsr,nr->sr", energy, np.square(encounter**2))
    frequency = (m4 / (m0 + 1e-20)) ** 0.25
    moving = frequency[[layout.MOMENT, *range(layout.HEAVE_ACCELERATION, layout.ELEVATION)]]
    roll_only = bool(survey.weights) and all(w[0, layout.ROLL] for w in survey.weights.values())

    c = survey.coefficients
    damping = np.maximum(linear.equivalent_damping(c, 2 * survey.roll_of_interest), 0.002)
    angle = np.radians(np.arange(0.0, 41.0, 5.0))[:, None]
    powers = np.arange(3, 2 * layout.ARM_TERMS, 2)
    slope = c[layout.GM] + (powers * angle ** (powers - 1)) @ c[layout.STILL_ARM : layout.WAVE_ARM]
    in_waves = survey.hs * np.abs(c[layout.WAVE_ARM : layout.WAVE_ARM + 3]).sum(axis=0) / 2
    stiffest = np.sqrt(GRAVITY * (slope.max(axis=0) + in_waves)) / c[layout.GYRADIUS]
    speed = np.maximum(survey.natural, 0.5 * stiffest) * math.radians(30)
    drag = (
        2 * c[layout.QUADRATIC_DAMPING] * speed
        + 3 * c[layout.CUBIC_DAMPING] * speed**2 / survey.natural
    )
    rates = (
        max(moving[:, 0].max() / 0.42, moving.max() / 0.55) / (1.8 if roll_only else 1.0),
        (survey.natural / (0.029 * damping) ** 0.2).max(),
        stiffest.max() / 0.28,
        (2 * c[layout.LINEAR_DAMPING] * survey.natural + drag).max() / 0.5,
        max(_highest_encounter(band, closing) for closing in survey.closing) / 2.0,
    )
    return 1 / float(max(rates))


def _dividing_step(longest: float, warm_up: float, window: float) -> float:
    """A step that divides the window, and the warm-up too if a slightly shorter one does."""
    fewest = math.ceil(window / longest - 1e-9)
    for steps in range(fewest, min(fewest + fewest // 20 + 2, fewest + 50)):
        if abs(math.remainder(warm_up * steps / window, 1)) < 1e-9:
            return window / steps
    return window / fewest


def _stride(survey: Survey, band: tuple[float, ...], step: float) -> int:
    """The most steps from knot to knot at which the spline keeps every signal, in every probe."""
    inside, strides = in_band(survey, band), np.arange(2.0, 5.0)
    turn = np.minimum(np.multiply.outer(strides * step, np.abs(survey.encounter[inside])), math.pi)
    alias = np.square(np.square(np.square(np.square(turn / (math.tau - turn)))))
    energy = survey.energy[inside, : layout.ELEVATION]
    lost = np.einsum("knr,nsr->ksr", alias, energy) / (energy.sum(axis=0) + 1e-20)
    kept = lost.max(axis=(1, 2)) <= _ALIAS**2
    return 1 + int(kept.sum()) if inside.any() else 1


def repetition(survey: Survey, band: tuple[float, ...], components: int) -> float:
    """The time after which the components about the roll's resonances are in phase again."""
    stretch = math.sqrt(1 + 8 * max(map(abs, survey.closing)) * survey.natural[0] / GRAVITY)
    return math.tau * components / ((band[1] - band[0]) * stretch)


def fine_components(case: Case, survey: Survey, settings: Settings) -> Components:
    """For the linear limits: those that the case gives, or else enough for every wave."""
    if case.waves.components or case.waves.omega:
        return Components.even(
            case.waves,
            settings.omega[0],
            settings.omega[1],
            max(settings.components, 0 if case.waves.components else 200),
        )
    omega, ratio = survey.components.omega, settings.omega[1] / survey.natural[0]
    # As close about the roll's resonance as the simulation's are.
    resolved = (
        settings.components / multiple(case.waves) * math.log(omega.max() / omega.min()) / ratio
    )
    rolls = any(getattr(limit, "point", (0, 0))[1] for limit in case.limits.values())
    count = max(160, min(math.ceil(resolved), 2000) * rolls) * multiple(case.waves)
    return Components.geometric(case.waves, omega.min(), omega.max(), count)


def _components(case: Case, survey: Survey, band: tuple[float, ...], memory: float) -> int:
    """Enough for the roll's resonance, and for the variance of every signal to settle."""

    def variances(count: int) -> Array:
        transfer = meet(
            case, Components.even(case.waves, band[0], band[1], count), survey.table
        ).transfer
        return np.asarray(np.einsum("nsir,nsir->sr", transfer, transfer))

    count = max(_FEWEST_COMPONENTS, int(_round_up(memory / repetition(survey, band, 1))))
    count *= multiple(case.waves)
    if count > MOST_COMPONENTS:
        raise InputError(
            f"waves.components: the roll is so lightly damped that {count:,} would be needed, and "
            f"there may be {MOST_COMPONENTS:,}. Give a narrower waves.omega"
        )
    # Directions are covered less evenly than frequencies, and a measured spectrum is rough.
    smooth = all(
        isinstance(each.spectrum, str) and not each._is_spread() for each in case.waves._systems()
    )
    tolerance = 1e-3 if smooth else 5e-3
    while count < 1000:
        coarse, fine = variances(count), variances(2 * count + 1)
        if np.all(np.abs(coarse - fine) <= tolerance * fine + 1e-20):
            break
        count = int(_round_up(1.5 * count))
    spread = any(each._is_spread() for each in case.waves._systems())
    return truest_count(case, survey, band, count) if spread else count
