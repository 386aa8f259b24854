"""What a plan leaves out, why, and what would mend it."""

from collections import defaultdict
from collections.abc import Iterator

from sma_opt.checker.measuring import WHOLE
from sma_opt.checker.obstacles import OUT_OF_REACH, TERM_WORDS
from sma_opt.figures import km2, money, percent
from sma_opt.plan import Missed, Plan, RegionResult, Term
from sma_opt.planner.notes import EMPTY, LOWERED, MEMORY_IS_FULL, UNMET
from sma_opt.report.keys import worded
from sma_opt.report.regions import (
    asked_coverage,
    falling_short,
    named_with_coverage,
    region_rows,
    sought_coverage,
)
from sma_opt.scenario import Scenario
from sma_opt.scenario.value import counted, listing

_SLIVERS = 0.001  # a smaller share is next to nothing


def is_short(plan: Plan) -> bool:
    """Whether it covers less than its goal asked for or, with none, less than everything."""
    return bool(falling_short(plan)) if plan.regions else plan.coverage < sought_coverage(plan)


def leading_notes(plan: Plan) -> list[str]:
    """Those of the plan's notes that tell why it is empty or falls short."""
    return [
        note
        for note in plan.notes
        if note.startswith((EMPTY, UNMET, LOWERED, MEMORY_IS_FULL)) or OUT_OF_REACH in note
    ]


def count_short(plan: Plan) -> str:
    """Such as `3 of 30 regions fall short`, or nothing if there is only one region or none falls short."""
    rows, short = region_rows(plan), falling_short(plan)
    if not short or len(plan.regions) < 2:
        return ""
    count, whole = len(short), counted(len(plan.regions), "period")
    if len(rows) > 1:
        count, whole = sum(bool(row.short) for row in rows), counted(len(rows), "region")
    if asked_coverage(plan):
        return f"{count:,} of {whole} {'falls' if count == 1 else 'fall'} short"
    return f"{count:,} of {whole} {'is' if count == 1 else 'are'} not fully covered"


def shortfall_lines(plan: Plan, scenario: Scenario, limit: float) -> list[str]:
    """No plan covers more than `limit`."""
    notes = leading_notes(plan)
    if not is_short(plan) or any(note.startswith(EMPTY) for note in notes):
        return notes
    lines = list(_by_term(plan, scenario))
    if plan.missed and (causes := " ".join(_causes(plan, plan.missed, scenario))):
        lines.append(causes)
    lines += [note for note in notes if OUT_OF_REACH in note]
    is_told = any(note.startswith((UNMET, MEMORY_IS_FULL)) for note in notes)
    is_all_by_terms = plan.regions and all(each.in_the_way for each in falling_short(plan))
    if plan.method and not is_told and (not is_all_by_terms or _caps_reached(plan, scenario)):
        lines.append(_remedy(plan, scenario, limit))
    return [*lines, *(note for note in notes if note not in lines)]


def _by_term(plan: Plan, scenario: Scenario) -> Iterator[str]:
    """The regions that fall short, in one sentence for each term that stands in the way."""
    groups: dict[Term | None, list[RegionResult]] = defaultdict(list)
    for each in falling_short(plan):
        groups[each.in_the_way].append(each)
    others = groups.pop(None, [])
    for term, regions in groups.items():
        if term is not None:
            _, cause, remedy = TERM_WORDS[term]
            if term == "window" and all(each.period_of for each in regions):
                cause = "too few passes come within the period"
                remedy = "Lengthen the periods (every_h), or add satellites"
            elif term == "resolution_m":
                cause = _none_fine_enough(regions, scenario) or cause
            where = (
                f"For {named_with_coverage(regions, plan)}, {cause}"
                if len(plan.regions) > 1
                else cause.capitalize()
            )
            yield f"{where}. {remedy}."
    if others and len(plan.regions) > 1:
        yield f"Coverage is {'also ' * bool(groups)}short in {named_with_coverage(others, plan)}."


def _none_fine_enough(regions: list[RegionResult], scenario: Scenario) -> str | None:
    known_m = [each.sensor.resolution_m for each in scenario.fleet_by_mode if not each.idle]
    finest_m, names = min(filter(None, known_m), default=None), {each.name for each in regions}
    if finest_m and not any(each.is_fine_enough(finest_m) for each in scenario.periods if each.name in names):
        return f"no mode is fine enough: the finest has a resolution of {finest_m:g} m"
    return None


def _causes(plan: Plan, missed: Missed, scenario: Scenario) -> Iterator[str]:
    def part(area_km2: float) -> str:
        return f"{km2(area_km2)} ({percent(area_km2 / plan.area_km2)})"

    if missed.unreachable_km2 > 0:
        has_terms = any(each.in_the_way for each in plan.regions)
        yield f"No pass can image {part(missed.unreachable_km2)}{' on the terms asked for' * has_terms}."
    if missed.lost_to_choices_km2 > _SLIVERS * missed.unreachable_km2:
        cause = "the passes that see it are used elsewhere"
        if not plan.method:
            cause = "these strips leave it out"
        elif caps := _caps_reached(plan, scenario):
            cause = f"the plan has reached {listing(caps.values())}"
        elif any(note.startswith(MEMORY_IS_FULL) for note in plan.notes):
            cause += ", or memory is full"
        elif any(sought_coverage(plan) <= each.coverage < 1 - WHOLE for each in plan.regions):
            cause += ", or the goal does not need it"
        elif missed.lost_to_choices_km2 < _SLIVERS * plan.area_km2:
            cause += ", or a strip for it would add too little"
        another = "Another " * (missed.unreachable_km2 > 0)
        yield f"{another}{part(missed.lost_to_choices_km2)} could be imaged, but {cause}."


def _caps_reached(plan: Plan, scenario: Scenario) -> dict[str, str]:
    """By their keys."""
    caps = {}
    if len(plan.strips) == scenario.max_strips:
        caps["max_strips"] = f"its limit of {counted(len(plan.strips), 'strip')}"
    if scenario.max_cost is not None:
        sensors = [each.sensor for each in scenario.fleet_by_mode if not each.idle]
        least = min((each.cost(max(each.min_strip_s, 0.001)) for each in sensors), default=0)
        if (plan.cost or 0) + least > scenario.max_cost + 1e-9:
            caps["max_cost"] = f"its budget of {money(scenario.max_cost)}"
    return caps


def _remedy(plan: Plan, scenario: Scenario, limit: float) -> str:
    ways = ["lengthen the horizon (--hours)", "add satellites"]
    if scenario.one_geometry:
        ways.append("allow more than one viewing geometry (one_geometry)")
    elif scenario.passes:
        ways.append("allow both directions (--passes)")
    if plan.missed and plan.missed.lost_to_choices_km2 > 0:
        if caps := _caps_reached(plan, scenario):
            return f"To cover more, raise {listing(map(worded, caps))}."
        half_missed = (1 - plan.coverage) / 2
        if plan.interrupted:
            ways.insert(0, "let the run finish")
        elif min(limit - plan.coverage, plan.missed.lost_to_choices_km2 / plan.area_km2) > half_missed:
            ways.append("search for longer (--time-limit)")
    return f"To cover more, {listing(ways, last='or')}."
