"""Bounds and proofs on one grid, and the search that runs under them."""

import math
import time
from functools import partial

from sma_opt.budget import Budget
from sma_opt.exact.bound import Bounder, reachable_profit
from sma_opt.exact.engines import engine_for, solve_exactly
from sma_opt.exact.linear import ModelTooLargeError
from sma_opt.exact.outcome import PROFIT_TOLERANCE, Outcome
from sma_opt.geometry.grid import two_digits
from sma_opt.planner import schedule
from sma_opt.planner.job import GridModel, Job
from sma_opt.problem.arrays import Problem, Selection
from sma_opt.search.driver import search
from sma_opt.search.loading import mended
from sma_opt.search.methods import METHODS, Method

_BOUND_S_PER_ENTRY = 2e-7  # with less time than this, laying out the tables would starve the search
_FIRST_PROOF_POINTS = 30
_POINTS_GROWTH = 2.0
_TIME_GROWTH = 4.0
_START_ITERATIONS_PER_SLOT = 600


def bound_of(job: Job, problem: Problem, budget: Budget) -> float:
    """The multiplier bound. A brief search gives its steps something to aim at."""
    if budget.seconds_left < _BOUND_S_PER_ENTRY * len(problem.entries):
        return reachable_profit(problem)
    brief = schedule.AIM_OF_BOUND.of(budget).at_most(iterations=20 * problem.limits.max_strips)
    known = search(problem, METHODS["vnts"], brief, job.seed())[0]
    return Bounder(problem).profit(problem.covered_weights(known), budget)


def search_under(
    job: Job, problem: Problem, method: Method, bound: float, budget: Budget, start: Selection | None = None
) -> tuple[Outcome, list[Selection]]:
    """Search until the plan meets the bound or the budget ends. Also returns every worker's best."""
    job.report(grid_bound=bound)
    found = search(
        problem, method, budget, job.seed(), start=start, target=bound - PROFIT_TOLERANCE, report=job.report
    )
    return Outcome(found[0], problem.profit(found[0]), bound), found


def prove(job: Job, problem: Problem, engine: str, budget: Budget) -> Outcome:
    """Solve a grid exactly, from a searched plan, or get as close to a proof as the budget allows."""
    job.new_grid()
    bound = bound_of(job, problem, schedule.BOUND_OF_PROOF.of(budget))
    # A good start saves a proof more than it costs, but only up to a point that grows with the grid.
    effort = _START_ITERATIONS_PER_SLOT * min(1.0, len(problem.points) / 500) * problem.limits.max_strips
    brief = schedule.SEARCH_OF_PROOF.of(budget).at_most(iterations=effort)
    start, _ = search_under(job, problem, METHODS["vnts"], bound, brief)
    seed = int(job.seed().generate_state(1)[0])
    return solve_exactly(
        problem, engine, start, budget, seed=seed, mend=partial(mended, problem), report=job.report
    )


def prove_finest(job: Job, finest: GridModel, engine: str, budget: Budget) -> tuple[GridModel, Outcome]:
    """Prove ever finer grids, down to `finest`, while the next can be expected to finish in time.

    Returns the finest that was proved, or else the coarsest with its bound.
    """
    finest_km = finest.step_km
    step_km = max(finest_km, two_digits(math.sqrt(job.ground.wanted_km2 / _FIRST_PROOF_POINTS)))
    best = None
    while True:
        began = time.monotonic()
        model = finest if step_km == finest_km else job.model(step_km)
        try:
            outcome = prove(job, model.problem, engine_for(model.problem, engine), budget)
        except ModelTooLargeError:
            if best is None:
                raise
            return best
        if best is not None and not outcome.optimal:
            return best
        best = model, outcome
        too_slow = (time.monotonic() - began) * _TIME_GROWTH > budget.seconds_left
        if not outcome.optimal or step_km <= finest_km or too_slow or budget.over:
            return best
        step_km = max(finest_km, min(two_digits(step_km / math.sqrt(_POINTS_GROWTH)), 0.9 * step_km))
