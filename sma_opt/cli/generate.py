"""`sma-opt generate`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from sma_opt.cli.console import say


def _option(metavar: str, text: str) -> Any:
    return Option(metavar=metavar, help=text)


def generate(
    out: Annotated[Path, _option("FOLDER", "Where to write scenario.toml, area.geojson and fleet.tle.")],
    seed: Annotated[int, _option("N", "The same seed and options give the same files.")] = 0,
    preset: Annotated[str, _option("NAME", "tiny, small, paper, medium, large or huge.")] = "paper",
    size_km: Annotated[float | None, _option("KM", "The side of a square as large as the area.")] = None,
    latitude_deg: Annotated[float | None, _option("DEG", "The area's centre. By default, random.")] = None,
    shape: Annotated[str | None, _option("NAME", "convex, ragged, holed or islands.")] = None,
    fleet: Annotated[str | None, _option("NAME", "sun-synchronous (the default) or walker.")] = None,
    satellites: Annotated[int | None, _option("N", "The fleet's size.")] = None,
    altitude_km: Annotated[float | None, _option("KM", "The orbits' height. By default, 620.")] = None,
    inclination_deg: Annotated[float | None, _option("DEG", "Of a Walker fleet.")] = None,
    swath_km: Annotated[float | None, _option("KM", "A fixed swath, in place of --capacity-ratio.")] = None,
    incidence_deg: Annotated[
        tuple[float, float] | None, _option("LOW HIGH", "The sensor's limits. By default, 20 55.")
    ] = None,
    sides: Annotated[str | None, _option("NAME", "both (the default), left or right.")] = None,
    max_strip_s: Annotated[float | None, _option("S", "The longest strip. By default, 600.")] = None,
    hours: Annotated[float | None, _option("H", "The horizon's length.")] = None,
    capacity_ratio: Annotated[
        float | None, _option("R", "Imaging capacity over area, met by setting the swath. By default, 1.5.")
    ] = None,
) -> None:
    """Write a random benchmark instance. The preset fills the options that are left out."""
    options = {name: value for name, value in locals().items() if name != "out"}

    from sma_opt.bench import generator

    scenario = generator.write_instance(generator.Recipe.of(**options), out)
    say(
        f"Wrote {out / 'scenario.toml'}. With a swath of {scenario.satellites[0].sensor.swath_km:g} km, "
        f"imaging capacity is {generator.capacity_ratio(scenario):.2f} times the area."
    )
