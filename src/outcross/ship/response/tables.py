"""A table of transfer functions in a case: made ready for the kernel, and checked against its use."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from outcross.hull.rao import Rao
from outcross.runtime.lanes import Array, empty_lanes
from outcross.ship.case.case import Case
from outcross.ship.case.distributions import mean_of
from outcross_kernels.layout import GRAVITY
from outcross_kernels.sea.tabulated import BINS_A_DEGREE, NODE, Table

from .components import Components

_KEPT = 4  # prepared forms of one table
_NOTABLE = 0.01  # share of a variance


@dataclass(frozen=True, eq=False)
class Variation:
    """Of a table over its frequencies."""

    omega: Array
    summed: Array  # the changes up to there, as shares of the peak


class Nodes(NamedTuple):
    table: Table
    headings: tuple[float, ...]  # rad
    widest: float  # of the gaps between those
    variation: Variation
    misfits: tuple[str, ...] = ()  # of a table's roll to the ship's


def _roll_constants(case: Case) -> tuple[float, float]:
    """The natural frequency and the linear damping, at the parameters' means."""
    natural = math.sqrt(GRAVITY * mean_of(case.condition.gm)) / mean_of(case.ship.roll_gyradius)
    return natural, mean_of(case.ship.roll_damping.linear)


def _moment(rao: Rao, natural: float, damping: float) -> Array:
    """Over the squared natural frequency: what gives the table's roll in the linear equation."""
    headings, values = rao._all_round
    closing = -np.multiply.outer(rao.speeds, np.cos(np.radians(headings)))[..., None]
    ratio = (rao.omega + closing * rao.omega**2 / GRAVITY) / natural
    return np.asarray(values["roll"] * (1 - ratio * ratio + 2j * damping * ratio))


def ship_nodes(case: Case, rao: Rao) -> Nodes:
    if (nodes := rao._prepared.get(key := _roll_constants(case))) is None:
        values = rao._all_round[1]
        signals = [values.get(name, 0.0) for name in ("heave", "pitch", "sway", "yaw")]
        nodes = _kept(rao, key, [_moment(rao, *key), *signals], (*_roll_misfits(rao, *key),))
    return nodes


def response_nodes(rao: Rao, name: str) -> Nodes:
    """With this one response in the place of heave."""
    return rao._prepared.get(name) or _kept(rao, name, [0.0, rao._all_round[1][name]])


def _kept(
    rao: Rao, key: object, signals: list[Array | float], misfits: tuple[str, ...] = ()
) -> Nodes:
    headings = rao._all_round[0]
    # Beyond the last frequency come two nodes of zeros, and beyond the last speed a copy of it.
    table = empty_lanes(len(rao.omega) + 2, len(rao.speeds) + 1, len(headings), NODE)
    table[:] = 0.0
    for k, values in enumerate(signals):
        table.view(complex)[:-2, :-1, :, k] = (
            np.moveaxis(values, 2, 0) if isinstance(values, np.ndarray) else values
        )
    table[:, -1] = table[:, -2]
    bins = np.searchsorted(headings, np.arange(360 * BINS_A_DEGREE) / BINS_A_DEGREE, "right") - 1
    omega = np.append(rao.omega, rao.omega[-1] * (1 + 1e-6))
    angles = np.radians(headings)
    whole = table, np.array(headings, float), bins, omega, np.array(rao.speeds, float)
    nodes = Nodes(
        whole,
        tuple(angles.tolist()),
        np.diff(angles).max(),
        Variation(omega, _variation(signals)),
        misfits,
    )
    rao._prepared = dict([*rao._prepared.items(), (key, nodes)][-_KEPT:])
    return nodes


def _variation(signals: list[Array | float]) -> Array:
    """From each frequency to the next, at the speed and heading where it is largest."""
    changes = []
    for values in (each for each in signals if isinstance(each, np.ndarray)):
        peaks = np.abs(values).max(axis=2, keepdims=True)
        scale = np.maximum(peaks, 0.1 * peaks.max() + 1e-300)
        changes.append((np.abs(np.diff(values)) / scale).max(axis=(0, 1)))
    return np.append(0.0, np.cumsum(np.max(changes, axis=0)))


def misfits(
    rao: Rao, key: str, waves: Components, heading: float, speed: float, energy: Array
) -> Iterator[str]:
    """Where a sea leaves the table. The heading is in radians, and the energy is each component's."""
    yield from rao.warnings
    omega, low, high = waves.omega, rao.omega.item(0), rao.omega.item(-1)
    total = float(np.add.reduce(energy)) + 1e-300
    if (outside := float(energy.dot((omega < low) | (omega > high))) / total) > _NOTABLE:
        yield (
            f"{key}: {outside:.0%} of the waves' energy lies outside the table's {low:.3g} to "
            f"{high:.3g} rad/s. The ship is taken not to move in shorter waves; extend the table."
        )
    if (
        rao._has_gap
        and (outside := energy.dot(rao._in_gap(np.degrees(heading + waves.offsets))) / total)
        > _NOTABLE
    ):
        yield (
            f"{key}: {outside:.0%} of the waves' energy comes from headings in a gap of over 45° in "
            "the table, so the rates may be far off. Add headings to it."
        )
    nearest = min(max(speed, rao.speeds.item(0)), rao.speeds.item(-1))
    if abs(speed - nearest) > 0.1 + 0.02 * nearest:
        shift = (
            energy
            @ np.abs((speed - nearest) * omega * np.cos(heading + waves.offsets))
            / (GRAVITY * total)
        )
        yield (
            f"{key}: the table for {nearest:.3g} m/s is used at {speed:.3g} m/s, which moves the "
            f"encounter frequencies by {shift:.0%} of the waves' own. Heave and pitch keep that "
            "speed's resonances, so the rates may be far off. Compute the table at this speed."
        )


def _roll_misfits(rao: Rao, natural: float, damping: float) -> Iterator[str]:
    """Whether the table's roll resonates where, and as sharply as, the case's ship does."""
    beam = np.abs(rao._all_round[0] - 90).argmin()
    slope, roll = rao.omega**2 / GRAVITY, rao._all_round[1]["roll"][0, beam]
    gain = np.abs(roll) / slope
    if (
        abs(rao._all_round[0][beam] - 90) > 10
        or not 0 < (peak := int(gain.argmax())) < len(gain) - 1
        or gain[peak] < 2
    ):
        return
    before, after = rao.omega[[peak - 1, peak + 1]]
    if not min(before, 0.93 * rao.omega[peak]) < natural < max(after, 1.07 * rao.omega[peak]):
        yield (
            f"ship.rao: the table's roll peaks at {rao.omega[peak]:.3g} rad/s, but gm and roll_gyradius "
            f"give {natural:.3g} rad/s. Use the table of this loading condition, or large roll "
            f"will be wrong."
        )
    moment = np.abs(_moment(rao, natural, damping)[0, beam]) / slope
    there, beside = (
        np.abs(rao.omega - natural).argmin(),
        np.interp([0.7 * natural, 1.3 * natural], rao.omega, moment),
    )
    if moment[there] < 0.6 * beside.min():
        yield (
            "ship.rao: the table holds more roll damping than roll_damping.linear, so damping "
            "counts twice "
            f"and resonant roll is about {1 - moment[there] / beside.mean():.0%} too low. Make the "
            f"two agree."
        )
