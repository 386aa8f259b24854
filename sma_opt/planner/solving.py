"""`solve`: the paper's three phases, then the finish on the ground."""

import math
from collections.abc import Callable
from threading import Event
from typing import Any, Literal

from sma_opt.budget import Budget
from sma_opt.exact.engines import engine_for
from sma_opt.geometry.footprint import Shot
from sma_opt.geometry.ground import Ground
from sma_opt.geometry.splits import grid_split, parallel_split
from sma_opt.plan import Goal, GroundLimit, Plan
from sma_opt.planner.certifying import ground_limit
from sma_opt.planner.checking import checked
from sma_opt.planner.compiling import compile_kernels, must_compile
from sma_opt.planner.defaults import default_step_km, default_time_limit_s
from sma_opt.planner.goals import GoalSeeker
from sma_opt.planner.job import Job, Progress
from sma_opt.planner.measuring import strip_of
from sma_opt.planner.options import Options
from sma_opt.planner.polishing import Polisher
from sma_opt.planner.selecting import Selected, select_by_search, select_exactly
from sma_opt.planner.trimming import trimmed
from sma_opt.scenario import Scenario
from sma_opt.search.methods import MethodChoice

_PLAN_SHARE_WHEN_CERTIFYING = 0.15
_POLISH_AFTER_PROOF_S_PER_STRIP, _LEAST_POLISH_AFTER_PROOF_S = 0.25, 5.0


def solve(
    scenario: Scenario,
    *,
    method: MethodChoice = "vnts",
    split: Literal["grid", "parallel"] = "grid",
    exact: bool = False,
    warm_start: bool = False,
    engine: str = "auto",
    time_limit_s: float | None = None,
    iterations: int | None = None,
    grid_km: float | None = None,
    polish: bool = True,
    certify: bool = False,
    goal: Goal | None = None,
    coverage: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: Callable[[Progress], None] | None = None,
    stop: Event | None = None,
) -> Plan:
    """Plan a scenario. The keywords are the flags of `sma-opt solve`; see docs/python.md.

    With no opportunity the plan is empty and its `notes` say why. `progress` may be called from any thread.
    Setting `stop` ends the run with the best plan so far. Bad options raise `InputError`.
    """
    options = Options(
        method, split, exact, warm_start, engine, time_limit_s, iterations, grid_km,
        polish, certify, goal, coverage, seed, workers,
    )  # fmt: skip
    job = Job(Ground(scenario), seed, options.worker_count, progress)

    # Phases one and two: the grid, and the candidate strips cut from it.
    with job.stage("compiling" if must_compile(options) else "geometry"):
        model = job.model(float(grid_km or default_step_km(job.ground)))
        searched = model if split == "grid" else job.model(model.step_km, parallel_split(job.ground))
        engine_for(model.problem, options.engine)
        compile_kernels(model.problem, options)
        _ = job.ground.unreachable  # geometry too, so not on the clock

    thorough = exact or certify or goal is not None
    limit_s = (
        math.inf if iterations else time_limit_s or default_time_limit_s(model.problem, proving=thorough)
    )
    whole = Budget(job.start_clock(limit_s), iterations, job.workers, stop or Event())
    budget = whole.time_share(_PLAN_SHARE_WHEN_CERTIFYING) if certify else whole

    # Phase three: selection. Then the finish on the ground.
    if exact:
        selected = select_exactly(job, model, options, budget)
    else:
        selected = select_by_search(job, model, searched, options, budget)
    seeker = GoalSeeker(job, model, goal, coverage) if goal and coverage else None
    plan = _measured(job, _finish(job, selected, seeker, options, budget))

    findings = {
        "goal": seeker and seeker.result(plan),
        "ground_limit": _limit_above(plan, job, whole) if certify else None,
        "notes": _notes(job.ground, plan),
    }
    return plan.model_copy(update=findings | _provenance(job, selected, options, whole))


def _finish(
    job: Job, selected: Selected, seeker: GoalSeeker | None, options: Options, budget: Budget
) -> list[Shot]:
    model, selections = selected.model, selected.selections
    if not options.polish:
        return model.shots(selections[0])
    if seeker:
        with job.stage("seeking the goal"):
            return seeker.seek(selections, budget)
    if options.exact:  # a proof that ends early leaves more time than a polish can use
        useful_s = max(_LEAST_POLISH_AFTER_PROOF_S, _POLISH_AFTER_PROOF_S_PER_STRIP * len(selections[0]))
        budget = budget.at_most(seconds=useful_s)
    with job.stage("polishing"):
        polisher = Polisher(job, grid_split(job.ground), model.problem.curve)
        return trimmed(job.ground, polisher.polish(model, selections, budget).shots)


def _measured(job: Job, shots: list[Shot]) -> Plan:
    """The plan of these strips, checked as anyone else's would be."""
    with job.stage("measuring"):
        plan = checked(job.ground, [strip_of(job.ground, shot) for shot in shots])
    if plan.violations:
        raise RuntimeError(f"the planner broke a rule: {plan.violations[0].message}; please report this")
    return plan


def _limit_above(plan: Plan, job: Job, budget: Budget) -> GroundLimit | None:
    """The ground limit. One below the plan in hand is known to be wrong, so it is raised to the plan."""
    with job.stage("certifying"):
        limit = ground_limit(job, budget)
    if limit is None:
        return None
    raised = {"coverage": max(limit.coverage, plan.coverage), "profit": max(limit.profit, plan.profit)}
    return limit.model_copy(update=raised)


def _provenance(job: Job, selected: Selected, options: Options, budget: Budget) -> dict[str, Any]:
    return {
        "grid": selected.grid,
        "warm_start": selected.warm_start,
        "method": "exact" if options.exact else options.search_method.name,
        "split": options.split,
        "engine": (selected.warm_start or selected.grid).engine,
        "seed": int(options.seed),
        "seconds": job.seconds,
        "interrupted": budget.stop.is_set(),
    }


def _notes(ground: Ground, plan: Plan) -> tuple[str, ...]:
    """Why a plan is empty."""
    if plan.strips:
        return ()
    if plan.coverage >= 1:
        return ("The plan is empty: all of the area is already acquired.",)
    if not ground.flybys:
        cause = "there is no opportunity: no satellite has the area within its angle limits in the horizon"
        remedy = "Try a longer horizon, more satellites or wider limits"
    elif not ground.opportunities:
        rules = "passes, unavailable, min_strip_s and time_step_s"
        cause = f"there is no opportunity: {rules} leave no time on any pass over the area"
        remedy = "Loosen one of them, or try a longer horizon"
    else:
        cause = "no strip was found that adds ground"
        remedy = "A finer --grid-km or more time may find one, unless all that can be reached is acquired"
    return (f"The plan is empty, as {cause}. {remedy}.",)
