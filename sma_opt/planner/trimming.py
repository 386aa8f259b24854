"""The last step: drop strips that add too little, and cut the others to the ground that they add."""

import math
import time
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
import shapely

from sma_opt.checker.measuring import WHOLE
from sma_opt.compiled import Array
from sma_opt.errors import warn
from sma_opt.geometry.earth import Floats
from sma_opt.geometry.footprint import GroundStrip
from sma_opt.geometry.ground import Ground
from sma_opt.geometry.passes import TRACK_STEP_S, chunks, seen_at_s
from sma_opt.geometry.reach import problem_of
from sma_opt.geometry.splits import grid_split, used_by
from sma_opt.planner import schedule
from sma_opt.planner.job import GridModel, Job
from sma_opt.problem.arrays import selection_of
from sma_opt.problem.rules import step_ms
from sma_opt.scenario.area import polygons
from sma_opt.search.loading import all_fit
from sma_opt.search.rules import lengthened

_NOTHING_KM2 = 1e-5
# Ends that just meet would open a hairline under any other geometry code.
_END_OVERLAP_S = 0.03
_SLOW_GROUND_KM_S = 6.0
# Where a strip is probed for ground of its own, in parts of its length and width.
_ALONG, _PLACES, _ACROSS = np.linspace(0.1, 0.9, 4), np.linspace(0, 1, 21), np.linspace(0.04, 0.96, 5)
# Measured: dropping strips, and the whole finish, take up to as long as drawing them so many times.
_DROPPING_IN_DRAWINGS, _FINISH_IN_DRAWINGS, _SAMPLED_STRIPS = 2.3, 8.0, 40


class _Mosaic:
    """Footprints, and the ground that each images alone."""

    def __init__(self, ground: Ground, strips: Sequence[GroundStrip], narrower_km: float) -> None:
        self._ground, self._narrower_km = ground, narrower_km
        self.outlines = ground.polygons(strips, narrower_km)
        self._trees = [shapely.STRtree(own) for own in self.outlines]
        self.footprints = [ground.footprint(strip, narrower_km) for strip in strips]
        self.kept = dict(enumerate(strips))

    def holds_alone(self, indices: Array, along: Floats, across: Floats, square_km2: Floats) -> Array:
        """For each strip and its places `along`, whether it surely images a square there alone."""
        held = np.zeros(along.size * len(across), dtype=bool)
        if not len(held):
            return held.reshape(along.shape)
        points = [
            self.footprints[at].points_ecef_km(own, across) for at, own in zip(indices, along, strict=True)
        ]
        ecef_km, owner = np.vstack(points), np.repeat(indices, len(points[0]))
        for site, own in zip(self._ground.sites, self.outlines, strict=True):
            near = np.flatnonzero(~shapely.is_empty(own)[owner])
            xy_km, half_km = site.plane.from_ecef(ecef_km[near]), np.sqrt(square_km2)[owner[near], None] / 2
            wanted = shapely.contains_xy(site.wanted, xy_km)
            near, squares = (
                near[wanted],
                shapely.box(*np.hstack([xy_km - half_km, xy_km + half_km])[wanted].T),
            )
            strip, square = shapely.STRtree(squares).query(own, "intersects")
            free = ~np.isin(np.arange(len(near)), square[strip != owner[near][square]])
            near, squares = near[free], squares[free]
            shapely.prepare(own)
            inside = shapely.contains(np.array(own)[owner[near]], squares) & shapely.contains(
                site.wanted, squares
            )
            held[near[inside]] = True
        return held.reshape(*along.shape, -1).any(axis=2)

    def alone(self, index: int, parts: Sequence[tuple[float, float]] | None = None) -> list[list[Any]]:
        """For each site, the pieces that no other strip images, in some parts of a strip's length or all."""
        each = []
        for site, own, tree in zip(self._ground.sites, self.outlines, self._trees, strict=True):
            outlines, pieces = [] if own[index].is_empty else [own[index]], list[Any]()
            if outlines and parts is not None:
                outlines = [self.footprints[index].part_on(site, *part) for part in parts]
            for outline in outlines:
                near = [
                    own[at] for at in tree.query(outline, "intersects") if at != index and at in self.kept
                ]
                pieces += polygons(site.only_in(outline, near))
            each.append([piece for piece in pieces if piece.area > _NOTHING_KM2])
        return each

    def shorten(self, index: int, strip: GroundStrip) -> None:
        if strip == self.kept[index]:
            return
        self.kept[index] = strip
        for own, (cut,) in zip(self.outlines, self._ground.polygons([strip], self._narrower_km), strict=True):
            own[index] = cut


