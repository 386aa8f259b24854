"""What one stage hands to the next, and what makes one such draft better than another."""

import time
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from sma_opt.checker.measuring import FULL, WHOLE
from sma_opt.effort import Effort
from sma_opt.geometry.earth import Floats
from sma_opt.geometry.footprint import GroundStrip
from sma_opt.geometry.ground import Ground
from sma_opt.plan import GridResult
from sma_opt.planner.grids import GridModel
from sma_opt.problem.arrays import Selection
from sma_opt.problem.criteria import Criterion
from sma_opt.problem.profit import STRAIGHT, profit

_SPARE = 2e-5  # a plan meets its goal by this much, so that it also does under other geometry code
_NEARLY_ALL = 0.004
_MOST_MEASURED = 3
GRID_ERROR = 0.002
"""About how much a fine grid or a raster may flatter a plan."""


@dataclass(frozen=True, eq=False)
class Draft:
    """Strips that keep every rule. They are measured on polygons, less their overlap."""

    ground: Ground
    """It has the passes that the later stages may use."""
    strips: list[GroundStrip]
    step_km: float
    """Of the grid on which the strips were placed."""
    promised: Floats
    """Each region's coverage as that grid saw it."""

    @classmethod
    def of(cls, ground: Ground, model: GridModel, selection: Selection) -> "Draft":
        problem = model.problem
        missing = problem.shares(problem.reachable_weights) - problem.shares(
            problem.covered_weights(selection)
        )
        return cls(ground, model.strips(selection), model.step_km, ground.reachable - missing)

    @cached_property
    def _measured(self) -> tuple[list[Any], float]:
        began = time.monotonic()
        return self.ground.gaps(self.strips), time.monotonic() - began

    @property
    def gaps(self) -> list[Any]:
        return self._measured[0]

    @property
    def measuring_s(self) -> float:
        return self._measured[1]

    @cached_property
    def coverages(self) -> Floats:
        return self.ground.coverages(self.gaps)


class Origin(NamedTuple):
    """What made the first draft, and what was proved on the way."""

    method: str
    grid: GridResult
    warm_start: GridResult | None = None
    least: int | None = None
    """The grid's bound on the first criterion of a goal."""
    least_for: Floats | None = None
    """Where the grid is exact, `least` holds on the ground for plans that cover this much of each region."""


class Aim:
    """What a draft must cover before it is economised: a share of each region, or all of it that is in reach.

    So one region that cannot meet a goal does not keep the others from being served cheaply.
    """

    def __init__(self, ground: Ground, coverage: float | None) -> None:
        self._weights, reachable = ground.weights, ground.reachable
        # The rim of what is in reach is known less precisely than a border.
        whole = np.where(reachable < FULL, reachable - WHOLE / 4, (1 + FULL) / 2)
        self.needed: Floats = np.minimum((coverage or 1) + _SPARE, whole)
        self.spare: Floats = reachable - self.needed
        """The share of each region that is in reach and may be left."""
        self.is_nearly_all = bool(self.spare.max() <= _NEARLY_ALL)
        """With more to spare, a few points cannot tell how much is left open, so set cover is of no use."""
        self.curve: Floats = np.array(ground.scenario.profit_curve, float) if len(reachable) > 1 else STRAIGHT
        """What to search for. Ground past a goal is worth a little, since the grid flatters."""
        if coverage is not None:
            knee = min(coverage + GRID_ERROR, 1 - 1e-9)
            self.curve = np.array([[0, 0], [knee, knee], [1, knee + 0.05 * (1 - knee)]])

    def met_by(self, coverages: Floats) -> bool:
        return bool(np.all(coverages >= self.needed))

    def score(self, draft: Draft) -> float:
        """Where the curve is flat, more ground is still better."""
        return profit(self.curve, self._weights, draft.coverages) + 1e-7 * float(
            self._weights @ draft.coverages
        )

    def best(self, drafts: Iterable[Draft], effort: Effort | None = None) -> Draft:
        """The best on the ground of the first few drafts, as far as time allows. Of equals, the first."""
        drafts = islice(drafts, _MOST_MEASURED)
        best = next(drafts)
        while not (effort and effort.over) and (other := next(drafts, None)):
            if other.strips != best.strips:
                best = max(best, other, key=lambda each: (self.met_by(each.coverages), self.score(each)))
        return best


def value_of(ground: Ground, strips: list[GroundStrip], criterion: Criterion) -> int:
    if criterion == "end":
        return round(1000 * max([ground.booked_end_s, *(strip.end_s for strip in strips)]))
    return ground.cost(strips) if criterion == "cost" else len(strips)
