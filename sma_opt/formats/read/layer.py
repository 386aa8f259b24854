"""Shapes as a file holds them, and their way into longitude and latitude."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely import LineString, MultiLineString, Polygon

from sma_opt.errors import InputError
from sma_opt.formats.read.limits import MAX_VERTICES, check_vertices
from sma_opt.scenario.area import MAX_LON_DEG
from sma_opt.scenario.value import shown

EMPTY, UNREADABLE = "empty shape", "unreadable shape"

# An edge that is straight on a map bends in longitude and latitude: by about a metre over this length.
_EDGE_M = 5000

Corners = NDArray[np.float64]


@dataclass
class Layer:
    source: str
    shapes: list[Any] = field(default_factory=list)
    """Shapely geometries, one for each of the file's. None stands for a feature with no geometry."""
    crs: str | None = None
    """An authority's code or WKT. None is WGS 84 longitude and latitude."""
    overlays: list[Polygon] = field(default_factory=list)
    """The outlines of pictures that lie on the ground."""
    left_out: Counter[str] = field(default_factory=Counter)
    """What the reader passed over, by kind."""
    _vertices: int = 0

    def count(self, vertices: int) -> None:
        """Refuses too many vertices, before they are built."""
        self._vertices += vertices
        check_vertices(self._vertices, self.source)

    def add_polygon(self, rings: list[Corners]) -> None:
        """Rings that are left open are closed."""
        if not all(np.isfinite(ring).all() for ring in rings):
            raise InputError(f"{self.source}: a corner is not a finite number; mend it, or export it again")
        kept = [ring for ring in rings if len(ring) >= 3]
        self.left_out["flat ring"] += len(rings) - len(kept)
        if kept or not rings:
            self.shapes.append(Polygon(kept[0], kept[1:]) if kept else None)

    def add_lines(self, lines: list[Corners]) -> None:
        """A line of one corner is a point."""
        usable = [line for line in lines if len(line) and np.isfinite(line).all()]
        self.left_out[UNREADABLE] += len(lines) - len(usable)
        self.shapes += [shapely.Point(line[0]) for line in usable if len(line) == 1]
        if longer := [line for line in usable if len(line) > 1]:
            self.shapes.append(MultiLineString(longer))

    def in_degrees(self, shapes: list[Any]) -> list[Any]:
        """Some of its shapes, in WGS 84."""
        if not shapes or self.crs in (None, "EPSG:4326"):
            return shapes
        import pyproj

        was_online = pyproj.network.is_network_enabled()
        pyproj.network.set_network_enabled(False)
        try:
            crs = pyproj.CRS(self.crs).to_2d()
            if not (crs.is_geographic or crs.is_projected):
                raise InputError(
                    f"{self.source}: its coordinate system, {crs.name}, is not one of a map; "
                    "export it in WGS 84"
                )
            to_degrees = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
            if crs.is_projected:
                shapes = self._densified(shapes, crs.name, crs.axis_info[0].unit_conversion_factor)
            else:
                shapes = _within_one_turn(shapes)
            shapes = list(shapely.transform(shapes, to_degrees.transform, interleaved=False))
        except pyproj.exceptions.ProjError:
            raise InputError(
                f"{self.source}: its coordinate system, {shown(self.crs)}, is not known; export it in WGS 84"
            ) from None
        finally:
            pyproj.network.set_network_enabled(was_online)
        if not np.isfinite(shapely.get_coordinates(shapes)).all():
            raise self._not_in(crs.name)
        return shapes

    def _densified(self, shapes: list[Any], crs_name: str, unit_m: float) -> list[Any]:
        corners = np.abs(shapely.get_coordinates(shapes))
        # Degrees under a projected system's label would give a few square metres at its origin.
        if not corners.max() * unit_m < 1e9 or (corners.max(axis=0) <= (360, 90)).all():
            raise self._not_in(crs_name)
        step = max(_EDGE_M / unit_m, shapely.length(shapes).sum() / MAX_VERTICES)
        return [_segmentized(shape, step) for shape in shapes]

    def _not_in(self, crs_name: str) -> InputError:
        return InputError(
            f"{self.source}: its coordinates do not fit its coordinate system, {crs_name}; "
            "assign the right one and export it again"
        )


def parts(shape: Any) -> Iterator[Any]:
    """The points, lines and polygons of any geometry."""
    for part in getattr(shape, "geoms", ()):
        yield from parts(part)
    if shape is not None and not hasattr(shape, "geoms") and not shape.is_empty:
        yield shape


def _segmentized(shape: Any, step: float) -> Any:
    """Ring by ring, since GEOS would mend a polygon whose rings are not an outline with its holes."""
    if not isinstance(shape, Polygon):
        return shapely.segmentize(shape, step) if shape.length else shape
    shell, *holes = (_segmentized(LineString(ring), step).coords for ring in shapely.get_rings(shape))
    return Polygon(shell, holes)


def _within_one_turn(shapes: list[Any]) -> list[Any]:
    """PROJ refuses a longitude that is far past 360°."""

    def turned(corners: Corners) -> Corners:
        beyond = (np.abs(corners[:, 0]) > 400) & (np.abs(corners[:, 0]) <= MAX_LON_DEG)
        return np.column_stack([np.where(beyond, corners[:, 0] % 360, corners[:, 0]), corners[:, 1]])

    return list(shapely.transform(shapes, turned))
