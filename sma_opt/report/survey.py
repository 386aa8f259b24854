"""A plan laid on the ground, worked out once for every output that shows it."""

from functools import cached_property

import shapely

from sma_opt.geometry.footprint import Footprint, Shot
from sma_opt.geometry.ground import Ground
from sma_opt.plan import Plan
from sma_opt.scenario import Scenario


class Survey:
    """Each list has an entry a strip, in the plan's order."""

    def __init__(self, plan: Plan, scenario: Scenario) -> None:
        self.plan = plan
        self.scenario = scenario
        self.ground = Ground(scenario)

    @cached_property
    def footprints(self) -> list[Footprint | None]:
        """None for a strip of a satellite that the scenario lacks, which a checked plan may hold."""
        return [
            self.ground.footprint(Shot.of(self.scenario, strip))
            if strip.norad in self.ground.satellites
            else None
            for strip in self.plan.strips
        ]

    @cached_property
    def outlines(self) -> list[shapely.MultiPolygon]:
        """The footprints in longitude and latitude, cut at 180°, with outer rings anticlockwise."""
        return [
            shapely.orient_polygons(footprint.in_lonlat()) if footprint else shapely.MultiPolygon()
            for footprint in self.footprints
        ]
