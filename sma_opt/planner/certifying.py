"""A statistical upper limit on what any plan can reach on the ground.

Under a random shift of the grid, a plan's covered points × cell area is an unbiased estimate of its ground.
That holds for the best plan too, so the mean of upper bounds on shifted grids is, in expectation, at least
the best possible coverage. This is the bound of sample average approximation.
"""

import math

import numpy as np

from sma_opt.budget import Budget
from sma_opt.exact.rules import declined_rule
from sma_opt.geometry.earth import Floats
from sma_opt.geometry.grid import Grid, Sample, cell_centres, default_step_km, two_digits
from sma_opt.geometry.reach import build_problem
from sma_opt.geometry.splits import generous_split
from sma_opt.plan import GroundLimit, Plan
from sma_opt.planner import schedule
from sma_opt.planner.job import Job
from sma_opt.planner.proving import bound_of, prove
from sma_opt.problem.arrays import Problem
from sma_opt.problem.profit import STRAIGHT, convex_cover

CONFIDENCE = 0.99
GRIDS = 10
_PILOT_POINTS, _PILOT_GROWTH = 160, 1.6
_MOST_PILOTS, _MOST_PILOTS_BY_COUNT = 20, 3
# A grid flatters by about 0.04 of the area for each swath in its step. A gap of a quarter of that
# undoes the gain of a finer one, and past the hopeless gap, branching does no better than the multipliers.
_BEARABLE_GAP_PER_SWATH, _HOPELESS_GAP = 0.01, 0.05
_POLYGON_SLACK = 1e-5


def with_limit(plan: Plan, job: Job, budget: Budget) -> Plan:
    """The plan with its ground limit. One below the plan is known to be wrong, so it is raised."""
    # Booked strips count at their real swath, and every geometry counts.
    with job.stage("certifying"), job.on(job.whole.around(job.ground.booked, narrower_km=0.0)):
        if limit := ground_limit(job, budget):
            raised = {
                "coverage": max(limit.coverage, plan.coverage),
                "profit": max(limit.profit, plan.profit),
            }
            limit = limit.model_copy(update=raised)
    return plan.model_copy(
        update={"ground_limit": limit, "seconds": job.seconds, "interrupted": budget.stop.is_set()}
    )


def ground_limit(job: Job, budget: Budget) -> GroundLimit | None:
    """The limit, or None if the run was interrupted: the number of grids is fixed beforehand."""
    ground, grids = job.ground, _ShiftedGrids(job)
    step_km, branching = grids.pick_step_km(budget)
    samples = []
    for index in range(GRIDS):
        share = budget.one_of(GRIDS if budget.iterations else GRIDS - index)
        samples.append(grids.bounds(step_km, branching, share))
        if budget.stop.is_set():
            return None
    # Two limits that must hold together share the risk.
    confidence = 1 - (1 - CONFIDENCE) / len(samples[0])
    cell_shares = step_km**2 / ground.area_km2.sum(), step_km**2 * (ground.weights / ground.area_km2).max()
    limits = [
        upper_limit(column, cell_share, confidence) + _POLYGON_SLACK
        for column, cell_share in zip(np.array(samples).T, cell_shares, strict=False)
    ]
    # With `passes`, a strip that overhangs its opportunity may reach ground that ours cannot.
    reachable = ground.coverages(ground.unreachable) + (1 if ground.scenario.passes else _POLYGON_SLACK)
    coverage = min(limits[0], float(np.average(reachable.clip(0, 1), weights=ground.area_km2)))
    profit = min(limits[1], ground.profit(reachable)) if limits[1:] else ground.profit(np.array([coverage]))
    return GroundLimit(
        coverage=min(1.0, math.ceil(coverage * 1e5) / 1e5),
        profit=min(1.0, math.ceil(profit * 1e5) / 1e5),
        confidence=CONFIDENCE,
        grids=GRIDS,
        step_km=step_km,
    )


