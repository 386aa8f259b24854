"""Check any plan against its scenario, from the orders alone: one function for each rule."""

import bisect
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sma_opt.geometry.beam import SIGN, Width, edge, incidence_deg
from sma_opt.geometry.footprint import Shot
from sma_opt.geometry.ground import Ground
from sma_opt.geometry.spans import direction_at
from sma_opt.plan import Plan, Strip, Violation
from sma_opt.planner.measuring import measure
from sma_opt.problem.arrays import TICKS_PER_DEG
from sma_opt.problem.rules import Rules, duty_used_ms, slew_ms
from sma_opt.scenario import Satellite, Scenario, iso_utc

_TOLERANCE_S = 1e-5
_TOLERANCE_DEG = 1e-3
_SAMPLE_STEP_S = 2.0


class _Order(NamedTuple):
    number: int
    strip: Strip
    shot: Shot

    @property
    def length_s(self) -> float:
        return self.shot.end_s - self.shot.start_s


def check(scenario: Scenario, plan: Plan | Sequence[Strip]) -> Plan:
    """Measure a plan's strips on the ground. The result's `violations` name every rule that they break."""
    return checked(Ground(scenario), plan.strips if isinstance(plan, Plan) else plan)


def checked(ground: Ground, strips: Sequence[Strip]) -> Plan:
    return measure(ground, strips).model_copy(update={"violations": tuple(_violations(ground, strips))})


def _violations(ground: Ground, strips: Sequence[Strip]) -> Iterator[Violation]:
    scenario = ground.scenario
    by_satellite = defaultdict(list)
    for number, strip in enumerate(strips, 1):
        order = _Order(number, strip, Shot.of(scenario, strip))
        if strip.norad not in ground.satellites:
            yield _broken(
                "select", [order], f"is for NORAD {strip.norad}, which the scenario does not select"
            )
            continue
        satellite = ground.satellites[strip.norad]
        for rule in (_horizon, _length, _time_step, _side, _availability):
            yield from rule(scenario, satellite, order)
        if ground.can_measure(order.shot):
            yield from _angles(ground, satellite, order)
            yield from _direction(ground, order)
            by_satellite[strip.norad].append(order)
    for norad, orders in by_satellite.items():
        orders.sort(key=lambda order: order.shot.start_s)
        yield from _strips_per_pass(ground, ground.satellites[norad], orders)
        yield from _slews(ground.satellites[norad], orders)
        yield from _duty(ground.satellites[norad], orders)
    if scenario.max_strips is not None and len(strips) > scenario.max_strips:
        message = f"the plan has {len(strips)} strips; max_strips is {scenario.max_strips}"
        yield Violation(rule="max_strips", strips=(), message=message)


def _broken(rule: str, orders: Sequence[_Order], fault: str) -> Violation:
    numbers = tuple(order.number for order in orders)
    subject = f"strip {numbers[0]}" if len(numbers) == 1 else f"strips {', '.join(map(str, numbers))}"
    return Violation(rule=rule, strips=numbers, message=f"{subject} {fault}")


def _horizon(scenario: Scenario, _: Satellite, order: _Order) -> Iterator[Violation]:
    if order.strip.start < scenario.start:
        yield _broken("start", [order], f"begins before the horizon's start, {iso_utc(scenario.start)}")
    if order.strip.end > scenario.end:
        yield _broken("end", [order], f"runs past the horizon's end, {iso_utc(scenario.end)}")


def _length(_: Scenario, satellite: Satellite, order: _Order) -> Iterator[Violation]:
    sensor, length_s = satellite.sensor, order.length_s
    if length_s <= 0:
        yield _broken("min_strip_s", [order], "does not end after it starts")
    elif length_s < sensor.min_strip_s - _TOLERANCE_S:
        yield _broken(
            "min_strip_s", [order], f"lasts {length_s:.3f} s; min_strip_s is {sensor.min_strip_s:g}"
        )
    elif length_s > sensor.max_strip_s + _TOLERANCE_S:
        yield _broken(
            "max_strip_s", [order], f"lasts {length_s:.3f} s; max_strip_s is {sensor.max_strip_s:g}"
        )


def _time_step(scenario: Scenario, _: Satellite, order: _Order) -> Iterator[Violation]:
    step_s = scenario.time_step_s
    times_s = order.shot.start_s, order.shot.end_s
    if step_s and any(abs(time_s - round(time_s / step_s) * step_s) > _TOLERANCE_S for time_s in times_s):
        yield _broken("time_step_s", [order], f"does not start and end on the time_step_s of {step_s:g} s")


def _side(_: Scenario, satellite: Satellite, order: _Order) -> Iterator[Violation]:
    if order.strip.side not in satellite.sensor.sides:
        fault = (
            f"looks {order.strip.side}; the sides of {satellite.name} are {satellite.sensor.sides[0]} only"
        )
        yield _broken("sides", [order], fault)


def _availability(_: Scenario, satellite: Satellite, order: _Order) -> Iterator[Violation]:
    for start, end in satellite.sensor.unavailable:
        if order.strip.start < end and order.strip.end > start:
            fault = f"falls while {satellite.name} is unavailable, from {iso_utc(start)} to {iso_utc(end)}"
            yield _broken("unavailable", [order], fault)


