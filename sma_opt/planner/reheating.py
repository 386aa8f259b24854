"""A cold plan on a raster gains little from slower cooling, but some from melting one patch at a time.

A patch cools on a coarse raster, for speed. A fine one judges it, or the luck of the coarse lines would win.
"""

import math
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from sma_opt.budget import Budget
from sma_opt.compiled import Array
from sma_opt.geometry.corridors import Corridors
from sma_opt.problem.raster import PLACE, Raster, no_courses
from sma_opt.search.canvas import Canvas, repaint
from sma_opt.search.places import EVERYWHERE, find_courses, find_places
from sma_opt.search.raster_team import VISITS_PER_ITERATION, Cooled
from sma_opt.search.visits import Shift, Tries, anneal

# Each is drawn between these, evenly in its logarithm. Heats are shares of the plan's first.
_STRIPS, _LENGTH_TO_WIDTH, _MELTING_HEAT = (8, 40), (2, 20), (0.15, 0.7)
_SET_HEAT, _POLISH_HEAT = 0.012, 0.001
_MELTING, _SETTING, _POLISHING = Tries(10, 10, 1.0, 0.4), Tries(2, 18, 0.4, 0.4), Tries(0, 20, 0.15, 0.0)
_STEPS = (_MELTING,) * 4 + (_SETTING,) * 2
_POLISH_VISITS_PER_STRIP = 8
_FIRST_LOSS_STRIPS = 0.01  # the usual loss with which a patch is still taken; it falls to nothing


class Patch(NamedTuple):
    """Some passes, and new courses for them."""

    passes: Array
    courses: Array


def reheat(
    corridors: Corridors,
    rasters: tuple[Raster, Raster],
    courses: Array,
    hot: float,
    budget: Budget,
    seed: np.random.SeedSequence,
    report: Callable[[float], None] = lambda share: None,
) -> Cooled:
    """The plan after as many patches as the budget allows. The `rasters` are the coarse and the fine one."""
    judge, generator = _Easel(rasters[1], seed), np.random.default_rng(seed)
    most = VISITS_PER_ITERATION * budget.iterations * budget.workers if budget.iterations else math.inf
    began, seconds, made, open_bits = time.monotonic(), budget.seconds_left, 0, judge.show(courses)
    # Patches are judged in the order of their starts, so that runs repeat. Spare ovens keep the workers busy.
    ovens = [_Oven(corridors, rasters, hot, own) for own in seed.spawn(2 * budget.workers - 1)]
    with ThreadPoolExecutor(budget.workers) as pool:
        queue = deque((oven, pool.submit(oven.melted, courses)) for oven in ovens)
        while queue:
            oven, melting = queue.popleft()
            patch, other = melting.result(), courses.copy()
            other[patch.passes] = patch.courses
            made += len(_STEPS) * max(1, len(patch.passes)) ** 2
            left = 0 if budget.over else max(0, 1 - max(made / most, (time.monotonic() - began) / seconds))
            loss_bits = generator.exponential(_FIRST_LOSS_STRIPS) * left * rasters[1].usual_bits
            if (other_bits := judge.show(other)) <= open_bits + loss_bits:
                courses, open_bits = other, other_bits
                report(judge.share(open_bits))
            if left:
                queue.append((oven, pool.submit(oven.melted, courses)))
    return Cooled(courses, judge.share(open_bits), judge.share(open_bits))


class _Easel:
    """A canvas with its raster, for plans that are given as courses."""

    def __init__(self, raster: Raster, seed: np.random.SeedSequence) -> None:
        self._raster, self._canvas, self._worths = raster, Canvas.empty(raster, seed), raster.worths

    def show(self, courses: Array) -> int:
        """Returns the bits that stay open."""
        places = np.zeros(len(courses), PLACE)
        find_places(self._raster, courses, places)
        repaint(self._raster, self._canvas, places)
        return int(self._canvas.run[0]["open_bits"])

    def share(self, open_bits: int) -> float:
        return 1 - open_bits / max(1, self._raster.wanted_bits)

    def visit(self, passes: Array, tries: Tries, heat: float, times: int) -> None:
        shift = Shift(passes, EVERYWHERE, heat * self._worths, times * len(passes), np.zeros(1, np.bool_))
        anneal(self._raster, self._canvas, tries, shift)

    def courses(self, passes: Array) -> Array:
        courses = no_courses(len(passes))
        find_courses(self._raster, self._canvas.places[passes], courses)
        return courses


class _Oven:
    def __init__(
        self, corridors: Corridors, rasters: tuple[Raster, Raster], hot: float, seed: np.random.SeedSequence
    ) -> None:
        self._coarse, self._fine = map(_Easel, rasters, seed.spawn(2))
        self._corridors, self._hot, self._generator = corridors, hot, np.random.default_rng(seed)
        self._movable = (rasters[0].passes["bits"] > 0) & (rasters[1].passes["bits"] > 0)

    def melted(self, courses: Array) -> Patch:
        """Some neighbouring strips, cooled anew and polished while all others stand still."""
        passes, courses = self._neighbours(courses), courses.copy()
        heats = self._hot * np.geomspace(_drawn(self._generator, _MELTING_HEAT), _SET_HEAT, len(_STEPS))
        self._coarse.show(courses)
        for tries, heat in zip(_STEPS, heats, strict=True):
            self._coarse.visit(passes, tries, heat, len(passes))
        courses[passes] = self._coarse.courses(passes)
        self._fine.show(courses)
        self._fine.visit(passes, _POLISHING, self._hot * _POLISH_HEAT, _POLISH_VISITS_PER_STRIP)
        return Patch(passes, self._fine.courses(passes))

    def _neighbours(self, courses: Array) -> Array:
        """The passes whose strips come nearest to a point of one. A patch is long where the tracks are."""
        passes, generator = np.flatnonzero(courses["corridor"] >= 0), self._generator
        if not len(passes):
            return passes
        lines_km, size = self._corridors.lines_km(courses), round(_drawn(generator, _STRIPS))
        off_km = lines_km - generator.choice(lines_km.reshape(-1, 2))
        away_km = np.hypot(off_km[..., 0], off_km[..., 1] / _drawn(generator, _LENGTH_TO_WIDTH)).min(axis=1)
        nearest = passes[np.argsort(away_km, kind="stable")[:size]]
        return nearest[self._movable[nearest]]


def _drawn(generator: np.random.Generator, between: tuple[float, float]) -> float:
    return float(np.exp(generator.uniform(*np.log(between))))
