"""First guesses at the ways a limit may be passed, from theory alone: where the searches start."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from outcross.runtime.lanes import Array
from outcross.ship.model.model import Model
from outcross.ship.response import linear
from outcross.ship.response.responses import single_term
from outcross_kernels import layout

from .wave_groups import Group, filter_frequencies, last_sample


class Goal(NamedTuple):
    """A level of a response. `roll` is the amplitude at which roll alone would reach it."""

    weights: Array
    level: float
    roll: float
    capsizes: bool = False


class Guess(NamedTuple):
    group: Group
    forced: bool  # if so, its negative is a guess too


def limit_goal(model: Model, name: str, level: float) -> Goal:
    survey = model.survey
    return Goal(survey.weights[name], level, survey.limiting_roll(name, level))


def capsize_goal(model: Model) -> Goal:
    angle = float(linear.vanishing_angle(model.survey.coefficients[:, 0]))
    return Goal(single_term(layout.ROLL), angle, angle, capsizes=True)


def with_capsizing(model: Model, goals: Sequence[Goal]) -> list[Goal]:
    """The goals and, last, capsizing, which counts as a crossing of them all."""
    return [*goals, capsize_goal(model)]


def guesses(model: Model, goal: Goal, vanishing: float) -> Iterator[Guess]:
    """The linear response, and if roll can reach the level, what a varying righting arm does."""
    omega, ship = (
        filter_frequencies(model, last_sample(model) // 2),
        model.survey.coefficients[:, 0],
    )
    natural, rolls = float(model.survey.natural[0]), goal.roll <= vanishing
    amplitude = 0.6 * goal.roll if rolls else math.radians(5)
    damping = max(float(linear.equivalent_damping(ship, amplitude)), 0.01)

    def group(filters: Array, threshold: float) -> Group:
        return Group(filters, natural / omega[1], threshold)

    for along in _axes(model, goal.weights):
        weights = along @ goal.weights
        filters = np.zeros((len(omega), model.signals), dtype=complex)
        filters[:] = weights[layout.SIGNALS : layout.SIGNALS + model.signals]
        lever = (
            weights[layout.ROLL]
            + weights[layout.SINE_OF_ROLL]
            - weights[layout.ROLL_ACCELERATION] * omega**2
        )
        filters[:, layout.MOMENT] += linear.roll_transfer(lever, omega, natural, damping)
        yield Guess(group(filters, goal.level), forced=True)
    if not rolls:
        return

    stiffness = linear.stiffness_weights(ship, 0.7 * amplitude, model.signals)  # ε

    # Parametric roll: the logarithm of the amplitude grows at ω ε sin(2ωt) / 2, less the damping.
    period, growth = math.tau / natural, math.log(max(goal.roll / math.radians(1.5), 2.0))
    slow = omega[: np.searchsorted(omega, 4 * natural)]
    for span in {min(cycles * period, max(model.settings.warm_up, period)) for cycles in (4, 10)}:
        pumping = 0.25j * natural * span * _mean_over(span, slow - 2 * natural)
        yield Guess(
            group(np.outer(pumping, stiffness), growth + damping * natural * span), forced=False
        )
    # Loss of stability: a crest amidships takes the stiffness away for half a period.
    yield Guess(group(np.outer(-_mean_over(0.5 * period, slow), stiffness), 1.5), forced=False)


def _mean_over(span: float, frequency: Array) -> Array:
    """The mean of e^(i · frequency · t) over the last `span` seconds."""
    half = 0.5 * span * frequency + 1e-9
    return np.asarray(np.exp(-1j * half) * (np.sin(half) / half))


def _axes(model: Model, weights: Array) -> list[Array]:
    """The major axis of the linear (y, z), and the minor one if the ellipse is near to a circle."""
    if not weights[1].any():
        return [np.array([1.0, 0.0])]
    parts = model.survey.response_transfer(weights, 1)[..., 0]
    (yy, yz), (_, zz) = (parts @ parts.conj().T).real
    angle, difference = 0.5 * math.atan2(2 * yz, yy - zz), math.hypot(2 * yz, yy - zz)
    axes = [np.array([math.cos(a), math.sin(a)]) for a in (angle, angle + math.pi / 2)]
    return axes if difference < 0.6 * (yy + zz) else axes[:1]
