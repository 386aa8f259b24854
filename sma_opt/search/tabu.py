"""Tabu search over the paper's base neighbourhood: one strip is picked again, by the exact sweep."""

import math

from sma_opt.compiled import inlined, inner, kernel
from sma_opt.problem.arrays import Problem
from sma_opt.problem.rules import NEVER_MS
from sma_opt.search.chance import displaced, random_slot
from sma_opt.search.draws import below, log_uniform
from sma_opt.search.moves import set_slopes
from sma_opt.search.state import ADD, REMOVE, Candidate, State, change, commit, score, undo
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
        best_score, goes, comes = -math.inf, Candidate(0, -1, 0, 0), Candidate(0, -1, 0, 0)
        for _ in range(sample):
            slot = random_slot(problem, state)
            left = displaced(problem, state, slot)
            new_score, strip = _best_neighbour(problem, state, slot, left, push)
            is_tabu = run.iteration < state.passes[slot.pass_index].tabu_until
            if new_score > best_score and (not is_tabu or new_score > run.best_score):
                best_score, goes, comes = new_score, left, strip
        if best_score > -math.inf:
            if goes.rung >= 0:
                change(problem, state, goes, REMOVE)
            if comes.rung >= 0:
                change(problem, state, comes, ADD)
            state.passes[comes.pass_index].tabu_until = run.iteration + 2 + below(run, 2 * tenure)
            commit(problem, state, best_score)
        run.iteration += 1


@inlined
def _best_neighbour(
    problem: Problem, state: State, slot: Candidate, left: Candidate, push_swaths: float
) -> tuple[float, Candidate]:
    """The score and strip of a slot's best move. A strip that cannot do better must leave its looks."""
    run, new_score, strip = state.run[0], -math.inf, Candidate(slot.pass_index, -1, 0, 0)
    if left.rung >= 0:
        change(problem, state, left, REMOVE)
    for attempt in range(2 if slot.rung >= 0 else 1):
        scope = _outside(problem, slot, attempt * push_swaths)
        gain, found = best_strip(problem, state, slot.pass_index, scope)
        if gain > 0:
            change(problem, state, found, ADD)
            new_score, strip = score(problem, state), found
            change(problem, state, found, REMOVE)
        elif slot.rung >= 0:
            new_score, strip = score(problem, state), Candidate(slot.pass_index, -1, 0, 0)
        if new_score > run.score:
            break
    undo(problem, state)
    return new_score, strip


@inner
def _outside(problem: Problem, slot: Candidate, swaths: float) -> Scope:
    """All of a slot's pass, less the looks within so many swaths of its strip."""
    index, pass_, low, high = slot.pass_index, problem.passes[slot.pass_index], 0, -1
    if swaths:
        look, margin = problem.rungs[slot.rung].look, swaths * pass_.swath_ticks
        low = min(slot.rung, rung_at(problem, index, look - margin))
        high = max(slot.rung, rung_at(problem, index, look + margin) - 1)
    return Scope(pass_.rung_begin, pass_.rung_end - 1, -NEVER_MS, NEVER_MS, low, high, False, 0.0)
