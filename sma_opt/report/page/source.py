"""The one table of strips behind every chart, so that a strip chosen in one is chosen in all."""

from datetime import datetime, timedelta
from typing import Any

import numpy as np
import shapely
from bokeh.models import ColumnDataSource, HoverTool, TapTool

from sma_opt.figures import km2, percent
from sma_opt.plan import Plan
from sma_opt.report.palette import strip_colours
from sma_opt.report.survey import Survey
from sma_opt.scenario import Scenario
from sma_opt.scenario.area import polygons

_TOOLTIPS = [
    ("Strip", "@number: @satellite"),
    ("Time", "@when"),
    ("Look", "@look"),
    ("Adds", "@added"),
]


def strip_source(survey: Survey) -> ColumnDataSource:
    strips, scenario = survey.plan.strips, survey.scenario
    shares = coverage_so_far(survey.plan)[1:]
    data: dict[str, Any] = {
        "number": [str(number) for number in range(1, len(strips) + 1)],
        "satellite": [strip.satellite_name for strip in strips],
        "colour": strip_colours(survey.plan),
        "start_ms": [axis_ms(scenario, strip.start) for strip in strips],
        "end_ms": [axis_ms(scenario, strip.end) for strip in strips],
        "when": [
            f"{scenario.local(strip.start):%Y-%m-%d %H:%M:%S} to {scenario.local(strip.end):%H:%M:%S %Z}"
            for strip in strips
        ],
        "look": [f"{strip.look_deg:.2f}° {strip.side} {strip.beam or ''}".strip() for strip in strips],
        "added": [
            f"{km2(strip.added_km2 or 0)}, making {percent(share)}"
            for strip, share in zip(strips, shares, strict=True)
        ],
        "percent": [100 * share for share in shares],
    }
    for index, panel in enumerate(survey.panels):
        for name, shapes in [("strip", panel.strips), ("imaged", panel.imaged)]:
            rings = [rings_km(shape) for shape in shapes]
            data[f"{name}_x{index}"], data[f"{name}_y{index}"] = [x for x, _ in rings], [y for _, y in rings]
    return ColumnDataSource(data, name="strips")


def strip_tools(renderer: Any) -> list[Any]:
    """Hovering tells of a strip, and a click chooses it."""
    return [
        HoverTool(
            renderers=[renderer], tooltips=_TOOLTIPS, point_policy="follow_mouse", limit=3, visible=False
        ),
        TapTool(renderers=[renderer], mode="replace", visible=False),
    ]


def coverage_so_far(plan: Plan) -> list[float]:
    """Coverage at the start, which is the ground already acquired, and after each strip."""
    added = np.cumsum([0, *(strip.added_km2 or 0 for strip in plan.strips)]) / (plan.area_km2 or 1)
    return [float(share) for share in np.clip(plan.coverage - (added[-1] - added), 0, 1)]


def axis_ms(scenario: Scenario, instant: datetime) -> float:
    """Bokeh labels an axis in UTC, so times are moved by the offset that the zone has at the start."""
    return 1000 * (instant + (scenario.local(scenario.start).utcoffset() or timedelta())).timestamp()


def rings_km(shape: Any) -> tuple[list[list[Any]], list[list[Any]]]:
    """A shape's x and its y, nested as Bokeh takes them: polygons, rings, corners."""
    # Single precision holds a metre anywhere on a map, and halves the file.
    nested = [
        [
            shapely.get_coordinates(ring)[:-1].T.astype(np.float32, order="C")
            for ring in shapely.get_rings(part)
        ]
        for part in polygons(shape)
    ]
    return [[x for x, _ in rings] for rings in nested], [[y for _, y in rings] for rings in nested]
