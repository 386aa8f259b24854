"""GeoJSON, read without GDAL, which is slow to import and follows links to other hosts."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from sma_opt.errors import InputError
from sma_opt.formats.read.layer import UNREADABLE, Corners, Layer
from sma_opt.formats.read.limits import MAX_NESTING, too_deep
from sma_opt.scenario.value import shown

_MEMBERS = {"featurecollection": "features", "geometrycollection": "geometries", "feature": "geometry"}
_KINDS = {"point", "multipoint", "linestring", "multilinestring", "polygon", "multipolygon"}
# Of a compound system, the first part is the horizontal one.
_CRS_CODE = re.compile(r"\b(EPSG|ESRI|IGNF)(?:\.XML#|[:/](?:[\d.]*[:/])?)(\w+)|CRS:?(84|83|27)")


def geojson_layers(document: Any, source: str) -> list[Layer]:
    """A layer for each coordinate system, since any object may name its own."""
    if isinstance(document, dict) and "strips" in document and "type" not in document:
        raise InputError(f"{source}: it is a plan; write its footprints with check --out, as .geojson")
    layers: dict[str | None, Layer] = {}
    for kind, coordinates, crs in _geometries(document, source, None, depth=0):
        layer = layers.setdefault(crs, Layer(source, crs=crs))
        if kind is None:
            layer.shapes.append(None)
        elif kind.endswith("polygon"):
            for rings in [coordinates] if kind == "polygon" else _listed(coordinates, source):
                layer.add_polygon([_corners(ring, layer) for ring in _listed(rings, source)])
        else:
            _add_lines(layer, kind, coordinates)
    return list(layers.values())


def _geometries(
    node: Any, source: str, crs: str | None, depth: int
) -> Iterator[tuple[str | None, Any, str | None]]:
    """Each geometry's kind, coordinates and coordinate system."""
    if depth > MAX_NESTING:
        raise too_deep(source)
    if isinstance(node, list | tuple):
        for member in node:
            yield from _geometries(member, source, crs, depth + 1)
        return
    kind = str(node.get("type")).strip().lower() if isinstance(node, dict) else ""
    if kind and node.get("crs") is not None:
        crs = _crs(node["crs"], source)
    if node is None:
        yield None, None, crs
    elif kind in _MEMBERS:
        yield from _geometries(node.get(_MEMBERS[kind]), source, crs, depth + 1)
    elif kind in _KINDS:
        yield kind, node.get("coordinates"), crs
    else:
        raise InputError(
            f"{source}: {shown(node)} is not a GeoJSON feature or geometry; export it as GeoJSON"
        )


def _add_lines(layer: Layer, kind: str, coordinates: Any) -> None:
    """A damaged pin or path does not stop the polygons beside it from being read."""
    try:
        members = _listed(coordinates, layer.source) if kind.startswith("multi") else [coordinates]
        lines = [_corners([each] if kind.endswith("point") else each, layer) for each in members]
    except InputError:
        layer.count(0)  # too many vertices are still refused
        layer.left_out[UNREADABLE] += 1
    else:
        layer.add_lines(lines)


def _listed(value: Any, source: str) -> Any:
    if not isinstance(value, list | tuple):
        raise InputError(f"{source}: a polygon's coordinates hold {shown(value)}; give a list of rings")
    return value


def _corners(ring: Any, layer: Layer) -> Corners:
    try:
        # A third number is a height. A fourth is what decimal commas make of two.
        if all(isinstance(corner, list | tuple) and len(corner) >= 2 for corner in ring):
            if ring and all(len(corner) > 3 and all(type(x) is int for x in corner) for corner in ring):
                raise InputError(f"{layer.source}: a corner is {shown(ring[0])}; write decimals with a point")
            layer.count(len(ring))
            return np.array([corner[:2] for corner in ring], dtype=float).reshape(len(ring), 2)
    except InputError:
        raise
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"{layer.source}: a ring is {shown(ring)}; give a list of [longitude, latitude] corners")


def _crs(crs: Any, source: str) -> str | None:
    """The `crs` member of the 2008 format, which GDAL, PostGIS and QGIS still write."""
    properties = crs.get("properties") if isinstance(crs, dict) else None
    name = properties.get("name", f"EPSG:{properties.get('code')}") if isinstance(properties, dict) else crs
    code = _CRS_CODE.search(str(name).upper())
    if not code or code[2] == "NONE":
        raise InputError(f"{source}: crs is {shown(crs)}; name an EPSG code, or export it in WGS 84")
    return f"{code[1]}:{code[2]}" if code[1] else None if code[3] == "84" else f"OGC:CRS{code[3]}"
