"""The grid step and the time limit that suit a scenario."""

import math

from sma_opt.geometry.ground import Ground
from sma_opt.problem.arrays import Problem

FINEST_STEP_KM = 0.02
_STEPS_PER_SWATH = 5
_FEWEST_POINTS = 2500


def two_digits(step_km: float) -> float:
    return float(f"{max(step_km, FINEST_STEP_KM):.2g}")


def default_step_km(ground: Ground) -> float:
    """Five points across a swath; fewer on a continent, but two for as long as memory and time allow."""
    step_km = min(ground.swath_km / _STEPS_PER_SWATH, math.sqrt(ground.wanted_km2 / _FEWEST_POINTS))
    quick_km = min(ground.step_for_km(points=120_000, entries=2_500_000), ground.swath_km / 2)
    return two_digits(max(step_km, quick_km, ground.step_for_km(points=1_000_000, entries=15_000_000)))


def default_time_limit_s(problem: Problem, *, proving: bool) -> float:
    """10 s on a paper-sized case, up to 120 s on a continent, and at least 60 s for a proof or a goal."""
    seconds = min(120, max(10, round(10 * math.sqrt(len(problem.entries) / 100_000))))
    return float(max(seconds, 60) if proving else seconds)
