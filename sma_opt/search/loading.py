"""Put a plan from elsewhere under search, mending whatever breaks a rule."""

import math

import numpy as np

from sma_opt.compiled import Array, inner, kernel, whole
from sma_opt.problem.arrays import STRIP, Problem, Selection
from sma_opt.search.room import duty_excess_ms, fits, lengthened, room_round, round_down, slew_limits_ms
from sma_opt.search.state import ADD, REMOVE, Pick, State, change_for_good, commit, pick_of, score


@kernel
def load(problem: Problem, state: State, selection: Selection, stretch_ms: int) -> None:
    """Make a selection the current plan and the best one. A strip that breaks a rule is cut or left out.

    Then each strip that waits on others is lengthened by `stretch_ms`, where the rules allow.
    """
    for index in range(len(problem.passes)):
        while state.lanes[index].used:
            change_for_good(problem, state, pick_of(state.slots[problem.passes[index].slot_begin]), REMOVE)
    for strip in selection:
        add_what_fits(problem, state, pick_of(strip), whole(0))
    for index in range(len(problem.passes)):
        flyby = problem.passes[index]
        for slot in range(state.lanes[index].used if flyby.coupled and stretch_ms else 0):
            pick = pick_of(state.slots[flyby.slot_begin + slot])
            change_for_good(problem, state, pick, REMOVE)
            add_what_fits(problem, state, pick, stretch_ms)
    state.run[0].best_score = -math.inf
    commit(problem, state, score(problem, state))


@inner
def add_what_fits(problem: Problem, state: State, pick: Pick, stretch_ms: int) -> None:
    flyby, step_ms = problem.passes[pick.opportunity], problem.step_ms
    room, look = room_round(problem, state, pick), problem.rungs[pick.rung].look
    best = Pick(pick.opportunity, pick.rung, 0, 0)
    for span in problem.spans[flyby.span_begin : flyby.span_end]:
        limits_ms = slew_limits_ms(flyby, span, room, look, step_ms)
        start_ms, end_ms = max(pick.start_ms, limits_ms[0]), min(pick.end_ms, limits_ms[1])
        length_ms = min(max(end_ms - start_ms + stretch_ms, flyby.min_ms), flyby.max_ms)
        for attempt in range(3 if start_ms < end_ms else 0):
            cut = Pick(
                pick.opportunity, pick.rung, *lengthened(start_ms, end_ms, length_ms, limits_ms, step_ms)
            )
            if fits(problem, state, cut):
                if cut.end_ms - cut.start_ms > best.end_ms - best.start_ms:
                    best = cut
                break
            if attempt:
                end_ms = round_down(cut.end_ms - duty_excess_ms(problem, state, cut), step_ms)
            length_ms = max(end_ms - start_ms, flyby.min_ms)
    if best.end_ms:
        change_for_good(problem, state, best, ADD)


def mended(problem: Problem, selection: Array, stretch_ms: int = 0) -> Selection:
    """A selection that keeps every rule, as near to the given strips as they allow."""
    state = State.empty(problem, np.random.SeedSequence(0))
    load(problem, state, np.sort(selection.astype(STRIP), order=["start_ms"]), stretch_ms)
    return state.best_selection
