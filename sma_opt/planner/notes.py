"""Why a plan is not what was asked for, and what to change."""

import math
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime

from sma_opt.checker.measuring import short_of_reach
from sma_opt.checker.memory import memories
from sma_opt.checker.obstacles import TERM_WORDS
from sma_opt.figures import duration, km2
from sma_opt.geometry.ground import Ground
from sma_opt.geometry.splits import grid_split
from sma_opt.plan import GoalResult, GridResult, Plan
from sma_opt.planner.options import Options
from sma_opt.problem.rules import UNITS_PER_COST, Rules, step_ms, strip_cost
from sma_opt.scenario import Satellite, Scenario
from sma_opt.scenario.propagator import is_falling
from sma_opt.scenario.value import counted, listing

# The summary knows by these openings which notes tell of a shortfall, and leads with those.
EMPTY, UNMET = "The plan is empty", "The goal is missed because"
LOWERED, MEMORY_IS_FULL = (
    "No plan was found that covers all the ground in reach",
    "Memory holds the coverage back",
)

_MORE_PASSES = "lengthen the horizon (--hours), or add satellites"
_MUST_ADD = "It must call search.add; what it returns is not used"
_SLIVER_SHARE, _WORTH_SAYING_S = 0.01, 600


def why_empty(ground: Ground, plan: Plan, options: Options) -> tuple[str, ...]:
    if plan.strips:
        return ()
    if plan.coverage >= 1:
        given = "is already acquired" if not plan.planned else "will be imaged at no cost"
        return (f"{EMPTY}: all of the area {given}.",)
    if plan.planned and options.coverage and all(each.coverage >= options.coverage for each in plan.regions):
        return (f"{EMPTY}: the takes that are already planned meet the goal.",)
    scenario = ground.scenario
    if all(each.stopped and each.stopped <= scenario.start for each in scenario.satellites):
        cause, remedy = "every satellite has stopped imaging", "Select others"
    elif not (fleet := [each for each in scenario.fleet_by_mode if not each.idle]):
        cause, remedy = "every satellite is idle", "Select others"
    elif not any(map(ground.terms.is_of_use, fleet)):
        cause, remedy = _too_coarse(fleet)
    elif not ground.opportunities and (late := _too_soon_or_late(ground, fleet)):
        cause, remedy = late
    elif not short_of_reach(plan) and (
        terms := {each.in_the_way for each in plan.regions if each.in_the_way}
    ):
        words = [TERM_WORDS[term] for term in sorted(terms)]
        cause = f"there is no opportunity: no pass fits the {listing(each.name for each in words)}"
        remedy = ". ".join(each.remedy for each in words)
    elif not ground.passes:
        cause = "there is no opportunity: no satellite has the area within its angle limits in the horizon"
        remedy = "Try a longer horizon, more satellites or wider limits"
    elif not ground.opportunities:
        cause = "there is no opportunity: the rules leave no time on any pass over the area"
        remedy = (
            "Allow both directions (passes), more times (unavailable) or shorter strips "
            "(min_strip_s, time_step_s), or try a longer horizon"
        )
    elif ground.limits.max_cost < (least := cheapest_strip(ground)):
        cause = (
            f"max_cost is {ground.scenario.max_cost:g}, and no strip costs under {least / UNITS_PER_COST:g}"
        )
        remedy = "Raise max_cost"
    elif not any(terms.rules.strips_per_pass for _, terms in grid_split(ground)):
        cause, remedy = "storage_gbit does not hold the shortest strip", "Raise it, or lower min_strip_s"
    elif callable(options.method):
        cause, remedy = "the method added no strip", _MUST_ADD
    elif ground.scenario.min_gain_km2:
        cause = f"no strip was found that adds {ground.scenario.min_gain_km2:g} km²"
        remedy = "Lower min_gain_km2"
    else:
        cause = "no strip was found that adds ground"
        remedy = "Unless all the ground in reach is imaged already, a finer grid (--grid-km) may find one"
    return (f"{EMPTY} because {cause}. {remedy}.",)


def _too_coarse(fleet: list[Satellite]) -> tuple[str, str]:
    if not (known := [each for each in fleet if each.sensor.resolution_m]):
        return "no satellite's resolution is known", "Give resolution_m in its [[satellites]] table"
    finest = min(known, key=lambda each: each.sensor.resolution_m or 0)
    which = f"{finest.name} in {finest.sensor.mode}" if finest.sensor.mode else finest.name
    cause = f"no mode is fine enough: the finest is {which}, at {finest.sensor.resolution_m:g} m"
    return cause, "Accept a coarser resolution (resolution_m), or add a finer satellite"


