"""What a plan and its maps are called."""

from sma_opt.figures import percent
from sma_opt.plan import Plan
from sma_opt.report.panels import Panel
from sma_opt.scenario import Scenario
from sma_opt.scenario.value import UNPRINTABLE, counted, listing


def plan_title(scenario: Scenario) -> str:
    names = tuple(region.name for region in scenario.regions)
    return "Imaging plan" if names == ("area",) else f"Imaging plan: {_named(names)}"


def plan_subtitle(plan: Plan, scenario: Scenario) -> str:
    first, last = scenario.local(scenario.start), scenario.local(scenario.end)
    horizon = f"{first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M} {scenario.zone_label}"
    if not plan.strips:
        return f"{horizon} · no strips"
    satellites = counted(len({strip.norad for strip in plan.strips}), "satellite")
    return f"{horizon} · {counted(len(plan.strips), 'strip')} by {satellites}"


def panel_title(plan: Plan, panel: Panel) -> str:
    names = panel.regions
    if panel.close_up:
        return panel.close_up
    if len(names) == len(plan.regions):
        return "The whole area"
    regions = [region for region in plan.regions if region.name in names]
    if not regions:
        return _named(names)
    area_km2 = sum(region.area_km2 for region in regions)
    imaged_km2 = sum(region.area_km2 * region.coverage for region in regions)
    return f"{_named(names)} · {percent(imaged_km2 / area_km2 if area_km2 else regions[0].coverage)}"


def printable(text: str) -> str:
    """The text with spaces for control characters, most of which XML cannot hold."""
    return UNPRINTABLE.sub(" ", text)


def _named(names: tuple[str, ...]) -> str:
    return printable(listing(names)) if len(names) <= 3 else counted(len(names), "region")
