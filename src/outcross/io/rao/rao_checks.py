"""What is amiss in a table of transfer functions: frequencies without values, or other conventions.

The checks use what holds for any ship. It follows waves much longer than itself, it turns by no more
than a few times their slope except at a resonance, and it lies still in the shortest waves.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from outcross.errors import InputError
from outcross.hull.rao import Rao
from outcross.runtime.plain import Array

_LONG = 0.25  # rad/s; a wave of 1 km
_BAND = 1.5  # a ratio of frequencies that no resonance fills
_STEEPEST = {"pitch": 3.0, "roll": 10.0}  # times the waves' slope
_ORDINARY = 0.3  # rad/s; few seas hold longer waves


class Advice(NamedTuple):
    """What a user of one format should check, for each thing that can look wrong."""

    rotations: str = "that rotations are in rad/m"
    frequencies: str = "frequency_unit"
    origin: str = "that the phases refer to the wave at the origin of the motions"


def without_gaps(
    omega: Array, values: Mapping[str, Array]
) -> tuple[Array, dict[str, Array], list[str]]:
    """The frequencies at which values[name][..., frequency] are all finite, those, and a warning."""
    kept = np.ones(len(omega), bool)
    for each in values.values():
        kept &= np.isfinite(each).all(axis=tuple(range(each.ndim - 1)))
    if kept.all():
        return omega, dict(values), []
    lost = np.sort(omega[~kept])
    listed = ", ".join(f"{w:.4g}" for w in lost[:6]) + f" and {len(lost) - 6} more" * (
        len(lost) > 6
    )
    if kept.sum() < 2:
        names = ", ".join(name for name, each in values.items() if not np.isfinite(each).all())
        raise InputError(
            f"has missing values of {names} at omega {listed}; two frequencies must be whole"
        )
    inside = ((lost > omega[kept].min()) & (lost < omega[kept].max())).any()
    warning = (
        f"The table has missing values (NaN) at omega {listed} rad/s, so "
        f"{'that frequency is' if len(lost) == 1 else 'those frequencies are'} left out."
    ) + " A resonance there would be missed, and the rates too low." * bool(inside)
    return omega[kept], {name: each[..., kept] for name, each in values.items()}, [warning]


def depth_doubts(rao: Rao) -> Iterator[str]:
    k = int(np.searchsorted(rao.omega[:-1], _ORDINARY))
    if (shorter := 1 - np.tanh(rao._wavenumber[k] * rao.water_depth)) > 0.05:
        yield (
            f"The table is for water {rao.water_depth:g} m deep, but the model is for deep water. "
            f"At {rao.omega[k]:.3g} rad/s the waves are {shorter:.0%} shorter than it takes them, so "
            "encounter frequencies, relative motion and the righting arm in waves are off, and a "
            "rate may be too low."
        )


def _departure(rao: Rao) -> Array:
    """At each frequency but the last, how far the heave is from following the surface.

    Past a resonance the heave is 1 again, but then falls steeply.
    """
    size = np.abs(rao.values["heave"][0])
    change = np.abs(np.diff(size) / np.diff(np.log(rao.omega)))
    return np.asarray(np.maximum(np.abs(size[:, :-1] - 1), 0.25 * change).max(axis=0))


def phase_offset(rao: Rao) -> str:
    """How far from the wave of its phases the ship seems to lie, in words; or "" if not at all."""
    if "heave" not in rao.values:
        return ""
    heave, k = rao.values["heave"][0], rao._wavenumber
    departure = _departure(rao)
    if departure[0] > 0.3:
        return ""
    # In the very longest waves a table's rounding hides the phase.
    i = int(((k[1:-1] < 0.004) & (departure[1:] < 0.1)).cumprod().sum())
    angle, phase = np.radians(rao.headings_deg), np.angle(heave[:, i])
    if (np.cos(phase) < -0.9).all() or np.abs(phase).max() < 2 * k[i] + 0.7 * departure[i] + 0.01:
        return ""
    axes = -k[i] * np.column_stack([np.cos(angle), np.sin(angle)])
    x, y = np.linalg.lstsq(axes, phase, rcond=1e-3)[0].round() + 0.0
    return (
        f"In long waves the heave has the phase of a point about ({x:g}, {y:g}) m from the origin"
    )


def convention_doubts(rao: Rao, advice: Advice) -> Iterator[str]:
    """The first sign that the table was read in other conventions than it was written in."""
    if offset := phase_offset(rao):
        yield f"{offset}. Check {advice.origin}."
    if doubt := next(_implausible(rao, advice, phases=not offset), None):
        yield doubt


def _implausible(rao: Rao, advice: Advice, phases: bool) -> Iterator[str]:
    own = {name: each[0] for name, each in rao.values.items()}
    omega, k, angle = rao.omega, rao._wavenumber, np.radians(rao.headings_deg)
    longest, oblique = omega <= max(_BAND * omega[0], omega[1]), np.abs(np.cos(angle)) > 0.45
    heaves = np.abs(own["heave"]) if "heave" in own else np.ones((1, len(omega)))
    lift, first = heaves.max(axis=0), heaves[:, longest].max()
    everywhere = heaves[:, -1].min() > max(0.3, 3 * heaves[:, 0].min())
    if everywhere or lift[-1] > max(0.1, 5 * first):
        yield (
            "The table's heave is larger in its shortest waves than in its longest, where a ship's "
            f"falls as they shorten. Check {advice.frequencies}."
        )
    if (least := lift[longest].min()) > 2.5:
        yield (
            f"In the longest waves the table's heave is {least:.3g} times their amplitude. Check "
            "that it is in m/m."
        )
    both = f"Check {advice.rotations}, and {advice.frequencies}."
    gains = {name: np.abs(own[name]).max(axis=0) / k for name in _STEEPEST if name in own}
    for name, gain in gains.items():
        usual = np.sort(gain[longest])[(longest.sum() - 1) // 2]
        if usual > _STEEPEST[name] * (first if name == "pitch" and 0 < first < 1 else 1):
            yield (
                f"In the longest waves the table's {name} is {usual:.3g} times their slope, far "
                f"more than a ship's. {both}"
            )
    if "heave" not in own:
        return
    # A slow roll can be very small, so it is judged only for want of pitch.
    name, side, flattest = ("pitch", oblique, 0.05) if oblique.any() else ("roll", ~oblique, 0.005)
    ride = np.abs(own["heave"][side]).max(axis=0)
    top = min(ride.max(), 1)
    if name in gains and (rides := (ride > 0.5 * top) & (gains[name] > 0)).any():
        usual = np.median(gains[name][rides])
        if usual < flattest * top:
            yield (
                f"Where the ship heaves most, the table's {name} is only {usual:.2g} times the "
                f"waves' slope, so the rates may be far too low. {both}"
            )
    heave = own["heave"][:, 0]
    departure = _departure(rao)[0]
    mean = heave.mean() if phases else np.abs(heave).mean()
    if (omega[0] <= _LONG and abs(mean - 1) > 0.35) or (departure < 0.6 and mean.real < 0):
        yield (
            f"In the longest waves the table's heave is {mean:.2f}, where a ship's is 1. Check "
            f"{advice.frequencies}, the sign of the phases, and that z points up."
        )
    if departure < 0.6 and "pitch" in own and oblique.any():
        slope = 1j * k[0] * np.cos(angle) * (1 if phases else heave / np.abs(heave))
        ratio = (np.vdot(slope, own["pitch"][:, 0]) / np.vdot(slope, slope)).real
        if not 0.6 * (1 - departure) < ratio < 1.5 + 2 * departure:
            signs = "Check that 180° is head seas, and the sign of the phases."
            yield (
                f"In the longest waves the table's pitch is {ratio:.3g} times their slope, where a "
                f"ship's is 1. {both if ratio > 0 else signs}"
                + " In shallow water, give water_depth."
                * bool(ratio > 1)
            )
