"""A large plan with few passes to spare is cooled once, over ever finer grids.

There is no time for a second attempt. Which pass goes where is settled while the search is hot, and for
that a coarse grid will do. The last grids hold only the ground near each strip.
"""

import math
from typing import NamedTuple

import numpy as np

from sma_opt.budget import Budget
from sma_opt.exact.outcome import Outcome
from sma_opt.geometry.footprint import GroundStrip
from sma_opt.geometry.grid import FINEST_STEP_KM, Grid, staggered, two_digits
from sma_opt.geometry.ground import Ground
from sma_opt.geometry.slivers import MARGIN_KM
from sma_opt.geometry.splits import grid_split, leaning, near_strips
from sma_opt.planner import schedule
from sma_opt.planner.job import GROUND_SPEED_KM_S, GridModel, Job
from sma_opt.planner.options import Options
from sma_opt.planner.proving import bound_of
from sma_opt.planner.selecting import Selected, grid_result
from sma_opt.planner.trimming import finish_s
from sma_opt.search.driver import search
from sma_opt.search.methods import vnts
from sma_opt.search.moves import Mix


class _Stage(NamedTuple):
    """A share of the time, the heat at its end, and a step in first steps. See `near_strips` for the rest."""

    share: float
    cold: float
    step: float
    swaths: float = math.inf
    lengths: float = math.inf


# These figures were fitted on four continents, and the optimum is flat but for the heat at the start.
_HOT = 0.25
_STAGES = (
    _Stage(0.40, 0.05, 1.0),
    _Stage(0.28, 0.014, 0.7),
    _Stage(0.17, 0.003, 0.42, 0.6, 0.25),
    _Stage(0.15, 0.0003, 0.26, 0.2, 0.1),
)
_FAR = Mix(
    wide_turns=25, on_open_ground=0.15, local=0.75, far_strips=1.0, second_round=0.15, most_push_swaths=1.2
)
_NEAR = _FAR._replace(widest=3, wide_turns=10, on_open_ground=0.0, local=0.9, far_strips=0.0)

_FEWEST_STRIPS = 80
_MOST_CAPACITY = 3.0
_NEARLY_ALL = 0.995

# The first step is so many swaths where a worker has a second for so many squares of a swath in sight.
_STEP_SWATHS, _SQUARES_PER_S, _MOST_STEP_SWATHS = 0.62, 25_000, 0.64
_MOST_ASPECT, _ROWS_PER_STRIP = 8.0, 8
_FEWEST_REGION_POINTS = 400
_MOST_ENTRIES, _MOST_POINTS = 10_000_000, 1_500_000

# Measured on two cores. A grid is left out unless the stages so far have earned the time to build it.
_BUILDING_SHARE = 0.3
_S_PER_ENTRY, _S_PER_POINT, _S_PER_PASS = 7e-7, 1.2e-6, 7e-4
_ITERATIONS_PER_S = 8000


def is_large(ground: Ground, options: Options) -> bool:
    """Whether a plain run has many strips to place, which could not image the area many times over."""
    scenario, passes = ground.scenario, ground.opportunities
    asked = options.exact or options.warm_start or options.goal or options.grid_km or options.split != "grid"
    if asked or not options.lean or scenario.one_geometry or scenario.min_gain_km2 or not passes:
        return False
    sensors = [pass_.satellite.sensor for pass_ in passes]
    offered = sum(sensor.strips_per_pass for sensor in sensors)
    dearest = max(sensor.cost(sensor.max_strip_s) for sensor in sensors)
    strips = min(len(passes), ground.limits.max_strips, (scenario.max_cost or math.inf) / (dearest or 1e-9))
    imaging_s = [
        min(pass_.end_s - pass_.start_s, sensor.strips_per_pass * sensor.max_strip_s)
        for pass_, sensor in zip(passes, sensors, strict=True)
    ]
    capacity_km2 = (
        GROUND_SPEED_KM_S * (ground.swaths_km @ imaging_s) * min(1, ground.limits.max_strips / offered)
    )
    return bool(strips >= _FEWEST_STRIPS and capacity_km2 <= _MOST_CAPACITY * ground.wanted_km2)


def first_model(job: Job, seconds: float, iterations: int | None) -> GridModel:
    """The first grid. More time buys more moves and finer grids, and the moves are worth more."""
    ground = job.ground
    squares_per_s = ground.sighted_km2 / ground.swath_km**2 / (job.workers * _seconds(seconds, iterations))
    swaths = min(_STEP_SWATHS * (squares_per_s / _SQUARES_PER_S) ** (1 / 6), _MOST_STEP_SWATHS)
    step_km = two_digits(max(swaths * ground.swath_km, ground.step_for_km(_MOST_POINTS, _MOST_ENTRIES)))
    return job.candidates(_grid(ground, step_km, 0), step_km, None)


