"""One map of the page."""

from typing import Any

from bokeh.models import ColumnDataSource, PanTool, Range1d, ResetTool, WheelZoomTool, ZoomInTool, ZoomOutTool
from bokeh.plotting import figure

from sma_opt.report import palette
from sma_opt.report.backdrop import Label
from sma_opt.report.page.source import rings_km, strip_tools
from sma_opt.report.panels import Panel

_HATCHES = {".": "dot", "x": "diagonal_cross", "/": "right_diagonal_line"}
_CLEAR_TOOLBAR = ":host { background-color: transparent !important; opacity: 1 !important; }"
_HALO = {"background_fill_color": "white", "background_fill_alpha": 0.65, "border_radius": 3, "padding": 1}


def map_chart(panel: Panel, index: int, source: ColumnDataSource) -> Any:
    """A chart that is all frame, so that a box of the window's shape keeps both axes to one scale."""
    window, backdrop = panel.window, panel.backdrop
    wheel = WheelZoomTool(modifiers="ctrl", visible=False)  # A plain wheel scrolls the page.
    chart: Any = figure(
        name=f"map{index}",
        x_range=Range1d(start=window.west, end=window.east),
        y_range=Range1d(start=window.south, end=window.north),
        x_axis_type=None,
        y_axis_type=None,
        sizing_mode="stretch_both",
        min_border=0,
        outline_line_color=None,
        tools=[PanTool(visible=False), wheel, ZoomInTool(factor=0.4), ZoomOutTool(factor=0.4), ResetTool()],
        active_scroll=wheel,
        toolbar_location="right",
        toolbar_inner=True,
    )
    chart.toolbar.update(logo=None, stylesheets=[_CLEAR_TOOLBAR])
    _fill(chart, backdrop.disc, fill_color=palette.SEA, line_color=None)
    land = _fill(chart, backdrop.land, fill_color=palette.LAND, line_color=None)
    _fill(chart, panel.area, fill_color="white", line_color=None)
    xs, ys = ([line[:, axis].astype("float32") for line in backdrop.graticule] for axis in (0, 1))
    chart.multi_line(xs, ys, line_color=palette.GRATICULE, line_width=0.5, line_alpha=0.8)
    for shading in palette.SHADINGS:
        hatch = {
            "hatch_pattern": _HATCHES[shading.hatch],
            "hatch_color": shading.line,
            "hatch_scale": 9,
            "hatch_weight": 0.45,
        }
        _fill(
            chart,
            getattr(panel, shading.layer),
            fill_color=shading.fill,
            line_color=shading.line,
            line_width=0.6,
            **hatch,
        )
    if land:
        chart.multi_polygons(
            "xs", "ys", source=land.data_source, fill_color=None, line_color=palette.BORDER, line_width=0.8
        )
    _strips(chart, index, source)
    _fill(chart, panel.slivers, fill_color=None, line_color=palette.SHADINGS[-1].line, line_width=0.6)
    _fill(chart, panel.outlines, fill_color=None, line_color=palette.INK, line_width=1)
    if panel.specks:
        chart.scatter(*zip(*panel.specks, strict=True), size=9, fill_color=None, line_color=palette.INK)
    _write(
        chart, backdrop.country_names, text_align="center", text_baseline="middle", text_font_style="italic"
    )
    _write(chart, backdrop.meridian_names, text_align="center", y_offset=-3, **_HALO)
    _write(chart, backdrop.parallel_names, x_offset=4, y_offset=-1, **_HALO)
    _write(
        chart, panel.names, text_align="center", y_offset=-4, text_font_style="bold", text_color=palette.INK
    )
    _scale_bar(chart, panel)
    return chart


def _strips(chart: Any, index: int, source: ColumnDataSource) -> None:
    """Each strip is strong within the area and faint outside it."""
    chart.multi_polygons(
        f"imaged_x{index}",
        f"imaged_y{index}",
        source=source,
        fill_color="colour",
        line_color=None,
        fill_alpha=0.56,
        selection_fill_alpha=0.95,
        nonselection_fill_alpha=0.2,
    )
    strips = chart.multi_polygons(
        f"strip_x{index}",
        f"strip_y{index}",
        source=source,
        name=f"strips{index}",
        color="colour",
        line_join="round",
        line_width=0.7,
        fill_alpha=0.13,
        line_alpha=0.7,
        selection_fill_alpha=0.45,
        selection_line_color=palette.INK,
        selection_line_width=2.5,
        selection_line_alpha=1,
        nonselection_fill_alpha=0.05,
        nonselection_line_alpha=0.3,
    )
    chart.add_tools(*strip_tools(strips))


def _fill(chart: Any, shape: Any, **style: Any) -> Any:
    if shape.is_empty:
        return None
    # A row a polygon, since Bokeh would take the overlap of two in one row for a hole.
    xs, ys = ([[rings] for rings in axis] for axis in rings_km(shape))
    return chart.multi_polygons(xs, ys, line_join="round", **style)


def _write(chart: Any, labels: list[Label], **style: Any) -> None:
    if labels:
        texts, xs, ys = zip(*labels, strict=True)
        chart.text(xs, ys, text=texts, **{"text_font_size": "11px", "text_color": palette.MUTED} | style)


def _scale_bar(chart: Any, panel: Panel) -> None:
    length_km, (east_km, y_km) = panel.backdrop.scale_km, panel.backdrop.scale_end_km
    chart.line([east_km - length_km, east_km], [y_km, y_km], line_color=palette.INK, line_width=2)
    label = Label(f"{length_km:,g} km", east_km - length_km / 2, y_km)
    _write(chart, [label], text_align="center", y_offset=-3, text_color=palette.INK, **_HALO)
