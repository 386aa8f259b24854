"""GeoJSON's polygons, read without GDAL, which is slow to import and follows links to other hosts."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sma_opt.errors import InputError
from sma_opt.formats.read.layer import Layer, polygon_of
from sma_opt.formats.read.limits import MAX_NESTING, check_vertices, too_deep
from sma_opt.formats.read.markup import parse_json
from sma_opt.scenario.value import shown

_MEMBERS = {"featurecollection": "features", "geometrycollection": "geometries", "feature": "geometry"}
_NO_GROUND = {"point", "multipoint", "linestring", "multilinestring"}


def geojson_layer(text: str, source: str) -> Layer:
    document = parse_json(text, source)
    if isinstance(document, dict) and "strips" in document and "type" not in document:
        raise InputError(f"{source}: it is a plan; write its footprints with check --out, as .geojson")
    shapes: list[Any] = []
    vertices = 0
    for rings in _shapes(document, source, depth=0):
        if rings is None:
            shapes.append(None)
            continue
        corners = [_corners(ring, source) for ring in _listed(rings, "coordinates", source)]
        check_vertices(vertices := vertices + sum(map(len, corners)), source)
        shapes.append(polygon_of(corners, source))
    return Layer(source, shapes, _crs(document, source))


def _shapes(node: Any, source: str, depth: int) -> Iterator[Any]:
    """The rings of each polygon, and None for each shape of another kind."""
    if depth > MAX_NESTING:
        raise too_deep(source)
    if isinstance(node, list):
        for member in node:
            yield from _shapes(member, source, depth + 1)
        return
    kind = str(node.get("type")).strip().lower() if isinstance(node, dict) else ""
    if node is None or kind in _NO_GROUND:
        yield None
    elif kind in _MEMBERS:
        yield from _shapes(node.get(_MEMBERS[kind]), source, depth + 1)
    elif kind == "polygon":
        yield _listed(node.get("coordinates"), "coordinates", source)
    elif kind == "multipolygon":
        yield from _listed(node.get("coordinates"), "coordinates", source)
    else:
        raise InputError(
            f"{source}: {shown(node)} is not a GeoJSON feature or geometry; export it as GeoJSON"
        )


def _listed(value: Any, key: str, source: str) -> list[Any]:
    if not isinstance(value, list):
        raise InputError(f"{source}: a polygon's {key} hold {shown(value)}; give a list of rings")
    return value


def _corners(ring: Any, source: str) -> NDArray[np.float64]:
    try:
        # A third number is a height. A fourth is what decimal commas make of two.
        if all(isinstance(corner, list) and len(corner) >= 2 for corner in ring):
            if ring and all(len(corner) > 3 and all(type(x) is int for x in corner) for corner in ring):
                raise InputError(f"{source}: a corner is {shown(ring[0])}; write decimals with a point")
            return np.array([corner[:2] for corner in ring], dtype=float)
    except InputError:
        raise
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{source}: a ring is {shown(ring)}; give a list of [longitude, latitude] corners")


def _crs(document: Any, source: str) -> str | None:
    """The `crs` member of the 2008 format, which GDAL and QGIS still write."""
    crs = document.get("crs") if isinstance(document, dict) else None
    properties = crs.get("properties") if isinstance(crs, dict) else None
    name = str(
        properties.get("name", f"EPSG:{properties.get('code')}") if isinstance(properties, dict) else crs
    )
    if crs is None or name.upper().endswith("CRS84"):
        return None
    if code := re.search(r"(EPSG|ESRI)[:/](?:[\d.]*[:/])?(\d+)$", name.upper()):
        return f"{code[1]}:{code[2]}"
    raise InputError(f"{source}: crs is {shown(crs)}; name an EPSG code, or export it in WGS 84")
