"""What a plan achieves and what is proved about it, in plain words, for the terminal and the page.

A flag or a key in brackets is for those who run the planner. The page leaves it out.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime

from sma_opt.figures import km2, money, percent, percent_limit, profit, profit_limit
from sma_opt.plan import GoalResult, GridResult, Plan
from sma_opt.report.keys import worded
from sma_opt.report.places import place_line
from sma_opt.report.regions import asked_coverage, has_periods, percent_against, region_rows
from sma_opt.report.shortfall import count_short, is_short, leading_notes, shortfall_lines
from sma_opt.report.survey import is_priced
from sma_opt.report.takes import free_line, free_share
from sma_opt.scenario import Scenario
from sma_opt.scenario.value import counted, listing

_MOST_NAMES, _MOST_PLACES = 12, 6
_HURRY_S = 3600
_STUDY = (
    "This is a study, and not for ordering: it ignores the operators' notice and the age of the elements."
)


def summary_lines(plan: Plan, scenario: Scenario) -> list[str]:
    """One paragraph of plain text for each thing that there is to say. Names appear as typed."""
    return [*leading_lines(plan, scenario), *detail_lines(plan, scenario)]


def leading_lines(plan: Plan, scenario: Scenario) -> list[str]:
    """What a buyer must know: any shortfall and what would mend it, and then the cost and the times."""
    lines = [_STUDY] if plan.method and scenario.study else []
    if plan.violations:
        faults = counted(len(plan.violations), "fault")
        lines.append(f"The plan cannot be flown as it is: the check found {faults}.")
    goal = [_goal(plan.goal, plan, scenario)] if plan.goal and asked_coverage(plan) else []
    lines += [*goal, _ground(plan)] if is_short(plan) else [_ground(plan), *goal]
    if plan.interrupted:
        lines.append("The run was interrupted, so this is the best plan found until then.")
    lines += [
        *shortfall_lines(plan, scenario, telling_limit(plan) or 1),
        *_free(plan, scenario),
        *_cost(plan, scenario),
    ]
    return [*lines, *_finish(plan, scenario), *_downlink(plan, scenario), *_deadline(plan, scenario)]


def detail_lines(plan: Plan, scenario: Scenario) -> list[str]:
    lines = list(_places(plan, scenario))
    if scenario.acquired_between:
        days = dict.fromkeys(f"{scenario.local(each):%Y-%m-%d}" for each in scenario.acquired_between)
        lines.append(f"The acquired footprints date from {' to '.join(days)}.")
    lines += [*_passes(plan), *_method(plan), *_scores(plan, scenario), *_scope(plan, scenario)]
    if booked := [number for number, strip in enumerate(plan.strips, 1) if strip.booked]:
        lines.append(
            f"The orders include what is booked already: {_strips(booked)}. Do not order that again."
        )
    told = leading_notes(plan)
    return [*lines, *_assumed(plan), *(note for note in plan.notes if note not in told)]


def telling_limit(plan: Plan) -> float | None:
    """The limit on coverage, if it is proved and says something."""
    limit = plan.ground_limit
    return (
        limit.coverage if limit and _is_proved(plan) and limit.coverage < 1 and plan.opportunities else None
    )


def last_downlinked(plan: Plan) -> datetime | None:
    return max((strip.downlinked for strip in plan.strips if strip.downlinked), default=None)


def not_downlinked(plan: Plan, scenario: Scenario) -> list[int]:
    """The numbers of the strips that are still on board a day after the horizon."""
    known = {each.norad for each in scenario.satellites if all(own.data_mbit_s for own in each.sensors)}
    return [
        number for number, each in enumerate(plan.strips, 1) if each.norad in known and not each.downlinked
    ]


def _is_proved(plan: Plan) -> bool:
    """An older plan file may hold a statistical limit, of which nothing is said."""
    return plan.ground_limit is not None and plan.ground_limit.confidence >= 1


def _stops_at_goal(plan: Plan) -> bool:
    """Whether it may leave ground in reach because no more was asked for."""
    return (asked_coverage(plan) or 1) < 1 and not is_short(plan)


def _shows_grid(plan: Plan) -> bool:
    """Beside a proof on the ground, a grid's figures matter only to those who asked for them."""
    return plan.method == "exact" or not _is_proved(plan)


