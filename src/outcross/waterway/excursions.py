"""From tracks to the probability of leaving the channel."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from outcross.errors import InputError, warn
from outcross.gaussian.moments import Moments
from outcross.runtime.checks import POSITIVE, BadValue, Range
from outcross.runtime.plain import Array, frozen
from outcross.runtime.seeds import checked_seed
from outcross.signals.arrangements import Stationarity, tested
from outcross.signals.local import stationary_segments
from outcross.signals.tracks import Tracks

from . import doubts, profiles
from .methods import DEFAULT, by_method, leaving
from .profiles import Profile
from .results import Excursion, Sides

_WIDTHS = 40


class Study:
    """Tracks, or their moments, as the profile that all questions about them start from."""

    def __init__(
        self, tracks: Any, dt: float | None, duration: float | None, resamples: int, seed: int
    ) -> None:
        self.resamples, self.seed = (
            Range(20, 10_000).whole(resamples, "resamples"),
            checked_seed(seed),
        )
        self.tracks: Tracks | None = None
        self.test: Stationarity | None = None
        self.stationary, self.warnings = True, list[str]()
        self.swept_width = 0.0
        self.read: tuple[str, ...] = ()  # the reader's warnings, which it has given
        self.left_out: Mapping[str, tuple[str, ...]] = {}
        if dt is not None and isinstance(tracks, Moments | Tracks):
            raise BadValue("dt", "is given, but only an array of tracks needs it")
        if isinstance(tracks, Moments):
            self.profile = self.whole = Profile.of_moments(
                tracks, POSITIVE.number(duration, "duration")
            )
            return
        if duration is not None:
            raise BadValue("duration", "is given, but tracks have their own")
        self._of_tracks(
            tracks if isinstance(tracks, Tracks) else Tracks(tracks, POSITIVE.number(dt, "dt"))
        )

    def _of_tracks(self, tracks: Tracks) -> None:
        x, self.tracks = tracks.offsets, tracks
        self.read, self.left_out = tracks.warnings, tracks.left_out
        self.swept_width = 2 * float(tracks.swept.mean())
        if len(x) < 2:
            raise InputError(
                "there is a single transit, and the interval comes from comparing several. Add more, "
                "or cut a long one into parts"
            )
        if not np.ptp(x, axis=0).any():
            raise InputError("all transits are the same, so nothing is known of their scatter")
        weights = profiles.resampling(len(x), self.resamples, self.seed)
        self.test, starts = tested(x - x.mean(), None, 0.05), stationary_segments(x)[:, 0]
        causes = {
            "the mean square has a trend": not self.test.stationary,
            "the variance changes": len(starts) > 1,
            "the mean path bends": doubts.mean_moves(x),
        }
        self.stationary, self.whole = (
            not any(causes.values()),
            profiles.steady(tracks, weights, starts[:1]),
        )
        self.profile = self.whole if self.stationary else profiles.varying(tracks, weights)
        self.warnings += self.test.warnings
        if not self.stationary:
            self.segments = profiles.steady(tracks, weights, starts)
            found = ", and ".join(cause for cause, holds in causes.items() if holds)
            self.warnings.append(
                f"The tracks are not stationary: {found}. The time-varying forms are used."
            )
        z, own = doubts.residuals(tracks, self.stationary), self.profile.own()
        counted = np.sum((z[:, :-1] < 0) & (z[:, 1:] >= 0)) / len(z)
        predicted = own.frequency()[0, 0] @ own.seconds / math.tau
        m2 = self.band(self.whole.m2[0, :, 0])
        self.warnings += doubts.about_tracks(tracks, z, self.test, m2, predicted, counted)

    @property
    def transits(self) -> int:
        return len(self.tracks.offsets) if self.tracks else 0

    def band(self, values: Array) -> Array:
        return profiles.band(values, self.transits) if self.tracks else values[[0, 0]]

    def half_widths(self) -> Array:
        """From where most transits leave to where none does."""
        deviation = np.sqrt(self.profile.m0)
        nearest = max(float(np.max(self.profile.mean[:, 0] - deviation[:, 0])), 0.0)
        return np.linspace(nearest, np.max(self.profile.mean + 9.5 * deviation), _WIDTHS)

    def excursion(self, half_width: float) -> Excursion:
        found, tracks, own = by_method(self.profile, half_width), self.tracks, self.profile.own()
        if not self.stationary:
            found["segments"] = leaving(self.segments, half_width, moving=False)
        methods = {
            name: Sides(*each[:, 0].tolist(), interval=tuple(self.band(each[0]).tolist()))  # type: ignore[misc]
            for name, each in found.items()
        }
        widths = self.half_widths()
        curve = np.array([leaving(self.profile, each)[0] for each in widths]).T
        left = int((profiles.edges(tracks) > half_width).any(axis=(0, 2)).sum()) if tracks else 0
        z, main, duration = own.distance(half_width), methods[DEFAULT], float(own.seconds.sum())
        remarks = [
            *self.warnings,
            *doubts.about_answer(half_width, z.min(), left, self.transits, main.interval[1]),
        ]
        warn(remarks)
        reach = tracks.reach if tracks else None
        return Excursion(
            half_width,
            main.probability,
            main.starboard,
            main.port,
            main.interval,
            methods,
            self.stationary,
            self.test,
            self.transits,
            left,
            duration,
            float(self.whole.mean[0, 0, 0] - self.whole.mean[1, 0, 0]) / 2,
            float(self.whole.m0[0, 0, 0]),
            float(self.whole.m2[0, 0, 0]),
            tuple(self.band(self.whole.m2[0, :, 0]).tolist()),
            frozen((np.cumsum(own.seconds) - own.seconds / 2) * (reach or duration) / duration),
            "m" if reach else "s",
            frozen(own.crossings(z)[:, 0]),
            frozen(widths),
            frozen(np.vstack([curve[0], self.band(curve)])),
            self.resamples,
            self.seed,
            (*self.read, *remarks),
            self.swept_width,
            self.left_out,
        )


def excursion(
    tracks: Any,
    dt: float | None = None,
    half_width: float | None = None,
    *,
    duration: float | None = None,
    resamples: int = 500,
    seed: int = 0,
) -> Excursion:
    """The probability that a transit leaves a channel of this `half_width`, in m.

    Args:
        tracks: `Tracks`; or offsets to starboard as transits × samples, with their step `dt`; or their
            `gaussian.Moments`, with the `duration` of a transit.
        resamples: Of the transits, for the intervals.
        seed: Of these resamples.
    """
    half_width = POSITIVE.number(half_width, "half_width")
    return Study(tracks, dt, duration, resamples, seed).excursion(half_width)
