"""Reach a coverage in every region with the fewest strips, or as soon as can be.

Both are one loop: tighten a limit, plan for the most ground under it, and keep the plan if the ground is enough.
"""

import math
from collections.abc import Callable

import numpy as np

from sma_opt.budget import Budget
from sma_opt.exact.bound import Bounder
from sma_opt.geometry.earth import Floats
from sma_opt.geometry.footprint import Shot
from sma_opt.geometry.splits import ending_by, grid_split
from sma_opt.plan import GoalResult, Plan
from sma_opt.planner.job import Job, Model
from sma_opt.planner.measuring import FULL
from sma_opt.planner.polishing import Polisher
from sma_opt.planner.trimming import trimmed
from sma_opt.problem.assembly import until
from sma_opt.search.driver import search
from sma_opt.search.methods import METHODS

# A plan meets its goal by this much, so that it also does under other geometry code.
_SPARE = 2e-5
_FIRST_SHARE = 0.02
_PATIENCE_GROWTH = 2.0
_ATTEMPTS_BY_COUNT = 14
_SECOND_MS = 1000


class GoalSeeker:
    def __init__(self, job: Job, model: Model, name: str, coverage: float) -> None:
        self._job, self._model, self._name, self._coverage = job, model, name, coverage
        self._by_count = name == "fewest-strips"
        self._needed = min(coverage + _SPARE, FULL)
        # Ground past the goal is worth little, but not nothing, since the grid flatters.
        knee = min(coverage + 0.002, 1 - 1e-9)
        self._curve = np.array([[0, 0], [knee, knee], [1, knee + 0.05 * (1 - knee)]])
        self._limits = self._all_limits()
        self._least: int | None = None

    def seek(self, start: Model, selections: list[np.ndarray], budget: Budget) -> list[Shot]:
        """The best plan that meets the goal; if none is found, the one that comes nearest."""
        ground = self._job.ground
        if not self._enough(ground.coverages([site.wanted for site in ground.sites])):
            self._least = self._least_on_grid(budget.share(0.05))
        else:
            return []
        hopeful = self._enough(ground.coverages(ground.unreachable))
        polisher = Polisher(self._job, grid_split(ground), self._curve)
        best = polisher.best_of(start, selections)
        share = _FIRST_SHARE if hopeful else 1.0
        while not self._enough(best.coverages) and not budget.over:
            plan = self._attempt(None, best.shots, budget.share(share))
            best = max(best, polisher.measure(plan), key=lambda each: each.score)
            if share == 1 or budget.iterations:
                break
            share = min(1.0, share * 4)
        shots = trimmed(ground, best.shots)
        return self._tighten(shots, budget) if self._enough(best.coverages) else shots

    def _tighten(self, shots: list[Shot], budget: Budget) -> list[Shot]:
        """Bisect with brief attempts. When that is stuck, try again with more patience."""
        ground = self._job.ground
        seconds, failed, attempts = budget.seconds_left * _FIRST_SHARE, -1, 0
        while not budget.over and attempts < (_ATTEMPTS_BY_COUNT if budget.iterations else math.inf):
            met = int(
                np.searchsorted(self._limits, self._cost(shots) - (0 if self._by_count else _SECOND_MS // 2))
            )
            if met == 0 or (failed == met - 1 and self._surely_too_tight(failed)):
                break
            if failed >= met - 1:
                seconds, failed = seconds * _PATIENCE_GROWTH, self._retry_from(met)
            trial = (failed + met) // 2
            fraction = min(1.0, seconds / max(budget.seconds_left, 1e-9))
            share = budget.share(0.25 if budget.iterations else 1.0 if fraction > 0.6 else fraction)
            plan = self._attempt(int(self._limits[trial]), shots, share)
            if self._enough(ground.coverages(ground.gaps(plan, ground.scenario.overlap_km))):
                shots = trimmed(ground, plan)
            else:
                failed = trial
            attempts += 1
        return shots

    def _retry_from(self, met: int) -> int:
        """A longer search may gain one strip, or the rest of the last pass and the one before."""
        if self._by_count:
            return met - 2
        pass_starts = np.flatnonzero(np.diff(self._limits[:met], prepend=-math.inf) > 60 * _SECOND_MS)
        return max(-1, 2 * (int(pass_starts[-1]) - 1) - met)

    def _surely_too_tight(self, index: int) -> bool:
        """Whether the strips that a limit allows are too small to hold the goal, even laid side by side."""
        if not self._by_count:
            return False
        ground = self._job.ground
        needed_km2 = ground.wanted_km2 - (1 - self._coverage) * ground.area_km2.sum()
        return bool(self._least and self._limits[index] < self._least and needed_km2 > 0)

    def _attempt(self, limit: int | None, shots: list[Shot], budget: Budget) -> list[Shot]:
        job, problem = self._job, self._model.problem._replace(curve=self._curve)
        offers, max_strips = grid_split(job.ground), None
        if limit is not None and self._by_count:
            max_strips = limit
            problem = problem._replace(max_strips=min(limit, problem.max_strips))
        elif limit is not None:
            offers = ending_by(offers, limit, problem.step_ms)
            problem = job.model(self._model.step_km, offers).problem._replace(curve=self._curve)
        model = Model(problem, self._model.step_km)
        found = search(problem, METHODS["vnts"], budget.share(0.2), job.seed(), start=model.carry(shots))
        polisher = Polisher(job, offers, self._curve, max_strips)
        # The grid flatters, so a plan that falls well short on it will not be polished up to the goal.
        shares = problem.shares(problem.covered_weights(found[0]))
        if limit is not None and np.any(shares < self._coverage - 0.02):
            return model.shots(found[0])
        return polisher.polish(model, found, budget, self._enough).shots

    def _enough(self, coverages: Floats) -> bool:
        return bool(np.all(coverages >= self._needed))

    def _cost(self, shots: list[Shot]) -> int:
        return len(shots) if self._by_count else round(max(shot.end_s for shot in shots) * 1000)

    def _all_limits(self) -> np.ndarray:
        """The limits that differ: each number of strips, or each second in which some pass can image."""
        problem = self._model.problem
        if self._by_count:
            return np.arange(1, problem.max_strips + 1)
        step = max(_SECOND_MS // problem.step_ms, 1) * problem.step_ms
        each = [
            np.arange(first // step + 1, last // step + 2) * step
            for first, last, *_ in problem.spans.tolist()
        ]
        return np.unique(np.concatenate([np.empty(0, np.int64), *each]))

    def _least_on_grid(self, budget: Budget) -> int | None:
        """A limit that every plan which meets the goal on the grid must exceed or, in strips, at least reach."""
        coverage = min(self._coverage, 1 - 1e-12)
        problem = self._model.problem._replace(curve=np.array([[0, 0], [coverage, 1], [1, 1]]))
        regions = problem.regions
        aim = np.floor(
            (coverage - regions["acquired_share"]) / regions["share_per_weight"].clip(1e-300) * 0.98
        ).clip(0)
        whole = Bounder(problem)

        def too_tight(index: int, budget: Budget) -> bool:
            limit = int(self._limits[index])
            bounder = whole if self._by_count else Bounder(until(problem, limit))
            if problem.profit_at(bounder.reachable_weights) < 1 - 1e-9:
                return True
            return bounder.profit(aim.astype(np.int64), budget, limit if self._by_count else None) < 1 - 1e-9

        proved = _last_true(too_tight, len(self._limits), budget)
        return None if proved < 0 else int(self._limits[proved]) + self._by_count

    def result(self, plan: Plan) -> GoalResult:
        instant, least = self._job.ground.scenario.instant, self._least
        return GoalResult(
            name=self._name,
            coverage=self._coverage,
            met=all(region.coverage >= self._coverage for region in plan.regions),
            finish=max((strip.end for strip in plan.strips), default=None),
            grid_min_strips=least if self._by_count else None,
            grid_min_finish=None if self._by_count or least is None else instant(least / 1000),
        )


def _last_true(holds: Callable[[int, Budget], bool], count: int, budget: Budget) -> int:
    """By bisection, the highest index for which something was shown to hold; -1 if none."""
    low, high = -1, count
    while high - low > 1 and not budget.over:
        middle = (low + high) // 2
        steps_left = (high - low).bit_length()
        low, high = (middle, high) if holds(middle, budget.share(1 / steps_left)) else (low, middle)
    return low
