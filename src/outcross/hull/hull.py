"""A hull: her shape, without a loading."""

import base64
from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from outcross.errors import InputError
from outcross.runtime.arrays import Packed, array_within
from outcross.runtime.checks import BadValue, Range, as_list
from outcross.runtime.plain import Array
from outcross.runtime.text import printable

from .afloat import SIZE, Afloat
from .sections import Sections

MOST_SECTIONS, MOST_POINTS = 1000, 200_000

_PLACE = Range(-1e4, 1e4, unit="m")


class Hull(Packed):
    """A symmetric hull, by her `sections` at the ascending places `x`, in m.

    x points forward, best from the aft perpendicular. A section is the points (y, z) of one half, with
    z up from the baseline. They run from the keel outward and up, and along the deck back to y = 0. A
    section that does not come back is open, and gives righting arms only while its rim is dry.

    Each section stands for the hull between two `edges`, by default halfway to its neighbours.
    `length` is that between the perpendiculars. `estimated` names what was guessed, `notes` say what
    was read, and `warnings` come with every rate that the hull enters.
    """

    def __init__(
        self,
        x: ArrayLike,
        sections: Sequence[ArrayLike],
        *,
        edges: ArrayLike | None = None,
        length: float | None = None,
        estimated: Sequence[str] = (),
        notes: Sequence[str] = (),
        warnings: Sequence[str] = (),
    ) -> None:
        places = array_within(x, "x", _PLACE)
        if places.ndim != 1 or len(places) < 2 or (np.diff(places) <= 0).any():
            raise BadValue("x", "must be a list of at least 2 ascending places")
        outlines = [
            _outline(each, f"sections[{i}]")
            for i, each in enumerate(as_list(sections, "sections", 2, MOST_SECTIONS))
        ]
        if len(outlines) != len(places):
            raise InputError(f"there are {len(outlines)} sections for {len(places)} places x")
        if (points := sum(map(len, outlines))) > MOST_POINTS:
            raise InputError(f"the sections have {points:,} points; they may have {MOST_POINTS:,}")
        halfway = np.concatenate([places[:1], 0.5 * (places[1:] + places[:-1]), places[-1:]])
        ends = halfway if edges is None else array_within(edges, "edges", _PLACE)
        if ends.shape != halfway.shape or (ends[:-1] > places).any() or (ends[1:] < places).any():
            raise BadValue("edges", "must have one place before, between and after those of x")
        # As a file will hold them, so that a hull is the same after saving.
        self._sections = Sections.of(places, ends, [each.astype("f4") for each in outlines])
        if not self._sections.y.any() or not np.ptp(self._sections.z):
            raise InputError("the sections enclose nothing")
        self.length = None if length is None else SIZE.number(length, "length")
        self.estimated, self.notes, self.warnings = (
            tuple(map(str, each)) for each in (estimated, notes, warnings)
        )

    @classmethod
    def from_dimensions(
        cls,
        *,
        length: float,
        breadth: float,
        draught: float,
        depth: float | None = None,
        block_coefficient: float,
        midship_coefficient: float | None = None,
        waterplane_coefficient: float | None = None,
        lcb: float | None = None,
    ) -> Self:
        """An estimate of a merchant ship's hull, with bow flare and a stern overhang.

        Sizes are in m, and `lcb` is from the aft perpendicular. What is left out gets a usual value.
        """
        from .dimensions import estimated_lines

        return cls(
            **estimated_lines(
                length,
                breadth,
                draught,
                depth,
                block_coefficient,
                midship_coefficient,
                waterplane_coefficient,
                lcb,
            )
        )

    def afloat(
        self,
        draught: float | None = None,
        *,
        kg: float | None = None,
        gm: float | None = None,
        displacement: float | None = None,
    ) -> Afloat:
        """The hull on an even keel in sea water.

        Give her `draught` in m or her `displacement`, and `kg` or `gm` in m. A displacement is in kg,
        or in tonnes if in kg it would hardly wet her.
        """
        return Afloat(self, draught, kg, gm, displacement)

    def _with_length(self, length: float | None) -> Self:
        return self._from_dict(self.to_dict() | {"length": length})

    def to_dict(self) -> dict[str, Any]:
        """As a case file holds it. `points` are pairs of little-endian float32 in Base64."""
        own = self._sections
        points = np.column_stack([own.y, own.z]).astype("<f4")
        return {
            **({"length": self.length} if self.length else {}),
            **{key: list(getattr(self, key)) for key in ("estimated", "notes", "warnings")},
            "x": own.x.tolist(),
            "edges": own.edges.tolist(),
            "counts": np.diff(own.first).tolist(),
            "points": base64.b64encode(points.tobytes()).decode(),
        }

    @classmethod
    def _from_dict(cls, given: Mapping[str, Any]) -> Self:
        keys = dict(given)
        if "sections" not in keys:
            counts, text = keys.pop("counts"), keys.pop("points")
            try:
                points = np.frombuffer(base64.b64decode(text), "<f4").reshape(sum(counts), 2)
            except ValueError:
                raise BadValue("points", "is damaged: it does not fill the sections") from None
            keys["sections"] = np.split(points, np.cumsum(counts)[:-1])
        return cls(**keys)

    def __repr__(self) -> str:
        own = self._sections
        lines = [
            f"Hull{', an estimate' * ('shape' in self.estimated)}: {len(own.x)} sections, "
            f"{np.ptp(own.edges):.5g} m long over all, {2 * own.y.max():.4g} m wide, "
            f"from {own.z.min():.3g} to {own.z.max():.4g} m above the baseline",
            *self.notes,
            *self.warnings,
        ]
        return printable("\n".join(lines))


def _outline(given: ArrayLike, key: str) -> Array:
    points = array_within(given, key, _PLACE)
    if points.ndim != 2 or points.shape[1] != 2 or not len(points):
        raise BadValue(key, f"has the shape {points.shape}; it must be a list of points (y, z)")
    y, z = points.T
    if y.min() < 0:
        raise BadValue(key, f"has y = {y.min():g}; give the half with y of at least 0")
    if (y[1:] + y[:-1]) @ np.diff(z) < -1e-6 * y.max() * np.ptp(z):
        raise BadValue(key, "runs from the top down; it must start at the keel")
    return points
