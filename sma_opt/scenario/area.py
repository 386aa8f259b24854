"""Polygons in longitude and latitude, brought to one form: valid, and cut at the 180° meridian."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely import MultiPolygon, Polygon
from shapely.geometry import shape

from sma_opt.errors import InputError, warn

MAX_LON_DEG = 3600
"""A web map that is panned round the world adds 360° a turn."""

_SAME_DEG = 1e-9
_ROUNDING_DEG = 1e-6
_AT_POLE_DEG = 89.9
_NEARLY_ALL = 0.99


def normalise_area(area: Any, *, source: str = "the area") -> MultiPolygon:
    """The ground inside the polygons of a shapely or GeoJSON geometry, within ±180° and ±90°.

    An edge of more than 180° goes the short way round unless it spans exactly 360°. A ring that goes
    round the Earth holds the nearer pole. A ring that crosses itself is repaired, with a warning. A ring is
    a hole if it lies in an outline, wherever it is listed.
    """
    if not isinstance(area, shapely.Geometry):
        try:
            area = shape(area)
        except (AttributeError, KeyError, TypeError, ValueError, shapely.errors.ShapelyError) as error:
            raise InputError("give a shapely polygon or a GeoJSON geometry") from error
    whole = MultiPolygon(list(polygons(shapely.force_2d(area))))
    check_on_earth(shapely.get_coordinates(whole))
    if _in_one_piece(whole) and whole.is_valid:
        return whole
    _warn_of_long_edges(whole, source)
    pieces, repairs = [], list[str]()
    for polygon in whole.geoms:
        if _in_one_piece(polygon) and polygon.is_valid:
            pieces.append(polygon)
            continue
        insides = [ring_ground(shapely.get_coordinates(ring), repairs) for ring in shapely.get_rings(polygon)]
        pieces.append(_nested(insides, source))
    if repairs:
        rings = "a ring that crosses itself" if len(repairs) == 1 else f"{len(repairs)} self-crossing rings"
        warn(f"{source}: repaired {rings} ({repairs[0]}); check the map")
    return merged(pieces)


def merged(pieces: list[Any]) -> MultiPolygon:
    # A long edge, such as a cut leaves along a pole, would go the other way round when read again.
    return MultiPolygon(list(polygons(shapely.segmentize(shapely.union_all(pieces), 180))))


def polygons(geometry: Any) -> Iterator[Polygon]:
    """The polygons in any geometry, without its points and lines."""
    if isinstance(geometry, Polygon):
        if not geometry.is_empty:
            yield geometry
    else:
        for part in getattr(geometry, "geoms", ()):
            yield from polygons(part)


def bounds_deg(area: Any) -> list[float]:
    """West, south, east and north, without the widest gap in longitude. Across 180°, west is the greater."""
    _, south, _, north = area.bounds
    spans = sorted(shapely.bounds(shapely.get_parts(area))[:, ::2].tolist())
    east = max(end for _, end in spans)
    box, widest, reached = [spans[0][0], south, east, north], spans[0][0] + 360 - east, spans[0][1]
    for start, end in spans[1:]:
        if start - reached > widest:
            box, widest = [start, south, reached, north], start - reached
        reached = max(reached, end)
    return box


def check_on_earth(corners: NDArray[np.float64]) -> None:
    lon, lat = np.abs(corners.T)
    beyond = ~((lat <= 90 + _ROUNDING_DEG) & (lon <= MAX_LON_DEG))
    if not beyond.any():
        return
    if lon.max() <= 90 and lat.max() <= 360:
        remedy = "latitude and longitude seem swapped, so put longitude first"
    elif np.abs(corners).max() > 1000:
        remedy = "these seem to be metres, so give the file its coordinate system or export it in WGS 84"
    else:
        remedy = "give longitude, then latitude, in degrees"
    x, y = corners[beyond][0]
    raise InputError(f"the corner ({x:.10g}, {y:.10g}) is not on the Earth; {remedy}")


def _edges(geometry: Any) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The first and the last corner of each edge of some polygons."""
    corners, ring = shapely.get_coordinates(shapely.get_rings(shapely.get_parts(geometry)), return_index=True)
    joined = np.diff(ring) == 0
    return corners[:-1][joined], corners[1:][joined]


def _in_one_piece(geometry: Any) -> bool:
    """Whether it lies on the map as it is: nothing beyond 180° or a pole, and no edge that wraps."""
    first, last = _edges(geometry)
    return bool((np.abs(first) <= (180, 90)).all() and (np.abs(last - first)[:, 0] <= 180).all())


