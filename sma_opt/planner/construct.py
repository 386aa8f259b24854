"""Construct: a first draft by VNTS on the paper's grid, an exact engine, a rival method or a raster."""

import math

import numpy as np

from sma_opt.compiled import is_cached
from sma_opt.effort import Effort
from sma_opt.exact.goal_bound import least_on_grid
from sma_opt.exact.outcome import PROFIT_TOLERANCE, Outcome
from sma_opt.geometry.earth import Floats
from sma_opt.geometry.footprint import GroundStrip
from sma_opt.geometry.ground import Ground
from sma_opt.geometry.shortlist import shortlist, widest_modes
from sma_opt.geometry.splits import families
from sma_opt.plan import GridResult
from sma_opt.planner.draft import Aim, Draft, Origin, value_of
from sma_opt.planner.economise import economise
from sma_opt.planner.engine import Engine, bound_of, grid_result, has_time_to_bound
from sma_opt.planner.faces import has_exact_faces, prove_on_faces
from sma_opt.planner.grids import GridModel
from sma_opt.planner.job import Job
from sma_opt.planner.refine import refine
from sma_opt.planner.schedule import PARTS, choose
from sma_opt.planner.thinning import repair
from sma_opt.problem.criteria import ORDERS
from sma_opt.raster.moves import anneal
from sma_opt.raster.stages import RasterModel
from sma_opt.search.driver import search

_CLOSE = 0.01  # a brief search cannot tell coverages apart that are nearer than this


class Constructor:
    """A plan uses one *family* of passes: `one_geometry` and `one_band` make several, and else all are one.

    Making it lays the grids and rasters, which happens before the clock starts.
    """

    def __init__(self, job: Job) -> None:
        self._job, options = job, job.options
        every = families(job.ground)
        every = [each for each in every if each.opportunities] or every[:1]
        by_engine = options.exact or options.warm_start
        self.families = [
            _shortlisted(job, each) if options.lean and not by_engine else each for each in every
        ]
        self._choices = {ground: choose(ground, options) for ground in self.families}
        self._rasters: dict[Ground, RasterModel] = {}
        for ground, choice in self._choices.items():
            _ = ground.reachable
            if choice.method == "raster":
                job.announce(None if is_cached(anneal) else "compiling")
                self._rasters[ground] = RasterModel(widest_modes(ground))
            if choice.method != "raster" or (options.coverage and choice.part <= PARTS.raster):
                job.model(ground, options.split)
        # Bounds are of the grid split of every pass, so that they hold for any family and split. Where
        # passes are too many to search, only a goal's bound is worth that.
        is_bounded = len(self._rasters) < len(every) and (options.goal or self.families == every)
        self._every = job.model(job.ground) if is_bounded else None
        self._engine = Engine(job, job.model(job.ground)) if by_engine else None

    def construct(self, effort: Effort) -> tuple[Draft, Origin]:
        job, options, engine = self._job, self._job.options, self._engine
        if engine and has_exact_faces(job):
            brief = effort.part(PARTS.brief_search, all_iterations=True)
            draft, origin = self._searched(brief, None)
            draft = economise(job, refine(job, draft, brief), brief)
            return prove_on_faces(job, draft, origin, effort)
        if not (engine and options.exact):
            return self._searched(effort, engine)
        model, selection, origin = engine.solve(effort)
        draft = Draft.of(job.ground, model, selection)
        if options.polish and (model is not self._every or self.families != [job.ground]):
            # A coarse grid leaves passes idle that the ground needs, and is a poor judge of a geometry.
            draft = self._in_best_family(effort, draft.strips, 1.0)[0]
        return draft, origin

    def _searched(self, effort: Effort, engine: Engine | None) -> tuple[Draft, Origin]:
        """Bound the grid, take a warm start from the engine if there is one, and search."""
        job, options, bound, least, warm, start = self._job, self._job.options, 1.0, None, None, None
        if model := self._every:
            with job.stage("bounding"):
                bound = bound_of(job, model.problem, effort.part(PARTS.bound, all_iterations=True))
                own = effort.part(PARTS.bound, all_iterations=True)
                if options.goal and has_time_to_bound(model.problem, own):
                    least = least_on_grid(model.problem, options.goal, options.coverage, own)
        if engine:
            coarse, outcome, warm = engine.warm_start(effort.part(PARTS.warm_start))
            start = coarse.strips(outcome.selection)
            bound = min(bound, outcome.bound) if coarse is model else bound
        draft, origin = self._in_best_family(effort, start, bound)
        return draft, origin._replace(warm_start=warm, least=None if origin.method == "raster" else least)

    def _in_best_family(
        self, effort: Effort, start: list[GroundStrip] | None, bound: float
    ) -> tuple[Draft, Origin]:
        """Each family gets a brief search. Those that are close get the later stages too, briefly."""
        job, ground, known = self._job, self.families[0], list[Draft]()
        if len(self.families) > 1:
            heats = effort.part(PARTS.brief_search, all_iterations=True)
            made = {each: self._made(each, own, start, bound) for each, own in heats.split(self.families)}
            worths = {each: self._rank(draft)[0] for each, (draft, _) in made.items()}
            close = [made[each][0] for each in made if worths[each] > max(worths.values()) - _CLOSE]
            if len(close) > 1:
                part = PARTS.final * (1 - self._choices[close[0].ground].part)
                finals = effort.part(part, all_iterations=True).split(close)
                close = [economise(job, refine(job, draft, own), own) for draft, own in finals]
            winner = max(close, key=self._rank)
            ground, start, known = winner.ground, winner.strips, [winner] * job.options.polish
            if known and (effort.over or Aim(ground, job.options.coverage).met_by(winner.coverages)):
                return winner, made[ground][1]
        own = effort.part(self._choices[ground].part, all_iterations=True)
        draft, origin = self._made(ground, own, start, bound)
        return Aim(ground, job.options.coverage).best([draft, *known]), origin

    def _rank(self, draft: Draft) -> tuple[float, ...]:
        ground, options, coverages = draft.ground, self._job.options, draft.coverages
        worth = min(options.coverage, *coverages) if options.coverage else ground.profit(coverages)
        aim = Aim(ground, options.coverage)
        # One region that no family reaches would make them all tie, and the emptiest plan win.
        score = round(aim.score(draft), 5) if options.coverage and worth < options.coverage else 0
        return (
            round(worth, 5),
            score,
            *(-value_of(ground, draft.strips, each) for each in ORDERS[options.goal]),
        )

    def _made(
        self, ground: Ground, effort: Effort, start: list[GroundStrip] | None, bound: float
    ) -> tuple[Draft, Origin]:
        job = self._job
        if raster := self._rasters.get(ground):
            return by_raster(job, ground, raster, effort, self._choices[ground].knows_the_rules)
        return by_search(job, ground, job.model(ground, job.options.split), effort, start, bound)


