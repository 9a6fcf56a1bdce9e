"""What the routes of a patch have learnt, for the same patch of a later call to start from.

A lesson only shapes how runs are drawn. The runs are fresh, so the estimate stays unbiased.
"""

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from outcross.runtime.plain import Array
from outcross.ship.case.case import Case
from outcross.ship.model.model import Model
from outcross_kernels.layout import HEADING, SPEED

_NEAR = 0.1  # by which any number of a case may have changed since its search


class Origin(NamedTuple):
    """The case in which a lesson was first learnt."""

    case: Case
    table: Array  # of its survey
    hs: Array
    names: list[str]  # of its uncertain parameters

    @classmethod
    def of(cls, model: Model) -> "Origin":
        return cls(model.case, model.survey.table, model.survey.heights, model.parameters.names)

    def _kind(self) -> tuple[Any, ...]:
        """What must be the same."""
        case, waves = self.case, self.case.waves.model_copy(update={"swell": None})
        swell = case.waves.swell and case.waves.swell.model_copy(update={"hs": 1, "tz": 1, "tp": 1})
        return case.ship, waves, swell, case.simulation, case.limits, self.names, self.table.shape

    def _numbers(self) -> Array:
        numbers = np.vstack([self.table[:, : len(self.hs)], self.hs])
        numbers[[HEADING, SPEED]] = 0.0  # these are the patch's own
        return numbers

    def is_near(self, other: "Origin") -> bool:
        if self._kind() != other._kind():
            return False
        own = self._numbers()
        return bool((np.abs(own - other._numbers()) <= _NEAR * np.abs(own)).all())


class Lessons:
    """A sea that has changed by more may fail the ship in new ways, which only a search would find."""

    search: Any = None  # a `SharedSearch`, if its limits are sampled one after the other

    def __init__(self, earlier: "Lessons | None" = None) -> None:
        self._kept: dict[Hashable, tuple[Origin, Any]] = dict(earlier._kept) if earlier else {}
        #: By the angle: what trial ensembles have shown of the roll, in this sea or a higher one.
        self.rough_rolls: dict[float, Any] = {}

    def recall(self, key: Hashable, model: Model) -> Any:
        """None if there is none for a case that is near enough."""
        if key in self._kept and not self._kept[key][0].is_near(Origin.of(model)):
            del self._kept[key]
        return self._kept[key][1] if key in self._kept else None

    def keep(self, key: Hashable, model: Model, lesson: Any) -> None:
        origin = self._kept[key][0] if key in self._kept else Origin.of(model)
        self._kept[key] = origin, lesson


class HandedDown(Lessons):
    """For ever lower seas of one shape. A way to fail is the same group of waves in each, only rarer."""

    def __init__(self, search: Any) -> None:
        super().__init__()
        self.search = search
        self._handed: dict[tuple[frozenset[Any], bool, int], Any] = {}

    def recall(self, key: Any, model: Model) -> Any:
        """That of the fewest limits which include these."""
        wanted, is_slow, signals = self._place(key, model)
        fitting = [
            x for x in self._handed if wanted <= x[0] and x[1] >= is_slow and x[2] == signals
        ]
        return self._handed[min(fitting, key=lambda x: (len(x[0]), x[1]))] if fitting else None

    def keep(self, key: Any, model: Model, lesson: Any) -> None:
        self._handed[self._place(key, model)] = lesson

    @staticmethod
    def _place(key: Any, model: Model) -> tuple[frozenset[Any], bool, int]:
        """Only a model with a long memory is searched for every way of parametric roll."""
        return key, model.start.is_slow, model.signals
