"""The critical wave episode: the waves and the responses at a design point."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from outcross.errors import InputError
from outcross.runtime.checks import refuse
from outcross.runtime.frames import frame
from outcross.runtime.lanes import Array, in_lanes
from outcross.runtime.plain import frozen
from outcross.runtime.stored import Stored
from outcross.runtime.text import printable
from outcross.ship.case import Case
from outcross.ship.model import Model
from outcross.ship.sea import wavenumbers_ahead
from outcross.ship.simulation import recorded
from outcross_kernels import layout

from .results import DesignPoint

_STATIONS = 301


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Episode(Stored):
    """The level is reached at the time `instant`. Units are SI, and radians.

    `elevation` (amidships), `roll` and each limit's `responses` run along `time`. `profile` is the
    elevation at that instant along the centre line, at `x` forward of the centre of gravity.
    """

    case: Case
    design_point: DesignPoint
    instant: float
    time: Array
    elevation: Array
    roll: Array
    responses: Mapping[str, Array]
    x: Array
    profile: Array

    def __repr__(self) -> str:
        point, wave = self.design_point, self.profile[np.abs(self.x) <= self.case.ship.length / 2]
        where = "".join(f", {name} {value:.4g}" for name, value in point.parameters.items())
        return (
            f"{printable(point.limit)} at t = {self.instant:g} s: beta {point.beta:.4f}{where}\n"
            f"elevation along the hull then: {wave.min():.3g} to {wave.max():.3g} m\n"
            f"largest roll of the episode: {np.degrees(np.abs(self.roll).max()):.3g} deg"
        )

    def to_frame(self) -> Any:
        """As a pandas DataFrame, by time."""
        limits = {f"limit {name}": each for name, each in self.responses.items()}
        return frame({"elevation": self.elevation, "roll": self.roll} | limits, time=self.time)


def critical_episode(case: Case, design_point: DesignPoint) -> Episode:
    """What happens at a design point of `case`, from `crossing_rates` or `rate_distribution`."""
    if not isinstance(design_point, DesignPoint):
        raise refuse("design_point", design_point, "one of a result's design_points")
    model, normals = Model(case), design_point.normals
    same_parameters = set(design_point.parameters) == set(model.parameters.names)
    if (
        len(normals) != model.components
        or design_point.limit not in case.limits
        or not same_parameters
    ):
        raise InputError(
            "design_point belongs to another case: its limit, components or parameters differ"
        )
    table, instant = model.parameters.table_of(design_point.parameters, 1), model.settings.warm_up
    sea = model.sea_of(table, elevation=True)
    series, _ = recorded(model, table, in_lanes(normals[..., None]), 1)
    waves = sea.amplitudes()[:, layout.ELEVATION, 0] * (normals[:, 0] + 1j * normals[:, 1])
    x = case.ship.length * np.linspace(-1.5, 1.5, _STATIONS)
    phases = sea.encounter[:, 0] * instant - np.outer(x, wavenumbers_ahead(model.waves, table))
    return Episode(
        case=case,
        design_point=design_point,
        instant=instant,
        time=frozen(model.grid.step * np.arange(model.grid.last + 1)),
        roll=frozen(series[0, 0]),
        elevation=frozen(series[1, 0]),
        responses=dict(zip(case.limits, frozen(series[2:, 0]), strict=True)),
        x=frozen(x),
        profile=frozen((np.exp(1j * phases) @ waves).real),
    )
