"""A large plan whose strips do not depend on each other is cooled once, over ever finer rasters."""

import math
import time
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from sma_opt.budget import Budget
from sma_opt.compiled import Array, is_cached
from sma_opt.geometry.corridors import Corridors
from sma_opt.geometry.footprint import GroundStrip
from sma_opt.geometry.frame import best_frame
from sma_opt.geometry.grid import default_step_km
from sma_opt.geometry.reach import bare_problem
from sma_opt.geometry.scanning import scan
from sma_opt.geometry.splits import grid_split
from sma_opt.plan import GridResult
from sma_opt.planner import schedule
from sma_opt.planner.job import GROUND_SPEED_KM_S, GridModel, Job
from sma_opt.planner.knockout import knockout, rounds_for, trial
from sma_opt.planner.reheating import reheat
from sma_opt.planner.selecting import Selected
from sma_opt.planner.trimming import time_to_tidy_s
from sma_opt.problem.raster import Raster
from sma_opt.problem.rules import BINDS
from sma_opt.search.raster_team import cool
from sma_opt.search.visits import Tries, anneal


class _Stage(NamedTuple):
    """A share of the time, and the heat at its end as a share of the first."""

    share: float
    cold: float
    apart: float
    """How far apart its lines are, in units of the first stage's."""
    most_apart_swaths: float
    bits_per_swath: int
    tries: Tries


# These figures were fitted on four continents.
_STAGES = (
    _Stage(0.45, 0.25, 1.0, 3.0, 30, Tries(10, 10, 1.0, 0.4)),
    _Stage(0.33, 0.06, 0.65, 1.5, 30, Tries(10, 10, 1.0, 0.4)),
    _Stage(0.15, 0.012, 0.4, 0.6, 30, Tries(2, 18, 0.4, 0.4)),
    _Stage(0.07, 0.001, 0.1, 0.1, 48, Tries(0, 20, 0.15, 0.0)),
)
# With time for such a knockout, the later stages gain little by taking long. The last share is for patches.
_ROUNDS_TO_REHEAT, _SHARES_WITH_REHEATING = 4, [0.45, 0.12, 0.05, 0.02, 0.36]
# Strips that cross would learn to do so between two lines, so the first lie closer where tracks are aslant.
_APART_TIMES_SLANT, _LEAST_APART_SWATHS, _FEWEST_LINES_PER_STRIP = 0.53, 0.75, 8
# The first heat where a usual strip is so many swaths long. A layout of longer ones sets at a lower heat.
_HOT, _AT_SWATHS, _BY_LENGTH, _MOST_HOT = 0.1, 35.0, -0.8, 0.15
_SCANS_IN_A_STAGE = 3  # a finer raster must leave time to use it
_ALL_BUT = 1e-4
_FINISH_IN_TIDYINGS = 3


class RasterModel(NamedTuple):
    """The corridors, and for asking about the rules, a model with no points."""

    corridors: Corridors
    bare: GridModel


def raster_model(job: Job) -> RasterModel | None:
    """None if a rule ties strips together, or no frame suits the tracks."""
    ground, split = job.ground, grid_split(job.ground)
    problem = bare_problem(ground, split)
    if any(binds(problem) for binds in BINDS.values()) or not (frame := best_frame(ground)):
        return None
    return RasterModel(Corridors(ground, split, frame), GridModel(problem, 0.0, split))


def compile_rasters(job: Job, model: RasterModel) -> None:
    """Compile the kernels, or load them, so that it does not happen on the clock."""
    corridors = model.corridors
    with job.stage("geometry" if is_cached(anneal) else "compiling"):
        nothing = scan(corridors, np.zeros(len(corridors.records), bool), 1000.0, 100.0, 0.5, 1)
        trial(nothing, _STAGES[0].tries, 1.0, np.random.SeedSequence(0))


def select_on_rasters(job: Job, model: RasterModel, budget: Budget, ample: bool) -> Selected:
    """The strips of the last raster.

    Where passes are `ample`, or a raster is covered, the usual finish follows if there is time for it.
    """
    ground, whole_s = job.ground, budget.seconds_left
    in_reach = 1 - sum(each.area for each in ground.unreachable) / ground.wanted_km2
    with job.stage("searching"):
        cooling = _Cooling(job, model.corridors)
        tidying_s = time_to_tidy_s(ground, cooling.strips, whole_s)
    before_finish = schedule.RASTERS_BEFORE_FINISH.of(budget)
    finish_s = _FINISH_IN_TIDYINGS * tidying_s
    ample = ample and budget.seconds_left >= before_finish.seconds_left + finish_s
    searching = before_finish if ample else budget.less(tidying_s)
    rounds = cooling.rounds(searching.share(_STAGES[0].share))
    reheats = rounds >= _ROUNDS_TO_REHEAT
    shares = _SHARES_WITH_REHEATING if reheats else [stage.share for stage in _STAGES]
    for number, (stage, share) in enumerate(zip_longest(_STAGES, shares)):
        own = searching.share(share / (1 if budget.iterations else sum(shares[number:])))
        with job.stage("searching" if stage and stage.tries.jumps else "polishing"):
            if stage:
                cooling.go_on(stage, own, 0 if number else rounds, reheats)
            else:
                cooling.reheat(own)
        if covered := cooling.plan.share > in_reach - _ALL_BUT and budget.seconds_left > finish_s:
            break
    strips = cooling.strips
    if budget.over or not (ample or covered):
        return Selected(model.bare, [], cooling.result, strips=strips, polished=True)
    with job.stage("polishing"):
        usual = job.model(default_step_km(ground))
    return Selected(usual, [usual.carry(strips)], cooling.result, strips=strips)


