"""Parts of countries: named territories, far parts and the mainland."""

import tomllib
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

import shapely
from shapely import MultiPolygon

from sma_opt.scenario.borders import Country, country_borders
from sma_opt.scenario.clusters import clusters

FAR_KM = 300

_FILE = Path(__file__).parents[1] / "data" / "territories.toml"


@cache
def territories() -> tuple[Country, ...]:
    return tuple(
        Country(name, tuple(entry.get("aliases", ())), _within(country_borders()[owner], entry["boxes"]))
        for owner, entries in tomllib.loads(_FILE.read_text(encoding="utf-8")).items()
        for name, entry in entries.items()
    )


def _within(border: MultiPolygon, boxes: list[list[float]]) -> MultiPolygon:
    frame = shapely.union_all([shapely.box(*sides) for sides in boxes])
    return MultiPolygon([part for part in border.geoms if frame.contains(part.representative_point())])


def territories_in(area: Any) -> list[Country]:
    """Those that an area mostly holds, largest first, but for any that is a part of another."""
    held = [each for each in territories() if _holds(area, each.border)]
    held.sort(key=lambda each: -each.border.area)
    return [
        each for at, each in enumerate(held) if not any(_holds(one.border, each.border) for one in held[:at])
    ]


def _holds(area: Any, part: Any) -> bool:
    return bool(area.intersects(part) and area.intersection(part).area > 0.5 * part.area)


def mainland(country: Country) -> MultiPolygon:
    """A country without its territories and its far parts. Other islands off its coast stay."""
    rest = _without(country.border, (each.border for each in territories_in(country.border)))
    return clusters(country.border if rest.is_empty else rest, FAR_KM)[0]


def far_parts(country: Country) -> list[MultiPolygon]:
    main = mainland(country).geoms[0]
    return [each for each in clusters(country.border, FAR_KM) if main not in list(each.geoms)]


def _without(border: MultiPolygon, others: Iterable[MultiPolygon]) -> MultiPolygon:
    dropped = {part for each in others for part in each.geoms}
    return MultiPolygon([part for part in border.geoms if part not in dropped])
