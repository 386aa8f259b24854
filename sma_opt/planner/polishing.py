"""Finish on the ground. A search learns to let gaps fall between the points, so the points keep changing.

Each round carries the plan to a new grid and searches on. The grid gets finer while that can be afforded,
and gains points in the slivers that the polygons show. A round's plan is kept only if the ground agrees.
"""

import math
import os
import time
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely

from sma_opt.budget import Budget
from sma_opt.geometry.earth import Floats
from sma_opt.geometry.footprint import Shot
from sma_opt.geometry.grid import Grid, Sample, lattice
from sma_opt.geometry.slivers import sliver_points
from sma_opt.geometry.splits import Offer, near_shots
from sma_opt.planner.defaults import FINEST_STEP_KM
from sma_opt.planner.job import Job, Model
from sma_opt.problem.profit import STRAIGHT, profit
from sma_opt.search.driver import search
from sma_opt.search.methods import vnts

T = eval(os.environ.get("PT", "{}"))
_CELL_WEIGHT = 64
_REFINEMENT = T.get("ref", 1.8)
_FINEST_STEPS_PER_SWATH = T.get("fine", 25)
_FEWEST_REGION_POINTS = 150
_ENTRIES_PER_WORKER_S = 1_500_000
_MOST_ENTRIES = 14_000_000
_MOST_ENTRIES_BY_COUNT = 1_000_000
_MOST_POINTS = 1_500_000
_MARGIN_KM = 0.03
_ROUNDS_BY_COUNT = 5
_MOST_IDLE_ROUNDS = 12
_GOLDEN_ANGLE_DEG = 137.50776


class Measured(NamedTuple):
    """Strips, with what they leave out and cover in each region, at the swath that is planned with."""

    shots: list[Shot]
    gaps: list[Any]
    coverages: Floats
    score: float


