"""Shapes as a file holds them, and their way into longitude and latitude."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely import MultiPolygon, Polygon

from sma_opt.errors import InputError, warn
from sma_opt.formats.read.limits import MAX_VERTICES
from sma_opt.scenario.area import polygons
from sma_opt.scenario.value import shown

# An edge that is straight on a map bends in longitude and latitude: by about a metre over this length.
_EDGE_M = 5000


@dataclass(frozen=True)
class Layer:
    source: str
    shapes: list[Any]
    """Shapely geometries. None stands for a shape that holds no ground."""
    crs: str | None = None
    """An EPSG code or WKT. None is WGS 84 longitude and latitude."""

    def in_degrees(self) -> list[Polygon]:
        found = [polygon for shape in self.shapes for polygon in polygons(shape)]
        if not found or self.crs in (None, "EPSG:4326"):
            return found
        return list(polygons(self._reprojected(MultiPolygon(found))))

    def _reprojected(self, ground: MultiPolygon) -> MultiPolygon:
        import pyproj

        was_online = pyproj.network.is_network_enabled()
        pyproj.network.set_network_enabled(False)
        try:
            crs = pyproj.CRS(self.crs)
            to_degrees = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
            if crs.is_projected:
                ground = self._densified(ground, crs.name, crs.axis_info[0].unit_conversion_factor)
            ground = shapely.transform(ground, to_degrees.transform, interleaved=False)
        except pyproj.exceptions.ProjError:
            raise InputError(
                f"{self.source}: its coordinate system, {shown(self.crs)}, is not known; export it in WGS 84"
            ) from None
        finally:
            pyproj.network.set_network_enabled(was_online)
        if not np.isfinite(shapely.get_coordinates(ground)).all():
            raise self._not_in(crs.name)
        return ground

    def _densified(self, ground: MultiPolygon, crs_name: str, unit_m: float) -> MultiPolygon:
        corners = np.abs(shapely.get_coordinates(ground))
        # Degrees under a projected system's label would give a few square metres at its origin.
        if not corners.max() * unit_m < 1e9 or (corners.max(axis=0) <= (360, 90)).all():
            raise self._not_in(crs_name)
        return shapely.segmentize(ground, max(_EDGE_M / unit_m, ground.length / MAX_VERTICES))

    def _not_in(self, crs_name: str) -> InputError:
        return InputError(
            f"{self.source}: its coordinates do not fit its coordinate system, {crs_name}; "
            "assign the right one and export it again"
        )


def polygon_of(rings: list[NDArray[np.float64]], source: str) -> Polygon | None:
    """A polygon from its shell and holes, closed where they are left open. None if it has no shell."""
    if not all(np.isfinite(ring).all() for ring in rings):
        raise InputError(f"{source}: a corner is not a finite number; mend it, or export the file again")
    if any(0 < len(ring) < 3 for ring in rings):
        warn(f"{source}: left out a ring of fewer than three corners")
    if not rings or len(rings[0]) < 3:
        return None
    return Polygon(rings[0], [hole for hole in rings[1:] if len(hole) >= 3])
