"""What a plan achieves and what is proved about it, in plain words, for the terminal and the page."""

import math
from collections import defaultdict
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta

from sma_opt.plan import GoalResult, GridResult, GroundLimit, Missed, Plan
from sma_opt.report.figures import km2, money, percent, percent_limit, profit, profit_limit
from sma_opt.report.places import place_line
from sma_opt.scenario import Scenario
from sma_opt.scenario.value import counted, listing


def summary_lines(plan: Plan, scenario: Scenario) -> list[str]:
    """One paragraph of plain text for each thing that there is to say. Names appear as typed."""
    lines = [_outcome(plan), *_cost_and_finish(plan)]
    if plan.interrupted:
        lines.append("The run was interrupted, so this is the best plan found until then.")
    if plan.violations:
        lines.append(
            f"It cannot be flown as it is: the check found {counted(len(plan.violations), 'fault')}."
        )
    if plan.goal:
        lines.append(_goal(plan.goal, plan))
    lines += map(place_line, scenario.regions)
    if plan.ground_limit and not _is_proved(plan):
        lines.append(_statistical_limit(plan.ground_limit))
    if plan.grid and plan.opportunities and _shows_grid(plan):
        exact = "That grid is exact, so this holds on the ground."
        scope = "These figures speak of the grid, not of the ground." if plan.grid.step_km else exact
        lines.append(f"{_on_grid('On the', plan.grid)} {scope}")
    if plan.warm_start and not _is_proved(plan):
        lines.append(_on_grid("On the warm start's", plan.warm_start))
    if plan.missed and plan.coverage < 1:
        lines.extend(_why_not_more(plan.missed, plan.area_km2))
    if idle := plan.idle_satellites:
        lines.append(f"{listing(idle, most=len(idle))} {'has' if len(idle) == 1 else 'have'} no opportunity.")
    return [*lines, *_assumed(plan), *plan.notes]


def _is_proved(plan: Plan) -> bool:
    return plan.ground_limit is not None and plan.ground_limit.confidence >= 1


def _shows_grid(plan: Plan) -> bool:
    """Beside a proof on the ground, a grid's figures matter only to those who asked for them."""
    return plan.method == "exact" or not _is_proved(plan)


def _outcome(plan: Plan) -> str:
    ground = km2(plan.area_km2) + (f" in {len(plan.regions):,} regions" if len(plan.regions) > 1 else "")
    strips = counted(len(plan.strips), "strip") if plan.strips else "no strips"
    chances = counted(plan.opportunities, "opportunity", "opportunities")
    covers, made = f"This plan covers {percent(plan.coverage)}", f"It has {strips}, from {chances}."
    if not (limit := plan.ground_limit) or not _is_proved(plan):
        return f"{covers} of {ground}, for a profit of {profit(plan.profit)}. {made}"
    most = f"No plan can cover more than {percent_limit(limit.coverage)}."
    if limit.coverage >= 1:
        most = "No plan can cover more." if plan.coverage >= 1 else "A full cover is not ruled out."
    best = f", and none can have more than {profit_limit(limit.profit)}" if limit.profit < 1 else ""
    return f"{covers}. {most} The area is {ground}. The plan's profit is {profit(plan.profit)}{best}. {made}"


def _cost_and_finish(plan: Plan) -> Iterator[str]:
    if plan.strips and plan.cost is not None:
        scenes = sum(strip.scenes or 0 for strip in plan.strips)
        booked = [strip.cost or 0 for strip in plan.strips if strip.booked]
        text = f"It costs {money(plan.cost)}"
        if scenes:
            text += f", for {counted(scenes, 'scene')}"
        elif all(strip.cost == 1 for strip in plan.strips):
            text += ", at 1 a strip"
        yield text + (
            f". Of that, {money(sum(booked))} is for {counted(len(booked), 'booked strip')}."
            if booked
            else "."
        )
    if plan.least_cost is not None and plan.cost is not None:
        yield from _least(plan, plan.least_cost, plan.cost)
    if starts := [strip.start for strip in plan.strips if not strip.booked]:
        yield f"The first strip to order starts at {_clock(min(starts))}, {_notice(min(starts))}."
    if plan.finish:
        yield f"The last strip ends at {_clock(plan.finish)}: the ground is imaged by then, not delivered."


