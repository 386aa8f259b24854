"""What makes one plan better than another that covers enough: its cost, its strips and its end."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from sma_opt.plan import Goal
from sma_opt.problem.arrays import Problem, Selection
from sma_opt.problem.assembly import until

Criterion = Literal["cost", "strips", "end"]
Caps = dict[Criterion, int]
"""The most that is allowed of some criteria: units of cost, strips, and milliseconds from the start."""

ORDERS: dict[Goal | None, tuple[Criterion, ...]] = {
    None: ("cost", "strips", "end"),
    "cheapest": ("cost", "strips", "end"),
    "fewest-strips": ("strips", "cost", "end"),
    "earliest": ("end", "cost", "strips"),
}


def order_of(goal: Goal | None, problem: Problem) -> list[Criterion]:
    """A goal's criteria. Where all strips cost the same, the first of cost and strips stands for both."""
    order, passes = list(ORDERS[goal]), problem.passes
    if (
        not passes["scene_cost"].any()
        and len(np.unique(passes["strip_cost"])) == 1
        and passes["strip_cost"][0]
    ):
        order.pop(max(order.index("cost"), order.index("strips")))
    return order


def value_of(problem: Problem, selection: Selection, criterion: Criterion) -> int:
    if criterion == "end":
        return int(selection["end_ms"].max(initial=0))
    return problem.cost(selection) if criterion == "cost" else len(selection)


def capped(problem: Problem, caps: Caps) -> Problem:
    problem = until(problem, caps["end"]) if "end" in caps else problem
    return problem.within(**{f"max_{name}": cap for name, cap in caps.items() if name != "end"})


def cost_step(problem: Problem) -> int:
    """Every cost is a multiple of this."""
    return max(1, int(np.gcd.reduce([0, *problem.passes["strip_cost"], *problem.passes["scene_cost"]])))


def levels(problem: Problem, criterion: Criterion) -> Sequence[int]:
    """The caps that differ, rising: each cost, each number of strips, or each second with some pass."""
    if criterion != "end":
        step = cost_step(problem) if criterion == "cost" else 1
        return range(0 if criterion == "cost" else 1, 2**62, step)
    step = max(1000 // problem.step_ms, 1) * problem.step_ms
    each = [np.arange(first // step + 1, last // step + 2) for first, last, *_ in problem.spans.tolist()]
    seconds: list[int] = (np.unique(np.concatenate([np.empty(0, np.int64), *each])) * step).tolist()
    return seconds