class _Cooling:
    """A plan on its way through the stages."""

    def __init__(self, job: Job, corridors: Corridors) -> None:
        self._job, self._corridors = job, corridors
        self._raster, self._scan_s = self._scan(_STAGES[0], None)
        self._hot = self._heat = _first_heat(self._raster, self._job.ground.swath_km)
        self.plan, self._iterations_per_s = trial(self._raster, _STAGES[0].tries, self._hot, self._job.seed())

    def rounds(self, budget: Budget) -> int:
        """Of the knockout that a budget allows."""
        iterations = budget.iterations or self._iterations_per_s * budget.seconds_left
        return rounds_for(len(self._raster.passes), budget.workers * iterations)

    def go_on(self, stage: _Stage, budget: Budget, rounds: int, reheats: bool) -> None:
        seed, self._earlier = self._job.seed(), self._raster
        heats, self._heat = (self._heat, self._hot * stage.cold), self._hot * stage.cold
        if (
            stage is not _STAGES[0]
            and budget.seconds_left > _SCANS_IN_A_STAGE * self._scan_s
            and not budget.over
        ):
            near = None if stage.tries.jumps or reheats else self.plan.courses
            self._raster, self._scan_s = self._scan(stage, near)
        if rounds:
            self.plan = knockout(self._raster, rounds, stage.tries, heats, budget, seed, self._report)
        else:
            self.plan = cool(self._raster, self.plan.courses, stage.tries, heats, budget, seed, self._report)

    def reheat(self, budget: Budget) -> None:
        rasters, seed = (self._earlier, self._raster), self._job.seed()
        self.plan = reheat(self._corridors, rasters, self.plan.courses, self._hot, budget, seed, self._report)

    @property
    def strips(self) -> list[GroundStrip]:
        return self._corridors.strips(self.plan.courses)

    @property
    def result(self) -> GridResult:
        """The raster as a grid with a point in each bit. No bound is sought on it."""
        step_km, points = round(math.sqrt(self._raster.bit_km2), 3), self._raster.wanted_bits
        profit = round(self._profit(self.plan.share), 9)
        return GridResult(step_km=step_km, points=points, profit=profit, bound=1.0, optimal=False)

    def _scan(self, stage: _Stage, near: Array | None) -> tuple[Raster, float]:
        """A stage's raster, of all corridors or those `near` some courses, and the seconds that it took."""
        job, corridors, began = self._job, self._corridors, time.monotonic()
        used = np.ones(len(corridors.records), bool) if near is None else corridors.near(near)
        bit_km = job.ground.swath_km / stage.bits_per_swath
        offset = np.random.default_rng(job.seed()).random()
        raster = scan(corridors, used, _apart_km(job, corridors, stage), bit_km, offset, job.workers)
        return raster, time.monotonic() - began

    def _profit(self, share: float) -> float:
        ground = self._job.ground
        return ground.profit(np.clip(1 - (1 - share) * ground.wanted_km2 / ground.area_km2, 0, 1))

    def _report(self, share: float) -> None:
        self._job.report(self._profit(share))


def _apart_km(job: Job, corridors: Corridors, stage: _Stage) -> float:
    swath_km, lengths_s = job.ground.swath_km, corridors.records["length_s"]
    first_km = swath_km * max(_APART_TIMES_SLANT / corridors.frame.slant, _LEAST_APART_SWATHS)
    length_km = GROUND_SPEED_KM_S * float(np.median(lengths_s)) if len(lengths_s) else math.inf
    return min(
        stage.apart * min(first_km, length_km / _FEWEST_LINES_PER_STRIP), stage.most_apart_swaths * swath_km
    )


def _first_heat(raster: Raster, swath_km: float) -> float:
    swaths = max(1.0, raster.usual_bits * raster.bit_km2 / swath_km**2)
    return float(min(_HOT * (swaths / _AT_SWATHS) ** _BY_LENGTH, _MOST_HOT))