def _direction(ground: Ground, order: _Order) -> Iterator[Violation]:
    asked = ground.scenario.passes
    flown = direction_at(ground.orbits[order.shot.norad], (order.shot.start_s + order.shot.end_s) / 2)
    if asked and flown != asked:
        yield _broken("passes", [order], f"is {flown}; passes is {asked}")


def _angles(ground: Ground, satellite: Satellite, order: _Order) -> Iterator[Violation]:
    sensor, shot, look_deg = satellite.sensor, order.shot, order.strip.look_deg
    key = next(key for key in ("incidence_deg", "look_deg", "fixed_looks_deg") if getattr(sensor, key))
    limits = getattr(sensor, key)
    track = ground.orbits[shot.norad].between(shot.start_s, shot.end_s, _SAMPLE_STEP_S)
    edges = [edge(track, shot.look_deg, Width.of(sensor), hand) for hand in (-1, 1)]
    # On the strip's own side an angle is positive, so an edge beyond nadir falls below any limit.
    angles_deg = SIGN[order.strip.side] * np.concatenate([each.look_deg for each in edges])
    if sensor.beam_deg and look_deg >= sensor.beam_deg / 2:
        angles_deg = np.abs(angles_deg)  # an edge right on nadir has no side
    if key == "fixed_looks_deg" and min(abs(look_deg - fixed) for fixed in limits) > _TOLERANCE_DEG:
        yield _broken(key, [order], f"looks at {look_deg:g}°; {key} is {list(limits)}")
    elif not (0 <= look_deg < 90 and np.all(np.abs(angles_deg) < 90)):
        yield _broken(
            key, [order], f"looks at {look_deg:g}°, where the beam misses the ground; {key} is {list(limits)}"
        )
    elif key != "fixed_looks_deg":
        if key == "incidence_deg":
            incidences_deg = np.concatenate([incidence_deg(track, each.ground_ecef_km) for each in edges])
            angles_deg = np.copysign(incidences_deg, angles_deg)
        low_deg, high_deg = angles_deg.min(), angles_deg.max()
        if low_deg < limits[0] - _TOLERANCE_DEG or high_deg > limits[1] + _TOLERANCE_DEG:
            yield _broken(
                key, [order], f"has edges from {low_deg:.3f}° to {high_deg:.3f}°; {key} is {list(limits)}"
            )


def _strips_per_pass(ground: Ground, satellite: Satellite, orders: list[_Order]) -> Iterator[Violation]:
    """Strips belong to the nearest pass within a quarter orbit. Strays make passes of their own."""
    quarter_s, most = satellite.elements.period_s / 4, satellite.sensor.strips_per_pass
    times_s = [(flyby.start_s, flyby.end_s) for flyby in ground.flybys if flyby.satellite is satellite]
    groups = defaultdict(list)
    for order in orders:
        start_s, end_s = order.shot.start_s, order.shot.end_s
        place = bisect.bisect(times_s, (start_s, end_s))
        beside = [
            (max(own[0] - end_s, start_s - own[1]), own) for own in times_s[max(0, place - 1) : place + 1]
        ]
        apart_s, nearest = min(beside, default=(quarter_s, (start_s, end_s)))
        if apart_s >= quarter_s:
            nearest = start_s, end_s
            times_s.insert(place, nearest)
        groups[nearest].append(order)
    for group in groups.values():
        if len(group) > most:
            yield _broken(
                "strips_per_pass", group, f"share a pass of {satellite.name}; strips_per_pass is {most}"
            )


def _slews(satellite: Satellite, orders: list[_Order]) -> Iterator[Violation]:
    rules = Rules.of(satellite, 1)
    keys = [key for key in ("slew_rate_deg_s", "slew_accel_deg_s2", "settle_s") if getattr(rules, key)]
    for first, second in pairwise(orders):
        gap_s = second.shot.start_s - first.shot.end_s
        before, after = (round(order.shot.look_deg * TICKS_PER_DEG) for order in (first, second))
        turn_deg = abs(after - before) / TICKS_PER_DEG
        needed_s = slew_ms(turn_deg, rules.slew_rate_deg_s, rules.slew_accel_deg_s2, rules.settle_s) / 1000
        if gap_s < -_TOLERANCE_S:
            yield _broken("overlap", [first, second], f"overlap in time on {satellite.name}")
        elif gap_s < needed_s - 0.001 + _TOLERANCE_S and keys:  # the slew is rounded up to a millisecond
            fault = f"are {gap_s:.3f} s apart; a slew of {turn_deg:.2f}° needs {needed_s:.3f} s"
            yield _broken(keys[0], [first, second], f"{fault} by {', '.join(keys)}")


def _duty(satellite: Satellite, orders: list[_Order]) -> Iterator[Violation]:
    duty_s, period_s = satellite.sensor.duty_s_per_orbit, satellite.elements.period_s
    starts_s = [order.shot.start_s for order in orders]
    for index, opens_s in enumerate(starts_s if duty_s else ()):
        inside = orders[index : bisect.bisect_left(starts_s, opens_s + period_s)]
        times_ms = [(order.shot.start_s * 1000, order.shot.end_s * 1000) for order in inside]
        used_s = sum(duty_used_ms(*each, opens_s * 1000, period_s * 1000) for each in times_ms) / 1000
        if duty_s and used_s > duty_s + _TOLERANCE_S:
            fault = f"would image for {used_s:.3f} s in one orbit; duty_s_per_orbit is {duty_s:g}"
            yield _broken("duty_s_per_orbit", inside, fault)
