"""From strips to the plan that is answered."""

from typing import Any

from sma_opt.budget import Budget
from sma_opt.checker.measuring import measure
from sma_opt.geometry.footprint import GroundStrip
from sma_opt.geometry.ground import Ground
from sma_opt.plan import Plan, Strip
from sma_opt.planner.job import Job
from sma_opt.planner.options import Options
from sma_opt.planner.selecting import Selected
from sma_opt.problem.arrays import TICKS_PER_DEG


def measured(job: Job, strips: list[GroundStrip]) -> Plan:
    """The plan of these strips, checked as anyone else's would be."""
    with job.stage("measuring"):
        plan = measure(job.ground, [order_of(job.ground, strip) for strip in strips])
    if plan.violations:
        raise RuntimeError(f"the planner broke a rule: {plan.violations[0].message}; please report this")
    return plan.model_copy(update={"notes": _notes(job.ground, plan)})


def order_of(ground: Ground, strip: GroundStrip) -> Strip:
    sensor = ground.satellites[strip.norad].sensor
    side = sensor.sides[0] if strip.look_deg == 0 else "right" if strip.look_deg > 0 else "left"
    start, end = map(ground.scenario.instant, (strip.start_s, strip.end_s))
    look_deg = abs(strip.look_deg)
    # A fixed beam is planned at the nearest tick, and ordered by its own figure.
    beams_deg = [each for each in sensor.fixed_looks_deg or () if abs(each - look_deg) * TICKS_PER_DEG < 0.6]
    return Strip(
        norad=strip.norad, start=start, end=end, side=side, look_deg=min(beams_deg, default=look_deg)
    )


def provenance(job: Job, selected: Selected, options: Options, budget: Budget) -> dict[str, Any]:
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
    if not ground.passes:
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
