"""Random areas of a given shape, size and place."""

import math
from random import Random
from typing import Any

import numpy as np
import pyproj
import shapely
from shapely import affinity

from sma_opt.bench.generator.recipe import Shape
from sma_opt.scenario import normalise_area

_DECIMALS = 4  # 11 m, and far above any difference between two machines' sines
_CORNERS = 48


def draw_area(chance: Random, shape: Shape, size_km: float, latitude_deg: float) -> shapely.MultiPolygon:
    """An area of `size_km` squared, centred on a latitude and on a random longitude."""
    outline = {"convex": _convex, "ragged": _ragged, "holed": _holed, "islands": _islands}[shape](chance)
    outline = affinity.rotate(affinity.scale(outline, chance.uniform(1, 1.6)), chance.uniform(0, 180))
    scale = size_km / math.sqrt(outline.area)
    centre = shapely.get_coordinates(outline.centroid)
    plane = pyproj.Proj(
        proj="laea", lat_0=latitude_deg, lon_0=round(chance.uniform(-180, 180), 2), ellps="WGS84", units="km"
    )

    def on_earth(corners: Any) -> Any:
        x_km, y_km = ((corners - centre) * scale).T
        return np.column_stack(plane(x_km, y_km, inverse=True)).round(_DECIMALS)

    # Edges become straight in longitude and latitude, which near a pole bends all but short ones.
    near_pole = (90 - abs(latitude_deg)) * 111 < 3 * size_km
    outline = shapely.segmentize(outline, size_km / scale / (50 if near_pole else 8))
    return normalise_area(shapely.transform(outline, on_earth))


def _convex(chance: Random) -> Any:
    angles = [math.tau * (corner + chance.uniform(0, 0.8)) / 7 for corner in range(7)]
    return shapely.Polygon([(math.cos(angle), math.sin(angle)) for angle in angles])


def _ragged(chance: Random, corners: int = _CORNERS) -> Any:
    """A coast: waves that weaken as they shorten, on a radius that stays between 0.5 and 1.5."""
    angles = np.arange(corners) * math.tau / corners
    waves = np.sum(
        [
            chance.uniform(0.3, 1) / count**0.7 * np.cos(count * angles + chance.uniform(0, math.tau))
            for count in range(2, corners // 3)
        ],
        axis=0,
    )
    radius = 1 + 0.5 * waves / np.abs(waves).max()
    return shapely.Polygon(np.column_stack([radius * np.cos(angles), radius * np.sin(angles)]))


def _holed(chance: Random) -> Any:
    """A coast round a lake, which keeps within 0.45 of the centre and so never meets it."""
    lake = affinity.scale(_ragged(chance, 16), 0.3, 0.3, origin=(0, 0))
    return shapely.Polygon(_ragged(chance).exterior, [lake.exterior])


def _islands(chance: Random) -> Any:
    """Five islands, each within its own cell of a three by three board."""
    islands = []
    for cell in sorted(range(9), key=lambda _: chance.random())[:5]:
        size = chance.uniform(0.2, 0.32)
        islands.append(affinity.affine_transform(_ragged(chance, 18), [size, 0, 0, size, *divmod(cell, 3)]))
    return shapely.MultiPolygon(islands)
