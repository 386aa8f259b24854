"""How much the passes offer, and which of them to search when they offer far too much."""

import math
from collections.abc import Iterable

import numpy as np
import shapely

from sma_opt.compiled import Array
from sma_opt.geometry.earth import Floats
from sma_opt.geometry.grid import square_grid, two_digits
from sma_opt.geometry.ground import Ground
from sma_opt.geometry.reach import build_problem
from sma_opt.geometry.splits import grid_split
from sma_opt.problem.arrays import Problem
from sma_opt.problem.rules import GROUND_SPEED_KM_S

_MOST_PASSES = 300  # up to here, a search is not diluted
_FEWEST_OF_A_KIND, _TIMES_OVER = 100, 3.0
_SAMPLED_POINTS = 1000
_NOTHING_KM2 = 1e-6


def offered_km2(ground: Ground, most_per_pass: float = math.inf) -> Floats:
    """About the most ground that each opportunity can image."""
    sensors = [pass_.satellite.sensor for pass_ in ground.opportunities]
    lengths_s = np.minimum(
        [pass_.end_s - pass_.start_s for pass_ in ground.opportunities],
        [min(sensor.strips_per_pass, most_per_pass) * sensor.max_strip_s for sensor in sensors],
    )
    areas_km2: Floats = GROUND_SPEED_KM_S * lengths_s * ground.swaths_km
    return areas_km2


def widest_modes(ground: Ground) -> Ground:
    """The ground with one mode for each flight: that which can image the most."""
    passes, most_km2 = ground.opportunities, offered_km2(ground)
    widest = {passes[index].flight: index for index in np.argsort(most_km2, kind="stable").tolist()}
    return ground if len(widest) == len(passes) else _with_only(ground, widest.values())


def shortlist(ground: Ground) -> Ground:
    """The ground with the earliest, the largest and the cheapest passes: of each kind, enough to image all
    of it a few times over. No ground that was in reach is lost.
    """
    passes, most_km2 = ground.opportunities, offered_km2(ground)
    if len(passes) <= _MOST_PASSES or not 0 < 2 * _TIMES_OVER * ground.wanted_km2 < most_km2.sum():
        return ground
    grid = square_grid(ground, two_digits(math.sqrt(ground.wanted_km2 / _SAMPLED_POINTS)))
    problem = build_problem(ground, grid, grid_split(ground))
    point_km2 = ground.wanted_km2 / len(problem.points)
    held, lengths_s = np.transpose([_best_strip(problem, index) for index in range(len(passes))])
    held = np.minimum(held, most_km2 / point_km2)
    costs = [pass_.satellite.sensor.cost(length_s) for pass_, length_s in zip(passes, lengths_s, strict=True)]
    starts_s, kept = np.array([pass_.start_s for pass_ in passes]), set[int]()
    for key in (starts_s, -held, costs / held.clip(1e-9)):
        kept |= _enough(problem, held, np.lexsort((starts_s, key)))
    return _with_only(ground, kept | _reaching_the_rest(ground, kept))


def _with_only(ground: Ground, kept: Iterable[int]) -> Ground:
    """The ground with some of its opportunities. What is in reach is still judged by them all."""
    few = ground.offering([ground.opportunities[index] for index in sorted(kept)])
    few.unreachable = ground.unreachable
    return few


def _best_strip(problem: Problem, index: int) -> tuple[int, float]:
    """About the most points that a pass's strips hold, and how many seconds they take for it."""
    pass_, entries = problem.passes[index], problem.entries_of(index)
    if not pass_["slots"]:
        return 0, 0.0
    first, last = entries["first"], entries["last"]
    rung = first[np.argmax(np.arange(len(first)) - np.searchsorted(np.sort(last), first))]
    times_ms = np.sort(entries["time_ms"][(first <= rung) & (rung <= last)])
    ends = np.searchsorted(times_ms, times_ms + pass_["slots"] * pass_["max_ms"], "right")
    start = np.argmax(ends - np.arange(len(ends)))
    return int(ends[start] - start), max(times_ms[ends[start] - 1] - times_ms[start], pass_["min_ms"]) / 1000


def _enough(problem: Problem, held: Floats, order: Array) -> set[int]:
    """Passes in this order, each while it sees a point that those before it do not image often enough.

    A pass is taken to spread the points that it can hold evenly over those that it sees.
    """
    times_over, kept = np.zeros(len(problem.points)), set[int]()
    for index in order[held[order] > 0].tolist():
        seen = problem.entries_of(index)["point"]
        if len(kept) < _FEWEST_OF_A_KIND or times_over[seen].min() < _TIMES_OVER:
            times_over[seen] += held[index] / len(seen)
            kept.add(index)
    return kept


def _reaching_the_rest(ground: Ground, kept: set[int]) -> set[int]:
    """More passes, for the ground between the points that the kept ones cannot reach."""
    passes, more = ground.opportunities, set[int]()
    beyond = ground.offering([passes[index] for index in kept]).unreachable
    for site, lost in enumerate(shapely.difference(beyond, ground.unreachable)):
        for index, pass_ in enumerate(passes if lost.area > _NOTHING_KM2 else ()):
            if site in pass_.sites and index not in kept and lost.area > _NOTHING_KM2:
                left = lost.difference(ground.in_reach(pass_, site))
                more |= {index} if left.area < lost.area - _NOTHING_KM2 else set()
                lost = left
    return more
