"""Simulated annealing over single random moves."""

from sma_opt.compiled import kernel
from sma_opt.problem.arrays import Problem
from sma_opt.search.chance import mutate
from sma_opt.search.draws import metropolis
from sma_opt.search.state import ADD, State, change_for_good, commit, score, undo


@kernel
def annealing_steps(problem: Problem, state: State, moves: int, temperature: float, jumps: float) -> None:
    """Try some moves at one temperature. A share `jumps` of them are jumps, and the rest small shifts."""
    run = state.run[0]
    for _ in range(moves):
        left = mutate(problem, state, jumps)
        new_score = score(problem, state)
        if metropolis(run, new_score - run.score, temperature):
            commit(problem, state, new_score)
        else:
            undo(problem, state)
            if left.rung >= 0:
                change_for_good(problem, state, left, ADD)
