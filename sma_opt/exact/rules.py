"""The rules, as rows of the model, and which of them each engine and bound takes."""

from itertools import pairwise

import numpy as np

from sma_opt.compiled import Array
from sma_opt.exact.linear import Choice, Model, Terms, minus, total
from sma_opt.exact.slots import Slot, TimedSlot, WindowSlot
from sma_opt.problem.arrays import TICKS_PER_DEG, Problem
from sma_opt.problem.rules import BINDS, SLEW_KEYS, slew_ms

Slots = dict[int, list[Slot]]

HANDLES = {
    "branch": set(),
    "formulation": {"regions", "strips_per_pass", "duty_s_per_orbit", SLEW_KEYS, "max_strips"},
    "bound": {"regions", "strips_per_pass", "max_strips"},
}
RELAXES = {"bound": {"duty_s_per_orbit", SLEW_KEYS}}
"""Leaving these out can only raise a bound."""


def declined_rule(problem: Problem, by: str) -> str | None:
    """A rule that binds and is not listed for an engine or bound, which must then prove nothing."""
    listed = HANDLES[by] | RELAXES.get(by, set())
    return next((rule for rule, binds in BINDS.items() if rule not in listed and binds(problem)), None)


def require_rules(model: Model, problem: Problem, slots: Slots, generous: bool) -> bool:
    """Add the rows that tie strips together. Returns whether the model may now miss the best plan."""
    max_strips(model, problem, slots)
    may_miss_plans = slew(model, problem, slots, generous)
    duty(model, problem, slots)
    return may_miss_plans


def strips_per_pass(model: Model, problem: Problem, pass_index: int, textbook: bool) -> list[Slot]:
    """A coupled pass has a slot for each strip that it may take."""
    slots = []
    for number in range(problem.slots[pass_index]):
        slots.append(TimedSlot(model, problem, pass_index, number, textbook))
        length(model, slots[-1])
        direction(model, slots[-1], problem.spans_of(pass_index))
    for slot, later in pairwise(slots):
        model.require(f"in_order_{later.name}", minus(later.start, slot.end), ">=")
        model.require(f"fill_in_order_{later.name}", minus(slot.used, later.used), ">=")
    return list(slots)


def length(model: Model, slot: TimedSlot) -> None:
    """An unused strip has no length."""
    shortest, longest = slot.pass_["min_ms"] // slot.step_ms, slot.pass_["max_ms"] // slot.step_ms
    model.require(f"min_strip_{slot.name}", total([(1, slot.length), (-shortest, slot.used)]), ">=")
    longest = min(longest, slot.steps)
    model.require(f"max_strip_{slot.name}", total([(1, slot.length), (-longest, slot.used)]), "<=")


