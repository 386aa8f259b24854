"""The rules that a satellite flies by: their data and their formulas, for search, model and check alike.

Times are whole milliseconds from the start of the horizon, so that a plan is written as it was made.
"""

import math
from typing import NamedTuple

from sma_opt.compiled import kernel
from sma_opt.scenario import Satellite, Scenario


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
