"""How many strips, or how much time, a goal needs at the least on the grid."""

from collections.abc import Callable

import numpy as np

from sma_opt.budget import Budget
from sma_opt.compiled import Array
from sma_opt.exact.bound import Bounder
from sma_opt.exact.outcome import PROFIT_TOLERANCE
from sma_opt.problem.arrays import Problem
from sma_opt.problem.assembly import until

# The bound's steps aim this far below the goal, since only a bound below it shows anything.
_AIM = 0.98


def fewest_strips_on_grid(problem: Problem, coverage: float, budget: Budget) -> int | None:
    """A number of strips below which no plan reaches the coverage on the grid, if one is shown."""
    problem = _all_or_less(problem, coverage)
    bounder = Bounder(problem)
    if not _in_reach(problem, bounder):
        return None
    too_few = _last_shown(
        lambda index, budget: _falls_short(problem, bounder, coverage, budget, index + 1),
        problem.limits.max_strips,
        budget,
    )
    return None if too_few is None else too_few + 2


def earliest_on_grid_ms(problem: Problem, coverage: float, deadlines_ms: Array, budget: Budget) -> int | None:
    """The last of some deadlines by which no plan reaches the coverage on the grid, if one is shown."""
    problem = _all_or_less(problem, coverage)

    def too_soon(index: int, budget: Budget) -> bool:
        return _falls_short(problem, Bounder(until(problem, int(deadlines_ms[index]))), coverage, budget)

    index = _last_shown(too_soon, len(deadlines_ms), budget)
    return None if index is None else int(deadlines_ms[index])


def _all_or_less(problem: Problem, coverage: float) -> Problem:
    """The problem whose profit is 1 just when every region has the coverage."""
    return problem._replace(curve=np.array([[0, 0], [min(coverage, 1 - 1e-12), 1], [1, 1]]))


def _in_reach(problem: Problem, bounder: Bounder) -> bool:
    return problem.profit_at(bounder.reachable_weights) >= 1 - PROFIT_TOLERANCE


def _falls_short(
    problem: Problem, bounder: Bounder, coverage: float, budget: Budget, strips: int | None = None
) -> bool:
    if not _in_reach(problem, bounder):
        return True
    regions = problem.regions
    needed = (coverage - regions["acquired_share"]).clip(0) / regions["share_per_weight"].clip(1e-12)
    return bounder.profit((_AIM * needed).astype(np.int64), budget, strips) < 1 - PROFIT_TOLERANCE


def _last_shown(holds: Callable[[int, Budget], bool], count: int, budget: Budget) -> int | None:
    """By bisection, the highest index for which something was shown to hold."""
    low, high = -1, count
    while high - low > 1 and not budget.over:
        middle = (low + high) // 2
        share = budget.one_of((high - low).bit_length(), all_iterations=True)
        low, high = (middle, high) if holds(middle, share) else (low, middle)
    return low if low >= 0 else None
