"""A scenario's mixed-integer model, for other solvers."""

import math

from sma_opt.exact.formulation import Formulation
from sma_opt.geometry.grid import two_digits
from sma_opt.geometry.ground import Ground
from sma_opt.planner.job import Job
from sma_opt.planner.options import require_grid_km
from sma_opt.scenario import Scenario

_DEFAULT_POINTS = 100


def grid_formulation(scenario: Scenario, grid_km: float | None, textbook: bool) -> tuple[float, Formulation]:
    """The grid's step, and its model with profit as the objective."""
    require_grid_km(grid_km)
    job = Job(Ground(scenario, ordering=True), 0, 1, None)
    step_km = float(grid_km or two_digits(math.sqrt(job.ground.wanted_km2 / _DEFAULT_POINTS)))
    return step_km, Formulation(job.model(step_km).problem, textbook=textbook)