def _too_soon_or_late(ground: Ground, fleet: list[Satellite]) -> tuple[str, str] | None:
    """The cause and the remedy, if notice and lead leave no time in the horizon or none on any pass."""
    scenario, study = ground.scenario, "or make a plan that is not for ordering (--study)"
    times = [
        (each.satellite, scenario.instant(each.start_s), scenario.instant(each.end_s))
        for each in ground.passes
    ]
    soonest, latest = list[datetime](), list[datetime]()
    for satellite, start, end in times or [(each, scenario.start, scenario.end) for each in fleet]:
        first, last = scenario.orderable(satellite)
        if last <= max(start, first) and satellite.sensor.max_lead_d and not scenario.study:
            latest.append(last)
        elif end <= first:
            soonest.append(first)
        else:
            return None
    if not soonest:
        until = f"{scenario.local(max(latest)):%Y-%m-%d %H:%M %Z}"
        cause = f"the elements are too old: max_lead_d trusts them only until {until}"
        return cause, f"Get fresher ones (--orbits celestrak), {study}"
    first_start = f"{scenario.local(min(soonest)):%Y-%m-%d %H:%M %Z}"
    cause = (
        f"every pass is past or too soon: with the operators' notice, no order can start before {first_start}"
    )
    return (
        cause,
        f"Start at that time (--start), agree on less notice with the operator (--notice-h), {study}",
    )


def cheapest_strip(ground: Ground) -> int:
    step = step_ms(ground.scenario)
    every = [Rules.of(satellite, step) for satellite in {pass_.satellite for pass_ in ground.opportunities}]
    return min(strip_cost(each.strip_cost, each.scene_cost, each.scene_ms, each.min_ms) for each in every)


def lowered_aim(plan: Plan, options: Options) -> tuple[str, ...]:
    if options.goal and options.coverage is None and options.polish and short_of_reach(plan) and plan.strips:
        return (f"{LOWERED}, so the goal was lowered to the coverage of this plan.",)
    return ()


def held_back_by_memory(ground: Ground, plan: Plan, goal: GoalResult | None) -> tuple[str, ...]:
    """A memory counts as full if it has no room for its shortest strip, or for a second."""
    if not short_of_reach(plan) or (
        goal and goal.met and not goal.coverage >= min(each.coverage for each in plan.regions)
    ):
        return ()
    full = []
    for norad, memory in memories(ground, list(map(ground.placed, plan.strips))).items():
        satellite = ground.satellites[norad]
        least_gbit = min(
            max(1, each.min_strip_s) * (each.data_mbit_s or 0) / 1000 for each in satellite.sensors
        )
        if memory.level_gbit.max() + least_gbit > (satellite.sensor.storage_gbit or math.inf):
            full.append(satellite.name)
    if not full:
        return ()
    return (
        f"{MEMORY_IS_FULL}: it fills up on {listing(full, most=4)}. More stations, a larger memory "
        "(storage_gbit) or a faster downlink (downlink_mbit_s) would allow longer strips.",
    )


def method_did_nothing(plan: Plan, grid: GridResult, options: Options) -> tuple[str, ...]:
    if callable(options.method) and plan.strips and grid.profit <= 0:
        return (f"The method added no strip, so this plan comes from refining alone. {_MUST_ADD}.",)
    return ()


def late_for_little(plan: Plan, options: Options) -> tuple[str, ...]:
    """Where the last strip of an earliest plan adds a sliver, what leaving that would save."""
    if options.goal != "earliest" or options.coverage or len(plan.strips) < 2 or len(plan.regions) > 1:
        return ()
    *others, last = plan.strips
    share, sooner_s = (
        (last.added_km2 or 0) / plan.area_km2,
        (last.end - max([each.end for each in others] + [each.end for each in plan.planned])).total_seconds(),
    )
    if last.booked or last.end != plan.finish or share > _SLIVER_SHARE or sooner_s < _WORTH_SAYING_S:
        return ()
    coverage = math.floor(1000 * (plan.coverage - share)) / 1000
    return (
        f"The last strip adds only {km2(last.added_km2 or 0)}. "
        f"With a goal that does without it (--coverage {coverage:g}), "
        f"the plan ends {duration(sooner_s)} sooner.",
    )


