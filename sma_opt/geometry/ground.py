"""A scenario on the ground: its sites and passes, and what a set of strips covers there."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from sma_opt.geometry.beam import Width, access_bands, edge
from sma_opt.geometry.earth import Floats
from sma_opt.geometry.footprint import Footprint, Shot
from sma_opt.geometry.opportunities import TRACK_STEP_S, Flyby, chunks, find_flybys
from sma_opt.geometry.orbit import Orbit
from sma_opt.geometry.site import Site
from sma_opt.problem.profit import profit
from sma_opt.scenario import Scenario


class Ground:
    """The geometry of one scenario. What is costly is worked out when first asked for, and kept."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.sites = [Site(region, scenario.acquired) for region in scenario.regions]
        self.area_km2 = np.array([site.area_km2 for site in self.sites])
        self.satellites = {satellite.norad: satellite for satellite in scenario.satellites}
        self.orbits = {norad: Orbit(each.elements, scenario.start) for norad, each in self.satellites.items()}

    @cached_property
    def flybys(self) -> list[Flyby]:
        """Every pass, also those that the rules leave no time on."""
        return find_flybys(self.scenario, self.sites)

    @cached_property
    def opportunities(self) -> list[Flyby]:
        return [flyby for flyby in self.flybys if flyby.spans]

    @cached_property
    def look_ranges_deg(self) -> list[Floats]:
        """For each opportunity, the looks that are legal throughout it."""
        return [flyby.look_ranges_deg() for flyby in self.opportunities]

    @cached_property
    def swaths_km(self) -> Floats:
        """For each opportunity, the width that is planned with, midway between the sensor's limits."""
        widths_km = []
        for flyby, ranges_deg in zip(self.opportunities, self.look_ranges_deg, strict=True):
            sensor = flyby.satellite.sensor
            width_km = sensor.swath_km
            if width_km is None:
                track = flyby.orbit.at(np.array([flyby.start_s]))
                look_deg = float(np.abs(ranges_deg).mean()) if len(ranges_deg) else 0.0
                left, right = (
                    edge(track, look_deg, Width.of(sensor), hand).ground_ecef_km for hand in (-1, 1)
                )
                width_km = float(np.linalg.norm(left - right))
            widths_km.append(max(width_km - self.scenario.overlap_km, width_km / 20))
        return np.array(widths_km)

    @cached_property
    def unreachable(self) -> list[Any]:
        """For each site, the wanted ground that no opportunity can image."""
        left = [site.wanted for site in self.sites]
        for flyby in self.opportunities:
            for index in {window.site for window in flyby.windows}:
                if not left[index].is_empty:
                    left[index] = left[index].difference(self._access(flyby, index))
        return left

    def _access(self, flyby: Flyby, index: int) -> Any:
        windows = [window for window in flyby.windows if window.site == index]
        first_s, last_s = min(w.start_s for w in windows) - 1, max(w.end_s for w in windows) + 1
        bands = [
            self.sites[index].band(*edges)
            for span in flyby.spans
            if span.start_ms / 1000 < last_s and span.end_ms / 1000 > first_s
            for chunk_s in chunks(max(first_s, span.start_ms / 1000), min(last_s, span.end_ms / 1000))
            for side in {window.side for window in windows}
            for edges in access_bands(
                flyby.orbit.between(*chunk_s, TRACK_STEP_S), flyby.satellite.sensor, side
            )
        ]
        return shapely.union_all(bands)

    def footprint(self, shot: Shot, narrower_km: float = 0.0) -> Footprint:
        return Footprint(self.satellites[shot.norad], self.orbits[shot.norad], shot, narrower_km)

    def polygons(self, shots: Sequence[Shot], narrower_km: float = 0.0) -> list[list[Any]]:
        """For each site, each strip's footprint in that site's plane."""
        footprints = [self.footprint(shot, narrower_km) for shot in shots]
        return [[footprint.on(site) for footprint in footprints] for site in self.sites]

    def gaps(self, shots: Sequence[Shot], narrower_km: float = 0.0) -> list[Any]:
        """For each site, the wanted ground that the strips leave out."""
        return [
            site.wanted.difference(shapely.union_all(polygons)) if polygons else site.wanted
            for site, polygons in zip(self.sites, self.polygons(shots, narrower_km), strict=True)
        ]

    def coverages(self, gaps: Sequence[Any]) -> Floats:
        shares: Floats = np.clip(1 - shapely.area(gaps) / self.area_km2, 0, 1)
        return shares

    def profit(self, coverages: Floats) -> float:
        weights = np.array([region.weight for region in self.scenario.regions])
        return profit(np.array(self.scenario.profit_curve), weights / weights.sum(), coverages)
