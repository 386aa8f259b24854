"""All the ground within a distance of some shapes, measured along the ellipsoid."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pyproj
import shapely
from shapely import MultiPolygon

from sma_opt.formats.read.layer import Corners
from sma_opt.scenario.area import check_on_earth, merged, polygons, ring_ground, unwrapped

_ELLIPSOID = pyproj.Geod(ellps="WGS84")
_KM_PER_DEG = 111.2
_STEP_DEG = 0.1
# Within this length, an equidistant plane keeps distances to a part in 3,000.
_STRETCH_KM = 300
_TOLERANCE = 1e-3  # of the distance
_MOST_CORNERS = 20_000  # of a stretch's ring


def buffered(ground: MultiPolygon, points_and_lines: Sequence[Any], distance_km: float) -> MultiPolygon:
    """All are in longitude and latitude, and a line's edges run as a polygon's do."""
    check_on_earth(shapely.get_coordinates(points_and_lines))
    pieces = [ground]
    for path in [*points_and_lines, *shapely.get_rings(shapely.get_parts(ground))]:
        for stretch_deg in _stretches(shapely.get_coordinates(path), distance_km):
            pieces += _around(stretch_deg, distance_km)
    return merged(pieces)


def _stretches(path_deg: Corners, distance_km: float) -> Iterator[Corners]:
    lon, lat = unwrapped(path_deg[:, 0], across_seam=False), path_deg[:, 1].clip(-90, 90)
    if not (np.ptp(lon) or np.ptp(lat)):
        yield np.array([[lon[0], lat[0]]])
        return
    step_deg = min(_STEP_DEG, np.sqrt(distance_km) * _STEP_DEG)
    dense_deg = shapely.get_coordinates(shapely.segmentize(shapely.linestrings(lon, lat), step_deg))
    along_km = np.cumsum(_ELLIPSOID.line_lengths(*dense_deg.T)) / 1000
    cuts = [0, *np.flatnonzero(np.diff(along_km // _STRETCH_KM)) + 1, len(dense_deg) - 1]
    yield from (dense_deg[first : last + 1] for first, last in pairwise(cuts))


def _around(stretch_deg: Corners, distance_km: float) -> Iterator[Any]:
    centre_deg = stretch_deg[len(stretch_deg) // 2]
    azimuth_deg, _, away_m = _ELLIPSOID.inv(*np.broadcast_to(centre_deg, stretch_deg.shape).T, *stretch_deg.T)
    azimuth_rad = np.radians(azimuth_deg)
    xy_km = np.column_stack([np.sin(azimuth_rad), np.cos(azimuth_rad)]) * away_m[:, None] / 1000
    flat = shapely.linestrings(xy_km) if away_m.any() else shapely.Point(0, 0)
    for piece in polygons(flat.simplify(_TOLERANCE * distance_km).buffer(distance_km, quad_segs=32)):
        shell, *holes = (_enclosed(ring, centre_deg, distance_km) for ring in shapely.get_rings(piece))
        yield shell.difference(shapely.union_all(holes)) if holes else shell


def _enclosed(ring_km: Any, centre_deg: Corners, distance_km: float) -> Any:
    """The ground within a ring of the plane."""
    to_pole_km = (90 - abs(centre_deg[1])) * _KM_PER_DEG
    nearest_km = ring_km.distance(shapely.Point(0, np.copysign(to_pole_km, centre_deg[1])))
    # An edge that is straight in degrees strays by its length squared over 8 times its way to the pole.
    step_km = np.sqrt(8 * _TOLERANCE * distance_km * max(nearest_km - 0.01 * to_pole_km, distance_km / 100))
    xy_km = shapely.get_coordinates(shapely.segmentize(ring_km, max(step_km, ring_km.length / _MOST_CORNERS)))
    from_lon, from_lat = np.broadcast_to(centre_deg, xy_km.shape).T
    azimuth_deg, away_m = np.degrees(np.arctan2(*xy_km.T)), 1000 * np.hypot(*xy_km.T)
    lon, lat, _ = _ELLIPSOID.fwd(from_lon, from_lat, azimuth_deg, away_m)
    return ring_ground(np.column_stack([lon, lat]), repairs=[])
