"""Warnings about what a case gives."""

from collections.abc import Iterator

from outcross.ship.case.case import Case
from outcross.ship.case.limits import LinearLimit, TableLimit
from outcross.ship.response import linear
from outcross.ship.response.components import SPREAD_FACTOR, Components, multiple
from outcross.ship.response.survey import Survey
from outcross.ship.response.tables import misfits, ship_nodes
from outcross.ship.seaway.settings import Settings, Steps, repetition
from outcross_kernels import layout
from outcross_kernels.layout import HEADING, SPEED
from outcross_kernels.sea.survey import RESPONSES

from .omissions import omission_doubts
from .vertical import LinearSea, rolls


def doubts(steps: Steps, settings: Settings) -> Iterator[str]:
    """Where the values that a case gives are likely to lower its rates."""
    case, survey, longest = steps.case, steps.survey, steps.longest
    yield from omission_doubts(case, survey)
    has_linear = len(survey.weights) < len(case.limits)
    yield from table_doubts(case, survey) if has_linear or case.ship.rao else ()
    if settings.step > 1.3 * longest:
        lost = "With steps this long the rate can be far too low. " * (settings.step > 3 * longest)
        yield (
            f"simulation.step is {settings.step:.3g} s, but this case needs {longest:.3g} s for an "
            f"error under 1 %. {lost}Leave the step out to have it chosen."
        )
    variances = survey.look.variances.items() if case.waves.omega else ()
    for row, (name, (yy, _, zz, _)) in enumerate(variances, RESPONSES):
        inside = steps.moments.item(0, row, 0)
        if yy + zz - inside > 0.05 * (yy + zz) > 1e-20:
            yield (
                f"waves.omega leaves out {1 - inside / (yy + zz):.0%} of the variance of {name}, so its "
                "rate is too low. Widen the band, or leave it out."
            )
    for name in survey.rolling:
        constant = survey.time_constant(survey.limiting_roll(name) / 2)
        if settings.warm_up < 2 * constant:
            yield (
                f"simulation.warm_up is {settings.warm_up:g} s, but roll needs "
                f"{2 * constant:.0f} s "
                f"to build up, so the rate of {name} is too low. Lengthen it, or leave it out."
            )
        if case.waves.components and (
            repetition(survey, settings.omega, settings.components // multiple(case.waves) or 1)
            < 1.5 * constant
        ):
            yield (
                f"waves.components is {settings.components}, too few to "
                "resolve the roll's resonance, "
                f"so the rate of {name} may be far off. Use more, or leave the number out."
            )
    damping = linear.equivalent_damping(survey.ship, survey.roll_of_interest)
    for name, limit in case.limits.items() if damping < linear.LEAST_DAMPING else ():
        if isinstance(limit, LinearLimit) and rolls(limit):
            yield (
                f"ship.roll_damping is {damping:.2%} of critical, but a linear limit takes at "
                f"least {linear.LEAST_DAMPING:.1%}, so the rate of {name} may be far too low."
            )
    yield from _unresolved(case, survey, steps.band) if has_linear else ()
    is_at_rest = case.simulation.initial_roll_deg == 0 and survey.look.is_unforced
    if is_at_rest and any(survey.ship[layout.WAVE_ARM :]):
        yield (
            "simulation.initial_roll_deg is 0 and these waves exert no roll moment, so parametric "
            "roll can never start. Give a small angle, such as 0.5."
        )
    if case.waves.components and multiple(case.waves) >= SPREAD_FACTOR:
        yield (
            "waves.components is given for a spread sea, where a rate can be off by a factor of two "
            "with the directions that the components happen to get. Leave the number out."
        )


def _unresolved(case: Case, survey: Survey, band: tuple[float, ...]) -> Iterator[str]:
    """Linear limits whose peaks the given components miss."""
    limits = {n: each for n, each in case.limits.items() if isinstance(each, LinearLimit)}
    if not (limits and (count := case.waves.components)):
        return
    given = Components.even(case.waves, survey.table, band[0], band[1], count)
    whole = case.model_copy(update={"waves": case.waves.model_copy(update={"omega": None})})
    seas = LinearSea(case, survey, given), LinearSea(whole, survey)
    for name, limit in limits.items():
        own, true = (sea.moments(limit, survey.table[:, :1])[0, 0] for sea in seas)
        if own < 0.95 * true:
            yield (
                f"waves.components is {count}, and they miss {1 - own / true:.0%} of the variance of "
                f"{name}, so its rate is too low. Leave the number and the band out."
            )


def table_doubts(case: Case, survey: Survey) -> Iterator[str]:
    tables = {
        f"limits.{n}.rao": each.rao
        for n, each in case.limits.items()
        if isinstance(each, TableLimit)
    }
    if case.ship.rao:
        tables["ship.rao"] = case.ship.rao
        yield from ship_nodes(case, case.ship.rao).misfits
    for key, rao in tables.items():
        sea = survey.look.components, survey.table.item(HEADING, 0), survey.table.item(SPEED, 0)
        yield from misfits(rao, key, *sea, survey.look.arrays[1][:, layout.ELEVATION, 0])
