"""The arguments that several commands share."""

from collections.abc import Callable
from functools import wraps
from inspect import Signature, signature
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

from typer import Argument, Option

from sma_opt.cli.console import say

if TYPE_CHECKING:
    from sma_opt.scenario import Scenario


def option(metavar: str, text: str, default: Any = None) -> Any:
    return Option(default, metavar=metavar, help=text)


def switch(flag: str, text: str) -> Any:
    return Option(False, flag, help=text)


ScenarioFile = Annotated[
    Path | None,
    Argument(
        metavar="[SCENARIO]", help="A scenario file. With no file and no --area, the bundled Gabon example."
    ),
]
Outputs = Annotated[
    list[Path] | None,
    Option(
        metavar="FILE",
        help="Write .json, .csv, .jsonl, .geojson, .kml, .gpkg, .png, .svg or .html. May be repeated.",
    ),
]
PlanAsJson = Annotated[bool, Option("--json", help="Print the plan file, and nothing else.")]


class ScenarioFlags(NamedTuple):
    """The flags that override a scenario file, or stand in for it: the keywords of `load_scenario`."""

    area: str | None = option("AREA", "A vector file, a country's name or code, or west,south,east,north.")
    orbits: Path | None = option("FILE", "A TLE or OMM file.")
    satellite: list[str] | None = option(
        "NAME", "A NORAD number, a name or a glob such as 'ICEYE-*'. May be repeated."
    )
    start: str | None = option("TIME", "The start of the horizon, in ISO 8601. UTC by default.")
    hours: float | None = option("H", "The length of the horizon. 24 without a scenario file.")

    @property
    def are_unset(self) -> bool:
        return all(flag is None for flag in self)

    def load(self, file: Path | None) -> "Scenario":
        from sma_opt.formats.read import load_scenario

        if file is None and self.area is None:
            say("No scenario was given, so this is the bundled example: Gabon, as in Zheng et al. 2023.")
        return load_scenario(
            file, **{name: flag for name, flag in self._asdict().items() if flag is not None}
        )


def with_scenario_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command each of the flags, and hands them to it as its first argument."""

    @wraps(command)
    def flagged(**given: Any) -> None:
        command(ScenarioFlags(*map(given.pop, ScenarioFlags._fields)), **given)

    every = [*signature(ScenarioFlags).parameters.values(), *signature(command).parameters.values()]
    kept = [each.replace(kind=each.KEYWORD_ONLY) for each in every if each.annotation is not ScenarioFlags]
    vars(flagged)["__signature__"] = Signature(kept)
    flagged.__annotations__ = {each.name: each.annotation for each in kept}
    return flagged
