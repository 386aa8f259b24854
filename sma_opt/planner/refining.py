"""The grids of the polish: turned, as fine as can be afforded, with points in every sliver seen so far."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from sma_opt.budget import Budget
from sma_opt.geometry.earth import Floats
from sma_opt.geometry.footprint import Shot
from sma_opt.geometry.grid import Grid, Sample, lattice
from sma_opt.geometry.slivers import sliver_points
from sma_opt.geometry.splits import Offer, leaning, near_shots
from sma_opt.planner.defaults import FINEST_STEP_KM
from sma_opt.planner.job import Job, Model

_REFINEMENT = 1.8
_FINEST_STEPS_PER_SWATH = 22
_FINEST_FEWEST_POINTS = 20_000
_REGION_POINTS_PER_ROUND = 200
_GOLDEN_ANGLE_DEG = 137.50776

# A sliver's points weigh less than a cell, in proportion to its area.
_CELL_WEIGHT = 64
# Planning with a swath this much narrower makes a strip that holds a sliver's rim overlap its neighbour.
_MARGIN_KM = 0.03

# Building a grid may take about a third of a round.
_ENTRIES_PER_WORKER_S = 450_000
_ENTRIES_PER_ITERATION = 1000
_MOST_ENTRIES, _MOST_POINTS = 12_000_000, 1_500_000
_NEAR_ENTRIES_PER_POINT = 5


class Refiner:
    def __init__(self, job: Job, offers: Sequence[Offer], curve: Floats, max_strips: int | None) -> None:
        self._job, self._ground, self._offers = job, job.ground, leaning(offers)
        self._curve, self._max_strips = curve, max_strips
        self._slivers: list[list[tuple[Floats, Floats]]] = [[] for _ in job.ground.sites]
        self._rounds = 0

    def next_model(self, shots: list[Shot], gaps: list[Any], last_km: float, budget: Budget) -> Model | None:
        """The problem on the next grid, or None if only a much coarser one than the last could be built."""
        step_km, offers = self._affordable(shots, last_km, budget)
        if step_km > 1.5 * last_km:
            return None
        step_km = last_km if abs(step_km / last_km - 1) < 0.15 else step_km
        self._rounds += 1
        samples = [self._sample(index, own, step_km) for index, own in enumerate(gaps)]
        problem = self._job.model_on(Grid.of(self._ground, samples), step_km, offers, _MARGIN_KM).problem
        max_strips = min(problem.max_strips, self._max_strips or problem.max_strips)
        return Model(problem._replace(curve=self._curve, max_strips=max_strips), step_km)

    def _affordable(self, shots: list[Shot], last_km: float, budget: Budget) -> tuple[float, Sequence[Offer]]:
        """The next step, with all the candidates if they can be built in time, else those near the plan."""
        ground = self._ground
        entries = min(_MOST_ENTRIES, _ENTRIES_PER_ITERATION * (20.0 + (budget.iterations or 0)))
        if budget.iterations is None:
            entries = min(
                _MOST_ENTRIES, 1 + budget.seconds_left * _ENTRIES_PER_WORKER_S * min(budget.workers, 4)
            )
        finest_km = min(
            ground.swath_km / _FINEST_STEPS_PER_SWATH, math.sqrt(ground.wanted_km2 / _FINEST_FEWEST_POINTS)
        )
        wanted_km = max(min(last_km / _REFINEMENT, ground.swath_km / 4), finest_km, FINEST_STEP_KM)
        offered = max(1, len(self._offers)) / max(1, len(ground.opportunities))
        whole_km = ground.step_for_km(min(_MOST_POINTS, entries / 2), entries / offered)
        if whole_km <= max(1.15 * wanted_km, last_km / 1.4):
            return max(wanted_km, whole_km), self._offers
        near_km = math.sqrt(ground.wanted_km2 / min(_MOST_POINTS, entries / _NEAR_ENTRIES_PER_POINT))
        return max(wanted_km, near_km), near_shots(self._offers, shots)

    def _sample(self, index: int, gaps: Any, step_km: float) -> Sample:
        site = self._ground.sites[index]
        # A small region may weigh as much as a large one, so it gets a finer lattice of its own.
        fewest_points = _REGION_POINTS_PER_ROUND * min(self._rounds, 8)
        step_km = max(min(step_km, math.sqrt(site.wanted.area / fewest_points)), FINEST_STEP_KM)
        even = lattice(site, step_km, self._rounds * _GOLDEN_ANGLE_DEG, _CELL_WEIGHT)
        slivers = self._slivers[index]
        if self._rounds > 1:  # the first grid's gaps are soon gone
            slivers.append(sliver_points(gaps.difference(self._ground.unreachable[index]), step_km))
        weights = [np.ceil(_CELL_WEIGHT * (area_km2 / step_km**2).clip(0, 1)) for _, area_km2 in slivers]
        xy_km = np.vstack([even.xy_km, *(points for points, _ in slivers)])
        return Sample(xy_km, np.concatenate([even.weight, *weights]).astype(np.int64))
