"""The rules, as the search keeps them: where a new strip may lie among those that its satellite has."""

from typing import NamedTuple

from sma_opt.compiled import Array, inner
from sma_opt.problem.arrays import TICKS_PER_DEG, Problem
from sma_opt.problem.rules import duty_used_ms, slew_ms
from sma_opt.search.state import Pick, State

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


@inner
def has_slot(problem: Problem, state: State, opportunity: int) -> bool:
    """The rules `strips_per_pass` and `max_strips`."""
    flyby = problem.passes[opportunity]
    free = state.lanes[opportunity].used < flyby.slot_end - flyby.slot_begin
    return bool(free and state.run[0].strips < problem.max_strips)


@inner
def room_at(problem: Problem, state: State, opportunity: int, place: int) -> Room:
    """The room before a pass's strip number `place`, or after its last."""
    flyby = problem.passes[opportunity]
    after_ms, after_look, before_ms, before_look = -NEVER_MS, 0, NEVER_MS, 0
    for rival in range(flyby.rival_begin, flyby.rival_end):
        for index in range(state.lanes[rival].used):
            strip = state.slots[problem.passes[rival].slot_begin + index]
            if rival < opportunity or (rival == opportunity and index < place):
                after_ms, after_look = strip.end_ms, problem.rungs[strip.rung].look
            elif before_ms == NEVER_MS:
                before_ms, before_look = strip.start_ms, problem.rungs[strip.rung].look
    return Room(after_ms, after_look, before_ms, before_look)


@inner
def room_round(problem: Problem, state: State, pick: Pick) -> Room:
    """The room in which a new strip's middle lies."""
    first, place = problem.passes[pick.opportunity].slot_begin, 0
    for strip in state.slots[first : first + state.lanes[pick.opportunity].used]:
        place += strip.start_ms + strip.end_ms < pick.start_ms + pick.end_ms
    return room_at(problem, state, pick.opportunity, place)


@inner
def _turn_ms(flyby: Array, turn_ticks: int) -> int:
    return slew_ms(turn_ticks / TICKS_PER_DEG, flyby.slew_rate_deg_s, flyby.slew_accel_deg_s2, flyby.settle_s)


@inner
def slew_limits_ms(flyby: Array, span: Array, room: Room, look: int, step_ms: int) -> tuple[int, int]:
    """The earliest start and latest end that leave time to slew from and to the neighbours."""
    start_ms, end_ms = span.start_ms, span.end_ms
    if room.after_ms > -NEVER_MS:
        start_ms = max(start_ms, round_up(room.after_ms + _turn_ms(flyby, look - room.after_look), step_ms))
    if room.before_ms < NEVER_MS:
        end_ms = min(end_ms, round_down(room.before_ms - _turn_ms(flyby, look - room.before_look), step_ms))
    return start_ms, end_ms


@inner
def duty_excess_ms(problem: Problem, state: State, pick: Pick) -> int:
    """By how much a new strip would overdraw the fullest window of one orbit."""
    flyby = problem.passes[pick.opportunity]
    if flyby.duty_ms >= flyby.period_ms:
        return 0
    most_ms = _imaging_ms(problem, state, pick, pick.start_ms)
    for rival in range(flyby.rival_begin, pick.opportunity + 1):
        first = problem.passes[rival].slot_begin
        for strip in state.slots[first : first + state.lanes[rival].used]:
            if pick.start_ms - flyby.period_ms < strip.start_ms < pick.start_ms:
                most_ms = max(most_ms, _imaging_ms(problem, state, pick, strip.start_ms))
    return int(max(0, most_ms - flyby.duty_ms))


@inner
def _imaging_ms(problem: Problem, state: State, pick: Pick, window_start_ms: int) -> float:
    flyby = problem.passes[pick.opportunity]
    total_ms = duty_used_ms(pick.start_ms, pick.end_ms, window_start_ms, flyby.period_ms)
    for rival in range(flyby.rival_begin, flyby.rival_end):
        first = problem.passes[rival].slot_begin
        for strip in state.slots[first : first + state.lanes[rival].used]:
            total_ms += duty_used_ms(strip.start_ms, strip.end_ms, window_start_ms, flyby.period_ms)
    return total_ms


@inner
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


@inner
def fits(problem: Problem, state: State, pick: Pick) -> bool:
    """Whether adding a strip keeps every rule."""
    flyby = problem.passes[pick.opportunity]
    if not has_slot(problem, state, pick.opportunity):
        return False
    if not flyby.min_ms <= pick.end_ms - pick.start_ms <= flyby.max_ms:
        return False
    room = room_round(problem, state, pick)
    for span in problem.spans[flyby.span_begin : flyby.span_end]:
        first_ms, last_ms = slew_limits_ms(flyby, span, room, problem.rungs[pick.rung].look, problem.step_ms)
        in_direction = 2 * span.middle_from_ms <= pick.start_ms + pick.end_ms <= 2 * span.middle_to_ms
        if first_ms <= pick.start_ms and pick.end_ms <= last_ms and in_direction:
            return duty_excess_ms(problem, state, pick) == 0
    return False
