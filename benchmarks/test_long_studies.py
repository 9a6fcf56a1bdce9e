"""The long cases of statistical tests whose quick cases are in tests/."""

import pytest

import test_importance as aimed
import test_monte_carlo as crude
from references import MONTE_CARLO

pytestmark = pytest.mark.filterwarnings("error::outcross.OutcrossWarning", "error::RuntimeWarning")


@pytest.mark.parametrize("name", [each for each in MONTE_CARLO if each not in crude.QUICK_EXAMPLES])
def test_crude_runs_give_the_reference_rates(name):
    crude.test_the_examples_give_the_reference_rates(name)


def test_the_interval_covers_the_rate_of_many_clustered_crossings():
    crude.test_the_interval_covers_the_rate_of_clustered_crossings(2000)


@pytest.mark.parametrize("rate", [1e-4, 1e-6])
def test_the_interval_covers_rices_rate_in_an_uncertain_sea(rate):
    aimed.test_the_interval_covers_rices_rate("nielsen_a", rate)
