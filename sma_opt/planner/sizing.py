"""Which runs are too large for the paper's grid and the polish to do well."""

import math

import numpy as np

from sma_opt.geometry.earth import Floats
from sma_opt.geometry.ground import Ground
from sma_opt.planner.job import GROUND_SPEED_KM_S
from sma_opt.planner.options import Options

_FEWEST_STRIPS = 80
_MOST_CAPACITY = 2.0  # with more, little is missed, and the polish is better at slivers
_FEWEST_NEEDED, _MOST_AMPLE = 60, 6.0


def is_large(ground: Ground, options: Options) -> bool:
    """Whether a plain run has many strips to place, which could not image the area twice over."""
    return _is_plain(ground, options) and has_many_strips(ground) and capacity(ground) <= _MOST_CAPACITY


def is_ample(ground: Ground, options: Options) -> bool:
    """Whether a plain run could image the area a few times over, and needs many strips to do it once."""
    return _is_plain(ground, options) and has_many_strips(ground) and capacity(ground) > _MOST_CAPACITY


def has_many_strips(ground: Ground) -> bool:
    """Whether the plan of most ground has so many strips that finishing it takes much of a brief run."""
    if not (strips := _strips(ground)):
        return False
    if (times := capacity(ground)) <= _MOST_CAPACITY:
        return strips >= _FEWEST_STRIPS
    return times <= min(_MOST_AMPLE, strips / _FEWEST_NEEDED)


def _is_plain(ground: Ground, options: Options) -> bool:
    """Whether the run asks for no more than the most ground."""
    asked = options.exact or options.warm_start or options.goal or options.grid_km or options.split != "grid"
    return options.lean and not (asked or ground.scenario.one_geometry or ground.scenario.min_gain_km2)


def _strips(ground: Ground) -> float:
    """About how many passes a plan can use."""
    scenario, passes = ground.scenario, ground.opportunities
    if not passes:
        return 0
    sensors = [pass_.satellite.sensor for pass_ in passes]
    dearest = max(sensor.cost(sensor.max_strip_s) for sensor in sensors)
    return min(len(passes), ground.limits.max_strips, (scenario.max_cost or math.inf) / (dearest or 1e-9))


def capacity(ground: Ground) -> float:
    """About how many times over the passes could image the wanted ground."""
    offered = sum(pass_.satellite.sensor.strips_per_pass for pass_ in ground.opportunities)
    capacity_km2 = ground.swaths_km @ lengths_km(ground) * min(1, ground.limits.max_strips / offered)
    return float(capacity_km2 / ground.wanted_km2) if ground.wanted_km2 else math.inf


def lengths_km(ground: Ground) -> Floats:
    """About the most that each pass can image, along its track."""
    sensors = (pass_.satellite.sensor for pass_ in ground.opportunities)
    return GROUND_SPEED_KM_S * np.minimum(
        [pass_.end_s - pass_.start_s for pass_ in ground.opportunities],
        [sensor.strips_per_pass * sensor.max_strip_s for sensor in sensors],
    )
