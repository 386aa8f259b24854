"""Row weighting (Gao, Yao, Weise and Li, 2015), for a search that must reach a coverage under a limit.

A point that stays open gets heavier, until some move would rather open lighter ones.
"""

import numpy as np

from sma_opt.compiled import Array, inner, kernel
from sma_opt.problem.arrays import Problem, Selection
from sma_opt.search.loading import load
from sma_opt.search.state import ADD, REMOVE, State, candidate_of, change, change_for_good, score, undo
from sma_opt.search.sweep import Scope, best_strip, rung_at

UNIT_WEIGHT = 16
_HEAVIEST = 2**30


def covering_state(
    problem: Problem, seed: np.random.SeedSequence, start: Selection, point_km2: Array, spare_km2: Array
) -> State:
    """A state that is done once each region's open points stand for no more than its spare ground.

    The search changes the weights of the problem's points, so the problem must be its own.
    """
    points = problem.points
    problem.tiles["reachable_weight"] = np.bincount(
        points["tile"], points["weight"] * (point_km2 > 0), len(problem.tiles)
    )
    state = State.empty(problem, seed)._replace(point_km2=point_km2)
    state.run["covering"], state.tallies["spare_km2"] = True, spare_km2
    load(problem, state, start, 0)
    state.run["best_score"] = np.inf  # scores at different weights cannot be compared
    return state


@kernel
def weight_of(point_km2: float, spare_km2: float) -> int:
    """Where some ground can be spared, a point that stands for less than that counts for less."""
    return max(1, int(UNIT_WEIGHT * point_km2 / spare_km2 if point_km2 < spare_km2 else UNIT_WEIGHT))


@inner
def weigh(problem: Problem, state: State) -> bool:
    """Whether the plan covers enough. If not, the open points of the regions that fall short get heavier."""
    run, tallies, count = state.run[0], state.tallies, 0
    for tally in tallies:
        tally.open_km2 = 0.0
    for index in range(len(state.cover_count)):
        if state.cover_count[index] == 0 and state.point_km2[index] > 0:
            tallies[problem.points[index].region].open_km2 += state.point_km2[index]
            state.table[count] = index
            count += 1
    enough = True
    for tally in tallies:
        enough &= tally.open_km2 <= tally.spare_km2
    for index in state.table[:count]:
        point = problem.points[index]
        tally = tallies[point.region]
        if tally.open_km2 > tally.spare_km2 and point.weight < _HEAVIEST:
            more = weight_of(state.point_km2[index], tally.spare_km2)
            point.weight += more
            state.tile_open_weight[point.tile] += more
            run.open_weight += more
    run.score = score(problem, state)
    return enough


@inner
def centre(problem: Problem, state: State) -> None:
    """Move each strip to the middle of the ground that it alone holds, where it leaves the fewest slivers."""
    run = state.run[0]
    for index in range(len(problem.passes)):
        pass_ = problem.passes[index]
        for place in range(state.passes[index].used - 1, -1, -1):
            strip, open_weight, cost = (
                candidate_of(state.slots[pass_.slot_begin + place]),
                run.open_weight,
                run.cost,
            )
            change_for_good(problem, state, strip, REMOVE)
            look, margin = problem.rungs[strip.rung].look, pass_.swath_ticks
            low, high = rung_at(problem, index, look - margin), rung_at(problem, index, look + margin) - 1
            scope = Scope(low, high, strip.start_ms, strip.end_ms, 0, -1, True, 0.0)
            gain, centred = best_strip(problem, state, index, scope)
            if gain > 0:
                change(problem, state, centred, ADD)
            if run.open_weight > open_weight or run.cost > cost:
                undo(problem, state)
