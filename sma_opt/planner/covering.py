"""Cover all, or nearly all, of the ground under some caps, by a weighted search on few points.

Once the points are covered, polygons show what is still open, and its corners become points too. The points
are kept from one attempt to the next.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import shapely

from sma_opt.checker.measuring import WHOLE
from sma_opt.geometry.earth import Floats
from sma_opt.geometry.footprint import GroundStrip
from sma_opt.geometry.grid import lattice
from sma_opt.geometry.ground import Ground
from sma_opt.geometry.reach import Sighter
from sma_opt.geometry.slivers import MARGIN_KM, gap_points
from sma_opt.geometry.splits import grid_split
from sma_opt.planner.job import GridModel
from sma_opt.problem.arrays import POINT
from sma_opt.problem.criteria import Caps, capped
from sma_opt.problem.growing import GrowingProblem
from sma_opt.problem.rules import NEVER_MS, step_ms
from sma_opt.search.moves import Mix
from sma_opt.search.vnts import vnts_steps
from sma_opt.search.weighting import UNIT_WEIGHT, covering_state, weight_of

# Strips that may end anywhere, or leave some ground, find many more ways between the points.
_STEPS_PER_SWATH, _STEPS_PER_SWATH_WITH_SCENES = 2.5, 6.0
_FEWEST_POINTS, _MOST_POINTS, _MOST_ENTRIES = 150, 20_000, 400_000
_SLICE_MOVES, _MOVES_PER_ROUND = 100, 25
_BOUT_MOVES_PER_STRIP = 150  # after that, a few points are so heavy that the search is trapped
_IDLE_ROUNDS, _FEW_STRIPS = 25, 25
# Each round that the ground belies makes the points' spare ground smaller, down to this share.
_DOUBT, _MOST_DOUBT = 0.93, 0.4

# `km2` is the ground that is lost if the point is open, `idle` the rounds since it last was, and
# `weight` what it starts an attempt with.
NOTE = np.dtype([("xy_km", "f8", 2), ("km2", "f8"), ("idle", "f8"), ("weight", "i4")])


class Coverer:
    """One worker's search. `spare_km2` is the ground in reach that each region may leave open.

    A plan of few strips can be trapped in its layout, so a `restless` worker starts each new bout afresh.
    """

    def __init__(
        self, ground: Ground, spare_km2: Floats, seed: np.random.SeedSequence, restless: bool
    ) -> None:
        self._ground, self._spare_km2, self._seed, self._restless = ground, spare_km2, seed, restless
        self._points_spare_km2 = spare_km2 * (spare_km2 > WHOLE * ground.area_km2)
        split, scenario = grid_split(ground), ground.scenario
        self._split, every = split, [terms for _, terms in split]
        self._sighter = Sighter(split, scenario.overlap_km + MARGIN_KM)
        self._growing = GrowingProblem(every, len(ground.sites), step_ms(scenario), ground.limits)
        self._points, self._notes = np.zeros(0, POINT), np.zeros(0, NOTE)
        self._tiles: dict[tuple[float, ...], int] = {}
        self._last: tuple[Caps | None, list[GroundStrip]] = None, []

        steps = (
            _STEPS_PER_SWATH_WITH_SCENES if any(each.rules.scene_cost for each in every) else _STEPS_PER_SWATH
        )
        self._step_km = max(ground.swath_km / steps, ground.step_for_km(_MOST_POINTS, _MOST_ENTRIES))
        for index, site in enumerate(ground.sites):
            if not (wanted := site.wanted.difference(ground.unreachable[index])).is_empty:
                step_km = min(self._step_km, math.sqrt(site.wanted.area / _FEWEST_POINTS))
                rim = shapely.segmentize(shapely.simplify(wanted, step_km / 8), 2 * step_km)
                self._add(index, lattice(site, step_km).xy_km, step_km**2 / 4, UNIT_WEIGHT)
                self._add(index, shapely.get_coordinates(rim), step_km**2 / 1000, UNIT_WEIGHT)
        self._notes["idle"] = -math.inf

    def attempt(
        self, caps: Caps, start: list[GroundStrip], moves: float, over: Callable[[], bool]
    ) -> list[GroundStrip] | None:
        """Strips that cover enough of the ground, if they are found in about so many moves."""
        strips, trust = self._last[1] if self._last[0] == caps else start, 1.0
        if self._last[0] != caps:
            self._points["weight"] = self._notes["weight"]  # those learnt under other caps mislead
        bout = _BOUT_MOVES_PER_STRIP * (len(start) + 1)
        while moves > 0 and not over():
            self._forget_idle_points()
            problem = capped(self._growing.cut(self._points, caps.get("end", NEVER_MS)), caps)
            model, weights = GridModel(problem, self._step_km, self._split), self._points["weight"].copy()
            seen_km2 = self._notes["km2"] * (
                np.bincount(problem.entries["point"], minlength=len(weights)) > 0
            )
            too_late_km2 = np.bincount(
                self._points["region"], self._notes["km2"] - seen_km2, len(problem.regions)
            )
            spare_km2 = self._points_spare_km2 - too_late_km2
            if spare_km2.min() < 0 or not problem.limits.max_strips:
                return None
            seed, covered = self._seed.spawn(1)[0], False
            state = covering_state(problem, seed, model.carry(strips), seen_km2, trust * spare_km2)
            while not (covered or state.run[0]["iteration"] >= min(moves, bout) or over()):
                covered = vnts_steps(problem, state, _SLICE_MOVES, 0.0, Mix(centred=True))
            moves -= state.run[0]["iteration"] + _MOVES_PER_ROUND
            idle = self._notes["idle"]
            idle[:] = np.where(self._points["weight"] > weights, idle.clip(None, 0), idle + 1)
            strips, trust = model.strips(state.selection(problem)), max(_MOST_DOUBT, _DOUBT * trust)
            if self._restless and not covered and len(start) <= _FEW_STRIPS:
                strips = []
            self._last = caps, strips
            if not covered:
                self._points["weight"] = self._notes["weight"]
            elif self._holds_on_the_ground(strips):
                return strips
        return None

    def _holds_on_the_ground(self, strips: list[GroundStrip]) -> bool:
        """If it does not, its gaps get points."""
        ground, holds = self._ground, True
        for index, gaps in enumerate(ground.gaps(strips, ground.scenario.overlap_km)):
            if (gaps := gaps.difference(ground.unreachable[index])).area > self._spare_km2[index]:
                self._add_gaps(index, gaps)
                holds = False
        return holds

    def _add_gaps(self, index: int, gaps: Any) -> None:
        known = self._notes[self._points["region"] == index]
        xy_km, km2 = gap_points(gaps, 4 * self._step_km, known["xy_km"], known["km2"])
        self._add(index, xy_km, km2, self._points["weight"].mean())

    def _add(self, index: int, xy_km: Floats, km2: Floats | float, weight: float) -> None:
        """Take on those of a site's points that some pass sees."""
        pass_index, reach = self._sighter.sight(index, self._ground.sites[index].plane.to_ecef(xy_km))
        first = len(self._points)
        self._growing.add(pass_index, reach._replace(point=reach.point + first))
        points, notes = np.zeros(len(xy_km), POINT), np.zeros(len(xy_km), NOTE)
        notes["xy_km"], notes["km2"], points["region"] = xy_km, km2, index
        cells = (xy_km // max(0.7 * self._ground.swath_km, 2 * self._step_km)).tolist()
        points["tile"] = [self._tiles.setdefault((index, *cell), len(self._tiles)) for cell in cells]
        notes["weight"] = [weight_of(each, self._points_spare_km2[index]) for each in notes["km2"]]
        points["weight"] = np.ceil(notes["weight"] * weight / UNIT_WEIGHT)
        self._points, self._notes = (
            np.concatenate([self._points, points]),
            np.concatenate([self._notes, notes]),
        )
        self._keep(np.bincount(self._growing.seen, minlength=len(self._points)) > 0)

    def _forget_idle_points(self) -> None:
        if self._notes["idle"].max(initial=0) > _IDLE_ROUNDS + 4:
            self._keep(self._notes["idle"] < _IDLE_ROUNDS)

    def _keep(self, kept: Any) -> None:
        if not kept.all():
            self._growing.keep(kept)
            self._points, self._notes = self._points[kept], self._notes[kept]
