"""The ground that a file's shapes stand for. What is left out is counted in a warning."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import shapely
from shapely import LineString, MultiPolygon, Point, Polygon

from sma_opt.errors import InputError, warn
from sma_opt.formats.read.layer import EMPTY, Layer, parts
from sma_opt.formats.read.limits import check_vertices
from sma_opt.scenario import normalise_area
from sma_opt.scenario.value import counted, listing


def ground_of(layers: Sequence[Layer], source: str, may_be_empty: bool, buffer_km: float = 0) -> MultiPolygon:
    shapes = [shape for layer in layers for shape in layer.shapes]
    check_vertices(int(shapely.get_num_coordinates(shapes).sum()) if shapes else 0, source)
    left_out = sum((layer.left_out for layer in layers), Counter[str]())
    left_out[EMPTY] += sum(shape is None or shape.is_empty for shape in shapes)
    found, thin, closed = list[Polygon](), list[Any](), 0
    for layer in layers:
        outlines, others, own_closed = _sorted(layer.shapes)
        found, closed = found + layer.in_degrees(outlines), closed + own_closed
        if buffer_km:
            thin += layer.in_degrees(others)
        else:
            left_out.update("point" if isinstance(each, Point) else "open line" for each in others)
    overlays = [overlay for layer in layers for overlay in layer.overlays]
    left_out["overlay"] += len(overlays) * bool(found or thin)
    found = found if found or thin else overlays
    try:
        ground = normalise_area(MultiPolygon(found), source=source)
        if buffer_km:
            from sma_opt.formats.read.buffer import buffered

            ground = buffered(ground, thin, buffer_km)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    if ground.is_empty and not may_be_empty:
        raise InputError(f"{source}: {_why_no_ground(bool(found), +left_out)}")
    left_out["flat polygon"] += sum(not each.convex_hull.area and not _is_cap(each) for each in found)
    if closed:
        warn(f"{source}: took {counted(closed, 'closed line')} as the outline of ground; check the map")
    if +left_out:
        rest = ", so no ground counts" if ground.is_empty else "; only polygons and closed lines hold ground"
        if not may_be_empty and (+left_out).keys() & {"point", "open line"}:
            rest += ", unless you add --buffer-km"
        warn(f"{source}: left out {_counts(+left_out)}{rest}")
    return ground


def _sorted(shapes: list[Any]) -> tuple[list[Polygon], list[Any], int]:
    """The polygons, the points and open lines, and how many closed lines were made into polygons."""
    outlines, others, closed = [], [], 0
    for shape in shapes:
        rings = []
        for part in parts(shape):
            if isinstance(part, Polygon):
                outlines.append(part)
            elif isinstance(part, LineString) and part.is_closed and len(part.coords) > 3:
                rings.append(shapely.get_coordinates(part))
            else:
                others.append(part)
        if rings:  # those of one shape may be each other's holes
            outlines.append(Polygon(rings[0], rings[1:]))
            closed += len(rings)
    return list(shapely.force_2d(outlines)) if outlines else [], others, closed


def _is_cap(polygon: Polygon) -> bool:
    """A ring along a parallel is flat on the map, and yet holds a pole."""
    west, _, east, _ = polygon.bounds
    return bool(east - west > 180)


def _why_no_ground(has_polygons: bool, left_out: Counter[str]) -> str:
    if has_polygons:
        return "its polygons enclose no ground; give three or more corners, not in line"
    remedy = "draw the area as a polygon"
    if left_out.keys() & {"point", "open line"}:
        remedy = f"add --buffer-km or buffer_km, the distance round it that you want imaged, or {remedy}"
    return f"it holds {f'only {_counts(left_out)}' if left_out else 'no shapes'}; {remedy}"


def _counts(left_out: Counter[str]) -> str:
    return listing(counted(count, kind) for kind, count in left_out.items())
