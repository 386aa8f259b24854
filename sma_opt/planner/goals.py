"""Reach a coverage in every region with the fewest strips, or as soon as can be.

Both are one loop: tighten a limit, plan for the most ground under it, and keep the plan if that is enough.
"""

import math

import numpy as np

from sma_opt.budget import Budget
from sma_opt.checker.measuring import FULL
from sma_opt.compiled import Array
from sma_opt.geometry.earth import Floats
from sma_opt.geometry.footprint import GroundStrip
from sma_opt.geometry.splits import ending_by, grid_split
from sma_opt.plan import Goal, GoalResult, Plan
from sma_opt.planner import schedule
from sma_opt.planner.goal_bounds import earliest_on_grid_ms, fewest_strips_on_grid
from sma_opt.planner.job import GridModel, Job
from sma_opt.planner.polishing import Measured, Polisher
from sma_opt.planner.trimming import trimmed
from sma_opt.problem.arrays import Selection
from sma_opt.search.driver import search
from sma_opt.search.methods import METHODS

# A plan meets its goal by this much, so that it also does under other geometry code.
_SPARE = 2e-5
# The grid flatters, so a plan this far short on it will not be polished up to the goal.
_HOPELESS_SHORTFALL = 0.02
_ATTEMPTS_BY_COUNT = 14
_TRIES_PAST_THE_BOUND = 2
_SECOND_MS, _BETWEEN_PASSES_MS = 1000, 60_000


class GoalSeeker:
    def __init__(self, job: Job, model: GridModel, name: Goal, coverage: float) -> None:
        self._job, self._name, self._coverage = job, name, coverage
        self._counts_strips = name == "fewest-strips"
        # Ground past the goal is worth little, but not nothing, since the grid flatters.
        knee = min(coverage + 0.002, 1 - 1e-9)
        self._curve = np.array([[0, 0], [knee, knee], [1, knee + 0.05 * (1 - knee)]])
        self._model = GridModel(model.problem._replace(curve=self._curve), model.step_km)
        self._limits = self._all_limits()
        self._least: int | None = None

    def seek(self, selections: list[Selection], budget: Budget) -> list[GroundStrip]:
        """The best plan that meets the goal; if none is found, the one that comes nearest."""
        ground, problem = self._job.ground, self._model.problem
        if self._enough(ground.coverages([site.wanted for site in ground.sites])):
            return []
        bounding = schedule.BOUND_OF_GOAL.of(budget)
        if self._counts_strips:
            self._least = fewest_strips_on_grid(problem, self._coverage, bounding)
        else:
            self._least = earliest_on_grid_ms(problem, self._coverage, self._limits, bounding)

        best = Polisher(self._job, grid_split(ground), self._curve).best_of(self._model, selections)
        in_reach = self._enough(ground.coverages(ground.unreachable))
        for share in schedule.TRIES_AT_GOAL[0 if in_reach and not budget.iterations else -1 :]:
            if not self._enough(best.coverages) and not budget.over:
                plan = self._attempt(None, best.strips, share.of(budget))
                best = max(best, plan, key=lambda each: (self._enough(each.coverages), each.score))
        strips = trimmed(ground, best.strips)
        return self._tighten(strips, budget) if self._enough(best.coverages) else strips

    def result(self, plan: Plan) -> GoalResult:
        instant, least = self._job.ground.scenario.instant, self._least
        return GoalResult(
            name=self._name,
            coverage=self._coverage,
            met=all(region.coverage >= self._coverage for region in plan.regions),
            finish=max((strip.end for strip in plan.strips), default=None),
            grid_min_strips=least if self._counts_strips else None,
            grid_min_finish=None if self._counts_strips or least is None else instant(least / 1000),
        )

    def _tighten(self, strips: list[GroundStrip], budget: Budget) -> list[GroundStrip]:
        """Bisect with brief attempts. When that is stuck, try again with twice the patience."""
        patience_s, failed, attempts, stuck = schedule.FIRST_ATTEMPT.of(budget).seconds_left, -1, 0, 0
        while not budget.over and attempts < (_ATTEMPTS_BY_COUNT if budget.iterations else math.inf):
            met = self._limits_below(strips)
            if failed >= met - 1:
                stuck += 1
                if met == 0 or (stuck > _TRIES_PAST_THE_BOUND and self._grid_rules_out(met - 1)):
                    break
                patience_s, failed = 2 * patience_s, self._retry_from(met)
            trial = (failed + met) // 2
            if budget.iterations:
                share = schedule.ATTEMPT_BY_COUNT.of(budget)
            else:
                share = (
                    budget if 1.6 * patience_s > budget.seconds_left else budget.at_most(seconds=patience_s)
                )
            plan = self._attempt(int(self._limits[max(trial, 0)]), strips, share)
            if self._enough(plan.coverages):
                strips = trimmed(self._job.ground, plan.strips)
            else:
                failed = max(trial, 0)
            attempts += 1
        return strips

    def _attempt(self, limit: int | None, strips: list[GroundStrip], budget: Budget) -> Measured:
        job, problem, step_km = self._job, self._model.problem, self._model.step_km
        split, max_strips = grid_split(job.ground), None
        if limit is not None and self._counts_strips:
            max_strips = limit
            problem = problem.within(max_strips=limit)
        elif limit is not None:
            split = ending_by(split, limit, problem.step_ms)
            problem = job.model(step_km, split).problem._replace(curve=self._curve)
        model, polisher = GridModel(problem, step_km), Polisher(job, split, self._curve, max_strips)
        on_grid = schedule.SEARCH_OF_ATTEMPT.of(budget)
        found = search(problem, METHODS["vnts"], on_grid, job.seed(), start=model.carry(strips))
        shares = problem.shares(problem.covered_weights(found[0]))
        doubt = _HOPELESS_SHORTFALL + 1 / np.sqrt(
            np.bincount(problem.points["region"], minlength=len(shares)) + 1
        )
        if limit is not None and np.any(shares < self._coverage - doubt):
            return polisher.best_of(model, found)
        return polisher.polish(model, found, budget, self._enough)

    def _enough(self, coverages: Floats) -> bool:
        return bool(np.all(coverages >= min(self._coverage + _SPARE, FULL)))

    def _all_limits(self) -> Array:
        """The limits that differ: each number of strips, or each second in which some pass can image."""
        problem = self._model.problem
        if self._counts_strips:
            return np.arange(1, problem.limits.max_strips + 1)
        step = max(_SECOND_MS // problem.step_ms, 1) * problem.step_ms
        each = [np.arange(first // step + 1, last // step + 2) for first, last, *_ in problem.spans.tolist()]
        return np.unique(np.concatenate([np.empty(0, np.int64), *each])) * step

    def _limits_below(self, strips: list[GroundStrip]) -> int:
        """How many limits are tighter than what a plan already keeps."""
        cost = len(strips) if self._counts_strips else max(strip.end_s for strip in strips) * 1000 - 1
        return int(np.searchsorted(self._limits, cost))

    def _retry_from(self, met: int) -> int:
        """Where to bisect from, so that the next trial saves one strip, or the whole of the last pass."""
        if self._counts_strips:
            return met - 2
        pass_starts = np.flatnonzero(np.diff(self._limits[:met], prepend=-math.inf) > _BETWEEN_PASSES_MS)
        return max(-1, 2 * (int(pass_starts[-1]) - 1) - met)

    def _grid_rules_out(self, index: int) -> bool:
        slack = 0 if self._counts_strips else 3 * _SECOND_MS
        return self._least is not None and bool(self._limits[index] < self._least + slack)
