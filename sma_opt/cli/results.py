"""Deliver a plan: to its files, and to the terminal."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from sma_opt.cli.console import print_table, say

if TYPE_CHECKING:
    from sma_opt.plan import Plan
    from sma_opt.scenario import Scenario


def deliver(plan: "Plan", scenario: "Scenario", paths: Sequence[Path], as_json: bool) -> None:
    from sma_opt.formats.plan_file import plan_json
    from sma_opt.formats.write import save_plan

    # Files first, in case the terminal's reader has gone; the terminal even so, in case a disk is full.
    try:
        save_plan(plan, scenario, *paths)
    finally:
        if as_json:
            print(plan_json(plan).rstrip())
        else:
            _print_plan(plan, scenario)
    for path in paths:
        say(f"Wrote {path}")


def _print_plan(plan: "Plan", scenario: "Scenario") -> None:
    from sma_opt.report.figures import money, percent
    from sma_opt.report.summary import summary_lines

    if plan.strips:
        rows = [
            (
                strip.satellite or strip.norad,
                f"{strip.start:%Y-%m-%d %H:%M:%S.%f}"[:-5],
                f"{strip.end:%H:%M:%S.%f}"[:-5],
                strip.side,
                f"{strip.beam} {strip.look_deg:.1f}" if strip.beam else f"{strip.look_deg:.2f}",
                "" if strip.added_km2 is None else f"{strip.added_km2:,.0f}",
                "booked" if strip.booked else money(strip.cost or 0),
            )
            for strip in plan.strips
        ]
        columns = ("Satellite", "Start (UTC)", "End", "Side", "Look °", "Adds km²", "Cost")
        print_table(columns, rows, columns[4:])
    if len(plan.regions) > 1:
        regions = [
            (
                each.name,
                f"{each.weight:g}",
                f"{each.area_km2:,.0f}",
                percent(each.coverage),
                percent(each.reachable),
            )
            for each in plan.regions
        ]
        headings = ("Region", "Weight", "Area km²", "Covered", "Reachable")
        print_table(headings, regions, headings[1:])
    for violation in plan.violations:
        print(f"Breaks {violation.rule}: {violation.message}.")
    print(*summary_lines(plan, scenario), sep="\n")
