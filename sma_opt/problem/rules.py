"""The rules: their data, their formulas, and whether each can bind in a problem.

`search`, `exact` and `checker` each have a `rules.py` too, with a like-named function for each rule.
Times are whole milliseconds from the start of the horizon, so that a plan is written as it was made.
"""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sma_opt.compiled import Array, kernel
from sma_opt.scenario import Satellite, Scenario

if TYPE_CHECKING:
    from sma_opt.problem.arrays import Problem

_LONGEST_SLEW_MS = 2**40


class Span(NamedTuple):
    """A strip must lie inside one span of its pass, with its middle between the last two times."""

    start_ms: int
    end_ms: int
    middle_from_ms: int
    middle_to_ms: int


class Rules(NamedTuple):
    """One satellite's rules. Lengths are rounded inward to the time step, and a rate of 0 means instant."""

    min_ms: int
    max_ms: int
    strips_per_pass: int
    duty_ms: int
    period_ms: int
    settle_s: float
    slew_rate_deg_s: float
    slew_accel_deg_s2: float

    @classmethod
    def of(cls, satellite: Satellite, step: int) -> "Rules":
        sensor = satellite.sensor
        period_ms = math.ceil(satellite.elements.period_s * 1000)
        limited = sensor.duty_s_per_orbit is not None and sensor.duty_s_per_orbit * 1000 < period_ms
        duty_ms = math.floor((sensor.duty_s_per_orbit or 0) * 1000 + 1e-6) if limited else period_ms
        max_ms = math.floor(sensor.max_strip_s * 1000 + 1e-6)
        return cls(
            min_ms=max(1, math.ceil(sensor.min_strip_s * 1000 / step - 1e-9)) * step,
            max_ms=(min(max_ms, duty_ms) if limited else max_ms) // step * step,
            strips_per_pass=sensor.strips_per_pass,
            duty_ms=duty_ms,
            period_ms=period_ms,
            settle_s=sensor.settle_s,
            slew_rate_deg_s=sensor.slew_rate_deg_s or 0.0,
            slew_accel_deg_s2=sensor.slew_accel_deg_s2 or 0.0,
        )

    @property
    def turning_takes_time(self) -> bool:
        """Whether the gap between two strips of one pass depends on their looks."""
        return self.strips_per_pass > 1 and bool(self.slew_rate_deg_s or self.slew_accel_deg_s2)


class Limits(NamedTuple):
    """The rules of the whole plan."""

    max_strips: int

    @classmethod
    def of(cls, scenario: Scenario) -> "Limits":
        return cls(scenario.max_strips or 2**62)


# What a `PASS` record holds of the rules. Its rivals are the passes, itself included, whose strips a slew
# or the duty cycle ties to its own. It is `coupled` if a strip on it may have to wait on another.
RULE_FIELDS = [
    *Rules.__annotations__.items(),
    *((name, int) for name in ("longest_slew_ms", "slots", "rival_begin", "rival_end")),
    ("coupled", bool),
]


def step_ms(scenario: Scenario) -> int:
    return round((scenario.time_step_s or 0.001) * 1000)


@kernel
def slew_ms(turn_deg: float, rate_deg_s: float, accel_deg_s2: float, settle_s: float) -> int:
    """The least gap between two strips: a trapezoidal slew, triangular for a short turn, and settling."""
    turn_deg = abs(turn_deg)
    if accel_deg_s2 == 0:
        turn_s = turn_deg / rate_deg_s if rate_deg_s else 0.0
    elif rate_deg_s == 0 or turn_deg * accel_deg_s2 <= rate_deg_s**2:
        turn_s = 2 * math.sqrt(turn_deg / accel_deg_s2)
    else:
        turn_s = turn_deg / rate_deg_s + rate_deg_s / accel_deg_s2
    return math.ceil((turn_s + settle_s) * 1000 - 1e-6)


@kernel
def duty_used_ms(start_ms: float, end_ms: float, window_start_ms: float, period_ms: float) -> float:
    """How much of a strip falls in a window one period long. The fullest window begins where a strip does."""
    return max(0.0, min(end_ms, window_start_ms + period_ms) - max(start_ms, window_start_ms))


def set_rules(pass_: Array, rules: Rules, limits: Limits, widest_look_deg: float) -> None:
    """Fill in a pass's rules, and its `slots`: the most strips that it can hold."""
    for name, value in rules._asdict().items():
        pass_[name] = value
    rates = rules.slew_rate_deg_s, rules.slew_accel_deg_s2, rules.settle_s
    pass_["longest_slew_ms"] = min(slew_ms(2 * widest_look_deg + 1, *rates), _LONGEST_SLEW_MS)
    settle_ms, entries = int(rules.settle_s * 1000), pass_["entry_end"] - pass_["entry_begin"]
    have_time_for = (int(pass_["end_ms"] - pass_["start_ms"]) + settle_ms) // (rules.min_ms + settle_ms)
    pass_["slots"] = min(rules.strips_per_pass, limits.max_strips, have_time_for, entries)


def find_rivals(passes: Array) -> None:
    """Tie each pass to those that its slews and duty cycle can reach. A duty that cannot bind is lifted."""
    slots = passes["slots"]
    most_ms = np.minimum(slots * passes["max_ms"], passes["end_ms"] - passes["start_ms"])
    for norad in np.unique(passes["norad"]):
        own = np.flatnonzero(passes["norad"] == norad)
        start_ms, end_ms = passes["start_ms"][own], passes["end_ms"][own]
        longest_slew_ms = passes["longest_slew_ms"][own].max()
        for index in own:
            pass_ = passes[index]
            apart_ms = np.maximum(start_ms - pass_["end_ms"], pass_["start_ms"] - end_ms)
            in_orbit = apart_ms < pass_["period_ms"]
            if most_ms[own[in_orbit]].sum() <= pass_["duty_ms"]:
                pass_["duty_ms"] = pass_["period_ms"]
            duty_binds = pass_["duty_ms"] < pass_["period_ms"]
            rivals = own[
                ((apart_ms < longest_slew_ms) | (in_orbit & duty_binds)) & (slots[own] > 0) | (own == index)
            ]
            pass_["rival_begin"], pass_["rival_end"] = rivals[0], rivals[-1] + 1
            pass_["longest_slew_ms"] = longest_slew_ms
            pass_["coupled"] = slots[index] > 0 and slots[rivals].sum() > 1


def strips_per_pass(problem: "Problem") -> bool:
    return bool((problem.slots > 1).any())


def duty(problem: "Problem") -> bool:
    passes = problem.passes
    return bool((passes["coupled"] & (passes["duty_ms"] < passes["period_ms"])).any())


def slew(problem: "Problem") -> bool:
    return bool(problem.passes["coupled"].any())


def max_strips(problem: "Problem") -> bool:
    return bool(problem.limits.max_strips < problem.slots.sum())


SLEW_KEYS = "slew_rate_deg_s, slew_accel_deg_s2 and settle_s"
BINDS: dict[str, Callable[["Problem"], bool]] = {
    "regions": lambda problem: len(problem.regions) > 1,
    "strips_per_pass": strips_per_pass,
    "duty_s_per_orbit": duty,
    SLEW_KEYS: slew,
    "max_strips": max_strips,
}
"""Whether each rule can bind, by its keys. The rules of a single strip are kept by every candidate."""
