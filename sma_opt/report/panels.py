"""What each map shows, as shapes in its own equal-area plane, for the picture and the page alike."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely

from sma_opt.geometry.earth import valid
from sma_opt.geometry.footprint import Footprint
from sma_opt.geometry.site import Site
from sma_opt.report.backdrop import Backdrop, Label, MapWindow
from sma_opt.report.grouping import map_groups
from sma_opt.scenario import Region
from sma_opt.scenario.area import polygons

_MARGIN = 1.24
_LEAST_WIDTH_KM = 2.0
_MOST_NAMES = 12
_SPECK = 0.006  # of the map's width: a smaller region gets a ring round it
_SLIVER = 0.003  # of the map's width
_MOST_SLIVERS = 100  # more outlines than this would hide the strips
_CORE_SHARE = 0.95
_DETAIL = 1e-4  # of the map's width


@dataclass(frozen=True)
class Panel:
    """One map. Lengths are in km."""

    regions: tuple[str, ...]
    window: MapWindow
    backdrop: Backdrop
    area: Any
    outlines: Any
    """Each region's own border, where `area` has them merged."""
    specks: list[tuple[float, float]]
    """Regions too small to be seen."""
    names: list[Label]
    acquired: Any
    unreachable: Any
    lost: Any
    slivers: Any
    """The lost ground that is too thin to show unless it is outlined."""
    strips: list[Any]
    """Each strip's footprint, in the plan's order. It is empty for a strip that lies elsewhere."""
    imaged: list[Any]
    """The part of each that is in the area."""
    close_up: bool = False


def lay_out(
    sites: Sequence[Site], unreachable: Sequence[Any], footprints: Sequence[Footprint | None], acquired: Any
) -> list[Panel]:
    groups = map_groups(sites)
    wholes = [_merged([sites[index] for index in group], acquired) for group in groups]
    # Maps of one shape line up in rows.
    aspect = float(np.clip(np.median([_aspect(whole.ground) for whole in wholes]), 1.1, 1.6))
    panels = [
        _panel(whole, [(sites[index], unreachable[index]) for index in group], footprints, aspect)
        for whole, group in zip(wholes, groups, strict=True)
    ]
    return [*_close_up(panels[0]), *panels] if len(sites) == 1 else panels


def _close_up(panel: Panel) -> list[Panel]:
    """A map of nearly all the ground, if far islets make that small on the map of the whole."""
    parts = sorted(polygons(panel.area), key=lambda part: -part.area)
    count = np.searchsorted(np.cumsum(shapely.area(parts)), _CORE_SHARE * panel.area.area) + 1
    window = _window(shapely.MultiPolygon(parts[:count]), panel.window.aspect)
    if window.width_km > panel.window.width_km / 2:
        return []
    backdrop = Backdrop(panel.backdrop.plane, window, keep_clear=panel.area)
    return [replace(panel, window=window, backdrop=backdrop, close_up=True)]


def _merged(sites: list[Site], acquired: Any) -> Site:
    if len(sites) == 1:
        return sites[0]
    return Site(Region(area=shapely.union_all([site.region.area for site in sites])), acquired)


def _aspect(ground: Any) -> float:
    west, south, east, north = ground.bounds
    return float((east - west) / (north - south))


def _window(ground: Any, aspect: float) -> MapWindow:
    west, south, east, north = ground.bounds
    half_km = max(_MARGIN * (east - west), _MARGIN * (north - south) * aspect, _LEAST_WIDTH_KM) / 2
    x, y = (west + east) / 2, (south + north) / 2
    return MapWindow(x - half_km, y - half_km / aspect, x + half_km, y + half_km / aspect)


def _panel(
    whole: Site, members: list[tuple[Site, Any]], footprints: Sequence[Footprint | None], aspect: float
) -> Panel:
    window = _window(whole.ground, aspect)

    def light(shape: Any) -> Any:
        return shapely.MultiPolygon(list(polygons(shape))).simplify(_DETAIL * window.width_km)

    strips = [footprint.on(whole) if footprint else shapely.Polygon() for footprint in footprints]
    gaps = whole.wanted.difference(shapely.union_all([shapely.Polygon(), *strips]))
    beyond = shapely.union_all([_carried(shape, site, whole) for site, shape in members])
    grounds = {site.region.name: _carried(site.ground, site, whole) for site, _ in members}
    # Two borders that were worked out apart differ by metres, which is no gap.
    slack_km = min(0.01, _DETAIL * window.width_km)
    area = light(whole.ground)
    lost = light(gaps if beyond.is_empty else gaps.difference(beyond.buffer(slack_km, quad_segs=1)))
    slivers = [gap for gap in polygons(lost) if 2 * gap.area / gap.length < _SLIVER * window.width_km]
    return Panel(
        regions=tuple(grounds),
        window=window,
        backdrop=Backdrop(whole.plane, window, keep_clear=area),
        area=area,
        outlines=shapely.GeometryCollection([light(ground) for ground in grounds.values()]),
        specks=[
            ground.centroid.coords[0]
            for ground in grounds.values()
            if shapely.minimum_bounding_radius(ground) < _SPECK * window.width_km / 2
        ],
        names=[_name(name, ground, window) for name, ground in grounds.items()]
        if 1 < len(grounds) <= _MOST_NAMES
        else [],
        acquired=light(whole.ground.difference(whole.wanted)),
        unreachable=light(beyond),
        lost=lost,
        slivers=shapely.MultiPolygon(slivers if len(slivers) <= _MOST_SLIVERS else []),
        strips=[light(strip) for strip in strips],
        imaged=[light(strip.intersection(area)) for strip in strips],
    )


def _carried(shape: Any, site: Site, whole: Site) -> Any:
    """A shape in one site's plane, in another's."""
    if site is whole or shape.is_empty:
        return shape
    dense = shapely.segmentize(shapely.MultiPolygon(list(polygons(shape))), 20)
    return valid(shapely.transform(dense, lambda xy: whole.plane.to_xy_km(site.plane.to_lonlat_deg(xy))))


def _name(name: str, ground: Any, window: MapWindow) -> Label:
    """A region's name within it, or above it if it is small."""
    radius = shapely.maximum_inscribed_circle(ground)
    if radius.length > window.width_km / 60:
        return Label(name, *radius.coords[0])
    west, _, east, north = ground.bounds
    return Label(name, (west + east) / 2, north)