def _shortlisted(job: Job, ground: Ground) -> Ground:
    few = shortlist(most := job.at_most(ground))
    return few if most is ground else ground if few is most else ground.offering(few.opportunities)


def by_search(
    job: Job, ground: Ground, model: GridModel, effort: Effort, start: list[GroundStrip] | None, bound: float
) -> tuple[Draft, Origin]:
    """The paper's third phase. The search ends early if it meets the grid's bound, or is well past a goal."""
    options, method, problem = job.options, job.options.search_method, model.problem.earning(job.min_gain_km2)
    enough = ground.profit(np.full(len(ground.sites), options.coverage + _CLOSE)) if options.coverage else 1
    with job.stage("searching", method.name):
        job.report(grid_bound=bound)
        target, first = min(bound, enough) - PROFIT_TOLERANCE, None if start is None else model.carry(start)
        found = search(problem, method, effort, job.seed(), first, target, job.report, may_stall=options.lean)
        drafts = (Draft.of(ground, model, each) for each in (found if options.polish else found[:1]))
        draft = Aim(ground, options.coverage).best(drafts, job.effort)
    return draft, Origin(method.name, grid_result(model, Outcome(found[0], problem.profit(found[0]), bound)))


def by_raster(
    job: Job, ground: Ground, model: RasterModel, effort: Effort, knows_the_rules: bool
) -> tuple[Draft, Origin]:
    """The raster's plan, repaired to the rules. It is reported as a grid with a point in each bit."""

    def coverages(open_km2: float) -> Floats:
        return np.full(len(ground.sites), np.clip(1 - open_km2 / model.ground.area_km2[0], 0, 1))

    with job.stage("searching", "raster"):
        plan = model.plan(
            effort,
            job.seed(),
            lambda km2: job.report(ground.profit(coverages(km2))),
            sparing=job.options.goal != "earliest",  # which needs every early pass
        )
        # A poor layout counts as that of the paper's grid, so that refining starts hot.
        step_km = min(job.step_km, ground.swath_km / 4) if knows_the_rules else job.step_km
        draft = repair(job, Draft(ground, plan.strips, step_km, promised := coverages(plan.open_km2)))
    profit, step_km = round(ground.profit(promised), 9), round(math.sqrt(plan.bit_km2), 3)
    grid = GridResult(step_km=step_km, points=plan.bits, profit=profit, bound=1, optimal=False)
    return draft, Origin("raster", grid)
