"""Tabu search over the paper's base neighbourhood: one strip is picked again, by the exact sweep."""

import math

from sma_opt.compiled import inlined, inner, kernel
from sma_opt.problem.arrays import Problem
from sma_opt.search.chance import displaced, random_seat
from sma_opt.search.moves import set_slopes
from sma_opt.search.room import NEVER_MS
from sma_opt.search.state import ADD, REMOVE, Pick, State, below, change, commit, log_uniform, score, undo
from sma_opt.search.sweep import Scope, best_strip, rung_at

_LEAST_PUSH_SWATHS = 0.02


@kernel
def tabu_steps(
    problem: Problem, state: State, steps: int, sample: int, tenure: int, push_swaths: float
) -> None:
    """Each step takes the best neighbour on `sample` random passes, even if it is worse than the plan.

    The pass is then tabu for about `tenure` steps, unless a move on it beats the best plan so far.
    """
    run = state.run[0]
    for _ in range(steps):
        set_slopes(problem, state)
        push = log_uniform(run, _LEAST_PUSH_SWATHS, push_swaths)
        best_score, goes, comes = -math.inf, Pick(0, -1, 0, 0), Pick(0, -1, 0, 0)
        for _ in range(sample):
            seat = random_seat(problem, state)
            left = displaced(problem, state, seat)
            new_score, pick = _best_neighbour(problem, state, seat, left, push)
            is_tabu = run.iteration < state.lanes[seat.opportunity].tabu_until
            if new_score > best_score and (not is_tabu or new_score > run.best_score):
                best_score, goes, comes = new_score, left, pick
        if best_score > -math.inf:
            if goes.rung >= 0:
                change(problem, state, goes, REMOVE)
            if comes.rung >= 0:
                change(problem, state, comes, ADD)
            state.lanes[comes.opportunity].tabu_until = run.iteration + 2 + below(run, 2 * tenure)
            commit(problem, state, best_score)
        run.iteration += 1


@inlined
def _best_neighbour(
    problem: Problem, state: State, seat: Pick, left: Pick, push_swaths: float
) -> tuple[float, Pick]:
    """The score and strip of a seat's best move. A strip that cannot do better must leave its looks."""
    run, new_score, pick = state.run[0], -math.inf, Pick(seat.opportunity, -1, 0, 0)
    if left.rung >= 0:
        change(problem, state, left, REMOVE)
    for attempt in range(2 if seat.rung >= 0 else 1):
        scope = _outside(problem, seat, attempt * push_swaths)
        gain, found = best_strip(problem, state, seat.opportunity, scope)
        if gain > 0:
            change(problem, state, found, ADD)
            new_score, pick = score(problem, state), found
            change(problem, state, found, REMOVE)
        elif seat.rung >= 0:
            new_score, pick = score(problem, state), Pick(seat.opportunity, -1, 0, 0)
        if new_score > run.score:
            break
    undo(problem, state)
    return new_score, pick


@inner
def _outside(problem: Problem, seat: Pick, swaths: float) -> Scope:
    """All of a seat's pass, less the looks within so many swaths of its strip."""
    index, flyby, low, high = seat.opportunity, problem.passes[seat.opportunity], 0, -1
    if swaths:
        look, margin = problem.rungs[seat.rung].look, swaths * flyby.swath_ticks
        low = min(seat.rung, rung_at(problem, index, look - margin))
        high = max(seat.rung, rung_at(problem, index, look + margin) - 1)
    return Scope(flyby.rung_begin, flyby.rung_end - 1, -NEVER_MS, NEVER_MS, low, high, False)
