"""A plan laid on the ground, worked out once for every output that shows it."""

from functools import cached_property
from typing import Any

import shapely

from sma_opt.geometry.footprint import Footprint, GroundStrip
from sma_opt.geometry.ground import Ground
from sma_opt.plan import Plan
from sma_opt.report.palette import SHADINGS, Shading
from sma_opt.report.panels import Panel, lay_out
from sma_opt.scenario import Scenario
from sma_opt.scenario.area import polygons

_PRECISION_DEG = 1e-7  # a centimetre


class Survey:
    def __init__(self, plan: Plan, scenario: Scenario) -> None:
        self.plan = plan
        self.scenario = scenario
        self.ground = Ground(scenario)

    @cached_property
    def footprints(self) -> list[Footprint | None]:
        """One a strip. None for one that cannot be placed on the ground, as a checked plan may hold."""
        strips = [GroundStrip.of(self.scenario, strip) for strip in self.plan.strips]
        return [self.ground.footprint(each) if self.ground.can_measure(each) else None for each in strips]

    @cached_property
    def outlines(self) -> list[Any]:
        """The footprints in longitude and latitude, cut at 180°, with outer rings anticlockwise."""
        rounded = [
            shapely.set_precision(footprint.in_lonlat(), _PRECISION_DEG) if footprint else None
            for footprint in self.footprints
        ]
        return [shapely.orient_polygons(shapely.MultiPolygon(list(polygons(each)))) for each in rounded]

    @cached_property
    def panels(self) -> list[Panel]:
        # Finding what is out of reach means finding every pass again.
        all_in_reach = self.plan.missed is not None and self.plan.missed.unreachable_km2 == 0
        unreachable = (
            [shapely.Polygon()] * len(self.ground.sites) if all_in_reach else self.ground.unreachable
        )
        return lay_out(self.ground.sites, unreachable, self.footprints, self.scenario.acquired)

    @property
    def shadings(self) -> list[Shading]:
        """The kinds of ground of which some map shows more than a rounding error."""
        return [
            shading
            for shading in SHADINGS
            if any(getattr(panel, shading.layer).area > 1e-6 * panel.area.area for panel in self.panels)
        ]
