"""The arguments that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from sma_opt.cli.console import say

if TYPE_CHECKING:
    from sma_opt.scenario import Scenario

ScenarioFile = Annotated[
    Path | None,
    Argument(
        metavar="[SCENARIO]", help="A scenario file. With no file and no --area, the bundled Gabon example."
    ),
]
Area = Annotated[
    str | None,
    Option(metavar="AREA", help="A vector file, a country's name or code, or west,south,east,north."),
]
Orbits = Annotated[Path | None, Option(metavar="FILE", help="A TLE or OMM file.")]
Satellites = Annotated[
    list[str] | None,
    Option(metavar="NAME", help="A NORAD number, a name or a glob such as 'ICEYE-*'. May be repeated."),
]
Start = Annotated[
    str | None, Option(metavar="TIME", help="The start of the horizon, in ISO 8601. UTC by default.")
]
Hours = Annotated[
    float | None, Option(metavar="H", help="The length of the horizon. 24 without a scenario file.")
]
Outputs = Annotated[
    list[Path] | None,
    Option(
        metavar="FILE", help="Write .json, .csv, .geojson, .kml, .gpkg, .png, .svg or .html. May be repeated."
    ),
]
PlanAsJson = Annotated[bool, Option("--json", help="Print the plan file, and nothing else.")]


def scenario_from(
    file: Path | None,
    area: str | None,
    orbits: Path | None,
    satellites: list[str] | None,
    start: str | None,
    hours: float | None,
) -> "Scenario":
    from sma_opt.formats.read import load_scenario

    if file is None and area is None:
        say("No scenario was given, so this is the bundled example: Gabon, as in Zheng et al. 2023.")
    return load_scenario(file, area=area, orbits=orbits, satellite=satellites or (), start=start, hours=hours)
