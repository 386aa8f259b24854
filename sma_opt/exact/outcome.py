"""What an exact engine gives back."""

from typing import NamedTuple

from sma_opt.problem.arrays import Selection

PROFIT_TOLERANCE = 1e-8
"""A plan within this of a bound meets it. One point of the largest grid is worth more."""


class Outcome(NamedTuple):
    """The best selection found, its profit on the grid, and a proven upper bound on that profit."""

    selection: Selection
    profit: float
    bound: float

    @property
    def optimal(self) -> bool:
        return self.profit >= self.bound - PROFIT_TOLERANCE
