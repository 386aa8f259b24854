"""`solve`: the phases in order, the schedule, the polish and the goals."""

from sma_opt.planner.budgeting import tradeoff
from sma_opt.planner.job import Progress
from sma_opt.planner.modelling import grid_formulation
from sma_opt.planner.solving import solve
