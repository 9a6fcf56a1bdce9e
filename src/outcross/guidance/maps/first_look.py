"""A coarse interval for every cell of a map, before any is refined.

One model serves all cells, with the speed and the heading as parameters of each run. It has the warm-up
of linear theory and a coarse quadrature, for which the intervals are widened.
"""

import math
import time
from collections.abc import Sequence

import numpy as np

from outcross.guidance.cells import heading_at, is_even, speed_at, with_motion
from outcross.guidance.figures import Figures
from outcross.reliability.sampling.account import TRIALS, cluster_size
from outcross.reliability.sampling.routes.rice import log_rates
from outcross.reliability.sampling.tally import gamma_interval, student_widening
from outcross.reliability.targets import targets_of, watch_of
from outcross.runtime.lanes import Array, in_lanes
from outcross.runtime.threads import Control, run_chunks
from outcross.ship.case.case import Case
from outcross.ship.case.distributions import Quantity, Uniform
from outcross.ship.model.model import Model
from outcross.ship.model.warm_up import Use
from outcross.ship.response.parameters import values_of
from outcross_kernels.layout import HEADING, SPEED

from .tiles import both_sides

_PASSES = (8, 24, 64)  # runs for each cell
_SHARE = 0.5  # of the time that is left, which a further pass may be expected to take
_WIDER = 1.3
_FIRST_RUN = 5 * TRIALS


def _drawn(values: Sequence[Quantity], y: Array) -> Array:
    return np.array(
        [0 * y + x if isinstance(x, float) else values_of([x], y[None])[0] for x in values]
    )


class FirstLook:
    """Raises `InputError` if no one model can serve the whole map."""

    def __init__(
        self, case: Case, speeds: Sequence[float], headings: Sequence[float], seed: int
    ) -> None:
        (limits, names), condition, self.seed = both_sides(case), case.condition, seed
        centres = np.array([math.remainder(heading, 360) for heading in headings])
        flips = (centres < 0) & (len(names) > 1 and is_even(condition.heading_deg))
        centres, self._columns = np.unique(np.where(flips, -centres, centres), return_inverse=True)
        #: [limit, heading]
        self._rows = np.array([[list(limits).index(n) for n in side] for side in names])[
            flips * 1
        ].T
        self.speeds = [speed_at(condition.speed, speed) for speed in speeds]
        self.headings = [heading_at(condition.heading_deg, each) for each in centres.tolist()]
        wide = with_motion(
            case, Uniform(lower=0, upper=max(*speeds, 0.1)), Uniform(lower=0, upper=180)
        )
        self.model = Model(wide.model_copy(update={"limits": limits}), Use.FIRST_LOOK)
        self.targets, self.runs = targets_of(self.model.case), 0
        self._stepped = [t.name in self.model.survey.weights for t in self.targets]
        self._linear_sea = None if all(self._stepped) else self.model.linear_sea
        #: [runs/total/squares/largest/capsizing, limit, cell]
        self._sums = np.zeros((5, len(limits), len(speeds) * len(centres)))

    def run(self, control: Control) -> None:
        for runs, more in zip(_PASSES, (*_PASSES[1:], math.inf), strict=True):
            start = time.perf_counter()
            self._pass(runs, control)
            now = time.perf_counter()
            if not (now - start) * more / runs < _SHARE * (control.stop_at - now) < math.inf:
                break

    def _pass(self, runs: int, control: Control) -> None:
        model, cells = self.model, self._sums.shape[2]
        y, normals = (x[..., :runs] for x in model.draw(self.seed, _FIRST_RUN + self.runs, runs))
        names, shared = model.parameters.names, model.parameters.table(y)[:, :runs]
        speeds = _drawn(self.speeds, y[names.index("speed")])
        headings = np.radians(_drawn(self.headings, y[names.index("heading_deg")]))
        each = max(min(int(2 * model.chunk), 256) // runs, 64 // runs, 1)

        def work(index: int) -> tuple[Array, Array]:
            own = np.arange(index * each, min((index + 1) * each, cells))
            table = np.tile(shared, len(own))
            table[SPEED], table[HEADING] = (
                speeds[own // len(headings)].ravel(),
                headings[own % len(headings)].ravel(),
            )
            counts, capsized = self._count(table, np.tile(normals, len(own)))
            return own, np.array([counts, counts * capsized]).reshape(
                2, len(counts), len(own), runs
            )

        def add(result: tuple[Array, Array]) -> None:
            own, (counts, lost) = result
            sums, self.runs = self._sums[..., own[0] : own[-1] + 1], self.runs + runs * len(own)
            sums[0] += runs
            sums[[1, 2, 4]] += np.sum([counts, counts * counts, lost], axis=-1)
            sums[3] = np.maximum(sums[3], counts.max(axis=-1))

        if not control.stopped:
            run_chunks(work, -(-cells // each), add, control)

    def _count(self, table: Array, normals: Array) -> tuple[Array, Array]:
        """counts[limit, run], which for a linear limit are those to be expected; and capsized[run]."""
        model, runs = self.model, table.shape[1]
        counts, capsized = np.zeros((len(self.targets), runs)), np.zeros(runs)
        if stepped := [t for t, own in zip(self.targets, self._stepped, strict=True) if own]:
            found = model.count(
                model.sea_of(in_lanes(table)), in_lanes(normals), watch_of(model, stepped)
            )
            counts[self._stepped], capsized = found.crossings[:, :runs], found.capsized[:runs]
        for row, target in enumerate(self.targets):
            if self._linear_sea and not self._stepped[row]:
                counts[row] = (
                    np.exp(log_rates(self._linear_sea, target, table)[0]) * model.settings.window
                )
        return counts, capsized * np.array(self._stepped)[:, None]

    def figures(self) -> Figures:
        """[limit, speed, heading]; a cell that a stop has left out is unknown."""
        runs, total, squares, largest, lost = self._sums
        clusters = np.array([[cluster_size(self.model, target.name)] for target in self.targets])
        variance = np.maximum(squares - total * total / np.maximum(runs, 1), 0.0)
        widened = np.maximum(variance * student_widening(_PASSES[0]), largest**2)
        given = total, widened, np.maximum(largest, clusters)
        lower, upper = (x.reshape(total.shape) for x in gamma_interval(*map(np.ravel, given)))
        scale, bound = 1 / np.where(runs, runs * self.model.settings.window, np.nan), total < 1
        upper, seen = _WIDER * scale * upper, np.maximum(total, 1e-300)
        found = Figures(
            np.where(bound, upper, scale * total),
            np.where(bound, np.inf * scale, np.sqrt(widened) / seen),
            np.where(bound, 0.0, scale * lower / _WIDER),
            np.where(runs, upper, np.inf),
            bound & (runs > 0),
            lost / seen + 0 * scale,
        )
        shape, speeds = (len(total), len(self.speeds), -1), np.arange(len(self.speeds))[:, None]
        return Figures(
            *(x.reshape(shape)[self._rows[:, None], speeds, self._columns] for x in found)
        )
