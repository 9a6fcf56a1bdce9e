"""How much of a rate the roll makes, and so whether ensembles serve it, or aimed runs may miss it."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from outcross.reliability.sampling.account import Account
from outcross.reliability.targets import Target
from outcross.runtime.plain import Array
from outcross.ship.model.autoregression import Fitting
from outcross.ship.model.model import Model
from outcross.ship.response.survey import Survey

from .ensembles import ANGLE, SLACK, Ensembles

# Of the level: the deviation of what the waves add, up to which a limit follows the roll.
_DIRECT = 0.12
_TRIALS = 4
NOTABLE = 0.03  # of the floor: a rough rate of roll that aimed runs must account for
# Of the angle that alone reaches a level. Runs are aimed well at what a lesser roll adds.
_LARGE = 0.6


def can_follow(model: Model) -> bool:
    """Whether the roll is stationary, and its sea known but for its height, or else the ship light."""
    start, sea = model.start, model.spectra and (model.spectra.fixed or model.start.is_light)
    return bool(
        sea and start.needed and not model.survey.look.is_unforced and not start.memory.capsized
    )


def _is_resultant(survey: Survey, name: str) -> bool:
    return any(survey.weights[name].tolist()[1])


def follows_roll(survey: Survey, target: Target) -> bool:
    """A resultant gets half the allowance: a larger roll hardly helps its vertical part."""
    allowed = _DIRECT * target.levels[0] / (1 + _is_resultant(survey, target.name))
    return target.name in survey.rolling and survey.direct(target.name) <= allowed


def over_linear(account: Account, rate: float) -> float:
    """This rate over that of linear theory, for any other acceleration where the memory is long; or 0.

    Linear theory has the crossings that the waves make without a large roll, which ensembles miss.
    """
    model, target = account.model, account.targets[0]
    if not model.start.is_slow or len(account.levels) > 1 or target.curve or model.parameters.names:
        return 0.0
    if target.name not in model.survey.rolling or follows_roll(model.survey, target):
        return 0.0
    return rate / (model.survey.linear_rate(target.name, target.level) + 1e-300)


class RoughRoll(NamedTuple):
    """What trial ensembles alone show.

    With an uncertain period of the sea, speed or heading, they meet the average of those seas.
    """

    rate: float  # at which the roll passes their angle
    amplitudes: Array
    shares: Array  # of the time, at each
    height: float  # of their sea

    @classmethod
    def of(cls, model: Model, angle: float, seed: int) -> "RoughRoll | None":
        """None if there can be no ensembles."""
        if not (can_follow(model) and (sea := Fitting.of(model).shortest(SLACK))):
            return None
        ensembles = Ensembles(model, [Target(ANGLE, angle, ())], sea, seed)
        found = [x for batch in itertools.islice(ensembles.trials(), 1, _TRIALS) for x in batch]
        rate = sum(each.counts[0] for each in found) / len(found) / model.settings.window
        mass = np.sum([each.mass for each in found], axis=0)
        return cls(float(rate), ensembles.amplitudes, mass / mass.sum(), model.survey.hs)

    def serves(self, account: Account, floor: float) -> bool:
        """Those of a higher sea do, if even their roll would add too little to matter."""
        survey, target = account.model.survey, account.targets[0]
        if self.height == survey.hs:
            return True
        if self.rate > NOTABLE * floor or not over_linear(account, 1.0):
            return False
        return (most := self.at_most(survey, target)) <= floor or over_linear(account, most) <= 1

    def at_most(self, survey: Survey, target: Target) -> float:
        """An acceleration's rate from a large roll, with the rest of its level added by the waves.

        It is several times too high, since the roll's phase is tied to theirs.
        """
        reached = np.minimum(self.amplitudes / survey.limiting_roll(target.name, target.level), 1.0)
        lack = 1 - reached**2 if _is_resultant(survey, target.name) else (1 - reached) ** 2
        chances = np.exp(-0.5 * lack * (target.level / (survey.direct(target.name) + 1e-9)) ** 2)
        added = survey.natural / math.pi * (self.shares @ (chances * (reached >= _LARGE)))
        return max(self.rate, float(added))
