"""What the readers and the fits give."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

from outcross.hull.rao import MOTIONS, Rao
from outcross.runtime.plain import Array
from outcross.sea.spectra import Spectra, Spectrum
from outcross.ship.case.decay import RollDecay
from outcross.ship.case.righting_arm import RightingArmFit
from outcross.signals.record import Record, is_dated

from .style import GREY, colour, envelope, footnote, labelled, literal, panels

_MOST_PANELS = 12


def time_axis(ax: Axes, seconds: Array, dated: bool) -> Array:
    """Labels the axis, and gives the times as it takes them."""
    if not dated:
        ax.set_xlabel("time [s]")
        return seconds
    ax.xaxis.set_major_locator(locator := AutoDateLocator())  # type: ignore[no-untyped-call]
    ax.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    ax.set_xlabel("time [UTC]")
    return seconds / 86400


def record(result: Record, ax: Sequence[Axes] | None = None) -> list[Axes]:
    """The first twelve channels, broken at their gaps, with their spikes ringed."""
    names, dated = list(result.channels)[:_MOST_PANELS], is_dated(result.time[0])
    axes = panels(ax, len(names), stacked=True)
    for panel, name in zip(axes, names, strict=True):
        seen, spikes = result._observed(name), result.spikes[name]
        time, values = envelope(seen.time, seen.values, seen.breaks)
        marker = "." if len(seen.breaks) > 0.2 * len(time) or len(time) < 50 else ""
        panel.plot(time_axis(panel, time, dated), values, marker=marker, color=colour(0), lw=0.6)
        if len(spikes):
            at = time_axis(panel, result.time[spikes], dated)
            panel.plot(
                at, result.channels[name][spikes], "o", mfc="none", c=colour(1), label="spike"
            )
            panel.legend(fontsize="small")
        panel.set_ylabel(labelled(name, result.units[name], "\n"))
        panel.label_outer()
    if len(names) < len(result.channels):
        axes[0].set_title(f"the first {len(names)} of {len(result.channels)} channels")
    return axes


def rao(result: Rao, ax: Sequence[Axes] | None = None, *, speed: float | None = None) -> list[Axes]:
    """Each response's modulus at a few headings, at `speed` or the table's lowest."""
    names, speed = list(result.values)[:_MOST_PANELS], result.speeds[0] if speed is None else speed
    headings = result.headings_deg
    picks = np.unique(np.linspace(0, len(headings) - 1, 7).round().astype(int))
    values = vars(result.at(result.omega, headings[picks, None], speed))
    axes = panels(ax, len(names), stacked=False)
    for panel, name in zip(axes, names, strict=True):
        for k, (heading, own) in enumerate(zip(headings[picks], values[name], strict=True)):
            panel.plot(result.omega, np.abs(own), ".-", c=colour(k), ms=3, label=f"{heading:g}°")
        unit = "m/m" if name in MOTIONS[:3] else "rad/m" if name in MOTIONS else "per m"
        panel.set(xlabel="wave frequency [rad/s]", ylabel=f"{literal(name)} [{unit}]")
        panel.set(xlim=(0, min(result.omega[-1], 4 * np.median(result.omega))), ylim=(0, None))
    depth = f"\nin {result.water_depth:g} m of water" * (result.water_depth < np.inf)
    axes[0].legend(title=f"heading, at {speed:.3g} m/s{depth}", fontsize="small")
    return axes


def spectra(result: Spectra | Spectrum, ax: Sequence[Axes] | None = None) -> list[Axes]:
    """The highest, the median and the latest spectrum; and Hs over time, if there are several."""
    every = [result] if isinstance(result, Spectrum) else list(result)
    axes, ranked = (
        panels(ax, 1 + (len(every) > 1), stacked=False),
        sorted(every, key=lambda s: s.hs),
    )
    shown = {"highest": ranked[-1], "median": ranked[len(every) // 2], "latest": every[-1]}
    for k, (word, each) in enumerate(shown.items() if len(every) > 1 else [("", every[0])]):
        when = f", {each.time:%Y-%m-%d %H:%M}" if each.time else ""
        source = "" if each.from_deg is None else f", from {each.from_deg:.0f}°"
        label = f"{word}{when}: Hs {each.hs:.3g} m{source}".lstrip(",: ")
        axes[0].plot(each.omega, each._summed, color=colour(k), label=label)
    axes[0].set(xlabel="frequency [rad/s]", ylabel="density [m²s/rad]", ylim=(0, None))
    axes[0].legend(fontsize="small")
    for panel in axes[1:]:
        dated = all(each.time for each in every)
        times = np.array([each.time for each in every], "datetime64[s]") if dated else None
        at = np.arange(len(every)) if times is None else time_axis(panel, times.astype(float), True)
        panel.plot(at, [each.hs for each in every], ".", markersize=3, color=colour(0))
        panel.set(ylabel="Hs [m]", ylim=(0, None))
    return axes


def righting_arm(result: RightingArmFit, ax: Axes | None = None) -> Axes:
    """The tables as points, and the fit as lines up to the angle at which it capsizes."""
    (ax,) = panels(ax, 1, stacked=False)
    angles = np.linspace(0, result.vanishing_angle_deg, 200)
    labels = ["still water", *(f"crest at {place:g} L" for place in result.crests)]
    for k, (label, fitted) in enumerate(zip(labels, result.at(angles), strict=True)):
        ax.plot(angles, fitted, color=colour(k), label=label)
        ax.plot(result.angles_deg, result.tables[k], "o", color=colour(k), markersize=4)
    ax.axhline(0, color=GREY, linewidth=0.8)
    title = f"table (points) and fit: GM {result.gm:.3g} m, within {result.error:.2g} m"
    ax.set(xlabel="heel [deg]", ylabel="GZ [m]", title=title)
    ax.legend()
    footnote(ax, result.basis)
    return ax


def roll_decay(result: RollDecay, ax: Sequence[Axes] | None = None) -> list[Axes]:
    """The measured and the fitted decay, and their difference."""
    axes = panels(ax, 2, stacked=True)
    measured, fitted = np.degrees(result.measured), np.degrees(result.fitted)
    axes[0].plot(result.time, measured, color=colour(0), linewidth=2, label="measured")
    axes[0].plot(result.time, fitted, "--", color=colour(4), linewidth=1, label="fitted")
    axes[0].set_ylabel("roll [deg]")
    axes[0].legend(ncols=2, loc="lower left", bbox_to_anchor=(0, 1), frameon=False)
    axes[1].plot(result.time, fitted - measured, color=GREY, linewidth=0.8)
    axes[1].set(xlabel="time [s]", ylabel="difference [deg]")
    footnote(axes[1], result.basis)
    return axes
