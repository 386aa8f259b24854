"""Random strips and random plans, from which the paper starts its searches, and random changes to them."""

import numpy as np

from sma_opt.compiled import Array, inlined, inner, whole
from sma_opt.problem.arrays import Problem, selection_of
from sma_opt.search.loading import add_what_fits
from sma_opt.search.room import round_down, round_up
from sma_opt.search.state import REMOVE, Pick, State, below, change_for_good, log_uniform, pick_of, uniform
from sma_opt.search.sweep import rung_at

_TRIES_FOR_OPEN_GROUND = 4
_DROP = 0.02
_SHIFT_IN_TIME = 0.4
_SHIFT_SWATHS = (0.02, 1.5)


def random_strips(problem: Problem, generator: np.random.Generator) -> Array:
    """One strip for each slot, round a random point of its pass. They may break the rules that tie strips."""
    strips = []
    for index in generator.permutation(np.repeat(np.arange(len(problem.passes)), problem.slots.clip(0, 2))):
        flyby, entries = problem.passes[index], problem.entries_of(index)
        entry = entries[generator.integers(len(entries))]
        length_ms = min(flyby["max_ms"], flyby["end_ms"] - flyby["start_ms"])
        start_ms = flyby["start_ms"] + entry["time_ms"] - generator.integers(length_ms + 1)
        start_ms = np.clip(
            start_ms // problem.step_ms * problem.step_ms, flyby["start_ms"], flyby["end_ms"] - length_ms
        )
        strips.append(
            (index, generator.integers(entry["first"], entry["last"] + 1), start_ms, start_ms + length_ms)
        )
    return selection_of(strips)


@inlined
def add_mended(problem: Problem, state: State, pick: Pick) -> None:
    """Add as much of a strip as the rules allow."""
    add_what_fits(problem, state, pick, whole(0))


@inner
def random_strip(problem: Problem, state: State, opportunity: int) -> Pick:
    """A strip round a random point of a pass, by preference an open one. It may break a rule."""
    run, flyby = state.run[0], problem.passes[opportunity]
    entries = problem.entries[flyby.entry_begin : flyby.entry_end]
    entry = entries[below(run, len(entries))]
    for _ in range(_TRIES_FOR_OPEN_GROUND):
        if state.cover_count[entry.point]:
            entry = entries[below(run, len(entries))]
    length_ms = min(flyby.max_ms, flyby.end_ms - flyby.start_ms)
    if flyby.coupled and uniform(run) < 0.5:  # a shorter strip leaves room for others
        length_ms = max(flyby.min_ms, round_up(1 + below(run, length_ms), problem.step_ms))
    start_ms = round_down(flyby.start_ms + entry.time_ms - below(run, length_ms + 1), problem.step_ms)
    start_ms = max(flyby.start_ms, min(start_ms, flyby.end_ms - length_ms))
    rung = entry.first + below(run, entry.last - entry.first + 1)
    return Pick(opportunity, rung, start_ms, start_ms + length_ms)


@inner
def random_seat(problem: Problem, state: State) -> Pick:
    """A strip of the plan, or a pass's room for one more, which has the rung -1."""
    while True:
        index = below(state.run[0], len(problem.passes))
        flyby, used = problem.passes[index], state.lanes[index].used
        if flyby.slot_end > flyby.slot_begin:
            slot = below(state.run[0], min(used + 1, flyby.slot_end - flyby.slot_begin))
            return pick_of(state.slots[flyby.slot_begin + slot]) if slot < used else Pick(index, -1, 0, 0)


@inner
def displaced(problem: Problem, state: State, seat: Pick) -> Pick:
    """The strip that must go for a seat to get a new one: its own, or any other once `max_strips` is met."""
    while seat.rung < 0 and state.run[0].strips >= problem.max_strips:
        seat = random_seat(problem, state)
    return seat


@inner
def _shifted(problem: Problem, state: State, pick: Pick) -> Pick:
    """A strip moved a little across the track or along it, or with one end moved."""
    run, flyby = state.run[0], problem.passes[pick.opportunity]
    index, rung, start_ms, end_ms = pick
    sign, swaths = 2 * below(run, 2) - 1, log_uniform(run, *_SHIFT_SWATHS)
    if (flyby.coupled or flyby.end_ms - flyby.start_ms > flyby.max_ms) and uniform(run) < _SHIFT_IN_TIME:
        shift_ms = sign * round_up(1 + int(2 * swaths * flyby.swath_ms), problem.step_ms)
        ends = below(run, 3) if flyby.coupled else 0
        if ends == 1:
            return Pick(index, rung, max(start_ms + shift_ms, end_ms - flyby.max_ms), end_ms)
        if ends == 2:
            return Pick(index, rung, start_ms, min(end_ms + shift_ms, start_ms + flyby.max_ms))
        return Pick(index, rung, start_ms + shift_ms, end_ms + shift_ms)
    near = rung_at(problem, index, problem.rungs[rung].look + sign * swaths * flyby.swath_ticks)
    near = max(near, rung + 1) if sign > 0 else min(near, rung - 1)
    return Pick(index, max(flyby.rung_begin, min(near, flyby.rung_end - 1)), start_ms, end_ms)


@inner
def mutate(problem: Problem, state: State, jumps: float) -> Pick:
    """Shift, drop or add one strip; a share `jumps` of strips go anywhere on their pass.

    Only the strip that comes is logged. The one that left is returned, with the rung -1 if none did.
    """
    run, seat = state.run[0], random_seat(problem, state)
    left = displaced(problem, state, seat)
    if left.rung >= 0:
        change_for_good(problem, state, left, REMOVE)
    run.logged = 0
    if seat.rung < 0 or uniform(run) < jumps:
        add_mended(problem, state, random_strip(problem, state, seat.opportunity))
    elif uniform(run) > _DROP:
        add_mended(problem, state, _shifted(problem, state, seat))
    return left
