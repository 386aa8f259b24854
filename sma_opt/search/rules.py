"""The rules, as the search keeps them. Each says whether one more strip keeps it, and `fits` asks all."""

from typing import NamedTuple

from sma_opt.compiled import Array, inlined, inner, kernel
from sma_opt.problem.arrays import TICKS_PER_DEG, Problem
from sma_opt.problem.rules import duty_used_ms, slew_ms
from sma_opt.search.state import Candidate, State

NEVER_MS = 2**50


class Room(NamedTuple):
    """A gap between two of a satellite's strips. With no strip on one hand, that time is `NEVER_MS` away."""

    after_ms: int
    after_look: int
    before_ms: int
    before_look: int


@inner
def round_down(time_ms: int, step_ms: int) -> int:
    return time_ms if step_ms == 1 else time_ms // step_ms * step_ms


@inner
def round_up(time_ms: int, step_ms: int) -> int:
    return -round_down(-time_ms, step_ms)


@inlined
def strips_per_pass(problem: Problem, state: State, pass_index: int) -> bool:
    return bool(state.passes[pass_index].used < problem.passes[pass_index].slots)


@inlined
def max_strips(problem: Problem, state: State) -> bool:
    return bool(state.run[0].strips < problem.limits.max_strips)


@inner
def has_slot(problem: Problem, state: State, pass_index: int) -> bool:
    """Whether a pass may take one more other."""
    return strips_per_pass(problem, state, pass_index) and max_strips(problem, state)


@inner
def room_at(problem: Problem, state: State, pass_index: int, place: int) -> Room:
    """The room before a pass's strip number `place`, or after its last."""
    pass_ = problem.passes[pass_index]
    after_ms, after_look, before_ms, before_look = -NEVER_MS, 0, NEVER_MS, 0
    for rival in range(pass_.rival_begin, pass_.rival_end):
        for index in range(state.passes[rival].used):
            other = state.slots[problem.passes[rival].slot_begin + index]
            if rival < pass_index or (rival == pass_index and index < place):
                after_ms, after_look = other.end_ms, problem.rungs[other.rung].look
            elif before_ms == NEVER_MS:
                before_ms, before_look = other.start_ms, problem.rungs[other.rung].look
    return Room(after_ms, after_look, before_ms, before_look)


@inner
def room_round(problem: Problem, state: State, strip: Candidate) -> Room:
    """The room in which a new strip's middle lies."""
    first, place = problem.passes[strip.pass_index].slot_begin, 0
    for other in state.slots[first : first + state.passes[strip.pass_index].used]:
        place += other.start_ms + other.end_ms < strip.start_ms + strip.end_ms
    return room_at(problem, state, strip.pass_index, place)


@inner
def _slew_ms(pass_: Array, turn_ticks: int) -> int:
    return slew_ms(turn_ticks / TICKS_PER_DEG, pass_.slew_rate_deg_s, pass_.slew_accel_deg_s2, pass_.settle_s)


@inner
def time_limits_ms(pass_: Array, span: Array, room: Room, look: int, step_ms: int) -> tuple[int, int]:
    """The earliest start and latest end that leave time to slew from and to the neighbours."""
    start_ms, end_ms = span.start_ms, span.end_ms
    if room.after_ms > -NEVER_MS:
        start_ms = max(start_ms, round_up(room.after_ms + _slew_ms(pass_, look - room.after_look), step_ms))
    if room.before_ms < NEVER_MS:
        end_ms = min(end_ms, round_down(room.before_ms - _slew_ms(pass_, look - room.before_look), step_ms))
    return start_ms, end_ms


@inlined
def may_wait(pass_: Array, room: Room, from_ms: int, to_ms: int, step_ms: int) -> bool:
    """Whether a neighbour is so near to these times that a slew may cut into them."""
    clear_ms = pass_.longest_slew_ms + pass_.min_ms + step_ms
    return bool(from_ms - room.after_ms < clear_ms or room.before_ms - to_ms < clear_ms)


