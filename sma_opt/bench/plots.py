"""A comparison in pictures. Methods differ by marker as well as by colour."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from sma_opt.bench.comparison import Comparison
from sma_opt.bench.runs import Run
from sma_opt.formats.atomic import replacing
from sma_opt.report.palette import MUTED, STRIP_COLOURS

_MARKERS = "os^DvPX*<"
_PANEL_IN = (5.2, 3.3)
_DPI, _MOST_PIXELS = 120, 30_000


def write_plots(comparison: Comparison) -> None:
    if comparison.grids:
        plot_profit_against_time(comparison, comparison.folder / "profit-against-time.png")
        plot_final_profits(comparison, comparison.folder / "comparison.png")


def style(place: int) -> dict[str, Any]:
    """How the method at a place in the list is drawn."""
    return {
        "color": STRIP_COLOURS[place % len(STRIP_COLOURS)],
        "marker": _MARKERS[place % len(_MARKERS)],
        "markersize": 5,
        "markerfacecolor": "none",
    }


@contextmanager
def panels(path: Path, names: Sequence[str], splits: Sequence[str]) -> Iterator[list[tuple[str, str, Axes]]]:
    """Axes for each scenario and split. Afterwards the figure gets its legend and is written."""
    size_in = max(7.0, _PANEL_IN[0] * len(splits)), _PANEL_IN[1] * len(names) + 0.5
    figure = Figure(figsize=size_in, layout="constrained")
    grid = figure.subplots(len(names), len(splits), squeeze=False)
    cells = [
        (name, split, grid[row, column])
        for row, name in enumerate(names)
        for column, split in enumerate(splits)
    ]
    for name, split, axes in cells:
        axes.set_title(f"{name}, {split} split", loc="left", fontsize=11, parse_math=False)
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(alpha=0.25)
        axes.ticklabel_format(useOffset=False)
    yield cells
    keys = {
        label: line
        for *_, axes in cells
        for line, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    figure.legend(keys.values(), keys.keys(), loc="outside lower center", ncols=4, frameon=False)
    with replacing(path) as draft:
        figure.savefig(draft, dpi=min(_DPI, _MOST_PIXELS / size_in[1]))


def plot_profit_against_time(comparison: Comparison, path: Path) -> None:
    with panels(path, _bounded(comparison), comparison.splits) as cells:
        for name, split, axes in cells:
            by_method = [comparison.finished(name, split, method) for method in comparison.methods]
            last_s = max((run.seconds for runs in by_method for run in runs), default=0)
            for place, runs in enumerate(by_method):
                if runs:
                    times_s, profits = _mean_curve(runs, last_s)
                    every = (0.02 * place, 0.15)
                    axes.plot(times_s, profits, label=runs[0].key.method, markevery=every, **style(place))
            if split == "grid":
                _draw_bound(axes.axhline, comparison.grids[name].bound)
            axes.set(xscale="log", xlabel="Seconds", ylabel="Mean grid profit")
            axes.xaxis.set(major_locator=LogLocator(subs=(1, 2, 5)), major_formatter="{x:g}")
            axes.tick_params(which="minor", labelbottom=False)


def plot_final_profits(comparison: Comparison, path: Path) -> None:
    """A mark for each run, and a bar at each method's mean."""
    with panels(path, _bounded(comparison), comparison.splits) as cells:
        for name, split, axes in cells:
            for place, method in enumerate(comparison.methods):
                if profits := [run.grid_profit for run in comparison.finished(name, split, method)]:
                    axes.plot(profits, [place] * len(profits), linestyle="", **style(place))
                    axes.plot(np.mean(profits), place, "k|", markersize=16, label="mean")
            _draw_bound(axes.axvline, comparison.grids[name].bound)
            axes.set_yticks(range(len(comparison.methods)), comparison.methods)
            axes.set(xlabel="Grid profit of each run", ylim=(len(comparison.methods) - 0.5, -0.5))
            axes.locator_params(axis="x", nbins=5)


def _bounded(comparison: Comparison) -> list[str]:
    return [name for name in comparison.scenarios if name in comparison.grids]


def _draw_bound(draw_line: Any, bound: float) -> None:
    draw_line(bound, color=MUTED, linestyle="--", linewidth=1, label="the grid split's bound")


def _mean_curve(runs: Sequence[Run], last_s: float) -> tuple[Any, Any]:
    """The mean of the best profit so far, from when every run has a plan."""
    curves = [
        np.array([point for point in run.curve if point[1] > 0] or [(run.seconds, run.grid_profit)])
        for run in runs
    ]
    first_s = max(1e-4, *(curve[0, 0] for curve in curves))
    times_s = np.geomspace(first_s, max(first_s, last_s, *(curve[-1, 0] for curve in curves)), 200)
    profits = [curve[np.searchsorted(curve[:, 0], times_s + 1e-9) - 1, 1] for curve in curves]
    return times_s, np.mean(profits, axis=0)
