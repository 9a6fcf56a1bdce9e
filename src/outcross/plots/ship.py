"""What a hull has supplied to a case."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from outcross.errors import InputError
from outcross.ship.case.case import Case, checked_case
from outcross.ship.case.from_hull.arms import CRESTS, HEIGHTS, HullArms
from outcross.ship.case.from_hull.loading import floated
from outcross.ship.case.polynomials import arms_of
from outcross.ship.model.omissions import basis_of

from .hulls import body_plan
from .style import GREY, colour, footnote, panels


def ship(case: Case, ax: Sequence[Axes] | None = None) -> list[Axes]:
    """A case's hull, and her righting arms as points beside the case's polynomials as lines."""
    if checked_case(case).ship.hull is None:
        raise InputError("ship.hull is missing, and this plot is of a case's hull")
    afloat, arms = floated(case.ship, case.condition, case.waves)
    arms, axes = arms._replace(gz=case.ship.gz), panels(ax, 3, stacked=False)
    body_plan(axes[0], afloat.hull._sections, afloat.draught)
    _arms(axes[1], arms)
    _metacentric_heights(axes[2], arms)
    footnote(axes[1], basis_of(case))
    return axes


def _arms(ax: Axes, arms: HullArms) -> None:
    phi = np.linspace(0, arms.angles[-1], 200)
    waves = [CRESTS * (HEIGHTS // 2) + turn for turn in (0, CRESTS // 2)]
    waves += [CRESTS * (HEIGHTS - 1) + turn for turn in (0, CRESTS // 2)]
    still, *fitted = arms_of(arms.gz, arms.gm, phi, arms.heights[waves], arms.crests[waves])
    ax.plot(np.degrees(arms.still_angles[2::3]), arms.still[2::3], "o", c="black", ms=3)
    ax.plot(np.degrees(phi), still, c="black", label="still water")
    for wave, curve in zip(waves, fitted, strict=True):
        style, place = ("--", "trough") if arms.crests[wave] else ("-", "crest")
        shade, label = colour(wave // CRESTS), f"{place} of {arms.heights[wave]:.2g} m"
        ax.plot(np.degrees(arms.angles), arms.tables[wave], "o", c=shade, ms=3)
        ax.plot(np.degrees(phi), curve, style, c=shade, label=label)
    ax.axhline(0, color=GREY, linewidth=0.8)
    ax.set(
        xlabel="heel [deg]", ylabel="GZ [m]", title="righting arms: the hull (points) and the fit"
    )
    ax.legend(fontsize="small")


def _metacentric_heights(ax: Axes, arms: HullArms) -> None:
    places, phi = np.linspace(-0.5, 0.5, 101), arms.angles[:1]
    own = arms.metacentric[0].reshape(HEIGHTS, CRESTS)
    for k, height in enumerate(arms.heights[::CRESTS]):
        fitted = arms_of(arms.gz, arms.gm, phi, height, places)[1:, 0] / np.sin(phi)
        ax.plot((arms.crests[:CRESTS] + 0.5) % 1 - 0.5, own[k], "o", c=colour(k), ms=3)
        ax.plot(places, fitted, c=colour(k), label=f"{height:.2g} m")
    ax.axhline(arms.gm, color=GREY, linewidth=0.8)
    ax.set(xlabel="crest, in lengths forward of the centre of gravity", ylabel="GM [m]")
    ax.set_title(f"GM on a wave: the fit is within {arms.wave_error:.0%} of its range")
    ax.legend(title="wave height", fontsize="small")