def _least(plan: Plan, least_cost: float, cost: float) -> Iterator[str]:
    such = "that meets the goal" if plan.goal else "that covers as much"
    if plan.least_strips is not None:
        best = ", so this number is optimal" if plan.least_strips == len(plan.strips) else ""
        yield f"No plan {such} has fewer than {counted(plan.least_strips, 'strip')}{best}."
    elif least_cost > 0:
        best = ", so this cost is optimal" if least_cost >= cost else ""
        yield f"No plan {such} costs less than {money(least_cost)}{best}."


def _notice(start: datetime) -> str:
    hours = (start - datetime.now(UTC)) / timedelta(hours=1)
    if hours < 0:
        return "which is already past"
    wait = (
        f"{60 * hours:.0f} min" if hours < 2 else f"{hours:.0f} h" if hours < 72 else f"{hours / 24:.0f} days"
    )
    return f"{wait} after this was written; operators need notice"


def _goal(goal: GoalResult, plan: Plan) -> str:
    target = f"{math.floor(1e6 * goal.coverage + 1e-6) / 1e4:g} %" + (
        " in every region" if len(plan.regions) > 1 else ""
    )
    if not goal.met:
        ruled_out = (
            plan.ground_limit and _is_proved(plan) and plan.ground_limit.coverage < goal.coverage - 1e-6
        )
        return f"The goal of {target} is not met{', and no plan can meet it' if ruled_out else ''}."
    if goal.name == "cheapest":
        text = f"The goal of {target} is met at a cost of {money(plan.cost or 0)}."
        if goal.grid_min_cost and _shows_grid(plan):
            text += f" On the grid, no plan meets it for less than {money(goal.grid_min_cost)}."
        return text
    if goal.name == "fewest-strips":
        text = f"The goal of {target} is met with {counted(len(plan.strips), 'strip')}."
        if goal.grid_min_strips and _shows_grid(plan):
            text += f" On the grid, no plan meets it with fewer than {goal.grid_min_strips:,}."
        return text
    text = f"The goal of {target} is met" + (f" at {_clock(goal.finish)}." if goal.finish else ".")
    if goal.grid_min_finish:
        text += f" On the grid, no plan meets it before {_clock(goal.grid_min_finish)}."
    return text


def _clock(instant: datetime) -> str:
    return f"{instant:%Y-%m-%d %H:%M:%S} UTC"


def _statistical_limit(limit: GroundLimit) -> str:
    """Older plan files may hold one."""
    claims = []
    if limit.coverage < 1:
        claims.append(f"covers more than {percent_limit(limit.coverage)}")
    if limit.profit < 1:
        claims.append(f"has a profit above {profit_limit(limit.profit)}")
    grids = f"{counted(limit.grids, 'shifted grid')} of {limit.step_km:.3g} km"
    if not claims:
        return f"The statistical limit from {grids} does not rule out full coverage."
    return (
        f"With {100 * limit.confidence:g} % confidence, no plan {' or '.join(claims)}. "
        f"That is a statistical limit from {grids}, not a proof."
    )


def _on_grid(opening: str, grid: GridResult) -> str:
    where = f"{opening} {round(grid.step_km, 3):.4g} km grid of {counted(grid.points, 'point')}"
    where = where if grid.step_km else f"{opening} {counted(grid.points, 'face')} that the beams cut out"
    if grid.optimal:
        return f"{where}, the profit of {profit(grid.profit)} is proved optimal."
    return (
        f"{where}, the best profit found is {profit(grid.profit)}, "
        f"and none can exceed {profit_limit(grid.bound)}."
    )


def _why_not_more(missed: Missed, area_km2: float) -> Iterator[str]:
    causes = [
        f"{km2(part_km2)} ({percent(part_km2 / area_km2)}) {cause}"
        for part_km2, cause in [
            (missed.unreachable_km2, "is out of every pass's reach"),
            (missed.lost_to_choices_km2, "is within reach but lost to other choices"),
        ]
        if part_km2 > 0
    ]
    if len(causes) == 2:
        yield f"Why not more? {causes[0]}, and {causes[1]}."
    elif causes:
        other = "is lost to other choices" if missed.unreachable_km2 > 0 else "is out of reach"
        yield f"Why not more? {causes[0]}; nothing {other}."


def _assumed(plan: Plan) -> Iterator[str]:
    satellites = defaultdict(list)
    for name, keys in plan.assumed.items():
        if keys:
            satellites[keys].append(name)
    if satellites:
        groups = [
            f"{listing(keys, most=len(keys))} for {listing(names, most=3)}"
            for keys, names in satellites.items()
        ]
        yield f"The plan rests on assumed sensor figures: {'; '.join(groups)}. Confirm them before ordering."