@inner
def duty_excess_ms(problem: Problem, state: State, strip: Candidate) -> int:
    """By how much a new strip would overdraw the fullest window of one orbit."""
    pass_ = problem.passes[strip.pass_index]
    if pass_.duty_ms >= pass_.period_ms:
        return 0
    most_ms = _imaging_ms(problem, state, strip, strip.start_ms)
    for rival in range(pass_.rival_begin, strip.pass_index + 1):
        first = problem.passes[rival].slot_begin
        for other in state.slots[first : first + state.passes[rival].used]:
            if strip.start_ms - pass_.period_ms < other.start_ms < strip.start_ms:
                most_ms = max(most_ms, _imaging_ms(problem, state, strip, other.start_ms))
    return int(max(0, most_ms - pass_.duty_ms))


@inner
def _imaging_ms(problem: Problem, state: State, strip: Candidate, window_start_ms: int) -> float:
    pass_ = problem.passes[strip.pass_index]
    total_ms = duty_used_ms(strip.start_ms, strip.end_ms, window_start_ms, pass_.period_ms)
    for rival in range(pass_.rival_begin, pass_.rival_end):
        first = problem.passes[rival].slot_begin
        for other in state.slots[first : first + state.passes[rival].used]:
            total_ms += duty_used_ms(other.start_ms, other.end_ms, window_start_ms, pass_.period_ms)
    return total_ms


@kernel
def lengthened(
    start_ms: int, end_ms: int, length_ms: int, limits_ms: tuple[int, int], step_ms: int
) -> tuple[int, int]:
    """A time grown evenly at both ends to a length, as far as the limits let it: the rule `min_strip_s`."""
    length_ms = min(max(length_ms, end_ms - start_ms), limits_ms[1] - limits_ms[0])
    start_ms -= round_down((length_ms - (end_ms - start_ms)) // 2, step_ms)
    start_ms = max(limits_ms[0], min(start_ms, limits_ms[1] - length_ms))
    return start_ms, start_ms + length_ms


@inner
def with_direction(
    start_ms: int, end_ms: int, span: Array, max_ms: int, limits_ms: tuple[int, int], step_ms: int
) -> tuple[int, int]:
    """A time whose middle keeps the rule `passes`: grown if it can be, else moved, else cut."""
    if start_ms + end_ms > 2 * span.middle_to_ms:
        # The mirror image of the other case.
        end_ms, start_ms = _later(-end_ms, -start_ms, -2 * span.middle_to_ms, max_ms, -limits_ms[0], step_ms)
        return -start_ms, -end_ms
    return _later(start_ms, end_ms, 2 * span.middle_from_ms, max_ms, limits_ms[1], step_ms)


@inner
def _later(
    start_ms: int, end_ms: int, least_sum_ms: int, max_ms: int, last_ms: int, step_ms: int
) -> tuple[int, int]:
    if start_ms + end_ms >= least_sum_ms:
        return start_ms, end_ms
    end_ms = min(round_up(least_sum_ms - start_ms, step_ms), start_ms + max_ms, last_ms)
    shift_ms = min(round_up((least_sum_ms - start_ms - end_ms + 1) // 2, step_ms), last_ms - end_ms)
    end_ms += max(0, shift_ms)
    return max(start_ms + max(0, shift_ms), round_up(least_sum_ms - end_ms, step_ms)), end_ms


@inlined
def length(pass_: Array, strip: Candidate) -> bool:
    return bool(pass_.min_ms <= strip.end_ms - strip.start_ms <= pass_.max_ms)


@inlined
def direction(span: Array, strip: Candidate) -> bool:
    return bool(2 * span.middle_from_ms <= strip.start_ms + strip.end_ms <= 2 * span.middle_to_ms)


@inlined
def slew(problem: Problem, span: Array, room: Room, strip: Candidate) -> bool:
    pass_, look = problem.passes[strip.pass_index], problem.rungs[strip.rung].look
    first_ms, last_ms = time_limits_ms(pass_, span, room, look, problem.step_ms)
    return first_ms <= strip.start_ms and strip.end_ms <= last_ms


@inlined
def duty(problem: Problem, state: State, strip: Candidate) -> bool:
    return duty_excess_ms(problem, state, strip) == 0


@inner
def fits(problem: Problem, state: State, strip: Candidate) -> bool:
    """Whether adding a strip keeps every rule."""
    pass_ = problem.passes[strip.pass_index]
    if has_slot(problem, state, strip.pass_index) and length(pass_, strip):
        room = room_round(problem, state, strip)
        for span in problem.spans[pass_.span_begin : pass_.span_end]:
            if direction(span, strip) and slew(problem, span, room, strip):
                return duty(problem, state, strip)
    return False
