"""A hull's lines."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from outcross.hull.afloat import Afloat
from outcross.hull.decks import deck_height
from outcross.hull.hull import Hull
from outcross.hull.sections import Sections
from outcross.runtime.plain import Array
from outcross_kernels.hull.hydrostatics import BREADTH

from .style import GREY, colour, footnote, panels

_MOST_SECTIONS = 41


def hull(result: Hull | Afloat, ax: Sequence[Axes] | None = None) -> list[Axes]:
    """The body plan, the profile and the waterline, at true proportions.

    A hull that is not afloat is drawn at a draught that would be usual for her breadth and depth.
    """
    own = (result if isinstance(result, Hull) else result.hull)._sections
    outlines = list(own.outlines())
    if isinstance(result, Hull):
        usual = min(0.6 * deck_height(own.x, outlines), 0.7 * own.y.max())
        draught, why = float(f"{usual:.2g}"), " (no draught is given)"
    else:
        draught, why = result.draught, ""
    body, profile, plan = axes = panels(_new_axes(own) if ax is None else ax, 3, stacked=True)
    label = f"waterline at {draught:.4g} m{why}"

    body_plan(body, own, draught)

    # On the centre line a section may be only the joint between a bulb and the hull above it.
    sides = [_sides(x, each) for x, each in zip(own.x, outlines, strict=True)]
    profile.plot(*np.concatenate(sides).T, color=GREY, linewidth=0.7)
    profile.axhline(draught, color=colour(0), linewidth=1)
    profile.set_ylabel("height [m]")

    widest = np.array([each[:, 0].max() for each in outlines])
    plan.plot(*_around(own, widest), color=GREY, linewidth=0.7, label="widest")
    plan.plot(*_around(own, own.wet(draught)[BREADTH] / 2), color=colour(0), label=label)
    plan.set(xlabel="x, forward [m]", ylabel="y [m]")
    profile.set_xlim(plan.get_xlim())
    plan.legend(ncols=2, loc="lower left", bbox_to_anchor=(0, 1), frameon=False, fontsize="small")
    for panel in axes:
        panel.set_aspect("equal")
    if isinstance(result, Afloat):
        footnote(plan, result.basis)
    return axes


def body_plan(ax: Axes, own: Sections, draught: float) -> None:
    outlines, middle = list(own.outlines()), own.edges[[0, -1]].mean()
    wanted = np.linspace(own.x[0], own.x[-1], _MOST_SECTIONS)
    shown = np.unique(np.abs(own.x - wanted[:, None]).argmin(axis=1))
    for k in shown if len(own.x) > _MOST_SECTIONS else range(len(own.x)):
        (y, z), is_fore = outlines[k].T, bool(own.x[k] >= middle)
        ax.plot(y if is_fore else -y, z, color=colour(1 if is_fore else 2), linewidth=0.7)
    ax.axvline(0, color=GREY, linewidth=0.6)
    ax.axhline(draught, color=colour(0), linewidth=1)
    ax.set(xlabel="half-breadth [m]", ylabel="height [m]", aspect="equal")
    ax.set_title("body plan: aft body left, fore body right")


def _new_axes(own: Sections) -> list[Axes]:
    import matplotlib.pyplot as plt

    breadth, height, length = 2 * own.y.max(), np.ptp(own.z), np.ptp(own.edges)
    inches = np.clip(8 * np.array([height / breadth, height / length, breadth / length]), 0.5, 4.5)
    size = (9, inches.sum() + 2.3)
    return list(plt.subplots(3, figsize=size, height_ratios=inches, layout="constrained")[1])


def _sides(x: float, points: Array) -> Array:
    """[point, x/z] of a section from the side, with NaN where it has no breadth."""
    y, z = points.T
    is_wide = np.convolve(y > 0, [1, 1, 1])[1:-1] > 0
    breaks = np.flatnonzero(y[1:] + y[:-1] == 0) + 1
    heights = np.append(np.insert(np.where(is_wide, z, np.nan), breaks, np.nan), np.nan)
    return np.column_stack([np.full(len(heights), x), heights])


def _around(own: Sections, halves: Array) -> tuple[Array, Array]:
    """Both sides, as far as there is any breadth."""
    x, y = np.r_[own.edges[0], own.x, own.edges[-1]], np.pad(halves, 1, "edge")
    wide = np.flatnonzero(np.convolve(y > 1e-6 * y.max(), [1, 1, 1], "same"))
    x, y = (each[wide.min(initial=len(x)) : wide.max(initial=0) + 1] for each in (x, y))
    return np.r_[x, x[::-1], x[:1]], np.r_[y, -y[::-1], y[:1]]