def left_idle(scenario: Scenario) -> tuple[str, ...]:
    """One line for all the satellites that get no order, whatever they could image."""
    reasons = defaultdict(list)
    for each in scenario.satellites:
        sensor = each.sensor
        if each.stopped and each.stopped < scenario.end:
            reasons["stopped imaging"].append(each.name)
        elif each.idle and is_falling(each.elements):
            reasons["orbit decaying"].append(each.name)
        elif each.idle and not sensor.tasking:
            reasons["not known to take customers' orders"].append(each.name)
        elif each.idle:
            reasons["beams not known" if sensor.confirm_angles and not sensor.beams else "set idle"].append(
                each.name
            )
    groups = "; ".join(f"{listing(names, most=3)} ({reason})" for reason, names in reasons.items())
    by_default = reasons.keys() & {"not known to take customers' orders", "beams not known"}
    advice = " To plan one that the default fleet leaves out, ask for it by name (--satellite)." * bool(
        by_default
    )
    return (f"These satellites are left idle, and get no orders: {groups}.{advice}",) if reasons else ()


def why_unmet(ground: Ground, asked: Scenario, plan: Plan, goal: GoalResult | None) -> tuple[str, ...]:
    """The limits that the plan has run into. That lifting one meets the goal is not proved."""
    if goal is None or goal.met or not plan.strips:
        return ()
    met = [*_out_of_reach(plan, goal), *_caps_reached(ground, plan)] or [_passes_used(ground, plan)]
    told = [f"{cause}. {remedy.capitalize()}." for cause, remedy in [*met, *_passes_ruled_out(asked)]]
    return (f"{UNMET} {' Also, '.join(told)} You can also lower the goal (--coverage).",)


def _out_of_reach(plan: Plan, goal: GoalResult) -> Iterator[tuple[str, str]]:
    least = min(plan.regions, key=lambda region: region.reachable)
    if least.reachable < goal.coverage - 1e-6:
        where = least.name if len(plan.regions) > 1 else "the area"
        share = f"only {math.floor(1000 * least.reachable) / 10:g} %" if least.reachable else "none"
        cause = f"{share} of {where} is in any pass's reach"
        yield (f"{cause} on its terms", "loosen its terms") if least.in_the_way else (cause, _MORE_PASSES)


def _caps_reached(ground: Ground, plan: Plan) -> Iterator[tuple[str, str]]:
    scenario = ground.scenario
    if len(plan.strips) == scenario.max_strips:
        yield f"max_strips allows only {counted(len(plan.strips), 'strip')}", "raise max_strips"
    if scenario.max_cost is not None and ground.opportunities:
        left = scenario.max_cost - (plan.cost or 0)
        if round(left * UNITS_PER_COST) < cheapest_strip(ground):
            yield f"max_cost, {scenario.max_cost:g}, pays for no more strips", "raise max_cost"


def _passes_used(ground: Ground, plan: Plan) -> tuple[str, str]:
    sensors = list({pass_.flight: pass_.satellite.sensor for pass_ in ground.opportunities}.values())
    offered, used = sum(sensor.strips_per_pass for sensor in sensors), len(plan.strips)
    chances = counted(len(sensors), "opportunity", "opportunities")
    cause = f"the horizon has only {chances}, on which strips_per_pass allows {counted(offered, 'strip')}"
    longest = sum(
        each.length_s > ground.satellite_of(ground.placed(each)).sensor.max_strip_s - 0.01
        for each in plan.strips
    )
    if longest:
        cause += f". Of the plan's strips, {longest:,} cannot be made longer (max_strip_s)"
    if used >= offered:
        return cause, _MORE_PASSES
    keys = ("duty_s_per_orbit", "slew_rate_deg_s", "slew_accel_deg_s2", "settle_s", "storage_gbit")
    rules = [key for key in keys if any(getattr(sensor, key) for sensor in sensors)]
    rules += ["min_gain_km2"] * bool(ground.scenario.min_gain_km2)
    cause += f". The search found no use for more than {counted(used, 'strip')}"
    cause += f", given {listing(rules)}" if rules else ""
    return cause, f"search for longer (--time-limit), {_MORE_PASSES}"


def _passes_ruled_out(scenario: Scenario) -> Iterator[tuple[str, str]]:
    if scenario.one_geometry:
        yield "all strips must have one direction and one side", "drop one_geometry"
    elif scenario.passes:
        yield f"only {scenario.passes} passes may be used", "allow both directions (--passes)"
    if (
        scenario.keeps_one_band
        and len({each.sensor.band for each in scenario.satellites if not each.idle} - {None}) > 1
    ):
        yield "all strips must be in one band", "allow several (--no-one-band)"
