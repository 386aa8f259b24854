"""What part of the ground a map shows."""

from typing import Any

import shapely
from shapely import MultiPolygon

from sma_opt.geometry.earth import Plane
from sma_opt.geometry.site import Site
from sma_opt.report.backdrop import MapWindow
from sma_opt.scenario.area import polygons
from sma_opt.scenario.clusters import clusters

_MARGIN = 1.24
_LEAST_WIDTH_KM = 2.0
_GAP = 1 / 15  # of the whole's size, between parts that get a close-up each
_SMALL = 0.6  # of the whole's size: the most that a main part measures
_SPARSE = 0.005  # of the square on the whole's size
_LEAST_KM2 = 1e-4
_MOST_CLOSE_UPS = 5


def aspect_of(ground: Any) -> float:
    west, south, east, north = ground.bounds
    return float((east - west) / (north - south))


def window_round(ground: Any, aspect: float) -> MapWindow:
    west, south, east, north = ground.bounds
    half_km = max(_MARGIN * (east - west), _MARGIN * (north - south) * aspect, _LEAST_WIDTH_KM) / 2
    x, y = (west + east) / 2, (south + north) / 2
    return MapWindow(x - half_km, y - half_km / aspect, x + half_km, y + half_km / aspect)


def close_ups(whole: Site) -> list[MultiPolygon]:
    """The largest clusters of an area, if they lie so far apart that all are small on a map of the whole."""
    size_km = _size_km(whole.ground)
    found = clusters(whole.region.area, _GAP * size_km)
    if len(found) < 2:
        return []
    grounds = [Plane.around(each).project(each) for each in found[:_MOST_CLOSE_UPS]]
    if is_main(grounds[0], whole):
        helps = _size_km(grounds[0]) < _SMALL * size_km
    else:  # islands that are specks, of which a few are much of the ground
        helps = whole.area_km2 < _SPARSE * size_km**2 and grounds[0].area > whole.area_km2 / 8
    if not helps:
        return []
    return [each for each, ground in zip(found, grounds, strict=False) if ground.area > _LEAST_KM2]


def is_main(ground: Any, whole: Site) -> bool:
    return bool(ground.area > whole.area_km2 / 2)


def seen_in(area: Any, plane: Plane, window: MapWindow) -> MultiPolygon:
    """The parts of an area, in longitude and latitude, that a window shows some of."""
    frame = shapely.box(*window)
    return MultiPolygon(
        [
            part
            for part in polygons(area)
            if shapely.intersects_xy(frame, *plane.to_xy_km(shapely.get_coordinates(part)).T).any()
        ]
    )


def _size_km(ground: Any) -> float:
    west, south, east, north = ground.bounds
    return float(max(east - west, north - south))
