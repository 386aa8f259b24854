"""A comparison as `runs.csv`, and summed up in Markdown."""

import csv
import io
from collections.abc import Sequence
from itertools import product
from statistics import fmean, stdev

from sma_opt.bench.comparison import Comparison
from sma_opt.bench.runs import Run, RunKey
from sma_opt.formats.atomic import replacing

_FIGURES = ("seconds", "grid_profit", "grid_bound", "coverage", "profit", "strips", "grid_km")
_HEADINGS = (
    "Split", "Method", "Runs", "Grid profit", "Spread", "Worst", "Best", "Gap to bound",
    "Ground coverage", "Ground profit", "Seconds",
)  # fmt: skip


def write_tables(comparison: Comparison) -> None:
    for name, text in (("runs.csv", runs_csv(comparison)), ("summary.md", summary(comparison))):
        with replacing(comparison.folder / name) as draft:
            draft.write_text(text, encoding="utf-8")


def runs_csv(comparison: Comparison) -> str:
    """A row a run. One that failed has its error and no figures."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow([*RunKey._fields, *_FIGURES, "error"])
    for key, run in sorted(comparison.runs.items()):
        figures: Sequence[object] = [""] * len(_FIGURES)
        if not run.error:
            grid = comparison.grids[key.scenario]
            figures = (
                run.seconds, run.grid_profit, grid.bound, run.coverage, run.profit,
                len(run.strips), grid.step_km,
            )  # fmt: skip
        writer.writerow([*key, *figures, " ".join(run.error.split())])
    return text.getvalue()


def summary(comparison: Comparison) -> str:
    settings = comparison.settings
    limit = f"{settings.iterations:,} iterations" if settings.iterations else f"{settings.time_limit_s:g} s"
    lines = [
        "# Comparison of methods",
        "",
        f"Seeds 0 to {comparison.seeds - 1}; {limit} and one thread a run; "
        f"{'with' if settings.polish else 'without'} the polish. "
        f"{sum(not run.error for run in comparison.runs.values())} of {len(comparison.keys)} runs are done.",
        "Figures are means over the seeds. The spread is the grid profit's standard deviation, and the gap "
        "is the grid split's bound less the mean grid profit.",
    ]
    for name in filter(comparison.grids.__contains__, comparison.scenarios):
        grid = comparison.grids[name]
        rows = [
            (split, method, *_cells(runs, grid.bound))
            for split, method in product(comparison.splits, comparison.methods)
            if (runs := comparison.finished(name, split, method))
        ]
        lines += [
            f"\n## {name}\n",
            f"A {grid.step_km:g} km grid of {grid.points:,} points. Its bound is {grid.bound:.4f}, which "
            f"{'is its proven optimum' if grid.optimal else 'may lie above its optimum'}.\n",
            *(f"| {' | '.join(row)} |" for row in (_HEADINGS, ["---"] * len(_HEADINGS), *rows)),
        ]
    if failed := [run for run in comparison.runs.values() if run.error]:
        lines += ["\n## Failed runs\n", *(f"- {described(run)}" for run in failed)]
    return "\n".join(lines) + "\n"


def described(run: Run) -> str:
    outcome = f"failed: {' '.join(run.error.split())}" if run.error else f"grid profit {run.grid_profit:.4f}"
    return "{}, {} split, {}, seed {}: ".format(*run.key) + outcome


def _cells(runs: Sequence[Run], bound: float) -> list[str]:
    profits = [run.grid_profit for run in runs]
    return [
        str(len(runs)),
        f"{fmean(profits):.4f}",
        f"{stdev(profits):.4f}" if len(runs) > 1 else "",
        *(f"{figure:z.4f}" for figure in (min(profits), max(profits), bound - fmean(profits))),
        f"{100 * fmean(run.coverage for run in runs):.2f} %",
        f"{fmean(run.profit for run in runs):.4f}",
        f"{fmean(run.seconds for run in runs):.2f}",
    ]
