"""Points that stand for the gaps too thin for a grid to see."""

from typing import Any

import numpy as np
import shapely

from sma_opt.geometry.earth import Floats
from sma_opt.scenario.area import polygons

_SMALLEST_KM2 = 1e-6
_MOST_POINTS = 20_000


def sliver_points(gaps: Any, step_km: float) -> tuple[Floats, Floats]:
    """Points round each sliver, and the area that each stands for. A strip that holds them all closes it."""
    pieces = np.array(list(polygons(gaps)), dtype=object)
    area_km2 = shapely.area(pieces)
    thin = (area_km2 > _SMALLEST_KM2) & (area_km2 < shapely.length(pieces) * step_km / 4)
    pieces, area_km2 = pieces[thin], area_km2[thin]
    rims = shapely.segmentize(shapely.simplify(pieces, step_km / 50), 4 * step_km)
    rim_km, owner = shapely.get_coordinates(rims, return_index=True)
    xy_km = np.vstack([rim_km, shapely.get_coordinates(shapely.point_on_surface(pieces))])
    owner = np.concatenate([owner, np.arange(len(pieces))])
    every = len(owner) // _MOST_POINTS + 1
    return xy_km[::every], every * (area_km2 / np.bincount(owner, minlength=len(pieces)))[owner][::every]
