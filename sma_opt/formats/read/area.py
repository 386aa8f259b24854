"""An area from a vector file, a country's name, a bounding box or WKT."""

import re
from collections.abc import Sequence
from pathlib import Path

from shapely import MultiPolygon

from sma_opt.errors import InputError
from sma_opt.formats.read.box import box_area, box_sides
from sma_opt.formats.read.countries import find_country, near_countries
from sma_opt.formats.read.ground import ground_of
from sma_opt.formats.read.paths import exists, locate
from sma_opt.formats.read.vector import file_layers
from sma_opt.formats.read.wkt import WKT_START, wkt_layer
from sma_opt.scenario.value import listing, shown

AreaSource = str | Path | Sequence[float]

_HOW = "give a vector file, a country's name or ISO code, or a box as west,south,east,north"


def read_area(source: AreaSource, *, folder: Path = Path(), may_be_empty: bool = False) -> MultiPolygon:
    """The ground in longitude and latitude, valid and cut at 180°.

    `source` is a vector file (relative to `folder`), a country's name or ISO code, WKT, or a box as
    west, south, east, north. A file that holds no shapes is refused unless `may_be_empty`.
    """
    if isinstance(source, list | tuple):
        return box_area(source, shown(source))
    if not isinstance(source, str | Path) or not str(source).strip():
        raise InputError(f"{shown(source)}; {_HOW}")
    text = str(source).strip()
    if path := _file(source, folder):
        return ground_of(file_layers(path), str(path), may_be_empty)
    if country := find_country(text):
        return country.border
    if sides := box_sides(text):
        return box_area(sides, shown(text))
    if WKT_START.match(text):
        return ground_of([wkt_layer(text, shown(text))], shown(text), may_be_empty)
    if re.search(r"[/\\]|\.[^\W\d]\w+$", text) or exists(folder / text):
        path = folder / text
        return ground_of(file_layers(path), str(path), may_be_empty)  # This says why it cannot be read.
    near = near_countries(text)
    remedy = f"did you mean {listing(near, last='or')}?" if near else _HOW
    raise InputError(f"{shown(text)}, which is neither a file nor a country; {remedy}")


def area_name(source: AreaSource, folder: Path = Path()) -> str | None:
    """What to call a region that is given no name: after its file or its country, if it has one."""
    if not isinstance(source, str | Path):
        return None
    if path := _file(source, folder):
        return path.stem
    country = find_country(str(source))
    return country.name if country else None


def _file(source: str | Path, folder: Path) -> Path | None:
    # A folder called fiji must not hide the country.
    path = locate(source, folder)
    return path if exists(path) and not path.is_dir() else None
