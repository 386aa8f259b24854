"""The last step: drop strips that add too little, and cut the others to the ground that they add."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import shapely

from sma_opt.checker.measuring import WHOLE
from sma_opt.geometry.earth import Floats
from sma_opt.geometry.footprint import GroundStrip
from sma_opt.geometry.ground import Ground
from sma_opt.geometry.passes import TRACK_STEP_S, chunks, seen_at_s
from sma_opt.geometry.reach import problem_of
from sma_opt.planner.job import GridModel, Job
from sma_opt.problem.arrays import selection_of
from sma_opt.scenario.area import polygons
from sma_opt.search.loading import all_fit
from sma_opt.search.rules import lengthened
from sma_opt.search.state import Candidate

_NOTHING_KM2 = 1e-5
# Ends that just meet would open a hairline under any other geometry code.
_END_OVERLAP_S = 0.03
_SLOW_GROUND_KM_S = 6.0


class _Mosaic:
    """Footprints, and the ground that each images alone."""

    def __init__(self, ground: Ground, strips: Sequence[GroundStrip], narrower_km: float) -> None:
        self._ground, self._narrower_km = ground, narrower_km
        self.outlines = ground.polygons(strips, narrower_km)
        self._trees = [shapely.STRtree(own) for own in self.outlines]
        self.kept = dict(enumerate(strips))

    def alone(self, index: int) -> list[list[Any]]:
        """For each site, the pieces that no other strip images."""
        each = []
        for site, own, tree in zip(self._ground.sites, self.outlines, self._trees, strict=True):
            near = [own[at] for at in tree.query(own[index], "intersects") if at != index and at in self.kept]
            pieces = () if own[index].is_empty else polygons(site.only_in(own[index], near))
            each.append([piece for piece in pieces if piece.area > _NOTHING_KM2])
        return each

    def shorten(self, index: int, strip: GroundStrip) -> None:
        self.kept[index] = strip
        for own, (cut,) in zip(self.outlines, self._ground.polygons([strip], self._narrower_km), strict=True):
            own[index] = cut


def earning(
    job: Job, strips: Sequence[GroundStrip], enough: Callable[[Floats], bool] | None = None
) -> list[GroundStrip]:
    """The strips that earn their place. The least goes first, unless the rest would not cover `enough`."""
    ground, asked_km2 = job.whole, job.whole.scenario.min_gain_km2
    every = [*strips, *job.ground.booked]
    mosaic, coverages = _Mosaic(ground, every, 0.0), ground.coverages(ground.gaps(every))
    is_full = np.all(coverages > job.ground.coverages(job.ground.unreachable) - WHOLE)

    def alone_km2(index: int) -> Floats:
        return np.array([sum(piece.area for piece in pieces) for pieces in mosaic.alone(index)])

    def earns(strip: GroundStrip, own_km2: Floats) -> bool:
        smallest_km2 = ground.area_km2[own_km2 > 0].min(initial=math.inf)
        usual_km2 = min(ground.width_km(strip) ** 2 / 100, smallest_km2 / 1000, 0.1 if is_full else math.inf)
        # A little more is asked, so that other geometry code agrees.
        return bool(own_km2.sum() >= 1.002 * (usual_km2 if asked_km2 is None else asked_km2))

    # Dropping a strip only adds to the others, so one that has earned its place keeps it.
    first_km2 = [alone_km2(index) for index in range(len(strips))]
    for index in np.argsort([each.sum() for each in first_km2], kind="stable").tolist():
        if earns(strips[index], first_km2[index]) or earns(strips[index], own_km2 := alone_km2(index)):
            continue
        if enough is None or enough(coverages - own_km2 / ground.area_km2):
            coverages = coverages - own_km2 / ground.area_km2
            del mosaic.kept[index]
    return [strip for index, strip in enumerate(strips) if index in mosaic.kept]


def trimmed(ground: Ground, strips: Sequence[GroundStrip], *, all_add: bool = False) -> list[GroundStrip]:
    """The same ground, with the least imaging. Unless `all_add` some, the smallest strips go first."""
    mosaic = _Mosaic(ground, strips, ground.scenario.overlap_km)
    sizes_km2 = sum(
        np.array([site.wanted_in(each).area for each in own])
        for site, own in zip(ground.sites, mosaic.outlines, strict=True)
    )
    problem, split = problem_of(ground, strips)
    model, kept = GridModel(problem, 0.0, split), mosaic.kept
    candidates = [model.candidate(strip) for strip in strips]
    for cutting in (True,) if all_add else (False, True):
        for index in [index for index in np.argsort(sizes_km2, kind="stable").tolist() if index in kept]:
            alone = [each for each in zip(ground.sites, mosaic.alone(index), strict=True) if each[1]]
            if not alone:
                del kept[index]
            elif cutting:
                ecef_km = np.vstack([site.plane.to_ecef(shapely.get_coordinates(own)) for site, own in alone])
                # A shorter strip can break only its own satellite's rules.
                others = [
                    candidates[other]
                    for other in kept
                    if other != index and strips[other].norad == strips[index].norad
                ]
                mosaic.shorten(index, _cut_to(ground, model, kept[index], others, ecef_km))
                candidates[index] = model.candidate(kept[index])
    return list(kept.values())


def _cut_to(
    ground: Ground, model: GridModel, strip: GroundStrip, others: list[Candidate | None], ecef_km: Floats
) -> GroundStrip:
    """The shortest part of a strip that holds some ground, and that the search finds to fit."""
    problem, step, whole = model.problem, model.problem.step_ms, model.candidate(strip)
    if whole is None or len(chunks(strip.start_s, strip.end_s)) > 3:  # so long, it may see ground twice
        return strip
    track = ground.orbits[strip.norad].between(strip.start_s, strip.end_s, TRACK_STEP_S)
    time_s = seen_at_s(track, ecef_km)
    margin_s = (_END_OVERLAP_S if step < 1000 else 0) + ground.scenario.overlap_km / _SLOW_GROUND_KM_S
    pass_ = problem.passes[whole.pass_index]
    first_ms, last_ms = max(whole.start_ms, int(pass_["start_ms"])), min(whole.end_ms, int(pass_["end_ms"]))
    start_ms = max(first_ms, math.floor((time_s.min() - margin_s) * 1000 / step + 1e-6) * step)
    end_ms = min(last_ms, math.ceil((time_s.max() + margin_s) * 1000 / step - 1e-6) * step)
    length_ms = max(end_ms - start_ms, int(pass_["min_ms"]))
    if pass_["scene_cost"]:  # the whole of the last scene is paid for
        length_ms = (length_ms - length_ms % -int(pass_["scene_ms"])) // step * step
    start_ms, end_ms = lengthened(start_ms, end_ms, length_ms, (first_ms, last_ms), step)
    # Cutting both ends alike leaves the middle where it was.
    even_ms = min(start_ms - first_ms, last_ms - end_ms)
    for times_ms in [(start_ms, end_ms), (first_ms + even_ms, last_ms - even_ms)]:
        if all_fit(problem, selection_of([*filter(None, others), (*whole[:2], *times_ms)])):
            return strip._replace(start_s=times_ms[0] / 1000, end_s=times_ms[1] / 1000)
    return strip
