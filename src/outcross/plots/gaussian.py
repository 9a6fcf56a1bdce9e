"""A boundary with its nearest points, and rates by both methods."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from outcross.errors import InputError, quietly
from outcross.gaussian.boundary import Function, nearest_points
from outcross.gaussian.moments import VectorMoments
from outcross.gaussian.whitened import Surface
from outcross.runtime.arrays import finite_array

from .style import GREY, colour, panels


def boundary(
    moments: VectorMoments, function: Function, level: float, ax: Axes | None = None
) -> Axes:
    """function(x) = level for two components, each in its own standard deviations from its mean."""
    points, surface = nearest_points(moments, function, level), Surface(moments, function, level)
    if surface.axes.shape != (2, 2):
        raise InputError("only a boundary of two components that vary freely can be drawn")
    (ax,) = panels(ax, 1, stacked=False)
    deviations, reach = np.sqrt(np.diag(moments.covariance)), 1.7 * points[0].beta
    grid = np.array(np.meshgrid(*[np.linspace(-reach, reach, 200)] * 2))
    scaled = surface.axes / deviations[:, None]
    values = surface(np.tensordot(np.linalg.inv(scaled), grid, 1))
    ax.contourf(*grid, values, [0, np.inf], colors=[colour(1)], alpha=0.15)
    ax.contour(*grid, values, [0], colors=[colour(1)])
    angles = np.linspace(0, 2 * np.pi, 200)
    ring = points[0].beta * scaled @ [np.cos(angles), np.sin(angles)]
    ax.plot(
        *ring,
        "--",
        color=GREY,
        linewidth=1,
        label=f"equally likely, at {points[0].beta:.3g} deviations",
    )
    places = np.array([(each.x - moments.mean) / deviations for each in points]).T
    ax.plot(*places, "o", color=colour(0), label="nearest points")
    ax.set(xlabel="first component, in deviations", ylabel="second component, in deviations")
    ax.set(
        xlim=(-reach, reach),
        ylim=(-reach, reach),
        aspect="equal",
        title="the shaded side is unsafe",
    )
    ax.legend(fontsize="small", loc="lower left")
    return ax


def rate_by_level(
    rate: Callable[[Any, str], Any], levels: ArrayLike, ax: Axes | None = None
) -> Axes:
    """rate(levels, method) for both methods. Where the asymptotic form changes over, they coincide."""
    (ax,) = panels(ax, 1, stacked=False)
    levels = finite_array(levels, "levels")
    for k, (method, line) in enumerate((("exact", "-"), ("asymptotic", "--"))):
        with quietly():
            found = rate(levels, method)
        ax.semilogy(levels, getattr(found, "rate", found), line, color=colour(k), label=method)
    ax.set(xlabel="level", ylabel="rate [1/s]")
    ax.legend()
    return ax


def overview(rate: Callable[[Any, str], Any], levels: ArrayLike, *shape: Any) -> list[Axes]:
    """`shape` holds the arguments of `boundary`, if there is one to draw."""
    axes = panels(None, 1 + bool(shape), stacked=False)
    if shape:
        boundary(shape[0], shape[1], shape[2], axes[1])
    return [rate_by_level(rate, levels, axes[0])]
