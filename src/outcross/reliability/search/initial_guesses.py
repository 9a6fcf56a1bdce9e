"""First guesses at the ways a limit may be passed, from theory alone: where the searches start."""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from outcross.runtime.lanes import Array
from outcross.ship.model.model import Model
from outcross.ship.response import linear
from outcross.ship.response.responses import single_term, stacked
from outcross_kernels import layout
from outcross_kernels.search.exploration import Goals
from outcross_kernels.search.groups import NUMBERS
from outcross_kernels.search.starts import guessed_groups

from .wave_groups import Bank, bin_width, last_sample

_HIGHEST = 8  # natural frequencies of roll, beyond which a filter no longer changes
_CYCLES = (4.0, 10.0)  # of roll, over which it is guessed to build up


class Goal(NamedTuple):
    """A level of a response. `roll` is the amplitude at which roll alone would reach it."""

    weights: Array
    level: float
    roll: float
    ellipse: Sequence[float] = (1.0, 0.0, 0.0)  # the covariances yy, yz and zz by linear theory
    capsizes: bool = False


def limit_goal(model: Model, name: str, level: float) -> Goal:
    survey = model.survey
    return Goal(
        survey.weights[name],
        level,
        survey.limiting_roll(name, level),
        survey.look.variances[name][:3],
    )


def roll_goal(angle: float) -> Goal:
    return Goal(single_term(layout.ROLL), angle, angle)


def capsize_goal(model: Model) -> Goal:
    return roll_goal(model.survey.vanishing_angle)._replace(capsizes=True)


def with_capsizing(model: Model, goals: Sequence[Goal]) -> list[Goal]:
    """The goals and, last, capsizing, which counts as a crossing of them all."""
    return [*goals, capsize_goal(model)]


def in_arrays(goals: Sequence[Goal]) -> Goals:
    return stacked([goal.weights for goal in goals]), np.array([x.level for x in goals], float)


def guesses(model: Model, goals: Sequence[Goal]) -> tuple[Bank, Array]:
    """The linear response, and if roll can reach a level, what a varying righting arm does.

    Also guesses[group, column], as `choose_starts` takes them.
    """
    ship, natural = tuple(model.survey.ship), model.survey.natural
    # In round numbers, so that the cells of a map have the same filters.
    bins = 2.0 ** round(math.log2(natural / bin_width(model.grid, last_sample(model) // 2)))
    periods = max(model.settings.warm_up * natural / math.tau, 1.0)
    cycles = tuple(sorted({min(each, periods) for each in _CYCLES}))
    rolls = tuple([goal.roll if goal.roll <= goals[-1].level else 0.0 for goal in goals])
    filters, firsts, parametric = _filters(ship, bins, rolls, cycles)
    recipes: list[float] = []
    for i, goal in enumerate(goals):
        ys, zs = goal.weights.tolist()
        for axis, (along, across) in enumerate(_axes(*goal.ellipse)):
            w = [along * y + across * z for y, z in zip(ys, zs, strict=True)]
            own, angle = w[layout.SIGNALS :], w[layout.ROLL] + w[layout.SINE_OF_ROLL]
            parts = angle, w[layout.ROLL_ACCELERATION], own[layout.HEAVE_ACCELERATION]
            recipes += (i, True, not axis, firsts[i], *parts)
            recipes += (goal.level, *own[layout.DRIVING : layout.ELEVATION])
        recipes += parametric[i]
    groups, numbers, found = guessed_groups(filters, np.array(recipes, float))
    return Bank(groups, bins, numbers), found


@functools.lru_cache(maxsize=32)
def _filters(
    ship: tuple[float, ...], bins: float, rolls: tuple[float, ...], cycles: tuple[float, ...]
) -> tuple[Array, list[int], list[list[float]]]:
    """All that goals are guessed from, if they need these `rolls`; 0 is for one that roll cannot reach.

    Also each goal's first, and the recipes of its parametric groups.
    """
    filters, firsts, recipes = list[Array](), list[int](), [list[float]() for _ in rolls]
    for i, roll in enumerate(rolls):
        firsts.append(len(filters))
        filters += [*_forced(ship, bins, 0.6 * roll or math.radians(5))]
        for own, threshold in _parametric(ship, bins, roll, cycles) if roll else ():
            recipes[i] += (i, False, False, len(filters), 1, 0, 0, threshold, *[0] * (NUMBERS - 1))
            filters.append(own)
    return np.array(filters, np.complex64).view(np.float32), firsts, recipes


def _resonance(ship: Sequence[float], amplitude: float) -> tuple[float, float]:
    """The natural frequency, and the damping of a roll of this amplitude."""
    natural = float(linear.natural_frequency(np.array(ship)))
    return natural, max(linear.equivalent_damping(ship, amplitude), 0.01)


def _forced(ship: tuple[float, ...], bins: float, amplitude: float) -> Array:
    """[part, bin, signal]: the filters of a linear roll, its acceleration, and the heave's."""
    natural, damping = _resonance(ship, amplitude)
    omega = np.arange(_HIGHEST * bins) * (natural / bins)
    filters = np.zeros((3, len(omega), layout.DRIVING), np.complex64)
    filters[0, :, layout.MOMENT] = angle = linear.roll_transfer(1.0, omega, natural, damping)
    filters[1, :, layout.MOMENT] = -omega * omega * angle
    filters[2, :, layout.HEAVE_ACCELERATION] = 1.0
    return filters


def _parametric(
    ship: tuple[float, ...], bins: float, roll: float, cycles: tuple[float, ...]
) -> list[tuple[Array, float]]:
    """Filters [bin, signal] for means of the stiffness' change ε over the last so many `cycles`, and
    the thresholds that take her to this `roll`.

    In parametric roll the logarithm of the amplitude grows at ω ε sin(2ωt) / 2, less the damping. The
    last group is for a loss of stability: a crest amidships takes the stiffness for half a period.
    """
    damping = _resonance(ship, 0.6 * roll)[1]
    stiffness = linear.stiffness_weights(np.array(ship), 0.42 * roll, layout.DRIVING)
    growth, ratios = math.log(max(roll / math.radians(1.5), 2.0)), np.arange(_HIGHEST * bins) / bins

    def group(
        periods: float, centre: float, gain: complex, threshold: float
    ) -> tuple[Array, float]:
        half = math.pi * periods * (ratios - centre) + 1e-9
        window = gain * np.exp(-1j * half) * np.sin(half) / half * (ratios < 4)
        return np.outer(window, stiffness), threshold

    pumped = (group(x, 2.0, 0.25j * math.tau * x, growth + damping * math.tau * x) for x in cycles)
    return [*pumped, group(0.5, 0.0, -1.0, 1.5)]


def _axes(yy: float, yz: float, zz: float) -> list[tuple[float, float]]:
    """The major axis of the linear (y, z), and the minor one if the ellipse is near to a circle."""
    angle, difference = 0.5 * math.atan2(2 * yz, yy - zz), math.hypot(2 * yz, yy - zz)
    turns = (0.0, math.pi / 2) if difference < 0.6 * (yy + zz) else (0.0,)
    return [(math.cos(angle + turn), math.sin(angle + turn)) for turn in turns]
