"""Where each region lies, in words, so that a misread file shows at a glance."""

from functools import cache
from typing import Any

import numpy as np
import shapely
from scipy.spatial import KDTree

from sma_opt.figures import degrees, km2
from sma_opt.geometry.earth import to_ecef_km
from sma_opt.geometry.site import Site
from sma_opt.scenario import Region
from sma_opt.scenario.area import bounds_deg
from sma_opt.scenario.borders import countries
from sma_opt.scenario.territories import territories

_STEP_DEG = 0.1
_EARTH_RADIUS_KM = 6371


def place_line(region: Region) -> str:
    """Such as `Po: 8,687 km², 10.00°E to 11.00°E, 45.00°N to 46.00°N, in Italy.`"""
    west, south, east, north = bounds_deg(region.area)
    along = "all longitudes" if east - west >= 360 else f"{degrees(west, 'WE')} to {degrees(east, 'WE')}"
    parts = [km2(Site(region).area_km2), along, f"{degrees(south, 'SN')} to {degrees(north, 'SN')}"]
    name = "The area" if region.name == "area" else region.name
    country = _country(region.area)
    if country not in (f"in {name}", f"in {name.removeprefix('Mainland ')}"):
        parts.append(country)
    return f"{name}: {', '.join(parts)}."


def _country(area: Any) -> str:
    """The country that holds the most of an area or, at sea, the nearest."""
    shares = {
        each.name: 1.0 if each.border == area else each.border.intersection(area).area / area.area
        for each in countries()
        if each.border.intersects(area)
    }
    if shares:
        name = max(shares, key=lambda name: shares[name])
        share = shares[name]
        for each in territories():
            if each.border.intersects(area) and each.border.intersection(area).area > 0.9 * share * area.area:
                name = each.name
        return f"{'in' if share > 0.9 else 'mostly in' if share > 0.5 else 'partly in'} {name}"
    coasts, owners = _coasts()
    corners_deg = shapely.get_coordinates(shapely.segmentize(area, _STEP_DEG))
    chords_km, nearest = coasts.query(to_ecef_km(corners_deg[:: len(corners_deg) // 500 + 1]))
    distance_km = 2 * _EARTH_RADIUS_KM * np.arcsin(chords_km.min() / (2 * _EARTH_RADIUS_KM))
    name = countries()[owners[nearest[chords_km.argmin()]]].name
    # The borders are too coarse to say whether ground near a coast is land.
    return f"near {name}" if distance_km < 20 else f"about {round(distance_km, -1):,.0f} km from {name}"


@cache
def _coasts() -> tuple[KDTree, Any]:
    borders = shapely.segmentize([each.border for each in countries()], _STEP_DEG)
    corners_deg, owners = shapely.get_coordinates(borders, return_index=True)
    return KDTree(to_ecef_km(corners_deg)), owners
