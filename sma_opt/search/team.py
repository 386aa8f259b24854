"""Several workers improve distant parts of one plan.

In each shift a worker gets a band of the tiles, and the passes whose strips lie there. It moves only those,
on a copy of the plan, and then the copies are merged. The bands move from shift to shift.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor

from sma_opt.compiled import Array, inner, kernel
from sma_opt.problem.arrays import Problem
from sma_opt.problem.rules import NO_LIMIT
from sma_opt.search.draws import below
from sma_opt.search.loading import add_mended
from sma_opt.search.state import State, candidate_of, clear, commit, score

_PLAN = ("passes", "slots", "cover_count", "tile_open_weight", "tallies")
_MOST_TRIES = 30


class Team:
    """A stepper for the first state. In a `timed` shift, all stop when the first is done."""

    def __init__(
        self,
        problem: Problem,
        states: Sequence[State],
        stepper: Callable[[Problem, State], Callable[[int, float], object]],
        pool: Executor,
        timed: bool,
    ) -> None:
        self._problem, self._states, self._stepper = problem, states, stepper
        self._pool, self._timed = pool, timed
        self._homes = problem.slots.copy()

    def __call__(self, steps: int, temperature: float) -> None:
        leader, *others = self._states
        self._deal()
        shifts = [
            self._pool.submit(self._work, self._allowed(place), state, steps, temperature)
            for place, state in enumerate(others, 1)
        ]
        self._work(self._allowed(0), leader, steps, temperature)
        for shift, state in zip(shifts, others, strict=True):
            shift.result()
            merge(self._problem, leader, state)

    def _deal(self) -> None:
        leader, tiles, size = self._states[0], len(self._problem.tiles), len(self._states)
        first_tile = find_homes(self._problem, leader, self._homes)
        places = (self._homes - first_tile) % tiles * size // tiles
        self._spent = int(leader.run[0]["strips"]), int(leader.run[0]["cost"])
        for place, state in enumerate(self._states):
            run = state.run[0]
            if place:
                random = run["random"]
                for name in ("run", *_PLAN):
                    getattr(state, name).view("u1")[:] = getattr(leader, name).view("u1")
                run["random"], run["best_score"] = random, float("inf")  # only the leader keeps a best
            begin, end = (-(-edge * tiles // size) for edge in (place, place + 1))
            run["first_tile"], run["tiles"], run["halted"] = (first_tile + begin) % tiles, end - begin, False
            state.passes["frozen"] = places != place

    def _allowed(self, place: int) -> Problem:
        """The problem with a worker's part of the strips and the money that are left."""
        problem, (strips, cost), size = self._problem, self._spent, len(self._states)
        limits = problem.limits
        if limits.max_strips < len(self._states[0].slots):
            limits = limits._replace(max_strips=strips + (limits.max_strips - strips + place) // size)
        if limits.max_cost < NO_LIMIT:
            limits = limits._replace(max_cost=cost + (limits.max_cost - cost + place) // size)
        return problem._replace(limits=limits)

    def _work(self, problem: Problem, state: State, steps: int, temperature: float) -> None:
        self._stepper(problem, state)(steps, temperature)
        for each in self._states if self._timed else ():
            each.run["halted"] = True


def compile_team(problem: Problem, state: State) -> None:
    find_homes(problem, state, problem.slots.copy())
    merge(problem, state, state)


@kernel
def find_homes(problem: Problem, state: State, homes: Array) -> int:
    """For each pass, a random tile under one of its strips, or in its reach. Returns one more tile."""
    run = state.run[0]
    for index in range(len(problem.passes)):
        pass_, used = problem.passes[index], state.passes[index].used
        begin, end, from_ms, to_ms = pass_.entry_begin, pass_.entry_end, pass_.start_ms, pass_.end_ms
        if used:
            strip = state.slots[pass_.slot_begin + below(run, used)]
            begin, end = problem.rungs[strip.rung].entry_begin, problem.rungs[strip.rung].entry_end
            from_ms, to_ms = strip.start_ms, strip.end_ms
        homes[index] = 0
        for _ in range(_MOST_TRIES if begin < end else 0):
            entry = problem.entries[begin + below(run, end - begin)]
            homes[index] = problem.points[entry.point].tile
            if from_ms <= pass_.start_ms + entry.time_ms <= to_ms:
                break
    return below(run, len(problem.tiles))


@kernel
def merge(problem: Problem, state: State, other: State) -> None:
    """Take over the passes that another worker was free to move. A strip that now breaks a rule is cut."""
    for index in range(len(problem.passes)):
        if not other.passes[index].frozen and _differs(problem, state, other, index):
            clear(problem, state, index)
    for index in range(len(problem.passes)):
        if not (other.passes[index].frozen or state.passes[index].used):
            first = problem.passes[index].slot_begin
            for strip in other.slots[first : first + other.passes[index].used]:
                add_mended(problem, state, candidate_of(strip))
    commit(problem, state, score(problem, state))


@inner
def _differs(problem: Problem, state: State, other: State, index: int) -> bool:
    first, used = problem.passes[index].slot_begin, state.passes[index].used
    differs = used != other.passes[index].used
    for slot in range(first, first + used):
        differs |= candidate_of(state.slots[slot]) != candidate_of(other.slots[slot])
    return bool(differs)
