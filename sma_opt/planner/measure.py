"""Measure: from strips to the plan that is answered, checked as anyone else's would be."""

from datetime import datetime
from importlib.metadata import version
from typing import Any

from sma_opt.checker import measuring
from sma_opt.checker.measuring import WHOLE
from sma_opt.geometry.footprint import GroundStrip
from sma_opt.geometry.ground import Ground
from sma_opt.geometry.splits import side_of
from sma_opt.plan import Goal, GoalResult, Plan, Run, Strip
from sma_opt.planner.draft import Origin
from sma_opt.planner.job import Job
from sma_opt.planner.notes import (
    cheapest_strip,
    held_back_by_memory,
    late_for_little,
    left_idle,
    lowered_aim,
    method_did_nothing,
    why_empty,
    why_unmet,
)
from sma_opt.problem.arrays import TICKS_PER_DEG
from sma_opt.problem.rules import UNITS_PER_COST
from sma_opt.scenario import Order


def measure(job: Job, rest: Ground, strips: list[GroundStrip], origin: Origin) -> Plan:
    """The plan of the booked strips and these, which were planned on the `rest` of the ground."""
    ground, options = job.whole, job.options
    with job.stage("measuring"):
        booked = [
            Strip(**{key: getattr(order, key) for key in Order.model_fields})
            for order in ground.scenario.booked
        ]
        # Under these, a region in reach may fall short whatever its terms.
        is_capped = rest.scenario.max_strips is not None or rest.scenario.max_cost is not None
        is_capped |= any(each.sensor.storage_gbit for each in rest.scenario.satellites)
        sought = None if is_capped else options.coverage or 1.0
        plan = measuring.measure(ground, [*booked, *(as_ordered(rest, strip) for strip in strips)], sought)
    if plan.violations:
        raise RuntimeError(f"the planner broke a rule: {plan.violations[0].message}; please report this")
    lowered = lowered_aim(plan, options)
    holds = origin.least_for is not None and all(
        region.coverage >= min(share, 1 - WHOLE) - WHOLE / 2
        for region, share in zip(plan.regions, origin.least_for, strict=True)
    )
    least = None if lowered and not holds else origin.least  # it was of the higher aim
    goal = options.goal and _goal_result(ground, plan, options.goal, options.coverage)
    if goal and least is not None:
        goal = goal.model_copy(update=_least_on_grid(rest, goal.name, least))
    notes = (
        *why_unmet(rest, ground.scenario, plan, goal),
        *plan.notes,
        *why_empty(rest, plan, options),
        *lowered,
        *held_back_by_memory(ground, plan, goal),
        *method_did_nothing(plan, origin.grid, options),
        *late_for_little(plan, options),
        *left_idle(ground.scenario),
    )
    made = {"method": origin.method, "grid": origin.grid, "warm_start": origin.warm_start}
    return plan.model_copy(
        update={"goal": goal, "notes": notes, "engine": (origin.warm_start or origin.grid).engine, **made}
        | (_proved(ground, rest, least, goal) if holds else {})
        | provenance(job)
    )


def as_ordered(ground: Ground, strip: GroundStrip) -> Strip:
    sensor, look_deg = ground.satellite_of(strip).sensor, abs(strip.look_deg)
    start, end = map(ground.scenario.instant, (strip.start_s, strip.end_s))
    if strip.beam:
        look_deg = round(ground.beam_looks_deg(strip)[strip.beam], 1)
    else:  # a fixed beam is planned at the nearest tick, and ordered by its own figure
        near_deg = [
            each for each in sensor.fixed_looks_deg or () if abs(each - look_deg) * TICKS_PER_DEG < 0.6
        ]
        look_deg = min(near_deg, default=look_deg)
    side, beam = side_of(ground, strip), strip.beam
    return Strip(
        norad=strip.norad, start=start, end=end, side=side, look_deg=look_deg, beam=beam, mode=sensor.mode
    )


def _met_by(ground: Ground, plan: Plan, coverage: float | None) -> datetime | None:
    """The end of the last strip or take that a goal needs. With no `coverage`, that is all that add."""
    finish = max((strip.end for strip in plan.strips if strip.regions or not strip.booked), default=None)
    strips = list(map(ground.placed, plan.strips))
    for end in sorted(take.end for take in plan.planned if finish is None or take.end > finish):
        if coverage:
            without = ground.taking_before(ground.scenario.seconds(end))
            if without.coverages(without.gaps(strips)).min() >= min(coverage, 1 - WHOLE):
                break
        finish = end
    return finish


def provenance(job: Job) -> dict[str, Any]:
    """The plan's keys that speak of the run so far."""
    options = job.options
    run = Run(
        version=version("sma-opt"),
        workers=job.workers,
        iterations=options.iterations and int(options.iterations),
        time_limit_s=None if options.iterations else job.limit_s,
        stages=tuple(job.algorithms),
    )
    ending = {"seconds": dict(job.seconds), "interrupted": job.effort.stop.is_set()}
    return {"split": options.split, "seed": int(options.seed), "run": run, **ending}


def _goal_result(ground: Ground, plan: Plan, name: Goal, coverage: float | None) -> GoalResult:
    covered = min(region.coverage for region in plan.regions)
    met = covered >= min(coverage or 0, 1 - WHOLE)
    finish = _met_by(ground, plan, coverage) if met else plan.finish
    return GoalResult(name=name, coverage=covered if coverage is None else coverage, met=met, finish=finish)


def _least_on_grid(rest: Ground, name: Goal, least: int) -> dict[str, Any]:
    """`least` bounds the goal's first criterion on the grid of the `rest`, without the booked strips."""
    if name == "earliest":
        return {"grid_min_finish": rest.scenario.instant(least / 1000)}
    if name == "cheapest":
        return {"grid_min_cost": (least + rest.cost(rest.booked)) / UNITS_PER_COST}
    return {"grid_min_strips": least + len(rest.booked)}


def _proved(whole: Ground, rest: Ground, least: int | None, goal: GoalResult | None) -> dict[str, Any]:
    """What an exact grid shows of the ground. `least` is for the `rest`, without the booked strips."""
    if least is None or (goal and not goal.met):
        return {}
    if not goal or goal.name != "fewest-strips":
        return {"least_cost": (least + rest.cost(rest.booked)) / UNITS_PER_COST}
    return {
        "least_strips": least + len(rest.booked),
        "least_cost": (least * cheapest_strip(whole) + rest.cost(rest.booked)) / UNITS_PER_COST,
    }
