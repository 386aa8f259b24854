"""An area from a file."""

from pathlib import Path

from shapely import MultiPolygon

from sma_opt.formats.read.geojson import geojson_layer
from sma_opt.formats.read.text import read_text
from sma_opt.scenario import normalise_area


def read_area(source: str | Path, *, folder: Path = Path(), may_be_empty: bool = False) -> MultiPolygon:
    path = folder / source
    return normalise_area(MultiPolygon(geojson_layer(read_text(path), str(path)).in_degrees()))


def area_name(source: object, folder: Path) -> str:
    return Path(str(source)).stem