def select_by_cooling(job: Job, first: GridModel, budget: Budget) -> Selected:
    """The strips of the last grid. Once a grid is all but covered, the usual finish has the time left."""
    with job.stage("bounding"):
        bound = bound_of(job, first.problem, schedule.BOUND.of(budget.less(schedule.LARGE_IS_RUSHED_S)))
    model, selection, hot, profit, earned_s = first, None, _HOT, 0.0, 0.0
    strips: list[GroundStrip] = []
    most_finish_s = schedule.MOST_FINISH_OF_LARGE.of(budget).seconds_left
    for number, stage in enumerate(_STAGES):
        with job.stage("polishing" if stage.swaths < math.inf else "searching"):
            left = sum(later.share for later in _STAGES[number:])
            own_s = _seconds(budget.seconds_left, budget.iterations) * stage.share
            earned_s += _BUILDING_SHARE * own_s / (1 if budget.iterations else left)
            if number and not budget.over:
                step_km, building_s = _next_grid(job, stage, first.step_km, strips, earned_s)
                if building_s <= earned_s and step_km < model.step_km:
                    model, earned_s = _model(job, number, step_km, strips), earned_s - building_s
                    selection = model.carry(strips)
            share = budget.share(stage.share if budget.iterations else stage.share / left)
            method = vnts(_NEAR if stage.swaths < math.inf else _FAR, hot, stage.cold)._replace(cycles=False)
            job.report(grid_bound=bound if model is first else None)
            selection = search(model.problem, method, share, job.seed(), start=selection, report=job.report)[
                0
            ]
            strips, hot, problem = model.strips(selection), stage.cold, model.problem
            if model is first:
                profit = problem.profit(selection)
            if not number:
                least_s, full_s = finish_s(job.ground, strips)
                budget = budget.less(max(least_s, min(full_s, most_finish_s)))
            covered = problem.covered_weights(selection) >= _NEARLY_ALL * problem.reachable_weights
            if ample := stage.swaths == math.inf and bool(covered.all()):
                break
    grid = grid_result(first, Outcome(selection, profit, bound))
    return Selected(model, [selection], grid, strips=strips, polished=not ample)


def _seconds(seconds: float, iterations: int | None) -> float:
    return iterations / _ITERATIONS_PER_S if iterations else seconds


def _next_grid(
    job: Job, stage: _Stage, first_km: float, strips: list[GroundStrip], seconds: float
) -> tuple[float, float]:
    """A stage's step and the time to build it. A grid near the strips is made coarser to fit the seconds."""
    ground, sighted_km2 = job.ground, job.ground.sighted_km2
    if stage.swaths < math.inf:
        length_km = GROUND_SPEED_KM_S * sum(strip.end_s - strip.start_s for strip in strips)
        sighted_km2 = length_km * ground.swath_km * (1 + 2 * stage.swaths) * (1 + 2 * stage.lengths)
    fixed_s = _S_PER_PASS * len(ground.opportunities)
    s_km2 = _S_PER_ENTRY * sighted_km2 / min(job.workers, 4) + _S_PER_POINT * ground.wanted_km2
    least_km2 = max(sighted_km2 / _MOST_ENTRIES, ground.wanted_km2 / _MOST_POINTS, FINEST_STEP_KM**2)
    step_km = max(stage.step * first_km, math.sqrt(least_km2))
    if stage.swaths < math.inf and seconds > fixed_s:
        step_km = max(step_km, min(1.5 * step_km, 1.001 * math.sqrt(s_km2 / (seconds - fixed_s))))
    return step_km, fixed_s + s_km2 / step_km**2


def _model(job: Job, number: int, step_km: float, strips: list[GroundStrip]) -> GridModel:
    stage, split = _STAGES[number], grid_split(job.ground)
    if stage.swaths < math.inf:
        split = near_strips(leaning(split), strips, stage.swaths, stage.lengths)
    return job.candidates(_grid(job.ground, step_km, number), step_km, split, MARGIN_KM)


def _grid(ground: Ground, step_km: float, number: int) -> Grid:
    """Where the tracks run north and south, a strip changes little from one row to the next."""
    length_km = GROUND_SPEED_KM_S * min(each.satellite.sensor.max_strip_s for each in ground.opportunities)
    by_slant = (1 / ground.slant**2 - 1) ** 0.65
    aspect = float(np.clip(min(by_slant, (length_km / _ROWS_PER_STRIP / step_km) ** 2), 1, _MOST_ASPECT))
    # A small region may weigh as much as a large one, so it gets a finer lattice of its own.
    steps_km = [min(step_km, math.sqrt(site.wanted.area / _FEWEST_REGION_POINTS)) for site in ground.sites]
    return Grid.of(
        ground,
        [
            staggered(site, max(own_km, FINEST_STEP_KM), aspect, 0.5 + 0.382 * number)
            for site, own_km in zip(ground.sites, steps_km, strict=True)
        ],
    )
