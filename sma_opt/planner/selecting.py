"""The third phase: select strips on a grid, by search, exactly, or by search from an exact solution."""

import math
from typing import NamedTuple

from sma_opt.budget import Budget
from sma_opt.exact.engines import engine_for
from sma_opt.exact.outcome import PROFIT_TOLERANCE, Outcome
from sma_opt.plan import GridResult
from sma_opt.planner import schedule
from sma_opt.planner.job import GridModel, Job
from sma_opt.planner.options import Options
from sma_opt.planner.proving import bound_of, prove, prove_finest, search_under
from sma_opt.problem.arrays import Selection


class Selected(NamedTuple):
    """The leading selections on a grid, and what to report of it."""

    model: GridModel
    selections: list[Selection]
    grid: GridResult
    warm_start: GridResult | None = None


def select_by_search(
    job: Job, model: GridModel, searched: GridModel, options: Options, budget: Budget
) -> Selected:
    """Search one split's candidates. The bound is that of `model`, the grid split, which holds for any."""
    budget = schedule.BEFORE_GOAL.of(budget) if options.goal else budget
    start = warm = None
    with job.stage("bounding"):
        bound = bound_of(job, model.problem, schedule.BOUND.of(budget))
    if options.warm_start:
        with job.stage("warm start"):
            coarse, outcome = prove_finest(job, model, options.engine, schedule.WARM_START.of(budget))
            warm = _grid_result(coarse, outcome, options.engine)
            if coarse is model:
                start, bound = outcome.selection, min(bound, outcome.bound)
            else:
                start = model.carry(coarse.strips(outcome.selection))
    with job.stage("searching"):
        share = schedule.SEARCH.of(budget) if options.polish else budget
        outcome, found = search_under(job, searched.problem, options.search_method, bound, share, start)
    return Selected(searched, found, _grid_result(searched, outcome), warm)


def select_exactly(job: Job, model: GridModel, options: Options, budget: Budget) -> Selected:
    """Solve the grid that was asked for or, if none was, the finest that can be proved in the time."""
    if options.polish:
        budget = (schedule.PROOF_OF_GIVEN_GRID if options.grid_km else schedule.PROOF_OF_FINEST_GRID).of(
            budget
        )
    with job.stage("proving"):
        if options.grid_km:
            outcome = prove(job, model.problem, engine_for(model.problem, options.engine), budget)
        else:
            model, outcome = prove_finest(job, model, options.engine, budget)
    return Selected(model, [outcome.selection], _grid_result(model, outcome, options.engine))


def _grid_result(model: GridModel, outcome: Outcome, engine: str | None = None) -> GridResult:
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
