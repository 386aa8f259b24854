"""From strips to the plan that is answered."""

from typing import Any

from sma_opt.budget import Budget
from sma_opt.checker.measuring import measure
from sma_opt.geometry.footprint import GroundStrip
from sma_opt.geometry.ground import Ground
from sma_opt.geometry.splits import side_of
from sma_opt.plan import GoalResult, Plan, Strip
from sma_opt.planner.goals import goal_result, short_of_reach
from sma_opt.planner.job import Job
from sma_opt.planner.options import Options
from sma_opt.planner.selecting import Selected
from sma_opt.problem.arrays import TICKS_PER_DEG
from sma_opt.problem.rules import UNITS_PER_COST, Rules, step_ms, strip_cost
from sma_opt.scenario import Order
from sma_opt.scenario.value import listing


def answer(job: Job, strips: list[GroundStrip], selected: Selected, options: Options, budget: Budget) -> Plan:
    """The plan of these strips and the booked ones, checked as anyone else's would be."""
    ground = job.whole
    with job.stage("measuring"):
        booked = [
            Strip(**{key: getattr(order, key) for key in Order.model_fields})
            for order in ground.scenario.booked
        ]
        plan = measure(ground, [*booked, *(as_ordered(job.ground, strip) for strip in strips)])
    if plan.violations:
        raise RuntimeError(f"the planner broke a rule: {plan.violations[0].message}; please report this")
    lowered = _lowered_aim(plan, options)
    least = None if lowered and not selected.on_the_ground else selected.least  # it was of the higher aim
    goal = options.goal and goal_result(job.ground, plan, options.goal, options.coverage, least)
    notes = (*plan.notes, *_why_empty(job.ground, plan), *lowered, *_left_idle(ground))
    return plan.model_copy(
        update={"goal": goal, "notes": notes}
        | (_proved(job.ground, plan, selected, goal) if goal else {})
        | _provenance(job, selected, options, budget)
    )


def as_ordered(ground: Ground, strip: GroundStrip) -> Strip:
    sensor = ground.satellites[strip.norad].sensor
    side = side_of(ground, strip)
    start, end = map(ground.scenario.instant, (strip.start_s, strip.end_s))
    look_deg = abs(strip.look_deg)
    if strip.beam:
        look_deg = round(ground.beam_looks_deg(strip)[strip.beam], 1)
        return Strip(norad=strip.norad, start=start, end=end, side=side, look_deg=look_deg, beam=strip.beam)
    # A fixed beam is planned at the nearest tick, and ordered by its own figure.
    beams_deg = [each for each in sensor.fixed_looks_deg or () if abs(each - look_deg) * TICKS_PER_DEG < 0.6]
    return Strip(
        norad=strip.norad, start=start, end=end, side=side, look_deg=min(beams_deg, default=look_deg)
    )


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


def _why_empty(ground: Ground, plan: Plan) -> tuple[str, ...]:
    if plan.strips:
        return ()
    if plan.coverage >= 1:
        return ("The plan is empty: all of the area is already acquired.",)
    if all(each.stopped and each.stopped <= ground.scenario.start for each in ground.scenario.satellites):
        cause, remedy = "every satellite has stopped imaging", "Select others"
    elif not ground.passes:
        cause = "there is no opportunity: no satellite has the area within its angle limits in the horizon"
        remedy = "Try a longer horizon, more satellites or wider limits"
    elif not ground.opportunities:
        rules = "passes, unavailable, min_strip_s and time_step_s"
        cause = f"there is no opportunity: {rules} leave no time on any pass over the area"
        remedy = "Loosen one of them, or try a longer horizon"
    elif ground.limits.max_cost < (least := _cheapest_strip(ground)):
        cause = (
            f"max_cost is {ground.scenario.max_cost:g}, and no strip costs under {least / UNITS_PER_COST:g}"
        )
        remedy = "Raise max_cost"
    elif ground.scenario.min_gain_km2:
        cause = f"no strip was found that adds {ground.scenario.min_gain_km2:g} km²"
        remedy = "Lower min_gain_km2"
    else:
        cause = "no strip was found that adds ground"
        remedy = "A finer --grid-km or more time may find one, unless all that can be reached is acquired"
    return (f"The plan is empty, as {cause}. {remedy}.",)


def _cheapest_strip(ground: Ground) -> int:
    step = step_ms(ground.scenario)
    every = [Rules.of(satellite, step) for satellite in {pass_.satellite for pass_ in ground.opportunities}]
    return min(strip_cost(each.strip_cost, each.scene_cost, each.scene_ms, each.min_ms) for each in every)


def _lowered_aim(plan: Plan, options: Options) -> tuple[str, ...]:
    if options.goal and options.coverage is None and options.polish and short_of_reach(plan) and plan.strips:
        cause = "No plan was found that covers all the ground in reach"
        return (f"{cause}, so the goal aimed at what the best plan covers.",)
    return ()


def _left_idle(ground: Ground) -> tuple[str, ...]:
    if names := [each.name for each in ground.scenario.satellites if each.idle]:
        return (f"Customers cannot task {listing(names)}, so no order goes there unless you select it.",)
    return ()


def _proved(ground: Ground, plan: Plan, selected: Selected, goal: GoalResult) -> dict[str, Any]:
    """What an exact grid shows of the ground. A bound above the plan itself would be of some other aim."""
    if not selected.on_the_ground or selected.least is None or not goal.met:
        return {}
    if goal.name != "fewest-strips":
        return {
            "least_cost": min(plan.cost or 0, (selected.least + ground.cost(ground.booked)) / UNITS_PER_COST)
        }
    least = selected.least * _cheapest_strip(ground) + ground.cost(ground.booked)
    return {
        "least_strips": min(len(plan.strips), selected.least + len(ground.booked)),
        "least_cost": least / UNITS_PER_COST,
    }
