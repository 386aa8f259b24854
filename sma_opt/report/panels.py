"""What each map shows, as shapes in its own equal-area plane, for the picture and the page alike."""

from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import shapely

from sma_opt.figures import degrees
from sma_opt.geometry.earth import valid
from sma_opt.geometry.footprint import Footprint
from sma_opt.geometry.site import Site, merged_site
from sma_opt.report.backdrop import Backdrop, MapWindow
from sma_opt.report.framing import aspect_of, close_ups, is_main, seen_in, window_round
from sma_opt.report.layers import Layers
from sma_opt.report.provinces import Province, provinces_seen
from sma_opt.report.sheets import Sheet
from sma_opt.scenario import Region
from sma_opt.scenario.area import polygons
from sma_opt.scenario.clusters import clusters
from sma_opt.scenario.territories import territories_in
from sma_opt.scenario.value import listing

_SPECK = 0.006  # of the map's width: a smaller part gets a ring round it
_SLIVER = 0.003  # of the map's width
_MOST_SLIVERS = 100  # more outlines than this would hide the strips
_LONE = 0.025  # of the map's width
_MOST_SPECKS, _KM_PER_DEG = 60, 111
_DETAIL = 1e-4  # of the map's width
_POLYGONAL = shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON
_MANY_STRIPS, _MUCH_LOST = 100, 0.01
_MOST_WITH_PROVINCES = 9  # maps; more are too small for them


@dataclass(frozen=True)
class Panel:
    """One map. Lengths are in km."""

    regions: tuple[str, ...]
    window: MapWindow
    backdrop: Backdrop
    provinces: list[Province]
    area: Any
    outlines: Any
    """Each region's own border, where `area` has them merged."""
    specks: list[tuple[float, float]]
    """Regions and lone islands that are too small to be seen."""
    acquired: Any
    planned: Any
    unreachable: Any
    lost: Any
    slivers: Any
    """The lost ground that is too thin to show unless it is outlined."""
    strips: list[Any]
    """Each strip's footprint, in the plan's order. It is empty for a strip that lies or counts elsewhere."""
    imaged: list[Any]
    """The part of each that is in the area, and counts there."""
    close_up: str = ""
    """Its title, if it shows only a part of its regions."""
    leads: bool = False
    """Whether it is drawn larger than the others."""
    is_small: bool = False
    """Whether it shows a period, or ground that another map shows on other terms."""


class _Member(NamedTuple):
    site: Site
    layers: Layers


class _Frame:
    """Some ground as one site, and what lies round it in a window. The maps of its periods share it."""

    def __init__(self, whole: Site, window: MapWindow, with_provinces: bool = True) -> None:
        self.whole, self.window, self._with_provinces = whole, window, with_provinces
        self.area = self.light(whole.ground)

    def light(self, shape: Any) -> Any:
        # In a list, here and below, since shapely holds the GIL for a lone shape.
        return shapely.simplify([_polygonal(shape)], _DETAIL * self.window.width_km)[0]

    @cached_property
    def backdrop(self) -> Backdrop:
        return Backdrop(self.whole.plane, self.window, keep_clear=self.area)

    @cached_property
    def provinces(self) -> list[Province]:
        return list(provinces_seen(self.whole.plane, self.window)) if self._with_provinces else []


