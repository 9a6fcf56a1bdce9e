"""Which components of the encounter spectrum a case needs."""

from outcross.runtime.lanes import Array
from outcross.ship.response.responses import stacked
from outcross.ship.response.survey import Survey
from outcross_kernels.sea.pivots import chosen_pivots

# Of the variances that matter, summed, over the cov. Rates fall by about ten times as much.
_LEFT_OUT, _LEAST_COV, _MOST_COV = 0.01, 0.03, 0.1


def choose_pivots(survey: Survey, width: float, spectrum: Array, cov: float) -> tuple[Array, Array]:
    """Each component's bin and pivot, where the bins have this `width` in rad/s.

    The spectrum is that of a ship whose GM / r² is 1.
    """
    natural, allowed = float(survey.natural[0]), _LEFT_OUT * min(max(cov, _LEAST_COV), _MOST_COV)
    accelerations = [x for name, x in survey.weights.items() if not survey.roll_only([name])]
    responses = stacked(accelerations)
    found = chosen_pivots(spectrum, width, natural, survey.driving, responses, allowed)
    return found[0], found[1]
