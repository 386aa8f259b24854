"""Coverage against cost, as a picture."""

from collections.abc import Sequence
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from sma_opt.figures import percent
from sma_opt.plan import Plan
from sma_opt.report import palette
from sma_opt.report.picture import saving
from sma_opt.report.titles import plan_title
from sma_opt.scenario import Scenario

_MOST_LABELS = 12


def write_chart(plans: Sequence[Plan], scenario: Scenario, path: Path) -> None:
    costs, percents = [plan.cost or 0 for plan in plans], [100 * plan.coverage for plan in plans]
    with saving(path) as save:
        figure = Figure(figsize=(8, 4.8), layout="constrained")
        axes = figure.add_subplot()
        axes.plot(costs, percents, "o-", drawstyle="steps-post", color=palette.STRIP_COLOURS[0], markersize=4)
        for plan, *place in list(zip(plans, costs, percents, strict=True))[
            :: -(len(plans) // _MOST_LABELS + 1)
        ]:
            axes.annotate(
                percent(plan.coverage),
                (place[0], place[1]),
                (0, 6),
                textcoords="offset points",
                ha="center",
                size=8,
            )
        axes.set(
            xlabel="Cost", ylabel="Coverage on the ground, %", ylim=(0, 108), xlim=(0, 1.06 * max(costs) or 1)
        )
        axes.xaxis.set_major_locator(MaxNLocator(integer=max(costs) >= 2))
        axes.set_title(f"{plan_title(scenario)}. What each budget buys", loc="left", weight="bold")
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(alpha=0.25)
        save(figure)