def lay_out(
    sheets: Sequence[Sheet],
    sites: Sequence[Site],
    layers: Mapping[int, Layers],
    footprints: Sequence[Footprint | None],
    acquired: Any,
) -> list[Panel]:
    """`layers` has those of each site on a sheet."""
    groups = [[_Member(sites[index], layers[index]) for index in sheet.members] for sheet in sheets]
    keys = [tuple(member.site.place for member in group) for group in groups]
    wholes = {
        key: merged_site([member.site for member in group], acquired)
        for key, group in dict(zip(keys, groups, strict=True)).items()
    }
    nears = {key: [Site(Region(area=part)) for part in close_ups(whole)] for key, whole in wholes.items()}
    mains = {
        key: near[0] if near and is_main(near[0].ground, wholes[key]) else wholes[key]
        for key, near in nears.items()
    }
    # Maps of one shape line up in rows.
    aspect = float(np.clip(np.median([aspect_of(main.ground) for main in mains.values()]), 1.1, 1.6))
    frames = {
        key: _Frame(whole, window_round(whole.ground, aspect), len(sheets) <= _MOST_WITH_PROVINCES)
        for key, whole in wholes.items()
    }
    counting = {index for own in layers.values() for index in own.imaged or ()}
    panels: list[Panel] = []
    for sheet, group, key in zip(sheets, groups, keys, strict=True):
        # A strip that counts only elsewhere is left out. One that counts nowhere is drawn, to show why.
        own = {index for member in group for index in member.layers.imaged or ()}
        drawn = [
            each if index in own or not (sheet.is_small or index in counting) else None
            for index, each in enumerate(footprints)
        ]
        whole, main = wholes[key], wholes[key] if sheet.is_small else mains[key]
        others = [each for each in nears[key] if each is not main] if len(sheets) == 1 else []
        for focus in [main, *others, *[whole] * (main is not whole)]:
            if focus is whole:
                panels.append(replace(_panel(frames[key], group, drawn), is_small=sheet.is_small))
            else:
                panel = _close_up(focus, group, drawn, aspect, acquired)
                panels.append(
                    replace(panel, close_up=_title(focus, is_the_main=focus is main and len(group) == 1))
                )
    is_alone = not sheets[0].is_small and all(each.is_small for each in sheets[1:])
    return [replace(panels[0], leads=is_alone and len(panels) > 2), *panels[1:]]


def _close_up(
    focus: Site, group: list[_Member], footprints: Sequence[Footprint | None], aspect: float, acquired: Any
) -> Panel:
    """A map of one cluster, in a plane of its own, with whatever else of the area comes into view."""

    def in_view(site: Site, layers: Layers) -> Iterator[_Member]:
        seen = seen_in(site.region.area, focus.plane, window)
        if (ground := site.plane.project(seen)).area > 1e-5:
            part = Site(site.region.model_copy(update={"area": seen}), acquired)
            yield _Member(part, layers.each(lambda shape: _carried(shape.intersection(ground), site, part)))

    window = window_round(focus.ground, aspect)
    members = [part for member in group for part in in_view(*member)]
    whole = merged_site([member.site for member in members], acquired)
    frame = _Frame(whole, window_round(whole.plane.project(focus.region.area), aspect))
    return _panel(frame, members, footprints)


def _title(focus: Site, *, is_the_main: bool) -> str:
    area = focus.region.area
    named = territories_in(area)
    if sum(each.border.area for each in named) > area.area / 2:
        return listing(each.name for each in named)
    place = f"{degrees(focus.plane.lat_deg, 'SN', 1)} {degrees(focus.plane.lon_deg, 'WE', 1)}"
    return "The main part" if is_the_main else f"Near {place}"


def _panel(frame: _Frame, members: list[_Member], footprints: Sequence[Footprint | None]) -> Panel:
    whole, window, light = frame.whole, frame.window, frame.light
    strips = [footprint.on(whole) if footprint else shapely.Polygon() for footprint in footprints]
    drawn = shapely.simplify(np.array(strips, dtype=object), _DETAIL * window.width_km)
    own = [layers.each(partial(_carried, site=site, whole=whole)) for site, layers in members]
    grounds = {site.region.name: _carried(site.ground, site, whole) for site, _ in members}
    beyond = shapely.union_all([each.unreachable for each in own])
    if own[0].imaged is None:
        acquired = (
            whole.ground.difference(whole.wanted) if whole.wanted is not whole.ground else shapely.Polygon()
        )
        imaged, lost = _by_all_strips(frame, strips, drawn, beyond)
    else:
        acquired = shapely.union_all([each.acquired for each in own])
        imaged, lost = _by_strips_that_count(frame, own, len(strips), beyond)
    gaps = shapely.get_parts(lost)
    slivers = list(gaps[2 * shapely.area(gaps) < _SLIVER * window.width_km * shapely.length(gaps)])
    return Panel(
        regions=tuple(grounds),
        window=window,
        backdrop=frame.backdrop,
        provinces=frame.provinces,
        area=frame.area,
        outlines=shapely.GeometryCollection(
            [frame.area if ground is whole.ground else light(ground) for ground in grounds.values()]
        ),
        specks=[spot for site, _ in members for spot in _specks(site, whole, window)],
        acquired=light(acquired),
        planned=light(shapely.union_all([each.planned for each in own])),
        unreachable=light(beyond),
        lost=lost,
        slivers=shapely.MultiPolygon(slivers if len(slivers) <= _MOST_SLIVERS else []),
        strips=list(drawn),
        imaged=[each if shapely.get_type_id(each) in _POLYGONAL else _polygonal(each) for each in imaged],
    )