def _ground(plan: Plan) -> str:
    text = f"This plan covers {percent_against(plan.coverage, asked_coverage(plan))}"
    if is_short(plan):
        missed = plan.missed
        missed_km2 = missed and missed.unreachable_km2 + missed.lost_to_choices_km2
        text += f" and misses {km2(missed_km2 or (1 - plan.coverage) * plan.area_km2)}"
        text += ", summed over the periods" * any(
            each.period_of and each.coverage < 1 for each in plan.regions
        )
    if short := count_short(plan):
        text = f"{short}. In all, t{text[1:]}"
    limit = telling_limit(plan)
    return f"{text}. No plan can cover more than {percent_limit(limit)}." if limit else f"{text}."


def _goal(goal: GoalResult, plan: Plan, scenario: Scenario) -> str:
    target = f"{math.floor(1e6 * goal.coverage + 1e-6) / 1e4:g} %"
    if len(plan.regions) > 1:
        kinds = ["region"] * (len(scenario.regions) > 1) + ["period"] * has_periods(plan)
        target += f" in every {' and '.join(kinds)}"
    if not goal.met:
        ruled_out = (
            plan.ground_limit and _is_proved(plan) and plan.ground_limit.coverage < goal.coverage - 1e-6
        )
        return f"The goal of {target} is not met{', and no plan can meet it' if ruled_out else ''}."
    return f"The goal of {target} is met."


def _free(plan: Plan, scenario: Scenario) -> Iterator[str]:
    if not plan.planned:
        if scenario.planned:
            yield (
                "The plan uses no free take. Those that you gave miss the area, fail its terms, or come "
                "after the ground is imaged."
            )
        return
    orders, added_km2 = counted(len(plan.strips), "order"), sum(each.added_km2 or 0 for each in plan.strips)
    rest = f" With {orders}, the plan adds {percent(added_km2 / plan.area_km2)}."
    if free_share(plan) < 1 and percent(plan.coverage) == percent(1):
        rest = f" The rest takes {orders}."
    elif plan.goal and plan.goal.name == "earliest" and plan.goal.finish != plan.finish:
        rest += " The orders also image some of the free ground sooner."
    acquired = (
        plan.coverage - free_share(plan) - sum(each.added_km2 or 0 for each in plan.strips) / plan.area_km2
    )
    before = f"{percent(acquired)} is already acquired. " if scenario.acquired and acquired > 0.0005 else ""
    yield before + free_line(plan, scenario) + (rest if plan.strips else "")


def _cost(plan: Plan, scenario: Scenario) -> Iterator[str]:
    booked = [strip.cost or 0 for strip in plan.strips if strip.booked]
    text = f"The plan has {counted(len(plan.strips), 'strip') if plan.strips else 'no strips'}"
    if scenes := sum(strip.scenes or 0 for strip in plan.strips):
        text += f", with {counted(scenes, 'scene')}"
    if plan.strips and plan.cost is not None and is_priced(scenario):
        text += f"{',' * bool(scenes)} and costs {money(plan.cost)}"
        if booked:
            text += f". Of that, {money(sum(booked))} is for {counted(len(booked), 'booked strip')}"
        yield f"{text}."
    elif booked:
        yield f"{text}. Of the strips, {len(booked):,} {'is' if len(booked) == 1 else 'are'} booked already."
    elif not plan.planned and (plan.strips or not leading_notes(plan)):  # otherwise this has been said
        yield f"{text}."
    yield from _least(plan, scenario)


