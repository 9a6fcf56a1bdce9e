"""The critical wave episode: the waves and the responses at a design point."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from outcross.errors import InputError
from outcross.reliability.results import DesignPoint
from outcross.reliability.search.initial_guesses import capsize_goal
from outcross.runtime.basis import Basis
from outcross.runtime.checks import refuse
from outcross.runtime.frames import frame
from outcross.runtime.lanes import Array, in_lanes
from outcross.runtime.plain import frozen
from outcross.runtime.stored import Stored
from outcross.runtime.text import printable
from outcross.ship.case.case import Case
from outcross.ship.case.waves import MOST_COMPONENTS
from outcross.ship.model.instant import LogResponse
from outcross.ship.model.model import Model
from outcross.ship.model.omissions import basis_of
from outcross.ship.model.simulation import Recorder
from outcross.ship.model.warm_up import Use
from outcross.ship.response.transfer import Columns, Sea
from outcross.ship.seaway.quadrature import Extras
from outcross_kernels import layout
from outcross_kernels.layout import HEADING

_STATIONS, _STATIONS_AT_ONCE = 301, 12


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

    @property
    def basis(self) -> Basis:
        """What it rests on, and what it omits."""
        return basis_of(self.case, "form")

    def __repr__(self) -> str:
        point, wave = self.design_point, self.profile[np.abs(self.x) <= self.case.ship.length / 2]
        where = "".join(f", {name} {value:.4g}" for name, value in point.parameters.items())
        return (
            f"{printable(point.limit)} at t = {self.instant:g} s: beta {point.beta:.4f}{where}\n"
            f"elevation along the hull then: {wave.min():.3g} to {wave.max():.3g} m\n"
            f"largest roll of the episode: {np.degrees(np.abs(self.roll).max()):.3g} deg\n"
            f"{self.basis}"
        )

    def to_frame(self) -> Any:
        """As a pandas DataFrame, by time."""
        limits = {f"limit {name}": each for name, each in self.responses.items()}
        return frame({"elevation": self.elevation, "roll": self.roll} | limits, time=self.time)


def _is_design_point(model: Model, point: DesignPoint) -> bool:
    """Whether the response rises along the point's normals, as it does at any design point."""
    if len(point.normals) != model.components or point.limit not in model.survey.weights:
        return False
    sea = model.sea_of(model.parameters.table_at(point.parameters))
    weights = capsize_goal(model).weights if point.capsizes else model.survey.weights[point.limit]
    waves = point.normals @ [1, 1j] * np.exp(1j * sea.encounter[:, 0] * model.settings.warm_up)
    u = waves.view(float)
    gradient = LogResponse.of(model, sea, weights[None])(in_lanes(u[:, None]))[1][:, 0]
    return bool(u @ gradient > 0.5 * np.linalg.norm(u) * np.linalg.norm(gradient))


def _model_of(case: Case, point: DesignPoint) -> Model:
    model, size = Model(case, Use.DESIGN_POINTS), len(point.normals)
    if point.limit in case.limits and set(point.parameters) == set(model.parameters.names):
        model = model.only([point.limit]) if point.limit in model.survey.weights else model
        if size == case.waves.components or _is_design_point(model, point):
            return model
        # Release 0.1 chose plain components where a case left their number out.
        if not case.waves.components and size <= MOST_COMPONENTS:
            model = Model(case.replace(components=size), Use.DESIGN_POINTS)
            if _is_design_point(model, point):
                return model
    raise InputError(
        "design_point belongs to another case: its limit, components or parameters differ"
    )


def _profile(model: Model, table: Array, waves: Array, x: Array) -> Array:
    """The mean elevation at these stations at the instant, given the components' `waves`."""

    def elevations(columns: Columns, sea: Sea) -> list[Array]:
        heading = columns.table[HEADING] + columns.waves.offsets[:, None]
        ahead = columns.waves.omega[:, None] ** 2 / layout.GRAVITY * np.cos(heading)
        height = sea.transfer[:, layout.ELEVATION, :1]
        return [height * np.stack([np.cos(ahead * at), -np.sin(ahead * at)], axis=1) for at in x]

    sea = model.extended(Extras(len(x), elevations), ()).sea_of(table)
    waves = waves * np.exp(1j * sea.encounter[:, 0] * model.settings.warm_up)
    return np.asarray((waves @ sea.amplitudes()[:, -len(x) :, 0]).real)


def critical_episode(case: Case, design_point: DesignPoint) -> Episode:
    """What happens at a design point of `case`, from `crossing_rates` or `rate_distribution`."""
    if not isinstance(design_point, DesignPoint):
        raise refuse("design_point", design_point, "one of a result's design_points")
    model, normals = _model_of(case, design_point), design_point.normals
    table, recorder = model.parameters.table_at(design_point.parameters), Recorder(model)
    further = np.zeros((recorder.model.components - len(normals), 2))
    series, _ = recorder.record(table, in_lanes(np.vstack([normals, further])[..., None]), 1)
    x = case.ship.length * np.linspace(-1.5, 1.5, _STATIONS)
    parts = np.array_split(x, _STATIONS // _STATIONS_AT_ONCE)
    profile = np.concatenate([_profile(model, table, normals @ [1, 1j], part) for part in parts])
    return Episode(
        case=case,
        design_point=design_point,
        instant=model.settings.warm_up,
        time=frozen(model.grid.step * np.arange(model.grid.last + 1)),
        roll=frozen(series[0, 0]),
        elevation=frozen(series[1, 0]),
        responses=dict(zip(case.limits, frozen(series[2:, 0]), strict=True)),
        x=frozen(x),
        profile=frozen(profile),
    )
