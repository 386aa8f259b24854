"""A statistical upper limit on what any plan can reach on the ground.

Under a random shift of the grid, a plan's covered points × cell area is an unbiased estimate of its ground.
That holds for the best plan too, so the mean of upper bounds on shifted grids is, in expectation, at least
the best possible coverage. This is the bound of sample average approximation.
"""

import math
import time

import numpy as np

from sma_opt.budget import Budget
from sma_opt.exact.branch import declined_rule
from sma_opt.geometry.earth import Floats
from sma_opt.geometry.grid import Grid, Sample, cell_centres
from sma_opt.geometry.reach import build_problem
from sma_opt.geometry.splits import generous_split
from sma_opt.plan import GroundLimit
from sma_opt.planner.defaults import default_step_km, two_digits
from sma_opt.planner.job import Job
from sma_opt.planner.selecting import bound_of, prove
from sma_opt.problem.arrays import Problem
from sma_opt.problem.profit import STRAIGHT, convex_cover

CONFIDENCE = 0.99
GRIDS = 10
_PILOT_SHARE = 0.2
_PILOT_POINTS = 160
_PILOT_GROWTH = 1.6
_MOST_PILOTS_BY_COUNT = 3
_FOOTPRINT_SLACK = 1e-5


def certify(job: Job, budget: Budget, grid_km: float | None = None) -> GroundLimit | None:
    """The limit, or None if the run was interrupted: the number of grids is fixed beforehand."""
    certifier = _Certifier(job)
    step_km = grid_km or certifier.pick_step_km(budget)
    samples = []
    for index in range(GRIDS):
        samples.append(
            certifier.bounds(step_km, budget.share(1 / (GRIDS if budget.iterations else GRIDS - index)))
        )
        if budget.stop.is_set():
            return None
    ground = job.ground
    cell_share = step_km**2 / ground.area_km2.sum()
    reachable = ground.coverages(ground.unreachable)
    # Two limits that must hold together share the risk.
    confidence = 1 - (1 - CONFIDENCE) / len(samples[0])
    limits = [
        upper_limit(column, cell_share, confidence) + _FOOTPRINT_SLACK for column in np.array(samples).T
    ]
    if ground.scenario.passes is None:  # otherwise a strip that overhangs far may reach more
        reachable = np.minimum(1, reachable + _FOOTPRINT_SLACK)
    else:
        reachable = np.ones_like(reachable)
    coverage = min(limits[0], float(np.average(reachable, weights=ground.area_km2)))
    most_profit = (
        min(limits[1], ground.profit(reachable)) if len(limits) > 1 else ground.profit(np.array([coverage]))
    )
    return GroundLimit(
        coverage=min(1.0, math.ceil(coverage * 1e5) / 1e5),
        profit=min(1.0, math.ceil(most_profit * 1e5) / 1e5),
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


class _Certifier:
    def __init__(self, job: Job) -> None:
        self._job, self._ground = job, job.ground
        self._offers = generous_split(job.ground)
        self._generator = np.random.default_rng(job.seed())

    def pick_step_km(self, budget: Budget) -> float:
        """The step that promises the lowest limit in the time, judged on grids of its own."""
        ground, pilots = self._ground, budget.share(_PILOT_SHARE)
        each_s = budget.seconds_left * (1 - _PILOT_SHARE) / GRIDS
        finest_km = default_step_km(ground) * 0.7
        step_km = best_km = max(
            finest_km, min(ground.swath_km / 1.3, math.sqrt(ground.wanted_km2 / _PILOT_POINTS))
        )
        for _ in range(_MOST_PILOTS_BY_COUNT if budget.iterations else 20):
            if pilots.over:
                break
            began = time.monotonic()
            problem = self._straight(self._shifted(step_km))
            if declined_rule(problem):  # the multiplier bound is quick at any step
                return default_step_km(ground)
            share = budget.share(
                1 / GRIDS if budget.iterations else min(each_s, pilots.seconds_left) / budget.seconds_left
            )
            outcome = prove(self._job, problem, "branch", share)
            # A finer grid flatters less, by about this much. A wider gap than that undoes the gain.
            if outcome.bound - outcome.profit > 0.01 * step_km / ground.swath_km:
                return two_digits(
                    best_km
                    if outcome.bound - outcome.profit < 0.03
                    else min(best_km, max(finest_km, ground.swath_km / 4))
                )
            best_km = step_km
            if step_km <= finest_km or (not outcome.optimal and time.monotonic() - began > each_s / 2):
                break
            step_km = max(finest_km, step_km / math.sqrt(_PILOT_GROWTH))
        return two_digits(best_km)

    def bounds(self, step_km: float, budget: Budget) -> list[float]:
        """On one shifted grid, a bound on coverage and, with several regions, another on profit."""
        problem = self._shifted(step_km)
        if len(problem.regions) == 1:
            return [self._bound(self._straight(problem), budget)]
        # A convex curve's mean is at least its value at the mean, so the estimate stays on the high side.
        curve = convex_cover(problem.curve, self._top_share(problem))
        return [
            self._bound(self._straight(problem), budget.share(0.5)),
            self._bound(problem._replace(curve=curve), budget),
        ]

    def _bound(self, problem: Problem, budget: Budget) -> float:
        if declined_rule(problem):
            return bound_of(self._job, problem, budget)
        return prove(self._job, problem, "branch", budget).bound

    def _shifted(self, step_km: float) -> Problem:
        ground, samples = self._ground, []
        for site in ground.sites:
            xy_km = cell_centres(site.wanted, step_km, (self._generator.random(), self._generator.random()))
            samples.append(Sample(xy_km, np.ones(len(xy_km), np.int64)))
        # The real swath, whatever `overlap_km` is: the limit speaks of every plan that can be flown.
        return build_problem(
            ground, Grid.of(ground, samples, step_km**2), self._offers, workers=self._job.workers
        )

    def _straight(self, problem: Problem) -> Problem:
        """The problem whose profit is the estimate of coverage, which may pass 1."""
        regions = problem.regions.copy()
        regions["weight"] = self._ground.area_km2 / self._ground.area_km2.sum()
        return problem._replace(regions=regions, curve=STRAIGHT * self._top_share(problem))

    @staticmethod
    def _top_share(problem: Problem) -> float:
        return max(1.0, float(problem.shares(problem.region_weights(slice(None))).max()))