def _least(plan: Plan, scenario: Scenario) -> Iterator[str]:
    """That a plan needs one strip is not worth saying, unless it has only one."""
    new = [strip.cost or 0 for strip in plan.strips if not strip.booked]
    aim = (
        "meet the goal"
        if _stops_at_goal(plan)
        else "cover as much" + " of every region" * (len(plan.regions) > 1)
    )
    strips, cost = plan.least_strips, plan.least_cost
    if strips is None and cost and not is_priced(scenario):
        strips = math.ceil(cost - 1e-6)
    if strips:
        best = ", so this number is optimal" if strips == len(plan.strips) else ""
        if best or strips > len(plan.strips) - len(new) + 1:
            yield f"It takes at least {counted(strips, 'strip')} to {aim}{best or ', and may take more'}."
    elif cost and plan.cost:
        best = ", so this cost is optimal" if cost >= plan.cost else ""
        if best or cost > plan.cost - sum(new) + min(new, default=0) + 1e-9:
            yield f"It costs at least {money(cost)} to {aim}{best or ', and may cost more'}."


def _finish(plan: Plan, scenario: Scenario) -> Iterator[str]:
    if not plan.finish:
        return
    last, goal = _clock(plan.finish, scenario), plan.goal
    if goal and goal.met and goal.finish and goal.finish < plan.finish:
        yield (
            f"The ground that the goal needs is imaged by {_clock(goal.finish, scenario)}; delivery comes "
            f"later. Free takes add more until {last}."
        )
    else:
        yield f"The ground is imaged by {last}; delivery comes later."


def _downlink(plan: Plan, scenario: Scenario) -> Iterator[str]:
    last, left = last_downlinked(plan), not_downlinked(plan, scenario)
    if left:
        yield (
            f"A day after the horizon's end, {_strips(left)} {'is' if len(left) == 1 else 'are'} still not "
            "downlinked. Add stations, or give the satellites a faster downlink (downlink_mbit_s)."
        )
    if last:
        count = sum(strip.downlinked is not None for strip in plan.strips)
        which = "The last strip" if count == len(plan.strips) else "The last of the others"
        if count + len(left) < len(plan.strips):
            which = f"The last of {'the other' if left else 'the'} strips whose data rate is known"
        yield f"{which} is downlinked by {_clock(last, scenario)}."