def _warn_of_long_edges(geometry: Any, source: str) -> None:
    first, last = _edges(geometry)
    step_deg = np.abs(last - first)[:, 0]
    short_deg = np.abs(step_deg - 360 * np.round(step_deg / 360))
    doubtful = (step_deg > 180 + _SAME_DEG) & (short_deg > 90)
    if found := np.flatnonzero(doubtful & (np.abs(first + last)[:, 1] < 2 * _AT_POLE_DEG)).tolist():
        warn(
            f"{source}: the edge from longitude {first[found[0], 0]:g} to {last[found[0], 0]:g} was taken "
            f"the short way, {short_deg[found[0]]:g}° across the 180° meridian; if the long way round is "
            "meant, add a corner halfway along each such edge"
        )


def _nested(insides: list[Any], source: str) -> Any:
    """The ground of one polygon's rings: a ring in an outline is a hole, and one in a hole is an island."""
    if len(insides) == 1:
        return insides[0]
    rings = sorted((each for each in insides if not each.is_empty), key=lambda each: -each.area)
    tree, depths, crossing = shapely.STRtree(rings), dict[int, int](), 0
    shapely.prepare(rings)
    for index, ring in enumerate(rings):
        shares = {
            other: 1.0 if rings[other].covers(ring) else rings[other].intersection(ring).area / ring.area
            for other in sorted(depths.keys() & set(tree.query(ring).tolist()))
        }
        around = [other for other, share in shares.items() if share > _NEARLY_ALL]
        if around and rings[around[-1]].equals(ring):
            continue
        crossing += any(1 - _NEARLY_ALL < share <= _NEARLY_ALL for share in shares.values())
        around = around or [other for other, share in shares.items() if share > 0.5][:1]
        depths[index] = depths[around[-1]] + 1 if around else 0
    if crossing:
        warn(
            f"{source}: rings of one polygon cross each other, so one that lies mostly in an outline was "
            "taken as a hole, and any other as ground; check the map"
        )
    ground = Polygon()
    for depth in sorted(set(depths.values())):
        level = shapely.union_all([rings[index] for index, own in depths.items() if own == depth])
        ground = ground.difference(level) if depth % 2 else ground.union(level) if depth else level
    return ground


def ring_ground(ring: NDArray[np.float64], repairs: list[str]) -> Any:
    """The ground within one ring. Each repair's cause is added to `repairs`."""
    lon, lat = ring[:, 0], ring[:, 1].clip(-90, 90)
    literal, stitched = unwrapped(lon, across_seam=False), unwrapped(lon, across_seam=True)
    inside = _enclosed(literal, lat)
    # A step from 180 to -180 spans the map, unless the ring makes sense only with the two as one meridian.
    if _goes_round(literal) or (not inside.is_valid and _enclosed(stitched, lat).is_valid):
        inside = _enclosed(stitched, lat)
    if not inside.is_valid:
        if inside.convex_hull.area > 0:
            repairs.append(shapely.is_valid_reason(inside))
        inside = shapely.make_valid(inside, method="structure", keep_collapsed=False)
    if inside.is_empty:
        return inside
    west, _, east, _ = inside.bounds
    world = shapely.box(-180, -90, 180, 90)
    turns = range(int((west + 180) // 360), int((east + 180) // 360) + 1)
    cuts = [piece for turn in turns for piece in polygons(_shifted(inside, turn).intersection(world))]
    return shapely.union_all(cuts)


def _shifted(geometry: Any, turns: int) -> Any:
    # Rounded, so that the two sides of a cut through a cap meet again exactly.
    moved = shapely.transform(geometry, lambda corners: (corners - (360 * turns, 0)).round(10))
    return moved if moved.is_valid else shapely.make_valid(moved, method="structure", keep_collapsed=False)


def unwrapped(lon: NDArray[np.float64], *, across_seam: bool) -> NDArray[np.float64]:
    """Longitudes on a map that repeats east and west, so that no edge wraps."""
    step = np.diff(lon)
    wraps = np.abs(step) > 180 + _SAME_DEG
    if not across_seam:
        wraps &= np.abs(np.abs(step) - 360) > _SAME_DEG
    turns: NDArray[np.float64] = np.cumsum(np.r_[0, np.where(wraps, np.round(step / 360), 0)])
    return lon - 360 * turns


def _goes_round(lon: NDArray[np.float64]) -> bool:
    return bool(abs(lon[-1] - lon[0]) > 180)


def _enclosed(lon: NDArray[np.float64], lat: NDArray[np.float64]) -> Polygon:
    ring = np.column_stack([lon, lat])
    if _goes_round(lon):
        ring = _closed_at_pole(ring, 90.0 if np.trapezoid(lat, lon) / (lon[-1] - lon[0]) > 0 else -90.0)
    return Polygon(ring)


def _closed_at_pole(ring: NDArray[np.float64], pole: float) -> NDArray[np.float64]:
    # Cut at the vertex nearest the pole, so that the cut crosses no other edge.
    cut = int(np.argmax(ring[:-1, 1] * pole))
    rim = np.vstack([ring[cut:-1], ring[: cut + 1] + np.array([ring[-1, 0] - ring[0, 0], 0])])
    return np.vstack([rim, [rim[-1, 0], pole], [rim[0, 0], pole]])