def direction(model: Model, slot: TimedSlot, spans: Array) -> None:
    """A strip lies in one span, which keeps the horizon and `unavailable` too."""
    span = Choice(model, f"{slot.name}_span", len(spans), textbook=True)
    model.require(f"look_has_span_{slot.name}", minus(slot.used, span.made), "==")
    step, origin, twice_middle = slot.step_ms, slot.origin, total([(1, slot.start), (1, slot.end)])
    opens, closes = (span.value(spans[name] // step - origin) for name in ("start_ms", "end_ms"))
    model.require(f"span_opens_{slot.name}", minus(slot.start, opens), ">=")
    slot.at_most_if_used(model, f"span_closes_{slot.name}", slot.end, closes, 1)
    soonest = span.value(-(-2 * spans["middle_from_ms"] // step) - 2 * origin)
    model.require(f"direction_from_{slot.name}", minus(twice_middle, soonest), ">=")
    latest = span.value(2 * spans["middle_to_ms"] // step - 2 * origin)
    slot.at_most_if_used(model, f"direction_to_{slot.name}", twice_middle, latest, 2)


def max_strips(model: Model, problem: Problem, slots: Slots) -> None:
    """Where it cannot bind, a strip that no other waits on can only help, so take it."""
    every, most = [slot for own in slots.values() for slot in own], problem.limits.max_strips
    if most < len(every):
        model.require("max_strips", total((1, slot.used) for slot in every), "<=", most)
        return
    for slot in every:
        if isinstance(slot, WindowSlot):
            model.require(f"taken_{slot.name}", slot.used, "==", 1)


def _timed(slots: Slots, begin: int, end: int) -> list[TimedSlot]:
    return [slot for at in range(begin, end) for slot in slots.get(at, ()) if isinstance(slot, TimedSlot)]


def slew(model: Model, problem: Problem, slots: Slots, generous: bool) -> bool:
    """Returns whether a look between two rungs could shorten a slew. A `generous` model lets it."""
    could_shorten = False
    for index, pass_ in enumerate(problem.passes):
        own = _timed(slots, index, index + 1)
        later = [
            slot
            for slot in _timed(slots, index + 1, pass_["rival_end"])
            if slot.pass_["start_ms"] - pass_["end_ms"] < pass_["longest_slew_ms"]
        ]
        pairs = [*pairwise(own), *((slot, other) for slot in own for other in later)]
        others = {second.pass_index for _, second in pairs}
        gaps = {other: _gaps(model, problem, index, problem.rungs_of(other)) for other in others}
        for first, second in pairs:
            shortest, between_rungs = gaps[second.pass_index]
            could_shorten |= bool((shortest < between_rungs).any())
            _leave_gap(model, first, second, shortest if generous else between_rungs)
    return could_shorten


def _gaps(model: Model, problem: Problem, pass_index: int, after: Array) -> Array:
    """Time steps from each rung of a pass to each of some others: by their nearest looks, and their own."""
    pass_, before = problem.passes[pass_index], problem.rungs_of(pass_index)[:, None]
    rates = pass_["slew_rate_deg_s"], pass_["slew_accel_deg_s2"], pass_["settle_s"]
    if not any(rates[:2]):
        before, after = before[:1], after[:1]
    model.reserve(len(before) * len(after))
    nearest = np.maximum(before["from_look"] - after["to_look"], after["from_look"] - before["to_look"])
    turns, where = np.unique([nearest.clip(0), np.abs(before["look"] - after["look"])], return_inverse=True)
    steps = [-(-slew_ms(turn / TICKS_PER_DEG, *rates) // problem.step_ms) for turn in turns.tolist()]
    return np.array(steps)[where].reshape(2, *nearest.shape)


def _leave_gap(model: Model, first: TimedSlot, second: TimedSlot, gaps: Array) -> None:
    between, offset = minus(second.start, first.end), second.origin - first.origin
    # A gap that cannot be met need only be too long, and smaller numbers suit a MIP.
    gaps = np.minimum(gaps, offset + second.steps + 1)
    for rung, row in enumerate(gaps):
        taken = first.used if len(gaps) == 1 else first.look.among(rung, rung)
        needed = second.look.value(np.broadcast_to(row, second.look.size))
        slack = int(row.max()) + max(0, first.steps - offset) * (first.pass_index != second.pass_index)
        terms = total([(1, between), (-1, needed), (-slack, taken)])
        model.require(f"slew_{first.name}_look{rung}_to_{second.name}", terms, ">=", -slack - offset)


def duty(model: Model, problem: Problem, slots: Slots) -> None:
    """A row for the window that opens with each strip."""
    for index, pass_ in enumerate(problem.passes):
        if pass_["duty_ms"] < pass_["period_ms"]:
            rivals = _timed(slots, index, pass_["rival_end"])
            for number, opener in enumerate(_timed(slots, index, index + 1)):
                used_ms = [(problem.step_ms, opener.length)]
                used_ms += [(1, _inside_ms(model, opener, slot)) for slot in rivals[number + 1 :]]
                model.require(f"duty_{opener.name}", total(used_ms), "<=", pass_["duty_ms"])


def _inside_ms(model: Model, opener: TimedSlot, slot: TimedSlot) -> Terms:
    """At least as much of a strip as lies within one period of another's start."""
    step_ms = slot.step_ms
    length_ms, whole_ms = total([(step_ms, slot.length)]), slot.steps * step_ms
    closes_ms = int(opener.pass_["period_ms"]) - (slot.origin - opener.origin) * step_ms
    if closes_ms >= whole_ms:
        return length_ms
    name = f"{slot.name}_in_orbit_of_{opener.name}"
    inside_ms, is_cut = {model.variable(f"ms_{name}", whole_ms): 1}, {model.variable(f"cut_{name}"): 1}
    model.require(f"whole_{name}", total([(1, inside_ms), (-1, length_ms), (whole_ms, is_cut)]), ">=")
    slack_ms = max(0, closes_ms + opener.steps * step_ms)
    part = total([(1, inside_ms), (step_ms, slot.start), (-step_ms, opener.start), (-slack_ms, is_cut)])
    model.require(f"part_{name}", part, ">=", closes_ms - slack_ms)
    return inside_ms
