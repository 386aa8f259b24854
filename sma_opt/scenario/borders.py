"""The bundled country borders: Natural Earth 1:50m (public domain), written by scripts/make_borders.py."""

import gzip
import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from types import MappingProxyType

import shapely
from shapely import MultiPolygon

FILE = Path(__file__).parents[1] / "data" / "borders.json.gz"


@dataclass(frozen=True)
class Country:
    name: str
    aliases: tuple[str, ...]
    """Its ISO 3166 codes and its other names."""
    border: MultiPolygon


@cache
def countries() -> tuple[Country, ...]:
    records = json.loads(gzip.decompress(FILE.read_bytes()))
    return tuple(Country(one["name"], tuple(one["aliases"]), shapely.from_wkt(one["wkt"])) for one in records)


@cache
def country_borders() -> Mapping[str, MultiPolygon]:
    """Each country by name, in longitude and latitude, valid and cut at 180°."""
    return MappingProxyType({country.name: country.border for country in countries()})