def upper_limit(samples: Floats, cell_share: float, confidence: float) -> float:
    """Student's one-sided limit on the mean.

    The samples are counts of cells, and a few of them can all agree by chance. So their spread is taken as at
    least half a cell, the most that a count between two neighbouring numbers can have.
    """
    from scipy.special import stdtrit

    spread = max(float(np.std(samples, ddof=1)), cell_share / 2)
    return float(np.mean(samples) + stdtrit(len(samples) - 1, confidence) * spread / math.sqrt(len(samples)))


class _ShiftedGrids:
    def __init__(self, job: Job) -> None:
        self._job, self._ground = job, job.ground
        self._split = generous_split(job.ground)
        self._generator = np.random.default_rng(job.seed())

    def pick_step_km(self, budget: Budget) -> tuple[float, bool]:
        """The step that promises the lowest limit in the time, and whether branching pays at it.

        The pilots have shifts of their own, so the choice cannot bias the limit.
        """
        ground, pilots = self._ground, schedule.PILOTS.of(budget)
        each_s = budget.seconds_left * (1 - schedule.PILOTS.fraction) / GRIDS
        plain_km = default_step_km(ground)
        coarse_km = min(ground.swath_km / 1.3, math.sqrt(ground.wanted_km2 / _PILOT_POINTS))
        step_km = best_km = max(0.7 * plain_km, coarse_km)
        for pilot in range(_MOST_PILOTS_BY_COUNT if budget.iterations else _MOST_PILOTS):
            problem = self._straight(self._shifted(step_km))
            if declined_rule(problem, "branch"):
                return plain_km, False
            share = pilots.one_of(GRIDS) if budget.iterations else pilots.at_most(seconds=each_s)
            outcome = prove(self._job, problem, "branch", share)
            gap = outcome.bound - outcome.profit
            if pilot == 0 and gap > _HOPELESS_GAP:
                return plain_km, False
            if gap > _BEARABLE_GAP_PER_SWATH * step_km / ground.swath_km:
                break
            best_km, step_km = step_km, step_km / math.sqrt(_PILOT_GROWTH)
            if step_km < 0.7 * plain_km or not outcome.optimal or pilots.over:
                break
        return two_digits(best_km), True

    def bounds(self, step_km: float, branching: bool, budget: Budget) -> list[float]:
        """On one shifted grid, a bound on coverage and, with several regions, another on profit."""
        problem = self._shifted(step_km)
        if len(problem.regions) == 1:
            return [self._bound(self._straight(problem), branching, budget)]
        # A convex curve's mean is at least its value at the mean, so the estimate stays on the high side.
        by_profit = problem._replace(curve=convex_cover(problem.curve, _top_share(problem)))
        by_area = self._bound(self._straight(problem), branching, budget.one_of(2))
        return [by_area, self._bound(by_profit, branching, budget)]

    def _bound(self, problem: Problem, branching: bool, budget: Budget) -> float:
        if branching and not declined_rule(problem, "branch"):
            return prove(self._job, problem, "branch", budget).bound
        return bound_of(self._job, problem, budget)

    def _shifted(self, step_km: float) -> Problem:
        ground, samples = self._ground, []
        for site in ground.sites:
            xy_km = cell_centres(site.wanted, step_km, (self._generator.random(), self._generator.random()))
            samples.append(Sample(xy_km, np.ones(len(xy_km), np.int64)))
        # The real swath, whatever `overlap_km` is: the limit speaks of every plan that can be flown.
        grid = Grid.of(ground, samples, step_km**2)
        return build_problem(ground, grid, self._split, workers=self._job.workers)

    def _straight(self, problem: Problem) -> Problem:
        """The problem whose profit is the estimate of coverage, which may pass 1."""
        regions = problem.regions.copy()
        regions["weight"] = self._ground.area_km2 / self._ground.area_km2.sum()
        return problem._replace(regions=regions, curve=STRAIGHT * _top_share(problem))


def _top_share(problem: Problem) -> float:
    return max(1.0, float(problem.shares(problem.region_weights(slice(None))).max()))