def _deadline(plan: Plan, scenario: Scenario) -> Iterator[str]:
    fleet = {each.norad: each for each in scenario.satellites}
    new = [strip for strip in plan.strips if not strip.booked and strip.norad in fleet]
    if new and not scenario.study:
        last = min(strip.start - scenario.notice_of(fleet[strip.norad]) for strip in new)
        text = f"The first order must be placed by {_clock(last, scenario)}"
        if (left_s := (last - scenario.ordered_at).total_seconds()) < 0:
            text += ", which has passed"
        elif left_s < _HURRY_S:
            minutes = counted(int(left_s // 60), "minute") if left_s >= 60 else "seconds"
            text += (
                f", which leaves only {minutes}. To have more time, plan with a longer notice (--notice-h)"
            )
        yield f"{text}."


def _places(plan: Plan, scenario: Scenario) -> Iterator[str]:
    """Of many regions, the first few in the order of their table."""
    regions = list(scenario.regions)
    if len(regions) > _MOST_PLACES:
        ranks = {row.name: rank for rank, row in enumerate(region_rows(plan))}
        regions = sorted(regions, key=lambda each: ranks.get(each.name, 0))[: _MOST_PLACES // 2]
    yield from map(place_line, regions)
    if more := len(scenario.regions) - len(regions):
        yield f"The map shows where the other {more:,} regions lie."


def _passes(plan: Plan) -> Iterator[str]:
    if plan.opportunities:
        chances = counted(plan.opportunities, "opportunity", "opportunities")
        yield f"The satellites have {chances}. An opportunity is a pass that can image some of the area."
    if idle := plan.idle_satellites:
        names = listing(idle, most=len(idle)) if len(idle) <= _MOST_NAMES else counted(len(idle), "satellite")
        yield f"{names} {'has' if len(idle) == 1 else 'have'} no opportunity."


def _method(plan: Plan) -> Iterator[str]:
    if plan.method and plan.opportunities:
        names = {
            "vnts": "the tabu search VNTS",
            "raster": "annealing on a raster",
            "exact": f"the exact engine {plan.engine}",
        }
        warm = f", warm-started by the exact engine {plan.engine}" if plan.warm_start else ""
        yield f"The strips were first chosen by {names.get(plan.method, f'the method {plan.method}')}{warm}."


def _scores(plan: Plan, scenario: Scenario) -> Iterator[str]:
    """With one region, profit only restates coverage. It is then given only beside a grid's profit."""
    grid = plan.grid if plan.opportunities and _shows_grid(plan) else None
    if grid or (len(plan.regions) > 1 and plan.opportunities and is_short(plan)):
        basis = "each region's coverage and weight" if len(plan.regions) > 1 else "coverage"
        text = f"Profit is a score from 0 to 1 that rises with {basis}. "
        text += f"On the ground, this plan's profit is {profit(plan.profit)}."
        if plan.ground_limit and _is_proved(plan) and plan.ground_limit.profit < 1:
            text += f" No plan can have a profit above {profit_limit(plan.ground_limit.profit)}."
        yield text
    if grid:
        yield _on_grid(grid, scenario)
    if plan.goal and plan.goal.met and plan.goal.coverage:
        yield from _goal_on_grid(plan.goal, plan, scenario)


def _on_grid(grid: GridResult, scenario: Scenario) -> str:
    where = f"On the {round(grid.step_km, 3):.4g} km grid of {counted(grid.points, 'point')}"
    scope = (
        "The grid only samples the ground, so its profit can be lower than the real one, or higher than "
        "any plan has on the ground."
    )
    if not grid.step_km:
        where = f"On the {counted(grid.points, 'piece')} into which the beams cut the area"
        scope = "These pieces are exact, so this holds on the ground."
        if any(map(scenario.overlap_of_km, scenario.fleet_by_mode)):
            scope = "This counts each strip as smaller by its overlap. A plan with no overlap may do better."
    if grid.optimal:
        return f"{where}, the profit of {profit(grid.profit)} is proved optimal. {scope}"
    best, most = profit(grid.profit), profit_limit(grid.bound)
    return f"{where}, the best profit found is {best}, and none can exceed {most}. {scope}"


def _goal_on_grid(goal: GoalResult, plan: Plan, scenario: Scenario) -> Iterator[str]:
    none = f"On the grid, no plan {'meets the goal' if asked_coverage(plan) else 'covers as much'}"
    if goal.grid_min_cost and goal.name == "cheapest" and _shows_grid(plan):
        least = money(goal.grid_min_cost)
        less = f"for less than {least}" if is_priced(scenario) else f"with fewer strips than {least}"
        yield f"{none} {less}."
    if goal.grid_min_strips and goal.name == "fewest-strips" and _shows_grid(plan):
        yield f"{none} with fewer than {counted(goal.grid_min_strips, 'strip')}."
    if goal.grid_min_finish and goal.name == "earliest":
        yield (
            f"{none} before {_clock(goal.grid_min_finish, scenario)}. The grid only samples the ground, so "
            "this is an estimate of the earliest possible finish."
        )


def _scope(plan: Plan, scenario: Scenario) -> Iterator[str]:
    is_barred = any(
        each.idle or each.stopped or first > scenario.start or last < scenario.end
        for each in scenario.satellites
        for first, last in [scenario.orderable(each)]
    )
    if is_barred and (telling_limit(plan) or any(_least(plan, scenario))):
        yield "What is said of the best possible plan counts only the passes that can be ordered."


def _assumed(plan: Plan) -> Iterator[str]:
    satellites = defaultdict(list)
    for name, keys in plan.assumed.items():
        if keys:
            satellites[keys].append(name)
    if satellites:
        groups = [
            f"{listing(map(worded, keys), most=len(keys))} for {listing(names, most=3)}"
            for keys, names in satellites.items()
        ]
        yield f"These sensor figures are only assumed: {'; '.join(groups)}. Confirm them before ordering."


def _strips(numbers: list[int]) -> str:
    return f"strip{'s' * (len(numbers) > 1)} {listing(map(str, numbers), most=_MOST_NAMES)}"


def _clock(instant: datetime, scenario: Scenario) -> str:
    return f"{scenario.local(instant):%Y-%m-%d %H:%M:%S %Z}"
