"""`solve`: the paper's three phases, then the finish on the ground."""

import math
import time
from collections.abc import Callable
from threading import Event
from typing import Any, Literal, NamedTuple

from sma_opt.budget import Budget
from sma_opt.exact.engines import engine_for
from sma_opt.geometry.footprint import Shot
from sma_opt.geometry.ground import Ground
from sma_opt.geometry.splits import grid_split, parallel_split
from sma_opt.plan import GridResult, Plan
from sma_opt.planner.certifying import certify as certified
from sma_opt.planner.checking import checked
from sma_opt.planner.compiling import compile_kernels, must_compile
from sma_opt.planner.defaults import default_step_km, default_time_limit_s
from sma_opt.planner.goals import GoalSeeker
from sma_opt.planner.job import Job, Model, Progress
from sma_opt.planner.measuring import strip_of
from sma_opt.planner.options import Options
from sma_opt.planner.polishing import Polisher
from sma_opt.planner.selecting import bound_of, grid_result, prove, prove_finest, search_under
from sma_opt.planner.trimming import trimmed
from sma_opt.problem.arrays import Selection
from sma_opt.scenario import Scenario
from sma_opt.search.methods import MethodChoice


class _Selected(NamedTuple):
    """The result of the third phase: the leading selections on a grid, and what to report of it."""

    model: Model
    selections: list[Selection]
    grid: GridResult
    warm_start: GridResult | None = None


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
    goal: Literal["fewest-strips", "earliest"] | None = None,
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
        job.ground.unreachable  # noqa: B018 (geometry, so not on the clock)

    limit_s = time_limit_s or default_time_limit_s(
        model.problem, proving=exact or certify or goal is not None
    )
    job.start_clock(None if iterations else limit_s)
    deadline = math.inf if iterations else time.monotonic() + limit_s
    whole = Budget(deadline, iterations, job.workers, stop or Event())
    budget = whole.share(0.15) if certify and not iterations else whole

    # Phase three: selection.
    selected = (
        _solve_exactly(job, model, options, budget)
        if exact
        else _search(job, model, searched, options, budget)
    )

    seeker = GoalSeeker(job, model, goal, coverage) if goal and coverage else None
    shots = _finish(job, selected, seeker, options, budget)
    with job.stage("measuring"):
        plan = checked(job.ground, [strip_of(job.ground, shot) for shot in shots])
    if plan.violations:
        raise RuntimeError(f"the planner broke a rule: {plan.violations[0].message}; please report this")
    extras: dict[str, Any] = {"goal": seeker and seeker.result(plan), "notes": _notes(job.ground, plan)}
    if certify:
        with job.stage("certifying"):
            extras["ground_limit"] = _limit_above(plan, job, whole)
    return plan.model_copy(update=extras | _provenance(job, selected, options, whole))


def _share_for_grid(options: Options, budget: Budget, fraction: float) -> Budget:
    """The third phase gets all the time if nothing follows it, and by count it always gets the whole count."""
    return budget.share(fraction) if options.polish and not options.iterations else budget


def _search(job: Job, model: Model, searched: Model, options: Options, budget: Budget) -> _Selected:
    start = warm = None
    with job.stage("bounding"):
        bound = bound_of(
            job, model.problem, budget if options.iterations else budget.share(0.02 if options.goal else 0.04)
        )
    if options.warm_start:
        with job.stage("warm start"):
            build = lambda step_km: model if step_km == model.step_km else job.model(step_km)  # noqa: E731
            coarse, outcome = prove_finest(
                job, build, options.engine, budget.share(0.1 if options.goal else 0.3), model.step_km
            )
            warm = grid_result(coarse, outcome, engine_for(coarse.problem, options.engine))
            start = outcome.selection if coarse is model else model.carry(coarse.shots(outcome.selection))
            bound = min(bound, outcome.bound) if coarse is model else bound
    with job.stage("searching"):
        share = _share_for_grid(options, budget, 0.02 if options.goal else 0.35)
        outcome, found = search_under(job, searched.problem, options.search_method, bound, share, start)
    return _Selected(searched, found, grid_result(searched, outcome), warm)


def _solve_exactly(job: Job, model: Model, options: Options, budget: Budget) -> _Selected:
    with job.stage("proving"):
        if options.grid_km:
            engine = engine_for(model.problem, options.engine)
            outcome = prove(job, model.problem, engine, _share_for_grid(options, budget, 0.9))
        else:
            share = _share_for_grid(options, budget, 0.7)
            model, outcome = prove_finest(job, job.model, options.engine, share, model.step_km)
    return _Selected(
        model, [outcome.selection], grid_result(model, outcome, engine_for(model.problem, options.engine))
    )


def _finish(
    job: Job, selected: _Selected, seeker: GoalSeeker | None, options: Options, budget: Budget
) -> list[Shot]:
    if not options.polish:
        return selected.model.shots(selected.selections[0])
    if seeker:
        with job.stage("seeking the goal"):
            return seeker.seek(selected.model, selected.selections, budget)
    with job.stage("polishing"):
        polisher = Polisher(job, grid_split(job.ground), selected.model.problem.curve)
        if options.exact:  # a proof that ends early leaves more time than a polish can use
            budget = budget.at_most(seconds=_polish_after_proof_s(selected))
        return trimmed(job.ground, polisher.polish(selected.model, selected.selections, budget).shots)


def _polish_after_proof_s(selected: _Selected) -> float:
    return default_time_limit_s(selected.model.problem, proving=False) * max(
        0.5, len(selected.selections[0]) / 40
    )


def _limit_above(plan: Plan, job: Job, budget: Budget) -> Any:
    """The ground limit. One below the plan in hand is known to be wrong, so it is raised to the plan."""
    limit = certified(job, budget)
    figures = limit and {
        "coverage": max(limit.coverage, plan.coverage),
        "profit": max(limit.profit, plan.profit),
    }
    return limit and limit.model_copy(update=figures)


def _provenance(job: Job, selected: _Selected, options: Options, budget: Budget) -> dict[str, Any]:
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
        return (
            "The plan is empty: there is no opportunity, as no selected satellite has the area within its "
            "angle limits during the horizon. Try a longer horizon, more satellites or wider limits.",
        )
    if not ground.opportunities:
        return (
            f"The plan is empty: there is no opportunity, as passes, unavailable, min_strip_s, time_step_s or the "
            f"horizon's ends rule out all {len(ground.flybys)} passes over the area. Loosen one of them.",
        )
    return (
        "The plan is empty: no strip was found that adds ground. A finer --grid-km or more time may find one.",
    )
