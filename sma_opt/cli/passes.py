"""`sma-opt passes`."""

import json
from collections import Counter

from sma_opt.cli import arguments
from sma_opt.cli.arguments import switch
from sma_opt.cli.console import print_table


@arguments.with_scenario_flags
def passes(
    flags: arguments.ScenarioFlags,
    scenario: arguments.ScenarioFile = None,
    as_json: bool = switch(
        "--json", "Print a list with one object for each opportunity.", task=arguments.OUTPUT
    ),
) -> None:
    """List the opportunities, and count them by satellite. For example:

    \b
    sma-opt passes --area Belgium --orbits celestrak --hours 12
    """
    from sma_opt import checker
    from sma_opt.scenario.value import counted

    request = flags.load(scenario)
    found = checker.passes(request)
    if as_json:
        print(json.dumps([opportunity.model_dump(mode="json") for opportunity in found], indent=2))
        return
    if found:
        rows = [
            (
                each.satellite,
                f"{request.local(each.start):%Y-%m-%d %H:%M:%S}",
                f"{request.local(each.end):%H:%M:%S}",
                each.direction,
                ", ".join(each.sides),
                ", ".join(each.regions),
            )
            for each in found
        ]
        headings = ("Satellite", f"Start ({request.zone_label})", "End", "Direction", "Sides", "Regions")
        shown = len(headings) - (len(request.regions) == 1)
        print_table(headings[:shown], [row[:shown] for row in rows], folding=("Satellite", "Regions"))
    counts = Counter(opportunity.norad for opportunity in found)
    rows_by_satellite = [(each.name, each.norad, counts[each.norad]) for each in request.satellites]
    print_table(
        ("Satellite", "NORAD", "Opportunities"),
        rows_by_satellite,
        ("NORAD", "Opportunities"),
        folding=("Satellite",),
    )
    print(f"{counted(len(found), 'opportunity', 'opportunities')} in all.")
