"""Uneven fixes of transits of unequal duration, resampled to common stations."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from outcross.errors import InputError
from outcross.runtime.plain import Array

from .record import time_text
from .tracks import Tracks

MOST_VALUES = 50_000_000

_FEWEST_FIXES, _FEWEST_STATIONS = 4, 32
_NEW_PASSAGE, _HOLE = 20, 5  # usual steps

Fixes = dict[str, Array]  # time, offset, and any of along, beam, length, drift_deg and vertical


def _passages(name: str, fixes: Fixes) -> Iterator[Fixes]:
    """In order of time. One ship may pass again, long after."""
    order = np.argsort(fixes["time"], kind="stable")
    time, offset = fixes["time"][order], fixes["offset"][order]
    twice = np.diff(time) == 0
    if (clash := twice & (np.abs(np.diff(offset)) > 1e-6)).any():
        raise InputError(f"transit {name} has two places at {time_text(time[clash.argmax()])}")
    order, time = order[np.append(True, ~twice)], time[np.append(True, ~twice)]
    steps = np.diff(time)
    cuts: Any = (
        np.flatnonzero(steps > max(_NEW_PASSAGE * np.median(steps), 1800)) + 1 if len(steps) else []
    )
    for own in np.split(order, cuts):
        yield {key: values[own] for key, values in fixes.items()}


def _times_at(fixes: Fixes, shares: Array, reach: float | None) -> Array | None:
    """When the ship was at these shares of the reach, or None if she does not pass all of it."""
    time = fixes["time"]
    if reach is None:
        return np.asarray(time[0] + shares * (time[-1] - time[0]))
    along, places = fixes["along"], shares * reach
    if along[-1] < along[0]:
        along, places = reach - along, reach - places
    slack = min(1.5 * np.median(np.abs(np.diff(along))), 0.1 * reach)
    if along.min() > slack or along.max() < reach - slack:
        return None
    return np.asarray(np.interp(places, np.maximum.accumulate(along), time))


def resampled(
    transits: Mapping[str, Fixes], reach: float | None, ship: dict[str, Any], known: list[str]
) -> Tracks:
    """By place if the `reach` is known, and else by the share of each transit's time.

    `ship` holds sizes for all transits, and `known` the warnings so far.
    """
    from scipy.interpolate import CubicSpline

    kept, lost, holed = [], [], []
    for name, given in transits.items():
        for fixes in _passages(name, given):
            enough = len(fixes["time"]) >= _FEWEST_FIXES
            if not enough or (ends := _times_at(fixes, np.array([0.0, 1.0]), reach)) is None:
                lost.append(name)
                continue
            span, steps = abs(ends[1] - ends[0]), np.diff(fixes["time"])
            kept.append((fixes, span, np.median(steps), ends[1] < ends[0]))
            holed += [name] * bool(steps.max() > max(_HOLE * np.median(steps), 0.05 * span))
    if not kept:
        raise InputError(
            f"no transit has {_FEWEST_FIXES} fixes"
            + " and passes the whole axis; check that it is given as (lon, lat), within the tracks"
            * bool(reach)
        )
    passages, spans, usual, back = zip(*kept, strict=True)
    size = max(round(float(np.median(np.divide(spans, usual)))), _FEWEST_STATIONS)
    if size * len(kept) > MOST_VALUES:
        raise InputError(
            f"the tracks have {size * len(kept):,} values; they may have {MOST_VALUES:,}"
        )
    columns: dict[str, list[Array]] = {
        key: [] for key in passages[0] if key not in ("time", "along")
    }
    for fixes in passages:
        times, start = _times_at(fixes, np.arange(0.5, size) / size, reach), fixes["time"][0]
        assert times is not None
        for key, rows in columns.items():
            own = (fixes["time"] - start, fixes[key])
            smooth = key in ("offset", "vertical")
            rows.append(
                CubicSpline(*own, bc_type="natural")(times - start)
                if smooth
                else np.interp(times - start, *own)
            )
    notes = [f"resampled to {size:,} stations by {'place' if reach else 'their share of the time'}"]
    notes += ["the ships sail against the axis, so their starboard is its left"] * all(back)
    doubts = known + [
        f"{words}: {', '.join(list(dict.fromkeys(names))[:10])}{', ...' * (len(names) > 10)}."
        for names, words in (
            (lost, "Left out, with under 4 fixes or short of the whole reach, are the transits"),
            (holed, "An excursion may hide in a long gap between the fixes of the transits"),
        )
        if names
    ]
    if any(back) and not all(back):
        doubts.append(
            f"{sum(back)} of the {len(back)} transits sail against the axis. Starboard is taken as "
            "its right for all; where the two directions keep apart, analyse each on its own."
        )
    offsets = np.array(columns.pop("offset")) * (-1 if all(back) else 1)
    tracks = Tracks(offsets, float(np.mean(spans)) / size, **{**columns, **ship})
    return tracks._from_fixes(reach, float(np.median(usual)), notes, doubts)
