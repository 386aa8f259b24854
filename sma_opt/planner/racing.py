"""`one_geometry` is four smaller problems. They race, and the winner gets the rest of the time."""

from typing import NamedTuple

from sma_opt.budget import Budget
from sma_opt.geometry.footprint import GroundStrip
from sma_opt.geometry.ground import Ground
from sma_opt.geometry.splits import geometries, grid_split, parallel_split
from sma_opt.planner import schedule
from sma_opt.planner.finishing import finish
from sma_opt.planner.job import GridModel, Job
from sma_opt.planner.options import Options
from sma_opt.planner.tightening import value_of
from sma_opt.problem.arrays import Selection
from sma_opt.problem.criteria import ORDERS
from sma_opt.search.driver import search

# A brief search on a grid cannot tell two geometries apart that are nearer than this.
_CLOSE = 0.01


class Entrant(NamedTuple):
    """One geometry, with its best selections, and its plan on the ground if it got that far."""

    ground: Ground
    model: GridModel
    selections: list[Selection]
    strips: list[GroundStrip] | None = None


def race(job: Job, step_km: float, options: Options, budget: Budget) -> Entrant:
    grounds, heats = geometries(job.ground), schedule.HEATS.of(budget)
    grounds, entrants = [ground for ground in grounds if ground.opportunities] or grounds[:1], []
    for place, ground in enumerate(grounds):
        with job.on(ground), job.stage("choosing a geometry"):
            model = job.model(step_km, (grid_split if options.split == "grid" else parallel_split)(ground))
            share = heats.one_of(len(grounds) - place, all_iterations=True)
            entrants.append(
                Entrant(ground, model, search(model.problem, options.search_method, share, job.seed()))
            )

    def on_grid(entrant: Entrant) -> float:
        problem = entrant.model.problem
        weights = problem.covered_weights(entrant.selections[0])
        return (
            min(options.coverage, *problem.shares(weights))
            if options.coverage
            else problem.profit_at(weights)
        )

    entrants.sort(key=on_grid, reverse=True)
    close = [each for each in entrants if on_grid(each) > on_grid(entrants[0]) - _CLOSE]
    if len(close) == 1 or not options.polish:
        return close[0]
    final, ranks = schedule.FINAL.of(budget), []
    for place, entrant in enumerate(close):
        with job.on(entrant.ground):
            share = final.one_of(len(close) - place, all_iterations=True)
            strips = finish(job, entrant.model, entrant.selections, options, share)
            close[place] = entrant._replace(strips=strips)
            ranks.append(_rank(job, strips, options))
    return close[ranks.index(min(ranks))]


def _rank(job: Job, strips: list[GroundStrip], options: Options) -> tuple[float, ...]:
    coverages = job.ground.coverages(job.ground.gaps(strips))
    worth = min(options.coverage, *coverages) if options.coverage else round(job.ground.profit(coverages), 5)
    return -worth, *(value_of(job, strips, criterion) for criterion in ORDERS[options.goal])