class Polisher:
    """Improves plans for one curve. `max_strips` and `offers` may be tighter than the scenario's."""

    def __init__(
        self, job: Job, offers: Sequence[Offer], curve: Floats, max_strips: int | None = None
    ) -> None:
        self._job, self._ground, self._offers = job, job.ground, offers
        self._curve = curve if len(job.ground.sites) > 1 else STRAIGHT
        self._max_strips = max_strips
        weights = np.array([region.weight for region in job.ground.scenario.regions])
        self._weights = weights / weights.sum()
        self._reachable = job.ground.coverages(job.ground.unreachable)
        self._slivers: list[list[tuple[Floats, Floats]]] = [[] for _ in job.ground.sites]
        self._measuring_s = 0.0

    def measure(self, shots: list[Shot]) -> Measured:
        began = time.monotonic()
        gaps = self._ground.gaps(shots, self._ground.scenario.overlap_km)
        coverages = self._ground.coverages(gaps)
        self._measuring_s = time.monotonic() - began
        score = profit(self._curve, self._weights, coverages) + 1e-7 * float(self._weights @ coverages)
        return Measured(shots, gaps, coverages, score)

    def best_of(self, model: Model, selections: Sequence[Any]) -> Measured:
        """The best on the ground of the selections that lead on a grid."""
        plans = {tuple(model.shots(selection)) for selection in selections[:3]}
        return max((self.measure(list(shots)) for shots in sorted(plans)), key=lambda plan: plan.score)

    def polish(
        self,
        model: Model,
        selections: Sequence[Any],
        budget: Budget,
        enough: Callable[[Floats], bool] = lambda _: False,
    ) -> Measured:
        """The best plan on the ground that can be reached from a grid's selections."""
        best = current = self.best_of(model, selections)
        # Leave time to measure the last round, and to drop, trim and describe the strips.
        budget = budget.less(10 * self._measuring_s)
        step_km, promised = model.step_km, model.problem.shares(model.problem.covered_weights(selections[0]))
        rounds = idle = 0
        while not budget.over and not enough(best.coverages) and not self._complete(best):
            if rounds == (_ROUNDS_BY_COUNT if budget.iterations else -1) or idle == _MOST_IDLE_ROUNDS:
                break
            self._job.report(coverage=float(np.average(best.coverages, weights=self._ground.area_km2)))
            flattery = float(self._weights @ (promised - current.coverages))
            missing = float(self._weights @ (self._reachable - current.coverages))
            # Where the grid hid much of what is missing, its plan says little about the best layout.
            afresh = flattery > T.get("afresh", 0.4) * missing or step_km > self._ground.swath_km / 3
            share = budget.share(1 / _ROUNDS_BY_COUNT if budget.iterations else T.get("share", 0.4))
            if share.seconds_left < 3 * self._measuring_s + 0.02:
                share = budget
            model = self._next_model(current, step_km, share, rounds, afresh)
            if model is None:
                break
            fine = (
                model.step_km * _FINEST_STEPS_PER_SWATH < 1.3 * self._ground.swath_km
                and step_km == model.step_km
            )
            hot, cold = T.get("A", (0.05, 0.001)) if afresh and not fine else T.get("W", (0.01, 0.0003))
            if fine:
                hot, cold = T.get("F", (0.003, 0.00003))
            start = model.carry(current.shots)
            found = search(
                model.problem, vnts(hot=hot, cold=cold, centred=fine), share, self._job.seed(), start=start
            )
            current, step_km = self.best_of(model, found), model.step_km
            promised = model.problem.shares(model.problem.covered_weights(found[0]))
            if T.get("v"):
                print(
                    f"  {rounds} step {step_km:.2f} pts {len(model.problem.points)} ent {len(model.problem.entries)} hot {hot} grid {promised.mean():.5f} ground {current.coverages.mean():.5f} n {len(current.shots)} left {budget.seconds_left:.2f} meas {self._measuring_s:.3f}"
                )
            idle = 0 if current.score > best.score + 1e-7 else idle + 1
            if current.score > best.score:
                best = current
            rounds += 1
        return best

    def _complete(self, plan: Measured) -> bool:
        return bool(np.all(plan.coverages >= self._reachable - 1e-8))

    def _next_model(
        self, plan: Measured, last_km: float, budget: Budget, turn: int, afresh: bool
    ) -> Model | None:
        """The finest next grid that the budget can build, with all the candidates or those near the plan."""
        ground = self._ground
        entries = _MOST_ENTRIES_BY_COUNT
        if budget.iterations is None:
            entries = int(
                min(_MOST_ENTRIES, 0.3 * budget.seconds_left * _ENTRIES_PER_WORKER_S * min(budget.workers, 4))
            )
        finest_km = min(ground.swath_km / _FINEST_STEPS_PER_SWATH, math.sqrt(ground.wanted_km2 / 20_000))
        wanted_km = max(min(last_km / _REFINEMENT, ground.swath_km / 4), finest_km, FINEST_STEP_KM)
        offers = self._offers
        share = len(offers) / max(1, len(ground.opportunities))
        step_km = max(
            wanted_km, ground.step_for_km(min(_MOST_POINTS, entries / 2 + 1), (entries + 1) / share)
        )
        if step_km > 1.15 * wanted_km:
            offers = near_shots(offers, plan.shots)
            step_km = max(wanted_km, math.sqrt(ground.wanted_km2 / min(_MOST_POINTS, entries / 6 + 1)))
        if step_km > 1.5 * last_km:
            return None
        step_km = last_km if abs(step_km / last_km - 1) < 0.1 else step_km
        samples = [self._sample(index, plan, step_km, turn) for index in range(len(ground.sites))]
        problem = self._job.model_on(Grid.of(ground, samples), step_km, offers, _MARGIN_KM).problem
        max_strips = min(problem.max_strips, self._max_strips or problem.max_strips)
        return Model(problem._replace(curve=self._curve, max_strips=max_strips), step_km)

    def _sample(self, index: int, plan: Measured, step_km: float, turn: int) -> Sample:
        """A turned lattice, with points in every sliver that a plan has left so far."""
        site = self._ground.sites[index]
        step_km = max(
            min(step_km, math.sqrt(site.wanted.area / (_FEWEST_REGION_POINTS * min(turn + 1, 8)))),
            FINEST_STEP_KM,
        )
        even = lattice(site, step_km, (turn + 1) * _GOLDEN_ANGLE_DEG, _CELL_WEIGHT)
        if turn >= T.get("sl", 1):
            gaps = shapely.difference(plan.gaps[index], self._ground.unreachable[index])
            self._slivers[index].append(sliver_points(gaps, step_km))
        xy_km = np.vstack([even.xy_km, *(points for points, _ in self._slivers[index])])
        weights = [
            np.ceil(area_km2 / step_km**2 * _CELL_WEIGHT * T.get("sw", 1)).clip(1, _CELL_WEIGHT)
            for _, area_km2 in self._slivers[index]
        ]
        return Sample(xy_km, np.concatenate([even.weight, *weights]).astype(np.int64))