def _by_all_strips(frame: _Frame, strips: list[Any], drawn: Any, beyond: Any) -> tuple[Any, Any]:
    """What each strip images and what is lost, where every strip counts everywhere."""
    whole, area = frame.whole, frame.area
    own_area = copy(area)  # a prepared polygon cannot serve two threads

    def left_of(wanted: Any, footprints: Any) -> Any:
        (gaps,) = shapely.difference([wanted], shapely.union_all([shapely.Polygon(), *footprints]))
        return _in_reach(gaps, beyond, frame.window)

    def lost_ground() -> Any:
        # Shapes as they are drawn are much quicker, but leave hairlines, which show if little else is lost.
        if len(strips) > _MANY_STRIPS:
            rough = left_of(own_area if whole.wanted is whole.ground else frame.light(whole.wanted), drawn)
            if rough.area > _MUCH_LOST * whole.area_km2:
                return _polygonal(rough)
        return frame.light(left_of(whole.wanted, strips))

    with ThreadPoolExecutor(1) as pool:  # on a continent this takes as long as the rest
        losing = pool.submit(lost_ground)
        shapely.prepare(area)
        imaged, crossing = drawn.copy(), ~shapely.contains(area, drawn)
        imaged[crossing] = shapely.intersection(drawn[crossing], area)
        _ = frame.backdrop, frame.provinces
        return imaged, losing.result()


def _by_strips_that_count(frame: _Frame, layers: list[Layers], count: int, beyond: Any) -> tuple[Any, Any]:
    """Where regions overlap, ground that one of them misses is shown as missed."""
    missed = shapely.union_all([each.missed for each in layers])
    parts: list[list[Any]] = [[] for _ in range(count)]
    for index, shape in (pair for each in layers for pair in (each.imaged or {}).items()):
        parts[index].append(shape)
    imaged = [shapely.union_all(own) if own else shapely.Polygon() for own in parts]
    imaged = shapely.difference(np.array(imaged, dtype=object), missed) if len(layers) > 1 else imaged
    lost = frame.light(_in_reach(missed, beyond, frame.window))
    return [each if each.is_empty else frame.light(each) for each in imaged], lost


def _in_reach(gaps: Any, beyond: Any, window: MapWindow) -> Any:
    # Two borders that were worked out apart differ by metres, which is no gap.
    slack_km = min(0.01, _DETAIL * window.width_km)
    return gaps if beyond.is_empty else gaps.difference(beyond.buffer(slack_km, quad_segs=1))


def _polygonal(shape: Any) -> shapely.MultiPolygon:
    return shapely.MultiPolygon(list(polygons(shape)))


def _carried(shape: Any, site: Site, whole: Site) -> Any:
    """A shape in one site's plane, in another's."""
    if site is whole or shape.is_empty:
        return shape
    dense = shapely.segmentize(_polygonal(shape), 20)
    return valid(shapely.transform(dense, lambda xy: whole.plane.to_xy_km(site.plane.to_lonlat_deg(xy))))


def _specks(site: Site, whole: Site, window: MapWindow) -> list[tuple[float, float]]:
    """A region, or its lone parts, if they are too small to be seen."""
    # A part that spans this much latitude is no speck, and may be slow to project.
    most_deg = 2 * _SPECK * window.width_km / _KM_PER_DEG
    parts = clusters(site.region.area, _LONE * window.width_km)[:_MOST_SPECKS]
    grounds = [whole.plane.project(part) for part in parts if part.bounds[3] - part.bounds[1] < most_deg]
    return [
        ground.centroid.coords[0]
        for ground in grounds
        if 0 < shapely.minimum_bounding_radius(ground) < _SPECK * window.width_km / 2
    ]
