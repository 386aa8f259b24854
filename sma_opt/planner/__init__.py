"""`solve` and `check`: the phases in order, the time budget, the polish and the goals."""

from sma_opt.planner.checking import check
from sma_opt.planner.job import Progress
from sma_opt.planner.modelling import grid_formulation
from sma_opt.planner.passes import passes
from sma_opt.planner.solving import solve

__all__ = ["Progress", "check", "grid_formulation", "passes", "solve"]
