"""`solve`: the paper's three phases, then the finish on the ground."""

from collections.abc import Callable
from threading import Event
from typing import Literal

from sma_opt.budget import Budget
from sma_opt.geometry.footprint import GroundStrip
from sma_opt.geometry.grid import default_step_km, square_grid
from sma_opt.geometry.ground import Ground
from sma_opt.geometry.splits import grid_split, parallel_split
from sma_opt.plan import Goal, Plan
from sma_opt.planner import schedule
from sma_opt.planner.answering import measured, provenance
from sma_opt.planner.certifying import limit_above
from sma_opt.planner.goals import GoalSeeker
from sma_opt.planner.job import Job, Progress
from sma_opt.planner.options import Options, cores
from sma_opt.planner.polishing import Polisher
from sma_opt.planner.preparing import must_compile, prepare
from sma_opt.planner.selecting import Selected, select_by_search, select_exactly
from sma_opt.planner.trimming import trimmed
from sma_opt.scenario import Scenario
from sma_opt.search.methods import MethodChoice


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
    options = Options(**{name: value for name, value in locals().items() if name in Options.__annotations__})
    job = Job(Ground(scenario), seed, int(workers or cores()), progress)

    with job.stage("compiling" if must_compile(options) else "geometry"):
        # Phase one: grid space construction.
        step_km = float(grid_km or default_step_km(job.ground))
        grid = square_grid(job.ground, step_km)
        # Phase two: candidate strip generation.
        model = job.candidates(grid, step_km, grid_split(job.ground))
        searched = model if split == "grid" else job.candidates(grid, step_km, parallel_split(job.ground))
        prepare(job, model.problem, options)
    whole = job.start_clock(schedule.time_limit_s(model.problem, options), iterations, stop or Event())
    budget = schedule.PLAN_WHEN_CERTIFYING.of(whole) if certify else whole

    # Phase three: strip selection.
    if exact:
        selected = select_exactly(job, model, options, budget)
    else:
        selected = select_by_search(job, model, searched, options, budget)

    # Beyond the paper: finish on the ground, and measure there.
    seeker = GoalSeeker(job, model, goal, coverage) if goal and coverage else None
    plan = measured(job, _finish(job, selected, seeker, options, budget))
    limit = limit_above(plan, job, whole) if certify else None
    findings = {"goal": seeker and seeker.result(plan), "ground_limit": limit}
    return plan.model_copy(update=findings | provenance(job, selected, options, whole))


def _finish(
    job: Job, selected: Selected, seeker: GoalSeeker | None, options: Options, budget: Budget
) -> list[GroundStrip]:
    model, selections = selected.model, selected.selections
    if not options.polish:
        return model.strips(selections[0])
    if seeker:
        with job.stage("seeking the goal"):
            return seeker.seek(selections, budget)
    if options.exact:
        budget = schedule.polish_after_proof(budget, len(selections[0]))
    with job.stage("polishing"):
        polisher = Polisher(job, grid_split(job.ground), model.problem.curve)
        return trimmed(job.ground, polisher.polish(model, selections, budget).strips)