def time_to_tidy_s(ground: Ground, strips: Sequence[GroundStrip], whole_s: float) -> float:
    """About how long it takes to drop strips like these and, as far as a run can spare it, to trim them."""
    began, sample = time.monotonic(), strips[:: 1 + len(strips) // _SAMPLED_STRIPS]
    ground.polygons(sample)
    drawing_s = (time.monotonic() - began) * len(strips) / max(1, len(sample))
    full_s = (_FINISH_IN_DRAWINGS + bool(ground.scenario.overlap_km)) * drawing_s
    return max(
        _DROPPING_IN_DRAWINGS * drawing_s, min(full_s, schedule.MOST_FINISH_OF_LARGE.fraction * whole_s)
    )


def tidied(
    job: Job,
    strips: Sequence[GroundStrip],
    enough: Callable[[Floats], bool] | None = None,
    is_full: bool | None = None,
    deadline: float = math.inf,
) -> list[GroundStrip]:
    """The strips that are `earning`, `trimmed`."""
    began = time.monotonic()
    kept = earning(job, strips, enough, is_full)
    if 2 * time.monotonic() - began > deadline:  # trimming takes as long again before its first cut
        return _uncut(kept)
    return trimmed(job.ground, kept, all_add=job.whole.scenario.min_gain_km2 != 0, deadline=deadline)


def earning(
    job: Job,
    strips: Sequence[GroundStrip],
    enough: Callable[[Floats], bool] | None = None,
    is_full: bool | None = None,
) -> list[GroundStrip]:
    """The strips that earn their place. The least goes first, unless the rest would not cover `enough`.

    Less is asked of each if the plan `is_full`, which is measured unless it is given.
    """
    ground, asked_km2 = job.whole, job.whole.scenario.min_gain_km2
    every = [*strips, *job.ground.booked]
    mosaic, coverages = _Mosaic(ground, every, 0.0), np.zeros(len(ground.sites))
    if enough or is_full is None:
        coverages = ground.coverages(ground.gaps(every))
        is_full = bool(np.all(coverages > job.ground.coverages(job.ground.unreachable) - WHOLE))

    def alone_km2(index: int) -> Floats:
        return np.array([sum(piece.area for piece in pieces) for pieces in mosaic.alone(index)])

    def least_km2(strip: GroundStrip, smallest_km2: float = math.inf) -> float:
        usual_km2 = min(ground.width_km(strip) ** 2 / 100, smallest_km2 / 1000, 0.1 if is_full else math.inf)
        # A little more is asked, so that other geometry code agrees.
        return 1.002 * (usual_km2 if asked_km2 is None else asked_km2)

    def earns(strip: GroundStrip, own_km2: Floats) -> bool:
        return bool(own_km2.sum() >= least_km2(strip, ground.area_km2[own_km2 > 0].min(initial=math.inf)))

    square_km2 = np.array([least_km2(strip) + _NOTHING_KM2 for strip in strips])
    sure = mosaic.holds_alone(
        np.arange(len(strips)), np.tile(_ALONG, (len(strips), 1)), _ACROSS[1::2], square_km2
    ).any(axis=1)
    # Dropping a strip only adds to the others, so one that has earned its place keeps it.
    first_km2 = {index: alone_km2(index) for index in range(len(strips)) if not sure[index]}
    for index in sorted(first_km2, key=lambda index: first_km2[index].sum()):
        if earns(strips[index], first_km2[index]) or earns(strips[index], own_km2 := alone_km2(index)):
            continue
        if enough is None or enough(coverages - own_km2 / ground.area_km2):
            coverages = coverages - own_km2 / ground.area_km2
            del mosaic.kept[index]
    return [strip for index, strip in enumerate(strips) if index in mosaic.kept]


def trimmed(
    ground: Ground, strips: Sequence[GroundStrip], *, all_add: bool = False, deadline: float = math.inf
) -> list[GroundStrip]:
    """The same ground, with the least imaging. Unless `all_add` some, the smallest strips go first.

    At the `deadline` the rest stay as they are.
    """
    mosaic = _Mosaic(ground, strips, ground.scenario.overlap_km)
    cutter, kept, needed = _Cutter(ground, strips), mosaic.kept, _surely_needed(mosaic, strips)
    sizes_km2 = shapely.area(mosaic.outlines).sum(axis=0)
    for cutting in (True,) if all_add else (False, True):
        for index in [index for index in np.argsort(sizes_km2, kind="stable").tolist() if index in kept]:
            if time.monotonic() > deadline:
                return _uncut(kept.values())
            parts, points_km = None, []
            if places := needed.get(index):
                parts = [part for part in ((0.0, places[0]), (places[1], 1.0)) if part[0] < part[1]]
                if not (parts and cutting):
                    continue
                points_km = [mosaic.footprints[index].points_ecef_km(np.array(places), np.array([0.5]))]
            for site, own in zip(ground.sites, mosaic.alone(index, parts), strict=True):
                points_km += [site.plane.to_ecef(shapely.get_coordinates(own))] if own else []
            if not points_km:
                del kept[index]
            elif cutting:
                mosaic.shorten(index, cutter.cut_to(kept[index], np.vstack(points_km), kept.values()))
    return list(kept.values())


def _uncut(strips: Iterable[GroundStrip]) -> list[GroundStrip]:
    warn(
        "time ran out while the strips were cut to their own ground, so some are too long; raise --time-limit"
    )
    return list(strips)


def _surely_needed(mosaic: _Mosaic, strips: Sequence[GroundStrip]) -> dict[int, tuple[float, float]]:
    """For most strips, the first and last part of the length at which it is quickly seen to be needed."""
    speck_km2 = np.full(len(strips), 2 * _NOTHING_KM2)
    inward = np.array([min(0.5, _END_OVERLAP_S / 2 / (each.end_s - each.start_s)) for each in strips])
    ends = mosaic.holds_alone(
        np.arange(len(strips)), np.column_stack([inward, 1 - inward]), _ACROSS, speck_km2
    )
    rest = np.flatnonzero(~ends.all(axis=1))
    held = np.zeros((len(strips), len(_PLACES)), dtype=bool)
    held[:, [0, -1]] = ends
    held[rest, 1:-1] = mosaic.holds_alone(
        rest, np.tile(_PLACES[1:-1], (len(rest), 1)), _ACROSS[2:3], speck_km2
    )
    return {at: (_PLACES[own][0], _PLACES[own][-1]) for at, own in enumerate(held) if own.any()}


class _Cutter:
    def __init__(self, ground: Ground, strips: Sequence[GroundStrip]) -> None:
        self._ground, self._step_ms = ground, step_ms(ground.scenario)
        self._terms = {strip: terms for _, terms, own in used_by(grid_split(ground), strips) for strip in own}
        self._model = None
        # Of all the rules, only that on direction can object to a shorter strip.
        if ground.scenario.passes:
            problem, split = problem_of(ground, strips)
            self._model = GridModel(problem, 0.0, split)

    def cut_to(self, strip: GroundStrip, ecef_km: Floats, plan: Iterable[GroundStrip]) -> GroundStrip:
        """The shortest part of a plan's strip that holds some ground and keeps the rules."""
        ground, step, terms = self._ground, self._step_ms, self._terms.get(strip)
        if terms is None or len(chunks(strip.start_s, strip.end_s)) > 3:  # so long, it may see ground twice
            return strip
        time_s = seen_at_s(
            ground.orbits[strip.norad].between(strip.start_s, strip.end_s, TRACK_STEP_S), ecef_km
        )
        margin_s = (_END_OVERLAP_S if step < 1000 else 0) + ground.scenario.overlap_km / _SLOW_GROUND_KM_S
        first_ms, last_ms = round(strip.start_s * 1000), round(strip.end_s * 1000)
        start_ms = max(first_ms, math.floor((time_s.min() - margin_s) * 1000 / step + 1e-6) * step)
        end_ms = min(last_ms, math.ceil((time_s.max() + margin_s) * 1000 / step - 1e-6) * step)
        length_ms = max(end_ms - start_ms, terms.rules.min_ms)
        if terms.rules.scene_cost:  # the whole of the last scene is paid for
            length_ms = (length_ms - length_ms % -terms.rules.scene_ms) // step * step
        start_ms, end_ms = lengthened(start_ms, end_ms, length_ms, (first_ms, last_ms), step)
        # Cutting both ends alike leaves the middle where it was.
        even_ms = min(start_ms - first_ms, last_ms - end_ms)
        others = [other for other in plan if other.norad == strip.norad and other != strip]
        for times_ms in [(start_ms, end_ms), (first_ms + even_ms, last_ms - even_ms)]:
            if self._fit(
                [*others, cut := strip._replace(start_s=times_ms[0] / 1000, end_s=times_ms[1] / 1000)]
            ):
                return cut
        return strip

    def _fit(self, strips: list[GroundStrip]) -> bool:
        if not (model := self._model):
            return True
        candidates = [model.candidate(strip) for strip in strips]
        return None not in candidates and all_fit(model.problem, selection_of(candidates))
