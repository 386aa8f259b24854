"""Polygons in longitude and latitude, brought to one form: valid, and cut at the 180° meridian."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely import MultiPolygon, Polygon
from shapely.affinity import translate
from shapely.geometry import shape

from sma_opt.errors import InputError, InputWarning

_SAME_DEG = 1e-9


def normalise_area(area: Any, *, source: str = "the area") -> MultiPolygon:
    """The ground inside the polygons of a shapely or GeoJSON geometry, within ±180° and ±90°.

    An edge of more than 180° goes the short way round unless it spans exactly 360°. A ring that goes
    round the Earth holds the nearer pole. A ring that crosses itself is repaired, with a warning.
    """
    if not isinstance(area, shapely.Geometry):
        try:
            area = shape(area)
        except (AttributeError, KeyError, TypeError, ValueError, shapely.errors.ShapelyError) as error:
            raise InputError("give a shapely polygon or a GeoJSON geometry") from error
    pieces = []
    for polygon in polygons(area):
        shell, *holes = (
            _inside(shapely.get_coordinates(ring), source) for ring in shapely.get_rings(polygon)
        )
        pieces.append(shell.difference(shapely.union_all(holes)) if holes else shell)
    return MultiPolygon(list(polygons(shapely.union_all(pieces))))


def polygons(geometry: Any) -> Iterator[Polygon]:
    """The polygons in any geometry, without its points and lines."""
    if isinstance(geometry, Polygon):
        if not geometry.is_empty:
            yield geometry
    else:
        for part in getattr(geometry, "geoms", ()):
            yield from polygons(part)


def _inside(ring: NDArray[np.float64], source: str) -> Any:
    lon, lat = ring.T
    beyond = ~((np.abs(lat) <= 90 + 1e-6) & (np.abs(lon) <= 360 + 1e-6))
    if beyond.any():
        x, y = ring[beyond][0]
        raise InputError(f"({x:g}, {y:g}) is not on the Earth; give longitude, then latitude, in degrees")
    lon, lat = _unwrapped(lon, lat), lat.clip(-90, 90)
    ring = np.column_stack([lon, lat])
    circles_pole = abs(lon[-1] - lon[0]) > 180
    if circles_pole:
        pole = 90.0 if np.trapezoid(lat, lon) / (lon[-1] - lon[0]) > 0 else -90.0
        ring = _closed_at_pole(ring, pole)
    inside = Polygon(ring)
    if not inside.is_valid:
        if inside.convex_hull.area > 0 and not circles_pole:
            reason = shapely.is_valid_reason(inside)
            warnings.warn(
                f"{source}: repaired a ring that crosses itself ({reason})", InputWarning, stacklevel=2
            )
        inside = shapely.make_valid(inside, method="structure", keep_collapsed=False)
    if lon.min() >= -180 and lon.max() <= 180:
        return inside
    turns = range(int((ring[:, 0].min() + 180) // 360), int((ring[:, 0].max() + 180) // 360) + 1)
    world = shapely.box(-180, -90, 180, 90)
    cuts = [translate(inside, -360 * turn).intersection(world) for turn in turns]
    return shapely.union_all([piece for cut in cuts for piece in polygons(cut)])


def _unwrapped(lon: NDArray[np.float64], lat: NDArray[np.float64]) -> NDArray[np.float64]:
    step = np.diff(lon)
    whole_turn = np.abs(np.abs(step) - 360) <= _SAME_DEG
    jumps = np.where((np.abs(step) > 180 + _SAME_DEG) & ~whole_turn, -np.round(step / 360), 0)
    # A ring that steps from 180 to -180 and so seems to close may be a cap drawn without its pole:
    # then all its latitudes are those of its rim, and it encloses nothing in the plane.
    if whole_turn.any() and np.ptp(lat) == 0:
        jumps[np.argmax(whole_turn)] = -np.sign(step[np.argmax(whole_turn)])
    return lon + 360 * np.concatenate([[0], np.cumsum(jumps)])


def _closed_at_pole(ring: NDArray[np.float64], pole: float) -> NDArray[np.float64]:
    # Cut at the vertex nearest the pole, so that the cut crosses no other edge.
    cut = int(np.argmax(ring[:-1, 1] * pole))
    rim = np.vstack([ring[cut:-1], ring[: cut + 1] + np.array([ring[-1, 0] - ring[0, 0], 0])])
    return np.vstack([rim, [rim[-1, 0], pole], [rim[0, 0], pole]])
