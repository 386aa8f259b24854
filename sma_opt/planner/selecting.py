"""The third phase: select strips on a grid, by search, exactly, or by search from an exact solution."""

import math
from typing import NamedTuple

from sma_opt.budget import Budget
from sma_opt.exact.engines import engine_for
from sma_opt.exact.outcome import PROFIT_TOLERANCE, Outcome
from sma_opt.plan import GridResult
from sma_opt.planner.job import Job, Model
from sma_opt.planner.options import Options
from sma_opt.planner.proving import bound_of, prove, prove_finest, search_under
from sma_opt.problem.arrays import Selection

# Shares of the time that is left when a stage begins. The polish gets the rest.
_BOUND_SHARE, _WARM_START_SHARE, _SEARCH_SHARE = 0.04, 0.3, 0.35
_GIVEN_GRID_SHARE, _FINEST_GRID_SHARE = 0.9, 0.6
_BEFORE_A_GOAL_SHARE = 0.08


class Selected(NamedTuple):
    """The leading selections on a grid, and what to report of it."""

    model: Model
    selections: list[Selection]
    grid: GridResult
    warm_start: GridResult | None = None


def select_by_search(job: Job, model: Model, searched: Model, options: Options, budget: Budget) -> Selected:
    """Search one split's candidates. The bound is that of `model`, the grid split, which holds for any."""
    budget = budget.time_share(_BEFORE_A_GOAL_SHARE) if options.goal else budget
    start = warm = None
    with job.stage("bounding"):
        bound = bound_of(job, model.problem, budget.time_share(_BOUND_SHARE))
    if options.warm_start:
        with job.stage("warm start"):
            coarse, outcome = prove_finest(job, model, options.engine, budget.share(_WARM_START_SHARE))
            warm = _grid_result(coarse, outcome, options.engine)
            if coarse is model:
                start, bound = outcome.selection, min(bound, outcome.bound)
            else:
                start = model.carry(coarse.shots(outcome.selection))
    with job.stage("searching"):
        share = budget.time_share(_SEARCH_SHARE) if options.polish else budget
        outcome, found = search_under(job, searched.problem, options.search_method, bound, share, start)
    return Selected(searched, found, _grid_result(searched, outcome), warm)


def select_exactly(job: Job, model: Model, options: Options, budget: Budget) -> Selected:
    """Solve the grid that was asked for or, if none was, the finest that can be proved in the time."""
    if options.polish:
        budget = budget.time_share(_GIVEN_GRID_SHARE if options.grid_km else _FINEST_GRID_SHARE)
    with job.stage("proving"):
        if options.grid_km:
            outcome = prove(job, model.problem, engine_for(model.problem, options.engine), budget)
        else:
            model, outcome = prove_finest(job, model, options.engine, budget)
    return Selected(model, [outcome.selection], _grid_result(model, outcome, options.engine))


def _grid_result(model: Model, outcome: Outcome, engine: str | None = None) -> GridResult:
    if outcome.profit > outcome.bound + PROFIT_TOLERANCE:
        raise RuntimeError(
            f"a plan of profit {outcome.profit} beats the bound {outcome.bound}; please report this"
        )
    profit = round(outcome.profit, 9)
    bound = profit if outcome.optimal else min(1.0, math.ceil(outcome.bound * 1e9) / 1e9)
    return GridResult(
        step_km=model.step_km,
        points=len(model.problem.points),
        profit=profit,
        bound=bound,
        optimal=outcome.optimal,
        engine=engine and engine_for(model.problem, engine),
    )
