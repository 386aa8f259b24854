"""What each budget buys."""

from collections.abc import Callable
from threading import Event

import numpy as np

from sma_opt.budget import Budget
from sma_opt.checker.cautions import warn_of_doubts
from sma_opt.errors import warn
from sma_opt.geometry.grid import default_step_km
from sma_opt.geometry.ground import Ground
from sma_opt.plan import Plan
from sma_opt.planner import schedule
from sma_opt.planner.answering import answer
from sma_opt.planner.finishing import finish
from sma_opt.planner.job import GridModel, Job, Progress
from sma_opt.planner.options import Options, cores
from sma_opt.planner.preparing import must_compile, prepare
from sma_opt.planner.selecting import select_by_search
from sma_opt.problem.criteria import cost_step
from sma_opt.problem.rules import UNITS_PER_COST, costs
from sma_opt.scenario import Scenario
from sma_opt.scenario.request import require_scenario

MOST_BUDGETS = 40


def tradeoff(
    scenario: Scenario,
    *,
    time_limit_s: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: Callable[[Progress], None] | None = None,
    stop: Event | None = None,
) -> list[Plan]:
    """The best plan for each budget, up to the plan of `solve`. Cost and coverage both rise along the list.

    `time_limit_s` is for them all. The other keywords are those of `solve`.
    """
    options = Options(
        time_limit_s=time_limit_s, iterations=iterations, seed=seed, workers=workers, limiting=False
    )
    require_scenario(scenario, "tradeoff(scenario)")
    job = Job(Ground(scenario, ordering=True), seed, int(workers or cores()), progress)
    with job.stage("compiling" if must_compile(options) else "geometry"):
        model = job.model(default_step_km(job.ground))
        prepare(job, model.problem, options)
    limit_s = schedule.time_limit_s(model.problem, options) * (
        1 if time_limit_s else schedule.TRADEOFF_IN_RUNS
    )
    whole = job.start_clock(limit_s, iterations, stop or Event())

    booked_cost = job.ground.cost(job.ground.booked)
    plans = [_plan(job, job.ground, model, options, schedule.TOP_OF_TRADEOFF.of(whole))]
    budgets = _budgets(
        model, round((plans[0].cost or 0) * UNITS_PER_COST) - booked_cost, bool(scenario.booked)
    )
    for place, most in enumerate(budgets):
        if not whole.over:
            ground = job.ground.spending((most + booked_cost) / UNITS_PER_COST)
            within = model.of(model.problem.within(max_cost=most))
            plans.append(
                _plan(job, ground, within, options, whole.one_of(len(budgets) - place, all_iterations=True))
            )
    if (untried := len(budgets) + 1 - len(plans)) and not whole.stop.is_set():
        warn(f"time ran out with {untried} of {len(budgets) + 1} budgets untried; raise --time-limit")
    rising: list[Plan] = []
    for plan in sorted(plans, key=lambda plan: (plan.cost, -plan.coverage)):
        if not rising or plan.coverage > rising[-1].coverage:
            rising.append(plan.model_copy(update={"interrupted": whole.stop.is_set()}))
    warn_of_doubts(job.whole, rising[-1].strips)
    return [plan for plan in rising if plan.strips] or rising


def _plan(job: Job, ground: Ground, model: GridModel, options: Options, budget: Budget) -> Plan:
    with job.on(ground):
        job.seconds = {}
        selected = select_by_search(job, model, model, options, budget)
        strips = finish(job, selected.model, selected.selections, options, budget, selected.strips)
        return answer(job, strips, selected, options, budget)


def _budgets(model: GridModel, top: int, with_nothing: bool) -> list[int]:
    """Each cost below the top that a plan may have or, if they are too many, an even spread of them."""
    usable, step = model.problem.passes[model.problem.slots > 0], cost_step(model.problem)
    cheapest = int(costs(usable, usable["min_ms"]).min(initial=top))
    count = min(MOST_BUDGETS - 1, (top - cheapest) // step)
    spread = np.linspace(cheapest // step, top // step, count, endpoint=False).astype(np.int64) * step
    return [0] * (with_nothing and cheapest > 0) + list(map(int, spread))
