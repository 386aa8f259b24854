"""`sma-opt passes`."""

import json
from collections import Counter
from typing import Annotated

from typer import Option

from sma_opt.cli import arguments
from sma_opt.cli.console import print_table


def passes(
    scenario: arguments.ScenarioFile = None,
    area: arguments.Area = None,
    orbits: arguments.Orbits = None,
    satellite: arguments.Satellites = None,
    start: arguments.Start = None,
    hours: arguments.Hours = None,
    as_json: Annotated[
        bool, Option("--json", help="Print a list with one object for each opportunity.")
    ] = False,
) -> None:
    """List the opportunities, and count them by satellite."""
    from sma_opt import planner
    from sma_opt.report.figures import counted

    request = arguments.scenario_from(scenario, area, orbits, satellite, start, hours)
    found = planner.passes(request)
    if as_json:
        print(json.dumps([opportunity.model_dump(mode="json") for opportunity in found], indent=2))
        return
    if found:
        rows = [
            (
                each.satellite,
                f"{each.start:%Y-%m-%d %H:%M:%S}",
                f"{each.end:%H:%M:%S}",
                each.direction,
                ", ".join(each.sides),
                ", ".join(each.regions),
            )
            for each in found
        ]
        headings = ("Satellite", "Start (UTC)", "End", "Direction", "Sides", "Regions")
        shown = len(headings) - (len(request.regions) == 1)
        print_table(headings[:shown], [row[:shown] for row in rows])
    counts = Counter(opportunity.norad for opportunity in found)
    rows_by_satellite = [(each.name, each.norad, counts[each.norad]) for each in request.satellites]
    print_table(("Satellite", "NORAD", "Opportunities"), rows_by_satellite, ("NORAD", "Opportunities"))
    print(f"{counted(len(found), 'opportunity', 'opportunities')} in all.")
