"""A region laid out in an equal-area plane, which it shares with its neighbours."""

import math
from collections import defaultdict
from collections.abc import Sequence
from copy import copy
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from sma_opt.errors import InputError
from sma_opt.geometry.earth import MEAN_RADIUS_KM, Floats, Plane, at_once, chord, outline, unit, valid
from sma_opt.scenario import Region, Scenario
from sma_opt.scenario.area import polygons

ANY_TIME = -math.inf, math.inf
MAX_RADIUS_DEG = 130
_MOST_NEIGHBOURHOOD_DEG = 40  # across, so that the plane stretches no length by more than about 2 %
_MANY_VERTICES = 20_000
_HAIRLINE_KM2 = 1e-6
_TURNING_PAYS_VERTICES = 3000
_TURNS = [np.array([[np.cos(a), -np.sin(a)], [np.sin(a), np.cos(a)]]) for a in np.radians(range(0, 90, 5))]


class DrawnTake(NamedTuple):
    """One of a scenario's `planned`, by its number there, in a site's plane."""

    end_s: float
    number: int
    polygon: Any


class Site:
    """A region's polygons in km: `ground` is all of it, and `wanted` is what is neither acquired nor planned.

    Regions that lie near each other have one `neighbourhood`, the site of all their ground. They use its
    plane, so that a track or a footprint is drawn once for them all. A lone region is its own neighbourhood.
    """

    def __init__(self, region: Region, acquired: Any = None, neighbourhood: "Site | None" = None) -> None:
        self.region = region
        self.neighbourhood: Site = neighbourhood or self
        own = Plane.around(region.area)
        self.centre, self.radius_deg = own.centre, own.radius_deg(region.area)
        self.plane: Plane = neighbourhood.plane if neighbourhood else own
        if self.radius_deg > MAX_RADIUS_DEG:
            raise InputError(
                f"area of {region.name!r} reaches {self.radius_deg:.0f}° from its centre and the most is "
                f"{MAX_RADIUS_DEG}°; split it into [[regions]], which may lie anywhere"
            )
        self.ground = _lightened(self.plane.project(region.area))
        self.area_km2: float = self.ground.area
        if not self.area_km2 > 1e-6:
            raise InputError(f"area of {region.name!r} is under a square metre; check its coordinates")
        self.unacquired = self.ground if acquired is None else self.ground.difference(self.drawn(acquired))
        self.wanted = self.unacquired
        shapely.prepare([self.ground, self.wanted])
        self.place = 0
        """The number of the scenario's region. Its periods share it, and all the geometry above."""
        self.window_s = ANY_TIME
        self.takes: list[DrawnTake] = []
        """Those that count for it, in order of their ends."""

    def drawn(self, area: Any) -> Any:
        """The part of an area in longitude and latitude that lies in and round the site, in its plane."""
        # Cut before it is projected, since it may reach this plane's antipode.
        return self.plane.project(shapely.MultiPolygon(list(polygons(area.intersection(self._surroundings)))))

    @cached_property
    def _surroundings(self) -> Any:
        return self.region.area.simplify(0.05).buffer(0.15, quad_segs=2)

    def takes_of(self, scenario: Scenario) -> list[DrawnTake]:
        """The planned takes that lie near. None can count where earlier images are to be repeated."""
        return [
            DrawnTake(scenario.seconds(take.end), number, self.drawn(take.area))
            for number, take in enumerate(() if scenario.reference else scenario.planned)
            if self._surroundings.intersects(take.area)
        ]

    def taking(self, takes: Sequence[DrawnTake]) -> "Site":
        """The same region, of which all is wanted that is neither acquired nor in these takes."""
        twin = self.wanting(self.unacquired.difference(shapely.union_all([each.polygon for each in takes])))
        twin.takes = sorted(takes)
        return twin

    def wanting(self, wanted: Any) -> "Site":
        """The same region, of which only this ground is wanted."""
        twin = copy(self)
        twin.wanted = shapely.MultiPolygon([each for each in polygons(wanted) if each.area > _HAIRLINE_KM2])
        shapely.prepare(twin.wanted)
        return twin

    @cached_property
    def _landmarks(self) -> tuple[KDTree, float]:
        """Points such that all the ground is within the returned angle of one of them."""
        step_km = max(100.0, self.ground.length / 20_000)
        west, south, east, north = self.ground.bounds
        x, y = np.meshgrid(np.arange(west, east, step_km), np.arange(south, north, step_km))
        inside = np.column_stack([x.ravel(), y.ravel()])[
            shapely.contains_xy(self.ground, x.ravel(), y.ravel())
        ]
        rim = shapely.get_coordinates(shapely.segmentize(self.ground, step_km))
        rim = rim[np.unique(rim // (step_km / 4), axis=0, return_index=True)[1]]
        stretch = 1 / np.cos(np.radians(self.radius_deg) / 2)
        return KDTree(
            unit(self.plane.to_ecef(np.vstack([inside, rim])))
        ), 2 * stretch * step_km / MEAN_RADIUS_KM

    def may_be_within(self, directions: Floats, angle_rad: float) -> Any:
        """False for each direction from the Earth's centre that is surely further from the ground."""
        tree, slack_rad = self._landmarks
        near = directions @ self.centre > np.cos(min(np.pi, np.radians(self.radius_deg + 1) + angle_rad))
        near[near] = np.isfinite(
            tree.query(directions[near], distance_upper_bound=chord(angle_rad + slack_rad))[0]
        )
        return near

    def only_in(self, footprint: Any, others: Sequence[Any]) -> Any:
        """The wanted ground in one footprint and in none of some others."""
        alone = footprint
        for other in others:
            if alone.is_empty:
                break
            alone = alone.difference(other)
        return alone if alone.is_empty or self.wanted.contains(alone) else alone.intersection(self.wanted)

    @cached_property
    def _turned_grounds(self) -> list[Any]:
        return [valid(_turned(self.ground, turn)) for turn in _TURNS]

    def ground_in(self, bands: Sequence[Any]) -> Any:
        """The ground in each band. GEOS clips to a band's box first, so both are turned to shrink it."""
        if shapely.get_num_coordinates(self.ground) < _TURNING_PAYS_VERTICES:
            return shapely.intersection(self.ground, bands)
        xy_km, band = shapely.get_coordinates(bands, return_index=True)
        # One large product would wake BLAS's threads, which then spin on the cores that the clipping needs.
        turned_km = np.hstack([xy_km @ turn for turn in _TURNS])
        starts = np.flatnonzero(np.diff(band, prepend=-1))
        sides_km = np.maximum.reduceat(turned_km, starts) - np.minimum.reduceat(turned_km, starts)
        best, inside = (sides_km[:, ::2] * sides_km[:, 1::2]).argmin(axis=1), np.array(bands, dtype=object)
        for index, (turn, ground) in enumerate(zip(_TURNS, self._turned_grounds, strict=True)):
            own = [valid(each) for each in _turned(inside[best == index], turn)]
            inside[best == index] = _turned(shapely.intersection(ground, own), turn.T)
        return inside

    def bands(self, edges_ecef_km: Sequence[tuple[Floats, Floats]]) -> list[Any]:
        """The polygon between each pair of lines on the ground."""
        rings_km = at_once(self.plane.from_ecef, [outline(*pair) for pair in edges_ecef_km])
        return [valid(shapely.polygons(ring_km)) for ring_km in rings_km]


def sites_of(scenario: Scenario, places: Sequence[Site]) -> list[Site]:
    """A site for each period, from the `places`, which have one for each region."""
    sites, numbers = [], {region.name: number for number, region in enumerate(scenario.regions)}
    drawn = [place.takes_of(scenario) for place in places]
    for period in scenario.periods:
        number = numbers[period.period_of or period.name]
        site = copy(places[number])
        site.region, site.place = period, number
        site.window_s = (
            scenario.seconds(period.start) if period.start > scenario.start else -math.inf,
            scenario.seconds(period.end) if period.end < scenario.end else math.inf,
        )
        if not period.is_first:
            site.wanted = site.unacquired = site.ground
        takes = [
            each
            for each in drawn[number]
            if scenario.planned[each.number].counts_for(period) and site.unacquired.intersects(each.polygon)
        ]
        sites.append(site.taking(takes) if takes else site)
    return sites


def places_of(regions: Sequence[Region], acquired: Any) -> list[Site]:
    sites = [Site(region, acquired) for region in regions]
    if len(sites) == 1:
        return sites
    from scipy.cluster.hierarchy import fcluster, linkage

    radii_deg = np.array([site.radius_deg for site in sites])
    across_deg = apart_deg(sites) + radii_deg + radii_deg[:, None]
    tree = linkage(across_deg[np.triu_indices(len(sites), 1)], "complete")
    labels = fcluster(tree, _MOST_NEIGHBOURHOOD_DEG, "distance")
    for label in np.flatnonzero(np.bincount(labels) > 1):
        members = np.flatnonzero(labels == label).tolist()
        neighbourhood = merged_site([sites[index] for index in members])
        for index in members:
            sites[index] = Site(regions[index], acquired, neighbourhood)
    return sites


def merged_site(sites: Sequence[Site], acquired: Any = None) -> Site:
    """The ground of some sites as one, in a plane of its own."""
    areas = {id(site.region.area): site.region.area for site in sites}
    return Site(Region(area=shapely.union_all(list(areas.values()))), acquired)


def apart_deg(sites: Sequence[Site]) -> Floats:
    """The angle between the centres of each pair."""
    centres = np.array([site.centre for site in sites])
    angles_deg: Floats = np.degrees(np.arccos(np.clip(centres @ centres.T, -1, 1)))
    return angles_deg


def by_neighbourhood(sites: Sequence[Site]) -> dict[Site, list[int]]:
    """Each neighbourhood, with the indices of its sites."""
    members = defaultdict(list)
    for index, site in enumerate(sites):
        members[site.neighbourhood].append(index)
    return members


def _turned(shapes: Any, turn: Floats) -> Any:
    return shapely.transform(shapes, lambda xy_km: xy_km @ turn)


def _lightened(ground: Any) -> Any:
    """A survey-grade border with fewer vertices. This moves no coverage by more than 0.0002."""
    if shapely.get_num_coordinates(ground) <= _MANY_VERTICES:
        return ground
    return valid(ground.simplify(2e-4 * ground.area / ground.length))
