"""The timeline and coverage over time, on one time axis."""

from itertools import accumulate
from typing import Any

from bokeh.models import (
    ColumnDataSource,
    CustomJSTickFormatter,
    DatetimeTickFormatter,
    FactorRange,
    PanTool,
    Range1d,
    WheelZoomTool,
)
from bokeh.plotting import figure

from sma_opt.report import palette
from sma_opt.report.page.source import axis_ms, coverage_so_far, strip_tools
from sma_opt.report.survey import Survey

_RULE = "#e3e8ed"
_MARKED = {"selection_line_color": palette.INK, "selection_line_width": 2.5, "nonselection_alpha": 0.25}


def timeline(survey: Survey, source: ColumnDataSource) -> Any:
    """A row for each satellite that takes a strip."""
    plan, scenario = survey.plan, survey.scenario
    rows = sorted({strip.satellite_name for strip in plan.strips}, key=palette.in_natural_order)
    size_px = 12 if len(rows) <= 16 else 8
    first_ms = axis_ms(scenario, min(scenario.start, *(strip.start for strip in plan.strips)))
    last_ms = axis_ms(scenario, max(scenario.end, *(strip.end for strip in plan.strips)))
    margin_ms = (last_ms - first_ms) / 100
    hours = Range1d(start=first_ms - margin_ms, end=last_ms + margin_ms, bounds="auto")
    chart = _chart("timeline", survey, hours, FactorRange(factors=rows[::-1]))
    chart.yaxis.major_label_text_font_size = "11px" if len(rows) <= 16 else "10px"
    # A strip is mostly thinner than a pixel, so a marker stands for it until the axis is zoomed.
    style = {"source": source, "color": "colour", "nonselection_alpha": 0.25}
    chart.segment("start_ms", "satellite", "end_ms", "satellite", line_width=size_px / 2, **style)
    marks = chart.scatter(
        "start_ms", "satellite", marker="square", size=size_px, name="starts", **style | _MARKED
    )
    chart.add_tools(*strip_tools(marks))
    return chart


def coverage_chart(survey: Survey, source: ColumnDataSource, hours: Range1d) -> Any:
    plan, scenario = survey.plan, survey.scenario
    chart = _chart("coverage", survey, hours, Range1d(start=-4, end=106))
    chart.yaxis.ticker = [0, 25, 50, 75, 100]
    chart.yaxis.formatter = CustomJSTickFormatter(code="return tick + ' %'")
    instants = [
        min(scenario.start, plan.strips[0].start),
        *(strip.end for strip in plan.strips),
        scenario.end,
    ]
    times_ms = list(accumulate((axis_ms(scenario, each) for each in instants), max))
    percents = [100 * share for share in [*coverage_so_far(plan), plan.coverage]]
    chart.varea_step(times_ms, y1=0, y2=percents, step_mode="after", fill_color=palette.SEA)
    chart.step(times_ms, percents, mode="after", line_color=palette.MUTED, line_width=1.5)
    size = 8 if len(plan.strips) <= 60 else 5
    marks = chart.scatter("end_ms", "percent", source=source, color="colour", size=size, **_MARKED)
    chart.add_tools(*strip_tools(marks))
    return chart


def _chart(name: str, survey: Survey, hours: Range1d, y_range: Any) -> Any:
    longest = max(len(strip.satellite_name) for strip in survey.plan.strips)
    wheel = WheelZoomTool(dimensions="width", modifiers="ctrl", maintain_focus=False)
    chart: Any = figure(
        name=name,
        x_range=hours,
        y_range=y_range,
        x_axis_type="datetime",
        sizing_mode="stretch_both",
        min_border_left=max(50, 16 + 7 * longest),  # the same in both, so that their hours line up
        min_border_right=16,
        outline_line_color=None,
        tools=[PanTool(dimensions="width"), wheel],
        active_scroll=wheel,
        toolbar_location=None,
    )
    chart.xaxis.formatter = DatetimeTickFormatter(
        days="%d %b", hours="%H:%M", hourmin="%H:%M", minutes="%H:%M", minsec="%T", seconds="%T"
    )
    chart.grid.grid_line_color = _RULE
    chart.axis.axis_line_color = None
    chart.axis.major_tick_line_color = None
    chart.axis.minor_tick_line_color = None
    chart.axis.major_label_text_color = palette.MUTED
    chart.axis.major_label_standoff = 2
    return chart
