"""Roll damping and period from a decay test."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize

from outcross.errors import ConvergenceError, InputError, warn
from outcross.runtime.basis import Basis
from outcross.runtime.checks import Range, plain_word, refuse
from outcross.runtime.frames import frame
from outcross.runtime.plain import Array, frozen
from outcross.runtime.stored import Stored
from outcross.runtime.units import factor, split_unit, word_after
from outcross.signals.record import Record
from outcross_kernels.layout import GRAVITY
from outcross_kernels.ship.decay import free_roll

from .ship import RollDamping

_NAMES = ("roll", "phi", "roll_angle", "heel")
_FEWEST_PEAKS = 5
_FAINT = 0.03  # of the first peak; smaller swings drown in noise
_POOR = 0.1  # rms error over the rms roll


@dataclass(frozen=True, eq=False, repr=False)
class RollDecay(Stored):
    """`damping` goes into a case. `period` is that of small roll, in s at full scale.

    `hardening` is the φ³ term of the righting arm over GM. `measured` and `fitted` are in radians at
    the test's own `time`, and `error` is their rms difference over the rms roll.
    """

    damping: RollDamping
    period: float
    hardening: float
    scale: float
    time: Array
    measured: Array
    fitted: Array
    error: float
    warnings: tuple[str, ...]

    def roll_gyradius(self, gm: float) -> float:
        """In m, with the added inertia, for the full-scale GM of the test."""
        return math.sqrt(GRAVITY * Range(1e-4, 1000).number(gm, "gm")) * self.period / math.tau

    @property
    def basis(self) -> Basis:
        """What the fit rests on, and what it leaves out."""
        largest = math.degrees(np.abs(self.measured).max())
        rests_on = [f"one free decay from {largest:.3g} deg"]
        omits = ["damping at larger angles, at other speeds and in waves"]
        if self.scale != 1:
            rests_on.append(f"Froude scaling by {self.scale:g}")
            omits.append("the model's excess friction, which makes the damping too high")
        return Basis(tuple(rests_on), tuple(omits))

    def __repr__(self) -> str:
        terms = ", ".join(f"{key} = {value:.4g}" for key, value in self.damping.to_dict().items())
        return (
            f"Roll decay from {math.degrees(np.abs(self.measured).max()):.3g} deg, retraced to "
            f"{self.error:.1%} rms\nperiod {self.period:.5g} s{' at full scale' * (self.scale != 1)}"
            f"; roll_gyradius = {self.roll_gyradius(1.0):.4g} * sqrt(gm)\nroll_damping = {{ {terms} }}"
            f"\n{self.basis}"
        )

    def to_frame(self) -> Any:
        """As a pandas DataFrame, by time."""
        return frame({"measured": self.measured, "fitted": self.fitted}, time=self.time)


def fit_roll_decay(
    record: Record,
    channel: str | None = None,
    *,
    unit: str | None = None,
    scale: float = 1.0,
    cubic: bool = False,
) -> RollDecay:
    """Fit the roll equation to the free swings that follow a record's largest roll.

    Args:
        channel: The roll angle; by default the only channel, or the one named roll or phi.
        unit: `"deg"` or `"rad"`, if neither the record nor the size of the roll shows it.
        scale: The ship's length over the model's. It changes the period alone.
        cubic: Fit cubic damping too. A test at small angles fixes it badly, and too much of it
            hides large roll.
    """
    if not isinstance(record, Record):
        raise refuse("record", record, "a Record, as from read_record()")
    scale = Range(1, 1000).number(scale, "scale")
    stems = {name: plain_word(split_unit(name, "deg")[0]) for name in record.channels}
    usual = sorted(
        (name for name, stem in stems.items() if stem in _NAMES),
        key=lambda name: name.lower() not in _NAMES[:2],
    )
    name = record._only(channel or next(iter(usual), None))
    time, values, *_ = record._observed(name)
    peaks = _free_peaks(values - np.median(values)) if len(values) else []
    if len(peaks) < _FEWEST_PEAKS:
        raise InputError(
            f"{name} has {len(peaks)} swings after its largest; a decay needs {_FEWEST_PEAKS}"
        )
    stated = unit or record.units[name].strip("-") or split_unit(name, "deg")[1]
    to_radians = _to_radians(stated, np.ptp(values) / 2, name)
    values, doubts = values * to_radians, list(record._gap_doubts([name]))
    if not stated and stems[name] not in _NAMES and (word := word_after(name, _NAMES)):
        doubts.append(
            f"{word!r} in {name} is no known unit, so by its size the roll is taken to be in "
            f"{'radians' if to_radians == 1 else 'degrees'}. Say which with the option unit."
        )
    own = slice(peaks[0], peaks[-1] + 1)
    time, roll = time[own], values[own]
    omega = math.pi / float(np.median(np.diff(time[np.subtract(peaks, peaks[0])])))
    swings = np.abs(np.diff(values[peaks]))
    damping = math.log(swings[0] / swings[-1]) / (math.pi * (len(swings) - 1))
    if damping < 1e-4:
        raise InputError(f"{name} does not decay after its largest value")
    free = [0, 1, 2, *[3] * bool(cubic), 4, 5, 6, 7]
    # ω, β₁, β₂, β₃, the hardening, φ and φ̇ at the start, and the heel
    p = np.array([omega, damping / 2, 0.01, 0.0, 0.0, roll[0] - roll.mean(), 0.0, roll.mean()])
    lowest = np.array([0.5 * omega, 0, 0, 0, *[-np.inf] * 4])

    def residuals(x: Array, count: int) -> Array:
        p[free], out = x, np.empty(count)
        free_roll(p, np.array(time[:count]), 0.05 / omega, out)
        return np.asarray(np.nan_to_num(out + p[7] - roll[:count], nan=1e3).clip(-1e3, 1e3))

    # Over ever more swings, so that the phase is never a whole swing off.
    for count in (peaks[min(k, len(peaks) - 1)] - peaks[0] + 1 for k in (6, 24, len(peaks))):
        found = optimize.least_squares(
            residuals, p[free], bounds=(lowest[free], np.inf), x_scale="jac", args=(count,)
        )
        misfit = residuals(found.x, count)
    if not found.success:
        raise ConvergenceError(
            f"The roll equation does not fit {name}; cut the record to the decay"
        )
    error = float(np.sqrt(np.mean(misfit**2)) / roll.std())
    poor = (
        f"The fitted decay is {error:.0%} off the measured one. Cut the record to one free decay in "
        "still water."
    )
    doubts += [poor] * (error > _POOR)
    warn(doubts)
    linear, quadratic, third = (round(float(each), 8) for each in p[1:4])
    return RollDecay(
        damping=RollDamping(linear=linear, quadratic=quadratic, cubic=third),
        period=float(math.tau / p[0] * math.sqrt(scale)),
        hardening=float(p[4]),
        scale=scale,
        time=frozen(time),
        measured=frozen(roll),
        fitted=frozen(roll + misfit),
        error=error,
        warnings=tuple(doubts),
    )


def _free_peaks(roll: Array) -> list[int]:
    """The index of each swing's peak. The largest is left out, for the model may be held there."""
    start = int(np.abs(roll).argmax())
    clear = start + np.flatnonzero(np.abs(roll[start:]) > _FAINT * abs(roll[start]))
    swings = np.split(clear, np.flatnonzero(np.diff(np.sign(roll[clear]))) + 1)[1:-1]
    peaks = [int(each[np.abs(roll[each]).argmax()]) for each in swings]
    # It ends where the model is heeled anew, or where swings are missed.
    for k in range(2, len(peaks)):
        slow = peaks[k] - peaks[k - 1] > 2 * (peaks[1] - peaks[0])
        if slow or abs(roll[peaks[k]]) > 1.3 * abs(roll[peaks[k - 2]]):
            return peaks[:k]
    return peaks


def _to_radians(unit: str, amplitude: float, name: str) -> float:
    if not unit and 0.6 < amplitude < 1.5:
        raise InputError(f"{name} may be in degrees or radians; say which with the option unit")
    unit = unit or ("deg" if amplitude > 1 else "rad")
    if not isinstance(unit, str) or not (degrees := factor(unit, "deg")):
        raise refuse(f"the unit of {name}", unit, "deg or rad; say which with the option unit")
    if amplitude * degrees > 90:
        raise InputError(f"{name} swings by {amplitude * degrees:.4g}°; check its unit")
    return math.radians(degrees)
